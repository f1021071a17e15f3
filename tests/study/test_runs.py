from math import inf

import pandas as pd
import pytest

import lmdloc
from lmdloc.io.files import DATA
from lmdloc.model.scenarios import Scenario
from lmdloc.study import measures
from lmdloc.study.experiment import grid
from lmdloc.study.runs import counts, many_days, one_day
from lmdloc.study.runs.many_days import from_cell

CITY = str(DATA / "example" / "city.csv")
SMALL = "eil101-2-40-56"


@pytest.mark.parametrize(
    ("first", "second", "allows_less"),
    [
        (Scenario(None), Scenario(1.25, compensation="detour"), True),
        (Scenario(1.25), Scenario(2.0, max_deliveries=2), True),
        (Scenario(local_fleet=False), Scenario(radius=0.1), True),
        (Scenario(radius=0.1), Scenario(), True),
        (Scenario(1.25), Scenario(2.0, compensation="detour"), False),
        (Scenario(1.25), Scenario(2.0, local_fleet=False), False),
        (Scenario(None), Scenario(None, max_deliveries=2), False),
    ],
)
def test_scenarios_are_ordered_by_their_options(first, second, allows_less):
    assert first.allows_less_than(second) == allows_less
    assert not second.allows_less_than(first)


def test_on_a_file_more_options_never_cost_more_and_seeds_differ(folder):
    lmdloc.write(lmdloc.generate("pr107-4-25-77"), file := folder / "day.json")
    coverages = [None, 1.01, 1.02, 1.03]
    runs = grid(instance=str(file), seed=range(4), coverage=coverages)
    costs = one_day.results(runs, iterations=30, workers=1).cost.to_numpy().reshape(4, 4)
    assert (costs[:, 1:] <= costs[:, :-1]).all()
    assert len(set(costs[:, 0])) > 1
    apart = [one_day.solve_draw(**run, method="heuristic", iterations=30)["cost"] for run in runs]
    assert (pd.Series(apart).groupby([run["seed"] for run in runs]).diff() > 0).any()


def test_a_files_courier_rule_stands_unless_a_run_changes_it(folder):
    city = lmdloc.read(CITY, coverage=3.0, compensation="detour")
    lmdloc.write(city, file := folder / "city.json")
    rows = one_day.results([{"instance": str(file), "seed": 0}], iterations=50)
    assert (rows.coverage[0], rows.compensation[0]) == (3.0, "detour")


def test_a_setting_reaches_the_instance_and_tells_runs_apart(folder):
    runs = grid(instance="att48-2-5-8", seed=0, professional_cost=[None, 2], couriers=False)
    rows = one_day.results(runs, "exact", workers=1)
    day = lmdloc.read("att48-2-5-8", professional_cost=2, couriers=False)
    assert rows.cost[0] < rows.cost[1] == pytest.approx(lmdloc.solve(day).cost)


@pytest.mark.parametrize(
    ("run", "capacities"),
    [
        ({"instance": SMALL}, [10, 12, inf]),
        ({"instance": SMALL, "locker_capacity": 5}, [5, 7, inf]),
        ({"instance": CITY}, [38 / 3, 44 / 3, inf]),
    ],
)
def test_extra_compartments_add_to_each_lockers_own(folder, run, capacities):
    runs = grid(**run, seed=0, attendance=0.5, days=4, extra=[0, 2, inf])
    rows = many_days.results(runs, iterations=20, workers=1)
    assert rows.capacity.tolist() == pytest.approx(capacities)
    assert rows.extra.tolist() == [0, 2, inf]


def test_the_measures_are_what_the_simulation_did(folder):
    runs = grid(instance=SMALL, seed=1, attendance=[1, 0.5])
    rows = measures.with_shares(many_days.results(runs, iterations=100, workers=1))
    full, half = (
        lmdloc.simulate(SMALL, attendance=a, seed=1, iterations=100).table() for a in (1, 0.5)
    )
    so_far = 100 * (half.paid_cost.cumsum() / full.paid_cost.cumsum() - 1)
    days = measures.where(measures.daily(rows), attendance=0.5)
    assert days.accumulated.tolist() == pytest.approx(so_far.tolist(), abs=0.01)
    change = measures.change(rows, "paid_cost", attendance=1)
    assert change.tolist() == pytest.approx([0, so_far.iloc[-1]], abs=1e-4)
    assert rows.late[1] == pytest.approx(100 * half.open_door.sum() / 56)


def test_a_files_counted_overflows_are_the_simulated_ones(folder):
    options = {"attendance": 0.4, "days": 4, "locker_capacity": 4}
    peaks = counts.peaks(grid(instance=CITY, pickup_limit=None, draws=8, **options))
    simulations = (
        lmdloc.simulate(CITY, seed=seed, couriers=False, iterations=1, **options)
        for seed in range(8)
    )
    assert peaks.overflows.tolist() == [run.totals()["redirects"] > 0 for run in simulations]
    assert 0 < peaks.overflows.sum() < 8


@pytest.mark.parametrize("limit", [None, 1, 2])
def test_the_counted_peak_is_the_simulated_one(limit):
    name, peaks = "rat195-3-100-90", []
    for seed in range(3):
        options = {"seed": seed, "pickup_limit": limit, "capacity": None, "iterations": 1}
        days = lmdloc.simulate(name, attendance=0.4, couriers=False, **options).days
        chosen = [[c.locker for c in day.result.instance.locker_customers] for day in days]
        peaks.append(max(day.count(depot) for day in chosen for depot in set(day) - {"W"}))
    assert from_cell(counts.count_peaks(name, 0.4, limit, 3)["peaks"]).tolist() == peaks


def test_attendance_changes_no_cost_with_unlimited_lockers_and_no_couriers():
    rows = [
        many_days.simulate_horizon(SMALL, 0, level, None, 100, couriers=False) for level in (1, 0.3)
    ]
    assert rows[0]["daily_cost"] == rows[1]["daily_cost"]


def test_the_clairvoyant_planner_uses_couriers_and_strands_nothing():
    row = many_days.simulate_horizon(SMALL, 0, 0.5, 12, 100, planner="clairvoyant")
    assert row["on_time_courier"] > 0
    assert row["paid_cost"] == row["planned_cost"]


def test_a_proved_day_is_the_one_that_the_heuristic_planned():
    name = "att48-2-4-5"
    row = many_days.prove_day(name, 0, 0.5, 1, iterations=1, time_limit=20, method="milp")
    assert (
        row["heuristic_cost"]
        == lmdloc.simulate(name, attendance=0.5, iterations=1).days[0].result.cost
    )
    assert row["status"] == "optimal"
    assert row["cost"] <= row["heuristic_cost"] + 1e-6
