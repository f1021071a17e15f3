"""Which place each row is, which rows are wanted, and the fields of those places."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from lmdloc.io.input_file import OF_LOCKERS, ReadOptions, pairs
from lmdloc.io.tables import dates, values
from lmdloc.io.tables import vocabulary as known
from lmdloc.io.tables.roles import DEGREES, Table, column_called
from lmdloc.io.tables.values import Ids, Merged, clean, is_nothing, keyword, listed, to_number
from lmdloc.model.parts import COORDINATE_LIMITS, MOST_DELIVERIES
from lmdloc.model.validation import InputError, amount, counted, integer, spelled, suggestion, total

KINDS_OF_FIELD = {
    "demand": ("door", "pickup"),
    "capacity": ("locker",),
    "locker": ("pickup",),
    "stored_at": ("door", "pickup"),
    "vehicle_only": ("door",),
    "max_deliveries": ("pickup",),
}


@dataclass(eq=False)
class Entry:
    """One place, which starts in ``row`` of ``table``, and will get these ``values``.

    ``items`` are the rows that count for it, ``names`` all that the orders may call a locker, and
    ``chosen_by`` the columns in which it has a value that the user asked for.
    """

    id: str
    kind: str
    table: Any = None
    row: int = 0
    items: list[int] = field(default_factory=list)
    names: Sequence[str] = ()
    chosen_by: tuple[int, ...] = ()
    values: dict[str, Any] = field(default_factory=dict)
    day: int | None = None

    @property
    def is_order(self) -> bool:
        return self.kind not in ("warehouse", "locker")

    def text(self, role: str) -> str:
        return self.table.text(self.row, role)

    def texts(self, at: int) -> dict[int, str]:
        """Return what a column says of each item. A blank repeats the order's first row."""
        column = self.table.texts[at]
        return {row: column[row] or column[self.row] for row in self.items}


def numbered(prefix: str, taken: Collection[str]) -> Iterator[str]:
    """Yield ids that count from 1, for places that have none."""
    return (name for n in count(1) if (name := f"{prefix}{n}") not in taken)


def places_of(table: Table, warehouse: str = "", taken: Collection[str] = ()) -> list[Entry]:
    """Give each row of the orders' table its id and its kind, and gather an order's items."""
    rows, numbers = _rows_of_places(table), numbered("", taken)
    ids = [table.text(row, "id") if "id" in table.roles else next(numbers) for row in rows]
    if ids and "id" not in table.roles:
        table.options.notify(f"the rows of {table.name} have the ids {ids[0]} to {ids[-1]}")
    named = Ids(ids).find(warehouse) if warehouse else None
    entries = [
        Entry(name, "warehouse" if name == named else kind, table, row, [row])
        for row, name, kind in zip(rows, ids, _kinds(table, rows), strict=True)
    ]
    return _with_items(table, entries) if "id" in table.roles else entries


def _rows_of_places(table: Table) -> list[int]:
    """Leave out a first row of units, and a last row of sums."""
    rows = list(range(len(table.numbers)))
    units = [text for role in (*table.axes, "demand") if rows and (text := table.text(0, role))]
    has_id = rows and re.search(r"\d", table.text(0, "id"))
    if units and all(map(known.UNIT.fullmatch, units)) and not has_id:
        table.options.notify(f"row {table.numbers[rows.pop(0)]} of {table.name} holds units")
    if rows[1:] and table.axes and any(keyword(one[-1]) in known.TOTALS for one in table.texts):
        with suppress(InputError):  # A place that is called Total has coordinates of its own.
            *above, last = (to_number(table.text(row, table.axes[0]) or 0) for row in rows)
            if not table.has_position(rows[-1]) or math.isclose(sum(above), last, rel_tol=1e-4):
                table.options.notify(f"row {table.numbers[rows.pop()]} of {table.name} is a total")
    return rows


def _kinds(table: Table, rows: list[int]) -> list[str]:
    """Return each row's kind, or nothing where its word is unknown."""
    collect = {row for row in rows if not is_nothing(table.text(row, "locker"))}
    if "kind" not in table.roles:
        both = f"{counted(len(collect), 'pickup')} and {counted(len(rows) - len(collect), 'door')}"
        table.options.notify(f"a row that names a locker is a pickup, and any other a door: {both}")
        return ["pickup" if row in collect else "door" for row in rows]
    words = {row: keyword(table.text(row, "kind")) for row in rows}
    kinds = {row: known.KINDS.get(word, "") for row, word in words.items()}
    # Carriers write Locker for where an order goes. A site has a capacity, or orders name it.
    is_apart = table.options.has_lockers_apart
    says_home = any(known.KINDS.get(word) == "door" != word for word in {*words.values()})
    has_sites = {"pickup", "warehouse"} & {*kinds.values()} or not (is_apart or says_home)
    sites = {table.text(row, "locker").casefold() for row in collect if not is_apart}
    orders = [
        row
        for row in rows
        if kinds[row] == "locker" and (row in collect or not has_sites)
        if is_nothing(table.text(row, "capacity")) and table.text(row, "id").casefold() not in sites
    ]
    if orders:
        word = table.text(orders[0], "kind")
        table.options.notify(f"{word!r} means a pickup in {counted(len(orders), 'row')}")
    return list((kinds | dict.fromkeys(orders, "pickup")).values())


def _with_items(table: Table, entries: list[Entry]) -> list[Entry]:
    """A shop's export has a row for each item, with or without the order's position."""
    naming = {at for at, title in enumerate(table.titles) if keyword(title) in known.IDS}
    naming.add(table.roles["id"])
    shared = [at for role, at in table.roles.items() if role != "demand"]
    has_demand = any(table.column("demand"))

    def agrees(row: int, order: Entry, columns: Collection[int]) -> bool:
        return all(table.texts[at][row] in ("", table.texts[at][order.row]) for at in columns)

    kept: list[Entry] = []
    orders: dict[tuple[str, str], Entry] = {}
    for entry in entries:
        if kept and table.axes and not table.has_position(row := entry.row):
            order = kept[-1]
            is_item = any(table.texts[at][row] for at in naming) and agrees(row, order, naming)
        else:
            order = orders.setdefault((entry.id, dates.without_time(entry.text("day"))), entry)
            # A row that was merely pasted twice is no other item.
            is_item = has_demand and bool(entry.id) and not agrees(entry.row, order, table.unread)
        if is_item and order.is_order and agrees(entry.row, order, shared):
            order.items.append(entry.row)
        else:
            kept.append(entry)
    return kept


def lockers_of(table: Table, others: Sequence[Entry]) -> list[Entry]:
    """Give each locker the first of its names that is its own."""
    rows = _rows_of_places(table)
    # OpenStreetMap lists boxes where parcels can only be sent, and GeoJSON allows no geometry.
    may_lack = table.needs_position and table.sheet.crs is not None
    usable = [row for row in rows if table.text(row, "parcel_pickup") not in known.NO]
    usable = [row for row in usable if not may_lack or table.has_position(row)]
    if dropped := len(rows) - len(usable):
        which = f"{counted(dropped, 'row')} of {table.name}"
        table.options.notify(f"no locker for {which} without a position or with parcel_pickup=no")
    names = {row: [table.text(row, role) for role in known.LOCKER_NAMES] for row in usable}
    uses = Counter(name for own in names.values() for name in {*own})
    customers = {entry.id for entry in others if entry.is_order}
    numbers, entries = numbered("L", {*uses, *(entry.id for entry in others)}), []
    for row, (given, *other) in names.items():
        if (word := keyword(table.text(row, "kind"))) in ("door", "home", "homedelivery"):
            cause = f"row {table.numbers[row]} is an order, of the kind {word!r}"
            raise InputError(f"{table.name} is given as the lockers, but {cause}")
        kind = "warehouse" if known.KINDS.get(word) == "warehouse" else "locker"
        name = given or next((one for one in other if one and uses[one] == 1), "") or next(numbers)
        name = f"{kind} {name}" if name in customers else name
        # The column that a user names decides, where another has the same text.
        aliases = [one for one in other if uses[one] == 1 or "id" not in table.named]
        entries.append(Entry(name, kind, table, row, [row], list(filter(None, [given, *aliases]))))
    if renamed := [entry.id for entry in entries if entry.id not in names[entry.row]]:
        table.options.notify(f"lockers without an id of their own are called {listed(renamed, 3)}")
    return entries


def groups(entries: Sequence[Entry]) -> list[list[Entry]]:
    """Part the lockers from the orders, for each table. The warehouse is with neither."""
    found: dict[tuple[Table, bool], list[Entry]] = {}
    for entry in entries:
        if entry.kind != "warehouse":
            found.setdefault((entry.table, entry.is_order), []).append(entry)
    return list(found.values())


def chosen_by_value(entries: list[Entry], options: ReadOptions) -> list[Entry]:
    """Apply ``where`` to the orders, and to the lockers, if any of them has one of its values."""
    conditions: dict[str, set[str]] = {}
    for header, value in pairs(options.where, "where"):
        conditions.setdefault(header.casefold(), set()).add(value.casefold())
    for header, wanted in conditions.items():
        seen, titles, is_met = list[str](), list[str](), False
        for group in groups(entries):
            table, noun = group[0].table, "orders" if group[0].is_order else "lockers"
            titles += table.titles
            own = header.removeprefix(OF_LOCKERS) if noun == "lockers" else header
            if (at := column_called(table.titles, own)) is None:
                continue
            seen += (texts := list({t: 0 for entry in group for t in entry.texts(at).values()}))
            if values := [text for text in texts if text.casefold() in wanted]:
                for entry in group:
                    entry.items = [row for row, text in entry.texts(at).items() if text in values]
                    entry.chosen_by += (at,)
                is_met, kept = True, sum(bool(entry.items) for entry in group)
                choice = f"{noun} whose {table.titles[at]!r} is {listed(values)}"
                options.notify(f"only the {choice}: {kept:,} of {len(group):,}")
        if not is_met:
            cause = f"no row has {listed(sorted(wanted))} in a column {header!r}"
            raise InputError(f"{spelled('where')}: {cause}; there are {listed(seen or titles, 30)}")
        entries = [entry for entry in entries if entry.items]
    return entries


def chosen_by_day(
    table: Table, entries: list[Entry], is_history: bool = False, span: int | None = None
) -> tuple[list[Entry], datetime.date | None]:
    """Keep the orders of the chosen day, or number those of a history and return its first date."""
    options, title = table.options, table.title("day")
    day_of = {entry: dates.without_time(entry.text("day")) for entry in entries if entry.is_order}
    written = dict.fromkeys(filter(None, day_of.values()))
    found = dates.readings(written)
    days = next(iter(found.values()))
    if options.day is None and not (is_history and written):
        # One day's deliveries may well have been ordered on several.
        is_of_ordering = keyword(title).startswith("order") and "day" not in table.named
        if not is_of_ordering and (number := len({days.get(one, one) for one in written})) > 1:
            remedy = f"choose one with {spelled('day')}, or plan each with simulate"
            options.refuse(f"{table.name} has {number:,} days in {title!r}; {remedy}", title)
        return entries, None
    if not written:
        raise InputError(f"{table.name} has no days to choose from; see {table.remedy('day')}")
    for entry, text in day_of.items():
        if text not in days:
            cause = f"{text!r} is not a day; use either whole numbers or dates such as 2026-03-02"
            table.fault(entry.row, "day", cause if text else "the order has no day")
    table.faults.raise_if_any()
    east = table.title("lat") != table.title("lon") and re.match(r"-?\d+", entry.text("lon"))
    stamps = {entry.text("day") for entry in day_of}
    if doubtful := dates.on_another_local_day(stamps, float(east[0]) if east else None):
        cause = f"{min(doubtful)!r} in {title!r} is in UTC, and may be another day locally"
        options.refuse(f"{table.name}: {cause}; write local dates, such as 2026-03-02", "utc")
    first_date = None
    try:
        if options.day is not None:
            chosen = dates.cells_of_day(found, dates.without_time(clean(options.day)))
            found = dates.readings(chosen)
            entries = [entry for entry in entries if not entry.is_order or day_of[entry] in chosen]
            kept = f"{sum(entry.is_order for entry in entries):,} of {len(day_of):,}"
            options.notify(f"only the orders whose {title!r} is {min(chosen)}: {kept}")
        if is_history:
            numbers, first_date = dates.number_days(found, span)
            for entry, text in day_of.items():
                entry.day = numbers.get(text)
    except InputError as error:
        raise InputError(f"{table.name}, column {title!r}: {error}") from None
    return entries, first_date


class Depots:
    """Finds the warehouse or a locker by any of its names."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self.entries = [entry for entry in entries if not entry.is_order]
        self.by_name: dict[str, list[Entry]] = {}
        for entry in self.entries:
            for name in {entry.id, *entry.names} - {""}:
                self.by_name.setdefault(name, []).append(entry)
        self.names = Ids(self.by_name)

    def fitting(self, written: str) -> list[Entry]:
        return self.by_name.get(self.names.find(written) or "", [])

    def id_of(self, written: str) -> str | None:
        """Return the id of the one depot that an order names, if it names any."""
        if len(found := sorted({entry.id for entry in self.fitting(written)})) > 1:
            remedy = f"say which names are meant: {spelled('columns', f'{OF_LOCKERS}id=HEADER')}"
            raise InputError(f"{written!r} fits the lockers {listed(found, 3)}; {remedy}")
        if found or is_nothing(written):
            return found[0] if found else None
        remedy = f"; give {spelled('lockers')} or {spelled('lockers_sheet')}"
        hint = suggestion(written, self.by_name) if self.entries[1:] else remedy
        raise InputError(f"{written!r} is not a locker{hint}")


def fill_fields(table: Table, entries: Sequence[Entry], depots: Depots) -> None:
    """Fill in the values of this table's entries, or raise one error that lists its faults."""
    firsts: dict[tuple[str, int | None], Entry] = {}
    names = [table.roles[role] for role in ("ref", "name") if role in table.roles]
    details = {}
    for at in sorted([*table.unread, *names]):
        repeats = table.titles[:at].count(table.titles[at])
        details[at] = table.titles[at] + (f" ({repeats + 1})" if repeats else "")
    for entry in entries:
        first, row = firsts.setdefault((entry.id, entry.day), entry), entry.row
        if entry.table is not table:
            continue
        _check_identity(entry, first)
        axes = table.axes if table.needs_position or table.has_position(row) else ()
        for role in (*axes, *filter(entry.text, KINDS_OF_FIELD)):
            try:
                entry.values |= _field(entry, role, depots)
            except InputError as error:
                table.fault(row, role, error)
        if entry.kind == "pickup" and not entry.values.get("locker"):
            entry.values["locker"] = entry.values.get("stored_at")
        for at, title in details.items():
            texts = dict.fromkeys(values.shown(table.raws[at][one]) for one in (row, *entry.items))
            if (text := "; ".join(filter(None, texts))) and (text != entry.id or at not in names):
                entry.values.setdefault("details", {})[title] = text
    for role in ("demand", "capacity"):  # Among whole numbers, 1.000 is likely a thousand.
        decimals = [text for text in table.column(role) if re.search(r"[.,]\d", text)]
        if decimals and all(re.fullmatch(r"[1-9]\d{0,2}[.,]000", text) for text in decimals):
            cause = values.two_readings(decimals[0])
            table.fault(table.column(role).index(decimals[0]), role, cause)
    table.faults.raise_if_any()


def _check_identity(entry: Entry, first: Entry) -> None:
    """An id is used once, or by a customer once a day."""
    table, word = entry.table, entry.text("kind")
    if entry.text("id") or ("id" in table.roles and not table.prefix):
        if cause := values.fault_of_id(table.raw(entry.row, "id")):
            table.fault(entry.row, "id", cause)
        elif first is not entry:
            where = f"row {first.table.numbers[first.row]} of {first.table.name}"
            remedy = f"if the ids are elsewhere, give {table.remedy('id')}"
            table.fault(entry.row, "id", f"duplicate id {entry.id!r}, also in {where}; {remedy}")
    if not entry.kind:
        remedy = f"; if these are no kinds, give {spelled('ignore', table.title('kind'))}"
        hint = suggestion(word, {*known.KINDS.values()}) or remedy
        table.fault(entry.row, "kind", f"{word!r} is not warehouse, locker, door or pickup{hint}")


def _field(entry: Entry, role: str, depots: Depots) -> dict[str, Any]:
    table, written = entry.table, entry.text(role)

    def number(row: int = entry.row) -> float:
        value = to_number(cell := table.raw(row, role))
        if isinstance(cell, str):
            table.faults.see(cell, table.numbers[row], table.title(role), small=role in DEGREES)
        return int(value) if value.is_integer() and abs(value) < 1e15 else value

    if role in table.axes:
        is_one_cell = len({table.roles[axis] for axis in table.axes}) == 1
        value = _half(written, role, table.title(role)) if is_one_cell else number()
        if abs(value) > (limit := COORDINATE_LIMITS[role]):
            hint = "are lat and lon swapped" if abs(value) <= 180 else "are both files in degrees"
            raise InputError(f"{role} must be at most {limit:g} either way, not {value}; {hint}?")
        return {role: value}
    if entry.kind not in KINDS_OF_FIELD[role]:
        word = keyword(written).strip("0")
        if entry.kind and not is_nothing(word) and word not in known.NO:
            raise InputError(f"a {entry.kind} row takes no {role}, but has {written!r}")
        return {}
    if role in ("locker", "stored_at"):
        return {role: depots.id_of(written)}
    if role == "demand":  # A cell that spans an order's rows counts once.
        first, *others = [row for row in entry.items if table.text(row, role)] or [entry.row]
        others = [row for row in others if not isinstance(table.raw(row, role), Merged)]
        return {role: total(amount(number(row), role) for row in (first, *others))}
    if role == "capacity":
        is_unlimited = written.lower() in ("unlimited", "inf", "∞")
        return {role: None if is_unlimited else amount(number(), role, may_be_zero=True)}
    if is_nothing(written):
        return {}
    if role == "max_deliveries":
        return {role: integer(number(), role, 1, MOST_DELIVERIES)}
    if (word := written.lower().removesuffix(".0")) not in (*known.YES, *known.NO):
        raise InputError(f"{written!r} is neither yes nor no")
    return {role: word in known.YES}


def _half(written: str, axis: str, header: str) -> float:
    """In one cell the latitude comes first, but in WKT and where the header says otherwise."""
    if not (both := values.two_numbers(written)):
        raise InputError(f"{written!r} is not a position such as '47.4, 15.1'")
    is_east_first = re.search("(?i)l(o?ng|on).*lat", header) or written[0].isalpha()
    return both[axis in (("lat", "y") if is_east_first else ("lon", "y"))]
