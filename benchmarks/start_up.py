"""Times a whole ``lmdloc solve`` of a small instance, from the shell's point of view.

``.venv/bin/python -m benchmarks.start_up [PART ...]`` needs `make install`, and an idle machine for
a minute a part. ``first`` starts without compiled code, and ``kernels`` times that code.
"""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import lmdloc
from benchmarks.common import FRESH_SEED, Part, measure
from benchmarks.timing import solves
from lmdloc.study import grid


def seconds_to_solve(instance: str, **environment: str) -> float:
    started, command = time.perf_counter(), [sys.executable, "-m", "lmdloc", "solve", instance]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)
    return round(time.perf_counter() - started, 2)


def warm(instance: str, repeats: int) -> dict:
    """Run the command once to fill the caches, and then time it."""
    seconds_to_solve(instance)
    return {"seconds": statistics.median(seconds_to_solve(instance) for _ in range(repeats))}


def first(instance: str) -> dict:
    """Time the command with Python's bytecode in place, as after an install, and no kernels."""
    compileall.compile_dir(Path(lmdloc.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as empty:
        return {"seconds": seconds_to_solve(instance, NUMBA_CACHE_DIR=empty)}


def kernels(iterations: int, repeats: int) -> list[dict]:
    """Take the least processor time of the same run of the heuristic."""
    names = "att48-3-15-29", "pr107-4-25-77", "rat575-12-90-400"
    arguments = {"method": "heuristic", "iterations": iterations, "clock": "cpu"}
    rows = []
    for name in names:
        runs = solves([(lmdloc.generate(name, FRESH_SEED), arguments)] * repeats)
        least = min(run["seconds"] for run in runs)
        rows.append({"name": name, "cost": runs[0]["cost"], "seconds": least})
    return rows


PARTS: dict[str, Part] = {
    "warm": (warm, lambda: grid(instance="att48-3-15-29", repeats=5)),
    "first": (first, lambda: grid(instance="att48-3-15-29")),
    "kernels": (kernels, lambda: grid(iterations=100_000, repeats=12)),
}

if __name__ == "__main__":
    measure("command", PARTS, sys.argv[1:])
