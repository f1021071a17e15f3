"""Days, from a column of dates, of whole numbers or of weekdays. A column has one format."""

import datetime
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress

from lmdloc.io.options import spelled
from lmdloc.io.tables.values import listed
from lmdloc.model.validation import InputError

Reader = Callable[[str], int]

_IN_FIGURES = "%d.%m.%Y %d.%m.%y %Y/%m/%d %d-%m-%Y %m-%d-%Y %d/%m/%Y %m/%d/%Y %d/%m/%y %m/%d/%y"
_IN_WORDS = ("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%B %d, %Y")
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SPREADSHEETS_DAY_ZERO = datetime.date(1899, 12, 30).toordinal()
_IN_UTC = re.compile(r"[ T](\d\d):(\d\d)[\d:.]* ?(?:Z|UTC|GMT|\+00:?(?:00)?)$")
# The clock is ahead of the sun by at most this much, with summer time, or behind it.
MOST_HOURS_AHEAD, MOST_HOURS_BEHIND = 3, 1


def without_time(written: str) -> str:
    """Drop the time of day that may follow a date."""
    return re.sub(r",?[ T]\d{1,2}:\d\d.*", "", written) if ":" in written else written


def is_date(written: str) -> bool:
    return any(_read_all([without_time(written)], reader) for reader in _DATE_READERS)


def is_weekday(written: str) -> bool:
    return bool(_read_all([written], _weekday))


def on_another_local_day(written: Collection[str], lon: float | None) -> list[str]:
    """Return the times in UTC that may belong to another day at this longitude."""
    found = {text: match for text in written if (match := _IN_UTC.search(text))}
    hours = {text: int(match[1]) + int(match[2]) / 60 for text, match in found.items()}
    if not any(hours.values()):  # Dates without a time are written as midnight.
        return []
    first, last = MOST_HOURS_BEHIND, 24 - MOST_HOURS_AHEAD
    return [text for text in hours if lon is None or not first <= hours[text] + lon / 15 < last]


def to_dates(written: Collection[str]) -> dict[str, datetime.date]:
    """Return the date of each cell that is one, in the format that fits most."""
    days = _one_reading(list(_readings(written, _DATE_READERS).values()), "")
    return {text: datetime.date.fromordinal(day) for text, day in days.items()}


def number_days(
    written: Collection[str], span: int | None
) -> tuple[dict[str, int], datetime.date | None]:
    """Return the day of each cell, counted from 1, and the first date if that is known.

    ``13/03/2026`` settles what ``02/03/2026`` means, and so does the ``span`` of the days.
    """
    readings = _complete_readings(written)
    spans = {one: max(days.values()) - min(days.values()) + 1 for one, days in readings.items()}
    readers = [reader for reader in readings if spans[reader] == span] or list(readings)
    firsts = {reader: min(readings[reader].values()) for reader in readers}
    counted = [{t: day - firsts[one] + 1 for t, day in readings[one].items()} for one in readers]
    remedy = f", or give {spelled('days', str(min(spans.values())))} if the orders span that many"
    first, *others = set(firsts.values())
    is_known = readers[0] in _DATE_READERS and not others
    return _one_reading(counted, remedy), datetime.date.fromordinal(first) if is_known else None


def count_days(written: Collection[str]) -> int:
    """Return how many different days these cells are."""
    days = next(iter(_readings(written, _READERS).values()))
    return len({days.get(text, text) for text in written})


def cells_of_day(written: Collection[str], wanted: str) -> frozenset[str]:
    """Return those cells that mean the wanted day, which is a date, a number or a weekday."""
    found = {
        cells
        for reader, days in _complete_readings(written).items()
        for day in _meanings(wanted, reader, days)
        if (cells := frozenset(text for text in written if days[text] == day))
    }
    if len(found) > 1:
        meant = listed(sorted(map(min, found)))
        raise InputError(f"the day {wanted!r} could be any of {meant}; give one as it is written")
    if not found:
        raise InputError(f"no order has the day {wanted!r}; the days are {listed(list(written))}")
    return found.pop()


def _meanings(wanted: str, reader: Reader, days: Mapping[str, int]) -> set[int]:
    """Return the days that a user may mean. Among dates, a number counts from the first."""
    if wanted in days:
        return {days[wanted]}
    numbers = set(_read_all([wanted], _whole_number).values())
    weekdays = set(_read_all([wanted], _weekday).values())
    if reader is _weekday:
        return numbers | weekdays
    dates = {day for other in _DATE_READERS for day in _read_all([wanted], other).values()}
    if reader is _whole_number:
        # A date whose cell has lost its format is a spreadsheet's count of days.
        return numbers | {day - _SPREADSHEETS_DAY_ZERO for day in dates}
    counted = {min(days.values()) + number - 1 for number in numbers}
    return dates | counted | {day for day in days.values() if (day - 1) % 7 + 1 in weekdays}


def _one_reading(readings: list[dict[str, int]], remedy: str) -> dict[str, int]:
    for text, day in readings[0].items():
        if any(other.get(text) != day for other in readings):
            raise InputError(
                f"{text!r} could have the day or the month first; write it as in 2026-03-02{remedy}"
            )
    return readings[0]


def _complete_readings(written: Collection[str]) -> dict[Reader, dict[str, int]]:
    readings = _readings(written, _READERS)
    if strangers := [text for text in written if text not in next(iter(readings.values()))]:
        raise InputError(
            f"{strangers[0]!r} is not a day; use either whole numbers or dates such as 2026-03-02"
        )
    return readings


def _readings(written: Collection[str], readers: tuple) -> dict[Reader, dict[str, int]]:
    """Return the days by each of the formats that fit most cells."""
    if len(days := _read_all(written, _iso_date)) == len(written):
        return {_iso_date: days}  # 20260302 is a date, though it could be a number.
    readings = {reader: _read_all(written, reader) for reader in readers}
    most = max(map(len, readings.values()))
    return {reader: days for reader, days in readings.items() if len(days) == most}


def _read_all(written: Collection[str], reader: Reader) -> dict[str, int]:
    days = {}
    for text in written:
        with suppress(ValueError):
            days[text] = reader(text)
    return days


def _iso_date(text: str) -> int:
    return datetime.date.fromisoformat(text).toordinal()


def _whole_number(text: str) -> int:
    return int(re.sub(r"[.,]0$", "", text))


def _weekday(text: str) -> int:
    word = text.lower().removesuffix(".")
    return [len(word) >= 3 and name.startswith(word) for name in _WEEKDAYS].index(True) + 1


def _date_reader(form: str) -> Reader:
    return lambda text: datetime.datetime.strptime(text, form).toordinal()


_DATE_READERS = (_iso_date, *map(_date_reader, (*_IN_FIGURES.split(), *_IN_WORDS)))
_READERS = (*_DATE_READERS, _whole_number, _weekday)
