"""Stops and lockers as CSV files."""

import csv
from typing import TYPE_CHECKING

from lmdloc.io.files import PathLike, replacing
from lmdloc.io.tables.values import LIKE_FORMULA
from lmdloc.model.instance import Instance
from lmdloc.model.result import Result
from lmdloc.model.timetable import Start, stop_table

if TYPE_CHECKING:
    from pandas import DataFrame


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
