"""The plans that the heuristic finds. Each has passed the checker before it is returned."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lmdloc
from lmdloc import Customer, Distances, Fleet, Fleets, Instance, Locker, Place
from lmdloc.io.settings_file import example_settings
from tests.cases import (
    TINY,
    TINY_OPTIMA,
    assert_passes_reference_checker,
    example,
    needs_shared,
    random_instance,
)


def solve(instance, iterations=3000, **options):
    return lmdloc.solve(instance, "heuristic", iterations=iterations, **options)


def on_matrix(ids, rows, **parts):
    return Instance(
        name="matrix",
        metric="matrix",
        warehouse=Place("W"),
        distances=Distances(ids, rows),
        **parts,
    )


@pytest.mark.parametrize("file", TINY_OPTIMA)
def test_finds_the_optimum_of_each_tiny_case(file):
    result = solve(lmdloc.read(TINY / file))
    assert result.cost == (TINY_OPTIMA[file] and pytest.approx(TINY_OPTIMA[file]))


@pytest.mark.parametrize("seed", range(25))
def test_agrees_with_the_milp_on_random_instances_with_extensions(seed):
    instance = random_instance(seed, most_doors=5, extensions=True)
    optimum = lmdloc.solve(instance, "milp").cost
    assert solve(instance).cost == (optimum and pytest.approx(optimum))


@needs_shared
@pytest.mark.parametrize("name", ["att48-3-15-29", "pr107-4-25-77", "rat575-12-90-400"])
def test_plans_pass_the_reference_checker(name, tmp_path):
    instance = lmdloc.generate(name)
    assert_passes_reference_checker(instance, solve(instance, threads=2).plan, tmp_path)


@pytest.mark.parametrize("seed", range(12))
def test_districts_add_up_to_a_valid_plan(seed, monkeypatch):
    monkeypatch.setattr("lmdloc.solvers.heuristic.driver.FEWEST_DOORS_FOR_DISTRICTS", 2)
    instance = lmdloc.generate("eil101-5-20-75", seed).with_couriers(max_deliveries=1 + seed % 3)
    shared = solve(instance, 6000, threads=2 + seed % 2)
    assert shared.cost < 1.1 * solve(instance, 6000).cost


def test_couriers_with_several_parcels_save_more():
    instance = lmdloc.generate("att48-3-15-29")
    one, three = (solve(instance.with_couriers(max_deliveries=n), 20_000) for n in (1, 3))
    assert max(len(trip.customers) for trip in three.plan.couriers) > 1
    assert three.cost < one.cost


def test_plans_supply_tours_without_door_customers():
    corners = [(0, 10), (10, 0), (10, 10)]
    instance = replace(
        example(),
        lockers=[Locker(f"L{n}", *corner, capacity=1) for n, corner in enumerate(corners)],
        customers=[Customer(f"K{n}", 5, 5, locker=f"L{n}") for n in range(3)],
    )
    assert solve(instance).cost == pytest.approx(0.75 * 40)


def test_a_day_with_nothing_to_carry_costs_nothing():
    instance = replace(example(), lockers=[], customers=[Customer("K1", 5, 5, locker="W")])
    result = lmdloc.solve(instance, "heuristic", time_limit=600)
    assert (result.cost, result.status) == (0, "optimal")


def test_stops_at_once_when_all_costs_are_zero():
    instance = lmdloc.generate("att48-3-15-29")
    free = Fleets(Fleet(15, 0.0), Fleet(29, 0.0), Fleet(8, 0.0))
    result = lmdloc.solve(replace(instance, fleets=free), "heuristic", time_limit=600)
    assert (result.cost, result.status) == (0, "optimal")


def test_a_supply_tour_passes_through_an_empty_locker():
    instance = on_matrix(
        ["W", "Far", "Via", "K"],
        [[0, 100, 1, 9], [1, 0, 100, 9], [100, 1, 0, 9], [9, 9, 9, 0]],
        lockers=[Locker("Far", capacity=1), Locker("Via", capacity=1)],
        customers=[Customer("K", locker="Far")],
        fleets=Fleets(Fleet(1, 1.0), Fleet(1, 1.0)),
    )
    assert [route.stops for route in solve(instance).plan.routes] == [("Via", "Far")]


def test_legs_forbidden_by_a_huge_distance_do_not_swamp_the_others():
    ids = ["W", *(f"C{n}" for n in range(11))]
    rows = np.full((12, 12), 1e30)
    for hop, length in ((0, 0), (1, 1), (2, 3), (5, 2)):
        rows[np.arange(12), (np.arange(12) + hop) % 12] = length
    customers = [Customer(name) for name in ids[1:]]
    instance = on_matrix(ids, rows, customers=customers, fleets=Fleets(Fleet(11, 1.0)))
    assert solve(instance, 20_000).cost == 12


def test_packs_lockers_that_must_be_filled_exactly():
    sizes = [41, 33, 26, 48, 27, 25, 38, 32, 30, 44, 29, 27]  # Four triples of 100.
    instance = Instance(
        name="packing",
        warehouse=Place("W", 0, 0),
        lockers=[Locker(f"L{n}", 10 * n, 10, capacity=100) for n in range(4)],
        customers=[Customer(f"C{n}", size, 20, demand=size) for n, size in enumerate(sizes)],
        fleets=Fleets(Fleet(1, 1.0), Fleet(200, 0.5), Fleet(100, 0.5)),
    )
    assert list(solve(instance, 20_000).occupancy.values()) == [100] * 4


def test_rematches_couriers_when_no_vehicle_can_help():
    """Each courier prefers the next one's parcel, and only the dear matching serves everybody."""
    couriers = [
        Customer(f"K{n}", 0, 0, locker="W", offers={f"C{n}": 5.0, f"C{min(n + 1, 11)}": 1.0})
        for n in range(12)
    ]
    doors = [Customer(f"C{n}", n, 1, demand=2) for n in range(12)]
    instance = Instance(
        name="chain",
        warehouse=Place("W", 0, 0),
        customers=couriers + doors,
        fleets=Fleets(Fleet(1, 1.0)),
    )
    assert solve(instance, 20_000).cost == 11 * 5 + 1


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_unit_of_distance_does_not_matter(unit):
    instance = lmdloc.generate("eil101-3-10-27")

    def scaled(place):
        return replace(place, x=place.x * unit, y=place.y * unit)

    other = replace(
        instance,
        warehouse=scaled(instance.warehouse),
        lockers=[scaled(locker) for locker in instance.lockers],
        customers=[scaled(customer) for customer in instance.customers],
    )
    assert solve(other, 20_000).cost == pytest.approx(unit * solve(instance, 20_000).cost)


def test_one_unit_too_many_counts_among_huge_demands():
    half = 5 * 10**11
    instance = Instance(
        name="huge",
        warehouse=Place("W", 0, 0),
        customers=[
            Customer("A", 0, 100, demand=half),
            Customer("B", 0, 101, demand=half + 1),
            Customer("C", 0, 50, demand=half),
        ],
        fleets=Fleets(Fleet(2 * half, 1.0)),
    )
    assert solve(instance).cost == 402


def test_builds_routes_that_are_cheap_only_as_a_whole():
    instance = lmdloc.read(TINY.parent / "non-metric.json")
    costs = [solve(instance, 8000, seed=seed).cost for seed in range(10)]
    assert sum(cost == pytest.approx(73.7) for cost in costs) >= 8


def test_decimal_demands_fill_a_vehicle_exactly():
    """In binary arithmetic, 0.1 + 0.2 is above 0.3."""
    customers = [Customer("A", 0, 100, demand=0.1), Customer("B", 0, 101, demand=0.2)]
    instance = Instance(
        warehouse=Place("W", 0, 0), customers=customers, fleets=Fleets(Fleet(0.3, 1))
    )
    assert solve(instance).cost == 202
    assert solve(replace(instance, fleets=Fleets(Fleet(0.299, 1)))).cost == 402


@pytest.mark.parametrize("seed", range(3))
def test_a_short_search_keeps_the_bikes_that_beat_a_van(seed):
    """Each of eight villages is a bike's load, and the warehouse is far from all of them."""
    rng = np.random.default_rng(0)
    villages = rng.uniform(0, 8, (8, 2))
    doors = np.repeat(villages, 25, axis=0) + rng.normal(0, 0.4, (200, 2))
    places = pd.DataFrame([(-10, 4), *villages, *doors], columns=["x", "y"])
    places["kind"] = ["warehouse"] + 8 * ["locker"] + 200 * ["door"]
    places["id"] = [f"P{number}" for number in places.index]
    settings = example_settings() | {"locker_capacity": 40, "on_assumption": lambda _: None}
    only_bikes = solve(lmdloc.read(places, **settings, professional_vehicles=0), 30_000)
    assert solve(lmdloc.read(places, **settings), 30_000, seed=seed).cost < 1.05 * only_bikes.cost
