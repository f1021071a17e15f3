"""The graph of one pricing problem, and quick bounds on the cost of finishing a route in it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lmdloc.model.couriers import Floats, Ints
from lmdloc.solvers.compiling import kernel


class Shift(NamedTuple):
    """Times as shares of a shift. Where it has no end, no leg takes any."""

    times: Floats  # By start and end.
    latest: Floats  # For each node, the last moment from which a vehicle may get home in time.
    latest_in_reverse: Floats  # The same with every arc turned round.


class Graph(NamedTuple):
    """The depot is the last node. A set of a customer's neighbours is the bits of an integer."""

    cost: Floats  # Reduced cost by start and end; infinite where there is no arc.
    sources: NDArray[np.uint32]  # For each customer, the customers with an arc to it.
    num_sources: Ints
    load: Ints
    capacity: int
    neighbours: Ints  # The customers that each customer remembers, itself first.
    neighbour_bit: Ints  # By customer and neighbour, the neighbour's bit, or 0.
    times: Floats  # These two are the shift's.
    latest: Floats


class Completion(NamedTuple):
    """Lower bounds on the cost of getting back to the depot, by load so far and customer."""

    best: Floats
    successor: Ints
    second: Floats  # The bound if the next stop cannot be that successor.


@kernel
def sources_of(cost: Floats) -> tuple[NDArray[np.uint32], Ints]:
    """Return the ``sources`` of a graph, and their numbers."""
    depot = len(cost) - 1
    sources, count = np.empty((depot, depot), np.uint32), np.zeros(depot, np.int64)
    for start in range(depot):
        for end in range(depot):
            if cost[start, end] < np.inf:
                sources[end, count[end]] = start
                count[end] += 1
    return sources, count


@kernel
def complete(graph: Graph) -> Completion:
    """Bound completions by the cheapest paths that may repeat customers, but not at once."""
    depot, capacity = len(graph.load), graph.capacity
    shape = capacity + 1, depot
    bounds = Completion(np.empty(shape), np.empty(shape, np.int64), np.empty(shape))
    for load in range(capacity, -1, -1):
        best, successor, second = bounds.best[load], bounds.successor[load], bounds.second[load]
        for node in range(depot):
            best[node] = graph.cost[node, depot]
            successor[node], second[node] = depot, np.inf
        for after in range(depot if load else 0):
            heavier = load + graph.load[after]
            if heavier > capacity or bounds.best[heavier, after] == np.inf:
                continue
            back = bounds.successor[heavier, after]
            onward, onward_elsewhere = bounds.best[heavier, after], bounds.second[heavier, after]
            for index in range(graph.num_sources[after]):
                node = graph.sources[after, index]
                cost = graph.cost[node, after] + (onward_elsewhere if node == back else onward)
                second[node] = min(second[node], max(best[node], cost))
                successor[node] = after if cost < best[node] else successor[node]
                best[node] = min(best[node], cost)
    return bounds
