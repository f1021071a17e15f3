"""Days, from a column of dates, of whole numbers or of weekdays. A column has one format."""

import re
from collections.abc import Collection
from datetime import date, datetime, timedelta

from lmdloc.io.tables.values import listed
from lmdloc.model.validation import InputError

_IN_FIGURES = "%d.%m.%Y %d.%m.%y %Y/%m/%d %d-%m-%Y %m-%d-%Y %d/%m/%Y %m/%d/%Y %d/%m/%y %m/%d/%y"
_IN_WORDS = ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%B %d, %Y")
DATES = ("iso", *_IN_FIGURES.split(), *_IN_WORDS)
DAYS = (*DATES, "number", "weekday")
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SPREADSHEETS_DAY_ZERO = date(1899, 12, 30).toordinal()
_IN_UTC = re.compile(r"[ T](\d\d):(\d\d)[\d:.]* ?(?:Z|UTC|GMT|\+00:?(?:00)?)$")
# The clock is ahead of the sun by at most this much, with summer time, or behind it.
MOST_HOURS_AHEAD, MOST_HOURS_BEHIND = 3, 1


def without_time(written: str) -> str:
    return re.sub(r",?[ T]\d{1,2}:\d\d.*", "", written) if ":" in written else written


def with_time(day: int, written: str) -> date:
    """Return a day with the time that its cell gives. Midnight is how a plain date is exported."""
    clock = re.search(r"(\d{1,2}):(\d\d)(?::(\d\d))?[.\d]* ?([AP]M)?", written.upper())
    hours, minutes, seconds = map(int, clock.groups("0")[:3]) if clock else (0, 0, 0)
    if clock and clock[4]:
        hours = hours % 12 + 12 * (clock[4] == "PM")
    time = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return datetime.fromordinal(day) + time if time else date.fromordinal(day)


def day_in(text: str, form: str) -> int | None:
    """Return the count of days that a cell means in one of ``DAYS``, if it fits."""
    try:
        if form == "number":
            return int(re.sub(r"[.,]0$", "", text))
        if form == "weekday":
            word = text.lower().removesuffix(".")
            return [len(word) >= 3 and name.startswith(word) for name in _WEEKDAYS].index(True) + 1
        day = date.fromisoformat(text) if form == "iso" else datetime.strptime(text, form)
    except ValueError:
        return None
    return day.toordinal()


def readings(written: Collection[str], forms: Collection[str] = DAYS) -> dict[str, dict[str, int]]:
    """Return the cells' days by each of the formats that fit most of them."""
    found = {}
    for form in forms:
        found[form] = {text: day for text in written if (day := day_in(text, form)) is not None}
        if len(found["iso"]) == len(written):  # 20260302 is a date, though it could be a number.
            break
    most = max(map(len, found.values()))
    return {form: days for form, days in found.items() if len(days) == most}


def agreed(readings: list[dict[str, int]]) -> dict[str, int]:
    """Return the one meaning of several readings. ``13/03/2026`` settles ``02/03/2026``."""
    for text, day in readings[0].items():
        if any(other.get(text) != day for other in readings):
            raise InputError(f"{text!r} could have the day or the month first; write 2026-03-02")
    return readings[0]


def number_days(found: dict[str, dict], span: int | None) -> tuple[dict[str, int], date | None]:
    """Count the days from 1, and return any first date too. A ``span`` may settle the format."""
    firsts = {form: min(days.values()) for form, days in found.items()}
    counts = {f: {text: day - firsts[f] + 1 for text, day in found[f].items()} for f in found}
    forms = [form for form in found if max(counts[form].values()) == span] or list(found)
    is_dated = forms[0] in DATES and len({firsts[form] for form in forms}) == 1
    first = date.fromordinal(firsts[forms[0]]) if is_dated else None
    return agreed([counts[form] for form in forms]), first


def cells_of_day(found: dict[str, dict], wanted: str) -> frozenset[str]:
    """Return those cells that mean the wanted day, which is a date, a number or a weekday."""
    number, weekday = day_in(wanted, "number"), day_in(wanted, "weekday")
    dates = set(filter(None, (day_in(wanted, form) for form in DATES)))
    choices = set()
    for form, days in found.items():
        if wanted in days:
            meant = {days[wanted]}
        elif form in DATES:  # A number counts from the first date.
            meant = dates | {day for day in days.values() if (day - 1) % 7 + 1 == weekday}
            meant.add(min(days.values()) + (number or 0) - 1)
        else:  # A date whose cell has lost its format is a spreadsheet's count of days.
            meant = {number, form == "weekday" and weekday}
            meant |= {day - _SPREADSHEETS_DAY_ZERO for day in dates}
        choices |= {frozenset(text for text in days if days[text] == day) for day in meant}
    if not (choices := choices - {frozenset()}):
        raise InputError(f"no order has the day {wanted!r}; the days are {listed(list(days))}")
    if len(choices) > 1:
        named = listed(sorted(map(min, choices)))
        raise InputError(f"the day {wanted!r} could be any of {named}; give one as it is written")
    return choices.pop()


def on_another_local_day(written: Collection[str], lon: float | None) -> list[str]:
    """Return the times in UTC that may belong to another day at this longitude."""
    hours = {text: int(at[1]) + int(at[2]) / 60 for text in written if (at := _IN_UTC.search(text))}
    if not any(hours.values()):  # Dates without a time are written as midnight.
        return []
    first, last = MOST_HOURS_BEHIND, 24 - MOST_HOURS_AHEAD
    return [text for text in hours if lon is None or not first <= hours[text] + lon / 15 < last]
