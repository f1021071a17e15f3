"""The best-first search over nodes, and the bound that holds at every moment of it."""

import heapq
from dataclasses import replace

import numpy as np

from lmdloc.solvers.exact import columns
from lmdloc.solvers.exact.branching import Brancher
from lmdloc.solvers.exact.kernels.arrays import TOUR
from lmdloc.solvers.exact.master import Master, Snapshot
from lmdloc.solvers.exact.node import Node, Relaxation
from lmdloc.solvers.exact.pricing import Domain
from lmdloc.solvers.exact.problem import Problem
from lmdloc.solvers.exact.routes import MOST_WORK, Labeler, TooMuchWork
from lmdloc.solvers.exact.rows import RowMaker
from lmdloc.solvers.search import Search

# A tenth of the gap that counts as a proof.
CUTOFF_GAP = 1e-7
# Beside a cutoff that is far too high, HiGHS would see all costs as 0. So the search looks only
# below a ceiling, and starts again under one this many times higher if it finds nothing.
HEADROOM = 1000


class Tree:
    """The open nodes. Each plan that beats the cutoff lies in one of them."""

    def __init__(self, problem: Problem, search: Search) -> None:
        self.search, self.labeler, self.master = search, Labeler(), Master(search, problem.home)
        self.problem, self.make = problem, RowMaker(problem)
        self.brancher = Brancher(self.make)
        self.highest_cost = problem.highest_cost()
        self.ceiling = min(HEADROOM * problem.typical_cost(), self.highest_cost)
        self._start()

    @property
    def cutoff(self) -> float:
        return min(self.search.cost * (1 - CUTOFF_GAP), self.ceiling)

    @property
    def work(self) -> int:
        """The effort so far, counted so that it is the same on every machine."""
        return self.master.work + self.labeler.work

    def explore(self, until: float) -> bool:
        """Solve nodes, lowest bound first, up to this much work. Return whether all is done."""
        while True:
            self._report()
            if not self.open or self.open[0].bound >= self.cutoff:
                if self.cutoff < self.ceiling or self.ceiling == self.highest_cost:
                    return True
                self.ceiling = min(HEADROOM * self.ceiling, self.highest_cost)
                self._start()
            if self.work >= until:
                return False
            try:
                self._step()
            except TooMuchWork as error:
                # The open nodes hold this depot's routes, so they go. The bound so far stays.
                self.problem.has_routes[error.depot] = False
                self._start()

    def _start(self) -> None:
        problem, parts = self.problem, [columns.phantom(0.0)]
        domain = Domain.whole(problem, self.cutoff)
        if self.search.plan and self.cutoff < self.ceiling:
            routes, _, trips = problem.network.indices(self.search.plan)
            for site, stops in routes:
                parts.append(columns.driven(problem, problem.depot_of(site, stops), stops))
            listed = domain.listed
            parts.append(listed.take((listed.kind == TOUR) | np.isin(listed.trip, trips)))
        snapshot = Snapshot.first(self.make.model(), columns.join(parts, problem.home))
        self.open = [Node(0.0, snapshot, domain)]
        # The lowest bound of a node with nothing to branch on that is short of the cutoff: by
        # rounding, or because its links make a route that outlasts the shift.
        self.undecided, self.bound = np.inf, 0.0
        self._work_at_start = self.work

    def _step(self) -> None:
        node, cutoff = heapq.heappop(self.open), self.cutoff
        # Giving up a depot's routes loses the tree, so a node may take as much as the tree has.
        self.labeler.allow(max(MOST_WORK, self.work - self._work_at_start))
        relaxation = Relaxation(self.make, self.master, self.labeler, node, cutoff)
        solution = relaxation.solve(lambda: self._report(node))
        if solution is None:
            return
        if not solution.is_whole:
            for row in self.brancher.split(node.snapshot, solution, cutoff - node.bound):
                heapq.heappush(self.open, replace(node, branch=row))
            return
        if not solution.has_overtime:
            self.search.offer(solution.plan())
        if self.cutoff < cutoff:
            # Costs are scaled by the cutoff, so the bound may be too coarse for the new one.
            heapq.heappush(self.open, node)
        else:
            self.undecided = min(self.undecided, node.bound)

    def _report(self, *in_hand: Node) -> None:
        lowest = (node.bound for node in (*self.open[:1], *in_hand))
        self.bound = min(self.cutoff, self.undecided, *lowest)
        if self.bound >= self.highest_cost:
            self.search.prove_infeasible()
        else:
            self.search.raise_bound(self.bound)
