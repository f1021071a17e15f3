from collections import Counter
from dataclasses import replace
from functools import cache

import pandas as pd
import pytest

import lmdloc
from lmdloc import InputError, NoShowPolicy, simulate
from lmdloc.io.benchmarks import tsplib
from lmdloc.simulation.horizon import PAPER_HORIZONS, Horizon
from tests.cases import assert_passes_reference_checker, needs_shared

SMALL = "eil101-2-40-56"
SCENARIOS = [
    {"attendance": 0.5},
    {"attendance": 0.0, "seed": 1},
    {"attendance": 0.3, "deadline": 1},
    {"attendance": 0.3, "deadline": 3, "compensation": "fixed", "capacity": None},
    {"attendance": 0.4, "compensation": "detour", "coverage": 3, "max_deliveries": 3, "seed": 2},
    {"attendance": 0.3, "pickup_limit": 2, "compensation": "fixed", "seed": 3},
    {"attendance": 0.5, "couriers": False, "capacity": 2},
    {"attendance": 0.5, "capacity": 0},
    {"attendance": 0.5, "policy": NoShowPolicy(), "compensation": "detour", "max_deliveries": 2},
]
every_scenario = pytest.mark.parametrize("scenario", SCENARIOS, ids=str)


@cache
def run(**options):
    return simulate(SMALL, **{"days": 8, "iterations": 200} | options)


def rows(simulation):
    return simulation.table().drop(columns="seconds")


def delivered(day):
    """The ids whose parcel left the system on this day, read from the plan."""
    instance, plan = day.result.instance, day.result.plan
    driven = [stop for route in plan.routes if route.fleet != "supply" for stop in route.stops]
    brought = [c for t in plan.couriers if t.courier not in day.no_shows for c in t.customers]
    collected = [c.id for c in instance.locker_customers if c.id not in day.no_shows]
    return [*driven, *brought, *collected, *day.returned]


@every_scenario
def test_each_parcel_leaves_once_or_is_still_there(scenario):
    simulation, waiting = run(**scenario), set()
    assert (simulation.status, len(simulation.days)) == ("complete", 8)
    for day, row in zip(simulation.days, simulation.table().itertuples(), strict=True):
        waiting |= day.orders
        assert waiting == {customer.id for customer in day.result.instance.customers}
        waiting -= set(delivered(day))
        assert len(waiting) == row.open_door + row.open_locker
    counts = Counter(name for day in simulation.days for name in delivered(day))
    assert set(counts.values()) == {1}
    assert len(counts) + len(waiting) == 96
    total = simulation.totals()
    at_doors = sum(n for name, n in total.items() if name.startswith(("on_time_", "late_")))
    assert at_doors + total["open_door"] == total["door_orders"] == 56
    assert total["collected"] + total["returned"] + total["open_locker"] == 40


@every_scenario
def test_no_parcel_outstays_its_deadline_or_limit(scenario):
    days = run(**scenario).days
    stays = Counter(c.id for day in days for c in day.result.instance.customers)
    assert max(n for name, n in stays.items() if name[0] == "C") <= scenario.get("deadline", 2)
    assert max(n for name, n in stays.items() if name[0] == "K") <= scenario.get("pickup_limit", 8)


def test_a_longer_deadline_lets_a_courier_try_again():
    days = run(**SCENARIOS[3]).days
    assert max(Counter(c.id for d in days for c in d.result.instance.door_customers).values()) == 3


@every_scenario
def test_no_locker_overflows_and_no_parcel_moves_overnight(scenario):
    sources = {}
    for day in run(**scenario).days:
        instance = day.result.instance
        report = lmdloc.check(instance, day.result.plan)
        assert report
        for locker in instance.lockers:
            held = sum(source == locker.id for source in report.sources.values())
            assert locker.capacity is None or held <= locker.capacity
        for customer in instance.customers:
            assert (customer.stored_at or "W") == sources.get(customer.id, "W")
        sources = report.sources


@every_scenario
def test_no_absent_courier_is_paid(scenario):
    simulation = run(**scenario)
    for day, row in zip(simulation.days, simulation.table().itertuples(), strict=True):
        trips = day.result.route_table().query("fleet == 'courier'")
        assert row.fees_paid == pytest.approx(trips.cost[~trips.courier.isin(day.no_shows)].sum())
        assert row.planned_cost - row.paid_cost == pytest.approx(row.fees_planned - row.fees_paid)
        assert row.planned_cost == pytest.approx(day.result.cost)


def test_with_full_attendance_the_days_are_independent():
    draw = Horizon.parse(SMALL, 8).draw(0)
    simulation = run(attendance=1, capacity=8)
    for day, orders in zip(simulation.days, draw.orders, strict=True):
        alone = replace(draw.instance, customers=orders, name=day.result.instance.name)
        alone = alone.with_locker_capacity(8)
        assert day.result.instance == alone
        plan = lmdloc.solve(alone, "heuristic", iterations=200, threads=1).plan
        assert day.result.plan == plan


def test_the_same_seed_gives_the_same_rows():
    again = simulate(SMALL, days=8, iterations=200, attendance=0.5)
    pd.testing.assert_frame_equal(rows(again), rows(run(attendance=0.5)), check_exact=True)
    assert not rows(again).equals(rows(run(attendance=0.5, seed=1)))


def test_a_replication_changes_only_the_luck():
    first, second = run(attendance=0.5).days, run(attendance=0.5, replication=1).days
    assert [day.orders for day in first] == [day.orders for day in second]
    assert [day.no_shows for day in first] != [day.no_shows for day in second]


def test_every_attendance_and_policy_meets_the_same_luck():
    low, high, other = run(attendance=0.5), run(attendance=0.8), run(**SCENARIOS[-1])
    assert all(a.no_shows >= b.no_shows for a, b in zip(low.days, high.days, strict=True))
    assert [day.no_shows for day in low.days] == [day.no_shows for day in other.days]


def test_customers_come_with_the_given_chance():
    total = simulate("R3", attendance=0.7, iterations=1).totals()
    share = total["collected"] / (total["collected"] + total["no_shows"])
    assert share == pytest.approx(0.7, abs=0.08)


def test_stop_ends_on_the_day_of_the_first_redirect():
    redirected, stopped = run(attendance=0.0, seed=1), run(attendance=0.0, seed=1, when_full="stop")
    first = rows(redirected).query("redirects > 0").day.min()
    assert stopped.status == "infeasible"
    assert stopped.message.startswith(f"Stopped on day {first}: locker")
    pd.testing.assert_frame_equal(rows(stopped), rows(redirected).head(first - 1))


def test_a_run_that_stops_at_once_can_be_shown_and_saved(tmp_path):
    stopped = run(capacity=0, when_full="stop")
    stopped.save(tmp_path)
    assert "Stopped on day 1" in repr(stopped)
    assert (stopped.totals(), len(pd.read_csv(tmp_path / "days.csv"))) == ({"days": 0}, 0)


@pytest.mark.parametrize("name", ["att48-0-5-9", "att48-2-0-9", "att48-2-9-0", "att48-1-1-1"])
def test_a_horizon_may_lack_lockers_or_customers(name):
    simulation = simulate(name, days=4, iterations=20, compensation="fixed", policy=NoShowPolicy())
    assert len(simulation.table()) == 4


def test_a_proving_method_reports_its_gap():
    table = simulate("att48-2-6-10", days=2, method="milp").table()
    assert list(table.status) == ["optimal"] * 2
    assert table.gap.max() <= 1e-6


def test_the_policy_is_the_papers_when_everyone_comes():
    assert rows(run(attendance=1, policy=NoShowPolicy())).equals(rows(run(attendance=1)))


def test_a_high_price_on_lateness_leaves_nothing_late():
    assert run(attendance=0.5).totals()["late_local"] > 0
    assert run(attendance=0.5, policy=NoShowPolicy(lateness=1e3)).totals()["fees_planned"] == 0


def test_the_policy_plans_the_first_day_before_the_luck_is_known():
    first, second = (run(attendance=0.5, policy=NoShowPolicy(), replication=r) for r in (0, 1))
    assert first.days[0].no_shows != second.days[0].no_shows
    assert first.days[0].result.plan == second.days[0].result.plan


@pytest.mark.parametrize("name", PAPER_HORIZONS)
def test_orders_are_spread_evenly(name):
    horizon = Horizon.parse(name)
    if not tsplib.locate(horizon.recipe.base):
        pytest.skip(f"{horizon.recipe.base} is not on this machine")
    draw = horizon.draw(0)
    assert len({order.id for day in draw.orders for order in day}) == horizon.recipe.num_customers
    assert {locker.capacity for locker in draw.instance.lockers} == {horizon.capacity}
    for is_door in (True, False):
        counts = [sum(order.is_door == is_door for order in day) for day in draw.orders]
        assert max(counts) - min(counts) <= 1


def test_capacities_follow_table_2_on_the_mean_day():
    assert [Horizon.parse(name).capacity for name in PAPER_HORIZONS] == [12, 8, 14, 7, 10, 7]


def test_saving_replaces_a_longer_run_and_nothing_else(tmp_path):
    folder = tmp_path / "new" / "run"
    run(attendance=0.5).save(folder)
    (folder / "notes.txt").write_text("mine")
    short = run(attendance=0.5, last_day=2)
    short.save(folder)
    assert len(list(folder.iterdir())) == 6
    assert lmdloc.read(folder / "day-02.instance.json") == short.days[1].result.instance
    assert lmdloc.read_plan(folder / "day-02.plan.json") == short.days[1].result.plan
    pd.testing.assert_frame_equal(pd.read_csv(folder / "days.csv"), short.table())
    with pytest.raises(InputError, match="cannot write to the folder"):
        short.save(folder / "notes.txt")


@needs_shared
@pytest.mark.parametrize("scenario", [s for s in SCENARIOS if "max_deliveries" not in s], ids=str)
def test_every_day_passes_the_reference_checker(scenario, tmp_path):
    for day in run(**scenario).days:
        assert_passes_reference_checker(day.result.instance, day.result.plan, tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "R5"}, "neither one of R2, R3"),
        ({"name": "att48-3-40-40"}, "needs 84 points"),
        ({"attendance": 60}, "attendance must be at most 1"),
        ({"attendance": float("nan")}, "attendance must be a finite number"),
        ({"days": 0}, "days must be at least 1"),
        ({"deadline": 0}, "deadline must be at least 1"),
        ({"pickup_limit": 1.5}, "pickup_limit must be a whole number"),
        ({"capacity": "big"}, "a number, default or unlimited"),
        ({"capacity": -1}, "capacity must be at least 0"),
        ({"couriers": "false"}, "couriers must be true or false"),
        ({"compensation": "F"}, "compensation must be one of"),
        ({"policy": "aware"}, "policy must be a NoShowPolicy"),
        ({"method": "fast"}, "method must be one of"),
        ({"seed": -1}, "seed must be at least 0"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        simulate(**{"name": SMALL} | options)
