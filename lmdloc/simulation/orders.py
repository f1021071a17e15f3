"""The orders of a simulation, from a name or from a user's file."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lmdloc.generator import NAME
from lmdloc.io.benchmarks.cities import CITIES
from lmdloc.io.reading import History, Notify, Table, print_assumption, read_history
from lmdloc.model.instance import Instance
from lmdloc.model.validation import InputError, integer
from lmdloc.settings import Settings
from lmdloc.simulation.horizon import MOST_DAYS, PAPER_HORIZONS, Draw, Horizon, deal
from lmdloc.simulation.sampling import draw_city
from lmdloc.solvers.methods import MOST_CUSTOMERS


def is_file(source: object) -> bool:
    """Whether the source is a user's own orders, and not a name that the generator draws."""
    if not isinstance(source, str):
        return True
    if source.upper() in PAPER_HORIZONS:
        return False
    if NAME.fullmatch(source):
        return os.path.isfile(source)  # noqa: PTH113 - Path.is_file raises on a long name.
    return "." in source or os.path.isfile(source)  # noqa: PTH113


def is_city(source: object) -> bool:
    """Whether the source names one of the real cities."""
    return isinstance(source, str) and source.title() in CITIES and not is_file(source)


def has_recipe(source: object) -> bool:
    """Whether the source is a name that tells its sizes and capacities."""
    return not is_file(source) and not is_city(source)


def read_days(
    source: Table,
    *,
    days: int | None = None,
    seed: int = 0,
    on_assumption: Notify = print_assumption,
    **settings: Any,
) -> list[Instance]:
    """Read a history of orders as one instance for each day, from its first day to its last.

    Parameters
    ----------
    source
        A table with a column ``day``. Without that column it is one day.
    days, seed
        Spreads a table without that column at random over so many days.
    on_assumption, **settings
        As for :func:`read`. Assumed capacities suit the mean day.
    """
    history = read_history(
        source, days=days, is_day_if_undated=True, on_assumption=on_assumption, **settings
    )
    if not history.order_days and history.days == 1:
        return [history.instance]
    draw = _from_history(history, integer(seed, "seed"), on_assumption)
    return [
        replace(draw.instance, name=f"{draw.instance.name}, day {number}", customers=orders)
        for number, orders in enumerate(draw.orders, 1)
    ]


def draw_orders(
    source: "Table | Instance | Draw",
    seed: int,
    days: int | None,
    notify: Notify,
    settings: Mapping[str, Any],
) -> Draw:
    """Return the lockers, the fleets and each day's orders, with the settings in force."""
    if isinstance(source, Draw):
        return replace(source, instance=Settings.of(settings).apply(source.instance))
    if is_file(source):
        history = read_history(source, days=days, on_assumption=notify, **settings)
        draw = _from_history(history, integer(seed, "seed"), notify)
    elif is_city(source):
        draw = draw_city(str(source).title(), seed, days)
        draw = replace(draw, instance=Settings.of(settings).apply(draw.instance))
    else:
        horizon = Horizon.parse(str(source), days)
        draw = horizon.draw(seed)
        instance = Settings.of(settings).apply(replace(draw.instance, name=horizon.name))
        draw = replace(draw, instance=instance)
    pay = Settings(compensation=settings.get("compensation")).compensation
    if pay == "fixed" and settings.get("rate") is None:
        assert draw.instance.couriers is not None
        if len(draw.instance.customers) > MOST_CUSTOMERS:
            raise InputError(
                f"a fixed fee needs a rate where there are over {MOST_CUSTOMERS:,} orders"
            )
        fee = draw.fixed_fee(draw.instance.couriers.coverage)
        if is_file(source):
            notify(f"a fixed fee of {fee:.4g}, which is half the mean detour-based fee")
        return replace(draw, instance=draw.instance.with_couriers(rate=fee))
    return draw


def _from_history(history: History, seed: int, notify: Notify) -> Draw:
    instance, order_days, days = history.instance, history.order_days, history.days
    if days > MOST_DAYS:
        raise InputError(f"the orders span {days:,} days, and at most {MOST_DAYS:,} are simulated")
    # A parcel that lies in a locker is there from the start.
    stored = [customer for customer in instance.customers if customer.stored_at]
    new = [customer for customer in instance.customers if not customer.stored_at]
    if order_days is None:
        if days > 1:
            notify(f"the orders are spread at random over {days} days, as there is no day column")
        orders = deal(new, days, np.random.default_rng(seed))
    else:
        orders = [[] for _ in range(days)]
        for customer in new:
            orders[order_days[customer.id] - 1].append(customer)
    orders[0] = stored + orders[0]
    return Draw(seed, instance, tuple(map(tuple, orders)), history.first_date)
