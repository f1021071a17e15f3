"""Solves one node's relaxation by generating columns and cuts in turn."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from lmdloc.solvers.exact import columns
from lmdloc.solvers.exact.arrays import Row
from lmdloc.solvers.exact.cuts import violated_cuts
from lmdloc.solvers.exact.master import Master, Snapshot
from lmdloc.solvers.exact.pricing import Domain, Found, Pricing
from lmdloc.solvers.exact.routes import FULL, Labeler
from lmdloc.solvers.exact.rows import RowMaker, stack
from lmdloc.solvers.exact.solution import Solution

BEAM = 2
QUICK_PRICINGS = 2
ROUNDS_PER_BOUND = 12
COLUMNS_PER_CUSTOMER = 5
MOST_NEW_ROWS = 100
# Cutting ends after this many rounds that close less than this share of the gap. While deep cuts
# remain, the bound often stands still and then jumps, so such a round counts for less.
PATIENCE, LEAST_PROGRESS = 2, 0.03
DEEP_VIOLATION, DEEP_STALL = 0.2, 0.2
# Ruling out arcs is worth its time again once the gap has fallen to this share.
NARROWER = 0.8
# Pricing may stop once the bound is within this share of the gap from the master's objective.
CLOSE_ENOUGH = 0.1


@dataclass(order=True)
class Node:
    """A part of the search space, in which no plan below the cutoff costs less than ``bound``."""

    bound: float
    snapshot: Snapshot = field(compare=False)
    domain: Domain = field(compare=False)
    branch: Row | None = field(default=None, compare=False)  # A row that the snapshot lacks.
    gap_when_narrowed: float = field(default=math.inf, compare=False)


class Relaxation:
    """Raises a node's bound, until it reaches the cutoff or cuts no longer pay."""

    def __init__(
        self, make: RowMaker, master: Master, labeler: Labeler, node: Node, cutoff: float
    ) -> None:
        self.make, self.problem, self.master, self.labeler = make, make.problem, master, labeler
        self.node, self.cutoff = node, cutoff
        self.most_columns = 50 + COLUMNS_PER_CUSTOMER * self.problem.home
        master.load(node.snapshot, cutoff)
        if node.branch:
            master.add_rows(stack([node.branch]))

    def solve(self, on_bound: Callable[[], None]) -> Solution | None:
        """Return the solution to branch on or to read as a plan, or None if the node is closed."""
        stalls, rounds, gap, needs_bound = 0.0, 0, math.inf, False
        while self._generate_columns(needs_bound, on_bound):
            solution = self._solution()
            previous_gap, gap = gap, self.cutoff - self.master.objective
            violation = self._tighten(solution) if stalls < PATIENCE or solution.is_whole else None
            if violation is None:
                if needs_bound:
                    self._store()
                    return solution
                needs_bound = True
                continue
            if gap > (1 - LEAST_PROGRESS) * previous_gap and not needs_bound:
                stalls += 1 if violation < DEEP_VIOLATION else DEEP_STALL
            rounds += 1
            needs_bound = stalls >= PATIENCE or rounds % ROUNDS_PER_BOUND == 0
        return None

    def _store(self) -> None:
        """Keep the solved master in the node, without what it can spare."""
        master, node = self.master, self.node
        is_useful = columns.keep_to(master.columns, node.domain.arcs)
        is_useful &= ~self.problem.neighbourhoods.forbid(master.columns)
        node.snapshot, node.branch = master.snapshot(self.most_columns, is_useful), None

    def _shrink(self) -> None:
        self._store()
        self.master.load(self.node.snapshot, self.cutoff)

    def _generate_columns(self, needs_bound: bool, on_bound: Callable[[], None]) -> bool:
        """Price a little, or until that gives a bound. Return whether the node is open."""
        node, master = self.node, self.master
        for pricings in itertools.count():
            # Columns that HiGHS finds no use for are negative only by rounding, and would recur.
            is_stuck = master.solve() == 0 and pricings > 0
            may_stop_early = master.objective < self.cutoff and not needs_bound
            if may_stop_early and (is_stuck or pricings == QUICK_PRICINGS):
                break
            pricing = Pricing(self.problem, node.domain, master, self.labeler)
            found = pricing.find(BEAM)
            if may_stop_early and not found.columns:
                break
            if not may_stop_early and (is_stuck or self._is_settled(found)):
                found = pricing.find(FULL)
                node.bound = max(node.bound, found.bound)
                on_bound()
                if node.bound >= self.cutoff:
                    return False
                if is_stuck or self._is_settled(found):
                    self._narrow(pricing, self.cutoff - found.bound)
                    break
            if len(master.columns.kind) > 3 * self.most_columns:
                self._shrink()
            master.add_columns(columns.join(found.columns, self.problem.home))
        return True

    def _is_settled(self, found: Found) -> bool:
        """Whether pricing may stop. A node that will be split needs no last digit of its bound."""
        objective = self.master.objective
        if not found.columns or found.bound >= self.cutoff:
            return True
        is_close = objective - found.bound < CLOSE_ENOUGH * (self.cutoff - objective)
        return is_close and not self._solution().is_whole

    def _solution(self) -> Solution:
        return Solution(self.problem, self.master.columns, self.master.values)

    def _narrow(self, pricing: Pricing, gap: float) -> None:
        if gap < NARROWER * self.node.gap_when_narrowed:
            self.node.domain, self.node.gap_when_narrowed = pricing.narrowed(gap), gap

    def _tighten(self, solution: Solution) -> float | None:
        """Cut the solution off and return the deepest cut's violation, or None if nothing can."""
        rows, violation = violated_cuts(self.make, solution)
        if rows:
            if len(self.master.rows.rhs) > len(self.node.snapshot.rows.rhs) + MOST_NEW_ROWS:
                self._shrink()
            self.master.add_rows(rows)
        return violation if self._forbid_cycles(solution) or rows else None

    def _forbid_cycles(self, solution: Solution) -> bool:
        neighbourhoods = self.problem.neighbourhoods
        neighbourhoods.learn(solution.columns)
        if not neighbourhoods.forbid(solution.columns).any():
            return False
        self.master.forbid(np.flatnonzero(neighbourhoods.forbid(self.master.columns)))
        return True
