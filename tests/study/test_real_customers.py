"""Curves and logs on the study's pages, and the test of the sizing rule."""

import pandas as pd
import pytest

import lmdloc
from lmdloc.study import DATA, Level, Page, book_findings, counts, grid, many_days
from lmdloc.study.notebooks import defaults
from tests.study.cells import defined_on

SMALL, CURVE = "eil101-2-40-56", (0.9, 0.1, 0.5)
LOG = {"log": DATA / "example" / "pickups.csv", "arrived": "Arrived", "collected": "Collected"}


def test_a_curve_counts_as_the_constant_with_the_same_mean_wait():
    days_in_the_locker = 1 + 0.1 + 0.1 * 0.9 / 0.5
    assert (Level(CURVE), Level(CURVE).curve) == (pytest.approx(1 / days_in_the_locker), CURVE)
    assert (Level(0.45), str(Level([0.45, 0.45]))) == (0.45, "0.45")


@pytest.mark.parametrize("planner", ["paper", "aware", "clairvoyant"])
def test_a_run_gets_the_whole_curve_and_not_its_constant(folder, planner):
    levels = [CURVE, float(Level(CURVE))]
    runs = grid(instance=SMALL, seed=0, days=6, attendance=levels, planner=planner)
    rows = many_days.results(runs, iterations=50, workers=1)
    assert list(rows.attendance) == [Level(CURVE)] * 2 and rows.curve[0] == "0.9,0.1,0.5"
    assert rows.mean_stock.nunique() == 2
    if planner == "paper":
        run = lmdloc.simulate(SMALL, days=6, attendance=CURVE, iterations=50)
        assert rows.paid_cost[0] == pytest.approx(run.totals()["paid_cost"])


def test_peaks_are_counted_by_the_days_waited():
    """Nobody comes at once and everyone the next day, which is a limit of two days for no-shows."""
    assert counts.count_peaks(SMALL, Level([0, 1]), None, 3) == counts.count_peaks(SMALL, 0, 2, 3)


def test_a_log_replaces_a_pages_attendance():
    fitted = pytest.approx(lmdloc.fit_attendance(**LOG), abs=0.0005)
    one = Page("test").parameters(LOG | {"attendance": 0.8}, attendance=Level)
    several = Page("test").parameters(LOG | {"attendances": "1, 0.5"}, attendances=list[Level])
    assert one.attendance.curve == fitted
    assert [level.curve for level in several.attendances] == [(1,), fitted]


def test_the_comparison_assumes_the_measured_curve():
    measured = [one.value / 100 for one in book_findings("real-customers", "chance")]
    assert Level(defaults("compare")["attendance"]).curve == pytest.approx(measured)


def test_sizes_are_fitted_on_earlier_months_and_judged_on_later_ones(tmp_path):
    days = pd.date_range("2026-01-01", "2026-02-28")
    arrived = days.repeat([50 if f"{day:%m-%d}" == "02-10" else 2 for day in days]).date
    pd.DataFrame({"In": arrived, "Out": arrived}).to_csv(tmp_path / "log.csv", index=False)
    rows = defined_on("real-customers")["overflows"](
        str(tmp_path / "log.csv"), "In", "Out", 0.05, 12
    )
    (rule,) = [row for row in rows if row["rule"] == "Fitted curve, daily arrivals"]
    assert (rule["month"], rule["size"]) == ("2026-02", 2)
    assert rule["too_small"] == pytest.approx(100 / 28)
