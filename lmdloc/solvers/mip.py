"""What every MIP solver needs: tolerances, a way to be stopped, and someone to judge its plans."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial

from lmdloc.formulation.arcs import late_routes
from lmdloc.formulation.network import Network
from lmdloc.model.plan import OPTIMALITY_GAP, Plan
from lmdloc.model.validation import InputError
from lmdloc.solvers.search import Search

SOLVER_GAP = OPTIMALITY_GAP / 4
TRACE_STEP = 1e-4
LARGEST_LOAD = 10**7


class Referee:
    """Passes a solver's plans and bounds on to the search.

    The solver's tolerance may let a route outlast its shift. Such a plan is held back, the route is
    forbidden, and the model is solved again.

    ``unit`` is the cost that the objective counts as 1, or None if the objective is not the cost.
    """

    def __init__(
        self,
        network: Network,
        search: Search,
        unit: float | None,
        forbid: Callable[[int, list[int]], None],
    ) -> None:
        self.network, self.search, self.unit, self.forbid = network, search, unit, forbid
        if (largest := max(vehicles.capacity for vehicles in network.fleets)) > LARGEST_LOAD:
            raise InputError(
                f"the methods milp and cvxpy take vehicle loads up to {LARGEST_LOAD:,}, and the "
                f"instance has {largest:,} in whole units; state demands in a larger unit or with "
                "fewer decimals, or try the method exact"
            )
        # At this tolerance, no unit of load slips through y <= Q x on an unused arc.
        self.tolerance = 0.01 / max(largest, 10_000)
        self.repairs: list[Callable[[], object]] = []  # A model cannot change during a solve.

    def solve(self, attempt: Callable[[], None]) -> None:
        """Make attempts until one needs no repair, or there is a proof, or the time is up."""
        attempt()
        while self.repairs and self.search.remaining and not self.search.is_proved:
            while self.repairs:
                self.repairs.pop()()
            attempt()

    def is_in_time(self, plan: Plan) -> bool:
        """Say whether all routes keep to their shifts, and have the others forbidden."""
        late = late_routes(self.network, plan)
        self.repairs += [partial(self.forbid, fleet, stops) for fleet, stops in late]
        return not late

    def offer(self, plan: Plan) -> None:
        if self.is_in_time(plan):
            self.search.offer(plan)

    def raise_bound(self, bound: float, step: float = 0.0) -> None:
        """Report a bound that has gained this share, so that a long search has a short trace."""
        least = (self.search.lower_bound or 0.0) * (1 + step)
        if self.unit and least <= bound * self.unit < math.inf:
            self.search.raise_bound(bound * self.unit)


def run_stoppably(solve: Callable[[], object], stop: Callable[[], object]) -> None:
    """Run a solver in a thread, so that Python sees Ctrl-C, and then stop it and raise that."""
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solve)
        try:
            while not solving.done():
                wait([solving], timeout=0.1)
        finally:
            while not solving.done():
                with suppress(KeyboardInterrupt):  # The caller must not free a model in use.
                    stop()
                    wait([solving], timeout=0.1)
        solving.result()
