"""A solution of the master, summed up as flows, and the plan that it is once it is whole."""

from functools import cached_property

import numpy as np

from lmdloc.model.couriers import Floats
from lmdloc.model.plan import Plan
from lmdloc.solvers.compiling import kernel
from lmdloc.solvers.exact.arrays import LINK, ROUTE, TOUR, TRIP, Columns, Row
from lmdloc.solvers.exact.coefficients import coefficients
from lmdloc.solvers.exact.problem import Problem

WHOLE = 1e-6


def is_fractional(values: Floats) -> np.ndarray:
    return np.abs(values - np.rint(values)) > WHOLE


class Solution:
    """The columns in use, and what they add up to.

    Attributes
    ----------
    flow
        By depot and pair of nodes, the legs between them in either direction.
    driven, carried
        By depot and node, the visits of its vehicles and of its couriers.
    by_courier
        By courier and node, the visits.
    tours
        The use of each supply tour.
    """

    def __init__(self, problem: Problem, columns: Columns, values: Floats) -> None:
        self.problem = problem
        used = np.flatnonzero(values > 1e-9)
        self.columns, self.values = columns.take(used), values[used]
        kind, _, owner, _, path = self.columns[:5]
        nodes = problem.home + 1

        self.flow = np.zeros((problem.num_depots, nodes, nodes))
        add_flow(self.flow, self.columns, self.values)
        self.driven = self.flow.sum(axis=2) / 2
        self.vehicles = self.driven[:, -1].copy()
        self.driven[:, -1] = 0.0

        column, stop = np.nonzero((kind == TRIP)[:, None] & (path != problem.home))
        self.by_courier = np.zeros((problem.network.num_couriers, nodes))
        np.add.at(self.by_courier, (owner[column], path[column, stop]), self.values[column])
        self.carried = np.zeros_like(self.driven)
        np.add.at(self.carried, problem.network.courier_depot, self.by_courier)

        self.tours = np.zeros(len(problem.supply))
        np.add.at(self.tours, owner[kind == TOUR], self.values[kind == TOUR])

    def left_sides(self, rows: Row) -> Floats:
        return self.values @ coefficients(rows, self.columns)

    @cached_property
    def legs(self) -> Floats:
        """The legs between two customers. Those to and from home follow from the visits."""
        return np.triu(self.flow.sum(axis=0)[:-1, :-1])

    @cached_property
    def is_whole(self) -> bool:
        """Whether nothing is left to branch on."""
        counts = (self.tours, self.by_courier, self.driven, self.legs)
        return not any(is_fractional(part).any() for part in counts)

    def plan(self) -> Plan:
        """Read a whole solution that violates no cut as a plan."""
        problem = self.problem
        routes = [(problem.sites[d], stops) for d in problem.fleets for stops in self._routes(d)]
        tours = [problem.supply.stops[tour] for tour in np.flatnonzero(self.tours > 0.5)]
        used = np.bincount(self.columns.trip, self.values * (self.columns.kind == TRIP))
        return problem.network.plan(routes, tours, np.flatnonzero(used > 0.5).tolist())

    def _routes(self, depot: int) -> list[list[int]]:
        problem, home = self.problem, self.problem.home
        # Whatever a fleet's costs are, the quicker direction is also the cheaper.
        has_shift = problem.vehicles[depot].has_shift
        effort = problem.shifts[depot].times if has_shift else problem.cost[depot]
        unused, found = np.rint(self.flow[depot]), []
        while unused[home].any():
            path = [home]
            while len(path) == 1 or path[-1] != home:
                start, end = path[-1], int(unused[path[-1]].argmax())
                unused[start, end] = unused[end, start] = unused[start, end] - 1
                path.append(end)
            # The flow may mix both directions of a route, and the better one costs no more.
            found.append(min(path, path[::-1], key=lambda p: effort[p[:-1], p[1:]].sum())[1:-1])
        return found


@kernel
def add_flow(flow: Floats, columns: Columns, values: Floats) -> None:
    """Add up the legs of links and routes, by depot and pair of nodes, in either direction."""
    for column in range(len(values)):
        depot, path = columns.depot[column], columns.path[column]
        for leg in range(columns.size[column] - 1 if columns.kind[column] in (LINK, ROUTE) else 0):
            flow[depot, path[leg], path[leg + 1]] += values[column]
            flow[depot, path[leg + 1], path[leg]] += values[column]
