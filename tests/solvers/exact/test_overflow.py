import numpy as np
import pytest

from lmdloc import Customer, Fleet, Fleets, Instance, Locker, Place
from lmdloc.solvers.exact import cuts
from lmdloc.solvers.exact.arrays import coefficients
from lmdloc.solvers.exact.columns import Solution
from lmdloc.solvers.exact.cuts import overflow_cuts
from lmdloc.solvers.exact.master import join_rows
from tests.enumeration import optimum
from tests.exact_cases import all_plans, root_of


def small_lockers(seed):
    """Four parcels, of which some fit no van, for two lockers with a courier each."""
    rng = np.random.default_rng(seed)
    places = iter(rng.uniform(0, 50, (8, 2)).tolist())
    lockers = [Locker(name, *next(places), capacity=int(rng.integers(4, 8))) for name in "LM"]
    doors = [Customer(name, *next(places), demand=int(rng.integers(1, 5))) for name in "ABCD"]
    couriers = [
        Customer(f"K{one.id}", *next(places), locker=one.id, offers=dict.fromkeys("ABCD", 9.0))
        for one in lockers
    ]
    vans, bikes = (Fleet(int(rng.integers(1, 5)), 1.0) for _ in range(2))
    return Instance(
        warehouse=Place("W", 0, 0),
        lockers=lockers,
        customers=doors + couriers,
        fleets=Fleets(vans, Fleet(30, 1.0), bikes),
    )


def test_every_plan_meets_the_cuts_made_for_any_other(monkeypatch):
    monkeypatch.setattr(cuts, "CUTS_PER_GROUP", 100)
    monkeypatch.setattr(cuts, "LEAST_VIOLATION", -np.inf)
    right_sides = set()
    for seed in range(12):
        make = root_of(small_lockers(seed)).make
        plans = list(all_plans(make.problem))
        solutions = [Solution(make.problem, plan, np.ones(len(plan.kind))) for plan in plans]
        if parts := [rows for one in solutions[::5] for rows in overflow_cuts(make, one)]:
            rows = join_rows(parts)
            right_sides.update(rows.rhs)
            for plan in plans:
                assert (coefficients(rows, plan).sum(axis=0) > rows.rhs - 1e-9).all()
    assert right_sides >= {1, 2}


def test_a_whole_van_goes_to_a_village_too_large_for_its_locker(monkeypatch):
    instance = Instance(
        warehouse=Place("W", 0, 0),
        lockers=[Locker("L", 100, 0, capacity=4), Locker("M", 0, 1, capacity=4)],
        customers=[Customer(f"C{number}", 101, number / 10) for number in range(5)],
        fleets=Fleets(Fleet(3, 1.0), Fleet(9, 0.01), Fleet(4, 0.9)),
    )

    def root_bound():
        relaxation = root_of(instance)
        relaxation.solve(lambda: None)
        return relaxation.node.bound

    assert root_bound() == pytest.approx(optimum(instance), rel=0.01)
    monkeypatch.setattr(cuts, "overflow_cuts", lambda *_: [])
    assert root_bound() < 0.5 * optimum(instance)
