"""The sites that are closest to the customers in all: good ones soon, and then a proof."""

import math
import time
from collections.abc import Callable

import highspy
import numpy as np
from scipy import sparse

from lmdloc.model.couriers import Floats, Ints
from lmdloc.solvers.search import run_stoppably

TOLERANCE = 1e-6
MILLION = 1_000_000

NEARLY_ONE = 0.9999
# The prices' steps shrink after so many that do not raise the bound, down to the smallest.
PATIENCE, FIRST_STEP, SMALLEST_STEP = 20, 2.0, 0.002

# Some customers, and a radius for each.
Cuts = tuple[Ints, Floats]


class Medians:
    """Which ``count`` columns have the least sum of each row's smallest distance.

    Equal rows are kept once, with their number of ``orders``, and distances are in a ``unit`` that
    suits a solver. There are ``sites`` from the start, so a search may end at any moment.
    """

    def __init__(
        self,
        distance: Floats,
        count: int,
        deadline: float = math.inf,
        progress: Callable[[int, int], None] | None = None,
    ) -> None:
        self.unit = float(distance.mean() or 1)
        self.distance, self.orders = np.unique(distance / self.unit, axis=0, return_counts=True)
        self.count, self.deadline, self._progress = count, deadline, progress
        self.sites = self._greedy()
        self.total = self.total_of(self.sites)
        self.bound = float(self.orders @ self.distance.min(axis=1))
        self._reported = -1

    @property
    def remaining(self) -> float:
        return max(self.deadline - time.perf_counter(), 0.0)

    @property
    def gap(self) -> float:
        return max(1 - self.bound / self.total, 0.0) if self.total else 0.0

    def total_of(self, sites: Ints) -> float:
        return float(self.orders @ self.distance[:, sites].min(axis=1))

    def offer(self, sites: Ints) -> None:
        """Swap one site at a time for as long as that helps, and keep the result if it is best."""
        while True:
            if (total := self.total_of(sites)) < self.total:
                self.sites, self.total = np.sort(sites), total
                self._report()
            if not self.remaining:
                return
            savings = self._savings(sites)
            leaving, entering = np.unravel_index(savings.argmax(), savings.shape)
            if savings[leaving, entering] <= TOLERANCE**2 * self.orders.sum():
                return
            sites = np.append(np.delete(sites, leaving), entering)

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self.total))
        self._report()

    def settle(self, sites: Ints) -> None:
        """Take sites that are proved to be the best, whichever others are as good."""
        self.sites, self.total = sites, self.total_of(sites)
        self.bound = self.total
        self._report()

    def _greedy(self) -> Ints:
        way, sites = self.distance.max(axis=1), np.empty(self.count, np.int64)
        totals = self.orders @ self.distance
        for number in range(self.count):
            sites[number] = site = totals.argmin()
            totals[site] = math.inf
            who = np.flatnonzero(self.distance[:, site] < way)
            rows, new_way = self.distance[who], self.distance[who, site]
            shorter = np.minimum(rows, way[who, None]) - np.minimum(rows, new_way[:, None])
            totals -= self.orders[who] @ shorter
            way[who] = new_way
        return np.sort(sites)

    def _savings(self, sites: Ints) -> Floats:
        """Return what each swap saves, by the open site that leaves and the site that enters."""
        ways = np.column_stack([self.distance[:, sites], self.distance.max(axis=1)])
        first, second = np.hsplit(np.partition(ways, 1, axis=1)[:, :2], 2)
        customers = np.arange(len(ways))
        served = sparse.csr_array(
            (self.orders, (ways.argmin(axis=1), customers)), shape=(len(sites), len(ways))
        )
        gained = self.orders @ np.maximum(first - self.distance, 0)
        return gained - served @ (self.distance.clip(first, second) - first)

    def _report(self) -> None:
        proved = int(MILLION * (1 - self.gap))
        if self._progress and proved > self._reported:
            self._reported = proved
            self._progress(proved, MILLION)


def p_median(medians: Medians) -> None:
    """Improve the sites and the bound until they meet, or the time is up."""
    if not _is_settled_by_prices(medians):
        _prove_by_cuts(medians)


def _is_settled_by_prices(medians: Medians) -> bool:
    """Raise the Lagrangian bound by subgradient steps. Say if all other sites are proved worse.

    Each customer pays a price to be served, and each site earns what the prices exceed its
    distances by. No choice is shorter than the prices, less the earnings of the richest sites.
    """
    distance, orders, count = medians.distance, medians.orders, medians.count
    medians.offer(medians.sites)
    prices = distance[:, medians.sites].min(axis=1)
    step, best, stalled, margins = FIRST_STEP, -np.inf, 0, np.empty_like(distance)
    while step > SMALLEST_STEP and medians.remaining:
        np.subtract(prices[:, None], distance, out=margins)
        earnings = orders @ np.maximum(margins, 0, out=margins)
        sites, others = np.split(np.argsort(-earnings, kind="stable"), [count])
        bound = orders @ prices - earnings[sites].sum()
        medians.raise_bound(bound)
        runner_up = bound + earnings[sites[-1]] - earnings[others].max(initial=-np.inf)
        if runner_up > medians.total_of(sites) * (1 + 100 * TOLERANCE):
            medians.settle(np.sort(sites))
            return True
        stalled = 0 if bound > best + TOLERANCE * medians.total else stalled + 1
        best = max(best, bound)
        unserved = 1 - np.count_nonzero(margins[:, sites], axis=1)
        if stalled == PATIENCE or not unserved.any():
            step, stalled = step / 2, 0
            medians.offer(sites)
        prices += step * (medians.total - bound) * unserved / max(orders @ unserved**2, 1)
    return False


def _prove_by_cuts(medians: Medians) -> None:
    """Prove a choice with HiGHS. It starts from nothing, so that ties always break the same way.

    A customer's way is at least any radius r, less what each open site within r takes off it. These
    cuts are added as they are found to be needed (Duran-Mateluna, Ales and Elloumi 2023).
    """
    distance, everyone = medians.distance, np.arange(len(medians.distance))
    nearest_first = distance.argsort(axis=1)
    cuts = [(everyone, distance.min(axis=1))]
    # The linear relaxation finds most of the cuts, and much sooner.
    for is_integer in (False, True):
        while True:
            if (solution := _solve(medians, cuts, is_integer)) is None:
                return
            way, opened = np.split(solution, [len(everyone)])
            medians.offer(np.argsort(-opened, kind="stable")[: medians.count])

            # The strongest cut has the radius within which one whole site is open.
            rank = (opened[nearest_first].cumsum(axis=1) >= NEARLY_ONE).argmax(axis=1)
            radius = distance[everyone, nearest_first[everyone, rank]]
            true_way = radius - np.maximum(radius[:, None] - distance, 0) @ opened
            who = np.flatnonzero(true_way > way + 10 * TOLERANCE)
            if not len(who):
                break
            cuts.append((who, radius[who]))
    medians.settle(np.flatnonzero(opened > 0.5))


def _solve(medians: Medians, cuts: list[Cuts], is_integer: bool) -> Floats | None:
    """Return each customer's way and then how open each site is, or None if time runs out."""
    if not medians.remaining:
        return None
    highs = _model(medians, cuts, is_integer)
    highs.setOptionValue("mip_rel_gap", TOLERANCE)
    highs.setOptionValue("time_limit", medians.remaining)
    highs.HandleUserInterrupt = True
    run_stoppably(highs.run, highs.cancelSolve)
    status, info = highs.getModelStatus(), highs.getInfo()
    if is_integer:
        medians.raise_bound(info.mip_dual_bound)
    if status == highspy.HighsModelStatus.kTimeLimit:
        return None
    if status != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS ended the p-median problem with {status.name}")
    if not is_integer:
        medians.raise_bound(info.objective_function_value)
    return np.array(highs.getSolution().col_value)


def _model(medians: Medians, cuts: list[Cuts], is_integer: bool) -> highspy.Highs:
    customers, sites = medians.distance.shape
    highs, ways = highspy.Highs(), sparse.eye_array(customers, format="csr")
    highs.silent()
    highs.addVars(customers, np.full(customers, -np.inf), np.full(customers, np.inf))
    highs.addVars(sites, np.zeros(sites), np.ones(sites))
    way, is_open = np.split(np.arange(customers + sites, dtype=np.int32), [customers])
    highs.changeColsCost(customers, way, medians.orders.astype(float))
    if is_integer:
        highs.changeColsIntegrality(sites, is_open, np.ones(sites, np.uint8))
    highs.addRow(medians.count, medians.count, sites, is_open, np.ones(sites))
    for who, radius in cuts:
        closer_by = sparse.csr_array(np.maximum(radius[:, None] - medians.distance[who], 0))
        rows, lower = -sparse.hstack([ways[who], closer_by], "csr"), np.full(len(who), -np.inf)
        highs.addRows(len(who), lower, -radius, rows.nnz, rows.indptr, rows.indices, rows.data)
    return highs
