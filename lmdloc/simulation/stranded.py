"""Where the parcels that were not handed over lie, and who can take them on tomorrow."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lmdloc.model.amounts import total
from lmdloc.model.checker import check
from lmdloc.model.couriers import COVERAGE_TOLERANCE
from lmdloc.model.instance import Instance
from lmdloc.model.parts import Customer
from lmdloc.model.plan import Plan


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
