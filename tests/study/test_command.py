"""`make study`, on a book of one toy page."""

import json

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from typer.testing import CliRunner

from lmdloc.io.files import DATA
from lmdloc.study import book_finding, notebooks, stored_tables
from lmdloc.study.__main__ import app
from tests.study.toys import called

KERNEL = {"kernelspec": {"name": "python3", "display_name": "", "language": "python"}}
PAGE = """
from lmdloc.study import Page, grid
from tests.study.toys import TOY
page = Page("toy")
p = page.parameters(globals(), numbers=list[int])
rows = TOY.results(grid(folder={!r}, n=p.numbers), **p.how)
page.finding("dearest", rows.cost.max(), "euros")
"""


@pytest.fixture
def study(folder, monkeypatch):
    cells = [
        new_code_cell(
            "numbers = '0, 1, 2'\nrecompute = False\nscheduler = None",
            metadata={"tags": ["parameters"]},
        ),
        new_code_cell(PAGE.format(str(folder))),
        new_markdown_cell(
            "```bash\npapermill notebooks/toy.ipynb out.ipynb \\\n  -p numbers 9\n```"
        ),
    ]
    nbformat.write(new_notebook(cells=cells, metadata=KERNEL), folder / "toy.ipynb")
    monkeypatch.setattr(notebooks, "NOTEBOOKS", folder)
    monkeypatch.setenv("PYTHONPATH", str(DATA.parent))
    return lambda *arguments: CliRunner().invoke(app, ["--workers", "1", *arguments])


def test_the_study_resumes_publishes_only_when_whole_and_says_what_differs(study, folder):
    assert "toy: read 0 stored runs and solved 3" in study("--missing").stdout
    assert "toy 3" in " ".join(study("--status").stdout.split())
    assert "toy" in json.loads((folder / "published" / "confirmed.json").read_text())
    assert book_finding("toy", "dearest").value == 2
    path = folder / "published" / "toy.csv"
    right = path.read_text()
    path.write_text(wrong := right.replace("1.333333333", "1.4"))

    (folder / "fail-1").touch()
    assert (study().exit_code, path.read_text()) == (1, wrong)
    (folder / "fail-1").unlink()
    printed = study("toy").stdout
    assert called(folder) == [0, 0, 1, 1, 1, 2, 2]
    assert "2 agree and 1 differ" in printed and "n=2: cost 1.4 is now 1.333333333" in printed
    assert "1.333333333" in path.read_text()


EDITED = """
from lmdloc.study import Experiment, grid
def square(seed: int):
    return {{"cost": {}}}
rows = Experiment("square", square).results(grid(seed=range(60)))
"""


def test_only_the_command_confirms_rows_on_new_code_and_says_so(study, folder):
    def edit(formula):
        page = new_notebook(cells=[new_code_cell(EDITED.format(formula))], metadata=KERNEL)
        nbformat.write(page, folder / "toy.ipynb")

    edit("seed * seed")
    study("--missing")
    table = folder / "published" / "square.csv"
    first = table.read_text()
    assert stored_tables()["sample"].to_dict() == {"square": 0}

    edit("seed ** 2")
    assert study("--findings").exit_code == 1
    assert "read 60 stored runs and solved 0" in study("--missing").stdout
    assert (table.read_text(), stored_tables()["sample"].square) == (first, 21)
    assert study("--findings").exit_code == 0

    edit("seed ** 2 + (seed == 0)")  # A sample has each measure at zero, where there is such a run.
    assert "solved 60. Of the 60 that were stored before, 59 agree" in study("--missing").stdout
    assert stored_tables()["sample"].square == 0


def test_the_quick_profile_runs_each_pages_example_and_keeps_nothing(study, folder):
    assert study("--quick").exit_code == 0
    assert called(folder) == [9]
    assert not list(folder.rglob("*.csv"))


def test_the_findings_are_refreshed_from_stored_rows_alone(study, folder):
    assert study("--findings").exit_code == 1
    study("--missing")
    file = folder / "findings.csv"
    file.write_text(file.read_text().replace(",2,", ",5,") + "other,kept,1,,,,\n")
    assert book_finding("toy", "dearest").value == 5
    assert study("--findings", "toy").exit_code == 0
    assert (book_finding("toy", "dearest").value, book_finding("other", "kept").value) == (2, 1)
    assert called(folder) == [0, 1, 2]


@pytest.mark.parametrize("arguments", [["tyo"], ["--findings", "tyo"], ["--quick", "--missing"]])
def test_wrong_arguments_solve_nothing(study, folder, arguments):
    assert study(*arguments).exit_code == 2
    assert called(folder) == []
