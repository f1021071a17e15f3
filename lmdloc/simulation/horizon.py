"""The orders of a whole horizon, dealt to its days (Table 8)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cached_property, lru_cache

import numpy as np

from lmdloc.generator import CUSTOMERS_A_DAY, NAME, Recipe, default_locker_capacity
from lmdloc.io.benchmarks import tsplib
from lmdloc.io.benchmarks.cities import CITIES
from lmdloc.model.couriers import Floats, accepted_trips
from lmdloc.model.instance import PAPER_COURIERS, Instance
from lmdloc.model.parts import Customer
from lmdloc.model.validation import InputError, integer, text

PAPER_HORIZONS = {
    "R2": ("rat575-2-150-422", 20),
    "R3": ("rat575-3-180-391", 20),
    "D2": ("dsj1000-2-200-797", 30),
    "D4": ("dsj1000-4-240-755", 30),
    "N3": ("nrw1379-3-375-1000", 40),
    "N4": ("nrw1379-4-450-924", 40),
}
MOST_DAYS = 3660
COMING, ACCEPTING = 1, 2  # The random streams, one for each thing that a locker customer decides.


@dataclass(frozen=True)
class Horizon:
    """A recipe for all the customers, and the number of days over which they order."""

    name: str
    recipe: Recipe
    days: int

    @classmethod
    def parse(cls, name: str, days: int | None = None) -> "Horizon":
        """Read a name of Table 8, or one of the form base-lockers-locker customers-doors."""
        known = PAPER_HORIZONS.get(text(name, "the name").upper())
        if not known and not NAME.fullmatch(name):
            raise InputError(
                f"{name!r} is neither one of {', '.join([*PAPER_HORIZONS, *CITIES])}, nor a file, "
                "nor a name of the form base-lockers-locker customers-door customers, such as "
                "rat195-2-50-140"
            )
        recipe = Recipe.parse(known[0] if known else name)
        if days is None:
            usual = max(math.ceil(recipe.num_customers / CUSTOMERS_A_DAY), 1)
            days = dict(PAPER_HORIZONS.values()).get(recipe.name, usual)
        label = name.upper() if known else recipe.name
        return cls(label, recipe, integer(days, "days", 1, MOST_DAYS))

    @property
    def capacity(self) -> int:
        """W of Table 2, for the mean day."""
        daily = Fraction(self.recipe.num_customers, self.days)
        return default_locker_capacity(daily, max(self.recipe.num_lockers, 1))

    def draw(self, seed: int) -> "Draw":
        """Deal the roles, and then the days."""
        return _draw(self, tuple(self.recipe.points()), integer(seed, "seed"))


@dataclass(frozen=True)
class Draw:
    """One draw of a horizon."""

    seed: int
    instance: Instance  # The lockers and fleets, with the customers of all days.
    orders: tuple[tuple[Customer, ...], ...]  # By day.
    first_date: date | None = None  # That of day 1, if the orders have dates.

    @cached_property
    def closed_days(self) -> set[int]:
        """The days, from 1, whose weekday never has orders. Without dates there are no weekdays."""
        working = {day % 7 for day in self.order_days.values()}
        days = range(1, len(self.orders) + 1) if self.first_date else ()
        return {day for day in days if day % 7 not in working}

    @cached_property
    def order_days(self) -> dict[str, int]:
        """The day of each customer's order, from 1."""
        return {order.id: day for day, new in enumerate(self.orders, 1) for order in new}

    @cached_property
    def offers(self) -> dict[str, Mapping[str, float]]:
        """The fees of those couriers who name their own."""
        return {c.id: c.offers for c in self.instance.customers if c.offers is not None}

    def luck(self, replication: int, stream: int = COMING) -> dict[str, Floats]:
        ids = [customer.id for customer in self.instance.locker_customers]
        rows = luck(self.seed, replication, len(ids), len(self.orders), stream)
        return dict(zip(ids, rows, strict=True))

    def fixed_fee(self, coverage: float) -> float:
        """Return the fee of strategy F: half the mean detour-based fee over the allowed pairs."""
        rule = replace(PAPER_COURIERS, coverage=coverage, compensation="detour")
        fees = accepted_trips(replace(self.instance, couriers=rule)).fee
        return float(fees.mean()) / 2 if len(fees) else 0.0


def luck(seed: int, replication: int, customers: int, days: int, stream: int = COMING) -> Floats:
    """Return a uniform number for each locker customer and day: yes, if it is below the chance.

    It depends on nothing else, so every γ and every policy meets the same luck.
    """
    return np.random.default_rng([seed, replication, stream]).random((customers, days))


# A study simulates each draw many times. The points are in the key, as a user's file may change.
@lru_cache(maxsize=32)
def _draw(horizon: Horizon, points: tuple[tsplib.Point, ...], seed: int) -> Draw:
    rng = np.random.default_rng(seed)
    instance = horizon.recipe.draw(list(points), rng, horizon.days)
    return Draw(seed, instance, tuple(map(tuple, deal(instance.customers, horizon.days, rng))))


def deal(
    customers: Sequence[Customer], days: int, rng: np.random.Generator
) -> list[list[Customer]]:
    """Deal the locker customers evenly to the days, at random, and then the door customers."""
    orders: list[list[Customer]] = [[] for _ in range(days)]
    for is_door in (False, True):
        kind = [customer for customer in customers if customer.is_door == is_door]
        turns = rng.permutation(days)
        for turn, index in enumerate(rng.permutation(len(kind))):
            orders[turns[turn % days]].append(kind[index])
    return orders
