"""The paper's model in SCIP (milp) and in matrix form (cvxpy)."""

import gc
import math
import signal
import subprocess
import sys
from dataclasses import replace
from itertools import cycle

import highspy
import pytest
from pyscipopt import SCIP_EVENTTYPE, Model

import lmdloc
from lmdloc import Customer, Distances, Fleet, Fleets, InputError, Locker, Place
from lmdloc.export import write_model
from lmdloc.formulation.milp import Formulation
from lmdloc.formulation.network import Network
from lmdloc.solvers.mip_solvers import relaxation_bound
from lmdloc.solvers.obstacles import find_obstacle
from tests.cases import (
    SHARED,
    TINY,
    TINY_OPTIMA,
    assert_passes_reference_checker,
    example,
    random_instance,
)
from tests.enumeration import optimum

both = pytest.mark.parametrize("method", ["milp", "cvxpy"])


def hard():
    return lmdloc.generate("att48-2-6-16")


def as_matrix(instance, change):
    ids = list(instance.places)
    rows = change(instance.distance_matrix(ids, ids))
    return replace(instance, metric="matrix", distances=Distances(ids, rows))


def read_into_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    return highs


# The two take these in turns, as both also solve every draw that is set against enumeration.
@pytest.mark.parametrize(("name", "method"), list(zip(TINY_OPTIMA, cycle(["cvxpy", "milp"]))))
def test_the_tiny_cases_are_solved(name, method, tmp_path):
    instance, best = lmdloc.read(TINY / name), TINY_OPTIMA[name]
    result = lmdloc.solve(instance, method)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.cost == pytest.approx(best, abs=1e-5)
    if result.plan and SHARED.is_dir():
        assert_passes_reference_checker(instance, result.plan, tmp_path)


@pytest.mark.parametrize("solver", ["SCIP", "scipy"])
@pytest.mark.parametrize("seed", range(6))
def test_cvxpy_runs_on_other_solvers(seed, solver):
    instance = random_instance(seed, extensions=True)
    best, result = optimum(instance), lmdloc.solve(instance, "cvxpy", solver=solver)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert result.cost == pytest.approx(best)


def test_a_solver_that_is_not_installed_is_refused_with_those_that_are():
    with pytest.raises(InputError, match=r"solver must be one of .*HIGHS.*SCIP"):
        lmdloc.solve(example(), "cvxpy", solver="simplex-by-hand")


@pytest.mark.parametrize(("method", "solver"), [("milp", None), ("cvxpy", None), ("cvxpy", "SCIP")])
def test_infeasibility_that_needs_a_search_is_proved(method, solver):
    doors = [Customer(name, 9, 9, demand=2) for name in "AB"]
    fleets = Fleets(Fleet(1, 1), Fleet(9, 1), Fleet(2, 1))
    instance = replace(example(), customers=doors, fleets=fleets).with_locker_capacity(3)
    assert find_obstacle(Network(instance)) is None
    assert lmdloc.solve(instance, method, solver=solver).status == "infeasible"


@both
@pytest.mark.parametrize(
    ("lockers", "customers", "cost"),
    [
        ([], [], 0),
        ([Locker("L", 3, 4, capacity=0)], [], 0),
        ([Locker("L", 3, 4, capacity=None)], [Customer("K", 9, 9, locker="L")], 5),
        ([], [Customer("C", 0, 0)], 0),
        ([], [Customer("C", 3, 4)], 10),
    ],
)
def test_bare_instances(lockers, customers, cost, method):
    fleets = Fleets(Fleet(2, 1), Fleet(2, 0.5))
    instance = lmdloc.Instance(
        warehouse=Place("W", 0, 0), lockers=lockers, customers=customers, fleets=fleets
    )
    result = lmdloc.solve(instance, method)
    assert (result.status, result.cost) == ("optimal", cost)
    assert relaxation_bound(instance) == pytest.approx(cost)


@both
@pytest.mark.parametrize("unit", [1e-9, 1e-3, 1e6, 1e30])
def test_the_unit_of_distance_does_not_matter(unit, method):
    instance = lmdloc.generate("att48-2-3-5")
    result = lmdloc.solve(as_matrix(instance, lambda rows: rows * unit), method)
    assert result.status == "optimal"
    assert result.cost / unit == pytest.approx(optimum(instance))


@both
def test_a_closed_road_may_be_a_huge_distance(method):
    def close_a_road(rows):
        rows[0, -1] = rows[-2, -3] = 1e30
        return rows

    instance = as_matrix(lmdloc.generate("att48-2-3-5"), close_a_road)
    result = lmdloc.solve(instance, method)
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum(instance)))


def light_and_heavy(capacity):
    light = [Customer(f"C{n}", 100 + n, n * n) for n in range(3)]
    heavy = Customer("heavy", 100, 1, demand=capacity - 2)
    fleets = Fleets(Fleet(capacity, 1))
    return lmdloc.Instance(warehouse=Place("W", 0, 0), customers=[*light, heavy], fleets=fleets)


@both
def test_light_parcels_beside_heavy_ones_do_not_slip_through_the_tolerances(method):
    instance = light_and_heavy(5_000_000)
    assert lmdloc.solve(instance, method).cost == pytest.approx(optimum(instance))
    with pytest.raises(InputError, match="state demands in a larger unit"):
        lmdloc.solve(light_and_heavy(10**9), method)


@pytest.mark.parametrize(("method", "solver"), [("milp", None), ("cvxpy", None), ("cvxpy", "SCIP")])
def test_a_search_cut_short_claims_no_proof(method, solver):
    start = lmdloc.solve(hard(), "heuristic", iterations=2000).plan
    result = lmdloc.solve(hard(), method, solver=solver, start=start, time_limit=0.6, clock="cpu")
    assert result.status == "feasible"
    assert all((bounds.lower_bound or 0) < 0.99 * result.cost for bounds in result.trace)


@both
def test_no_time_gives_no_plan(method):
    assert lmdloc.solve(hard(), method, time_limit=1e-6).status == "unknown"


@pytest.mark.parametrize("solver", ["SCIP", "SCIPY"])
def test_building_a_solvers_model_counts_against_the_limit(solver):
    result = lmdloc.solve(hard(), "cvxpy", solver=solver, time_limit=1e-6)
    assert result.message.startswith("the time ran out while the model was being built")


@pytest.mark.parametrize(("method", "solver"), [("milp", None), ("cvxpy", "SCIP")])
@pytest.mark.parametrize(("clock", "clock_type"), [("cpu", 1), ("wall", 2)])
def test_the_clock_reaches_scip(method, solver, clock, clock_type, monkeypatch):
    class Watched(Model):
        def optimizeNogil(self):
            seen.append(self.getParam("timing/clocktype"))
            super().optimizeNogil()

    seen = []
    monkeypatch.setattr("lmdloc.solvers.scip.Model", Watched)
    assert lmdloc.solve(example(), method, solver=solver, clock=clock).status == "optimal"
    assert seen == [clock_type]


@both
def test_ctrl_c_gives_the_best_plan_so_far(method, capfd):
    pressed = []

    def press_once(bounds):
        if bounds.cost is not None and not pressed:
            pressed.append(bounds)
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(lmdloc.Interrupted) as stop:
        lmdloc.solve(hard(), method, progress=press_once)
    assert stop.value.result.status == "feasible"
    assert capfd.readouterr() == ("", "")


def test_ctrl_c_keeps_the_plan_of_scip_behind_cvxpy(monkeypatch):
    class PressedAtFirstPlan(Model):
        def optimizeNogil(self):
            def press(*_):
                if not pressed:
                    pressed.append(True)
                    signal.raise_signal(signal.SIGINT)

            self.attachEventHandlerCallback(press, [SCIP_EVENTTYPE.BESTSOLFOUND])
            super().optimizeNogil()

    pressed = []
    monkeypatch.setattr("lmdloc.solvers.scip.Model", PressedAtFirstPlan)
    with pytest.raises(lmdloc.Interrupted) as stop:
        lmdloc.solve(hard(), "cvxpy", solver="SCIP")
    assert (stop.value.result.status, stop.value.result.message) == ("feasible", "")


@both
def test_an_error_in_the_progress_function_is_not_swallowed(method):
    with pytest.raises(ZeroDivisionError):
        lmdloc.solve(hard(), method, progress=lambda bounds: 1 / 0)


@both
def test_the_trace_closes_in_on_the_optimum(method):
    result = lmdloc.solve(lmdloc.generate("att48-2-3-6"), method)
    bounds = [step.lower_bound for step in result.trace if step.lower_bound is not None]
    assert len(set(bounds)) > 2
    assert bounds == sorted(bounds)
    assert result.trace[-1][1:] == pytest.approx((result.cost, result.cost))


@pytest.mark.parametrize("seed", range(15))
def test_scip_takes_the_start_plan_as_its_first_solution(seed):
    instance = random_instance(seed, extensions=True)
    if (plan := lmdloc.solve(instance, "heuristic", iterations=200).plan) is None:
        assert optimum(instance) is None
        return
    model = Model()
    model.hideOutput()
    formulation = Formulation(model, Network(instance))
    formulation.minimise(*formulation.objective())
    formulation.start_from(plan)
    model.setParam("limits/solutions", 1)
    model.optimize()
    assert model.getObjVal() == pytest.approx(plan.cost)


def test_no_scip_model_outlives_its_run():
    def models():
        return sum(type(thing) is Model for thing in gc.get_objects())

    gc.disable()
    try:
        before = models()
        lmdloc.solve(example(), "milp")
        assert models() == before
    finally:
        gc.enable()


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_another_solver_reads_the_written_model_whatever_the_ids(suffix, tmp_path):
    doors = [Customer(name, 50 + n, 40) for n, name in enumerate(["a b", "e1+<=:", "São\nEnd"])]
    instance = replace(example(), name="x\ny", customers=[example().customers[0], *doors])
    write_model(instance, tmp_path / f"model{suffix}")
    highs = read_into_highs(tmp_path / f"model{suffix}")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum(instance))


@pytest.mark.parametrize(
    ("name", "capacity", "message"),
    [("m.txt", 6, "extension"), ("absent/m.lp", 6, "cannot write"), ("m.lp", 0, "has no plan")],
)
def test_a_model_that_cannot_be_written_leaves_no_file(name, capacity, message, tmp_path):
    with pytest.raises(InputError, match=message):
        write_model(example().with_locker_capacity(capacity), tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_leaves_the_earlier_model_whole(tmp_path):
    code = """
import lmdloc, resource, sys
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
for path in sys.argv[1:]:
    try:
        lmdloc.write_model(lmdloc.generate("att48-2-3-5"), path)
    except lmdloc.InputError as error:
        print(error)
"""
    paths = [tmp_path / "m.lp", tmp_path / "m.mps"]
    for path in paths:
        path.write_text("earlier")
    said = subprocess.check_output([sys.executable, "-B", "-c", code, *paths], text=True)
    assert said.count("was cut short") == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"] * 2


@pytest.mark.parametrize("name", list(TINY_OPTIMA)[:8])
def test_both_statements_have_the_same_relaxation(name, tmp_path):
    instance = lmdloc.read(TINY / name)
    write_model(instance, tmp_path / "model.mps")
    highs = read_into_highs(tmp_path / "model.mps")
    highs.setOptionValue("solve_relaxation", True)
    highs.run()
    assert relaxation_bound(instance) == pytest.approx(highs.getObjectiveValue())
    assert highs.getObjectiveValue() <= TINY_OPTIMA[name] + 1e-5


def test_the_relaxation_of_an_overfilled_locker_is_infinite():
    assert relaxation_bound(example().with_locker_capacity(0)) == math.inf
