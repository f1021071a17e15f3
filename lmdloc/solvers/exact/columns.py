"""The variables of the master problem, and the flows and the plan that their values add up to."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from lmdloc.model.couriers import Floats, Ints, Mask
from lmdloc.model.plan import Plan
from lmdloc.solvers.compiling import kernel
from lmdloc.solvers.exact.arrays import LINK, PHANTOM, ROUTE, TOUR, TRIP, Columns, Path
from lmdloc.solvers.exact.problem import Problem

WHOLE = 1e-6


def join(parts: Sequence[Columns], home: int) -> Columns:
    if len(parts) == 1:
        return parts[0]
    sizes, width = [len(part.kind) for part in parts], max(part.path.shape[1] for part in parts)
    path = np.full((sum(sizes), width), home, np.int16)
    for part, end in zip(parts, accumulate(sizes), strict=True):
        path[end - len(part.kind) : end, : part.path.shape[1]] = part.path
    fields = zip(Columns._fields, zip(*parts, strict=True), strict=True)
    return Columns._make(path if name == "path" else np.concatenate(each) for name, each in fields)


def links(problem: Problem, depot: Ints, start: Ints, end: Ints) -> Columns:
    path = np.column_stack([start, end])
    return _columns(LINK, problem.cost[depot, start, end], depot=depot, path=path, size=2)


def routes(problem: Problem, depot: int, path: Path | Ints) -> Columns:
    """Return the routes along paths that start at home, and are padded with it."""
    size = (path != problem.home).sum(axis=1) + 2
    path = path[:, : size.max()]
    start, end = path[:, :-1], path[:, 1:]
    cost = problem.cost[depot, start, end].sum(axis=1, where=start != end)
    return _columns(ROUTE, cost, depot=depot, path=path, size=size)


def driven(problem: Problem, depot: int, stops: Sequence[int]) -> Columns:
    """Return one vehicle's round trip, as the kind of column that its depot has."""
    path = np.array([problem.home, *stops, problem.home])
    if problem.has_routes[depot]:
        return routes(problem, depot, path[None])
    return links(problem, np.full(len(stops) + 1, depot), path[:-1], path[1:])


def trips(problem: Problem) -> Columns:
    """Return every courier trip for which its locker has room."""
    network = problem.network
    stops = network.trips.stops
    path = np.where(stops < 0, problem.home, stops)
    return _columns(
        TRIP,
        network.trips.fee,
        depot=network.trip_depot,
        owner=network.trips.courier,
        trip=np.arange(len(stops)),
        path=path,
        size=(stops >= 0).sum(axis=1),
    ).take(network.trip_load <= network.room[network.trip_depot])


def tours(problem: Problem) -> Columns:
    return _columns(TOUR, problem.supply.cost, owner=np.arange(len(problem.supply)))


def phantom(cost: float) -> Columns:
    """Return a column that meets every row on its own, so that the master is always feasible."""
    return _columns(PHANTOM, np.array([cost]))


@kernel
def keep_to(columns: Columns, arcs: Mask) -> Mask:
    """Return which links and routes use only these arcs. Other columns pass."""
    passes = np.ones(len(columns.kind), np.bool_)
    for column in range(len(passes)):
        depot, path = columns.depot[column], columns.path[column]
        for leg in range(columns.size[column] - 1 if columns.kind[column] in (LINK, ROUTE) else 0):
            passes[column] &= arcs[depot, path[leg], path[leg + 1]]
    return passes


def _columns(
    kind: int, cost: Floats, path: Path | Ints | None = None, **given: Ints | int
) -> Columns:
    names = ("kind", "depot", "owner", "trip", "size")
    fields: dict = dict(zip(names, np.zeros((len(names), len(cost)), np.int64), strict=True))
    for name, value in (given | {"kind": kind}).items():
        fields[name][:] = value
    nodes = np.empty((len(cost), 0)) if path is None else path
    return Columns(cost=np.array(cost, float), path=nodes.astype(np.int16, order="C"), **fields)


def is_fractional(values: Floats) -> np.ndarray:
    return np.abs(values - np.rint(values)) > WHOLE


class Solution:
    """The columns in use, and what they add up to.

    ``flow`` has, by depot and pair of nodes, the legs between them in either direction. ``driven``
    and ``carried`` are the visits of vehicles and of couriers, by depot and node.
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
