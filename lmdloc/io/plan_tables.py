"""A plan as the lists that drivers and locker staff work from, as DataFrames and CSV."""

import csv
from collections import defaultdict
from typing import TYPE_CHECKING

from lmdloc.io.clock import Start, clock_times
from lmdloc.io.files import PathLike, replacing
from lmdloc.io.geometry import arrival_minutes, kind_of, path_of, report_of
from lmdloc.io.tables.values import LIKE_FORMULA
from lmdloc.model.amounts import total
from lmdloc.model.instance import Instance
from lmdloc.model.result import Result

if TYPE_CHECKING:
    from pandas import DataFrame

LOADING_COLUMNS = ["locker", "customer", "demand", "arrives", "leaves", "route", "courier"]


def stop_table(result: Result, *, start: Start | None = None) -> "DataFrame":
    """Return one row for each stop of each route and courier trip, in driving order.

    Stop 0 is the start, and the last stop is the way back, or a courier's home. ``distance`` is
    from the stop before, ``unloaded`` the demand left there, and ``on_board`` what remains.
    ``parcels`` names the customers whose parcels are unloaded: at a locker, its loading list.
    Where fleets have a speed, ``minutes`` is the time from the route's start to the arrival.
    With a ``start`` such as ``"08:00"``, ``time`` is the arrival by the clock. Vans then leave the
    warehouse, and a local vehicle leaves once its locker is filled.
    """
    from pandas import DataFrame

    instance, report = result.instance, report_of(result)
    parcels = defaultdict(list)
    for customer in instance.customers:
        parcels[customer.id].append(customer)
        if not customer.stored_at:
            parcels[report.sources[customer.id]].append(customer)
    places = instance.places.values()
    axes = [a for a in ("lat", "lon", "x", "y") if any(getattr(p, a) is not None for p in places)]
    rows = []
    for number, route in enumerate(report.routes, 1):
        path, on_board = path_of(route), route.load
        minutes = arrival_minutes(instance, route)
        for stop, name in enumerate(path):
            place = instance.places[name]
            left = parcels[name] if 0 < stop < len(path) - 1 else []
            unloaded = total(customer.demand for customer in left)
            on_board = total([on_board, -unloaded])
            rows.append(
                [number, route.fleet, route.courier, stop, name, kind_of(place)]
                + [getattr(place, axis) for axis in axes]
                + [instance.path_length(path[max(stop - 1, 0) : stop + 1]), unloaded, on_board]
                + [", ".join(customer.id for customer in left), minutes[stop]]
            )
    names = ["route", "fleet", "courier", "stop", "id", "kind", *axes]
    names += ["distance", "unloaded", "on_board", "parcels", "minutes"]
    table = DataFrame(rows, columns=names)
    if start is not None:
        table["time"] = [time for times in clock_times(instance, report, start) for time in times]
    return table if instance.keeps_hours else table.drop(columns="minutes")


def loading_table(result: Result) -> "DataFrame":
    """Return one row for each order, under the locker or the warehouse that hands it over.

    ``arrives`` names the supply route, or says ``in stock``. ``leaves`` is ``pickup``,
    ``courier``, ``local`` or ``professional``, and ``route`` is numbered as in :func:`stop_table`.
    """
    from pandas import DataFrame

    instance, report = result.instance, report_of(result)
    visits = {stop: (n, route) for n, route in enumerate(report.routes, 1) for stop in route.stops}
    order = {depot.id: at for at, depot in enumerate([*instance.lockers, instance.warehouse])}
    rows = []
    for customer in sorted(instance.customers, key=lambda c: order[report.sources[c.id]]):
        source = report.sources[customer.id]
        is_there = customer.stored_at or source == instance.warehouse.id
        arrives = "in stock" if is_there else f"supply route {visits[source][0]}"
        number, route = visits.get(customer.id, (None, None))
        leaves = (route.fleet, number, route.courier) if route else ("pickup", None, None)
        rows.append((source, customer.id, customer.demand, arrives, *leaves))
    return DataFrame(rows, columns=LOADING_COLUMNS).astype({"route": "Int64"})


def write_csv(result: Result, path: PathLike, start: Start | None = None) -> None:
    """Write the stops. The byte-order mark tells Excel that the file is UTF-8."""
    write_rows(plain_rows(stop_table(result, start=start)), path)


def write_lockers(instance: Instance, path: PathLike) -> None:
    """Write an instance's lockers as a CSV table that ``--lockers`` reads."""
    rows = [vars(locker) for locker in instance.lockers]
    located = rows or [vars(instance.warehouse)]
    axes = [a for a in ("lat", "lon", "x", "y") if any(row[a] is not None for row in located)]
    rows = [row | {"capacity": "unlimited"} if row["capacity"] is None else row for row in rows]
    header = ["id", *axes, "capacity"]
    write_rows([header, *([row[name] for name in header] for row in rows)], path)


def write_rows(rows: list[list], path: PathLike, encoding: str = "utf-8-sig") -> None:
    """Write a CSV file that a spreadsheet opens with its letters right, and runs nothing of."""
    with replacing(path) as scratch, scratch.open("w", encoding=encoding, newline="") as file:
        csv.writer(file).writerows(map(_no_formula, row) for row in rows)


def _no_formula(value: object) -> object:
    """CSV has no types, so only an apostrophe keeps a spreadsheet from running ``=1+1``."""
    looks_like_formula = isinstance(value, str) and LIKE_FORMULA.match(value)
    return f"'{value}" if looks_like_formula else value


def plain_rows(table: "DataFrame") -> list[list]:
    """Return the header and the rows, with None for a missing value."""
    return [list(table.columns), *table.astype(object).where(table.notna(), None).values.tolist()]
