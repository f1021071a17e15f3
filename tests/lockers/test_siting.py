from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import lmdloc
from lmdloc import Customer, Distances, Fleet, Fleets, InputError, Locker, Place
from lmdloc.io.files import DATA
from lmdloc.io.plan_tables import write_lockers
from lmdloc.lockers.p_median import Medians, p_median
from lmdloc.lockers.siting import collecting_distance
from tests.study.cells import defined_on

EXAMPLE = DATA / "example"
candidate_days = defined_on("locker-siting")["candidate_days"]


@pytest.fixture
def village():
    """Four people collect, far from the warehouse. One site is among them, and one is half way."""
    homes = [(100, 1), (101, 0), (100, -1), (99, 0)]
    return lmdloc.Instance(
        warehouse=Place("W", 0, 0),
        lockers=[Locker("far", 100, 0, capacity=3), Locker("half", 50, 0, capacity=9)],
        customers=[Customer(f"K{n}", *home, locker="far") for n, home in enumerate(homes)],
        fleets=Fleets(Fleet(9, 1.0), Fleet(9, 1.0), Fleet(9, 1.0)),
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_p_median_is_the_best_of_all_choices(seed):
    rng = np.random.default_rng(seed)
    # Distances that are no metric often leave the relaxation fractional.
    distance = rng.integers(0, 20, (25, 10)) * 10.0 ** rng.integers(-3, 7)
    count = 1 + seed % 4

    def total(sites):
        return distance[:, list(sites)].min(axis=1).sum()

    least, bounds = min(map(total, combinations(range(10), count))), []
    medians = Medians(distance, count, progress=lambda *_: bounds.append(medians.bound))
    p_median(medians)
    assert len(set(medians.sites)) == count
    assert total(medians.sites) == pytest.approx(least)
    assert medians.gap == 0 and max(bounds) * medians.unit == pytest.approx(least)


def test_ties_break_as_they_did_in_the_stored_runs():
    def chosen(seed):
        medians = Medians(np.random.default_rng(seed).integers(0, 3, (12, 10)) * 1.0, 4)
        p_median(medians)
        return medians.sites.tolist()

    assert [chosen(seed) for seed in range(4)] == [
        [1, 2, 3, 5],
        [2, 4, 7, 9],
        [1, 2, 8, 9],
        [2, 4, 6, 8],
    ]


@pytest.mark.parametrize("method", ["p-median", "swaps"])
def test_a_time_limit_returns_sites_with_a_true_gap(method):
    day = lmdloc.generate("rat575-40-60-200")
    proved, hurried = (
        lmdloc.choose_lockers(day, 6),
        lmdloc.choose_lockers(day, 6, method, time_limit=1e-9),
    )
    assert proved.gap == 0 < hurried.gap and len(set(hurried)) == 6
    assert hurried.distance * (1 - hurried.gap) <= proved.distance < hurried.distance
    kept = lmdloc.keep_lockers(day, proved)
    ways = day.distance_matrix([one.id for one in kept.depots], [c.id for c in day.customers])
    assert proved.distance == pytest.approx(ways.min(axis=0).sum())


def test_progress_rises_to_the_proof():
    steps = []
    day = lmdloc.generate("rat575-40-60-200")
    lmdloc.choose_lockers(day, 6, progress=lambda *step: steps.append(step))
    assert len(steps) > 2 and steps == sorted(set(steps)) and steps[-1] == (10**6, 10**6)


@pytest.mark.parametrize(
    ("method", "site", "gap"), [("p-median", "far", 0), ("swaps", "half", None)]
)
def test_ctrl_c_keeps_the_best_sites_so_far(village, method, site, gap):
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(lmdloc.Interrupted) as stop:
        lmdloc.choose_lockers(village.with_locker_capacity(9), 1, method, progress=interrupt)
    assert (stop.value.sites, stop.value.sites.gap) == ([site], gap)


def test_the_price_of_the_customers_way_decides_between_them_and_the_carrier(village):
    village = village.with_locker_capacity(9)
    steps = []
    assert lmdloc.choose_lockers(village, 1) == ["far"]
    assert lmdloc.choose_lockers(village, 1, "swaps", progress=lambda *s: steps.append(s)) == [
        "half"
    ]
    assert lmdloc.choose_lockers(village, 1, "swaps", way_cost=1) == ["far"]
    assert steps == [(1, 3), (2, 3), (3, 3)]
    assert lmdloc.choose_lockers(village, 2, "swaps") == ["far", "half"]


def test_customers_go_to_the_closest_kept_locker_with_room(village):
    both = lmdloc.keep_lockers(village, ["far", "half"])
    assert [customer.locker for customer in both.customers] == ["far", "far", "far", "half"]
    assert collecting_distance(both) == pytest.approx(3 + 49)
    assert {customer.locker for customer in lmdloc.keep_lockers(village, []).customers} == {"W"}


def test_a_site_without_a_road_is_not_chosen(village):
    ids = list(village.places)
    rows = village.distance_matrix(ids, ids)
    rows[1, :], rows[:, 1], rows[1, 1] = np.inf, np.inf, 0
    cut_off = replace(village, metric="matrix", distances=Distances(ids, rows))
    assert lmdloc.choose_lockers(cut_off, 1, "swaps", way_cost=1) == ["half"]


def test_the_choice_does_not_depend_on_the_cores():
    days = candidate_days("eil101-2-30-60", 0, 2, None)
    one, two = (lmdloc.choose_lockers(days, 2, "swaps", rounds=1, threads=n) for n in (1, 2))
    assert one == two and len(set(one)) == 2


def test_a_files_sites_are_sized_for_the_number_that_opens_and_can_be_read_back(tmp_path):
    files = {"lockers": str(EXAMPLE / "sites.csv"), "warehouse": "49.015,12.45"}
    days = candidate_days(str(EXAMPLE / "today.csv"), 0, 4, None, **files)
    assert {locker.capacity for locker in days[0].lockers} == {9}  # 0.8 × 42 parcels / 4
    day = lmdloc.keep_lockers(days[0], ["Old Market", "Mill Street", "Station Square", "Site 7"])
    write_lockers(day, tmp_path / "chosen.csv")
    again = lmdloc.read(EXAMPLE / "today.csv", **files | {"lockers": tmp_path / "chosen.csv"})
    assert again.lockers == day.lockers


def test_wrong_input_is_named(village):
    moved = replace(village, warehouse=Place("W", 1, 1))
    for call, cause in [
        (lambda: lmdloc.choose_lockers(village, 3), "cannot choose 3 of the 2"),
        (lambda: lmdloc.choose_lockers(village, 0), "count"),
        (lambda: lmdloc.choose_lockers(village, 1, time_limit=0), "time_limit"),
        (lambda: lmdloc.choose_lockers(village, 1, "median"), "method"),
        (lambda: lmdloc.choose_lockers("orders.csv", 1), "see lmdloc.read"),
        (lambda: lmdloc.choose_lockers([village, moved], 1), "the same warehouse"),
        (lambda: lmdloc.choose_lockers(replace(village, customers=[]), 1), "no orders"),
        (lambda: lmdloc.keep_lockers(village, ["near"]), "no locker 'near'"),
        (lambda: lmdloc.keep_lockers(village, "far"), "a list"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()
