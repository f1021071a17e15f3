"""Text, numbers and ids from the cells of a table, and the list of what is wrong with them."""

import datetime
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from numbers import Real

from lmdloc.model.validation import InputError

MOST_LISTED_FAULTS = 100

# What a spreadsheet would run, unless an apostrophe goes before it.
LIKE_FORMULA = re.compile(r"'*\s*[=+\-@]")
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u2060\ufeff]")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
# #N/A, #REF! and the like, in the languages of Excel and LibreOffice.
_SPREADSHEET_ERROR = re.compile(r"#(NV|[^\W\d_]/[^\W\d_]|[¡¿]?[^\W\d][\w/]+[!?])|Err:\d{3}")
_MAYBE_THOUSANDS = {mark: re.compile(rf"\b[1-9]\d{{0,2}}[{mark}]\d{{3}}\b") for mark in ".,"}


class Formula(str):
    """The text of a formula in a workbook that no spreadsheet has calculated."""


class Merged(str):
    """The text of a workbook's cell, in a further row that the cell spans."""


def clean(cell: object) -> str:
    """Return a cell as text, without stray spaces or invisible characters."""
    if cell is None:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if type(cell) is str and cell.isascii() and cell.isprintable():  # Most cells, and much faster.
        return " ".join(cell.split())
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", str(cell)).split()))


def shown(cell: object) -> str:
    """Return a cell as a reader would want it: with its lines, and a date or a time in brief."""
    if isinstance(cell, str):
        lines = cell.encode(errors="replace").decode().splitlines()
        return "\n".join(filter(None, map(str.strip, lines)))
    if isinstance(cell, datetime.datetime | datetime.time):
        return re.sub(r"( 00:00)?:00$", "", str(cell))
    return f"{cell:.15g}" if isinstance(cell, float) and not cell.is_integer() else clean(cell)


def unguarded(text: str) -> str:
    """Undo the two ways to keep text as text in a CSV file: ``'@Home`` and ``="0001"``."""
    if text[:1] == "'" and LIKE_FORMULA.match(text):
        return text[1:]
    return text[2:-1] if text[:2] == '="' and text.find('"', 2) == len(text) - 1 else text


@lru_cache(maxsize=10_000)
def keyword(cell: str) -> str:
    """Return a header or a keyword without its letter case, punctuation and bracketed unit."""
    plain = unicodedata.normalize("NFKC", clean(cell)).casefold()
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", plain)


def words(header: str) -> str:
    """Return a header's words with spaces between, as for ``address.lat`` or ``shipDate``."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", header)
    return " ".join(re.findall(r"[^\W_]+", parted.casefold()))


def is_nothing(written: str) -> bool:
    return written.lower() in ("", "na", "nan", "null", "none", "-", "n/a")


def fault_of_id(cell: object) -> str:
    """An id is any text but what a spreadsheet leaves where it has failed."""
    if isinstance(cell, datetime.date | datetime.time):
        return f"the id has become a date ({cell}); format the column as text"
    if isinstance(cell, Formula) or _SPREADSHEET_ERROR.fullmatch(clean(cell)):
        return f"{cell!r} is a formula without a value, not an id; calculate it in a spreadsheet"
    return "" if clean(cell) else "the id is empty"


def to_number(cell: object) -> float:
    """Read a number with a decimal point or a decimal comma."""
    if isinstance(cell, Real) and not isinstance(cell, bool) and math.isfinite(cell):
        return float(cell)
    written = unicodedata.normalize("NFKC", clean(cell)).replace("−", "-").removesuffix("°")
    if _NUMBER.fullmatch(written):
        return float(written.replace(",", "."))
    if not written:
        raise InputError("a number is needed, and the cell is empty")
    if written.startswith("="):
        raise InputError(f"the formula {written!r} has no value; save it from a spreadsheet")
    hint = "; leave out thousands separators" if re.fullmatch(r"-?\d[\d.,' ]+", written) else ""
    raise InputError(f"{clean(cell)[:60]!r} is not a number{hint}")


def two_numbers(written: str) -> list[float]:
    """Read a position such as ``47.4, 15.1``, or with decimal commas ``47,4; 15,1``."""
    bare = written.upper().removeprefix("POINT").strip("()[] ").replace(" ,", ",")
    parts = re.split(r"\s*;\s*|,?\s+", bare)
    try:
        first, second = map(to_number, parts if len(parts) > 1 else bare.split(","))
    except ValueError:
        return []
    return [first, second]


def two_readings(written: str) -> str:
    """Describe a number whose mark may be a decimal one or may separate thousands."""
    small, large = float(written.replace(",", ".")), re.sub("[.,]", "", written)
    return f"{written!r} could mean {small:g} or {large}; leave out thousands separators"


def listed(names: Sequence[str], most: int = 10) -> str:
    """Return the first few of these names in quotes, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


class Faults:
    """Collects what is wrong with one table, so that a single message can list it all."""

    def __init__(self, source: str, separator: str) -> None:
        self.source, self.usual_mark = source, "," if separator == ";" else "."
        self.found: list[str] = []
        self.decimal_marks: set[str] = set()
        self.doubtful: dict[str, tuple[str, object, str | None]] = {}

    def add(self, cause: object, row: object = None, column: str | None = None) -> None:
        where = [] if row is None else [f"row {row}"]
        where += [] if column is None else [f"column {column!r}"]
        self.found.append(f"{', '.join(where)}: {cause}" if where else str(cause))

    def see(self, text: str, row: object, column: str | None = None, small: bool = False) -> None:
        """Note the marks in numbers: the table decides on ``1,234``. Degrees are ``small``."""
        for mark, pattern in _MAYBE_THOUSANDS.items():
            if mark in text and not (mark in self.decimal_marks and mark in self.doubtful):
                if doubts := [] if small else pattern.findall(text):
                    self.doubtful.setdefault(mark, (two_readings(doubts[0]), row, column))
                if text.count(mark) > len(doubts):
                    self.decimal_marks.add(mark)

    def raise_if_any(self) -> None:
        for mark, fault in self.doubtful.items():
            if (self.decimal_marks or {self.usual_mark}) != {mark}:
                self.add(*fault)
        if self.found:
            what = f" has {len(self.found):,} faults:\n  " if self.found[1:] else ": "
            raise InputError(self.source + what + "\n  ".join(self.found[:MOST_LISTED_FAULTS]))


class Ids:
    """Finds an id as it was typed, or else in another letter case or without leading zeros."""

    def __init__(self, ids: Iterable[str]) -> None:
        self.exact = {clean(name): name for name in ids}
        self.loose = defaultdict(list)
        for written, name in self.exact.items():
            self.loose[self._key(written)].append(name)

    @staticmethod
    def _key(name: str) -> str:
        whole = name.removesuffix(".0")  # So pandas writes whole numbers beside an empty cell.
        return whole.lstrip("0") or "0" if whole.isdigit() else name.casefold()

    def find(self, cell: object) -> str | None:
        """Return the id that a cell means, unless there is none or more than one."""
        written = clean(cell)
        if written in self.exact:
            return self.exact[written]
        matches = self.loose.get(self._key(unguarded(written)), [])
        return matches[0] if len(matches) == 1 else None
