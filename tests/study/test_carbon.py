"""The runs and measures in the cells of the page "Is it greener?", against the package's own."""

import ast
import json
from collections import Counter
from dataclasses import replace

import pandas as pd
import pytest
from papermill import PapermillExecutionError

import lmdloc
from lmdloc.study import Level, collect, measures
from lmdloc.study.notebooks import NOTEBOOKS
from tests.study.test_pages import CITY, COSTS, shown

SMALL = "att48-2-6-10"
FUNCTIONS = ("surcharged", "planned", "carried_out", "drive", "break_even")
QUICK = "-p draws 2 -p coverages 2 -p compensations locker -p iterations_per_order 20"


@pytest.fixture(scope="module")
def page():
    """The page's functions, as its own cells define them."""
    cells = json.loads((NOTEBOOKS / "carbon.ipynb").read_bytes())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    names = {"lmdloc": lmdloc, "measures": measures, "Counter": Counter, "replace": replace}
    names["Level"] = Level
    for node in ast.parse(code).body:
        if isinstance(node, ast.FunctionDef) and node.name in FUNCTIONS:
            exec(ast.unparse(node), names)
    return names


@pytest.mark.parametrize("seed", range(3))
def test_a_day_has_the_distances_of_its_optimum(page, seed):
    best = lmdloc.solve(lmdloc.read(SMALL, seed=seed, coverage=2))
    row = page["drive"](SMALL, seed, 300, days=1, coverage=2)
    assert row["cost"] == pytest.approx(best.cost)
    assert {mode: row[f"{mode}_distance"] for mode in best.distances} == pytest.approx(
        best.distances
    )


@pytest.mark.parametrize("compensation", ["detour", "fixed"])
def test_days_cost_what_the_simulation_says(page, compensation):
    days = {"days": 3, "coverage": 2, "compensation": compensation}
    totals = lmdloc.simulate("att48-2-12-18", attendance=1, **days).totals()
    row = page["drive"]("att48-2-12-18", 0, 300, **days)
    assert row["cost"] == pytest.approx(totals["paid_cost"])


def test_a_no_show_drives_nowhere_and_the_stranded_parcel_is_still_delivered(page):
    day = lmdloc.read(SMALL, coverage=2)
    today = lmdloc.solve(day)
    nobody = [one.id for one in day.locker_customers]
    tomorrow = lmdloc.solve(lmdloc.next_day(day, today.plan, nobody))
    row = page["drive"](SMALL, 0, 300, days=1, coverage=2, attendance=0)
    assert today.distances["courier"] > 0 == row["courier_distance"]
    assert row["cost"] == pytest.approx(today.cost - today.costs["courier"] + tomorrow.cost)
    ways = sum(2 * day.path_length([one.locker, one.id]) for one in day.locker_customers)
    assert row["collecting_distance"] == pytest.approx(ways)


def test_a_surcharge_costs_its_distance_and_is_left_out_of_the_row(page):
    day = lmdloc.read(SMALL, coverage=2)
    own = replace(day.lockers[0], local=lmdloc.LocalFleet(cost=0.1))
    for one in (replace(day, lockers=[own, *day.lockers[1:]]), day):
        seen = lmdloc.solve(page["surcharged"](one, 0.5, 0.2, 0.1))
        km, cost = seen.distances, lmdloc.check(one, replace(seen.plan, cost=None)).cost
        charge = 0.5 * (km["professional"] + km["supply"]) + 0.2 * km["local"] + 0.1 * km["courier"]
        assert seen.cost == pytest.approx(cost + charge)
    charges = {"van_charge": 0.5, "local_charge": 0.2, "detour_charge": 0.1}
    row = page["drive"](SMALL, 0, 300, days=1, coverage=2, **charges)
    assert row["courier_distance"] > 0 and row["cost"] == pytest.approx(cost)


def test_the_break_even_share_is_a_ratio_of_means(page):
    rows = pd.DataFrame({"seed": [0, 1, 2], "saved": [1.0, 2.0, 0.0], "added": [1.0, 8.0, 3.0]})
    share = page["break_even"](rows)
    assert share.low < share.mean == pytest.approx(25)
    assert pd.isna(page["break_even"](rows.assign(added=0.0)).mean)


def test_on_a_users_table_the_break_even_share_breaks_even_without_a_new_run(tmp_path):
    def found(name):
        findings = collect(tmp_path / "out.ipynb")
        return measures.where(findings, finding=name, attendance=1).value.item()

    options = f"-p instances {CITY} {QUICK} -p prices 0 -p local_co2 0.1 -p car_co2 0.4"
    text = shown("carbon", options.split(), tmp_path)
    assert "in city.csv" in text and "Austin" not in text
    assert found("emission_change") > 0
    share = found("break_even_share") / 100
    text = shown("carbon", f"{options} -p driving_share {share}".split(), tmp_path)
    assert found("emission_change") == pytest.approx(0, abs=1e-4)
    assert "no clear effect" in text and "solved 0" in text


def test_a_week_with_wages_takes_the_pay_rule_of_its_settings(tmp_path):
    orders = pd.read_csv(CITY, dtype=str)
    is_order = orders.kind.isin(["door", "pickup"])
    orders["day"] = (orders.index.to_series() % 3 + 1).astype(str).where(is_order)
    orders.to_csv(tmp_path / "week.csv", index=False)
    shown("carbon", f"-p instances week.csv {QUICK} -p settings {COSTS}".split(), tmp_path)
    findings = measures.where(collect(tmp_path / "out.ipynb"), finding="emission_change")
    assert set(findings.compensation) == {"fixed"} and findings.value.notna().all()


def test_a_share_in_percent_is_refused(tmp_path):
    with pytest.raises(PapermillExecutionError, match="driving_share must be from 0 to 1"):
        shown("carbon", ["-p", "driving_share", "50"], tmp_path)
