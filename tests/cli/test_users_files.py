"""Files as users bring them, after symptoms in the trackers of VROOM, OSRM and OR-Tools."""

import csv
import shlex
from dataclasses import replace
from pathlib import Path

import pytest

import lmdloc
from lmdloc.cli import main
from lmdloc.model.plan import FLEETS

CASES = Path(__file__).parents[1] / "data" / "files"
WITH_ROADS = "places.csv --distances roads.csv"
DEPOT = "--warehouse 48.35,14.2"
BOTH = f"orders.csv --lockers lockers.csv {DEPOT}"
HOME = "orders.csv --warehouse 47.35,15.1"
REPLY = "places.csv --distances reply.json"
FEES = (
    "places.csv --distances table.json --max-radius 5 --compensation fixed --rate 6 "
    "--professional-fixed-cost 40"
)
DOUBTS = list(csv.DictReader((CASES.parent / "doubts" / "cases.csv").read_text().splitlines()))
WAGES = " ".join(f"--{fleet}-speed 25 --{fleet}-hourly-cost 24" for fleet in FLEETS)


@pytest.fixture
def solve(capsys, monkeypatch, tmp_path):
    def solve(case, arguments, status=0):
        monkeypatch.chdir(CASES / case)
        options = ["--method", "exact", "--out", str(tmp_path / "plan.json")]
        returned = main(["solve", *shlex.split(arguments), *options])
        printed = capsys.readouterr()
        assert returned == status, printed
        return printed

    return solve


@pytest.mark.parametrize(
    ("case", "arguments", "cost", "said"),
    [
        ("no-road-home", WITH_ROADS, 22_800, "1 missing road, such as from 'BoxA' to 'k1'"),
        ("missing-cell", WITH_ROADS, 10_405.95, "1 missing road, such as from 'a2' to 'a4'"),
        ("long-matrix", WITH_ROADS, 10_405.95, "optimal"),
        ("long-matrix", "places.csv --distances twin.csv", 10_405.95, "optimal"),
        ("unlabelled-matrix", "places.csv --distances roads.json", 10_405.95, "table's order"),
        (
            "size-column",
            "places.csv --professional-capacity 16 --demand-column size",
            24_497.906804,
            "optimal",
        ),
        ("decimal-demand", "places.csv --professional-capacity 8", 24_497.906804, "optimal"),
        ("type-column", "stops.csv --warehouse ZZ", 44.943982, "optimal"),
        (
            "line-items",
            'orders.csv --warehouse 48.35,14.2 --demand-column "Lineitem quantity"',
            46.452353,
            "added up for 3 orders",
        ),
        (
            "locker-code-column",
            "orders.csv --lockers lockers.geojson --warehouse 48.35,14.2",
            36.955349,
            "optimal",
        ),
        ("vrp-file", "tiny.vrp", 248, "rounded to whole numbers"),
        ("vrp-exact-2d", "small.vrp", 120.609159, "optimal"),
        ("vrp-decimal-points", "small.vrp --no-rounding", 31.831381, "optimal"),
        ("vrp-weight-layouts", "small.vrp", 259, "optimal"),
        ("two-files", "orders.csv --lockers lockers.geojson", 8.010463, "optimal"),
        (
            "numbered-matrix",
            f"orders.csv {DEPOT} --professional-capacity 6 --distances matrix.csv",
            80_625,
            "'7', is the warehouse",
        ),
        ("router-order", f"{BOTH} --distances table.json", 49_691.05, "at its position"),
        (
            "metres-and-kmh",
            f"{BOTH} --distances table.json {WAGES} --distance-unit m",
            84.8447,
            "optimal",
        ),
        ("valhalla-reply", f"{BOTH} --distances reply.json", 57.32655, "optimal"),
        ("google-reply", f"{BOTH} --distances reply.json", 46_929.25, "is in metres"),
        ("pair-headers", f"{BOTH} --distances pairs.csv", 47_759.80, "is in metres"),
        ("geopandas-ids", f"orders.csv --lockers lockers.geojson {DEPOT}", 36.820606, "optimal"),
        ("projected-geojson", "orders.geojson --warehouse 426000,568000", 28_801.795676, "optimal"),
        ("locker-json", f"orders.csv --lockers lockers.json {DEPOT}", 34.798696, "optimal"),
        ("failed-element", f"{REPLY} --distance-unit m", 35.1225, "missing road"),
        ("stated-miles", f"{REPLY} --distance-unit mi", 31.696915, "optimal"),
        ("two-measures", "places.csv --distances pairs.csv", 32.1632, "'road_km'"),
        ("metres-and-fees", f"{FEES} --distance-unit m", 74.29765, "optimal"),
        ("cancelled-orders", f"{HOME} --where status=Processing", 25.169166, "4 of 7"),
        (
            "closed-lockers",
            f"{HOME} --lockers lockers.json --where status=Operating",
            25.527076,
            "2 of 4",
        ),
        ("billing-address", HOME.replace("csv", "json"), 26.420938, "optimal"),
        ("ship-date", f"{HOME} --day 2026-03-03", 21.138242, "'Ship Date'"),
        ("wrapped-orders", HOME.replace("csv", "json"), 25.414371, "optimal"),
        ("one-cell-position", HOME, 30.700602, "optimal"),
        ("overpass-ways", f"{HOME} --lockers lockers.json", 22.161601, "optimal"),
        ("wrapped-reply", f"{REPLY} --distance-unit m", 37.41875, "'distances'"),
        ("aws-reply", f"{REPLY} --distance-unit m", 34.29765, "2 missing roads"),
        ("named-matrix", "places.csv --distances data.json --distance-unit m", 34.29765, "order"),
    ],
)
def test_a_file_gets_its_right_cost_and_no_warning(solve, tmp_path, case, arguments, cost, said):
    printed = solve(case, arguments)
    assert lmdloc.read_plan(tmp_path / "plan.json").cost == pytest.approx(cost, abs=1e-6)
    assert said in printed.out
    assert printed.err == ""


def test_rounding_that_the_published_cost_may_lack_gets_a_warning(solve):
    assert "need --no-rounding" in solve("vrp-decimal-points", "small.vrp").err


@pytest.mark.parametrize("case", DOUBTS, ids=lambda case: case["case"])
def test_a_doubt_is_refused_and_its_look_alike_planned(solve, tmp_path, capsys, monkeypatch, case):
    def instance(arguments):
        monkeypatch.chdir(CASES.parent / "doubts")
        assert main(["convert", *shlex.split(arguments), "--out", str(tmp_path / "day.json")]) == 0
        assert capsys.readouterr().err == ""
        return replace(lmdloc.read(tmp_path / "day.json"), name="day")

    if case["right"] == "a plan" or case["case"] == "drop-point":
        assert instance(case["arguments"]) == instance(case["clean_form"] or case["arguments"])
    else:
        assert " --" in solve("../doubts", case["arguments"], status=2).err
        assert not case["clean_form"] or instance(case["clean_form"]).customers


@pytest.mark.parametrize(
    ("case", "arguments", "cause"),
    [
        ("router-elsewhere", f"{BOTH} --distances table.json", "km from 'W', 'PL-7'"),
        ("metres-and-kmh", f"{BOTH} --distances table.json {WAGES}", "add --distance-unit m"),
        ("cordeau-file", "p99.txt", "Cordeau's format"),
        ("zero-matrix", WITH_ROADS, "all distances are 0"),
        ("stray-point", "places.csv", "lat 0, lon 0 is given for 'a3'"),
        ("degrees-as-xy", "places.csv", "--column lon=x --column lat=y"),
        ("size-column", "places.csv --professional-capacity 16", "--demand-column size"),
        ("zero-cells", f"{WITH_ROADS} --distance-unit m", "0 from 'W' to 'a3'"),
        ("zero-triangle", WITH_ROADS, "too short to be true"),
        ("stated-miles", REPLY, "--distance-unit mi"),
        ("minutes-and-kmh", f"places.csv --distances pairs.csv {WAGES}", "of minutes 60"),
        ("metres-and-fees", FEES, "--distance-unit m"),
        ("cancelled-orders", HOME, "--where Status=VALUE"),
        ("closed-lockers", f"{HOME} --lockers lockers.json", "--where lockers.status=VALUE"),
        ("utc-days", f"{HOME} --day 2026-03-03", "is in UTC"),
        ("order-total", f"{HOME} --demand-column 'Total weight'", "count a total twice"),
        ("driver-pickups", f"{HOME} --lockers lockers.csv", "one by the driver"),
        ("many-zeros", HOME, "'a4', 'a5', 'a6', 'a7'"),
        ("locker-twice", "places.csv --lockers lockers.csv", "also in row 2 of lockers.csv"),
        ("vroom-input", "problem.json", "VROOM"),
        ("vrp-backhauls", "small.vrp", "backhauls"),
    ],
)
def test_a_file_that_would_give_a_wrong_cost_is_refused(solve, case, arguments, cause):
    assert cause in solve(case, arguments, status=2).err


@pytest.mark.parametrize(
    ("case", "arguments"), [("unreachable-door", WITH_ROADS), ("unsnapped-point", REPLY)]
)
def test_a_door_that_no_road_reaches_is_named(solve, case, arguments):
    assert "'a3'" in solve(case, arguments, status=3).out.splitlines()[-1]


def test_an_assumed_capacity_makes_room_for_a_lockers_own_customers(solve):
    printed = solve("assumed-capacity", "places.csv").out
    assert "up to 3, for 1 locker whose own customers need it; see --locker-capacity" in printed
    solve("assumed-capacity", "places.csv --locker-capacity 2", status=3)


@pytest.mark.parametrize(
    ("case", "source", "twin", "options"),
    [
        ("vrp-file", "tiny.vrp", "twin.json", {}),
        ("two-files", "orders.csv", "twin.csv", {"lockers": "lockers.geojson"}),
    ],
)
def test_a_file_has_the_fleets_and_demands_of_its_twin(monkeypatch, case, source, twin, options):
    monkeypatch.chdir(CASES / case)
    one, other = lmdloc.read(source, **options), lmdloc.read(twin)
    assert one.fleets == other.fleets
    assert [c.demand for c in one.customers] == [c.demand for c in other.customers]
