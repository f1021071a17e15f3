"""The runs of the page "When do couriers pay?", and the rule for the solver's error."""

import math

import pandas as pd
import pytest

from lmdloc.simulation.real_costs import assumptions
from lmdloc.study import book_findings, collect, measures
from lmdloc.study.measures import Estimate
from lmdloc.study.notebooks import NOTEBOOKS
from tests.study.cells import defined_on
from tests.study.test_pages import shown
from tests.study.test_real_costs import NEIGHBOURS, VAN

deliver = defined_on("when-couriers-pay")["deliver"]


@pytest.fixture
def town(tmp_path):
    (tmp_path / "town.csv").write_text(NEIGHBOURS)
    return str(tmp_path / "town.csv")


def day(town, attendance, planner, **more):
    return deliver(town, 0, attendance, planner, 20, iterations=100, **assumptions(), **more)


def test_a_courier_spares_the_van_and_its_distance(town):
    without, helped = (day(town, 1.0, planner) for planner in ("none", "paper"))
    assert (without["cost"], without["professional_km"]) == pytest.approx((VAN, 20))
    assert (helped["cost"], helped["professional_km"], helped["by_courier"]) == (1, 0, 1)
    assert without["late"] == helped["late"] == 0


def test_a_courier_who_never_comes_makes_each_parcel_late(town):
    row = day(town, 0.0, "paper")
    assert (row["by_courier"], row["late"], row["doors"]) == (0, 1, 1)
    assert day(town, 0.0, "none")["late"] == 0


def test_the_longer_search_shows_the_error_and_changes_nothing_else():
    usual, sampled = (
        deliver("N4", 0, 1.0, "paper", 20, iterations=2, longer=longer) for longer in (0, 1000)
    )
    assert usual.items() < sampled.items()
    assert sampled["longer_cost"] < sampled["last_cost"]


@pytest.mark.parametrize(
    ("errors", "expected"),
    [
        ((4, 4), (3, 2, 4)),
        ((4, 1), (3, -1, 7)),
        ((1, 4), (3, -1, 7)),
        ((math.nan, 4), (3, 2, 4)),
    ],
)
def test_an_interval_is_widened_by_the_difference_between_the_errors(errors, expected):
    assert measures.with_solver_error(Estimate(3, 2, 4), *errors) == expected


def test_the_page_hands_over_effects_that_allow_for_the_error(tmp_path):
    options = "-p instances eil101-2-40-56 -p days 4 -p draws 3 -p attendance 0.6 -p fees 1 "
    options += "-p bike_prices 1 -p iterations_per_order 1 -p out out"
    text = shown("when-couriers-pay", options.split(), tmp_path)
    assert "if some stay away" in text and "as measured" not in text

    rows = pd.read_csv(tmp_path / "out" / "rows.csv").query("attendance == 1 and longer > 0")
    arms = rows[rows.setting_rate == 1].pivot(index="seed", columns="planner")
    plain = measures.interval(100 * (arms.cost.paper / arms.cost.none - 1))
    error = 100 * (arms.last_cost / arms.longer_cost - 1).mean()
    margin = abs(error.paper - error.none)
    assert margin > 0.01

    found = collect(tmp_path / "out.ipynb")
    stated = [
        measures.where(found, finding="cost_change", costs="Wages", customers="Everyone comes"),
        measures.where(found, finding="cost_change_by_fee", level=1),
        measures.where(found, finding="cost_change_by_bike", level=1),
    ]
    for one in stated:
        assert [one[name].item() for name in ("value", "low", "high")] == pytest.approx(
            [plain.mean, plain.low - margin, plain.high + margin], abs=1e-4
        )


def test_the_default_curve_is_the_measured_one():
    chances = [f"{one.value / 100:.3g}" for one in book_findings("real-customers", "chance")]
    source = (NOTEBOOKS / "when-couriers-pay.ipynb").read_text(encoding="utf-8")
    assert chances and f'Level(\\"{",".join(chances)}\\")' in source
