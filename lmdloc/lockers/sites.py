"""A day's orders with only some of the candidate sites open, and the customers' ways."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from lmdloc.generator import with_closest_lockers
from lmdloc.model.couriers import Floats
from lmdloc.model.instance import Instance
from lmdloc.model.validation import InputError
from lmdloc.simulation.carry_over import admit


def keep_lockers(day: Instance, ids: Iterable[str]) -> Instance:
    """Return the day with only these lockers, all empty at first.

    Each locker customer collects at the closest that has room, or at the warehouse.
    """
    if isinstance(ids, str):
        raise InputError(f"ids must be a list of lockers, not the text {ids!r}")
    kept, known = set(ids), [locker.id for locker in day.lockers]
    if unknown := sorted(map(repr, kept - set(known))):
        raise InputError(f"{day.name} has no locker {', '.join(unknown)}")
    customers = [
        replace(c, locker=None if c.is_door else day.warehouse.id, stored_at=None)
        if c.locker or c.stored_at
        else c
        for c in day.customers
    ]
    day = replace(day, lockers=[one for one in day.lockers if one.id in kept], customers=customers)
    return admit(with_closest_lockers(day, [c.id for c in day.locker_customers]), "redirect")


def collecting_distance(day: Instance) -> float:
    """Return the sum of the locker customers' ways from where they collect to their homes."""
    return sum(day.path_length([str(c.locker), c.id]) for c in day.locker_customers)


def distances_to_homes(days: Sequence[Instance]) -> Floats:
    """Return a row for each order and a column for the warehouse and then for each site."""
    blocks = [
        day.distance_matrix([one.id for one in day.depots], [c.id for c in day.customers]).T
        for day in days
    ]
    distance = np.vstack(blocks)
    # A missing road counts as twice the longest way, so that sums stay finite.
    return distance.clip(max=2 * distance[np.isfinite(distance)].max(initial=1))
