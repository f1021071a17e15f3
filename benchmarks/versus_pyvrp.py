"""Sets the heuristic beside PyVRP, on published instances that are plain routing problems.

``python -m benchmarks.versus_pyvrp [x] [shifts]`` needs an idle machine for eight minutes, and the
extra ``benchmarks``. PyVRP has one thread, so the heuristic gets one too.
"""

import math
import sys
from importlib import metadata

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import lmdloc
from benchmarks.common import SHIFTS, Part, X, compile_heuristic, listed, measure
from lmdloc.formulation.network import WAREHOUSE, Network
from lmdloc.study import grid

# PyVRP takes integers, and its penalties for overloads have a fixed range. So it runs with
# loads scaled like the distances and with loads as they are, and its better plan counts.
DISTANCE_SCALE, LOAD_SCALES = 1000, (1000, 1)


def as_pyvrp(network: Network, load_scale: int) -> pyvrp.ProblemData:
    distance = (DISTANCE_SCALE * network.distance).round().astype(np.int64)
    total = int(network.demand.sum())
    # Time is counted in units of distance, and rounded against the plan, so that it stays valid.
    van = network.vehicles[WAREHOUSE]
    duration, stop_duration, limits = np.zeros_like(distance), 0, {}
    if van.has_shift:
        duration = np.ceil(DISTANCE_SCALE * network.distance).astype(np.int64)
        stop_duration = round(DISTANCE_SCALE * van.stop_time / van.pace)
        limits = {"shift_duration": round(DISTANCE_SCALE / van.pace)}
    places = (*network.instance.depots, *network.instance.door_customers)
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(place.x, place.y) for place in places],
        clients=[
            pyvrp.Client(
                network.num_depots + door,
                delivery=[load_scale * demand],
                service_duration=stop_duration,
            )
            for door, demand in enumerate(network.demand.tolist())
        ],
        depots=[pyvrp.Depot(depot) for depot in range(network.num_depots)],
        vehicle_types=[
            pyvrp.VehicleType(
                network.num_doors if limits else 2 * total // one.capacity + 1,
                [load_scale * one.capacity],
                one.depot,
                one.depot,
                **limits,
            )
            for one in network.vehicles
        ],
        distance_matrices=[distance],
        duration_matrices=[duration],
    )


def pyvrp_cost(instance: lmdloc.Instance, seconds: int, seed: int, load_scale: int) -> float:
    """Return the unrounded cost of PyVRP's plan, once our checker has passed it."""
    network = Network(instance)
    data = as_pyvrp(network, load_scale)
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best
    routes = [
        (route.start_depot(), [stop.idx for stop in route if stop.is_client()])
        for route in best.routes()
    ]
    lockers = sorted({depot for depot, _ in routes} - {WAREHOUSE})
    report = lmdloc.check(instance, network.plan(routes, [[locker] for locker in lockers], []))
    assert report or not best.is_feasible(), report.faults
    return report.cost if report else math.inf


def with_shifts(name: str, seconds: int, seed: int = 0) -> dict:
    instance = lmdloc.read(SHIFTS / f"{name}.json")
    theirs = min(pyvrp_cost(instance, seconds, seed, scale) for scale in LOAD_SCALES)
    known = listed(SHIFTS / "expected.csv", "value")[name]
    return ours_beside(theirs, instance, seconds, seed) | {"known": known}


def x_instance(name: str, seconds: int, seed: int = 1) -> dict:
    """PyVRP reads the file itself, as in its own benchmarks."""
    data = pyvrp.read(X / f"{name}.vrp", round_func="round")
    theirs = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).cost()
    instance = lmdloc.read(X / f"{name}.vrp", on_assumption=lambda _: None)
    known = listed(X / "expected.csv", "best_known")[name]
    return ours_beside(theirs, instance, seconds, seed) | {"known": known}


def ours_beside(theirs: float, instance: lmdloc.Instance, seconds: int, seed: int) -> dict:
    return {
        "door_customers": len(instance.door_customers),
        "cost": lmdloc.solve(instance, "heuristic", time_limit=seconds, seed=seed, threads=1).cost,
        "pyvrp_cost": theirs,
        "pyvrp_version": metadata.version("pyvrp"),
    }


PARTS: dict[str, Part] = {
    "x": (x_instance, lambda: grid(name=listed(X / "expected.csv", "best_known"), seconds=20)),
    "shifts": (with_shifts, lambda: grid(name=listed(SHIFTS / "expected.csv", "value"), seconds=5)),
}

if __name__ == "__main__":
    compile_heuristic()
    measure("pyvrp", PARTS, sys.argv[1:])
