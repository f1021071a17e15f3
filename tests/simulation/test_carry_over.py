from dataclasses import replace

import numpy as np
import pytest

import lmdloc
from lmdloc import (
    CourierTrip,
    Customer,
    Distances,
    Fleet,
    InputError,
    Locker,
    Plan,
    Route,
    next_day,
)
from tests.cases import example, random_instance


def by_courier(instance):
    """The plan in which K1 takes the parcel of C1."""
    routes = [Route("supply", "W", ["L1"])] if instance.places["K1"].locker == "L1" else []
    return instance, Plan(routes=routes, couriers=[CourierTrip("K1", ["C1"])])


def with_courier(**changes):
    courier, door = example().customers
    return replace(example(), customers=[replace(courier, **changes), door])


def test_nothing_is_left_when_everyone_comes():
    order = Customer("C2", 1, 1)
    tomorrow = next_day(*by_courier(example()), orders=[order], name="Tuesday")
    assert tomorrow == replace(example(), customers=[order], name="Tuesday")


def test_a_no_show_leaves_both_parcels_in_the_locker():
    courier, door = next_day(*by_courier(example()), ["K1"]).customers
    assert (courier.id, courier.stored_at) == ("K1", "L1")
    assert (door.id, door.stored_at, door.vehicle_only, door.demand) == ("C1", "L1", True, 2)


def test_a_refusal_leaves_only_the_door_parcel():
    (door,) = next_day(*by_courier(example()), refusals=["K1"]).customers
    assert (door.id, door.stored_at, door.vehicle_only) == ("C1", "L1", True)


@pytest.mark.parametrize(("no_shows", "name"), [([], "C1"), ([], "K2"), (["K1"], "K1")])
def test_only_a_courier_who_came_can_refuse(no_shows, name):
    today = replace(example(), customers=[*example().customers, Customer("K2", 1, 1, locker="L1")])
    with pytest.raises(InputError, match=f"refusals: '{name}' is not a courier of today's plan"):
        next_day(*by_courier(today), no_shows, refusals=[name])


def test_parcels_left_at_the_warehouse_may_still_go_anywhere():
    courier, door = next_day(*by_courier(with_courier(locker="W")), ["K1"]).customers
    assert (courier.stored_at, door.stored_at, door.vehicle_only) == (None, None, True)


def test_a_parcel_that_can_wait_stays_open_to_couriers():
    tomorrow = next_day(*by_courier(example()), ["K1"], can_wait=["C1"])
    assert not tomorrow.places["C1"].vehicle_only


def test_a_returned_parcel_leaves_and_the_door_parcel_stays():
    tomorrow = next_day(*by_courier(example()), ["K1"], returned=["K1"])
    assert [customer.id for customer in tomorrow.customers] == ["C1"]


@pytest.mark.parametrize("local", [None, Fleet(1, 0.85), Fleet(3, 0.85, max_radius=5)])
def test_a_parcel_that_no_vehicle_can_take_stays_with_the_couriers(local):
    today = replace(example(), fleets=replace(example().fleets, local=local))
    result = lmdloc.solve(next_day(*by_courier(today), ["K1"]), "heuristic", iterations=50)
    assert result.plan.couriers == (CourierTrip("K1", ["C1"]),)


@pytest.mark.parametrize("local", [None, Fleet(1, 0.85), Fleet(3, 0.85, max_radius=5)])
@pytest.mark.parametrize("event", [{"refusals": ["K1"]}, {"no_shows": ["K1"], "returned": ["K1"]}])
def test_without_a_vehicle_or_its_courier_a_parcel_goes_back_to_the_warehouse(local, event):
    today, said = replace(example(), fleets=replace(example().fleets, local=local)), []
    tomorrow = next_day(*by_courier(today), **event, on_assumption=said.append)
    assert [(c.id, c.stored_at, c.vehicle_only) for c in tomorrow.customers] == [("C1", None, True)]
    assert "for 75.00" in said[0]  # To L1 and back is 100, at 0.75.
    assert lmdloc.solve(tomorrow, "milp").plan.routes == (Route("professional", "W", ["C1"]),)


def test_a_parcel_is_fetched_past_another_locker_where_that_is_the_only_road():
    ids, said = ["W", "L1", "L2", "K1", "C1"], []
    rows = 1 - np.eye(5)
    rows[1, 0] = np.inf
    today = replace(
        example().without_local_fleet().with_couriers(coverage=2),
        lockers=[*example().lockers, Locker("L2", capacity=1)],
        metric="matrix",
        distances=Distances(ids, rows),
    )
    plan = Plan(routes=[Route("supply", "W", ["L1", "L2"])], couriers=[CourierTrip("K1", ["C1"])])
    next_day(today, plan, refusals=["K1"], on_assumption=said.append)
    assert "for 2.25" in said[0]


def test_what_the_only_bike_cannot_take_goes_back():
    more = [Customer("K2", 60, 45, locker="L1"), Customer("C2", 52, 41, demand=2)]
    fleets = replace(example().fleets, local=Fleet(3, 0.85, vehicles=1))
    today, plan = by_courier(replace(example(), customers=[*example().customers, *more]))
    plan = replace(plan, couriers=[*plan.couriers, CourierTrip("K2", ["C2"])])
    tomorrow = next_day(replace(today, fleets=fleets), plan, refusals=["K1", "K2"])
    assert [(c.id, c.stored_at) for c in tomorrow.customers] == [("C1", "L1"), ("C2", None)]


@pytest.mark.parametrize(
    ("route", "depot"),
    [
        (Route("professional", "W", ["C1"]), None),
        (Route("local", "L1", ["C1"]), "L1"),
        (None, "L1"),
    ],
)
def test_where_nobody_was_in_the_parcel_is_back_where_it_set_out(route, depot):
    today, plan = by_courier(example())
    plan = Plan(routes=[*plan.routes, route]) if route else plan
    (door,) = next_day(today, plan, ["C1"]).customers
    assert (door.id, door.stored_at, door.vehicle_only) == ("C1", depot, True)
    assert not next_day(today, plan, ["C1"], can_wait=["C1"]).places["C1"].vehicle_only
    assert next_day(today, plan, ["C1"], returned=["C1"]).customers == ()


def test_offers_for_delivered_parcels_lapse_even_if_the_id_comes_back():
    today = with_courier(offers={"C1": 2.0})
    assert next_day(*by_courier(today), ["K1"]).places["K1"].offers == {"C1": 2.0}
    plan = Plan(cost=0, routes=[Route("supply", "W", ["L1"]), Route("local", "L1", ["C1"])])
    plan = replace(plan, cost=lmdloc.check(today, plan).cost)
    assert next_day(today, plan, ["K1"], [Customer("C1", 9, 9)]).places["K1"].offers == {}


def test_a_matrix_must_hold_the_new_customers():
    ids = ["W", "L1", "K1", "C1", "C2"]
    today = replace(example(), metric="matrix", distances=Distances(ids[:4], np.ones((4, 4))))
    today, plan = by_courier(today.with_couriers(coverage=2))
    with pytest.raises(InputError, match="customer 'C2' has no row"):
        next_day(today, plan, ["K1"], [Customer("C2")])
    matrix = Distances(ids, np.full((5, 5), 7.0))
    tomorrow = next_day(today, plan, ["K1"], [Customer("C2")], distances=matrix)
    assert tomorrow.path_length(["L1", "C2"]) == 7


def crowded(when_full, supply=8):
    """L1 has three places left, and four customers choose it. L2 has one place."""
    today = replace(
        example(),
        lockers=[*example().lockers, Locker("L2", 45, 30, capacity=1)],
        fleets=replace(example().fleets, supply=Fleet(supply, 0.75)),
    )
    orders = [Customer(f"K{n}", 41, 30, locker="L1") for n in range(2, 6)]
    return today, orders, {"when_full": when_full}


def test_a_full_locker_is_named():
    today, orders, options = crowded("stop")
    with pytest.raises(InputError, match=r"locker 'L1' is full.*customer 'K5'"):
        next_day(*by_courier(today), ["K1"], orders, **options)


def test_a_redirect_goes_to_the_nearest_room_and_pushes_nobody_out():
    today, orders, options = crowded("redirect")
    assert next_day(*by_courier(today), ["K1"], orders, **options).places["K5"].locker == "L2"
    orders.append(Customer("K6", 45, 31, locker="L2"))
    tomorrow = next_day(*by_courier(today), ["K1"], orders, **options)
    assert [tomorrow.places[name].locker for name in ("K4", "K5", "K6")] == ["L1", "W", "L2"]


def test_one_supply_vehicle_limits_even_an_unlimited_locker():
    today, orders, options = crowded("redirect", supply=3)
    tomorrow = next_day(*by_courier(today.with_locker_capacity(None)), ["K1"], orders, **options)
    assert [customer.locker for customer in tomorrow.locker_customers] == ["L1"] * 4 + ["L2"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"no_shows": ["k1"]}, "'k1' is not a locker or door customer of today; did you mean 'K1'"),
        (
            {"no_shows": ["L1", "X"]},
            "'L1' is not a locker or door customer of today\nno_shows: 'X' is not",
        ),
        ({"no_shows": "K1"}, "must be a list of ids"),
        ({"no_shows": [1]}, "an id in no_shows must be text"),
        ({"returned": ["K1"]}, "'K1' is not a no-show"),
        ({"can_wait": ["K1"]}, "'K1' is not a door customer of today$"),
        ({"no_shows": ["K1"], "orders": [Customer("C1", 0, 0)]}, "still waiting under the id 'C1'"),
        ({"orders": [Customer("L1", 0, 0)]}, "duplicate id: 'L1'"),
        ({"orders": [Customer("K2", 0, 0, locker="L9")]}, "'L9' is not a locker"),
        ({"orders": [Customer("C2", 0, 0, demand=7, stored_at="L1")]}, "7 is stored there"),
        ({"orders": ["C2"]}, "orders must be customers"),
        ({"when_full": "skip"}, "when_full must be one of"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        next_day(*by_courier(example()), **arguments)


def test_a_plan_of_another_day_is_refused():
    with pytest.raises(InputError, match="the plan is not valid for example"):
        next_day(example(), Plan(cost=0, routes=[]))


@pytest.mark.parametrize("event", ["no_shows", "refusals"])
def test_what_is_left_of_any_day_can_be_planned(event):
    stranded = 0
    for seed in range(120):
        today = random_instance(seed, extensions=True)
        if plan := lmdloc.solve(today, "heuristic", iterations=100).plan:
            failed = [trip.courier for trip in plan.couriers]
            if event == "no_shows":
                failed = [customer.id for customer in today.locker_customers]
            tomorrow = next_day(today, plan, **{event: failed})
            assert len(tomorrow.door_customers) == sum(len(t.customers) for t in plan.couriers)
            assert lmdloc.solve(tomorrow, "heuristic", iterations=100).plan, seed
            stranded += len(tomorrow.door_customers)
    assert stranded > 20
