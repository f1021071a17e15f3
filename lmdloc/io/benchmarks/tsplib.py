"""Files in TSPLIB's syntax (Reinelt 1991): the points of a base, and CVRPLIB's problems."""

import json
import re
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from lmdloc.io.benchmarks import downloads
from lmdloc.io.files import DATA, PathLike, read_bytes, refuse_if_too_large
from lmdloc.io.input_file import InputFile, Notify, ReadOptions
from lmdloc.io.tables.values import clean, listed
from lmdloc.model import validation
from lmdloc.model.couriers import Floats
from lmdloc.model.instance import Instance
from lmdloc.model.parts import Customer, Distances, Fleet, Fleets, Place
from lmdloc.model.validation import InputError, choice, integer, number, warn

MIRROR = "https://raw.githubusercontent.com/mastqe/tsplib/775541365dc3f7f3cd6faa8d0e206036d2c45e0e"
CHECKSUMS = {"dsj1000": "6fdad6e74c25ed4a4756a561ba941c1c8e7fd77c4a3d0903ed788ec2d4095f61"}
# The measure of each EDGE_WEIGHT_TYPE, as SciPy calls it.
FORMULAS = dict.fromkeys(("EUC_2D", "EUC_3D", "CEIL_2D", "FLOOR_2D", "ATT", "GEO"), "euclidean")
FORMULAS |= {"MAN_2D": "cityblock", "MAN_3D": "cityblock", "MAX_2D": "chebyshev"}
FORMULAS |= {"MAX_3D": "chebyshev"}
_TRIANGLES = ("UPPER", "LOWER", "UPPER_DIAG", "LOWER_DIAG")
_LAYOUTS = ["FULL_MATRIX", *(f"{half}_{by}" for half in _TRIANGLES for by in ("ROW", "COL"))]
# The values that TSPLIB prescribes, and on which its optima rest.
_PI, _EARTH_RADIUS = 3.141592, 6378.388
_KEYWORD = re.compile(r"([A-Z][A-Z_]+)(?:\s*:\s*|\s+|$)(.*)", re.IGNORECASE)
# Anything else, such as time windows, is a rule that the plan would ignore.
KNOWN_NAMES = re.compile(
    r"NAME|COMMENT|BEST_?KNOWN|TYPE|DIMENSION|CAPACITY|DISTANCE|VEHICLES|"
    r"SERVICE_TIME(_SECTION)?|(DEMAND|DEPOT)_SECTION|EDGE_WEIGHT_(TYPE|FORMAT|SECTION)|"
    r"(NODE_COORD|DISPLAY_DATA)_.*"
)
# One unit of distance takes a minute, so that DISTANCE and SERVICE_TIME are minutes too.
UNITS_AN_HOUR = 60

Point = tuple[float, float]


class Sections(dict[str, list[tuple[str, str]]]):
    """A file's lines, each with its place for errors, by their keyword or section in capitals."""

    def __init__(self, text: str) -> None:
        section = None
        for line_number, line in enumerate(map(clean, text.splitlines()), 1):
            if line.upper() == "EOF":
                break
            if not line or line.startswith("#"):
                continue
            where = f"line {line_number}"
            if keyword := _KEYWORD.fullmatch(line):
                name, rest = keyword[1].upper(), keyword[2]
                if name in self and name != "COMMENT":
                    raise InputError(f"{where} gives {name} a second time")
                self.setdefault(name, [(where, rest)] if rest else [])
                section = self[name] if name.endswith("_SECTION") else None
            elif section is None:
                raise InputError(f"{where} has no keyword, and is in no section")
            else:
                section.append((where, line))

    def __missing__(self, name: str) -> None:
        raise InputError(f"the file has no {name}")

    def word(self, name: str, default: str | None = None) -> str:
        if name not in self and default is not None:
            return default
        return "".join(line for _, line in self[name]).upper()

    def number(self, name: str) -> float:
        return number(next(iter(_to_numbers(name, self.word(name))), None), name)

    def numbers(self, name: str) -> Floats:
        """Return all the numbers of a section, however its lines are wrapped."""
        return np.concatenate([[], *(_to_numbers(*line) for line in self[name])])

    def by_node(self, name: str, width: int) -> dict[int, list[float]]:
        """Return the ``width`` values that each line of a section gives to its node."""
        found: dict[int, list[float]] = {}
        for where, line in self[name]:
            node, *values = _to_numbers(where, line)
            if len(values) != width or not node.is_integer():
                raise InputError(f"{where} must have a node's number and {width} more: {line!r}")
            if node in found:
                raise InputError(f"{where} gives node {node:.0f} a second time")
            found[int(node)] = values
        return found


def _to_numbers(where: str, line: str) -> list[float]:
    numbers = []
    for word in line.split():
        try:
            numbers.append(number(float(word), where, -validation.LARGEST_NUMBER))
        except ValueError:
            raise InputError(f"{where}: {word[:40]!r} is not a number") from None
    return numbers


def points(base: PathLike) -> list[Point]:
    """Return the points of a TSPLIB file, or of the base with this name, in the file's order."""
    name, file = str(base), f"{base}.tsp"
    path = locate(name) if re.fullmatch(r"\w+", name) and not isinstance(base, Path) else Path(base)
    is_new = path is None
    path = path or downloads.fetch("tsplib", file, f"{MIRROR}/{file}", CHECKSUMS.get(name))
    try:
        found, kind = _parse(read_bytes(path))
    except InputError as error:
        if is_new:  # A network's sign-in page must not stay in the cache.
            path.unlink()
        raise InputError(f"{base}: {error}") from None
    if kind == "GEO":
        warn(
            f"{base} is of type GEO, but its latitudes and longitudes are measured as a plane, as "
            "the paper measures every base; distances are distorted, and not in km"
        )
    return list(found)


def locate(base: str) -> Path | None:
    """Find a base among the bundled ones, in ``$LMDLOC_TSPLIB`` or in the user's cache."""
    bundled = DATA / "tsplib" / f"{base}.tsp"
    return bundled if bundled.is_file() else downloads.locate("tsplib", bundled.name)


@lru_cache(maxsize=8)  # Each run of a study draws from its base again.
def _parse(content: bytes) -> tuple[list[Point], str]:
    # Only comments can hold letters beyond ASCII, so a wrong code page does no harm.
    sections = Sections(content.decode(json.detect_encoding(content), errors="replace"))
    found = [(x, y) for x, y in sections.by_node("NODE_COORD_SECTION", 2).values()]
    if "DIMENSION" in sections and sections.number("DIMENSION") != len(found):
        raise InputError(
            f"the file has DIMENSION {sections.word('DIMENSION')} but {len(found)} points"
        )
    return found, sections.word("EDGE_WEIGHT_TYPE", "")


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


def is_vrp(file: InputFile) -> bool:
    section = rb"(?i)[\r\n][ \t]*(NODE_COORD|EDGE_WEIGHT|DEMAND)_SECTION[\s:]"
    return not file.is_workbook and bool(re.search(section, file.head))


def read_vrp(file: InputFile, name: str, options: ReadOptions) -> Instance:
    """Read a ``.vrp`` file. Each node's number is its id."""
    if declared := re.search(rb"(?i)DIMENSION\s*:?\s*(\d{1,18})", file.head):
        refuse_if_too_large(file, int(declared[1]))
    try:
        return _instance(name, Sections("".join(file.lines())), options)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _instance(name: str, sections: Sections, options: ReadOptions) -> Instance:
    if sections.word("TYPE", "").startswith(("TSP", "ATSP")):
        raise InputError(
            "a travelling salesman's problem has no demands. To draw an instance on its points, "
            "give a name such as att48-3-15-29, with the file's path in place of att48"
        )
    rules = [name for name in sections if not KNOWN_NAMES.fullmatch(name)]
    if not re.match(r"A?D?C?VRP\b", kind := sections.word("TYPE", "CVRP")):
        rules.append(kind)
    cause = "the model has no time windows, backhauls, open routes or other such rules"
    options.refuse(f"it sets {listed(rules)}, and {cause}", *rules)
    size = integer(sections.number("DIMENSION"), "DIMENSION", 1)
    demands = sections.by_node("DEMAND_SECTION", 1)
    if len(demands) != size:
        raise InputError(f"DIMENSION is {size}, with {len(demands)} demands")
    nodes = sorted(demands)
    points, depot = _points(sections, nodes), _depot(sections, nodes, options.notify)
    if demands[depot] != [0]:
        warn(f"the depot of {name}, node {depot}, has a demand, which the plan will ignore")
    metric, matrix = _measure(sections, points, options)
    positions = dict(zip(nodes, points[:, :2].tolist(), strict=True))
    return Instance(
        name=name,
        metric=metric,
        warehouse=Place(str(depot), *positions.pop(depot)),
        customers=[Customer(str(n), *xy, demand=demands[n][0]) for n, xy in positions.items()],
        fleets=Fleets(_fleet(sections, depot, options)),
        distances=None if matrix is None else Distances(list(map(str, nodes)), matrix),
    )


def _points(sections: Sections, nodes: list[int]) -> Floats:
    """Return a row of coordinates for each node. With explicit weights it may be empty."""
    kind, name = sections.word("EDGE_WEIGHT_TYPE"), "NODE_COORD_SECTION"
    name = "DISPLAY_DATA_SECTION" if kind == "EXPLICIT" and name not in sections else name
    if kind == "EXPLICIT" and name not in sections:
        return np.empty((len(nodes), 0))
    points = sections.by_node(name, 3 if kind.endswith("3D") else 2)
    if odd := points.keys() ^ {*nodes}:
        raise InputError(f"node {min(odd)} must be in both {name} and DEMAND_SECTION")
    return np.array([points[node] for node in nodes])


def _depot(sections: Sections, nodes: list[int], notify: Notify) -> int:
    if "DEPOT_SECTION" not in sections:
        notify(f"node {nodes[0]} is the depot, as there is no DEPOT_SECTION")
        return nodes[0]
    depots = [node for node in sections.numbers("DEPOT_SECTION").tolist() if node != -1]
    if len(depots) != 1 or depots[0] not in nodes:
        raise InputError("DEPOT_SECTION must name exactly one of the nodes, as the one warehouse")
    return int(depots[0])


def _measure(sections: Sections, points: Floats, options: ReadOptions) -> tuple[str, Floats | None]:
    """Return the instance's metric, and its matrix if it needs one."""
    kind = sections.word("EDGE_WEIGHT_TYPE")
    choice(kind, "EDGE_WEIGHT_TYPE", ["EXPLICIT", "EXACT_2D", *FORMULAS])
    if kind == "EXPLICIT":
        weights = sections.numbers("EDGE_WEIGHT_SECTION")
        return "matrix", unfolded(weights, sections.word("EDGE_WEIGHT_FORMAT"), len(points))
    if "EDGE_WEIGHT_SECTION" in sections:
        raise InputError(f"an EDGE_WEIGHT_SECTION needs the EDGE_WEIGHT_TYPE EXPLICIT, not {kind}")
    is_rounded = options.may_round and kind != "EXACT_2D"
    off = "--no-rounding" if validation.ON_COMMAND_LINE.get() else "rounding=False"
    if is_rounded:
        options.notify(f"distances are rounded to whole numbers, as {kind} prescribes; see {off}")
    if is_rounded and kind == "EUC_2D":
        cost = sections.word("BEST_KNOWN", "") or sections.word("COMMENT", "")
        if (points % 1).any() or re.fullmatch(r"\d+\.0*[1-9]\d*", cost):
            cause = "the file's coordinates or its cost have decimals, but distances are rounded"
            warn(f"{cause}. The published costs of CMT, Golden, Li and tai need {off}")
        return "euclidean-rounded", None
    if not is_rounded and kind in ("EXACT_2D", "EUC_2D", "CEIL_2D", "FLOOR_2D"):
        return "euclidean", None
    refuse_if_too_large(f"a matrix of the type {kind}", columns=len(points))
    return "matrix", computed(points, kind, is_rounded)


def _fleet(sections: Sections, depot: int, options: ReadOptions) -> Fleet:
    """DISTANCE limits a route's length plus its service times, and so is a shift."""
    fleet = Fleet(sections.number("CAPACITY"), 1.0)
    if "VEHICLES" in sections and not options.ignores("VEHICLES"):
        fleet = replace(fleet, vehicles=integer(sections.number("VEHICLES"), "VEHICLES"))
    if not (longest := sections.number("DISTANCE") if "DISTANCE" in sections else 0):
        return fleet
    times = {sections.number("SERVICE_TIME") if "SERVICE_TIME" in sections else 0.0}
    if (name := "SERVICE_TIME_SECTION") in sections:
        times = {time for node, (time,) in sections.by_node(name, 1).items() if node != depot}
    if len(times) > 1:
        options.refuse("its service times differ, and each stop would get the longest", name)
    service = max(times, default=0.0)
    options.notify(
        f"a unit of distance takes a minute, so DISTANCE is a shift of {longest:.10g} minutes, "
        f"with {service:.10g} at each stop"
    )
    return replace(fleet, speed=UNITS_AN_HOUR, stop_minutes=service, max_hours=longest / 60)
