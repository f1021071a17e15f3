"""The options that several commands share, and the instance that they describe."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import Field, fields
from functools import reduce
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from lmdloc.cli.console import assume
from lmdloc.generator import Recipe
from lmdloc.io.input_file import REPEATED, ReadOptions
from lmdloc.io.reading import is_name, read
from lmdloc.io.settings_file import overlaid, read_settings
from lmdloc.model.instance import Instance
from lmdloc.model.validation import InputError, rounded
from lmdloc.settings import Settings

FLEET_HELP = """\b
Hours and wages: put professional, supply or local for FLEET,
as in --professional-max-hours 8, or use --settings.
  --FLEET-speed N          Units of distance an hour.
  --FLEET-stop-minutes N   The time at each stop.
  --FLEET-hourly-cost N    The wage. It needs the speed.
  --FLEET-max-hours N      For one route. It needs the speed.
  --FLEET-fixed-cost N     For each vehicle that drives.
  --FLEET-vehicles N       How many there are; for local, at each locker.
"""


def option(description: str, metavar: str | None = None, *names: str, **details: Any) -> Any:
    return typer.Option(*names, help=description, metavar=metavar, **details)


def argument(description: str, metavar: str) -> Any:
    return typer.Argument(help=description, metavar=metavar)


def _flag(name: str, kind: Any, details: Any) -> Parameter:
    annotation = Annotated[kind | None, details]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _flag_for(one: Field) -> Parameter:
    # Typer takes no union, so what may be a number or a word arrives as text.
    kind = one.type if one.type in (bool, bool | None, int | None, float | None) else str
    names = ["--column"] if one.name == "columns" else []
    description, metavar = one.metadata.get("help", ""), one.metadata.get("metavar")
    details = option(description, metavar, *names, hidden=not description)
    return _flag(one.name, list[str] if one.name in REPEATED else kind, details)


DRAW = _flag("draw", int, option("For a name: the seed of generate (0).", "N"))
READING = [_flag_for(one) for one in fields(ReadOptions) if one.metadata]
SETTINGS = [_flag("settings", list[Path], option("Settings in YAML. May be repeated.", "FILE"))]
SETTINGS += map(_flag_for, fields(Settings))


def with_flags(*flags: Parameter) -> Callable[[Any], Any]:
    """Show Typer these flags in place of a command's ``**flags``."""

    def decorate(command: Any) -> Any:
        *own, _ = signature(command).parameters.values()
        merged = [one.replace(kind=Parameter.KEYWORD_ONLY) for one in (*own, *flags)]
        command.__signature__ = Signature(merged)
        command.__annotations__ = {one.name: one.annotation for one in merged}
        return command

    return decorate


class Source:
    """An instance as the command line names it. No output may replace one of its ``files``.

    ``saved`` are the keywords in the files of settings, and ``keywords`` the flags over those.
    """

    def __init__(self, name: str, flags: dict[str, Any]) -> None:
        self.name, self.draw, files = name, flags.pop("draw", None), flags.pop("settings") or []
        with suppress(TypeError, ValueError):  # It may be absent, or the word unlimited.
            flags["locker_capacity"] = rounded(float(flags["locker_capacity"]))
        self.saved: dict[str, Any] = reduce(overlaid, map(read_settings, files), {})
        self.keywords = overlaid(self.saved, flags)
        files = [*files, *filter(None, map(self.keywords.get, ("lockers", "distances")))]
        self.files = list(map(Path, [Recipe.parse(name).base if is_name(name) else name, *files]))

    def read(self, **changes: Any) -> Instance:
        if self.draw is not None and not is_name(self.name):
            raise InputError("--draw applies to a name such as att48-3-15-29, not to a file")
        return read(self.name, seed=self.draw or 0, on_assumption=assume, **self.keywords | changes)
