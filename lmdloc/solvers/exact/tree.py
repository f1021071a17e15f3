"""The best-first search over nodes, and the bound that holds at every moment of it."""

import heapq
from dataclasses import replace

import numpy as np

from lmdloc.formulation.arcs import late_routes
from lmdloc.formulation.network import WAREHOUSE, Network
from lmdloc.solvers.exact import columns
from lmdloc.solvers.exact.arrays import TOUR
from lmdloc.solvers.exact.branching import Brancher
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
        # Links know nothing of hours.
        if not late_routes(self.problem.network, plan := solution.plan()):
            self.search.offer(plan)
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


class Race:
    """Where a plan has two vans, a tree that tells them apart races one that does not.

    Either may take far longer, and nothing shows beforehand which. Each covers all plans.
    """

    def __init__(self, network: Network, search: Search) -> None:
        self.network, self.search = network, search
        self.trees = [Tree(Problem(network), search)]
        self.charged = [0, 0]

    def explore(self, until: float) -> bool:
        """Solve nodes up to this much work in all. Return whether all is done."""
        while sum(tree.work for tree in self.trees) < until:
            if len(self.trees) == 1 and (anchors := self._anchors()):
                problem = Problem(self.network, anchors)
                problem.has_routes = self.trees[0].problem.has_routes[problem.sites]
                self.trees.append(Tree(problem, self.search))
                self.charged = [0, 0]
            turn = min(range(len(self.trees)), key=self.charged.__getitem__)
            tree, before = self.trees[turn], self.trees[turn].work
            if tree.explore(until=before + 1):
                return True
            # The tree that is behind pays double, which leaves it a third of the work.
            is_behind = any(other.bound > tree.bound for other in self.trees)
            self.charged[turn] += (tree.work - before) * (2 if is_behind else 1)
        return False

    def _anchors(self) -> list[int]:
        """Return customers that mark one of the best plan's two vans, if links mix them up."""
        network, plan, problem = self.network, self.search.plan, self.trees[0].problem
        if not plan or len(self.trees[0].open) < WIDE_TREE or problem.has_routes[WAREHOUSE]:
            return []
        if sum(route.fleet == "professional" for route in plan.routes) != 2:
            return []
        routes, _, _ = network.indices(plan)
        stops = [stop for site, stops in routes if site == WAREHOUSE for stop in stops]
        # A customer marks no van in a plan that leaves it to a courier.
        stops.sort(key=lambda stop: (stop in network.trips.stops, -problem.apart[0, stop, -1]))
        return stops[:NUM_ANCHORS]
