"""A reader's own runs."""

import lmdloc
from lmdloc.study import Experiment, grid


def with_capacity(capacity: int, seed: int, method: str = "heuristic") -> dict:
    instance = lmdloc.generate("att48-3-15-29", seed).with_locker_capacity(capacity)
    result = lmdloc.solve(instance, method, iterations=2000, threads=1)
    return {"status": result.status, "cost": result.cost}


CAPACITY = Experiment("capacity", with_capacity, runs=grid(capacity=[12, 20], seed=range(6)))
OWN_DRAWS = grid(instance="att48-3-15-29", seed=range(4), coverage=[None, 1.1, 3.0])
SIMULATE = "simulate town.tsp-2-12-24 --days 3 --attendance 0.5 --iterations 2000 --out run"
