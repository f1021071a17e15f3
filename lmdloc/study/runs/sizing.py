"""Lockers sized from the orders of one draw, and simulated on those of another."""

import heapq
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lmdloc.generator import with_closest_lockers
from lmdloc.lockers.sizing import overflow_risk, size_locker
from lmdloc.model.amounts import rounded
from lmdloc.model.instance import Instance
from lmdloc.model.validation import InputError
from lmdloc.simulation import Simulation, simulate
from lmdloc.simulation.horizon import Draw
from lmdloc.simulation.orders import is_file
from lmdloc.study.running.experiment import Experiment
from lmdloc.study.runs.many_days import draw_quietly, warm_up_days

__all__ = ["SIZED"]

# Added to a draw's seed to get the draw that serves as its history.
HISTORY_SEEDS = 1000


def simulate_sized(
    instance: str,
    seed: int,
    attendance: float,
    iterations: int,
    risk: float | None = None,
    extra: int = 0,
    couriers: bool = True,
    compensation: str | None = None,
    days: int | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Size each locker for a ``risk``, or without one share out their usual total, and simulate.

    ``extra`` adds to that total, for each locker. The accounting is the unbiased one.
    """
    draw = draw_quietly(instance, seed, days, settings)
    history = draw_quietly(instance, seed + HISTORY_SEEDS, days, settings)
    arrivals = daily_arrivals(history, draw.instance, keeps_choices=is_file(instance))
    parcel = float(np.mean([customer.demand for customer in history.instance.locker_customers]))
    if risk is None:
        total = round((usual_total(draw.instance) + extra * len(arrivals)) / parcel)
        sizes = share_out(total, arrivals, attendance)
    else:
        sizes = {name: size_locker(arrivals[name], attendance, risk) for name in arrivals}

    run = simulate(
        instance,
        seed=seed,
        attendance=attendance,
        days=days,
        couriers=couriers,
        compensation=compensation,
        capacity={name: rounded(size * parcel) for name, size in sizes.items()},
        warm_up=warm_up_days(len(draw.orders)),
        clear=True,
        iterations=iterations,
        on_assumption=lambda _: None,
        **settings,
    )
    if run.status != "complete":
        raise InputError(run.message)
    risks = [overflow_risk(sizes[name], arrivals[name], attendance) for name in sizes]
    return {
        "compartments": parcel * float(np.mean(list(sizes.values()))),
        "predicted": float(np.mean(risks)),
        "simulated": share_overflowing(run, draw),
        **{name: run.totals()[name] for name in ("paid_cost", "redirects", "locker_orders")},
    }


def share_out(total: int, arrivals: Mapping[str, list[int]], attendance: float) -> dict[str, int]:
    """Give each compartment in turn to the locker that is then the most likely to overflow."""
    sizes = dict.fromkeys(arrivals, 0)
    # Where risks tie, as they do at 0, the smaller locker comes first.
    queue = [(-overflow_risk(0, arrivals[name], attendance), 0, name) for name in arrivals]
    heapq.heapify(queue)
    for _ in range(total):
        *_, name = heapq.heappop(queue)
        sizes[name] += 1
        risk = overflow_risk(sizes[name], arrivals[name], attendance)
        heapq.heappush(queue, (-risk, sizes[name], name))
    return sizes


def daily_arrivals(history: Draw, town: Instance, keeps_choices: bool) -> dict[str, list[int]]:
    """Count, for each of the town's lockers, the history's orders that would go there each day."""
    customers = history.instance.locker_customers
    if not keeps_choices:  # The history had other lockers.
        waiting = [replace(customer, locker=town.warehouse.id) for customer in customers]
        ids = [customer.id for customer in customers]
        customers = tuple(with_closest_lockers(replace(town, customers=waiting), ids).customers)
    counts = Counter((c.locker, history.order_days[c.id]) for c in customers)
    days = range(1, len(history.orders) + 1)
    if len(days) < 2:
        raise InputError("sizing a locker needs at least two days of orders; see days")
    return {locker.id: [counts[locker.id, day] for day in days] for locker in town.lockers}


def usual_total(town: Instance) -> float:
    """Return the capacity of all the lockers together."""
    if any(locker.capacity is None for locker in town.lockers):
        raise InputError("an unlimited locker has no compartments to share out")
    return sum(locker.capacity or 0 for locker in town.lockers)


def share_overflowing(run: Simulation, draw: Draw) -> float:
    """Return the share of lockers and days, after the warm-up, with a customer turned away."""
    chosen = {customer.id: customer.locker for customer in draw.instance.locker_customers}
    days = run.days[run.warm_up : len(draw.orders)]
    overflows = sum(len({chosen[customer] for customer in day.redirected}) for day in days)
    return overflows / len(days) / len(draw.instance.lockers)


SIZED = Experiment("locker-sizing", simulate_sized)
