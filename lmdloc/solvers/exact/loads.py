"""A depot's loads in a few whole steps, as pricing counts them."""

import numpy as np

from lmdloc.model.couriers import Ints
from lmdloc.solvers.exact.arrays import Mask

MOST_STEPS = 150


class LoadScale:
    """Rounds each parcel down, so that no route that fits is lost. Cuts remove those that do not.

    A parcel of no steps would let a route circle for ever. So it counts one, and every vehicle
    gets one step more for each such parcel.

    Attributes
    ----------
    is_exact
        Whether no parcel had to be rounded.
    steps
        The size of each door parcel.
    capacity, most_steps
        What one of the depot's vehicles can carry, and all of them together.
    most_stops
        The length of the longest route.
    """

    def __init__(self, demand: Ints, is_served: Mask, capacity: int, most_load: int) -> None:
        served = demand[is_served]
        unit = max(np.gcd.reduce(served), -(-capacity // MOST_STEPS), 1)
        light = int((served < unit).sum())
        self.is_exact = not (served % unit).any()
        self.steps = np.maximum(demand // unit, 1)
        self.capacity = int(capacity // unit + light)
        self.most_steps = min(most_load // unit + light, self.steps[is_served].sum())
        self.most_stops = self.capacity // self.steps[is_served].min(initial=MOST_STEPS)
