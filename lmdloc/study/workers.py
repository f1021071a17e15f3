"""Calls a function on many jobs: in this process, in several, or on a Dask cluster."""

import os
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from typing import Any, TypeVar

import loky
import psutil

from lmdloc.model.validation import InputError, integer, text
from lmdloc.study.parameters import convert

Job = TypeVar("Job")
Outcomes = Generator[tuple[Job, Any], None, None]

# The workers fill the cores already, and a library's idle threads would use up a CPU time limit.
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
CONNECT_SECONDS = 10


def outcomes(
    function: Callable[[Job], Any],
    jobs: Sequence[Job],
    workers: int | None = None,
    scheduler: str | None = None,
) -> Outcomes[Job]:
    """Yield each job as it ends, with its value or the exception that it raised.

    Ctrl-C is not an outcome: it ends the iteration, and the jobs in flight with it.
    """
    # `make study` passes its options to the notebooks in these two variables.
    scheduler = scheduler if scheduler is not None else os.environ.get("LMDLOC_SCHEDULER")
    if workers is None and "LMDLOC_WORKERS" in os.environ:
        workers = convert(os.environ["LMDLOC_WORKERS"], int, "LMDLOC_WORKERS")
    if scheduler is not None:
        return _on_cluster(function, jobs, text(scheduler, "scheduler"))
    count = min(loky.cpu_count() if workers is None else integer(workers, "workers", 1), len(jobs))
    if count > 1:
        return _in_processes(function, jobs, count)
    return ((job, _outcome(function, job)) for job in jobs)


def _outcome(call: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return call(*arguments)
    except Exception as error:
        return error


def _in_processes(function: Callable[[Job], Any], jobs: Sequence[Job], count: int) -> Outcomes[Job]:
    # A long proof does grow, and loky then renews the worker. It is no leak.
    warnings.filterwarnings("ignore", "A worker was restarted", module="loky")

    def start() -> loky.ProcessPoolExecutor:
        return loky.ProcessPoolExecutor(
            max_workers=1, initializer=_end_with_parent, initargs=(os.getpid(),), env=ONE_THREAD
        )

    # A pool for each worker: a crash breaks a whole pool, and should cost one job only.
    pools = [start() for _ in range(count)]
    idle, waiting = list(range(count)), list(reversed(jobs))
    running: dict[Future, tuple[int, Job]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                slot, job = idle.pop(), waiting.pop()
                running[pools[slot].submit(function, job)] = slot, job
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                slot, job = running.pop(future)
                outcome = _outcome(future.result)
                if isinstance(outcome, loky.BrokenProcessPool):
                    pools[slot].shutdown(kill_workers=True)
                    pools[slot] = start()
                idle.append(slot)
                yield job, outcome
    finally:
        for slot, pool in enumerate(pools):
            pool.shutdown(kill_workers=slot not in idle)


def _end_with_parent(parent: int) -> None:
    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            runner = psutil.Process(parent)
            while runner.is_running() and runner.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_cluster(function: Callable[[Job], Any], jobs: Sequence[Job], address: str) -> Outcomes[Job]:
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise InputError("a scheduler needs Dask: install lmdloc with its extra 'dask'") from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address!r}: {error}") from error
    with client:
        futures = {client.submit(_on_worker, function, job, pure=False): job for job in jobs}
        if not client.nthreads():  # A cluster may start its workers on demand, or from a queue.
            notice = f"The scheduler at {address} has no workers. Start some, or press Ctrl-C."
            print(notice, file=sys.stderr, flush=True)
        for future in as_completed(futures, loop=client.loop):
            yield futures[future], _outcome(future.result)


def _on_worker(function: Callable[[Job], Any], job: Job) -> Any:
    from distributed import get_worker

    if get_worker().state.nthreads > 1:
        raise InputError(
            "start the Dask workers with --nthreads 1: runs in one process would share "
            "its processor clock, and with it their time limits"
        )
    return function(job)
