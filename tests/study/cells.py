"""The functions and classes that a notebook defines, without its runs."""

import ast

from lmdloc.study.notebooks import NOTEBOOKS
from tests.released.interface import code_cells


def defined_on(page, **names):
    """Return what the page imports, and what its visible cells define."""
    path = NOTEBOOKS / f"{page}.ipynb"
    imports, definitions = ast.Import | ast.ImportFrom, ast.FunctionDef | ast.ClassDef
    for tag, kinds in ((None, imports), ("show-input", definitions)):
        for statement in ast.parse("\n".join(code_cells(path, tag))).body:
            if isinstance(statement, kinds):
                exec(ast.unparse(statement), names)
    return names
