"""The step from one day's instance to the next (section 3.1)."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lmdloc.io.reading import Notify, print_assumption
from lmdloc.model.checker import check
from lmdloc.model.couriers import COVERAGE_TOLERANCE
from lmdloc.model.instance import Instance
from lmdloc.model.parts import Customer, Distances
from lmdloc.model.plan import Plan
from lmdloc.model.validation import InputError, choice, rounded, suggestion, text, total

WHEN_FULL = ("stop", "redirect")


class LockerFullError(InputError):
    """A locker cannot take the parcel of a customer who chose it."""


def next_day(
    instance: Instance,
    plan: Plan,
    no_shows: Iterable[str] = (),
    orders: Iterable[Customer] = (),
    *,
    refusals: Iterable[str] = (),
    distances: Distances | None = None,
    when_full: str = "stop",
    can_wait: Iterable[str] = (),
    returned: Iterable[str] = (),
    name: str | None = None,
    on_assumption: Notify = print_assumption,
) -> Instance:
    """Build tomorrow's instance from what is left of today and the new orders.

    A parcel that was not handed over lies where it set out from: in its locker, or at the
    warehouse. A door parcel is then late, so tomorrow a vehicle must take it. If no vehicle can, as
    at a locker without a local fleet, it stays open to couriers while its own courier is still to
    come. Otherwise a supply vehicle fetches it back to the warehouse.

    Parameters
    ----------
    instance, plan
        Today's problem, and the plan that was carried out.
    no_shows
        The ids of the locker customers who did not come, and of the doors where nobody was in.
    orders
        Tomorrow's new customers. An id may be used again once its parcel is delivered.
    refusals
        The ids of the plan's couriers who came, and did not take the parcels meant for them.
    distances
        Tomorrow's matrix, if the metric is ``matrix`` and today's lacks the new customers.
    when_full
        What happens to a new locker customer whose locker, or its one supply visit, has no room.
        ``stop`` raises an error. ``redirect`` sends them to the nearest locker that has room, or
        to the warehouse if that is nearer.
    can_wait
        The door customers whose deadline is later than tomorrow, so that a courier may try again.
    returned
        The no-shows whose own parcel is taken back to the sender.
    name
        The name of tomorrow's instance. By default it is today's.
    on_assumption
        Is told what is fetched back, and the cost of that, which is in neither day's plan.

    Raises
    ------
    InputError
        If the plan does not fit the instance, an id is unknown or taken, or a locker is full.
    """
    choice(when_full, "when_full", WHEN_FULL)
    if not (report := check(instance, plan)):
        raise InputError(f"the plan is not valid for {instance.name}: {'; '.join(report.faults)}")

    def known(ids: Iterable[str], allowed: Collection[str], field: str, kind: str) -> set[str]:
        if isinstance(ids, str):
            raise InputError(f"{field} must be a list of ids, not the text {ids!r}")
        names = [text(name, f"an id in {field}") for name in ids]
        # An id that exists is no misspelling of another.
        if faults := [
            f"{field}: {name!r} is not {kind}"
            + ("" if name in instance.places else suggestion(name, allowed))
            for name in names
            if name not in allowed
        ]:
            raise InputError("\n".join(faults))
        return set(names)

    everyone = [customer.id for customer in instance.customers]
    absent = known(no_shows, everyone, "no_shows", "a locker or door customer of today")
    gone = known(returned, absent, "returned", "a no-show")
    doors = [customer.id for customer in instance.door_customers]
    patient = known(can_wait, doors, "can_wait", "a door customer of today")
    asked = [trip.courier for trip in plan.couriers if trip.courier not in absent]
    failed = absent | known(refusals, asked, "refusals", "a courier of today's plan who came")
    left, fetches = carried_over(instance, plan, (absent | doors_of(failed, plan)) - gone, patient)
    for fetch in fetches:
        on_assumption(
            f"no vehicle at {fetch.locker} can deliver to {', '.join(fetch.doors)}, so a supply "
            f"vehicle fetches that back to the warehouse, for {fetch.cost:,.2f} on top of the plans"
        )
    new, waiting = list(orders), {customer.id for customer in left}
    for order in new:
        if not isinstance(order, Customer):
            raise InputError(f"orders must be customers, not {type(order).__name__}")
    if taken := [order.id for order in new if order.id in waiting]:
        raise InputError(
            f"orders: a parcel is still waiting under the id {', '.join(map(repr, taken))}; "
            "give the new order an id of its own"
        )
    tomorrow = replace(
        instance,
        name=instance.name if name is None else name,
        customers=[*left, *new],
        distances=distances or instance.distances,
    )
    return admit(tomorrow, when_full)


def admit(instance: Instance, when_full: str) -> Instance:
    """Give each new locker customer a compartment, first come first served."""
    room = _room(instance)
    refused = []
    for customer in instance.locker_customers:
        if customer.stored_at:
            continue
        if customer.demand <= room[str(customer.locker)]:
            room[str(customer.locker)] = rounded(room[str(customer.locker)] - customer.demand)
        elif when_full == "stop":
            raise LockerFullError(
                f"{instance.places[str(customer.locker)]} is full: its capacity, or that of its "
                f"one supply vehicle, leaves no room for {customer}"
            )
        else:
            refused.append(customer)
    # Redirects come last, so that they push nobody out of the locker that they chose.
    moved = {}
    for customer in refused:
        depots = [depot for depot, free in room.items() if customer.demand <= free]
        nearest = depots[instance.distance_matrix(depots, [customer.id]).argmin()]
        room[nearest] = rounded(room[nearest] - customer.demand)
        moved[customer.id] = replace(customer, locker=nearest)
    if not moved:
        return instance
    return replace(instance, customers=[moved.get(c.id, c) for c in instance.customers])


def _room(instance: Instance) -> dict[str, float]:
    """Return the new demand that each depot can take."""
    room = {instance.warehouse.id: math.inf}
    supply = instance.fleet("supply", instance.warehouse.id)
    for locker in instance.lockers:
        stock = total(c.demand for c in instance.customers if c.stored_at == locker.id)
        free = math.inf if locker.capacity is None else rounded(locker.capacity - stock)
        if free < 0:
            raise LockerFullError(
                f"{locker} is full: {stock} is stored there, and it holds {locker.capacity}"
            )
        room[locker.id] = min(free, supply.capacity if supply else 0)
    return room


class Fetch(NamedTuple):
    """A supply vehicle's drive to bring door parcels from a locker back to the warehouse."""

    locker: str
    doors: tuple[str, ...]
    distance: float
    cost: float


def doors_of(couriers: Collection[str], plan: Plan) -> set[str]:
    """Return the door customers whom these couriers were to serve."""
    return {door for trip in plan.couriers if trip.courier in couriers for door in trip.customers}


def left_over(instance: Instance, plan: Plan, ids: Collection[str]) -> list[Customer]:
    """Return these customers, with their parcels where the plan has put them."""
    sources, left = check(instance, plan).sources, []
    for customer in (one for one in instance.customers if one.id in ids):
        if customer.offers:  # The id of a delivered parcel may name another order tomorrow.
            offers = {door: fee for door, fee in customer.offers.items() if door in ids}
            customer = replace(customer, offers=offers)
        # A parcel at the warehouse is not tied to it: any locker may still be supplied with it.
        is_tied = sources[customer.id] != instance.warehouse.id
        left.append(replace(customer, stored_at=sources[customer.id]) if is_tied else customer)
    return left


def carried_over(
    instance: Instance, plan: Plan, ids: Collection[str], can_wait: Collection[str]
) -> tuple[list[Customer], tuple[Fetch, ...]]:
    """Return these customers as tomorrow finds them, and the drives that fetch parcels back.

    A door parcel that is due goes by vehicle. If none can take it from its locker, it waits for
    its courier, and if that courier is gone it goes back to the warehouse.
    """
    left, with_courier = left_over(instance, plan, ids), doors_of(ids, plan)
    needy = [c for c in left if c.is_door and not (c.id in can_wait and c.id in with_courier)]
    driven = _with_vehicle(instance, needy)
    lockers = [locker.id for locker in instance.lockers]
    tied = [c for c in needy if c.stored_at in lockers and c.id not in driven | with_courier]
    back = {door.id: replace(door, stored_at=None) for door in tied}
    due = (driven | _with_vehicle(instance, list(back.values()))).difference(can_wait)
    left = [back.get(customer.id, customer) for customer in left]
    by_locker = {locker: [c for c in tied if c.stored_at == locker] for locker in lockers}
    fetches = tuple(_fetch(instance, locker, doors) for locker, doors in by_locker.items() if doors)
    return [replace(c, vehicle_only=True) if c.id in due else c for c in left], fetches


def _with_vehicle(instance: Instance, doors: Sequence[Customer]) -> set[str]:
    """Return the doors that get a place, each in the first vehicle of its depot that has one."""
    vehicles: dict[tuple[str, int], list[Customer]] = {}
    for door in doors:
        depot = door.stored_at or instance.warehouse.id
        fleet = instance.fleet("professional" if depot == instance.warehouse.id else "local", depot)
        reach = instance.path_length([depot, door.id])
        if not fleet or instance.path_length([depot, door.id, depot]) == math.inf:
            continue
        if fleet.max_radius is not None and reach > fleet.max_radius * (1 + COVERAGE_TOLERANCE):
            continue
        for vehicle in range(min(fleet.vehicles or len(doors), len(doors))):
            stops = [*vehicles.get((depot, vehicle), []), door]
            length = instance.path_length([depot, *(stop.id for stop in stops), depot])
            fits = total(stop.demand for stop in stops) <= fleet.capacity
            if fits and length < math.inf and fleet.is_within_shift(length, len(stops)):
                vehicles[depot, vehicle] = stops
                break
    return {stop.id for stops in vehicles.values() for stop in stops}


def _fetch(instance: Instance, locker: str, doors: Sequence[Customer]) -> Fetch:
    supply, depots = instance.fleets.supply, [depot.id for depot in instance.depots]
    assert supply is not None
    ways = instance.distance_matrix(depots, depots)
    for via in range(len(depots)):  # The only road may lead past other lockers.
        ways = np.minimum(ways, ways[:, [via]] + ways[[via]])
    length = float(ways[0, depots.index(locker)] + ways[depots.index(locker), 0])
    drives = math.ceil(total(door.demand for door in doors) / supply.capacity)
    ids = tuple(door.id for door in doors)
    return Fetch(locker, ids, drives * length, drives * supply.route_cost(length, 1))
