"""Drives SCIP: for the method ``milp``, and for every other model that SCIP solves."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, Eventhdlr, Model
from pyscipopt.scip import Event

from lmdloc.formulation.arcs import rescaled
from lmdloc.formulation.milp import Formulation
from lmdloc.formulation.network import Network
from lmdloc.solvers.methods import Options
from lmdloc.solvers.mip import SOLVER_GAP, TRACE_STEP, Referee, run_stoppably
from lmdloc.solvers.search import Search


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
