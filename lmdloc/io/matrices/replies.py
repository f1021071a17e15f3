"""A square of distances from JSON, wherever a router has nested it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from lmdloc.io.input_file import InputFile
from lmdloc.io.matrices.squares import (
    DESTINATION,
    ORIGIN,
    Floats,
    Square,
    choose_measure,
    to_distance,
    unit_in,
)
from lmdloc.io.options import ReadOptions
from lmdloc.io.tables.json_records import flattened, is_list_of, search
from lmdloc.io.tables.values import clean, keyword
from lmdloc.model.validation import InputError

# Between neighbours, OSRM's rounding leaves a few metres or seconds below 0.
OSRM_LOWEST_ROUNDING = -100


def read_reply(file: InputFile, size: int, options: ReadOptions) -> Square | None:
    """Read the square of about ``size`` places, or return None if JSON has a table of pairs."""
    fields: dict[str, Any] = {}
    for path, value in search(file.document):
        fields.setdefault(path, value)
    leaves = {keyword(path.rpartition(".")[2]): value for path, value in reversed(fields.items())}
    squares = {path: rows for path, value in fields.items() if (rows := _rows(value, size))}
    if not squares:
        if any(_ends(value) for value in fields.values()):
            return None
        said = [
            leaves[key] for key in ("message", "errormessage", "error", "status") if key in leaves
        ]
        hint = f"; the router says {str(said[0])[:200]!r}" if said else ""
        raise InputError(f"{file} has no square of distances, and no list of pairs{hint}")
    names = {path.rpartition(".")[2]: path for path in squares}
    names = names if len(names) == len(squares) else {path: path for path in squares}
    measure = choose_measure(list(names), file, options)
    rows = squares[names[measure]]
    if any(isinstance(cell, dict) for cell in rows[0]):
        rows = [[flattened(cell) if isinstance(cell, dict) else {} for cell in row] for row in rows]
        measure = choose_measure(list(dict.fromkeys(_numeric_fields(rows))), file, options)
        rows = [[_element(cell, measure) for cell in row] for row in rows]
    square = from_rows(str(file), rows)
    # Google's values and OSRM's distances are metres, whatever else a reply says.
    is_osrm = leaves.get("code") == "Ok"
    stated = clean(leaves.get("units") or leaves.get("unit") or leaves.get("distanceunit"))
    metres = "m" if is_osrm or measure == "distance.value" else None
    square.unit = unit_in(measure) or unit_in(stated) or metres
    if is_osrm:
        square.values[(square.values > OSRM_LOWEST_ROUNDING) & (square.values < 0)] = 0
    for key in ("ids", "labels", "index"):
        if is_list_of(str | int, leaves.get(key)):
            square.starts = square.ends = list(map(clean, leaves[key]))
    square.sources = _waypoints(leaves.get("sources"))
    square.targets = _waypoints(leaves.get("destinations") or leaves.get("targets"))
    return square


def from_rows(name: str, rows: Any) -> Square:
    """Read lists or an array of distances."""
    try:
        try:
            values = np.array(rows, float)
        except ValueError:
            values = np.array([list(map(to_distance, row)) for row in rows])
    except (TypeError, ValueError, OverflowError) as error:
        cause = (
            error if isinstance(error, InputError) else "its rows are not equal lists of numbers"
        )
        raise InputError(f"{name} is not a square of distances: {cause}") from None
    return Square(name, np.atleast_2d(values))


def _rows(value: Any, size: int) -> list[list] | None:
    """Return the rows of a list of lists, of objects that each hold a row, or of numbered pairs."""
    if is_list_of(dict, value):
        inner = [[one for one in row.values() if is_list_of(dict, one)] for row in value]
        if all(len(lists) == 1 for lists in inner):
            value = [lists[0] for lists in inner]
        elif (ends := _ends(value)) and "index" in ends[0].lower():
            return _by_index(value, *ends)
    elif is_list_of(int | float | None, value) and len(value) == size * size > 1:
        return [value[top : top + size] for top in range(0, len(value), size)]
    if not is_list_of(list, value) or len(value) < 2:
        return None
    # A list of positions is two wide.
    return value if len(value[0]) > 2 or len(value) == 2 else None


def _ends(records: Any) -> tuple[str, str] | None:
    names = (
        {name for record in records[:1000] for name in record} if is_list_of(dict, records) else ()
    )
    sides = [
        [n for n in sorted(names) if side.fullmatch(keyword(n))] for side in (ORIGIN, DESTINATION)
    ]
    return (sides[0][0], sides[1][0]) if all(sides) else None


def _by_index(elements: list[dict], start: str, end: str) -> list[list]:
    """Google leaves out an index that is 0. No router leaves out a pair, so a gap is a fault."""
    cells = {(one.get(start, 0), one.get(end, 0)): one for one in elements}
    side = math.isqrt(len(elements))
    rows = [[cells.get((row, column)) for column in range(side)] for row in range(side)]
    if side * side != len(elements) or any(None in row for row in rows):
        raise InputError(
            f"the reply's {len(elements):,} elements are not each pair once; "
            "give the whole reply to one request for all places"
        )
    return rows


def _numeric_fields(rows: list[list[dict]]) -> Iterator[str]:
    for row in rows:
        for cell in row:
            for name, value in cell.items():
                if type(value) in (int, float) and "index" not in name.lower():
                    yield name


def _element(cell: dict, measure: str) -> Any:
    """An element without a distance is a missing road, unless it takes no time."""
    if any(value and "error" in name.lower() for name, value in cell.items()):
        return math.inf
    if cell.get(measure) is None:
        return (
            0
            if cell.get("duration") == "0s" and "NOT" not in str(cell.get("condition"))
            else math.inf
        )
    return cell[measure]


def _waypoints(points: Any) -> Floats | None:
    """Return each point's latitude, longitude and move to the road, with NaN for what it lacks."""
    points = points[0] if is_list_of(list, points) and is_list_of(dict, points[0]) else points
    found = []
    for point in points if is_list_of(dict | None, points) else ():
        flat = flattened(point or {})
        lat, lon = flat.get("lat", flat.get("location.1")), flat.get("lon", flat.get("location.0"))
        metres = flat.get("distance", flat.get("snapped_distance"))
        found.append([one if type(one) in (int, float) else None for one in (lat, lon, metres)])
    waypoints = np.array(found, float).reshape(-1, 3) / (1, 1, 1000)
    return None if np.isnan(waypoints[:, :2]).all() else waypoints
