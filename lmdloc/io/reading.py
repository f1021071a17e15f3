"""Reading an instance, or a history of orders, from any source."""

import datetime
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from lmdloc.generator import NAME, generate
from lmdloc.io.benchmarks.vrp import is_vrp, read_vrp
from lmdloc.io.doubts import warn_of_doubts
from lmdloc.io.files import InputFile, PathLike
from lmdloc.io.foreign_formats import refuse_foreign_format
from lmdloc.io.json_files import parse_instance
from lmdloc.io.matrices import read_distances, refuse_wide_json
from lmdloc.io.matrices.units import check_speeds
from lmdloc.io.tabular.cells import clean
from lmdloc.io.tabular.columns import ROWS_FOR_LOCKERS, ReadOptions, print_assumption
from lmdloc.io.tabular.defaults import mention_courier_rule
from lmdloc.io.tabular.instances import History, count_days, read_table, read_table_of_days
from lmdloc.io.tabular.json_records import is_geojson
from lmdloc.io.tabular.sheets import Notify, OpenTable, Table
from lmdloc.model.couriers import max_deliveries
from lmdloc.model.instance import Instance
from lmdloc.model.validation import InputError, warn
from lmdloc.settings import Settings

OF_TABLES = (
    "lockers",
    "warehouse",
    "sheet",
    "lockers_sheet",
    "columns",
    "day",
    "lockers_within",
    "demand_column",
)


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
    columns: Mapping[str, str | None] | None = None,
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
    distances
        A matrix, from row to column, or a table with one row for each pair of places. It replaces
        straight lines, and may be CSV, XLSX, a router's reply in JSON, a DataFrame or an array.
    distance_unit
        The unit of ``distances``: ``m``, ``km``, ``ft`` or ``mi``. They are then turned into km,
        so that costs are per km and speeds in km/h. By default they are taken as they are.
    rounding
        Whether distances are rounded to whole numbers where a ``.vrp`` file prescribes it.
    sheet, lockers_sheet
        In a workbook, the sheets of the orders and of the lockers. Without ``lockers``, both are
        in ``source``.
    columns
        Your header for any role, as in ``{"id": "Shipment No"}``. A role in the table of lockers
        is written ``lockers.id``. None says that no column has the role.
    day
        The one day to read of a table that has several: a date, a weekday, or a number. Among
        dates, 1 is the first.
    lockers_within
        Keeps only the lockers that an order names, or that are this close to an order in a
        straight line: in km, or in the unit of x and y.
    demand_column
        The header of the table's column that counts against the capacities, such as ``weight``.
    seed
        Selects the draw, if the source is a name.
    encoding
        Of CSV files, such as ``cp1250``. By default it is detected.
    on_assumption
        Called with a sentence for each thing that a table leaves open. By default it prints.
    **settings
        Values that replace the source's own: ``professional_capacity``, ``supply_capacity``,
        ``local_capacity``, ``locker_capacity`` (a number or ``"unlimited"``),
        ``professional_cost``, ``supply_cost``, ``local_cost``, ``max_radius``, ``coverage``,
        ``compensation``, ``rate``, ``max_deliveries``, ``couriers=False`` and
        ``local_fleet=False``. The other fields of a :class:`Fleet` are named likewise, as in
        ``professional_max_hours`` or ``local_vehicles``.

    Raises
    ------
    InputError
        If the source is wrong. For a table, the message lists each fault's row and column.

    Warns
    -----
    InputWarning
        If the source can be used but looks wrong, as with one place far from all others.
    """
    options = ReadOptions(
        lockers=lockers,
        warehouse=warehouse,
        distances=distances,
        distance_unit=distance_unit,
        rounding=rounding,
        sheet=sheet,
        lockers_sheet=lockers_sheet,
        columns=columns,
        day=day,
        lockers_within=lockers_within,
        demand_column=demand_column,
        encoding=encoding,
        notify=on_assumption,
    )
    return read_day(source, options, Settings.of(settings), seed)


def read_day(source: Table, options: ReadOptions, settings: Settings, seed: int = 0) -> Instance:
    """Do the work of :func:`read`, with its keywords sorted."""
    if is_name(source):
        return _adapt(generate(str(source), seed), options, settings)
    opened = _open(source)
    if whole := _read_unless_table(opened, options, settings):
        return whole
    name = _name_of(opened) + ("" if options.day is None else f", day {clean(options.day)}")
    return read_table(opened, name, options, settings)


def read_history(
    source: "Table | Instance",
    *,
    days: int | None = None,
    on_assumption: Notify | None = None,
    **keywords: Any,
) -> History:
    """Read the orders of several days from a file, a DataFrame or an instance.

    Parameters
    ----------
    source
        As for :func:`read`. A table may give each order's ``day``, as a number or a date. An id
        that comes again on a later day gets that day appended.
    days
        The number of days, if the source does not say. Assumed capacities suit the mean day.
    on_assumption, **keywords
        As for :func:`read`.
    """
    of_files = {f.name: keywords.pop(f.name) for f in fields(ReadOptions) if f.name in keywords}
    options = ReadOptions(**of_files, notify=on_assumption or print_assumption)
    settings = Settings.of(keywords)
    if isinstance(source, Instance):
        return History(_adapt(source, options, settings), None, count_days(source, None, days))
    opened = _open(source)
    if whole := _read_unless_table(opened, options, settings):
        return History(whole, None, count_days(whole, None, days))
    return read_table_of_days(opened, _name_of(opened), options, settings, days)


def _open(source: Table) -> OpenTable:
    if not isinstance(source, str | os.PathLike):
        return source
    if not Path(source).suffix and not _exists(source):
        raise InputError(f"{str(source)!r} is neither a file nor a name such as att48-3-15-29")
    return InputFile(source)


def _name_of(source: OpenTable) -> str:
    stem = Path(source.path).stem if isinstance(source, InputFile) else ""
    return stem.encode(errors="replace").decode().strip() or "table"


def _read_unless_table(
    source: OpenTable, options: ReadOptions, settings: Settings
) -> Instance | None:
    """Read a file that holds a whole instance, in JSON or from CVRPLIB."""
    if not isinstance(source, InputFile):
        return None
    if _holds_json_instance(source):
        refuse_foreign_format(source)
        refuse_wide_json(source)
        options.refuse_if_too_many(source, source.head.count(b'"id"') - ROWS_FOR_LOCKERS)
        original = parse_instance(source.read(), source)
    elif is_vrp(source):
        original = read_vrp(source, _name_of(source), options)
    else:
        return None
    instance = _adapt(original, options, settings)
    warn_of_doubts(instance)
    return instance


def _adapt(original: Instance, options: ReadOptions, settings: Settings) -> Instance:
    """Give a whole instance its matrix and its settings."""
    for name in OF_TABLES:
        if getattr(options, name) is not None:
            raise InputError(f"{name} applies to a table, and {original.name} is a whole instance")
    if matrix := read_distances(list(original.places.values()), original.warehouse.id, options):
        original = replace(original, metric="matrix", distances=matrix)
    elif original.metric == "euclidean-rounded" and not options.may_round:
        original = replace(original, metric="euclidean")
    instance = settings.apply(original)
    check_speeds(instance, may_convert=matrix is not None)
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
            f"{' and '.join(f'--{name}' for name in idle)} can change nothing, as every locker "
            f"customer of {instance.name} has offers, which set their doors and their fees"
        )


def is_name(source: object) -> bool:
    """Whether the source is a name such as ``att48-3-15-29``, and not a file of that name."""
    return isinstance(source, str) and bool(NAME.fullmatch(source)) and not _exists(source)


def is_json(source: PathLike) -> bool:
    """Whether there is a file with an instance in JSON. A pipe is left unread."""
    return _exists(source) and Path(source).is_file() and _holds_json_instance(InputFile(source))


def _holds_json_instance(file: InputFile) -> bool:
    is_named_so = Path(file.path).suffix.lower() == ".json"
    if re.match(rb"\[\s*\{", file.ascii_head):  # A table of records.
        return False
    return (is_named_so or file.ascii_head.startswith(b"{")) and not is_geojson(file)


def _exists(path: PathLike) -> bool:
    return os.path.exists(path)  # noqa: PTH110 - Path.exists raises on a name that is too long.
