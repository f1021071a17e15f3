"""A week's orders and the sites, in one workbook and in a carrier's own words."""

import datetime
import shutil
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import lmdloc
from lmdloc import InputError
from lmdloc.cli import main
from lmdloc.io.reading import read_history

pytestmark = pytest.mark.filterwarnings("error")

MONDAY, TUESDAY = datetime.date(2026, 3, 2), datetime.date(2026, 3, 3)
ORDERS = pd.DataFrame(
    [
        ["S1", MONDAY, "Home", 1, 1, 1, None],
        ["S2", TUESDAY, "Home", 8, 2, 2, None],
        ["S3", TUESDAY, "Locker", 9, 3, 1, "B-7"],
        ["S4", TUESDAY, "Locker", 2, 8, 1, None],
    ],
    columns=["Shipment No", "Due", "Service", "East", "North", "Pieces", "Drop point"],
)
SITES = pd.DataFrame(
    [
        ["HQ", "Main", "Depot", 0, 0, None],
        ["B-7", "Mill", "Locker", 9, 0, 5],
        ["B-8", "Park", "Locker", 0, 9, 6],
    ],
    columns=["Site code", "Name", "Type", "East", "North", "Slots"],
)
COLUMNS = {
    "id": "Shipment No",
    "day": "Due",
    "kind": "Service",
    "x": "East",
    "y": "North",
    "demand": "Pieces",
    "locker": "Drop point",
    "capacity": "Slots",
    "lockers.id": "Site code",
}
BY_HAND = pd.DataFrame(
    [
        ["HQ", "warehouse", 0, 0, None, None, None],
        ["B-7", "locker", 9, 0, None, 5, None],
        ["B-8", "locker", 0, 9, None, 6, None],
        ["S2", "door", 8, 2, 2, None, None],
        ["S3", "pickup", 9, 3, 1, None, "B-7"],
        ["S4", "pickup", 2, 8, 1, None, "B-8"],
    ],
    columns=["id", "kind", "x", "y", "demand", "capacity", "locker"],
)
SETTINGS = "sheet: Orders\nlockers_sheet: Sites\nprofessional_capacity: 9\ncolumns:\n" + "".join(
    f"  {role}: {header}\n" for role, header in COLUMNS.items()
)
PLAIN = pd.DataFrame({"id": ["A", "B", "C"], "x": [1, 2, 3], "y": 4})


def read(source, **keywords):
    return replace(lmdloc.read(source, professional_capacity=9, **keywords), name="day")


def save(path, **sheets):
    with pd.ExcelWriter(path) as workbook:
        for title, table in sheets.items():
            table.to_excel(workbook, sheet_name=title, index=False, startrow=2)
            workbook.sheets[title]["A1"] = "Week 10"
    return path


@pytest.fixture
def week(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.yaml").write_text(SETTINGS)
    return save(tmp_path / "week.xlsx", Sites=SITES, Orders=ORDERS)


@pytest.mark.parametrize(
    "sheets",
    [
        {"sheet": "Orders", "lockers_sheet": "Sites"},
        {"sheet": " orders", "lockers": "week.xlsx"},
        {"lockers_sheet": "SITES"},
        {"lockers": "week.xlsx"},
    ],
)
def test_a_day_of_the_week_is_the_table_that_one_would_cut_by_hand(week, sheets):
    assert read(week, columns=COLUMNS, day="2026-03-03", **sheets) == read(BY_HAND)


def test_one_sheet_is_never_both_the_orders_and_the_lockers(tmp_path):
    path = save(tmp_path / "both.xlsx", Orders=PLAIN, Sites=PLAIN[["x", "y"]] + 1)
    copy = shutil.copy(path, tmp_path / "copy.xlsx")
    for keywords in (
        {"lockers": path},
        {"lockers": copy},
        {"sheet": "Orders", "lockers_sheet": "Orders"},
    ):
        with pytest.raises(InputError, match=r"cannot be both|has places in 'Orders', 'Sites'"):
            read(path, warehouse="0,0", **keywords)
    assert read(path, warehouse="0,0", sheet="Orders", lockers=path).lockers[0].x == 2
    with pytest.raises(InputError, match="row 3 is an order, of the kind 'door'"):
        read(PLAIN, lockers=BY_HAND)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sheet": "Order"}, "no sheet 'Order'; it has 'Sites', 'Orders'"),
        ({"lockers": SITES}, "has no sheet 'Sites'"),
        ({"columns": None}, "columns='lat=HEADER, lon=HEADER'"),
        ({"columns": COLUMNS | {"id": "Site code"}}, "of the lockers is given as lockers.id"),
        ({"columns": COLUMNS | {"demnd": "Pieces"}}, "not the role of a column; did you mean"),
        ({"columns": COLUMNS | {"kind": "Pieces"}}, "ignore='Pieces'"),
        ({"columns": COLUMNS | {"day": None}}, "columns='day=HEADER'"),
        ({"columns": ["id=A", "id=B"]}, "two columns are given for id"),
        ({"columns": ["Shipment No"]}, "given as ROLE=HEADER"),
        ({"demand_column": "East"}, "two columns are given for demand"),
        ({"day": "2026-03-09"}, "no order has the day '2026-03-09'; the days are '2026-03-02'"),
        ({"day": 0}, "no order has the day '0'"),
    ],
)
def test_a_wrong_choice_is_refused_with_the_remedy(week, change, cause):
    usual = {"sheet": "Orders", "lockers_sheet": "Sites", "columns": COLUMNS, "day": 2}
    with pytest.raises(InputError, match=cause):
        read(week, **usual | change)


@pytest.mark.parametrize(
    ("days", "day"),
    [
        *(([MONDAY, TUESDAY, "2026-03-03 14:30"], day) for day in (TUESDAY, 2, "Tue", "3.3.2026")),
        ([MONDAY, TUESDAY, TUESDAY], pd.Timestamp(TUESDAY)),
        (["03/03/2026", "04/03/2026", "4/3/2026"], "2026-03-04"),
        (["03/04/2026", "04/03/2026", "04/03/2026"], "04/03/2026"),
        ([7, 9, 9], 9),
        ([46083, 46084, 46084], "2026-03-03"),
        ([20260302, 20260303, 20260303], "2026-03-03"),
        (["Mon", "Tue", "tuesday"], "Tuesday"),
    ],
)
def test_a_day_is_a_date_a_number_or_a_weekday(days, day):
    chosen = read(PLAIN.assign(day=days), warehouse="0,0", day=day)
    assert [customer.id for customer in chosen.customers] == ["B", "C"]


@pytest.mark.parametrize(
    ("days", "day", "cause"),
    [
        (["03/04/2026", "04/03/2026", "04/03/2026"], "2026-03-04", "could be any of"),
        (["2026-03-03", "2026-03-10", "2026-03-10"], "Tuesday", "could be any of"),
        ([1, None, 2], 1, "the order has no day"),
    ],
)
def test_a_doubtful_day_is_not_chosen(days, day, cause):
    with pytest.raises(InputError, match=cause):
        read(PLAIN.assign(day=days), warehouse="0,0", day=day)


def test_other_days_may_have_faults_and_the_same_ids():
    orders = PLAIN.assign(id=["A", None, "A"], x=[1, "?", 3], day=[1, 1, 2])
    assert read(orders, warehouse="0,0", day=2).places["A"].x == 3


@pytest.mark.parametrize("header", ["type", "How"])
@pytest.mark.parametrize("words", [("Home", "Locker"), ("HOME DELIVERY", "Click & Collect")])
def test_a_carriers_words_are_kinds_under_any_header(header, words):
    orders = PLAIN.assign(**{header: [*words, words[0]]})
    day = read(orders, lockers=BY_HAND[:3])
    assert [(c.id, c.locker) for c in day.customers] == [("A", None), ("B", "HQ"), ("C", None)]


def test_rival_sheets_are_both_named(tmp_path):
    path = save(tmp_path / "days.xlsx", Monday=PLAIN, Tuesday=PLAIN[["x", "y"]], Notes=SITES.Slots)
    with pytest.raises(InputError, match=r"has places in 'Monday', 'Tuesday'; .* with sheet"):
        read(path, warehouse="0,0")
    assert read(path, warehouse="0,0", sheet="Tuesday").customers[0].id == "1"


def test_locker_is_a_site_or_an_order_in_one_table():
    words = ["Depot", "Locker", "Locker", "Home", "Locker", "Locker"]
    assert read(BY_HAND.assign(kind=words)) == read(BY_HAND)
    bare = read(BY_HAND.assign(kind=words)[:4].drop(columns=["capacity", "locker"]))
    assert len(bare.lockers) == 2


def test_a_hub_is_not_taken_for_a_locker_in_silence():
    sites = BY_HAND[:3].assign(kind=["Hub", "Box", "Box"])
    with pytest.raises(InputError, match="warehouse='HQ'"):
        read(PLAIN, lockers=sites, warehouse="0,0")
    assert len(read(PLAIN, lockers=sites, warehouse="HQ").lockers) == 2


def test_the_items_of_an_order_are_added_up_but_not_a_row_pasted_twice():
    items = PLAIN.assign(id=list("ABA"), x=[1, 2, 1], qty=[0.1, 1, 0.2], sku=list("pqr"))
    assert [c.demand for c in read(items, warehouse="0,0").customers] == [0.3, 1]
    for wrong in (items.assign(sku="p"), items.assign(x=[1, 2, 3])):
        with pytest.raises(InputError, match=r"duplicate id 'A'.*columns='id=HEADER'"):
            read(wrong, warehouse="0,0")


@pytest.mark.parametrize(("x", "count"), [(None, 3), (6, 3), (5, 4)])
def test_a_last_row_of_sums_is_no_order(x, count):
    last = pd.DataFrame({"id": ["Total"], "x": [x], "y": [x and 12]})
    assert len(read(pd.concat([PLAIN, last]), warehouse="0,0").customers) == count


def test_a_merged_cell_holds_for_its_rows_and_its_demand_counts_once(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["id", "x", "y", "qty", "item", "locker"])
    for row in (
        ["A", 1, 1, 2, "p", "B-7"],
        [None] * 4 + ["q"],
        ["B", 2, 2, 3, "r"],
        ["C", 3, 3, 1],
    ):
        workbook.active.append(row)
    for cells in ("A2:A3", "B2:B3", "C2:C3", "D2:D3", "F2:F4"):
        workbook.active.merge_cells(cells)
    workbook.save(tmp_path / "merged.xlsx")
    orders = read(tmp_path / "merged.xlsx", lockers=BY_HAND[:3]).customers
    assert [(c.demand, c.locker) for c in orders] == [(2, "B-7"), (3, "B-7"), (1, None)]
    assert orders[0].details == {"item": "p; q"}


def test_a_national_list_is_cut_down_to_the_lockers_near_the_orders(week, capsys):
    north = np.arange(12_000) / 1000
    pd.DataFrame({"id": range(12_000), "lat": 45 + north, "lon": 9}).to_csv("all.csv", index=False)
    orders = pd.DataFrame({"id": ["A", "B"], "lat": 50, "lon": 9, "locker": [None, 5020]})
    orders.to_csv("orders.csv", index=False)
    assert main(["solve", "orders.csv", "--lockers", "all.csv", "--warehouse", "50,9.1"]) == 2
    assert "--lockers-within" in capsys.readouterr().err
    near = read(orders, lockers="all.csv", warehouse="50,9.1", lockers_within=0.2)
    assert [locker.id for locker in near.lockers] == ["4999", "5000", "5001", "5020"]


def test_a_history_takes_the_same_choices(week):
    history = read_history(week, lockers_sheet="Sites", columns=COLUMNS, professional_capacity=9)
    assert history.order_days == {"S1": 1, "S2": 2, "S3": 2, "S4": 2}


def test_every_command_takes_them_from_flags_and_from_the_settings(week, capsys):
    def run(command, status=0):
        assert main([*command.split(), "--settings", "own.yaml"]) == status
        return capsys.readouterr()

    run("convert week.xlsx --day 2 --out tuesday.json")
    assert read("tuesday.json") == read(BY_HAND)
    run("convert week.xlsx --day 2 --column demand=North --column id= --out other.json")
    assert read("other.json").places["2"].demand == 2 and read("other.json").places["3"].demand == 3
    run("solve week.xlsx --day 1 --method MILP --out plan.json")
    run("check week.xlsx plan.json --day 1")
    assert "2 days simulated" in run("simulate week.xlsx --method milp --out days").out
    following = "plan.json --orders week.xlsx --out next.json"
    assert "--orders-day" in run(f"next-day week.xlsx {following} --day 1", status=2).err
    for today in ("week.xlsx --day 1 --orders-day 2", "monday.json --day 2"):
        run("convert week.xlsx --day 1 --out monday.json")
        run(f"next-day {today} {following}")
        assert read("next.json").customers == read(BY_HAND).customers


def test_a_simulation_gives_orders_and_parcels_where_they_differ(week):
    reading = {"lockers_sheet": "Sites", "columns": COLUMNS, "professional_capacity": 9}
    lines = str(lmdloc.simulate(week, attendance=1, method="milp", **reading)).splitlines()
    assert lines[2:] == [
        "Door orders: 2 on time, 0 late, 0 still open",
        "Door parcels, by demand: 3 on time, 0 late, 0 still open",
        "Locker parcels: 2 collected, 0 returned, 0 still open; 0 redirected",
    ]
