"""Inequalities that every plan meets and the master's solution does not."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lmdloc.model.couriers import Floats, Ints
from lmdloc.solvers.exact import separation
from lmdloc.solvers.exact.arrays import GRAIN, Mask, Row
from lmdloc.solvers.exact.rows import RowMaker, join, stack
from lmdloc.solvers.exact.solution import WHOLE, Solution

LEAST_VIOLATION = 0.02
CUTS_PER_ROUND = 40
SUBTOUR, CAPACITY, ROUNDED_CAPACITY = range(3)
CUTS_PER_GROUP = 2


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
    rows = join(parts)
    violation = rows.sense * (rows.rhs - solution.left_sides(rows))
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
        yield entry_rows(make, solution, _worst(found))


def _worst(found: Shortages) -> Shortages:
    """Return the most violated sets, each once."""
    distinct: dict[bytes, int] = {}
    for line in np.argsort(-found.violation, kind="stable").tolist():
        distinct.setdefault(found.members[line].tobytes() + found.depots[line].tobytes(), line)
        if len(distinct) == CUTS_PER_ROUND:
            break
    return Shortages._make(field[list(distinct.values())] for field in found)


def _shortages(make: RowMaker, solution: Solution, depots: Mask) -> Iterator[Shortages]:
    problem = make.problem
    demand, capacity = _servable_demand(make, depots), int(problem.capacity[depots].max())
    support = separation.support_of(solution.flow[depots].sum(axis=0))
    parts = [problem.clusters, separation.overloaded_sets(support, demand, capacity)]
    if depots.sum() == 1:
        most_served_first = np.argsort(-support.served, kind="stable")
        bottlenecks = separation.bottlenecks(support, demand / capacity, most_served_first)
        # Vehicles would dodge a cut by way of the customers nearby that they do not yet serve.
        parts.append(bottlenecks[:, _nearest_stops(problem.apart[depots.argmax()], support.served)])
    sets = np.ascontiguousarray(np.concatenate(parts))
    shortages = separation.shortages(support, sets, demand, capacity)
    violation = shortages.max(axis=1)
    if len(short := np.flatnonzero(violation > LEAST_VIOLATION)):
        kind = shortages[short].argmax(axis=1)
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
    """Return the cut of its kind for each set."""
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
