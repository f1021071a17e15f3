"""Instances and plans as JSON. A field of the file is a field of the dataclass, by name."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from typing import Any, get_args, get_origin

import numpy as np

from lmdloc.io.files import PathLike, read_bytes, write_whole
from lmdloc.model.instance import Instance
from lmdloc.model.parts import Place
from lmdloc.model.plan import Plan
from lmdloc.model.validation import InputError, suggestion

FORMATS: dict[type, str] = {Instance: "lmdloc-instance/1", Plan: "lmdloc-plan/1"}


def read_plan(path: PathLike) -> Plan:
    """Read a plan from a JSON file."""
    return from_json(parse_json(read_bytes(path), path), path, Plan)


def write(value: Instance | Plan, path: PathLike) -> None:
    if type(value) not in FORMATS:
        raise InputError(f"write takes an Instance or a Plan, not {type(value).__name__}")
    write_whole(path, _layout({"format": FORMATS[type(value)]} | _plain(value)) + "\n")


def from_json(document: Any, source: object, kind: type) -> Any:
    """Build an instance or a plan. ``source`` names it in errors."""
    try:
        found = document.pop("format", None) if isinstance(document, dict) else None
        if found != FORMATS[kind]:
            raise InputError(f"format must be {FORMATS[kind]!r}, not {found!r}")
        return _build(kind, document, "")
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def parse_json(content: bytes | str, source: object) -> Any:
    """Parse JSON, with errors that name the source and the line."""
    try:
        return json.loads(content, object_pairs_hook=_without_repeats)
    except InputError as error:
        cause = str(error)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}"
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        cause = f"line {line} is not UTF-8; save the file as UTF-8"
    except (RecursionError, ValueError) as error:
        cause = f"not valid JSON: {error}"
    raise InputError(f"{source}: {cause}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if name in found:
            owner = f" of {found['id']!r}" if "id" in found else ""
            raise InputError(f"the field {name!r}{owner} is given twice")
        found[name] = value
    return found


def _build(kind: Any, value: Any, where: str) -> Any:
    """Turn objects into the dataclasses that a field's type names. Those check all else."""
    inner = next(filter(is_dataclass, (kind, *get_args(kind))), None)
    if inner is None or (value is None and type(None) in get_args(kind)):
        return value
    if get_origin(kind) in (Sequence, tuple):
        if not isinstance(value, list):
            raise InputError(f"{where} must be a list")
        return [_build(inner, item, f"{where}[{index}]") for index, item in enumerate(value)]
    return _build_object(inner, value, where)


def _build_object(kind: Any, value: Any, where: str) -> Any:
    if not isinstance(value, dict):
        raise InputError(f"{where} must be an object")
    is_named = issubclass(kind, Place) and isinstance(value.get("id"), str)
    if is_named:
        where = f"{'warehouse' if kind is Place else kind.__name__.lower()} {value['id']!r}"
    prefix = f"{where}: " if where else ""
    types = {field.name: field.type for field in fields(kind)}
    if unknown := [name for name in value if name not in types]:
        raise InputError(f"{prefix}unknown field {unknown[0]!r}{suggestion(unknown[0], types)}")
    if missing := [f.name for f in fields(kind) if f.default is MISSING and f.name not in value]:
        raise InputError(f"{prefix}the field {missing[0]!r} is missing")
    parts = {name: _build(types[name], inner, prefix + name) for name, inner in value.items()}
    try:
        return kind(**parts)
    except InputError as error:
        raise InputError(f"{'' if is_named else prefix}{error}") from None


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {
            field.name: _plain(getattr(value, field.name))
            for field in fields(value)
            if _is_written(value, field.name, field.default)
        }
    if isinstance(value, np.ndarray):
        return np.where(np.isinf(value), np.array(None), value).tolist()
    if isinstance(value, Mapping):
        return dict(value)
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def _is_written(owner: Any, name: str, default: object) -> bool:
    value = getattr(owner, name)
    if isinstance(owner, Instance):
        return value is not None
    return isinstance(owner, Plan) or default is MISSING or value != default


def _layout(value: Any, indent: str = "") -> str:
    """Put each place, route and matrix row on a line of its own."""
    inner = indent + " "
    if isinstance(value, dict) and ("format" in value or "rows" in value) and len(indent) < 2:
        lines = [f"{inner}{json.dumps(k)}: {_layout(item, inner)}" for k, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | list):
        lines = [inner + json.dumps(item, ensure_ascii=False) for item in value]
        return "[\n" + ",\n".join(lines) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)
