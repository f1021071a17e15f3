"""Settings from a YAML file, which a notebook takes too, from ``papermill -f``."""

from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any, get_args

import yaml

from lmdloc.io.files import DATA, read_bytes
from lmdloc.io.input_file import FILE_KEYWORDS, REPEATED, ReadOptions, each, pairs
from lmdloc.model.validation import InputError, flag, integer, number, suggestion, warn
from lmdloc.settings import SWITCHED, Settings

TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def read_settings(path: Path) -> dict[str, Any]:
    """Return the settings in a file, as keywords of :func:`lmdloc.read`."""
    kinds = {field.name: field.type for field in fields(Settings)}
    kinds |= {f.name: f.type for f in fields(ReadOptions) if f.name in FILE_KEYWORDS}
    settings: dict[str, Any] = {}
    for key, value in _entries(path):
        name, where = str(key.value), f"{path}, line {key.start_mark.line + 1}"
        try:
            if name not in kinds:
                raise InputError(f"unknown setting {name!r}{suggestion(name, kinds)}")
            if name in settings:
                raise InputError(f"{name} is given twice")
            if value.value == "":
                warn(f"{where}: {name} has no value, so it changes nothing")
            settings[name] = _value(value, name, get_args(kinds[name]) or (kinds[name],))
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
    if not settings:
        warn(f"{path} holds no settings, so it changes nothing")
    return settings


def example_settings() -> dict[str, Any]:
    """Return the illustrative vans and cargo bikes."""
    return read_settings(DATA / "example" / "vans-and-bikes.yaml")


def overlaid(earlier: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    """Replace earlier keywords: those of ``columns`` and ``where`` by role and by header."""
    later = {name: value for name, value in later.items() if value is not None}
    merged = in_force(earlier, later) | later
    for name in ("columns", "where"):
        new = pairs(later.get(name), name)
        keys = {key.lower() for key, _ in new}
        if name == "columns" and ("demand" in keys or later.get("demand_column")):
            keys.add("demand")
            merged["demand_column"] = later.get("demand_column")
        old = [pair for pair in pairs(earlier.get(name), name) if pair[0].lower() not in keys]
        merged[name] = [f"{key}={value}" for key, value in old + new]
    merged["ignore"] = [*each(earlier.get("ignore", ())), *each(later.get("ignore", ()))]
    return {name: value for name, value in merged.items() if value not in (None, [])}


def in_force(settings: dict[str, Any], switches: dict[str, Any]) -> dict[str, Any]:
    """Leave out what is switched off, which a file of settings may well describe."""
    idle = [name for one, names in SWITCHED.items() if switches.get(one) is False for name in names]
    return {name: value for name, value in settings.items() if name not in idle}


def _entries(path: Path) -> list[tuple[yaml.Node, yaml.Node]]:
    """Return the values as they are written: YAML itself would read 7:30 as 450."""
    try:
        document = yaml.compose(read_bytes(path), yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML in UTF-8: {error}") from None
    if document is None or document.tag.endswith(":null"):
        return []
    if not isinstance(document, yaml.MappingNode):
        raise InputError(f"{path} must have a line for each setting, such as 'local_speed: 13'")
    return document.value


def _value(node: yaml.Node, name: str, kinds: tuple) -> object:
    if name in ("columns", "where") and isinstance(node, yaml.MappingNode):
        return {_text(key, name): _value(value, name, (str,)) or "" for key, value in node.value}
    if name in (*REPEATED, "warehouse") and isinstance(node, yaml.SequenceNode):
        return [_text(item, name) for item in node.value]
    written = _text(node, name)
    is_nothing = written.lower() in ("", "none", "null")
    if bool in kinds:
        return flag(TRUTHS.get(written.lower(), written), name)
    if is_nothing:
        return None
    if int not in kinds and float not in kinds:
        return written
    value: object = written
    with suppress(ValueError):
        value = float(written)
    if isinstance(value, str) and str in kinds:
        return written
    return integer(value, name) if int in kinds else number(value, name)


def _text(node: yaml.Node, name: str) -> str:
    if not isinstance(node, yaml.ScalarNode):
        raise InputError(f"{name} takes a single value")
    return "" if node.tag.endswith(":null") else node.value.strip()
