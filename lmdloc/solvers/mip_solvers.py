"""The method ``cvxpy``: hands the matrix form to any MIP solver, and keeps that to the time limit.

HiGHS and SCIP get the matrices directly. CVXPY's own way to them cannot be stopped, and on a large
model takes longer than many a time limit.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

import cvxpy as cp
import highspy
import numpy as np
from cvxpy.reductions.solvers.defines import INSTALLED_MI_SOLVERS
from numpy.typing import NDArray
from pyscipopt import quicksum
from scipy import sparse

from lmdloc.formulation.matrix_form import MatrixForm
from lmdloc.formulation.network import Network
from lmdloc.model.couriers import Floats
from lmdloc.model.instance import Instance
from lmdloc.model.validation import InputError, choice, text
from lmdloc.solvers.methods import Options, refuse_if_too_large
from lmdloc.solvers.obstacles import find_obstacle
from lmdloc.solvers.scip import SOLVER_GAP, TRACE_STEP, Referee, optimize, quiet_model
from lmdloc.solvers.search import Search, run_stoppably


def run(network: Network, search: Search, options: Options) -> None:
    """Solve the model with ``options.solver``, HiGHS by default. It always starts cold."""
    name = "HIGHS" if options.solver is None else text(options.solver, "solver").upper()
    choice(name, "solver", sorted(INSTALLED_MI_SOLVERS))
    if not network.num_doors and not network.base_supply.any():
        search.offer(network.plan([], [], []))
        return
    form = MatrixForm(network)
    referee = Referee(network, search, form.unit, form.forbid)
    solver = {"HIGHS": _run_highs, "SCIP": _run_scip}.get(name, partial(_run_through_cvxpy, name))
    referee.solve(lambda: solver(form, referee))


def relaxation_bound(instance: Instance) -> float:
    """Return the optimum of the model's linear relaxation, or infinity if that has no solution."""
    refuse_if_too_large(instance, "cvxpy")
    network = Network(instance)
    if find_obstacle(network):
        return np.inf
    if not network.num_doors and not network.base_supply.any():
        return 0.0
    form = MatrixForm(network, is_relaxed=True)
    return float(form.problem.solve(cp.HIGHS)) * form.unit


def _matrices(problem: cp.Problem) -> tuple[Floats, sparse.csr_array, Floats, Floats, NDArray]:
    """Return the costs, the matrix, its rows' lower and upper limits, and the binary columns."""
    data = problem.get_problem_data(cp.HIGHS)[0]
    is_equation = np.arange(len(data["b"])) < data["dims"].zero
    lower = np.where(is_equation, data["b"], -np.inf)
    binary = np.array(data[cp.settings.BOOL_IDX], np.int32)
    return data["c"], sparse.csr_array(data["A"]), lower, data["b"], binary


def _run_highs(form: MatrixForm, referee: Referee) -> None:
    costs, matrix, lower, upper, binary = _matrices(form.problem)
    largest = np.full(len(costs), np.inf)
    largest[binary] = 1
    highs, search, stopping = highspy.Highs(), referee.search, threading.Event()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.addVars(len(costs), np.zeros(len(costs)), largest)
    highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    highs.changeColsIntegrality(len(binary), binary, np.ones(len(binary), np.uint8))
    highs.addRows(len(upper), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    highs.setOptionValue("mip_rel_gap", SOLVER_GAP)
    highs.setOptionValue("mip_abs_gap", 0.0)
    highs.setOptionValue("mip_feasibility_tolerance", referee.tolerance)
    if search.clock == "wall":
        highs.setOptionValue("time_limit", search.remaining)

    def offer(columns: Any) -> None:
        referee.offer(form.read(np.asarray(columns)[binary]))

    def poll(event: highspy.HighsCallbackEvent) -> None:
        referee.raise_bound(event.data_out.mip_dual_bound, TRACE_STEP)
        event.interrupt(stopping.is_set() or not search.remaining)

    highs.cbMipImprovingSolution.subscribe(lambda event: offer(event.data_out.mip_solution))
    highs.cbMipInterrupt.subscribe(poll)
    run_stoppably(highs.run, stopping.set)
    if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        offer(highs.getSolution().col_value)
    if highs.getModelStatus().name in ("kInfeasible", "kUnboundedOrInfeasible"):
        search.prove_infeasible()
    else:
        referee.raise_bound(highs.getInfo().mip_dual_bound)


def _run_scip(form: MatrixForm, referee: Referee) -> None:
    def offer_best() -> None:
        best = model.getBestSol()
        referee.offer(form.read(np.array([model.getSolVal(best, variables[c]) for c in binary])))

    costs, matrix, lower, upper, binary = _matrices(form.problem)
    variables, is_binary = [], np.isin(np.arange(len(costs)), binary)
    with quiet_model() as model:
        for column, cost in enumerate(costs):
            referee.search.check_time()
            variables.append(model.addVar(vtype="B" if is_binary[column] else "C", obj=cost))
        for row, (first, end) in enumerate(pairwise(matrix.indptr)):
            referee.search.check_time()
            terms = zip(matrix.data[first:end].tolist(), matrix.indices[first:end], strict=True)
            total = quicksum(factor * variables[column] for factor, column in terms)
            model.addCons(total == upper[row] if lower[row] == upper[row] else total <= upper[row])
        optimize(model, referee, offer_best)


# A solver's options for a time limit, a tolerance and a clock, and where it leaves its bound.
DIALECTS: dict[str, tuple[Callable[[float, float, str], dict], Callable[[Any], float]]] = {
    "GUROBI": (
        lambda seconds, tolerance, _: {
            "TimeLimit": seconds,
            "MIPGap": SOLVER_GAP,
            "IntFeasTol": tolerance,
        },
        lambda raw: raw["model"].ObjBound,
    ),
    "CPLEX": (
        lambda seconds, tolerance, clock: {
            "cplex_params": {
                "timelimit": seconds,
                "clocktype": 1 if clock == "cpu" else 2,
                "mip.tolerances.mipgap": SOLVER_GAP,
                "mip.tolerances.integrality": tolerance,
            }
        },
        lambda raw: raw["model"].solution.MIP.get_best_objective(),
    ),
    "SCIPY": (
        lambda seconds, *_: {"scipy_options": {"time_limit": seconds, "mip_rel_gap": SOLVER_GAP}},
        lambda raw: raw.get("mip_dual_bound") or 0.0,
    ),
}


def _run_through_cvxpy(name: str, form: MatrixForm, referee: Referee) -> None:
    search = referee.search
    # The three steps of Problem.solve, which raises and drops the bound when time runs out.
    data, chain, inverse = form.problem.get_problem_data(name)
    search.check_time()
    if name == "CPLEX":  # CVXPY looks up each variable in this list, which takes quadratic time.
        data[cp.settings.BOOL_IDX] = set(data[cp.settings.BOOL_IDX])
    options_for, bound_in = DIALECTS.get(name, (lambda *_: {}, None))
    options = options_for(min(search.remaining, 1e9), referee.tolerance, search.clock)
    try:
        raw = chain.solve_via_data(form.problem, data, solver_opts=options)
        solution = chain.invert(raw, inverse)
    except Exception as error:  # Each solver has its own kinds, as for a missing licence.
        raise InputError(f"the solver {name} failed: {error}") from error
    if solution.status in (cp.INFEASIBLE, cp.settings.INFEASIBLE_OR_UNBOUNDED):
        search.prove_infeasible()
        return
    if solution.status in cp.settings.SOLUTION_PRESENT and solution.primal_vars:
        referee.offer(form.read(solution.primal_vars[form.decisions.id]))
    elif search.remaining and search.clock == "wall":
        # CVXPY swallows some solvers' errors.
        search.message = f"{name} stopped early without a plan; does its licence cover this size?"
    if bound_in:
        with suppress(AttributeError):  # Gurobi's way to say that it has no bound.
            referee.raise_bound(bound_in(raw))
    else:
        search.message = f"{name} ran with its own settings: no time limit, and no bound is read"
