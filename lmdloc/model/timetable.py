"""A plan as drivers and locker staff see it: each stop with its time, and each parcel's way."""

import datetime
import math
import re
from collections import defaultdict
from typing import TYPE_CHECKING

from lmdloc.model.checker import MeasuredRoute, Report
from lmdloc.model.geometry import arrival_minutes, kind_of, path_of, report_of
from lmdloc.model.instance import Instance
from lmdloc.model.result import Result
from lmdloc.model.validation import InputError, spelled, total, warn

if TYPE_CHECKING:
    from pandas import DataFrame

Start = str | datetime.time
MINUTES_A_DAY = 24 * 60
LOADING_COLUMNS = ["locker", "customer", "demand", "arrives", "leaves", "route", "courier"]
# A brisk driver, and a day that nobody works.
BRISK_KM_AN_HOUR, BRISK_STOP_MINUTES, LONGEST_DAY = 30, 2, 12

_TIME = re.compile(r"(\d\d?)(?:[:.h]([0-5]\d)(?::00)?)? ?([ap]m)?", re.ASCII | re.IGNORECASE)


def stop_table(result: Result, *, start: Start | None = None) -> "DataFrame":
    """Return one row for each stop of each route and courier trip, in driving order.

    Stop 0 is the start, and the last stop is the way back, or a courier's home. ``distance`` is
    from the stop before, ``unloaded`` the demand left there, and ``on_board`` what remains.
    ``parcels`` names the customers whose parcels are unloaded: at a locker, its loading list.
    Where fleets have a speed, ``minutes`` is the time from the route's start to the arrival.
    With a ``start`` such as ``"08:00"``, ``time`` is the arrival by the clock. Vans then leave the
    warehouse, and a local vehicle leaves once its locker is filled.
    """
    from pandas import DataFrame

    instance, report = result.instance, report_of(result)
    parcels = defaultdict(list)
    for customer in instance.customers:
        parcels[customer.id].append(customer)
        if not customer.stored_at:
            parcels[report.sources[customer.id]].append(customer)
    places = instance.places.values()
    axes = [a for a in ("lat", "lon", "x", "y") if any(getattr(p, a) is not None for p in places)]
    rows = []
    for number, route in enumerate(report.routes, 1):
        path, on_board = path_of(route), route.load
        minutes = arrival_minutes(instance, route)
        for stop, name in enumerate(path):
            place = instance.places[name]
            left = parcels[name] if 0 < stop < len(path) - 1 else []
            unloaded = total(customer.demand for customer in left)
            on_board = total([on_board, -unloaded])
            rows.append(
                [number, route.fleet, route.courier, stop, name, kind_of(place)]
                + [getattr(place, axis) for axis in axes]
                + [instance.path_length(path[max(stop - 1, 0) : stop + 1]), unloaded, on_board]
                + [", ".join(customer.id for customer in left), minutes[stop]]
            )
    names = ["route", "fleet", "courier", "stop", "id", "kind", *axes]
    names += ["distance", "unloaded", "on_board", "parcels", "minutes"]
    table = DataFrame(rows, columns=names)
    if start is not None:
        table["time"] = [time for times in clock_times(instance, report, start) for time in times]
    return table if instance.keeps_hours else table.drop(columns="minutes")


def loading_table(result: Result) -> "DataFrame":
    """Return one row for each order, under the locker or the warehouse that hands it over.

    ``arrives`` names the supply route, or says ``in stock``. ``leaves`` is ``pickup``,
    ``courier``, ``local`` or ``professional``, and ``route`` is numbered as in :func:`stop_table`.
    """
    from pandas import DataFrame

    instance, report = result.instance, report_of(result)
    visits = {stop: (n, route) for n, route in enumerate(report.routes, 1) for stop in route.stops}
    order = {depot.id: at for at, depot in enumerate([*instance.lockers, instance.warehouse])}
    rows = []
    for customer in sorted(instance.customers, key=lambda c: order[report.sources[c.id]]):
        source = report.sources[customer.id]
        is_there = customer.stored_at or source == instance.warehouse.id
        arrives = "in stock" if is_there else f"supply route {visits[source][0]}"
        number, route = visits.get(customer.id, (None, None))
        leaves = (route.fleet, number, route.courier) if route else ("pickup", None, None)
        rows.append((source, customer.id, customer.demand, arrives, *leaves))
    return DataFrame(rows, columns=LOADING_COLUMNS).astype({"route": "Int64"})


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
    """Return the time at each place of each route's path, or None where a speed is lacking.

    Vans leave the warehouse at ``start``. A local vehicle leaves once its locker is filled.
    """
    first = minutes_after_midnight(start)
    arrivals = [arrival_minutes(instance, route) for route in report.routes]
    supply = instance.fleet("supply", instance.warehouse.id)
    filled: dict[str, float | None] = {}
    for route, minutes in zip(report.routes, arrivals, strict=True):
        if supply and route.fleet == "supply":
            for locker, arrival in zip(route.stops, minutes[1:], strict=False):
                filled[locker] = None if arrival is None else arrival + supply.stop_minutes
    waits = [filled.get(route.start, 0) for route in report.routes]
    timed = [wait for wait, minutes in zip(waits, arrivals, strict=True) if minutes[0] is not None]
    if report.routes and not timed:
        speed = spelled(f"{report.routes[0].fleet}_speed")
        warn(f"no route has clock times, as no fleet that drives has a speed; see {speed}")
    elif None in timed:
        speed = spelled("supply_speed")
        warn(f"local routes that wait for their parcels have no clock times; give {speed}")
    return [
        [None if at is None or wait is None else _shown(first + wait + at) for at in minutes]
        for wait, minutes in zip(waits, arrivals, strict=True)
    ]


def _shown(minutes: float) -> str:
    days, rest = divmod(round(minutes), MINUTES_A_DAY)
    return f"{rest // 60:02}:{rest % 60:02}" + (f" +{days}d" if days else "")


def overlong_route(instance: Instance, report: Report) -> str:
    """Return a note on the longest route without a shift, if nobody could drive it in a day."""
    # Only on the globe is the unit of distance known.
    speed = BRISK_KM_AN_HOUR if instance.metric == "haversine" else math.inf

    def hours(route: MeasuredRoute) -> float:
        fleet = instance.fleet(route.fleet, route.start)
        if fleet is None or fleet.max_hours:
            return 0.0
        return route.hours or route.distance / speed + len(route.stops) * BRISK_STOP_MINUTES / 60

    route = max(report.routes, key=hours, default=None)
    if route is None or hours(route) <= LONGEST_DAY:
        return ""
    guess = f" at {BRISK_STOP_MINUTES} minutes a stop"
    guess += f" and {speed} km/h" if speed < math.inf else ""
    return (
        f"Nobody could drive this in a day: a {route.fleet} route of {len(route.stops):,} stops "
        f"takes about {hours(route):,.0f} hours{'' if route.hours else guess}, as only the "
        "capacity limits it. For shifts and wages, adapt data/example/vans-and-bikes.yaml and "
        f"give its {spelled('settings')}."
    )
