"""The fields of each place, from the cells of its rows."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from lmdloc.io.options import OF_LOCKERS, spelled
from lmdloc.io.tables import vocabulary as known
from lmdloc.io.tables.roles import DEGREES, Table
from lmdloc.io.tables.rows import Entry
from lmdloc.io.tables.values import (
    DecimalMarks,
    Ids,
    Merged,
    is_nothing,
    keyword,
    listed,
    shown,
    to_number,
    two_numbers,
    two_readings,
)
from lmdloc.model.amounts import amount, total
from lmdloc.model.parts import COORDINATE_LIMITS, MOST_DELIVERIES
from lmdloc.model.validation import InputError, counted, integer, number, suggestion

KINDS_OF_FIELD = {
    "demand": ("door", "pickup"),
    "capacity": ("locker",),
    "locker": ("pickup",),
    "stored_at": ("door", "pickup"),
    "vehicle_only": ("door",),
    "max_deliveries": ("pickup",),
}


class Depots:
    """Finds the warehouse or a locker by any of its names."""

    def __init__(self, entries: Iterable[Entry]) -> None:
        self.by_name: dict[str, list[Entry]] = {}
        for entry in entries:
            for name in {entry.id, *entry.names} if not entry.is_order else ():
                self.by_name.setdefault(name, []).append(entry)
        self.names = Ids(self.by_name)

    def fitting(self, written: str) -> list[Entry]:
        return self.by_name.get(self.names.find(written) or "", [])

    def id_of(self, written: str) -> str | None:
        """Return the id of the one depot that an order names, if it names any."""
        found = self.fitting(written)
        if len({entry.id for entry in found}) > 1:
            raise InputError(
                f"{written!r} fits the lockers {listed([one.id for one in found], 3)}; use a name that "
                f"one alone has, or say which is meant: {spelled('columns', f'{OF_LOCKERS}id=HEADER')}"
            )
        if found or is_nothing(written):
            return found[0].id if found else None
        hint = suggestion(written, self.by_name)
        if not any(one.kind == "locker" for depots in self.by_name.values() for one in depots):
            hint = f"; give {spelled('lockers')} or {spelled('lockers_sheet')}"
        raise InputError(f"{written!r} is not a locker{hint}")


def fill_fields(table: Table, entries: Sequence[Entry], depots: Depots) -> None:
    """Fill in each entry's values, and add what is wrong to the table's faults."""
    reader = _Reader(table, depots)
    for entry in entries:
        reader.read(entry)
    reader.marks.report(table.cells.faults)
    if reader.round_thousands and not reader.has_decimals:
        row, role = reader.round_thousands[0]
        table.fault(row, role, two_readings(table.text(row, role)))
    if gathered := [entry for entry in entries if len(entry.items) > 1]:
        _refuse_order_totals(table, gathered)
        table.options.notify(
            "rows of the same order are its items, and were added up for "
            f"{counted(len(gathered), 'order')}, such as {gathered[0].id!r}"
        )


def _refuse_order_totals(table: Table, orders: Sequence[Entry]) -> None:
    """The same demand in all rows of every order may be its total, and not that of each item."""
    header = table.title("demand").lower()
    is_of_item = re.search("item|line|unit|each", header) or re.fullmatch("qty|quantity", header)
    demands = [[table.raw(row, "demand") for row in order.items] for order in orders]
    demands = [
        [cell for cell in cells if cell and not isinstance(cell, Merged)] for cells in demands
    ]
    if not is_of_item and all(len(cells) > 1 and len({*cells}) == 1 for cells in demands):
        table.options.refuse(
            f"{table.name}: {table.title('demand')!r} is the same in all rows of an order, as for "
            f"{orders[0].id!r}, so adding them may count a total twice. Keep it in one row only",
            "order-totals",
        )


class _Reader:
    def __init__(self, table: Table, depots: Depots) -> None:
        self.table, self.depots = table, depots
        self.marks = DecimalMarks(table.cells.sheet.separator)
        self.round_thousands: list[tuple[int, str]] = []
        self.has_decimals = False
        names = [table.roles[role] for role in ("ref", "name") if role in table.roles]
        self.details = {}
        for at in sorted([*table.unread, *names]):
            repeats = table.titles[:at].count(table.titles[at])
            self.details[at] = table.titles[at] + (f" ({repeats + 1})" if repeats else "")

    def read(self, entry: Entry) -> None:
        table, row = self.table, entry.row
        roles = [role for role in KINDS_OF_FIELD if table.text(row, role)]
        if table.axes and (table.needs_position or table.has_position(row)):
            roles += ["position"] if "position" in table.roles else table.axes
        for role in roles:
            try:
                entry.values |= self.values(entry, role)
            except InputError as error:
                table.fault(row, role, error)
        if stored_at := entry.kind == "pickup" and entry.values.get("stored_at"):
            chosen = entry.values["locker"] = entry.values.get("locker") or stored_at
            if chosen != stored_at:
                table.fault(row, "stored_at", f"the customer collects at {chosen!r}")
        for at, title in self.details.items():
            texts = dict.fromkeys(shown(table.cells.raw[at][one]) for one in (row, *entry.items))
            text = "; ".join(filter(None, texts))
            if text and (text != entry.id or at in table.unread):
                entry.values.setdefault("details", {})[title] = text

    def values(self, entry: Entry, role: str) -> dict[str, Any]:
        row, written = entry.row, entry.text(role)
        if role == "position":
            return self.position(written)
        if role in COORDINATE_LIMITS:
            return {role: _coordinate(self.number(row, role), role)}
        if entry.kind not in KINDS_OF_FIELD[role]:
            if (
                entry.kind
                and not is_nothing(word := keyword(written).strip("0"))
                and word not in known.NO
            ):
                raise InputError(f"a {entry.kind} row takes no {role}, but has {written!r}")
            return {}
        if role in ("locker", "stored_at"):
            return {role: self.depots.id_of(written)}
        if role == "demand":
            # A cell that spans an order's rows counts once.
            rows = [one for one in entry.items if self.table.text(one, role)] or [row]
            rows[1:] = [
                one for one in rows[1:] if not isinstance(self.table.raw(one, role), Merged)
            ]
            return {role: total(self.amount(one, role) for one in rows)}
        if role == "capacity":
            is_unlimited = written.lower() in ("unlimited", "inf", "∞")
            return {role: None if is_unlimited else self.amount(row, role)}
        if is_nothing(written):
            return {}
        if role == "max_deliveries":
            return {role: integer(self.number(row, role), role, 1, MOST_DELIVERIES)}
        if (word := written.lower().removesuffix(".0")) not in (*known.YES, *known.NO):
            raise InputError(f"{written!r} is neither yes nor no")
        return {role: word in known.YES}

    def position(self, written: str) -> dict[str, float]:
        """The latitude comes first, but in WKT and where the header says otherwise."""
        if not (both := two_numbers(written)):
            raise InputError(f"{written!r} is not a position such as '47.4, 15.1'")
        header, axes = self.table.title("position").lower(), self.table.axes or DEGREES
        is_east_first = re.search("l(o?ng|on).*lat", header) or written[0].isalpha()
        axes = axes[::-1] if is_east_first and axes == DEGREES else axes
        return {axis: _coordinate(value, axis) for axis, value in zip(axes, both, strict=True)}

    def number(self, row: int, role: str) -> float:
        table = self.table
        value = to_number(cell := table.raw(row, role))
        if isinstance(cell, str):
            self.marks.see(cell, table.cells.numbers[row], table.title(role), small=role in DEGREES)
        return int(value) if value.is_integer() and abs(value) < 1e15 else value

    def amount(self, row: int, role: str) -> float:
        value = amount(self.number(row, role), role, may_be_zero=role == "capacity")
        self.has_decimals |= isinstance(value, float)
        # Among whole numbers, 1.000 is more likely a thousand than one.
        if re.fullmatch(r"[1-9]\d{0,2}[.,]000", self.table.text(row, role)):
            self.round_thousands.append((row, role))
        return value


def _coordinate(value: float, axis: str) -> float:
    limit = COORDINATE_LIMITS[axis]
    if axis in DEGREES and abs(value) > limit:
        hint = "are lat and lon swapped" if abs(value) <= 180 else "are both files in degrees"
        raise InputError(f"{axis} must be at most {limit:g} either way, not {value}; {hint}?")
    return number(value, axis, -limit, limit)
