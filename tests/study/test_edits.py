"""A student edits a copy of the package, runs the study, and reverts. No row may be stale."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import lmdloc
from lmdloc.io.files import DATA
from lmdloc.study import Experiment, agreement, grid, versions

TABLE_6 = """
from lmdloc.study.runs import one_day
runs = grid(instance="att48-3-15-29", seed=0, coverage=[None, 1.5, 1.6])
rows = one_day.results(runs, "exact", **how)
answer = (100 * (1 - rows.cost / rows.cost[0])).round(1).tolist()[1:]
"""
POLICY = """
from lmdloc.study.runs import many_days
runs = grid(instance="R2", seed=0, attendance=0.5, planner="aware", recovery=1, place=0.5)
answer = many_days.results(runs, **how).paid_cost.tolist()
"""
PROGRAM = """
import json
from lmdloc.study.experiment import grid
tallies = []
how = dict(workers=1, report=tallies.append)
{}
print(json.dumps(dict(vars(tallies[0]), answer=answer, said=str(tallies[0])), default=list))
"""


class Copy:
    def __init__(self, root):
        self.root = root
        shutil.copytree(Path(lmdloc.__file__).parent, root / "lmdloc")
        (root / "data").symlink_to(DATA)

    def replace(self, file, old, new):
        path = self.root / "lmdloc" / file
        assert path.read_text("utf-8").count(old) == 1
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")

    def start(self, program):
        environment = {k: v for k, v in os.environ.items() if not k.startswith("LMDLOC_")}
        environment |= {"LMDLOC_CACHE": str(self.root / "cache"), "PYTHONPATH": str(self.root)}
        environment["XDG_CACHE_HOME"] = str(self.root / "downloads")
        command = [sys.executable, "-B", "-c", PROGRAM.format(program)]
        return subprocess.run(
            command, cwd=self.root, env=environment, capture_output=True, text=True
        )

    def run(self, program):
        done = self.start(program)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)


@pytest.fixture
def copy(tmp_path):
    return Copy(tmp_path)


def test_an_edit_of_the_generator_and_its_revert(copy):
    copy.replace("generator.py", '"local": 0.85', '"local": 0.40')
    edited = copy.run(TABLE_6)
    assert (edited["read"], edited["solved"], edited["outdated"]) == (0, 3, 2)
    days = [
        lmdloc.read("att48-3-15-29", local_cost=0.4, **one)
        for one in ({"couriers": False}, {}, {"coverage": 1.6})
    ]
    without, *helped = (lmdloc.solve(day).cost for day in days)
    assert edited["answer"] == [round(100 * (1 - cost / without), 1) for cost in helped]

    copy.replace("generator.py", '"local": 0.40', '"local": 0.85')
    reverted = copy.run(TABLE_6)
    assert (reverted["answer"], reverted["read"]) == ([3.8, 4.3], 2)


def test_an_edit_of_the_policy_and_its_revert(copy):
    copy.replace("simulation/policy.py", "REMEMBERED_DAYS = 10", "REMEMBERED_DAYS = 1")
    edited = copy.run(POLICY)
    copy.replace("simulation/policy.py", "REMEMBERED_DAYS = 1", "REMEMBERED_DAYS = 10")
    reverted = copy.run(POLICY)
    assert (edited["outdated"], edited["read"], reverted["read"]) == (1, 0, 1)
    assert edited["answer"] != reverted["answer"]
    truth = lmdloc.simulate("R2", attendance=0.5, policy=lmdloc.NoShowPolicy()).totals()
    assert reverted["answer"] == [pytest.approx(truth["paid_cost"])]


def test_a_refactoring_costs_a_sample_and_a_comment_nothing(copy):
    program = """
from lmdloc.study.runs import one_day
from lmdloc.study import versions
answer = len(one_day.results(grid(instance="att48-3-15-29", seed=range(20)), **how))
answer = answer, versions.package()
"""
    copy.replace("generator.py", "MOST_DRAWS = 1000", "MOST_DRAWS = 10 * 100")
    refactored = copy.run(program)
    assert (refactored["read"], refactored["solved"]) == (20, 0)
    assert 0 < refactored["checked"] < 15 and refactored["unchecked"] > 5
    assert "unchecked" in refactored["said"] and "-p recompute true" in refactored["said"]
    copy.replace("generator.py", "MOST_DRAWS = 10 * 100", "# Enough.\nMOST_DRAWS = (10*100)")
    assert copy.run(program)["answer"] == refactored["answer"]


def test_a_city_that_cannot_be_solved_again_is_unchecked(copy):
    program = """
from lmdloc.study import many_days
runs = grid(instance="Austin", seed=range(3), attendance=0.5, accounting="unbiased")
answer = len(many_days.results(runs, iterations=20_000, **how))
"""
    copy.replace("simulation/sampling.py", "15, 20, 0.25", "15, 20, 0.60")  # Who collects.
    edited = copy.run(program)
    assert (edited["read"], edited["unchecked"]) == (3, 3) and "3 runs unchecked" in edited["said"]


def test_an_edit_under_a_running_kernel_is_refused(copy):
    edit = """
from pathlib import Path
path = Path("lmdloc/generator.py")
path.write_text(path.read_text("utf-8").replace("0.85", "0.40"), "utf-8")
"""
    assert "Restart Python" in copy.start(edit + TABLE_6).stderr


@pytest.mark.parametrize("cache", ["kept", "damaged", "unwritable"])
def test_the_digest_is_the_same_whatever_its_cache_holds(cache, tmp_path, monkeypatch):
    def digest(source):
        return versions._package_digest.__wrapped__((source,))

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    if cache == "unwritable":
        (tmp_path / "lmdloc").touch()
    first = digest(b"cost = 1")
    if cache == "damaged":
        (file,) = tmp_path.glob("lmdloc/digests/*")
        file.write_bytes(b"\xff")
    assert digest(b"cost = 1") == first == digest(b"cost = 1  # Why.") != digest(b"cost = 2")


def test_a_variable_that_is_only_named_like_an_attribute_is_no_part_of_the_code():
    cell = {"__name__": "__main__", "real": 1}
    exec("def own(n: int): return dict(cost=n.real)", cell)
    before = versions.code(cell["own"])
    cell["real"] = 2
    assert versions.code(cell["own"]) == before


EVENTS = """
def own(instance: str, seed: int):
    redirects = (instance == "D2") * max(seed - 46, 0)
    return dict(cost={city} * (instance == "Austin") + {penalty} * redirects, redirects=redirects)
"""


@pytest.mark.parametrize("edit", [{"city": 2}, {"penalty": 2}])
def test_an_edit_that_changes_one_instance_or_a_rare_outcome_is_found(folder, edit, monkeypatch):
    monkeypatch.setattr(agreement, "_seconds", lambda rows: 0.5)  # Too many to solve them all.
    monkeypatch.setattr(versions, "needs_download", lambda instance: False)
    runs = grid(instance=["R2", "D2", "Austin"], seed=range(50))
    for values in ({}, edit):
        cell = {"__name__": "__main__"}
        exec(EVENTS.format(**{"city": 1, "penalty": 1} | values), cell)
        rows = Experiment("own", cell["own"]).results(runs, workers=1)
        assert list(rows.cost) == [cell["own"](**run)["cost"] for run in runs]


OWN = """
FACTOR = {factor}
def helper(n):
    return n + {offset}
def own(n: int):
    return dict(cost=FACTOR * helper(n) + {last})
"""


@pytest.mark.parametrize("edit", [{"last": 1}, {"offset": 1}, {"factor": 2}])
def test_an_edit_of_ones_own_function_and_its_revert(folder, edit):
    def costs(numbers, **values):
        cell = {"__name__": "__main__"}
        exec(OWN.format(**{"factor": 1, "offset": 0, "last": 0} | values), cell)
        rows = Experiment("own", cell["own"]).results(grid(n=numbers), workers=1)
        return rows.cost.tolist()

    assert costs([1]) == [1]
    assert costs([1, 2], **edit) == ([2, 4] if "factor" in edit else [2, 3])
    assert costs([1, 2]) == [1, 2]
    assert costs([3], **edit) != [3] == costs([3])
