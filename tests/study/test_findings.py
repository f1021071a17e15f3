"""Findings leave a notebook as data, and the book holds one value for each."""

import json
import re
import shutil
import subprocess
import sys
from statistics import median_low

import nbclient
import nbformat
import papermill
import pytest
from nbformat.v4 import new_code_cell, new_notebook

import lmdloc
from book import checks
from book.build import ROOT, check_findings
from lmdloc.study import (
    DATA,
    book_finding,
    book_findings,
    collect,
    grid,
    many_days,
    measures,
    prose,
    real_costs,
)
from tests.book.test_build import KERNEL

MANUAL = (ROOT / "book" / "manual" / "notebooks.md").read_text(encoding="utf-8")
SWEEP = re.search("```python\n(.*?)```", MANUAL, re.DOTALL)[1]
SMALL = "att48-2-6-10"
STATES = """
from lmdloc.study import Page, measures
page = Page("toy")
p = page.parameters(globals(), size=int, levels=list[float])
page.finding("gain", measures.Estimate(p.size, 0, 9), paper=2, level=1.5)
page.finding("gain", float("nan"), level=float("inf"))
page.finding("runs", 3, "runs", size=7)
"""


@pytest.fixture(autouse=True)
def _own_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("LMDLOC_CACHE", str(tmp_path_factory.getbasetemp() / "checks"))
    monkeypatch.setenv("LMDLOC_WORKERS", "1")


def executed(path, *code):
    first = new_code_cell("size = 1\nlevels = '1, 2'", metadata={"tags": ["parameters"]})
    nbformat.write(new_notebook(cells=[first, *map(new_code_cell, code)], metadata=KERNEL), path)
    papermill.execute_notebook(path, path, {"size": 4}, progress_bar=False)
    return path


def test_collect_gives_findings_with_keys_and_parameters_and_names_what_it_leaves_out(tmp_path):
    good = executed(tmp_path / "good [1].ipynb", STATES)
    executed(tmp_path / "silent.ipynb", "size")
    with pytest.raises(papermill.PapermillExecutionError):
        executed(tmp_path / "failed.ipynb", STATES, "1 / 0")
    stopped = json.loads(good.read_text())
    stopped["cells"][-1]["metadata"]["papermill"]["status"] = "running"
    (tmp_path / "stopped.ipynb").write_text(json.dumps(stopped))
    (tmp_path / "cut.ipynb").write_text(good.read_text()[:200])

    with pytest.warns(lmdloc.InputWarning) as warned:
        found = collect(f"{tmp_path}/*.ipynb")
    causes = [str(one.message).removeprefix(f"{tmp_path}/") for one in warned]
    assert causes == [
        "cut.ipynb is left out: it is not a whole notebook",
        "failed.ipynb is left out: it failed with ZeroDivisionError: division by zero",
        "silent.ipynb is left out: it holds no findings",
        "stopped.ipynb is left out: it was not executed to its end",
    ]
    assert found.iloc[0].to_dict() == {
        **{"notebook": str(good), "finding": "gain", "value": 4, "low": 0, "high": 9},
        **{"unit": "%", "paper": 2, "level": 1.5, "size": 4, "levels": "1.0, 2.0"},
    }
    assert list(found["size"]) == [4, 4, 7]
    assert found.equals(collect([good]))


@pytest.mark.parametrize(
    "damage",
    [
        lambda notebook: [notebook],
        lambda notebook: notebook | {"cells": ["text"]},
        lambda notebook: notebook | {"cells": [notebook["cells"][1] | {"metadata": None}]},
        lambda notebook: json.loads(
            json.dumps(notebook).replace('"findings": [', '"findings": [1, ')
        ),
        lambda notebook: json.loads(json.dumps(notebook).replace('"paper": null', '"paper": "?"')),
    ],
)
def test_a_broken_notebook_is_named_and_spoils_no_other(damage, tmp_path):
    whole = ROOT / "tests" / "released" / "a9b1627" / "files" / "findings" / "table-6.ipynb"
    (broken := tmp_path / "broken.ipynb").write_text(
        json.dumps(damage(json.loads(whole.read_text())))
    )
    with pytest.warns(lmdloc.InputWarning, match="broken.ipynb is left out"):
        assert collect([broken, whole]).equals(collect(whole))


WRITES = """
import pandas as pd
from lmdloc.study import Page
page = Page("toy")
p = page.parameters({{"out": {out!r}, "size": {size}}}, size=int)
page.finding("size", p.size)
page.table("sizes", pd.DataFrame({{"size": [p.size]}}))
"""


def test_a_failed_rerun_leaves_the_earlier_files_and_a_mended_one_replaces_them(tmp_path):
    def written():
        return {path.name: path.read_text() for path in (tmp_path / "out").iterdir()}

    first, second = (WRITES.format(out=str(tmp_path / "out"), size=size) for size in (1, 2))
    executed(tmp_path / "first.ipynb", first, "page.tally()")
    earlier = written()
    with pytest.raises(papermill.PapermillExecutionError):
        executed(tmp_path / "failed.ipynb", second, "1 / 0", "page.tally()")
    assert written() == earlier and "findings.csv" in earlier

    cells = list(map(new_code_cell, [second, "1 / 0", "page.tally()", "1 / 0"]))
    nbclient.execute(new_notebook(cells=cells, metadata=KERNEL), allow_errors=True)
    assert written()["sizes.csv"].split() == ["size", "2"]


def test_a_pattern_that_matches_nothing_is_refused(tmp_path):
    with pytest.raises(lmdloc.InputError, match="no notebook matches"):
        collect(tmp_path / "*.ipynb")


def test_the_manuals_sweep_gets_its_own_values_whatever_its_command_line_holds(tmp_path):
    (tmp_path / "notebooks").symlink_to(ROOT / "notebooks")
    (tmp_path / "base.yaml").write_text("local_cost: 3.0\nrate: 3.0\n")
    (tmp_path / "sweep.py").write_text(SWEEP.replace("att48-3-15-29", SMALL))
    subprocess.run([sys.executable, "sweep.py", "-f", "base.yaml"], cwd=tmp_path, check=True)
    savings = collect(tmp_path).query("finding == 'courier_saving'")
    savings = savings.set_index(["local_cost", "rate", "coverage"]).value
    assert len(savings) == 2 * 2 * 3 and (tmp_path / "sweep.pdf").is_file()

    def cost(seed, **couriers):
        return lmdloc.solve(lmdloc.read(SMALL, seed=seed, local_cost=0.5, **couriers)).cost

    own = [1 - cost(seed, rate=0.25, coverage=2) / cost(seed, couriers=False) for seed in range(3)]
    assert savings[0.5, 0.25, 2] == pytest.approx(100 * sum(own) / 3, abs=1e-3)


@pytest.mark.parametrize(
    ("right", "flipped", "fault"),
    [
        ("", "", None),
        ("after.cost / before.cost - 1", "1 - after.cost / before.cost", "table-7: extra_cost"),
        ("extra.more_or_less", "prose.more_or_less(-extra.value)", "its answer says 7.7% less"),
    ],
)
def test_a_flipped_sign_fails_the_build(right, flipped, fault, tmp_path, monkeypatch):
    monkeypatch.setenv("LMDLOC_STORED_ONLY", "1")
    source, page = (ROOT / "notebooks" / "table-7.ipynb").read_text(), tmp_path / "table-7.ipynb"
    assert right in source
    page.write_text(source.replace(right, flipped))
    papermill.execute_notebook(page, page, progress_bar=False)
    if fault is None:
        check_findings([page], is_whole=False)
    else:
        with pytest.raises(SystemExit, match=fault):
            check_findings([page], is_whole=False)


def test_a_verdict_that_measures_otherwise_than_its_page_is_named(tmp_path, monkeypatch):
    assert not list(checks.disagreements())
    file = shutil.copy(DATA / "findings.csv", tmp_path / "findings.csv")
    file.write_text(re.sub(r"(?m)^(table-7,local_fleet_saving,)", r"\1-", file.read_text()))
    monkeypatch.setenv("LMDLOC_RESULTS", str(tmp_path / "results"))
    (fault,) = checks.disagreements()
    assert "claim=local-fleet-pays" in fault and "table-7: local_fleet_saving" in fault


def test_each_figure_in_the_readme_is_a_finding():
    def verdicts(word):
        return book_finding("scope", "verdicts", verdict=word)

    def no_shows(name, **keys):
        return book_finding("planning-for-no-shows", name, **keys)

    def with_wages(customers):
        return book_findings("when-couriers-pay", "cost_change", costs="Wages", customers=customers)

    by_area = {one.keys["area"]: one for one in with_wages("Measured curve")}
    papers, austin, seattle = (by_area[area] for area in (measures.PAPER_AREA, "Austin", "Seattle"))
    assert all(one.is_clear for one in (papers, seattle, *with_wages("Everyone comes")))
    assert not austin.is_clear
    assert book_finding("optima", "proved_plans").value == book_finding("optima", "plans").value
    saving = book_finding("table-6", "courier_saving", coverage=1.5)
    no_local = book_finding("table-7", "extra_cost", without="local")
    phrases = [
        f"save {saving} of a day's cost{saving.beside_paper}",
        f"reproduce {verdicts('reproduced')} of",
        f"{book_finding('scope', 'empirical_claims')} empirical claims",
        f"{book_finding('scope', 'weak_evidence')} of those are weak evidence",
        f"the {verdicts('not reproduced')} that we do not reproduce",
        f"costs {no_local.more_or_less}{no_local.beside_paper}",
        f"rises by {no_shows('cost_of_no_shows', capacity='W')}",
        f"{no_shows('overflows')} of {no_shows('runs')} runs overflow",
        f"{no_shows('overflows_without_couriers')} do with no couriers",
        f"All {book_finding('optima', 'proved_plans')} of our plans",
        f"a fee of {real_costs.assumptions()['rate']:g} a parcel",
        f"save {prose.span(-one.value for one in with_wages('Everyone comes'))} on",
        f"save {-papers.value:.1f}% on the paper's instances",
        f"cost {seattle.more_or_less} in Seattle",
        "Tables 5 to 7",
    ]
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    text = " ".join(readme.split("## Findings")[1].split("![")[0].split())
    text = re.sub(r"\[(.*?)\]\(.*?\)", r"\1", text)
    for phrase in phrases:
        assert phrase in text
        text = text.replace(phrase, "")
    assert not re.search(r"\d", text)
    assert text.count(" - ") <= 5
    assert book_findings("scope", "claim", claim="joint-no-local", verdict="not reproduced")
    assert no_shows("cost_of_no_shows", capacity="Unlimited").value <= 0  # "It does not rise".


def test_figure_4_shows_the_median_draw(monkeypatch):
    monkeypatch.setenv("LMDLOC_STORED_ONLY", "1")
    rows = many_days.results(grid(instance="R2", seed=range(10), attendance=[1.0, 0.5]))
    changes = measures.change(rows, "paid_cost", attendance=1)[rows.attendance < 1]
    shown = book_finding("figures-4-5", "extra_cost_of_this_draw")
    assert shown.value == pytest.approx(median_low(changes), abs=1e-4)
