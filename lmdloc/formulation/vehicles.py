"""The one description of a fleet that every solver works from."""

import math
from typing import Any, NamedTuple

import numpy as np

from lmdloc.model.couriers import Floats, Ints
from lmdloc.model.fleets import HOURS_TOLERANCE, Fleet

# A little short of the checker's tolerance, which adds up a route's hours in another order.
FULL_SHIFT = 1 + 0.9 * HOURS_TOLERANCE


class Vehicles(NamedTuple):
    """The vehicles that leave from one depot. Times are shares of a shift, or 0 if it has no end.

    Wages, stops and fixed costs are all in :meth:`leg_costs`. So beyond its capacity, a solver has
    only two limits to keep: ``most_routes``, and ``FULL_SHIFT`` for the :meth:`leg_times` of a
    route.
    """

    depot: int
    capacity: int = 0  # In whole units. Like ``most_routes``, it is 0 where there is no fleet.
    rate: float = 0.0  # The costs of a unit of distance, of a stop and of a route, with the wage.
    stop_cost: float = 0.0
    fixed_cost: float = 0.0
    pace: float = 0.0  # The time for a unit of distance.
    stop_time: float = 0.0
    most_routes: float = 0

    @classmethod
    def of(cls, fleet: Fleet, depot: int = 0, capacity: int = 0) -> "Vehicles":
        per_distance, per_stop = fleet.hours(1, 0) or 0.0, fleet.hours(0, 1) or 0.0
        shift = fleet.max_hours or math.inf
        return cls(
            depot=depot,
            capacity=capacity,
            rate=fleet.cost + fleet.hourly_cost * per_distance,
            stop_cost=fleet.hourly_cost * per_stop,
            fixed_cost=fleet.fixed_cost,
            pace=per_distance / shift,
            stop_time=per_stop / shift,
            most_routes=math.inf if fleet.vehicles is None else fleet.vehicles,
        )

    @property
    def has_shift(self) -> bool:
        return self.pace > 0

    def route_cost(self, length: float, stops: int) -> float:
        return self.fixed_cost + self.rate * length + self.stop_cost * stops

    def route_time(self, length: Any, stops: int) -> Any:
        return self.pace * length + self.stop_time * stops

    def leg_costs(self, distance: Floats, starts: Ints, ends: Ints) -> Floats:
        """Return the costs of legs, which add up to the :meth:`route_cost` along any route."""
        driving = self.rate * distance[starts, ends]
        return driving + self._halves(starts, ends, self.fixed_cost, self.stop_cost)

    def leg_times(self, distance: Floats, starts: Ints, ends: Ints) -> Floats:
        """Return the times of legs, which add up to the :meth:`route_time` along any route."""
        return self.pace * distance[starts, ends] + self._halves(starts, ends, 0.0, self.stop_time)

    def _halves(self, starts: Ints, ends: Ints, at_depot: float, at_stop: float) -> Floats:
        """A leg bears half of what each of its ends takes, so that it is the same both ways."""
        first, second = (np.where(end == self.depot, at_depot, at_stop) for end in (starts, ends))
        return (first + second) / 2

    def times_from_depot(self, distance: Floats, stops: Ints) -> Floats:
        """Return the least time to each stop by way of the others, by Dijkstra's algorithm.

        Pass the transposed distances for the way back. Times beyond a shift may be too high.
        """
        times = self.leg_times(distance, np.array(self.depot), stops)
        is_open = np.ones(len(stops), bool)
        for _ in stops:
            nearest = np.where(is_open, times, np.inf).argmin()
            if times[nearest] > FULL_SHIFT:
                break
            is_open[nearest] = False
            onward = times[nearest] + self.leg_times(distance, stops[nearest], stops)
            times = np.minimum(times, onward)
        return times
