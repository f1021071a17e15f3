"""Checks a plan against its instance. The solvers' arrays play no part in it."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lmdloc.model.couriers import COVERAGE_TOLERANCE, detour, fees, longest_trip, max_deliveries
from lmdloc.model.instance import Instance
from lmdloc.model.plan import OPTIMALITY_GAP, CourierTrip, Plan, Route
from lmdloc.model.validation import total


@dataclass(frozen=True)
class MeasuredRoute:
    """A route or a courier trip, measured.

    For a courier, ``fleet`` is ``courier``, ``start`` is the locker, and ``distance`` is the
    detour. The ``load`` of a supply route counts only parcels that come from the warehouse.
    ``hours`` is None for a courier, and for a fleet without a speed.
    """

    fleet: str
    start: str
    stops: tuple[str, ...]
    load: float
    distance: float
    cost: float
    courier: str | None = None
    hours: float | None = None


@dataclass(frozen=True)
class Report:
    """What :func:`check` found. It is true when the plan breaks no rule.

    Attributes
    ----------
    faults
        One sentence for each broken rule.
    routes
        The plan's routes, then its courier trips.
    sources
        For each customer, the locker or warehouse that hands the parcel over.
    occupancy
        For each locker, the demand that it holds once it has been supplied.
    supplied
        For each locker, the part of that demand which a supply vehicle brings.
    """

    faults: tuple[str, ...]
    routes: tuple[MeasuredRoute, ...]
    sources: Mapping[str, str]
    occupancy: Mapping[str, float]
    supplied: Mapping[str, float]

    @property
    def cost(self) -> float:
        """The plan's cost, recomputed."""
        return math.fsum(route.cost for route in self.routes)

    def hours(self, mode: str) -> list[float]:
        """Return the hours of each route of a fleet, as far as they are known."""
        return [r.hours for r in self.routes if r.fleet == mode and r.hours is not None]

    def __bool__(self) -> bool:
        return not self.faults


def check(instance: Instance, plan: Plan) -> Report:
    """Recompute a plan's cost and loads, and list every rule that it breaks."""
    audit = _Audit(instance)
    routes = [route for route in plan.routes if audit.is_well_formed_route(route)]
    trips = [trip for trip in plan.couriers if audit.is_well_formed_trip(trip)]
    audit.follow_parcels(routes, trips)
    audit.check_lockers(routes)
    audit.count_vehicles(routes)
    measured = (*map(audit.measure_route, routes), *map(audit.measure_trip, trips))
    audit.check_claims(plan, math.fsum(route.cost for route in measured))
    return Report(tuple(audit.faults), measured, audit.sources, audit.occupancy, audit.supplied)


class _Audit:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.customers = {customer.id: customer for customer in instance.customers}
        self.doors = {customer.id for customer in instance.door_customers}
        self.faults: list[str] = []
        self.sources: dict[str, str] = {}
        self.occupancy: dict[str, float] = {locker.id: 0 for locker in instance.lockers}
        self.supplied = dict(self.occupancy)

    def require(self, holds: object, fault: str) -> bool:
        if not holds:
            self.faults.append(fault)
        return bool(holds)

    def is_well_formed_route(self, route: Route) -> bool:
        is_supply = route.fleet == "supply"
        allowed, kind = (self.occupancy, "locker") if is_supply else (self.doors, "door customer")
        strangers = [stop for stop in route.stops if stop not in allowed]
        has_fleet = self.instance.fleet(route.fleet, route.start)
        return self.require(
            has_fleet, f"no {route.fleet} fleet leaves from {route.start!r}"
        ) and self.require(not strangers, f"a {route.fleet} route stops at no {kind}: {strangers}")

    def is_well_formed_trip(self, trip: CourierTrip) -> bool:
        is_courier = trip.courier in self.customers and trip.courier not in self.doors
        strangers = [stop for stop in trip.customers if stop not in self.doors]
        return (
            self.require(is_courier, f"courier {trip.courier!r} is not a locker customer")
            and self.require(not strangers, f"a courier stops at no door customer: {strangers}")
            and bool(trip.customers)
        )

    def follow_parcels(self, routes: list[Route], trips: list[CourierTrip]) -> None:
        handovers = [(c.id, str(c.locker)) for c in self.instance.locker_customers]
        for route in routes:
            if route.fleet != "supply":
                handovers += [(stop, route.start) for stop in route.stops]
        for trip in trips:
            handovers += [(s, str(self.customers[trip.courier].locker)) for s in trip.customers]
        for courier, count in Counter(trip.courier for trip in trips).items():
            self.require(count == 1, f"courier {courier!r} makes {count} trips")
        served = Counter(name for name, _ in handovers)
        for name in self.customers:
            self.require(served[name] == 1, f"customer {name!r} is served {served[name]} times")
        held = defaultdict(list)
        for name, source in handovers:
            customer = self.customers[name]
            self.sources[name] = source
            self.require(
                customer.stored_at in (None, source),
                f"the parcel of {name!r} is at {customer.stored_at!r}, not {source!r}",
            )
            held[source].append(customer)
        for locker in self.occupancy:
            self.occupancy[locker] = total(c.demand for c in held[locker])
            self.supplied[locker] = total(c.demand for c in held[locker] if not c.stored_at)

    def check_lockers(self, routes: list[Route]) -> None:
        visits = Counter(s for route in routes if route.fleet == "supply" for s in route.stops)
        for locker in self.instance.lockers:
            held, count = self.occupancy[locker.id], visits[locker.id]
            self.require(
                locker.capacity is None or held <= locker.capacity,
                f"{locker} holds {held}, above its capacity of {locker.capacity}",
            )
            self.require(count <= 1, f"{locker} is supplied {count} times")
            self.require(count or not self.supplied[locker.id], f"{locker} is not supplied")

    def count_vehicles(self, routes: list[Route]) -> None:
        sent = Counter((route.fleet, route.start) for route in routes if route.stops)
        for (kind, start), count in sent.items():
            fleet = self.instance.fleet(kind, start)
            assert fleet is not None
            self.require(
                fleet.vehicles is None or count <= fleet.vehicles,
                f"{count} {kind} vehicles leave from {start!r}, and there are {fleet.vehicles}",
            )

    def measure_route(self, route: Route) -> MeasuredRoute:
        fleet = self.instance.fleet(route.fleet, route.start)
        assert fleet is not None
        name = f"a {route.fleet} route from {route.start!r}"
        if route.fleet == "supply":
            load = total(self.supplied[stop] for stop in route.stops)
        else:
            load = total(self.customers[stop].demand for stop in route.stops)
        self.require(
            load <= fleet.capacity, f"{name} carries {load}, above its capacity of {fleet.capacity}"
        )
        if fleet.max_radius is not None:
            reach = self.instance.distance_matrix([route.start], route.stops)[0]
            for stop, distance in zip(route.stops, reach, strict=True):
                self.require(
                    distance <= fleet.max_radius * (1 + COVERAGE_TOLERANCE),
                    f"{name} serves {stop!r}, beyond its max_radius of {fleet.max_radius:g}",
                )
        length, stops = self.instance.path_length(route.path), tuple(route.stops)
        cost, hours = fleet.route_cost(length, len(stops)), fleet.hours(length, len(stops))
        if length == math.inf:
            cost = math.inf
            for start, end in pairwise(route.path):
                self.require(
                    self.instance.path_length([start, end]) < math.inf,
                    f"{name} drives from {start!r} to {end!r}, where there is no road",
                )
        elif stops and not fleet.is_within_shift(length, len(stops)):
            self.faults.append(
                f"{name} takes {hours:.10g} hours, above its max_hours of {fleet.max_hours:.10g}"
            )
        return MeasuredRoute(route.fleet, route.start, stops, load, length, cost, hours=hours)

    def measure_trip(self, trip: CourierTrip) -> MeasuredRoute:
        courier, rule = self.customers[trip.courier], self.instance.couriers
        locker, stops, name = str(courier.locker), tuple(trip.customers), f"courier {courier.id!r}"
        direct = self.instance.path_length([locker, courier.id])
        length = self.instance.path_length([locker, *stops, courier.id])
        longest = longest_trip(self.instance, direct)
        extra = detour(length, direct)
        most = max_deliveries(self.instance, courier)
        self.require(len(stops) <= most, f"{name} makes {len(stops)} deliveries, above {most}")
        self.require(len(stops) == 1 or length <= longest, f"{name} goes beyond the coverage")
        for stop in stops:
            if courier.offers is not None:
                accepts = stop in courier.offers
            else:
                alone = self.instance.path_length([locker, stop, courier.id])
                accepts = rule is not None and alone <= longest
            is_allowed = accepts and not self.customers[stop].vehicle_only
            self.require(is_allowed, f"{name} may not serve {stop!r}")
        if rule and courier.offers is None:
            from_locker = self.instance.distance_matrix([locker], stops)
            is_possible = length < math.inf
            fee = float(fees(rule, from_locker, np.array([extra]))[0]) if is_possible else math.inf
        else:
            fee = math.fsum((courier.offers or {}).get(stop, 0.0) for stop in stops)
        load = total(self.customers[stop].demand for stop in stops)
        return MeasuredRoute("courier", locker, stops, load, extra, fee, courier.id)

    def check_claims(self, plan: Plan, cost: float) -> None:
        if cost == math.inf:
            return  # The missing road is the fault, and has been named.
        self.require(
            plan.cost is None
            or math.isclose(cost, plan.cost, rel_tol=OPTIMALITY_GAP, abs_tol=1e-9),
            f"the plan claims a cost of {plan.cost} and costs {cost}",
        )
        self.require(
            (plan.lower_bound or 0.0) <= cost * (1 + OPTIMALITY_GAP),
            f"the lower bound {plan.lower_bound} is above the cost {cost}",
        )
