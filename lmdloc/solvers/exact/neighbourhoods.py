"""What an ng-route remembers: it may return to a customer only after forgetting the visit."""

from collections.abc import Iterator

import numpy as np

from lmdloc.model.couriers import Floats, Ints
from lmdloc.solvers.compiling import kernel
from lmdloc.solvers.exact.arrays import ROUTE, Columns, Mask

FIRST_SIZE = 6
LARGEST_SIZE = 12
# A route that turns straight back can pass for part of a plan, so there is more room to forbid it.
LARGEST_SIZE_FOR_TURNS = 62


class Neighbourhoods:
    """For each customer, the others whose visits a route keeps in mind while it is there.

    They start as the nearest customers, and grow where the master uses a route with a cycle.
    A route without repeats is allowed whatever they hold.
    """

    def __init__(self, apart: Floats) -> None:
        count = len(apart)
        self.members = np.zeros((count, LARGEST_SIZE_FOR_TURNS), np.int64)
        self.bit = np.zeros((count, count), np.int64)
        self._sizes = [0] * count
        self._ones = np.ones_like(self.bit)
        for customer, distances in enumerate(apart):
            for neighbour in (customer, *np.argsort(distances, kind="stable")[:FIRST_SIZE]):
                self._add(customer, neighbour)

    def forbid(self, columns: Columns) -> Mask:
        """Return which columns are routes that pricing no longer makes."""
        return return_knowingly(columns, self.bit)

    def learn(self, columns: Columns) -> None:
        """Forbid each route's shortest cycle for which the neighbourhoods have room."""
        for column in np.flatnonzero(return_knowingly(columns, self._ones)).tolist():
            cycles = sorted(_cycles(columns.nodes(column)[1:-1]), key=lambda cycle: len(cycle[1]))
            if any(self.bit[between, again].all() for again, between in cycles):
                continue
            for again, between in cycles:
                room = LARGEST_SIZE if len(between) > 1 else LARGEST_SIZE_FOR_TURNS
                if all(self.bit[stop, again] or self._sizes[stop] < room for stop in between):
                    for stop in between:
                        self._add(stop, again)
                    break

    def _add(self, customer: int, neighbour: int) -> None:
        if not self.bit[customer, neighbour]:
            self.members[customer, self._sizes[customer]] = neighbour
            self.bit[customer, neighbour] = 1 << self._sizes[customer]
            self._sizes[customer] += 1


def _cycles(stops: list[int]) -> Iterator[tuple[int, list[int]]]:
    """Yield each customer that is visited again, with the stops in between."""
    last_seen: dict[int, int] = {}
    for position, stop in enumerate(stops):
        if stop in last_seen:
            yield stop, stops[last_seen[stop] + 1 : position]
        last_seen[stop] = position


@kernel
def return_knowingly(columns: Columns, remembers: Ints) -> Mask:
    """Return which routes come back to a customer whom every stop in between remembers."""
    returns = np.zeros(len(columns.kind), np.bool_)
    for column in range(len(returns)):
        path, last = columns.path[column], columns.size[column] - 2
        for first in range(1, last if columns.kind[column] == ROUTE else 0):
            for later in range(first + 1, last + 1):
                returns[column] |= path[later] == path[first]
                if not remembers[path[later], path[first]]:
                    break
    return returns
