"""A column that would change the plan is read, or the file is refused."""

import re
from collections.abc import Collection, Sequence

from lmdloc.io.options import spelled
from lmdloc.io.tables import vocabulary as known
from lmdloc.io.tables.fields import Depots
from lmdloc.io.tables.roles import Table
from lmdloc.io.tables.rows import Entry, groups
from lmdloc.io.tables.values import is_nothing, keyword, listed, words
from lmdloc.model.plan import FLEETS
from lmdloc.settings import Settings


def refuse_unread_columns(
    entries: Sequence[Entry],
    settled: Collection[tuple[str, bool]],
    depots: Depots,
    settings: Settings,
) -> None:
    """Name all such columns at once. Those that ``where`` has ``settled`` have been read."""
    capacities = settings.given(*(f"{kind}_capacity" for kind in (*FLEETS, "locker"))).values()
    sites = [one for fitting in depots.by_name.values() for one in fitting]
    has_capacity = any(not isinstance(one, str) for one in capacities) or (
        settings.locker_capacity is None and any(one.values.get("capacity") for one in sites)
    )
    has_speed = bool(settings.given(*(f"{kind}_speed" for kind in FLEETS)))
    for (table, is_order), group in groups(entries).items():
        causes = {}
        for at in table.unread if is_order else [*table.unread, *_hub_column(table)]:
            title = table.titles[at]
            if table.options.ignores(title, table.prefix) or (title, is_order) in settled:
                continue
            texts = list(dict.fromkeys(text for entry in group for text in entry.texts(at)))
            filled = [text for text in texts if not is_nothing(text)]
            header = " ".join(words(title))
            cause = _status(table, title, header, texts)
            if is_order and filled:
                cause = cause or _times(header, filled, has_speed)
                cause = cause or _lockers(table, header, filled, depots)
                cause = cause or (has_capacity and _amounts(table, title, header, filled)) or ""
            elif table.prefix:
                cause = cause or _hub(group, at)
            if cause:
                causes[title] = f"the column {title!r} {cause}"
        table.options.refuse(f"{table.name}: {'; '.join(causes.values())}", *causes)


def mention_unread(table: Table) -> None:
    """A misspelt optional column must not pass in silence."""
    if titles := [table.titles[at] for at in table.unread]:
        table.options.notify(
            f"these columns of {table.name} are for the drivers, and otherwise play no part: "
            f"{listed(titles)}; see {spelled('columns')}"
        )


def _status(table: Table, title: str, header: str, texts: list[str]) -> str:
    differs = len({"" if is_nothing(text) else text.casefold() for text in texts}) > 1
    is_of_hours = re.search(r"hours|day\b|\b(sat|sun)\b", header)
    is_off = not is_of_hours and any(known.CALLED_OFF.fullmatch(keyword(t)) for t in texts[:1000])
    if not is_off and not (differs and known.STATUS.search(header)):
        return ""
    choice = spelled("where", f"{table.prefix}{title}=VALUE")
    return f"is a status ({listed(texts, 5)}), so choose the rows that count with {choice}"


def _times(header: str, filled: list[str], has_speed: bool) -> str:
    if known.STOP_TIME.search(header):
        remedy = spelled("professional_stop_minutes")
        return f"gives each stop a time, and only {remedy} is modelled" if has_speed else ""
    is_clock = not known.OF_ORDERING.search(header) and all(
        map(known.CLOCK_TIMES.fullmatch, filled)
    )
    if is_clock or known.WINDOW.search(header):
        return f"holds time windows, such as {filled[0]!r}, which no plan here keeps"
    return ""


def _lockers(table: Table, header: str, filled: list[str], depots: Depots) -> str:
    if any(table.column("locker")) or "locker" in table.named:
        return ""
    # Any column of numbers may fit lockers that are numbered.
    is_of_sites = re.search("locker|point|station|site|box|shop|pick|collect", header)
    names = [text for text in filled[:1000] if is_of_sites or not text.isdigit()]
    names = [text for text in names if any(one.kind == "locker" for one in depots.fitting(text))]
    if 2 * len(names) < len(filled[:1000]):
        return ""
    return f"names lockers, such as {names[0]!r}, so read it with {table.remedy('locker')}"


def _amounts(table: Table, title: str, header: str, filled: list[str]) -> str:
    is_counted = any(table.column("demand")) or "demand" in table.named
    has_numbers = any(re.search(r"\d", text) and text != "1" for text in filled)
    if is_counted or not has_numbers or not known.AMOUNT.search(header):
        return ""
    remedy = spelled("demand_column", title)
    return f"is not counted against the given capacity, so each order is 1 unless you give {remedy}"


def _hub_column(table: Table) -> list[int]:
    return [table.roles["kind"]] if table.prefix and "kind" in table.roles else []


def _hub(lockers: Sequence[Entry], at: int) -> str:
    marked = [one for one in lockers if keyword(one.texts(at)[0]) in ("hub", "depot", "warehouse")]
    if len(marked) != 1:
        return ""
    return f"marks a locker that may be the warehouse, so give {spelled('warehouse', marked[0].id)}"
