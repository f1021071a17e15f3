"""Which row of a square is which place: by its label, by its position, or by the table's order."""

import math
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lmdloc.io.files import refuse_if_too_large
from lmdloc.io.input_file import InputFile, ReadOptions
from lmdloc.io.matrices.squares import Square, from_lists, read_reply, read_square
from lmdloc.io.tables.values import Ids, keyword, listed
from lmdloc.io.tables.vocabulary import TOTALS
from lmdloc.model.couriers import Floats
from lmdloc.model.instance import great_circle_km
from lmdloc.model.parts import Distances, Place, no_road_mark
from lmdloc.model.validation import LARGEST_NUMBER, InputError, choice, counted, spelled

UNITS_IN_A_KM = {"m": 1000.0, "km": 1.0, "ft": 1000 / 0.3048, "mi": 1 / 1.609344}
UNIT_NAMES = {"m": "metres", "km": "km", "mi": "miles", "time": "units of time"}
# A router moves a point to the nearest road: usually this little, and at most this far.
USUAL_MOVE_KM, FARTHEST_MOVE_KM = 0.25, 3.0
# Neighbours may swap sides as they move to the road, which is no reason to leave the table's order.
NEIGHBOURS_KM = 0.02


class Roads(NamedTuple):
    """A matrix, its unit if that is known, and the most km by which a router moved a place."""

    distances: Distances
    unit: str | None
    moved: float


def read_roads(
    places: Sequence[Place], warehouse: str, options: ReadOptions, optional: Sequence[Place] = ()
) -> Roads | None:
    """Read ``options.distances``, if given, for ``places`` and the ``optional`` ones it has."""
    source: Any = options.distances
    if (unit := options.distance_unit) is not None:
        choice(unit, spelled("distance_unit"), UNITS_IN_A_KM)
        if source is None:
            raise InputError(f"{spelled('distance_unit')} needs {spelled('distances')}")
    if source is None:
        return None
    refuse_if_too_large("the distance matrix", columns=len(places))
    required, square, moved = [place.id for place in places], None, 0.0
    known = list(dict.fromkeys([*required, *(place.id for place in optional)]))
    if isinstance(source, list | tuple | np.ndarray):
        square = from_lists("the matrix", source)
    elif isinstance(source, str | os.PathLike):
        source = InputFile(source, options, is_matrix=True)
        square = read_reply(source, len(places), options) if source.is_json else None
    square = square or read_square(source, known, options)
    if not square.starts and square.sources is not None and None not in [p.lat for p in places]:
        targets = square.sources if square.targets is None else square.targets
        _require_shape(square, square.sources, targets)
        starts, moved = _by_position(square.name, square.sources, places, optional, options)
        ends, _ = _by_position(square.name, targets, places, optional, options)
        options.notify(f"each row of {square.name} belongs to the place at its position")
    else:
        _require_shape(square, square.starts or places, square.ends or places)
        starts, said = _by_labels(square, "row", required, known, warehouse)
        ends, _ = _by_labels(square, "column", required, known, warehouse)
        if said:
            options.notify(said)
    ids = [name for name in known if name in starts and name in ends]
    rows = square.values[np.ix_([starts[name] for name in ids], [ends[name] for name in ids])]
    _mark_missing_roads(ids, rows, options)
    # Miles are so like km that no later check would tell them apart.
    if square.unit not in (None, unit) and (unit or square.unit == "mi"):
        right = spelled("distance_unit", square.unit)
        remedy = "ask for distances" if square.unit == "time" else f"give {right}"
        options.refuse(f"{square.name} is in {UNIT_NAMES[square.unit]}; for km, {remedy}", "units")
    rows /= UNITS_IN_A_KM[unit or "km"]
    return Roads(Distances(ids, rows), "km" if unit else square.unit, moved)


def _require_shape(square: Square, rows: Any, columns: Any) -> None:
    if square.values.shape != (len(rows), len(columns)):
        raise InputError(
            f"{square.name} must have {len(rows)} rows of {len(columns)} distances, but has "
            f"{' of '.join(map(str, square.values.shape))}. Give each place a row and a column, "
            "at best under their ids; or the columns origin, destination and distance"
        )


def _by_labels(
    square: Square, side: str, required: list[str], known: list[str], warehouse: str
) -> tuple[dict[str, int], str]:
    """Labels are ids, with perhaps another for the warehouse, or else they count the places."""
    labels, finder = (square.starts if side == "row" else square.ends) or [], Ids(known)
    found: dict[str, int] = {}
    for at, label in enumerate(labels):
        if (name := finder.find(label)) and found.setdefault(name, at) != at:
            raise InputError(f"{square.name} has two {side}s for {name!r}")
    spare = [one for one in labels if not finder.find(one) and keyword(one) not in ("", *TOTALS)]
    if not (missing := [name for name in required if name not in found]):
        return found, ""
    if missing == [warehouse] and len(spare) == 1:
        said = f"the one spare label of {square.name}, {spare[0]!r}, is the warehouse"
        return found | {warehouse: labels.index(spare[0])}, said
    numbers = [label.lstrip("VX") for label in labels]  # R counts V1, V2.
    count = [str(at + ("0" not in numbers)) for at in range(len(required))]
    # Where all ids are numbers, labels from 1 are more likely the ids of other places.
    may_be_ids = found and "0" not in numbers and all(map(str.isdigit, required))
    if labels and (sorted(numbers) != sorted(count) or may_be_ids):
        raise InputError(f"{square.name}: there is no {side} for {listed(missing)}")
    at_number = {number: at for at, number in enumerate(numbers or count)}
    said = f"{square.name} has no ids, and follows the table's order: {listed(required, 5)}"
    return {name: at_number[number] for name, number in zip(required, count, strict=True)}, said


def _km(points: Floats, waypoints: Floats) -> Floats:
    return great_circle_km(*np.radians(points.T), *np.radians(waypoints.T[:2]))


def _misfit(points: Floats, waypoints: Floats) -> Floats:
    """The router's own measure of a move tells apart two rows that are both within reach."""
    return np.fmin(abs(_km(points, waypoints) - np.nan_to_num(waypoints[:, 2])), FARTHEST_MOVE_KM)


def _by_position(
    name: str, waypoints: Floats, places: Sequence[Place], optional: Any, options: ReadOptions
) -> tuple[dict[str, int], float]:
    """Return the row of each place, and the longest way from a place to its row."""
    from scipy.optimize import linear_sum_assignment

    ids, points = np.array([p.id for p in places]), np.array([(p.lat, p.lon) for p in places])
    addresses, address_of = np.unique(points, axis=0, return_inverse=True)  # These share a row.
    served, taken = linear_sum_assignment([_misfit(address, waypoints) for address in addresses])
    row_of = np.full(len(addresses), -1)
    row_of[served] = taken
    rows, in_order = row_of[address_of.ravel()], np.arange(len(places))
    if len(waypoints) == len(places):
        saved = _misfit(points, waypoints) - _misfit(points, waypoints[rows])
        rows = in_order if saved.sum() <= NEIGHBOURS_KM * (rows != in_order).sum() else rows
    if lacking := ids[rows < 0].tolist():
        covered = f"covers {len(waypoints):,} positions, and not {listed(lacking, 5)}"
        raise InputError(f"{name} {covered}; ask the router for all places")
    away, stated = np.nan_to_num(_km(points, waypoints[rows])), waypoints[rows, 2]
    is_off = away - np.nan_to_num(stated) > USUAL_MOVE_KM
    # Where a router does not say how far it moved the points, a few may lie off the road.
    is_far = (away > FARTHEST_MOVE_KM) | (is_off & (~np.isnan(stated) | (is_off.mean() > 0.5)))
    if far := ids[is_far].tolist():
        options.refuse(
            f"{name} was computed for other places: its rows lie up to {away.max():,.1f} km from "
            f"{listed(far, 5)}. Is it another day's reply, does the router's map lack them, or did "
            "the request swap latitude and longitude? OSRM takes the longitude first",
            "router-positions",
        )
    found = dict(zip(ids.tolist(), rows.tolist(), strict=True))
    for place in [place for place in optional if place.lat is not None]:
        if (gaps := _misfit(np.array([place.lat, place.lon]), waypoints)).min() <= USUAL_MOVE_KM:
            found.setdefault(place.id, int(gaps.argmin()))
    return found, float(away.max())


def _mark_missing_roads(ids: list[str], rows: Floats, options: ReadOptions) -> None:
    is_given = ~np.isnan(rows)
    np.fill_diagonal(is_given, False)
    # As one-way roads, pairs that are each given once would allow no route.
    is_triangle = sorted(is_given.sum(axis=1)) == list(range(len(rows)))
    if len(rows) > 2 and is_triangle and not (is_given & is_given.T).any():
        rows[is_given.T] = rows.T[is_given.T]
        options.notify("distances are the same both ways, as each pair is given once")
    rows[(rows > -1) & (rows < 0)] = 0  # A router's rounding; its mark is a whole number.
    rows[~((rows >= 0) & (rows <= LARGEST_NUMBER))] = math.inf
    is_missing = rows >= no_road_mark(rows)
    rows[is_missing] = math.inf
    np.fill_diagonal(is_missing, False)
    if is_missing.any():
        start, end = divmod(int(is_missing.argmax()), len(ids))
        which = f"{counted(int(is_missing.sum()), 'missing road')}, such as from {ids[start]!r}"
        options.notify(f"{which} to {ids[end]!r}, where the matrix is blank, negative or huge")
