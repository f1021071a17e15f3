import pytest

import lmdloc
from lmdloc import Customer, Fleet, Fleets, Instance, Place
from lmdloc.formulation.network import Network
from lmdloc.solvers.heuristic import driver
from lmdloc.solvers.heuristic.recombination import RoutePool
from tests.cases import random_instance
from tests.enumeration import optimum


def test_the_good_halves_of_two_plans_make_a_better_one():
    homes = [(10, 0), (11, 0), (-10, 0), (-11, 0)]
    customers = [Customer(f"C{n}", *home) for n, home in enumerate(homes)]
    network = Network(
        Instance(warehouse=Place("W", 0, 0), customers=customers, fleets=Fleets(Fleet(2, 1.0)))
    )
    pool = RoutePool(network)
    pool.add([(0, [0]), (0, [1]), (0, [2, 3])], [])
    plan = network.plan([(0, [0, 1]), (0, [2]), (0, [3])], [], [])
    assert (plan.cost, pool.recombined(plan, 10.0).cost) == (64, 44)


@pytest.mark.parametrize("seed", range(30))
def test_any_pool_gives_a_valid_plan_that_is_no_worse(seed):
    instance = random_instance(seed, extensions=True)
    plan = lmdloc.solve(instance, "heuristic", iterations=1).plan
    if plan is None:
        return
    network = Network(instance)
    pool = RoutePool(network)
    singles = [(depot, [door]) for depot, door in zip(*network.may_serve.nonzero(), strict=True)]
    pool.add(singles, list(range(len(network.trips))))
    better = pool.recombined(plan, 10.0)
    assert lmdloc.check(instance, better).faults == ()
    assert optimum(instance) - 1e-9 <= better.cost <= plan.cost + 1e-9


def test_only_timed_runs_recombine(monkeypatch):
    calls, recombined = [], RoutePool.recombined
    monkeypatch.setattr(driver, "FEWEST_SECONDS_TO_RECOMBINE", 0.0)
    monkeypatch.setattr(
        RoutePool, "recombined", lambda *given: calls.append(1) or recombined(*given)
    )
    instance = lmdloc.generate("att48-3-15-29")
    lmdloc.solve(instance, "heuristic", iterations=500)
    assert not calls
    assert lmdloc.solve(instance, "heuristic", time_limit=0.5, clock="cpu").plan
    assert calls
