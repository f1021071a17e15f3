"""Reduced costs of all columns: new ones for the master, a valid bound, and what to rule out."""

from typing import NamedTuple

import numpy as np

from lmdloc.model.couriers import Floats, Ints
from lmdloc.solvers.exact import columns
from lmdloc.solvers.exact.arrays import Columns, Mask
from lmdloc.solvers.exact.coefficients import charge_legs, reduced_costs
from lmdloc.solvers.exact.master import Master
from lmdloc.solvers.exact.problem import Problem
from lmdloc.solvers.exact.routes import Labeler, RouteFinder

ROUTES_PER_ROUND = 15
LISTED_PER_ROUND = 100
SCALED_TOLERANCE = 1e-6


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

    def _listed_columns(self) -> list[Columns]:
        """Return the most promising links, trips and tours."""
        found = []
        if len(chosen := self._most_negative(self.listed_costs)):
            found.append(self.domain.listed.take(chosen))
        if len(chosen := self._most_negative(self.link_costs)):
            arcs = np.unravel_index(self.domain.links[chosen], self.arc_costs.shape)
            found.append(columns.links(self.problem, *arcs))
        return found

    def _most_negative(self, costs: Floats) -> Ints:
        (negative,) = (costs < -self.tolerance).nonzero()
        return negative[costs[negative].argsort(kind="stable")[:LISTED_PER_ROUND]]

    def find(self, beam: int) -> Found:
        """Return promising columns, and the bound on the node if there are no better ones.

        The bound is Lagrangian. A plan costs the duals' value plus its columns' reduced costs or
        more, and it uses a trip or a tour once at most, a link twice, and routes up to a load.
        """
        problem, found = self.problem, self._listed_columns()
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
