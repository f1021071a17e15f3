"""Improves a choice of sites by swapping one at a time, and routing the sample days."""

import math
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from lmdloc.lockers.sites import collecting_distance, distances_to_homes, keep_lockers
from lmdloc.model.couriers import Floats
from lmdloc.model.fleets import Fleet
from lmdloc.model.instance import Instance
from lmdloc.model.result import Result
from lmdloc.solvers import solve

FEWEST_ITERATIONS = 300


@dataclass(frozen=True)
class SwapSearch:
    """Routing a swap is slow, so a rough estimate says which to try. Sites go by their index."""

    days: Sequence[Instance]
    way_cost: float
    iterations_per_door: int
    seed: int
    threads: int
    deadline: float

    def improved(self, sites: list[int], rounds: int) -> Iterator[list[int]]:
        """In each round, offer each locker its most promising new site, and keep what saves.

        Yields the sites after each try. Raises ``TimeoutError`` once the deadline has passed.
        """
        tried: list[set[int]] = [set() for _ in sites]
        for number in range(rounds):
            # A new seed for each round, so that one lucky plan does not block all later swaps.
            results = self._routed(sites, self.seed + number)
            for moved in range(len(sites)):
                ranked = self._estimates(sites, moved, results).argsort(kind="stable").tolist()
                untried = [site for site in ranked if site not in {*sites, *tried[moved]}]
                if untried:
                    tried[moved] |= {untried[0], sites[moved]}
                    new_sites = [*sites[:moved], untried[0], *sites[moved + 1 :]]
                    new_results = self._routed(new_sites, self.seed + number)
                    if self._cost(new_results) < self._cost(results):
                        sites, results = new_sites, new_results
                yield sorted(sites)

    def _routed(self, sites: list[int], seed: int) -> list[Result]:
        def routed(day: Instance) -> Result:
            if time.perf_counter() >= self.deadline:
                raise TimeoutError
            day = keep_lockers(day, [self._ids[site] for site in sites])
            iterations = max(self.iterations_per_door * len(day.door_customers), FEWEST_ITERATIONS)
            return solve(day, "heuristic", iterations=iterations, seed=seed, threads=1)

        with ThreadPoolExecutor(self.threads) as pool:
            return list(pool.map(routed, self.days))

    def _cost(self, results: list[Result]) -> float:
        if any(result.cost is None for result in results):
            return math.inf
        cost = sum(result.cost or 0 for result in results)
        if self.way_cost:
            cost += self.way_cost * sum(collecting_distance(one.instance) for one in results)
        return cost

    def _estimates(self, sites: list[int], moved: int, results: list[Result]) -> Floats:
        """Estimate the cost with each site in place of one, up to a constant."""
        others = [site for site in sites if site != sites[moved]]
        without = self._serving_costs[:, others].min(axis=1, initial=math.inf, keepdims=True)
        supply = sum(self._supply_detours(result, self._ids[sites[moved]]) for result in results)
        return np.minimum(self._serving_costs, without).sum(axis=0) + supply

    def _supply_detours(self, result: Result, leaving: str) -> Floats:
        """Return the cost of adding each site to a day's supply routes, once a locker has left."""
        day, warehouse = self.days[0], self.days[0].warehouse.id
        legs = [(warehouse, warehouse)]
        for route in result.plan.routes if result.plan else ():
            if route.fleet == "supply":
                legs += pairwise(stop for stop in route.path if stop != leaving)
        starts, ends = zip(*legs, strict=True)
        via = day.distance_matrix(starts, self._ids) + day.distance_matrix(self._ids, ends).T
        direct = np.array([min(day.path_length(leg), np.finfo(float).max) for leg in legs])
        return _cost_per_distance(day.fleets.supply) * (via - direct[:, None]).min(axis=0)

    @cached_property
    def _serving_costs(self) -> Floats:
        """A rough cost of each order from each site.

        A door bears its share of a full vehicle's way out and back, from there or the warehouse.
        """
        town, orders = self.days[0], [order for day in self.days for order in day.customers]
        from_warehouse, from_site = np.hsplit(distances_to_homes(self.days), [1])
        per_demand = _line_haul(town.fleets.professional) * from_warehouse
        if local := town.fleet("local", self._ids[0]):
            per_demand = np.minimum(per_demand, _line_haul(local) * from_site)
        is_door = np.array([[order.is_door] for order in orders])
        demand = np.array([[order.demand] for order in orders])
        way = np.minimum(from_site, from_warehouse)
        return np.where(is_door, demand * per_demand, self.way_cost * way)

    @cached_property
    def _ids(self) -> list[str]:
        return [locker.id for locker in self.days[0].lockers]


def _line_haul(fleet: Fleet) -> float:
    return 2 * _cost_per_distance(fleet) / fleet.capacity


def _cost_per_distance(fleet: Fleet | None) -> float:
    """Return the cost of driving one unit further, with the wage. It is never quite 0."""
    further = fleet.route_cost(1, 1) - fleet.route_cost(0, 1) if fleet else 0.0
    return max(further, 1e-9)
