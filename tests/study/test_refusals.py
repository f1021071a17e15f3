"""What the page on refusals claims of its own cells."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit, wrightomega

import lmdloc
from lmdloc import Offer
from lmdloc.study import book_finding, book_findings
from tests.study.cells import defined_on

PAGE = defined_on("refusals", np=np, expit=expit, wrightomega=wrightomega, lmdloc=lmdloc)
DAY = lmdloc.generate("eil101-2-8-6").with_couriers(coverage=2)


@pytest.mark.parametrize(("loss", "spread"), [(0.5, 1), (3, 0.1), (5, 0.5), (45, 2)])
def test_no_fee_has_a_lower_expected_cost_than_the_tailored_one(loss, spread):
    couriers, offer = PAGE["Couriers"](DAY, 0, 1, 1.1, spread), Offer("K", ("C",), 0, 1.5, 4)
    fees = np.linspace(0, loss, 10_001)
    expected = loss + couriers.chance(replace(offer, fee=fees)) * (fees - loss)
    tailored = PAGE["pay_rule"]("tailored", None, loss, couriers)(offer)
    assert tailored == pytest.approx(fees[expected.argmin()], abs=loss / 10_000)


def test_the_prices_follow_the_chance_that_the_carrier_knows():
    town = replace(
        DAY, customers=[replace(DAY.locker_customers[0], id=f"k{n}") for n in range(999)]
    )
    couriers = PAGE["Couriers"](town, 0, 1, 1.1, 0.5)
    offers = [Offer(one.id, ("C",), 2.5, 1, 4) for one in town.locker_customers]
    accepted = np.mean([offer.fee >= couriers.price(offer) for offer in offers])
    assert accepted == pytest.approx(couriers.chance(offers[0]), abs=0.05)


def test_striking_out_all_refusals_at_once_equals_planning_again_after_each():
    couriers, struck = PAGE["Couriers"](DAY, 0, 1, 0.5, 1), set()
    prices = DAY.with_offers(couriers.price)

    def unless_struck(offer):
        return None if (offer.courier, *offer.doors) in struck else 2

    while True:
        plan = lmdloc.solve(DAY.with_offers(unless_struck), "milp").plan
        asked = [(trip.courier, *trip.customers) for trip in plan.couriers]
        if not (refused := {(k, c) for k, c in asked if prices.places[k].offers[c] > 2}):
            break
        struck |= refused
    at_once = DAY.with_offers(PAGE["hooks"]("first", lambda offer: 2, None, couriers)["offers"])
    assert struck
    assert lmdloc.solve(at_once, "milp").cost == pytest.approx(plan.cost)


@pytest.mark.parametrize(("rule", "same"), [("best", {}), ("locker", {"rule": "locker"})])
def test_the_surviving_share_sets_like_against_like(rule, same):
    def best(**keys):
        found = book_findings("refusals", "saving", scenario="As assumed", **same, **keys)
        return max(one.value for one in found)

    refused = best(asking="first", rates="paper" if same else "tuned")
    share = book_finding("refusals", "surviving_share", rule=rule)
    assert share.value == pytest.approx(100 * refused / best(asking="never"), rel=1e-4)
