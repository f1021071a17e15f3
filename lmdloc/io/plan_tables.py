"""A plan's tables as files: CSV, and a workbook with a sheet for each driver."""

import csv
import io
from itertools import groupby
from operator import itemgetter
from typing import Any

from lmdloc.io.files import PathLike, write_whole
from lmdloc.io.tables.values import LIKE_FORMULA
from lmdloc.model.instance import Instance
from lmdloc.model.result import Result
from lmdloc.model.timetable import Start, loading_table, stop_table
from lmdloc.model.validation import fit_for_xml

WIDEST_COLUMN = 40
# A longer list does not fit the height that Excel allows a row.
LONGEST_LIST = 1000
NUMBER_FORMATS = {"distance": "0.00", "lat": "0.00000", "lon": "0.00000"}


def as_csv(result: Result, start: Start | None) -> bytes:
    return csv_bytes(_plain_rows(stop_table(result, start=start)))


def write_lockers(instance: Instance, path: PathLike) -> None:
    """Write an instance's lockers as a CSV table that ``--lockers`` reads."""
    rows = [vars(locker) for locker in instance.lockers]
    located = rows or [vars(instance.warehouse)]
    axes = [a for a in ("lat", "lon", "x", "y") if any(row[a] is not None for row in located)]
    rows = [row | {"capacity": "unlimited"} if row["capacity"] is None else row for row in rows]
    header = ["id", *axes, "capacity"]
    write_whole(path, csv_bytes([header, *([row[name] for name in header] for row in rows)]))


def csv_bytes(rows: list[list], encoding: str = "utf-8-sig") -> bytes:
    """Return a CSV file that a spreadsheet opens with its letters right, and runs nothing of."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_no_formula, row) for row in rows)
    return text.getvalue().encode(encoding)


def _no_formula(value: object) -> object:
    """CSV has no types, so only an apostrophe keeps a spreadsheet from running ``=1+1``."""
    looks_like_formula = isinstance(value, str) and LIKE_FORMULA.match(value)
    return f"'{value}" if looks_like_formula else value


def _plain_rows(table: Any) -> list[list]:
    """Return a DataFrame's header and rows, with None for a missing value."""
    return [list(table.columns), *table.astype(object).where(table.notna(), None).values.tolist()]


def as_workbook(result: Result, start: Start | None) -> bytes:
    """Return the stops, the loading lists, the totals by fleet and by locker, and each route."""
    from openpyxl import Workbook

    workbook, stops = Workbook(), stop_table(result, start=start)
    workbook.remove(workbook.active)
    styles: dict[tuple, Any] = {}
    for title, table in {
        "Stops": stops.drop(columns="parcels"),
        "Loading": loading_table(result),
        "Fleets": result.fleet_table().reset_index(),
        "Lockers": result.locker_table().reset_index(),
    }.items():
        sheet = workbook.create_sheet(title)
        _fill(sheet, _plain_rows(table), styles, is_printed=False)
        sheet.auto_filter.ref = sheet.dimensions
    titles, *rows = _plain_rows(stops)
    records = (dict(zip(titles, row, strict=True)) for row in rows)
    for (number, fleet), route in groupby(records, itemgetter("route", "fleet")):
        # Excel refuses many titles, so none holds a user's text.
        sheet = workbook.create_sheet(f"Route {number} {fleet}")
        _fill(sheet, _for_the_driver(list(route), result.instance), styles, is_printed=True)
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.print_options.gridLines, sheet.print_title_rows = True, "1:1"
        # In a page's header, & starts a code.
        sheet.oddHeader.left.text = fit_for_xml(result.instance.name[:80]).replace("&", "+")
        sheet.oddHeader.right.text = f"{sheet.title}, page &P of &N"
    archive = io.BytesIO()
    workbook.save(archive)
    return archive.getvalue()


def _for_the_driver(stops: list[dict[str, Any]], instance: Instance) -> list[list]:
    """Return a route's stops, with those of the user's columns that say something about them."""

    def filled(*names: str) -> list[str]:
        return [name for name in names if any(stop.get(name) is not None for stop in stops)]

    before = filled("stop", "time", "id", "kind")
    after = filled("unloaded", "on_board", "distance", "lat", "lon", "x", "y")
    if stops[0]["fleet"] == "supply":
        after.append("parcels")
        for stop in stops:
            if len(stop["parcels"]) > LONGEST_LIST:
                stop["parcels"] = "See the sheet Loading"
    details = [instance.places[stop["id"]].details or {} for stop in stops]
    own = list(dict.fromkeys(title for given in details[1:-1] for title in given))
    return [
        [*before, *own, *after],
        *(
            [*map(stop.get, before), *map(given.get, own), *map(stop.get, after)]
            for stop, given in zip(stops, details, strict=True)
        ),
    ]


def _fill(sheet: Any, rows: list[list], styles: dict[tuple, Any], is_printed: bool) -> None:
    """In print, long notes wrap and numbers are rounded. The workbook's sheets share ``styles``."""
    from openpyxl.styles import Alignment, Font

    for column, values in enumerate(zip(*rows, strict=True), 1):
        of_numbers = NUMBER_FORMATS.get(values[0], "General") if is_printed else "General"
        for row, value in [one for one in enumerate(values, 1) if one[1] is not None]:
            is_text = isinstance(value, str)
            cell = sheet.cell(row, column, fit_for_xml(value) if is_text else value)
            # Otherwise =1+1 is saved as a formula, and editing 0001 turns it into 1.
            cell.data_type, form = ("s", "@") if is_text else (cell.data_type, of_numbers)
            if (form, row == 1, is_printed) not in styles:  # Styling each cell anew is slow.
                cell.number_format = form
                if row == 1:
                    cell.font = Font(bold=True)
                if is_printed:
                    cell.alignment = Alignment(horizontal="left", vertical="top", wrap_text=True)
            cell._style = styles.setdefault((form, row == 1, is_printed), cell._style)
        widest = max(len(value) if isinstance(value, str) else 9 for value in values)
        sheet.column_dimensions[cell.column_letter].width = min(widest, WIDEST_COLUMN) + 4
    sheet.freeze_panes = "A2"
