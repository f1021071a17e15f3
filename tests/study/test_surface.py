"""The notebooks use what the manual shows, and a plain install says what it lacks."""

import ast
import inspect
import subprocess
import symtable
import sys
import tomllib

import pytest

import lmdloc
import lmdloc.study
from lmdloc.study.notebooks import NOTEBOOKS
from lmdloc.study.parameters import SETTINGS
from tests.released.interface import code_cells

ROOT = NOTEBOOKS.parent
PAGES = sorted(NOTEBOOKS.glob("*.ipynb"))
PACKAGES = {"lmdloc": lmdloc, "lmdloc.study": lmdloc.study}
REFERENCE = (ROOT / "book" / "manual" / "study.md").read_text(encoding="utf-8")


def undeclared(code):
    """Yield what some code takes from the package without its being in the reference."""
    nodes, modules = list(ast.walk(ast.parse(code))), {}
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (one.name for one in node.names if one.name.startswith("lmdloc."))
        elif isinstance(node, ast.ImportFrom) and node.module.startswith("lmdloc"):
            for one in node.names:
                package = PACKAGES.get(node.module)
                if package is None or one.name not in package.__all__:
                    yield f"{node.module}.{one.name}"
                elif inspect.ismodule(getattr(package, one.name)):
                    modules[one.asname or one.name] = one.name
    for node in nodes:
        owner = isinstance(node, ast.Attribute) and ast.unparse(node.value)
        if owner == "lmdloc" and node.attr not in lmdloc.__all__:
            yield ast.unparse(node)
        if owner in modules and f"{modules[owner]}.{node.attr}" not in REFERENCE:
            yield ast.unparse(node)


def test_each_way_round_the_surface_is_seen():
    code = """
import lmdloc, lmdloc.io
from lmdloc.study import grid, one_day, store
from lmdloc.model.plan import FLEETS
lmdloc.read, lmdloc.solvers, one_day.results, one_day.prove_draw
"""
    assert set(undeclared(code)) == {
        "lmdloc.io",
        "lmdloc.study.store",
        "lmdloc.model.plan.FLEETS",
        "lmdloc.solvers",
        "one_day.prove_draw",
    }


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_a_notebook_uses_declared_names_alone(path):
    assert not set(undeclared("\n".join(code_cells(path))))


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_no_cell_overwrites_a_parameter_which_would_change_a_rerun(path):
    def assigned(cells):
        symbols = symtable.symtable("\n".join(cells), path.name, "exec").get_symbols()
        return {symbol.get_name() for symbol in symbols if symbol.is_assigned()}

    first = code_cells(path, "parameters")
    parameters = assigned(first) | (SETTINGS.keys() if "settings" in assigned(first) else set())
    assert not parameters & assigned(cell for cell in code_cells(path) if cell not in first)


def without(libraries, program, folder):
    hidden = f"import sys; sys.modules.update(dict.fromkeys({libraries!r}))\n"
    command = [sys.executable, "-c", hidden + program]
    return subprocess.run(command, capture_output=True, text=True, cwd=folder)


RUN = """
from lmdloc.study import Experiment, grid
def double(n: int): return {"twice": 2 * n}
print(Experiment("double", double).results(grid(n=2), folder=".").twice[0])
"""
OF_RUNNER = ["filelock", "loky", "tqdm"]
OF_PAGES = ["IPython", "ipykernel", "jinja2", "nbformat", "papermill", "seaborn"]


@pytest.mark.parametrize(
    "program", [RUN, "from lmdloc.study import drawing", "import lmdloc.study as s; s.Page('x')"]
)
def test_a_plain_install_names_the_extra(program, tmp_path):
    last_line = without(OF_RUNNER + OF_PAGES, program, tmp_path).stderr.splitlines()[-1]
    assert "extra 'book'" in last_line


def test_the_extra_dask_is_enough_to_run_an_experiment(tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert set(OF_RUNNER) <= {one.split(">")[0] for one in project["optional-dependencies"]["dask"]}
    assert without(OF_PAGES, RUN, tmp_path).stdout == "4\n"


def test_a_page_starts_without_the_libraries_that_draw(tmp_path):
    program = "from lmdloc.study import Page, drawing, one_day, verdicts; Page('x'); print('ready')"
    assert without(["matplotlib", "scipy"], program, tmp_path).stdout.endswith("ready\n")
