"""Our instances' costs and sizes, in the form of the paper's Tables 1, 3 and 4."""

from collections.abc import Iterable

import numpy as np
from pandas import DataFrame, Series

from lmdloc.generator import (
    Recipe,
    default_fleets,
    default_locker_capacity,
    with_closest_lockers,
)
from lmdloc.io.reading import is_name, read
from lmdloc.model.instance import Instance
from lmdloc.study.judging import paper

__all__ = ["defaults", "matches", "sizes"]


def defaults(instance: Instance) -> DataFrame:
    """Return Tables 1 and 3, with our values read off an instance."""
    fleets, rule, collectors = instance.fleets, instance.couriers, instance.locker_customers
    nearest = with_closest_lockers(instance, [c.id for c in collectors]).locker_customers
    ours = {
        "π": fleets.professional.cost,
        "πˡ": fleets.local.cost if fleets.local else None,
        "πᴸ": fleets.supply.cost if fleets.supply else None,
        "ρ": rule.rate if rule else None,
        "q": Series([customer.demand for customer in instance.customers]).mean(),
        "a": Series([a == b for a, b in zip(collectors, nearest, strict=True)], dtype=float).mean(),
        "δ": rule.coverage if rule else None,
    }
    stated = paper.table("tables-1-3").rename(columns={"value": "paper"})
    return stated.assign(ours=stated.symbol.map(ours))


def sizes(instances: Iterable[str]) -> DataFrame:
    """Return Table 4. For a name it follows from the generator's rules, without coordinates."""
    rows = []
    for name in instances:
        if is_name(name):
            recipe = Recipe.parse(name)
            count, doors = recipe.num_lockers, recipe.num_door_customers
            usual = [default_locker_capacity(recipe.num_customers, count) for _ in range(count)]
            collectors, fleets = recipe.num_locker_customers, default_fleets(doors, usual)
            capacities: list[float] = list(usual)
        else:
            day = read(name)
            count, doors, fleets = len(day.lockers), len(day.door_customers), day.fleets
            collectors = len(day.locker_customers)
            capacities = [one.capacity for one in day.lockers if one.capacity is not None]
        counts = [count + collectors + doors, count, collectors, doors]
        vehicles = [f and f.capacity for f in (fleets.professional, fleets.supply, fleets.local)]
        rows.append([name, *counts, *vehicles, max(capacities, default=None)])
    return DataFrame(rows, columns=paper.table("table-4").columns).convert_dtypes()


def matches(ours: DataFrame, printed: DataFrame) -> np.ndarray:
    """Return, for each printed number of an instance that we have too, whether ours equals it."""
    ours, printed = ours.set_index("instance").align(printed.set_index("instance"), join="inner")
    return (ours == printed).to_numpy(bool).ravel()
