from itertools import pairwise

import numpy as np
import pytest

import lmdloc
from lmdloc.formulation.network import Network
from lmdloc.solvers.exact import columns, labeling
from lmdloc.solvers.exact.arrays import coefficients
from lmdloc.solvers.exact.master import join_rows, stack
from lmdloc.solvers.exact.pricing import FULL, Pricing
from lmdloc.solvers.exact.problem import Problem
from tests.enumeration import optimum
from tests.exact_cases import feasible_seeds, root, routes_of

SEEDS = feasible_seeds(25, 6)


def under_random_duals(seed):
    """Price with one row of every kind, and duals of the right signs that suit no solution."""
    relaxation, rng = root(seed, 6), np.random.default_rng(seed)
    make, master = relaxation.make, relaxation.master
    some = make.customers & (rng.random(len(make.customers)) < 0.6)
    master.rows = join_rows([master.rows, stack([make.entries(some, make.all_depots)])])
    sense = master.rows.sense
    master.duals = np.where(
        sense == 0, rng.uniform(0, 45, len(sense)), sense * rng.uniform(0, 9, len(sense))
    )
    return relaxation, Pricing(
        relaxation.problem, relaxation.node.domain, master, relaxation.labeler
    )


def reduced_costs(master, found):
    return found.cost - coefficients(master.rows, found) @ master.duals


@pytest.fixture(params=[1, 6], ids=["short memory", "full memory"])
def memory(request, monkeypatch):
    monkeypatch.setattr(labeling, "FIRST_SIZE", request.param + 1)
    monkeypatch.setattr("lmdloc.solvers.exact.pricing.SHORT_MEMORY", 2)
    return request.param


@pytest.mark.parametrize("seed", SEEDS)
def test_labeling_misses_no_route(seed, memory):
    relaxation, pricing = under_random_duals(seed)
    problem, master = relaxation.problem, relaxation.master
    for depot, finder in pricing.finders.items():
        every = routes_of(problem, depot)
        costs = reduced_costs(master, every)
        found, per_step = finder.cheapest(1, -1e-9, beam=0)
        best = (
            reduced_costs(master, columns.routes(problem, depot, found))[0] if len(found) else 0.0
        )
        assert best <= costs.min() + 1e-8
        assert (
            costs
            >= per_step * np.append(problem.scales[depot].steps, 0)[every.path].sum(axis=1) - 1e-8
        ).all()
        if memory == 6:
            assert best == pytest.approx(min(costs.min(), 0.0))


@pytest.mark.parametrize("seed", SEEDS)
def test_narrowing_keeps_every_arc_of_a_route_within_the_gap(seed, memory):
    relaxation, pricing = under_random_duals(seed)
    problem = relaxation.problem
    for depot, finder in pricing.finders.items():
        every = routes_of(problem, depot)
        costs = reduced_costs(relaxation.master, every)
        limit = np.quantile(costs, 0.2) + 1e-6
        needed = {arc for c in np.flatnonzero(costs < limit) for arc in pairwise(every.nodes(c))}
        assert needed <= set(map(tuple, np.argwhere(finder.arcs_below(limit)).tolist()))
        assert not finder.arcs_below(-1e9).any()


@pytest.mark.parametrize("seed", SEEDS)
def test_any_duals_give_a_valid_bound(seed):
    relaxation, pricing = under_random_duals(seed)
    assert -np.inf < pricing.find(FULL).bound <= optimum(relaxation.master.search.instance) + 1e-9


def test_a_neighbourhood_learns_to_forbid_a_cycle():
    problem = Problem(Network(lmdloc.generate("eil101-2-5-20")))
    known, far = problem.neighbourhoods, problem.apart[0, 0, :-1].argmax()
    near = known.members[0, 1]
    paths = np.pad(
        [[0, near, 0], [0, far, 0], [0, far, near]], [(0, 0), (1, 1)], constant_values=20
    )
    found = columns.routes(problem, 0, paths)
    assert known.forbid(found).tolist() == [True, False, False]
    known.learn(found)
    assert known.forbid(found).tolist() == [True, True, False]
