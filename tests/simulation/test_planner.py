"""A user's own function as the method."""

from dataclasses import replace

import pytest
from pandas.testing import assert_frame_equal

import lmdloc
from lmdloc import InputError, NoShowPolicy, Plan, Route


def run(method, **options):
    return lmdloc.simulate("eil101-2-40-56", days=4, method=method, **options)


def heuristic(day):
    return lmdloc.solve(day, "heuristic", iterations=100, threads=1)


def a_van_for_each(day):
    supplied = {one.locker for one in day.locker_customers if not one.stored_at} - {"W"}
    routes = [Route("supply", "W", [locker]) for locker in sorted(supplied)]
    return Plan(routes=routes + [Route("professional", "W", [c.id]) for c in day.door_customers])


@pytest.mark.parametrize("policy", [None, NoShowPolicy()])
@pytest.mark.parametrize("planner", [heuristic, lambda day: heuristic(day).plan])
def test_our_solver_as_a_function_gives_the_same_run(planner, policy):
    options = {"policy": policy, "clear": True, "warm_up": 1}
    own, ours = run(planner, **options), run("heuristic", iterations=100, **options)
    assert_frame_equal(*(one.table().drop(columns="seconds") for one in (own, ours)))


def test_a_plan_needs_no_cost_and_is_saved_with_it(tmp_path):
    simulation = run(a_van_for_each)
    simulation.save(tmp_path)
    assert simulation.totals()["on_time_professional"] == 56
    plan = lmdloc.read_plan(tmp_path / "day-02.plan.json")
    assert plan.cost == pytest.approx(simulation.table().paid_cost[1])


def test_the_result_of_a_changed_day_is_paid_at_the_true_fees():
    simulation = run(lambda day: heuristic(day.with_couriers(rate=0)), attendance=1)
    total = simulation.totals()
    assert total["fees_paid"] > 0 and total["planned_cost"] == pytest.approx(total["paid_cost"])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda plan: replace(plan, routes=plan.routes[:-1]), r"'C\d+' is served 0 times"),
        (lambda plan: replace(plan, cost=1), "claims a cost of 1"),
        (lambda plan: replace(plan, routes=[["W", "C1"]]), "whose routes are Routes"),
        (lambda plan: None, "returned None"),
        (lambda plan: plan.trips, "raised AttributeError"),
    ],
)
def test_a_wrong_plan_names_the_day_and_the_fault(mistake, message):
    def planner(day):
        return mistake(a_van_for_each(day)) if day.name.endswith("03") else a_van_for_each(day)

    with pytest.raises(InputError, match=f"day 3.*{message}"):
        run(planner)


def test_a_result_without_a_plan_ends_the_run():
    simulation = run(
        lambda day: lmdloc.Result(instance=day, method="", status="unknown", plan=None)
    )
    assert (simulation.status, simulation.days) == ("unknown", ())


def test_limits_that_would_do_nothing_are_refused():
    with pytest.raises(InputError, match="do not reach your own method"):
        run(heuristic, iterations=5)
