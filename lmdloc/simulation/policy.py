"""Planning for no-shows: courier deliveries priced at what they are expected to cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lmdloc.formulation.network import Vehicles
from lmdloc.model.couriers import Floats, Offer, single_offers
from lmdloc.model.instance import Instance
from lmdloc.model.parts import Place
from lmdloc.model.result import Result
from lmdloc.model.validation import number, settle

REMEMBERED_DAYS = 10
LARGEST_WEIGHT = 1e6


@dataclass(frozen=True, kw_only=True)
class NoShowPolicy:
    """A planner that knows the attendance γ and the days gone by, and nothing of the future.

    It prices a courier delivery at γ times the fee, plus 1 − γ times the harm of a no-show. The
    harm has three parts, with a weight each. The last two are counted in *typical drives*:
    the mean cost of driving a professional vehicle to one of today's doors from its nearest depot.
    The default weights are among the best in a tuning on the paper's six instances at γ = 50%.

    If the attendance is a curve or a function, γ is each courier's own chance on that day. The
    planner does not see ``acceptance``, which is the couriers' secret.

    Parameters
    ----------
    recovery
        The weight of delivering the parcel by vehicle tomorrow. That cost is estimated as the
        mean cost of inserting the door into the routes of each of the last ten days.
    place
        The typical drives charged for the compartment that the parcel blocks, times the share of
        those days on which the locker was full.
    lateness
        The typical drives charged for a late delivery. It steers the plan and is not paid.
    """

    recovery: float = 1.0
    place: float = 0.5
    lateness: float = 0.0

    def __post_init__(self) -> None:
        for weight in ("recovery", "place", "lateness"):
            settle(self, **{weight: number(getattr(self, weight), weight, high=LARGEST_WEIGHT)})

    def priced(
        self, today: Instance, attendance: float | Mapping[str, float], past: Sequence[Result]
    ) -> Instance:
        """Return a copy of the day whose couriers' offers are the expected costs.

        ``attendance`` is one chance for all, or each locker customer's by id.
        """
        lockers = {courier.id: str(courier.locker) for courier in today.locker_customers}
        if isinstance(attendance, Mapping):
            chance = attendance
        else:
            chance = dict.fromkeys(lockers, number(attendance, "attendance", 0, 1))
        if all(chance[offer.courier] == 1 for offer in single_offers(today)):
            return today
        harm = self._harm(today, past[-REMEMBERED_DAYS:])
        position = {door.id: index for index, door in enumerate(today.door_customers)}

        def expected_cost(offer: Offer) -> float | None:
            comes = chance[offer.courier]
            if comes == 1:
                return offer.fee
            if_absent = harm[lockers[offer.courier]][position[offer.doors[0]]]
            # Where roads are missing, no vehicle may be able to step in.
            return comes * offer.fee + (1 - comes) * if_absent if np.isfinite(if_absent) else None

        return today.with_offers(expected_cost)

    def _harm(self, today: Instance, past: Sequence[Result]) -> dict[str, Floats]:
        """Return, for each depot, the harm of leaving each door customer's parcel there."""
        depots, doors = _ids(today.depots), _ids(today.door_customers)
        nearest = today.distance_matrix(depots, doors).min(axis=0)
        nearest = nearest[np.isfinite(nearest)]
        rate = Vehicles.of(today.fleets.professional).rate
        drive = rate * nearest.mean() if len(nearest) else 0.0
        harm = np.full((len(depots), len(doors)), self.lateness * drive)
        if self.recovery:
            days: list[Result | None] = [*past] or [None]
            samples = [_insertion_costs(today, day) for day in days]
            harm += self.recovery * np.mean(samples, axis=0)
        for row, locker in enumerate(today.lockers, 1):
            days_full = sum(day.occupancy[locker.id] == locker.capacity for day in past)
            harm[row] += self.place * drive * (days_full / max(len(past), 1))
        return dict(zip(depots, harm, strict=True))


def _insertion_costs(today: Instance, day: Result | None) -> Floats:
    """Return, by depot and door, the least cost in a past day's routes or a new route."""
    both, routes = _with_past_routes(today, day)
    doors = _ids(today.door_customers)
    costs = []
    for depot in today.depots:
        fleet = today.fleet("local", depot.id) or today.fleets.professional
        ways = [[depot.id, depot.id], *(way for way in routes if way[0] == depot.id)]
        starts = [stop for way in ways for stop in way[:-1]]
        ends = [stop for way in ways for stop in way[1:]]
        via_door = both.distance_matrix(starts, doors) + both.distance_matrix(doors, ends).T
        direct = both.distance_matrix(starts, ends).diagonal()
        vehicles = Vehicles.of(fleet)
        added = vehicles.rate * (via_door - direct[:, None]) + vehicles.stop_cost
        added[0] += vehicles.fixed_cost  # The first way is a new route.
        costs.append(added.min(axis=0))
    # A parcel left at the warehouse can still go out from any depot.
    costs[0] = np.min(costs, axis=0)
    return np.maximum(costs, 0.0)


def _with_past_routes(today: Instance, day: Result | None) -> tuple[Instance, list[list[str]]]:
    """Return an instance that holds a past day's doors too, and that day's ways to them."""
    if day is None or day.plan is None:
        return today, []
    ways = [list(route.path) for route in day.plan.routes if route.fleet != "supply"]
    if today.distances:  # A matrix measures by id, and holds the orders of all days.
        return today, [way for way in ways if set(way) <= set(today.distances.ids)]
    # An id may have been used again since, at another address.
    past = {door.id: replace(door, id=f"past {door.id}") for door in day.instance.door_customers}
    both = replace(today, customers=[*today.customers, *past.values()])
    return both, [[past[stop].id if stop in past else stop for stop in way] for way in ways]


def _ids(places: Sequence[Place]) -> list[str]:
    return [place.id for place in places]
