"""The restricted master problem: its constraints, and the program in HiGHS."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from highspy import HighsBasisStatus, HighsModelStatus

from lmdloc.formulation.network import WAREHOUSE
from lmdloc.model.couriers import Floats, Ints, Mask
from lmdloc.solvers.exact.arrays import PHANTOM, Columns, Row, coefficients, compressed
from lmdloc.solvers.exact.columns import join as join_columns
from lmdloc.solvers.exact.problem import Problem
from lmdloc.solvers.search import OutOfTime, Search

AT_MOST, EQUAL, AT_LEAST = -1, 0, 1
# Coefficients that differ by less than this make the linear program ill-conditioned. They are
# rounded to it, in the direction that weakens the row.
GRAIN = 1 / 4096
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


def stack(rows: Sequence[Row]) -> Row:
    """Turn single rows into many."""
    return Row._make(np.ascontiguousarray(np.array(field).T) for field in zip(*rows, strict=True))


def join_rows(parts: Sequence[Row]) -> Row:
    return Row._make(np.concatenate(fields, axis=-1) for fields in zip(*parts, strict=True))


class RowMaker:
    """Builds each kind of row for one problem. Depots and customers are given as masks."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.only_node = np.eye(problem.home + 1, dtype=bool)
        self.only_depot = np.eye(problem.num_depots, dtype=bool)
        self.customers = ~self.only_node[problem.home]
        self.all_depots = np.ones(problem.num_depots, bool)
        self.lockers = np.array(problem.sites) != WAREHOUSE
        self.demand = np.append(problem.demand, 0)
        self.new_demand = np.append(problem.network.new_demand, 0)
        self.may_serve = np.pad(problem.may_serve, [(0, 0), (0, 1)])
        by_node, by_depot = np.zeros(problem.home + 1), np.zeros(problem.num_depots)
        self.blank = Row(
            rhs=0.0,
            sense=AT_LEAST,
            is_cut=False,
            member=by_node > 0,
            weight=by_node,
            crossing=by_depot,
            driving=by_depot,
            carrying=by_depot,
            courier=-1,
            tours=np.zeros(len(problem.supply)),
            balanced_depot=-1,
        )
        self._one_blank = stack([self.blank])

    def model(self) -> Row:
        """Return the rows that every node has."""
        problem, network = self.problem, self.problem.network
        rows = [
            self.visits(node, self.all_depots, self.all_depots)._replace(rhs=1.0, sense=EQUAL)
            for node in self.only_node[:-1]
        ]
        for courier in np.unique(network.trips.courier).tolist():
            rows.append(self.trips(courier, self.customers)._replace(rhs=1.0, sense=AT_MOST))
        for locker in range(1, network.num_depots):
            sense = EQUAL if network.base_supply[locker] else AT_MOST
            rows.append(self.tours(problem.supply.visits[:, locker])._replace(rhs=1.0, sense=sense))
            rows.append(self.supply(self.only_depot[locker])._replace(is_cut=False))
        for site in sorted({problem.sites[depot] for depot in problem.fleets}):
            if (most := network.vehicles[site].most_routes) < problem.home:
                departures = self.entries(self.customers, np.equal(problem.sites, site))
                rows.append(departures._replace(rhs=float(most), sense=AT_MOST))
        if problem.anchors:
            rows += self._anchoring()
        if 0 < (most := network.supply.most_routes) < network.num_depots - 1:
            every_tour = self.tours(np.ones(len(problem.supply), bool))
            rows.append(every_tour._replace(rhs=float(most), sense=AT_MOST))
        if not problem.is_symmetric:
            rows += [
                self.blank._replace(sense=EQUAL, balanced_depot=depot, member=node)
                for depot in problem.fleets
                if not problem.has_routes[depot]
                for node in self.only_node[:-1][problem.may_serve[depot]]
            ]
        return stack(rows)

    def _anchoring(self) -> Iterator[Row]:
        """The last depot has one van. Others serve an anchor only if it serves an earlier one."""
        own, others = self.only_depot[-1], self.only_depot[WAREHOUSE]
        yield self.entries(self.customers, own)._replace(rhs=1.0, sense=AT_MOST)
        earlier = np.zeros(self.problem.home + 1)
        for node in self.only_node[list(self.problem.anchors)]:
            yield self.visits(earlier, own)._replace(member=node, crossing=others / -2)
            earlier += node

    def visits(self, weight: Any, vehicles: Any, couriers: Any = False) -> Row:
        """Count the weighted visits by the vehicles and by the couriers of some depots."""
        zero = self.blank.driving
        return self.blank._replace(
            weight=1.0 * weight, driving=zero + vehicles, carrying=zero + couriers
        )

    def entries(self, members: Mask, depots: Mask) -> Row:
        """Count how often the vehicles of some depots enter a set of customers."""
        return self.blank._replace(member=members, crossing=depots / 2)

    def legs(self, ends: Mask) -> Row:
        """Count the legs between two customers, either way: visits less entries."""
        return self.visits(ends, self.all_depots)._replace(
            member=ends, crossing=-(self.all_depots / 2)
        )

    def trips(self, courier: int, members: Mask) -> Row:
        """Count one courier's trips into a set of customers."""
        return self.blank._replace(courier=courier, member=members)

    def tours(self, chosen: Mask) -> Row:
        """Count some of the supply tours."""
        return self.blank._replace(tours=1.0 * chosen)

    def enough_entries(self, members: Mask, depots: Mask, weight: Floats, rhs: Floats) -> Row:
        """Vehicles enter a set at least ``rhs`` times more than their weighted visits.

        Each argument has a line for each of many rows.
        """
        return self._one_blank.take(np.zeros(len(rhs), np.int64))._replace(
            rhs=rhs,
            is_cut=np.ones(len(rhs), bool),
            member=members.T.copy(),
            weight=-weight.T.copy(),
            crossing=depots.T.copy() / 2,
            driving=depots.T.copy() * 1.0,
        )

    def enough_help(self, members: Mask, depots: Mask, weight: Floats, rhs: Floats) -> Row:
        """The entries of some depots' vehicles and their couriers' weighted visits reach ``rhs``.

        Each argument but ``depots`` has a line for each of many rows.
        """
        rows = self.enough_entries(members, np.tile(depots, (len(rhs), 1)), -weight, rhs)
        return rows._replace(driving=rows.carrying, carrying=rows.driving)

    def supply(self, lockers: Mask) -> Row:
        """Some lockers hand out no more new parcels than the supply tours can bring."""
        largest = max(self.new_demand.max(), 1)
        unit = int(np.ceil(largest * GRAIN))
        scale = largest // unit
        return self.visits(self.new_demand // unit / scale, lockers, lockers)._replace(
            tours=-(self.problem.supply.deliverable(lockers) // unit) / scale,
            sense=AT_MOST,
            is_cut=True,
        )

    def cover(self, members: Mask, lockers: Mask) -> Row:
        """Some lockers serve all of these customers only with a tour that can supply them."""
        supply = self.problem.supply
        needed = self.new_demand[members].sum()
        serves_part = supply.visits[:, lockers].any(axis=1) & ~supply.visits[:, lockers].all(axis=1)
        return self.visits(members, lockers, lockers)._replace(
            tours=-1.0 * (serves_part | (supply.deliverable(lockers) >= needed)),
            rhs=members.sum() - 1.0,
            sense=AT_MOST,
            is_cut=True,
        )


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
