"""Runs the study by executing its notebooks, since they hold the grids."""

import ast
import json
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lmdloc.io.files import DATA
from lmdloc.model.validation import choice
from lmdloc.study import publishing
from lmdloc.study.experiment import FailedRunsError
from lmdloc.study.extras import require
from lmdloc.study.store import cache_folder, published_folder
from lmdloc.study.tally import Tally

if TYPE_CHECKING:
    from pandas import DataFrame

NOTEBOOKS = DATA.with_name("notebooks")
FOLDER_VARIABLES = [
    f"LMDLOC_{name}" for name in ("TSPLIB", "CITIES", "PICKUPS", "RESULTS", "CACHE")
]
IS_IN_STUDY = re.compile(r"(?<![\w.])grid\(|\bpage\.(finding|means)\(")
OWNS_GRID = re.compile(r"\bscheduler =.*\bgrid\(", re.DOTALL)


def tables(names: Sequence[str] = ()) -> list[str]:
    """Return these names of stored tables, checked, or else all."""
    known = [path.stem for path in sorted(published_folder().glob("*.csv"))]
    return [choice(name, "a table", known) for name in names] or known


def in_study() -> list[Path]:
    """Return the notebooks that ask for runs or state findings."""
    paths = sorted(NOTEBOOKS.glob("*.ipynb"))
    return [path for path in paths if IS_IN_STUDY.search(_source(path, "code"))]


def experiment_pages() -> list[Path]:
    """Return the notebooks that own an experiment, and so can be run with small parameters."""
    return [path for path in in_study() if OWNS_GRID.search(_source(path, "code"))]


@cache
def defaults(page: str) -> dict[str, Any]:
    """Return the values in a page's parameters cell."""
    values: dict[str, Any] = {}
    exec(_source(NOTEBOOKS / f"{page}.ipynb", "code", "parameters"), {}, values)
    return values


@cache
def claim_tests(page: str) -> dict[str, Any]:
    """Return what a page's cell with the tag ``claims`` defines, after the page's imports."""
    path, names = NOTEBOOKS / f"{page}.ipynb", {"__name__": page}
    statements = ast.parse(_source(path, "code")).body
    imports = [one for one in statements if isinstance(one, ast.Import | ast.ImportFrom)]
    exec("\n".join([*map(ast.unparse, imports), _source(path, "code", "claims")]), names)
    return names


def example(notebook: Path) -> list[str]:
    """Return the options of the command that a page gives for running it with other values."""
    commands = _source(notebook, "markdown").replace("\\\n", " ")
    found = re.search(rf"^papermill \S*{re.escape(notebook.name)} \S+(.*)", commands, re.MULTILINE)
    return shlex.split(found[1]) if found else []


def solve(environment: Mapping[str, str], afresh: Collection[str], executed: Path) -> list[Tally]:
    """Execute every page, and publish the rows that they use. The tables ``afresh`` start empty.

    The rows gather in the cache, from where a stopped call resumes. The published results change
    only when all pages have run. The notebooks' copies go to the folder ``executed``.
    """
    staging = cache_folder() / "recomputed" if afresh else cache_folder()
    with tempfile.TemporaryDirectory() as scratch:
        kept, collected = Path(scratch, "kept"), Path(scratch, "collected")
        collected.mkdir()
        published_folder().mkdir(parents=True, exist_ok=True)
        left_out = shutil.ignore_patterns(*(f"{name}.csv" for name in afresh))
        shutil.copytree(published_folder(), kept, ignore=left_out)
        folders = {"LMDLOC_RESULTS": kept, "LMDLOC_CACHE": staging, publishing.COLLECT: collected}
        environment = _with(environment, folders)
        _execute(dict.fromkeys(in_study(), ()), environment, executed)
        tallies = publishing.publish(collected, kept)
    if afresh:
        shutil.rmtree(staging, ignore_errors=True)
    return tallies


def render(names: Sequence[str], environment: Mapping[str, str], executed: Path) -> None:
    """Execute these pages, or all, from the stored results into the folder ``executed``."""
    known = {path.stem: path for path in in_study()}
    pages = [known[choice(name, "a page", known)] for name in names or known]
    environment = _with(environment, {}) | {"LMDLOC_STORED_ONLY": "1"}
    _execute(dict.fromkeys(pages, ()), environment, executed)


def try_quickly(environment: Mapping[str, str]) -> "DataFrame":
    """Run each experiment page's example from nothing, and return what that took."""
    with tempfile.TemporaryDirectory() as scratch:
        folders = {"LMDLOC_RESULTS": Path(scratch, "none"), "LMDLOC_CACHE": Path(scratch)}
        pages = {page: example(page) for page in experiment_pages()}
        _execute(pages, _with(environment, folders), Path(scratch))
        return publishing.status(Path(scratch).glob("*/*.csv"))


def _execute(pages: Mapping[Path, Sequence[str]], environment: Mapping[str, str], to: Path) -> None:
    """Execute each notebook with its options, and then name those that failed."""
    require("papermill", "ipykernel")
    quiet, failed = ["--no-progress-bar", "--log-level", "WARNING", "--log-output"], []
    for page, options in pages.items():
        print(f"== {page.name}", file=sys.stderr, flush=True)
        command = [sys.executable, "-m", "papermill", str(page), str(to / page.name), *quiet]
        with tempfile.TemporaryDirectory() as scratch:
            shutil.copytree(DATA / "example", Path(scratch, "data", "example"))  # For the examples.
            if subprocess.run([*command, *options], env=environment, cwd=scratch).returncode:
                failed.append(page.name)
    if failed:
        raise FailedRunsError(f"these failed, as shown above: {', '.join(failed)}")


def _with(environment: Mapping[str, str], folders: Mapping[str, Path]) -> dict[str, str]:
    """Add folders to an environment. A page runs elsewhere, so its paths must be absolute."""
    changed = {name: value for name, value in environment.items() if name != "LMDLOC_STORED_ONLY"}
    given = {name: Path(changed[name]) for name in FOLDER_VARIABLES if changed.get(name)}
    return changed | {name: str(path.resolve()) for name, path in {**given, **folders}.items()}


def _source(notebook: Path, kind: str, tag: str | None = None) -> str:
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    return "\n".join(
        "".join(cell["source"])
        for cell in cells
        if cell["cell_type"] == kind and (tag is None or tag in cell["metadata"].get("tags", ()))
    )
