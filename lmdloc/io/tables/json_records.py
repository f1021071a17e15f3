"""The one search through JSON, and the flat records of the lists that it finds."""

import json
import math
import re
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from lmdloc.io.tables.values import keyword
from lmdloc.model.validation import InputError

Record = dict[str, Any]

# A feature's own id, if it is a mere number: GeoPandas writes its row numbers there.
FEATURE_NUMBER = "feature id"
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
    flat = {}
    for name, value in record.items():
        if isinstance(value, dict):
            is_wrapper = name in _WRAPPERS and not record.keys() & value.keys()
            flat |= flattened(value, prefix if is_wrapper else f"{prefix}{name}.")
        elif is_list_of(int | float, value) and len(value) == 2:
            halves = ("lon", "lat") if name == "coordinates" else "01"  # As in GeoJSON.
            flat |= {f"{prefix}{name}.{half}": one for half, one in zip(halves, value, strict=True)}
        elif isinstance(value, list):
            texts = value if is_list_of(str, value) else map(json.dumps, value)
            flat[prefix + name] = ", ".join(texts)
        else:
            flat[prefix + name] = value
    return flat


def record_lists(document: Any, source: object) -> Iterator[tuple[str, list[Record], str]]:
    """Yield the path, the flat records and any named projection of each list of objects."""
    if (
        isinstance(document, dict)
        and "vehicles" in document
        and {"jobs", "shipments"} & {*document}
    ):
        raise InputError(
            f"{source} is a problem for VROOM, which lmdloc does not read; give its jobs as a "
            "table in CSV, XLSX, GeoJSON or JSON, and its vehicles as settings"
        )
    fields = dict(search([document] if _is_feature(document) else document))
    lists = {path: value for path, value in search(document) if is_list_of(dict, value)}
    for path, items in ({"": [document]} if _is_feature(document) else lists).items():
        items = _located_elements(items) if "elements" in path else items
        if any(map(_is_feature, items)):
            crs = next((value for name, value in fields.items() if name.endswith("crs")), "")
            yield path, *_features(items, str(crs), source)
        else:
            yield path, list(map(flattened, items)), ""


def _is_feature(value: Any) -> bool:
    shape = value.get("geometry") if isinstance(value, dict) else None
    is_shape = isinstance(shape, dict) and {"type", "coordinates"} <= shape.keys()
    return is_shape or (isinstance(value, dict) and value.get("type") == "Feature")


def _located_elements(elements: list[Record]) -> list[Record]:
    """Put each way of OpenStreetMap at the middle of its corners, which are no places."""
    nodes = {one.get("id"): one for one in elements if one.get("type") == "node"}
    corners = {node for one in elements for node in one.get("nodes", ())}
    located = []
    for one in elements:
        outline = one.get("geometry") or [nodes.get(node) for node in one.get("nodes", ())]
        points = {(p["lat"], p["lon"]) for p in [one.get("center"), *outline] if p and "lat" in p}
        if points:
            lat, lon = map(fmean, zip(*points, strict=True))
            located.append({"id": one.get("id"), "lat": lat, "lon": lon, "tags": one.get("tags")})
        elif one.get("tags") or one.get("id") not in corners:
            located.append(one)
    return located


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
        records.append(record | _properties(feature, is_numbered))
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


def _properties(feature: Record, is_numbered: bool) -> Record:
    own = {name: value for name, value in feature.items() if name not in ("geometry", "bbox")}
    if own.get("type") == "Feature":
        del own["type"]
        own = {FEATURE_NUMBER if is_numbered and name == "id" else name: own[name] for name in own}
    inner, record = own.pop("properties", None), {}
    for title, value in flattened(own | (inner if isinstance(inner, dict) else {})).items():
        if keyword(title) == "id":
            # People know a locker by its ref or its name, and seldom as node/123.
            title = "osm_id" if re.fullmatch(r"(node|way|relation)/\d+", str(value)) else "id"
        if keyword(title) not in ("lon", "lng", "long", "longitude", "lat", "latitude", "x", "y"):
            record[title] = value
    return record
