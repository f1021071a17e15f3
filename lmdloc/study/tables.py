"""A table's cells as text, and the table as HTML, CSV and LaTeX."""

import html
import re
import unicodedata
from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral
from typing import Any

import pandas as pd

from lmdloc.io.plan_tables import csv_bytes
from lmdloc.study.findings import Finding
from lmdloc.study.measures import Estimate
from lmdloc.study.prose import MISSING, NO_MATH, number

Digits = int | Mapping[Any, int]

_IN_MATH = {"×": r"\times", "≤": r"\le", "≥": r"\ge", "≈": r"\approx", "±": r"\pm", "∞": r"\infty"}
_IN_MATH |= {"−": "-", "<": "<", ">": ">", "|": "|", "\\": r"\backslash", "°": r"{}^\circ"}
_LATEX = (
    {sign: f"${math}$" for sign, math in _IN_MATH.items()}
    | {sign: rf"\{sign}" for sign in "&%$#_{}"}
    | {"~": r"\~{}", "^": r"\^{}", "–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''"}  # noqa: RUF001
    | {letter: letter for letter in "ßæÆœŒøØłŁı€£"}
)
# LaTeX's command for each combining accent.
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def _styled(frame: pd.DataFrame, digits: Digits, escape: Callable[[str], str]) -> Any:
    """Return a table with its numbers rounded and all its text escaped."""

    def text(value: object, decimals: int) -> str:
        return escape(_cell(_as_estimate(value), decimals))

    styler = frame.style.format({c: partial(text, decimals=_decimals(digits, c)) for c in frame})
    for axis in (0, 1):
        styler.format_index(lambda label: escape(str(label)), axis=axis)
        if any(frame.axes[axis].names):
            styler.format_index_names(lambda name: escape(str(name or "")), axis=axis)
    return styler if _has_labels(frame) else styler.hide()


def as_html(frame: pd.DataFrame, caption: str, digits: Digits) -> str:
    """Return a table that scrolls sideways on a narrow screen."""
    left: Any = [{"selector": "", "props": "text-align: left; white-space: normal"}]
    of_text = {
        name: left for name, cells in frame.items() if pd.api.types.is_string_dtype(cells.dropna())
    }
    styler = _styled(frame, digits, html.escape).set_table_styles(of_text)
    markup = styler.to_html(table_attributes='class="dataframe"')
    title = f"<p><em>{html.escape(caption)}</em></p>" if caption else ""
    scrolling = f'<div style="overflow-x: auto" tabindex="0">{markup}</div>'
    return f'<div class="{NO_MATH}">{title}{scrolling}</div>'


def as_csv(frame: pd.DataFrame) -> bytes:
    """Return a table unrounded, with one header row. An interval gets two columns of its own."""
    columns = []
    labelled = frame.reset_index(allow_duplicates=True) if _has_labels(frame) else frame
    for label, column in labelled.items():
        name = ", ".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)
        cells = [_as_estimate(cell) for cell in column]
        columns.append([name, *(c.mean if isinstance(c, Estimate) else c for c in cells)])
        if any(isinstance(cell, Estimate) for cell in cells):
            for end in ("low", "high"):
                columns.append([f"{name}, {end}", *(getattr(cell, end, None) for cell in cells)])
    rows = [[None if pd.isna(cell) else cell for cell in row] for row in zip(*columns, strict=True)]
    # A spreadsheet needs the byte order mark for letters such as δ, and R stumbles over it.
    is_ascii = all(cell.isascii() for row in rows for cell in row if isinstance(cell, str))
    return csv_bytes(rows, "ascii" if is_ascii else "utf-8-sig")


def as_latex(frame: pd.DataFrame, caption: str, digits: Digits) -> str:
    """Return a table as the page shows it, for a document that uses ``booktabs``."""
    layout: dict[str, Any] = {"hrules": True, "multirow_align": "naive", "multicol_align": "c"}
    styler = _styled(frame, digits, _escaped)
    return styler.to_latex(caption=_escaped(caption) or None, **layout)


def _as_estimate(cell: Any) -> Any:
    return cell.estimate if isinstance(cell, Finding) else cell


def _escaped(text: str) -> str:
    signs = "".join(map(_sign_as_latex, unicodedata.normalize("NFC", " ".join(text.split()))))
    # At the start of a row, these two would be read as options of the line break before it.
    return re.sub(r"^[\[*]", r"{\g<0>}", signs)


def _sign_as_latex(sign: str) -> str:
    """Spell a sign for pdflatex. One that its usual fonts lack is given by its code."""
    if sign in _LATEX or " " <= sign <= "~":
        return _LATEX.get(sign, sign)
    plain = unicodedata.normalize("NFKD", sign)
    if script := re.match("<(sub|super)>", unicodedata.decomposition(sign)):
        return rf"\text{script[1]}script{{{_escaped(plain)}}}"
    if plain[0].isascii() and plain[1:] in _ACCENTS:
        return rf"\{_ACCENTS[plain[1]]}{{{plain[0]}}}"
    if sign in "αβγδεηθκμπρστφωΓΔΣΩ":
        name = unicodedata.name(sign).split()[-1]
        return f"$\\{name.lower() if sign.islower() else name.title()}$"
    return f"(U+{ord(sign):04X})"


def _has_labels(frame: pd.DataFrame) -> bool:
    return not isinstance(frame.index, pd.RangeIndex) or frame.index.name is not None


def _decimals(digits: Digits, column: Any) -> int:
    if isinstance(digits, int):
        return digits
    names = (column, *reversed(column)) if isinstance(column, tuple) else (column,)
    return next((digits[name] for name in names if name in digits), 1)


def _cell(value: Any, decimals: int) -> str:
    if isinstance(value, Estimate):
        return value.text(decimals, "")
    if pd.isna(value):
        return MISSING
    if isinstance(value, Integral):
        return str(value).replace("-", "−")
    return number(value, decimals) if isinstance(value, float) else str(value)
