"""Instances drawn by the recipe of section 5.1, with the defaults of Tables 1 to 3."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from lmdloc.io.benchmarks import tsplib
from lmdloc.model.instance import PAPER_COURIERS, Instance
from lmdloc.model.parts import Customer, Fleet, Fleets, Locker, Place
from lmdloc.model.validation import InputError, integer

NAME = re.compile(r"(.+)-(\d{1,9})-(\d{1,9})-(\d{1,9})")
PAPER_INSTANCES = (
    "rat195-3-10-27",
    "eil101-3-10-27",
    "att48-3-15-29",
    "dsj1000-3-12-35",
    "pr76-4-20-51",
    "eil101-5-20-75",
    "dsj1000-5-20-75",
    "pr107-4-25-77",
)
PAPER_COSTS = {"professional": 1.0, "supply": 0.75, "local": 0.85}
MOST_DRAWS = 1000
CUSTOMERS_A_DAY = 35  # About as many as in the horizons of Table 8.


def default_locker_capacity(demand: int | Fraction, num_lockers: int) -> int:
    """Return W of Table 2, for the demand of all customers."""
    return math.ceil(Fraction(4, 5) * demand / num_lockers)


def default_fleets(door_demand: int | Fraction, locker_capacities: Sequence[int]) -> Fleets:
    """Return the fleets of Tables 1 and 2. Local vehicles are sized by the largest locker."""
    loads = {"professional": Fraction(door_demand, 2)}
    if locker_capacities:
        loads["supply"] = Fraction(4, 5) * sum(locker_capacities)
        loads["local"] = Fraction(3, 5) * max(locker_capacities)
    return Fleets(
        **{kind: Fleet(max(math.ceil(load), 1), PAPER_COSTS[kind]) for kind, load in loads.items()}
    )


@dataclass(frozen=True)
class Recipe:
    """A TSPLIB base, and how many of its first points play each role."""

    base: str
    num_lockers: int
    num_locker_customers: int
    num_door_customers: int

    @classmethod
    def parse(cls, name: str) -> "Recipe":
        match = NAME.fullmatch(name) if isinstance(name, str) else None
        if not match:
            raise InputError(
                f"{name!r} is not a name of the form base-lockers-locker customers-door customers, "
                "such as att48-3-15-29"
            )
        return cls(match[1], int(match[2]), int(match[3]), int(match[4]))

    @property
    def num_customers(self) -> int:
        return self.num_locker_customers + self.num_door_customers

    @property
    def name(self) -> str:
        counts = f"{self.num_lockers}-{self.num_locker_customers}-{self.num_door_customers}"
        return f"{Path(self.base).stem}-{counts}"

    def points(self) -> list[tsplib.Point]:
        points, needed = tsplib.points(self.base), 1 + self.num_lockers + self.num_customers
        if needed > len(points):
            raise InputError(f"{self.name} needs {needed} points, and its base has {len(points)}")
        return points[:needed]

    def draw(self, points: list[tsplib.Point], rng: np.random.Generator, days: int = 1) -> Instance:
        """Deal the roles once. The capacities suit the mean of ``days`` days."""
        shuffled = (1 + rng.permutation(len(points) - 1)).tolist()
        ends = self.num_lockers, self.num_lockers + self.num_locker_customers
        sites, collectors, doors = (sorted(part.tolist()) for part in np.split(shuffled, ends))
        daily = Fraction(self.num_customers, days)
        capacities = [default_locker_capacity(daily, self.num_lockers) for _ in sites]
        instance = Instance(
            name=self.name,
            warehouse=Place("W", *points[0]),
            lockers=[
                Locker(f"L{i + 1}", *points[i], capacity=capacity)
                for i, capacity in zip(sites, capacities, strict=True)
            ],
            customers=[Customer(f"K{i + 1}", *points[i], locker="W") for i in collectors]
            + [Customer(f"C{i + 1}", *points[i]) for i in doors],
            fleets=default_fleets(Fraction(self.num_door_customers, days), capacities),
            couriers=PAPER_COURIERS,
        )
        return with_closest_lockers(instance, [c.id for c in instance.locker_customers])


def with_closest_lockers(instance: Instance, ids: Sequence[str]) -> Instance:
    """Send these customers to the closest locker, which may be the warehouse (Table 3)."""
    depots = [depot.id for depot in instance.depots]
    closest = dict(zip(ids, instance.distance_matrix(depots, ids).argmin(axis=0), strict=True))
    customers = [
        replace(customer, locker=depots[closest[customer.id]])
        if customer.id in closest
        else customer
        for customer in instance.customers
    ]
    return replace(instance, customers=customers)


def generate(name: str, seed: int = 0) -> Instance:
    """Draw an instance as the paper does.

    The first point of the base is the warehouse. The next ones become lockers, locker customers
    and door customers at random. A draw whose locker customers overfill a locker, or its one
    supply visit, is drawn again.

    Parameters
    ----------
    name
        The base and the three counts, such as ``att48-3-15-29``. The base may be the path of
        a TSPLIB file, as in ``maps/town.tsp-3-15-29``.
    seed
        Selects the draw.
    """
    recipe, rng = Recipe.parse(name), np.random.default_rng(integer(seed, "seed"))
    points = recipe.points()
    for _ in range(MOST_DRAWS):
        instance = recipe.draw(points, rng)
        chosen = Counter(customer.locker for customer in instance.locker_customers)
        supply = instance.fleets.supply.capacity if instance.fleets.supply else 0
        if all(chosen[one.id] <= min(one.capacity or 0, supply) for one in instance.lockers):
            return instance
    raise InputError(f"{name}: the locker customers overfill a locker in all {MOST_DRAWS} draws")
