"""How a run starts and ends: seeds, iterations, time limits and Ctrl-C."""

import math
import signal

import pytest

import lmdloc
from lmdloc.formulation.network import Network
from lmdloc.solvers import Interrupted, heuristic
from lmdloc.solvers.heuristic.walker import Walker
from lmdloc.solvers.methods import Options
from lmdloc.solvers.search import Search

INSTANCE = lmdloc.generate("pr107-4-25-77")


def solve(instance=INSTANCE, **options):
    return lmdloc.solve(instance, "heuristic", **options)


@pytest.fixture
def slices(monkeypatch):
    """The iterations of each call of the kernel."""
    counts, anneal = [], Walker.anneal

    def counted(walker, iterations, *arguments):
        counts.append(iterations)
        anneal(walker, iterations, *arguments)

    monkeypatch.setattr(Walker, "anneal", counted)
    return counts


@pytest.mark.parametrize("name", ["pr107-4-25-77", "rat575-12-90-400"])
@pytest.mark.parametrize("threads", [1, 2])
def test_a_seed_gives_the_same_plan_again(name, threads):
    instance = lmdloc.generate(name)
    plans = [solve(instance, iterations=500, seed=seed, threads=threads).plan for seed in (1, 1, 2)]
    assert plans[0] == plans[1] != plans[2]


def test_neither_the_cores_nor_an_ample_time_limit_change_the_plan(monkeypatch):
    expected = solve(iterations=2000, threads=1).plan
    monkeypatch.setattr("os.cpu_count", lambda: 64)
    assert solve(iterations=2000, time_limit=600).plan == expected


def test_a_seed_gives_the_plan_that_it_gave_in_the_first_release():
    """If this changes on purpose, every stored run of the heuristic must be solved again."""
    assert solve(iterations=500).cost == pytest.approx(71392.851)


@pytest.mark.parametrize("iterations", [1, 7, 12_345])
def test_runs_exactly_the_iterations_asked_for(iterations, slices):
    assert solve(iterations=iterations).plan is not None
    assert sum(slices) == iterations


@pytest.mark.parametrize("iterations", [None, 10**12])
def test_the_time_limit_ends_a_run(iterations):
    result = solve(iterations=iterations, time_limit=0.2, clock="cpu")
    assert result.plan is not None
    assert 0.2 <= result.seconds < 2


def test_there_is_a_plan_however_short_the_time():
    assert solve(time_limit=1e-9).plan is not None


def test_never_returns_worse_than_the_start_plan():
    start = solve(iterations=20_000).plan
    assert solve(iterations=10, start=start).cost <= start.cost


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_keeps_a_plan_that_had_not_been_offered(threads, monkeypatch):
    anneal = Walker.anneal

    def interrupted(walker, iterations, *arguments):
        anneal(walker, iterations, *arguments)
        if iterations:
            monkeypatch.undo()
            signal.raise_signal(signal.SIGINT)

    greedy = solve(iterations=1).cost
    monkeypatch.setattr(Walker, "anneal", interrupted)
    with pytest.raises(Interrupted) as caught:
        solve(iterations=10**7, threads=threads)
    assert len(caught.value.result.trace) == 1
    assert caught.value.result.cost < greedy


@pytest.mark.parametrize("seconds", [600, math.inf])
def test_improve_stops_once_the_bound_is_met(seconds):
    instance = lmdloc.generate("att48-3-15-29")
    target = 1.05 * solve(instance, iterations=5000).cost

    class Satisfied(Search):
        is_proved = property(lambda search: search.cost <= target)

    search = Satisfied(instance)
    heuristic.improve(Network(instance), search, Options(), seconds)
    assert search.cost <= target
    assert search.elapsed < 60


def test_improve_leaves_the_rest_of_the_time():
    search = Search(INSTANCE, time_limit=600, clock="cpu")
    heuristic.improve(Network(INSTANCE), search, Options(), 0.1)
    assert search.plan is not None
    assert search.remaining > 590
