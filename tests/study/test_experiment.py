import os
import shutil
import signal
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from pandas.testing import assert_frame_equal

import lmdloc
import lmdloc.solvers
from lmdloc.io.files import DATA
from lmdloc.study import one_day, versions
from lmdloc.study.experiment import Experiment, FailedRunsError, grid
from tests.study.toys import TOY, called, calls, runs, wait_until

ROOT = Path(__file__).parents[2]


@pytest.fixture
def start(folder):
    """Start a runner in a process group of its own."""
    started = []

    def start(numbers, workers):
        code = (
            "from tests.study.toys import *\n"
            f"TOY.results(runs({str(folder)!r}, {numbers!r}), workers={workers})"
        )
        command = [sys.executable, "-c", code]
        options = {"cwd": ROOT, "stderr": subprocess.DEVNULL, "start_new_session": True}
        started.append(subprocess.Popen(command, **options))
        return started[-1]

    yield start
    for runner in started:
        runner.kill()
        runner.wait()


def cache(folder):
    return folder / "cache" / versions.code(TOY.function)


def stored(folder):
    return sorted(int(rows[0]["n"]) for rows in TOY.store(cache(folder)).load().values())


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_grid_is_the_product_of_its_lists():
    assert grid(a=[1, 2], b="text", c=None) == [{"a": a, "b": "text", "c": None} for a in (1, 2)]


def test_only_missing_runs_are_solved_and_rows_come_in_the_order_asked(folder):
    first = TOY.results(runs(folder, [2, 1]), workers=1)
    second = TOY.results(runs(folder, [2, 1, 0]), workers=1)
    assert called(folder) == [0, 1, 2]
    assert_frame_equal(first, second.head(6))
    assert list(second.n) == [2, 2, 2, 1, 1, 1, 0, 0, 0]
    assert list(second.cost[:3]) == pytest.approx([2 / 3, 4 / 3, 2])
    assert second.software.str.contains(f"lmdloc {lmdloc.__version__}").all()


def test_stored_rows_come_silently(folder, capsys):
    TOY.results(runs(folder), workers=1)
    assert "4/4" in capsys.readouterr().err
    TOY.results(runs(folder))
    assert capsys.readouterr() == ("", "")


def test_one_run_spelt_in_several_ways_is_one_run(folder):
    TOY.results(runs(folder, [1, 1.0, "1"]) + runs(folder, [1], rate=1, label=None))
    assert called(folder) == [1]


@pytest.mark.parametrize("label", ["NA", "0001", 'a,"b"\nc', "São Bento"])
def test_text_stays_text(folder, label):
    for _ in range(2):
        assert set(TOY.results(runs(folder, [1], label=label)).label) == {label}
    assert called(folder) == [1]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ([{"folder": "a", "n": 1, "rte": 2}], "did you mean 'rate'"),
        ([{"folder": "a"}], "needs n"),
        ([{"folder": "a", "n": 1.5}], "whole number"),
        ([], "no run"),
    ],
)
def test_a_wrong_run_is_refused(folder, asked, message):
    with pytest.raises(lmdloc.InputError, match=message):
        TOY.results(asked)


def test_a_new_version_voids_stored_rows(folder):
    TOY.results(runs(folder, [1]))
    replace(TOY, version=2).results(runs(folder, [1]))
    assert called(folder) == [1, 1]


def test_recomputing_says_which_runs_differ(folder):
    TOY.results(runs(folder), workers=1)
    path, tallies = cache(folder) / "toy.csv", []
    path.write_text(path.read_text().replace("1.333333333", "1.4"))
    TOY.results(runs(folder), workers=1, recompute=True, report=tallies.append)
    assert "read 0 stored runs and solved 4" in str(tallies[0])
    assert "3 agree and 1 differ" in str(tallies[0]) and "n=2: cost 1.4" in str(tallies[0])


def test_a_changed_file_that_a_run_names_voids_stored_rows(folder):
    base = folder / "town.tsp"
    for content in ("old", "old", "new"):
        base.write_text(content)
        TOY.results(runs(folder, [1], label=str(base)))
    assert called(folder) == [1, 1]


def test_a_parameter_without_a_type_is_refused(folder):
    with pytest.raises(lmdloc.InputError, match="give n a type"):
        Experiment("bare", lambda n: {"cost": n}).results(grid(n=1))


def test_rows_of_two_functions_share_a_folder_but_no_column(folder):
    def before(n: int):
        return {"cost": n, "half": n / 2}

    def after(n: int):
        return {"cost": n + 1}

    how = {"folder": folder, "report": (tallies := []).append}
    old, new, old_again, new_again = (
        Experiment("grown", function).results(grid(n=1), **how) for function in [before, after] * 2
    )
    assert [tally.solved for tally in tallies] == [1, 1, 0, 0]
    assert_frame_equal(old, old_again, check_like=True)
    assert_frame_equal(new, new_again, check_like=True)


def test_a_replaced_base_in_the_tsplib_folder_is_solved_afresh(folder, monkeypatch):
    monkeypatch.setenv("LMDLOC_TSPLIB", str(folder))
    name = "town-1-2-4"
    for base in ("att48", "pr76"):
        shutil.copy(DATA / "tsplib" / f"{base}.tsp", folder / "town.tsp")
        rows = one_day.results(grid(instance=name, seed=0), iterations=500)
        assert rows.cost[0] == pytest.approx(lmdloc.solve(lmdloc.read(name), "milp").cost)


def test_each_setting_has_a_column_that_no_measure_shares(folder):
    runs = grid(instance="att48-2-5-8", seed=range(3), local_cost=[0.3, 0.6])
    rows = one_day.results(runs, iterations=200, workers=1)
    assert rows.groupby("setting_local_cost").size().to_dict() == {0.3: 3, 0.6: 3}
    assert list(rows.local_cost) == pytest.approx(
        list(rows.setting_local_cost * rows.local_distance)
    )


def test_a_readers_runs_leave_the_published_results_alone(folder):
    published = folder / "published"
    TOY.results(runs(folder, [0]), folder=published)
    before = (published / "toy.csv").read_bytes()
    TOY.results(runs(folder, [0, 1]))
    assert called(folder) == [0, 1]
    TOY.results(runs(folder, [0]), recompute=True)
    assert called(folder) == [0, 0, 1]
    assert (published / "toy.csv").read_bytes() == before


def test_the_book_uses_published_rows_only(folder, monkeypatch):
    TOY.results(runs(folder, [1]))
    monkeypatch.setenv("LMDLOC_STORED_ONLY", "1")
    with pytest.raises(lmdloc.InputError, match=r"not stored.*unset it"):
        TOY.results(runs(folder, [1]))


def test_a_folder_that_cannot_be_written_is_refused_before_solving(folder):
    (folder / "file").touch()
    with pytest.raises(lmdloc.InputError, match="cannot write"):
        TOY.results(runs(folder), folder=folder / "file")
    assert called(folder) == []


@pytest.mark.parametrize(
    "damage", [lambda text: text[:-150], lambda text: text.replace(b",", b";"), lambda _: b"\xff"]
)
def test_a_damaged_table_is_named_and_left_as_it_is(folder, damage):
    TOY.results(runs(folder, [1]))
    path = cache(folder) / "toy.csv"
    path.write_bytes(damaged := damage(path.read_bytes()))
    with pytest.raises(lmdloc.InputError, match=r"toy\.csv, line \d"):
        TOY.results(runs(folder, [1, 2]))
    assert path.read_bytes() == damaged


def test_a_failed_run_is_reported_and_not_stored(folder):
    (folder / "fail-1").touch()
    with pytest.raises(FailedRunsError, match=r"(?s)1 of 4 runs failed.*as asked.*n=1"):
        TOY.results(runs(folder), workers=1)
    assert stored(folder) == [0, 2, 3]


def test_a_crashed_worker_costs_only_its_own_run(folder):
    (folder / "crash-0").touch()
    (folder / "fail-2").touch()
    with pytest.raises(FailedRunsError, match="2 of 5 runs failed"):
        TOY.results(runs(folder, range(5)), workers=2)
    assert stored(folder) == [1, 3, 4]


@pytest.mark.parametrize("workers", [1, 2])
def test_an_interrupted_solve_ends_the_experiment_and_is_not_stored(folder, workers):
    (folder / "interrupt-2").touch()
    with pytest.raises(KeyboardInterrupt):
        TOY.results(runs(folder), workers=workers)
    assert stored(folder) and 2 not in stored(folder)


@pytest.mark.parametrize(("send", "how"), [(os.kill, signal.SIGKILL), (os.killpg, signal.SIGINT)])
def test_a_stopped_runner_loses_only_the_runs_in_flight(folder, start, send, how):
    holds = [folder / "hold-2", folder / "hold-3"]
    for hold in holds:
        hold.touch()
    runner = start(range(6), workers=2)
    wait_until(lambda: called(folder) == [0, 1, 2, 3])
    send(runner.pid, how)
    assert runner.wait(60) != 0
    wait_until(lambda: all(has_ended(pid) for _, pid in calls(folder)))
    for hold in holds:
        hold.unlink()
    assert len(TOY.results(runs(folder, range(6)), workers=1)) == 18
    assert called(folder) == [0, 1, 2, 2, 3, 3, 4, 5]


def test_two_runners_share_a_store(folder, start):
    (hold := folder / "hold-0").touch()
    runners = [start(range(0, 90, step), workers=1) for step in (2, 3)]
    wait_until(lambda: called(folder) == [0, 0])
    hold.unlink()
    assert [runner.wait(120) for runner in runners] == [0, 0]
    expected = [n for n in range(90) if n % 2 == 0 or n % 3 == 0]
    assert stored(folder) == expected
    assert len((cache(folder) / "toy.csv").read_text().splitlines()) == 1 + 3 * len(expected)
