"""Reduced costs of all columns: new ones for the master, a valid bound, and what to rule out."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lmdloc.model.couriers import Floats, Ints, Mask
from lmdloc.solvers.exact import columns, labeling
from lmdloc.solvers.exact.arrays import Columns, Path, charge_legs, reduced_costs
from lmdloc.solvers.exact.labeling import GAVE_UP, Completion, Graph, Labels, complete, sources_of
from lmdloc.solvers.exact.master import Master
from lmdloc.solvers.exact.problem import Problem

# A pass that remembers only so many neighbours is quick, and prunes the full pass many times over.
SHORT_MEMORY = 7
FULL = 0  # The beam that drops no label.
MOST_LABELS = 1_000_000
# Work is counted in the master's unit, which takes about as long as so many comparisons of labels.
COMPARISONS_PER_WORK = 100
# What one depot may use at the root, which is a few seconds, and in a single pass.
MOST_WORK, MOST_WORK_PER_PASS = 10_000_000, 2_000_000

ROUTES_PER_ROUND = 15
LISTED_PER_ROUND = 100
SCALED_TOLERANCE = 1e-6


class TooMuchWork(Exception):
    """The routes of the depot that is the argument are too hard to price."""


class Labeler:
    """Runs the labeling in one block of memory, so each pass overwrites the one before."""

    def __init__(self) -> None:
        self._cost, self._time = np.empty((2, MOST_LABELS))
        self._visited, self._node, self._parent = np.empty((3, MOST_LABELS), np.int64)
        self.work = 0
        self.allow(MOST_WORK)

    def allow(self, work: int) -> None:
        """Give each depot this much work from now on."""
        self._allowed: defaultdict[int, int] = defaultdict(lambda: work)

    def run(
        self,
        depot: int,
        graph: Graph,
        bounds: Completion,
        limit: float,
        beam: int = FULL,
        notes_arcs: bool = False,
    ) -> Labels:
        """Return the labels, unless the depot has used up its work."""
        labels = Labels(
            self._cost,
            self._time,
            self._visited,
            self._node,
            self._parent,
            first=np.zeros(bounds.best.size + 1, np.int64),
            ceiling=np.full(len(graph.load), np.inf),
            cheapest=np.full(bounds.best.size, np.inf),
            is_used=np.zeros(graph.cost.shape, bool),
            notes_arcs=notes_arcs,
        )
        allowed = min(self._allowed[depot], MOST_WORK_PER_PASS)
        spent = labeling.extend(graph, bounds, labels, limit, beam, allowed * COMPARISONS_PER_WORK)
        work = allowed if spent == GAVE_UP else spent // COMPARISONS_PER_WORK
        self._allowed[depot] -= work
        self.work += work
        if spent == GAVE_UP:
            raise TooMuchWork(depot)
        return labels


class RouteFinder:
    """One depot's pricing problem, given the reduced costs of its arcs."""

    def __init__(self, problem: Problem, depot: int, cost: Floats, labeler: Labeler) -> None:
        self.problem, self.depot, self.cost, self.labeler = problem, depot, cost, labeler

    @cached_property
    def graph(self) -> Graph:
        return self._graph(self.cost)

    @cached_property
    def forgetful(self) -> Graph:
        return self.graph._replace(neighbour_bit=self.graph.neighbour_bit & (2**SHORT_MEMORY - 1))

    def _graph(self, cost: Floats) -> Graph:
        near, scale = self.problem.neighbourhoods, self.problem.scales[self.depot]
        loads, shift = (scale.steps, scale.capacity), self.problem.shifts[self.depot]
        memory = near.members, near.bit
        return Graph(cost, *sources_of(cost), *loads, *memory, shift.times, shift.latest)

    def cheapest(self, count: int, limit: float, beam: int) -> tuple[Path, float]:
        """Return the paths of up to ``count`` routes that cost less than ``limit``, at most 0.

        The second value is a cost per step of load, at most 0. With a ``FULL`` beam, every route
        costs at least the limit, or at least its load at that rate.
        """
        problem = self.problem
        if beam == FULL:
            graph, bounds = self.graph, self._completion(limit)[0]
        else:
            graph = self._graph(np.where(problem.is_short, self.cost, np.inf))
            bounds = complete(graph)
        labels = self.labeler.run(self.depot, graph, bounds, limit, beam)
        paths = np.full((count, problem.scales[self.depot].most_stops + 2), problem.home, np.int16)
        count, rate = labeling.close_paths(graph, labels, limit, paths)
        return paths[:count], rate

    def arcs_below(self, limit: float) -> Mask:
        """Return, by start and end, arcs that include those of every route below the limit."""
        try:
            bounds, may_be_last = self._completion(limit)
            labels = self.labeler.run(self.depot, self.forgetful, bounds, limit, notes_arcs=True)
        except TooMuchWork:
            return np.isfinite(self.graph.cost)
        labels.is_used[-1] = may_be_last
        return labels.is_used.T

    def _completion(self, limit: float) -> tuple[Completion, Mask]:
        """Bound completions by labeling backwards. Also return the possible last stops."""
        graph = reverse = self.forgetful
        if not self.problem.is_symmetric:
            shift = self.problem.shifts[self.depot]
            reverse = self._graph(graph.cost.T.copy())._replace(neighbour_bit=graph.neighbour_bit)
            reverse = reverse._replace(times=shift.times.T.copy(), latest=shift.latest_in_reverse)
        backward = self.labeler.run(self.depot, reverse, complete(reverse), limit)
        best = labeling.complete_by_labels(graph, backward)
        return Completion(best, np.full(best.shape, -1), best), backward.is_used[:, -1]


class Domain(NamedTuple):
    """What a better plan may still use at a node: arcs by depot, and trips and tours."""

    arcs: Mask
    links: Ints  # The flat indices of the arcs that are columns.
    listed: Columns

    @classmethod
    def of(cls, problem: Problem, arcs: Mask, listed: Columns) -> "Domain":
        is_link = arcs & ~problem.has_routes[:, None, None]
        links = np.flatnonzero(np.triu(is_link) if problem.is_symmetric else is_link)
        return cls(arcs, links, listed)

    @classmethod
    def whole(cls, problem: Problem, cutoff: float) -> "Domain":
        listed = columns.join([columns.tours(problem), columns.trips(problem)], problem.home)
        return cls.of(problem, problem.cost < cutoff, listed.take(listed.cost < cutoff))


class Found(NamedTuple):
    columns: list[Columns]
    bound: float  # Only an estimate, unless the search was full.


class Pricing:
    """The reduced costs under one solved master's duals."""

    def __init__(self, problem: Problem, domain: Domain, master: Master, labeler: Labeler) -> None:
        self.problem, self.domain, self.search = problem, domain, master.search
        self.tolerance = SCALED_TOLERANCE / master.scale
        rows, duals = master.rows, master.duals
        self.dual_value = duals @ rows.rhs
        # Most rows count only the entries of vehicles, and so no trip or tour.
        counts_listed = ~rows.crossing.any(axis=0) | rows.carrying.any(axis=0)
        (others,) = np.nonzero((duals != 0) & counts_listed)
        self.listed_costs = reduced_costs(rows.take(others), domain.listed, duals[others])
        self.arc_costs = np.where(domain.arcs, problem.cost, np.inf)
        charge_legs(self.arc_costs, rows, duals)
        self.link_costs = self.arc_costs.take(domain.links)
        depots = np.flatnonzero(problem.has_routes & domain.arcs[:, -1].any(axis=1)).tolist()
        self.finders = {d: RouteFinder(problem, d, self.arc_costs[d], labeler) for d in depots}

    def _most_negative(self, costs: Floats) -> Ints:
        (negative,) = (costs < -self.tolerance).nonzero()
        return negative[costs[negative].argsort(kind="stable")[:LISTED_PER_ROUND]]

    def find(self, beam: int = FULL) -> Found:
        """Return promising columns, and the bound on the node if there are no better ones.

        The bound is Lagrangian. A plan costs the duals' value plus its columns' reduced costs or
        more, and it uses a trip or a tour once at most, a link twice, and routes up to a load.
        """
        problem, found = self.problem, []
        if len(chosen := self._most_negative(self.listed_costs)):
            found.append(self.domain.listed.take(chosen))
        if len(chosen := self._most_negative(self.link_costs)):
            arcs = np.unravel_index(self.domain.links[chosen], self.arc_costs.shape)
            found.append(columns.links(problem, *arcs))
        bound = self.dual_value + np.minimum(self.listed_costs, 0.0).sum()
        bound += 2 * np.minimum(self.link_costs, 0.0).sum() - problem.home * self.tolerance
        for depot, finder in self.finders.items():
            self.search.check_time()
            paths, cost_per_step = finder.cheapest(ROUTES_PER_ROUND, -self.tolerance, beam)
            bound += cost_per_step * problem.scales[depot].most_steps
            if len(paths):
                found.append(columns.routes(problem, depot, paths))
        return Found(found, float(bound))

    def narrowed(self, gap: float) -> Domain:
        """Rule out what would raise the cost by the whole gap between the bound and the cutoff."""
        arcs = self.arc_costs < gap
        arcs[self.problem.has_routes] = False
        for depot, finder in self.finders.items():
            self.search.check_time()
            arcs[depot] = finder.arcs_below(gap)
        if self.problem.is_symmetric:
            arcs &= arcs.transpose(0, 2, 1)
        return Domain.of(self.problem, arcs, self.domain.listed.take(self.listed_costs < gap))
