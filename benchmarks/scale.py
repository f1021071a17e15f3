"""Times an iteration of the heuristic from 500 to 5,000 customers, on made-up towns.

``python -m benchmarks.scale`` needs an idle machine for about 20 s.
"""

import math

import numpy as np

import lmdloc
from benchmarks.common import compile_heuristic, measure, peak_megabytes
from lmdloc import Customer, Fleet, Fleets, Instance, Locker, Place
from lmdloc.generator import with_closest_lockers
from lmdloc.model.instance import PAPER_COURIERS
from lmdloc.study import grid

CUSTOMERS_PER_LOCKER = 50
CUSTOMERS_PER_PICKUP = 5
LOCKER_CAPACITY = 50
FLEETS = Fleets(professional=Fleet(120, 1.0), supply=Fleet(300, 0.75), local=Fleet(20, 0.85))


def town(size: int) -> Instance:
    """Scatter customers and lockers over a square, as densely at every size."""
    rng, side = np.random.default_rng(0), 100 * math.sqrt(size)
    sites = rng.uniform(0, side, (size // CUSTOMERS_PER_LOCKER, 2)).tolist()
    customers = [
        Customer(f"C{n}", x, y, locker=None if n % CUSTOMERS_PER_PICKUP else "W")
        for n, (x, y) in enumerate(rng.uniform(0, side, (size, 2)).tolist())
    ]
    instance = Instance(
        name=f"town-{size}",
        warehouse=Place("W", side / 2, side / 2),
        lockers=[Locker(f"L{n}", x, y, capacity=LOCKER_CAPACITY) for n, (x, y) in enumerate(sites)],
        customers=customers,
        fleets=FLEETS,
        couriers=PAPER_COURIERS,
    )
    return with_closest_lockers(instance, [one.id for one in instance.locker_customers])


def timed(customers: int, iterations: int, method: str = "heuristic") -> dict:
    """Time a run on one thread, less a run of one iteration, which is all set-up."""
    instance = town(customers)
    first, full = (lmdloc.solve(instance, method, iterations=n) for n in (1, iterations))
    assert full.plan, full.message
    return {
        "lockers": len(instance.lockers),
        "set_up_seconds": round(first.seconds, 3),
        "microseconds_per_iteration": round(1e6 * (full.seconds - first.seconds) / iterations, 2),
        "peak_megabytes": peak_megabytes(),
    }


PARTS = {"scale": (timed, lambda: grid(customers=[500, 1000, 2000, 5000], iterations=500_000))}

if __name__ == "__main__":
    compile_heuristic()
    measure("heuristic", PARTS, [])
