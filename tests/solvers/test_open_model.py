"""The model that `formulate` hands to a user, and solutions read back from other solvers."""

import signal
from dataclasses import replace

import pytest
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT, Conshdlr, Model, quicksum

import lmdloc
from lmdloc import CourierTrip, Customer, Fleet, Fleets, InputError, Locker
from tests.cases import TINY, TINY_OPTIMA, example, random_instance
from tests.enumeration import optimum
from tests.solvers.test_formulations import as_matrix, hard, read_into_highs


def small():
    return lmdloc.generate("att48-2-3-5")


@pytest.mark.parametrize(
    "name", list(TINY_OPTIMA)[::8] + [n for n, v in TINY_OPTIMA.items() if not v]
)
def test_unchanged_it_finds_the_optimum(name):
    result, best = lmdloc.formulate(lmdloc.read(TINY / name)).solve(), TINY_OPTIMA[name]
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.cost == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_the_variables_are_those_of_the_plan_by_id(seed):
    instance = random_instance(seed, extensions=True)
    milp = lmdloc.formulate(instance)
    result = milp.solve()
    assert result.cost == pytest.approx(optimum(instance))
    if result.plan is None:
        return

    def chosen(variables):
        return {key for key, variable in variables.items() if milp.model.getVal(variable) > 0.5}

    assert milp.model.getObjVal() == pytest.approx(result.cost)
    assert chosen(milp.w) == {(trip.courier, *trip.customers) for trip in result.plan.couriers}
    to_doors = [route for route in result.plan.routes if route.fleet != "supply"]
    assert chosen(milp.z) == {(route.start, stop) for route in to_doors for stop in route.stops}
    for route in lmdloc.check(instance, result.plan).routes[: len(result.plan.routes)]:
        first = route.start, route.stops[0]
        x, y = milp.x[route.start], milp.y[route.start]
        if route.fleet == "supply":
            x, y = milp.x_supply, milp.y_supply
            assert chosen(milp.z_supply) >= set(route.stops)
        assert first in chosen(x)
        assert milp.model.getVal(y[first]) == pytest.approx(route.load, abs=1e-5)


def test_loads_are_in_the_instances_unit():
    day = replace(
        example(), customers=[Customer("A", 3, 4, demand=0.25), Customer("B", 3, 4, demand=1.5)]
    )
    milp = lmdloc.formulate(day)
    assert milp.solve().cost == 10
    for load in milp.y["W"].values():
        milp.model.addCons(load <= 1.6)
    assert milp.solve().cost == 20


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_the_unit_of_cost_neither_matters_nor_changes(unit):
    milp = lmdloc.formulate(as_matrix(small(), lambda rows: rows * unit))
    fees = [w.getObj() for w in milp.w.values()]
    for _ in range(2):
        result = milp.solve()
        assert (result.status, result.cost / unit) == ("optimal", pytest.approx(optimum(small())))
        assert [w.getObj() for w in milp.w.values()] == pytest.approx(fees, abs=0)


@pytest.mark.parametrize("unit", [1e-16, 1e-7, 1, 1e12])
def test_scip_tells_the_outcome_in_the_instances_unit(unit):
    milp = lmdloc.formulate(as_matrix(example(), lambda rows: rows * unit))
    model = milp.model
    for most_couriers in (9, 0):
        model.addCons(quicksum(milp.w.values()) <= most_couriers)
        assert model.getStatus() == "unknown"
        result = milp.solve()
        assert model.getStatus() == "optimal"
        costs = [model.getObjVal(), model.getPrimalbound(), model.getDualbound()]
        assert costs == pytest.approx([result.cost] * 3, rel=1e-6, abs=0)
        served = {key for key, z in milp.z.items() if model.getVal(z) > 0.5}
        to_doors = [route for route in result.plan.routes if route.fleet != "supply"]
        assert served == {(route.start, stop) for route in to_doors for stop in route.stops}
    model.addCons(quicksum(milp.z.values()) <= 0)
    assert milp.solve().status == model.getStatus() == "infeasible"


def test_a_constraint_that_forces_a_dear_courier_is_kept():
    day = example()
    dear = Customer("K2", 60, 45, locker="L1", offers={"C1": 20})
    milp = lmdloc.formulate(replace(day, customers=[*day.customers, dear]))
    assert milp.solve().plan.couriers == (CourierTrip("K1", ["C1"]),)
    forced = milp.model.addCons(milp.w["K2", "C1"] == 1)
    result = milp.solve()
    assert (result.status, result.cost) == ("optimal", 95)
    assert result.plan.couriers == (CourierTrip("K2", ["C1"]),)
    milp.model.addCons(milp.z["W", "C1"] == 1)
    assert milp.solve().status == "infeasible"
    milp.model.delCons(forced)
    assert milp.solve().plan.couriers == ()


def test_a_users_plugin_may_add_constraints_during_the_search():
    class NoCourier(Conshdlr):
        def conscheck(self, constraints, solution, *_):
            is_kept = self.model.getSolVal(solution, trip) < 0.5
            return {"result": SCIP_RESULT.FEASIBLE if is_kept else SCIP_RESULT.INFEASIBLE}

        def consenfolp(self, *_):
            if self.model.getSolVal(None, trip) < 0.5:
                return {"result": SCIP_RESULT.FEASIBLE}
            self.model.addCons(trip <= 0)
            return {"result": SCIP_RESULT.CONSADDED}

        def conslock(self, constraint, kind, down, up):
            self.model.addVarLocksType(trip, kind, down + up, down + up)

    milp = lmdloc.formulate(example())
    trip = milp.w["K1", "C1"]
    assert milp.solve().plan.couriers
    milp.model.freeTransform()
    milp.model.includeConshdlr(
        NoCourier(), "none", "", enfopriority=-1, chckpriority=-1, needscons=False
    )
    result = milp.solve()
    assert (result.status, result.plan.couriers) == ("optimal", ())
    values = {variable.name: milp.model.getVal(variable) for variable in milp.model.getVars()}
    assert milp.read_plan(values).cost == result.cost


def test_a_forced_visit_to_empty_lockers_is_driven_from_the_warehouse():
    lockers = [Locker("A", 30, 40, capacity=1), Locker("B", 30, 40, capacity=1)]
    milp = lmdloc.formulate(replace(example(), lockers=lockers, customers=[]))
    milp.model.addCons(quicksum(milp.z_supply.values()) == 2)
    result = milp.solve()
    assert (result.status, result.cost) == ("optimal", 75)
    assert sorted(result.plan.routes[0].stops) == ["A", "B"]


def test_a_route_that_the_tolerance_lets_run_over_is_forbidden():
    doors = [Customer("A", 3, 4), Customer("B", 3, -4)]
    vans = Fleet(2, 1, speed=1, max_hours=18 * (1 - 1e-8))
    day = replace(example(), lockers=[], customers=doors, fleets=Fleets(vans))
    assert lmdloc.formulate(day).solve().cost == 20


@pytest.mark.parametrize(
    "change",
    [
        lambda milp: milp.model.setObjective(milp.z["W", "C1"], "maximize"),
        lambda milp: milp.model.setObjective(milp.model.getObjective() - 500 * milp.z["W", "C1"]),
        lambda milp: milp.model.addCons(milp.model.addVar(obj=-500) <= milp.z["W", "C1"]),
    ],
)
def test_under_another_objective_the_cost_is_true_and_nothing_is_claimed(change):
    milp = lmdloc.formulate(example())
    milp.solve()
    change(milp)
    result = milp.solve()
    assert result.cost == pytest.approx(75 + example().path_length(["W", "C1", "W"]))
    assert (result.status, result.plan.status) == ("feasible", "feasible")
    assert result.lower_bound is result.plan.lower_bound is None
    assert all(step.lower_bound is None for step in result.trace)


def test_a_loosened_model_gives_no_wrong_plan():
    milp = lmdloc.formulate(example())
    milp.model.delCons(milp.model.getConss()[0])
    with pytest.raises(InputError, match=r"changed model is no plan.*'C1' is served 0 times"):
        milp.solve()


def test_the_time_limit_holds_and_proves_nothing():
    assert lmdloc.formulate(hard()).solve(time_limit=1e-6).status == "unknown"
    with pytest.raises(InputError, match="time_limit"):
        lmdloc.formulate(example()).solve(time_limit=-1)


def test_ctrl_c_keeps_the_best_plan():
    def press(*_):
        if not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    milp, pressed = lmdloc.formulate(hard()), []
    milp.model.attachEventHandlerCallback(press, [SCIP_EVENTTYPE.BESTSOLFOUND])
    with pytest.raises(lmdloc.Interrupted) as stop:
        milp.solve()
    assert stop.value.result.status == "feasible"


def solved_by_highs(model, solution):
    highs = read_into_highs(model)
    highs.run()
    highs.writeSolution(str(solution), 0)


def solved_by_scip(model, solution):
    scip = Model()
    scip.hideOutput()
    scip.readProblem(str(model))
    scip.optimize()
    scip.writeBestSol(str(solution))


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("solved", [solved_by_highs, solved_by_scip])
def test_another_solvers_solution_is_read_back(solved, suffix, tmp_path):
    lmdloc.write_model(small(), model := tmp_path / f"day{suffix}")
    solved(model, tmp_path / "day.sol")
    plan = lmdloc.formulate(small()).read_plan(tmp_path / "day.sol")
    assert (plan.status, plan.cost) == ("feasible", pytest.approx(optimum(small())))
    assert plan.couriers


BY_COURIER = {"x_L_0_1": 1, "x_L_1_0": 1 - 1e-7, "w_0": 1, "x_0_0_2": -1e-9, "own": 0.5}


def test_values_by_name_are_a_solution():
    plan = lmdloc.formulate(example()).read_plan(BY_COURIER)
    assert plan.couriers == (CourierTrip("K1", ["C1"]),)


def through_a_variable(milp):
    spent = milp.model.addVar("spent[today]", ub=0.5)
    milp.model.addCons(spent >= milp.w["K1", "C1"])


@pytest.mark.parametrize(
    "forbid_the_courier",
    [
        lambda milp: milp.model.addCons(milp.z["W", "C1"] == 1),
        lambda milp: milp.model.chgVarUb(milp.w["K1", "C1"], 0),
        through_a_variable,
    ],
)
def test_a_solution_must_keep_to_the_users_constraints(forbid_the_courier):
    milp = lmdloc.formulate(example())
    forbid_the_courier(milp)
    cost = milp.solve().cost
    with pytest.raises(InputError, match="breaks a constraint that was added"):
        milp.read_plan(BY_COURIER)
    values = {variable.name: milp.model.getVal(variable) for variable in milp.model.getVars()}
    assert [milp.read_plan(values).cost, milp.model.getObjVal()] == pytest.approx([cost, cost])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (BY_COURIER | {"w_7": 0}, "has no w_7; use the instance and the settings"),
        (BY_COURIER | {"w_0": 0.5}, "w_0 is 0.5"),
        (BY_COURIER | {"w_0": 0}, "'C1' is served 0 times"),
        (BY_COURIER | {"x_L_1_0": 0}, "does not come back"),
        ({"status": 1}, "has no name such as"),
    ],
)
def test_values_that_are_no_plan_are_refused(values, message):
    with pytest.raises(InputError, match=message):
        lmdloc.formulate(example()).read_plan(values)
