"""The options that several commands share, and the checks on the files that they name."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import Field, asdict, dataclass, fields, replace
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from lmdloc.cli.console import assume
from lmdloc.generator import Recipe
from lmdloc.io.files import MOST_ROWS
from lmdloc.io.options import ReadOptions, each, pairs
from lmdloc.io.reading import is_name, read_day
from lmdloc.model.amounts import rounded
from lmdloc.model.instance import Instance
from lmdloc.model.validation import InputError
from lmdloc.settings import SWITCHED, Settings

Command = Callable[..., None]


def option(description: str, *names: str, **details: Any) -> Any:
    return typer.Option(*names, help=description, **details)


file_option = functools.partial(option, metavar="FILE")
name_option = functools.partial(option, metavar="NAME")
Seconds = Annotated[float | None, option("Stop after this many seconds.", metavar="S")]
Iterations = Annotated[
    int | None, option("The heuristic's budget; with a seed, it repeats exactly.", metavar="N")
]
Method = Annotated[
    str, option("auto, heuristic, exact, milp or cvxpy.", metavar="NAME", parser=str.lower)
]
PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan in JSON.")]


def with_options(name: str, build: Callable[..., object]) -> Callable[[Command], Command]:
    """Replace a command's parameter by the options of ``build``, and pass it what they build."""
    shared = inspect.signature(build).parameters

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**values: Any) -> None:
            built = build(**{key: values.pop(key) for key in shared})
            command(**values, **{name: built})

        merged = [
            part.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for own in inspect.signature(command).parameters.values()
            for part in (shared.values() if own.name == name else [own])
        ]
        run.__signature__ = inspect.Signature(merged)  # type: ignore[attr-defined]
        run.__annotations__ = {part.name: part.annotation for part in merged}
        return run

    return decorate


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


class GivenSettings(dict[str, Any]):
    """The fields of :class:`Settings`, the ``files`` that gave some, and their ``reading``."""

    files: list[Path]
    reading: dict[str, Any]


def settings_options(settings_files: list[Path] | None, **flags: Any) -> GivenSettings:
    """Collect the settings. A later file replaces an earlier one's value, and a flag all."""
    given: dict[str, Any] = {}
    for path in settings_files or ():
        from lmdloc.io.settings_file import read_settings  # YAML would slow every start.

        given = overlaid(given, read_settings(path))
    flags["locker_capacity"] = number_or_word(flags["locker_capacity"])
    given = overlaid(given, flags)
    settings = GivenSettings({n: given.pop(n, value) for n, value in asdict(Settings()).items()})
    settings.files, settings.reading = settings_files or [], given
    return settings


def overlaid(earlier: dict[str, Any], later: dict[str, Any]) -> dict[str, Any]:
    """Replace earlier values: those of ``columns`` and ``where`` by role and by header."""
    later = {name: value for name, value in later.items() if value is not None}
    idle = [
        name for switch, names in SWITCHED.items() if later.get(switch) is False for name in names
    ]
    merged = {name: value for name, value in earlier.items() if name not in idle} | later
    for name in ("columns", "where"):
        new = pairs(later.get(name), name)
        keys = {key.lower() for key, _ in new}
        if name == "columns" and ("demand" in keys or later.get("demand_column")):
            keys.add("demand")
            merged["demand_column"] = later.get("demand_column")
        old = [pair for pair in pairs(earlier.get(name), name) if pair[0].lower() not in keys]
        merged[name] = [f"{key}={value}" for key, value in old + new] or None
    merged["ignore"] = [
        *each(earlier.get("ignore") or ()),
        *each(later.get("ignore") or ()),
    ] or None
    return merged


def _flag(name: str, kind: Any, details: Any) -> inspect.Parameter:
    annotation = Annotated[kind | None, details]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _flag_for(setting: Field) -> inspect.Parameter:
    # Typer takes no union, so what may be a number or a word arrives as text.
    kind = str if str in get_args(setting.type) else setting.type
    description, metavar = setting.metadata.get("help", ""), setting.metadata.get("metavar")
    return _flag(setting.name, kind, option(description, metavar=metavar, hidden=not description))


_FILE_FLAG = option("Settings in YAML. May be repeated.", "--settings", metavar="FILE")
settings_options.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
    [_flag("settings_files", list[Path], _FILE_FLAG), *map(_flag_for, fields(Settings))]
)


def number_or_word(text: str | None) -> float | str | None:
    try:
        return rounded(float(text)) if text else text
    except ValueError:
        return text and text.lower()


@dataclass(kw_only=True)
class FileOptions:
    """What goes with a table of orders, and how to read it."""

    lockers: Annotated[Path | None, file_option("The lockers: CSV, XLSX, GeoJSON or JSON.")] = None
    warehouse: Annotated[str | None, option("Its position, or its id.", metavar="LAT,LON")] = None
    distances: Annotated[Path | None, file_option("A matrix, pairs, or a router's reply.")] = None
    distance_unit: Annotated[
        str | None, option("Of --distances, to turn it into km.", metavar="m|km|ft|mi")
    ] = None
    rounding: Annotated[bool | None, option("Whether a .vrp file's distances are rounded.")] = None
    sheet: Annotated[str | None, name_option("The workbook's sheet of orders.")] = None
    lockers_sheet: Annotated[str | None, name_option("The sheet of lockers.")] = None
    columns: Annotated[
        list[str] | None,
        option("Your header for a role. May be repeated.", "--column", metavar="ROLE=HEADER"),
    ] = None
    where: Annotated[
        list[str] | None, option("Keep only such rows. May be repeated.", metavar="HEADER=VALUE")
    ] = None
    ignore: Annotated[list[str] | None, name_option("Waive what a refusal names.")] = None
    day: Annotated[str | None, option("One day: a date, weekday or number.", metavar="DAY")] = None
    lockers_within: Annotated[
        float | None, option("Keep only the lockers this close to an order.", metavar="KM")
    ] = None
    demand_column: Annotated[str | None, name_option("What counts against capacities.")] = None
    encoding: Annotated[str | None, name_option("Of text files, if it is detected wrongly.")] = None

    @property
    def keywords(self) -> dict[str, Any]:
        """The options that were given, as keywords of :func:`lmdloc.read`."""
        values = {field.name: getattr(self, field.name) for field in fields(FileOptions)}
        return {name: value for name, value in values.items() if value is not None}

    @property
    def files(self) -> list[Path | None]:
        """The inputs, which no output may replace."""
        return [Path(path) for path in (self.lockers, self.distances) if path]


def with_table_options(name: str, kind: type[FileOptions]) -> Callable[[Command], Command]:
    """Give a command the settings, and the options for reading, which a settings file may hold."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**values: Any) -> None:
            given = overlaid(values["settings"].reading, values[name].keywords)
            command(**values | {name: replace(values[name], **given)})

        return with_options("settings", settings_options)(with_options(name, kind)(run))

    return decorate


@dataclass
class Source(FileOptions):
    """An instance as the command line names it."""

    instance: Annotated[
        str,
        typer.Argument(
            metavar="INSTANCE",
            help="A CSV, XLSX, JSON or .vrp file, or a name such as att48-3-15-29.",
        ),
    ]
    draw: Annotated[int | None, option("For a name: the seed of generate (0).", metavar="N")] = None

    @property
    def files(self) -> list[Path | None]:
        path = Recipe.parse(self.instance).base if is_name(self.instance) else self.instance
        return [Path(path), *super().files]

    def read(self, settings: dict[str, Any], most_customers: int = MOST_ROWS) -> Instance:
        if self.draw is not None and not is_name(self.instance):
            raise InputError("--draw applies to a name such as att48-3-15-29, not to a file")
        options = ReadOptions(**self.keywords, notify=assume, most_customers=most_customers)
        return read_day(self.instance, options, Settings.of(settings), self.draw or 0)
