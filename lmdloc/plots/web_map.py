"""A plan as one HTML file that carries its own copy of Leaflet."""

import json
import re
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from string import Template

from lmdloc.io.files import PathLike, replacing
from lmdloc.io.geojson import features
from lmdloc.model.geometry import drawing_coordinates, is_geographic, report_of
from lmdloc.model.plan import FLEETS
from lmdloc.model.result import Result
from lmdloc.model.timetable import Start
from lmdloc.model.validation import InputError, counted, text
from lmdloc.plots.style import COLOURS, LABELS, PLACE_COLOURS, PLACE_LABELS

OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
OPENSTREETMAP_CREDIT = (
    '&copy; <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors'
)


@dataclass(frozen=True)
class Tiles:
    """Where the streets come from, and the words that credit them. None is OpenStreetMap."""

    address: str | None = None
    credit: str | None = None

    def __post_init__(self) -> None:
        if self.address is None:
            return
        # Leaflet fails at a name in braces that it cannot fill in.
        names = set(re.findall(r"\{(.*?)\}", text(self.address, "tiles").replace("{-y}", "{y}")))
        if names - {"s", "r"} != {"x", "y", "z"}:
            raise InputError(
                f"tiles must be an address with {{z}}, {{x}} and {{y}}, not {self.address!r}"
            )


DEFAULT_TILES = Tiles()


def map_html(
    result: Result, streets: bool = True, tiles: Tiles = DEFAULT_TILES, start: Start | None = None
) -> str:
    """Return the page. Only the layer of streets, while it is switched on, uses the network."""
    address = tiles.address or OPENSTREETMAP
    instance = result.instance
    points = drawing_coordinates(instance)
    geographic = is_geographic(instance)
    plan = {
        "features": features(result, points if geographic else _in_unit_square(points), start),
        "name": instance.name,
        "summary": f"Cost {result.cost:,.2f} ({result.status})",
        "hours": _hours_by_fleet(result),
        "geographic": geographic,
        "streets": {
            "wanted": streets,
            "address": address,
            "credit": escape(tiles.credit) if tiles.credit else OPENSTREETMAP_CREDIT,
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


def _hours_by_fleet(result: Result) -> list[str]:
    report = report_of(result)
    return [
        f"{LABELS[fleet]}: {counted(len(hours), 'vehicle')}, {sum(hours):,.1f} h, "
        f"longest {max(hours):,.1f} h"
        for fleet in FLEETS
        if (hours := report.hours(fleet))
    ]


def _in_unit_square(points: dict[str, tuple[float, float]]) -> dict[str, tuple[float, float]]:
    """Rescale x and y alike, so that the same zoom levels suit any unit of distance."""
    xs, ys = zip(*points.values(), strict=True)
    left, bottom = min(xs), min(ys)
    size = max(max(xs) - left, max(ys) - bottom) or 1.0
    return {name: ((x - left) / size, (y - bottom) / size) for name, (x, y) in points.items()}


def map_frame(result: Result, tiles: Tiles = DEFAULT_TILES) -> str:
    """Return HTML that shows the map inside a notebook, with the streets switched off."""
    page = escape(map_html(result, streets=False, tiles=tiles))
    style = "width: 100%; height: 520px; border: 1px solid #ccc"
    return f'<div><iframe title="Map of the plan" style="{style}" srcdoc="{page}"></iframe></div>'


def write_map(
    result: Result, path: PathLike, tiles: Tiles = DEFAULT_TILES, start: Start | None = None
) -> None:
    """Write the page to a file."""
    page = map_html(result, tiles=tiles, start=start)
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
