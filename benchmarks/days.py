"""Measures the heuristic on whole days of a city, into ``data/benchmarks/days-*.csv``.

``python -m benchmarks.days [PART ...]`` needs an idle machine for ``quick`` and ``timed``, three
minutes in all. The parts ``default`` and ``long`` count iterations, and take ten.
"""

import sys

import lmdloc
from benchmarks.common import FRESH_SEED, Part, made_up_town, measure
from benchmarks.release import released_solves
from benchmarks.timing import in_new_process, solves
from lmdloc.io.settings_file import example_settings
from lmdloc.solvers import default_iterations
from lmdloc.solvers.methods import SMALL_DAY_ITERATIONS
from lmdloc.study import grid

QUICK_SECONDS, QUICK_SEEDS, TIMED_SECONDS, LONGER = 2, range(3), 5, 4


def day_of(area: str, draw: int, wages: bool) -> lmdloc.Instance:
    settings = example_settings() if wages else {}
    if area == "Town":
        return made_up_town(2000, 40, **settings)
    first = lmdloc.simulate(area, seed=draw, last_day=1, iterations=1, **settings).days[0]
    return first.result.instance


def quick(area: str, draw: int, wages: bool) -> list[dict]:
    """Give this code and the release the same processor time."""
    day = day_of(area, draw, wages)
    limit = {"method": "heuristic", "time_limit": QUICK_SECONDS, "clock": "cpu"}
    calls = [(day, limit | {"seed": seed}) for seed in QUICK_SEEDS]
    pairs = zip(in_new_process(solves, calls), released_solves(calls), strict=True)
    return [{"seconds": QUICK_SECONDS, "cost": ours["cost"]} | theirs for ours, theirs in pairs]


def timed(area: str, draw: int, wages: bool) -> dict:
    """Solve as the command does, on two threads."""
    result = lmdloc.solve(day_of(area, draw, wages), time_limit=TIMED_SECONDS, seed=3)
    return {"seconds": TIMED_SECONDS, "cost": result.cost}


def default(area: str, draw: int, wages: bool) -> dict:
    """Give this code and the release the budget that each gives a simulated day."""
    day = day_of(area, draw, wages)
    arguments = {"method": "heuristic", "seed": 4}
    (theirs,) = released_solves([(day, arguments | {"iterations": SMALL_DAY_ITERATIONS})])
    result = lmdloc.solve(day, iterations=default_iterations(day), **arguments)
    return {"orders": len(day.customers), "cost": result.cost} | theirs


def long(area: str, draw: int, wages: bool) -> dict:
    day = day_of(area, draw, wages)
    iterations = LONGER * default_iterations(day)
    result = lmdloc.solve(day, "heuristic", iterations=iterations, seed=5)
    return {"iterations": iterations, "cost": result.cost}


def days() -> list[dict]:
    cities = grid(
        area=["Austin", "Seattle"], draw=[FRESH_SEED, FRESH_SEED + 1], wages=[False, True]
    )
    return cities + grid(area="Town", draw=FRESH_SEED, wages=[False, True])


PARTS: dict[str, Part] = {part.__name__: (part, days) for part in (quick, timed, default, long)}

if __name__ == "__main__":
    measure("days", PARTS, sys.argv[1:])
