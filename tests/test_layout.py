"""Imports run one way."""

import ast
import graphlib
from pathlib import Path

import lmdloc

PACKAGE = Path(lmdloc.__file__).parent


def name_of(path):
    parts = path.relative_to(PACKAGE.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


def test_no_files_import_each_other_in_a_circle():
    files = {name_of(path): path for path in PACKAGE.rglob("*.py")}
    imports = {name: set() for name in files}
    for name, path in files.items():
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom):
                members = [f"{node.module}.{alias.name}" for alias in node.names]
                imports[name] |= {one if one in files else node.module for one in members}
    order = list(graphlib.TopologicalSorter(imports).static_order())  # It raises on a circle.
    assert order.index("lmdloc.model.instance") < order.index("lmdloc.generator")
