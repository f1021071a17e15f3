"""The last step of reading: what cannot be true of the places, the roads and the units."""

import math
from collections.abc import Iterator

import numpy as np

from lmdloc.io.input_file import ReadOptions
from lmdloc.io.matrices.matching import UNIT_NAMES, UNITS_IN_A_KM, Roads
from lmdloc.io.tables.values import listed
from lmdloc.model.couriers import Floats
from lmdloc.model.geometry import coordinates, in_space, is_geographic
from lmdloc.model.instance import Instance
from lmdloc.model.parts import Distances
from lmdloc.model.plan import FLEETS
from lmdloc.model.validation import spelled, warn
from lmdloc.settings import Settings

# Each has its cause, and the name by which ``ignore`` waives it.
Doubts = Iterator[tuple[str, str]]

# A stray is this many times further from the middle than the rest, and on the globe this far.
STRAY_FACTOR_ON_EARTH, STRAY_FACTOR_IN_PLANE = 10, 100
LEAST_STRAY_KM, FARTHEST_WAREHOUSE_KM, WIDEST_CITY_IN_DEGREES = 100, 1000, 3
# The median road is this many times its straight line in km: if it is in km, seconds or metres.
LEAST_DETOUR, MOST_DETOUR, LEAST_SECONDS, LEAST_METRES = 0.85, 10, 20, 900
# No road is this much shorter than its line, though a router starts from the nearest road.
SHORTEST_SHARE, SNAPPING_KM = 0.5, 0.5
# Roads and lines rank places alike, by about 0.9. In a wrong order it is about 0.
LEAST_AGREEMENT, FEWEST_TO_RANK, MOST_SAMPLED = 0.4, 6, 300
LEAST_KM_AN_HOUR, MOST_KM_AN_HOUR, LONGEST_TRIP_HOURS, LARGEST_RADIUS_KM = 1, 150, 24, 100


def check(
    instance: Instance,
    roads: Roads | None,
    settings: Settings,
    options: ReadOptions,
    is_table: bool,
) -> None:
    """Refuse what cannot be true. A whole instance says what it means, so it always opens."""
    for cause, name in _of_places(instance):
        if is_table:
            options.refuse(cause, name)
        elif not options.ignores(name):
            warn(cause)
    if not roads and instance.distances and (mark := instance.distances.no_road_mark) < math.inf:
        cause = f"distances of {mark:.10g} or more look like a router's mark for no road"
        warn(f"{cause}. Vehicles may drive them, at that length; write null for a missing road")
    unit = roads.unit if roads else "km" if instance.metric == "haversine" else None
    ratio = UNITS_IN_A_KM.get(unit or "", math.nan)
    sample = _sample(instance) if instance.distances else (np.empty(0), np.empty(0))
    if instance.distances and is_geographic(instance):
        ratio = _median(np.divide(*sample))
        unit = unit or ("m" if ratio > LEAST_METRES else "time" if ratio > LEAST_SECONDS else None)
    if roads and instance.customers:
        for doubt in _of_roads(instance, roads, *sample):
            options.refuse(*doubt)
    if is_table or not instance.metric.startswith("euclidean"):  # A benchmark's plane has no unit.
        for cause in _of_units(instance, settings, unit, ratio, bool(roads)):
            options.refuse(cause, "units")
    if roads and unit == "m":
        remedy = spelled("distance_unit", "m")
        options.notify(f"the matrix is in metres, and so are the costs; for km, give {remedy}")


def _median(values: Floats) -> float:
    return float(np.median(finite)) if (finite := values[np.isfinite(values)]).size else math.nan


def _of_places(instance: Instance) -> Doubts:
    """Find places at 0, 0, swapped or far from all others, and degrees taken for a plane."""
    if not instance.has_coordinates or len(instance.places) < 2:
        return
    by_id, on_earth = coordinates(instance), is_geographic(instance)
    ids, points = np.array(list(by_id)), np.array(list(by_id.values()))
    if on_earth and (nowhere := ids[~points.any(axis=1)].tolist()):
        yield f"a geocode has failed, as lat 0, lon 0 is given for {listed(nowhere)}", "far-places"
    if strays := ids[_are_strays(points, on_earth)].tolist():
        cause = "Did a geocode fail, or are the coordinates swapped or in another system? Mend them"
        yield f"far from all other places: {listed(strays)}. {cause}", "far-places"
    width, (smaller, larger) = np.ptp(points, axis=0).max(), np.sort(abs(points).max(axis=0))
    is_patch = 0 < width <= WIDEST_CITY_IN_DEGREES and smaller <= 90 and 10 * width < larger <= 180
    if is_patch and np.any(points % 1) and instance.metric.startswith("euclidean"):
        remedy = spelled("columns", "lon=x", "lat=y")
        yield f"x and y look like degrees, and are measured as a plane; give {remedy}", "degrees"


def _are_strays(points: Floats, on_earth: bool) -> np.ndarray:
    """Find the places beyond a wide gap around the rest. The first, the warehouse, may be far."""
    located = in_space(points[:, 1], points[:, 0]) if on_earth else points
    others = located[1:]
    middle = others[np.linalg.norm(others - np.median(others, axis=0), axis=1).argmin()]
    radii = np.linalg.norm(located - middle, axis=1)
    if not on_earth:
        outer = np.sort(radii)[max(len(others) // 2, 2) :]
        is_gap = (outer[1:] > STRAY_FACTOR_IN_PLANE * outer[:-1]) & (outer[:-1] > 0)
        return radii >= outer[1:].min(where=is_gap, initial=math.inf)
    outer = np.sort(radii[1:])[(len(others) - 1) // 2 :]
    is_gap = outer[1:] > np.maximum(STRAY_FACTOR_ON_EARTH * outer[:-1], LEAST_STRAY_KM)
    is_stray = radii >= outer[1:].min(where=is_gap, initial=math.inf)
    is_stray[0] = radii[0] > max(FARTHEST_WAREHOUSE_KM, STRAY_FACTOR_ON_EARTH * outer[0])
    if_swapped = np.linalg.norm(in_space(points[:, 0], points[:, 1]) - middle, axis=1)
    return is_stray | (radii > STRAY_FACTOR_ON_EARTH * np.maximum(if_swapped, outer[0] + 1))


def _points(instance: Instance) -> Floats:
    """Return points whose distances are the straight lines, in km or in the unit of x and y."""
    if not instance.has_coordinates:
        return np.full((len(instance.places), 2), math.nan)
    points = np.array(list(coordinates(instance).values()))
    return in_space(points[:, 1], points[:, 0]) if is_geographic(instance) else points


def _sample(instance: Instance) -> tuple[Floats, Floats]:
    """Return some roads and their lines, with NaN for a pair where either is not above 0."""
    step = len(instance.places) // MOST_SAMPLED + 1
    ids, points = list(instance.places)[::step], _points(instance)[::step]
    roads = instance.distance_matrix(ids, ids)
    lines = np.linalg.norm(points[:, None] - points, axis=2)
    is_known = (roads > 0) & (roads < math.inf) & (lines > 0)
    return np.where(is_known, roads, math.nan), np.where(is_known, lines, math.nan)


def _of_roads(instance: Instance, roads: Roads, some: Floats, lines: Floats) -> Doubts:
    """Find roads far shorter than their straight lines, and rows in another order."""
    ids, on_earth = list(instance.places), is_geographic(instance)
    rows, ratio = instance.distance_matrix(ids, ids), _median(some / lines)
    np.fill_diagonal(rows, math.inf)
    if not rows.any(where=rows < math.inf) and not rows.all():
        yield "all distances are 0; did the router fail? Ask it again", "short-roads"
    for column in range(len(instance.depots)):  # Routes are open where all ways back are free.
        if not (back := rows[len(instance.depots) if column else 1 :, column]).any():
            back[:] = math.inf
    per_km, slack = UNITS_IN_A_KM.get(roads.unit or ""), SNAPPING_KM + 2 * roads.moved
    if per_km and on_earth and (ratio / per_km < LEAST_DETOUR or ratio / per_km > MOST_DETOUR):
        cause = f"the roads come to {ratio / per_km:.3g} times the straight lines"
        yield f"{cause}; give the right {spelled('distance_unit')}", "units"
        per_km = ratio / 4
    elif not on_earth:
        per_km, slack = ratio / 4, _median(lines) / 4
    elif not per_km:  # A km is at least 1000 (metres), 1 (km, minutes) or a share of the usual.
        is_like_km = LEAST_DETOUR <= ratio < LEAST_SECONDS
        per_km = 1000 if ratio > LEAST_METRES else 1 if is_like_km else ratio / 4
    points, short = _points(instance), []
    for start, row in enumerate(rows):
        least = SHORTEST_SHARE * per_km * (np.linalg.norm(points - points[start], axis=1) - slack)
        short += [(start, end) for end in np.flatnonzero(row < least)[:1]]
    if short := short or _false_zeros(rows):
        named = ", ".join(f"{rows[a, b]:g} from {ids[a]!r} to {ids[b]!r}" for a, b in short[:3])
        remedy = "Leave a cell blank where there is no road, and label the rows with the ids"
        yield f"the matrix has roads too short to be true: {named}. {remedy}", "short-roads"
    if _agreement(some, lines) < LEAST_AGREEMENT and not (on_earth and _median(lines) < slack):
        cause = f"the matrix has little to do with the straight lines between {listed(ids, 3)}"
        yield f"{cause}; if they are in another order, label the rows with the ids", "row-order"


def _false_zeros(rows: Floats) -> list:
    """Two places at no distance are near the other way too, and about as far from the others."""
    near = SHORTEST_SHARE * _median(rows[:MOST_SAMPLED][rows[:MOST_SAMPLED] > 0])
    with np.errstate(invalid="ignore"):
        zeros = np.argwhere(rows == 0)[:1000].tolist()
        gaps = [_median(np.append(abs(rows[a] - rows[b]), math.nan)) for a, b in zeros]
    both = zip(zeros, gaps, strict=True)
    return [(a, b) for (a, b), gap in both if gap > near or near < rows[b, a] < math.inf]


def _agreement(roads: Floats, lines: Floats) -> float:
    """How alike roads and lines rank the others from the median place, which no island upsets."""
    correlations = []
    for both in zip(roads, lines, strict=True):
        own, straight = (row[~np.isnan(row)] for row in both)
        if len(own) >= FEWEST_TO_RANK and np.ptp(own):
            ranks = own.argsort().argsort(), straight.argsort().argsort()
            correlations.append(np.corrcoef(*ranks)[0, 1])
    return _median(np.array(correlations))


def _of_units(
    instance: Instance, settings: Settings, unit: str | None, ratio: float, is_apart: bool
) -> Iterator[str]:
    """Find a speed, a radius or a fee of the settings that is not in the unit of the distances."""
    what = f"the matrix is in {UNIT_NAMES[unit]}, and " if unit in ("m", "time") else ""
    remedy = "Use the unit of the distances: 25 km/h is 25000 for metres, and a matrix of seconds "
    remedy += "needs 3600, or of minutes 60"
    remedy = f"For km, add {spelled('distance_unit', 'm')}" if is_apart and unit == "m" else remedy
    trips = instance.distance_matrix([instance.warehouse.id], [c.id for c in instance.customers])
    for name, speed in settings.given(*(f"{kind}_speed" for kind in FLEETS)).items():
        is_like_kmh = unit == "time" and speed < 600 and speed not in (1, 60)
        is_absurd = speed / ratio < LEAST_KM_AN_HOUR or speed / ratio > MOST_KM_AN_HOUR
        hours = max(getattr(settings, name.replace("speed", "max_hours")) or 0, LONGEST_TRIP_HOURS)
        if is_like_kmh or is_absurd or _median(trips) / speed > hours:
            yield f"{what}{spelled(name)} {speed:g} cannot be a vehicle's speed. {remedy}"
    if what and 0 < (settings.max_radius or 0) < LARGEST_RADIUS_KM:
        yield f"{what}{spelled('max_radius')} {settings.max_radius:g} looks like km. {remedy}"
    fees = settings.given(*(f"{kind}_fixed_cost" for kind in FLEETS))
    fees |= settings.given("rate") if settings.compensation == "fixed" else {}
    cost, is_assumed = instance.fleets.professional.cost, settings.professional_cost is None
    for name, fee in fees.items():
        if what and fee and ((is_apart and is_assumed) or cost * ratio > 5 * fee):
            beside = f"a {spelled('professional_cost')} of {cost:g} for each such unit"
            yield f"{what}{spelled(name)} {fee:g} does not fit {beside}. {remedy}"


def refuse_another_unit(today: Instance, tomorrow: Distances, options: ReadOptions) -> None:
    """Tomorrow keeps today's costs and speeds, so its matrix must keep today's unit."""
    shared = [depot.id for depot in today.depots]
    taken = [tomorrow.ids.index(name) for name in shared]
    with np.errstate(all="ignore"):
        ratios = tomorrow.rows[np.ix_(taken, taken)] / today.distance_matrix(shared, shared)
    if (ratio := _median(ratios[ratios > 0])) < 1 / 1.5 or ratio > 1.5:
        cause = f"tomorrow's distances between the depots are {ratio:,.4g} times today's"
        options.refuse(f"{cause}; give both in one unit, or {spelled('distance_unit')}", "units")
