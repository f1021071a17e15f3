"""The variations of one day that the paper and our questions compare."""

import math
from typing import NamedTuple

import numpy as np

from lmdloc.model.instance import Instance
from lmdloc.model.validation import number


class Scenario(NamedTuple):
    """No ``coverage`` means no couriers.

    The bases differ in scale, so the local fleet's ``radius`` is a share of the largest distance
    between two places.
    """

    coverage: float | None = 1.5
    local_fleet: bool = True
    compensation: str = "locker"
    max_deliveries: int = 1
    radius: float | None = None

    def apply(self, instance: Instance) -> Instance:
        """Return the instance in this scenario."""
        if self.coverage is None:
            instance = instance.without_couriers()
        else:
            instance = instance.with_couriers(
                coverage=self.coverage,
                compensation=self.compensation,
                max_deliveries=self.max_deliveries,
            )
        if not self.local_fleet:
            return instance.without_local_fleet()
        if self.radius is None:
            return instance
        distances = instance.distance_matrix(list(instance.places), list(instance.places))
        width = float(distances[np.isfinite(distances)].max())
        return instance.with_local_radius(number(self.radius, "radius", 0, 1) * width)

    def allows_less_than(self, other: "Scenario") -> bool:
        """Whether the other scenario has every plan of this one, at the same cost, and more."""
        return self._is_within(other) and not other._is_within(self)

    def _is_within(self, other: "Scenario") -> bool:
        has_no_more_couriers = self.coverage is None or (
            self.coverage <= (other.coverage or 0)
            and self.compensation == other.compensation
            and self.max_deliveries <= other.max_deliveries
        )
        own, others = (math.inf if one.radius is None else one.radius for one in (self, other))
        return has_no_more_couriers and (
            not self.local_fleet or (other.local_fleet and own <= others)
        )
