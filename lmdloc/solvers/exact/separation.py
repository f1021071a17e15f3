"""Searches for sets of customers that vehicles enter too rarely.

``flow`` is a symmetric matrix over the customers and, as the last node, the depots.
"""

from typing import NamedTuple

import numpy as np

from lmdloc.model.couriers import Floats, Ints
from lmdloc.solvers.compiling import kernel, step
from lmdloc.solvers.exact.arrays import Mask

TINY = 1e-7


class Support(NamedTuple):
    """The legs in use."""

    flow: Floats
    adjacent: Ints  # For each node, the others that it has a leg with.
    degree: Ints
    served: Floats


@kernel
def support_of(flow: Floats) -> Support:
    size = len(flow)
    adjacent, degree = np.empty((size, size), np.int64), np.zeros(size, np.int64)
    served = np.zeros(size)
    for node in range(size):
        for other in range(size):
            if flow[node, other] > TINY:
                adjacent[node, degree[node]] = other
                degree[node] += 1
                served[node] += flow[node, other] / 2
    served[-1] = 0.0
    return Support(flow, adjacent, degree, served)


@kernel
def shortages(support: Support, sets: Mask, demand: Ints, capacity: int) -> Floats:
    """Return by how much each set violates its subtour, capacity and rounded capacity cut."""
    found, served = np.zeros((len(sets), 3)), support.served
    members = np.empty(len(served), np.int64)
    for line in range(len(sets)):
        count, load, entries, most_served, served_load = 0, 0, 0.0, 0.0, 0.0
        for node in range(len(served)):
            members[count] = node
            count += sets[line, node]
        for node in members[:count]:
            load, served_load = load + demand[node], served_load + served[node] * demand[node]
            most_served = max(most_served, served[node])
            for other in support.adjacent[node, : support.degree[node]]:
                entries += support.flow[node, other] / 2 * (not sets[line, other])
        found[line, 0], found[line, 1] = most_served - entries, served_load / capacity - entries
        if load > capacity:
            found[line, 2] = _vehicles(members[:count], served, demand, load, capacity) - entries
    return found


@step
def _vehicles(members: Ints, served: Floats, demand: Ints, load: int, capacity: int) -> float:
    """Return the right side of a set's rounded capacity cut."""
    vehicles = -(-load // capacity)
    last_load, needed = load - (vehicles - 1) * capacity, float(vehicles)
    for node in members:
        needed -= min(demand[node] / last_load, 1.0) * (1 - served[node])
    return needed


@kernel
def bottlenecks(support: Support, share: Floats, seeds: Ints) -> Mask:
    """Return the set whose load most exceeds its entries, then such a set around each seed.

    Each is a minimum cut between those needs and the depot, found by augmenting paths. A seed gets
    none if it lies in the set of an earlier one.
    """
    size, served = len(share), support.served
    sets, count = np.zeros((size + 1, size), np.bool_), 1
    spare, need, is_covered = np.empty((size, size)), np.empty(size), np.zeros(size, np.bool_)
    queue, parent = np.empty(size, np.int64), np.empty(size, np.int64)
    for node in range(size):
        need[node] = 2 * share[node] * served[node]
    _minimum_cut(support, spare, need, queue, parent, sets[0])
    for seed in seeds:
        if served[seed] <= TINY or is_covered[seed]:
            continue
        for node in range(size):
            need[node] = 2 * served[node] * (node == seed)
        _minimum_cut(support, spare, need, queue, parent, sets[count])
        for node in range(size):
            is_covered[node] |= sets[count, node]
        count += sets[count, seed]
    return sets[:count]


@step
def _minimum_cut(
    support: Support, spare: Floats, need: Floats, queue: Ints, parent: Ints, seen: Mask
) -> None:
    for node in range(len(need)):
        for other in support.adjacent[node, : support.degree[node]]:
            spare[node, other] = support.flow[node, other]
    while _reaches_depot(support, spare, need, queue, parent, seen):
        _augment(spare, need, parent)


@step
def _reaches_depot(
    support: Support, spare: Floats, need: Floats, queue: Ints, parent: Ints, seen: Mask
) -> bool:
    head = tail = 0
    for node in range(len(spare)):
        seen[node] = need[node] > TINY
        if seen[node]:
            queue[tail], parent[node] = node, -1
            tail += 1
    while head < tail and not seen[-1]:
        node = queue[head]
        head += 1
        for other in support.adjacent[node, : support.degree[node]]:
            if not seen[other] and spare[node, other] > TINY:
                seen[other], parent[other], queue[tail] = True, node, other
                tail += 1
    return seen[-1]


@step
def _augment(spare: Floats, need: Floats, parent: Ints) -> None:
    amount, node = np.inf, len(spare) - 1
    while parent[node] >= 0:
        amount, node = min(amount, spare[parent[node], node]), parent[node]
    amount = min(amount, need[node])
    need[node] -= amount
    node = len(spare) - 1
    while parent[node] >= 0:
        spare[parent[node], node] -= amount
        spare[node, parent[node]] += amount
        node = parent[node]


@kernel
def overloaded_sets(support: Support, demand: Ints, capacity: int) -> Mask:
    """Grow a set from each customer along the flow, and keep the one most short of vehicles."""
    size = len(demand)
    sets, count = np.zeros((size, size), np.bool_), 0
    order, pull = np.empty(size, np.int64), np.empty(size)
    for seed in range(size):
        if support.served[seed] > TINY:
            for node in order[: _grow(support, demand, capacity, seed, order, pull)]:
                sets[count, node] = True
            count += sets[count, seed]
    return sets[:count]


@step
def _grow(
    support: Support, demand: Ints, capacity: int, seed: int, order: Ints, pull: Floats
) -> int:
    """Put the set first in ``order``, with the customers next to it behind, and return its size."""
    depot = len(demand) - 1
    for node in range(depot):
        pull[node] = 0.0
    order[0], pull[seed] = seed, TINY
    count, reached, load, entries = 0, 1, 0, 0.0
    best_count, best_shortage = 0, TINY
    while count < reached:
        strongest = count
        for index in range(count + 1, reached):
            if pull[order[index]] > pull[order[strongest]]:
                strongest = index
        node = order[strongest]
        order[strongest], order[count] = order[count], node
        count, load = count + 1, load + demand[node]
        entries += support.served[node] - pull[node]
        if load > capacity and -(-load // capacity) - entries > best_shortage:
            shortage = _vehicles(order[:count], support.served, demand, load, capacity) - entries
            if shortage > best_shortage:
                best_count, best_shortage = count, shortage
        for other in support.adjacent[node, : support.degree[node]]:
            if other != depot:
                if pull[other] == 0:
                    order[reached] = other
                    reached += 1
                pull[other] += support.flow[node, other]
    return best_count
