"""Which place each row is, and which rows are wanted."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any

from lmdloc.io.options import OF_LOCKERS, ReadOptions, pairs, spelled
from lmdloc.io.tables import dates
from lmdloc.io.tables import vocabulary as known
from lmdloc.io.tables.roles import DEGREES, Table, column_called
from lmdloc.io.tables.values import Ids, clean, is_nothing, keyword, listed, to_id, to_number
from lmdloc.model.validation import InputError, counted, suggestion


@dataclass(eq=False)
class Entry:
    """One place, which starts in ``row`` of ``table``.

    Attributes
    ----------
    items
        The rows that count for it, as an order may have one for each item.
    names
        All that the orders may call a locker.
    values
        The fields of the place.
    """

    id: str
    kind: str
    table: Any = None
    row: int = 0
    items: list[int] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    day: int | None = None

    @property
    def is_order(self) -> bool:
        return self.kind not in ("warehouse", "locker")

    def text(self, role: str) -> str:
        return self.table.text(self.row, role)

    def texts(self, at: int) -> list[str]:
        """Return what a column says of each item. A blank repeats the order's first row."""
        column = self.table.texts[at]
        return [column[row] or column[self.row] for row in self.items]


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
    rows = list(range(len(table.cells.numbers)))
    numeric = [role for role in (*(table.axes or ()), "demand") if role in table.roles]
    units = [text for role in numeric if rows and (text := table.text(0, role))]
    if units and all(map(known.UNIT.fullmatch, units)):
        table.options.notify(f"row {table.cells.numbers[rows.pop(0)]} of {table.name} holds units")
    if len(rows) > 1 and table.axes and _is_total(table, rows):
        table.options.notify(f"row {table.cells.numbers[rows.pop()]} of {table.name} is a total")
    return rows


def _is_total(table: Table, rows: list[int]) -> bool:
    """A place that is called Total has coordinates of its own, and not their sum."""
    cells = [column[rows[-1]] for column in table.cells.raw]
    words = [keyword(cell) for cell in cells if isinstance(cell, str)]
    if next(filter(None, words), "") not in known.TOTALS:
        return False
    try:
        *above, last = (to_number(table.text(row, (table.axes or DEGREES)[0]) or 0) for row in rows)
    except InputError:
        return not table.has_position(rows[-1])
    return not table.has_position(rows[-1]) or (
        math.isclose(sum(above), last, rel_tol=1e-4) and bool(last)
    )


def _kinds(table: Table, rows: list[int]) -> list[str]:
    """Return each row's kind, or nothing where its word is unknown."""
    names_locker = [not is_nothing(table.text(row, "locker")) for row in rows]
    if "kind" not in table.roles:
        pickups, doors = sum(names_locker), len(rows) - sum(names_locker)
        table.options.notify(
            "a row that names a locker is a pickup, and any other a door: "
            f"{counted(pickups, 'pickup')} and {counted(doors, 'door')}"
        )
        return ["pickup" if names else "door" for names in names_locker]
    word_of = {text: keyword(text) for text in {*table.column("kind")}}
    words = [word_of[table.text(row, "kind")] for row in rows]
    kinds = [known.KINDS.get(word, "") for word in words]
    unnamed = {word for word, names in zip(words, names_locker, strict=True) if not names}
    if unnamed & {"pickup", "collect", "collection"} and unnamed & {"dropoff", "delivery"}:
        table.options.refuse(
            f"{table.name}: beside deliveries, a pickup in {table.title('kind')!r} may be one by "
            "the driver, which is not modelled. Here it means that the customer collects at a "
            f"locker. Leave such rows out with {spelled('where', table.title('kind') + '=VALUE')}",
            *([] if _is_chosen_by(table, table.roles["kind"]) else ["driver-pickups"]),
        )
    # Carriers write Locker for where an order goes. A site has a capacity, or orders name it.
    sites = {text.casefold() for role in ("locker", "stored_at") for text in table.column(role)}
    sites = set() if table.options.has_lockers_apart else sites - {""}
    unclear = [
        at
        for at, row in enumerate(rows)
        if kinds[at] == "locker"
        and is_nothing(table.text(row, "capacity"))
        and table.text(row, "id").casefold() not in sites
    ]
    has_only_orders = not {"pickup", "warehouse"} & {*kinds} and (
        table.options.has_lockers_apart
        or any(known.KINDS.get(word) == "door" != word for word in {*words})
        or any(
            not is_nothing(table.text(rows[at], role).strip("0"))
            for at in unclear
            for role in ("locker", "demand", "day")
        )
    )
    if orders := {at for at in unclear if has_only_orders or names_locker[at]}:
        word = table.text(rows[min(orders)], "kind")
        table.options.notify(f"{word!r} means a pickup in {counted(len(orders), 'row')}")
    return ["pickup" if at in orders else kind for at, kind in enumerate(kinds)]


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
        row, key = entry.row, (entry.id, dates.without_time(entry.text("day")))
        if kept and table.axes and not table.has_position(row):
            order = kept[-1]
            is_item = any(table.texts[at][row] for at in naming) and agrees(row, order, naming)
        else:
            order = orders.setdefault(key, entry)
            # A row that was merely pasted twice is no other item.
            is_item = has_demand and bool(entry.id) and not agrees(row, order, table.unread)
        if is_item and order.is_order and agrees(row, order, shared):
            order.items.append(row)
        else:
            kept.append(entry)
    return kept


def lockers_of(table: Table, others: Sequence[Entry]) -> list[Entry]:
    """Give each locker the first of its names that is its own."""
    rows = _rows_of_places(table)
    is_optional = table.needs_position and table.cells.sheet.crs is not None
    for cause, unfit in {
        "with parcel_pickup=no": {r for r in rows if table.text(r, "parcel_pickup") in known.NO},
        "without a position": {r for r in rows if is_optional and not table.has_position(r)},
    }.items():
        if unfit:
            rows = [row for row in rows if row not in unfit]
            table.options.notify(
                f"no locker for {counted(len(unfit), 'row')} of {table.name} {cause}"
            )
    names = {row: [table.text(row, role) for role in known.LOCKER_NAMES] for row in rows}
    uses = Counter(name for own in names.values() for name in {*own})
    customers = {entry.id for entry in others if entry.is_order}
    numbers, entries = numbered("L", {*uses, *(entry.id for entry in others)}), []
    for row, (given, *other) in names.items():
        word = keyword(table.text(row, "kind"))
        if word in ("door", "home", "homedelivery"):
            raise InputError(
                f"{table.name} is given as the lockers, but row {table.cells.numbers[row]} is an "
                f"order, of the kind {table.text(row, 'kind')!r}; give the lockers alone"
            )
        kind = "warehouse" if known.KINDS.get(word) == "warehouse" else "locker"
        name = given or next((one for one in other if one and uses[one] == 1), "") or next(numbers)
        name = f"{kind} {name}" if name in customers else name
        # The column that a user names decides, where another has the same text.
        aliases = [one for one in other if uses[one] == 1 or "id" not in table.named]
        entries.append(Entry(name, kind, table, row, [row], list(filter(None, [given, *aliases]))))
    if renamed := [entry.id for entry in entries if entry.id not in names[entry.row]]:
        table.options.notify(f"lockers without an id of their own are called {listed(renamed, 3)}")
    return entries


def _is_chosen_by(table: Table, at: int) -> bool:
    headers = [header for header, _ in pairs(table.options.where, "where")]
    return any(column_called(table.titles, header) == at for header in headers)


def chosen_by_value(entries: list[Entry], options: ReadOptions) -> tuple[list[Entry], set]:
    """Apply ``where`` to the orders, and to the lockers, if any of them has one of its values.

    Also return what it has settled: pairs of a column's title and whether it is of the orders.
    """
    conditions: dict[str, set[str]] = {}
    for header, value in pairs(options.where, "where"):
        conditions.setdefault(header.casefold(), set()).add(value.casefold())
    settled = set()
    for header, wanted in conditions.items():
        seen, unwanted, is_met = dict[str, None](), set(), False
        for (table, is_order), group in groups(entries).items():
            at = column_called(
                table.titles, header if is_order else header.removeprefix(OF_LOCKERS)
            )
            if at is None:
                continue
            seen |= dict.fromkeys(text for entry in group for text in entry.texts(at))
            fitting = {
                one: [
                    r
                    for r, t in zip(one.items, one.texts(at), strict=True)
                    if t.casefold() in wanted
                ]
                for one in group
            }
            if found := sum(map(bool, fitting.values())):
                for entry, items in fitting.items():
                    entry.items = items
                unwanted |= {entry for entry in group if not entry.items}
                settled.add((table.titles[at], is_order))
                is_met = True
                options.notify(
                    f"only the {'orders' if is_order else 'lockers'} whose {table.titles[at]!r} is "
                    f"{' or '.join(map(repr, sorted(wanted)))}: {found:,} of {len(group):,}"
                )
        if not is_met:
            titles = dict.fromkeys(t for table, _ in groups(entries) for t in table.titles if t)
            found_instead = (
                f"it has {listed([*seen])}" if seen else f"there are {listed([*titles], 30)}"
            )
            raise InputError(
                f"{spelled('where')}: no row has {listed(sorted(wanted))} in a column {header!r}; "
                f"{found_instead}"
            )
        entries = [entry for entry in entries if entry not in unwanted]
    return entries, settled


def groups(entries: Sequence[Entry]) -> dict[tuple[Table, bool], list[Entry]]:
    """Part the lockers from the orders, for each table. The warehouse is with neither."""
    found: dict[tuple[Table, bool], list[Entry]] = {}
    for entry in entries:
        if entry.kind != "warehouse":
            found.setdefault((entry.table, entry.is_order), []).append(entry)
    return found


def chosen_by_day(
    table: Table, entries: list[Entry], is_history: bool, span: int | None
) -> tuple[list[Entry], Any]:
    """Keep the orders of the chosen day, or number those of a history and return its first date."""
    options, title = table.options, table.title("day")
    day_of = {e: dates.without_time(e.text("day")) for e in entries if e.is_order}
    written = dict.fromkeys(filter(None, day_of.values()))
    if not written and options.day is not None:
        raise InputError(
            f"{table.name} has no days to choose from; name them with {table.remedy('day')}"
        )
    if not written:
        return entries, None
    if options.day is None and not is_history:
        # One day's deliveries may well have been ordered on several.
        is_of_ordering = keyword(title).startswith("order") and "day" not in table.named
        if not is_of_ordering and (days := dates.count_days(written)) > 1:
            raise InputError(
                f"{table.name} has {days:,} days in {title!r}; choose one with {spelled('day')}, "
                f"plan each with simulate, or plan them as one with {spelled('ignore', title)}"
            )
        return entries, None
    _refuse_doubtful_days(table, day_of)
    first_date = None
    try:
        if options.day is not None:
            written = dict.fromkeys(
                dates.cells_of_day(written, dates.without_time(clean(options.day)))
            )
            entries = [entry for entry in entries if not entry.is_order or day_of[entry] in written]
            kept = f"{sum(entry.is_order for entry in entries):,} of {len(day_of):,}"
            options.notify(f"only the orders whose {title!r} is {min(written)}: {kept}")
        if is_history:
            numbers, first_date = dates.number_days(written, span)
            for entry, text in day_of.items():
                entry.day = numbers.get(text)
    except InputError as error:
        raise InputError(f"{table.name}, column {title!r}: {error}") from None
    return entries, first_date


def _refuse_doubtful_days(table: Table, day_of: dict[Entry, str]) -> None:
    for entry in [entry for entry, text in day_of.items() if not text]:
        table.fault(entry.row, "day", "the order has no day")
    table.cells.faults.raise_if_any()
    east = re.search(r"-?\d+", next(iter(day_of)).text("lon"))
    stamps = {entry.text("day") for entry in day_of}
    if doubtful := dates.on_another_local_day(stamps, float(east[0]) if east else None):
        table.options.refuse(
            f"{table.name}: {min(doubtful)!r} in {table.title('day')!r} is in UTC, and may be "
            "another day where the orders are; write local dates, such as 2026-03-02",
            "utc",
        )


def check_ids_and_kinds(entries: Sequence[Entry]) -> None:
    """Add faults for the rows that are kept. An id is used once, or by a customer once a day."""
    firsts: dict[tuple[str, int | None], Entry] = {}
    for entry in entries:
        table, first = entry.table, firsts.setdefault((entry.id, entry.day), entry)
        try:
            if entry.text("id") or ("id" in table.roles and not table.prefix):
                to_id(table.raw(entry.row, "id"))
        except InputError as error:
            table.fault(entry.row, "id", error)
        if first is not entry and entry.id:
            other = "" if first.table is table else f" of {first.table.name}"
            cause = f"duplicate id {entry.id!r}, also in row {first.table.cells.numbers[first.row]}"
            remedy = f"; if the ids are elsewhere, give {table.remedy('id')}"
            table.fault(entry.row, "id", cause + (other or remedy))
        if not entry.kind:
            word, hint = entry.text("kind"), suggestion(entry.text("kind"), {*known.KINDS.values()})
            hint = (
                hint
                or f"; if this is no column of kinds, give {spelled('ignore', table.title('kind'))}"
            )
            table.fault(
                entry.row, "kind", f"{word!r} is not warehouse, locker, door or pickup{hint}"
            )
