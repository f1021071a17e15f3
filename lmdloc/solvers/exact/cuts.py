"""Inequalities that every plan meets and the master's solution does not."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lmdloc.model.couriers import Floats, Ints, Mask
from lmdloc.solvers.compiling import kernel, step
from lmdloc.solvers.exact.arrays import Row, coefficients
from lmdloc.solvers.exact.columns import WHOLE, Solution
from lmdloc.solvers.exact.master import GRAIN, RowMaker, join_rows, stack

LEAST_VIOLATION = 0.02
CUTS_PER_ROUND = 40
SUBTOUR, CAPACITY, ROUNDED_CAPACITY = range(3)
CUTS_PER_GROUP = 2

TINY = 1e-7


class Shortages(NamedTuple):
    """Sets of customers that some depots' vehicles enter too rarely, a line for each."""

    violation: Floats
    kind: Ints
    members: Mask
    depots: Mask


def violated_cuts(make: RowMaker, solution: Solution) -> tuple[Row | None, float]:
    """Return the most violated cuts, and the largest violation.

    A whole solution that violates none is a plan.
    """
    parts = [*entry_cuts(make, solution), *overflow_cuts(make, solution)]
    if on_supply := list(supply_cuts(make, solution)):
        parts.append(stack(on_supply))
    if not parts:
        return None, 0.0
    rows = join_rows(parts)
    violation = rows.sense * (rows.rhs - solution.values @ coefficients(rows, solution.columns))
    violated = np.flatnonzero(violation > LEAST_VIOLATION)
    return rows.take(violated) if len(violated) else None, violation.max()


def entry_cuts(make: RowMaker, solution: Solution) -> Iterator[Row]:
    """Yield subtour and capacity cuts, for each depot alone and for depots together."""
    in_use = solution.driven.any(axis=1)
    # One depot's routes seldom break a cut, unless rounding hides an overload.
    is_safe = make.problem.has_routes & [scale.is_exact for scale in make.problem.scales]
    groups = [*make.only_depot[in_use & (solution.is_whole | ~is_safe)]]
    groups += [depots for depots in (make.lockers, ~make.lockers) if in_use[depots].sum() > 1]
    if in_use[make.lockers].any() and in_use[~make.lockers].any():
        groups.append(make.all_depots)
    if parts := [found for depots in groups for found in _shortages(make, solution, depots)]:
        found = Shortages._make(map(np.concatenate, zip(*parts, strict=True)))
        worst: dict[bytes, int] = {}  # The most violated sets, each once.
        for line in np.argsort(-found.violation, kind="stable").tolist():
            worst.setdefault(found.members[line].tobytes() + found.depots[line].tobytes(), line)
            if len(worst) == CUTS_PER_ROUND:
                break
        yield entry_rows(make, solution, Shortages._make(f[list(worst.values())] for f in found))


def _shortages(make: RowMaker, solution: Solution, depots: Mask) -> Iterator[Shortages]:
    problem = make.problem
    demand, capacity = _servable_demand(make, depots), int(problem.capacity[depots].max())
    support = support_of(solution.flow[depots].sum(axis=0))
    parts = [problem.clusters, overloaded_sets(support, demand, capacity)]
    if depots.sum() == 1:
        most_served_first = np.argsort(-support.served, kind="stable")
        sets = bottlenecks(support, demand / capacity, most_served_first)
        # Vehicles would dodge a cut by way of the customers nearby that they do not yet serve.
        parts.append(sets[:, _nearest_stops(problem.apart[depots.argmax()], support.served)])
    sets = np.ascontiguousarray(np.concatenate(parts))
    by_kind = shortages(support, sets, demand, capacity)
    violation = by_kind.max(axis=1)
    if len(short := np.flatnonzero(violation > LEAST_VIOLATION)):
        kind = by_kind[short].argmax(axis=1)
        yield Shortages(violation[short], kind, sets[short], np.tile(depots, (len(short), 1)))


def _servable_demand(make: RowMaker, depots: Mask) -> Ints:
    """The rounded cut holds only if each parcel in it fits a vehicle, so the others count as 0."""
    return make.demand * (depots @ make.may_serve)


def _nearest_stops(apart: Floats, served: Floats) -> Ints:
    """Return for each node the nearest one where vehicles stop, which may be itself or home."""
    home = len(apart)
    stops = np.append(np.flatnonzero(served), home)
    nearest = np.append(stops[apart[:, stops].argmin(axis=1)], home)
    nearest[stops] = stops
    return nearest


def entry_rows(make: RowMaker, solution: Solution, found: Shortages) -> Row:
    _, kind, members, depots = found
    capacity = (depots * make.problem.capacity).max(axis=1, keepdims=True)
    demand = members * _servable_demand(make, depots)
    load = demand.sum(axis=1, keepdims=True)
    vehicles = -(-load // capacity)
    # A set needs whole vehicles, and fewer only as far as others serve its customers.
    relief = np.clip(demand / (load - (vehicles - 1) * capacity), GRAIN, 1.0) * (demand > 0)
    share = np.where(demand < GRAIN * capacity, 0.0, demand / capacity)
    most_served = make.only_node[(depots @ solution.driven * members).argmax(axis=1)]
    weight = np.choose(kind[:, None], [most_served, share, relief])
    rhs = np.where(kind == ROUNDED_CAPACITY, vehicles[:, 0] - relief.sum(axis=1), 0.0)
    return make.enough_entries(members, depots, weight, rhs)


def supply_cuts(make: RowMaker, solution: Solution) -> Iterator[Row]:
    """Yield cuts on what passes through each locker, and through those of each tour in use."""
    supply, served = make.problem.supply, solution.driven + solution.carried
    each, on_tours = make.only_depot[make.lockers], supply.visits[solution.tours > WHOLE]
    groups = np.vstack([each, on_tours, make.lockers])
    groups = np.array([*{lockers.tobytes(): lockers for lockers in groups}.values()])
    supplied = supply.deliverable(groups) @ solution.tours
    excess = groups @ served @ make.new_demand - supplied
    for lockers, overload in zip(groups, excess, strict=True):
        if overload > LEAST_VIOLATION:
            yield make.supply(lockers)
        if solution.is_whole:
            # Rounding cannot hide this cut, however slight the overload is.
            members = (lockers @ served > 0.5) & (make.new_demand > 0)
            if members.any():
                yield make.cover(members, lockers)


def overflow_cuts(make: RowMaker, solution: Solution) -> Iterator[Row]:
    """Yield cuts that send others into a set of customers that is too large for full lockers."""
    served = solution.driven + solution.carried
    for lockers in _full_groups(make, solution):
        share, others = lockers @ served, ~lockers
        most_served_first = np.argsort(-share, kind="stable")[: np.count_nonzero(share)]
        territories = np.cumsum(make.only_node[most_served_first], axis=0) > 0
        sets = np.vstack([make.problem.clusters, territories])
        carried = others @ solution.carried
        # Counting a parcel that another depot's courier takes would only loosen the cut.
        sets, relief, vehicles = _needs(make, sets, carried < 0.5, lockers)
        entries = (sets @ solution.flow[others].sum(axis=0) * ~sets).sum(axis=1) / 2
        violation = vehicles - entries - relief @ carried
        worst = np.argsort(-violation, kind="stable")[:CUTS_PER_GROUP]
        if len(worst := worst[violation[worst] > LEAST_VIOLATION]):
            yield make.enough_help(sets[worst], others, relief[worst], vehicles[worst])


def _full_groups(make: RowMaker, solution: Solution) -> Iterator[Mask]:
    """Yield each full locker whose vehicles are in use, with ever more of the nearest such."""
    problem = make.problem
    is_full = (solution.driven + solution.carried) @ make.demand > problem.most_load - 1
    full = np.flatnonzero(make.lockers & is_full & solution.driven.any(axis=1))
    groups = {}
    for distances in problem.network.distance[np.ix_(full, full)]:
        nearest_first = full[np.argsort(distances, kind="stable")]
        for lockers in np.cumsum(make.only_depot[nearest_first], axis=0) > 0:
            groups[lockers.tobytes()] = lockers
    return (lockers for lockers in groups.values() if problem.capacity[~lockers].any())


def _needs(
    make: RowMaker, sets: Mask, is_counted: Mask, lockers: Mask
) -> tuple[Mask, Floats, Floats]:
    """Return the sets that overflow, what each courier's visit spares them, and their vehicles."""
    problem = make.problem
    capacity, room = problem.capacity[~lockers].max(), problem.most_load @ lockers
    # The rounding holds only for parcels that fit a vehicle.
    demand = make.demand * (is_counted & (make.demand <= capacity))
    sets = sets[sets @ demand > room]
    overflow = sets @ demand - room
    vehicles = -(-overflow // capacity)
    last_load = overflow - (vehicles - 1) * capacity
    relief = np.clip(demand / last_load[:, None], GRAIN, 1.0) * (sets & (demand > 0))
    return sets, relief, 1.0 * vehicles


class Support(NamedTuple):
    """The legs in use. ``flow`` is symmetric, over the customers and, last, the depots."""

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
