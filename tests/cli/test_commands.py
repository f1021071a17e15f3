import json
import os
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import lmdloc
from lmdloc.cli import main
from tests.cases import example
from tests.city import AWKWARD_IDS, SMALL, SMALL_OPTIMUM, planned


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lmdloc.write(example(), "day.json")
    lmdloc.write(planned().instance, "town.json")
    lmdloc.write(planned(), "town.plan.json")
    shutil.copy(SMALL, "small.csv")


@pytest.fixture
def run(capsys):
    def run(command, status=0):
        returned = main(shlex.split(command))
        printed = capsys.readouterr()
        assert returned == status, printed
        return printed

    return run


def test_solve_writes_every_format_and_check_passes_the_plan(run):
    names = ["plan.json", "plan.csv", "plan.xlsx", "plan.geojson"]
    outputs = "".join(f" --out {name}" for name in names)
    printed = run(f"solve small.csv --method milp {outputs} --plot plan.png --map plan.html")
    assert f"small: optimal, cost {SMALL_OPTIMUM}" in printed.out
    assert "Assumed: couriers: coverage 1.5" in printed.out
    assert printed.err == ""
    assert all(Path(name).stat().st_size for name in [*names, "plan.png", "plan.html"])
    assert (
        f"valid plan for small, with cost {SMALL_OPTIMUM}" in run("check small.csv plan.json").out
    )
    assert "may not serve" in run("check small.csv plan.json --no-couriers", status=1).out


@pytest.mark.parametrize(
    "how", ["", "--method milp --warm-start --iterations 100", "--method cvxpy --solver HIGHS"]
)
def test_each_way_to_a_proof(run, how):
    assert "optimal, cost 83.139410" in run(f"solve day.json {how}").out


def test_the_seed_of_solve_leaves_a_named_instance_alone(run):
    run("solve att48-2-5-8 --draw 2 --seed 7 --method heuristic --iterations 200 --out plan.json")
    run("generate att48-2-5-8 --seed 2 --out drawn.json")
    assert lmdloc.read("drawn.json") == lmdloc.generate("att48-2-5-8", 2)
    run("check drawn.json plan.json")


def test_convert_applies_settings_and_exports_the_model(run):
    run("convert small.csv --locker-capacity 7 --max-radius 2 --out small.json")
    assert lmdloc.read("small.json") == lmdloc.read(SMALL, locker_capacity=7, max_radius=2)
    run("convert day.json --out day.lp")
    assert "Minimize" in Path("day.lp").read_text()


def test_without_a_plan_nothing_is_written(run):
    full = run("solve day.json --method milp --locker-capacity 0 --out plan.json", status=3)
    assert "locker 'L1' must hold 1" in full.out
    late = run("solve att48-3-15-29 --method milp --time-limit 1e-6 --out plan.json", status=4)
    assert "No plan was found" in late.out
    assert not Path("plan.json").exists()


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve absent.json", "cannot read absent.json"),
        ("solve att48", "neither a file nor a name"),
        (f"solve {'n' * 300}.csv", "cannot read"),
        ("solve day.json --method best", "--method must be one of"),
        ("solve day.json --time-limit -1", "time_limit must be at least 0"),
        ("solve day.json --time-limit soon", "--time-limit"),
        ("solve day.json --draw 1", "--draw applies to a name"),
        ("solve day.json --tiles streets.png", "tiles must be an address with {z}"),
        ("solve day.json --warehouse 0,0", "warehouse applies to a table"),
        ("solve small.csv --lockers town.json --out town.json", "it is also an input"),
        ("solve small.csv --locker-capacity inf", "locker_capacity must be a finite number"),
        ("solve day.json --warm-start", "applies to the method milp"),
        ("solve day.json --plot plan.bmp", "the extension of --plot"),
        ("solve day.json --out plan.xls", "in that format"),
        ("solve day.json --out absent/plan.json", "there is no folder absent"),
        ("solve day.json --out .", "not a regular file"),
        ("solve day.json --out ./day.json", "it is also an input"),
        ("solve day.json --out a.png --plot a.png", "it is also another output"),
        (f"solve day.json --out {'n' * 300}.json", "cannot write"),
        ("solve rat575-3-10-500 --method milp", "takes at most"),
        ("convert small.csv --out small.csv", "it is also an input"),
        ("convert small.csv --out small.xlsx", "an instance is written as"),
        ("check day.json day.json", "format must be 'lmdloc-plan/1'"),
        ("simulate R2 --attendance 60 --out run", "attendance must be at most 1"),
        ("simulate R2 --out day.json/run", "cannot write"),
        ("next-day town.json town.plan.json --no-shows Z --out next.json", "'Z' is not a locker"),
        ("next-day town.json town.plan.json --out town.plan.json", "it is also an input"),
    ],
    ids=lambda text: text[:40],
)
def test_bad_input_is_named_and_changes_no_file(run, command, cause):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cause in run(command, status=2).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_input_is_not_replaced_through_a_link(run):
    os.link("day.json", "linked.json")
    assert "it is also an input" in run("solve day.json --out linked.json", status=2).err


def test_the_plan_is_saved_even_if_the_plot_fails(run, monkeypatch):
    monkeypatch.setattr("lmdloc.plots.figures.picture", lambda result, form: 1 / 0)
    printed = run("solve day.json --method milp --plot plan.png --out plan.json", status=2)
    assert "cannot write plan.png" in printed.err
    assert lmdloc.check(example(), lmdloc.read_plan("plan.json"))


def test_a_fault_of_the_program_shows_no_traceback(run, monkeypatch):
    monkeypatch.delenv("LMDLOC_DEBUG", raising=False)
    monkeypatch.setattr(lmdloc, "check", lambda instance, plan: 1 / 0)
    assert "ZeroDivisionError" in run("check town.json town.plan.json", status=70).err


def test_the_summary_shows_text_as_it_is(run):
    ids = (AWKWARD_IDS[0], "[red]x[/]:smile:", *AWKWARD_IDS[2:])
    result = planned(ids, name="[/b]")
    lmdloc.write(result.instance, "odd.json")
    lmdloc.write(result, "odd.plan.json")
    printed = run("check odd.json odd.plan.json").out
    assert "[red]x[/]:smile:" in printed
    assert "for [/b]" in printed


def test_next_day_carries_over_the_parcels_of_a_no_show(run):
    Path("orders.csv").write_text("ID;Kind;X;Y\n007;pickup;41,5;30\n")
    run("next-day town.json town.plan.json --no-shows k, --orders orders.csv --out next.json")
    customers = json.loads(Path("next.json").read_text())["customers"]
    assert [(c["id"], c.get("locker"), c.get("stored_at")) for c in customers] == [
        ("K", "L", "L"),
        ("A", None, "L"),
        ("007", "L", None),
    ]


def test_next_day_stops_or_redirects_at_a_full_locker(run):
    Path("orders.csv").write_text("id,kind,x,y,demand\nN,pickup,41,30,5\n")
    command = "next-day town.json town.plan.json --no-shows K --orders orders.csv --out next.json"
    assert "locker 'L' is full" in run(command, status=3).err
    assert "Redirected: N, from L to W" in run(f"{command} --when-full redirect").out


def test_next_day_takes_a_matrix_without_todays_customers(run):
    town = planned().instance
    ids = list(town.places)
    matrix = lmdloc.Distances(ids, town.distance_matrix(ids, ids))
    lmdloc.write(replace(town, metric="matrix", distances=matrix), "town.json")
    Path("orders.csv").write_text("id,kind\nN,door\n")
    Path("roads.csv").write_text(",W,L,N\nW,0,1,2\nL,3,0,4\nN,5,6,0\n")
    command = "next-day town.json town.plan.json --orders orders.csv --distances roads.csv"
    assert "0.04 times today's" in run(f"{command} --out next.json", status=2).err
    command += " --ignore units"
    run(f"{command} --out next.json")
    assert lmdloc.read("next.json").path_length(["L", "N"]) == 4
    assert "customer 'K' has no row" in run(f"{command} --no-shows K --out x.json", status=2).err


def test_simulate_writes_days_that_pass_the_check(run):
    options = "--days 3 --iterations 100 --locker-capacity unlimited --plan-for-no-shows"
    assert "3 days simulated" in run(f"simulate att48-2-12-18 {options} --out runs/first").out
    assert pd.read_csv("runs/first/days.csv")["day"].tolist() == [1, 2, 3]
    run("check runs/first/day-03.instance.json runs/first/day-03.plan.json")


def test_simulate_stops_at_a_full_locker(run):
    options = "--days 2 --iterations 100 --locker-capacity 0 --when-full stop"
    assert "is full" in run(f"simulate att48-2-20-4 {options} --out run", status=3).out
