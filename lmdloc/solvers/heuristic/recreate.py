"""Put the removed customers back one by one, each where it costs least.

Where distances break the triangle inequality, a route may be cheap although each part of it is
dear, so the cheapest insertions never build it. A customer is then *chained*: placed for one good
leg alone, in the hope that a later one mends the other.
"""

import numpy as np

from lmdloc.solvers.compiling import inlined, merged, step
from lmdloc.solvers.heuristic.couriers import cheapest_trip
from lmdloc.solvers.heuristic.overload import detour_cost, entry_fee, overtime_surcharge, surcharge
from lmdloc.solvers.heuristic.problem import NONE, Problem
from lmdloc.solvers.heuristic.state import (
    State,
    assign,
    chance,
    empty_head,
    has_free_vehicle,
    insert,
    uniform,
)

# To blink is to overlook the best choice, which keeps the greedy rule from repeating itself.
BLINK_RATE = 0.01
OUTLET_BLINK_RATE = 0.2
CHAIN_BLINK_RATE = 0.1
REMATCH_RATE = 0.25
DISCOUNT_RATE = 0.3
CHAINED_SHARE = 0.7
NUM_TRIED = 10


@inlined
def _detour(problem: Problem, state: State, node: int, after: int) -> float:
    before = state.stops[after]
    onward = problem.distance[node, state.stops[before.next].node]
    return problem.toward[node, before.node] + onward - before.leg


@inlined
def shortest_detour(problem: Problem, state: State, node: int, route: int) -> tuple[float, int]:
    """Find the stop of a route after which a node fits best."""
    head = at = len(problem.nodes) + route
    shortest, best = _detour(problem, state, node, head), head
    for _ in range(state.routes[route].num_stops):
        at = state.stops[at].next
        detour = _detour(problem, state, node, at)
        if detour < shortest:
            shortest, best = detour, at
    return shortest, best


@inlined
def _cheapest_anywhere(
    problem: Problem, state: State, door: int, limit: float
) -> tuple[float, int]:
    best = NONE
    for route in range(problem.num_depots, state.tally.end_route):
        if state.routes[route].num_stops == 0:
            continue
        fee = entry_fee(problem, state, door, route)
        if fee < limit and not chance(state.tally, BLINK_RATE):
            detour, after = shortest_detour(problem, state, door, route)
            cost = fee + detour_cost(problem, state, route, detour)
            if cost < limit:
                limit, best = cost, after
    return limit, best


@inlined
def _cheapest_nearby(problem: Problem, state: State, door: int, limit: float) -> tuple[float, int]:
    best = NONE
    for rank in range(1, problem.near_doors.shape[1]):
        neighbour = problem.near_doors[door, rank]
        route = state.stops[neighbour].route
        if route == NONE:
            continue
        fee = entry_fee(problem, state, door, route)
        if fee >= limit:
            if rank > 3 * NUM_TRIED and best != NONE:
                break
            continue
        for side in range(2):
            after = neighbour if side else state.stops[neighbour].previous
            cost = fee + detour_cost(problem, state, route, _detour(problem, state, door, after))
            if cost < limit and not chance(state.tally, BLINK_RATE):
                limit, best = cost, after
        if rank > NUM_TRIED and best != NONE:
            break
    return limit, best


@inlined
def _cheapest_new_route(
    problem: Problem, state: State, door: int, limit: float, share: float
) -> tuple[float, int]:
    best = NONE
    for rank in range(problem.num_depots):
        outlet = problem.outlets[door, rank]
        if not share * outlet.cost < limit:
            break
        if not has_free_vehicle(problem, state, outlet.depot):
            continue
        extra = surcharge(problem, state, outlet.depot, problem.nodes[door].new_demand)
        round_trip = problem.toward[door, outlet.depot] + problem.distance[door, outlet.depot]
        extra += overtime_surcharge(problem, state, outlet.depot, 0, round_trip)
        cost = share * outlet.cost + extra
        if cost < limit and (share == 1 or not chance(state.tally, OUTLET_BLINK_RATE)):
            limit, best = cost, outlet.depot
    return limit, best


@merged
def sort_waiting(problem: Problem, state: State, rule: float) -> None:
    """Sort the queue. As the rule rises to 1: at random, largest, farthest or closest first."""
    for end in range(state.tally.num_waiting):
        node = state.waiting[end].node
        rank = uniform(state.tally)
        if rule > 0.9:
            rank = problem.nodes[node].remoteness
        elif rule > 0.7:
            rank = -problem.nodes[node].remoteness
        elif rule > 0.35:
            rank -= problem.nodes[node].demand
        while end > 0 and state.waiting[end - 1].rank > rank:
            state.waiting[end] = state.waiting[end - 1]
            end -= 1
        state.waiting[end].node, state.waiting[end].rank = node, rank


@step
def recreate(problem: Problem, state: State, ceiling: float) -> None:
    """Serve the waiting customers, and give up once the cost is above the ceiling."""
    tally = state.tally
    sort_waiting(problem, state, uniform(tally))
    rematch = chance(tally, REMATCH_RATE)
    # A new route looks too dear for its first customer, who pays for the whole way out and back.
    share = 1.0 - uniform(tally) if chance(tally, DISCOUNT_RATE) else 1.0
    is_chaining = problem.distrust > 0 and not problem.is_large and chance(tally, problem.distrust)
    is_arriving = is_chaining and chance(tally, 0.5)
    if is_chaining:
        line_up(problem, state, is_arriving)
    is_near_enough = problem.is_large and tally.iteration > 0
    is_near_enough = is_near_enough and not chance(tally, problem.full_scan_rate)
    for index in range(tally.num_waiting):
        if tally.cost > ceiling and not is_chaining:
            return
        door = state.waiting[index].node
        may_be_mended = is_chaining and index < tally.num_waiting - 1
        is_chained = may_be_mended and chance(tally, CHAINED_SHARE)
        if is_chained and chain(problem, state, door, is_arriving):
            continue
        cost, fleet = _cheapest_new_route(problem, state, door, problem.forfeit, share)
        if is_near_enough:
            cost, after = _cheapest_nearby(problem, state, door, cost)
        else:
            cost, after = _cheapest_anywhere(problem, state, door, cost)
        trip, relief = cheapest_trip(problem, state, door, cost, rematch)
        if trip != NONE:
            assign(problem, state, problem.trips[trip].courier, trip)
            if relief != NONE:
                assign(problem, state, problem.trips[relief].courier, relief)
            continue
        if after != NONE:
            fleet = state.routes[state.stops[after].route].fleet
        elif fleet != NONE:
            after, share = empty_head(problem, state, fleet), 1.0
        if after != NONE:
            insert(problem, state, door, after, fleet)


@step
def line_up(problem: Problem, state: State, is_arriving: bool) -> None:
    """Order the queue so that a short leg leads to each customer from the one before, or back."""
    lengths, queue = problem.distance if is_arriving else problem.toward, state.waiting
    for index in range(1, state.tally.num_waiting):
        last, closest = queue[index - 1].node, index
        for other in range(index + 1, state.tally.num_waiting):
            is_closer = lengths[last, queue[other].node] < lengths[last, queue[closest].node]
            if is_closer and not chance(state.tally, CHAIN_BLINK_RATE):
                closest = other
        queue[index].node, queue[closest].node = queue[closest].node, queue[index].node


@step
def chain(problem: Problem, state: State, door: int, is_arriving: bool) -> bool:
    """Insert a customer by the leg that arrives, or the one that leaves. Say if there was room."""
    tally = state.tally
    lengths = problem.toward if is_arriving else problem.distance
    lowest, after, fleet = np.inf, NONE, NONE
    for depot in range(problem.num_depots):
        if problem.may_serve[door, depot] and has_free_vehicle(problem, state, depot):
            vehicles = problem.fleets[depot]
            cost = vehicles.rate * lengths[door, depot] + vehicles.stop_cost + vehicles.fixed_cost
            cost += surcharge(problem, state, depot, problem.nodes[door].new_demand)
            if cost < lowest and not chance(tally, CHAIN_BLINK_RATE):
                lowest, fleet = cost, depot
    for index in range(problem.num_depots, tally.end_route):
        route, at = state.routes[index], len(problem.nodes) + index
        if route.num_stops == 0:
            continue
        fee = entry_fee(problem, state, door, index)
        for _ in range(route.num_stops + 1):
            stop = state.stops[at]
            neighbour = stop.node if is_arriving else state.stops[stop.next].node
            cost = fee + problem.fleets[route.fleet].rate * (lengths[door, neighbour] - stop.leg)
            if cost < lowest and not chance(tally, CHAIN_BLINK_RATE):
                lowest, after, fleet = cost, at, route.fleet
            at = stop.next
    if fleet == NONE:
        return False
    insert(
        problem, state, door, empty_head(problem, state, fleet) if after == NONE else after, fleet
    )
    return True
