"""Many days made from real addresses, by drawing anew who collects at a locker."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from lmdloc.generator import default_fleets, default_locker_capacity, with_closest_lockers
from lmdloc.io.benchmarks.cities import read_city
from lmdloc.io.files import refuse_if_too_large
from lmdloc.model.instance import PAPER_COURIERS, Instance
from lmdloc.model.parts import Customer, Distances, Locker, Place
from lmdloc.model.validation import integer
from lmdloc.simulation.horizon import Draw

# Assumptions. The paper's instances have about this share of locker customers.
CITY_LOCKERS, CITY_DAYS, COLLECTING_SHARE = 15, 20, 0.25
MOST_CITY_DAYS = 365


def draw_city(name: str, seed: int, days: int | None) -> Draw:
    """Apply the paper's recipe to a city: lockers at random parcel points, and Tables 1 to 3."""
    count = CITY_DAYS if days is None else integer(days, "days", 1, MOST_CITY_DAYS)
    warehouse, samples, sites = read_city(name)
    places = warehouse, tuple(map(tuple, samples)), tuple(sites)
    return _draw_city(name, *places, integer(seed, "seed"), count)


# A study simulates each draw many times, and drawing takes as long as planning a few days.
@lru_cache(maxsize=10)
def _draw_city(
    name: str,
    warehouse: Place,
    samples: tuple[tuple[Customer, ...], ...],
    sites: tuple[Locker, ...],
    seed: int,
    days: int,
) -> Draw:
    rng = np.random.default_rng(seed)
    stops = len(samples[0])
    collectors = round(COLLECTING_SHARE * stops)
    capacity = default_locker_capacity(stops, CITY_LOCKERS)
    chosen = sorted(rng.permutation(len(sites))[:CITY_LOCKERS])
    town = Instance(
        name=name,
        metric="haversine",
        warehouse=warehouse,
        lockers=[replace(sites[index], capacity=capacity) for index in chosen],
        customers=(),
        fleets=default_fleets(stops - collectors, [capacity] * CITY_LOCKERS),
        couriers=PAPER_COURIERS,
    )
    # The samples take turns, and the seed says which comes first.
    addresses = [samples[(seed + day) % len(samples)] for day in range(days)]
    return _with_new_roles(town, addresses, collectors, seed)


def repeat_day(day: Instance, seed: int, days: int) -> Draw:
    """Return days with this day's addresses, and as many locker customers among them."""
    return _with_new_roles(day, [day.customers] * days, len(day.locker_customers), seed)


def _with_new_roles(
    town: Instance, addresses: Sequence[Sequence[Customer]], collectors: int, seed: int
) -> Draw:
    rng = np.random.default_rng([seed, 2])
    day_of: dict[str, int] = {}
    address_of = {depot.id: depot.id for depot in town.depots}
    orders = []
    for day, customers in enumerate(addresses):
        collects = rng.permutation(len(customers)) < collectors
        for old, is_collected in zip(customers, collects, strict=True):
            name = f"{old.id} (day {day + 1})"
            order = Customer(name, old.x, old.y, lat=old.lat, lon=old.lon, demand=old.demand)
            orders.append(replace(order, locker=town.warehouse.id) if is_collected else order)
            day_of[name], address_of[name] = day, old.id
    distances = town.distances
    if distances:
        refuse_if_too_large("these days with a distance matrix", columns=len(address_of))
        olds = list(address_of.values())
        distances = Distances(list(address_of), town.distance_matrix(olds, olds))
    whole = replace(town, customers=orders, distances=distances)
    whole = with_closest_lockers(whole, [customer.id for customer in whole.locker_customers])
    by_day: list[list[Customer]] = [[] for _ in addresses]
    for order in whole.customers:
        by_day[day_of[order.id]].append(order)
    return Draw(seed, whole, tuple(map(tuple, by_day)))
