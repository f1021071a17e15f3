"""The header and the rows of a file or a DataFrame, however it was saved."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice, repeat, zip_longest
from typing import IO, Any, NamedTuple

from lmdloc.io.files import MOST_ROWS, refuse_if_too_large
from lmdloc.io.input_file import InputFile
from lmdloc.io.tables.json_records import record_lists
from lmdloc.io.tables.values import Faults, Formula, Merged, clean, listed, unguarded
from lmdloc.model.validation import InputError

SEPARATORS = ",;\t|"
MOST_ROWS_ABOVE_HEADER = 50

_EMPTY_CELL = re.compile(rb'<c r="[^>]*(?:/>|></c>)')
_FILLED_ROW = re.compile(rb"c>\s*</(?:\w+:)?row>")
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_DIGITS = re.compile(r'0([ "\\/-]*[0#])+')


class Row(NamedTuple):
    """Raw cells, and the number that an editor shows beside them (or a DataFrame's label)."""

    number: Any
    cells: Sequence[Any]
    has_open_quote: bool = False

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
    header: Any = None
    score: int = 0

    @cached_property
    def faults(self) -> Faults:
        return Faults(self.name, self.separator)

    def fits(self, row: Row, width: int) -> bool:
        """Add a fault for a line that has swallowed others, or whose values may have shifted."""
        if overflows := bool(self.separator) and any(map(clean, row.cells[width:])):
            cause = f"there are {len(row.cells)} cells for {width} columns"
            self.faults.add(f"{cause}; put double quotes around a {self.separator!r}", row.number)
        if row.has_open_quote:
            self.faults.add("a double quote opens and never closes", row.number)
        return not overflows and not row.has_open_quote


def find_sheets(source: Any, score: Callable[[list[str]], int], title: object) -> list[Sheet]:
    """Return the sheet of this title, or else all that are visible, the best first.

    Each starts at the row with the highest ``score``, so that titles above a header do no harm.
    That row also decides between the separators of a text file.
    """
    name = str(source) if isinstance(source, InputFile) else "the DataFrame"
    sheets, found = list(_sheets(source, name, with_hidden=title is not None)), []
    if title is not None and not any(is_title(sheet, title) for sheet in sheets):
        titles = listed([sheet.title for sheet in sheets if sheet.title]) or "none"
        raise InputError(f"{name} has no sheet {clean(title)!r}; it has {titles}")
    for sheet in [one for one in sheets if title is None or is_title(one, title)]:
        rows = (row for row in sheet.rows if any(map(clean, row.cells)))
        if top := list(islice(rows, MOST_ROWS_ABOVE_HEADER)):
            refuse_if_too_large(name, columns=max(sum(map(bool, row.cells)) for row in top))
            headers = top[:1] if top[0].number is None else top
            scores = [score(list(map(clean, row.cells))) for row in headers]
            at = scores.index(max(scores))
            rows_below = chain(top[at + 1 :], rows)
            found.append(replace(sheet, header=top[at], rows=rows_below, score=scores[at]))
    if not found:
        raise InputError(f"{name} is empty, or has no list of rows")
    found.sort(key=lambda sheet: -sheet.score)
    return found[:1] if found[0].separator else found


def is_title(sheet: Sheet, given: object) -> bool:
    """Whether a user means this sheet. Excel ignores the letter case of titles too."""
    return bool(sheet.title) and clean(sheet.title).casefold() == clean(given).casefold()


def _sheets(source: Any, name: str, with_hidden: bool) -> Iterator[Sheet]:
    if not isinstance(source, InputFile):
        yield Sheet(name, _frame_rows(source))
    elif source.is_workbook:
        yield from _worksheets(source, with_hidden)
    elif source.is_json:
        for path, records, crs in record_lists(source.document, source):
            titles = list(dict.fromkeys(title for record in records for title in record))
            rows = [Row(n, list(map(record.get, titles))) for n, record in enumerate(records, 1)]
            yield Sheet(name, iter([Row(None, titles), *rows]), path, crs=crs)
    else:
        for separator in SEPARATORS + " " * source.is_matrix:  # As NumPy writes a matrix.
            yield Sheet(name, _text_rows(source, separator), separator=separator)


def _text_rows(file: InputFile, separator: str) -> Iterator[Row]:
    # An empty last line comes back as a row of its own, unless an open quote swallows it.
    reader = csv.reader(chain(file.lines(), ["\n"]), delimiter=separator, skipinitialspace=True)
    number, last = 1, Row(0, [])
    try:
        for cells in reader:
            yield last
            cells = [] if cells and cells[0].startswith("```") else cells  # A fence from a chat.
            last, number = Row(number, list(map(unguarded, cells))), reader.line_num + 1
    except csv.Error:
        last = Row(number, ['"'])
    yield last._replace(has_open_quote=True)


def _frame_rows(frame: Any) -> Iterator[Row]:
    from pandas import DataFrame, RangeIndex

    if not isinstance(frame, DataFrame):
        raise InputError(f"expected a file, a name or a DataFrame, not {type(frame).__name__}")
    refuse_if_too_large("the DataFrame", columns=len(frame.columns))
    # An index that is more than a count may hold the ids of the places, or a matrix's labels.
    skip = int(isinstance(frame.index, RangeIndex) and frame.index.name is None)
    title = "" if frame.index.name in frame.columns else frame.index.name
    yield Row(None, [title, *frame.columns][skip:])
    for row, gaps in zip(frame.itertuples(name=None), frame.isna().to_numpy(), strict=True):
        cells = [None if is_gap else cell for cell, is_gap in zip(row[1:], gaps, strict=True)]
        yield Row(row[0], [row[0], *cells][skip:] if any(map(clean, cells)) else [])


def _worksheets(file: InputFile, with_hidden: bool) -> Iterator[Sheet]:
    from openpyxl import load_workbook

    try:
        archive, lean = zipfile.ZipFile(io.BytesIO(file.content)), io.BytesIO()
        parts = {name: _lean(archive.open(name), file) for name in archive.namelist()}
        with zipfile.ZipFile(lean, "w") as copy:
            for name, xml in parts.items():
                copy.writestr(name, xml)
        with warnings.catch_warnings(action="ignore"):
            values = load_workbook(lean, read_only=True, data_only=True)
            has_formulas = any(re.search(rb"[<:]f[ >/]", xml) for xml in parts.values())
            formulas = load_workbook(lean, read_only=True) if has_formulas else None
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails in zipfile, the XML parser or openpyxl.
        raise InputError(f"{file} is not an XLSX workbook that can be read ({error})") from None
    for sheet in [one for one in values.worksheets if with_hidden or one.sheet_state == "visible"]:
        name = f"{file}, sheet {sheet.title!r}" if values.worksheets[1:] else str(file)
        # Read-only sheets know nothing of merged cells, and have no public name for their XML.
        merges = _MERGE.findall(parts[sheet._worksheet_path])
        rows = _sheet_rows(sheet, formulas and formulas[sheet.title], merges, name)
        yield Sheet(name, rows, sheet.title)


def _lean(part: IO[bytes], file: InputFile) -> bytes:
    """openpyxl takes long over cells that hold only a format, and reads all text before a row."""
    chunks, rows = [], 0
    while chunk := part.read(2**22):
        chunks.append(_EMPTY_CELL.sub(b"", chunk))
        rows += len(_FILLED_ROW.findall(chunks[-1]))
        refuse_if_too_large(file, rows)
    return b"".join(chunks)


def _sheet_rows(values: Any, formulas: Any, merges: list[tuple], name: str) -> Iterator[Row]:
    from openpyxl.utils import column_index_from_string

    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()  # Some programs store wrong ones, which would cut the table short.
    tops = {
        (int(top), column_index_from_string(c.decode()) - 1): int(end) for c, top, end in merges
    }
    above: dict[int, tuple[int, Merged]] = {}
    typed_rows = formulas.values if formulas else repeat(repeat(None))
    try:
        for number, (own, typed) in enumerate(zip(values, typed_rows, strict=False), 1):
            cells = dict(enumerate(map(_shown, own, typed)))
            if any(map(clean, cells.values())):  # A merged cell holds for the rows that it spans.
                cells |= {at: text for at, (end, text) in above.items() if number <= end}
            for at in [at for at in cells if (number, at) in tops]:
                above[at] = tops[number, at], Merged(clean(cells[at]))
            yield Row(number, [cells.get(at) for at in range(max(cells, default=-1) + 1)])
    except Exception as error:  # The sheets are parsed only now.
        raise InputError(f"{name} is a damaged workbook ({error})") from None


def _shown(cell: Any, typed: object) -> object:
    if cell.value is None:
        # A formula that was never calculated must not pass for an empty cell.
        is_uncalculated = typed is not None and cell.data_type == "n"
        return Formula(getattr(typed, "text", typed)) if is_uncalculated else None
    if isinstance(cell.value, str):
        return cell.value.replace("_x000D_", "\r")  # Excel's escape, which openpyxl leaves in.
    if type(cell.value) is int and cell.value >= 0 and _DIGITS.fullmatch(cell.number_format or ""):
        # The leading zeros of an id or a telephone number are only in its format.
        return str(cell.value).zfill(sum(map(cell.number_format.count, "0#")))
    return cell.value


class Cells:
    """A whole table, by column: each cell as it is in ``raws``, and as tidy text in ``texts``."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.name, self.faults = sheet, sheet.name, sheet.faults
        self.titles = titles = list(map(clean, sheet.header.cells))
        rows = list(islice(sheet.rows, MOST_ROWS + 1))
        refuse_if_too_large(sheet.name, len(rows))
        rows = [row for row in rows if sheet.fits(row, len(titles))]
        # Pasting one export below another repeats the header.
        rows = [row for row in rows if list(map(clean, row.cells)) != titles]
        self.numbers = [row.number for row in rows]
        columns = zip_longest(titles, *(row.cells[: len(titles)] for row in rows))
        self.raws = [column[1:] for column in columns]
        self.texts = [list(map(clean, column)) for column in self.raws]
