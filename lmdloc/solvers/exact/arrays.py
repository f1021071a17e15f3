"""The rows and the columns of the master problem, as arrays that the kernels can read."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lmdloc.model.couriers import Floats, Ints

LINK, ROUTE, TRIP, TOUR, PHANTOM = range(5)
AT_MOST, EQUAL, AT_LEAST = -1, 0, 1
# Coefficients that differ by less than this make the linear program ill-conditioned. They are
# rounded to it, in the direction that weakens the row.
GRAIN = 1 / 4096

Mask = NDArray[np.bool_]
Path = NDArray[np.int16]


class Row(NamedTuple):
    """A linear constraint on what the vehicles and the couriers do.

    Its left side adds up the terms below. Many rows are one ``Row`` whose fields have a last axis
    more.
    """

    rhs: Any
    sense: Any
    is_cut: Any  # A cut may be dropped when it is slack.
    member: Any  # By node, a set of customers.
    weight: Any  # By node, what a visit counts.
    crossing: Any  # By depot, the factor on its vehicles' legs across the border of the set.
    driving: Any  # By depot, the factor on its vehicles' visits.
    carrying: Any  # By depot, the factor on its couriers' visits.
    courier: Any  # This courier counts 1 for a trip into the set.
    tours: Any  # By supply tour, its coefficient.
    balanced_depot: Any  # Its links count 1 out of the set, and -1 into it.

    def take(self, chosen: Ints) -> "Row":
        return Row._make(field.take(chosen, axis=-1) for field in self)


class Columns(NamedTuple):
    """Links, routes, courier trips and supply tours, as parallel arrays.

    A link is one leg of a route. A path lists a link's ends, a route's nodes from home to home,
    or a trip's stops, and is padded with home.
    """

    kind: Ints
    depot: Ints
    owner: Ints  # A trip's courier, or a tour's number.
    trip: Ints
    path: Path
    size: Ints
    cost: Floats

    def take(self, chosen: Ints | Mask) -> "Columns":
        return Columns._make(field[chosen] for field in self)

    def nodes(self, column: int) -> list[int]:
        return self.path[column, : self.size[column]].tolist()
