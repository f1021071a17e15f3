import json
from dataclasses import replace

import pandas as pd
import pytest

import lmdloc
from lmdloc import InputError
from lmdloc.io.files import DATA

pytestmark = pytest.mark.filterwarnings("error")

ORDERS = pd.DataFrame({"lat": [59.92, 59.93], "lon": [10.8, 10.81], "locker": ["Box", None]})
LOCKERS = pd.DataFrame({"Name": ["Box"], "Latitude": [59.9], "Longitude": [10.7], "capacity": [9]})
BOX = lmdloc.Locker("Box", lat=59.9, lon=10.7, capacity=9)


def read(orders=ORDERS, lockers=LOCKERS, warehouse="59.91,10.75", **keywords):
    return lmdloc.read(orders, lockers=lockers, warehouse=warehouse, **keywords)


@pytest.fixture
def geojson(tmp_path):
    def save(*properties, shape="Point", position=(10.7, 59.9)):
        geometry = {"type": shape, "coordinates": position}
        features = [{"type": "Feature", "properties": p, "geometry": geometry} for p in properties]
        path = tmp_path / "export.json"
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
        return path

    return save


def test_rows_without_kinds_or_ids_get_them_aloud(capsys):
    instance = read()
    assert [(c.id, c.locker) for c in instance.customers] == [("1", "Box"), ("2", None)]
    printed = capsys.readouterr().out
    assert "1 pickup and 1 door" in printed
    assert "have the ids 1 to 2" in printed


def test_lockers_come_in_any_format(tmp_path, geojson):
    LOCKERS.to_csv(tmp_path / "lockers.csv", sep=";", decimal=",")
    LOCKERS.to_excel(tmp_path / "lockers.xlsx")
    osm = geojson({"@id": "node/7", "amenity": "parcel_locker", "ref": "Box", "capacity": "9"})
    for lockers in (LOCKERS, tmp_path / "lockers.csv", tmp_path / "lockers.xlsx", osm):
        assert read(lockers=lockers).lockers == (BOX,)


def test_a_locker_takes_the_first_name_that_is_its_own(geojson):
    lockers = geojson(
        {"@id": "node/7", "ref": "A1", "name": "Box"},
        {"@id": "node/8", "name": "Post"},
        {"name": "Post"},
        None,
    )
    instance = read(lockers=lockers)
    assert [locker.id for locker in instance.lockers] == ["A1", "node/8", "L1", "L2"]
    assert instance.customers[0].locker == "A1"


def test_a_locker_that_is_an_area_stands_at_its_middle(geojson):
    outline = [[10.6, 59.8], [10.8, 59.8], [10.8, 60.0], [10.6, 60.0], [10.6, 59.8]]
    (locker,) = read(lockers=geojson({"ref": "Box"}, shape="Polygon", position=[outline])).lockers
    assert (locker.lat, locker.lon) == pytest.approx((59.9, 10.7))
    with pytest.raises(InputError, match="feature 1 is not a point or an area"):
        read(lockers=geojson({}, shape="LineString", position=outline))


def test_both_files_may_number_their_rows_from_one():
    instance = read(ORDERS.assign(id=[1, 2], locker=[1, None]), LOCKERS.assign(id=[1]))
    assert instance.places["1"].locker == "locker 1"


def test_a_customer_with_two_orders_is_known_by_the_orders():
    orders = ORDERS.assign(customer_id="Ann", order_id=["A", "B"])
    assert [customer.id for customer in read(orders).customers] == ["A", "B"]


@pytest.mark.parametrize("given", ["59.91, 10.75", "59,91;10,75", "(59.91 10.75)", (59.91, 10.75)])
def test_the_warehouse_is_a_position(given):
    assert read(warehouse=given).warehouse == lmdloc.Place("W", lat=59.91, lon=10.75)


def test_the_warehouse_may_be_a_row():
    instance = read(warehouse="2")
    assert (instance.warehouse.lat, len(instance.customers)) == (59.93, 1)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"warehouse": None}, "give warehouse='LAT,LON'"),
        ({"warehouse": "Oslo"}, "a position such as 59.91,10.75"),
        ({"warehouse": "151,-33"}, "lat must be at most 90"),
        ({"lockers": None}, "'Box' is not a locker; give lockers or"),
        ({"lockers": LOCKERS.drop(columns="Latitude")}, "needs the columns 'lat' and 'lon'"),
        ({"demand_column": "kg"}, "the demand column 'kg' is not"),
    ],
)
def test_what_is_missing_is_named(keywords, cause):
    with pytest.raises(InputError, match=cause):
        read(**keywords)


def test_the_example_is_the_same_city_in_two_files():
    folder = DATA / "example"
    whole = lmdloc.read(folder / "city.csv")
    apart = read(folder / "today.csv", folder / "lockers.geojson", "49.015,12.45")
    assert apart == replace(whole, name="today", warehouse=replace(whole.warehouse, id="W"))
