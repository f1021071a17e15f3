"""The time of day at each stop of a plan."""

import datetime
import re

from lmdloc.io.geometry import arrival_minutes
from lmdloc.io.options import spelled
from lmdloc.model.checker import Report
from lmdloc.model.instance import Instance
from lmdloc.model.validation import InputError, warn

Start = str | datetime.time
MINUTES_A_DAY = 24 * 60

_TIME = re.compile(r"(\d\d?)(?:[:.h]([0-5]\d)(?::00)?)? ?([ap]m)?", re.ASCII | re.IGNORECASE)


def minutes_after_midnight(start: Start) -> int:
    """Read a time of day, such as ``08:00`` or ``7:30 pm``."""
    written = f"{start:%H:%M}" if isinstance(start, datetime.time) else start
    if isinstance(written, str) and (found := _TIME.fullmatch(written.strip())):
        hours, minutes, half = int(found[1]), int(found[2] or 0), (found[3] or "").lower()
        if half and 1 <= hours <= 12:
            return 60 * (hours % 12 + (12 if half == "pm" else 0)) + minutes
        if not half and hours < 24:
            return 60 * hours + minutes
    raise InputError(f"start must be a time of day such as '08:00', not {start!r}")


def clock_times(instance: Instance, report: Report, start: Start) -> list[list[str | None]]:
    """Return the time at each place of each route's path, or None where its fleet has no speed.

    Vans leave the warehouse at ``start``. A local vehicle leaves once its locker is filled.
    """
    first = minutes_after_midnight(start)
    arrivals = [arrival_minutes(instance, route) for route in report.routes]
    supply, filled = instance.fleet("supply", instance.warehouse.id), {}
    for route, minutes in zip(report.routes, arrivals, strict=True):
        if supply and route.fleet == "supply":
            for locker, arrival in zip(route.stops, minutes[1:], strict=False):
                filled[locker] = (arrival or 0.0) + (supply.stop_minutes if supply.speed else 0.0)
    timed = [
        r for r, minutes in zip(report.routes, arrivals, strict=True) if minutes[0] is not None
    ]
    if report.routes and not timed:
        speed = spelled(f"{report.routes[0].fleet}_speed")
        warn(f"no route has clock times, as no fleet that drives has a speed; see {speed}")
    elif supply and not supply.speed and any(route.start in filled for route in timed):
        speed = spelled("supply_speed")
        warn(f"the times of local routes ignore the wait for their parcels; give {speed}")
    return [
        [None if at is None else _shown(first + filled.get(route.start, 0) + at) for at in minutes]
        for route, minutes in zip(report.routes, arrivals, strict=True)
    ]


def _shown(minutes: float) -> str:
    days, rest = divmod(round(minutes), MINUTES_A_DAY)
    return f"{rest // 60:02}:{rest % 60:02}" + (f" +{days}d" if days else "")
