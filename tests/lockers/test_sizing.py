from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binom, poisson

import lmdloc
from lmdloc import InputError, overflow_risk, size_locker
from tests.cases import example
from tests.study.cells import defined_on

share_out, simulate_sized = map(defined_on("locker-sizing").get, ("share_out", "simulate_sized"))
ARRIVALS = {
    "independent": lambda rng, days: rng.poisson(4, days),
    "steady": lambda rng, days: rng.binomial(7, 0.6, days),
    "bursty": lambda rng, days: rng.negative_binomial(3, 0.4, days),
}


def stocks(arrivals, attendance, rng):
    stock = 0
    for new in arrivals:
        stock += new
        yield stock
        stock = rng.binomial(stock, 1 - attendance)


@pytest.mark.parametrize("attendance", [0.3, 0.6, 1.0])
@pytest.mark.parametrize("kind", ARRIVALS)
def test_the_risk_is_that_of_a_simulated_queue(kind, attendance):
    rng = np.random.default_rng(0)
    history = ARRIVALS[kind](rng, 20_000)
    size = size_locker(history, attendance, 0.1)
    seen = np.array(list(stocks(ARRIVALS[kind](rng, 40_000), attendance, rng)))
    assert overflow_risk(size, history, attendance) == pytest.approx(
        (seen > size).mean(), abs=0.012
    )
    assert overflow_risk(size, history, attendance) <= 0.1
    assert overflow_risk(size - 1, history, attendance) > 0.1


@pytest.mark.parametrize("risk", [1e-6, 0.05, 0.5, 0.99])
@pytest.mark.parametrize("mean", [0.2, 5, 3000])
def test_a_mean_alone_gives_the_poisson_quantile(mean, risk):
    assert size_locker(mean, 0.5, risk) == poisson.ppf(1 - risk, mean / 0.5)


@pytest.mark.parametrize("kind", ARRIVALS)
def test_the_risk_under_a_curve_is_that_of_a_simulated_queue(kind):
    rng, curve = np.random.default_rng(0), (0.7, 0.1, 0.5, 0.2)
    waiting, seen = ARRIVALS[kind](rng, 100_000), 0
    history = waiting[:20_000]
    for waited in range(60):
        seen = seen + np.roll(waiting, waited)
        waiting = rng.binomial(waiting, 1 - curve[min(waited, 3)])
    size = size_locker(history, curve, 0.1)
    assert overflow_risk(size, history, curve) == pytest.approx((seen > size).mean(), abs=0.01)


def test_a_curve_of_equal_values_is_its_number():
    days = [4, 9, 1, 6]
    assert overflow_risk(12, days, "0.45,0.45") == overflow_risk(12, days, 0.45)
    assert size_locker(5, [0, 0, 1]) == poisson.ppf(0.95, 15)


def test_equal_days_give_a_sum_of_binomials():
    exact = np.ones(1)
    for age in range(60):
        exact = np.convolve(exact, binom.pmf(range(6), 5, 0.5**age))
    assert overflow_risk(12, [5] * 10, 0.5) == pytest.approx(exact[13:].sum(), abs=0.015)
    assert size_locker([5] * 10, 1.0, 1e-9) == 5
    assert size_locker([0, 0], 0.5) == size_locker(0, 0.5) == 0


def test_a_short_history_gets_a_wider_margin():
    assert size_locker([2, 8], 0.5) > size_locker([2, 8] * 50, 0.5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((3, 0), "if nobody comes"),
        ((3, [0.5, 0]), "if nobody comes"),
        ((3, 50), "attendance"),
        ((3, 0.5, 0), "risk"),
        ((3, 0.5, 5), "risk"),
        (([3], 0.5), "at least two days"),
        (([3, -1], 0.5), "arrivals"),
        (([3, float("nan")], 0.5), "arrivals"),
        (("35", 0.5), "arrivals"),
    ],
)
def test_wrong_input_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        size_locker(*arguments)


def test_sharing_keeps_the_total_and_leaves_the_worst_risk_least():
    arrivals = {"busy": [6, 9, 7, 10], "quiet": [1, 0, 2, 1]}

    def worst(busy):
        sizes = {"busy": busy, "quiet": 24 - busy}
        return max(overflow_risk(sizes[name], arrivals[name], 0.5) for name in sizes)

    best = min(range(25), key=worst)
    assert share_out(24, arrivals, 0.5) == {"busy": best, "quiet": 24 - best}


def test_a_lower_risk_gives_larger_lockers_that_overflow_less():
    bold, careful = (simulate_sized("R3", 0, 0.5, 99, risk, couriers=False) for risk in (0.5, 1e-4))
    assert bold["compartments"] < careful["compartments"]
    assert bold["simulated"] > 0.1 and careful["simulated"] == careful["redirects"] == 0


def test_room_for_passing_parcels_gives_larger_lockers_that_overflow_less():
    own, roomy = (simulate_sized("R3", 0, 0.5, 300, 0.3, passing=on) for on in (False, True))
    assert own["compartments"] < roomy["compartments"]
    assert own["simulated"] > roomy["simulated"]


def test_sizes_have_room_for_the_parcels_that_pass_through():
    town = lmdloc.generate("att48-3-15-29").with_locker_capacity(None)
    with_bikes = lmdloc.solve(town, "heuristic", iterations=2_000)
    vans_only = town.without_local_fleet().without_couriers()
    pickups_only = lmdloc.solve(vans_only, "heuristic", iterations=100)
    own = {name: lmdloc.size_locker(held, 1.0) for name, held in pickups_only.occupancy.items()}
    assert lmdloc.size_lockers([pickups_only], 1.0) == own

    sizes = lmdloc.size_lockers([pickups_only, with_bikes], 1.0)
    assert sizes == {name: max(own[name], with_bikes.occupancy[name]) for name in own} != own
    # One busy day in twenty is within the risk.
    assert lmdloc.size_lockers([*[pickups_only] * 19, with_bikes], 1.0, risk=0.05) == own


def test_sizes_follow_the_daily_arrivals_and_never_go_below_poisson():
    def day(orders):
        town = example().with_locker_capacity(None)
        customers = [lmdloc.Customer(f"K{n}", 41, 30, locker="L1") for n in range(orders)]
        return lmdloc.solve(replace(town, customers=customers), "heuristic", iterations=1)

    curve = (0.5, 0.3)
    bursty = lmdloc.size_lockers([day(0), day(8)] * 10, curve)["L1"]
    steady = lmdloc.size_lockers([day(4)] * 20, curve)["L1"]
    assert bursty == size_locker([0, 8] * 10, curve) > steady == size_locker(4, curve)


def test_sizes_need_plans():
    with pytest.raises(lmdloc.InputError, match="results with plans"):
        lmdloc.size_lockers([lmdloc.generate("att48-3-15-29")], 0.5)
