"""A capacitated routing problem from CVRPLIB, as an instance without lockers or couriers."""

import re
from dataclasses import replace

import numpy as np

from lmdloc.io.benchmarks.vrp_sections import FORMULAS, Floats, Sections, computed, unfolded
from lmdloc.io.files import refuse_if_too_large
from lmdloc.io.input_file import InputFile
from lmdloc.io.options import ON_COMMAND_LINE, Notify, ReadOptions
from lmdloc.io.tables.values import listed
from lmdloc.model.instance import Instance
from lmdloc.model.parts import Customer, Distances, Fleet, Fleets, Place
from lmdloc.model.validation import InputError, choice, integer, warn

# Anything else, such as time windows, is a rule that the plan would ignore.
KNOWN_NAMES = re.compile(
    r"NAME|COMMENT|BEST_?KNOWN|TYPE|DIMENSION|CAPACITY|DISTANCE|VEHICLES|"
    r"SERVICE_TIME(_SECTION)?|(DEMAND|DEPOT)_SECTION|EDGE_WEIGHT_(TYPE|FORMAT|SECTION)|"
    r"(NODE_COORD|DISPLAY_DATA)_.*"
)
# One unit of distance takes a minute, so that DISTANCE and SERVICE_TIME are minutes too.
UNITS_AN_HOUR = 60


def is_vrp(file: InputFile) -> bool:
    """Whether a file has the sections of TSPLIB's syntax."""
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
    if sections.values.get("TYPE", "").upper().startswith(("TSP", "ATSP")):
        raise InputError(
            "a travelling salesman's problem has no demands. To draw an instance on its points, "
            "give a name such as att48-3-15-29, with the file's path in place of att48"
        )
    rules = [name for name in sections.names if not KNOWN_NAMES.fullmatch(name)]
    if not re.match(r"A?D?C?VRP\b", kind := sections.values.get("TYPE", "CVRP").upper()):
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
    if kind == "EXPLICIT" and name not in sections:
        name = "DISPLAY_DATA_SECTION"
        if name not in sections:
            return np.empty((len(nodes), 0))
    points = sections.by_node(name, 3 if kind.endswith("3D") else 2)
    if len(points) != len(nodes):
        raise InputError(f"DIMENSION is {len(nodes)}, with {len(points)} points")
    if lacking := [node for node in nodes if node not in points]:
        raise InputError(f"{name} lacks node {lacking[0]}")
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
    if is_rounded:
        options.notify(
            f"distances are rounded to whole numbers, as {kind} prescribes; see {_off()}"
        )
    if is_rounded and kind == "EUC_2D":
        _warn_if_published_unrounded(sections, points)
        return "euclidean-rounded", None
    if not is_rounded and kind in ("EXACT_2D", "EUC_2D", "CEIL_2D", "FLOOR_2D"):
        return "euclidean", None
    refuse_if_too_large(f"a matrix of the type {kind}", columns=len(points))
    return "matrix", computed(points, kind, is_rounded)


def _warn_if_published_unrounded(sections: Sections, points: Floats) -> None:
    cost = sections.values.get("BEST_KNOWN") or sections.values.get("COMMENT", "")
    if (points % 1).any():
        sign = "the coordinates have decimals"
    elif re.fullmatch(r"\d+\.0*[1-9]\d*", cost):
        sign = f"the file's own cost, {cost}, has decimals"
    else:
        return
    warn(
        f"{sign}, but each distance is rounded to a whole number. The published costs of CMT, "
        f"Golden, Li and tai need {_off()}"
    )


def _off() -> str:
    return "--no-rounding" if ON_COMMAND_LINE.get() else "rounding=False"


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
