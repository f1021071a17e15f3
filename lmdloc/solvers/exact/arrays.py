"""The master problem's rows and columns as arrays, and what a column contributes to each row."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lmdloc.model.couriers import Floats, Ints, Mask
from lmdloc.solvers.compiling import inlined, kernel, step

LINK, ROUTE, TRIP, TOUR, PHANTOM = range(5)

Path = NDArray[np.int16]


class Row(NamedTuple):
    """A linear constraint on what the vehicles and the couriers do.

    Its left side adds up the terms below. Many rows are one ``Row`` whose fields have a last axis
    more.
    """

    rhs: Any
    sense: Any
    is_cut: Any  # A cut may be dropped when it is slack.
    member: Any  # By node, a set of customers.
    weight: Any  # By node, what a visit counts.
    crossing: Any  # By depot, the factor on its vehicles' legs across the border of the set.
    driving: Any  # By depot, the factor on its vehicles' visits.
    carrying: Any  # By depot, the factor on its couriers' visits.
    courier: Any  # This courier counts 1 for a trip into the set.
    tours: Any  # By supply tour, its coefficient.
    balanced_depot: Any  # Its links count 1 out of the set, and -1 into it.

    def take(self, chosen: Ints) -> "Row":
        return Row._make(field.take(chosen, axis=-1) for field in self)


class Columns(NamedTuple):
    """Links, routes, courier trips and supply tours, as parallel arrays.

    A link is one leg of a route. A path lists a link's ends, a route's nodes from home to home,
    or a trip's stops, and is padded with home.
    """

    kind: Ints
    depot: Ints
    owner: Ints  # A trip's courier, or a tour's number.
    trip: Ints
    path: Path
    size: Ints
    cost: Floats

    def take(self, chosen: Ints | Mask) -> "Columns":
        return Columns._make(field[chosen] for field in self)

    def nodes(self, column: int) -> list[int]:
        return self.path[column, : self.size[column]].tolist()


@kernel
def coefficients(rows: Row, columns: Columns) -> Floats:
    """Return the matrix of the master problem, with a line for each column."""
    matrix = np.empty((len(columns.kind), len(rows.rhs)))
    for column in range(len(matrix)):
        _write(matrix[column], rows, columns, column)
    return matrix


@kernel
def reduced_costs(rows: Row, columns: Columns, duals: Floats) -> Floats:
    costs, line = np.empty(len(columns.kind)), np.empty(len(duals))
    for column in range(len(costs)):
        _write(line, rows, columns, column)
        cost = columns.cost[column]
        for row in range(len(duals)):
            cost -= duals[row] * line[row]
        costs[column] = cost
    return costs


@kernel
def compressed(matrix: Floats) -> tuple:
    """Return a matrix in the sparse form of HiGHS, line by line."""
    starts, indices = np.empty(len(matrix), np.int32), np.empty(matrix.size + 1, np.int32)
    values, count = np.empty(matrix.size + 1), 0
    for line in range(len(matrix)):
        starts[line] = count
        for index in range(matrix.shape[1]):
            indices[count], values[count] = index, matrix[line, index]
            count += abs(matrix[line, index]) > 1e-11
    return count, starts, indices[:count], values[:count]


@kernel
def charge_legs(costs: Floats, rows: Row, duals: Floats) -> None:
    """Turn the costs of arcs, by depot, start and end, into reduced costs."""
    size = costs.shape[1]
    leaving, arriving, refund = np.empty(size), np.empty(size), np.empty(size)
    for depot in range(len(costs)):
        for node in range(size):
            leaving[node] = arriving[node] = 0.0
        for row in range(len(duals)):
            dual = duals[row]
            crossing, driving = dual * rows.crossing[depot, row], dual * rows.driving[depot, row]
            balance = dual if rows.balanced_depot[row] == depot else 0.0
            if crossing == 0 and driving == 0 and balance == 0:
                continue
            # A leg crosses the border once for each end inside, unless both are.
            for node in range(size):
                is_inside = rows.member[node, row]
                shared = crossing * is_inside + driving * rows.weight[node, row] / 2
                leaving[node] += shared + balance * is_inside
                arriving[node] += shared - balance * is_inside
                refund[node] = 2 * crossing * is_inside
            for start in range(size):
                if refund[start]:
                    for end in range(size):
                        costs[depot, start, end] += refund[end]
        for start in range(size):
            for end in range(size):
                costs[depot, start, end] -= leaving[start] + arriving[end]


@step
def _write(line: Floats, rows: Row, columns: Columns, column: int) -> None:
    kind, depot, owner = columns.kind[column], columns.depot[column], columns.owner[column]
    path = columns.path[column, : columns.size[column]]
    for row in range(len(line)):
        line[row] = 0.0
    if kind == TRIP:
        _add_stops(line, rows, depot, path, owner)
    elif kind == ROUTE:
        _add_legs(line, rows, depot, path)
    elif kind == LINK:
        _add_legs(line, rows, depot, path)
        for row in range(len(line)):
            leaves = 1.0 * rows.member[path[0], row] - rows.member[path[1], row]
            line[row] += leaves * (rows.balanced_depot[row] == depot)
    else:
        constants = rows.tours[owner] if kind == TOUR else rows.rhs
        for row in range(len(line)):
            line[row] = constants[row]


@inlined
def _add_legs(line: Floats, rows: Row, depot: int, path: Path) -> None:
    crossing, driving = rows.crossing[depot], rows.driving[depot]
    for leg in range(len(path) - 1):
        start_inside, end_inside = rows.member[path[leg]], rows.member[path[leg + 1]]
        start_weight, end_weight = rows.weight[path[leg]], rows.weight[path[leg + 1]]
        for row in range(len(line)):
            crosses = crossing[row] * (start_inside[row] != end_inside[row])
            line[row] += crosses + driving[row] * (start_weight[row] + end_weight[row]) / 2


@inlined
def _add_stops(line: Floats, rows: Row, depot: int, stops: Path, courier: int) -> None:
    carrying = rows.carrying[depot]
    for stop in stops:
        inside = rows.member[stop]
        for row in range(len(line)):
            line[row] = max(line[row], 1.0 * (inside[row] & (rows.courier[row] == courier)))
    for stop in stops:
        weight = rows.weight[stop]
        for row in range(len(line)):
            line[row] += carrying[row] * weight[row]
