"""What a user says about how to read a file, and how a message refers to that."""

import datetime
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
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


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of :func:`lmdloc.read` that concern files."""

    distances: "Table | None" = None
    distance_unit: str | None = None
    rounding: bool | None = None
    lockers: "Table | None" = None
    warehouse: str | Sequence[float] | None = None
    sheet: str | None = None
    lockers_sheet: str | None = None
    columns: Pairs | None = None
    where: Pairs | None = None
    ignore: Sequence[str] | str | None = None
    day: int | str | datetime.date | None = None
    lockers_within: float | str | None = None
    demand_column: str | None = None
    encoding: str | None = None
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


_INTERNAL = ("notify", "most_customers", "open_lockers")
FILE_KEYWORDS = tuple(field.name for field in fields(ReadOptions) if field.name not in _INTERNAL)
