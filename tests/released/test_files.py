"""Files that a release stored open whole, and mean what they meant."""

import json
import shutil

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import lmdloc
from lmdloc.cli import main
from lmdloc.study import book_finding, collect, one_day
from lmdloc.study.store import Store
from tests.released.interface import RELEASED, RELEASES
from tests.released.own_experiment import CAPACITY, OWN_DRAWS, SIMULATE

INSTANCES = sorted(RELEASED.glob("*/files/*/*.instance.json"))
TABLES = sorted(RELEASED.glob("*/files/results/*.csv"))

pytestmark = pytest.mark.filterwarnings("ignore:distances of 2147483647")


def short(path):
    return f"{path.parents[2].name}-{path.name}"


def assert_holds(today, released):
    """Assert that JSON data has every released value, whatever fields it has gained."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert_holds(today[key], value)
    elif isinstance(released, list):
        for one, other in zip(today, released, strict=True):
            assert_holds(one, other)
    else:
        assert today == released


def results_of(rows, like):
    """Return the columns of a released table that hold neither a time nor a version."""
    columns = [c for c in like if "seconds" not in c and c not in ("version", "software")]
    return rows[columns].astype(like[columns].dtypes)


@pytest.mark.parametrize("path", INSTANCES, ids=short)
def test_an_instance_and_its_plan_lose_nothing_and_still_agree(path, tmp_path):
    plan_path = path.with_name(path.name.replace("instance", "plan"))
    instance, plan = lmdloc.read(path), lmdloc.read_plan(plan_path)
    assert lmdloc.check(instance, plan).faults == ()
    for value, stored in ((instance, path), (plan, plan_path)):
        lmdloc.write(value, copy := tmp_path / stored.name)
        assert_holds(json.loads(copy.read_bytes()), json.loads(stored.read_bytes()))
    if plan.status == "optimal":
        assert lmdloc.solve(instance, "milp").cost == pytest.approx(plan.cost)


@pytest.mark.parametrize("release", RELEASES)
def test_a_simulation_repeats_its_days_into_its_old_folder(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASED / release / "files", tmp_path / "files"))
    released = pd.read_csv("run/days.csv")
    assert main(SIMULATE.split()) == 0
    today = pd.read_csv("run/days.csv")
    assert_frame_equal(results_of(today, released), results_of(released, released))


@pytest.mark.parametrize("path", TABLES, ids=short)
def test_stored_rows_open_with_every_cell(path):
    (rows,) = Store(path.parent, path.stem, {}).load().values()
    assert rows == pd.read_csv(path, dtype=str, keep_default_na=False).to_dict("records")


@pytest.mark.parametrize("release", RELEASES)
def test_a_readers_cache_is_neither_used_nor_touched(release, tmp_path, monkeypatch):
    cache = shutil.copytree(RELEASED / release / "files" / "cache", tmp_path / "cache")
    monkeypatch.setenv("LMDLOC_CACHE", str(cache))
    before, tallies = {path: path.read_bytes() for path in cache.rglob("*.csv")}, []
    one_day.results(OWN_DRAWS, iterations=2000, workers=1, report=tallies.append)
    assert tallies[0].read == 0
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.parametrize("release", RELEASES)
def test_a_readers_folder_keeps_its_rows_beside_the_new_ones(release, tmp_path):
    (table,) = (RELEASED / release).rglob("capacity.csv")
    released = pd.read_csv(shutil.copy(table, tmp_path), dtype=str)
    today = CAPACITY.results(workers=1, folder=tmp_path)
    assert not set(today.version) & set(released.version)
    assert sorted(today.cost) == pytest.approx(sorted(released.cost.astype(float)))
    both = pd.read_csv(tmp_path / table.name, dtype=str)
    assert (len(both), len(both.merge(released))) == (2 * len(released), len(released))


def test_findings_open_from_a_notebook_and_from_csv(monkeypatch):
    files = RELEASED / "a9b1627" / "files"
    carried, written = collect(files / "findings"), pd.read_csv(files / "findings" / "findings.csv")
    assert list(carried.columns) == list(written.columns) and len(written) > 3
    columns = ["finding", "value", "low", "high", "coverage", "draws"]
    assert_frame_equal(carried[columns], written[columns])
    monkeypatch.setenv("LMDLOC_RESULTS", str(files / "results"))
    assert str(book_finding("table-6", "courier_saving", coverage=1.5)) == "4.1%"
