"""Which row of a square is which place: by its label, by its position, or by the table's order."""

import math
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from lmdloc.io.files import refuse_if_too_large
from lmdloc.io.input_file import InputFile
from lmdloc.io.matrices.replies import from_rows, read_reply
from lmdloc.io.matrices.squares import Floats, Square, read_square
from lmdloc.io.matrices.straight_lines import StraightLines
from lmdloc.io.options import ReadOptions, spelled
from lmdloc.io.tables.values import Ids, keyword, listed
from lmdloc.io.tables.vocabulary import TOTALS
from lmdloc.model.distances import Distances, no_road_mark
from lmdloc.model.instance import great_circle_km
from lmdloc.model.parts import Place
from lmdloc.model.validation import LARGEST_NUMBER, InputError, choice, counted

UNITS_IN_A_KM = {"m": 1000.0, "km": 1.0, "ft": 1000 / 0.3048, "mi": 1 / 1.609344}
UNIT_NAMES = {"m": "metres", "km": "km", "ft": "feet", "mi": "miles", "time": "units of time"}
# A router moves a point to the nearest road: usually this little, and at most this far.
USUAL_MOVE_KM, FARTHEST_MOVE_KM = 0.25, 3.0
# Neighbours may swap sides as they move to the road, which is no reason to leave the table's order.
NEIGHBOURS_KM = 0.02


class Roads(NamedTuple):
    """A matrix, its unit if that is known, and the most km by which a router moved a place."""

    distances: Distances
    unit: str | None = None
    moved: float = 0.0


def read_roads(
    places: Sequence[Place], warehouse: str, options: ReadOptions, optional: Sequence[Place] = ()
) -> Roads | None:
    """Read ``options.distances``, if given, for ``places`` and any ``optional`` ones that it has."""
    source: Any = options.distances
    if options.distance_unit is not None:
        choice(options.distance_unit, spelled("distance_unit"), UNITS_IN_A_KM)
        if source is None:
            raise InputError(f"{spelled('distance_unit')} needs {spelled('distances')}")
    if source is None:
        return None
    refuse_if_too_large("the distance matrix", columns=len(places))
    required = [place.id for place in places]
    known = list(dict.fromkeys([*required, *(place.id for place in optional)]))
    square = (
        from_rows("the matrix", source) if isinstance(source, list | tuple | np.ndarray) else None
    )
    if isinstance(source, str | os.PathLike):
        source = InputFile(source, options, is_matrix=True)
        square = read_reply(source, len(places), options) if source.is_json else None
    square, moved = square or read_square(source, known, options), 0.0
    if square.starts is not None and square.ends is not None:
        _require_shape(square, len(square.starts), len(square.ends))
        starts, ends = _by_labels(square, places, known, warehouse, options)
    elif square.sources is not None and all(place.lat is not None for place in places):
        targets = square.sources if square.targets is None else square.targets
        _require_shape(square, len(square.sources), len(targets))
        starts, moved = _by_position(square.name, square.sources, places, optional, options)
        ends, _ = _by_position(square.name, targets, places, optional, options)
        options.notify(f"each row of {square.name} belongs to the place at its position")
    else:
        _require_shape(square, len(places), len(places))
        starts = ends = {name: at for at, name in enumerate(required)}
        _mention_order(square, required, options)
    ids = [name for name in known if name in starts and name in ends]
    rows = square.values[np.ix_([starts[name] for name in ids], [ends[name] for name in ids])]
    _mark_missing_roads(square, ids, rows, options)
    unit = _unit(square, options)
    if options.distance_unit:
        rows /= UNITS_IN_A_KM[options.distance_unit]
    return Roads(Distances(ids, rows), unit, moved)


def _require_shape(square: Square, height: int, width: int) -> None:
    if square.values.shape != (height, width):
        raise InputError(
            f"{square.name} must have {height} rows of {width} distances, but has "
            f"{' of '.join(map(str, square.values.shape))}. A matrix has a row and a column for each "
            "place, at best under their ids; or the columns origin, destination and distance"
        )


def _mention_order(square: Square, ids: Sequence[str], options: ReadOptions) -> None:
    options.notify(f"{square.name} has no ids, and follows the table's order: {listed(ids, 5)}")


def _by_labels(
    square: Square, places: Sequence[Place], known: list[str], warehouse: str, options: ReadOptions
) -> list[dict[str, int]]:
    """Labels are ids, with perhaps another for the warehouse, or else they count the places."""
    required, finder = [place.id for place in places], Ids(known)
    sides = {"row": square.starts or [], "column": square.ends or []}
    as_ids: list[dict[str, int]] = []
    spare = ""
    for side, labels in sides.items():
        found: dict[str, int] = {}
        for at, label in enumerate(labels):
            if (name := finder.find(label)) and found.setdefault(name, at) != at:
                raise InputError(f"{square.name} has two {side}s for {name!r}")
        strangers = [at for at, one in enumerate(labels) if one and not finder.find(one)]
        if (
            warehouse not in found
            and len(strangers) == 1
            and keyword(labels[strangers[0]]) not in TOTALS
        ):
            found[warehouse], spare = strangers[0], labels[strangers[0]]
        as_ids.append(found)
    as_count = [_by_count(labels, required) for labels in sides.values()]
    are_ids = all(found.keys() >= {*required} for found in as_ids)
    if all(as_count) and are_ids and spare:
        # With the orders 1 to 6, the labels 1 to 7 may be either. The straight lines tell.
        lines = StraightLines(places)
        by_id, by_count = (
            lines.spread(square.values[np.ix_(*([one[name] for name in required] for one in both))])
            for both in (as_ids, as_count)
        )
        are_ids = not (1.5 * by_count < by_id or (math.isnan(by_id) and warehouse.isdigit()))
    if all(as_count) and not are_ids:
        _mention_order(square, required, options)
        return as_count
    for side, found in zip(sides, as_ids, strict=True):
        if missing := [name for name in required if name not in found]:
            raise InputError(f"{square.name}: there is no {side} for {listed(missing)}")
    if spare:
        options.notify(f"the one spare label of {square.name}, {spare!r}, is the warehouse")
    return as_ids


def _by_count(labels: list[str], ids: list[str]) -> dict[str, int]:
    """Match labels that count the places, as those of pandas (0, 1) and R (V1, V2) do."""
    numbers = {label.lstrip("VX"): at for at, label in enumerate(labels)}
    first = int("0" not in numbers)
    counted_ids = {str(number): name for number, name in enumerate(ids, first)}
    # Where all ids are numbers, such labels are more likely the ids of other places.
    are_others = (
        first
        and all(map(str.isdigit, ids))
        and len({*ids[1:]} & {*labels}) in range(1, len(ids) - 1)
    )
    if numbers.keys() != counted_ids.keys() or len(labels) != len(ids) or are_others:
        return {}
    return {name: numbers[number] for number, name in counted_ids.items()}


def _by_position(
    name: str,
    waypoints: Floats,
    places: Sequence[Place],
    optional: Sequence[Place],
    options: ReadOptions,
) -> tuple[dict[str, int], float]:
    """Return the row of each place, and the longest way from a place to its row."""
    from scipy.optimize import linear_sum_assignment

    def km(points: Floats, ends: Floats) -> Floats:
        return great_circle_km(*np.radians(points.T), *np.radians(ends.T[:2]))

    def misfit(points: Floats, ends: Floats) -> Floats:
        """The router's own measure of a move tells apart two rows that are both within reach."""
        return np.fmin(abs(km(points, ends) - np.nan_to_num(ends[:, 2])), FARTHEST_MOVE_KM)

    points = np.array([(place.lat, place.lon) for place in places], float)
    # Orders at one address may share a row.
    addresses, address_of = np.unique(points, axis=0, return_inverse=True)
    served, taken = linear_sum_assignment([misfit(address, waypoints) for address in addresses])
    row_of = np.full(len(addresses), -1)
    row_of[served] = taken
    rows, in_order = row_of[address_of.ravel()], np.arange(len(places))
    if len(waypoints) == len(places):
        saved = misfit(points, waypoints) - misfit(points, waypoints[rows])
        rows = in_order if saved.sum() <= NEIGHBOURS_KM * (rows != in_order).sum() else rows
    if lacking := [place.id for place, row in zip(places, rows, strict=True) if row < 0]:
        covered = f"covers {len(waypoints):,} positions, and not {listed(lacking, 5)}"
        raise InputError(f"{name} {covered}; ask the router for all places")
    away, stated = np.nan_to_num(km(points, waypoints[rows])), waypoints[rows, 2]
    is_off = away - np.nan_to_num(stated) > USUAL_MOVE_KM
    # Where a router does not say how far it moved the points, a few may lie off the road.
    is_far = (away > FARTHEST_MOVE_KM) | (is_off & (~np.isnan(stated) | (is_off.mean() > 0.5)))
    if far := [place.id for place, is_named in zip(places, is_far, strict=True) if is_named]:
        options.refuse(
            f"{name} was computed for other places: its rows lie up to {away.max():,.1f} km from "
            f"{listed(far, 5)}. Is it another day's reply, does the router's map lack them, or did "
            "the request swap latitude and longitude? OSRM takes the longitude first",
            "router-positions",
        )
    found = {place.id: int(row) for place, row in zip(places, rows, strict=True)}
    for place in [place for place in optional if place.lat is not None]:
        if (gaps := misfit(np.array([place.lat, place.lon]), waypoints)).min() <= USUAL_MOVE_KM:
            found.setdefault(place.id, int(gaps.argmin()))
    return found, float(away.max())


def _mark_missing_roads(square: Square, ids: list[str], rows: Floats, options: ReadOptions) -> None:
    is_given = ~np.isnan(rows)
    np.fill_diagonal(is_given, False)
    # As one-way roads, pairs that are each given once would allow no route.
    is_triangle = sorted(is_given.sum(axis=1)) == list(range(len(rows)))
    if len(rows) > 2 and is_triangle and not (is_given & is_given.T).any():
        rows[is_given.T] = rows.T[is_given.T]
        options.notify("distances are the same both ways, as each pair is given once")
    elif (
        square.is_of_pairs
        and len(square.values) > len(ids)
        and is_given.sum() < rows.size - len(ids)
    ):
        finder = Ids(ids)
        strangers = listed([label for label in square.starts or () if not finder.find(label)], 3)
        cause = f"{square.name} lacks some pairs, and has rows for {strangers}; is an id misspelt"
        options.refuse(f"{cause}, or is there no road", "missing-pairs")
    rows[(rows > -1) & (rows < 0)] = 0  # A router's rounding; its mark is a whole number.
    rows[~((rows >= 0) & (rows <= LARGEST_NUMBER))] = math.inf
    is_missing = rows >= (mark := no_road_mark(rows))
    rows[is_missing] = math.inf
    np.fill_diagonal(is_missing, False)
    if is_missing.any():
        start, end = divmod(int(is_missing.argmax()), len(ids))
        huge = f", or {mark:.10g} and above" if mark < math.inf else ""
        options.notify(
            f"{counted(int(is_missing.sum()), 'missing road')}, such as from {ids[start]!r} to "
            f"{ids[end]!r}: there is no road where a distance is blank, null, negative or "
            f"infinite{huge}"
        )


def _unit(square: Square, options: ReadOptions) -> str | None:
    """Return the unit of the matrix once ``distance_unit`` has turned it into km."""
    given, stated = options.distance_unit, square.unit
    if stated == "time" and given:
        remedy = f"leave out {spelled('distance_unit')}, or ask for distances"
        options.refuse(f"{square.name} holds times; {remedy}", "units")
    elif stated and stated != "time" and stated != given:
        cause = f"{square.name} is in {UNIT_NAMES[stated]}"
        remedy = f"for km, give {spelled('distance_unit', stated)}"
        if given or stated == "mi":  # Miles are so like km that no later check would tell.
            options.refuse(f"{cause}; {remedy}", "units")
    return "km" if given else stated
