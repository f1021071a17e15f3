from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lmdloc
from lmdloc import InputError, InputWarning
from lmdloc.generator import PAPER_INSTANCES
from tests.cases import example

pytestmark = pytest.mark.filterwarnings("error")

OSLO = [(59.91, 10.75), (59.92, 10.8), (59.93, 10.7), (59.9, 10.78), (59.95, 10.76)]
UTM = [(597_000 + 900 * n, 6_643_000 - 500 * n * n) for n in range(5)]


def read(points, axes=("lat", "lon"), distances=None, **columns):
    table = pd.DataFrame(points, columns=axes).assign(**columns)
    return lmdloc.read(table, warehouse="1", distances=distances)


@pytest.mark.parametrize(
    ("points", "axes", "named"),
    [
        ([*OSLO, (0, 0)], ("lat", "lon"), "'6'"),
        ([*OSLO, (10.75, 59.91), (0, 0), (0, 0)], ("lat", "lon"), "'6', '7', '8'"),
        ([(59.91, -10.75), *OSLO], ("lat", "lon"), "'1'"),
        ([*UTM, (0, 0)], ("x", "y"), "'6'"),
    ],
)
def test_stray_places_are_named(points, axes, named):
    with pytest.warns(InputWarning, match=f"far from all other places: {named}\\."):
        read(points, axes)


@pytest.mark.parametrize("axes", [("x", "y"), ("y", "x")])
def test_degrees_are_no_plane(axes):
    with pytest.warns(InputWarning, match="look like degrees"):
        read(OSLO, axes)


def test_swapped_columns_are_one_fault():
    sydney = [(151.2 + n / 100, -33.9) for n in range(5)]
    with pytest.raises(InputError, match=r"^[^\n]*seem swapped in 5 rows$"):
        read(sydney)


def test_a_place_at_no_distance_from_all_others_is_named():
    rows = 1 - np.eye(5)
    rows[2] = 0
    with pytest.warns(InputWarning, match="to or from '3' are 0"):
        read(OSLO, distances=rows)


@pytest.mark.parametrize("title", ["weight", "Size", "Weight (kg)", "parcel_volume", "kg"])
def test_a_column_like_demand_is_not_skipped_in_silence(title):
    sizes = {title: [0, 1, 1, 1, 1]}
    with pytest.warns(InputWarning, match="--demand-column"):
        read(OSLO, **sizes)
    assert read(OSLO, demand=[0, 2, 2, 2, 2], **sizes).customers[0].demand == 2


def test_a_formula_in_a_csv_file_stays_text_with_a_warning(tmp_path):
    (tmp_path / "day.csv").write_text("id,x,y\n=A1&B1,1,1\n")
    with pytest.warns(InputWarning, match="uncalculated formulas"):
        assert lmdloc.read(tmp_path / "day.csv", warehouse="0,0").customers[0].id == "=A1&B1"


def test_an_empty_export_is_not_a_day_at_no_cost():
    with pytest.warns(InputWarning, match="no orders"):
        lmdloc.read(pd.DataFrame(columns=["lat", "lon"]), warehouse=OSLO[0])


def test_several_days_are_not_one_in_silence():
    with pytest.warns(InputWarning, match="has 2 days"):
        read(OSLO, day=[1, 1, 1, 2, 2])


def test_a_huge_distance_in_json_stays_with_a_warning(tmp_path):
    ids, rows = list(example().places), 1 - np.eye(len(example().places))
    rows[1, 2] = 2**31 - 1
    instance = replace(example(), metric="matrix", distances=lmdloc.Distances(ids, rows))
    lmdloc.write(instance, tmp_path / "day.json")
    with pytest.warns(InputWarning, match="2147483647 or more look like a router's mark"):
        assert lmdloc.read(tmp_path / "day.json") == instance


def test_clean_files_get_no_warning(tmp_path):
    """Any warning is an error in this module."""
    suburb, fiji = (60.3, 11.1), [(-16.8, 179.99), (-16.81, -179.99), (-16.82, 179.98)]
    unit_square = np.random.default_rng(0).random((20, 2))
    instances = [read([suburb, *OSLO]), read(fiji), read(UTM, ("x", "y"))]
    instances += [read(unit_square, ("x", "y")), lmdloc.generate(PAPER_INSTANCES[2])]
    for instance in instances:
        lmdloc.write(instance, tmp_path / "day.json")
        assert lmdloc.read(tmp_path / "day.json") == instance
    tiny = list((Path(__file__).parents[1] / "data" / "tiny").glob("*.json"))
    assert len(list(map(lmdloc.read, tiny))) == 60
