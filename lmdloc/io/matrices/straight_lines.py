"""The straight lines between places, which betray a matrix's unit, its order and its gaps."""

import math
from collections.abc import Sequence

import numpy as np

from lmdloc.io.matrices.squares import Floats
from lmdloc.model.instance import great_circle_km
from lmdloc.model.parts import Place

MOST_SAMPLED, FEWEST_TO_RANK = 300, 6


class StraightLines:
    """Lines in km, or in the unit of x and y, and NaN for a place without a position.

    Each ``roads`` has a row and a column for each place. A measure is NaN if too few are known.
    """

    def __init__(self, places: Sequence[Place]) -> None:
        self.are_km = any(place.lat is not None for place in places)
        points = [(one.lat, one.lon) if self.are_km else (one.x, one.y) for one in places]
        self.points = (
            np.radians(np.array(points, float)) if self.are_km else np.array(points, float)
        )
        self.sample = np.arange(len(places))[:: len(places) // MOST_SAMPLED + 1]

    def starting_at(self, row: int) -> Floats:
        if self.are_km:
            return great_circle_km(*self.points[row], *self.points.T)
        return np.linalg.norm(self.points - self.points[row], axis=1)

    def sampled(self, roads: Floats) -> tuple[Floats, Floats]:
        """Return some roads and their lines, with NaN for a pair where either is not above 0."""
        lines = np.array([self.starting_at(row)[self.sample] for row in self.sample])
        roads = roads[np.ix_(self.sample, self.sample)]
        is_known = (roads > 0) & (roads < math.inf) & (lines > 0)
        return np.where(is_known, roads, math.nan), np.where(is_known, lines, math.nan)

    def ratio(self, roads: Floats) -> float:
        """How many times as long as its line the median road is."""
        return median(np.divide(*self.sampled(roads)))

    def spread(self, roads: Floats) -> float:
        """How much that ratio differs from pair to pair."""
        ratios = np.log(np.divide(*self.sampled(roads)))
        return math.nan if np.isnan(ratios).all() else float(np.nanstd(ratios))

    def agreement(self, roads: Floats) -> float:
        """How well roads and lines rank the others from the median place, which no island upsets."""
        correlations = []
        for own, lines in zip(*self.sampled(roads), strict=True):
            own, lines = own[~np.isnan(own)], lines[~np.isnan(lines)]
            if len(own) >= FEWEST_TO_RANK and np.ptp(own):
                ranks = [one.argsort().argsort() for one in (own, lines)]
                correlations.append(np.corrcoef(ranks)[0, 1])
        return median(np.array(correlations))


def median(values: Floats) -> float:
    """Return the median of the finite values, or NaN."""
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else math.nan
