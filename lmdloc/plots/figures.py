"""Matplotlib figures of an instance, a plan, a solver's bounds, and the delivery network."""

import io
import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from lmdloc.model.geometry import drawing_coordinates, is_geographic, kind_of, path_of, report_of
from lmdloc.model.instance import Instance
from lmdloc.model.parts import Customer
from lmdloc.model.result import Result
from lmdloc.model.validation import fit_for_xml
from lmdloc.plots.style import COLOURS, LABELS, PLACE_COLOURS, PLACE_LABELS

FIGURE_SIZE = (7.0, 6.5)
MOST_NAMED_LOCKERS = 20
# Line styles differ too, so that the fleets stay apart in black and white.
_LINES = {
    "supply": ("-", 3.0),
    "professional": ("-", 1.1),
    "local": ("--", 1.4),
    "courier": (":", 1.8),
}
_BOUNDS: dict[str, dict[str, Any]] = {
    "cost": {"label": "Best plan", "color": "#CC79A7"},
    "lower_bound": {"label": "Lower bound", "color": "#777777", "linestyle": "--"},
}
_MARKERS = {"warehouse": "D", "locker": "s", "door": "o", "pickup": "o"}

# The drawing of the network.
_WAREHOUSE, _NORTH, _SOUTH = (3.4, 2.5), (6.2, 4.0), (6.2, 1.2)
_VAN_DOORS = [(1.9, 3.9), (0.4, 2.7), (1.6, 1.2)]
_BIKE_DOORS = [(7.9, 5.0), (9.5, 4.3), (8.3, 3.2)]
_COURIER_DOOR, _COURIER_HOME, _OTHER_HOME = (8.0, 1.9), (9.6, 1.3), (7.7, 0.1)
_WAYS = {
    "professional": ([_WAREHOUSE, *_VAN_DOORS, _WAREHOUSE], (1.85, 2.55)),
    "supply": ([_WAREHOUSE, _NORTH, _SOUTH, _WAREHOUSE], (5.25, 2.55)),
    "local": ([_NORTH, *_BIKE_DOORS, _NORTH], (8.05, 4.15)),
    "courier": ([_SOUTH, _COURIER_DOOR, _COURIER_HOME], (8.0, 1.3)),
}
_PLACES = {
    "warehouse": [_WAREHOUSE],
    "locker": [_NORTH, _SOUTH],
    "door": [*_VAN_DOORS, *_BIKE_DOORS, _COURIER_DOOR],
    "pickup": [_COURIER_HOME, _OTHER_HOME],
}


def plot_instance(instance: Instance, ax: Axes | None = None, *, legend: bool = True) -> Axes:
    """Draw the warehouse, the lockers and the customers.

    Customers whose parcel is already stored in a locker are triangles, as in the paper's Fig. 4.
    The instance needs coordinates, even if its distances come from a matrix. ``ax`` is where to
    draw, by default a new figure, and ``legend`` says whether a legend goes below it.
    """
    points = drawing_coordinates(instance)
    ax = ax or _new_axes(FIGURE_SIZE)
    groups = defaultdict(list)
    for place in instance.places.values():
        is_carried = isinstance(place, Customer) and place.stored_at is not None
        groups[kind_of(place), is_carried].append(points[place.id])
    crowding = min(1.0, math.sqrt(100 / len(points)))
    for kind, label in PLACE_LABELS.items():
        is_depot = kind in ("warehouse", "locker")
        for is_carried in (False, True):
            if group := groups[kind, is_carried]:
                xs, ys = zip(*group, strict=True)
                ax.scatter(
                    xs,
                    ys,
                    s=70 if is_depot else (50 if is_carried else 26) * crowding,
                    marker="^" if is_carried else _MARKERS[kind],
                    facecolors="white" if kind == "pickup" else PLACE_COLOURS[kind],
                    edgecolors="black" if is_depot else PLACE_COLOURS[kind],
                    linewidths=1.4 * math.sqrt(crowding) if kind == "pickup" else 0.6,
                    label=f"{label}, carried over" if is_carried else label,
                    zorder=4 if is_depot else 3,
                )
    if len(instance.lockers) <= MOST_NAMED_LOCKERS:
        for depot in instance.depots:
            _name(ax, depot.id, points[depot.id])
    _frame(ax, instance)
    if legend:
        below: dict[str, Any] = {"bbox_to_anchor": (0.5, 0.0), "borderaxespad": 4.5}
        ax.legend(loc="upper center", ncols=2, frameon=False, fontsize="small", **below)
    return ax


def plot_routes(result: Result, ax: Axes | None = None, *, legend: bool = True) -> Axes:
    """Draw a plan: the routes of the three fleets, and the couriers' ways home.

    ``ax`` and ``legend`` are as for :func:`plot_instance`.
    """
    routes = report_of(result).routes
    points = drawing_coordinates(result.instance)
    ax = ax or _new_axes(FIGURE_SIZE)
    thinning = 1.0 if len(points) <= 300 else 0.6
    for fleet, (style, width) in _LINES.items():
        own = [route for route in routes if route.fleet == fleet]
        if paths := [[points[name] for name in path_of(route)] for route in own]:
            look: dict[str, Any] = {"colors": COLOURS[fleet], "linewidths": width * thinning}
            ax.add_collection(LineCollection(paths, linestyles=style, label=LABELS[fleet], **look))
    plot_instance(result.instance, ax, legend=legend)
    _title(ax, f"{result.instance.name}: cost {result.cost:,.2f} ({result.status})")
    return ax


def plot_bounds(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the best plan's cost and the lower bound against time, on ``ax`` or a new figure."""
    ax = ax or _new_axes((7.0, 3.5))
    for field, look in _BOUNDS.items():
        # A bound of zero says nothing, and would flatten the rest.
        known = [bounds for bounds in result.trace if getattr(bounds, field)]
        if known:
            seconds = [*(bounds.seconds for bounds in known), result.seconds]
            values = [getattr(bounds, field) for bounds in (*known, known[-1])]
            ax.step(seconds, values, where="post", marker="o", markevery=[-1], **look)
    ax.set(xlabel="Time (s)", ylabel="Cost")
    ax.set_xlim(0, 1.05 * result.seconds or None)
    _title(ax, f"{result.instance.name}: {result.method}")
    if ax.lines:
        ax.legend(frameon=False)
    return ax


def delivery_network() -> Figure:
    """Draw each way in which a parcel reaches its customer: the paper's Fig. 1."""
    figure, ax = plt.subplots(figsize=(7, 4.1), layout="constrained")

    def arrow(start: tuple[float, float], end: tuple[float, float], **style: object) -> None:
        shape = {"arrowstyle": "-|>", "shrinkA": 13, "shrinkB": 13, "mutation_scale": 16}
        ax.annotate("", end, start, arrowprops=shape | style)

    for fleet, (path, label_at) in _WAYS.items():
        for start, end in pairwise(path):
            arrow(start, end, color=COLOURS[fleet], linewidth=3 if fleet == "supply" else 1.6)
        ax.text(*label_at, LABELS[fleet].replace(" ", "\n"), ha="center", va="center", size=11)
    arrow(_SOUTH, _OTHER_HOME, color=PLACE_COLOURS["door"], linewidth=0.8)
    ax.text(6.85, 0.35, "Straight home", ha="right", va="center")
    for kind, points in _PLACES.items():
        colour, marker = PLACE_COLOURS[kind], _MARKERS[kind]
        size, fill = 110 if marker == "o" else 260, "white" if kind == "pickup" else colour
        xs, ys = zip(*points, strict=True)
        ax.scatter(xs, ys, size, fill, marker=marker, edgecolors=colour, label=PLACE_LABELS[kind])
    ax.set(xlim=(0, 10), ylim=(-0.2, 5.3), aspect="equal")
    ax.set_axis_off()
    figure.legend(loc="outside lower center", ncols=4, frameon=False, markerscale=0.7)
    return figure


def picture(result: Result, form: str) -> bytes:
    """Return a file of the routes. A bare figure needs no screen, and leaves pyplot's alone."""
    figure, file = Figure(figsize=FIGURE_SIZE, layout="constrained"), io.BytesIO()
    plot_routes(result, figure.subplots())
    figure.savefig(file, format=form, dpi=150, bbox_inches="tight")
    return file.getvalue()


def _new_axes(size: tuple[float, float]) -> Axes:
    return plt.subplots(figsize=size, layout="constrained")[1]


def _frame(ax: Axes, instance: Instance) -> None:
    if is_geographic(instance):
        # A degree of longitude shrinks toward the poles.
        aspect = 1 / max(math.cos(math.radians(instance.warehouse.lat or 0.0)), 0.01)
        ax.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
        ax.ticklabel_format(useOffset=False)
    else:
        aspect = 1.0
        ax.set(xlabel="x (units of distance)", ylabel="y (units of distance)")
    ax.set_aspect(aspect, adjustable="box")
    ax.grid(visible=False)
    _title(ax, instance.name)


def _title(ax: Axes, title: str) -> None:
    ax.set_title(fit_for_xml(title), parse_math=False)


def _name(ax: Axes, name: str, point: tuple[float, float]) -> None:
    label = ax.annotate(
        fit_for_xml(name),
        point,
        xytext=(7, 7),
        textcoords="offset points",
        fontsize="small",
        path_effects=[withStroke(linewidth=2, foreground="white")],
        parse_math=False,
        zorder=5,
    )
    label.set_in_layout(False)
