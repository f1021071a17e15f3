"""A plan as plain lists, which is how it passes between searches and to the caller."""

from typing import NamedTuple

import numpy as np

from lmdloc.formulation.network import Network
from lmdloc.model.couriers import Ints
from lmdloc.model.plan import Plan
from lmdloc.solvers.compiling import bare_kernel
from lmdloc.solvers.heuristic.problem import NONE, Problem
from lmdloc.solvers.heuristic.state import State, assign, empty_head, insert


class Layout(NamedTuple):
    """A valid plan. Routes are (fleet, nodes), and trips are those of the problem."""

    cost: float
    routes: list[tuple[int, list[int]]]
    trips: list[int]


def best_layout(problem: Problem, state: State) -> Layout:
    """Return the best plan that a search has seen."""
    following, routes = state.best_stops["next"].tolist(), []
    for route in range(state.tally["best_end_route"]):
        head = at = len(problem.nodes) + route
        nodes = []
        while (at := following[at]) != head:
            nodes.append(at)
        if nodes:
            is_tour = route < problem.num_depots
            fleet = problem.num_depots if is_tour else int(state.best_stops["node"][head])
            routes.append((fleet, nodes))
    trips = state.best_trip_of[state.best_trip_of != NONE].tolist()
    return Layout(float(state.tally["best_cost"]), routes, trips)


def restore(problem: Problem, state: State, layout: Layout) -> None:
    """Fill an empty state."""
    nodes = np.array([node for _, route in layout.routes for node in route], np.int64)
    shapes = np.array([(fleet, len(route)) for fleet, route in layout.routes], np.int64)
    _restore(problem, state, nodes, shapes.reshape(-1, 2), np.array(layout.trips, np.int64))


@bare_kernel
def _restore(problem: Problem, state: State, nodes: Ints, shapes: Ints, trips: Ints) -> None:
    position = 0
    for route in range(len(shapes)):
        fleet, size = shapes[route, 0], shapes[route, 1]
        after = empty_head(problem, state, fleet)
        for _ in range(size):
            insert(problem, state, nodes[position], after, fleet)
            after, position = nodes[position], position + 1
    for trip in trips:
        assign(problem, state, problem.trips[trip].courier, trip)


def to_plan(network: Network, problem: Problem, layout: Layout) -> Plan:
    supply = first_door = problem.num_depots
    return network.plan(
        [(f, [node - first_door for node in nodes]) for f, nodes in layout.routes if f != supply],
        [nodes for fleet, nodes in layout.routes if fleet == supply],
        problem.trips["index"][layout.trips].tolist(),
    )


def from_plan(network: Network, problem: Problem, plan: Plan) -> Layout:
    supply = first_door = problem.num_depots
    routes, tours, trips = network.indices(plan)
    return Layout(
        plan.cost,
        [(depot, [first_door + door for door in doors]) for depot, doors in routes]
        + [(supply, tour) for tour in tours],
        np.flatnonzero(np.isin(problem.trips["index"], trips)).tolist(),
    )
