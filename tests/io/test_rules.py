"""Rivals for a role, and columns that would change the plan, beside their harmless look-alikes."""

import pandas as pd
import pytest

import lmdloc
from lmdloc import InputError
from lmdloc.cli import main

pytestmark = pytest.mark.filterwarnings("error")

LAT, LON = [47.36, 47.39, 47.38], [15.17, 15.14, 15.12]
ELSEWHERE = [47.3, 47.31, 47.32]
ORDERS = pd.DataFrame({"id": list("ABC"), "lat": LAT, "lon": LON})
LOCKERS = pd.DataFrame({"id": ["Mill", "Park"], "lat": [47.37, 47.4], "lon": 15.15})
WEEK = ["2026-03-02", "2026-03-03", "2026-03-03"]
POSITIONS = [f"{lat}, {lon}" for lat, lon in zip(LAT, LON, strict=True)]


def read(columns=None, orders=ORDERS, lockers=LOCKERS, **keywords):
    table = orders.assign(**columns or {})
    return lmdloc.read(table, lockers=lockers, warehouse="47.35,15.1", **keywords)


def ids(instance):
    return "".join(customer.id for customer in instance.customers)


@pytest.mark.parametrize(
    "columns",
    [
        {"Bill Lat": ELSEWHERE, "Bill Lng": LON, "Ship Lat": LAT, "Ship Lng": LON},
        {"pickupLat": ELSEWHERE, "pickupLon": LON, "dropoffLat": LAT, "dropoffLon": LON},
        {"lat": ELSEWHERE, "lon": LON, "delivery_latitude": LAT, "delivery_longitude": LON},
        {"depot_lat": ELSEWHERE, "depot_lon": LON, "lat": LAT, "lon": LON},
        {"lat": LAT, "lon": LON, "Latitude": LAT, "Longitude": LON},
        {"Customer latitude (deg)": LAT, "Customer longitude (deg)": LON},
        {"GPS": POSITIONS},
        {"Where": [f"{lat:.4f},{lon:.4f}" for lat, lon in zip(LAT, LON, strict=True)]},
        {"lat": ELSEWHERE, "lon": LON, "Delivery location": POSITIONS},
        {"Lat/Long": [text.replace(",", ";").replace(".", ",") for text in POSITIONS]},
        {"lng_lat": [f"{lon} {lat}" for lat, lon in zip(LAT, LON, strict=True)]},
        {"WKT": [f"POINT ({lon} {lat})" for lat, lon in zip(LAT, LON, strict=True)]},
    ],
)
def test_the_position_of_the_delivery_is_taken(columns):
    assert read(columns, ORDERS[["id"]]) == read()


@pytest.mark.parametrize(
    ("columns", "keywords", "named"),
    [
        ({"home_lat": ELSEWHERE, "home_lon": LON}, {}, "'lat' and 'home_lat'"),
        ({"location": POSITIONS[::-1]}, {}, "'lat' and 'location'"),
        ({"Due date": WEEK, "Delivery day": WEEK[::-1]}, {"day": 1}, "'Due date' and 'Delivery"),
        ({"qty": 3, "parcels": 1}, {}, "'qty' and 'parcels'"),
    ],
)
def test_rivals_are_both_named(columns, keywords, named):
    with pytest.raises(InputError, match=f"both {named}"):
        read(columns, **keywords)


def test_a_billing_address_alone_is_no_door():
    orders = ORDERS.rename(columns={"lat": "billing_lat", "lon": "billing_lon"})
    with pytest.raises(InputError, match="columns='lat=HEADER, lon=HEADER'"):
        read(orders=orders)
    assert lmdloc.read(orders, warehouse="A", columns="lat=billing_lat, lon=billing_lon").customers


@pytest.mark.parametrize("header", ["Ship Date", "deliver_on", "Requested delivery", "Date"])
def test_the_day_of_the_delivery_is_taken(header):
    columns = {"Order date": WEEK[::-1], "Day": ["Mon", "Tue", "Tue"], header: WEEK}
    assert ids(read(columns, day="2026-03-03")) == "BC"


def test_a_chosen_day_does_not_hide_an_id_that_a_locker_has():
    places = ORDERS.assign(id=list("WLL"), kind=["warehouse", "locker", "door"], day=WEEK)
    with pytest.raises(InputError, match="duplicate id 'L'"):
        lmdloc.read(places, day=1)


def test_a_time_in_utc_counts_where_its_day_is_beyond_doubt():
    for time in ("T10:30:00Z", "T00:00:00Z", "T23:30:00+01:00"):
        assert ids(read({"date": [day + time for day in WEEK]}, day="2026-03-03")) == "BC"
    with pytest.raises(InputError, match="is in UTC"):
        read({"date": [f"{day} 22:00:00+00:00" for day in WEEK]}, day="2026-03-03")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Fulfillment Status", ["open", "shipped", "open"]),
        ("isActive", [True, False, True]),
        ("Cancelled at", [None, "2026-03-01", None]),
        ("State", ["new", "Canceled", "new"]),
        ("stage", ["Active", "Retired", "Active"]),
        ("Shipping method", ["Flat rate", "Local pickup", "Flat rate"]),
        ("Time slot", ["AM", "PM", None]),
        ("When", ["9-12h00", "2pm - 4pm", "16:00–18:00"]),
        ("Delivery from", ["2026-03-02 08:00", "2026-03-02 10:00", None]),
        ("Task", ["Delivery", "Return", "Delivery"]),
        ("earliest", [480, 600, 480]),
        ("Deliver before", ["2026-03-02T12:00", None, None]),
        ("Gross kg", [1.5, 20, 3]),
        ("Size", ["2 l", "9 l", "3 l"]),
        ("Destination", ["Mill", None, "Park"]),
        ("Dispatch date", WEEK),
        ("Method", ["Home", "Locker", "Kiosk"]),
    ],
)
def test_a_column_that_would_change_the_plan_is_refused_until_it_is_waived(header, cells):
    with pytest.raises(InputError, match=header):
        read({header: cells}, professional_capacity=20)
    waived = read({header: cells}, professional_capacity=20, ignore=f"other, {header}")
    assert waived == read(professional_capacity=20)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Status", ["Paid", "paid", "PAID"]),
        ("State", ["WA", "OR", "WA"]),
        ("Same day delivery", ["yes", "no", "no"]),
        ("Type", ["Parcel", "Letter", "Parcel"]),
        ("Ship to", ["1 Elm Road", "By the window", "3 Oak Road"]),
        ("Payment method", ["Card", "Collect on delivery", "Card"]),
        ("Created at", ["2026-03-01T10:00", "2026-03-02T11:00", "2026-03-02T12:00"]),
        ("Order time", ["10:00", "11:30", "12:00"]),
        ("Order date", WEEK),
        ("Date of birth", ["1980-01-02", "1990-03-04", "2000-05-06"]),
        ("Time window", [None, None, None]),
        ("Size", ["S", "M", "L"]),
        ("Type", ["Commercial", "Residential", "Office"]),
        ("Note", ["Locker", "Ring twice", "Back door"]),
        ("Location", ["Porch", "Garage", "12,5"]),
        ("Slot machine", [None, "-", None]),
    ],
)
def test_a_harmless_column_needs_no_option(header, cells):
    assert read({header: cells}, professional_capacity=20) == read(professional_capacity=20)


@pytest.mark.parametrize(
    "where",
    [
        "status=paid, Status=packed, lockers.status=open",
        "Status=['paid', 'packed', 'open']",
        {"Status": ["paid", "packed", "open"]},
        ["status=paid", "status=packed", "status=open"],
    ],
)
def test_where_chooses_among_the_orders_and_the_lockers(where):
    lockers = LOCKERS.assign(status=["closed", "Open"])
    day = read({"Status": ["paid", "void", "packed"]}, lockers=lockers, where=where)
    assert (ids(day), [locker.id for locker in day.lockers]) == ("AC", ["Park"])


@pytest.mark.parametrize(("where", "cause"), [("Zone=3", "'1', '2'"), ("Area=1", "'Zone'")])
def test_a_choice_that_nothing_meets_is_refused(where, cause):
    with pytest.raises(InputError, match=f"where: no row has .*{cause}"):
        read({"Zone": [1, 2, 2]}, where=where)


def test_an_item_that_is_not_chosen_is_not_added_up():
    items = ORDERS.iloc[[0, 0, 1]].assign(qty=[1, 2, 4], status=["void", "paid", "paid"])
    assert [c.demand for c in read(orders=items, where="status=paid").customers] == [2, 4]


@pytest.mark.parametrize("units", [",°N,°E,[kg]", ",-,-,-"])
def test_a_row_of_units_is_no_order(tmp_path, units):
    header, *lines = ORDERS.assign(demand=1).to_csv(index=False).splitlines()
    (path := tmp_path / "table.csv").write_text("\n".join([header, units, *lines]))
    assert lmdloc.read(path, lockers=LOCKERS, warehouse="47.35,15.1") == read()


def test_every_command_takes_where_and_ignore_from_settings_in_their_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    orders = ORDERS.assign(Status=["paid", "void", "packed"], Slot="9:00-12:00")
    orders.to_csv("orders.csv", index=False)
    (tmp_path / "a.yaml").write_text("where: {Status: void}\nignore: [Slot]\nprofessional_cost: 2")
    (tmp_path / "b.yaml").write_text("where:\n  Status: [paid, packed]\nwarehouse: 47.35,15.1")

    def run(command):
        assert main([*command.split(), "--settings", "a.yaml", "--settings", "b.yaml"]) == 0

    run("convert orders.csv --out day.json")
    day = lmdloc.read("day.json")
    assert (ids(day), day.fleets.professional.cost) == ("AC", 2)
    run("solve orders.csv --method milp --out plan.json")
    run("next-day day.json plan.json --orders orders.csv --where Status=void --out next.json")
    assert ids(lmdloc.read("next.json")) == "B"
    run("simulate orders.csv --method milp --out days")
    assert ids(lmdloc.read("days/day-01.instance.json")) == "AC"
