import json
import math

import numpy as np
import pytest

import lmdloc
from lmdloc import (
    CourierRule,
    CourierTrip,
    Customer,
    Distances,
    Fleet,
    Fleets,
    Instance,
    Place,
    Plan,
    Route,
)
from lmdloc.model.couriers import accepted_trips
from lmdloc.model.parts import no_road_mark
from lmdloc.model.validation import InputWarning

BY_COURIER = Plan(cost=2, routes=[], couriers=[CourierTrip("K", ["C"])])


def village(home=10, out=4, onward=7, van_cost=1, **courier):
    """The courier K goes from W to ``home``, or ``out`` to the door C and ``onward`` from there."""
    return Instance(
        metric="matrix",
        warehouse=Place("W"),
        customers=[Customer("K", locker="W", **courier), Customer("C")],
        fleets=Fleets(Fleet(1, van_cost)),
        couriers=CourierRule(1.5, "fixed", 2),
        distances=Distances(["W", "K", "C"], [[None, home, out], [10, 0, 7], [4, onward, 0]]),
    )


def test_a_missing_road_is_infinite_and_null_in_json(tmp_path):
    instance = village(out=None)
    assert instance == village(out=math.inf)
    assert instance.distance_matrix(["W"], ["W", "C"]).tolist() == [[0, math.inf]]
    lmdloc.write(instance, tmp_path / "day.json")
    assert json.loads((tmp_path / "day.json").read_text())["distances"]["rows"][0] == [0, 10, None]
    assert lmdloc.read(tmp_path / "day.json") == instance


@pytest.mark.parametrize("van_cost", [0, 1])
def test_no_vehicle_drives_a_missing_road(van_cost):
    plan = Plan(cost=8, routes=[Route("professional", "W", ["C"])])
    report = lmdloc.check(village(out=None, van_cost=van_cost), plan)
    assert report.faults == (
        "a professional route from 'W' drives from 'W' to 'C', where there is no road",
    )


@pytest.mark.parametrize(
    ("roads", "is_allowed"),
    [
        ({}, True),
        ({"out": None}, False),
        ({"onward": None}, False),
        ({"home": None}, False),
        ({"home": None, "out": None}, False),
        ({"home": 2147483647}, False),
        ({"home": None, "out": None, "offers": {"C": 2}}, True),
    ],
)
def test_the_courier_rule_needs_every_road_and_a_way_home(roads, is_allowed):
    instance = village(**roads)
    report = lmdloc.check(instance, BY_COURIER)
    assert len(accepted_trips(instance)) == is_allowed
    assert report.faults == (() if is_allowed else ("courier 'K' may not serve 'C'",))


def test_a_huge_number_in_json_stays_a_distance_with_a_warning(tmp_path):
    lmdloc.write(village(home=999999999), tmp_path / "day.json")
    with pytest.warns(InputWarning, match="999999999 or more .* write null"):
        assert lmdloc.read(tmp_path / "day.json").path_length(["W", "K"]) == 999999999


@pytest.mark.parametrize(
    "marks",
    [
        [99999],
        [65535],
        [1e6],
        [999999999, 1e9],
        [999999, 2147483647],
        [214748364.7],
        [2**63 - 1],
        [3.4028235e38, math.inf],
    ],
)
def test_a_mark_is_known_by_its_distance_from_the_rest(marks):
    assert no_road_mark(np.array([[0, 300, 5200, 14000, *marks]], float)) == float(marks[0])


@pytest.mark.parametrize(
    "row",
    [[0, 0], [0, 1e6], [0, 9000, 9999], [0, 80, 150_000], [0, 3e11, 7e11, 1e12], [0, 5, math.inf]],
)
def test_long_distances_are_no_marks(row):
    assert no_road_mark(np.array([row], float)) == math.inf
