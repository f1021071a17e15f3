"""Times a 40-day simulation, proves its days, and compares two workers with one.

Run it on an idle machine as ``python -m benchmarks.simulation``. It takes about two minutes, and
writes ``data/benchmarks/simulation.csv``.
"""

import statistics
import tempfile
import time

import pandas as pd

import lmdloc
from benchmarks.common import RESULTS
from lmdloc.study import grid, many_days

INSTANCE, ATTENDANCE = "N4", 0.6
REPEATS = 3
PROOF_SECONDS = 20
PARALLEL_DRAWS = 30


def speed() -> dict[str, float]:
    """Time the whole horizon, once the solver is compiled."""
    lmdloc.simulate(INSTANCE, last_day=1)
    seconds = []
    for seed in range(1, REPEATS + 1):
        started = time.perf_counter()
        lmdloc.simulate(INSTANCE, attendance=ATTENDANCE, seed=seed).table()
        seconds.append(time.perf_counter() - started)
    return {"median seconds for 40 days": statistics.median(seconds)}


def quality() -> dict[str, float]:
    """Set each day's plan against the exact solver's bound, which is the optimum once proved."""
    gaps, proved = [], 0
    for day in lmdloc.simulate(INSTANCE, attendance=ATTENDANCE).days:
        planned = day.result
        exact = lmdloc.solve(planned.instance, "exact", time_limit=PROOF_SECONDS)
        assert planned.cost and exact.lower_bound
        gaps.append(100 * (planned.cost / exact.lower_bound - 1))
        proved += exact.status == "optimal"
    return {
        "days proved": proved,
        "mean percent above the bound": statistics.mean(gaps),
        "most percent above the bound": max(gaps),
    }


def workers() -> dict[str, float]:
    """Solve one grid from nothing, the start of the worker processes included."""
    runs = grid(instance=INSTANCE, seed=range(PARALLEL_DRAWS), attendance=[1.0, ATTENDANCE])
    seconds, costs = [], []
    for count in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            costs.append(many_days.results(runs, workers=count, folder=folder).daily_cost)
            seconds.append(time.perf_counter() - started)
    assert costs[0].equals(costs[1]), "the workers changed the results"
    return {
        "runs": len(runs),
        "seconds with one worker": seconds[0],
        "seconds with two workers": seconds[1],
        "speed-up": seconds[0] / seconds[1],
    }


def main() -> None:
    rows = [
        (part.__name__, name, round(value, 4))
        for part in (speed, quality, workers)
        for name, value in part().items()
    ]
    table = pd.DataFrame(rows, columns=["part", "measure", "value"])
    print(table.to_string(index=False))
    table["software"] = f"lmdloc {lmdloc.__version__}"
    table.to_csv(RESULTS / "simulation.csv", index=False)


if __name__ == "__main__":
    main()
