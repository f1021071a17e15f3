"""Chooses some of the candidate sites for lockers, from sample days of orders."""

import math
import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from lmdloc.generator import with_closest_lockers
from lmdloc.model.couriers import Floats
from lmdloc.model.instance import Instance
from lmdloc.model.parts import Fleet
from lmdloc.model.result import Result
from lmdloc.model.validation import InputError, choice, integer, number
from lmdloc.simulation.carry_over import admit
from lmdloc.solvers import Interrupted, solve
from lmdloc.solvers.methods import checked_time_limit

METHODS = ("p-median", "swaps")

FEWEST_ITERATIONS = 300


class Sites(list[str]):
    """The ids of the chosen lockers, with a distance and a gap: see :func:`choose_lockers`."""

    def __init__(
        self, ids: Iterable[str] = (), distance: float = math.nan, gap: float | None = None
    ) -> None:
        super().__init__(ids)
        self.distance, self.gap = distance, gap


class SitingInterrupted(Interrupted):
    """Ctrl-C ended a choice of lockers. Its ``sites`` are the best so far."""

    def __init__(self, result: Result, sites: Sites) -> None:
        super().__init__(result)
        self.args, self.sites = (result, sites), sites


def choose_lockers(
    days: Instance | Sequence[Instance],
    count: int,
    method: str = "p-median",
    *,
    way_cost: float = 0.0,
    rounds: int = 3,
    iterations_per_door: int = 40,
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Sites:
    """Return the ids of ``count`` lockers, for :func:`keep_lockers`.

    The list also has the customers' total ``distance`` to their closest depot, and the ``gap``: the
    share of it that other sites could still save, which is 0 once proved, and None after swaps.

    Parameters
    ----------
    days
        One or more sample days. Their lockers are the candidate sites, the same on each.
    method
        ``p-median`` gives the least total distance from all customers to their closest depot, and
        proves it. ``swaps`` starts from there, and moves a locker whenever that lowers the routed
        cost of the days.
    way_cost
        For ``swaps``, a price on each unit of a locker customer's way home. At 0 only the carrier
        counts, and the lockers drift towards the warehouse.
    rounds
        How many other sites are tried for each locker.
    iterations_per_door, seed
        The heuristic's budget for routing a day, and its seed.
    threads
        How many days are routed side by side. By default one on each core. The choice is the same.
    time_limit
        In seconds, after which the best sites so far are returned. By default there is none.
        ``swaps`` gives half of it to the p-median, and finishes routing the days that it has begun.
    progress
        Called with how much is done, and of how much. ``swaps`` counts the swaps that are tried.
        ``p-median`` counts the millionths of its distance that no other sites could save.

    Raises
    ------
    Interrupted
        On Ctrl-C. Its ``sites`` are the best so far.
    """
    # SciPy and HiGHS are slow to load.
    from lmdloc.lockers.p_median import Medians, p_median

    sample = [days] if isinstance(days, Instance) else list(days)
    if not sample or not all(isinstance(day, Instance) for day in sample):
        raise InputError("days must be an Instance, or a list of them; see lmdloc.read")
    if any(day.depots != sample[0].depots for day in sample):
        raise InputError("all days must have the same warehouse and candidate sites")
    if not any(day.customers for day in sample):
        raise InputError("the days have no orders by which to choose")
    ids = [locker.id for locker in sample[0].lockers]
    if integer(count, "count", 1) > len(ids):
        raise InputError(f"cannot choose {count} of the {len(ids)} candidate sites")
    choice(method, "method", METHODS)
    started = time.perf_counter()
    seconds = math.inf if time_limit is None else checked_time_limit(time_limit)
    swaps = SwapSearch(
        days=sample,
        way_cost=number(way_cost, "way_cost"),
        iterations_per_door=integer(iterations_per_door, "iterations_per_door", 1),
        seed=integer(seed, "seed"),
        threads=(os.cpu_count() or 1) if threads is None else integer(threads, "threads", 1, 64),
        deadline=started + seconds,
    )
    rounds = integer(rounds, "rounds", 1) if method == "swaps" else 0
    from_warehouse, from_site = np.hsplit(distances_to_homes(sample), [1])
    medians = Medians(
        np.minimum(from_site, from_warehouse),
        int(count),
        deadline=started + (seconds / 2 if rounds else seconds),
        progress=None if rounds else progress,
    )
    swapped: list[int] = []

    def best() -> Sites:
        sites = np.array(swapped) if swapped else medians.sites
        distance = medians.unit * medians.total_of(sites)
        return Sites([ids[site] for site in sites], distance, None if swapped else medians.gap)

    try:
        p_median(medians)
        with suppress(TimeoutError):
            for tried, sites in enumerate(swaps.improved(medians.sites.tolist(), rounds), 1):
                swapped = sites
                if progress:
                    progress(tried, rounds * len(sites))
    except KeyboardInterrupt:
        unplanned = Result(instance=sample[0], method=method, status="unknown", plan=None)
        raise SitingInterrupted(unplanned, best()) from None
    return best()


@dataclass(frozen=True)
class SwapSearch:
    """Moves one locker at a time. Routing a swap is slow, so an estimate says which to try."""

    days: Sequence[Instance]
    way_cost: float
    iterations_per_door: int
    seed: int
    threads: int
    deadline: float

    def improved(self, sites: list[int], rounds: int) -> Iterator[list[int]]:
        """In each round, offer each locker its most promising new site, and keep what saves.

        Yields the sites' indices after each try. Raises ``TimeoutError`` after the deadline.
        """
        tried: list[set[int]] = [set() for _ in sites]
        # A new seed for each round, so that one lucky plan does not block all later swaps.
        for seed in range(self.seed, self.seed + rounds):
            results = self._routed(sites, seed)
            for moved in range(len(sites)):
                ranked = self._estimates(sites, moved, results).argsort(kind="stable").tolist()
                untried = [site for site in ranked if site not in {*sites, *tried[moved]}]
                if untried:
                    tried[moved] |= {untried[0], sites[moved]}
                    new_sites = [*sites[:moved], untried[0], *sites[moved + 1 :]]
                    new_results = self._routed(new_sites, seed)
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
        van = town.fleets.professional
        per_demand = 2 * _cost_per_distance(van) / van.capacity * from_warehouse
        if local := town.fleet("local", self._ids[0]):
            by_local = 2 * _cost_per_distance(local) / local.capacity * from_site
            per_demand = np.minimum(per_demand, by_local)
        is_door = np.array([[order.is_door] for order in orders])
        demand = np.array([[order.demand] for order in orders])
        way = np.minimum(from_site, from_warehouse)
        return np.where(is_door, demand * per_demand, self.way_cost * way)

    @cached_property
    def _ids(self) -> list[str]:
        return [locker.id for locker in self.days[0].lockers]


def _cost_per_distance(fleet: Fleet | None) -> float:
    """Return the cost of driving one unit further, with the wage. It is never quite 0."""
    further = fleet.route_cost(1, 1) - fleet.route_cost(0, 1) if fleet else 0.0
    return max(further, 1e-9)


def keep_lockers(day: Instance, ids: Iterable[str]) -> Instance:
    """Return the day with only these lockers, all empty at first.

    Each locker customer collects at the closest that has room, or at the warehouse.
    """
    if isinstance(ids, str):
        raise InputError(f"ids must be a list of lockers, not the text {ids!r}")
    kept, known = set(ids), [locker.id for locker in day.lockers]
    if unknown := sorted(map(repr, kept - set(known))):
        raise InputError(f"{day.name} has no locker {', '.join(unknown)}")
    customers = [
        replace(c, locker=None if c.is_door else day.warehouse.id, stored_at=None)
        if c.locker or c.stored_at
        else c
        for c in day.customers
    ]
    day = replace(day, lockers=[one for one in day.lockers if one.id in kept], customers=customers)
    return admit(with_closest_lockers(day, [c.id for c in day.locker_customers]), "redirect")


def collecting_distance(day: Instance) -> float:
    """Return the sum of the locker customers' ways from where they collect to their homes."""
    return sum(day.path_length([str(c.locker), c.id]) for c in day.locker_customers)


def distances_to_homes(days: Sequence[Instance]) -> Floats:
    """Return a row for each order and a column for the warehouse and then for each site."""
    blocks = [
        day.distance_matrix([one.id for one in day.depots], [c.id for c in day.customers]).T
        for day in days
    ]
    distance = np.vstack(blocks)
    # A missing road counts as twice the longest way, so that sums stay finite.
    return distance.clip(max=2 * distance[np.isfinite(distance)].max(initial=1))
