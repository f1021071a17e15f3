"""What can be counted on a horizon's orders without planning a route."""

from collections.abc import Iterable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from lmdloc.model.couriers import Floats, Ints
from lmdloc.model.validation import DECIMALS, integer, rounded
from lmdloc.simulation.attendance import Level, as_curve
from lmdloc.simulation.horizon import luck
from lmdloc.simulation.orders import draw_orders
from lmdloc.study import versions
from lmdloc.study.experiment import Experiment, Run
from lmdloc.study.runs.many_days import as_cell, draw_quietly, from_cell

if TYPE_CHECKING:
    from pandas import DataFrame


def count_peaks(
    instance: str,
    attendance: Level,
    pickup_limit: int | None,
    draws: int,
    days: int | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Return, for each draw, the most that the parcels of locker customers take up in one locker.

    A locker overflows in a simulation without couriers exactly if it holds less, and with
    couriers it may overflow sooner.
    """
    limit = np.inf if pickup_limit is None else integer(pickup_limit, "pickup_limit", 1)
    peaks, overflows, read_as = [], [], versions.instance(instance, days, settings)
    for seed in range(integer(draws, "draws", 1)):
        orders = _locker_orders(instance, read_as, seed, days, **settings)
        order_day, demand, capacity, horizon = orders
        age = np.arange(horizon) - order_day[:, None]  # By customer and day.
        chance = np.take(as_curve(attendance), age, mode="clip")
        comes = (luck(seed, 0, len(order_day), horizon) < chance) & (age >= 0)
        has_come_before = comes.cumsum(axis=1) > comes
        waits = (age >= 0) & (age < limit) & ~has_come_before
        by_locker = (demand @ waits).max(axis=1).round(DECIMALS)
        peaks.append(by_locker.max(initial=0))
        overflows.append((by_locker > capacity).any())
    counted = {"peaks": as_cell(peaks), "overflows": as_cell(map(int, overflows))}
    return counted | {"capacity": rounded(capacity.mean())}


@lru_cache(maxsize=1000)
def _locker_orders(
    instance: str, read_as: str, seed: int, days: int | None, **settings: Any
) -> tuple[Ints, Floats, Floats, int]:
    """Return each locker customer's day from 0 and demand by locker, the sizes, and the days."""
    draw = draw_quietly(instance, seed, days, settings)
    customers, lockers = draw.instance.locker_customers, draw.instance.lockers
    demand = [[c.demand if c.locker == locker.id else 0 for c in customers] for locker in lockers]
    return (
        np.array([draw.order_days[customer.id] - 1 for customer in customers], int),
        np.array(demand, float).reshape(len(lockers), len(customers)),
        np.array([np.inf if one.capacity is None else one.capacity for one in lockers]),
        len(draw.orders),
    )


def measure_draw(
    instance: str, seed: int, days: int | None = None, **settings: Any
) -> dict[str, Any]:
    """Count the places of a horizon, in all and on its days, as Table 8 does."""
    draw = draw_orders(instance, seed, days, lambda _: None, settings)
    whole = draw.instance
    doors = [sum(order.is_door for order in orders) for orders in draw.orders]
    collectors = [len(orders) - count for orders, count in zip(draw.orders, doors, strict=True)]
    sizes = [locker.capacity for locker in whole.lockers if locker.capacity is not None]
    return {
        "points": len(whole.places),
        "lockers": len(whole.lockers),
        "locker_customers": len(whole.locker_customers),
        "door_customers": len(whole.door_customers),
        "horizon": len(draw.orders),
        "fewest_locker_customers": min(collectors),
        "most_locker_customers": max(collectors),
        "fewest_door_customers": min(doors),
        "most_door_customers": max(doors),
        "locker_capacity": max(sizes, default=None),
        **{f"{kind}_capacity": one and one.capacity for kind, one in vars(whole.fleets).items()},
    }


SIZES = Experiment("multi-period-sizes", measure_draw)
PEAKS = Experiment("locker-peaks", count_peaks)


def peaks(runs: Iterable[Run], **how: Any) -> "DataFrame":
    """Return a row for each counted draw, with its ``peak`` and whether a locker ``overflows``."""
    import pandas as pd

    parts = []
    for row in PEAKS.results(runs, **how).to_dict("records"):
        peak, overflows = from_cell(row["peaks"]), from_cell(row["overflows"]) > 0
        run = {name: row[name] for name in ("instance", "attendance", "pickup_limit", "capacity")}
        draws = {"seed": range(len(peak)), "peak": peak, "overflows": overflows}
        parts.append(pd.DataFrame(run | draws))
    return pd.concat(parts, ignore_index=True).fillna({"pickup_limit": np.inf})
