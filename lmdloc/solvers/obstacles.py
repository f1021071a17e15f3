"""Why there is no plan: reasons that show without a search, and the limits that hindered one."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from lmdloc.formulation.network import WAREHOUSE, Network
from lmdloc.model.instance import Instance
from lmdloc.model.plan import FLEETS
from lmdloc.model.validation import counted, rounded
from lmdloc.solvers.methods import Options
from lmdloc.solvers.search import OutOfTime, Search

MOST_NAMED = 10
TRIAL_ITERATIONS, TRIAL_SECONDS = 2_000, 1.0


def find_obstacle(network: Network) -> str | None:
    """Name a reason why no plan exists, or return None if none is plain."""
    return (
        _locker_out_of_reach(network)
        or _overfull_locker(network)
        or _unservable_door(network)
        or _too_few_vehicles(network)
    )


def _locker_out_of_reach(network: Network) -> str | None:
    lockers = np.flatnonzero(~network.can_be_supplied & (network.base_supply > 0)).tolist()
    if not lockers:
        return None
    supply = network.instance.fleet("supply", network.depot_ids[WAREHOUSE])
    if supply is None:
        names = _names(network, lockers)
        return f"the supply fleet has 0 vehicles, and customers collect at {names}"
    is_on_roads = network.on_round_trip(WAREHOUSE, np.arange(network.num_depots))
    if cut_off := [locker for locker in lockers if not is_on_roads[locker]]:
        return _no_road(network, cut_off)
    return (
        f"no supply vehicle gets to {_names(network, lockers)} and back within its max_hours of "
        f"{supply.max_hours:g}, and customers collect there"
    )


def _overfull_locker(network: Network) -> str | None:
    instance, capacity = network.instance, network.supply.capacity
    for depot, locker in enumerate(instance.lockers, 1):
        stock, supply = network.base_stock[depot], network.base_supply[depot]
        if locker.capacity is not None and stock > instance.whole_units(locker.capacity):
            return (
                f"{locker} must hold {_amount(network, stock)} for its own customers and "
                f"stored parcels, above its capacity of {locker.capacity}"
            )
        if supply > capacity:
            return (
                f"{locker} needs {_amount(network, supply)} for its own customers, above the "
                f"capacity of one supply vehicle, {_amount(network, capacity)}"
            )
    return None


def _unservable_door(network: Network) -> str | None:
    is_servable = network.may_serve.sum(axis=0) > 0
    has_room = network.trip_load <= network.room[network.trip_depot]
    is_servable[network.trips.stops[has_room, 0]] = True
    if is_servable.all():
        return None
    first_door = network.num_depots
    is_on_roads = network.on_round_trip(WAREHOUSE, np.arange(first_door + network.num_doors))
    is_misfit = ~is_servable & ~network.fits.any(axis=0) & is_on_roads[first_door:]
    for index in np.flatnonzero(is_misfit):
        door = network.instance.door_customers[index]
        where = f", stored at {door.stored_at!r}" if door.stored_at else ""
        idle = [kind for kind, f in vars(network.instance.fleets).items() if f and f.vehicles == 0]
        return (
            f"the parcel of {door} (demand {door.demand}{where}) fits no vehicle or courier"
        ) + "".join(f"; the {kind} fleet has 0 vehicles" for kind in idle)
    is_too_far = network.is_on_route.any(axis=0) & ~is_servable
    if too_far := (first_door + np.flatnonzero(is_too_far)).tolist():
        return (
            f"no shift reaches {_names(network, too_far)}: the way there and back, with the stop, "
            "takes longer than max_hours"
        )
    return _no_road(network, (first_door + np.flatnonzero(~is_servable)).tolist())


def _too_few_vehicles(network: Network) -> str | None:
    van, supply = network.vehicles[WAREHOUSE], network.supply
    is_for_vans = network.may_serve[1:].sum(axis=0) == 0
    is_for_vans[network.trips.stops[network.trips.stops >= 0]] = False
    for kind, vehicles, demand, what in (
        ("supply", supply, network.base_supply.sum(), "the lockers' own customers"),
        ("professional", van, network.demand[is_for_vans].sum(), "the doors that only they serve"),
    ):
        if vehicles.most_routes < math.inf and demand > vehicles.most_routes * vehicles.capacity:
            count = int(vehicles.most_routes)
            return (
                f"too few vehicles: {counted(count, f'{kind} vehicle')} can carry "
                f"{_amount(network, count * vehicles.capacity)}, and {what} need "
                f"{_amount(network, demand)}"
            )
    return None


def _amount(network: Network, whole_units: int) -> float:
    """Return a load in the user's unit."""
    return rounded(int(whole_units) / network.instance.demand_scale)


def _names(network: Network, nodes: list[int]) -> str:
    places = (*network.instance.depots, *network.instance.door_customers)
    names = ", ".join(str(places[node]) for node in nodes[:MOST_NAMED])
    return names + (f" and {len(nodes) - MOST_NAMED:,} more" if len(nodes) > MOST_NAMED else "")


def _no_road(network: Network, nodes: list[int]) -> str:
    names = _names(network, nodes)
    return f"no road takes a vehicle to {names} and back, so no parcel can get there"


def without_a_plan(search: Search, method: str) -> str:
    try:
        limits = _hard_limits(search)
    except OutOfTime:
        limits = ""
    if search.is_infeasible:
        return limits and f"The likely cause is {limits}: without that limit there is a plan."
    advice = "another seed" if method in ("auto", "exact", "heuristic") else "the method auto"
    return (
        "No plan was found within the limit, but one may exist. "
        f"Try a longer time limit, or {advice}."
    ) + (limits and f" Failing that, the search finds a plan at once without {limits}.")


def _has_plan_soon(failed: Search, instance: Instance) -> bool:
    """Whether a brief run of the heuristic finds a plan, within twice the failed search's limit."""
    deadline = 2 * (failed.time_limit - failed.set_up)
    if failed.elapsed >= deadline:
        raise OutOfTime
    with failed.clock_stopped():
        from lmdloc.solvers import compiling, heuristic
    network = Network(instance)
    trial = Search(instance, min(TRIAL_SECONDS, deadline - failed.elapsed), clock=failed.clock)
    if not find_obstacle(network):
        with compiling.compiling(failed):
            heuristic.improve(network, trial, Options(TRIAL_ITERATIONS))
    return trial.plan is not None


def _hard_limits(failed: Search) -> str:
    """Name the limits without which a plan is found, or nothing if they do not seem to matter."""
    instance, has_plan = failed.instance, partial(_has_plan_soon, failed)
    fleets = {kind: [getattr(instance.fleets, kind)] for kind in FLEETS}
    fleets["local"] += [locker.local for locker in instance.lockers]
    limits = [
        (kind, field)
        for kind, field in product(FLEETS, ("vehicles", "max_hours"))
        if any(fleet and getattr(fleet, field) is not None for fleet in fleets[kind])
    ]
    if not limits or has_plan(instance) or not has_plan(_without(instance, limits)):
        return ""
    if alone := [limit for limit in limits if has_plan(_without(instance, [limit]))]:
        return " or ".join(map("_".join, alone))
    return f"several of {', '.join(map('_'.join, limits))} together"


def _without(instance: Instance, limits: Iterable[tuple[str, str]]) -> Instance:
    fleets, lockers = instance.fleets, instance.lockers
    for kind, field in limits:
        lifted: dict[str, Any] = {field: None}
        if fleet := getattr(fleets, kind):
            fleets = replace(fleets, **{kind: replace(fleet, **lifted)})
        if kind == "local":
            lockers = [
                replace(one, local=one.local and replace(one.local, **lifted)) for one in lockers
            ]
    return replace(instance, fleets=fleets, lockers=lockers)
