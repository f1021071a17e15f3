"""Ties between plans go to the least detour of the couriers."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

import lmdloc
from lmdloc import CourierRule, CourierTrip, Customer, Distances, Fleet, Fleets, Locker, Place
from lmdloc.formulation.network import Network
from lmdloc.solvers import rematching
from lmdloc.solvers.rematching import rematch

PAYS = "locker", "fixed", "detour", "offers"


def crowded(seed, pay, most):
    """Draw a day on which several couriers could take each parcel. Odd seeds have one-way roads."""
    rng = np.random.default_rng([seed, PAYS.index(pay), most])

    def point():
        return rng.integers(0, 40, 2).tolist()

    doors = [Customer(f"C{n}", *point()) for n in range(4)]
    doors[0] = replace(doors[0], stored_at="L1")
    couriers = []
    for n, locker in enumerate(["L1", "L1", "L1", "L2", "L2"]):
        fees = {door.id: int(rng.integers(1, 3)) for door in doors if rng.random() < 0.8}
        offers = fees if pay == "offers" else None
        couriers.append(Customer(f"K{n}", *point(), locker=locker, offers=offers))
    ids = ["W", "L1", "L2", *(customer.id for customer in doors + couriers)]
    rows = rng.integers(5, 30, (len(ids), len(ids))) * (1 - np.eye(len(ids)))
    return lmdloc.Instance(
        metric="matrix" if seed % 2 else "euclidean",
        warehouse=Place("W", *point()),
        lockers=[Locker(name, *point(), capacity=None) for name in ("L1", "L2")],
        customers=doors + couriers,
        fleets=Fleets(Fleet(9, 5.0), Fleet(9, 0.1), Fleet(9, 5.0)),
        couriers=CourierRule(4.0, "locker" if pay == "offers" else pay, 0.5, most),
        distances=Distances(ids, rows) if seed % 2 else None,
    )


def measured(instance, plan):
    """Return a plan's cost and its couriers' detour, or None if it breaks a rule."""
    report = lmdloc.check(instance, plan)
    detour = sum(route.distance for route in report.routes if route.courier)
    return (report.cost, detour) if report else None


def all_matchings(instance, plan):
    """Yield each valid plan with the same routes and the same locker for each parcel."""
    sources = lmdloc.check(instance, plan).sources
    parcels = [door for trip in plan.couriers for door in trip.customers]
    able = [[k.id for k in instance.locker_customers if k.locker == sources[p]] for p in parcels]
    for carriers in product(*able):
        loads = {k: [p for p, c in zip(parcels, carriers, strict=True) if c == k] for k in carriers}
        ways = []
        for orders in product(*map(permutations, loads.values())):
            trips = [CourierTrip(*trip) for trip in zip(loads, orders, strict=True)]
            other = replace(plan, couriers=trips, cost=None, lower_bound=None)
            if figures := measured(instance, other):
                ways.append((figures, replace(other, cost=figures[0])))
        if ways:
            yield min(ways, key=lambda way: way[0][1])


@pytest.mark.parametrize("most", [1, 2, 3])
@pytest.mark.parametrize("pay", PAYS)
def test_every_matching_keeps_its_cost_and_the_cheapest_get_the_least_detour(pay, most):
    shortened = 0
    for seed in range(6):
        instance = crowded(seed, pay, most)
        network, solved = Network(instance), lmdloc.solve(instance, "milp").plan
        matchings = list(all_matchings(instance, solved))
        cheapest = min(cost for (cost, _), _ in matchings)
        least = min(detour for (cost, detour), _ in matchings if cost < cheapest + 1e-9)
        assert measured(instance, solved) == pytest.approx((cheapest, least))
        for (cost, detour), given in matchings[:: 1 + len(matchings) // 8]:
            plan = rematch(network, given)
            new_cost, new_detour = measured(instance, plan)
            assert new_cost == pytest.approx(cost, rel=1e-12) and plan.routes == given.routes
            assert lmdloc.check(instance, plan).sources == lmdloc.check(instance, given).sources
            assert new_detour < detour or plan is given
            assert new_detour == pytest.approx(least) or cost > cheapest + 1e-9
            assert rematch(network, plan) is plan
            shortened += plan is not given
    assert bool(shortened) == (pay != "detour")  # There the same cost is the same detour.


def crossed(fees=None):
    """Return a day, and a plan in which each courier serves the door on the other's way home."""
    first, second = fees or (None, None)
    instance = lmdloc.Instance(
        warehouse=Place("W", 0, 0),
        customers=[
            Customer("K1", 10, 2, locker="W", offers=first),
            Customer("K2", 10, -2, locker="W", offers=second),
            Customer("C1", 5, 1),
            Customer("C2", 5, -1),
        ],
        fleets=Fleets(Fleet(9, 5.0)),
        couriers=CourierRule(1.5, "locker", 0.5),
    )
    plan = lmdloc.Plan(routes=[], couriers=[CourierTrip("K1", ["C2"]), CourierTrip("K2", ["C1"])])
    return instance, replace(plan, cost=lmdloc.check(instance, plan).cost)


UNCROSSED = CourierTrip("K1", ["C1"]), CourierTrip("K2", ["C2"])


@pytest.mark.parametrize("method", ["auto", "heuristic", "exact", "milp", "cvxpy"])
def test_each_method_ends_by_rematching(method):
    instance, start = crossed()
    result = lmdloc.solve(instance, method, start=start, iterations=50)
    assert result.plan.couriers == UNCROSSED
    assert result.cost == pytest.approx(start.cost)


def test_a_parcel_may_change_its_fee_if_the_total_stays():
    instance, plan = crossed([{"C1": 1, "C2": 1}, {"C1": 3, "C2": 3}])
    assert rematch(Network(instance), plan).couriers == UNCROSSED


def test_nobody_is_moved_to_a_trip_without_a_road():
    instance, plan = crossed([{"C1": 1, "C2": 1}] * 2)
    ids = list(instance.places)
    rows = instance.distance_matrix(ids, ids)
    rows[ids.index("C1"), ids.index("K1")] = np.inf
    instance = replace(instance, metric="matrix", distances=Distances(ids, rows))
    assert rematch(Network(instance), plan) is plan


def test_beyond_the_limit_of_regrouping_sets_of_parcels_move_whole(monkeypatch):
    monkeypatch.setattr(rematching, "MOST_REGROUPED_TRIPS", 0)
    instance = crowded(0, "locker", 2)
    matchings = list(all_matchings(instance, lmdloc.solve(instance, "milp").plan))

    def sets(plan):
        return {frozenset(trip.customers) for trip in plan.couriers}

    for _, given in matchings:
        plan = rematch(Network(instance), given)
        least = min(detour for (_, detour), other in matchings if sets(other) == sets(given))
        assert sets(plan) == sets(given) and measured(instance, plan)[1] == pytest.approx(least)


def test_a_simulated_day_has_the_least_detour():
    results = [day.result for day in lmdloc.simulate("R2", last_day=3, iterations=500).days]
    assert all(rematch(Network(r.instance), r.plan) is r.plan for r in results)


def test_a_changed_model_keeps_the_solvers_matching():
    days = [crowded(seed, "fixed", 1) for seed in range(4)]
    plans = [(Network(day), lmdloc.formulate(day).solve().plan) for day in days]
    assert any(rematch(network, plan) is not plan for network, plan in plans)
