"""Parameters as papermill and people pass them, turned into the type that is meant."""

import contextlib
import datetime
import inspect
import os
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin, get_type_hints

import numpy as np

from lmdloc.io.reading import read
from lmdloc.io.settings_file import TRUTHS
from lmdloc.model.validation import (
    LARGEST_NUMBER,
    InputError,
    choice,
    flag,
    integer,
    number,
    suggestion,
    text,
)
from lmdloc.settings import Settings

NOTHING = ("", "none", "null")
# The keywords of lmdloc.read that say how a file is read, and those that change the instance too.
_KEYWORDS = {
    name: one
    for name, one in inspect.signature(read).parameters.items()
    if name not in ("source", "seed", "on_assumption", "settings")
}
READING = tuple(_KEYWORDS)
SETTINGS: dict[str, Any] = get_type_hints(Settings) | {
    name: bool | None if one.annotation is bool else str | None for name, one in _KEYWORDS.items()
}
UNCHANGED = asdict(Settings())


def convert(value: Any, kind: Any, name: str) -> Any:
    """Return ``value`` as a ``kind``, reading it from text if need be.

    A kind is ``str``, ``int``, ``float``, ``bool``, a ``range``, a tuple of allowed words, a
    ``list`` of one of these, or a union such as ``int | str | None``, where the first that fits
    counts.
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
    if kind is bool:
        return flag(TRUTHS.get(str(value).lower(), value), name)
    if kind is str:
        return text(_as_text(value), name)
    if kind not in (int, float):
        raise TypeError(f"the parameter {name} cannot be of type {kind}")
    if isinstance(value, str):
        with contextlib.suppress(ValueError):
            value = float(value)
    return integer(value, name) if kind is int else number(value, name, -LARGEST_NUMBER)


def _as_text(value: Any) -> Any:
    """papermill reads ``-p name 2024`` as a number, and YAML has its own lists and mappings."""
    if isinstance(value, Mapping):
        return ", ".join(f"{role}={header or ''}" for role, header in value.items())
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


def given_settings(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings of :func:`lmdloc.read` among these values that change something."""
    given = {n: convert(values[n], kind, n) for n, kind in SETTINGS.items() if n in values}
    return {name: value for name, value in given.items() if value != UNCHANGED.get(name)}


def refuse_unknown(given: Iterable[str], known: Collection[str]) -> None:
    """Raise an error that names each parameter which is not among the known ones."""
    faults = [
        f"there is no parameter {name!r}{suggestion(name, known) or '.'}"
        for name in given
        if name not in known
    ]
    if faults:
        raise InputError(f"{' '.join(faults)} The parameters are {', '.join(known)}.")
