"""Parameters as papermill and people pass them, turned into the type that is meant."""

import ast
import contextlib
import datetime
import json
import os
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict
from functools import lru_cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from lmdloc.io.input_file import FILE_KEYWORDS
from lmdloc.io.settings_file import TRUTHS, in_force, read_settings
from lmdloc.model import validation
from lmdloc.model.validation import InputError, choice, flag, integer, number, suggestion, text
from lmdloc.settings import Settings
from lmdloc.simulation.attendance import Level

NOTHING = ("", "none", "null")
# The keywords of lmdloc.read that say how a file is read, and those that change the instance too.
READING = FILE_KEYWORDS
SETTINGS: dict[str, Any] = (
    get_type_hints(Settings) | dict.fromkeys(READING, str | None) | {"rounding": bool | None}
)
UNCHANGED = asdict(Settings())


def convert(value: Any, kind: Any, name: str) -> Any:
    """Return ``value`` as a ``kind``, reading it from text if need be.

    A kind is ``str``, ``int``, ``float``, ``bool``, ``Level``, a ``range``, a tuple of allowed
    words, a ``list`` of one of these, or a union such as ``int | str``, where the first fit counts.
    """
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | os.PathLike):
        value = str(value).strip()
    if get_origin(kind) in (Union, UnionType):
        return _convert_either(value, get_args(kind), name)
    if get_origin(kind) is list:
        inner = get_args(kind)  # Python unpacks a tuple of allowed words.
        return _convert_list(value, inner if isinstance(inner[0], str) else inner[0], name)
    if isinstance(kind, tuple):
        return choice(value, name, kind)
    if isinstance(kind, range):
        return integer(convert(value, int, name), name, kind[0], kind[-1])
    if kind is Level:
        return Level(value)
    if isinstance(value, Level) and len(value.curve) > 1 and kind is not str:
        raise InputError(f"{name} is a curve, but its type is not Level")
    if kind is bool:
        return flag(TRUTHS.get(str(value).lower(), value), name)
    if kind is str:
        return text(_as_text(value), name)
    if kind not in (int, float):
        raise TypeError(f"the parameter {name} cannot be of type {kind}")
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            value = float(value)
    return integer(value, name) if kind is int else number(value, name, -validation.LARGEST_NUMBER)


def _as_text(value: Any) -> Any:
    """papermill reads ``-p name 2024`` as a number, and YAML has its own lists and mappings."""
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={'' if one is None else one}" for key, one in value.items())
    if isinstance(value, list | tuple) and value:
        return ", ".join(map(str, value))
    return str(value) if type(value) in (int, float, datetime.date) else value


def _convert_either(value: Any, kinds: tuple, name: str) -> Any:
    is_nothing = value is None or (isinstance(value, str) and value.lower() in NOTHING)
    if is_nothing and NoneType in kinds:
        return None
    *others, last = [kind for kind in kinds if kind is not NoneType]
    for kind in others:
        with contextlib.suppress(InputError):
            return convert(value, kind, name)
    return convert(value, last, name)


def _convert_list(value: Any, kind: Any, name: str) -> list:
    if isinstance(value, str):
        value = _split(value)
    items = value if isinstance(value, Iterable) else [value]
    converted = [convert(item, kind, name) for item in items]
    if not converted:
        raise InputError(f"{name} needs at least one value")
    return list(dict.fromkeys(converted))


def _split(written: str) -> list[str]:
    """Read ``a, b``, ``[a, b]`` or ``["a", "b"]``. A file's name may hold commas and brackets."""
    if os.path.isfile(written):  # noqa: PTH113 - Path.is_file raises on a long name.
        return [written]
    if written[:1] + written[-1:] in ("[]", "()"):
        written = written[1:-1]
    items = re.findall(r"""\s*(?:"([^"]*)"|'([^']*)'|([^,]+))""", written)
    return [item for item in map("".join, items) if item.strip()]


def spell(run: Mapping[str, Any], kinds: Mapping[str, Any], takes_settings: bool) -> dict[str, Any]:
    """Return a run with each value of its parameter's kind, and with its settings as one text."""
    if others := run.keys() - kinds.keys():
        refuse_unknown(run, {**kinds, **SETTINGS} if takes_settings else kinds)
        if changed := given_settings({name: run[name] for name in others}):
            run = {**run, "settings": json.dumps(changed, sort_keys=True, ensure_ascii=False)}
    if absent := [name for name in kinds if name not in run]:
        raise InputError(f"a run needs {', '.join(absent)}")
    return {name: _converted(run[name], kind, name) for name, kind in kinds.items()}


def _converted(value: Any, kind: Any, name: str) -> Any:
    is_plain = type(value) in (NoneType, bool, int, float, str)
    return (_remembered if is_plain else convert)(value, kind, name)


# The verdicts ask for the same values many thousand times.
_remembered = lru_cache(maxsize=10_000, typed=True)(convert)


def given_settings(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings of :func:`lmdloc.read` among these values that change something."""
    given = {n: _converted(values[n], kind, n) for n, kind in SETTINGS.items() if n in values}
    return {name: value for name, value in given.items() if value != UNCHANGED.get(name)}


def refuse_unknown(given: Iterable[str], known: Collection[str]) -> None:
    faults = [
        f"there is no parameter {name!r}{suggestion(name, known) or '.'}"
        for name in given
        if name not in known
    ]
    if faults:
        raise InputError(f"{' '.join(faults)} The parameters are {', '.join(known)}.")


def of_notebook(
    namespace: Mapping[str, Any], kinds: Mapping[str, Any], takes_settings: bool
) -> dict[str, Any]:
    """Return a notebook's parameters, each checked and of its stated type.

    papermill only warns of a name that it does not know, and here that is an error. ``settings``
    become the keywords of :func:`lmdloc.read` that were given one by one, over those of its file.
    """
    free = {name: kind for name, kind in SETTINGS.items() if takes_settings and name not in kinds}
    refuse_unknown(injected := _injected_names(namespace), {**kinds, **free})
    if absent := [name for name in kinds if name not in namespace]:
        raise InputError(f"the parameters cell does not set {', '.join(absent)}")
    checked = {name: convert(namespace[name], kind, name) for name, kind in kinds.items()}
    if not takes_settings:
        return checked
    in_file = read_settings(Path(checked["settings"])) if checked["settings"] else {}
    settings = given_settings({name: in_file[name] for name in in_file if name not in injected})
    # When a cell runs again, the notebook may have its own variable of such a name.
    typed = [name for name in free if name in namespace and _could_be_typed(namespace[name])]
    settings |= given_settings({name: namespace[name] for name in typed})
    settings = in_force(settings, settings)
    Settings.of({name: value for name, value in settings.items() if name not in READING})
    return checked | {"settings": settings}


def _could_be_typed(value: object) -> bool:
    if isinstance(value, Mapping):
        return all(map(_could_be_typed, value.values()))
    return not hasattr(value, "__dict__") or isinstance(value, Path)


def _injected_names(namespace: Mapping[str, Any]) -> list[str]:
    """Return the names that papermill's cell assigns, if that cell has run."""
    injected = [cell for cell in namespace.get("In", ()) if cell.startswith("# Parameters\n")]
    nodes = ast.walk(ast.parse(injected[-1] if injected else ""))
    return [ast.unparse(node.targets[0]) for node in nodes if isinstance(node, ast.Assign)]
