"""Which column has which role. Two rivals for a role are never settled by their order."""

import re
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from lmdloc.io.options import OF_LOCKERS, ReadOptions, pairs, spelled
from lmdloc.io.tables import vocabulary as known
from lmdloc.io.tables.cells import Cells, Sheet, find_sheets, is_title
from lmdloc.io.tables.dates import is_date, is_weekday, without_time
from lmdloc.io.tables.json_records import FEATURE_NUMBER
from lmdloc.io.tables.values import Ids, clean, is_nothing, keyword, listed, two_numbers, words
from lmdloc.model.validation import InputError, suggestion

Axes = tuple[str, str]

DEGREES, PLANE = ("lat", "lon"), ("x", "y")
OF_PLACE = (*DEGREES, *PLANE, "position")
ROLES = ("id", "kind", *OF_PLACE, *known.HEADERS, "day")
LOCKER_ROLES = ("id", "name", "kind", *OF_PLACE, "capacity")
# In the search for a header, a position outweighs other roles, and a user's own word all else.
FOR_POSITION, FOR_NAMED = 20, 1000


def named_columns(options: ReadOptions, prefix: str) -> dict[str, str]:
    """Return the header that the user gave to each role. An empty one means no column."""
    named: dict[str, str] = {}
    roles = [*ROLES, *(OF_LOCKERS + role for role in LOCKER_ROLES)]
    demand = [("demand", clean(options.demand_column))] if options.demand_column else []
    for written, header in pairs(options.columns, "columns") + demand:
        role = re.sub("[ -]", "_", written.lower())
        if role not in roles:
            hint = suggestion(role, roles) or f"; the roles are {', '.join(ROLES)}"
            raise InputError(f"{written!r} is not the role of a column{hint}")
        role = OF_LOCKERS + role if role == "capacity" and options.has_lockers_apart else role
        if named.setdefault(role, header) != header:
            raise InputError(f"two columns are given for {role}: {named[role]!r} and {header!r}")
    own = {role: header for role, header in named.items() if (OF_LOCKERS in role) == bool(prefix)}
    return {role.removeprefix(prefix): header for role, header in own.items()}


def column_called(titles: Sequence[str], header: str) -> int | None:
    """Find the one column that a user means. In JSON, the last part of its path may do."""
    for spelling in (clean, str.casefold, keyword, lambda title: title.rpartition(".")[2]):
        found = [at for at, title in enumerate(titles) if spelling(title) == spelling(header)]
        if spelling(header) and len(found) == 1:
            return found[0]
    return None


def _axis_columns(titles: Sequence[str], pair: Axes) -> list[tuple[int, int]]:
    """Pair the columns whose headers differ only in the axis, as in ship_lat and ship_lng."""
    found: dict[tuple, dict[str, list[int]]] = {}
    for at, title in enumerate(titles):
        parts = words(re.sub(r"\(.*\)|\[.*\]", "", title))
        parts = [keyword(title)] if keyword(title) in known.AXES else parts
        if len(axes := [word for word in parts if word in known.AXES]) == 1:
            rest = tuple(word for word in parts if word != axes[0])
            found.setdefault(rest, {}).setdefault(known.AXES[axes[0]], []).append(at)
    return [
        both for one in found.values() for both in product(*(one.get(axis, ()) for axis in pair))
    ]  # type: ignore[return-value]


class Table:
    """A table of orders, or with ``orders`` the table of their lockers, and its columns' roles.

    Attributes
    ----------
    roles
        The column of each role.
    axes
        The coordinates that it gives, if any. ``accepted`` has those that will do.
    unread
        The columns without a role, which go to the drivers.
    """

    def __init__(
        self,
        source: Any,
        options: ReadOptions,
        accepted: Sequence[Axes],
        needs_position: bool,
        orders: "Table | None" = None,
        taken: object = None,
    ) -> None:
        self.options, self.needs_position = options, needs_position
        self.prefix = OF_LOCKERS if orders else ""
        self.headers = known.LOCKER_HEADERS if orders else known.HEADERS
        self.named = named_columns(options, self.prefix)
        self.cells = Cells(self._sheet(source, taken))
        self.name, self.titles, self.texts = self.cells.name, self.cells.titles, self.cells.texts
        self.roles = {role: self._given(role, one) for role, one in self.named.items() if one}
        self.axes = self._find_position(accepted, orders)
        if orders:
            self._find_by_headers()
            self._find_codes(orders)
        else:
            self._find_id()
            self._find_by_headers()
            self._find_day()
            self._find_kind()
        self.unread = [
            at
            for at, title in enumerate(self.titles)
            if title and at not in self.roles.values() and keyword(title) not in PLANE
        ]

    def column(self, role: str) -> list[str]:
        """Return the texts of a role, or nothing if no column has it."""
        return self.texts[self.roles[role]] if role in self.roles else []

    def text(self, row: int, role: str) -> str:
        return self.texts[self.roles[role]][row] if role in self.roles else ""

    def raw(self, row: int, role: str) -> Any:
        return self.cells.raw[self.roles[role]][row] if role in self.roles else None

    def title(self, role: str) -> str:
        return self.titles[self.roles[role]] if role in self.roles else role

    def has_position(self, row: int) -> bool:
        return any(self.text(row, role) for role in (*(self.axes or ()), "position"))

    def fault(self, row: int, role: str, cause: object) -> None:
        self.cells.faults.add(cause, self.cells.numbers[row], self.title(role))

    def remedy(self, *roles: str) -> str:
        """Return the option that says which columns have these roles."""
        return spelled("columns", *(f"{self.prefix}{role}=HEADER" for role in roles))

    def _sheet(self, source: Any, taken: object) -> Sheet:
        name = "lockers_sheet" if self.prefix else "sheet"
        sheets = find_sheets(source, self._score, getattr(self.options, name))
        best, *others = [
            one for one in sheets if not taken or not is_title(one.title, taken)
        ] or sheets
        least = best.score - best.score % FOR_POSITION or best.score
        if rivals := [one.title for one in others if one.score >= least > 0]:
            raise InputError(
                f"{source} has places in {listed([best.title, *rivals])}; say which are the orders "
                f"with {spelled('sheet')}, and which the lockers with {spelled('lockers_sheet')}"
            )
        return best

    def _score(self, titles: list[str]) -> int:
        keywords = set(map(keyword, titles)) - {""}
        patterns = [*known.IDS, "kind|type|role", *map("|".join, self.headers.values())]
        usual = sum(any(re.fullmatch(one, word) for word in keywords) for one in patterns)
        has_position = _axis_columns(titles, DEGREES) or _axis_columns(titles, PLANE)
        in_one_cell = any(known.POSITION.search(word) for word in keywords if len(word) < 25)
        named = sum(keyword(header) in keywords for header in self.named.values())
        return FOR_NAMED * named + FOR_POSITION * bool(has_position) + usual + in_one_cell

    def _given(self, role: str, header: str) -> int:
        if (at := column_called(self.titles, header)) is not None:
            return at
        hint = suggestion(header, self.titles)
        if not self.prefix and self.options.has_lockers_apart and role in LOCKER_ROLES:
            hint += f" (a column of the lockers is given as {OF_LOCKERS}{role})"
        raise InputError(
            f"{self.name}: the {role} column {header!r} is not exactly one of "
            f"{listed([*filter(None, self.titles)], 30)}{hint}"
        )

    def _free(self) -> dict[int, str]:
        """Return the titles of the columns that may still get a role."""
        return {
            at: title
            for at, title in enumerate(self.titles)
            if title
            and at not in self.roles.values()
            and not self.options.ignores(title, self.prefix)
        }

    def _settle(self, roles: Sequence[str], ranks: Mapping[tuple[int, ...], Any]) -> None:
        """Give the roles to the columns of the highest rank, unless others of that rank differ."""
        if not ranks or any(role in self.named for role in roles):
            return
        ranks = {one: (any(self.texts[one[0]]), rank) for one, rank in ranks.items()}
        best, *rivals = [one for one, rank in ranks.items() if rank == max(ranks.values())]
        for rival in rivals:
            for one, other in zip(best, rival, strict=True):
                if self.texts[one] != self.texts[other]:
                    raise InputError(
                        f"{self.name}: both {self.titles[one]!r} and {self.titles[other]!r} could "
                        f"be the {' and '.join(roles)}; choose with {self.remedy(*roles)}"
                    )
        self.roles |= zip(roles, best, strict=True)

    def _find_position(self, accepted: Sequence[Axes], orders: "Table | None") -> Axes | None:
        for pair in accepted:
            if any(map(self.named.get, pair)):
                for axis in pair:
                    bare = [
                        at for at, t in self._free().items() if known.AXES.get(keyword(t)) == axis
                    ]
                    self._settle([axis], {(at,): 0 for at in bare})
                accepted = [pair]
        for pair in () if "position" in self.roles else accepted:
            if self.roles.keys() >= {*pair} or self._settle_position(pair, orders):
                return pair if "position" not in self.roles else DEGREES
        if "position" in self.roles:
            return accepted[0]
        if self.needs_position:
            wanted = ", or ".join(f"{first!r} and {second!r}" for first, second in accepted)
            found = listed([title[:30] for title in self.titles if title], 15)
            raise InputError(
                f"{self.name}: the header needs the columns {wanted}; it has {found}. "
                f"Name yours with {self.remedy(*accepted[0])}"
            )
        return None

    def _settle_position(self, pair: Axes, orders: "Table | None") -> bool:
        free = self._free()
        titles = [free.get(at, "") for at in range(len(self.titles))]
        found: list[tuple[int, ...]] = [*_axis_columns(titles, pair)]
        if pair == DEGREES:
            found += [(at,) for at, title in free.items() if self._is_position(at, title)]
        if orders and not found:
            # The lockers may use the orders' own headers, or x and y for degrees.
            same = [column_called(titles, orders.title(axis)) for axis in pair]
            found = [tuple(filter(lambda at: at is not None, same))] if None not in same else []  # type: ignore[arg-type]
            found = found or [(y, x) for x, y in _axis_columns(titles, PLANE) if pair == DEGREES]
        ranks = {}
        for one in found:
            header = " ".join(words(titles[one[0]]))
            is_elsewhere = not orders and known.OF_ELSEWHERE.search(header)
            if not is_elsewhere and (any(self.texts[one[0]]) or not self.cells.numbers):
                is_plain = known.OF_DELIVERY.search(header) or known.OF_SHIPPING.search(header)
                ranks[one] = (bool(is_plain), len(one))
        if ranks:
            best = max(ranks, key=ranks.__getitem__)
            rivals = {one: rank for one, rank in ranks.items() if len(one) == len(best)}
            self._settle(pair if len(best) == 2 else ["position"], rivals)
        return bool(ranks)

    def _is_position(self, at: int, title: str) -> bool:
        if not known.POSITION.search(title.lower()):
            return False
        sample = [text for text in self.texts[at][:100] if text]
        # A single number with a decimal comma is no pair.
        found = [text for text in sample if two_numbers(text) and len(re.findall("[.,]", text)) > 1]
        return 2 * len(found) > len(sample)

    def _find_id(self) -> None:
        filled = {keyword(t): at for at, t in self._free().items() if any(self.texts[at])}
        found = [word for word in known.IDS if word in filled]
        for word in found if "id" not in self.named else ():
            texts = self.texts[filled[word]]
            if word not in known.SHARED_IDS or len({*texts}) == len(texts) or word == found[-1]:
                self.roles["id"] = filled[word]
                return

    def _find_by_headers(self) -> None:
        for role, patterns in self.headers.items():
            ranks = {}
            for (at, title), (rank, one) in product(self._free().items(), enumerate(patterns)):
                # An inner field of JSON counts too, but its id is that of something else.
                inner = "" if role in ("id", "kind", "name") else title.rpartition(".")[2]
                if re.fullmatch(one, keyword(title)) or re.fullmatch(one, keyword(inner)):
                    ranks.setdefault((at,), (re.fullmatch(one, keyword(title)) is not None, -rank))
            self._settle([role], ranks)

    def _find_day(self) -> None:
        ranks = {}
        for at, title in self._free().items():
            header, first = " ".join(words(title)), next(filter(None, self.texts[at]), "")
            is_dated = known.DAY.search(header) or (not first.isdigit() and is_date(first))
            is_day = is_date(first) or is_weekday(first) or first.isdigit()
            if header in ("day", "date", "datum") or (is_dated and is_day):
                meanings = (
                    header == "day" or bool(known.OF_DELIVERY.search(header)),
                    bool(known.OF_SHIPPING.search(header)),
                    header in ("date", "datum", "weekday"),
                    header in ("order date", "order day"),
                )
                if any(meanings) and not known.WINDOW.search(header):
                    # A weekday only repeats a date.
                    ranks[at,] = (not is_weekday(first), -meanings.index(True))
        days = [{*map(without_time, self.texts[at])} - {""} for (at,) in ranks]
        if self.options.day is None and all(len(one) <= 1 for one in days):
            ranks = dict(sorted(ranks.items(), key=lambda one: one[1])[-1:])  # No choice matters.
        self._settle(["day"], ranks)

    def _find_kind(self) -> None:
        """A column tells the kinds, under any header, if it says more than that all are doors."""
        ranks = {}
        for at, title in self._free().items():
            texts = self.texts[at]
            kinds = {text: known.KINDS.get(keyword(text)) for text in {*texts[:10_000]} if text}
            if keyword(title) == "kind":
                ranks[at,] = 2
            elif keyword(title) in ("type", "role") and {*kinds.values()} - {"door"}:
                # Without lockers, words that are all unknown can only describe doors.
                if any(kinds.values()) or (len(kinds) > 1 and self.options.has_lockers_apart):
                    ranks[at,] = 1
            elif {*kinds.values()} & {"locker", "pickup"}:
                ranks[at,] = 0
        self._settle(["kind"], ranks)

    def _find_codes(self, orders: "Table") -> None:
        """Take a further column for the lockers' ids, if that is how most orders call them."""
        wanted = {*orders.column("locker"), *orders.column("stored_at")}
        wanted = {code for code in wanted if not is_nothing(code)}

        def fits(texts: list[str]) -> int:
            return sum(map(bool, map(Ids(filter(None, texts)).find, wanted))) if wanted else 0

        names = [text for role in known.LOCKER_NAMES for text in self.column(role)]
        least = max(fits(names), len(wanted) / 2)
        ranks = {}
        for at, title in self._free().items():
            codes = list(filter(None, self.texts[at]))
            is_last_resort = title == FEATURE_NUMBER and not any(names)
            if len({*codes}) == len(codes) and (fits(codes) > least or is_last_resort):
                ranks[at,] = (fits(codes), title != FEATURE_NUMBER)
        self._settle(["id"], ranks)
