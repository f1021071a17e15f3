"""The functions and classes that a notebook defines, without its runs."""

import ast

from lmdloc.study.notebooks import NOTEBOOKS
from tests.released.interface import code_cells


def defined_on(page, **names):
    """Return what the page's visible cells define. ``names`` are the imports that they need."""
    for cell in code_cells(NOTEBOOKS / f"{page}.ipynb", "show-input"):
        for statement in ast.parse(cell).body:
            if isinstance(statement, ast.FunctionDef | ast.ClassDef):
                exec(ast.unparse(statement), names)
    return names
