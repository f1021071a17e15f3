"""Drives SCIP, as for the method ``milp``, with the referee that judges any MIP solver's plans."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, Eventhdlr, Model
from pyscipopt.scip import Event

from lmdloc.formulation.milp import Formulation
from lmdloc.formulation.network import Network, rescaled
from lmdloc.model.plan import OPTIMALITY_GAP, Plan
from lmdloc.model.validation import InputError
from lmdloc.solvers.methods import Options
from lmdloc.solvers.search import Search, run_stoppably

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
        late = self.network.late_routes(plan)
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


def optimize(model: Model, referee: Referee, offer_best: Callable[[], None]) -> None:
    """Solve a model within the time that is left, and report the outcome, also on Ctrl-C."""
    search = referee.search
    model.setParam("numerics/feastol", min(model.feastol(), referee.tolerance))
    model.setParam("limits/gap", max(model.getParam("limits/gap"), SOLVER_GAP))
    model.setParam("timing/clocktype", 1 if search.clock == "cpu" else 2)
    model.setParam("limits/time", min(search.remaining, model.infinity()))
    model.setParam("misc/catchctrlc", False)  # SCIP's own handler prints to standard output.
    try:
        run_stoppably(model.optimizeNogil, stop=lambda: model.setParam("limits/time", 0.0))
    finally:
        if model.getNSols():
            offer_best()
        _report_bound(model, referee)
    # No cost is negative, but an objective of the user's own may be unbounded.
    if model.getStatus() == "infeasible" or (referee.unit and model.getStatus() == "inforunbd"):
        search.prove_infeasible()


def _report_bound(model: Model, referee: Referee, step: float = 0.0) -> None:
    if not model.isInfinity(abs(bound := model.getDualbound())):
        referee.raise_bound(bound, step)


@contextmanager
def quiet_model(original: Model | None = None) -> Iterator[Model]:
    """Give an empty model or a copy, and free it. It would otherwise linger in reference cycles."""
    model = Model("lmdloc", sourceModel=original, origcopy=True)
    try:
        model.hideOutput()
        yield model
    finally:
        model.free()


class _Reporter(Eventhdlr):
    """Passes on each better plan and bound during the solve."""

    def __init__(self, referee: Referee, offer_best: Callable[[], None]) -> None:
        self.referee, self.offer_best = referee, offer_best
        self.error: BaseException | None = None

    def eventinit(self) -> None:
        # Not DUALBOUNDIMPROVED: it also fires as an unfinished tree is cleared, with a false proof.
        for kind in ("BESTSOLFOUND", "FIRSTLPSOLVED", "ROWADDEDLP", "NODEFOCUSED"):
            self.model.catchEvent(getattr(SCIP_EVENTTYPE, kind), self)

    def eventexec(self, event: Event) -> None:
        try:
            if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
                self.offer_best()
            else:
                _report_bound(self.model, self.referee, TRACE_STEP)
        except BaseException as error:  # It cannot pass through SCIP's C code.
            self.error = self.error or error
            self.model.interruptSolve()


def run(network: Network, search: Search, options: Options) -> None:
    """Solve the paper's model: cold as in the paper, unless the search already has a plan."""

    def offer_best() -> None:
        referee.offer(paper.read(paper.best()))

    def attempt() -> None:
        optimize(model, referee, offer_best)
        if reporter.error:
            raise reporter.error

    with quiet_model() as model:
        paper = Formulation(model, network, search.check_time)
        variables, costs = paper.objective()
        scaled, unit = rescaled(np.array(costs))
        paper.minimise(variables, scaled)
        if search.plan is not None:
            paper.start_from(search.plan)
        referee = Referee(network, search, unit, paper.forbid)
        reporter = _Reporter(referee, offer_best)
        model.includeEventhdlr(reporter, "reporter", "reports plans and bounds")
        referee.solve(attempt)
