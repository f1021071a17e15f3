"""Times calls in a new process, so that the memory of earlier ones is not counted."""

import multiprocessing
import os
import time
from collections.abc import Callable
from typing import Any

import lmdloc
from benchmarks.common import peak_megabytes


def in_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with multiprocessing.get_context("spawn").Pool(1) as process:
        return process.apply(function, arguments)


def solves(calls: list[tuple[lmdloc.Instance, dict]]) -> list[dict]:
    """Solve each instance with its arguments, once a first solve has loaded the libraries."""
    small = lmdloc.generate("rat195-3-10-27")
    lmdloc.solve(small, calls[0][1]["method"], time_limit=1, iterations=5000, clock="cpu")
    rows = []
    for instance, arguments in calls:
        result = lmdloc.solve(instance, **arguments)
        row = {name: getattr(result, name) for name in ("status", "cost", "lower_bound", "seconds")}
        rows.append(row | {"peak_megabytes": peak_megabytes()})
    return rows


def choice_of_lockers(instance: lmdloc.Instance, count: int, time_limit: float) -> dict:
    wall, processor = time.perf_counter(), time.process_time()
    sites = lmdloc.choose_lockers(instance, count, time_limit=time_limit)
    return {
        "distance": sites.distance,
        "gap": sites.gap,
        "seconds": time.perf_counter() - wall,
        "processor_seconds": time.process_time() - processor,
        "peak_megabytes": peak_megabytes(),
    }
