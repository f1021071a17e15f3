"""Lockers and vehicles may be overfilled for a while, and shifts overrun, at a price.

A full locker takes a parcel only if it gives up another, often one for the far side of town. An
overload lets that exchange happen in two steps.
"""

import numpy as np

from lmdloc.formulation.network import WAREHOUSE
from lmdloc.solvers.compiling import inlined, merged
from lmdloc.solvers.heuristic.problem import MOST_TICKS, NONE, Problem
from lmdloc.solvers.heuristic.state import State, more_excess, room_limit, shift_limit, ticks_for

PRICE_RISE, FASTEST_FALL = 1.2, 0.93
LOWEST_PRICE = 0.05


@inlined
def route_surcharge(problem: Problem, state: State, route: int, extra: int) -> float:
    """Return the penalty for loading this much more on a route."""
    fleet, load = state.routes[route].fleet, state.routes[route].load
    return state.limits[fleet].price * more_excess(load, extra, problem.fleets[fleet].capacity)


@inlined
def overtime_surcharge(
    problem: Problem, state: State, fleet: int, ticks: int, detour: float
) -> float:
    """Return the penalty for one more stop, by this detour, on a route of so many ticks."""
    if not problem.has_shifts:
        return 0.0
    vehicles = problem.fleets[fleet]
    extra = ticks_for(vehicles, max(detour, 0.0)) + vehicles.ticks_per_stop
    return shift_limit(problem, state, fleet).price * more_excess(ticks, extra, MOST_TICKS)


@inlined
def detour_cost(problem: Problem, state: State, route: int, detour: float) -> float:
    """Return what it costs a route to drive a detour, with the penalty for any overtime."""
    fleet, ticks = state.routes[route].fleet, state.routes[route].ticks
    overtime = overtime_surcharge(problem, state, fleet, ticks, detour)
    return problem.fleets[fleet].rate * detour + overtime


@inlined
def surcharge(problem: Problem, state: State, depot: int, extra: int) -> float:
    """Return the penalty for handing out this much more new demand from a depot."""
    if depot == WAREHOUSE or extra == 0:
        return 0.0
    tour = state.stops[depot].route
    if tour == NONE:
        return np.inf
    excess = more_excess(state.loads[depot], extra, problem.fleets[depot].room)
    in_locker = room_limit(problem, state, depot).price * excess
    return in_locker + route_surcharge(problem, state, tour, extra)


@inlined
def entry_fee(problem: Problem, state: State, door: int, route: int) -> float:
    """Return what a route charges for a customer, apart from the detour."""
    fleet, parcel = state.routes[route].fleet, problem.nodes[door]
    if not problem.may_serve[door, fleet]:
        return np.inf
    in_vehicle = route_surcharge(problem, state, route, parcel.demand)
    in_locker = surcharge(problem, state, fleet, parcel.new_demand)
    return in_vehicle + in_locker + problem.fleets[fleet].stop_cost


@inlined
def penalty(problem: Problem, state: State) -> float:
    """Return the price of all overloads and unserved customers. It is 0 only for a valid plan."""
    total = problem.forfeit * state.tally.unserved
    for index in range(len(state.limits)):
        total += state.limits[index].price * state.limits[index].excess
    return total


@inlined
def set_prices(problem: Problem, state: State, scale: float) -> None:
    """Price a usual parcel too many at ``scale``."""
    for index in range(len(state.limits)):
        state.limits[index].price = scale / state.limits[index].unit


@merged
def adjust_prices(problem: Problem, state: State, scale: float, temperature: float) -> None:
    """Raise the price of each overload, or lower all prices if the plan is valid."""
    # Prices fall ever more slowly as the search cools, so that it ends among valid plans.
    fall = max(FASTEST_FALL, 1 - 0.15 * temperature / scale)
    is_valid = penalty(problem, state) == 0
    for index in range(len(state.limits)):
        limit = state.limits[index]
        if is_valid:
            limit.price = max(limit.price * fall, LOWEST_PRICE * scale / limit.unit)
        elif limit.excess > 0:
            limit.price = min(limit.price * PRICE_RISE, problem.forfeit)
