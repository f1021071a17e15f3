import csv
from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest

import lmdloc
from lmdloc import Customer, Distances, Fleet, Fleets, Instance, Locker, Place
from lmdloc.solvers import exact
from tests.cases import (
    TINY,
    assert_passes_reference_checker,
    needs_shared,
    random_instance,
    with_hours_and_wages,
    with_missing_roads,
)
from tests.enumeration import optimum

CASES = TINY.with_name("fleets")
with (CASES / "expected.csv").open() as file:
    OPTIMA = {
        row["file"]: None if row["optimum"] == "infeasible" else float(row["optimum"])
        for row in csv.DictReader(file)
    }
PROVERS = ["exact", "milp", "cvxpy"]
METHODS = [*PROVERS, "heuristic"]
SEEDS = range(30)


def drawn(seed):
    instance = with_hours_and_wages(random_instance(seed, extensions=True), seed)
    return with_missing_roads(instance, seed) if seed % 3 == 0 else instance


def solve(instance, method, **options):
    return lmdloc.solve(
        instance, method, iterations=3000 if method == "heuristic" else 1, **options
    )


def assert_finds(best, result):
    if result.method != "heuristic":
        assert result.status == ("infeasible" if best is None else "optimal")
    assert result.cost == pytest.approx(best, abs=1e-5)


def square(**van):
    """Three doors, on a tour of 40. Two neighbours take 34.14, and the third then 20."""
    doors = [Customer("A", 0, 10), Customer("B", 10, 10), Customer("C", 10, 0)]
    fleets = Fleets(Fleet(**{"capacity": 9, "cost": 1, "speed": 10} | van))
    return Instance(warehouse=Place("W", 0, 0), customers=doors, fleets=fleets)


def town(count, **van):
    points = np.random.default_rng(0).uniform(-10, 10, (count, 2))
    doors = [Customer(f"C{n}", *point) for n, point in enumerate(points)]
    fleets = Fleets(Fleet(count, 1, speed=20, stop_minutes=3, **van))
    return Instance(warehouse=Place("W", 0, 0), customers=doors, fleets=fleets)


# The slow methods take these in turns, as both also solve every draw below.
@pytest.mark.parametrize(("name", "slow"), list(zip(OPTIMA, cycle(["milp", "cvxpy"]))))
def test_each_method_finds_the_known_optimum(name, slow):
    for method in ("exact", "heuristic", slow):
        assert_finds(OPTIMA[name], solve(lmdloc.read(CASES / name), method))


@needs_shared
@pytest.mark.parametrize("name", [name for name, best in OPTIMA.items() if best])
def test_the_reference_checker_agrees(name, tmp_path):
    result = solve(lmdloc.read(CASES / name), "exact")
    assert_passes_reference_checker(result.instance, result.plan, tmp_path)


@pytest.mark.parametrize("name", list(OPTIMA)[:14])
def test_the_enumerator_finds_the_known_optima(name):
    assert optimum(lmdloc.read(CASES / name)) == pytest.approx(OPTIMA[name], abs=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_method_agrees_with_enumeration(seed):
    instance = drawn(seed)
    best = optimum(instance)
    for method in METHODS:
        assert_finds(best, solve(instance, method))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("max_hours", "cost"), [(4, 40), (4 * (1 - 1e-8), 40 + 200**0.5)])
def test_a_shift_may_be_used_up_and_not_overrun_by_a_hair(method, max_hours, cost):
    assert_finds(cost, solve(square(max_hours=max_hours), method))


@pytest.mark.parametrize("method", METHODS)
def test_a_door_may_be_within_a_shift_only_by_way_of_another(method):
    rows = [[0, 1, 50], [1, 0, 1], [1, 50, 0]]
    instance = Instance(
        metric="matrix",
        warehouse=Place("W"),
        customers=[Customer("A"), Customer("B")],
        fleets=Fleets(Fleet(2, 1, speed=1, max_hours=3)),
        distances=Distances(["W", "A", "B"], rows),
    )
    assert_finds(3, solve(instance, method))


def test_the_milp_takes_a_start_with_hours():
    instance = square(max_hours=3.9, stop_minutes=5, vehicles=2)
    start = solve(instance, "heuristic").plan
    assert_finds(start.cost, lmdloc.solve(instance, "milp", start=start))


def test_without_routes_the_bound_stays_valid_and_no_proof_is_claimed(monkeypatch):
    monkeypatch.setattr("lmdloc.solvers.exact.pricing.MOST_WORK_PER_PASS", 0)
    monkeypatch.setattr(exact, "DEFAULT_HEURISTIC_SECONDS", 0.1)
    result = lmdloc.solve(square(max_hours=3.9), "exact")
    assert (result.status, result.cost) == ("feasible", pytest.approx(40 + 200**0.5))
    assert result.lower_bound == pytest.approx(40, abs=1e-3)
    assert "too long for a proof" in result.message


@pytest.mark.parametrize("method", METHODS)
def test_a_door_that_no_shift_reaches_is_named(method):
    result = solve(square(max_hours=2.5), method)
    assert result.status == "infeasible"
    assert result.message.startswith("no shift reaches customer 'B':")


@pytest.mark.parametrize("method", METHODS)
def test_the_limit_at_fault_is_named(method):
    both = solve(square(max_hours=3.9, vehicles=1), method)
    assert "professional_vehicles or professional_max_hours" in both.message
    doors = [replace(door, demand=2) for door in square().customers]
    packed = solve(replace(square(capacity=3, max_hours=9, vehicles=2), customers=doors), method)
    assert "cause is professional_vehicles:" in packed.message
    assert both.plan is packed.plan is None


def test_a_fleet_that_cannot_carry_the_parcels_is_named_without_a_search():
    result = solve(square(capacity=1, vehicles=2), "heuristic")
    assert result.status == "infeasible"
    assert "2 professional vehicles can carry 2" in result.message


@pytest.mark.parametrize(
    ("supply", "words"),
    [({"vehicles": 0}, "0 vehicles"), ({"speed": 1, "max_hours": 1}, "max_hours of 1")],
)
def test_a_locker_that_cannot_be_supplied_is_named(supply, words):
    instance = replace(
        square(),
        lockers=[Locker("L", 5, 5, capacity=3)],
        fleets=Fleets(Fleet(9, 1), Fleet(9, 0, **supply), Fleet(9, 0)),
    )
    assert [solve(instance, method).cost for method in METHODS] == [40] * 4
    result = solve(replace(instance, customers=[Customer("K", 1, 1, locker="L")]), "heuristic")
    assert result.status == "infeasible"
    assert "locker 'L'" in result.message and words in result.message


def test_no_vehicles_is_no_fleet():
    off = lmdloc.read("att48-2-4-7", local_vehicles=0)
    without = lmdloc.read("att48-2-4-7", local_fleet=False)
    assert lmdloc.solve(off).cost == pytest.approx(lmdloc.solve(without).cost)


def test_districts_share_the_vehicles_and_count_every_cost():
    instance = town(320, max_hours=8, vehicles=4, hourly_cost=20, fixed_cost=30)
    result = lmdloc.solve(instance, "heuristic", iterations=6000, threads=2)
    vans = result.fleet_table().loc["professional"]
    assert vans.vehicles == 4
    assert vans.longest_hours <= 8 < vans.hours / 3
    assert result.cost == pytest.approx(4 * 30 + vans.distance + 20 * vans.hours)


def optimum_over_routes(instance):
    """Solve a day of vans alone, by the shortest tour of each set of doors and then a partition."""
    van, doors = instance.fleets.professional, instance.door_customers
    ids = [*(door.id for door in doors), "W"]
    distance, count = instance.distance_matrix(ids, ids), len(doors)
    sets = np.arange(2**count)
    members = (sets[:, None] >> np.arange(count)) % 2
    paths = np.full(members.shape, np.inf)
    paths[2 ** np.arange(count), np.arange(count)] = distance[-1, :-1]
    for visited in sets:
        for last in np.flatnonzero(members[visited] == 0) if visited else ():
            paths[visited + 2**last, last] = (paths[visited] + distance[:-1, last]).min()
    length = (paths + distance[:-1, -1]).min(axis=1)
    hours = length / van.speed + members.sum(axis=1) * van.stop_minutes / 60
    fits = (members @ [door.demand for door in doors] <= van.capacity) & (hours <= van.max_hours)
    best = np.where(sets == 0, 0.0, np.inf)
    for _ in range(van.vehicles):
        before = best.copy()
        for route in np.flatnonzero(fits):
            cost = van.fixed_cost + van.cost * length[route] + van.hourly_cost * hours[route]
            others = sets[sets & route == 0]
            best[others + route] = np.minimum(best[others + route], before[others] + cost)
    return best[-1] if best[-1] < np.inf else None


def tight_day(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(8, 12))
    points = rng.uniform(0, 60, (count + 1, 2))
    rows = np.linalg.norm(points[:, None] - points, axis=2)
    if seed % 2:
        rows *= rng.uniform(0.4, 1.6, rows.shape)
    doors = [Customer(f"C{n}", demand=int(rng.integers(1, 4))) for n in range(count)]
    van = Fleet(
        int(rng.integers(8, 25)),
        1,
        fixed_cost=rng.uniform(0, 30),
        speed=60,
        stop_minutes=rng.uniform(0, 10),
        hourly_cost=rng.uniform(1, 30),
        max_hours=rng.uniform(1.6, 2.8),
        vehicles=int(rng.integers(2, 5)),
    )
    matrix = Distances(["W", *(door.id for door in doors)], rows)
    places = {"warehouse": Place("W"), "customers": doors}
    return Instance(metric="matrix", **places, fleets=Fleets(van), distances=matrix)


@pytest.mark.parametrize("seed", range(16))
def test_pricing_with_hours_proves_the_optimum_from_a_poor_plan(seed):
    assert_finds(optimum_over_routes(tight_day(seed)), solve(tight_day(seed), "exact"))
