from dataclasses import replace

import pytest

import lmdloc
from lmdloc import Customer, InputError, NoShowPolicy
from lmdloc.simulation.run import recosted
from tests.cases import example

# C1 is this far from L1, its nearest depot, so it is also the day's leg. The fee is half of it.
REACH = example().path_length(["L1", "C1"])


def price(policy, past=()):
    return policy.priced(example(), 0.75, past).places["K1"].offers["C1"]


def day_with_a_local_route_past_c1():
    """L1 is full, and its vehicle drives to a door straight beyond C1."""
    customers = [Customer("K", 40, 30, locker="L1", demand=5, offers={})]
    customers.append(Customer("C", 64, 52, stored_at="L1"))
    return lmdloc.solve(replace(example(), customers=customers), "heuristic", iterations=10)


def test_with_no_past_a_stranded_parcel_needs_a_route_of_its_own():
    harm = (2 * 0.85 + 3) * REACH
    policy = NoShowPolicy(recovery=1, place=1, lateness=3)
    assert price(policy) == pytest.approx(0.75 * 0.5 * REACH + 0.25 * harm)


def test_a_door_on_a_past_route_costs_only_the_place_that_it_blocks():
    policy, past = NoShowPolicy(recovery=1, place=2), [day_with_a_local_route_past_c1()]
    assert price(policy, past) == pytest.approx(0.75 * 0.5 * REACH + 0.25 * 2 * REACH)


def test_the_plan_is_reported_at_the_true_fees_and_without_a_bound():
    priced = NoShowPolicy(recovery=0, place=0).priced(example(), 0.5, [])
    steered = lmdloc.solve(priced, "milp")
    result = recosted(steered, example(), "day 1")
    assert (steered.status, result.status, result.gap) == ("optimal", "feasible", None)
    assert result.cost == pytest.approx(steered.cost + 0.25 * REACH)
    assert lmdloc.check(example(), result.plan)


@pytest.mark.parametrize("weight", [-1, float("nan"), "1", None])
def test_a_bad_weight_is_named(weight):
    with pytest.raises(InputError, match="lateness must be"):
        NoShowPolicy(lateness=weight)
