import json
from dataclasses import replace

import pandas as pd
import pytest

import lmdloc
from lmdloc import Customer, Fleet, Fleets, InputError, Instance, LocalFleet, Place, Plan, Route
from lmdloc.cli import main
from lmdloc.io.files import DATA
from lmdloc.io.settings_file import read_settings
from tests.cases import example

EXAMPLE = DATA / "example" / "vans-and-bikes.yaml"
VAN = Fleet(9, 2, fixed_cost=7, speed=10, stop_minutes=6, hourly_cost=20, max_hours=2)


def triangle(van=VAN):
    """The legs are 3, 4 and 5 long, so the route takes 1.2 hours and two stops of 0.1."""
    doors = [Customer("A", 3, 0), Customer("B", 3, 4)]
    return Instance(warehouse=Place("W", 0, 0), customers=doors, fleets=Fleets(van))


def plan(*routes):
    return Plan(cost=7 + 2 * 12 + 20 * 1.4, routes=[Route("professional", "W", r) for r in routes])


def planned():
    return lmdloc.Result(instance=triangle(), method="", status="feasible", plan=plan(["A", "B"]))


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lmdloc.write(example(), "day.json")

    def run(*words, status=0):
        returned = main([str(word) for word in words])
        printed = capsys.readouterr()
        assert returned == status, printed
        return printed.out + printed.err

    return run


def test_the_checker_counts_every_cost_and_both_limits():
    assert lmdloc.check(triangle(), plan(["A", "B"], []))
    (late,) = lmdloc.check(triangle(replace(VAN, max_hours=1.39)), plan(["A", "B"])).faults
    assert "takes 1.4 hours, above its max_hours of 1.39" in late
    crowded = lmdloc.check(triangle(replace(VAN, vehicles=1)), plan(["A"], ["B"]))
    assert "2 professional vehicles leave from 'W', and there are 1" in crowded.faults
    assert not lmdloc.check(triangle(replace(VAN, vehicles=0)), plan(["A", "B"]))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"professional_max_hours": 8}, "professional_max_hours needs professional_speed"),
        ({"local_hourly_cost": 8}, "local_hourly_cost needs local_speed"),
        ({"supply_speed": 0}, "supply_speed must be above 0"),
        ({"supply_speed": 9, "supply_hourly_cost": -1}, "supply_hourly_cost must be at least 0"),
        ({"local_vehicles": 1.5}, "local_vehicles must be a whole number"),
        ({"local_speed": 9, "local_fleet": False}, "local_speed cannot apply"),
    ],
)
def test_a_value_that_makes_no_sense_is_named(settings, words):
    with pytest.raises(InputError, match=words):
        lmdloc.read("att48-2-4-7", **settings)


def test_one_lockers_hours_need_a_speed_too():
    lockers = [replace(example().lockers[0], local=LocalFleet(max_hours=3))]
    with pytest.raises(InputError, match="locker 'L1': local: max_hours needs a speed"):
        replace(example(), lockers=lockers)


def test_the_fields_survive_json(tmp_path):
    lmdloc.write(triangle(), tmp_path / "day.json")
    assert lmdloc.read(tmp_path / "day.json") == triangle()


def test_the_workbook_and_the_geojson_give_the_times(tmp_path):
    lmdloc.write(planned(), tmp_path / "plan.xlsx")
    sheets = pd.read_excel(tmp_path / "plan.xlsx", None)
    assert sheets["Stops"].minutes.tolist() == pytest.approx([0, 18, 48, 84])
    vans = sheets["Fleets"].iloc[0]
    assert [vans.vehicles, vans.hours, vans.longest_hours] == pytest.approx([1, 1.4, 1.4])
    lmdloc.write(planned(), tmp_path / "plan.geojson")
    route, *_, door = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert (route["properties"]["hours"], door["properties"]["minutes"]) == pytest.approx((1.4, 48))


def test_a_courier_from_the_warehouse_has_no_hours():
    day = triangle(replace(VAN, fixed_cost=99)).with_couriers(coverage=9, max_deliveries=2)
    day = replace(day, customers=[*day.customers, Customer("K", 6, 4, locker="W")])
    stops = lmdloc.stop_table(lmdloc.solve(day))
    assert set(stops.fleet) == {"courier"} and stops.minutes.isna().all()


def test_the_map_gives_the_times(page, tmp_path):
    lmdloc.write(planned(), tmp_path / "map.html")
    page.goto((tmp_path / "map.html").as_uri())
    assert "1 vehicle, 1.4 h, longest 1.4 h" in page.locator(".key").text_content()
    page.locator("path.door").last.dispatch_event("mouseover")
    assert "Reached 48 min after leaving W" in page.locator("#details").text_content()
    page.locator("path.professional").dispatch_event("mouseover")
    assert "Time: 1 h 24 min" in page.locator("#details").text_content()


def test_a_flag_replaces_the_files_value(run):
    flags = "--local-speed", 9, "--no-couriers"
    run("convert", "day.json", "--settings", EXAMPLE, *flags, "--out", "out.json")
    day = lmdloc.read("out.json")
    assert (day.fleets.local.speed, day.fleets.local.vehicles, day.couriers) == (9, 2, None)


def test_the_example_plans_a_city_and_simulates_it(run):
    city, quick = DATA / "example" / "city.csv", ("--method", "heuristic", "--iterations", 200)
    summary = run("solve", city, "--settings", EXAMPLE, *quick)
    assert "Vehicles" in summary and "Longest (h)" in summary
    run("simulate", city, "--settings", EXAMPLE, "--days", 3, "--out", "days", *quick)
    assert lmdloc.read("days/day-03.instance.json").fleets.professional.max_hours == 8


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "rate: 1\nlocal_sped: 3",
            "line 2: unknown setting 'local_sped'; did you mean 'local_speed'",
        ),
        ("local_max_hours: 7:30", "line 1: local_max_hours must be a finite number, not '7:30'"),
        ("rate: 1\nrate: 2", "line 2: rate is given twice"),
        ("rate: [1, 2]", "rate takes a single value"),
        ("- rate", "must have a line for each setting"),
        ("rate: 'open", "is not valid YAML"),
    ],
)
def test_a_wrong_settings_file_is_refused_with_the_cause(run, tmp_path, text, words):
    (tmp_path / "own.yaml").write_text(text)
    assert words in run("solve", "day.json", "--settings", "own.yaml", status=2)


def test_a_settings_file_takes_what_yaml_allows_and_is_never_replaced(run, tmp_path):
    path = tmp_path / "own.yaml"
    path.write_text(
        "rate: 1e-1\ncouriers: no\nlocal_speed: ~\nlocker_capacity: unlimited", "utf-16"
    )
    given = {"rate": 0.1, "couriers": False, "local_speed": None, "locker_capacity": "unlimited"}
    assert read_settings(path) == given
    assert "also an input" in run("solve", "day.json", "--settings", path, "--out", path, status=2)


def test_a_route_that_outlasts_any_day_is_pointed_out(run, tmp_path):
    (tmp_path / "far.csv").write_text("lat,lon\n50,10\n51,10\n52,10\n")
    command = "solve", "far.csv", "--warehouse", "49,10", "--method", "heuristic", "--iterations", 9
    assert "vans-and-bikes.yaml" in run(*command)
    assert "Nobody" not in run(*command, "--professional-speed", 100)
    assert "Nobody" not in run("solve", "day.json")


def test_a_stranded_parcel_beyond_the_shift_stays_open_to_couriers():
    day = example()
    today = lmdloc.solve(day).plan
    for max_hours, is_due in ((4, True), (3, False)):
        local = replace(day.fleets.local, speed=10, max_hours=max_hours)
        slow = replace(day, fleets=replace(day.fleets, local=local))
        assert lmdloc.next_day(slow, today, ["K1"]).places["C1"].vehicle_only == is_due
