"""Take routes apart: remove strings of consecutive customers, or cut two legs and rejoin them.

Strings are short, so on their own they cannot untangle long routes. The 2-opt and 2-opt* moves can.
"""

import numpy as np

from lmdloc.solvers.compiling import inlined, merged, step
from lmdloc.solvers.heuristic.couriers import take_back
from lmdloc.solvers.heuristic.problem import NONE, Problem
from lmdloc.solvers.heuristic.state import State, below, chance, insert, remove, wait

LONGEST_STRING = 10
MOST_SPARED = 20
LONGEST_REMOVED_ROUTE = 25
SPLIT_RATE = 0.5
SAME_ROUTE_RATE = 0.2
COURIER_RATE = 0.7
NUM_TRIED = 8
NUM_NEIGHBOURS = 12
LONGEST_ROUTE = 1000


@merged
def _remove_string(problem: Problem, state: State, door: int, length: int, spared: int) -> None:
    """Remove ``length`` customers around this one, sparing a run of others in their midst."""
    # A string may run through the depot: the ends of a route are neighbours too.
    num_nodes, at = len(problem.nodes), door
    for _ in range(below(state.tally, length + spared)):
        at = state.stops[at].previous
        if at >= num_nodes:
            at = state.stops[at].previous
    first_spared = 1 + below(state.tally, length - 1)
    for position in range(length + spared):
        if at >= num_nodes:
            at = state.stops[at].next
        following = state.stops[at].next
        if not first_spared <= position < first_spared + spared:
            remove(problem, state, at)
            wait(state, at)
        at = following


@step
def remove_strings(problem: Problem, state: State, centre: int, count: int) -> None:
    """Remove about ``count`` more customers near a node, mostly one string from each route."""
    tally = state.tally
    goal = tally.num_waiting + count
    for rank in range(problem.near_doors.shape[1]):
        door = problem.near_doors[centre, rank]
        if tally.num_waiting >= goal:
            return
        if state.stops[door].courier != NONE:
            if chance(tally, COURIER_RATE):
                take_back(problem, state, door)
        elif state.stops[door].route != NONE:
            route = state.routes[state.stops[door].route]
            if route.ruined_in == tally.iteration and not chance(tally, SAME_ROUTE_RATE):
                continue
            route.ruined_in = tally.iteration
            length = 1 + below(tally, min(route.num_stops, LONGEST_STRING, count))
            spared = 0
            if 1 < length < route.num_stops and chance(tally, SPLIT_RATE):
                spared = 1 + below(tally, min(route.num_stops - length, MOST_SPARED))
            _remove_string(problem, state, door, length, spared)


@step
def remove_route(problem: Problem, state: State, door: int) -> None:
    """Remove a customer's whole route, unless it is long."""
    route = state.stops[door].route
    if door < problem.num_depots or route == NONE:
        return
    if state.routes[route].num_stops <= LONGEST_REMOVED_ROUTE:
        _remove_string(problem, state, door, state.routes[route].num_stops, 0)


@step
def empty_locker(problem: Problem, state: State, locker: int) -> None:
    """Remove the customers whose parcels a supply vehicle brings to this locker."""
    for index in range(len(problem.doors)):
        door = problem.doors[index]
        stop = state.stops[door]
        if problem.nodes[door].new_demand == 0:
            continue
        if stop.route != NONE and state.routes[stop.route].fleet == locker:
            remove(problem, state, door)
            wait(state, door)
        elif stop.courier != NONE and problem.trips[state.trip_of[stop.courier]].depot == locker:
            take_back(problem, state, door)


@step
def retry_unserved(problem: Problem, state: State, most: int) -> None:
    """Queue some of the customers whom nobody serves."""
    first = below(state.tally, len(problem.doors))
    for offset in range(len(problem.doors)):
        door = problem.doors[(first + offset) % len(problem.doors)]
        is_unserved = state.stops[door].route == NONE and state.stops[door].courier == NONE
        if is_unserved and state.tally.num_waiting < most:
            wait(state, door)


@step
def _lift(problem: Problem, state: State, first: int, end: int, is_forward: bool) -> None:
    """Remove and queue the stops from ``first`` up to ``end`` or the depot."""
    at = first
    while at != end and at < len(problem.nodes):
        following = state.stops[at].next if is_forward else state.stops[at].previous
        remove(problem, state, at)
        wait(state, at)
        at = following


@step
def _lay(problem: Problem, state: State, first: int, after: int, is_forward: bool) -> None:
    """Insert the queue from position ``first`` on after a stop, in order or reversed."""
    fleet = state.routes[state.stops[after].route].fleet
    for index in range(first, state.tally.num_waiting):
        insert(problem, state, state.waiting[index].node, after, fleet)
        if is_forward:
            after = state.waiting[index].node
    state.tally.num_waiting = first


@inlined
def _precedes(problem: Problem, state: State, one: int, other: int) -> bool:
    at = state.stops[one].next
    while at != other and at < len(problem.nodes):
        at = state.stops[at].next
    return at < len(problem.nodes)


@inlined
def _change(problem: Problem, state: State, one: int, other: int, is_crossed: bool) -> float:
    """Estimate the distance added, as if a reversed stretch were as long as before."""
    a, b = state.stops[one], state.stops[other]
    after_a, after_b = state.stops[a.next].node, state.stops[b.next].node
    if is_crossed:
        added = problem.distance[a.node, b.node] + problem.distance[after_a, after_b]
    else:
        added = problem.distance[a.node, after_b] + problem.distance[b.node, after_a]
    return added - a.leg - b.leg


@merged
def _rejoin(problem: Problem, state: State, one: int, other: int, is_crossed: bool) -> None:
    """Cut after two stops. Crossed joins the two stops, else each takes the other's tail."""
    route = state.stops[other].route
    if state.stops[one].route == route:
        if not _precedes(problem, state, one, other):
            one, other = other, one
        _lift(problem, state, other, one, False)
        _lay(problem, state, 0, one, True)
        return
    _lift(problem, state, state.stops[one].next, NONE, True)
    tail = state.tally.num_waiting
    _lift(problem, state, other if is_crossed else state.stops[other].next, NONE, not is_crossed)
    _lay(problem, state, tail, one, True)
    _lay(problem, state, 0, len(problem.nodes) + route if is_crossed else other, not is_crossed)


@merged
def reconnect(problem: Problem, state: State, door: int, allowance: float) -> bool:
    """Join a customer to a neighbour of the same fleet, if that adds less than the allowance."""
    route, tally = state.stops[door].route, state.tally
    if route == NONE or state.routes[route].num_stops > LONGEST_ROUTE:
        return False
    fleet = state.routes[route].fleet
    choices = min(NUM_NEIGHBOURS, problem.near_doors.shape[1])
    for _ in range(NUM_TRIED):
        neighbour = problem.near_doors[door, below(tally, choices)]
        stop = state.stops[neighbour]
        if stop.route == NONE or state.routes[stop.route].fleet != fleet:
            continue
        if door in (np.int64(neighbour), np.int64(stop.previous), np.int64(stop.next)):
            continue
        is_crossed = stop.route == route or chance(tally, 0.5)
        one, other = door, neighbour
        if chance(tally, 0.5):
            one = state.stops[door].previous
        if (one != door) == is_crossed:
            other = stop.previous
        if problem.fleets[fleet].rate * _change(problem, state, one, other, is_crossed) < allowance:
            _rejoin(problem, state, one, other, is_crossed)
            return True
    return False
