"""The best-first search over nodes, and the bound that holds at every moment of it."""

import heapq
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from lmdloc.formulation.network import WAREHOUSE, Network
from lmdloc.solvers.exact import columns
from lmdloc.solvers.exact.arrays import TOUR, Row
from lmdloc.solvers.exact.branching import Brancher
from lmdloc.solvers.exact.columns import Solution
from lmdloc.solvers.exact.cuts import violated_cuts
from lmdloc.solvers.exact.master import Master, RowMaker, Snapshot, stack
from lmdloc.solvers.exact.pricing import MOST_WORK, Domain, Found, Labeler, Pricing, TooMuchWork
from lmdloc.solvers.exact.problem import Problem
from lmdloc.solvers.search import Search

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

# A tenth of the gap that counts as a proof.
CUTOFF_GAP = 1e-7
# Beside a cutoff that is far too high, HiGHS would see all costs as 0. So the search looks only
# below a ceiling, and starts again under one this many times higher if it finds nothing.
HEADROOM = 1000
# Telling two vans apart makes an easy proof about three times slower, so it waits for a wide tree.
WIDE_TREE = 32
NUM_ANCHORS = 8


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
                found = pricing.find()
                node.bound = max(node.bound, found.bound)
                on_bound()
                if node.bound >= self.cutoff:
                    return False
                if is_stuck or self._is_settled(found):
                    if (gap := self.cutoff - found.bound) < NARROWER * node.gap_when_narrowed:
                        node.domain, node.gap_when_narrowed = pricing.narrowed(gap), gap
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

    def _tighten(self, solution: Solution) -> float | None:
        """Cut the solution off and return the deepest cut's violation, or None if nothing can."""
        rows, violation = violated_cuts(self.make, solution)
        if rows:
            if len(self.master.rows.rhs) > len(self.node.snapshot.rows.rhs) + MOST_NEW_ROWS:
                self._shrink()
            self.master.add_rows(rows)
        neighbourhoods = self.problem.neighbourhoods
        neighbourhoods.learn(solution.columns)
        if has_cycles := neighbourhoods.forbid(solution.columns).any():
            self.master.forbid(np.flatnonzero(neighbourhoods.forbid(self.master.columns)))
        return violation if has_cycles or rows else None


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
                self.problem.has_routes[error.args[0]] = False
                self._start()

    def _start(self) -> None:
        problem, parts = self.problem, [columns.phantom(0.0)]
        domain = Domain.whole(problem, self.cutoff)
        if self.search.plan and self.cutoff < self.ceiling:
            routes, _, trips = problem.network.indices(self.search.plan)
            for site, stops in routes:
                is_anchored = site == WAREHOUSE and problem.anchors and problem.anchors[0] in stops
                depot = problem.depots[-1] if is_anchored else site
                parts.append(columns.driven(problem, depot, stops))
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
        if not self.problem.network.late_routes(plan := solution.plan()):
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
