"""What the notebooks' own text says: which are experiments, their defaults, tests and examples."""

import ast
import json
import re
import shlex
from functools import cache
from pathlib import Path
from typing import Any

from lmdloc.io.files import DATA

NOTEBOOKS = DATA.with_name("notebooks")
IS_IN_STUDY = re.compile(r"(?<![\w.])grid\(|\bpage\.(finding|means)\(")
OWNS_GRID = re.compile(r"\bscheduler =.*\bgrid\(", re.DOTALL)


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


def _source(notebook: Path, kind: str, tag: str | None = None) -> str:
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    return "\n".join(
        "".join(cell["source"])
        for cell in cells
        if cell["cell_type"] == kind and (tag is None or tag in cell["metadata"].get("tags", ()))
    )
