"""A plan as GeoJSON lines and points."""

import json
from collections.abc import Mapping
from typing import Any

from lmdloc.io.files import PathLike, replacing
from lmdloc.model.geometry import arrival_minutes, coordinates, kind_of, path_of, report_of
from lmdloc.model.parts import Customer, Locker
from lmdloc.model.result import Result
from lmdloc.model.timetable import Start, clock_times


def features(
    result: Result, points: Mapping[str, tuple[float, float]], start: Start | None = None
) -> list[dict[str, Any]]:
    """Return the lines and then the points. Routes are numbered as in the table of stops."""
    report, found = report_of(result), []
    visits: dict[str, dict[str, Any]] = {}
    clock = None if start is None else clock_times(result.instance, report, start)
    for number, route in enumerate(report.routes, 1):
        path = [points[name] for name in path_of(route)]
        times = clock[number - 1] if clock else [None] * len(path)
        found.append(
            _feature("LineString", path, {"route": number, "time": times[0]} | vars(route))
        )
        minutes = arrival_minutes(result.instance, route)
        for stop, name in enumerate(route.stops, 1):
            visits[name] = {"fleet": route.fleet, "route": number, "stop": stop}
            visits[name] |= {"minutes": minutes[stop], "time": times[stop]}
    for place in result.instance.places.values():
        facts: dict[str, Any] = {"id": place.id, "kind": kind_of(place)}
        if isinstance(place, Locker):
            facts |= {"capacity": place.capacity, "occupancy": report.occupancy[place.id]}
        elif isinstance(place, Customer):
            source = report.sources[place.id]
            facts |= {"demand": place.demand, "source": source, "stored_at": place.stored_at}
        found.append(_feature("Point", points[place.id], facts | visits.get(place.id, {})))
    return found


def _feature(shape: str, position: object, facts: dict[str, Any]) -> dict[str, Any]:
    return {
        "type": "Feature",
        "geometry": {"type": shape, "coordinates": position},
        "properties": {name: value for name, value in facts.items() if value is not None},
    }


def write_geojson(result: Result, path: PathLike) -> None:
    """Write the plan. An instance without latitudes keeps its own x and y."""
    found = features(result, coordinates(result.instance))
    document = json.dumps({"type": "FeatureCollection", "features": found}, ensure_ascii=False)
    with replacing(path) as scratch:
        scratch.write_text(document + "\n", encoding="utf-8")
