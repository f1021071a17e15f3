import datetime
import subprocess
import sys
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import lmdloc
from lmdloc import InputError, InputWarning
from lmdloc.cli import main
from lmdloc.io.plan_tables import write_lockers
from tests.city import AWKWARD_IDS, PLAIN_IDS, planned

pytestmark = pytest.mark.filterwarnings("error")


def timed(**speeds):
    """At a speed of 60 a unit takes a minute, and each stop takes ten more."""
    result = planned()
    fleets = {
        kind: replace(getattr(result.instance.fleets, kind), speed=speed, stop_minutes=10)
        for kind, speed in speeds.items()
    }
    instance = replace(result.instance, fleets=replace(result.instance.fleets, **fleets))
    return replace(result, instance=instance)


def sheets(result, path, **keywords):
    lmdloc.write(result, path, **keywords)
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_each_route_has_a_sheet_and_a_local_one_waits_for_its_parcels(tmp_path):
    found = sheets(timed(professional=60, supply=60, local=60), tmp_path / "a.xlsx", start="08:00")
    routes = ["Route 1 supply", "Route 2 professional", "Route 3 local", "Route 4 courier"]
    assert list(found) == ["Stops", "Loading", "Fleets", "Lockers", *routes]
    supply, van, bike, courier = ([row[1:3] for row in found[title][1:]] for title in routes)
    assert supply == [("08:00", "W"), ("08:50", "L"), ("09:50", "W")]
    assert van == [("08:00", "W"), ("08:50", "C"), ("09:50", "W")]
    assert bike == [("09:00", "L"), ("09:30", "B"), ("10:20", "S"), ("11:20", "L")]
    assert courier == [("L", "locker"), ("A", "door"), ("K", "pickup")]
    assert found["Route 1 supply"][2][-1] == "K, A, B"


@pytest.mark.parametrize("start", ["23:30", "11:30 PM", "23.30", datetime.time(23, 30)])
def test_a_route_may_pass_midnight(start):
    times = lmdloc.stop_table(timed(supply=60), start=start).time.dropna()
    assert times.tolist() == ["23:30", "00:20 +1d", "01:20 +1d"]


@pytest.mark.parametrize("start", ["24:00", "8:60", "13 pm", "soon", 480])
def test_a_wrong_start_is_refused(start):
    with pytest.raises(InputError, match="a time of day such as '08:00'"):
        lmdloc.stop_table(timed(supply=60), start=start)


@pytest.mark.parametrize(
    ("speeds", "words"), [({}, "no route has clock times"), ({"local": 60}, "supply_speed")]
)
def test_a_missing_speed_gets_a_warning(speeds, words):
    with pytest.warns(InputWarning, match=words):
        lmdloc.stop_table(timed(**speeds), start="08:00")


def test_a_bike_has_no_times_if_nobody_knows_when_its_parcels_come():
    with pytest.warns(InputWarning, match="supply_speed"):
        stops = lmdloc.stop_table(timed(professional=60, local=60), start="08:00")
    assert set(stops.dropna(subset="time").fleet) == {"professional"}
    assert stops[stops.fleet == "local"].minutes.tolist() == pytest.approx([0, 30, 80, 140])


def test_the_users_columns_reach_the_driver_as_text_and_through_json(tmp_path):
    workbook = openpyxl.Workbook()
    sheet = workbook.active
    sheet.append(["id", "x", "y", "Phone", "=Note", "=Note", "stop", "Ordered", "Empty"])
    sheet.append(["A", 1, 1, 171234, "=1+1", "#N/A", "one\nand two", datetime.time(9, 30)])
    sheet.append(["B", 2, 2, "+49 0171", "@x", 0.1 + 0.2, None, datetime.date(2026, 3, 3)])
    sheet["D2"].number_format = "0000\\ 000"
    for name in ("E1", "F1", "E2"):
        sheet[name].data_type = "s"
    workbook.save(tmp_path / "orders.xlsx")
    day = lmdloc.read(tmp_path / "orders.xlsx", warehouse="0,0", professional_capacity=2)
    lmdloc.write(day, tmp_path / "day.json")
    plan = lmdloc.Plan(cost=0, routes=[lmdloc.Route("professional", "W", ["B", "A"])])
    result = replace(planned(), instance=lmdloc.read(tmp_path / "day.json"), plan=plan)
    header, _, first, second, _ = sheets(result, tmp_path / "plan.xlsx")["Route 1 professional"]
    assert header[3:9] == ("Phone", "=Note", "=Note (2)", "Ordered", "stop", "unloaded")
    assert first[3:8] == ("+49 0171", "@x", "0.3", "2026-03-03", None)
    assert second[3:8] == ("0171234", "=1+1", "#N/A", "09:30", "one\nand two")
    written = openpyxl.load_workbook(tmp_path / "plan.xlsx").worksheets[-1]
    assert {cell.data_type for row in written for cell in row} == {"s", "n"}


def test_no_name_spoils_a_sheets_title_or_its_printed_header(tmp_path):
    result = planned(AWKWARD_IDS, name="a/b [&G]\x00" * 99)
    assert list(sheets(result, tmp_path / "a.xlsx")) == list(sheets(planned(), tmp_path / "b.xlsx"))
    assert "&" not in openpyxl.load_workbook(tmp_path / "a.xlsx").worksheets[-1].oddHeader.left.text


@pytest.mark.parametrize("name", ["@Home", "'@Home", "-1 Floor", "+1", "'t Hoekje"])
def test_a_locker_comes_back_from_our_own_list_under_its_name(tmp_path, name):
    write_lockers(planned(("W", name, *PLAIN_IDS[2:])).instance, tmp_path / "lockers.csv")
    orders = pd.DataFrame({"x": [1], "y": [1], "locker": [name]})
    day = lmdloc.read(orders, lockers=tmp_path / "lockers.csv", warehouse="0,0")
    assert [day.lockers[0].id, day.customers[0].locker] == [name, name]


def test_start_is_a_time_or_a_plan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    lmdloc.write(timed(supply=60, professional=60, local=60).instance, "day.json")
    lmdloc.write(planned(), "first.json")
    solve = ["solve", "day.json", "--method", "milp", "--out", "stops.csv", "--start"]
    assert main([*solve, "first.json", "--start-time", "7:15"]) == 0
    assert pd.read_csv("stops.csv").time[0] == "07:15"
    assert "Orders: 4 to doors (5 parcels, by demand), 1 to collect\n" in capsys.readouterr().out
    assert main([*solve, "25:00"]) == 2
    assert "a time of day" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="limits the size of files")
@pytest.mark.parametrize("room", [100, 2000, 6000])
def test_a_full_disk_gives_one_error_and_leaves_the_old_file(tmp_path, room):
    (tmp_path / "plan.xlsx").write_text("old")
    program = f"""
import resource, lmdloc, openpyxl, pandas
from tests.city import planned
result = planned()
resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))
try:
    lmdloc.write(result, {str(tmp_path / "plan.xlsx")!r})
except lmdloc.InputError as error:
    print(error)
"""
    ran = subprocess.run([sys.executable, "-B", "-c", program], capture_output=True, text=True)
    assert ran.stdout.startswith("cannot write")
    assert ran.stderr == ""
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
