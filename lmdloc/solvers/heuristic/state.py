"""A plan under change, and the two moves that change it: of a stop, and of a courier.

Each route is a ring of stops through a head, which stands for its depot. Supply tours are routes
too, with lockers as their stops. Every move is logged, so undoing an iteration costs no more than
making it.
"""

from typing import Any, NamedTuple

import numpy as np

from lmdloc.formulation.network import WAREHOUSE
from lmdloc.model.couriers import Ints
from lmdloc.solvers.compiling import inlined, merged, step
from lmdloc.solvers.heuristic.problem import LONGEST_LEG, MOST_TICKS, NONE, Problem, Records, record

INDEX = np.uint32  # Unsigned, so that Numba need not test for indices from the end.
STOP = record(leg=float, previous=INDEX, next=INDEX, node=INDEX, route=np.int32, courier=np.int32)
ROUTE = record(load=int, num_stops=np.int32, fleet=INDEX, ruined_in=int, ticks=int)
LIMIT = record(excess=int, price=float, unit=float)
MOVE = record(is_courier=bool, who=np.int32, was=np.int32, fleet=np.int32)
WAITING = record(node=int, rank=float)
TALLY = record(
    cost=float,
    unserved=int,
    end_route=int,
    num_moves=int,
    num_waiting=int,
    iteration=int,
    focus=int,
    plans_supply=bool,
    random=np.uint64,
    to_beat=float,
    best_cost=float,
    best_end_route=int,
)


class State(NamedTuple):
    """One search's current plan, and its best.

    Attributes
    ----------
    stops
        The nodes, and after them the head of each route. A ``leg`` leads to the next stop.
    routes
        As many slots for supply tours as there are depots, then slots for the other routes,
        which are all empty from ``tally.end_route`` on.
    loads
        The new demand that each depot hands out.
    limits
        The demand above a capacity, and its price: for each fleet's vehicles, then for each depot.
        If there are shifts, each fleet's overtime follows. ``unit`` is a usual customer's share.
    num_routes
        For each fleet, the vehicles in use.
    trip_of
        For each courier, a trip or ``NONE``.
    moves, waiting
        This iteration's log, and the nodes that it has still to put back.
    tally
        The single numbers. The cost leaves out the penalties.
    """

    stops: Records
    routes: Records
    loads: Ints
    limits: Records
    num_routes: Ints
    trip_of: Ints
    moves: Records
    waiting: Records
    tally: Any
    best_stops: Records
    best_trip_of: Ints


def empty_state(problem: Problem, seed: int) -> State:
    """Return a state that serves nobody."""
    num_nodes = len(problem.nodes)
    stops = np.zeros(2 * num_nodes, STOP)
    stops["previous"] = stops["next"] = stops["node"] = np.arange(len(stops))
    stops["route"] = stops["courier"] = NONE
    stops["route"][num_nodes:] = np.arange(num_nodes)
    fleets, units = problem.fleets, [problem.unit] * (len(problem.fleets) + problem.num_depots)
    if problem.has_shifts:
        ticks = fleets["ticks_per_stop"] + fleets["ticks_per_distance"] * problem.usual_leg
        units += np.clip(ticks, MOST_TICKS / 1000, MOST_TICKS / 5).tolist()
    limits = np.zeros(len(units), LIMIT)
    limits["price"], limits["unit"] = problem.forfeit, units
    tally = np.zeros(1, TALLY)[0]
    tally["unserved"], tally["end_route"] = len(problem.doors), problem.num_depots
    tally["random"], tally["plans_supply"] = seed, True
    tally["to_beat"] = tally["best_cost"] = np.inf
    trip_of = np.full(problem.num_couriers, NONE)
    return State(
        stops=stops,
        routes=np.zeros(num_nodes, ROUTE),
        loads=np.zeros(problem.num_depots, np.int64),
        limits=limits,
        num_routes=np.zeros(len(fleets), np.int64),
        trip_of=trip_of,
        moves=np.zeros(8 * num_nodes, MOVE),
        waiting=np.zeros(num_nodes, WAITING),
        tally=tally,
        best_stops=stops.copy(),
        best_trip_of=trip_of.copy(),
    )


@inlined
def uniform(tally: Any) -> float:
    """Draw from [0, 1), by Knuth's 64-bit congruential generator."""
    tally.random = tally.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(tally.random >> np.uint64(11))) * 2.0**-53


@inlined
def chance(tally: Any, probability: float) -> bool:
    return uniform(tally) < probability


@inlined
def below(tally: Any, end: float) -> int:
    """Draw a whole number from 0 up to, but not including, ``end``."""
    return int(uniform(tally) * end)


@inlined
def supply_of(problem: Problem, state: State, locker: int) -> int:
    """Return the demand that a supply vehicle must bring to this locker."""
    return problem.fleets[locker].base_supply + state.loads[locker]


@inlined
def more_excess(load: int, extra: int, capacity: int) -> int:
    """Return how much of an extra load lies above a capacity."""
    return max(load + extra, capacity) - max(load, capacity)


@inlined
def room_limit(problem: Problem, state: State, depot: int) -> Any:
    return state.limits[len(problem.fleets) + depot]


@inlined
def shift_limit(problem: Problem, state: State, fleet: int) -> Any:
    return state.limits[len(problem.fleets) + problem.num_depots + fleet]


@inlined
def has_free_vehicle(problem: Problem, state: State, fleet: int) -> bool:
    return state.num_routes[fleet] < problem.fleets[fleet].most_routes


@inlined
def ticks_for(vehicles: Any, distance: float) -> int:
    return int(min(vehicles.ticks_per_distance * distance, LONGEST_LEG))


@inlined
def _account(
    problem: Problem, state: State, route: Any, to: float, onward: float, shortcut: float, sign: int
) -> None:
    """Count the cost and the time of a stop that joins a route, or leaves it, by its legs."""
    vehicles = problem.fleets[route.fleet]
    state.tally.cost += sign * (vehicles.rate * (to + onward - shortcut) + vehicles.stop_cost)
    route.num_stops += sign
    if route.num_stops == (1 if sign > 0 else 0):
        state.tally.cost += sign * vehicles.fixed_cost
        state.num_routes[route.fleet] += sign
    if problem.has_shifts:
        driving = ticks_for(vehicles, to) + ticks_for(vehicles, onward)
        extra = sign * (driving - ticks_for(vehicles, shortcut) + vehicles.ticks_per_stop)
        shift_limit(problem, state, route.fleet).excess += more_excess(
            route.ticks, extra, MOST_TICKS
        )
        route.ticks += extra


@inlined
def _load_route(problem: Problem, state: State, route: Any, extra: int) -> None:
    capacity = problem.fleets[route.fleet].capacity
    state.limits[route.fleet].excess += more_excess(route.load, extra, capacity)
    route.load += extra


@inlined
def load_depot(problem: Problem, state: State, depot: int, extra: int) -> None:
    """Hand out more new demand from a depot, and carry it there."""
    if depot == WAREHOUSE:
        return
    excess = more_excess(state.loads[depot], extra, problem.fleets[depot].room)
    room_limit(problem, state, depot).excess += excess
    state.loads[depot] += extra
    if state.stops[depot].route != NONE:
        _load_route(problem, state, state.routes[state.stops[depot].route], extra)


@inlined
def _count(problem: Problem, state: State, node: int, route: Any, sign: int) -> None:
    if node < problem.num_depots:
        _load_route(problem, state, route, sign * supply_of(problem, state, node))
    else:
        _load_route(problem, state, route, sign * problem.nodes[node].demand)
        load_depot(problem, state, route.fleet, sign * problem.nodes[node].new_demand)
        state.tally.unserved -= sign


@inlined
def _attach(problem: Problem, state: State, node: int, after: int, fleet: int) -> None:
    stop, before = state.stops[node], state.stops[after]
    following, route = state.stops[before.next], state.routes[before.route]
    if route.num_stops == 0:
        route.fleet, before.node = fleet, problem.fleets[fleet].depot
        state.tally.end_route = max(state.tally.end_route, before.route + 1)
    shortcut = before.leg
    before.leg, stop.leg = problem.toward[node, before.node], problem.distance[node, following.node]
    stop.previous, stop.next, stop.route = after, before.next, before.route
    before.next = following.previous = node
    _account(problem, state, route, before.leg, stop.leg, shortcut, 1)
    _count(problem, state, node, route, 1)


@inlined
def _detach(problem: Problem, state: State, node: int) -> None:
    stop = state.stops[node]
    before, following = state.stops[stop.previous], state.stops[stop.next]
    route, shortcut = state.routes[stop.route], problem.distance[before.node, following.node]
    _account(problem, state, route, before.leg, stop.leg, shortcut, -1)
    before.next, following.previous, before.leg = stop.next, stop.previous, shortcut
    stop.route = NONE
    _count(problem, state, node, route, -1)


@inlined
def _book(problem: Problem, state: State, trip: int, sign: int) -> None:
    if trip == NONE:
        return
    state.tally.cost += sign * problem.trips[trip].fee
    load_depot(problem, state, problem.trips[trip].depot, sign * problem.trips[trip].load)
    for position in range(3):
        node = problem.trip_stops[trip, position]
        if node != WAREHOUSE:
            state.stops[node].courier = problem.trips[trip].courier if sign > 0 else NONE
            state.tally.unserved -= sign


@inlined
def _swap_trip(problem: Problem, state: State, courier: int, trip: int) -> None:
    _book(problem, state, state.trip_of[courier], -1)
    _book(problem, state, trip, 1)
    state.trip_of[courier] = trip


@inlined
def _log(state: State, is_courier: bool, who: int, was: int, fleet: int) -> None:
    move = state.moves[state.tally.num_moves]
    move.is_courier, move.who, move.was, move.fleet = is_courier, who, was, fleet
    state.tally.num_moves += 1


@inlined
def insert(problem: Problem, state: State, node: int, after: int, fleet: int) -> None:
    """Put a node after a stop. After the head of an empty route, it opens one of this fleet."""
    _log(state, False, node, NONE, fleet)
    _attach(problem, state, node, after, fleet)


@inlined
def remove(problem: Problem, state: State, node: int) -> None:
    """Take a node out of its route."""
    stop = state.stops[node]
    _log(state, False, node, stop.previous, state.routes[stop.route].fleet)
    _detach(problem, state, node)


@inlined
def assign(problem: Problem, state: State, courier: int, trip: int) -> None:
    """Give a courier another trip, or ``NONE``."""
    _log(state, True, courier, state.trip_of[courier], NONE)
    _swap_trip(problem, state, courier, trip)


@inlined
def wait(state: State, node: int) -> None:
    """Note a node that has to be put back."""
    state.waiting[state.tally.num_waiting].node = node
    state.tally.num_waiting += 1


@inlined
def empty_head(problem: Problem, state: State, fleet: int) -> int:
    """Return the head of the first empty slot for a route of this fleet."""
    route = 0 if fleet == problem.num_depots else problem.num_depots
    while state.routes[route].num_stops > 0:
        route += 1
    return len(problem.nodes) + route


@step
def recount(problem: Problem, state: State) -> None:
    """Add up the cost afresh."""
    cost = 0.0
    for index in range(len(problem.nodes) + state.tally.end_route):
        stop = state.stops[index]
        if stop.route != NONE:
            cost += problem.fleets[state.routes[stop.route].fleet].rate * stop.leg
    for index in range(state.tally.end_route):
        route = state.routes[index]
        if route.num_stops > 0:
            vehicles = problem.fleets[route.fleet]
            cost += vehicles.fixed_cost + vehicles.stop_cost * route.num_stops
    for courier in range(len(state.trip_of)):
        if state.trip_of[courier] != NONE:
            cost += problem.trips[state.trip_of[courier]].fee
    state.tally.cost = cost


@merged
def undo(problem: Problem, state: State) -> None:
    """Take back the logged moves."""
    for index in range(state.tally.num_moves - 1, -1, -1):
        move = state.moves[index]
        if move.is_courier:
            _swap_trip(problem, state, move.who, move.was)
        elif move.was == NONE:
            _detach(problem, state, move.who)
        else:
            _attach(problem, state, move.who, move.was, move.fleet)
