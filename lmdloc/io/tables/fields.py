"""The fields of each place, from the cells of its rows."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from lmdloc.io.options import OF_LOCKERS, spelled
from lmdloc.io.tables import values
from lmdloc.io.tables import vocabulary as known
from lmdloc.io.tables.roles import DEGREES, Table
from lmdloc.io.tables.rows import Entry
from lmdloc.io.tables.values import DecimalMarks, Ids, Merged, is_nothing, listed
from lmdloc.model.amounts import amount, total
from lmdloc.model.parts import COORDINATE_LIMITS, MOST_DELIVERIES
from lmdloc.model.validation import InputError, integer, suggestion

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
    marks = DecimalMarks(table.sheet.separator)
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
                entry.values |= _field(entry, role, depots, marks)
            except InputError as error:
                table.fault(row, role, error)
        if entry.kind == "pickup" and not entry.values.get("locker"):
            entry.values["locker"] = entry.values.get("stored_at")
        for at, title in details.items():
            texts = dict.fromkeys(values.shown(table.raws[at][one]) for one in (row, *entry.items))
            if (text := "; ".join(filter(None, texts))) and (text != entry.id or at not in names):
                entry.values.setdefault("details", {})[title] = text
    marks.report(table.faults)
    _check_round_thousands(table)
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


def _check_round_thousands(table: Table) -> None:
    """Among whole numbers, 1.000 is more likely a thousand than one."""
    for role in ("demand", "capacity"):
        if not any(re.search(r"[.,]0*[1-9]", text) for text in {*table.column(role)}):
            for row, text in enumerate(table.column(role)):
                if re.fullmatch(r"[1-9]\d{0,2}[.,]000", text):
                    return table.fault(row, role, values.two_readings(text))
    return None


def _field(entry: Entry, role: str, depots: Depots, marks: DecimalMarks) -> dict[str, Any]:
    table, written = entry.table, entry.text(role)

    def number(row: int = entry.row) -> float:
        value = values.to_number(cell := table.raw(row, role))
        if isinstance(cell, str):
            marks.see(cell, table.numbers[row], table.title(role), small=role in DEGREES)
        return int(value) if value.is_integer() and abs(value) < 1e15 else value

    if role in table.axes:
        is_one_cell = len({table.roles[axis] for axis in table.axes}) == 1
        value = _half(written, role, table.title(role)) if is_one_cell else number()
        if abs(value) > (limit := COORDINATE_LIMITS[role]):
            hint = "are lat and lon swapped" if abs(value) <= 180 else "are both files in degrees"
            raise InputError(f"{role} must be at most {limit:g} either way, not {value}; {hint}?")
        return {role: value}
    if entry.kind not in KINDS_OF_FIELD[role]:
        word = values.keyword(written).strip("0")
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
