"""The chance that a locker customer comes, by the days waited, and how to measure it."""

import reprlib
from collections.abc import Iterable, Mapping, Sequence, Set
from datetime import date, datetime

import numpy as np

from lmdloc.io import reading
from lmdloc.model.validation import InputError, counted, number

Curve = float | str | Iterable[float]
# The pooled days keep this many of the collections, and this share, so that no chance is noise.
POOLED_COLLECTIONS, POOLED_SHARE = 50, 0.05


def as_curve(attendance: Curve) -> tuple[float, ...]:
    """Return a number, a sequence or text such as ``0.49,0.42`` as chances by days waited.

    The last chance goes on, so its repeats are dropped.
    """
    if isinstance(attendance, Level):
        return attendance.curve
    given: list = list(attendance) if isinstance(attendance, Iterable) else [attendance]
    if isinstance(attendance, str):
        try:
            given = [float(part) for part in attendance.strip("[]() ,").split(",")]
        except ValueError:
            given = []
    if not given or isinstance(attendance, Mapping | Set):
        raise InputError(
            "attendance must be a chance from 0 to 1, or a list of them by days waited such as "
            f"0.49,0.42,0.35, not {reprlib.repr(attendance)}"
        )
    curve = [number(chance, "attendance", 0.0, 1.0) for chance in given]
    while len(curve) > 1 and curve[-1] == curve[-2]:
        curve.pop()
    return tuple(curve)


def chance_after(days_waited: int, curve: Sequence[float]) -> float:
    return curve[min(days_waited, len(curve) - 1)]


def steady_chance(curve: Sequence[float]) -> float:
    """Return the constant attendance under which a parcel stays as long on average."""
    *early, still_there = np.cumprod([1, *(1 - chance for chance in curve[:-1])])
    return float(
        curve[-1] / (curve[-1] * sum(early) + still_there) if still_there else 1 / sum(early)
    )


class Level(float):
    """An attendance as a page needs it: a number to sort, plot and print, even if it is a curve.

    The number is the constant chance with the same mean wait. Runs get the whole ``curve``.
    """

    curve: tuple[float, ...]

    def __new__(cls, attendance: Curve) -> "Level":
        curve = as_curve(attendance)
        level = super().__new__(cls, steady_chance(curve))
        level.curve = curve
        return level

    def __str__(self) -> str:
        return ",".join(map(str, self.curve))


def fit_attendance(
    log: reading.Table,
    *,
    arrived: str = "DateD",
    collected: str = "DateP",
    sheet: str | None = None,
    encoding: str | None = None,
    on_assumption: reading.Notify = reading.print_assumption,
) -> tuple[float, ...]:
    """Return the attendance in a log of parcels, as a curve for :func:`simulate`.

    The first value is the share collected on the day of arrival, the next the share of the rest
    collected a day later, and so on. The last pools the late days, which have few parcels.

    Parameters
    ----------
    log
        A file or a DataFrame, with a row for each parcel.
    arrived, collected
        The headers of its two dates. A parcel with no collection is still waiting, and counts up
        to the log's last day. That day is then left out, as more may have come before it ended.
    sheet, encoding, on_assumption
        As for :func:`read`. Rows with no arrival, or collected before it, are left out and counted.
    """
    dates = reading.read_dates(log, [arrived, collected], sheet=sheet, encoding=encoding)
    return fit_curve(dates[0], dates[1], on_assumption)


def fit_curve(
    arrivals: Sequence[date | None], collections: Sequence[date | None], notify: reading.Notify
) -> tuple[float, ...]:
    """Divide each day's collections by the parcels that waited on it (Kaplan and Meier)."""
    parcels = _possible(arrivals, collections, notify)
    last = max((end or start for start, end in parcels), default=date.min)
    if waiting := sum(end is None for _, end in parcels):
        notify(f"the log ends during {last}, with {counted(waiting, 'parcel')} still waiting")
    waits = [(end - start).days for start, end in parcels if end and not (waiting and end == last)]
    if not waits:
        raise InputError("the log has no parcel collected before its last day; give a longer log")
    open_for = [(last - start).days for start, end in parcels if waiting and end in (None, last)]
    came = np.bincount(waits)
    # A parcel that is collected after two days was there on three.
    there = np.bincount([wait + 1 for wait in waits] + open_for)[:0:-1].cumsum()[::-1]
    enough = max(POOLED_COLLECTIONS, POOLED_SHARE * len(waits))
    pooled = np.count_nonzero(len(waits) - came.cumsum() >= enough)
    return as_curve([*came[:pooled] / there[:pooled], came[pooled:].sum() / there[pooled:].sum()])


def _possible(
    arrivals: Sequence[date | None], collections: Sequence[date | None], notify: reading.Notify
) -> list[tuple[date, date | None]]:
    dated = [(start, end) for start, end in zip(arrivals, collections, strict=True) if start]
    parcels = [
        (_day(start), end and _day(end)) for start, end in dated if not _is_before(end, start)
    ]
    early, later = len(dated) - len(parcels), sum(end != start for start, end in parcels)
    # Swapped columns leave the parcels of the same day intact, and those may be the most.
    if early > min(len(dated) / 2, 10 * (later + 1)):
        raise InputError(
            f"{early:,} of the log's {counted(len(dated), 'parcel')} are collected before they "
            "arrive; see if the columns for arrived and collected are swapped"
        )
    undated = len(arrivals) - len(dated)
    for count, fault in ((undated, "no arrival"), (early, "a collection before the arrival")):
        if count:
            notify(f"the log is fitted without {counted(count, 'row')} with {fault}")
    return parcels


def _is_before(end: date | None, start: date) -> bool:
    if isinstance(end, datetime) and isinstance(start, datetime):
        return end < start
    return end is not None and _day(end) < _day(start)


def _day(moment: date) -> date:
    return date.fromordinal(moment.toordinal())
