"""Estimates what a branch would add to a solved master's objective, by a few dual simplex pivots.

A tableau says that each basic variable is its value, less its line times the nonbasic variables.
All variables are at least 0. A pivot subtracts the product of a column and a line from the
tableau. These are kept in place of the result, so all probes share one tableau, and a pivot
touches only one line and one column of it.
"""

import numpy as np
from scipy.linalg import lapack

from lmdloc.model.couriers import Floats
from lmdloc.solvers.compiling import inlined, kernel, step
from lmdloc.solvers.exact.arrays import AT_LEAST, AT_MOST, EQUAL, PHANTOM, Row
from lmdloc.solvers.exact.coefficients import coefficients
from lmdloc.solvers.exact.master import Snapshot

TINY = 1e-6
# A small cost on every variable breaks ties in favour of large pivots.
NUDGE = 1e-7


class Probes:
    """The simplex tableau of a snapshot, with a last line for whichever count is being tried.

    HiGHS would take many times as long over these few pivots, most of it in setting them up.
    """

    def __init__(self, snapshot: Snapshot, counts: Row, gap: float) -> None:
        rows, columns, is_loose, is_basic = snapshot
        matrix, sense = coefficients(rows, columns), rows.sense
        is_free = ~is_basic & (columns.kind != PHANTOM)
        factors, order, _ = lapack.dgetrf(matrix[is_basic][:, ~is_loose].T)
        inverse = np.nan_to_num(lapack.dgetri(factors, order)[0])
        slacks = (inverse * -sense[~is_loose])[:, sense[~is_loose] != EQUAL]
        basic = np.hstack([inverse @ matrix[is_free][:, ~is_loose].T, slacks])
        basic_values = inverse @ rows.rhs[~is_loose]

        def express(terms: Floats) -> tuple[Floats, Floats]:
            """Return the lines and the values of sums, given by column and sum."""
            lines = terms[is_basic].T @ basic
            lines[:, : is_free.sum()] -= terms[is_free].T
            return lines, basic_values @ terms[is_basic]

        loose, sums = express(matrix[:, is_loose])
        surplus = sums - rows.rhs[is_loose]
        above, below = sense[is_loose] != AT_MOST, sense[is_loose] != AT_LEAST
        self.tableau = np.vstack([basic, loose[above], -loose[below], np.zeros(basic.shape[1])])
        self.values = np.concatenate([basic_values, surplus[above], -surplus[below], [0.0]])
        self.weights = 1 + np.einsum("ij,ij->i", self.tableau, self.tableau)
        self.costs = np.maximum(-express(columns.cost[:, None] / gap)[0][0], 0.0)
        self.lines = express(coefficients(counts, columns))[0]

    def rise(self, count: int, change: float, pivots: int) -> float:
        """Return the share of the gap that moving a count by this much would close."""
        line = self.lines[count]
        self.tableau[-1] = line if change > 0 else -line
        self.values[-1], self.weights[-1] = -abs(change), 1 + line @ line
        return _rise(self.tableau, self.values, self.weights, self.costs, pivots)


@kernel
def _rise(tableau: Floats, values: Floats, weights: Floats, costs: Floats, pivots: int) -> float:
    """Return how far the objective rises, up to 1, while the values are made nonnegative.

    ``weights`` are the squared lengths of the lines, and ``costs`` the reduced costs.
    """
    values, weights, costs = values.copy(), weights.copy(), costs.copy()
    columns, lines = np.empty((pivots, len(values))), np.empty((pivots, len(costs)))
    total = 0.0
    for done in range(pivots):
        leaving = _most_negative(values, weights)
        if leaving < 0:
            break
        line, column = lines[done], columns[done]
        _update(line, tableau[leaving], columns[:done, leaving], lines)
        entering = _cheapest(line, costs)
        if entering < 0:
            return 1.0
        _update(column, tableau[:, entering], lines[:done, entering], columns)
        total += costs[entering] * values[leaving] / line[entering]
        if total >= 1:
            return 1.0
        _pivot(line, column, leaving, entering, values, weights, costs)
    return total


@step
def _most_negative(values: Floats, weights: Floats) -> int:
    chosen, score = -1, 0.0
    for index in range(len(values)):
        if min(values[index] + TINY, 0.0) ** 2 > score * weights[index]:
            chosen, score = index, (values[index] + TINY) ** 2 / weights[index]
    return chosen


@step
def _cheapest(line: Floats, costs: Floats) -> int:
    chosen, steepest = -1, 0.0
    for index in range(len(line)):
        if -line[index] - TINY > steepest * (costs[index] + NUDGE):
            chosen, steepest = index, (-line[index] - TINY) / (costs[index] + NUDGE)
    return chosen


@inlined
def _update(current: Floats, original: Floats, factors: Floats, changes: Floats) -> None:
    """Bring one line or column of the tableau up to date with the pivots so far."""
    for index in range(len(current)):
        current[index] = original[index]
    for pivot in range(len(factors)):
        factor, change = factors[pivot], changes[pivot]
        if abs(factor) > 1e-11:
            for index in range(len(current)):
                current[index] -= factor * change[index]


@step
def _pivot(
    line: Floats,
    column: Floats,
    leaving: int,
    entering: int,
    values: Floats,
    weights: Floats,
    costs: Floats,
) -> None:
    pivot, cost, value = line[entering], costs[entering], values[leaving]
    line[entering] += 1.0
    column[leaving] -= 1.0
    for index in range(len(line)):
        line[index] *= 1 / pivot
        costs[index] = max(costs[index] - cost * line[index], 0.0)
    length = weights[leaving] / pivot**2
    for index in range(len(column)):
        values[index] -= column[index] * (value / pivot)
        weights[index] = max(weights[index], column[index] ** 2 * length)
    weights[leaving] = max(length, 1.0)
