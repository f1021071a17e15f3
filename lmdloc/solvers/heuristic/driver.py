"""Many short searches race for the time of a few long ones.

Annealing soon settles the outline of a plan: the supply tours, the number of vans, and how much
they serve. So the first round tries many outlines, and each later round gives the better half
twice the time.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from lmdloc.formulation.network import WAREHOUSE, Network
from lmdloc.solvers.heuristic import districts
from lmdloc.solvers.heuristic.annealing import BETTER, construct
from lmdloc.solvers.heuristic.budget import Budget
from lmdloc.solvers.heuristic.problem import Problem, with_fixed_costs_spread, with_local_rates
from lmdloc.solvers.heuristic.walker import Layout, Walker, from_plan, to_plan

MOST_HEATS = 64
FINAL_WEIGHT = 2
# Without lockers there is no outline to choose, and the first round only gets a plan.
PLAIN_START = 0.02
# Temperatures, as multiples of the cost of one customer.
COOL, COLD = 0.06, 0.012
# Each round reheats less than the one before, down to this share in the final.
FADE = 0.3
# Long professional routes dissolve into local ones easily, and hardly ever form. So some searches
# begin with dearer local fleets.
LOCAL_FACTORS = (2.2, 1.0, 3.0, 1.5, 1.0, 2.0, 1.3, 0.7)
# A van gives way to several bikes only in a hotter, longer search. Once the bikes bear their fixed
# costs again it must be cooler, or they dissolve.
TRADING_HOT, TRADING_WARM, MOST_TRADING_ITERATIONS_PER_NODE = 1.5, 0.75, 130
# A large plan gains most while it is warm, so its final takes this share to cool this far.
WARM_SHARE, LUKEWARM = 0.75, 0.15
FEWEST_DOORS_FOR_DISTRICTS = 300
NUM_SPLITS = 30
STANDING_SHARE = 0.95


class Driver:
    """Runs the race. A heat is one search on each thread."""

    def __init__(
        self, network: Network, problem: Problem, budget: Budget, seed: int, threads: int
    ) -> None:
        self.network, self.problem, self.budget, self.threads = network, problem, budget, threads
        self.search, self.rng = budget.search, np.random.default_rng(seed)
        self.pool = ThreadPoolExecutor(threads)
        self.best = from_plan(network, problem, self.search.plan) if self.search.plan else None
        self.running: list[Walker] = []
        self.variants = {1.0: problem}
        self.scale, self.next_offer = 0.0, 20_000
        # Longer routes take more heat to change their course.
        self.warm = min(max(len(problem.nodes) / 200, 0.8), 3.0)
        self.hot, self.mild = self.warm + min(2 * self.warm, 2.0), self.warm / 2
        self.is_trading = problem.is_large and bool(problem.fleets["fixed_cost"][1:-1].any())
        if self.is_trading:
            self.hot, self.warm = TRADING_HOT * self.hot, TRADING_WARM * self.warm
            self.spread = with_fixed_costs_spread(problem)

    def run(self) -> None:
        try:
            with self.pool:
                self._race()
        finally:
            self._offer()

    def _race(self) -> None:
        heats = self._num_heats()
        rounds = max(heats.bit_length() - 1, 1)
        length = 1 / (rounds + (1 if self.is_trading else FINAL_WEIGHT))
        if self.problem.is_large and self.problem.num_depots == 1:
            heats, rounds, length = 1, 1, PLAIN_START
        field = self._first_round(heats, length)
        for number in range(1, rounds):
            heats //= 2
            self.warm *= FADE ** (1 / rounds)
            field = self._later_round(_leaders(field, heats * self.threads), (number + 1) * length)
        self.warm *= FADE ** (1 / rounds)
        if self.threads > 1 and self.best and self.network.num_doors >= FEWEST_DOORS_FOR_DISTRICTS:
            self._final_in_districts(self.best)
        else:
            self.running = [self._rewound(one) for one in _leaders(field, self.threads)]
            if self.problem.is_large:
                for end, hot, cold in self._large_final(4):
                    self._anneal(end, hot, cold)
            else:
                self._anneal(1.0, self.warm, COLD * self._fineness())

    def _first_round(self, heats: int, end: float) -> list[Walker]:
        """Let each search adapt to its own outline, and then to the true costs."""
        field: list[Walker] = []
        for heat in range(heats):
            if field and self.budget.progress >= end:
                break
            self.running = [self._newcomer(field, index) for index in range(self.threads)]
            self._anneal(end * (heat + 0.5) / heats, self.hot, self.mild)
            for walker in self.running:
                walker.reprice(self.problem)
                walker.plan_supply(True)
            self._anneal(end * (heat + 1) / heats, self.warm, COOL)
            field += self.running
        return field

    def _later_round(self, field: list[Walker], end: float) -> list[Walker]:
        begin = self.budget.progress
        for first in range(0, len(field), self.threads):
            heat = slice(first, first + self.threads)
            until = begin + (end - begin) * min(heat.stop / len(field), 1.0)
            if self.budget.progress < until:
                field[heat] = self.running = [self._rewound(walker) for walker in field[heat]]
                self._anneal(until, self.warm, COOL)
        return field

    def _final_in_districts(self, layout: Layout) -> None:
        """Let the threads share one plan, which is split in a new way again and again."""
        for end, hot, cold in self._large_final(NUM_SPLITS):
            if (begin := self.budget.progress) >= min(end, 1.0):
                continue
            parts = districts.split(self.problem, layout, self.threads, self.rng)
            self.running = [Walker(problem, self.rng, start) for problem, start in parts]
            for walker in self.running[1:]:
                walker.plan_supply(False)
            self._anneal(begin + 0.8 * (end - begin), hot, cold)
            if end < 1:  # Going back to the best plan at every split would undo the annealing.
                for walker in self.running:
                    walker.let_go()
            self._anneal(end, cold, cold)
            layout = districts.join(self.problem, [walker.best() for walker in self.running])
            if self._is_best(layout.cost):
                self.best = layout

    def _large_final(self, stages: int) -> list[tuple[float, float, float]]:
        """Return each stage's end, and its first and last temperature."""
        shares, temperatures = [0.0, WARM_SHARE, 1.0], [self.mild, LUKEWARM, COLD]
        cuts = np.linspace(0.0, 1.0, stages + 1)
        cooling = self._fineness() * np.exp(np.interp(cuts, shares, np.log(temperatures)))
        ends = np.linspace(self.budget.progress, 1.0, stages + 1)[1:]
        return np.column_stack([ends, cooling[:-1], cooling[1:]]).tolist()

    def _outline(self, field: list[Walker], number: int) -> Problem:
        """Return the changed problem that leads a newcomer to an outline of its own."""
        if not self.is_trading:
            factor = LOCAL_FACTORS[number % len(LOCAL_FACTORS)]
            if factor not in self.variants:
                self.variants[factor] = with_local_rates(self.problem, factor)
            return self.variants[factor]
        fleets = self.spread.fleets.copy()
        if planned := [walker for walker in field if walker.has_plan]:
            routes = _leaders(planned, 1)[0].best().routes
            vans = sum(fleet == WAREHOUSE for fleet, _ in routes)
            fleets["most_routes"][WAREHOUSE] = max(vans - number % 2, min(vans, 1))
        return self.spread._replace(fleets=fleets)

    def _newcomer(self, field: list[Walker], thread: int) -> Walker:
        number = len(field) + thread
        start = self.best if number == 0 else None
        walker = Walker(self._outline(field, number), self.rng, start)
        if start is None:
            fill, share_open = (min(self.rng.uniform(0.3, 1.2), 1.0) for _ in range(2))
            construct(walker.problem, walker.state, *((fill, share_open) if number else (1.0, 1.0)))
        if number == 0:
            self.scale = max(self._scale(walker.cost, walker.sizes()), 1e-12 * self.problem.forfeit)
        # Cheap bikes would fill any supply tour that they were given, and it would stay.
        walker.plan_supply(self.is_trading)
        return walker

    def _rewound(self, walker: Walker) -> Walker:
        """Go back to a search's best plan, if it has found a valid one."""
        if not walker.has_plan:
            return walker
        return Walker(self.problem, self.rng, walker.best())

    def _fineness(self) -> float:
        """Return what a small change costs, as a share of the scale, which long legs inflate."""
        return min(max(2 * self.problem.spacing / self.scale, 0.01), 1.0)

    def _anneal(self, until: float, hot: float, cold: float) -> None:
        """Cool the running searches from one temperature to the other, by this much progress."""
        begin = self.budget.progress
        for walker in self.running:
            walker.anneal(0, hot, hot, self.scale)  # Notes the first plan, however short the time.
        while (now := self.budget.progress) < until:
            count, share = self.budget.next_slice(until)
            first, last = (
                hot * (cold / hot) ** min((at - begin) / (until - begin), 1.0)
                for at in (now, now + share)
            )
            arguments = count, first, last, self.scale
            others = [self.pool.submit(walker.anneal, *arguments) for walker in self.running[1:]]
            self.running[0].anneal(*arguments)
            for other in others:
                other.result()
            self.budget.done += count
            if self.budget.done >= self.next_offer:
                self._offer()
        self._collect(also_variants=self.best is None)
        if self.best and self.best.cost > 0:
            sizes = [(fleet, len(nodes)) for fleet, nodes in self.best.routes]
            self.scale = self._scale(self.best.cost, sizes)

    def _scale(self, cost: float, sizes: list[tuple[int, int]]) -> float:
        """Return one customer's cost in a plan, given each route's fleet and number of stops.

        Most changes leave the costs of vehicles and stops as they are, so those hardly count.
        """
        fixed, per_stop = (self.problem.fleets[name] for name in ("fixed_cost", "stop_cost"))
        standing = sum(fixed[fleet] + per_stop[fleet] * stops for fleet, stops in sizes)
        return float(cost - STANDING_SHARE * standing) / len(self.problem.nodes)

    def _is_best(self, cost: float) -> bool:
        return cost < (self.best.cost * BETTER if self.best else math.inf)

    def _collect(self, also_variants: bool) -> None:
        for walker in self.running:
            if walker.problem is self.problem:
                if self._is_best(walker.best_cost):
                    self.best = walker.best()
            elif also_variants and walker.problem.doors is self.problem.doors and walker.has_plan:
                cost = to_plan(self.network, self.problem, walker.best()).cost
                if self._is_best(cost):
                    self.best = walker.best()._replace(cost=cost)

    def _offer(self) -> None:
        """Hand over the best plan. That is rare, because checking it takes many iterations."""
        self._collect(also_variants=True)
        if self.best and self.best.cost < self.search.cost * BETTER:
            self.search.offer(to_plan(self.network, self.problem, self.best))
        self.next_offer = self.budget.done + 50_000 + 40 * self.network.num_doors

    def _num_heats(self) -> int:
        """Return the largest power of two that leaves each search long enough to be judged."""
        nodes, heats = len(self.problem.nodes), MOST_HEATS
        enough, fewest = nodes**2 / 9 + 20, 1
        if self.is_trading:  # The second heat is the one with a van fewer.
            enough, fewest = min(2 * enough, MOST_TRADING_ITERATIONS_PER_NODE * nodes), 2
        iterations = self.budget.expected_iterations
        while heats > fewest and heats * (math.log2(heats) + FINAL_WEIGHT) * enough > iterations:
            heats //= 2
        return heats


def _leaders(field: list[Walker], count: int) -> list[Walker]:
    """Pick the best searches, but last of all those that have only matched another."""
    ranked = sorted(field, key=lambda walker: walker.best_cost)
    distinct = ranked[:1]
    copies: list[Walker] = []
    for ahead, walker in pairwise(ranked):
        (copies if math.isclose(ahead.best_cost, walker.best_cost) else distinct).append(walker)
    return (distinct + copies)[:count]
