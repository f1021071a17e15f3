"""A notebook's parameters, from its own cell or from papermill, checked before anything runs."""

import ast
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from lmdloc.io.settings_file import read_settings
from lmdloc.model.validation import InputError
from lmdloc.settings import SWITCHED, Settings
from lmdloc.study.running.parameters import (
    READING,
    SETTINGS,
    convert,
    given_settings,
    refuse_unknown,
)

RUNNING = {"recompute": bool, "scheduler": str | None}


def parameters(namespace: Mapping[str, Any], /, **kinds: Any) -> SimpleNamespace:
    """Return a notebook's parameters, each checked and of its stated type.

    papermill only warns of a name that it does not know, passes no lists, and passes ``false``
    as text, which Python takes for true. Here the first is an error, a list is text with commas,
    and ``false`` is false.

    Parameters
    ----------
    namespace
        The notebook's ``globals()``.
    kinds
        For each parameter ``str``, ``int``, ``float``, ``bool``, a tuple of allowed words, a
        ``list`` of one of these, or a type ``| None``.
    """
    injected = _injected_names(namespace)
    refuse_unknown(injected, kinds)
    # A notebook may take every setting, and be older than some of them.
    namespace = vars(Settings()) | dict(namespace)
    if absent := [name for name in kinds if name not in namespace]:
        raise InputError(f"the parameters cell does not set {', '.join(absent)}")
    values = {name: namespace[name] for name in kinds}
    if numbers := [name for name in injected if type(values[name]) in (int, float)]:
        values |= {name: text for name, text in _as_typed().items() if name in numbers}
    return SimpleNamespace(**{name: convert(values[name], k, name) for name, k in kinds.items()})


def with_settings(
    namespace: Mapping[str, Any], varies: Collection[str], kinds: Mapping[str, Any]
) -> SimpleNamespace:
    """Return :func:`parameters`, and as ``settings`` the keywords of :func:`lmdloc.read`.

    They are those that the notebook was given one by one, over those of the file that its parameter
    ``settings`` names. The page ``varies`` some of them itself, and refuses those.
    """
    open_settings = {name: kind for name, kind in SETTINGS.items() if name not in kinds}
    namespace = dict.fromkeys(READING) | {
        name: value
        for name, value in namespace.items()
        # When a cell runs again, the notebook may have its own variable of such a name.
        if name not in open_settings or _could_be_typed(value)
    }
    checked = vars(parameters(namespace, **kinds, **open_settings))
    file = checked.pop("settings", None)
    in_file = given_settings(read_settings(Path(file))) if file else {}
    settings = {n: in_file[n] for n in in_file if n not in _injected_names(namespace)}
    settings |= given_settings({name: checked.pop(name) for name in open_settings})
    for switch, names in SWITCHED.items():
        if settings.get(switch) is False:  # A file of settings may describe what is switched off.
            settings = {name: value for name, value in settings.items() if name not in names}
    if fixed := [name for name in settings if name in varies]:
        raise InputError(f"this page varies {', '.join(fixed)} itself, so it cannot be set")
    Settings.of({name: value for name, value in settings.items() if name not in READING})
    return SimpleNamespace(**checked, settings=settings)


def _could_be_typed(value: object) -> bool:
    if isinstance(value, Mapping):
        return all(isinstance(one, str) for one in value.values())
    return not hasattr(value, "__dict__") or isinstance(value, Path)


def _injected_names(namespace: Mapping[str, Any]) -> list[str]:
    """Return the names that papermill's cell assigns, if that cell has run."""
    injected = [cell for cell in namespace.get("In", ()) if cell.startswith("# Parameters\n")]
    nodes = ast.walk(ast.parse(injected[-1] if injected else ""))
    return [ast.unparse(node.targets[0]) for node in nodes if isinstance(node, ast.Assign)]


def _as_typed() -> dict[str, str]:
    """Return the parameters as they stand on papermill's command line, or in its YAML.

    papermill reads ``2026_12_22``, ``007`` and ``1.10`` as numbers, which spoils a file's name.
    """
    import psutil
    import yaml

    from_yaml: dict[str, Any] = {}
    from_flags: dict[str, str] = {}
    with suppress(psutil.Error, OSError, ValueError, TypeError, yaml.YAMLError):
        papermill = psutil.Process().parent()
        words = papermill.cmdline() if papermill else []
        for flag, first, second in zip(words, words[1:], [*words[2:], ""], strict=False):
            if flag in ("-p", "--parameters"):
                from_flags[first] = second
            elif flag in ("-y", "--parameters_yaml"):
                from_yaml |= yaml.load(first, yaml.BaseLoader)
            elif papermill and flag in ("-f", "--parameters_file"):
                from_yaml |= yaml.load(Path(papermill.cwd(), first).read_bytes(), yaml.BaseLoader)
    return {name: text for name, text in (from_yaml | from_flags).items() if isinstance(text, str)}
