"""Sets the heuristic against the best costs known, into ``data/benchmarks/heuristic-*.csv``.

``python -m benchmarks.heuristic [files] [public]`` needs an idle machine. A run ends early once it
has reached the known cost, to the digits that were published.
"""

import sys
from decimal import Decimal
from pathlib import Path

import lmdloc
from benchmarks import common
from lmdloc.model.result import Bounds
from lmdloc.solvers import Interrupted
from lmdloc.study import grid


def against(known: float, path: Path, method: str, seconds: int) -> dict:
    last_digit = 10.0 ** min(int(Decimal(str(known)).normalize().as_tuple().exponent), 0)
    target = known + min(last_digit / 2, known * 1e-5)

    def stop_at_target(bounds: Bounds) -> None:
        if bounds.cost is not None and bounds.cost <= target:
            raise KeyboardInterrupt

    instance = lmdloc.read(path)
    try:
        result = lmdloc.solve(instance, method, time_limit=seconds, progress=stop_at_target)
    except Interrupted as stop:
        result = stop.result
        if result.cost is None or result.cost > target:
            raise
    assert result.cost is not None
    return {
        "door_customers": len(instance.door_customers),
        "known": known,
        "cost": result.cost,
        "reached_after": round(result.seconds, 2) if result.cost <= target else None,
        "peak_megabytes": common.peak_megabytes(),
    }


def files(name: str, seconds: int, method: str = "heuristic") -> dict:
    return against(common.best_known()[name], common.BENCHMARK / f"{name}.json", method, seconds)


def public(name: str, seconds: int, method: str = "heuristic") -> dict:
    return against(common.published()[name], common.PUBLIC / f"{name}.json", method, seconds)


PARTS = {
    "files": (files, lambda: grid(seconds=[1, 10], name=common.best_known())),
    "public": (public, lambda: grid(seconds=10, name=common.published())),
}

if __name__ == "__main__":
    common.compile_heuristic()
    common.measure("heuristic", PARTS, sys.argv[1:])
