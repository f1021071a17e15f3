"""The paper's model in a user's hands: to change and solve, or to pass to another solver."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import wraps
from itertools import permutations
from typing import Any

import numpy as np
from pyscipopt import Model, Variable, quicksum

from lmdloc.formulation.milp import Choice, Formulation
from lmdloc.formulation.network import LARGEST_COST, WAREHOUSE, Arc, Network, rescaled, tours
from lmdloc.io.files import PathLike
from lmdloc.io.solutions import read_solution
from lmdloc.model.checker import check
from lmdloc.model.instance import Instance
from lmdloc.model.plan import Plan
from lmdloc.model.result import Result
from lmdloc.model.validation import LARGEST_NUMBER, InputError, number
from lmdloc.solvers.methods import Options, refuse_if_too_large, seconds_for
from lmdloc.solvers.obstacles import find_obstacle
from lmdloc.solvers.scip import Referee, optimize, quiet_model
from lmdloc.solvers.search import Interrupted, Search

SAFE_UNITS = 1e-3, 1e6  # Of cost, as `rescaled` finds them. Between these, SCIP needs no help.
OUTCOME = "getStatus", "getGap", "getPrimalbound", "getDualbound"
INTEGRALITY = 1e-4
DECISION = re.compile(r"w_\d+|x_(L|\d+)_\d+_\d+")


def _reopening(change: Callable) -> Callable:
    @wraps(change)
    def reopened(model: "_ChangeableModel", *arguments: Any, **keywords: Any) -> Any:
        if model.is_solved:
            model.freeTransform()
        return change(model, *arguments, **keywords)

    return reopened


class _ChangeableModel(Model):
    """SCIP refuses to change a solved model, so the usual changes first discard its search."""

    is_solved = False

    addVar = _reopening(Model.addVar)
    addCons = _reopening(Model.addCons)
    delCons = _reopening(Model.delCons)
    chgVarLb = _reopening(Model.chgVarLb)
    chgVarUb = _reopening(Model.chgVarUb)
    setObjective = _reopening(Model.setObjective)

    def optimizeNogil(self) -> None:
        super().optimizeNogil()
        self.is_solved = True

    def freeTransform(self) -> None:
        super().freeTransform()
        for name in (*OUTCOME, "is_solved"):
            vars(self).pop(name, None)

    def getObjVal(self, original: bool = True) -> float:
        value = super().getObjVal(original)  # It takes costs below 1e-9 for 0.
        return self.getPrimalbound() if "getPrimalbound" in vars(self) else value

    def restate(self, unit: float, set_true_objective: Callable[[], None]) -> None:
        """Keep the outcome of a solve that counted costs in this unit, and state it in theirs."""
        status, gap, *bounds = (getattr(self, name)() for name in OUTCOME)
        bounds = [bound if self.isInfinity(abs(bound)) else bound * unit for bound in bounds]
        self.setParam("limits/maxorigsol", 1)  # At tiny costs, SCIP would take any for the best.
        set_true_objective()  # This frees the solutions. A search of no time brings that one back.
        self.setParam("limits/time", 0.0)
        self.optimizeNogil()
        for name, value in zip(OUTCOME, (status, gap, *bounds), strict=True):
            setattr(self, name, lambda value=value: value)


class OpenModel:
    """What :func:`lmdloc.formulate` returns. Its variables are keyed by the instance's ids.

    A delivery that the instance rules out has no variable, and nor has a missing road. Where
    that may be, write ``z.get((depot, door), 0)``.

    Attributes
    ----------
    model
        The PySCIPOpt model. It minimises the cost, in the instance's own unit, so ``getObj()`` of
        a variable is a trip's fee or an arc's cost.
    w
        ``w[courier, door]`` is 1 if the courier makes that trip. A longer trip has more doors in
        its key, in their shortest order.
    z
        ``z[depot, door]`` is 1 if a vehicle from the warehouse or the locker serves the door.
    x, y
        ``x[depot][i, j]`` is 1 if a vehicle from the depot drives from ``i`` to ``j``, and
        ``y[depot][i, j]`` is its load there. If demands have decimals, a load is an expression.
    z_supply, x_supply, y_supply
        The same for the supply fleet: ``z_supply[locker]``, ``x_supply[i, j]``, ``y_supply[i, j]``.
    obstacle
        A plain reason why the instance has no plan, or None.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance, self._network = instance, Network(instance)
        self.obstacle = find_obstacle(self._network)
        self.model = _ChangeableModel("lmdloc")
        self.model.hideOutput()
        self._paper = Formulation(self.model, self._network)
        self._priced, costs = self._paper.objective()
        _, self._unit = rescaled(np.array(costs))
        # SCIP takes no infinite cost, so a road that a huge distance closes is capped.
        self._costs = np.minimum(costs, LARGEST_COST * self._unit)
        if self.model.isInfinity(self._costs.max(initial=0.0)):
            raise InputError(
                "the costs are too large for a MIP solver; state them in a larger unit"
            )
        self._paper.minimise(self._priced, self._costs)
        self._cost_objective = self._objective()
        self._name_variables()

    def _name_variables(self) -> None:
        network, paper, scale = self._network, self._paper, self.instance.demand_scale
        ids, couriers = network.depot_ids + network.door_ids, self.instance.locker_customers

        def trip(t: int) -> tuple[str, ...]:
            doors = [network.door_ids[door] for door in network.trips.customers(t)]
            return (couriers[network.trips.courier[t]].id, *doors)

        def by_ids(arcs: Mapping[Arc, Variable], scale: int = 1) -> dict[tuple[str, str], Any]:
            return {(ids[i], ids[j]): v if scale == 1 else v / scale for (i, j), v in arcs.items()}

        self.w = {trip(t): w for t, w in enumerate(paper.w)}
        self.z = {(ids[d], ids[c]): z for d, row in enumerate(paper.z) for c, z in row.items()}
        self.x = {ids[fleet.depot]: by_ids(fleet.x) for fleet in paper.door_fleets}
        self.y = {ids[fleet.depot]: by_ids(fleet.y, scale) for fleet in paper.door_fleets}
        self.z_supply = {ids[locker]: z for locker, z in paper.z_supply.items()}
        self.x_supply, self.y_supply = by_ids(paper.supply.x), by_ids(paper.supply.y, scale)

    def solve(self, time_limit: float | None = None) -> Result:
        """Solve the model as it now stands, for at most so many seconds. The default is 60.

        The plan is SCIP's own, and has passed :func:`lmdloc.check`. ``optimal``, ``infeasible``
        and the bound refer to the model with your constraints. Under another objective the cost
        is still the plan's true cost, but it has no bound and is never called optimal.

        Afterwards ``model.getVal`` reads any variable. You may then add variables, add or delete
        constraints, change bounds or the objective, and solve again. Before any other change,
        call ``model.freeTransform()``.

        Raises
        ------
        InputError
            If you have loosened the model so that its solution breaks a rule of the instance.
        Interrupted
            On Ctrl-C, with the best result so far.
        """
        search = Search(self.instance, seconds_for(time_limit, "milp", Options()))
        self.model.freeTransform()
        minimises_cost = self._objective() == self._cost_objective
        try:
            if self.obstacle:
                search.prove_infeasible(self.obstacle)
            elif minimises_cost and not SAFE_UNITS[0] <= self._unit <= SAFE_UNITS[1]:
                self._search_rescaled(search)
            else:
                self._search(search, 1.0 if minimises_cost else None)
        except KeyboardInterrupt:
            raise Interrupted(self._result(search, minimises_cost)) from None
        return self._result(search, minimises_cost)

    def _objective(self) -> tuple[str, float, dict[int, float]]:
        terms = {v.ptr(): v.getObj() for v in self.model.getVars() if v.getObj()}
        return self.model.getObjectiveSense(), self.model.getObjoffset(), terms

    def _search_rescaled(self, search: Search) -> None:
        """Restate very small or very large costs, on which SCIP's tolerances give false proofs."""
        self._paper.minimise(self._priced, self._costs / self._unit)
        try:
            self._search(search, self._unit)
        finally:
            self.model.restate(self._unit, lambda: self._paper.minimise(self._priced, self._costs))

    def _search(self, search: Search, unit: float | None) -> None:
        """Solve until a solution is a plan. With no unit, the objective is not the cost."""
        referee = Referee(self._network, search, unit, self._paper.forbid)
        referee.solve(lambda: optimize(self.model, referee, lambda: self._offer_best(referee)))
        if search.is_infeasible:
            search.message = "no plan keeps to all the constraints of the model"

    def _offer_best(self, referee: Referee) -> None:
        """Pass on SCIP's best solution, or else have that forbidden which makes it no plan."""
        is_chosen, supply = self._paper.best(), self._paper.supply
        toured = {stop for stops in tours(supply.driven(is_chosen), WAREHOUSE) for stop in stops}
        # Lockers that need no parcel could meet a user's constraint by a loop among themselves.
        if loop := [d for d, z in supply.visit.items() if is_chosen(z) and d not in toured]:
            inside = quicksum(supply.x.get(arc, 0) for arc in permutations(loop, 2))
            referee.repairs.append(lambda: self.model.addCons(inside <= len(loop) - 1))
        elif referee.is_in_time(self._paper.read(is_chosen)):
            referee.search.offer(self._checked(is_chosen, "the solution of the changed model"))

    def _result(self, search: Search, minimises_cost: bool) -> Result:
        result = search.result("milp")
        if minimises_cost or search.is_infeasible:
            return result
        note = f"SCIP's status for your own objective: {self.model.getStatus()}"
        if result.plan is None:
            return replace(result, message=note)
        plan = replace(result.plan, status="feasible", lower_bound=None)
        return replace(result, status="feasible", plan=plan, lower_bound=None, message=note)

    def read_plan(self, solution: PathLike | Mapping[str, float]) -> Plan:
        """Return the checked plan that another solver's solution stands for.

        ``solution`` maps the names in the ``.lp`` or ``.mps`` file to their values. Or it is a text
        file with a value after each name, as SCIP and HiGHS write it. A missing name is 0.
        The plan must also keep to the constraints that you have added.
        """
        if isinstance(solution, Mapping):
            source, values = "the solution", solution
        else:
            source, values = str(solution), read_solution(solution)
        names, chosen = {variable.name for variable in self._priced}, set()
        for name in filter(DECISION.fullmatch, values):
            value = number(values[name], f"{source}: {name}", -LARGEST_NUMBER)
            if name not in names:
                raise InputError(
                    f"{source}: the model of {self.instance.name} has no {name}; "
                    "use the instance and the settings from which the model was written"
                )
            if min(abs(value), abs(value - 1)) > INTEGRALITY:
                raise InputError(f"{source}: {name} is {value:g}, and a plan needs 0 or 1")
            if value > 0.5:
                chosen.add(name)
        if not chosen and self.instance.door_customers:
            raise InputError(f"{source} has no name such as x_0_0_3 or w_0 with a 1 after it")
        plan = self._checked(lambda variable: variable.name in chosen, source)
        if not self._allows(plan):
            raise InputError(f"{source} breaks a constraint that was added to the model")
        return plan

    def _allows(self, plan: Plan) -> bool:
        """Whether a copy of the model has a solution with just this plan's arcs and trips."""
        chosen, search = self._paper.chosen_in(plan), Search(self.instance)
        with quiet_model(self.model) as copy:
            copy.resetParams()
            copy.setObjective(0)
            decisions = [one for one in copy.getVars() if DECISION.fullmatch(one.name)]
            changes = quicksum(1 - one if one.name in chosen else one for one in decisions)
            copy.addCons(changes <= 0)
            optimize(copy, Referee(self._network, search, None, self._paper.forbid), lambda: None)
        return not search.is_infeasible

    def _checked(self, is_chosen: Choice, source: str) -> Plan:
        try:
            plan = self._paper.read(is_chosen)
            if faults := check(self.instance, plan).faults:
                raise InputError("; ".join(faults))
        except InputError as error:
            raise InputError(f"{source} is no plan for {self.instance.name}: {error}") from None
        return plan


def formulate(instance: Instance) -> OpenModel:
    """Return the paper's MILP for an instance, unsolved, so that you can change it.

    It is the model of ``solve(instance, "milp")``, and has the same size limits.
    """
    if not isinstance(instance, Instance):
        kind = type(instance).__name__
        raise InputError(f"the model needs an Instance, not {kind}; see lmdloc.read")
    refuse_if_too_large(instance, "milp")
    return OpenModel(instance)
