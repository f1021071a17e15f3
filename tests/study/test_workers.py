"""The same grid in one process, in two, and on a real Dask cluster on loopback."""

import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest
from pandas.testing import assert_frame_equal

from lmdloc import InputError
from lmdloc.study import versions, workers
from lmdloc.study.experiment import Experiment, FailedRunsError, grid
from tests.study.toys import TOY, called, calls, plan_of, runs, wait_until

distributed = pytest.importorskip("distributed")

ROOT = Path(__file__).parents[2]
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


@contextmanager
def local_cluster(**options):
    with distributed.LocalCluster(protocol="tcp", processes=False, **LOOPBACK, **options) as local:
        yield local


@pytest.fixture(scope="module")
def scheduler():
    with local_cluster(n_workers=0) as cluster:
        command = [sys.executable, "-m", "dask", "worker", cluster.scheduler_address]
        command += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
        command += ["--dashboard-address=127.0.0.1:0"]
        started = [subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            wait_until(lambda: len(cluster.scheduler.workers) == 2)
            yield cluster.scheduler_address
        finally:
            for worker in started:
                worker.kill()
                worker.wait()


def test_serial_parallel_and_dask_give_the_same_plans(folder, scheduler):
    plans = Experiment("plans", plan_of, runs=grid(seed=range(4)))
    serial, parallel, dask = (
        plans.results(recompute=True, **how).drop(columns=["run_seconds", "version"])
        for how in ({"workers": 1}, {"workers": 2}, {"scheduler": scheduler})
    )
    assert serial.plan.nunique() == 4
    assert_frame_equal(serial, parallel)
    assert_frame_equal(serial, dask)


def test_a_failure_on_the_cluster_is_reported_and_not_stored(folder, scheduler):
    (folder / "fail-1").touch()
    with pytest.raises(FailedRunsError, match="as asked"):
        TOY.results(runs(folder), scheduler=scheduler)
    (folder / "fail-1").unlink()
    TOY.results(runs(folder), workers=1)
    assert called(folder) == [0, 1, 1, 2, 3]


def test_a_worker_with_other_code_is_not_trusted(folder, scheduler, monkeypatch):
    monkeypatch.setattr(versions, "package", lambda: "edited")
    with pytest.raises(FailedRunsError, match="the worker has"):
        TOY.results(runs(folder), scheduler=scheduler)
    assert called(folder) == []


def test_the_run_of_a_killed_worker_goes_to_the_other(folder, scheduler):
    (hold := folder / "hold-0").touch()
    with ThreadPoolExecutor(1) as thread:
        rows = thread.submit(TOY.results, runs(folder, range(6)), scheduler=scheduler)
        wait_until(lambda: 0 in called(folder))
        victim = dict(calls(folder))[0]
        os.kill(victim, signal.SIGKILL)
        hold.unlink()
        assert list(rows.result(120).n.unique()) == list(range(6))
    assert len({pid for n, pid in calls(folder) if n == 0}) == 2


def test_an_empty_cluster_is_named_and_a_worker_with_several_threads_is_refused(folder, capsys):
    said = []
    options = {"worker_dashboard_address": "127.0.0.1:0", "threads_per_worker": 2}
    with local_cluster(n_workers=0, **options) as cluster, ThreadPoolExecutor(1) as thread:
        rows = thread.submit(TOY.results, runs(folder), scheduler=cluster.scheduler_address)
        wait_until(lambda: said.append(capsys.readouterr().err) or "no workers" in "".join(said))
        cluster.scale(1)
        with pytest.raises(FailedRunsError, match="--nthreads 1"):
            rows.result(120)
    assert called(folder) == []


def test_a_scheduler_that_does_not_answer_is_named(folder, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            TOY.results(runs(folder), scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
