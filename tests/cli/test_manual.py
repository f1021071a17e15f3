"""The manual's examples and figures are those of the program."""

import re
import shlex
import shutil
from pathlib import Path

import pandas as pd

import lmdloc
from lmdloc.cli import main
from lmdloc.io.files import DATA, MOST_COLUMNS, MOST_ROWS
from lmdloc.io.settings_file import read_settings
from lmdloc.model.couriers import MOST_COMBINED_TRIPS
from lmdloc.solvers import METHODS
from lmdloc.solvers.scip import LARGEST_LOAD

MANUAL = Path(__file__).parents[2] / "book" / "manual"


def page(name):
    return (MANUAL / f"{name}.md").read_text(encoding="utf-8")


def examples(language, folder):
    for number, block in enumerate(re.findall(f"```{language}\n(.*?)```", page("data"), re.DOTALL)):
        (folder / str(number)).write_text(block)
        yield folder / str(number)


def test_the_example_table_and_matrix_are_read(tmp_path):
    orders, table, _, matrix = examples("text", tmp_path)
    assert lmdloc.read(table, distances=matrix).path_length(["Mill Street", "0002"]) == 6.3
    lockers = DATA / "example" / "lockers.geojson"
    apart = lmdloc.read(orders, lockers=lockers, warehouse="49.015,12.45")
    assert apart.customers == lmdloc.read(table).customers


def test_the_example_plan_fits_the_example_instance(tmp_path):
    instance, plan = examples("json", tmp_path)
    assert lmdloc.check(lmdloc.read(instance), lmdloc.read_plan(plan))


def test_the_stated_limits_are_those_in_force():
    stated = page("limits")
    for name, method in METHODS.items():
        assert f"| `{name}` | {method.most_door_customers:,} | {method.most_lockers:,} |" in stated
    assert f"{MOST_ROWS:,} rows, and a matrix at most {MOST_COLUMNS:,} places" in stated
    assert f"loads up to {LARGEST_LOAD:,}, " in stated
    assert f"have {MOST_COMBINED_TRIPS:,} sets" in stated


def test_the_reference_lists_every_public_name():
    assert set(re.findall(r":: lmdloc\.(\w+)", page("api"))) >= set(lmdloc.__all__)


def test_the_settings_example_sends_parcels_to_the_lockers_that_they_name(tmp_path):
    (settings,) = examples("yaml", tmp_path)
    day = lmdloc.read(DATA / "example" / "week.xlsx", day=1, **read_settings(settings))
    week = pd.read_excel(DATA / "example" / "week.xlsx", header=2, dtype=str)[:40].fillna("")
    assert [customer.locker or "" for customer in day.customers] == week["Drop Point"].tolist()


def test_one_command_turns_the_week_into_tuesdays_driver_sheets(tmp_path, monkeypatch, capsys):
    command = re.search(r"```bash\nlmdloc (solve data/example/week.xlsx.*?)```", page("data"), re.S)
    shutil.copytree(DATA / "example", tmp_path / "data" / "example")
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(command[1].replace("\\\n", ""))) == 0
    assert capsys.readouterr().err.count("Warning") == 0
    week = pd.read_excel("data/example/week.xlsx", header=2, dtype=str)
    doors = week[week["Delivery Date"].str.startswith("2026-03-03") & (week.Service == "Home")]
    sheets = pd.read_excel("tuesday.xlsx", None, dtype=str)
    routes = {title: sheet for title, sheet in sheets.items() if title.startswith("Route")}
    assert [sheet.id.tolist() for sheet in routes.values()] == [
        stops.id.tolist() for _, stops in sheets["Stops"].groupby("route", sort=False)
    ]
    served = pd.concat(routes.values()).query("kind == 'door'").sort_values("id")
    own = ["Street", "Telephone", "Note"]
    assert served[["id", *own]].to_csv(index=False, header=False) == doors[
        ["Shipment No", *own]
    ].to_csv(index=False, header=False)
    assert routes["Route 1 supply"].time[0] == "08:00"
