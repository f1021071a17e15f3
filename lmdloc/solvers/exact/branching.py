"""Chooses a count that must be whole and is not, and splits a node on it."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from lmdloc.model.couriers import Floats, Mask
from lmdloc.solvers.compiling import inlined, kernel, step
from lmdloc.solvers.exact.arrays import PHANTOM, Row, coefficients
from lmdloc.solvers.exact.columns import Solution, is_fractional
from lmdloc.solvers.exact.master import AT_LEAST, AT_MOST, EQUAL, RowMaker, Snapshot, stack

# How many counts each round of probes tries, and with how many pivots.
ROUNDS = ((40, 15), (6, 60))
DOORS_FOR_ROUNDS = 75
LEAST_RISE = 1e-4
# Each untried count of a family makes the next less promising, so that several get a probe.
DECAY = 0.85
SMALLEST_BORDER = 8

TINY = 1e-6
# A small cost on every variable breaks ties in favour of large pivots.
NUDGE = 1e-7


class Family(NamedTuple):
    """An array of counts that are whole in every plan, and the row behind each."""

    name: str
    promise: float | Floats  # How much a split is expected to help, before any has been tried.
    values: Floats
    row: Callable[..., Row]


class Count(NamedTuple):
    appeal: float
    family: Family
    position: int  # In the flattened values.
    value: float

    def row(self) -> Row:
        return self.family.row(*np.unravel_index(self.position, self.family.values.shape))


class Brancher:
    """Strong branching among the counts that did best before, and the most promising new ones."""

    def __init__(self, make: RowMaker) -> None:
        self.make = make
        # A larger master needs more pivots, and its nodes are dear enough to pay for them.
        growth = max(make.problem.home / DOORS_FOR_ROUNDS, 1.0)
        self.rounds = [
            (round(width * growth**0.5), round(pivots * growth)) for width, pivots in ROUNDS
        ]
        self._gains: dict[str, dict[int, float]] = {}
        self._border_numbers: dict[tuple[int, bytes], int] = {}

    def split(self, snapshot: Snapshot, solution: Solution, gap: float) -> tuple[Row, Row]:
        """Return two rows, of which every plan meets one and the solution neither."""
        borders = self._borders(snapshot.rows, solution)
        counts = self._shortlist([*families(self.make, solution), borders])
        probes = Probes(snapshot, stack([count.row() for count in counts]), gap)
        ranking = list(range(len(counts)))
        for number, (width, pivots) in enumerate(self.rounds):
            scores = {}
            for probe in ranking[:width]:
                part = counts[probe].value % 1
                down, up = (probes.rise(probe, change, pivots) for change in (-part, 1 - part))
                scores[probe] = math.sqrt(max(LEAST_RISE, down) * max(LEAST_RISE, up))
                if number == 0:
                    self._note(counts[probe], gap * scores[probe])
                if scores[probe] >= 1:  # Both children would close.
                    break
            ranking = sorted(scores, key=scores.__getitem__, reverse=True)
        best = counts[ranking[0]]
        row, floor = best.row(), float(math.floor(best.value))
        return row._replace(sense=AT_MOST, rhs=floor), row._replace(sense=AT_LEAST, rhs=floor + 1)

    def _note(self, count: Count, gain: float) -> None:
        gains, seen = self._gains[count.family.name], gain / _evenness(count.value)
        gains[count.position] = (gains.get(count.position, seen) + seen) / 2

    def _shortlist(self, candidates: list[Family]) -> list[Count]:
        tried, untried, width = [], [], self.rounds[0][0]
        for family in candidates:
            gains, weight = self._gains.setdefault(family.name, {}), 1.0
            for appeal, index, value in _fractional_counts(family):
                if index in gains:
                    tried.append(Count(gains[index] * _evenness(value), family, index, value))
                elif weight > DECAY**width:
                    weight *= DECAY
                    untried.append(Count(weight * appeal, family, index, value))
        for counts in (tried, untried):
            counts.sort(key=lambda count: -count.appeal)
        return (tried[: max(width // 2, width - len(untried))] + untried)[:width]

    def _borders(self, rows: Row, solution: Solution) -> Family:
        """The entries into the large sets of the binding cuts on one depot's vehicles."""
        make = self.make
        is_border = rows.is_cut & (rows.member.sum(axis=0) >= SMALLEST_BORDER)
        borders: dict[int, tuple[Mask, int]] = {}
        for row in np.flatnonzero(is_border & (np.count_nonzero(rows.crossing, axis=0) == 1)):
            members, depot = rows.member[:, row].copy(), int(rows.crossing[:, row].argmax())
            numbers = self._border_numbers
            borders[numbers.setdefault((depot, members.tobytes()), len(numbers))] = members, depot
        entries = np.zeros(len(self._border_numbers))
        for number, (members, depot) in borders.items():
            entries[number] = members @ solution.flow[depot] @ ~members / 2
        return Family(
            "border",
            3,
            entries,
            lambda n: make.entries(borders[n][0], make.only_depot[borders[n][1]]),
        )


def families(make: RowMaker, solution: Solution) -> Iterator[Family]:
    """Yield what can be branched on, from the supply tours down to single legs."""
    problem, node, depot = make.problem, make.only_node, make.only_depot
    visits = problem.supply.visits
    tour_sets = np.vstack([np.ones(len(visits), bool), visits.T])
    all_vans = [~make.lockers] if problem.anchors else []
    depot_sets = np.vstack([depot, *all_vans, make.all_depots, make.lockers])
    clusters, tour_numbers = problem.clusters, np.arange(len(visits))
    half, carried = problem.isolation / 2, solution.carried.sum(axis=0)
    entries = (clusters @ solution.flow * ~clusters).sum(axis=2) / 2

    def by_couriers(members: Mask) -> Row:
        return make.visits(members, vehicles=False, couriers=make.all_depots)

    yield Family("supply", 100, tour_sets @ solution.tours, lambda s: make.tours(tour_sets[s]))
    yield Family("tour", 30, solution.tours, lambda tour: make.tours(tour_numbers == tour))
    yield Family(
        "vehicles",
        30,
        depot_sets @ solution.vehicles,
        lambda s: make.entries(make.customers, depot_sets[s]),
    )
    yield Family(
        "cluster",
        problem.isolation,
        depot_sets[:-1] @ entries,
        lambda s, cluster: make.entries(clusters[cluster], depot_sets[s]),
    )
    yield Family(
        "parcels", 2, solution.driven.sum(axis=1), lambda d: make.visits(make.customers, depot[d])
    )
    yield Family(
        "cluster parcels",
        half,
        solution.driven @ clusters.T,
        lambda d, cluster: make.visits(clusters[cluster], depot[d]),
    )
    yield Family("cluster carried", half, clusters @ carried, lambda s: by_couriers(clusters[s]))
    yield Family("driven", 1.5, solution.driven, lambda d, c: make.visits(node[c], depot[d]))
    yield Family("carried", 1.2, carried, lambda c: by_couriers(node[c]))
    yield Family("courier", 0.3, solution.by_courier, lambda k, c: make.trips(k, node[c]))
    yield Family("legs", 1, solution.legs, lambda a, b: make.legs(node[a] | node[b]))


def _evenness(value: float) -> float:
    return (value % 1 * (1 - value % 1)) ** 0.5


def _fractional_counts(family: Family) -> Iterator[tuple[float, int, float]]:
    """Yield the appeal, index and value of each fractional count, the most promising first."""
    is_open = is_fractional(family.values)
    values = family.values[is_open]
    appeal = _evenness(values) * np.broadcast_to(family.promise, is_open.shape)[is_open]
    order = np.argsort(-appeal, kind="stable")
    fields = appeal, np.flatnonzero(is_open), values
    return zip(*(field[order].tolist() for field in fields), strict=True)


class Probes:
    """Estimates a branch's gain from the tableau, whose last line is the count being tried.

    HiGHS would take many times as long over these few pivots, most of it in setting them up.

    A tableau says that each basic variable is its value, less its line times the nonbasic ones.
    All variables are at least 0. A pivot subtracts the product of a column and a line from the
    tableau. These are kept in place of the result, so all probes share one tableau, and a pivot
    touches only one line and one column of it.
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
