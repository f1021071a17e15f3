import json
import math

import pandas as pd
import pytest

import lmdloc
from lmdloc import InputError

pytestmark = pytest.mark.filterwarnings("error")

POINTS = [(14.33, 48.26), (14.24, 48.32), (14.27, 48.29)]
GRID = [(432_407, 565_931), (428_119, 566_550), (429_654, 565_339)]


def collection(columns, points=POINTS, crs=None, ids="012"):
    """Features as GeoPandas writes them, with its row numbers for ids."""
    features = [
        {
            "id": ids[n],
            "type": "Feature",
            "properties": {title: values[n] for title, values in columns.items()},
            "geometry": {"type": "Point", "coordinates": point},
        }
        for n, point in enumerate(points)
    ]
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return {"type": "FeatureCollection", "features": features} | named


@pytest.fixture
def save(tmp_path):
    def save(document, name="lockers.json"):
        (tmp_path / name).write_text(json.dumps(document))
        return tmp_path / name

    return save


@pytest.fixture
def pick_up(save):
    def pick_up(lockers, code, **keywords):
        orders = pd.DataFrame({"id": ["A"], "lat": 48.3, "lon": 14.3, "locker": code})
        instance = lmdloc.read(orders, lockers=save(lockers), warehouse="48.35,14.2", **keywords)
        locker = instance.places[instance.customers[0].locker]
        return POINTS.index((locker.lon, locker.lat))

    return pick_up


@pytest.mark.parametrize("title", ["ref", "name", "id", "carriers_code"])
def test_a_row_number_outranks_no_column(pick_up, title):
    assert pick_up(collection({title: [1, 2, 3]}), "1") == 0


@pytest.mark.parametrize("columns", [{}, {"name": "XYZ"}])
@pytest.mark.parametrize("ids", [[101, 102, 103], ["P1", "P2", "P3"]])
def test_a_features_own_id_still_names_it(pick_up, columns, ids):
    assert pick_up(collection(columns, ids=ids), ids[1]) == 1


@pytest.mark.parametrize(
    ("columns", "ids"),
    [
        ({"order_id": "ABC"}, "ABC"),
        ({"ref": "ABC", "name": "XYZ"}, "ABC"),
        ({"name": "XYZ"}, "XYZ"),
        ({"name": "XXZ"}, "012"),
        ({}, "012"),
    ],
)
def test_an_order_goes_by_its_row_number_last(save, columns, ids):
    instance = lmdloc.read(save(collection(columns)), warehouse="48.35,14.2")
    assert [customer.id for customer in instance.customers] == list(ids)


def test_a_code_that_fits_two_lockers_is_refused_until_its_column_is_named(pick_up):
    lockers = collection({"id": [0, 1, 2], "ref": [1, 2, 3]})
    with pytest.raises(InputError, match="'1' fits the lockers '0', '1'"):
        pick_up(lockers, "1")
    assert pick_up(lockers, "1", columns={"lockers.id": "ref"}) == 0
    assert pick_up(lockers, "1", columns={"lockers.id": "id"}) == 1
    assert pick_up(lockers, "3") == 2
    with pytest.raises(InputError, match="'post' fits the lockers"):
        pick_up(collection({"name": ["Post", "Post", "Box"]}), "post")


def test_a_box_without_pickup_is_no_locker(pick_up, capsys):
    lockers = collection({"ref": "ABC", "parcel_pickup": ["no", "yes", None]})
    assert [pick_up(lockers, code) for code in "BC"] == [1, 2]
    assert "with parcel_pickup=no" in capsys.readouterr().out
    with pytest.raises(InputError, match="'A' is not a locker"):
        pick_up(lockers, "A")


def test_a_feature_without_a_geometry_is_no_locker(pick_up, capsys):
    lockers = collection({"ref": "ABC"})
    lockers["features"][0]["geometry"] = None
    assert pick_up(lockers, "B") == 1
    assert "no locker for 1 row" in capsys.readouterr().out


def test_a_multipoint_is_one_point_or_refused(pick_up):
    lockers = collection({"ref": "ABC"})
    lockers["features"][1]["geometry"] = {"type": "MultiPoint", "coordinates": POINTS[1:2]}
    assert pick_up(lockers, "B") == 1
    lockers["features"][1]["geometry"]["coordinates"] = POINTS
    with pytest.raises(InputError, match="feature 2 is a MultiPoint of 3 points"):
        pick_up(lockers, "B")


@pytest.mark.parametrize("crs", ["urn:ogc:def:crs:EPSG::27700", "EPSG:27700", None])
def test_a_projection_is_a_plane(save, crs):
    instance = lmdloc.read(save(collection({}, GRID, crs)), warehouse="426000,568000")
    assert instance.path_length(["0", "1"]) == pytest.approx(math.dist(*GRID[:2]))


@pytest.mark.parametrize("crs", ["urn:ogc:def:crs:OGC:1.3:CRS84", "EPSG:4326", "EPSG:4258"])
def test_other_systems_are_degrees(pick_up, crs):
    assert pick_up(collection({"ref": "ABC"}, crs=crs), "B") == 1


def test_web_mercator_is_not_measured_as_a_plane(save):
    oslo = [(1_196_684.526, 8_379_727.582)]
    instance = lmdloc.read(save(collection({}, oslo, "EPSG:3857")), warehouse="59.9,10.7")
    assert (instance.customers[0].lat, instance.customers[0].lon) == pytest.approx((59.91, 10.75))


@pytest.mark.parametrize(
    ("orders", "lockers", "cause"),
    [
        ((GRID, "EPSG:27700"), (POINTS, None), "far from all other places"),
        ((GRID, "EPSG:27700"), (GRID[:2], "EPSG:32630"), "is in EPSG:32630, but .* in EPSG:27700"),
        ((POINTS, None), (GRID, "EPSG:27700"), "are both files in degrees"),
    ],
)
def test_two_reference_systems_are_refused(save, orders, lockers, cause):
    orders = save(collection({}, *orders), "orders")
    lockers = save(collection({"ref": "ABC"}, *lockers))
    with pytest.raises(InputError, match=cause):
        lmdloc.read(orders, lockers=lockers, warehouse="0")


@pytest.mark.parametrize(
    "record",
    [
        lambda name, lon, lat: {"id": name, "lat": lat, "lng": lon},
        lambda name, lon, lat: {"NAME": name, "X_COORDINATE": str(lon), "Y_COORDINATE": str(lat)},
        lambda name, lon, lat: {"name": name, "geo": {"point": f"{lat}, {lon}"}},
        lambda name, lon, lat: {"name": name, "location": {"coordinates": [lon, lat]}},
        lambda name, lon, lat: {"name": name, "location": {"latitude": lat, "longitude": lon}},
        lambda name, lon, lat: {
            "id": int(lon * 100),
            "lat": lat,
            "lon": lon,
            "tags": {"ref": name},
        },
    ],
)
def test_lockers_may_be_a_list_of_records(pick_up, record):
    records = [record(name, *point) for name, point in zip("ABC", POINTS, strict=True)]
    assert pick_up(records, "B") == pick_up({"data": [{"page": {"items": records}}]}, "B") == 1


def test_orders_and_pairs_may_be_lists_of_records_too(save):
    orders = save([{"id": "W", "kind": "warehouse"}, {"id": "A", "kind": "door"}], "orders.json")
    roads = save([{"from": "W", "to": "A", "km": 3}, {"from": "A", "to": "W", "km": 4}])
    assert lmdloc.read(orders, distances=roads).path_length(["W", "A", "W"]) == 7


@pytest.mark.parametrize("document", [[], {"a": [{}], "b": [{}]}, [{"id": 1}, 7]])
def test_other_json_is_refused(pick_up, document):
    with pytest.raises(InputError, match="has no list of rows"):
        pick_up(document, "A")
