"""The clock, the best plan and the best bound, shared by the solvers of one run."""

import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import replace

from lmdloc.model.checker import check
from lmdloc.model.instance import Instance
from lmdloc.model.plan import OPTIMALITY_GAP, Plan
from lmdloc.model.result import Bounds, Result

CLOCKS = {"wall": time.perf_counter, "cpu": time.process_time}


class OutOfTime(Exception):
    """The time limit has passed."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a solve. Its ``result`` holds the best plan so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


class Search:
    """Solvers report here as they go, so a result is ready whenever the run ends."""

    def __init__(
        self,
        instance: Instance,
        time_limit: float = math.inf,
        progress: Callable[[Bounds], None] | None = None,
        clock: str = "wall",
    ) -> None:
        self.instance, self.time_limit, self.clock = instance, time_limit, clock
        self._now = CLOCKS[clock]
        self.plan: Plan | None = None
        self.lower_bound: float | None = None
        self.is_infeasible = False
        self.message = ""
        self.set_up = 0.0  # The seconds that went into arrays, and not into the search.
        self.progress_error: Exception | None = None  # The caller's own, and no solver's failure.
        self._trace: list[Bounds] = []
        self._progress = progress
        self._started = self._now()

    @property
    def elapsed(self) -> float:
        return self._now() - self._started

    @property
    def remaining(self) -> float:
        return max(self.time_limit - self.elapsed, 0.0)

    @property
    def cost(self) -> float:
        """The cost of the best plan, or infinity."""
        return self.plan.cost if self.plan else math.inf

    @property
    def is_proved(self) -> bool:
        """Whether the best plan is optimal, or there is none."""
        return self.is_infeasible or (self.lower_bound or 0.0) >= self.cost * (1 - OPTIMALITY_GAP)

    def check_time(self) -> None:
        if not self.remaining:
            raise OutOfTime

    @contextmanager
    def clock_stopped(self) -> Iterator[None]:
        """Do not charge the enclosed work, such as compiling, to the time limit."""
        elapsed = self.elapsed
        try:
            yield
        finally:
            self._started = self._now() - elapsed

    @contextmanager
    def setting_up(self) -> Iterator[None]:
        elapsed = self.elapsed
        yield
        self.set_up += self.elapsed - elapsed

    @contextmanager
    def limited_to(self, seconds: float) -> Iterator[None]:
        """Give the enclosed work at most this much of the time that remains."""
        whole = self.time_limit
        self.time_limit = min(whole, self.elapsed + seconds)
        try:
            yield
        finally:
            self.time_limit = whole

    def note(self, sentence: str) -> None:
        self.message = f"{self.message}\n{sentence}".strip()

    def offer(self, plan: Plan) -> None:
        """Keep a plan that is the best so far, once the checker has passed it."""
        if plan.cost < self.cost:
            self.keep(plan)
            self._record()

    def keep(self, plan: Plan) -> None:
        """Put a plan in the place of the best so far, once the checker has passed it."""
        if plan is self.plan:
            return
        report = check(self.instance, plan)
        if not report:
            raise RuntimeError(f"a solver gave a wrong plan: {'; '.join(report.faults)}")
        self.plan = plan

    def raise_bound(self, bound: float) -> None:
        """Keep a proved lower bound that is the best so far."""
        bound = min(max(float(bound), 0.0), self.cost)
        if self.lower_bound is None or bound > self.lower_bound:
            self.lower_bound = bound
            self._record()

    def prove_infeasible(self, reason: str = "no plan keeps to all the limits") -> None:
        if self.plan is not None:
            raise RuntimeError("a solver called an instance infeasible that has a checked plan")
        self.is_infeasible, self.message = True, reason

    def _record(self) -> None:
        if self.lower_bound is not None:
            if self.lower_bound > self.cost * (1 + OPTIMALITY_GAP) + 1e-12:
                raise RuntimeError(f"the bound {self.lower_bound} is above a plan at {self.cost}")
            self.lower_bound = min(self.lower_bound, self.cost)
        self._trace.append(Bounds(self.elapsed, self.cost if self.plan else None, self.lower_bound))
        if self._progress:
            try:
                self._progress(self._trace[-1])
            except Exception as error:
                self.progress_error = error
                raise

    def result(self, method: str) -> Result:
        plan, bound = self.plan, None if self.is_infeasible else self.lower_bound
        if plan is None:
            status = "infeasible" if self.is_infeasible else "unknown"
        else:
            status = "optimal" if self.is_proved else "feasible"
            bound = (bound or 0.0) if self.is_proved else bound
            plan = replace(plan, status=status, lower_bound=bound)
        return Result(
            instance=self.instance,
            method=method,
            status=status,
            plan=plan,
            lower_bound=bound,
            seconds=self.elapsed,
            trace=tuple(self._trace),
            message=self.message,
        )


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
