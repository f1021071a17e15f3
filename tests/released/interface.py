"""Describe what programs can use of the `lmdloc` that is imported: names, flags and parameters."""

import ast
import dataclasses
import inspect
import json
from pathlib import Path
from pkgutil import resolve_name

import typer

RELEASED = Path(__file__).parent
# Each release has a folder here, named after its commit.
RELEASES = ("8e04023", "f188391", "a9b1627")
# Files of every release must open. Programs are held to the manual of the last one.
RELEASE = RELEASES[-1]
COMMANDS = {"lmdloc": "lmdloc.cli:app", "python -m lmdloc.study": "lmdloc.study.__main__:app"}


def code_cells(notebook, tag=None):
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    return [
        "".join(cell["source"])
        for cell in cells
        if cell["cell_type"] == "code" and (tag is None or tag in cell["metadata"].get("tags", ()))
    ]


def notebook_parameters(notebook):
    nodes = ast.walk(ast.parse("\n".join(code_cells(notebook, "parameters"))))
    return [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]


def arguments(function):
    """List the arguments as a definition spells them, but without types."""
    parameters = [
        one.replace(annotation=one.empty, default=_shown(one.default))
        for one in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(parameters))


def _shown(default):
    """Return a default that is a plain value, and an ellipsis for any other."""
    is_plain = default is None or type(default) in (bool, int, float, str)
    return default if is_plain or default is inspect.Parameter.empty else ...


def members(cls):
    """Return a class's public fields, and the methods and properties that lmdloc gives it."""
    own = [vars(base) for base in cls.__mro__ if base.__module__.startswith("lmdloc")]
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    names = {*fields, *(name for namespace in own for name in namespace)}
    return sorted(name for name in names if not name.startswith("_"))


def commands():
    """Return, for each command, its positional arguments and how each of its flags is used."""
    found = {}
    for program, app in COMMANDS.items():
        top = typer.main.get_command(resolve_name(app))
        found[program] = _usage(top)
        for name, command in getattr(top, "commands", {}).items():
            found[f"{program} {name}"] = _usage(command)
    return found


def _usage(command):
    options = [one for one in command.params if one.param_type_name == "option"]
    arguments = [one for one in command.params if one not in options]
    return {
        "arguments": [_use(one) for one in arguments],
        "flags": {flag: _use(one) for one in options for flag in one.opts + one.secondary_opts},
    }


def _use(parameter):
    if getattr(parameter, "is_flag", False):
        return "switch"
    if parameter.multiple or parameter.nargs == -1:
        return "values"
    return "required value" if parameter.required else "value"
