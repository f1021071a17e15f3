"""The committed results must be complete, and what today's code gives."""

import json
import os
import re
import subprocess
import sys
from hashlib import sha256

import pandas as pd
import pytest

import lmdloc
from lmdloc.cli import main
from lmdloc.formulation.network import Network
from lmdloc.io.benchmarks.cities import CITIES
from lmdloc.io.files import DATA
from lmdloc.model.scenarios import Scenario
from lmdloc.solvers.rematching import rematch
from lmdloc.study import counts, many_days, one_day
from lmdloc.study.runs.one_day import digest

RESULTS = DATA / "results"
WITH_PLANS = one_day.OPTIMA, one_day.PROOFS, one_day.MILP
EXPERIMENTS = *WITH_PLANS, one_day.DRAWN, many_days.HORIZONS, many_days.PROVED_DAYS, counts.SIZES
CHEAP_SECONDS = 1.0


def stored(experiment):
    """The rows whose coordinates are bundled. The base of D2 and D4 is dsj1000 too."""
    rows = pd.read_csv(RESULTS / f"{experiment.name}.csv", low_memory=False)
    return rows[~rows.instance.str.startswith(("dsj1000", "D", *CITIES))]


def records(rows):
    return rows.astype(object).where(rows.notna(), None).to_dict("records")


@pytest.mark.parametrize("experiment", EXPERIMENTS, ids=lambda e: e.name)
def test_a_sample_of_the_stored_rows_comes_out_the_same(experiment, folder, monkeypatch):
    monkeypatch.setenv("LMDLOC_RESULTS", str(RESULTS))
    rows = stored(experiment)
    # A run may owe its short time to a cache, so an instance is judged by its slowest run.
    quickest = rows.groupby("instance").run_seconds.max().nsmallest(2).index
    rows = rows[rows.instance.isin(quickest) & (rows.run_seconds < CHEAP_SECONDS)]
    sample = records(rows.sample(min(3, len(rows)), random_state=0)[list(experiment.parameters)])
    tallies = []
    experiment.results(sample, recompute=True, workers=1, report=tallies.append)
    assert (tallies[0].agreeing, tallies[0].differing) == (len(sample), [])


@pytest.mark.parametrize("experiment", WITH_PLANS, ids=lambda e: e.name)
def test_stored_plans_pass_the_checker_at_their_cost_and_have_the_least_detour(experiment):
    """This covers the runs that are too long to solve again."""
    rows = records(stored(experiment).dropna(subset="plan"))
    assert rows
    for row in rows:
        ways = [way.split() for way in row["plan"].split("; ")]
        plan = lmdloc.Plan(
            cost=row["cost"],
            routes=[lmdloc.Route(f, start, stops) for f, start, *stops in ways if f != "courier"],
            couriers=[lmdloc.CourierTrip(k, stops) for f, k, *stops in ways if f == "courier"],
        )
        scenario = Scenario(*(row[name] for name in Scenario._fields))
        instance = scenario.apply(lmdloc.generate(row["instance"], row["seed"]))
        assert lmdloc.check(instance, plan).faults == ()
        assert rematch(Network(instance), plan) is plan
        if "sha256" in row and row["seed"] < 2:
            assert digest(instance) == row["sha256"]


def test_the_command_line_regenerates_a_benchmark_instance(tmp_path):
    file = tmp_path / "instance.json"
    main(f"generate att48-3-15-29 --seed 3 --coverage 2 --no-local-fleet --out {file}".split())
    row = stored(one_day.OPTIMA).set_index("sha256").loc[sha256(file.read_bytes()).hexdigest()]
    assert (row.instance, row.seed, row.coverage, row.local_fleet) == ("att48-3-15-29", 3, 2, False)


def test_the_benchmarks_page_turns_a_stored_plan_into_a_file_that_passes(tmp_path, monkeypatch):
    cells = json.loads((DATA.parent / "notebooks" / "optima.ipynb").read_bytes())["cells"]
    text = "".join(line for cell in cells for line in cell["source"])
    (tmp_path / "data").symlink_to(DATA)
    monkeypatch.chdir(tmp_path)
    exec(re.search("```python\n(.*?)```", text, re.DOTALL)[1], {})
    commands = re.findall("^lmdloc (.*)", text, re.MULTILINE)
    assert [main(command.split()) for command in commands] == [0, 0]


def test_no_plan_of_one_method_is_below_the_bound_of_another():
    tables = list(map(stored, (*WITH_PLANS, one_day.DRAWN)))
    for bounded in tables[:-1]:
        for planned in tables:
            both = bounded.merge(planned, on=["instance", "seed", *Scenario._fields])
            assert len(both) and not (both.cost_y < both.lower_bound_x * (1 - 1e-6)).any()


def test_stored_rows_need_no_solver_and_no_download(tmp_path):
    code = """
import sys
from lmdloc.study import grid, many_days, one_day
one_day.results(grid(instance="dsj1000-5-20-75", seed=range(20)), "exact")
runs = grid(instance=["D2", "Austin"], seed=0, attendance=0.5, accounting="unbiased")
many_days.results(runs[:1])
many_days.results(runs[1:], iterations=50_000, table="city-horizons")
print([name for name in ("numba", "pyscipopt", "highspy", "matplotlib") if name in sys.modules])
"""
    environment = {name: value for name, value in os.environ.items() if "LMDLOC" not in name}
    environment |= {"LMDLOC_STORED_ONLY": "1", "XDG_CACHE_HOME": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
    assert (done.stdout.strip(), done.stderr) == (b"[]", b"")
