import json
import math
from itertools import product

import numpy as np
import pandas as pd
import pytest

import lmdloc
from lmdloc import InputError

IDS = ["W", "L", "0001"]
ROWS = [[0, 1.5, 2], [3, 0, 9], [5, 6, 0]]
PLACES = pd.DataFrame({"id": IDS, "kind": ["warehouse", "locker", "pickup"]})


def pairs(header, line, skip_diagonal=False):
    cells = product(enumerate(IDS), repeat=2)
    lines = [
        line.format(start=start, end=end, i=i + 1, j=j + 1, value=ROWS[i][j])
        for (i, start), (j, end) in cells
        if i != j or not skip_diagonal
    ]
    return "\n".join([header, *lines])


SAVED = {
    "r5py": pairs("from_id,to_id,travel_time", "{start},{end},{value}"),
    "pandas pairs": pairs(",origin,destination,value", "{j},{start},{end},{value}"),
    "QGIS": pairs("InputID,TargetID,Distance", "{start},{end},{value}", skip_diagonal=True),
    "QNEAT3": pairs(
        "origin_id;destination_id;entry_cost;network_cost;exit_cost;total_cost",
        "{start};{end};7;7;7;{value}",
    ).replace(".", ","),
    "ORS Tools": pairs("FROM_ID,TO_ID,DURATION_H,DIST_KM", "{start},{end},7,{value}"),
    "ArcGIS layer": pairs(
        "ObjectID,Name,OriginID,DestinationID,DestinationRank,Total_Length,Shape_Length",
        "1,{start} - {end},{j},{i},1,{value},7",
    ),
    "ArcGIS service": pairs(
        "OriginOID,DestinationOID,Total_Time,Total_Distance,OriginName,DestinationName",
        "{j},{i},7,{value},{start},{end}",
    ),
    "ArcGIS numbers": pairs("OriginID,DestinationID,Total_TravelTime", "{i},{j},{value}"),
    "ArcGIS near table": pairs("IN_FID,NEAR_FID,NEAR_DIST,NEAR_RANK", "{i},{j},{value},1", True),
    "no labels": "0,1.5,2\n3,0,9\n5,6,0",
    "NumPy": "\n".join(" ".join(f"{value:.18e}" for value in row) for row in ROWS),
    "labels only above": "W,L,0001\n0,1.5,2\n3,0,9\n5,6,0",
    "pandas' numbers": pd.DataFrame(ROWS).to_csv(),
    "pandas' numbers above": pd.DataFrame(ROWS).to_csv(index=False),
    "R's numbers": '"","V1","V2","V3"\n"1",0,1.5,2\n"2",3,0,9\n"3",5,6,0',
    "JSON rows": json.dumps(ROWS, indent=1),
    "OSRM": json.dumps({"code": "Ok", "durations": [[7] * 3] * 3, "distances": ROWS}),
    "OSRM durations": json.dumps({"sources": [{"location": [1, 2]}], "durations": ROWS}),
    "JSON with ids": json.dumps({"ids": IDS[::-1], "rows": np.flip(ROWS).tolist()}),
    "clean": ",W,L,0001\nW,0,1.5,2\nL,3,0,9\n0001,5,6,0",
    "shuffled": "from/to,0001,W,L\nL,9,3,0\n0001,0,5,6\nW,2,0,1.5",
    "European, with a title": "Roads, in km\n\n;W;L;0001\nW;0;1,5;2\nL;3;0;9\n0001;5;6;0",
    "no corner cell": "W,L,0001\nW,0,1.5,2\nL,3,0,9\n0001,5,6,0",
    "labels on the right": "W,L,0001,\n0,1.5,2,W\n3,0,9,L\n5,6,0,0001",
    "blank diagonal": ",W,L,0001\nW,,1.5,2\nL,3,-,9\n0001,5,6",
    "zeros and case lost": ",w,l,1\nw,0,1.5,2\nl,3,0,9\n1,5,6,0",
    "other places": ",X,W,L,0001\nX,0,,,\nW,?,0,1.5,2\nL,7,3,0,9\n0001,7,5,6,0",
}


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "matrix.csv").write_text(text)
        return lmdloc.read(PLACES, distances=tmp_path / "matrix.csv")

    return read


@pytest.mark.parametrize("way", SAVED)
def test_distances_run_from_row_to_column(read, way):
    assert read(SAVED[way]).distance_matrix(IDS, IDS).tolist() == ROWS


@pytest.mark.parametrize(
    "mark",
    ["", "null", "NaN", "NA", "#N/A", "inf", "-1", "99999", "999999999", "2147483647", "1.8e308"],
)
@pytest.mark.parametrize("way", ["clean", "r5py", "no labels"])
def test_a_routers_mark_is_a_missing_road(read, capsys, way, mark):
    instance = read(SAVED[way].replace("9", mark))
    assert instance.distance_matrix(IDS, IDS).tolist() == [ROWS[0], [3, 0, math.inf], ROWS[2]]
    assert "1 missing road, such as from 'L' to '0001'" in capsys.readouterr().out


def test_a_null_or_an_absent_pair_is_a_missing_road(read):
    for text in (SAVED["OSRM"].replace("9", "null"), SAVED["QGIS"].replace("L,0001,9", "")):
        assert read(text).path_length(["L", "0001"]) == math.inf


def test_a_misspelt_id_in_a_pair_is_named(read):
    with pytest.raises(InputError, match=r"has rows for 'L.'"):
        read(SAVED["r5py"].replace("L,0001", "L.,0001"))


def test_a_triangle_holds_both_ways(read, capsys):
    assert read(",W,L,0001\nW,0,,\nL,3,0,\n0001,5,6,0").path_length(["W", "L", "0001"]) == 9
    assert "the same both ways" in capsys.readouterr().out


def test_a_dataframe_or_a_workbook_holds_a_matrix(tmp_path):
    frame = pd.DataFrame(ROWS, IDS, IDS)
    frame.to_excel(tmp_path / "matrix.xlsx")
    for source in (
        frame,
        frame.reset_index(),
        np.array(ROWS),
        pd.DataFrame(ROWS),
        tmp_path / "matrix.xlsx",
    ):
        assert lmdloc.read(PLACES, distances=source).distance_matrix(IDS, IDS).tolist() == ROWS


def test_a_row_count_is_not_taken_for_numeric_ids():
    places = pd.DataFrame({"id": [0, 1], "kind": ["warehouse", "door"]})
    matrix = pd.DataFrame({"from": [1, 0], 0: [7, 0], 1: [0, 4]})
    assert lmdloc.read(places, distances=matrix).path_length(["0", "1"]) == 4


def test_a_matrix_of_other_numbered_places_is_not_taken_for_a_count():
    places = pd.DataFrame({"id": [1, 2, 7], "kind": ["warehouse", "door", "door"]})
    square = pd.DataFrame(ROWS, [1, 2, 3], [1, 2, 3])
    for matrix in (square, square.stack().rename_axis(["from", "to"]).reset_index(name="km")):
        with pytest.raises(InputError, match="there is no row for '7'"):
            lmdloc.read(places, distances=matrix)


def test_the_closest_locker_is_found_by_the_matrix(read):
    assert read(SAVED["clean"]).places["0001"].locker == "W"
    assert read(SAVED["clean"].replace("9", "1")).places["0001"].locker == "L"


def test_all_faults_are_listed_at_once(read):
    with pytest.raises(InputError, match="has 2 faults") as caught:
        read(",W,L,0001\nW,0,far,-2\nL,3,0\nW,0,1,2")
    for cause in (
        "row 2, column 'L': 'far' is not a number",
        "row 3: only 3 cells for 4 columns",
    ):
        assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,4\n3,0", "must have 3 rows of 3 distances, but has 2 of 2"),
        ("0,4,2\n3,0,9\n5,6,0\n1,1,1\n2,2,2", "but has 5 of 3"),
        ("0,far,2\n3,0,9\n5,6,0", "3 rows of 3"),
        (SAVED["clean"] + "\nW,0,1,2", "two rows for 'W'"),
        (pairs("from,to,car_km,bike_km", "{start},{end},{value},7"), "'car_km', 'bike_km'"),
        ("[[0, 1], [1, 0]]", "must have 3 rows of 3 distances"),
        ('{"code": "TooBig", "message": "Too many"}', "the router says 'Too many'"),
        (SAVED["r5py"] + "\nW,L,2", "a second distance from 'W' to 'L'"),
        ("from,to,km\nW,L,1\nL,W,1", "there is no row for '0001'"),
        (";W;L;0001\nW;0;1.500;850\nL;3;0;9\n0001;5;6;0", "could mean 1.5 or 1500"),
        (",W,L,0001\nW,0,1,5,2\nL,3,0,9\n0001,5,6,0", "row 2: there are 5 cells for 4 columns"),
    ],
)
def test_a_doubtful_matrix_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_orders_need_distances_too(read):
    today = read(SAVED["clean"])
    orders = pd.DataFrame({"id": ["N"], "kind": ["door"]})
    with pytest.raises(InputError, match="no distances for the new customer 'N'"):
        lmdloc.read_orders(orders, today)
    ids = ["W", "L", "N"]
    new = lmdloc.read_orders(orders, today, distances=pd.DataFrame(ROWS, ids, ids))
    assert list(new.distances.ids) == ids
