"""The last step of reading: what cannot be true of the places, the roads and the units."""

import math
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from lmdloc.io.geometry import coordinates, in_space, is_geographic
from lmdloc.io.matrices.matching import UNIT_NAMES, UNITS_IN_A_KM, Roads
from lmdloc.io.matrices.squares import Floats
from lmdloc.io.matrices.straight_lines import StraightLines, median
from lmdloc.io.options import ReadOptions, spelled
from lmdloc.io.tables.values import listed
from lmdloc.model.checker import MeasuredRoute, Report
from lmdloc.model.distances import Distances
from lmdloc.model.instance import Instance
from lmdloc.model.plan import FLEETS
from lmdloc.settings import Settings

# Each has its cause, and the name by which ``ignore`` waives it.
Doubts = Iterator[tuple[str, str]]

# A stray is this many times further from the middle than the rest, and on the globe this far.
STRAY_FACTOR_ON_EARTH, STRAY_FACTOR_IN_PLANE = 10, 100
LEAST_STRAY_KM, FARTHEST_WAREHOUSE_KM = 100, 1000
WIDEST_CITY_IN_DEGREES = 3
# The median road is this many times as long as its straight line, at least and at most.
LEAST_DETOUR, MOST_DETOUR = 0.9, 10
# No road is this much shorter than its line, though a router starts from the nearest road.
SHORTEST_SHARE, SNAPPING_KM = 0.5, 0.5
# Roads and lines rank places alike, by about 0.9. In a wrong order it is about 0.
LEAST_AGREEMENT = 0.4
LEAST_KM_AN_HOUR, MOST_KM_AN_HOUR, LONGEST_TRIP_HOURS = 1, 150, 24
LARGEST_RADIUS_KM = 100
# A brisk driver, and a day that nobody works.
BRISK_KM_AN_HOUR, BRISK_STOP_MINUTES, LONGEST_DAY = 30, 2, 12


def refuse(options: ReadOptions, *doubts: Iterable[tuple[str, str]]) -> None:
    """Raise the first doubt that the user has not waived."""
    for cause, name in chain(*doubts):
        options.refuse(cause, name)


def of_places(instance: Instance) -> Doubts:
    """Find places at 0, 0, swapped or far from all others, and degrees taken for a plane."""
    if not instance.has_coordinates:
        return
    by_id, on_earth = coordinates(instance), is_geographic(instance)
    ids, points = np.array(list(by_id)), np.array(list(by_id.values()))
    if on_earth and (nowhere := ids[~points.any(axis=1)].tolist()):
        yield f"a geocode has failed, as lat 0, lon 0 is given for {listed(nowhere)}", "far-places"
    if len(ids) > 1 and (strays := ids[_are_strays(points, on_earth)].tolist()):
        east, north = by_id[strays[0]]
        position = f"lat {north:g}, lon {east:g}" if on_earth else f"x {east:g}, y {north:g}"
        yield (
            f"far from all other places: {listed(strays)}. {strays[0]!r} is at {position}; did a "
            "geocode fail, or are its coordinates swapped or in another system? Correct them",
            "far-places",
        )
    if not on_earth and not instance.distances and _look_like_degrees(points):
        remedy = spelled("columns", "lon=x", "lat=y")
        yield (
            f"x and y look like degrees, and would be measured as a plane; give {remedy}",
            "degrees",
        )


def _are_strays(points: Floats, on_earth: bool) -> Floats:
    """Find the places beyond a wide gap around the rest. The first, the warehouse, may be far."""
    located = in_space(points[:, 1], points[:, 0]) if on_earth else points
    others = located[1:]
    middle = others[np.linalg.norm(others - np.median(others, axis=0), axis=1).argmin()]
    radii = np.linalg.norm(located - middle, axis=1)
    if not on_earth:
        outer = np.sort(radii)[max(len(radii) // 2, 2) :]
        is_gap = (outer[1:] > STRAY_FACTOR_IN_PLANE * outer[:-1]) & (outer[:-1] > 0)
        return radii >= outer[1:].min(where=is_gap, initial=math.inf)
    outer = np.sort(radii[1:])[(len(others) - 1) // 2 :]
    is_gap = outer[1:] > np.maximum(STRAY_FACTOR_ON_EARTH * outer[:-1], LEAST_STRAY_KM)
    is_stray = radii >= outer[1:].min(where=is_gap, initial=math.inf)
    is_stray[0] = radii[0] > max(FARTHEST_WAREHOUSE_KM, STRAY_FACTOR_ON_EARTH * outer[0])
    if_swapped = np.linalg.norm(in_space(points[:, 0], points[:, 1]) - middle, axis=1)
    return is_stray | (radii > STRAY_FACTOR_ON_EARTH * np.maximum(if_swapped, outer[0] + 1))


def _look_like_degrees(points: Floats) -> bool:
    """Whether the points are a small patch of decimals, far from 0 and in the range of degrees."""
    width = np.ptp(points, axis=0).max()
    smaller, larger = np.sort(np.abs(points).max(axis=0))
    is_patch = 0 < width <= WIDEST_CITY_IN_DEGREES and larger > 10 * width
    return bool(is_patch and smaller <= 90 and larger <= 180 and np.any(points % 1))


def _beside_lines(instance: Instance) -> tuple[list[str], Floats, StraightLines]:
    ids = list(instance.places)
    return ids, instance.distance_matrix(ids, ids), StraightLines(list(instance.places.values()))


def of_roads(instance: Instance, roads: Roads | None) -> Doubts:
    """Find roads far shorter than their straight lines, and rows in another order."""
    if roads is None or len(instance.places) < 2:
        return
    ids, rows, lines = _beside_lines(instance)
    np.fill_diagonal(rows, math.inf)
    if not rows.any(where=rows < math.inf) and (rows == 0).any():
        yield "all distances are 0; did the router fail? Ask it again", "short-roads"
    # Routes are open where all the ways back to a depot are free.
    depots = len(instance.depots)
    for column in range(depots):
        if not (back := rows[depots if column else 1 :, column]).any():
            back[:] = math.inf
    ratio, factor = lines.ratio(rows), UNITS_IN_A_KM.get(roads.unit or "")
    if (
        factor
        and lines.are_km
        and (ratio < LEAST_DETOUR * factor * 0.8 or ratio > MOST_DETOUR * factor)
    ):
        times = f"{ratio / factor:.3g} times the straight lines"
        yield f"the roads come to {times}; give the right {spelled('distance_unit')}", "units"
    elif short := _short_roads(rows, lines, ratio, factor, roads.moved) or _false_zeros(rows):
        named = ", ".join(f"{rows[a, b]:g} from {ids[a]!r} to {ids[b]!r}" for a, b in short[:3])
        yield (
            f"the matrix has roads that are too short to be true: {named}. Leave a cell blank where "
            "there is no road, and label the rows with the places' ids",
            "short-roads",
        )
    is_spread_out = not lines.are_km or median(lines.sampled(rows)[1]) > SNAPPING_KM
    if is_spread_out and lines.agreement(rows) < LEAST_AGREEMENT:
        yield (
            f"the matrix has little to do with the straight lines between {listed(ids, 3)}; if its "
            "rows are in another order, label them with the places' ids",
            "row-order",
        )


def _short_roads(
    rows: Floats, lines: StraightLines, ratio: float, factor: float | None, moved: float
) -> list[tuple[int, int]]:
    if not lines.are_km:
        factor, slack = ratio / 4, median(lines.sampled(rows)[1]) / 4
    else:
        # Without a unit, a km is at least 1000 (metres), 1 (km, minutes) or a share of the usual.
        guess = 1000 if ratio > 900 else 1 if LEAST_DETOUR <= ratio < 20 else ratio / 4
        factor, slack = factor or guess, SNAPPING_KM + 2 * moved
    found = []
    for start, row in enumerate(rows):
        least = SHORTEST_SHARE * factor * (lines.starting_at(start) - slack)
        found += [(start, int(end)) for end in np.flatnonzero(row < least)[:1]]
    return found


def _false_zeros(rows: Floats) -> list[tuple[int, int]]:
    """Two places at no distance are near the other way too, and about as far from the others."""
    usual, found = median(np.where(rows[:300] > 0, rows[:300], math.nan)), []
    for start, end in np.argwhere(rows == 0)[:1000].tolist():
        with np.errstate(invalid="ignore"):
            gaps = [median(abs(rows[start] - rows[end])), rows[end, start]]
        if any(SHORTEST_SHARE * usual < gap < math.inf for gap in gaps):
            found.append((start, end))
    return found


def of_units(
    instance: Instance, roads: Roads | None, settings: Settings, has_own_costs: bool
) -> Doubts:
    """Find a speed, a radius or a fee of the settings that is not in the unit of the distances."""
    unit, ratio = roads and roads.unit, 1.0 if instance.metric == "haversine" else math.nan
    if instance.distances:
        _, rows, lines = _beside_lines(instance)
        ratio = lines.ratio(rows) if lines.are_km else UNITS_IN_A_KM.get(unit or "", math.nan)
    unit = unit or ("m" if ratio > 900 else "time" if ratio > 20 else None)
    what = f"the matrix is in {UNIT_NAMES[unit]}, and " if unit and unit != "km" else ""
    remedy = "Give it in the unit of the distances: 25 km/h is 25000 for metres, and a matrix of "
    remedy += "seconds needs 3600, or of minutes 60"
    if roads and unit == "m":
        remedy = f"For km, add {spelled('distance_unit', 'm')}"
    trips = instance.distance_matrix([instance.warehouse.id], [c.id for c in instance.customers])
    for name, speed in settings.given(*(f"{kind}_speed" for kind in FLEETS)).items():
        is_like_kmh = unit == "time" and speed < 600 and speed not in (1, 60)
        is_absurd = speed / ratio < LEAST_KM_AN_HOUR or speed / ratio > MOST_KM_AN_HOUR
        longest = max(
            LONGEST_TRIP_HOURS, getattr(settings, name.replace("speed", "max_hours")) or 0
        )
        if is_like_kmh or is_absurd or median(trips) / speed > longest:
            yield f"{what}{spelled(name)} {speed:g} cannot be a vehicle's speed. {remedy}", "units"
    if unit not in ("m", "time"):
        return
    remedy = remedy if roads and unit == "m" else "Give costs and radii in the matrix's unit"
    if 0 < (settings.max_radius or 0) < LARGEST_RADIUS_KM:
        yield (
            f"{what}{spelled('max_radius')} {settings.max_radius:g} looks like km. {remedy}",
            "units",
        )
    fees = settings.given(*(f"{kind}_fixed_cost" for kind in FLEETS))
    if instance.couriers and instance.couriers.compensation == "fixed":
        fees |= settings.given("rate")
    cost = instance.fleets.professional.cost
    is_assumed = not has_own_costs and settings.professional_cost is None
    for name, fee in fees.items():
        if fee and (is_assumed or cost * ratio > 5 * fee):
            beside = f"{spelled('professional_cost')} of {cost:g} for each"
            yield f"{what}{spelled(name)} {fee:g} does not fit a {beside}. {remedy}", "units"


def mention_unit(instance: Instance, roads: Roads | None, options: ReadOptions) -> None:
    """Say that costs are per metre, where they are."""
    if roads and roads.unit in (None, "m"):
        _, rows, lines = _beside_lines(instance)
        if roads.unit or (lines.are_km and lines.ratio(rows) > 900):
            remedy = spelled("distance_unit", "m")
            options.notify(f"the matrix is in metres, and so are the costs; for km, give {remedy}")


def of_another_unit(today: Instance, tomorrow: Distances) -> Doubts:
    """Tomorrow keeps today's costs and speeds, so its matrix must keep today's unit."""
    shared = [depot.id for depot in today.depots]
    taken = [tomorrow.ids.index(name) for name in shared]
    with np.errstate(all="ignore"):
        ratios = tomorrow.rows[np.ix_(taken, taken)] / today.distance_matrix(shared, shared)
    if (ratio := median(ratios[ratios > 0])) < 1 / 1.5 or ratio > 1.5:
        yield (
            f"tomorrow's distances between the warehouse and the lockers are {ratio:,.4g} times "
            f"today's; give both in one unit, or see {spelled('distance_unit')}",
            "units",
        )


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
