"""Every page of the study through papermill, at parameters other than its own."""

import re

import nbformat
import pandas as pd
import papermill
import pytest
from papermill import PapermillExecutionError
from papermill.cli import papermill as papermill_command

import lmdloc
from lmdloc.io.files import DATA
from lmdloc.io.settings_file import example_settings
from lmdloc.study import collect, notebooks
from tests.study.test_notebook import assert_compiles

CITY = DATA / "example" / "city.csv"
COSTS = DATA / "example" / "vans-and-bikes.yaml"
ONE_DAY = f"-p instances {CITY} -p draws 2 -p iterations 300"
MANY_DAYS = f"{ONE_DAY} -p days 4"
# These get a user's table, and the others the command at their own foot.
ON_A_TABLE = {
    "table-7": ONE_DAY,
    "real-costs": f"-p instances {CITY} -p draws 1 -p attendances 0.7 -p factors 2 "
    "-p shift_factors 0.01 -p iterations_per_order 5",
    "locker-siting": f"-p instances {CITY} -p draws 1 -p way_costs 1 -p counts 3 "
    "-p iterations_per_door 5",
    "figure-10": f"{MANY_DAYS} -p attendances 0.4",
}
PAGES = [*(path.stem for path in notebooks.experiment_pages()), "tables-1-4", "scope"]
RUN_AS_PRINTED = set(PAGES) - ON_A_TABLE.keys()
# What a page must say, and must not, at those parameters.
EXPECTED = {
    "table-6": ("solved 6", "the paper:"),
    "table-7": ("There is no bound", "the paper:"),
    "table-8": ("no horizon like these", "W = 12"),
    "pickup-limit": ("need no limit", "it takes a limit"),
    "real-costs": ("has no plan, and is left out", "Seattle"),
    "locker-siting": ("Of 3 sites it chooses", "way cost 0.2"),
    "real-customers": ("That is on your log", "staffed pick-up point's"),
    "optima": ("is that of the row", "none of the rows"),
    "figures-6-8": ("not these", "The paper (%)"),
    "scope": ("Almost every plan leaves", "| **underspecified**"),
}


def shown(name, options, folder):
    """Execute a page, and return all the text that it shows."""
    source = notebooks.NOTEBOOKS / f"{name}.ipynb"
    arguments = [source, "out.ipynb", "--no-request-save-on-cell-execute", *options]
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        if not (folder / "data").exists():
            (folder / "data").symlink_to(DATA)
        patch.setenv("LMDLOC_CACHE", str(folder / "cache"))
        patch.setenv("LMDLOC_WORKERS", "1")
        patch.delenv("MPLBACKEND", raising=False)
        # The command runs in this process, which spares a second of imports. The kernel is its own.
        papermill_command.main(list(map(str, arguments)), standalone_mode=False)
    cells = nbformat.read(folder / "out.ipynb", as_version=4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    data = [output.get("data", {"text/plain": output.get("text", "")}) for output in outputs]
    texts = [text for one in data for kind, text in one.items() if kind.startswith("text/")]
    return re.sub(r"base64,[\w+/=]+", "", "\n".join(texts))


def assert_handed_over(name, folder):
    """The folder has the findings that the notebook carries, and each table and figure it shows."""
    out, source = folder / "chosen", (notebooks.NOTEBOOKS / f"{name}.ipynb").read_text("utf-8")
    carried, written = collect(folder / "out.ipynb"), pd.read_csv(out / "findings.csv")
    assert list(written.finding) == list(carried.finding) and set(written.notebook) == {name}
    assert list(written.value) == pytest.approx(list(carried.value), nan_ok=True)
    assert name == "tables-1-4" or "experiment" in pd.read_csv(out / "rows.csv", nrows=1)
    tables, figures = list(out.glob("*.tex")), list(out.glob("*.pdf"))
    assert bool(tables) == ("page.table(" in source)
    assert all(len(pd.read_csv(table.with_suffix(".csv"))) for table in tables)
    assert_compiles(tables, folder)
    assert len(figures) == source.count("page.figure(")
    assert not any(b"/Type3" in figure.read_bytes() for figure in figures)


def assert_the_key_has_the_maps_marks(text):
    maps, key = (
        set(re.findall(r"<(?:polyline|circle|path) .*?(?=points|transform)", part))
        for part in text.split('<span class="entry">', 1)
    )
    assert len(maps) > 5 and maps <= key


@pytest.mark.parametrize("name", PAGES)
def test_a_page_runs_and_its_prose_follows(name, tmp_path):
    example = notebooks.example(notebooks.NOTEBOOKS / f"{name}.ipynb")
    assert example
    options = ON_A_TABLE[name].split() if name in ON_A_TABLE else example
    text = shown(name, [*options, "-p", "out", "chosen"], tmp_path)
    assert_handed_over(name, tmp_path)
    assert not re.search(r"\bnan\b|<NA>|Warning|appears here once", text)
    assert name == "tables-1-4" or re.search(r"[Rr]ead [\d,]+ stored run", text)
    # A page shows its results through `page`, which rounds them and spells out what is missing.
    assert "execute_result" not in (tmp_path / "out.ipynb").read_text()
    if name == "scope":
        links = re.findall(r"\[Table (\d)\]\((.*?)\.ipynb", text)
        assert links and all(page == f"table-{number}" for number, page in links)
    if name == "player":
        assert_the_key_has_the_maps_marks(text)
    if name in EXPECTED:
        present, absent = EXPECTED[name]
        assert present in text and absent not in text
    if name == "locker-siting":
        assert len((tmp_path / "chosen" / "lockers.csv").read_text().splitlines()) == 1 + 2
        assert (tmp_path / "chosen" / "map.html").is_file()


def test_a_file_of_settings_may_describe_a_fleet_that_is_switched_off(tmp_path):
    options = f"-f {COSTS} -p local_fleet false -p iterations 300 -p method heuristic -p out plan"
    shown("own-data", options.split(), tmp_path)
    plan = lmdloc.read_plan(tmp_path / "plan" / "plan.json")
    assert {route.fleet for route in plan.routes} == {"professional", "supply"}


def test_a_parameter_goes_before_the_file_of_settings(tmp_path):
    shown("table-6", f"{ONE_DAY} -p coverages 2 -p settings {COSTS} -p rate 3".split(), tmp_path)
    found = collect(tmp_path / "out.ipynb")
    assert (set(found.rate), set(found.local_speed)) == ({3}, {13})


def test_nothing_that_was_given_is_called_assumed(tmp_path):
    text = shown("locker-sizing", f"{MANY_DAYS} -p risks 0.2 -f {COSTS}".split(), tmp_path)
    assert "That is in city.csv" in text and "a risk of 5%" not in text
    assumed = "\n".join(re.findall("Assumed: .*", text))
    assert "straight lines" in assumed
    assert not re.search("vehicle capacity|cost per unit|rate 0.5", assumed)


@pytest.mark.parametrize(
    "name", ["own-data", "solve", "real-costs", "locker-siting", "locker-sizing", "compare"]
)
def test_papermill_knows_each_setting_of_the_example_file(name):
    known = papermill.inspect_notebook(notebooks.NOTEBOOKS / f"{name}.ipynb")
    assert example_settings().keys() <= known.keys()


def test_papermill_can_read_every_line_of_parameters(caplog):
    """It skips a line whose comment has an equals sign, and then calls that parameter unknown."""
    for notebook in notebooks.NOTEBOOKS.glob("*.ipynb"):
        papermill.inspect_notebook(notebook)
    assert "Unable to parse" not in caplog.text


def test_a_setting_that_the_page_varies_is_refused(tmp_path):
    with pytest.raises(PapermillExecutionError, match="this page varies coverage itself"):
        shown("table-6", ["-p", "coverage", "2"], tmp_path)


def test_a_name_that_looks_like_a_number_is_passed_raw(tmp_path):
    options = f"-p instance {DATA.parent}/tests/data/small.csv -r out 2026_12_22"
    shown("own-data", options.split(), tmp_path)
    assert (tmp_path / "2026_12_22" / "plan.json").is_file()
