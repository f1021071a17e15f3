"""Four ways to solve an instance, behind one function."""

from collections.abc import Callable
from pkgutil import resolve_name

from lmdloc.formulation.network import Network
from lmdloc.model.checker import check
from lmdloc.model.instance import Instance
from lmdloc.model.plan import Plan
from lmdloc.model.result import Bounds, Result
from lmdloc.model.validation import InputError, choice, integer
from lmdloc.solvers.methods import METHODS, Options, refuse_if_too_large, seconds_for
from lmdloc.solvers.methods import default_iterations as default_iterations
from lmdloc.solvers.obstacles import find_obstacle, without_a_plan
from lmdloc.solvers.rematching import rematch
from lmdloc.solvers.search import CLOCKS, Interrupted, OutOfTime, Search


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    start: Plan | None = None,
    threads: int | None = None,
    solver: str | None = None,
    clock: str = "wall",
    progress: Callable[[Bounds], None] | None = None,
) -> Result:
    """Plan one day's deliveries.

    Every method ends by rematching the couriers to the least total detour that keeps the cost,
    the routes and each parcel's locker.

    Parameters
    ----------
    instance
        The problem.
    method
        ``auto`` runs the heuristic and then, unless the instance is too large, ``exact``, which
        is branch-cut-and-price. ``milp`` is the paper's model in SCIP, and ``cvxpy`` the same
        model in matrix form.
    time_limit
        In seconds, without the one-time compilation. The default is 60, but 10 for the
        heuristic, and none for the heuristic with ``iterations``.
    iterations
        The heuristic's budget. With no time limit, the same seed then gives the same plan. If
        they end without a plan, the search goes on, and a small day is passed to ``exact``.
    seed
        For the heuristic's random choices.
    start
        A plan to beat. ``milp`` starts cold without one, as in the paper.
    threads
        How many searches the heuristic runs side by side. By default it chooses.
    solver
        For ``cvxpy``, an installed MIP solver such as ``HIGHS``, ``SCIP`` or ``GUROBI``.
    clock
        ``wall``, or ``cpu`` to count this process's processor time, which other work on the
        machine does not use up.
    progress
        Called with the seconds, cost and lower bound each time that one improves.

    Raises
    ------
    InputError
        If an argument is wrong, or the instance is beyond the method's size limit.
    Interrupted
        On Ctrl-C, with the best result so far.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve takes an Instance, not {type(instance).__name__}; see lmdloc.read")
    refuse_if_too_large(instance, choice(method, "method", METHODS))
    if solver is not None and method != "cvxpy":
        raise InputError(f"solver applies to the method cvxpy, not {method}")
    options = Options(
        iterations=None if iterations is None else integer(iterations, "iterations", 1),
        seed=integer(seed, "seed"),
        threads=None if threads is None else integer(threads, "threads", 1, 64),
        solver=solver,
    )
    if start is not None and not (report := check(instance, start)):
        raise InputError(f"the start plan is not valid: {'; '.join(report.faults)}")
    seconds = seconds_for(time_limit, method, options)
    search = Search(instance, seconds, progress, choice(clock, "clock", CLOCKS))
    try:
        with search.clock_stopped():
            run = resolve_name(f"{__name__}.{METHODS[method].function}")
        with search.setting_up():
            network = Network(instance)
            reason = find_obstacle(network)
        if reason:
            search.prove_infeasible(reason)
        else:
            if start is not None:
                search.offer(network.plan(*network.indices(start)))
            try:
                run(network, search, options)
            except OutOfTime:
                search.message = "the time ran out while the model was being built"
            _explain(search, method)
            if search.plan is not None:
                search.keep(rematch(network, search.plan))
    except KeyboardInterrupt:
        raise Interrupted(search.result(method)) from None
    return search.result(method)


def _explain(search: Search, method: str) -> None:
    if search.set_up > search.time_limit / 2 and not search.is_proved:
        search.note(
            f"Set-up took {search.set_up:.2g} s of a time limit of {search.time_limit:g} s, which "
            "left little or none for the search. Give it a longer limit."
        )
    if search.plan is None:
        search.note(without_a_plan(search, method))
