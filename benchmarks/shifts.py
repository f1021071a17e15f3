"""Measures the heuristic with shifts and wages, into ``data/benchmarks/heuristic-shifts-*.csv``.

``python -m benchmarks.shifts [PART ...]`` needs an idle machine, and for ``public`` the extra
``benchmarks``. The part ``long`` counts 10 minutes of processor time on one thread, so it may run
beside other work.
"""

import sys

import lmdloc
from benchmarks.common import CITY, SHIFTS, compile_heuristic, listed, measure, peak_megabytes
from lmdloc.io.settings_file import example_settings
from lmdloc.study import grid


def known() -> dict[str, float]:
    return listed(SHIFTS / "expected.csv", "value")


def public(name: str, seconds: int, seed: int) -> dict:
    from benchmarks.versus_pyvrp import side_by_side

    instance = lmdloc.read(SHIFTS / f"{name}.json")
    return {"known": known()[name]} | side_by_side(instance, seconds, seed)


def seattle(seconds: int, threads: int, clock: str, seed: int, method: str = "heuristic") -> dict:
    settings = example_settings()
    instance = lmdloc.read(CITY / "seattle.csv", **settings)
    options = {"time_limit": seconds, "threads": threads, "clock": clock, "seed": seed}
    result = lmdloc.solve(instance, method, **options)
    fleets = result.fleet_table()
    return {
        "cost": result.cost,
        "vehicles": int(fleets.vehicles.sum()),
        "hours": fleets.hours.sum(),
        "longest_hours": fleets.longest_hours.max(),
        "peak_megabytes": peak_megabytes(),
    }


PARTS = {
    "short": (seattle, lambda: grid(seconds=30, threads=2, clock="wall", seed=range(3))),
    "long": (seattle, lambda: grid(seconds=600, threads=1, clock="cpu", seed=3)),
    "public": (public, lambda: grid(name=known(), seconds=10, seed=0)),
}

if __name__ == "__main__":
    compile_heuristic()
    measure("heuristic-shifts", PARTS, sys.argv[1:])
