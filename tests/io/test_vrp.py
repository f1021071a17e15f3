from pathlib import Path

import pytest

import lmdloc
from lmdloc import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("error")

TINY = (Path(__file__).parents[1] / "data" / "files" / "vrp-file" / "tiny.vrp").read_text()
EXPLICIT = """NAME: three
DIMENSION: 3
CAPACITY: 5
EDGE_WEIGHT_TYPE: EXPLICIT
EDGE_WEIGHT_FORMAT: LOWER_ROW
EDGE_WEIGHT_SECTION
4 6
7
DEMAND_SECTION
1 2
2 0
3 1
DEPOT_SECTION
2
-1
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **keywords):
        (tmp_path / "day.vrp").write_bytes(text.encode(encoding))
        return lmdloc.read(tmp_path / "day.vrp", **keywords)

    return read


def test_line_ends_tabs_and_encodings_make_no_difference(read):
    saved = TINY.replace("\n", " \r\n").replace(" : ", " :\t").replace("tiny0", "GEOFFREY")
    assert read(saved, "utf-16") == read(saved, "utf-8-sig") == read(TINY)
    assert read(TINY.replace("\n", "\r")) == read(TINY)


def test_distances_may_be_explicit_and_any_node_the_depot(read):
    instance = read(EXPLICIT)
    assert instance.warehouse.id == "2"
    assert instance.distance_matrix(["3"], ["1", "2"]).tolist() == [[6, 7]]


# Between four nodes, 23 is the weight from 2 to 3.
LAYOUTS = {
    "FULL_MATRIX": "9999 12 13 14 12 9999 23 24 13 23 9999 34 14 24 34 9999",
    "UPPER_ROW": "12 13 14 23 24 34",
    "LOWER_ROW": "12 13 23 14 24 34",
    "UPPER_DIAG_ROW": "0 12 13 14 0 23 24 0 34 0",
    "LOWER_DIAG_ROW": "0 12 0 13 23 0 14 24 34 0",
    "UPPER_COL": "12 13 23 14 24 34",
    "LOWER_COL": "12 13 14 23 24 34",
    "UPPER_DIAG_COL": "0 12 0 13 23 0 14 24 34 0",
    "LOWER_DIAG_COL": "0 12 13 14 0 23 24 0 34 0",
}


def four_nodes(layout, weights):
    text = EXPLICIT.replace("DIMENSION: 3", "DIMENSION: 4").replace("3 1\n", "3 1\n4 1\n")
    return text.replace("LOWER_ROW", layout).replace("4 6\n7", weights)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_is_read_however_it_is_wrapped(read, layout):
    square = [[0, 12, 13, 14], [12, 0, 23, 24], [13, 23, 0, 34], [14, 24, 34, 0]]
    instance = read(four_nodes(layout, LAYOUTS[layout].replace(" ", "\n", 2)))
    assert instance.distances.rows.tolist() == square
    with pytest.raises(InputError, match=f"weights, but a {layout} of 4 nodes has"):
        read(four_nodes(layout, LAYOUTS[layout] + " 7"))


@pytest.mark.parametrize(
    ("kind", "rounded", "exact"),
    [
        ("EUC_2D", 44, 1949**0.5),
        ("EXACT_2D", 1949**0.5, 1949**0.5),
        ("CEIL_2D", 45, 1949**0.5),
        ("FLOOR_2D", 44, 1949**0.5),
        ("MAN_2D", 53, 53),
        ("MAX_2D", 43, 43),
        ("ATT", 14, 194.9**0.5),
    ],
)
def test_each_type_has_its_formula_and_its_rounding(read, kind, rounded, exact):
    text = TINY.replace("EUC_2D", kind)
    assert read(text).path_length(["1", "2"]) == pytest.approx(rounded)
    assert read(text, rounding=False).path_length(["1", "2"]) == pytest.approx(exact)


def test_geographical_decimals_are_minutes(read):
    """Half a degree of the equator is 55.66 km on TSPLIB's earth."""
    text = TINY.replace("EUC_2D", "GEO").replace("2 43 10", "2 0 0.30")
    assert read(text).path_length(["1", "2"]) == 56


def test_nodes_go_by_their_numbers(read):
    assert read(TINY.replace("2 5\n3 4", "3 4\n2 5")) == read(TINY)


@pytest.mark.parametrize(
    ("old", "new"), [("43 10", "43.5 10"), ("TYPE : CVRP", "COMMENT : 524.61\nTYPE : CVRP")]
)
def test_signs_of_unrounded_costs_get_a_warning(read, old, new):
    with pytest.warns(InputWarning, match="need rounding=False"):
        read(TINY.replace(old, new))
    assert read(TINY.replace(old, new), rounding=False).metric == "euclidean"


def test_distance_limits_a_routes_length_plus_its_service_times(read):
    instance = read(TINY.replace("CAPACITY", "DISTANCE : 110\nSERVICE_TIME : 10\nCAPACITY"))
    plan = lmdloc.solve(instance, "milp").plan
    lengths = [instance.path_length(["1", *route.stops, "1"]) for route in plan.routes]
    assert all(n + 10 * len(r.stops) <= 110 for n, r in zip(lengths, plan.routes, strict=True))
    assert plan.cost == pytest.approx(sum(lengths))
    assert plan.cost > 248
    assert instance.fleets.professional.is_within_shift(90, 2)
    assert not instance.fleets.professional.is_within_shift(90.01, 2)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [("CAPACITY", "PRIZE : 9\nCAPACITY", "PRIZE"), ("CVRP", "OVRP", "OVRP")],
)
def test_a_rule_that_the_plan_would_ignore_is_named(read, old, new, named):
    with pytest.raises(InputError, match=f"ignore='{named}'"):
        read(TINY.replace(old, new))
    assert read(TINY.replace(old, new), ignore=named) == read(TINY)


def test_vehicles_limit_the_routes(read):
    assert read("VEHICLES : 9\n" + TINY).fleets.professional.vehicles == 9


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("CAPACITY : 15\n", "", "has no CAPACITY"),
        ("7 28 6\n", "", "node 7 must be in both NODE_COORD_SECTION"),
        ("2 5\n3 4", "3 5\n3 4", "line 17 gives node 3 a second time"),
        ("7 28 6", "8 28 6", "node 7 must be in both"),
        ("7 28 6", "7 28", "line 13 must have a node's number and 2 more"),
        ("7 28 6", "7 28,5 6", "line 13: '28,5' is not a number"),
        ("CVRP", "TSP", "a travelling salesman's problem has no demands"),
        ("1\n-1", "1\n2\n-1", "exactly one of the nodes"),
        ("EUC_2D", "XRAY1", "EDGE_WEIGHT_TYPE must be one of"),
        ("DIMENSION : 7", "DIMENSION : 1000000", "at most 300,000 rows"),
    ],
)
def test_a_fault_is_named(read, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(TINY.replace(old, new))
