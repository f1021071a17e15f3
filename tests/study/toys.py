"""Runs for the runner's tests. They tell of themselves, and are steered, by files in a folder."""

import os
import signal
import time
import uuid
from pathlib import Path

import lmdloc
from lmdloc.study.experiment import Experiment, grid


def toy(
    folder: str, n: int, rate: float = 1.0, label: str | None = None, method: str = "milp"
) -> list[dict]:
    place = Path(folder)
    (place / f"call-{n}-{os.getpid()}-{uuid.uuid4().hex}").touch()
    wait_until(lambda: not (place / f"hold-{n}").exists())
    if (place / f"fail-{n}").exists():
        raise ZeroDivisionError("as asked")
    if (place / f"crash-{n}").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    if (place / f"interrupt-{n}").exists():
        instance = lmdloc.generate("att48-1-1-1")
        raise lmdloc.Interrupted(
            lmdloc.Result(instance=instance, method=method, status="unknown", plan=None)
        )
    return [{"day": day, "cost": rate * n * day / 3} for day in (1, 2, 3)]


TOY = Experiment("toy", toy)


def runs(folder, numbers=range(4), **others):
    return grid(folder=str(folder), n=numbers, **others)


def calls(folder):
    """The number and the process of every call so far."""
    return sorted(tuple(map(int, path.name.split("-")[1:3])) for path in folder.glob("call-*"))


def called(folder):
    return [n for n, _ in calls(folder)]


def wait_until(holds, seconds=120):
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)


def plan_of(seed: int, method: str = "heuristic") -> dict:
    """A search so short that its plan depends on every random choice."""
    instance = lmdloc.generate("att48-3-15-29", seed)
    result = lmdloc.solve(instance, method, iterations=100, seed=seed, threads=1)
    return {"cost": result.cost, "plan": repr(result.plan)}
