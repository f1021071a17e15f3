"""The header and the cells of a file or a DataFrame, however it was saved."""

import csv
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, zip_longest
from typing import Any, NamedTuple

from lmdloc.io.files import MOST_ROWS, refuse_if_too_large
from lmdloc.io.input_file import InputFile
from lmdloc.io.tables.json_records import Record, record_lists
from lmdloc.io.tables.values import Faults, clean, listed, unguarded
from lmdloc.io.tables.workbooks import worksheets
from lmdloc.model.validation import InputError, suggestion

Score = Callable[[list[str]], int]

SEPARATORS = ",;\t|"
MOST_ROWS_ABOVE_HEADER = 50


class Row(NamedTuple):
    """Raw cells, and the number that an editor shows beside them (or a DataFrame's label)."""

    number: object
    cells: Sequence[Any]

    def at(self, position: int) -> Any:
        """Return a cell, or None beyond the end of a short row."""
        return self.cells[position] if position < len(self.cells) else None


@dataclass(frozen=True)
class Sheet:
    """A text table, a sheet of a workbook or a list in JSON. Rows are read as they are asked for.

    ``crs`` is None but in JSON, where it names any projection. ``score`` is that of the header.
    """

    name: str
    rows: Iterator[Row]
    title: str = ""
    separator: str = ""
    crs: str | None = None
    header: Row = Row(None, ())  # noqa: RUF009 - It never changes.
    score: int = 0

    def overflow(self, row: Row, width: int) -> str:
        """Describe a line with cells beyond ``width``, whose values may all have shifted."""
        if not self.separator or not any(map(clean, row.cells[width:])):
            return ""
        return (
            f"there are {len(row.cells)} cells for {width} columns; "
            f"put a value that contains {self.separator!r} in double quotes"
        )


def find_sheets(source: Any, score: Score, title: object = None) -> list[Sheet]:
    """Return the sheet of this title, or else all that are visible, the best first.

    Each starts at the row with the highest ``score``, so that titles above a header do no harm.
    That row also decides between the separators of a text file.
    """
    sheets = list(_sheets(source, has_title=title is not None))
    if title is not None:
        titles = [sheet.title for sheet in sheets if sheet.title]
        known = f"it has {listed(titles)}" if titles else "it is not an XLSX workbook"
        sheets = [sheet for sheet in sheets if is_title(sheet.title, title)]
        if not sheets:
            name = source if isinstance(source, InputFile) else "the DataFrame"
            hint = suggestion(clean(title), titles)
            raise InputError(f"{name} has no sheet {clean(title)!r}; {known}{hint}")
    found = [one for sheet in sheets if (one := _at_header(sheet, score))]
    if not found:
        raise InputError(f"{sheets[0].name if sheets else source} is empty, or has no list of rows")
    found.sort(key=lambda sheet: -sheet.score)
    return found[:1] if found[0].separator else found


def is_title(own: str, given: object) -> bool:
    """Whether a user means this sheet. Excel ignores the letter case of titles too."""
    return clean(own).casefold() == clean(given).casefold()


def _sheets(source: Any, has_title: bool) -> Iterator[Sheet]:
    if not isinstance(source, InputFile):
        yield Sheet("the DataFrame", _frame_rows(source))
    elif source.is_workbook:
        sheets = list(worksheets(source))
        for title, is_visible, rows in sheets:
            if is_visible or has_title:
                name = f"{source}, sheet {title!r}" if len(sheets) > 1 else str(source)
                yield Sheet(name, (Row(n, cells) for n, cells in enumerate(rows, 1)), title)
    elif source.is_json:
        for path, records, crs in record_lists(source.document, source):
            yield Sheet(str(source), _record_rows(records), path, crs=crs)
    else:
        # NumPy writes a matrix with spaces.
        for separator in SEPARATORS + " " * source.is_matrix:
            yield Sheet(str(source), _text_rows(source, separator), separator=separator)


def _at_header(sheet: Sheet, score: Score) -> Sheet | None:
    rows = (row for row in sheet.rows if any(map(clean, row.cells)))
    top = list(islice(rows, MOST_ROWS_ABOVE_HEADER))
    if not top:
        return None
    refuse_if_too_large(sheet.name, columns=max(sum(map(bool, row.cells)) for row in top))
    has_titles_above = top[0].number is not None
    scores = [score(list(map(clean, row.cells))) for row in (top if has_titles_above else top[:1])]
    at = scores.index(max(scores))
    return replace(sheet, header=top[at], rows=chain(top[at + 1 :], rows), score=scores[at])


class _OpenQuote(str):
    """The rest of a file, after a double quote that never closes."""


def _text_rows(file: InputFile, separator: str) -> Iterator[Row]:
    # An empty last line comes back as a row of its own, unless an open quote swallows it.
    reader = csv.reader(chain(file.lines(), ["\n"]), delimiter=separator, skipinitialspace=True)
    number, last = 1, None
    try:
        for cells in reader:
            if last:
                yield last
            last, number = Row(number, cells), reader.line_num + 1
    except csv.Error:
        last = Row(number, ["unfinished"])
    if last and last.cells:
        # Only now is it known whether this separator is the file's, so the fault must wait.
        yield Row(last.number, [_OpenQuote('"')])


def checked_rows(sheet: Sheet) -> Iterator[Row]:
    """Yield the rows below the header, unless a quote has swallowed some."""
    for row in chain([sheet.header], sheet.rows):
        if isinstance(row.at(0), _OpenQuote):
            raise InputError(
                f"{sheet.name}, row {row.number}: a double quote opens and never closes"
            )
        if row is not sheet.header:
            yield row


def _record_rows(records: list[Record]) -> Iterator[Row]:
    titles = list(dict.fromkeys(title for record in records for title in record))
    yield Row(None, titles)
    for number, record in enumerate(records, 1):
        yield Row(number, list(map(record.get, titles)))


def _frame_rows(frame: Any) -> Iterator[Row]:
    from pandas import DataFrame, RangeIndex

    if not isinstance(frame, DataFrame):
        raise InputError(f"expected a file, a name or a DataFrame, not {type(frame).__name__}")
    # An index that is more than a count may hold the ids of the places, or a matrix's labels.
    skip = int(isinstance(frame.index, RangeIndex) and frame.index.name is None)
    title = "" if frame.index.name in frame.columns else frame.index.name
    yield Row(None, [title, *frame.columns][skip:])
    block = 1000  # A frame that is too long is refused before all of it is converted.
    for top in range(0, len(frame), block):
        part = frame.iloc[top : top + block]
        cells = part.astype(object).where(part.notna(), None).to_numpy().tolist()
        for label, row in zip(part.index.tolist(), cells, strict=True):
            if any(map(clean, row)):
                yield Row(label, [label, *row][skip:])


class Cells:
    """A whole table, by column: each cell as it is in ``raw``, and as tidy text in ``texts``."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.name, self.faults = sheet, sheet.name, Faults(sheet.name)
        self.titles = list(map(clean, sheet.header.cells))
        rows = list(islice(checked_rows(sheet), MOST_ROWS + 1))
        refuse_if_too_large(sheet.name, len(rows))
        rows = list(filter(self._fits, rows))
        self.numbers = [row.number for row in rows]
        columns = zip_longest(self.titles, *(row.cells[: len(self.titles)] for row in rows))
        self.raw = [_unguarded(column[1:]) if sheet.separator else column[1:] for column in columns]
        self.texts = [list(map(clean, column)) for column in self.raw]

    def _fits(self, row: Row) -> bool:
        if overflow := self.sheet.overflow(row, len(self.titles)):
            self.faults.add(overflow, row.number)
        # Pasting one export below another repeats the header.
        pairs = zip_longest(row.cells, self.titles, fillvalue="")
        return not overflow and any(clean(cell) != title for cell, title in pairs)


def _unguarded(column: Iterable[str | None]) -> Sequence[str | None]:
    return [cell and unguarded(cell) for cell in column]
