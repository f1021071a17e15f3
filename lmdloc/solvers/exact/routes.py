"""The cheapest routes of one depot under the current duals."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from lmdloc.model.couriers import Floats
from lmdloc.solvers.exact import labeling
from lmdloc.solvers.exact.arrays import Mask, Path
from lmdloc.solvers.exact.labeling import GAVE_UP, Completion, Graph, Labels, complete, sources_of
from lmdloc.solvers.exact.problem import Problem

# A pass that remembers only so many neighbours is quick, and prunes the full pass many times over.
SHORT_MEMORY = 7
FULL = 0  # The beam that drops no label.
MOST_LABELS = 1_000_000
# Work is counted in the master's unit, which takes about as long as so many comparisons of labels.
COMPARISONS_PER_WORK = 100
# What one depot may use at the root, which is a few seconds, and in a single pass.
MOST_WORK, MOST_WORK_PER_PASS = 10_000_000, 2_000_000


class TooMuchWork(Exception):
    """A depot's routes are too hard to price."""

    def __init__(self, depot: int) -> None:
        super().__init__(depot)
        self.depot = depot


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
            cost = graph.cost.T.copy()
            sources, num_sources = sources_of(cost)
            reverse = graph._replace(cost=cost, sources=sources, num_sources=num_sources)
            shift = self.problem.shifts[self.depot]
            reverse = reverse._replace(times=shift.times.T.copy(), latest=shift.latest_in_reverse)
        backward = self.labeler.run(self.depot, reverse, complete(reverse), limit)
        best = labeling.complete_by_labels(graph, backward)
        return Completion(best, np.full(best.shape, -1), best), backward.is_used[:, -1]
