"""A square of distances from a table: as a square, or with a row for each pair of places."""

import math
import re
from array import array
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lmdloc.io.files import refuse_if_too_large
from lmdloc.io.options import ReadOptions, spelled
from lmdloc.io.tables.cells import Row, Sheet, checked_rows, find_sheets
from lmdloc.io.tables.values import (
    DecimalMarks,
    Faults,
    Ids,
    clean,
    keyword,
    listed,
    to_number,
    words,
)
from lmdloc.model.validation import InputError

Floats = NDArray[np.float64]

_SUFFIX = "(node|stop|point|place|location)?([ofvp]?id|name|index|code|ref|label)?"
ORIGIN = re.compile(f"(from|origin|orig|source|src|input|start|in){_SUFFIX}")
DESTINATION = re.compile(f"(to|destination|dest|dst|target|end|near){_SUFFIX}")
_NO_ROAD = re.compile(r"(?i)[-–—]|#?n/?a|<na>|nan|null|none|[+-]?(inf|infinity|∞)")
_LENGTH = r"dist|length|kilomet|miles|meters|metres|\b(km|mi)\b"
_TIME = r"time|duration|minute|second|hour|\b(mins?|secs?)\b"
_STRAIGHT = r"haversine|straight|euclid|crow|bee|\bair|geodes|great|shape|direct|linear|manhattan"
# From the measure that most plainly means the way, to the least.
_MEASURES = (
    rf"(?=.*(road|network|driv|rout)).*({_LENGTH})",
    _LENGTH,
    _TIME,
    r"(total|agg) cost",
    r"cost|value|matrix|rows",
)
_UNITS = {"time": _TIME, "km": r"\bkm\b|kilomet", "mi": r"\bmi\b|mile", "m": r"\bm\b|met(er|re)"}


@dataclass
class Square:
    """Distances as a file has them. NaN is not given.

    Attributes
    ----------
    starts, ends
        What the rows and the columns are called, if anything.
    sources, targets
        For each row and column: its latitude, its longitude, and the km by which it was moved.
    unit
        ``m``, ``km``, ``mi`` or ``time``, if the file says.
    """

    name: str
    values: Floats
    starts: list[str] | None = None
    ends: list[str] | None = None
    sources: Floats | None = None
    targets: Floats | None = None
    unit: str | None = None
    is_of_pairs: bool = False


def choose_measure(names: Sequence[str], source: object, options: ReadOptions) -> str:
    """Return the column, field or sheet that measures the way, or refuse and name its rivals."""
    ranks = {}
    for name in names:
        header = " ".join(words(name))
        fits = [
            bool(re.search(one, header)) and not re.search(_STRAIGHT, header) for one in _MEASURES
        ]
        if not options.ignores(name):
            ranks[name] = [*fits, True].index(True)
    best = [name for name, rank in ranks.items() if rank == min(ranks.values())]
    if not best:
        raise InputError(f"{source} has no distances beside its origins and destinations")
    if len(best) > 1:
        remedy = spelled("ignore", "NAME")
        raise InputError(
            f"{source}: {listed(best)} could each be the way; drop the others: {remedy}"
        )
    if len(names) > 1:
        options.notify(f"{best[0]!r} of {source} measures the way")
    return best[0]


def unit_in(name: str) -> str | None:
    """Return the unit that a header states."""
    return next((u for u, said in _UNITS.items() if re.search(said, " ".join(words(name)))), None)


def to_distance(cell: object) -> float:
    """Read a distance. A blank is NaN, and a word for "no road" is infinity."""
    if not (written := clean(cell)):
        return math.nan
    return math.inf if _NO_ROAD.fullmatch(written) else to_number(cell)


def _is_distance(cell: object) -> bool:
    try:
        return not math.isnan(to_distance(cell))
    except InputError:
        return False


def read_square(source: Any, ids: Sequence[str], options: ReadOptions) -> Square:
    """Read a table of distances. The places' ``ids`` help to find its header and its labels."""
    places = Ids(ids)

    def names_ends(titles: Iterable[object]) -> bool:
        found = [keyword(title) for title in islice(titles, 50) if not places.find(title)]
        return all(any(map(side.fullmatch, found)) for side in (ORIGIN, DESTINATION))

    def score(cells: list[str]) -> int:
        """All rows that are wide enough score alike, so that the first is taken."""
        fitting = sum(
            bool(places.find(cell)) or _is_distance(cell.lstrip("VX")) for cell in cells[:9]
        )
        is_wide = len(cells) >= min(len(ids), 3) and (fitting >= 2 or sum(map(bool, cells)) > 8)
        return 2 if names_ends(cells) else int(is_wide)

    sheets = find_sheets(source, score)
    rivals = {sheet.title: sheet for sheet in sheets if sheet.score == sheets[0].score}
    sheet = rivals[choose_measure(list(rivals), source, options)] if len(rivals) > 1 else sheets[0]
    rows, header = checked_rows(sheet), sheet.header
    if names_ends(header.cells):
        return _from_pairs(sheet, list(map(clean, header.cells)), rows, places, options)
    if len(ids) > 3 and len(header.cells) >= 3 and not any(map(clean, header.cells[3:])):
        options.notify(f"the columns of {sheet.name} are origin, destination and distance")
        titles = ["origin", "destination", "distance"]
        return _from_pairs(sheet, titles, chain([header], rows), places, options)
    return _from_rows(sheet, rows, ids, places)


def _from_pairs(
    sheet: Sheet, titles: list[str], rows: Iterable[Row], places: Ids, options: ReadOptions
) -> Square:
    top = list(islice(rows, 1000))
    origins = [at for at, title in enumerate(titles) if ORIGIN.fullmatch(keyword(title))]
    targets = [at for at, title in enumerate(titles) if DESTINATION.fullmatch(keyword(title))]
    # ArcGIS numbers its own ids, and calls a line "origin - destination".
    joined = [(at, at) for at, title in enumerate(titles) if keyword(title) == "name"]

    def ends(row: Row, columns: tuple[int, int]) -> Sequence[str]:
        first, second = (clean(row.at(at)) for at in columns)
        return first.partition(" - ")[::2] if columns[0] == columns[1] else (first, second)

    def fit(columns: tuple[int, int]) -> tuple[int, bool]:
        found = sum(all(map(places.find, ends(row, columns))) for row in top)
        return found, bool(found) and "name" in titles[columns[0]].lower()

    columns = max([*zip(origins, targets, strict=False), *joined], key=fit)
    others = [t for at, t in enumerate(titles) if t and at not in (*origins, *targets)]
    measure = choose_measure(others, sheet.name, options)
    column, faults, marks = titles.index(measure), Faults(sheet.name), DecimalMarks(sheet.separator)
    labels: dict[str, int] = {}
    starts, finishes, values = array("i"), array("i"), array("d")
    for row in chain(top, rows):
        first, second = ends(row, columns)
        if not (first and second and keyword(first + second)):  # As psql's rule and its count.
            continue
        try:
            if overflow := sheet.overflow(row, len(titles)):
                raise InputError(overflow)
            value = to_distance(cell := row.at(column))
        except InputError as error:
            faults.add(error, row.number, measure)
            continue
        if isinstance(cell, str):
            marks.see(cell, row.number)
        starts.append(labels.setdefault(first.removesuffix(".0"), len(labels)))
        finishes.append(labels.setdefault(second.removesuffix(".0"), len(labels)))
        values.append(math.inf if math.isnan(value) else value)
        refuse_if_too_large(sheet.name, columns=len(labels))
    marks.report(faults)
    faults.raise_if_any()
    square, names = np.full((len(labels), len(labels)), math.nan), list(labels)
    square[starts, finishes] = values
    for at in np.flatnonzero(square[starts, finishes] != values)[:1]:
        pair = f"from {names[starts[at]]!r} to {names[finishes[at]]!r}"
        raise InputError(f"{sheet.name} has a second distance {pair}")
    return Square(sheet.name, square, names, names, unit=unit_in(measure), is_of_pairs=True)


def _from_rows(sheet: Sheet, rows: Iterable[Row], ids: Sequence[str], places: Ids) -> Square:
    top, titles = list(islice(rows, 20)), list(map(clean, sheet.header.cells))
    if top and titles[0] and sheet.overflow(top[0], len(titles)):
        titles.insert(0, "")  # R writes no cell above the row labels.
    elif top and not sheet.separator:
        titles += [""] * (len(top[0].cells) - len(titles))  # A workbook omits trailing blanks.
    labels = _label_column(titles, top, places)
    is_numbers = labels is None and all(_is_distance(title) for title in titles if title)
    columns = [at for at, title in enumerate(titles) if at != labels and (title or is_numbers)]
    while columns and not any(clean(row.at(columns[-1])) for row in (sheet.header, *top)):
        columns.pop()
    faults, marks = Faults(sheet.name), DecimalMarks(sheet.separator)
    wanted = {at for at in columns if labels is None or places.find(titles[at])}
    starts, values = [], []
    for row in chain(top, rows):
        starts.append("" if labels is None else clean(row.at(labels)))
        refuse_if_too_large(sheet.name, columns=len(starts))
        is_wanted = labels is None or places.find(starts[-1])
        if overflow := sheet.overflow(row, len(titles)):
            faults.add(overflow, row.number)
        elif (
            is_wanted
            and sheet.separator
            and len(row.cells) < max(columns, default=0) + (len(starts) < len(ids))
        ):
            # A file that was cut short must not pass for missing roads.
            faults.add(f"there are {len(row.cells)} cells for {len(titles)} columns", row.number)
        values.append(_distances(row, titles, columns, wanted if is_wanted else (), marks, faults))
    # Only the count of rows tells a header of numbers from a row of distances.
    has_header = not is_numbers or len(values) == len(columns)
    if not has_header:
        values.insert(0, _distances(sheet.header, titles, columns, wanted, marks, faults))
    marks.report(faults)
    faults.raise_if_any()
    ends = [titles[at] for at in columns] if has_header else None
    square = np.array(values).reshape(len(values), len(columns))
    corner = "" if labels is None else titles[labels]
    unit = unit_in(f"{corner} {sheet.title}")
    return Square(sheet.name, square, ends if labels is None else starts, ends, unit=unit)


def _label_column(titles: list[str], top: list[Row], places: Ids) -> int | None:
    """Find the column that repeats the header. Of two, a count of rows comes before the labels."""
    header = Ids(title.lstrip("VX") for title in titles if title)
    counts = {}
    for at in [at for at in (len(titles) - 1, 1, 0) if 0 <= at < len(titles)]:
        if not places.find(titles[at]) and not _is_distance(titles[at]):
            cells = {clean(row.at(at)).lstrip("VX") for row in top}
            counts[at] = sum(bool(header.find(cell) or places.find(cell)) for cell in cells)
    best = max(counts, key=counts.__getitem__, default=None)
    return best if best is not None and 2 * counts[best] > len(top) else None


def _distances(
    row: Row,
    titles: list[str],
    columns: list[int],
    wanted: Any,
    marks: DecimalMarks,
    faults: Faults,
) -> Floats:
    """Read a row. Only a cell in a ``wanted`` column can be a fault."""
    cells = list(map(row.at, columns))
    marks.see(" ".join(cell for cell in cells if isinstance(cell, str)), row.number)
    # A large matrix has millions of cells: look at each one only in a row with a word or a fault.
    with suppress(ValueError, TypeError, OverflowError):
        return np.array(
            [c.replace(",", ".") or None if type(c) is str else c for c in cells], float
        )
    values = np.full(len(cells), -math.inf)
    for index, at in enumerate(columns):
        try:
            values[index] = to_distance(cells[index])
        except InputError as error:
            if at in wanted:
                faults.add(error, row.number, titles[at])
    return values
