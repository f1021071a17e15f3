import numpy as np
import pandas as pd
import pytest

import lmdloc
from lmdloc.simulation.real_costs import assumptions, scaled
from lmdloc.simulation.samples import sample_days
from tests.study.cells import defined_on

cost_options = defined_on("real-costs")["cost_options"]

# Whichever of the two neighbours collects can serve the other, 10 km from the warehouse.
NEIGHBOURS = "id,kind,x,y\nW,warehouse,0,0\nL,locker,-50,0\nA,pickup,10,0\nB,door,10,0\n"
VAN = 40 + 20 * 0.30 + 25 * (20 / 25 + 3 / 60)


@pytest.fixture
def neighbours(tmp_path):
    (tmp_path / "town.csv").write_text(NEIGHBOURS)
    return str(tmp_path / "town.csv")


def test_a_courier_spares_exactly_the_van(neighbours):
    row = cost_options(neighbours, 0, 1.0, 50, 20, **assumptions())
    assert row["cost_no_couriers"] == row["cost_vans_only"] == pytest.approx(VAN)
    assert (row["cost_all"], row["cost_free_couriers"], row["by_courier_free_couriers"]) == (
        1,
        0,
        1,
    )


def test_a_courier_who_never_comes_spares_nothing(neighbours):
    row = cost_options(neighbours, 0, 0.0, 50, 20, **assumptions())
    assert (row["cost_free_couriers"], row["by_courier_free_couriers"]) == (pytest.approx(VAN), 0)


def test_an_option_without_a_plan_has_no_cost_and_names_the_cause(neighbours):
    row = cost_options(
        neighbours, 0, 1.0, 50, 20, **assumptions() | {"professional_max_hours": 0.5}
    )
    assert (row["cost_all"], row["cost_vans_only"]) == (1, None)
    assert "max_hours" in row["obstacle"]


def test_a_base_is_scaled_to_its_width():
    draw = scaled(sample_days("R2", 0, None), 20)
    points = np.array([(place.x, place.y) for place in draw.instance.places.values()])
    assert np.ptp(points, axis=0).max() == pytest.approx(20)
    assert all(draw.instance.places[order.id] == order for day in draw.orders for order in day)


def test_a_repeated_day_keeps_its_distances(neighbours, tmp_path):
    ids = list("WLAB")
    pd.DataFrame(np.arange(16).reshape(4, 4) * (1 - np.eye(4)), ids, ids).to_csv(tmp_path / "m.csv")
    town = sample_days(neighbours, 0, None, distances=str(tmp_path / "m.csv")).instance
    assert town.path_length(["L", "A (day 2)", "B (day 3)", "W"]) == 6 + 11 + 12


def test_a_files_own_days_are_kept(tmp_path):
    dated = "id,kind,x,y,day\nW,warehouse,0,0,\nA,door,1,0,1\nB,door,2,0,3\n"
    (tmp_path / "days.csv").write_text(dated)
    draw = sample_days(str(tmp_path / "days.csv"), 0, None)
    assert [[order.id for order in day] for day in draw.orders] == [["A"], [], ["B"]]
    assert lmdloc.simulate(draw, iterations=9).totals()["paid_cost"] == 6
