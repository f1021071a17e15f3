"""Reading an instance, a history of orders or columns of dates, from any source."""

import datetime
import os
from collections.abc import Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from lmdloc.generator import NAME, generate
from lmdloc.io import doubts
from lmdloc.io.benchmarks.tsplib import is_vrp, read_vrp
from lmdloc.io.files import PathLike
from lmdloc.io.input_file import FILE_KEYWORDS, OF_LOCKERS, InputFile, Pairs, ReadOptions, pairs
from lmdloc.io.input_file import Notify as Notify
from lmdloc.io.input_file import Table as Table
from lmdloc.io.input_file import print_assumption as print_assumption
from lmdloc.io.json_files import from_json
from lmdloc.io.matrices.matching import read_roads
from lmdloc.io.tables.cells import Cells, find_sheets
from lmdloc.io.tables.dates import DATES, agreed, readings, with_time, without_time
from lmdloc.io.tables.defaults import mention_courier_rule
from lmdloc.io.tables.instances import History, Orders, Span, read_new_orders, read_table
from lmdloc.io.tables.roles import column_called
from lmdloc.io.tables.values import clean, listed
from lmdloc.model.couriers import max_deliveries
from lmdloc.model.instance import Instance
from lmdloc.model.validation import InputError, spelled, warn
from lmdloc.settings import Settings

OF_ANY_SOURCE = ("distances", "distance_unit", "rounding", "ignore", "encoding")
OF_TABLES = tuple(name for name in FILE_KEYWORDS if name not in OF_ANY_SOURCE)
_exists = os.path.exists  # Path.exists raises on a name that is too long.


def read(
    source: Table,
    *,
    lockers: "Table | None" = None,
    warehouse: str | Sequence[float] | None = None,
    distances: "Table | None" = None,
    distance_unit: str | None = None,
    rounding: bool = True,
    sheet: str | None = None,
    lockers_sheet: str | None = None,
    columns: Pairs | None = None,
    where: Pairs | None = None,
    ignore: Sequence[str] | str | None = None,
    day: int | str | datetime.date | None = None,
    lockers_within: float | str | None = None,
    demand_column: str | None = None,
    seed: int = 0,
    encoding: str | None = None,
    on_assumption: Notify = print_assumption,
    **settings: Any,
) -> Instance:
    """Read an instance from a file or a DataFrame, or draw one by name.

    Parameters
    ----------
    source
        A table of orders or of all places, in CSV, XLSX, GeoJSON or a DataFrame; an instance in
        JSON; a CVRPLIB ``.vrp`` file; or a name such as ``att48-3-15-29``.
    lockers
        A table of lockers, to add to a table of orders.
    warehouse
        For a table: its latitude and longitude (or x and y), as a pair or as ``"59.91,10.75"``,
        or else the id of its row.
    distances, distance_unit
        A matrix or a table of pairs, as a file, a router's reply, a DataFrame or an array; and its
        unit, ``m``, ``km``, ``ft`` or ``mi``, which turns it into km.
    rounding
        Whether distances are rounded to whole numbers where a ``.vrp`` file prescribes it.
    sheet, lockers_sheet
        The sheets of the orders and of the lockers. Without ``lockers``, both are in ``source``.
    columns, demand_column
        Your header for any role, as in ``{"id": "Shipment No"}``, or for the demand alone. A role
        in the table of lockers is written ``lockers.id``. None says that no column has the role.
    where, day
        The rows that count, as in ``{"Status": ["paid", "packed"]}``; and their one day: a date, a
        weekday, or a number.
    ignore
        The columns, keywords or checks to waive, as a refusal names them.
    lockers_within
        Keeps only the lockers that an order names, or that are this close to one.
    seed
        Selects the draw, if the source is a name.
    encoding
        Of text files, such as ``cp1250``. By default it is detected.
    on_assumption
        Called with a sentence for each thing that a table leaves open. By default it prints.
    **settings
        Capacities, costs, hours and courier rules that replace the source's own, such as
        ``local_capacity=8`` or ``couriers=False``. The manual lists them.

    Raises
    ------
    InputError
        If the source is wrong, or would give a wrong plan. The message names the remedy.
    """
    given = {name: value for name, value in locals().items() if name in FILE_KEYWORDS}
    options, changes = sort_keywords(on_assumption, **given, **settings)
    if is_name(source):
        return _adapt(generate(str(source), seed), options, changes, is_file=False)
    return _read(source, options, changes, None).instance


def sort_keywords(notify: Notify, **keywords: Any) -> tuple[ReadOptions, Settings]:
    """Part the keywords that say how a file is read from those that change the instance."""
    of_files = {f.name: keywords.pop(f.name) for f in fields(ReadOptions) if f.name in keywords}
    return ReadOptions(**of_files, notify=notify), Settings.of(keywords)


def read_history(
    source: "Table | Instance",
    *,
    days: int | None = None,
    is_day_if_undated: bool = False,
    on_assumption: Notify | None = None,
    **keywords: Any,
) -> History:
    """Read the orders of several days, as :func:`read` does those of one.

    An id that comes again on a later day gets that day appended. Assumed capacities suit the mean
    day. A source without days has ``days`` of them, or else one if ``is_day_if_undated``.
    """
    options, settings = sort_keywords(on_assumption or print_assumption, **keywords)
    return _read(source, options, settings, Span(days, is_day_if_undated))


def read_orders(
    source: Table,
    today: Instance,
    *,
    distances: "Table | None" = None,
    distance_unit: str | None = None,
    sheet: str | None = None,
    columns: Pairs | None = None,
    where: Pairs | None = None,
    ignore: Sequence[str] | str | None = None,
    day: int | str | datetime.date | None = None,
    demand_column: str | None = None,
    encoding: str | None = None,
    on_assumption: Notify = print_assumption,
) -> Orders:
    """Read tomorrow's ``customers`` and ``distances``, for :func:`lmdloc.next_day`.

    Parameters
    ----------
    source
        A table of ``door`` and ``pickup`` rows. Rows that repeat the warehouse or a locker are
        skipped.
    today
        The instance whose warehouse and lockers will serve them.
    distances
        If today's distances are a matrix: one for the warehouse, the lockers, the new orders and
        the customers still waiting. Without it, today's matrix must hold the new orders.
    distance_unit, sheet, columns, where, ignore, day, demand_column, encoding, on_assumption
        As for :func:`lmdloc.read`.
    """
    given = {name: value for name, value in locals().items() if name in FILE_KEYWORDS}
    for name in ("columns", "where"):  # The same may have served for today's lockers.
        own = [one for one in pairs(given[name], name) if not one[0].startswith(OF_LOCKERS)]
        given[name] = [f"{key}={value}" for key, value in own if key != "capacity"]
    options = ReadOptions(**given, notify=on_assumption)
    return read_new_orders(_open(source, options), today, options)


def read_dates(
    source: Table, headers: Sequence[str], *, sheet: str | None = None, encoding: str | None = None
) -> list[list[datetime.date | None]]:
    """Return the dates under each header, with their times if given, and None for an empty cell."""

    def score(titles: list[str]) -> int:
        return sum(column_called(titles, header) is not None for header in headers)

    best, *others = find_sheets(_open(source, ReadOptions(encoding=encoding)), score, sheet)
    if rivals := [one.title for one in others if one.score == len(headers)]:
        raise InputError(f"{source} has dates in {listed([best.title, *rivals])}; name the sheet")
    cells, columns = Cells(best), []
    for header in headers:
        if (at := column_called(cells.titles, header)) is None:
            raise InputError(f"{cells.name}: {header!r} is not one of {listed(cells.titles, 30)}")
        columns.append(cells.texts[at])
    try:
        written = dict.fromkeys(without_time(text) for column in columns for text in column if text)
        days = agreed(list(readings(written, DATES).values()))
    except InputError as error:
        raise InputError(f"{cells.name}: {error}") from None
    for header, column in zip(headers, columns, strict=True):
        for number, text in zip(cells.numbers, column, strict=True):
            if text and without_time(text) not in days:
                cells.faults.add(f"{text!r} is not a date such as 2026-03-02", number, header)
    cells.faults.raise_if_any()
    return [
        [with_time(days[without_time(text)], text) if text else None for text in column]
        for column in columns
    ]


def _open(source: Any, options: ReadOptions) -> Any:
    if not isinstance(source, str | os.PathLike):
        return source
    if not Path(source).suffix and not _exists(source):
        raise InputError(f"{str(source)!r} is neither a file nor a name such as att48-3-15-29")
    return InputFile(source, options)


def _read(source: Any, options: ReadOptions, settings: Settings, span: Span | None) -> History:
    source = _open(source, options)
    stem = Path(source.path).stem if isinstance(source, InputFile) else ""
    name = stem.encode(errors="replace").decode().strip() or "table"
    if isinstance(source, Instance):
        whole = source
    elif isinstance(source, InputFile) and _holds_instance(source):
        whole = from_json(source.document, source, Instance)
    elif isinstance(source, InputFile) and is_vrp(source):
        whole = read_vrp(source, name, options)
    else:
        name += "" if span or options.day is None else f", day {clean(options.day)}"
        return read_table(source, name, options, settings, span)
    whole = _adapt(whole, options, settings, is_file=whole is not source)
    return History(whole, None, span.of(whole, None) if span else 1)


def _adapt(original: Instance, options: ReadOptions, settings: Settings, is_file: bool) -> Instance:
    """Give a whole instance its matrix and its settings."""
    for name in OF_TABLES:
        if getattr(options, name) is not None:
            cause = f"applies to a table, and {original.name} is a whole instance"
            raise InputError(f"{spelled(name)} {cause}")
    if roads := read_roads(list(original.places.values()), original.warehouse.id, options):
        original = replace(original, metric="matrix", distances=roads.distances)
    elif original.metric == "euclidean-rounded" and not options.may_round:
        original = replace(original, metric="euclidean")
    instance = settings.apply(original)
    if is_file or roads:
        doubts.check(instance, roads, settings, options, is_table=False)
    collectors = instance.locker_customers
    if collectors and all(customer.offers is not None for customer in collectors):
        _warn_of_idle_rule(instance, settings)
    elif original.couriers is None:
        mention_courier_rule(instance, settings, options.notify)
    return instance


def _warn_of_idle_rule(instance: Instance, settings: Settings) -> None:
    """Offers fix the doors and the fees. The coverage limits only a trip of several stops."""
    idle = settings.given("compensation", "rate")
    if all(max_deliveries(instance, customer) == 1 for customer in instance.locker_customers):
        idle |= settings.given("coverage")
    if idle:
        warn(
            f"{' and '.join(map(spelled, idle))} can change nothing, as every locker "
            f"customer of {instance.name} has offers, which set their doors and their fees"
        )


def is_name(source: object) -> bool:
    """Whether the source is a name such as ``att48-3-15-29``, and not a file of that name."""
    return isinstance(source, str) and bool(NAME.fullmatch(source)) and not _exists(source)


def instance_document(source: PathLike) -> dict[str, Any]:
    """Return the JSON in a file of an instance, and else nothing. A pipe is left unread."""
    if not (_exists(source) and Path(source).is_file()):
        return {}
    file = InputFile(source, ReadOptions(notify=lambda _: None))
    return file.document if _holds_instance(file) else {}


def _holds_instance(file: InputFile) -> bool:
    """Whether a file is meant as one of our own. Any other JSON is searched for a table."""
    if not file.is_json or not isinstance(file.document, dict):
        return False
    return "fleets" in file.document or str(file.document.get("format")).startswith("lmdloc")
