"""The best-first search over nodes, and the bound that holds at every moment of it."""

import heapq
from dataclasses import replace

import numpy as np

from lmdloc.formulation.network import WAREHOUSE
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
# Telling two vans apart makes an easy proof about three times slower, so it waits for a wide tree.
WIDE_TREE = 32
NUM_ANCHORS = 8


class Tree:
    """The open nodes. Each plan that beats the cutoff lies in one of them."""

    def __init__(self, problem: Problem, search: Search) -> None:
        self.search, self.labeler, self.master = search, Labeler(), Master(search, problem.home)
        self._adopt(problem)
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
            if len(self.open) >= WIDE_TREE and (anchors := self._anchors()):
                self._tell_vans_apart(anchors)
            try:
                self._step()
            except TooMuchWork as error:
                # The open nodes hold this depot's routes, so they go. The bound so far stays.
                self.problem.has_routes[error.depot] = False
                self._start()

    def _adopt(self, problem: Problem) -> None:
        self.problem, self.make = problem, RowMaker(problem)
        self.brancher = Brancher(self.make)

    def _anchors(self) -> list[int]:
        """Return customers that mark one of the best plan's two vans, if links mix them up."""
        problem, network, plan = self.problem, self.problem.network, self.search.plan
        if not plan or problem.anchors or problem.has_routes[WAREHOUSE]:
            return []
        if sum(route.fleet == "professional" for route in plan.routes) != 2:
            return []
        routes, _, _ = network.indices(plan)
        stops = [stop for site, stops in routes if site == WAREHOUSE for stop in stops]
        # A customer marks no van in a plan that leaves it to a courier.
        stops.sort(key=lambda stop: (stop in network.trips.stops, -problem.apart[0, stop, -1]))
        return stops[:NUM_ANCHORS]

    def _tell_vans_apart(self, anchors: list[int]) -> None:
        """Start again with a depot for the anchors' van. The bound so far stays."""
        problem = Problem(self.problem.network, anchors)
        problem.has_routes = self.problem.has_routes[problem.sites]
        self._adopt(problem)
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
        self.undecided = np.inf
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
        bound = min(self.cutoff, self.undecided, *lowest)
        if bound >= self.highest_cost:
            self.search.prove_infeasible()
        else:
            self.search.raise_bound(bound)
