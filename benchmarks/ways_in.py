"""Times each way in, at three sizes, into ``data/benchmarks/ways-in-*.csv``.

``python -m benchmarks.ways_in [PART ...]`` needs an idle machine for two minutes. Each search has
one iteration, so what is timed is all that surrounds it.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import lmdloc
from benchmarks.common import Part, compile_heuristic, measure, town_table
from lmdloc.study import DATA, grid

LOCKERS = {100: 5, 1000: 50, 10_000: 500}
FORMATS = ("json", "csv", "xlsx", "geojson", "png", "html")
COMMANDS = {
    "convert": "convert town.csv --out day.json",
    "solve": "solve town.csv --method heuristic --iterations 1 --out plan.json",
    "check": "check town.csv plan.json",
    "next-day": "next-day town.csv plan.json --out tomorrow.json",
    "simulate": "simulate town.csv --days 1 --iterations 1 --out days",
}


def seconds_of(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return round(time.perf_counter() - started, 3)


def run(module: str, arguments: list[str], folder: str) -> None:
    command = [sys.executable, "-m", module, *arguments]
    environment = os.environ | {"LMDLOC_STORED_ONLY": "1"}
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)


def sizes(customers: int) -> list[dict]:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "town.csv")
        table.write_bytes(town_table(customers, LOCKERS[customers]))
        read = partial(lmdloc.read, table, on_assumption=lambda _: None)
        result = lmdloc.solve(read(), "heuristic", iterations=1)
        calls = {
            "read": read,
            "solve": partial(lmdloc.solve, read(), "heuristic", iterations=1),
            "check": partial(lmdloc.check, result.instance, result.plan),
            **{f"write .{one}": partial(lmdloc.write, result, f"{table}.{one}") for one in FORMATS},
        }
        for name, line in COMMANDS.items():
            calls[f"lmdloc {name}"] = partial(run, "lmdloc", line.split(), folder)
        return [{"way": way, "seconds": seconds_of(call)} for way, call in calls.items()]


def page(name: str, repeats: int = 3) -> dict:
    """Run a page from its stored rows, and take the least time."""
    arguments = [str(DATA.with_name("notebooks") / f"{name}.ipynb"), "out.ipynb"]
    with tempfile.TemporaryDirectory() as folder:
        call = partial(run, "papermill", arguments, folder)
        return {"seconds": min(seconds_of(call) for _ in range(repeats))}


PARTS: dict[str, Part] = {
    "sizes": (sizes, lambda: grid(customers=list(LOCKERS))),
    "pages": (page, lambda: grid(name="table-6")),
}

if __name__ == "__main__":
    compile_heuristic()
    measure("ways-in", PARTS, sys.argv[1:])
