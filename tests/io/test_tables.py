import datetime
import re
import unicodedata
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import lmdloc
from lmdloc import CourierRule, Fleet, Fleets, InputError
from lmdloc.io.files import DATA
from tests.city import SMALL, SMALL_OPTIMUM

pytestmark = pytest.mark.filterwarnings("ignore:.* has no orders")

TEXT = SMALL.read_text(encoding="utf-8")
HEADER, *LINES = TEXT.splitlines()
EUROPEAN = TEXT.replace(",", ";").replace(".", ",")


def lines(*parts):
    return "\n".join(parts) + "\n"


SAVED = {
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16 with tabs": TEXT.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": TEXT.encode("utf-16-be"),
    "European Excel": EUROPEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": TEXT.replace("\n", "\r").rstrip(),
    "separator line": "sep=;\n" + EUROPEAN,
    "decimal commas in quotes": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', TEXT),
    "title": lines("Orders; by id, kind, and lat", "", ",,,", HEADER, *LINES),
    "blank rows": lines(HEADER, "", *LINES[:3], " ", ",,,,,,", *LINES[3:], ""),
    "repeated header": lines(HEADER, *LINES[:5], HEADER, *LINES[5:]),
    "letter case": lines(HEADER.upper(), *LINES).replace("door", "Door").replace(",São", ",SÃO"),
    "stray spaces": TEXT.replace(",", " , ").replace("São ", "São\xa0"),
    "usual headers": lines("ID,Type,Latitude (°),lng,Qty,Capacity,Locker ID", *LINES),
    "extra columns": lines(f"name,{HEADER},notes", *(f'Ana,{line},"a,\nb"' for line in LINES)),
    "reversed columns": lines(*(",".join(row.split(",")[::-1]) for row in [HEADER, *LINES])),
    "short rows": lines(HEADER, *(line.rstrip(",") for line in LINES)),
    "NA for empty cells": re.sub(r",(?=,|\n)", ",NA", TEXT),
    "separate accents": unicodedata.normalize("NFD", TEXT),
    "whole numbers with a point": TEXT.replace(",1,", ",1.0,").replace("-", "−"),
}


def read(source, **keywords):
    return lmdloc.read(source, on_assumption=lambda _: None, **keywords)


def assumptions(source, **keywords):
    told = []
    lmdloc.read(source, on_assumption=told.append, **keywords)
    return "\n".join(told)


def fault(source, **keywords):
    with pytest.raises(InputError) as caught:
        read(source, **keywords)
    return str(caught.value)


@pytest.fixture
def table(tmp_path):
    def save(content, name="small.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def test_the_small_city_has_its_known_optimum():
    assert lmdloc.solve(read(SMALL), "milp").cost == pytest.approx(SMALL_OPTIMUM, abs=1e-6)


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_instance(table, way):
    assert read(table(SAVED[way])) == read(SMALL)


def test_a_dataframe_gives_the_same_instance():
    frame = pd.read_csv(SMALL, dtype={"id": str})
    with_blank_row = frame.reindex([*frame.index, 99])
    for form in (frame, frame.set_index("id"), frame.convert_dtypes(), with_blank_row):
        assert read(form) == replace(read(SMALL), name="table")


def test_a_workbook_gives_the_same_instance(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Read me first"])
    sheet = workbook.create_sheet("Places")
    sheet.append(["Monday's orders"])
    sheet.append([None, *HEADER.split(",")])
    for line in LINES:
        cells = [float(c) if re.fullmatch(r"[-\d.]+", c) else c for c in line.split(",")]
        sheet.append([None, *cells])
        sheet.cell(sheet.max_row, 2).number_format = "0000"
    workbook.save(tmp_path / "small.xlsx")
    assert read(tmp_path / "small.xlsx") == read(SMALL)


def test_what_a_spreadsheet_has_mangled_is_a_fault(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (
        ["id", "kind", "x", "y", "demand"],
        ["W", "warehouse", 0, 0],
        [datetime.date(2024, 3, 1), "door", 1, 1],
        ["B", "door", 2, 2, "=1+1"],
    ):
        workbook.active.append(row)
    workbook.save(tmp_path / "day.xlsx")
    message = fault(tmp_path / "day.xlsx")
    assert "row 3, column 'id': the id has become a date" in message
    assert "row 4, column 'demand': the formula '=1+1' has no value" in message


@pytest.mark.parametrize("cell", ["#N/A", "#REF!", "#DIV/0!", "#NAME?", "#WERT!", "=A1", '="x"&1'])
def test_a_failed_or_uncalculated_formula_is_no_id(tmp_path, cell):
    workbook = openpyxl.Workbook()
    for row in (["id", "kind", "x", "y"], ["#1", "warehouse", 0, 0], [cell, "door", 1, 1]):
        workbook.active.append(row)
    workbook.save(tmp_path / "day.xlsx")
    assert re.search(r"xlsx: row 3, column 'id': .*formula", fault(tmp_path / "day.xlsx"))


def test_ids_stay_text(table):
    ids = ["0001", "1", "NA", "nan", "1e3", "=1+1", "São Bento"]
    rows = [f"{name},locker,1,1," for name in ids] + [
        f"to {name},pickup,2,2,{name}" for name in ids
    ]
    instance = read(table(lines("id,kind,x,y,locker", "W,warehouse,0,0,", *rows)))
    assert [locker.id for locker in instance.lockers] == ids
    assert [customer.locker for customer in instance.customers] == ids


@pytest.mark.parametrize(
    ("page", "name"),
    [("cp1250", "Łódź Główna"), ("cp1251", "Центральный склад"), ("cp1252", "São João")],
)
def test_a_code_page_is_detected_and_mentioned(table, page, name):
    path = table(lines("id,kind,x,y", f"{name},warehouse,0,0").encode(page))
    assert read(path).warehouse.id == name
    assert f"code page windows-{page[2:]}" in assumptions(path)


def test_an_encoding_can_be_given(table):
    path = table(lines("id,kind,x,y", "Plzeň,warehouse,0,0").encode("cp1250"))
    assert read(path, encoding="cp1250").warehouse.id == "Plzeň"
    assert "is not all in utf-8" in fault(path, encoding="utf-8")
    assert "not an encoding" in fault(path, encoding="czech")


def test_defaults_follow_the_paper_and_are_printed(capsys):
    instance = lmdloc.read(SMALL)
    assert instance.fleets == Fleets(Fleet(4, 1.0), Fleet(9, 0.75), Fleet(4, 0.85))
    assert instance.fleet("local", "Campanhã").capacity == 3
    assert instance.couriers == CourierRule(1.5, "locker", 0.5)
    assert instance.places["0003"].locker == "Campanhã"
    printed = capsys.readouterr().out
    assert "Assumed: vehicle capacity: professional 4, supply 9, local 3 to 4" in printed
    assert "closest locker, or the warehouse, for 1 pickup" in printed


def test_defaults_count_demand_and_the_closest_locker_may_be_the_warehouse(table):
    rows = "W,warehouse,0,0,", "L,locker,9,0,", "A,door,5,5,9", "K,pickup,1,0,"
    path = table(lines("id,kind,x,y,demand", *rows))
    instance, told = read(path), assumptions(path)
    assert (instance.lockers[0].capacity, instance.fleets.professional.capacity) == (8, 5)
    assert instance.places["K"].locker == "W"
    assert "capacity 8 for 1 locker" in told
    assert "demand 1 for 1 customer" in told


def test_optional_columns(table):
    path = table(
        lines(
            "id,kind,x,y,capacity,Stored at,vehicle_only,max deliveries,demnad",
            "W,warehouse,0,0",
            "L,locker,9,0,unlimited",
            "A,door,5,5,,L,yes",
            "K,pickup,1,0,,L,no,2",
        )
    )
    instance = read(path)
    door, courier = instance.customers
    assert instance.lockers[0].capacity is None
    assert (door.stored_at, door.vehicle_only) == ("L", True)
    assert (courier.locker, courier.max_deliveries) == ("L", 2)
    assert "play no part: 'demnad'" in assumptions(path)


def test_all_faults_are_listed_at_once(table):
    message = fault(
        table(
            lines(
                "A title",
                "id,kind,Latitude,lon,demand,capacity,locker",
                "W,warehouse,41,-8,,,",
                "Market,locker,91,-8,,-1,",
                "",
                "A,dor,41,,1,,",
                "A,pickup,41,-8,big,,Marcet",
                ",door,NaN,-8,0,,Market",
                "V,warehouse,41,-8,,,",
                "B,door,41,5,-8,5,1,,9",
                "C,door,41,-8,1.000,,",
            )
        )
    )
    expected = [
        "row 4, column 'Latitude': lat must be at most 90",
        "row 4, column 'capacity': capacity must be at least 0",
        "row 6, column 'kind': 'dor' is not warehouse, locker, door or pickup; did you mean 'door'",
        "row 6, column 'lon': a number is needed",
        "row 7, column 'id': duplicate id 'A', also in row 6",
        "row 7, column 'demand': 'big' is not a number",
        "row 7, column 'locker': 'Marcet' is not a locker; did you mean 'Market'?",
        "row 8, column 'id': the id is empty",
        "row 8, column 'Latitude': 'NaN' is not a number",
        "row 8, column 'demand': demand must be above 0",
        "row 8, column 'locker': a door row takes no locker",
        "row 9, column 'kind': there is one warehouse, and it is 'W'",
        "row 10: there are 9 cells for 7 columns",
        "row 11, column 'demand': '1.000' could mean 1 or 1000",
    ]
    assert [cause for cause in expected if cause not in message] == []
    assert f"has {len(expected)} faults" in message


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (HEADER, "no row has the kind 'warehouse'"),
        ("id,x,y\nW,0,0", "or give warehouse='LAT,LON'"),
        ("id,kind,lat\nW,warehouse,0", "the columns 'lat' and 'lon', or 'x' and 'y'"),
        ("id,kind,x,X,y\nW,warehouse,0,1,0", "both 'x' and 'X' could be"),
        ('id,kind,x,y,note\nW,warehouse,0,0,"a\nB,door,1,1,\n', "row 2: a double quote opens"),
        (b"PK\x03\x04 xl/ and no more", "not an XLSX workbook"),
        (b"\xd0\xcf\x11\xe0", "save it as XLSX or CSV"),
    ],
)
def test_a_table_that_cannot_be_read_names_the_cause(table, content, cause):
    assert cause in fault(table(content))


@pytest.mark.parametrize(
    ("rows", "x"),
    [
        ("W,warehouse,1.234,5", 1.234),
        ("W;warehouse;1,234;5", 1.234),
        ("W;warehouse;1.234;5.5", 1.234),
        ('W,warehouse,"1,234","5,5"', 1.234),
        ('W,warehouse,"1,234",5', None),
        ("W;warehouse;1.234;5", None),
        ("W;warehouse;1.234;5,5", None),
    ],
)
def test_a_possible_thousands_separator_is_never_guessed(table, rows, x):
    path = table(lines("id;kind;x;y" if ";" in rows else "id,kind,x,y", rows))
    if x is None:
        assert re.search(r"row 2, column 'x': .* could mean 1.234 or 1234", fault(path))
    else:
        assert read(path).warehouse.x == x


def test_the_example_city_and_its_orders_are_read():
    today = read(DATA / "example" / "city.csv")
    orders = lmdloc.read_orders(DATA / "example" / "orders.csv", today)
    assert (len(today.lockers), len(today.customers), len(orders.customers)) == (3, 40, 33)


def test_orders_may_repeat_the_lockers_but_not_add_one(table):
    today = read(SMALL)
    assert lmdloc.read_orders(SMALL, today) == (today.customers, None)
    with pytest.raises(InputError, match="row 2, column 'id': the instance has no locker 'New'"):
        lmdloc.read_orders(table(lines(HEADER, "New,locker,41,-8")), today)
    with pytest.raises(InputError, match="the columns 'lat' and 'lon'; it has"):
        lmdloc.read_orders(table(lines("id,kind,x,y", "A,door,41,-8")), today)
