"""A square of distances from a file: a square or pairs in a table, or a router's reply."""

import math
import re
from array import array
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np

from lmdloc.io.files import refuse_if_too_large
from lmdloc.io.input_file import InputFile, ReadOptions
from lmdloc.io.tables import vocabulary as known
from lmdloc.io.tables.cells import Row, Sheet, find_sheets
from lmdloc.io.tables.json_records import flattened, is_list_of, search
from lmdloc.io.tables.values import Ids, clean, keyword, listed, to_number, words
from lmdloc.model.couriers import Floats
from lmdloc.model.validation import InputError, spelled

# Between neighbours, OSRM's rounding leaves a few metres or seconds below 0.
OSRM_LOWEST_ROUNDING = -100


@dataclass
class Square:
    """Distances as a file has them, with NaN where it has none.

    Rows and columns may have labels (``starts``, ``ends``) or positions (``sources``, ``targets``:
    latitude, longitude and the km by which a router moved them). ``unit`` is as the file states it.
    """

    name: str
    values: Floats
    starts: list[str] | None = None
    ends: list[str] | None = None
    unit: str | None = None
    sources: Floats | None = None
    targets: Floats | None = None


def choose_measure(names: Sequence[str], source: object, options: ReadOptions) -> str:
    """Return the column, field or sheet that measures the way, or refuse and name its rivals."""
    ranks = {}
    for name in [name for name in names if not options.ignores(name)]:
        header = "" if known.STRAIGHT.search(words(name)) else words(name)
        ranks[name] = [*(bool(re.search(one, header)) for one in known.MEASURES), True].index(True)
    best = [name for name, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) != 1:
        remedy = f"keep one, and give {spelled('ignore', 'NAME')} for the others"
        raise InputError(
            f"{source} needs one measure of the way, and has {listed(best) or 'none'}; {remedy}"
        )
    if names[1:]:
        options.notify(f"{best[0]!r} of {source} measures the way")
    return best[0]


def unit_in(header: str) -> str | None:
    return next((unit for unit in known.UNITS if re.search(known.UNITS[unit], words(header))), None)


def to_distance(cell: object) -> float:
    """Read a distance. A blank is NaN, and a word for "no road" is infinity."""
    if not (written := clean(cell)):
        return math.nan
    return math.inf if known.NO_ROAD.fullmatch(written) else to_number(cell)


def _is_distance(cell: object) -> bool:
    with suppress(InputError):
        return not math.isnan(to_distance(cell))
    return False


def ends_among(titles: Sequence[str]) -> list[tuple[int, int]]:
    """Return the columns that may hold a pair's origin and its destination."""
    sides = (
        [at for at, title in enumerate(titles[:50]) if side.fullmatch(keyword(title))]
        for side in (known.ORIGIN, known.DESTINATION)
    )
    return list(zip(*sides, strict=False))


def read_square(source: Any, ids: Sequence[str], options: ReadOptions) -> Square:
    """Read a table of distances. The places' ``ids`` help to find its header and its labels."""
    places = Ids(ids)

    def score(cells: list[str]) -> int:
        """All rows of labels or distances score alike, so that the first is taken."""
        fitting = sum(bool(places.find(one)) or _is_distance(one.lstrip("VX")) for one in cells[:9])
        is_wide = len(cells) >= min(len(ids), 3) and (fitting > 1 or sum(map(bool, cells)) > 8)
        return 2 if ends_among([one for one in cells[:50] if not places.find(one)]) else is_wide

    sheets = find_sheets(source, score, None)
    rivals = {sheet.title: sheet for sheet in sheets if sheet.score == sheets[0].score}
    sheet = rivals[choose_measure(list(rivals), source, options)] if len(rivals) > 1 else sheets[0]
    titles = list(map(clean, sheet.header.cells))
    if sheet.score == 2:
        return _from_pairs(sheet, titles, sheet.rows, places, options)
    if len(ids) > 3 and titles[2:] and not any(titles[3:]):
        options.notify(f"the columns of {sheet.name} are origin, destination and distance")
        titles = ["origin", "destination", "distance"]
        return _from_pairs(sheet, titles, chain([sheet.header], sheet.rows), places, options)
    return _from_rows(sheet, titles, places)


def _from_pairs(
    sheet: Sheet, titles: list[str], rows: Iterable[Row], places: Ids, options: ReadOptions
) -> Square:
    top, ways = list(islice(rows, 1000)), ends_among(titles)
    others = [title for at, title in enumerate(titles) if title and at not in chain(*ways)]
    # ArcGIS numbers its own ids, and has names beside them, or a Name "origin - destination".
    ways += [(at, at) for at, title in enumerate(titles) if title == "Name"]

    def ends(row: Row, way: tuple[int, int]) -> Sequence[str]:
        both = [clean(row.at(at)).removesuffix(".0") for at in way]
        return both[0].partition(" - ")[::2] if way[0] == way[1] else both

    def fit(way: tuple[int, int]) -> tuple[int, bool]:
        found = sum(all(map(places.find, ends(row, way))) for row in top)
        return found, bool(found) and "name" in titles[way[0]].lower()

    way, measure = max(ways, key=fit), choose_measure(others, sheet.name, options)
    column = [titles.index(measure)]
    labels: dict[str, int] = {}
    cells, values = array("i"), array("d")
    for row in chain(top, rows):
        if sheet.fits(row, len(titles)) and all(pair := ends(row, way)):
            cells.extend([labels.setdefault(label, len(labels)) for label in pair])
            (value,) = _distances(sheet, row, titles, column, column)
            values.append(math.inf if math.isnan(value) else value)
            refuse_if_too_large(sheet.name, columns=len(labels))
    sheet.faults.raise_if_any()
    square, names = np.full((len(labels), len(labels)), math.nan), list(labels)
    square[cells[::2], cells[1::2]] = values
    for at in np.flatnonzero(square[cells[::2], cells[1::2]] != values)[:1]:
        start, end = names[cells[2 * at]], names[cells[2 * at + 1]]
        raise InputError(f"{sheet.name} has a second distance from {start!r} to {end!r}")
    # A misspelt id has a pair or two, where other labels have one with each.
    uses = np.bincount(cells)
    for name in [name for name in names if uses[labels[name]] <= 2 < np.median(uses)]:
        if not places.find(name):
            options.refuse(f"{sheet.name} has rows for {name!r}, which is no place's id", name)
    return Square(sheet.name, square, names, names, unit_in(measure))


def _from_rows(sheet: Sheet, titles: list[str], places: Ids) -> Square:
    top = list(islice(sheet.rows, 20))
    if top and titles[0] and sheet.separator and any(map(clean, top[0].cells[len(titles) :])):
        titles.insert(0, "")  # R writes no cell above the row labels.
    elif top and not sheet.separator:
        titles += [""] * (len(top[0].cells) - len(titles))  # A workbook omits trailing blanks.
    labels = _label_column(titles, top, places)
    is_numbers = labels is None and all(_is_distance(title) for title in titles if title)
    columns = [at for at, title in enumerate(titles) if at != labels and (title or is_numbers)]
    columns = [at for at in columns if any(clean(row.at(at)) for row in (sheet.header, *top))]
    wanted = {at for at in columns if labels is None or places.find(titles[at])}
    starts, values = [], []
    for row in chain(top, sheet.rows):
        starts.append("" if labels is None else clean(row.at(labels)))
        refuse_if_too_large(sheet.name, columns=len(starts))
        own = wanted if labels is None or places.find(starts[-1]) else ()
        # A file that was cut short must not pass for missing roads. Its last cell may be blank.
        least = max(own, default=0) + (len(starts) < len(columns))
        if sheet.fits(row, len(titles)) and sheet.separator and len(row.cells) < least:
            sheet.faults.add(f"only {len(row.cells)} cells for {len(titles)} columns", row.number)
        values.append(_distances(sheet, row, titles, columns, own))
    # Only the count of rows tells a header of numbers from a row of distances.
    ends = [titles[at] for at in columns] if not is_numbers or len(values) == len(columns) else None
    if ends is None:
        values.insert(0, _distances(sheet, sheet.header, titles, columns, wanted))
    sheet.faults.raise_if_any()
    square = np.array(values).reshape(len(values), len(columns))
    unit = unit_in(f"{sheet.title} {'' if labels is None else titles[labels]}")
    return Square(sheet.name, square, ends if labels is None else starts, ends, unit)


def _label_column(titles: list[str], top: list[Row], places: Ids) -> int | None:
    """Find the column that repeats the header. Of two, a count of rows comes before the labels."""
    header, counts = Ids(title.lstrip("VX") for title in titles if title), {}
    for at in [at for at in (len(titles) - 1, 1, 0) if at < len(titles)]:
        if not places.find(titles[at]) and not _is_distance(titles[at]):
            cells = {clean(row.at(at)) for row in top}
            counts[at] = sum(bool(header.find(c.lstrip("VX")) or places.find(c)) for c in cells)
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best is not None and 2 * counts[best] > len(top) else None


def _distances(sheet: Sheet, row: Row, titles: list[str], columns: list, wanted: Any) -> Floats:
    """Read a row. Only a cell in a ``wanted`` column can be a fault."""
    cells = list(map(row.at, columns))
    sheet.faults.see(" ".join(cell for cell in cells if isinstance(cell, str)), row.number)
    # A large matrix has millions of cells: look at each one only in a row with a word or a fault.
    with suppress(ValueError, TypeError, OverflowError):
        return np.array([c.replace(",", ".") or None if type(c) is str else c for c in cells], "d")
    values = np.full(len(cells), math.inf)
    for index, at in enumerate(columns):
        try:
            values[index] = to_distance(cells[index])
        except InputError as error:
            if at in wanted:
                sheet.faults.add(error, row.number, titles[at])
    return values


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
    square, is_osrm = from_lists(str(file), rows), named.get("code") == "Ok"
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


def from_lists(name: str, rows: Any) -> Square:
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
    cells = {f"{one.get(start, 0)} {one.get(end, 0)}": one for one in elements}
    side = range(math.isqrt(len(elements)))
    rows = [[cells.get(f"{row} {column}") for column in side] for row in side]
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
    waypoints = from_lists("a reply's positions", found).values.reshape(-1, 3) / (1, 1, 1000)
    return None if np.isnan(waypoints[:, :2]).all() else waypoints
