"""Which column has which role. Two rivals for a role are never settled by their order."""

import re
from collections.abc import Sequence
from itertools import product
from typing import Any

from lmdloc.io.input_file import OF_LOCKERS, ReadOptions, pairs
from lmdloc.io.tables import vocabulary as known
from lmdloc.io.tables.cells import Cells, Sheet, find_sheets, is_title
from lmdloc.io.tables.dates import DATES, day_in, without_time
from lmdloc.io.tables.values import Ids, clean, is_nothing, keyword, listed, two_numbers, words
from lmdloc.model.validation import InputError, spelled, suggestion

Axes = tuple[str, ...]
Ranks = dict[tuple[int, ...], Any]

DEGREES, PLANE = ("lat", "lon"), ("x", "y")
ROLES = ["id", "kind", *DEGREES, *PLANE, *known.HEADERS, "day"]
ROLES += [OF_LOCKERS + role for role in ("id", "name", "kind", *DEGREES, *PLANE, "capacity")]
# In the search for a header, a position outweighs other roles, and a user's own word all else.
FOR_POSITION, FOR_NAMED = 50, 1000


def named_columns(options: ReadOptions, prefix: str) -> dict[str, str]:
    """Return the header that the user gave to each role. An empty one means no column."""
    named: dict[str, str] = {}
    demand = [("demand", clean(options.demand_column))] if options.demand_column else []
    for written, header in pairs(options.columns, "columns") + demand:
        if (role := re.sub("[ -]", "_", written.lower())) not in ROLES:
            hint = suggestion(role, ROLES) or f"; the roles are {', '.join(ROLES)}"
            raise InputError(f"{written!r} is not the role of a column{hint}")
        role = OF_LOCKERS + role if role == "capacity" and options.has_lockers_apart else role
        if named.setdefault(role, header) != header:
            raise InputError(f"two columns are given for {role}: {named[role]!r} and {header!r}")
    return {r.removeprefix(prefix): named[r] for r in named if (OF_LOCKERS in r) == bool(prefix)}


def column_called(titles: Sequence[str], header: str) -> int | None:
    """Find the one column that a user means. In JSON, the last part of its path may do."""
    for spelling in (str, str.casefold, keyword, lambda title: title.rpartition(".")[2]):
        found = [at for at, title in enumerate(titles) if spelling(title) == spelling(header)]
        if spelling(header) and len(found) == 1:
            return found[0]
    return None


def _axis_columns(titles: Sequence[str], axes: Axes) -> list[tuple[int, ...]]:
    """Pair the columns whose headers differ only in the axis, as in ship_lat and ship_lng."""
    found: dict[str, dict[str, list[int]]] = {}
    for at, title in enumerate(titles):
        bare = keyword(title)
        parts = [bare] if bare in known.AXES else words(re.sub(r"[(\[].*", "", title)).split()
        if len(own := [word for word in parts if word in known.AXES]) == 1:
            rest = "".join(word for word in parts if word != own[0])
            found.setdefault(rest, {}).setdefault(known.AXES[own[0]], []).append(at)
    return [pair for one in found.values() for pair in product(*(one.get(a, ()) for a in axes))]


class Table(Cells):
    """A table of orders, or with ``orders`` that of their lockers, and the column of each role.

    Its ``axes`` are the first of the ``accepted`` that it has. Only beside a matrix may it lack
    them. ``taken`` is the sheet of the other table, and ``unread`` the columns without a role.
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
        self.named = named_columns(options, self.prefix)
        super().__init__(self._sheet(source, taken))
        self.roles = {role: self._given(role, one) for role, one in self.named.items() if one}
        self.axes = self._find_position(accepted, orders)
        for role, patterns in (known.LOCKER_HEADERS if orders else known.HEADERS).items():
            self._settle([role], self._by_headers(role, patterns))
        self._settle(["id"], self._by_codes(orders) if orders else self._ids())
        if not orders:
            self._settle(["day"], self._days())
            self._settle(["kind"], self._kinds())
        others = [at for at, title in enumerate(self.titles) if title and title not in PLANE]
        self.unread = [at for at in others if at not in self.roles.values()]

    def column(self, role: str) -> list[str]:
        """Return the texts of a role, or nothing if no column has it."""
        return self.texts[self.roles[role]] if role in self.roles else []

    def text(self, row: int, role: str) -> str:
        return self.texts[self.roles[role]][row] if role in self.roles else ""

    def raw(self, row: int, role: str) -> Any:
        return self.raws[self.roles[role]][row] if role in self.roles else None

    def title(self, role: str) -> str:
        return self.titles[self.roles[role]] if role in self.roles else role

    def has_position(self, row: int) -> bool:
        return any(self.text(row, axis) for axis in self.axes)

    def fault(self, row: int, role: str, cause: object) -> None:
        self.faults.add(cause, self.numbers[row], self.title(role))

    def remedy(self, *roles: str) -> str:
        """Return the option that says which columns have these roles."""
        return spelled("columns", *(f"{self.prefix}{role}=HEADER" for role in roles))

    def _sheet(self, source: Any, taken: object) -> Sheet:
        title = self.options.lockers_sheet if self.prefix else self.options.sheet
        sheets = find_sheets(source, self._score, title)
        best, *others = [sheet for sheet in sheets if not is_title(sheet, taken)] or sheets
        least = best.score - best.score % FOR_POSITION or best.score
        if rivals := [one.title for one in others if one.score >= least > 0]:
            raise InputError(
                f"{source} has places in {listed([best.title, *rivals])}; say which are the orders "
                f"with {spelled('sheet')}, and which the lockers with {spelled('lockers_sheet')}"
            )
        return best

    def _score(self, titles: list[str]) -> int:
        keywords = set(map(keyword, titles)) - {""}
        named = sum(keyword(header) in keywords for header in self.named.values())
        has_position = bool(_axis_columns(titles, DEGREES) or _axis_columns(titles, PLANE))
        usual = sum(bool(known.USUAL.fullmatch(word)) for word in keywords)
        return FOR_NAMED * named + FOR_POSITION * has_position + usual

    def _given(self, role: str, header: str) -> int:
        if (at := column_called(self.titles, header)) is not None:
            return at
        hint = suggestion(header, self.titles)
        if not self.prefix and self.options.has_lockers_apart and OF_LOCKERS + role in ROLES:
            hint += f" (a column of the lockers is given as {OF_LOCKERS}{role})"
        titles = listed([*filter(None, self.titles)], 30)
        raise InputError(f"{self.name}: the {role} column {header!r} is not one of {titles}{hint}")

    def _free(self) -> dict[int, str]:
        """Return the titles of the columns that may still get a role."""
        titles = {at: one for at, one in enumerate(self.titles) if at not in self.roles.values()}
        return {at: t for at, t in titles.items() if t and not self.options.ignores(t, self.prefix)}

    def _settle(self, roles: Sequence[str], ranks: Ranks) -> None:
        """Give the roles to the columns of the highest rank, unless others of that rank differ."""
        if not ranks or roles[0] in self.named.keys() - {*DEGREES, *PLANE}:
            return
        ranks = {one: (any(self.texts[one[0]]), rank) for one, rank in ranks.items()}
        best, *rivals = [one for one, rank in ranks.items() if rank == max(ranks.values())]
        for rival in rivals:
            if self._meaning(rival) != self._meaning(best):
                at = int(self.texts[best[0]] == self.texts[rival[0]])
                both = f"both {self.titles[best[at]]!r} and {self.titles[rival[at]]!r}"
                cause = f"{both} could be the {' and '.join(roles)}"
                raise InputError(f"{self.name}: {cause}; choose with {self.remedy(*roles)}")
        self.roles |= zip(roles, best, strict=True)

    def _meaning(self, columns: tuple[int, ...]) -> list:
        if len(columns) == 1:
            return self.texts[columns[0]]
        rows = zip(*(self.texts[at] for at in dict.fromkeys(columns)), strict=True)
        return [sorted(round(one, 4) for one in two_numbers("; ".join(row))) for row in rows]

    def _find_position(self, accepted: Sequence[Axes], orders: "Table | None") -> Axes:
        free = self._free()
        titles = [free.get(at, "") for at in range(len(self.titles))]
        given = {axis: self.roles.pop(axis) for axis in (*DEGREES, *PLANE) if axis in self.roles}
        for axis in orders.axes if orders else ():  # The lockers may use the orders' headers.
            if orders and (at := column_called(titles, orders.named.get(axis, ""))) is not None:
                given.setdefault(axis, at)
        for axis, at in given.items():
            titles[at] = axis
        accepted = [axes for axes in accepted if given.keys() & {*axes}] or accepted
        for axes in accepted:
            found = _axis_columns(titles, axes)
            if given.keys() >= {*axes}:
                found = [tuple(given[axis] for axis in axes)]
            elif axes == DEGREES:
                found += [(at, at) for at, title in free.items() if self._holds_pairs(at, title)]
                if orders and orders.axes and not found:
                    found = [pair[::-1] for pair in _axis_columns(titles, PLANE)]
            ranks = {}
            for pair in found:
                header = words(titles[pair[0]])
                is_plain = known.OF_DELIVERY.search(header) or known.OF_SHIPPING.search(header)
                is_filled = any(self.texts[pair[0]]) or axes == accepted[-1] or not self.numbers
                if is_filled and (orders or not known.OF_ELSEWHERE.search(header)):
                    ranks[pair] = (len({*pair} & {*given.values()}), bool(is_plain))
            if ranks:
                self._settle(axes, ranks)
                return axes
        if self.needs_position:
            wanted = ", or ".join(" and ".join(map(repr, axes)) for axes in accepted)
            raise InputError(
                f"{self.name}: the header needs the columns {wanted}; it has "
                f"{listed([title[:30] for title in self.titles if title], 15)}. "
                f"Name yours with {self.remedy(*accepted[0])}"
            )
        return ()

    def _holds_pairs(self, at: int, title: str) -> bool:
        sample = [text for text in self.texts[at][:100] if text]
        # A single number with a decimal comma is no pair.
        decimals = r"[.,]\d" if known.POSITION.search(title.lower()) else r"\.\d{3}"
        found = [text for text in sample if re.findall(decimals, text)[1:] and two_numbers(text)]
        return 2 * len(found) > len(sample)

    def _by_headers(self, role: str, patterns: Sequence[str]) -> Ranks:
        ranks: Ranks = {}
        for (at, title), (rank, pattern) in product(self._free().items(), enumerate(patterns)):
            # An inner field of JSON counts too, but its id is that of something else.
            inner = "" if role in ("id", "kind", "name") else title.rpartition(".")[2]
            is_whole = bool(re.fullmatch(pattern, keyword(title)))
            if is_whole or re.fullmatch(pattern, keyword(inner)):
                ranks.setdefault((at,), (is_whole, -rank))
        return ranks

    def _ids(self) -> Ranks:
        """An id changes no plan, so the first that the orders do not share will do."""
        ranks: Ranks = {}
        for at, title in self._free().items():
            if (word := keyword(title)) in known.IDS and any(texts := self.texts[at]):
                is_own = word not in known.SHARED_IDS or len({*texts}) == len(texts)
                ranks[at,] = (is_own, -known.IDS.index(word))
        return ranks

    def _days(self) -> Ranks:
        ranks: Ranks = {}
        for at, title in self._free().items():
            header, cell = words(title), next(filter(None, self.texts[at]), "")
            first, is_window = without_time(cell), known.WINDOW.match(f"{header} = {cell}")
            is_date = not first.isdigit() and any(day_in(first, form) for form in DATES)
            is_weekday = day_in(first, "weekday")  # It only repeats a date.
            meanings = (
                header == "day" or bool(known.OF_DELIVERY.search(header)),
                bool(known.OF_SHIPPING.search(header)),
                header in ("date", "datum", "weekday"),
                header in ("order date", "order day"),
            )
            is_day = is_date or (known.DAY.search(header) and (first[:1].isdigit() or is_weekday))
            if (is_day or header in ("day", "date")) and any(meanings) and not is_window:
                ranks[at,] = (not is_weekday, -meanings.index(True))
        has_several = any(len({*map(without_time, self.texts[at])} - {""}) > 1 for (at,) in ranks)
        is_needed = has_several or self.options.day is not None
        return ranks if is_needed else {one: (rank, one) for one, rank in ranks.items()}

    def _kinds(self) -> Ranks:
        """A column tells the kinds, under any header, if it says more than that all are doors."""
        ranks: Ranks = {}
        for at, title in self._free().items():
            texts = list(filter(None, self.texts[at][:5000]))
            kinds = [known.KINDS.get(keyword(text)) for text in texts]
            collects = {*kinds} & {"locker", "pickup"} or any(map(known.COLLECTED.search, texts))
            is_method = known.OF_METHOD.search(title.lower()) or 2 * kinds.count(None) < len(kinds)
            if keyword(title) == "kind":
                ranks[at,] = 2
            elif keyword(title) in ("type", "role") and {*kinds} - {"door"} and any(kinds):
                ranks[at,] = 1
            elif collects and is_method:
                ranks[at,] = 0
        return ranks

    def _by_codes(self, orders: "Table") -> Ranks:
        """A further column has the lockers' ids, if that is how most orders call them."""
        codes = {*orders.column("locker"), *orders.column("stored_at")}

        def fits(texts: list[str]) -> int:
            finder = Ids(text for text in texts if not is_nothing(text))
            return sum(bool(finder.find(code)) for code in codes)

        names = [text for role in known.LOCKER_NAMES for text in self.column(role)]
        least = max(fits(names), len(codes - {""}) / 2)
        ranks: Ranks = {}
        for at, title in self._free().items():
            own, is_count = list(filter(None, self.texts[at])), title == known.FEATURE_NUMBER
            if len({*own}) == len(own) and (fits(own) > least or (is_count and not any(names))):
                ranks[at,] = (fits(own), not is_count)
        return ranks
