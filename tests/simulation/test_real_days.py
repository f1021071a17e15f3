"""Refusals where no vehicle serves the locker, and weekdays without orders."""

from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

import lmdloc
from lmdloc import Customer, NoShowPolicy
from lmdloc.cli import main
from lmdloc.simulation.horizon import Draw
from tests.cases import example

FRIDAY = date(2026, 3, 6)


def weekend(town=None, first_date=FRIDAY, **options):
    """On Friday K1 is to take the parcel of C1. The next order is on Monday."""
    town, monday = town or example(), Customer("C2", 1, 0)
    whole = replace(town, customers=[*town.customers, monday])
    draw = Draw(0, whole, (town.customers, (), (), (monday,)), first_date)
    return lmdloc.simulate(draw, **{"iterations": 50, "on_assumption": lambda _: None} | options)


def test_a_fetched_parcel_is_late_and_its_return_is_paid():
    run = weekend(example().without_local_fleet(), None, attendance=1, acceptance=0)
    second, van = run.table().iloc[1], example().path_length(["W", "C1", "W"])
    assert (second.fetched, second.late_professional, second.distance_supply) == (1, 1, 100)
    assert second.fetching_cost == second.cost_supply == 75
    assert (second.planned_cost, second.paid_cost) == pytest.approx((van, van + 75))
    assert "Fetched back: 1, for 75.00" in repr(run)


@pytest.mark.parametrize(
    "options",
    [
        {"local_fleet": False},
        {"max_radius": 5, "deadline": 3, "max_deliveries": 2},
        {"local_fleet": False, "pickup_limit": 1, "policy": NoShowPolicy(recovery=0)},
        {"local_vehicles": 1, "local_capacity": 1, "rate": 0.01, "coverage": 3, "attendance": 1},
    ],
    ids=str,
)
def test_no_refusal_or_no_show_ends_a_run(options):
    days = {"days": 4, "clear": True, "iterations": 100}
    run = lmdloc.simulate("eil101-2-40-56", acceptance=0.4, **days, **options)
    total = run.totals()
    assert run.status == "complete" and total["fetched"] > 0
    assert sum(n for name, n in total.items() if name.startswith(("on_time_", "late_"))) == 56


def test_next_day_writes_a_day_that_can_be_solved(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    today = example().without_local_fleet()
    lmdloc.write(today, "day.json")
    lmdloc.write(lmdloc.solve(today, "milp"), "plan.json")
    for event in ("--refusals K1", "--no-shows C1"):
        assert main(f"next-day day.json plan.json {event} --out next.json".split()) == 0
        assert "back to the warehouse, for 75.00" in capsys.readouterr().out
        assert lmdloc.solve(lmdloc.read("next.json"), "milp").status == "optimal"


def test_a_stranded_parcel_waits_in_its_locker_for_the_next_working_day():
    said = []
    run = weekend(attendance=[0, 0, 1], on_assumption=said.append)
    table = run.table()
    assert said == ["nothing is delivered on a Saturday or Sunday, as no order has such a date"]
    assert table.paid_cost[1:3].tolist() == [0, 0]
    assert table.collected.tolist() == [0, 0, 1, 0]
    assert table.open_door.tolist() == [1, 1, 1, 0]
    assert table.occupancy_L1.tolist() == [3, 3, 3, 2]
    assert table.late_local.tolist() == [0, 0, 0, 1]
    assert all(lmdloc.check(day.result.instance, day.result.plan) for day in run.days)


def test_without_dates_every_day_is_a_working_day():
    assert weekend(first_date=None, attendance=0).table().late_local.tolist() == [0, 1, 0, 0]


@pytest.mark.parametrize(("deadline", "is_due"), [(2, True), (3, False)])
def test_a_deadline_counts_working_days(deadline, is_due):
    monday = weekend(attendance=0, deadline=deadline).days[3].result.instance
    assert monday.places["C1"].vehicle_only == is_due


@pytest.mark.parametrize("leaving", [{"attendance": [0, 1]}, {"attendance": 0, "pickup_limit": 2}])
def test_if_the_courier_is_gone_by_monday_the_parcel_is_fetched_then(leaving):
    table = weekend(example().without_local_fleet(), **leaving).table()
    assert table.fetched.tolist() == table.late_professional.tolist() == [0, 0, 0, 1]


def test_a_run_that_ends_on_a_closed_day_is_cleared():
    total = weekend(attendance=0, last_day=2, clear=True).totals()
    assert (total["late_local"], total["open_door"]) == (1, 0)


def test_a_weekday_is_closed_only_if_it_never_has_orders():
    orders = [(Customer(f"C{day}", 1, 1),) * (day not in (2, 3, 10)) for day in range(1, 12)]
    assert Draw(0, example(), tuple(orders), FRIDAY).closed_days == {3, 10}
    assert Draw(0, example(), tuple(orders[:1]), FRIDAY).closed_days == set()


def test_no_bike_goes_out_on_the_sunday_of_a_table_with_dates():
    table = pd.DataFrame(
        [
            {"id": "W", "kind": "warehouse", "x": 0, "y": 0},
            {"id": "L", "kind": "locker", "x": 500, "y": 0, "capacity": 5},
            {"id": "K", "kind": "pickup", "x": 900, "y": 0, "day": "2026-03-07"},
            {"id": "C", "kind": "door", "x": 700, "y": 0, "day": "2026-03-07"},
            {"id": "D", "kind": "door", "x": 10, "y": 0, "day": "2026-03-09"},
        ]
    )
    run = lmdloc.simulate(table, attendance=0, iterations=50)
    assert run.table().late_local.tolist() == [0, 0, 1]
