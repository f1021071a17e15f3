"""The dynamic program over the ng-routes of one depot.

A label is a path from the depot. Labels are made bucket by bucket, where a bucket holds the paths
with one load and one last customer, cheapest first. The depot is the last node.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lmdloc.model.couriers import Floats, Ints, Mask
from lmdloc.solvers.compiling import inlined, kernel, step
from lmdloc.solvers.exact.arrays import ROUTE, Columns, Path

FIRST_SIZE = 6
LARGEST_SIZE = 12
# A route that turns straight back can pass for part of a plan, so there is more room to forbid it.
LARGEST_SIZE_FOR_TURNS = 62

ONLY_ITSELF = 1
GAVE_UP = -1


class Neighbourhoods:
    """For each customer, the others whose visits a route keeps in mind while it is there.

    A route may return to a customer only after forgetting the visit. The neighbourhoods start as
    the nearest customers, and grow where the master uses a route with a cycle.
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


class Labels(NamedTuple):
    cost: Floats
    time: Floats  # The share of the shift that is gone, or 0 if it has no end.
    visited: Ints  # The last customer's neighbours that the path may not go to.
    node: Ints
    parent: Ints
    first: Ints  # Where each bucket starts.
    ceiling: Floats  # For each customer, a cost from which every new label is dominated.
    cheapest: Floats  # The cost of each bucket's first label, or infinity.
    is_used: Mask  # The arcs, by end and start, of paths that may end below the limit.
    notes_arcs: bool  # Otherwise ``is_used`` is complete only for the arcs from the depot.


@kernel
def extend(
    graph: Graph, bounds: Completion, labels: Labels, limit: float, beam: int, most_work: int
) -> int:
    """Fill the buckets with the paths that may end below the limit, and return the work done.

    A bucket keeps its ``beam`` cheapest labels, or all that are undominated if that is 0.
    Returns ``GAVE_UP`` if that takes too many labels or too much work.
    """
    work, customers = 0, len(graph.load)
    for load in range(graph.capacity + 1):
        for node in range(customers):
            bucket = load * customers + node
            labels.first[bucket + 1] = labels.first[bucket]
            if load >= graph.load[node] and bounds.best[load, node] < np.inf:
                spent = _fill(graph, bounds, labels, load, node, limit, beam)
                work += spent
                if spent == GAVE_UP or work > most_work:
                    return GAVE_UP
    return work


@kernel
def close_paths(graph: Graph, labels: Labels, limit: float, paths: Path) -> tuple[int, float]:
    """Write the cheapest routes below the limit into ``paths``, after each line's first entry.

    Returns how many there are, and the lowest cost of any for each step of its load, or 0.
    """
    depot, count, rate = len(graph.load), 0, 0.0
    costs, chosen = np.empty(len(paths) + 1), np.empty(len(paths) + 1, np.int64)
    for load in range(1, graph.capacity + 1):
        for node in range(depot):
            label, end = labels.first[load * depot + node], labels.first[load * depot + node + 1]
            while label < end and labels.time[label] + graph.times[node, depot] > graph.latest[-1]:
                label += 1
            if label == end:
                continue
            cost = labels.cost[label] + graph.cost[node, depot]
            rate = min(rate, cost / load)
            if cost < limit and not _is_among(cost, costs[:count]):
                slot, count = count, min(count + 1, len(paths))
                while slot and costs[slot - 1] > cost:
                    costs[slot], chosen[slot] = costs[slot - 1], chosen[slot - 1]
                    slot -= 1
                costs[slot], chosen[slot] = cost, label
    for route in range(count):
        _trace(labels, chosen[route], paths[route])
    return count, rate


@inlined
def _is_among(cost: float, costs: Floats) -> bool:
    """A route that costs just what another does is most likely that one in reverse."""
    is_among = False
    for other in costs:
        is_among |= abs(cost - other) <= 1e-9 * abs(cost)
    return is_among


@step
def _trace(labels: Labels, last: int, path: Path) -> None:
    size, label = 0, last
    while label >= 0:
        size, label = size + 1, labels.parent[label]
    for stop in range(size, 0, -1):
        path[stop], last = labels.node[last], labels.parent[last]


@kernel
def complete_by_labels(graph: Graph, backward: Labels) -> Floats:
    """Bound the cost of getting back to the depot by the labels of the reversed graph."""
    depot, capacity = len(graph.load), graph.capacity
    best = np.empty((capacity + 1, depot))
    for added in range(capacity + 1):
        # With this much room left, every lighter way back is open too.
        onward = best[capacity - added]
        for node in range(depot):
            onward[node] = best[capacity - added + 1, node] if added else graph.cost[node, depot]
        for after in range(depot):
            bucket = added * depot + after
            first, end = backward.first[bucket], backward.first[bucket + 1]
            for node in graph.sources[after, : graph.num_sources[after] if first < end else 0]:
                for label in range(first, end):
                    if not backward.visited[label] & graph.neighbour_bit[after, node]:
                        cost = graph.cost[node, after] + backward.cost[label]
                        onward[node] = min(onward[node], cost)
                        break
    return best


@inlined
def _fill(
    graph: Graph, bounds: Completion, labels: Labels, load: int, node: int, limit: float, beam: int
) -> int:
    depot = len(graph.load)
    bucket, before = load * depot + node, load - graph.load[node]
    start = end = labels.first[bucket]
    work, ceiling = graph.num_sources[node], labels.ceiling[node]
    if start + 1 >= len(labels.cost):
        return GAVE_UP
    if before == 0 and graph.cost[depot, node] + bounds.best[load, node] < limit:
        labels.is_used[node, depot] = True
        cost, time = graph.cost[depot, node], graph.times[depot, node]
        end = _insert(labels, start, end, cost, time, ONLY_ITSELF, node, -1)
    allowance = limit - bounds.best[load, node]
    worthwhile = allowance if labels.notes_arcs else min(allowance, ceiling)
    for previous in graph.sources[node, : graph.num_sources[node] if before else 0]:
        source = before * depot + previous
        # Most buckets fail this one test, which is where the time goes.
        if labels.cheapest[source] + graph.cost[previous, node] >= worthwhile:
            continue
        is_turning_back = bounds.successor[load, node] == previous
        to_come = bounds.second[load, node] if is_turning_back else bounds.best[load, node]
        for parent in range(labels.first[source], labels.first[source + 1]):
            cost = labels.cost[parent] + graph.cost[previous, node]
            if cost + to_come >= limit:
                break
            if labels.visited[parent] & graph.neighbour_bit[previous, node]:
                continue
            time = labels.time[parent] + graph.times[previous, node]
            if time > graph.latest[node]:
                continue
            labels.is_used[node, previous] = True
            if cost >= ceiling:
                break
            visited = _remembered(graph, labels.visited[parent], previous, node)
            work += 10 + end - start
            if _is_dominated(labels, start, end, cost, time, visited):
                continue
            if end + 1 >= len(labels.cost):
                return GAVE_UP
            end = _insert(labels, start, end, cost, time, visited, node, parent)
            if visited == ONLY_ITSELF and time == 0:
                ceiling = cost
            if beam and end - start >= beam:
                end = start + beam
                ceiling = min(ceiling, labels.cost[end - 1])
        worthwhile = allowance if labels.notes_arcs else min(allowance, ceiling)
    labels.first[bucket + 1] = _without_dominated(labels, bucket, end, depot)
    if labels.first[bucket + 1] > start:
        labels.cheapest[bucket] = labels.cost[start]
    if not beam:
        labels.ceiling[node] = ceiling
    return work + (end - start) * load


@inlined
def _without_dominated(labels: Labels, bucket: int, end: int, num_customers: int) -> int:
    """Drop the new labels that a lighter one at the same customer dominates."""
    kept = labels.first[bucket]
    for label in range(labels.first[bucket], end):
        cost, time, visited = labels.cost[label], labels.time[label], labels.visited[label]
        lighter = bucket - num_customers
        while lighter >= 0 and not _is_dominated(
            labels, labels.first[lighter], labels.first[lighter + 1], cost, time, visited
        ):
            lighter -= num_customers
        if lighter < 0:
            _move(labels, label, kept)
            kept += 1
    return kept


@inlined
def _insert(
    labels: Labels,
    start: int,
    end: int,
    cost: float,
    time: float,
    visited: int,
    node: int,
    parent: int,
) -> int:
    """Put a label into a sorted bucket, drop those that it dominates, and return the new end."""
    slot = end
    while slot > start and labels.cost[slot - 1] > cost:
        _move(labels, slot - 1, slot)
        slot -= 1
    labels.cost[slot], labels.time[slot], labels.visited[slot] = cost, time, visited
    labels.node[slot], labels.parent[slot] = node, parent
    kept = slot + 1
    for label in range(slot + 1, end + 1):
        if visited & ~labels.visited[label] or labels.time[label] < time:
            _move(labels, label, kept)
            kept += 1
    return kept


@inlined
def _is_dominated(
    labels: Labels, start: int, end: int, cost: float, time: float, visited: int
) -> bool:
    for label in range(start, end):
        if labels.cost[label] > cost:
            return False
        if not labels.visited[label] & ~visited and labels.time[label] <= time:
            return True
    return False


@inlined
def _remembered(graph: Graph, visited: int, previous: int, node: int) -> int:
    remembered, position = ONLY_ITSELF, 0
    while visited >> position:
        is_visited = visited >> position & 1
        remembered |= is_visited * graph.neighbour_bit[node, graph.neighbours[previous, position]]
        position += 1
    return remembered


@inlined
def _move(labels: Labels, source: int, target: int) -> None:
    labels.cost[target], labels.visited[target] = labels.cost[source], labels.visited[source]
    labels.node[target], labels.parent[target] = labels.node[source], labels.parent[source]
    labels.time[target] = labels.time[source]
