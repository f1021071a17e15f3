"""The one search through JSON, and the flat records of the lists that it finds."""

import json
import math
import re
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from lmdloc.io.tables.values import keyword, two_numbers
from lmdloc.io.tables.vocabulary import AXES, FEATURE_NUMBER
from lmdloc.model.validation import InputError

Record = dict[str, Any]

_WRAPPERS = ("properties", "attributes", "tags", "fields", "node")
# Lengths on web maps are stretched away from the equator, by half in Vienna.
_WEB_MERCATOR = re.compile(r"EPSG:(3857|3785|900913|10210\d|102113)")
WEB_MERCATOR_RADIUS = 6_378_137


def search(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Yield every field with its path, however deep, but not those of a long list's items."""
    yield path, value
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from search(inner, f"{path}.{name}".lstrip("."))
    elif isinstance(value, list) and len(value) == 1:
        yield from search(value[0], path)


def is_list_of(kind: Any, value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(one, kind) for one in value)


def flattened(record: Record, prefix: str = "") -> Record:
    """Name inner fields by their path, as in ``location.lat``. A pair's halves are 0 and 1."""
    flat: Record = {}
    for name, value in record.items():
        if isinstance(value, list) and len(value) == 2 and two_numbers("{};{}".format(*value)):
            value = dict(zip(("lon", "lat") if name == "coordinates" else "01", value, strict=True))
        if isinstance(value, dict):
            is_wrapper = name in _WRAPPERS and not record.keys() & value.keys()
            flat |= flattened(value, prefix if is_wrapper else f"{prefix}{name}.")
        elif isinstance(value, list):
            flat[prefix + name] = ", ".join(v if type(v) is str else json.dumps(v) for v in value)
        else:
            flat[prefix + name] = value
    return flat


def record_lists(document: Any, source: object) -> Iterator[tuple[str, list[Record], str]]:
    """Yield the path, the flat records and any named projection of each list of objects."""
    is_lone_feature = isinstance(document, dict) and document.get("type") == "Feature"
    fields = list(search([document] if is_lone_feature else document))
    crs = str([value for path, value in fields if path.endswith("crs")])
    for path, items in [one for one in fields if is_list_of(dict, one[1])]:
        if any(item.get("type") == "Feature" for item in items):
            yield path, *_features(items, crs, source)
        elif any(item.get("type") == "way" for item in items):
            try:
                yield path, list(map(flattened, _located(items))), ""
            except (TypeError, KeyError):
                raise InputError(f"{source} has a way whose corners are no positions") from None
        else:
            yield path, list(map(flattened, items)), ""


def _located(elements: list[Record]) -> Iterator[Record]:
    """Put each way of OpenStreetMap at the middle of its corners, which are no places."""
    nodes = {one.get("id"): one for one in elements if one.get("type") == "node"}
    for one in [element for element in elements if element.get("tags")]:
        outline = one.get("geometry") or [nodes.get(node) for node in one.get("nodes", ())]
        corners = filter(None, [one, one.get("center"), *outline])
        points = {(corner["lat"], corner["lon"]) for corner in corners if "lat" in corner}
        middle = zip(("lat", "lon"), map(fmean, zip(*points, strict=True)), strict=False)
        yield {"id": one.get("id"), "tags": one["tags"]} | dict(middle)


def _features(features: list[Record], crs: str, source: object) -> tuple[list[Record], str]:
    points = [_middle(one, f"{source}: feature {n}") for n, one in enumerate(features, 1)]
    code = re.search(r"(?i)(?:EPSG|ESRI)\D.*?(\d{4,6})", crs)
    name = f"EPSG:{code[1]}" if code and code[1] != "4326" else ""
    # Many codes are degrees on another datum, and a label may outlive a change of coordinates.
    beyond = [max(map(abs, point)) > 360 for point in points if point]
    is_projected = any(beyond) if name else all(beyond)
    is_numbered = all(re.fullmatch(r"0|[1-9]\d*", str(one.get("id", 0))) for one in features)
    records = []
    for feature, point in zip(features, points, strict=True):
        # Degrees are x and y too, as a plan on a plane is written without a crs.
        record: Record = dict(zip("xy", point, strict=False))
        if point and not is_projected:
            record |= {"lon": point[0], "lat": point[1]}
        elif point and _WEB_MERCATOR.fullmatch(name):
            east, north = (metres / WEB_MERCATOR_RADIUS for metres in point)
            record |= {"lon": math.degrees(east), "lat": math.degrees(math.atan(math.sinh(north)))}
        own = {FEATURE_NUMBER if is_numbered else "id": feature["id"]} if "id" in feature else {}
        for title, value in (own | flattened({"properties": feature.get("properties")})).items():
            # People know a locker by its ref or its name, and seldom as node/123.
            is_osm = keyword(title) == "id" and re.fullmatch(r"(node|way|relation)/\d+", str(value))
            if keyword(title) not in AXES and value is not None:
                record["osm_id" if is_osm else title] = value
        records.append(record)
    return records, name if is_projected else ""


def _middle(feature: Record, name: str) -> tuple[float, ...]:
    """Return a point, the middle of an outline, or nothing for a feature without a geometry."""
    if feature.get("geometry") is None:
        return ()
    try:
        shape, corners = feature["geometry"]["type"], [feature["geometry"]["coordinates"]]
        for _ in range({"Point": 0, "MultiPoint": 1, "Polygon": 2, "MultiPolygon": 3}[shape]):
            corners = corners[0]
        distinct = {(float(east), float(north)) for east, north, *_ in corners}
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError(f"{name} is not a point or an area with numbers for coordinates") from None
    if shape == "MultiPoint" and len(distinct) > 1:
        raise InputError(f"{name} is a MultiPoint of {len(distinct)} points; give each a feature")
    return tuple(map(fmean, zip(*distinct, strict=True)))
