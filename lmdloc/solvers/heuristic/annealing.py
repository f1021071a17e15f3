"""Ruin and recreate under simulated annealing."""

import math

from lmdloc.solvers.compiling import bare_kernel, inlined, merged
from lmdloc.solvers.heuristic.overload import adjust_prices, penalty, set_prices
from lmdloc.solvers.heuristic.problem import NONE, Problem
from lmdloc.solvers.heuristic.recreate import recreate
from lmdloc.solvers.heuristic.ruin import reconnect, remove_route, remove_strings, retry_unserved
from lmdloc.solvers.heuristic.state import State, below, chance, recount, undo, uniform
from lmdloc.solvers.heuristic.supply import (
    change_supply,
    first_tours,
    has_idle_visit,
    skip_empty_lockers,
)

MOST_REMOVED = 16
MOST_RETRIED = 10
SUPPLY_RATE = 0.1
RECONNECT_RATE = 0.15
WHOLE_ROUTE_RATE = 0.01
SECOND_CENTRE_RATE = 0.2
SHORT_CUT_RATE = 0.1
# A large search lingers in one area, whose distances then stay in the processor's cache.
ITERATIONS_PER_FOCUS = 16
FOCUS_SIZE = 20
# A plan counts as better only beyond the reach of rounding errors.
BETTER = 1 - 1e-10


@bare_kernel
def construct(problem: Problem, state: State, fill: float, share_open: float) -> None:
    """Fill an empty state greedily. See :func:`first_tours` for the arguments."""
    first_tours(problem, state, fill, share_open)
    retry_unserved(problem, state, len(problem.doors))
    recreate(problem, state, math.inf)


@bare_kernel
def anneal(
    problem: Problem, state: State, iterations: int, hot: float, cold: float, scale: float
) -> None:
    """Run some iterations. The temperatures are multiples of ``scale``, a customer's cost."""
    tally = state.tally
    recount(problem, state)
    if tally.iteration == 0:
        set_prices(problem, state, scale)
    owed = penalty(problem, state)
    _remember(problem, state, owed)
    temperature, cooling = hot * scale, (cold / hot) ** (1 / max(iterations, 1))
    for _ in range(iterations):
        cost = tally.cost
        ceiling = cost + owed - temperature * math.log(1.0 - uniform(tally))
        _propose(problem, state, ceiling, scale)
        new_owed = penalty(problem, state) if tally.cost <= ceiling else math.inf
        if tally.cost + new_owed <= ceiling:
            owed = new_owed
            _remember(problem, state, owed)
        else:
            undo(problem, state)
            tally.cost = cost
        if tally.iteration % (4 + len(problem.doors) // 10) == 0:
            adjust_prices(problem, state, scale, temperature)
            owed = penalty(problem, state)
        temperature *= cooling


@inlined
def _keeps_to_roads(problem: Problem, state: State) -> bool:
    if problem.stand_in < math.inf:
        for index in range(len(problem.nodes) + state.tally.end_route):
            if state.stops[index].route != NONE and state.stops[index].leg >= problem.stand_in:
                return False
    return True


@inlined
def _remember(problem: Problem, state: State, owed: float) -> None:
    """Keep the plan if it is valid and the best so far."""
    tally = state.tally
    if owed == 0 and tally.cost < tally.to_beat and _keeps_to_roads(problem, state):
        tally.best_cost, tally.best_end_route = max(tally.cost, 0.0), tally.end_route
        tally.to_beat = tally.best_cost * BETTER
        for stop in range(len(problem.nodes) + tally.end_route):
            state.best_stops[stop] = state.stops[stop]
        for courier in range(len(state.trip_of)):
            state.best_trip_of[courier] = state.trip_of[courier]


@inlined
def _begin_iteration(problem: Problem, state: State) -> None:
    tally = state.tally
    tally.num_moves = tally.num_waiting = 0
    tally.iteration += 1
    while tally.end_route > problem.num_depots and state.routes[tally.end_route - 1].num_stops == 0:
        tally.end_route -= 1


@inlined
def _any_door(problem: Problem, state: State) -> int:
    return problem.doors[below(state.tally, len(problem.doors))]


@inlined
def _next_centre(problem: Problem, state: State) -> int:
    if not problem.is_large:
        return _any_door(problem, state)
    if state.tally.iteration % ITERATIONS_PER_FOCUS == 1:
        state.tally.focus = _any_door(problem, state)
    return problem.near_doors[state.tally.focus, below(state.tally, FOCUS_SIZE)]


@inlined
def _share_of_rare_moves(problem: Problem) -> float:
    """A large search is short of time, and a small one of ways out of a good plan."""
    return 0.1 if problem.is_large else 1.0


@merged
def _ruin(problem: Problem, state: State, centre: int) -> None:
    count = 1 + below(state.tally, MOST_REMOVED)
    if chance(state.tally, WHOLE_ROUTE_RATE):
        remove_route(problem, state, centre)
    # Room in a locker or a vehicle may have to be freed far from where it is wanted.
    if chance(state.tally, SECOND_CENTRE_RATE * _share_of_rare_moves(problem)):
        count = (count + 1) // 2
        remove_strings(problem, state, _any_door(problem, state), count)
    remove_strings(problem, state, centre, count)


@merged
def _propose(problem: Problem, state: State, ceiling: float, scale: float) -> None:
    """Change the plan. The change is left unfinished once it is sure to exceed the ceiling."""
    _begin_iteration(problem, state)
    tally, has_doors = state.tally, len(problem.doors) > 0
    centre, has_unserved = NONE, tally.unserved > 0
    plans_supply = tally.plans_supply and problem.num_depots > 1
    if plans_supply and (not has_doors or chance(tally, SUPPLY_RATE)):
        centre = change_supply(problem, state)
    elif has_doors:
        centre = _next_centre(problem, state)
        if chance(tally, RECONNECT_RATE):
            allowance = ceiling - tally.cost + 1.5 * scale  # The ruin may win some of it back.
            if reconnect(problem, state, centre, allowance) and chance(tally, 0.3):
                centre = NONE
    if has_unserved and tally.num_waiting == 0:
        retry_unserved(problem, state, MOST_RETRIED)
        if chance(tally, 0.5):
            centre = state.waiting[0].node
    if has_doors and centre != NONE:
        _ruin(problem, state, centre)
    # The cost can still fall if a supply visit is saved, or now and then by a short cut.
    short_cut_rate = SHORT_CUT_RATE * _share_of_rare_moves(problem) + problem.distrust
    if chance(tally, short_cut_rate) or (plans_supply and has_idle_visit(problem, state)):
        ceiling = math.inf
    recreate(problem, state, ceiling)
    if plans_supply:
        skip_empty_lockers(problem, state)
