"""Checks and times the exact solver, into ``data/benchmarks/exact-*.csv``.

``python -m benchmarks.exact [PART ...]`` measures those parts anew. The times need an idle machine.
"""

import csv
import math
import sys
from dataclasses import replace
from typing import Any

import lmdloc
from benchmarks.common import (
    BENCHMARK,
    FRESH_SEED,
    PUBLIC,
    STRESS,
    Part,
    best_known,
    measure,
    peak_megabytes,
    published,
)
from benchmarks.release import released_solves
from benchmarks.timing import in_new_process, solves
from lmdloc.generator import PAPER_INSTANCES
from lmdloc.model.scenarios import Scenario
from lmdloc.study import grid
from tests.awkward import FAMILIES, awkward_instance, optimum_over_sets
from tests.cases import TINY, TINY_OPTIMA, random_instance

PAPER_SECONDS = 600
PROOF_SECONDS = 120
RIVAL_SECONDS = LARGE_SECONDS = 60
PUBLIC_SECONDS = STRESS_SECONDS = 10
RANDOM_PER_RUN = 100
FRESH_SEEDS = range(FRESH_SEED, FRESH_SEED + 2)
AWKWARD_DOORS = range(7, 15)
LARGE = [
    f"{base}-{sizes}"
    for sizes in ("4-25-100", "5-35-150", "5-50-200")
    for base in ("rat575", "dsj1000", "nrw1379")
]
# Those of Tables 5 to 7.
SCENARIOS = [Scenario(coverage) for coverage in (None, 1.25, 1.5, 2.0)]
SCENARIOS += [Scenario(coverage, local_fleet=False) for coverage in (1.25, 2.0)]
RIVAL_FILES = ("att48-3-15-29-a", "pr76-4-20-51-a", "pr107-4-25-77-a")
# The published optima of Perboli's smallest instances. They differ only in the two customers at
# whose addresses the satellites stand.
TWO_ECHELON = {
    "6-17": 417.07,
    "8-14": 384.96,
    "9-19": 470.60,
    "10-14": 371.50,
    "11-12": 427.22,
    "12-16": 392.78,
}


def measured(
    instance: lmdloc.Instance, method: str, seconds: float, clock: str = "wall", **options: Any
) -> dict:
    """Solve, and describe the outcome. The memory is the highest of this process so far."""
    result = lmdloc.solve(instance, method, time_limit=seconds, clock=clock, **options)
    # One point for each tenth of a decade is enough to draw.
    thinned = {round(math.log10(point.seconds), 1): point for point in result.trace}.values()
    return {
        "door_customers": len(instance.door_customers),
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "seconds": result.seconds,
        "peak_megabytes": peak_megabytes(),
        "trace": " ".join(":".join(f"{value or 0:.6g}" for value in point) for point in thinned),
    }


def agrees(instance: lmdloc.Instance, optimum: float | None) -> bool:
    result = lmdloc.solve(instance, "exact")
    if optimum is None or result.cost is None:
        return optimum is None and result.status == "infeasible"
    return result.status == "optimal" and math.isclose(result.cost, optimum, rel_tol=2e-6)


def agreement(cases: str, first_seed: int = 0, method: str = "exact") -> dict:
    """Compare with the tiny cases' enumerated optima, or with the MILP on random instances."""
    if cases == "tiny":
        pairs = [(lmdloc.read(TINY / name), optimum) for name, optimum in TINY_OPTIMA.items()]
    else:
        seeds = range(first_seed, first_seed + RANDOM_PER_RUN)
        instances = [random_instance(seed, 5, extensions=seed % 3 == 0) for seed in seeds]
        results = [lmdloc.solve(instance, "milp", clock="cpu") for instance in instances]
        assert all(result.status in ("optimal", "infeasible") for result in results)
        pairs = [(result.instance, result.cost) for result in results]
    return {
        "instances": len(pairs),
        "infeasible": sum(optimum is None for _, optimum in pairs),
        "agreeing": sum(agrees(*pair) for pair in pairs),
    }


def public(name: str, method: str = "exact") -> dict:
    instance = lmdloc.read(PUBLIC / f"{name}.json")
    return measured(instance, method, PUBLIC_SECONDS, "cpu") | {"known": published()[name]}


def two_echelon(satellites: str, vehicles: int | None, method: str = "exact") -> dict:
    """Solve one of Perboli's instances with at most so many vehicles at each locker."""
    base = lmdloc.read(PUBLIC / "two-echelon-E-n22-k4-s6-17.json")
    hosts = [base.customers[int(number) - 1] for number in satellites.split("-")]
    lockers = [replace(one, x=at.x, y=at.y) for one, at in zip(base.lockers, hosts, strict=True)]
    assert base.fleets.local
    fleets = replace(base.fleets, local=replace(base.fleets.local, vehicles=vehicles))
    row = measured(replace(base, lockers=lockers, fleets=fleets), method, PUBLIC_SECONDS, "cpu")
    return row | {"known": TWO_ECHELON[satellites], "trace": None}


def files(name: str, method: str = "exact") -> dict:
    instance = lmdloc.read(BENCHMARK / f"{name}.json")
    seconds = PAPER_SECONDS if method == "exact" else RIVAL_SECONDS
    return measured(instance, method, seconds) | {"known": best_known()[name]}


def rivals(name: str, rival: str) -> dict:
    return {"method": rival} | files(name, rival)


def stress_cases() -> dict[str, dict[str, str]]:
    if not STRESS.is_dir():
        sys.exit("this part needs the stress cases, in the folder ../shared")
    with (STRESS / "expected.csv").open() as file:
        return {row["file"].removesuffix(".json"): row for row in csv.DictReader(file)}


def stress(name: str, method: str = "exact") -> dict:
    """Solve a case with the poor first plan that it asks for, if it does."""
    case = stress_cases()[name]
    words = case["arguments"].split()
    flags = dict(zip(words[::2], words[1::2], strict=True))
    options = {key: int(flags[f"--{key}"]) for key in ("iterations", "seed") if f"--{key}" in flags}
    row = measured(lmdloc.read(STRESS / f"{name}.json"), method, STRESS_SECONDS, "cpu", **options)
    return row | {"known": case["optimum"] or None, "trace": None}


def awkward(family: str, doors: int, seed: int, method: str = "exact") -> list[dict]:
    """Solve from the usual first plan and from a poor one, beside an independent optimum."""
    instance = awkward_instance(family, seed, doors)
    known = optimum_over_sets(instance)
    return [
        {"first_plan": first_plan, "known": known}
        | measured(instance, method, STRESS_SECONDS, "cpu", iterations=iterations)
        | {"trace": None}
        for first_plan, iterations in (("usual", None), ("poor", 1))
    ]


def proofs(name: str, seed: int, method: str = "exact") -> list[dict]:
    """Prove a draw in each of the study's scenarios, with this code and with the release."""
    arguments = {"method": method, "time_limit": PROOF_SECONDS, "clock": "cpu"}
    calls = [(one.apply(lmdloc.generate(name, seed)), arguments) for one in SCENARIOS]
    runs = zip(SCENARIOS, in_new_process(solves, calls), released_solves(calls), strict=True)
    return [
        {"coverage": one.coverage, "local_fleet": one.local_fleet} | ours | theirs
        for one, ours, theirs in runs
    ]


def large(name: str, seed: int, method: str = "auto") -> dict:
    instance = lmdloc.generate(name, seed)
    arguments = {"method": method, "time_limit": LARGE_SECONDS, "clock": "cpu"}
    (row,) = in_new_process(solves, [(instance, arguments)])
    return {"door_customers": len(instance.door_customers)} | row


def agreement_runs() -> list[dict]:
    return grid(cases="tiny") + grid(cases="random", first_seed=range(0, 2000, RANDOM_PER_RUN))


PARTS: dict[str, Part] = {
    "stress": (stress, lambda: grid(name=stress_cases())),
    "awkward": (awkward, lambda: grid(family=FAMILIES, doors=AWKWARD_DOORS, seed=FRESH_SEED)),
    "proofs": (proofs, lambda: grid(name=PAPER_INSTANCES, seed=FRESH_SEEDS)),
    "large": (large, lambda: grid(name=LARGE, seed=FRESH_SEED)),
    "agreement": (agreement, agreement_runs),
    # p21 has more customers than the method takes.
    "public": (public, lambda: grid(name=[name for name in published() if name != "mdvrp-p21"])),
    "two-echelon": (two_echelon, lambda: grid(satellites=TWO_ECHELON, vehicles=[None, 2])),
    "files": (files, lambda: grid(name=best_known())),
    # Last, so that their memory is not counted against the exact solver.
    "rivals": (rivals, lambda: grid(name=RIVAL_FILES, rival=["milp", "cvxpy"])),
}

if __name__ == "__main__":
    measure("exact", PARTS, sys.argv[1:])
