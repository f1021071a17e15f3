"""The restricted master problem: a linear program in HiGHS that grows by rows and columns."""

from typing import NamedTuple

import highspy
import numpy as np
from highspy import HighsBasisStatus, HighsModelStatus

from lmdloc.model.couriers import Floats, Ints
from lmdloc.solvers.exact.arrays import AT_LEAST, AT_MOST, PHANTOM, Columns, Mask, Row
from lmdloc.solvers.exact.coefficients import coefficients, compressed
from lmdloc.solvers.exact.columns import join as join_columns
from lmdloc.solvers.exact.rows import join as join_rows
from lmdloc.solvers.search import OutOfTime, Search

# HiGHS's tolerances are absolute, so it sees costs in a unit that gives the cutoff this value.
SCALED_CUTOFF = 1e4
PHANTOM_MARKUP = 1.05
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 1,  # Devex needs no set-up after each new basis.
}
STATUSES = np.array([HighsBasisStatus.kLower, HighsBasisStatus.kUpper, HighsBasisStatus.kBasic])


class Snapshot(NamedTuple):
    """Rows, columns and a basis, from which a master is built. The phantom is column 0."""

    rows: Row
    columns: Columns
    is_basic_row: Mask
    is_basic_column: Mask

    @classmethod
    def first(cls, rows: Row, columns: Columns) -> "Snapshot":
        return cls(rows, columns, np.ones(len(rows.rhs), bool), np.zeros(len(columns.kind), bool))


class Master:
    """One node's linear program at a time. After :meth:`solve` it holds the values and duals."""

    def __init__(self, search: Search, home: int) -> None:
        self.search, self.home = search, home
        self.work = 0
        self.highs = highspy.Highs()
        for name, value in OPTIONS.items():
            self.highs.setOptionValue(name, value)

    def load(self, snapshot: Snapshot, cutoff: float) -> None:
        self.cutoff, self.scale = cutoff, SCALED_CUTOFF / cutoff
        self.rows, columns = snapshot.rows, snapshot.columns
        cost = np.where(columns.kind == PHANTOM, PHANTOM_MARKUP * cutoff, columns.cost)
        self.columns = columns._replace(cost=cost)
        self.forbidden: set[int] = set()
        self.highs.clearModel()
        self._pass_rows(self.rows, np.empty((len(self.rows.rhs), 0)))
        self._pass_columns(self.columns)
        basis = highspy.HighsBasis()
        basis.col_status = STATUSES[2 * snapshot.is_basic_column].tolist()
        at_bound = self.rows.sense == AT_MOST
        basis.row_status = STATUSES[np.where(snapshot.is_basic_row, 2, at_bound)].tolist()
        basis.valid, basis.alien = True, False
        self.highs.setBasis(basis)
        self._simplex = DUAL_SIMPLEX

    def add_rows(self, rows: Row) -> None:
        self._pass_rows(rows, coefficients(rows, self.columns).T.copy())
        self.rows = join_rows([self.rows, rows])
        self._simplex = DUAL_SIMPLEX

    def add_columns(self, columns: Columns) -> None:
        self._pass_columns(columns)
        self.columns = join_columns([self.columns, columns], self.home)
        self._simplex = PRIMAL_SIMPLEX

    def forbid(self, columns: Ints) -> None:
        self.forbidden.update(columns.tolist())
        zeros = np.zeros(len(columns))
        self.highs.changeColsBounds(len(columns), columns.astype(np.int32), zeros, zeros)
        self._simplex = DUAL_SIMPLEX

    def solve(self) -> int:
        """Solve the program, and return how many pivots that took."""
        if self._run(self._simplex) != HighsModelStatus.kOptimal:
            # The program is feasible and bounded, so only a troubled basis can be at fault.
            self.highs.clearSolver()
            if (status := self._run(DUAL_SIMPLEX)) != HighsModelStatus.kOptimal:
                raise RuntimeError(f"HiGHS could not solve a master problem: {status.name}")
        self._solution = self.highs.getSolution()
        self.objective = self.highs.getObjectiveValue() / self.scale
        duals = np.array(self._solution.row_dual) / self.scale
        # Any duals of the right signs give a valid bound, however inexact they are.
        self.duals = np.where(duals * self.rows.sense < 0, 0.0, duals)
        pivots = int(self.highs.getInfoValue("simplex_iteration_count")[1])
        self.work += (pivots + 20) * len(duals)
        return pivots

    @property
    def values(self) -> Floats:
        return np.array(self._solution.col_value)

    def snapshot(self, most_columns: int, is_useful: Mask) -> Snapshot:
        """Return the solved program without its slack cuts and its least promising columns."""
        basic = self.highs.getBasicVariables()[1]  # type: ignore[attr-defined]
        is_basic_row, is_basic_column = np.zeros(len(self.duals), bool), np.zeros_like(is_useful)
        is_basic_row[-1 - basic[basic < 0]] = True
        is_basic_column[basic[basic >= 0]] = True
        rows = np.flatnonzero(~(is_basic_row & self.rows.is_cut))
        is_kept = is_basic_column | (self.columns.kind == PHANTOM)
        reduced_costs = np.where(is_useful & ~is_kept, self._solution.col_dual, np.inf)
        reduced_costs[list(self.forbidden)] = np.inf
        promising = np.argsort(reduced_costs, kind="stable")[:most_columns]
        is_kept[promising[np.isfinite(reduced_costs[promising])]] = True
        return Snapshot(
            self.rows.take(rows),
            self.columns.take(is_kept),
            is_basic_row[rows],
            is_basic_column[is_kept],
        )

    def _run(self, simplex: int) -> HighsModelStatus:
        self.highs.setOptionValue("simplex_strategy", simplex)
        while remaining := self.search.remaining:
            self.highs.setOptionValue("time_limit", self.highs.getRunTime() + remaining)
            self.highs.run()
            if (status := self.highs.getModelStatus()) != HighsModelStatus.kTimeLimit:
                return status
        raise OutOfTime

    def _pass_rows(self, rows: Row, matrix: Floats) -> None:
        lower = np.where(rows.sense == AT_MOST, -np.inf, rows.rhs)
        upper = np.where(rows.sense == AT_LEAST, np.inf, rows.rhs)
        self.highs.addRows(len(lower), lower, upper, *compressed(matrix))

    def _pass_columns(self, columns: Columns) -> None:
        count, matrix = len(columns.kind), coefficients(self.rows, columns)
        bounds = np.zeros(count), np.full(count, np.inf)
        self.highs.addCols(count, self.scale * columns.cost, *bounds, *compressed(matrix))
