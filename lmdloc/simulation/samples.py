"""Sample days at their full size, for the pages on real costs and on sites."""

import math
from typing import Any

from lmdloc.io.benchmarks.cities import read_city
from lmdloc.io.reading import Notify, print_assumption, read_history
from lmdloc.model.parts import Locker
from lmdloc.model.validation import InputError
from lmdloc.simulation.horizon import Draw, Horizon
from lmdloc.simulation.orders import draw_orders, is_city, is_file
from lmdloc.simulation.sampling import CITY_LOCKERS, repeat_day

ENOUGH_ORDERS, FEWEST_DAYS, MOST_DAYS = 1400, 2, 8


def sample_days(
    instance: str, seed: int, days: int | None, notify: Notify = lambda _: None, **settings: Any
) -> Draw:
    """Return a draw of several days.

    A file is one day's orders, unless it has days of its own or ``days`` spreads it. That day is
    repeated, each time with other locker customers.
    """
    if is_file(instance) and days is None:
        dates = read_history(instance, on_assumption=lambda _: None, **settings).order_days
        if not dates or max(dates.values()) == 1:
            day = read_history(instance, days=1, on_assumption=notify, **settings).instance
            return repeat_day(day, seed, 2 * enough_days(len(day.customers)))
    return draw_orders(instance, seed, days, notify, settings)


def enough_days(daily_orders: float) -> int:
    """Return how many days to measure on: more where each has few orders."""
    return min(max(math.ceil(ENOUGH_ORDERS / max(daily_orders, 1)), FEWEST_DAYS), MOST_DAYS)


def num_lockers(instance: str, **reading: Any) -> int:
    """Return how many lockers a name or a file has. Nothing is downloaded for it."""
    if is_file(instance):
        return len(read_history(instance, on_assumption=lambda _: None, **reading).instance.lockers)
    return CITY_LOCKERS if is_city(instance) else Horizon.parse(instance).recipe.num_lockers


def parcel_points(city: str) -> list[Locker]:
    """Return all the real parcel points of Austin or Seattle."""
    return list(read_city(city.title()).sites)


def daily_orders(draw: Draw) -> float:
    """Return a draw's mean number of orders a day."""
    return len(draw.instance.customers) / len(draw.orders)


def announce(instance: str, days: int | None, **settings: Any) -> None:
    """Read a file once, aloud, and refuse one that has nothing to study."""
    if is_file(instance):
        draw = sample_days(instance, 0, days, print_assumption, **settings)
        whole = draw.instance
        if not (whole.lockers and whole.locker_customers and whole.door_customers):
            raise InputError(f"{instance} needs a locker, a locker customer and a door customer")
        if sum(map(bool, draw.orders)) < FEWEST_DAYS:
            raise InputError(f"{instance} needs orders on two days; leave out days to repeat one")
