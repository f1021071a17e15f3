"""Every route and every plan of a small problem, to judge the parts of the exact solver by."""

from itertools import islice, permutations, product

import numpy as np

from lmdloc import check
from lmdloc.formulation.network import Network
from lmdloc.solvers.exact import columns
from lmdloc.solvers.exact.master import Master, RowMaker, Snapshot
from lmdloc.solvers.exact.pricing import Domain, Labeler
from lmdloc.solvers.exact.problem import Problem
from lmdloc.solvers.exact.tree import Node, Relaxation
from lmdloc.solvers.search import Search
from tests.awkward import partitions
from tests.cases import random_instance
from tests.enumeration import optimum


def feasible_seeds(count, most_doors):
    def is_suitable(seed):
        instance = random_instance(seed, most_doors, extensions=True)
        return len(instance.lockers) < 3 and optimum(instance) is not None

    return list(islice(filter(is_suitable, range(1000)), count))


def root(seed, most_doors, links=False):
    return root_of(random_instance(seed, most_doors, extensions=True), links)


def root_of(instance, links=False):
    """Return the unsolved root, with a cutoff that rules out no plan."""
    problem = Problem(Network(instance))
    problem.has_routes &= not links
    make, cutoff = RowMaker(problem), problem.highest_cost()
    node = Node(
        0.0, Snapshot.first(make.model(), columns.phantom(0.0)), Domain.whole(problem, cutoff)
    )
    return Relaxation(make, Master(Search(instance), problem.home), Labeler(), node, cutoff)


def all_routes(problem, depot):
    doors = np.flatnonzero(problem.network.may_serve[depot]).tolist()
    return [
        stops
        for size in range(1, len(doors) + 1)
        for stops in permutations(doors, size)
        if problem.demand[list(stops)].sum() <= problem.capacity[depot]
    ]


def all_plans(problem):
    """Yield the columns of each plan that passes the checker, one order for each route."""
    network, trips, tours = problem.network, columns.trips(problem), columns.tours(problem)
    ways = {}
    for depot in problem.fleets:
        for stops in all_routes(problem, depot):
            ways.setdefault(frozenset(stops), {})[depot] = (depot, stops)
    for position in range(len(trips.kind)):
        ways.setdefault(frozenset(trips.nodes(position)), {})["trip", position] = (None, position)
    supplies = [
        np.flatnonzero(chosen)
        for chosen in product([False, True], repeat=len(problem.supply))
        if (problem.supply.visits[list(chosen)].sum(axis=0) <= 1).all()
    ]
    for groups in partitions(list(range(problem.home))):
        for jobs in product(*(ways.get(frozenset(group), {}).values() for group in groups)):
            routes = [job for job in jobs if job[0] is not None]
            used = trips.take(np.array([job[1] for job in jobs if job[0] is None], int))
            for supply in supplies:
                stops = [problem.supply.stops[tour] for tour in supply]
                if check(network.instance, network.plan(routes, stops, used.trip)):
                    parts = [
                        used,
                        tours.take(supply),
                        *(columns.driven(problem, *r) for r in routes),
                    ]
                    yield columns.join(parts, problem.home)


def routes_of(problem, depot):
    """Return every route of a depot as columns."""
    return columns.join(
        [columns.driven(problem, depot, stops) for stops in all_routes(problem, depot)],
        problem.home,
    )
