"""Where the places and the routes lie, for plots, maps and GeoJSON."""

from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from lmdloc.model.checker import MeasuredRoute, Report, check
from lmdloc.model.instance import EARTH_RADIUS_KM, Instance
from lmdloc.model.parts import Customer, Locker, Place
from lmdloc.model.result import Result
from lmdloc.model.validation import InputError


def report_of(result: Result) -> Report:
    """Return the measured routes and loads of a result's plan."""
    if not isinstance(result, Result):
        raise InputError(f"expected the result of lmdloc.solve, not {type(result).__name__}")
    if result.plan is None:
        raise InputError(f"there is no plan: {result.message or f'the status is {result.status}'}")
    return check(result.instance, result.plan)


def kind_of(place: Place) -> str:
    """Return ``warehouse``, ``locker``, ``door`` or ``pickup``, as in a table of places."""
    if isinstance(place, Customer):
        return "door" if place.is_door else "pickup"
    return "locker" if isinstance(place, Locker) else "warehouse"


def path_of(route: MeasuredRoute) -> tuple[str, ...]:
    """Return the places on the way: a vehicle returns to its start, and a courier goes home."""
    return (route.start, *route.stops, route.courier or route.start)


def arrival_minutes(instance: Instance, route: MeasuredRoute) -> list[float | None]:
    """Return the minutes from the start to each place of the path, or None without a speed."""
    path, fleet = path_of(route), instance.fleet(route.fleet, route.start)
    if fleet is None or fleet.speed is None:
        return [None] * len(path)
    driven = accumulate(instance.path_length(leg) for leg in pairwise(path))
    return [0.0, *(60 * (fleet.hours(length, made) or 0.0) for made, length in enumerate(driven))]


def in_space(lat: NDArray[np.float64], lon: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return a row for each position on the globe, with three coordinates in km from its centre."""
    lat, lon = np.radians(lat), np.radians(lon)
    unit = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return EARTH_RADIUS_KM * np.column_stack(unit)


def is_geographic(instance: Instance) -> bool:
    """Whether every place has a latitude and a longitude."""
    return all(None not in (place.lat, place.lon) for place in instance.places.values())


def coordinates(instance: Instance) -> dict[str, tuple[float, float]]:
    """Return each place's longitude and latitude if all have them, and otherwise its x and y."""
    geographic, found = is_geographic(instance), {}
    for place in instance.places.values():
        east, north = (place.lon, place.lat) if geographic else (place.x, place.y)
        if east is None or north is None:
            bare = (p for p in instance.places.values() if None in (p.x, p.y) and p.lat is None)
            raise InputError(
                "to be drawn, all places need x and y, or all need lat and lon; "
                f"{next(bare, place)} lacks them"
            )
        found[place.id] = (east, north)
    return found


def drawing_coordinates(instance: Instance) -> dict[str, tuple[float, float]]:
    """Return :func:`coordinates`, with a city on the 180th meridian kept in one piece."""
    points = coordinates(instance)
    if not is_geographic(instance):
        return points
    centre = points[instance.warehouse.id][0]
    return {
        name: (lon - 360 * round((lon - centre) / 360), lat) for name, (lon, lat) in points.items()
    }
