"""A plan on a map: as GeoJSON, and as one HTML file that carries its own copy of Leaflet."""

import json
import re
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from lmdloc.model import geometry
from lmdloc.model.parts import Customer, Locker
from lmdloc.model.plan import FLEETS
from lmdloc.model.result import Result
from lmdloc.model.timetable import Start, clock_times
from lmdloc.model.validation import InputError, counted, text
from lmdloc.plots.style import COLOURS, LABELS, PLACE_COLOURS, PLACE_LABELS

OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
OPENSTREETMAP_CREDIT = (
    '&copy; <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'
)


def _features(
    result: Result, points: dict[str, tuple[float, float]], start: Start | None = None
) -> list[dict[str, Any]]:
    """Return the lines and then the points. Routes are numbered as in the table of stops."""
    report, found = geometry.report_of(result), []
    visits: dict[str, dict[str, Any]] = {}
    clock = None if start is None else clock_times(result.instance, report, start)
    for number, route in enumerate(report.routes, 1):
        path = [points[name] for name in geometry.path_of(route)]
        times = clock[number - 1] if clock else [None] * len(path)
        of_route = {"route": number, "time": times[0]} | vars(route)
        found.append(_feature("LineString", path, of_route))
        minutes = geometry.arrival_minutes(result.instance, route)
        for stop, name in enumerate(route.stops, 1):
            visits[name] = {"fleet": route.fleet, "route": number, "stop": stop}
            visits[name] |= {"minutes": minutes[stop], "time": times[stop]}
    for place in result.instance.places.values():
        facts: dict[str, Any] = {"id": place.id, "kind": geometry.kind_of(place)}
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


def geojson(result: Result) -> str:
    """Return the plan. An instance without latitudes keeps its own x and y."""
    found = _features(result, geometry.coordinates(result.instance))
    return json.dumps({"type": "FeatureCollection", "features": found}, ensure_ascii=False) + "\n"


def check_tiles(tiles: str | None) -> str:
    """Return the address of the streets. Leaflet fails at a name in braces that it cannot fill."""
    address = OPENSTREETMAP if tiles is None else text(tiles, "tiles")
    if set(re.findall(r"\{(.*?)\}", address.replace("{-y}", "{y}"))) - {"s", "r"} != {*"xyz"}:
        raise InputError(f"tiles must be an address with {{z}}, {{x}} and {{y}}, not {tiles!r}")
    return address


def map_html(
    result: Result, tiles: str | None, credit: str | None, start: Start | None, streets: bool = True
) -> str:
    """Return the page. Only the layer of streets, while it is switched on, uses the network."""
    address = check_tiles(tiles)
    instance, report = result.instance, geometry.report_of(result)
    plan = {
        "features": _features(result, geometry.drawing_coordinates(instance), start),
        "name": instance.name,
        "summary": f"Cost {result.cost:,.2f} ({result.status})",
        "hours": [
            f"{LABELS[fleet]}: {counted(len(hours), 'vehicle')}, {sum(hours):,.1f} h, "
            f"longest {max(hours):,.1f} h"
            for fleet in FLEETS
            if (hours := report.hours(fleet))
        ],
        "geographic": geometry.is_geographic(instance),
        "streets": {
            "wanted": streets,
            "address": address,
            "credit": escape(credit) if credit else OPENSTREETMAP_CREDIT,
            # OpenStreetMap's tile policy asks for one.
            "needsReferer": "tile.openstreetmap.org/" in address,
        },
        "fleets": {name: {"label": LABELS[name], "colour": COLOURS[name]} for name in LABELS},
        "kinds": {k: {"label": PLACE_LABELS[k], "colour": PLACE_COLOURS[k]} for k in PLACE_LABELS},
    }
    leaflet = files("xstatic.pkg.leaflet") / "data"
    script = (leaflet / "leaflet.js").read_text(encoding="utf-8")
    return Template((files(__package__) / "web_map.html").read_text(encoding="utf-8")).substitute(
        title=escape(instance.name),
        leaflet_css=(leaflet / "leaflet.css").read_text(encoding="utf-8"),
        leaflet_js=re.sub(r"//# sourceMappingURL=\S+", "", script),
        # With no "<" left in it, a user's text cannot close the script element.
        plan=json.dumps(plan).replace("<", "\\u003c"),
    )


def map_frame(result: Result, tiles: str | None = None, credit: str | None = None) -> str:
    """Return HTML that shows the map inside a notebook, with the streets switched off."""
    page = escape(map_html(result, tiles, credit, None, streets=False))
    style = "width: 100%; height: 520px; border: 1px solid #ccc"
    return f'<div><iframe title="Map of the plan" style="{style}" srcdoc="{page}"></iframe></div>'
