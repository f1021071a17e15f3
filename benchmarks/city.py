"""Sets 30 s of the heuristic against 10 minutes of it, on three large files.

``python -m benchmarks.city short`` needs an idle machine for 90 s. The part ``long`` counts 30
minutes of processor time on one thread, so it may run beside other work.
"""

import sys

import lmdloc
from benchmarks.common import CITY, compile_heuristic, measure, peak_megabytes
from lmdloc.study import grid

FILES = ("one-way-200.json", "seattle.csv", "nrw1379-20-300-1058.json")


def solved(
    name: str, seconds: int, threads: int, clock: str, seed: int, method: str = "heuristic"
) -> dict:
    instance = lmdloc.read(CITY / name)
    result = lmdloc.solve(
        instance, method, time_limit=seconds, threads=threads, clock=clock, seed=seed
    )
    return {
        "door_customers": len(instance.door_customers),
        "lockers": len(instance.lockers),
        "cost": result.cost,
        "peak_megabytes": peak_megabytes(),
    }


PARTS = {
    "short": (solved, lambda: grid(name=FILES, seconds=30, threads=2, clock="wall", seed=0)),
    "long": (solved, lambda: grid(name=FILES, seconds=600, threads=1, clock="cpu", seed=1)),
}

if __name__ == "__main__":
    compile_heuristic()
    measure("heuristic-city", PARTS, sys.argv[1:])
