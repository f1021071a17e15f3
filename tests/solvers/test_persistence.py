"""What happens when a budget ends without a plan."""

import math
from dataclasses import replace

import pytest

import lmdloc
from lmdloc.formulation.network import Network
from lmdloc.solvers import auto, heuristic
from lmdloc.solvers.methods import Options
from lmdloc.solvers.search import Search
from tests.cases import TINY

NINE_DOORS, FORTY_DOORS = (lmdloc.read(TINY.parent / f"tight-shifts-{n}.json") for n in (1, 2))


def with_vans(instance, **limits):
    vans = replace(instance.fleets.professional, **limits)
    return replace(instance, fleets=replace(instance.fleets, professional=vans))


@pytest.mark.parametrize("seed", [0, 2, 3])
def test_tight_shifts_get_a_plan_and_the_same_one_again(seed):
    first_try = Search(FORTY_DOORS)
    heuristic.improve(Network(FORTY_DOORS), first_try, Options(8000, seed))
    assert first_try.plan is None
    one, two = (lmdloc.solve(FORTY_DOORS, "heuristic", iterations=8000, seed=seed) for _ in "12")
    assert one.status == "feasible" and one.plan == two.plan


def test_the_default_method_gets_a_plan_under_tight_shifts():
    def stop_at_a_plan(bounds):
        if bounds.cost:
            raise KeyboardInterrupt

    with pytest.raises(lmdloc.Interrupted) as stop:
        lmdloc.solve(FORTY_DOORS, clock="cpu", progress=stop_at_a_plan)
    assert stop.value.result.trace[0].cost


@pytest.mark.parametrize("budget", [{"iterations": 1}, {"time_limit": 60}])
def test_a_small_day_falls_back_on_the_exact_solver(monkeypatch, budget):
    monkeypatch.setattr(heuristic, "RESTARTS", 0)
    result = lmdloc.solve(NINE_DOORS, "heuristic", **budget)
    assert (result.status, result.cost) == ("optimal", pytest.approx(933.91))


@pytest.mark.parametrize("limit", [0.4, math.inf])
def test_without_a_proof_no_limit_is_blamed(monkeypatch, limit):
    monkeypatch.setattr(auto, "MOST_DOORS_OF_A_SMALL_DAY", 0)
    monkeypatch.setattr(heuristic, "RESTARTS", 2)
    hopeless = with_vans(FORTY_DOORS, vehicles=1, capacity=400)
    result = lmdloc.solve(hopeless, "heuristic", iterations=100, time_limit=limit, clock="cpu")
    assert result.status == "unknown"
    assert "one may exist. Try a longer time limit" in result.message
    assert "a plan at once without professional_vehicles" in result.message
    assert "cause" not in result.message
    assert limit == math.inf or result.seconds >= limit


def test_it_says_when_set_up_took_the_time():
    instance = lmdloc.generate("rat575-12-90-400")
    assert "Set-up took" in lmdloc.solve(instance, time_limit=1e-4).message
    assert "Set-up took" not in lmdloc.solve(instance, iterations=10, time_limit=600).message
