"""A matrix is matched and judged by what it tells: labels, positions and lengths."""

import json
import math
from itertools import product

import numpy as np
import pandas as pd
import pytest

import lmdloc
from lmdloc import InputError

pytestmark = pytest.mark.filterwarnings("error")

IDS = ["W", "3", "1", "2", "6", "5", "4", "7"]
POINTS = np.random.default_rng(0).uniform((48.25, 14.2), (48.35, 14.35), (len(IDS), 2))
ORDERS = pd.DataFrame(POINTS[1:], columns=["lat", "lon"]).assign(id=IDS[1:])
LINES = lmdloc.read(ORDERS, warehouse=POINTS[0], on_assumption=len).distance_matrix(IDS, IDS)
METRES = (LINES * np.random.default_rng(1).uniform(1200, 1500, LINES.shape)).round()
TABLE_ORDER, SHUFFLED = list(range(len(IDS))), [3, 5, 0, 1, 7, 2, 6, 4]


def rows(order, columns=None, unit=1):
    return (METRES[np.ix_(order, columns or order)] / unit).tolist()


def osrm(order=TABLE_ORDER, columns=None, points=POINTS, moved=0):
    def waypoints(side):
        return [{"location": points[at, ::-1].tolist(), "distance": moved} for at in side]

    sides = {"sources": waypoints(order), "destinations": waypoints(columns or order)}
    return {"code": "Ok", "distances": rows(order, columns), **sides}


def openrouteservice(order):
    moved = [
        {"location": (POINTS[at, ::-1] + 0.003).tolist(), "snapped_distance": 400} for at in order
    ]
    return {"distances": rows(order), "sources": moved, "destinations": moved}


def cells(order, cell):
    return [[cell(i, j, m) for j, m in enumerate(row)] for i, row in enumerate(rows(order))]


def valhalla(order):
    sources = [{"lat": POINTS[at, 0], "lon": POINTS[at, 1]} for at in order]
    table = cells(order, lambda i, j, m: {"from_index": i, "to_index": j, "distance": m / 1000})
    return {"sources": sources, "targets": sources, "sources_to_targets": table, "units": "km"}


def google():
    table = cells(TABLE_ORDER, lambda i, j, m: {"distance": {"value": m}, "status": "OK"})
    return {"rows": [{"elements": row} for row in table], "status": "OK"}


def google_routes():
    def cell(i, j, m):
        fields = {"originIndex": i, "destinationIndex": j, "distanceMeters": m}
        return {name: value for name, value in fields.items() if value} | {"status": {}}

    return [element for row in cells(TABLE_ORDER, cell) for element in row][::-1]


def pairs(labels, header="InputID,TargetID,Distance", line="{},{},{:.0f}"):
    ends = product(SHUFFLED, repeat=2)
    return "\n".join([header, *(line.format(labels[i], labels[j], METRES[i, j]) for i, j in ends)])


def square(labels):
    return pd.DataFrame(METRES, labels, labels).sort_index().sort_index(axis=1)


@pytest.fixture
def read(tmp_path):
    def read(matrix, orders=ORDERS, warehouse=POINTS[0], **keywords):
        if not isinstance(matrix, pd.DataFrame | np.ndarray):
            text = matrix if isinstance(matrix, str) else json.dumps(matrix)
            (matrix := tmp_path / "roads").write_text(text)
        return lmdloc.read(orders, warehouse=warehouse, distances=matrix, **keywords)

    return read


def assert_right(instance, unit=1):
    assert instance.distance_matrix(IDS, IDS) * unit == pytest.approx(METRES)


@pytest.mark.parametrize("spare", ["0", "8", "99", "Depot"])
@pytest.mark.parametrize(
    "save",
    [
        pairs,
        square,
        lambda labels: square(labels).to_csv(index_label="from"),
        lambda labels: square(labels).to_csv(index=False),
        lambda labels: {"ids": labels, "rows": METRES.tolist()},
    ],
)
def test_one_spare_label_is_the_warehouse(read, capsys, save, spare):
    assert_right(read(save([spare, *IDS[1:]])))
    assert f"{spare!r}, is the warehouse" in capsys.readouterr().out


@pytest.mark.parametrize("save", [pairs, square])
def test_labels_need_no_coordinates(read, save):
    instance = read(save(["8", *IDS[1:]]), ORDERS[["id"]], "W")
    assert_right(instance)


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("save", [pairs, square])
def test_a_count_that_passes_for_numeric_ids_is_refused(read, save, first):
    with pytest.raises(InputError, match="label the rows with the ids"):
        read(save(range(first, first + len(IDS))))


def test_neither_a_total_nor_one_of_two_strangers_is_the_warehouse(read):
    total = square(["Total", *IDS[1:]])
    total.loc["Total", "Total"] = METRES.sum()
    two = pairs(["A", *IDS[1:]]) + "\nB,1,7\nB,2,7\nB,3,7"
    for matrix in (total, two):
        with pytest.raises(InputError, match="there is no row for 'W'"):
            read(matrix)


@pytest.mark.parametrize(
    "matrix",
    [
        osrm(),
        osrm(SHUFFLED),
        osrm(SHUFFLED, TABLE_ORDER[::-1]),
        osrm([2, *SHUFFLED]),
        osrm(SHUFFLED, points=POINTS.astype(str)),
        osrm(SHUFFLED, points=POINTS + 0.003, moved=400),
        openrouteservice(SHUFFLED),
        google(),
        google_routes(),
        pairs(IDS, "start_vid,end_vid,agg_cost"),
        pairs(IDS, " start_vid | end_vid | agg_cost\n---+---+---", " {} | {} | {}") + "\n(64 rows)",
        pairs(IDS, "von;nach;Meter", "{};{};{:.0f}"),
        pairs(IDS, ""),
        pairs(IDS, "", "{},{},{},"),
        pairs([8, *map(float, IDS[1:])]),
    ],
    ids=range(15),
)
def test_each_router_gives_the_same_roads(read, matrix):
    assert_right(read(matrix))


def test_a_faulty_first_pair_is_not_a_header(read):
    with pytest.raises(InputError, match="'far' is not a number"):
        read(pairs(IDS, "W,1,far"))


def test_valhalla_is_read_in_each_of_its_forms(read):
    verbose = valhalla(SHUFFLED)
    early = verbose | {side: [verbose[side]] for side in ("sources", "targets")}
    concise = {"sources_to_targets": {"distances": rows(TABLE_ORDER, unit=1000)}}
    for reply in (verbose, early, concise):
        assert_right(read(reply), unit=1000)


def test_each_routers_missing_road_is_one(read):
    replies = osrm(), valhalla(TABLE_ORDER), google(), google_routes()[::-1]
    replies[0]["distances"][0][1] = None
    replies[1]["sources_to_targets"][0][1]["distance"] = None
    replies[2]["rows"][0]["elements"][1] = {"status": "ZERO_RESULTS"}
    replies[3][1] = {"destinationIndex": 1, "condition": "ROUTE_NOT_FOUND"}
    for reply in replies:
        assert read(reply).path_length(IDS[:2]) == math.inf


def test_osrms_small_negative_values_are_zero(read):
    reply = osrm()
    reply["distances"][1][2], reply["distances"][2][1] = -0.3, -2.1
    assert read(reply, ignore="short-roads").path_length([IDS[1], IDS[2], IDS[1]]) == 0


def test_orders_at_one_address_may_share_a_row(read):
    instance = read(osrm(SHUFFLED), pd.concat([ORDERS, ORDERS[:1].assign(id="twin")]))
    assert instance.path_length(["W", "twin", IDS[1]]) == METRES[0, 1]


def test_neighbours_who_swap_sides_on_the_road_keep_the_tables_order(read):
    points = POINTS.copy()
    points[2] = points[1] + 0.0001
    orders = ORDERS.assign(lat=points[1:, 0], lon=points[1:, 1])
    reply = osrm(points=points[[0, 2, 1, *range(3, len(IDS))]])
    reply["distances"] = [[7 * abs(i - j) for j in TABLE_ORDER] for i in TABLE_ORDER]
    with pytest.raises(InputError, match="ignore='units'"):
        read(reply, orders)
    assert read(reply, orders, ignore="units, row-order").path_length(IDS[:2]) == 7


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (osrm(points=POINTS[:, ::-1]), "computed for other places.*from 'W', '3'.*swap latitude"),
        (osrm(TABLE_ORDER[:-1]), "covers 7 positions, and not '7'"),
        (google() | {"rows": google()["rows"][:3]}, "must have 8 rows of 8 .* but has 3 of 8"),
        ({"rows": [], "error_message": "Bad key", "status": "REQUEST_DENIED"}, "says 'Bad key'"),
        ([{"error": {"code": 400, "message": "Too many"}}], "says 'Too many'"),
        (google_routes()[1:], "63 elements are not each pair once"),
        (google_routes() * 2, "one request"),
        ({"sources_to_targets": [[{"time": 1}]]}, "has no square of distances"),
    ],
    ids=range(8),
)
def test_a_reply_for_other_places_or_a_failed_one_is_refused(read, reply, cause):
    with pytest.raises(InputError, match=cause):
        read(reply)


def test_a_place_that_the_router_moved_far_is_named(read):
    points = POINTS.copy()
    points[4, 0] += 0.1
    reply = osrm(points=points)
    for side in ("sources", "destinations"):
        reply[side][4]["distance"] = 11_120
    with pytest.raises(InputError, match=r"up to 11.1 km from '6'"):
        read(reply)


def test_a_door_away_from_the_road_is_planned(read):
    reply = valhalla(SHUFFLED)
    reply["sources"][2]["lat"] += 0.011
    assert_right(read(reply), unit=1000)


def test_a_square_is_found_wherever_it_is_nested(read):
    legs = cells(TABLE_ORDER, lambda i, j, m: {"summary": {"lengthInMeters": m, "seconds": 1}})
    for reply in (
        {"data": [{"job": {"matrix": legs}}]},
        {"result": {"travelTimes": [7] * METRES.size, "distances": METRES.ravel().tolist()}},
        {"out": {"locations": POINTS.tolist(), "costs": METRES.tolist()}},
    ):
        assert_right(read(reply))


def test_rows_in_another_order_are_refused(read):
    with pytest.raises(InputError, match="label the rows"):
        read(rows(SHUFFLED))
    with pytest.raises(InputError, match="too short to be true"):
        read(rows([1, 0, *TABLE_ORDER[2:]]))


def test_metres_stay_metres_unless_the_unit_is_given(read, capsys):
    assert_right(read(METRES, professional_speed=25_000))
    assert "for km, give distance_unit='m'" in capsys.readouterr().out
    assert_right(read(METRES, distance_unit="m", professional_speed=25), unit=1000)
    assert_right(read(METRES / 1609.344, distance_unit="mi"), unit=1000)
    assert "distance_unit" not in capsys.readouterr().out


def test_metres_with_km_an_hour_are_refused_but_a_stored_instance_opens(read, tmp_path):
    with pytest.raises(InputError, match=r"is in metres.*add distance_unit='m'"):
        read(METRES, professional_speed=25)
    lmdloc.write(read(METRES), tmp_path / "day.json")
    assert_right(lmdloc.read(tmp_path / "day.json"))
    with pytest.raises(InputError, match="25 km/h is 25000 for metres"):
        lmdloc.read(tmp_path / "day.json", professional_speed=25)


@pytest.mark.parametrize(
    ("matrix", "keywords", "doubt"),
    [
        (METRES / 8, {"professional_speed": 25}, "a matrix of seconds needs 3600"),
        (METRES / 1000, {"professional_speed": 25_000}, "cannot be a vehicle's speed"),
        (METRES / 1000, {"distance_unit": "m"}, "the right distance_unit"),
        (METRES, {"max_radius": 5}, "looks like km"),
        (METRES / 8, {"supply_fixed_cost": 40}, "does not fit"),
        (METRES, {"professional_cost": 0.3, "compensation": "fixed", "rate": 2}, "does not fit"),
        (METRES, {"professional_speed": 25, "orders": ORDERS[["id"]], "warehouse": "W"}, "speed"),
    ],
)
def test_other_mixed_units_are_refused(read, matrix, keywords, doubt):
    with pytest.raises(InputError, match=doubt):
        read(matrix, **keywords)


@pytest.mark.parametrize(
    ("reply", "unit", "cause"),
    [
        (osrm(), "km", "is in metres; for km, give distance_unit='m'"),
        ({"durations": rows(TABLE_ORDER)}, "m", "is in units of time"),
        (osrm(), "yards", "must be one of m, km, ft, mi"),
    ],
)
def test_a_unit_that_the_reply_contradicts_is_refused(read, reply, unit, cause):
    with pytest.raises(InputError, match=cause):
        read(reply, distance_unit=unit)


def test_tomorrows_reply_covers_those_who_wait_and_keeps_todays_unit(read, tmp_path):
    keywords = {"lockers": ORDERS[:1], "distance_unit": "m"}
    today = read(osrm(SHUFFLED), ORDERS[1:4], **keywords)
    new = lmdloc.read_orders(ORDERS[4:], today, distances=tmp_path / "roads", distance_unit="m")
    assert sorted(new.distances.ids) == sorted(IDS)
    with pytest.raises(InputError, match="1,000 times today's"):
        lmdloc.read_orders(ORDERS[4:], today, distances=tmp_path / "roads")
