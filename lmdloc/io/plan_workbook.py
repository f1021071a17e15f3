"""A plan as a workbook: its tables, and a sheet for each driver."""

import io
from itertools import groupby
from operator import itemgetter
from typing import Any

from lmdloc.io.files import PathLike, replacing
from lmdloc.io.plan_tables import plain_rows
from lmdloc.model.instance import Instance
from lmdloc.model.result import Result
from lmdloc.model.timetable import Start, loading_table, stop_table
from lmdloc.model.validation import fit_for_xml

WIDEST_COLUMN = 40
# A longer list does not fit the height that Excel allows a row.
LONGEST_LIST = 1000
NUMBER_FORMATS = {"distance": "0.00", "lat": "0.00000", "lon": "0.00000"}


def write_xlsx(result: Result, path: PathLike, start: Start | None = None) -> None:
    """Write the stops, the loading lists, the totals by fleet and by locker, and each route."""
    from openpyxl import Workbook

    workbook, stops = Workbook(), stop_table(result, start=start)
    workbook.remove(workbook.active)
    for title, table in {
        "Stops": stops.drop(columns="parcels"),
        "Loading": loading_table(result),
        "Fleets": result.fleet_table().reset_index(),
        "Lockers": result.locker_table().reset_index(),
    }.items():
        sheet = workbook.create_sheet(title)
        _fill(sheet, plain_rows(table))
        sheet.auto_filter.ref = sheet.dimensions
    titles, *rows = plain_rows(stops)
    records = (dict(zip(titles, row, strict=True)) for row in rows)
    for (number, fleet), route in groupby(records, itemgetter("route", "fleet")):
        # Excel refuses many titles, so none holds a user's text.
        sheet = workbook.create_sheet(f"Route {number} {fleet}")
        _fill(sheet, _for_the_driver(list(route), result.instance))
        _prepare_for_print(sheet, result.instance.name)
    with replacing(path) as scratch:
        # An archive that a full disk cuts short would complain again when it is collected.
        archive = io.BytesIO()
        workbook.save(archive)
        scratch.write_bytes(archive.getvalue())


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


def _fill(sheet: Any, rows: list[list]) -> None:
    from openpyxl.styles import Font

    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column)
            if isinstance(value, str):
                cell.value = fit_for_xml(value)
                # Otherwise =1+1 is saved as a formula, and editing 0001 turns it into 1.
                cell.data_type, cell.number_format = "s", "@"
            else:
                cell.value = value
    for cells in sheet.columns:
        cells[0].font = Font(bold=True)
        widest = max(len(cell.value) if cell.data_type == "s" else 9 for cell in cells)
        sheet.column_dimensions[cells[0].column_letter].width = min(widest, WIDEST_COLUMN) + 4
    sheet.freeze_panes = "A2"


def _prepare_for_print(sheet: Any, name: str) -> None:
    """Make it one page wide, with long notes wrapped, and the plan and the route on each page."""
    from openpyxl.styles import Alignment

    wrapped = Alignment(horizontal="left", vertical="top", wrap_text=True)
    for cells in sheet.columns:
        for cell in cells:
            cell.alignment = wrapped
            if cell.data_type == "n":
                cell.number_format = NUMBER_FORMATS.get(cells[0].value, "General")
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.print_options.gridLines, sheet.print_title_rows = True, "1:1"
    # In a page's header, & starts a code.
    sheet.oddHeader.left.text = fit_for_xml(name[:80]).replace("&", "+")
    sheet.oddHeader.right.text = f"{sheet.title}, page &P of &N"
