"""TSPLIB's syntax (Reinelt 1991): keywords and sections, and its ways to give distances."""

import re

import numpy as np
from numpy.typing import NDArray

from lmdloc.io.tables.values import clean
from lmdloc.model.validation import LARGEST_NUMBER, InputError, choice, number

Floats = NDArray[np.float64]

# The measure of each EDGE_WEIGHT_TYPE, as SciPy calls it.
FORMULAS = dict.fromkeys(("EUC_2D", "EUC_3D", "CEIL_2D", "FLOOR_2D", "ATT", "GEO"), "euclidean")
FORMULAS |= {"MAN_2D": "cityblock", "MAN_3D": "cityblock", "MAX_2D": "chebyshev"}
FORMULAS |= {"MAX_3D": "chebyshev"}
_TRIANGLES = ("UPPER", "LOWER", "UPPER_DIAG", "LOWER_DIAG")
_LAYOUTS = ["FULL_MATRIX", *(f"{half}_{by}" for half in _TRIANGLES for by in ("ROW", "COL"))]
# The values that TSPLIB prescribes, and on which its optima rest.
_PI, _EARTH_RADIUS = 3.141592, 6378.388
_KEYWORD = re.compile(r"([A-Z][A-Z_]+)(?:\s*:\s*|\s+|$)(.*)", re.IGNORECASE)


class Sections:
    """A file's parts by their names in capitals. Errors name the line at fault."""

    def __init__(self, text: str) -> None:
        self.values: dict[str, str] = {}
        self.lines: dict[str, list[tuple[int, str]]] = {}
        section = None
        for line_number, line in enumerate(map(clean, text.splitlines()), 1):
            if line.upper() == "EOF":
                break
            if not line or line.startswith("#"):
                continue
            if keyword := _KEYWORD.fullmatch(line):
                section = self._begin(keyword[1].upper(), keyword[2], line_number)
            elif section is None:
                raise InputError(f"line {line_number} has no keyword, and is in no section")
            else:
                section.append((line_number, line))

    def _begin(self, name: str, rest: str, line_number: int) -> list[tuple[int, str]] | None:
        if name in self and name != "COMMENT":
            raise InputError(f"line {line_number} gives {name} a second time")
        if not name.endswith("_SECTION"):
            self.values.setdefault(name, rest)
            return None
        self.lines[name] = [(line_number, rest)] if rest else []
        return self.lines[name]

    @property
    def names(self) -> list[str]:
        return [*self.values, *self.lines]

    def __contains__(self, name: str) -> bool:
        return name in self.names

    def _require(self, name: str) -> None:
        if name not in self:
            raise InputError(f"the file has no {name}")

    def word(self, name: str) -> str:
        self._require(name)
        return self.values[name].upper()

    def number(self, name: str) -> float:
        return number(_to_number(self.word(name), name), name)

    def numbers(self, name: str) -> Floats:
        """Return all the numbers of a section, however its lines are wrapped."""
        self._require(name)
        return np.concatenate([[], *(_to_numbers(*line) for line in self.lines[name])])

    def by_node(self, name: str, width: int) -> dict[int, list[float]]:
        """Return the ``width`` values that each line of a section gives to its node."""
        self._require(name)
        found: dict[int, list[float]] = {}
        for line_number, line in self.lines[name]:
            node, *values = _to_numbers(line_number, line).tolist()
            if len(values) != width or not node.is_integer():
                raise InputError(
                    f"line {line_number} must have a node's number and {width} more, not {line!r}"
                )
            if node in found:
                raise InputError(f"line {line_number} gives node {node:.0f} a second time")
            found[int(node)] = values
        return found


def _to_numbers(line_number: int, line: str) -> Floats:
    return np.array([_to_number(word, f"line {line_number}") for word in line.split()])


def _to_number(word: str, where: str) -> float:
    try:
        if abs(value := float(word)) <= LARGEST_NUMBER:
            return value
    except ValueError:
        pass
    raise InputError(f"{where}: {word[:40]!r} is not a number")


def unfolded(weights: Floats, layout: str, size: int) -> Floats:
    """Return the square that a list of weights stands for."""
    is_full = choice(layout, "EDGE_WEIGHT_FORMAT", _LAYOUTS) == "FULL_MATRIX"
    due = size * size if is_full else size * (size + 1 if "DIAG" in layout else size - 1) // 2
    if len(weights) != due:
        cause = f"has {len(weights):,} weights, but a {layout} of {size:,} nodes has {due:,}"
        raise InputError(f"EDGE_WEIGHT_SECTION {cause}")
    square, offset = np.resize(weights, (size, size)), int("DIAG" not in layout)
    if not is_full:  # One triangle, read by columns, is the other triangle, read by rows.
        is_upper = ("UPPER" in layout) == ("ROW" in layout)
        cells = np.triu_indices(size, offset) if is_upper else np.tril_indices(size, -offset)
        square[cells] = square.T[cells] = weights
    np.fill_diagonal(square, 0)  # Some files forbid staying in a place with a huge weight.
    return square


def computed(points: Floats, kind: str, rounding: bool) -> Floats:
    """Return the square of distances between points, by the formula of an EDGE_WEIGHT_TYPE."""
    from scipy.spatial.distance import cdist

    square = cdist(points, points, FORMULAS[kind])
    if kind == "ATT":
        square = np.sqrt(cdist(points, points, "sqeuclidean") / 10)
    elif kind == "GEO":  # The decimals are minutes: 48.30 is 48.5 degrees.
        lat, lon = (_PI * (np.trunc(points) + 5 * (points - np.trunc(points)) / 3) / 180).T
        cosine = np.outer(np.cos(lat), np.cos(lat)) * np.cos(lon[:, None] - lon)
        cosine += np.outer(np.sin(lat), np.sin(lat))
        square = _EARTH_RADIUS * np.arccos(np.clip(cosine, -1, 1))
    if rounding and kind in ("CEIL_2D", "ATT"):
        square = np.ceil(square)
    elif rounding:
        square = np.floor(square + {"FLOOR_2D": 0, "GEO": 1}.get(kind, 0.5))
    np.fill_diagonal(square, 0)
    return square
