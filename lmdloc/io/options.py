"""What a user says about how to read a file, and how a message refers to that."""

# ruff: noqa: RUF009 - _flag gives a field, not a default.

import datetime
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

from lmdloc.io.files import MOST_ROWS, PathLike
from lmdloc.io.tables.values import clean, keyword
from lmdloc.model.validation import InputError, flag, spelled

if TYPE_CHECKING:
    from pandas import DataFrame

Table: TypeAlias = "PathLike | DataFrame"
Notify = Callable[[str], object]
Pairs = Mapping[str, Any] | Sequence[str] | str

OF_LOCKERS = "lockers."


def print_assumption(assumption: str) -> None:
    print(f"Assumed: {assumption}")


def pairs(given: Pairs | None, name: str) -> list[tuple[str, str]]:
    """Read a mapping, a list such as ``["a=b", "c=d"]``, or the one text ``"a=b, c=d"``."""
    if isinstance(given, Mapping):
        return [(clean(key), clean(one)) for key, value in given.items() for one in each(value)]
    if isinstance(given, str):
        given = re.split(r"[,;](?=[^,;=]+=)", given) if given.strip() else []
    found = []
    for pair in each([] if given is None else given):
        key, equals, value = clean(pair).partition("=")
        if not equals:
            form = "ROLE=HEADER" if name == "columns" else "HEADER=VALUE"
            raise InputError(f"{spelled(name)} is given as {form}, not {pair!r}")
        # A notebook passes a list of values as Python prints it.
        is_list = re.fullmatch(r"\[.*\]", value)
        values = [one.strip(" '\"") for one in value[1:-1].split(",")] if is_list else [value]
        found += [(clean(key), clean(one)) for one in values]
    return found


def each(value: Any) -> Iterable[Any]:
    """Return the items of a collection, or else the one value."""
    return value if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _flag(description: str, metavar: str | None = "NAME") -> Any:
    return field(default=None, metadata={"help": description, "metavar": metavar})


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of :func:`lmdloc.read` that concern files. The commands' flags follow these."""

    lockers: "Table | None" = _flag("The lockers: CSV, XLSX, GeoJSON or JSON.", "FILE")
    warehouse: str | Sequence[float] | None = _flag("Its position, or its id.", "LAT,LON")
    distances: "Table | None" = _flag("A matrix, pairs, or a router's reply.", "FILE")
    distance_unit: str | None = _flag("Of --distances, to turn it into km.", "m|km|ft|mi")
    rounding: bool | None = _flag("Whether a .vrp file's distances are rounded.", None)
    sheet: str | None = _flag("The workbook's sheet of orders.")
    lockers_sheet: str | None = _flag("The sheet of lockers.")
    columns: Pairs | None = _flag("Your header for a role. May be repeated.", "ROLE=HEADER")
    where: Pairs | None = _flag("Keep only such rows. May be repeated.", "HEADER=VALUE")
    ignore: Sequence[str] | str | None = _flag("Waive what a refusal names.")
    day: int | str | datetime.date | None = _flag("One day: a date, weekday or number.", "DAY")
    lockers_within: float | str | None = _flag("Keep only lockers this close to an order.", "KM")
    demand_column: str | None = _flag("What counts against capacities.")
    encoding: str | None = _flag("Of text files, if it is detected wrongly.")
    notify: Notify = print_assumption
    most_customers: int = MOST_ROWS
    # Where the lockers are candidate sites, assumed capacities suit this many of them.
    open_lockers: int | None = None

    @property
    def may_round(self) -> bool:
        return self.rounding is None or flag(self.rounding, "rounding")

    @property
    def has_lockers_apart(self) -> bool:
        return self.lockers is not None or self.lockers_sheet is not None

    @cached_property
    def _ignored(self) -> set[str]:
        texts = list(map(clean, each(self.ignore)))
        return {keyword(name) for text in texts for name in (text, *text.split(","))} - {""}

    def ignores(self, name: str, prefix: str = "") -> bool:
        """Whether the user waives this column, keyword or check."""
        return not self._ignored.isdisjoint({keyword(name), keyword(prefix + name)})

    def refuse(self, cause: str, *names: str) -> None:
        """Raise an error, unless the user waives all these columns, keywords or checks."""
        if left := [name for name in names if not self.ignores(name)]:
            raise InputError(f"{cause}. To plan regardless, give {spelled('ignore', *left)}")


FILE_KEYWORDS = tuple(one.name for one in fields(ReadOptions) if one.metadata)
# These may be given several times.
REPEATED = ("columns", "where", "ignore")
