"""One annealing search as Python sees it, and its plan as the lists that pass between searches."""

import math
from typing import NamedTuple

import numpy as np

from lmdloc.formulation.network import Network
from lmdloc.model.couriers import Ints
from lmdloc.model.plan import Plan
from lmdloc.solvers.compiling import bare_kernel
from lmdloc.solvers.heuristic import annealing
from lmdloc.solvers.heuristic.problem import NONE, Problem
from lmdloc.solvers.heuristic.state import State, assign, empty_head, empty_state, insert


class Layout(NamedTuple):
    """A valid plan. Routes are (fleet, nodes), and trips are those of the problem."""

    cost: float
    routes: list[tuple[int, list[int]]]
    trips: list[int]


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


class Walker:
    """A search that starts from a given plan, or else must have one constructed."""

    def __init__(
        self, problem: Problem, rng: np.random.Generator, start: Layout | None = None
    ) -> None:
        self.problem, self.state = problem, empty_state(problem, int(rng.integers(2**63)))
        if start:
            nodes = np.array([node for _, route in start.routes for node in route], np.int64)
            shapes = np.array([(fleet, len(route)) for fleet, route in start.routes], np.int64)
            trips = np.array(start.trips, np.int64)
            _restore(problem, self.state, nodes, shapes.reshape(-1, 2), trips)

    @property
    def cost(self) -> float:
        """The cost of the current plan, which need not be valid."""
        return float(self.state.tally["cost"])

    @property
    def best_cost(self) -> float:
        return float(self.state.tally["best_cost"])

    @property
    def has_plan(self) -> bool:
        """Whether the search has seen a valid plan."""
        return self.best_cost < math.inf

    def sizes(self) -> list[tuple[int, int]]:
        """Return the fleet and the number of stops of each route in the current plan."""
        routes = self.state.routes
        return routes[routes["num_stops"] > 0][["fleet", "num_stops"]].tolist()

    def best(self) -> Layout:
        """Return the best valid plan."""
        problem, state = self.problem, self.state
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
        return Layout(self.best_cost, routes, trips)

    def anneal(self, iterations: int, hot: float, cold: float, scale: float) -> None:
        annealing.anneal(self.problem, self.state, iterations, hot, cold, scale)

    def plan_supply(self, is_allowed: bool) -> None:
        """Allow or forbid changes to the supply tours."""
        self.state.tally["plans_supply"] = is_allowed

    def let_go(self) -> None:
        """Replace the best plan by the next valid one, whatever it costs."""
        self.state.tally["to_beat"] = math.inf

    def reprice(self, problem: Problem) -> None:
        """Go on under other costs."""
        if problem is not self.problem:
            self.problem, self.state.tally["best_cost"] = problem, math.inf
            self.let_go()
