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
        ([*OSLO, (10.75, 59.91), (0, 0), (0, 0)], ("lat", "lon"), "'7', '8'"),
        ([(59.91, -10.75), *OSLO], ("lat", "lon"), "'1'"),
        ([*OSLO, (10.75, 59.91)], ("lat", "lon"), "'6'"),
        ([*OSLO, (61.5, 10.75)], ("lat", "lon"), "'6'"),
        ([(44.1, 47.2), (47.2, 44.1), (47.21, 44.12)], ("lat", "lon"), "'1'"),
        ([*UTM, (0, 0)], ("x", "y"), "'6'"),
    ],
)
def test_stray_places_are_named(points, axes, named):
    with pytest.raises(InputError, match=f"(other places:|given for) {named}\\."):
        read(points, axes)


@pytest.mark.parametrize("axes", [("x", "y"), ("y", "x")])
def test_degrees_are_no_plane(axes):
    with pytest.raises(InputError, match="look like degrees"):
        read(OSLO, axes)


def test_swapped_columns_are_named():
    sydney = [(151.2 + n / 100, -33.9) for n in range(5)]
    with pytest.raises(InputError, match="are lat and lon swapped"):
        read(sydney)


def test_a_place_at_no_distance_from_all_others_is_named():
    rows = 1 - np.eye(5)
    rows[2] = 0
    with pytest.raises(InputError, match="0 from '3' to '1'"):
        read(OSLO, distances=rows)


def test_an_empty_export_is_not_a_day_at_no_cost():
    with pytest.warns(InputWarning, match="no orders"):
        lmdloc.read(pd.DataFrame(columns=["lat", "lon"]), warehouse=OSLO[0])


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
