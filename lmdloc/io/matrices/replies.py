"""A square of distances from JSON, wherever a router has nested it."""

import math
import re
from typing import Any

import numpy as np

from lmdloc.io.input_file import InputFile
from lmdloc.io.matrices.squares import Floats, Square, choose_measure, ends_among, unit_in
from lmdloc.io.options import ReadOptions
from lmdloc.io.tables.json_records import flattened, is_list_of, search
from lmdloc.io.tables.values import clean, keyword
from lmdloc.model.validation import InputError

# Between neighbours, OSRM's rounding leaves a few metres or seconds below 0.
OSRM_LOWEST_ROUNDING = -100


def read_reply(file: InputFile, size: int, options: ReadOptions) -> Square | None:
    """Read the square of about ``size`` places, or return None if JSON has a table of pairs."""
    fields = [(path.rpartition(".")[2], path, value) for path, value in search(file.document)]
    named = {keyword(name): value for name, _, value in reversed(fields)}
    found = [(name, path, rows) for name, path, value in fields if (rows := _rows(value, size))]
    if not found and any(_ends(value) for *_, value in fields):
        return None
    if not found:
        said = [named[key] for key in ("message", "errormessage", "error") if key in named]
        hint = f"; the router says {str(said[0])[:200]!r}" if said else ""
        raise InputError(f"{file} has no square of distances, and no list of pairs{hint}")
    is_named_once = len({name for name, *_ in found}) == len(found)
    squares = {name if is_named_once else path: rows for name, path, rows in found}
    rows = squares[measure := choose_measure(list(squares), file, options)]
    if any(isinstance(cell, dict) for cell in rows[0]):
        rows = [[flattened(cell) if isinstance(cell, dict) else {} for cell in row] for row in rows]
        numeric = {n: 0 for row in rows for c in row for n in c if type(c[n]) in (int, float)}
        measure = choose_measure([n for n in numeric if "index" not in n.lower()], file, options)
        rows = [[_element(cell, measure) for cell in row] for row in rows]
    square, is_osrm = from_rows(str(file), rows), named.get("code") == "Ok"
    stated = " ".join(clean(named[key]) for key in named if re.fullmatch("(distance)?units?", key))
    metres = "m" if is_osrm or measure == "distance.value" else None  # The latter are Google's.
    square.unit = unit_in(measure) or unit_in(stated) or metres
    if is_osrm:
        square.values[(square.values > OSRM_LOWEST_ROUNDING) & (square.values < 0)] = 0
    for key in ("ids", "labels", "index"):
        if is_list_of(str | int, named.get(key)):
            square.starts = square.ends = list(map(clean, named[key]))
    square.sources = _waypoints(named.get("sources"))
    square.targets = _waypoints(named.get("destinations") or named.get("targets"))
    return square


def from_rows(name: str, rows: Any) -> Square:
    """Read lists or an array of distances."""
    try:
        return Square(name, np.array(rows, float, ndmin=2))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must have rows of equal length, of numbers and nulls") from None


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
    is_square = is_list_of(list, value) and value[1:]
    return value if is_square and (len(value[0]) > 2 or len(value) == 2) else None  # Not positions.


def _ends(records: Any) -> list[str]:
    names = sorted({n for one in records[:1000] for n in one}) if is_list_of(dict, records) else []
    return [names[at] for way in ends_among(names)[:1] for at in way]


def _by_index(elements: list[dict], start: str, end: str) -> list[list]:
    """Google leaves out an index that is 0. No router leaves out a pair, so a gap is a fault."""
    cells = {(one.get(start, 0), one.get(end, 0)): one for one in elements}
    side = range(math.isqrt(len(elements)))
    rows = [[cells.get((row, column)) for column in side] for row in side]
    if len(side) ** 2 != len(elements) or any(None in row for row in rows):
        cause = f"the reply's {len(elements):,} elements are not each pair once"
        raise InputError(f"{cause}; give the whole reply to one request for all places")
    return rows


def _element(cell: dict, measure: str) -> Any:
    """An element without a distance is a missing road, unless it takes no time."""
    has_failed = any(value and "error" in name.lower() for name, value in cell.items())
    if has_failed or "NOT_FOUND" in str(cell.get("condition")):
        return math.inf
    return cell.get(measure, 0 if cell.get("duration") == "0s" else math.inf)


def _waypoints(points: Any) -> Floats | None:
    """Return each point's latitude, longitude and move to the road, with NaN for what it lacks."""
    points = points[0] if is_list_of(list, points) and is_list_of(dict, points[0]) else points
    found = []
    for point in points if is_list_of(dict | None, points) else ():
        flat = flattened(point or {})
        lat, lon = flat.get("lat", flat.get("location.1")), flat.get("lon", flat.get("location.0"))
        metres = flat.get("distance", flat.get("snapped_distance"))
        found.append([lat, lon, metres])
    waypoints = from_rows("a reply's positions", found).values.reshape(-1, 3) / (1, 1, 1000)
    return None if np.isnan(waypoints[:, :2]).all() else waypoints
