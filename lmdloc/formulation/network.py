"""An instance as the arrays and fleets that every solver works on, and a plan as their arcs."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lmdloc.model.couriers import COVERAGE_TOLERANCE, Floats, Ints, Mask, accepted_trips
from lmdloc.model.instance import Instance
from lmdloc.model.parts import HOURS_TOLERANCE, Fleet
from lmdloc.model.plan import CourierTrip, Plan, Route
from lmdloc.model.validation import InputError

# A little short of the checker's tolerance, which adds up a route's hours in another order.
FULL_SHIFT = 1 + 0.9 * HOURS_TOLERANCE
WAREHOUSE = 0
NOT_STORED = -1
BLOCK = 128

Arc = tuple[int, int]

SUPPLY = -1  # A door fleet has the number of its depot.
LARGEST_COST = 1e12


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

    def arc_times(self, distance: Floats, tails: Ints, heads: Ints) -> Floats:
        """Cap the :meth:`leg_times` for a MIP solver. Two shifts rule an arc out, and are safer."""
        return np.minimum(self.leg_times(distance, tails, heads), 2.0)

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


class Network:
    """Depots and door customers by index.

    Depot 0 is the warehouse, whose vehicles are the professional fleet. The other depots are the
    lockers, whose vehicles are their local fleets. Door customer ``c`` is node
    ``num_depots + c`` of :attr:`distance`. Demands and capacities are whole numbers: see
    :meth:`Instance.whole_units`.

    Attributes
    ----------
    demand, stored_at
        For each door customer, the parcel's size, and its depot or ``NOT_STORED``.
    new_demand
        The demand of parcels that are not stored, and 0 for the others. It is what serving a
        customer from a locker adds both to that locker's stock and to its supply.
    room
        For each depot, how much ``new_demand`` it can take, by its capacity and by the supply
        vehicle's. An unlimited depot has room for all of it, and a locker that no supply
        vehicle reaches has none.
    base_supply
        For each locker, the demand that must be brought for its own locker customers.
    vehicles, supply, fleets
        Each depot's :class:`.Vehicles`, the supply fleet, and all of them in that order. No
        capacity exceeds the total demand.
    fits, is_on_route, may_serve
        By depot and door customer, three ever stricter tests of a delivery by vehicle. The parcel
        fits; roads lead there and back, if only through other doors that fit; and that takes no
        more than a shift.
    trips, trip_depot, trip_load
        The couriers' trips, the depot of each, and its ``new_demand``.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        doors = instance.door_customers
        self.depot_ids = [depot.id for depot in instance.depots]
        self.door_ids = [door.id for door in doors]
        self.num_depots, self.num_doors = len(self.depot_ids), len(doors)
        self.num_couriers = len(instance.locker_customers)
        self._depot: dict[str | None, int] = {name: d for d, name in enumerate(self.depot_ids)}
        self.demand = np.array([instance.whole_units(door.demand) for door in doors], np.int64)
        self.stored_at = np.array([self._depot.get(d.stored_at, NOT_STORED) for d in doors], int)
        self.new_demand = np.where(self.stored_at == NOT_STORED, self.demand, 0)
        self._measure_lockers()
        self._measure_fleets()
        self.fleets = [*self.vehicles, self.supply]
        self.trips = accepted_trips(instance)
        self.courier_depot = np.array(
            [self._depot[courier.locker] for courier in instance.locker_customers], np.int64
        )
        self.trip_depot = self.courier_depot[self.trips.courier]
        self.trip_load = np.append(self.new_demand, 0)[self.trips.stops].sum(axis=1)

    def _measure_lockers(self) -> None:
        whole_units = self.instance.whole_units
        self.base_stock, self.base_supply = np.zeros((2, self.num_depots), np.int64)
        for customer in self.instance.customers:
            depot = self._depot.get(customer.locker or customer.stored_at, WAREHOUSE)
            if depot != WAREHOUSE:
                self.base_stock[depot] += whole_units(customer.demand)
                self.base_supply[depot] += 0 if customer.stored_at else whole_units(customer.demand)
        fleet = self.instance.fleet("supply", self.depot_ids[WAREHOUSE])
        everything = int(self.new_demand.sum() + self.base_supply.sum())
        self.supply, self.can_be_supplied = Vehicles(WAREHOUSE), np.zeros(self.num_depots, bool)
        if fleet:
            self.supply = Vehicles.of(
                fleet, WAREHOUSE, min(whole_units(fleet.capacity), everything)
            )
            lockers = np.arange(1, self.num_depots)
            lockers = lockers[self.on_round_trip(WAREHOUSE, lockers)]
            self.can_be_supplied[lockers] = self._within_shift(self.supply, lockers)
        self.room = np.full(self.num_depots, self.new_demand.sum())
        for depot, locker in enumerate(self.instance.lockers, 1):
            most_brought = self.supply.capacity if self.can_be_supplied[depot] else 0
            self.room[depot] = min(self.room[depot], most_brought - self.base_supply[depot])
            if locker.capacity is not None:
                free = whole_units(locker.capacity) - int(self.base_stock[depot])
                self.room[depot] = min(self.room[depot], free)

    def _measure_fleets(self) -> None:
        self.vehicles = [Vehicles(depot) for depot in range(self.num_depots)]
        shape = 3, self.num_depots, self.num_doors
        self.fits, self.is_on_route, self.may_serve = np.zeros(shape, bool)
        for depot, name in enumerate(self.depot_ids):
            fleet = self.instance.fleet(_door_fleet(depot), name)
            if fleet is None:
                continue
            capacity = min(self.instance.whole_units(fleet.capacity), int(self.demand.sum()))
            self.vehicles[depot] = vehicles = Vehicles.of(fleet, depot, capacity)
            self.fits[depot] = (
                (self.demand <= capacity)
                & (self.new_demand <= self.room[depot])
                & ((self.stored_at == NOT_STORED) | (self.stored_at == depot))
            )
            if fleet.max_radius is not None:
                reach = self.instance.distance_matrix([name], self.door_ids)[0]
                self.fits[depot] &= reach <= fleet.max_radius * (1 + COVERAGE_TOLERANCE)
            doors = np.flatnonzero(self.fits[depot])
            doors = doors[self.on_round_trip(depot, self.num_depots + doors)]
            self.is_on_route[depot, doors] = True
            self.may_serve[depot, doors] = self._within_shift(vehicles, self.num_depots + doors)

    def _within_shift(self, vehicles: Vehicles, stops: Ints) -> Mask:
        """Say which stops a shift may reach, with none but these between."""
        if not vehicles.has_shift:
            return np.ones(len(stops), bool)
        distance, depot = self.distance, vehicles.depot
        times = vehicles.route_time(distance[depot, stops] + distance[stops, depot], 1)
        has_short_cuts = self.instance.metric in ("matrix", "euclidean-rounded")
        if has_short_cuts and (times > FULL_SHIFT).any():
            times = sum(vehicles.times_from_depot(way, stops) for way in (distance, distance.T))
        return times <= FULL_SHIFT

    def on_round_trip(self, depot: int, stops: Ints) -> Mask:
        """Say which stops the roads join to the depot both ways, with none but these between."""
        if not self.has_missing_roads:
            return np.ones(len(stops), bool)
        return _reached(self.distance, depot, stops) & _reached(self.distance.T, depot, stops)

    @cached_property
    def distance(self) -> Floats:
        """From node to node, with a zero diagonal, and infinity where the road is missing."""
        nodes = self.depot_ids + self.door_ids
        if self.instance.distances is not None:
            matrix = self.instance.distance_matrix(nodes, nodes)
        else:  # Between coordinates it is the same both ways, so half of the work will do.
            matrix = np.empty((len(nodes), len(nodes)))
            for top in range(0, len(nodes), BLOCK):
                rows = slice(top, top + BLOCK)
                block = self.instance.distance_matrix(nodes[rows], nodes[top:])
                matrix[rows, top:], matrix[top:, rows] = block, block.T
        np.fill_diagonal(matrix, 0.0)
        return matrix

    @cached_property
    def has_missing_roads(self) -> bool:
        """Whether there is a leg between two nodes that no vehicle can drive."""
        return self.instance.distances is not None and bool(np.isinf(self.distance).any())

    def plan(
        self,
        routes: Iterable[tuple[int, Sequence[int] | Ints]],
        supply_tours: Iterable[Sequence[int] | Ints],
        trips: Iterable[int],
    ) -> Plan:
        """Build a plan from (depot, door customers) routes, tours of depots, and trip indices."""
        named, cost = [], 0.0
        for tour in supply_tours:
            stops = [self.depot_ids[depot] for depot in tour]
            named.append(Route("supply", self.depot_ids[WAREHOUSE], stops))
            cost += self.supply.route_cost(self.tour_length(WAREHOUSE, tour), len(tour))
        for depot, doors in sorted(routes, key=lambda route: route[0]):
            stops = [self.door_ids[door] for door in doors]
            named.append(Route(_door_fleet(depot), self.depot_ids[depot], stops))
            length = self.tour_length(depot, [self.num_depots + door for door in doors])
            cost += self.vehicles[depot].route_cost(length, len(doors))
        couriers = []
        for trip in sorted(trips):
            courier = self.instance.locker_customers[self.trips.courier[trip]]
            stops = [self.door_ids[door] for door in self.trips.customers(trip)]
            couriers.append(CourierTrip(courier.id, stops))
            cost += self.trips.fee[trip]
        return Plan(instance=self.instance.name, cost=cost, routes=named, couriers=couriers)

    def indices(self, plan: Plan) -> tuple[list[tuple[int, list[int]]], list[list[int]], list[int]]:
        """Return the arguments from which :meth:`plan` builds this checked plan."""
        door = {name: index for index, name in enumerate(self.door_ids)}
        courier = {one.id: index for index, one in enumerate(self.instance.locker_customers)}
        routes, tours, trips = [], [], []
        for route in plan.routes:
            if route.stops and route.fleet == "supply":
                tours.append([self._depot[stop] for stop in route.stops])
            elif route.stops:
                routes.append((self._depot[route.start], [door[stop] for stop in route.stops]))
        for trip in plan.couriers:
            stops = {door[stop] for stop in trip.customers}
            own = np.flatnonzero(self.trips.courier == courier[trip.courier]).tolist()
            trips += [index for index in own if set(self.trips.customers(index)) == stops]
        return routes, tours, trips

    def plan_of(self, driven: Callable[[int], Iterable[Arc]], trips: list[int]) -> Plan:
        """Return the plan in which each fleet drives these arcs, and couriers make these trips."""
        routes = [
            (depot, np.array(stops) - self.num_depots)
            for depot in range(self.num_depots)
            for stops in tours(driven(depot), depot)
        ]
        return self.plan(routes, tours(driven(SUPPLY), self.supply.depot), trips)

    def round_trips(self, plan: Plan) -> list[tuple[int, list[int]]]:
        """Return the fleet of each of a plan's vehicles, and the nodes at which it stops."""
        routes, supply_tours, _ = self.indices(plan)
        to_doors = [(depot, [self.num_depots + door for door in doors]) for depot, doors in routes]
        return to_doors + [(SUPPLY, lockers) for lockers in supply_tours]

    def late_routes(self, plan: Plan) -> list[tuple[int, list[int]]]:
        """Return those round trips of a plan that outlast their shifts."""
        trips = self.round_trips(plan)
        return [(f, stops) for f, stops in trips if self.is_overtime(self.fleets[f], stops)]

    def is_overtime(self, vehicles: Vehicles, nodes: Sequence[int] | Ints) -> bool:
        """Whether a round trip through these nodes takes longer than a shift."""
        length = self.tour_length(vehicles.depot, nodes)
        return vehicles.route_time(length, len(nodes)) > FULL_SHIFT

    def tour_length(self, start: int, nodes: Sequence[int] | Ints) -> float:
        """Return the length of the round trip from ``start`` through these nodes."""
        return float(self.distance[[start, *nodes], [*nodes, start]].sum())


def _reached(distance: Floats, start: int, stops: Ints) -> Mask:
    """Say which stops can be driven to from the start, by a breadth-first search among them."""
    is_reached, frontier = np.zeros(len(stops), bool), np.array([start])
    while len(frontier):
        rest = np.flatnonzero(~is_reached)
        found = rest[np.isfinite(distance[np.ix_(frontier, stops[rest])]).any(axis=0)]
        is_reached[found], frontier = True, stops[found]
    return is_reached


def _door_fleet(depot: int) -> str:
    return "professional" if depot == WAREHOUSE else "local"


def rescaled(costs: Floats) -> tuple[Floats, float]:
    """Return the costs in a unit that suits a solver's absolute tolerances, and that unit.

    The unit follows the cheap end, since a file may mark closed roads by huge distances. Capping
    those can only lower a bound, so it stays valid.
    """
    positive = costs[costs > 0]
    unit = float(np.quantile(positive, 0.1, method="lower")) / 10 if len(positive) else 1.0
    return np.minimum(costs, LARGEST_COST * unit) / unit, unit


def tours(arcs: Iterable[Arc], depot: int) -> list[list[int]]:
    """Return the stops of each round trip that these arcs make from the depot.

    A cycle that misses the depot is left out: the load constraints let it deliver nothing.
    """
    arcs = list(arcs)
    following = dict(arcs)
    found = [[head] for tail, head in arcs if tail == depot]
    for stops in found:
        while (stop := following.pop(stops[-1], None)) != depot:
            if stop is None:
                raise InputError("a vehicle does not come back to its depot")
            stops.append(stop)
    return found
