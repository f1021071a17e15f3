from dataclasses import replace

import pytest
from matplotlib import rc_context
from matplotlib.colors import same_color
from matplotlib.figure import Figure

import lmdloc
from lmdloc.model.geometry import drawing_coordinates
from lmdloc.model.result import Bounds
from lmdloc.plots.style import COLOURS, LABELS
from tests.city import AWKWARD_IDS, planned


@pytest.fixture
def ax():
    return Figure().subplots()


def test_each_fleet_and_kind_of_place_is_drawn(ax):
    drawn = {one.get_label(): one for one in lmdloc.plot_routes(planned(), ax).collections}
    for fleet, label in LABELS.items():
        assert same_color(drawn[label].get_color()[0], COLOURS[fleet])
    assert drawn["Couriers"].get_segments()[0].tolist() == [[40, 30], [60, 30], [80, 30]]
    assert drawn["Door customer, carried over"].get_offsets().tolist() == [[80, 60]]
    assert len(drawn["Door customer"].get_offsets()) == 3
    assert len(ax.get_legend().get_texts()) == 9


def test_longitudes_shrink_toward_the_pole(ax):
    assert lmdloc.plot_instance(planned(geographic=True).instance, ax).get_aspect() == (
        pytest.approx(2)
    )


def test_a_city_on_the_180th_meridian_stays_in_one_piece():
    instance = planned(geographic=True).instance
    west, east = replace(instance.warehouse, lon=179.9), replace(instance.lockers[0], lon=-179.9)
    points = drawing_coordinates(replace(instance, warehouse=west, lockers=[east], customers=[]))
    assert points["L"][0] == pytest.approx(180.1)


def test_dollar_signs_are_not_mathematics(tmp_path):
    # As mathematics, this id and this name would not parse.
    with rc_context({"svg.fonttype": "none"}):
        lmdloc.write(planned(AWKWARD_IDS, name=AWKWARD_IDS[1]), tmp_path / "plan.svg")
    assert f">{AWKWARD_IDS[1]}: cost" in (tmp_path / "plan.svg").read_text(encoding="utf-8")


def test_places_without_coordinates_cannot_be_drawn(ax):
    bare = {"warehouse": lmdloc.Place("W"), "lockers": [], "customers": []}
    matrix = lmdloc.Distances(["W"], [[0]])
    instance = replace(planned().instance, metric="matrix", distances=matrix, **bare)
    with pytest.raises(lmdloc.InputError, match="'W' lacks them"):
        lmdloc.plot_instance(instance, ax)


def test_bounds_are_drawn_from_when_they_are_known_to_the_end(ax):
    trace = (Bounds(0, None, 0), Bounds(1, None, 5), Bounds(2, 9, 5), Bounds(3, 9, 8))
    cost, bound = lmdloc.plot_bounds(replace(planned(), trace=trace, seconds=4), ax).lines
    assert cost.get_xydata().tolist() == [[2, 9], [3, 9], [4, 9]]
    assert bound.get_xydata().tolist() == [[1, 5], [2, 5], [3, 8], [4, 8]]
