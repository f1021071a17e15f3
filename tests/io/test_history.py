import datetime
from pathlib import Path

import pandas as pd
import pytest

import lmdloc
from lmdloc import InputError
from lmdloc.io.reading import History, read_dates, read_history
from tests.cases import example

LOG = Path(__file__).parents[3] / "shared" / "pickups" / "data.csv"
LOCKERS = pd.DataFrame({"id": ["L"], "x": [5], "y": [5]})


def history(column, ids="ABC", **keywords):
    orders = pd.DataFrame({"id": list(ids), "x": [1, 2, 3], "y": 4, "demand": 2, "day": column})
    return read_history(orders, lockers=LOCKERS, warehouse="0,0", **keywords)


@pytest.mark.parametrize(
    "days",
    [
        [7, 9, 7],
        ["2026-02-28", "2026-03-02 14:30", "2026-02-28T08:00:00"],
        ["28/02/2026", "02/03/2026", "28/02/2026"],
        ["2/28/26", "3/2/26", "2/28/26"],
        ["28 Feb 2026", "2 Mar 2026", "28 Feb 2026"],
        [20260228, 20260302, 20260228],
        [datetime.date(2026, 2, 28), datetime.datetime(2026, 3, 2, 9), datetime.date(2026, 2, 28)],
    ],
)
def test_days_count_from_the_first(days):
    found = history(days, professional_capacity=9)
    assert (found.order_days, found.days) == ({"A": 1, "B": 3, "C": 1}, 3)
    assert found.first_date == (None if days[0] == 7 else datetime.date(2026, 2, 28))


@pytest.mark.parametrize(
    ("days", "cause"),
    [
        (["02/03/2026", "03/03/2026", "04/03/2026"], "day or the month first"),
        ([1, "soon", 2], "'soon' is not a day"),
        ([1, None, 2], "the order has no day"),
    ],
)
def test_a_doubtful_day_is_refused(days, cause):
    with pytest.raises(InputError, match=cause):
        history(days)


def test_the_span_settles_whether_the_day_comes_first():
    dates = ["02/03/2026", "04/03/2026", "03/03/2026"]
    assert history(dates, days=3, professional_capacity=9).order_days == {"A": 1, "B": 3, "C": 2}
    with pytest.raises(InputError, match="day or the month first"):
        history(dates, days=4)


def test_assumed_capacities_suit_the_mean_day():
    for found in (history([1, 2, 2]), history(None, days=2)):
        instance, days = found.instance, found.days
        assert (instance.lockers[0].capacity, instance.fleets.professional.capacity) == (3, 2)
        assert days == 2


def test_a_customer_may_order_again_on_another_day():
    assert history([2, 1, 1], "AAB").order_days == {"A (day 2)": 2, "A": 1, "B": 1}
    with pytest.raises(InputError, match="duplicate id 'A'"):
        history([1, 1, 2], "AAB")


def test_a_repeat_order_keeps_its_distances():
    rows = [[abs(start - end) for end in (0, 1, 5, 9)] for start in (0, 1, 5, 9)]
    instance = history([1, 2, 2], "AAB", distances=rows).instance
    assert instance.path_length(["W", "A (day 2)", "A", "B"]) == 9


def test_json_is_a_history_without_days(tmp_path):
    lmdloc.write(example(), tmp_path / "all.json")
    found = read_history(tmp_path / "all.json", days=2, rate=3)
    assert found == History(example().with_couriers(rate=3), None, 2)


def test_columns_of_dates_share_one_format(tmp_path):
    (log := tmp_path / "log.csv").write_text(
        "Log\nIn;Out\n02/03/2026 9:00 PM;13/03/2026\n04/03/2026;\n"
    )
    assert read_dates(log, ["out", "In"]) == [
        [datetime.date(2026, 3, 13), None],
        [datetime.datetime(2026, 3, 2, 21), datetime.date(2026, 3, 4)],
    ]
    with pytest.raises(InputError, match="day or the month first"):
        read_dates(log, ["In"])
    with pytest.raises(InputError, match="row 1, column 'In': 'soon' is not a date"):
        read_dates(pd.DataFrame({"In": ["2026-03-02", "soon"]}), ["In"])


@pytest.mark.skipif(not LOG.is_file(), reason="the log of pick-ups is not bundled")
def test_the_real_log_is_read():
    arrived, collected = read_dates(LOG, ["DateD", "DateP"])
    assert len(arrived) == len(collected) == 16_754
    assert (str(arrived[0]), str(collected[0])) == ("2017-01-03 09:05:55", "2017-01-05 18:21:36")
