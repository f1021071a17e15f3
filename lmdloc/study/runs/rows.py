"""A solved day, or a whole simulation, as one row of a table."""

import hashlib
import math
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from lmdloc.io.json_files import write
from lmdloc.model.checker import check
from lmdloc.model.couriers import Floats
from lmdloc.model.instance import Instance
from lmdloc.model.result import MODES, Result
from lmdloc.simulation import Simulation

KEPT_TOTALS = ("door_orders", "locker_orders", "returned", "redirects")
KEPT_PREFIXES = ("paid_", "planned_", "cost_", "fees_paid", "on_time_", "late_", "open_")


def describe_day(result: Result) -> dict[str, Any]:
    """Return the solver's numbers, the instance's size, and the work of each fleet."""
    found = [round(bounds.seconds, 3) for bounds in result.trace if bounds.cost is not None]
    row: dict[str, Any] = {
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "seconds": round(result.seconds, 3),
        "first_plan_seconds": found[0] if found else None,
    }
    row |= _instance_facts(result.instance) | _plan_facts(result)
    if result.plan and result.method != "heuristic":  # Its plans are quickly found again.
        routes = [(route.fleet, route.start, *route.stops) for route in result.plan.routes]
        trips = [("courier", trip.courier, *trip.customers) for trip in result.plan.couriers]
        row["plan"] = "; ".join(" ".join(words) for words in (*routes, *trips))
    return row


def digest(instance: Instance) -> str:
    """Return the SHA-256 of the instance's JSON file, with Unix line ends."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.json")
        write(instance, path)
        return hashlib.sha256(path.read_text(encoding="utf-8").encode()).hexdigest()


def _instance_facts(instance: Instance) -> dict[str, Any]:
    doors, local = [door.id for door in instance.door_customers], instance.fleets.local
    in_range = 0
    if local and local.vehicles != 0:
        reach = instance.distance_matrix([locker.id for locker in instance.lockers], doors)
        radius = math.inf if local.max_radius is None else local.max_radius
        in_range = int(((reach <= radius) & (reach < math.inf)).any(axis=0).sum())
    return {
        "lockers": len(instance.lockers),
        "locker_customers": len(instance.locker_customers),
        "door_customers": len(doors),
        "doors_in_range": in_range,
    }


def _plan_facts(result: Result) -> dict[str, Any]:
    measured = check(result.instance, result.plan).routes if result.plan else ()
    routes = {mode: [route for route in measured if route.fleet == mode] for mode in MODES}
    row: dict[str, Any] = {}
    for mode in MODES:
        row[f"{mode}_routes"] = len(routes[mode])
        row[f"{mode}_stops"] = sum(len(route.stops) for route in routes[mode])
        row[f"{mode}_distance"] = result.distances[mode]
        row[f"{mode}_cost"] = result.costs[mode]
    capacity = result.instance.fleets.professional.capacity
    row["full_professional_routes"] = sum(van.load == capacity for van in routes["professional"])
    row["lockers_with_local_routes"] = len({route.start for route in routes["local"]})
    return row if result.plan else dict.fromkeys(row)


def describe_horizon(simulation: Simulation, has_own_capacities: bool) -> dict[str, Any]:
    """Return the totals, and each day's cost and stock. The series include every simulated day."""
    table, totals = simulation.table(), simulation.totals()
    held = table.filter(like="occupancy_")
    own: dict[str, Any] = {}
    if has_own_capacities:
        # Lockers may differ in size, so each stock is scaled to a locker of the mean size.
        lockers = simulation.days[0].result.instance.lockers
        sizes = np.array([math.inf if one.capacity is None else one.capacity for one in lockers])
        own["mean_capacity"] = float(sizes.mean())
        if np.isfinite(sizes).all() and sizes.all():
            held = held / sizes * sizes.mean()
    redirected = table.day[table.redirects > 0].tolist()
    return own | {
        "status": simulation.status,
        **{
            name: total if isinstance(total, int) else float(f"{total:.7g}")
            for name, total in totals.items()
            if name in KEPT_TOTALS or name.startswith(KEPT_PREFIXES)
        },
        "first_redirect": redirected[0] if redirected else None,
        "mean_stock": round(float(held.to_numpy().mean()), 3),
        "seconds": round(totals["seconds"], 2),
        "daily_cost": as_cell(float(f"{cost:.5g}") for cost in table.paid_cost),
        "daily_emptiest": as_cell(held.min(axis=1)),
        "daily_fullest": as_cell(held.max(axis=1)),
    }


def as_cell(values: Iterable[float]) -> str:
    return " ".join(f"{value:.10g}" for value in values)


def from_cell(cell: object) -> Floats:
    """Read the numbers that one cell holds."""
    return np.array(str(cell).split(), float)
