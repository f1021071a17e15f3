"""Record what a release offers and stores, for the tests in this folder.

The records are never renewed to make a test pass. To add a release, from a checkout of its commit:

    PYTHONPATH=. python path/to/tests/released/record.py COMMIT
"""

import ast
import inspect
import json
import os
import re
import shutil
import sys
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name

import interface
import numpy as np
import own_experiment
import papermill
import yaml

import lmdloc
from lmdloc.cli import main
from lmdloc.study import one_day
from tests.cases import random_instance

RELEASE = Path(lmdloc.__file__).parents[1]
# The manual gives the members of this class, and no way to make one.
ONLY_RETURNED = {"lmdloc.model.checker.Report"}
FOLDER = interface.RELEASED / sys.argv[1]
FILES = FOLDER / "files"


def names_in(code):
    """Return each name of the package that some code imports, or reaches from an import."""
    nodes, imported = list(ast.walk(ast.parse(code))), {"lmdloc": "lmdloc"}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("lmdloc"):
            imported |= {a.asname or a.name: f"{node.module}.{a.name}" for a in node.names}
    names = set(imported.values())
    for node in nodes:
        first, _, rest = ast.unparse(node).partition(".")
        if isinstance(node, ast.Attribute) and first in imported and re.fullmatch(r"[\w.]+", rest):
            names.add(f"{imported[first]}.{rest}")
    return names


def public_names():
    """Return the names that the README and the manual show."""
    names = {f"lmdloc.{name}" for name in lmdloc.__all__}
    for page in [RELEASE / "README.md", *RELEASE.glob("book/**/*.md")]:
        text = page.read_text(encoding="utf-8")
        names |= names_in("\n".join(re.findall(r"^```python\n(.*?)^```", text, re.S | re.M)))
        names |= set(re.findall(r"\.\. auto\w+:: ([\w.]+)", text))
    study = (RELEASE / "book" / "manual" / "study.md").read_text(encoding="utf-8")
    names |= {f"lmdloc.study.{name}" for name in re.findall(r"`(\w+\.[A-Z_]+|DATA)`", study)}
    return sorted(names)


def describe(names):
    """Give each name its arguments, or ``None`` if it is not called. Classes add their members."""
    described = {}
    for name in names:
        value = resolve_name(name)
        described[name] = None if name in ONLY_RETURNED else _arguments(value)
        for member in interface.members(value) if inspect.isclass(value) else ():
            described[f"{name}:{member}"] = _arguments(getattr(value, member, None))
    return described


def _arguments(value):
    is_own = callable(value) and str(getattr(value, "__module__", "")).startswith("lmdloc")
    is_plain_error = inspect.isclass(value) and not inspect.isfunction(value.__init__)
    return interface.arguments(value) if is_own and not is_plain_error else None


def store_plans(folder):
    instances = {f"random-{seed}": random_instance(seed, extensions=True) for seed in range(6)}
    instances["city"] = lmdloc.read(RELEASE / "data" / "example" / "city.csv")
    if (wages := RELEASE / "data" / "example" / "vans-and-bikes.yaml").exists():
        settings = yaml.safe_load(wages.read_text(encoding="utf-8"))
        instances["wages"] = lmdloc.read(RELEASE / "tests" / "data" / "small.csv", **settings)
    ids = list((small := instances["random-1"]).places)
    rows = small.distance_matrix(ids, ids)
    rows[0, -1] = 2147483647
    huge = lmdloc.Distances(ids, rows)
    instances["huge-number"] = replace(small, name="huge-number", metric="matrix", distances=huge)
    folder.mkdir(parents=True)
    for name, instance in instances.items():
        result = lmdloc.solve(instance, "heuristic" if name == "city" else "milp", iterations=2000)
        if result.plan:
            lmdloc.write(instance, folder / f"{name}.instance.json")
            lmdloc.write(result.plan, folder / f"{name}.plan.json")


def store_simulation():
    points = np.random.default_rng(0).integers(0, 100, (40, 2))
    lines = [f"{number} {x} {y}" for number, (x, y) in enumerate(points, 1)]
    header = ["NAME: town", "DIMENSION: 40", "EDGE_WEIGHT_TYPE: EUC_2D", "NODE_COORD_SECTION"]
    Path("town.tsp").write_text("\n".join([*header, *lines, "EOF\n"]))
    assert main(own_experiment.SIMULATE.split()) == 0


def store_results():
    """Keep the first run of each published table, and a reader's cache."""
    (FILES / "results").mkdir()
    for table in RELEASE.glob("data/results/*.csv"):
        lines = table.read_text(encoding="utf-8").splitlines(keepends=True)
        (FILES / "results" / table.name).write_text("".join(lines[:2]), encoding="utf-8")
    os.environ["LMDLOC_CACHE"] = str(FILES / "cache")
    own_experiment.CAPACITY.results(workers=1)
    one_day.results(own_experiment.OWN_DRAWS, iterations=2000, workers=1)
    for folder in FILES.glob("**/.pending"):
        shutil.rmtree(folder)


def store_findings():
    """Keep an executed page, and the files that it hands over."""
    values = {"instances": "att48-2-5-8", "draws": 2, "coverages": 2, "out": "findings"}
    page = papermill.execute_notebook(RELEASE / "notebooks" / "table-6.ipynb", None, values)
    page.metadata.pop("papermill")
    page.cells = page.cells[:2]  # The first code cell carries the findings.
    page.cells[1].outputs = page.cells[1].outputs[:1]
    for path in Path("findings").iterdir():
        if path.name not in ("findings.csv", "rows.csv"):
            path.unlink()
    Path("findings", "table-6.ipynb").write_text(json.dumps(page, indent=1) + "\n")
    book = (RELEASE / "data" / "findings.csv").read_text(encoding="utf-8").splitlines(True)
    kept = [line for line in book if line.startswith(("notebook,", "table-6,courier_saving"))]
    Path("findings.csv").write_text("".join(kept), encoding="utf-8")


if __name__ == "__main__":
    notebooks = sorted(RELEASE.glob("notebooks/*.ipynb"))
    record = {
        "names": describe(public_names()),
        "commands": interface.commands(),
        "notebooks": {path.name: interface.notebook_parameters(path) for path in notebooks},
    }
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / "interface.json").write_text(json.dumps(record, indent=1) + "\n")
    shutil.rmtree(FILES, ignore_errors=True)
    store_plans(FILES / "plans")
    os.chdir(FILES)
    store_simulation()
    store_findings()
    store_results()
