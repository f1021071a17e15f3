"""The variables of the master problem."""

from collections.abc import Sequence

import numpy as np

from lmdloc.model.couriers import Floats, Ints
from lmdloc.solvers.compiling import kernel
from lmdloc.solvers.exact.arrays import LINK, PHANTOM, ROUTE, TOUR, TRIP, Columns, Mask, Path
from lmdloc.solvers.exact.problem import Problem


def join(parts: Sequence[Columns], home: int) -> Columns:
    """Put groups of columns one after another."""
    if len(parts) == 1:
        return parts[0]
    width = max(part.path.shape[1] for part in parts)
    padded = [part._replace(path=_padded(part.path, width, home)) for part in parts]
    return Columns._make(map(np.concatenate, zip(*padded, strict=True)))


def _padded(path: Path, width: int, home: int) -> Path:
    if path.shape[1] == width:
        return path
    padded = np.full((len(path), width), home, np.int16)
    padded[:, : path.shape[1]] = path
    return padded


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
