from dataclasses import replace

import numpy as np
import pytest

import lmdloc
from lmdloc import Customer, Distances, Fleet, Fleets, Instance, Locker, Place
from lmdloc.formulation.network import Network
from lmdloc.solvers import exact
from lmdloc.solvers.exact import tree
from lmdloc.solvers.exact.problem import Problem
from lmdloc.solvers.exact.tree import Tree
from lmdloc.solvers.search import Search
from tests.awkward import FAMILIES, awkward_instance, optimum_over_sets
from tests.cases import (
    SHARED,
    TINY,
    TINY_OPTIMA,
    assert_passes_reference_checker,
    example,
    needs_shared,
    random_instance,
    with_missing_roads,
)
from tests.enumeration import optimum


@pytest.fixture(params=["routes", "links"])
def tree_alone(request, monkeypatch):
    """Leave the tree to find the plan, by either kind of column."""
    monkeypatch.setattr(exact.heuristic, "improve", lambda *_: None)
    if request.param == "links":
        monkeypatch.setattr("lmdloc.solvers.exact.pricing.MOST_WORK_PER_PASS", 0)


def assert_proves(instance, expected, **options):
    result = lmdloc.solve(instance, "exact", **options)
    assert result.status == ("infeasible" if expected is None else "optimal")
    if expected is not None:
        assert result.cost == pytest.approx(expected, rel=1e-6)
        assert all((point.lower_bound or 0) <= expected * (1 + 1e-6) for point in result.trace)
    return result


@pytest.mark.parametrize("name", TINY_OPTIMA)
def test_the_tiny_cases(name):
    assert_proves(lmdloc.read(TINY / name), TINY_OPTIMA[name])


@pytest.mark.parametrize("seed", range(40))
def test_the_tree_alone_agrees_with_enumeration(seed, tree_alone):
    instance = random_instance(seed, extensions=seed % 2)
    assert_proves(instance, optimum(instance))


@pytest.mark.parametrize("seed", range(20))
def test_the_tree_keeps_off_missing_roads(seed, tree_alone):
    instance = with_missing_roads(random_instance(seed), seed)
    assert_proves(instance, optimum(instance))


# The enumeration takes whole demands only.
@pytest.mark.parametrize("family", [one for one in FAMILIES if one != "kilograms"])
def test_the_two_independent_optima_agree(family):
    instance = awkward_instance(family, 0, doors=7)
    assert optimum_over_sets(instance) == pytest.approx(optimum(instance))


@pytest.mark.parametrize("doors", [7, 10])
@pytest.mark.parametrize("family", FAMILIES)
def test_awkward_instances_without_a_first_plan(family, doors, tree_alone):
    instance = awkward_instance(family, 3, doors)
    assert_proves(instance, optimum_over_sets(instance))


@pytest.mark.parametrize("family", FAMILIES)
def test_awkward_instances_from_a_poor_first_plan(family):
    instance = awkward_instance(family, 4, doors=11)
    assert_proves(instance, optimum_over_sets(instance), iterations=1)


@pytest.mark.filterwarnings("ignore:.*mark for no road")
@pytest.mark.parametrize(
    ("name", "expected", "iterations"),
    [
        ("huge-demands-1", 468.25, None),
        ("huge-demands-2", 500.55, 1),
        ("mixed-demands-1", 617.296392, None),
        ("mixed-demands-2", 846.8, None),
        ("huge-distances", 931.15, 20),
        ("one-address", 250.65, None),
    ],
)
def test_the_stress_cases(name, expected, iterations):
    instance = lmdloc.read(TINY.with_name("stress") / f"{name}.json")
    assert_proves(instance, expected, iterations=iterations, seed=1)


@needs_shared
def test_weights_in_grams_with_one_light_letter_are_proved():
    instance = lmdloc.read(SHARED / "cases" / "stress" / "grams-and-a-letter.json")
    assert lmdloc.solve(instance, "exact", clock="cpu").status == "optimal"


def test_a_depot_changes_to_links_once_its_routes_take_too_much_work(monkeypatch):
    instance = lmdloc.generate("eil101-2-5-12", seed=1)
    expected = lmdloc.solve(instance, "exact").cost
    monkeypatch.setattr("lmdloc.solvers.exact.pricing.MOST_WORK_PER_PASS", 5)
    problem, search = Problem(Network(instance)), Search(instance)
    num_with_routes = problem.has_routes.sum()
    assert Tree(problem, search).explore(until=np.inf)
    assert problem.has_routes.sum() < num_with_routes
    assert search.is_proved
    assert search.cost == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(40))
def test_any_anchors_leave_the_optimum_as_it_is(seed):
    instance = random_instance(seed, extensions=seed % 2)
    network, expected = Network(instance), optimum(instance)
    order = np.random.default_rng(seed).permutation(network.num_doors).tolist()
    for first in range(network.num_doors):
        problem, search = Problem(network, order[first:]), Search(instance)
        problem.has_routes[[0, -1]] = False
        assert Tree(problem, search).explore(until=np.inf)
        assert search.is_proved
        assert search.cost == pytest.approx(np.inf if expected is None else expected)


@pytest.mark.parametrize(("vehicles", "expected"), [(None, 40.0), (2, 40.0), (1, np.inf)])
def test_the_anchors_van_counts_towards_the_size_of_the_fleet(vehicles, expected):
    instance = Instance(
        warehouse=Place("W", 0, 0),
        customers=[Customer("A", 10, 0), Customer("B", -10, 0)],
        fleets=Fleets(Fleet(1, 1.0, vehicles=vehicles)),
    )
    search = Search(instance)
    assert Tree(Problem(Network(instance), anchors=[0]), search).explore(until=np.inf)
    assert search.is_proved
    assert search.cost == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_tree_is_raced_by_one_that_tells_two_vans_apart(seed, monkeypatch):
    instance = lmdloc.generate("rat195-3-10-27", seed).without_local_fleet()
    expected = lmdloc.solve(instance, "exact").cost
    monkeypatch.setattr(tree, "WIDE_TREE", 2)
    search = Search(instance)
    search.offer(lmdloc.solve(instance, "heuristic", iterations=1).plan)
    both = tree.Race(Network(instance), search)
    assert both.explore(until=np.inf)
    assert [(bool(one.problem.anchors), one.work > 0) for one in both.trees] == [
        (False, True),
        (True, True),
    ]
    assert search.is_proved
    assert search.cost == pytest.approx(expected)


def test_the_search_does_not_depend_on_the_clock():
    instance = lmdloc.generate("rat195-3-10-27", seed=1)
    first, second = (lmdloc.solve(instance, "exact", time_limit=limit) for limit in (100, np.inf))
    assert first.plan == second.plan
    assert [one.lower_bound for one in first.trace] == [one.lower_bound for one in second.trace]


@pytest.mark.parametrize("seed", range(100, 110))
def test_it_agrees_with_the_milp(seed):
    instance = random_instance(seed, most_doors=6)
    assert_proves(instance, lmdloc.solve(instance, "milp").cost)


@pytest.mark.parametrize("factor", [1e-3, 1e6])
def test_the_unit_of_distance_does_not_matter(factor, tree_alone):
    instance = lmdloc.generate("eil101-2-5-12", seed=1)
    ids = list(instance.places)
    distances = Distances(ids, factor * instance.distance_matrix(ids, ids))
    scaled = replace(instance, metric="matrix", distances=distances)
    assert_proves(scaled, factor * lmdloc.solve(instance, "exact").cost)


def test_an_overload_of_one_in_a_billion_is_seen(tree_alone):
    half = 500_000_000
    instance = Instance(
        warehouse=Place("W", 0, 0),
        lockers=[Locker("L", 50, 0, capacity=2 * half)],
        customers=[Customer("A", 51, 1, demand=half), Customer("B", 51, -1, demand=half + 1)],
        fleets=Fleets(Fleet(2 * half, 1.0), Fleet(4 * half, 0.1), Fleet(2 * half, 0.1)),
    )
    assert_proves(instance, optimum(instance))


@pytest.mark.filterwarnings("ignore:.*mark for no road")
def test_forbidden_arcs_of_enormous_length(tree_alone):
    for seed in range(30):
        instance = random_instance(seed)
        if instance.distances:
            is_driven_to = [not name.startswith("K") for name in instance.distances.ids]
            is_forbidden = (instance.distances.rows > 45) & is_driven_to
            rows = np.where(is_forbidden, 1e12, instance.distances.rows)
            instance = replace(instance, distances=Distances(instance.distances.ids, rows))
            assert_proves(instance, optimum(instance))


def test_infeasibility_that_only_a_search_shows(tree_alone):
    instance = Instance(
        warehouse=Place("W", 0, 0),
        lockers=[Locker("L", 5, 0, capacity=5)],
        customers=[Customer(name, 6, 1, demand=3) for name in "AB"],
        fleets=Fleets(Fleet(2, 1.0), Fleet(9, 1.0), Fleet(3, 1.0)),
    )
    assert_proves(instance, None)


@pytest.mark.parametrize("kept", [0, 1])
def test_no_door_customers(kept, tree_alone):
    instance = replace(example(), customers=example().customers[:kept])
    assert_proves(instance, 75.0 * kept)


def test_running_out_of_time_is_not_infeasibility(tree_alone):
    result = lmdloc.solve(lmdloc.generate("pr107-4-25-77"), "exact", time_limit=1e-3)
    assert (result.status, result.plan) == ("unknown", None)


@needs_shared
def test_a_proved_plan_of_the_papers_size_passes_the_reference_checker(tmp_path):
    result = lmdloc.solve(lmdloc.generate("att48-3-15-29"))
    assert result.status == "optimal"
    assert_passes_reference_checker(result.instance, result.plan, tmp_path)


def test_exact_refuses_too_many_trips():
    instance = lmdloc.generate("rat195-2-10-100").with_couriers(coverage=50, max_deliveries=3)
    with pytest.raises(lmdloc.InputError, match="possible courier trips"):
        lmdloc.solve(instance, "exact")
