"""Times a whole ``lmdloc solve`` of a small instance, from the shell's point of view.

``.venv/bin/python -m benchmarks.start_up [PART ...]`` needs `make install`, and an idle machine for
a minute a part. ``first`` starts without compiled code, and ``kernels`` times that code.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import lmdloc
from benchmarks.common import Part, measure
from benchmarks.exact import FRESH_SEED
from benchmarks.trees import both_trees, called_in
from lmdloc.study.experiment import grid


def seconds_of(tree: Path, *arguments: str, **environment: str) -> float:
    started, command = time.perf_counter(), [sys.executable, "-m", "lmdloc", *arguments]
    subprocess.run(command, check=True, capture_output=True, cwd=tree, env=os.environ | environment)
    return round(time.perf_counter() - started, 2)


def warm(instance: str, repeats: int) -> dict:
    """Run the command once to fill the caches, and then time it, with the trees in turns."""
    seconds: dict[str, list[float]] = {prefix: [] for prefix in both_trees()}
    for _ in range(1 + repeats):
        for prefix, tree in both_trees().items():
            seconds[prefix].append(seconds_of(tree, "solve", instance))
    return {f"{prefix}seconds": statistics.median(s[1:]) for prefix, s in seconds.items()}


def first(instance: str) -> dict:
    """Time the command with Python's bytecode in place, as after an install, and no kernels."""
    row = {}
    for prefix, tree in both_trees().items():
        subprocess.run([sys.executable, "-m", "compileall", "-q", tree / "lmdloc"], check=True)
        with tempfile.TemporaryDirectory() as empty:
            row[f"{prefix}seconds"] = seconds_of(tree, "solve", instance, NUMBA_CACHE_DIR=empty)
    return row


def kernels(iterations: int, repeats: int) -> list[dict]:
    """Take the least processor time of the same run of the heuristic, with the trees in turns."""
    names = "att48-3-15-29", "pr107-4-25-77", "rat575-12-90-400"
    arguments = {"method": "heuristic", "iterations": iterations, "clock": "cpu"}
    calls = [(lmdloc.generate(name, FRESH_SEED), arguments) for name in names]
    rows: list[dict] = [{"name": name} for name in names]
    for _ in range(repeats):
        for prefix, tree in both_trees().items():
            for row, run in zip(rows * 4, called_in(tree, "solve", calls * 4), strict=True):
                least = min(run["seconds"], row.get(f"{prefix}seconds", run["seconds"]))
                row |= {f"{prefix}cost": run["cost"], f"{prefix}seconds": least}
    return rows


PARTS: dict[str, Part] = {
    "warm": (warm, lambda: grid(instance="att48-3-15-29", repeats=5)),
    "first": (first, lambda: grid(instance="att48-3-15-29")),
    "kernels": (kernels, lambda: grid(iterations=100_000, repeats=3)),
}

if __name__ == "__main__":
    measure("command", PARTS, sys.argv[1:])
