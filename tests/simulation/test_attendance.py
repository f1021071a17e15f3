"""Attendance as a curve, and the curve of a log."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import lmdloc
from lmdloc import InputError, NoShowPolicy
from lmdloc.cli import main
from lmdloc.simulation.attendance import as_curve, chance_after, fit_curve
from tests.cases import SHARED, needs_shared

START = date(2026, 3, 2)
PICKUPS = SHARED / "pickups" / "data.csv"


def rows(**options):
    run = lmdloc.simulate("eil101-2-40-56", days=6, iterations=100, **options)
    return run.table().drop(columns="seconds")


def dates(days):
    return [None if day is None else START + timedelta(int(day)) for day in days]


def made_up_log(curve, days, parcels):
    """The log is taken at noon on its last day, when half of that day's customers have come."""
    rng = np.random.default_rng(0)
    arrivals = rng.integers(0, days, parcels)
    chances = [chance_after(waited, curve) for waited in range(200)]
    ends = arrivals + (rng.random((parcels, 200)) < chances).argmax(axis=1)
    is_seen = ends + rng.random(parcels) < days - 0.5
    return dates(arrivals), dates(np.where(is_seen, ends, None))


def fitted(arrivals, collections):
    said = []
    return fit_curve(arrivals, collections, said.append), said


@pytest.mark.parametrize(
    "given", ["0.5,0.25", " [0.5, 0.25, 0.25] ", (0.5, 0.25), pd.Series([0.5, 0.25], [7, 8])]
)
def test_a_curve_may_be_text_or_any_sequence(given):
    assert as_curve(given) == (0.5, 0.25)


@pytest.mark.parametrize("given", ["", "49%", "0,5", "0.5,,0.4", [], [0.5, None], {0: 1}, None])
def test_what_is_no_curve_is_refused(given):
    with pytest.raises(InputError, match="attendance must be"):
        as_curve(given)


@pytest.mark.parametrize("policy", [None, NoShowPolicy()])
def test_a_curve_gives_the_run_of_its_number_or_of_its_function(policy):
    for curve, same in (
        ([0.45], 0.45),
        ("0.45,0.45", 0.45),
        ((0.2, 0.9, 0.4), lambda _, waited: {0: 0.2, 1: 0.9}.get(waited, 0.4)),
    ):
        first, second = (rows(attendance=one, policy=policy) for one in (curve, same))
        assert_frame_equal(first, second, check_exact=True)


def test_the_command_takes_a_curve(tmp_path):
    command = "simulate eil101-2-40-56 --days 6 --iterations 100 --attendance 0,0,1 --out"
    assert main([*command.split(), str(tmp_path)]) == 0
    days = pd.read_csv(tmp_path / "days.csv")
    assert days.collected.tolist() == [0, 0, *days.locker_orders[:4]]


@pytest.mark.parametrize("days", [6, 60])
@pytest.mark.parametrize("curve", [(0.5,), (0.6, 0.4, 0.2), (0.1, 0.7, 0.3)])
def test_a_known_curve_is_recovered_although_parcels_still_wait(curve, days):
    found, (said,) = fitted(*made_up_log(curve, days, 30_000))
    assert "still waiting" in said
    for waited in range(30):
        assert chance_after(waited, found) == pytest.approx(chance_after(waited, curve), abs=0.03)


def test_a_waiting_parcel_counts_for_the_whole_days_that_were_seen():
    # Before day 3, the four parcels lay there for 1, 2, 3 and 1 days, and two were collected.
    assert fitted(dates([0, 0, 0, 2]), dates([0, 1, 3, None]))[0] == (2 / 7,)
    assert fitted(dates([0, 0, 0]), dates([0, 1, 3])) == ((3 / 7,), [])


def test_late_days_with_few_parcels_are_pooled():
    waits = [0] * 200 + [1] * 100 + [2] * 60 + [3] * 30
    assert fitted(dates([0] * 390), dates(waits))[0] == (200 / 390, 100 / 190, 90 / 120)


def test_parcels_that_are_never_collected_leave_a_chance_above_zero():
    curve, _ = fitted(dates([0] * 300 + [50]), dates([0] * 100 + [1] * 100 + [None] * 101))
    assert curve == (1 / 3, 100 / (100 + 49 * 100))


def test_impossible_rows_are_left_out_and_counted():
    curve, said = fitted(dates([0, 0, 0, 900, None]), dates([0, 1, 1, 1, 1]))
    assert curve == (3 / 5,)
    assert said == [
        "the log is fitted without 1 row with no arrival",
        "the log is fitted without 1 row with a collection before the arrival",
    ]


@pytest.mark.parametrize("chance", [0.3, 0.8])
def test_swapped_columns_are_refused_even_if_most_come_at_once(chance):
    arrivals, collections = made_up_log([chance], 60, 1000)
    with pytest.raises(InputError, match=r"collected before they arrive.*swapped"):
        fitted(collections, arrivals)


@pytest.mark.parametrize("log", [([], []), ([0, 1], [None, None]), ([0, 0], [0, None])])
def test_a_log_without_a_whole_day_of_collections_is_refused(log):
    with pytest.raises(InputError, match="give a longer log"):
        fitted(*map(dates, log))


@pytest.mark.parametrize("suffix", [None, ".csv", ".xlsx"])
def test_a_log_is_a_file_or_a_frame(suffix, tmp_path):
    arrivals, collections = made_up_log((0.6, 0.3), 20, 500)
    log = pd.DataFrame({"In": arrivals, "Out": collections})
    if suffix:
        path = tmp_path / f"log{suffix}"
        log.to_csv(path, index=False) if suffix == ".csv" else log.to_excel(path, index=False)
    curve = lmdloc.fit_attendance(path if suffix else log, arrived="In", collected="Out")
    assert curve == fitted(arrivals, collections)[0]


def real_log():
    return pd.read_csv(PICKUPS, parse_dates=["DateD", "DateP"])


def real_curve():
    log = real_log()
    return fitted(log.DateD, log.DateP)[0]


@needs_shared
def test_the_real_log_is_read_as_it_is():
    notes = []
    assert lmdloc.fit_attendance(PICKUPS, on_assumption=notes.append) == real_curve()
    assert notes == ["the log is fitted without 107 rows with a collection before the arrival"]


@needs_shared
def test_the_real_log_has_its_known_curve():
    curve = real_curve()
    assert curve[:5] == pytest.approx((0.483, 0.42, 0.351, 0.383, 0.338), abs=0.001)
    later = np.cumprod([1, *(1 - chance_after(waited, curve) for waited in range(5, 99))])
    assert 1 / later.sum() == pytest.approx(0.3, abs=0.02)


@needs_shared
def test_on_the_real_log_the_daily_arrivals_meet_the_risk_and_their_mean_does_not():
    log, curve = real_log().query("DateD <= DateP"), real_curve()
    arrivals = pd.Series(1, log.DateD).sort_index()
    stock = pd.concat([arrivals, pd.Series(-1, log.DateP)]).sort_index().cumsum()
    peaks, daily = stock.resample("D").max(), arrivals.resample("D").sum()
    by_days, by_mean = (lmdloc.size_locker(given, curve) for given in (daily, daily.mean()))
    assert (peaks > by_days).mean() < 0.05 < (peaks > by_mean).mean()
