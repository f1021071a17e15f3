"""Measures hard days and the largest sizes, into ``limits-*.csv``.

``python -m benchmarks.limits [PART ...]`` needs an idle machine for ``town`` and ``siting``, a
minute each. The others count plans or processor time. ``siting-bound`` takes some minutes.
"""

import math
import sys
from dataclasses import replace

import numpy as np

import lmdloc
from benchmarks.common import FRESH_SEED, STRESS, Part, made_up_town, measure
from benchmarks.timing import choice_of_lockers, in_new_process, solves
from lmdloc import Customer, Fleet, Fleets, Instance, Locker, Place
from lmdloc.formulation.network import Network
from lmdloc.io.settings_file import example_settings
from lmdloc.solvers import default_iterations, heuristic
from lmdloc.solvers.methods import Options
from lmdloc.solvers.search import Search
from lmdloc.study import grid
from tests.awkward import awkward_instance

BISECTIONS, TIGHTENING_ITERATIONS = 8, 25_000
SITINGS = [
    {"customers": 500, "sites": 30, "count": 5},
    {"customers": 5000, "sites": 300, "count": 30},
]
LARGEST_SITING = {"customers": 20_000, "sites": 500, "count": 50}


def tight_day(seed: int) -> Instance:
    """Draw 20 to 80 doors, with the shortest shift at which a longer search finds a plan."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (3 + rng.integers(20, 81), 2)).tolist()
    vans = Fleet(99, 1.0, speed=40, stop_minutes=10, vehicles=len(points) // 10)
    bikes = Fleet(20, 0.85, speed=20, stop_minutes=10, max_hours=5, vehicles=1)
    day = Instance(
        warehouse=Place("W", *points[0]),
        lockers=[Locker(f"L{n}", *points[n], capacity=30) for n in (1, 2)],
        customers=[
            Customer(f"C{n}", *point, demand=int(rng.integers(1, 10)))
            for n, point in enumerate(points[3:])
        ],
        fleets=Fleets(vans, Fleet(500, 0.75), bikes),
    )

    def with_shift(hours: float) -> Instance:
        return replace(day, fleets=replace(day.fleets, professional=replace(vans, max_hours=hours)))

    too_short, enough = 0.0, 16.0
    for _ in range(BISECTIONS):
        hours = (too_short + enough) / 2
        search = Search(with_shift(hours))
        heuristic.improve(Network(search.instance), search, Options(TIGHTENING_ITERATIONS, seed))
        too_short, enough = (too_short, hours) if search.plan else (hours, enough)
    return with_shift(enough)


def hard_days(cases: str, runs: int, method: str = "heuristic") -> dict:
    """Count the runs with a plan, and with an optimal one, at a simulated day's budget."""
    seeds = range(FRESH_SEED, FRESH_SEED + runs)
    if cases == "tight draws":
        days = [tight_day(seed) for seed in seeds]
    elif cases == "non-metric draws":
        days = [awkward_instance("non-metric", seed, doors=10 + seed % 5) for seed in seeds]
    else:
        days = [lmdloc.read(STRESS / f"{cases}.json")] * runs
    proofs = [lmdloc.solve(day, "exact") for day in days] if "non-metric" in cases else []
    assert all(proof.status in ("optimal", "infeasible") for proof in proofs)
    arguments = {"method": method, "iterations": max(map(default_iterations, days)), "clock": "cpu"}
    results = solves([(day, arguments | {"seed": seed}) for seed, day in enumerate(days)])
    optimal = [
        math.isclose(result["cost"] or math.nan, proof.cost or math.nan, rel_tol=1e-6)
        for result, proof in zip(results, proofs, strict=False)
    ]
    return {
        "plans": sum(result["cost"] is not None for result in results),
        "optima": sum(optimal) if proofs else None,
        "most_seconds": max(result["seconds"] for result in results),
    }


def town(customers: int, lockers: int, time_limit: int, method: str = "auto") -> dict:
    day = made_up_town(customers, lockers, **example_settings())
    (row,) = in_new_process(solves, [(day, {"method": method, "time_limit": time_limit})])
    return {name: row[name] for name in ("cost", "seconds", "peak_megabytes")}


def siting(customers: int, sites: int, count: int, time_limit: int) -> dict:
    return in_new_process(choice_of_lockers, made_up_town(customers, sites), count, time_limit)


def siting_bound(customers: int, sites: int, count: int) -> dict:
    """Search without a time limit until the least distance is known to a thousandth."""

    def stop_when_close(proved: int, whole: int) -> None:
        if 0.999 * whole <= proved < whole:
            raise KeyboardInterrupt

    town = made_up_town(customers, sites)
    try:
        best = lmdloc.choose_lockers(town, count, progress=stop_when_close)
    except lmdloc.Interrupted as stopped:
        best = stopped.sites
    return {"distance": best.distance, "lower_bound": best.distance * (1 - best.gap)}


def siting_runs() -> list[dict]:
    return [one | {"time_limit": 10} for one in SITINGS] + [LARGEST_SITING | {"time_limit": 30}]


CASES = "tight-shifts-1", "tight-shifts-2", "tight draws", "non-metric", "non-metric draws"
PARTS: dict[str, Part] = {
    "hard-days": (hard_days, lambda: grid(cases=list(CASES), runs=30)),
    "town": (town, lambda: grid(customers=10_000, lockers=500, time_limit=[2, 10])),
    "siting": (siting, siting_runs),
    "siting-bound": (siting_bound, lambda: SITINGS),
}

if __name__ == "__main__":
    measure("limits", PARTS, sys.argv[1:])
