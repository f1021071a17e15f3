"""The rows of the sheets of an XLSX workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import repeat
from typing import IO, Any

from lmdloc.io.files import refuse_if_too_large
from lmdloc.io.input_file import InputFile
from lmdloc.io.tables.values import Formula, Merged, clean
from lmdloc.model.validation import InputError

_EMPTY_CELL = re.compile(rb'<c r="[^>]*(?:/>|></c>)')
_FILLED_ROW = re.compile(rb"c>\s*</(?:\w+:)?row>")
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_FORMULA = re.compile(rb"[<:]f[ >/]")
_DIGITS = re.compile(r'0([ "\\/-]*[0#])+')


def worksheets(file: InputFile) -> Iterator[tuple[str, bool, Iterator[list]]]:
    """Yield each sheet's title, whether it is visible, and its rows."""
    from openpyxl import load_workbook

    try:
        parts = {}
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            names = sorted(archive.namelist(), key=lambda name: "worksheets/" not in name)
            for name in names:
                parts[name] = _without_empty_cells(archive.open(name), file)
        with zipfile.ZipFile(lean := io.BytesIO(), "w") as archive:
            for name, xml in parts.items():
                archive.writestr(name, xml)
        with warnings.catch_warnings(action="ignore"):
            values = load_workbook(lean, read_only=True, data_only=True)
            has_formulas = any(map(_FORMULA.search, parts.values()))
            formulas = load_workbook(lean, read_only=True) if has_formulas else None
    except InputError:
        raise
    except Exception as error:  # A damaged archive fails in zipfile, the XML parser or openpyxl.
        raise InputError(f"{file} is not an XLSX workbook that can be read ({error})") from None
    for sheet in values.worksheets:
        rows = _rows(sheet, formulas and formulas[sheet.title], file)
        # Read-only sheets know nothing of merged cells, and have no public name for their XML.
        merges = _MERGE.findall(parts[sheet._worksheet_path])
        yield sheet.title, sheet.sheet_state == "visible", _spread(rows, merges)


def _without_empty_cells(part: IO[bytes], file: InputFile) -> bytes:
    """openpyxl takes long over cells that hold only a format, and reads all text before a row."""
    chunks, rows = [], 0
    while chunk := part.read(2**22):
        chunks.append(_EMPTY_CELL.sub(b"", chunk))
        rows += len(_FILLED_ROW.findall(chunks[-1]))
        refuse_if_too_large(file, rows)
    return b"".join(chunks)


def _rows(values: Any, formulas: Any, file: InputFile) -> Iterator[list]:
    for sheet in filter(None, (values, formulas)):
        sheet.reset_dimensions()  # Some programs store wrong ones, which would cut the table short.
    typed_rows = formulas.values if formulas else repeat(repeat(None))
    try:
        for cells, typed in zip(values, typed_rows, strict=False):
            yield list(map(_shown, cells, typed))
    except Exception as error:  # The sheets are parsed only now.
        raise InputError(f"{file} is a damaged workbook ({error})") from None


def _spread(rows: Iterator[list], merges: list[tuple[bytes, ...]]) -> Iterator[list]:
    """Repeat a merged cell in the rows that it spans, as it holds for them too."""
    from openpyxl.utils import column_index_from_string

    starts: dict[int, list[tuple[int, int]]] = {}
    for letters, top, bottom in merges:
        column = column_index_from_string(letters.decode()) - 1
        starts.setdefault(int(top), []).append((column, int(bottom)))
    above: list[tuple[int, int, Merged]] = []
    for number, row in enumerate(rows, 1):
        above = [span for span in above if span[1] >= number]
        cells = dict(enumerate(row))
        if any(map(clean, row)):
            cells |= {at: text for at, _, text in above}
        above += [(at, last, Merged(clean(cells.get(at)))) for at, last in starts.get(number, ())]
        yield [cells.get(at) for at in range(max(cells, default=-1) + 1)]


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
