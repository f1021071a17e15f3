"""Matplotlib figures of an instance, of a plan, and of a solver's bounds over time."""

import math
from collections import defaultdict
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from lmdloc.model.geometry import drawing_coordinates, is_geographic, kind_of, path_of, report_of
from lmdloc.model.instance import Instance
from lmdloc.model.parts import Customer, Place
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


def plot_instance(instance: Instance, ax: Axes | None = None, *, legend: bool = True) -> Axes:
    """Draw the warehouse, the lockers and the customers.

    Customers whose parcel is already stored in a locker are triangles, as in the paper's Fig. 4.

    Parameters
    ----------
    instance
        It needs coordinates, even if its distances come from a matrix.
    ax
        Where to draw. A new figure by default.
    legend
        Whether to put a legend below the axes.
    """
    points = drawing_coordinates(instance)
    ax = ax or _new_axes(FIGURE_SIZE)
    groups = defaultdict(list)
    for place in instance.places.values():
        groups[kind_of(place), _is_carried_over(place)].append(points[place.id])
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
        _legend(ax)
    return ax


def plot_routes(result: Result, ax: Axes | None = None, *, legend: bool = True) -> Axes:
    """Draw a plan: the routes of the three fleets, and the couriers' ways home.

    Parameters
    ----------
    result
        What :func:`lmdloc.solve` returned.
    ax
        Where to draw. A new figure by default.
    legend
        Whether to put a legend below the axes.
    """
    routes = report_of(result).routes
    points = drawing_coordinates(result.instance)
    ax = plot_instance(result.instance, ax, legend=False)
    thinning = 1.0 if len(points) <= 300 else 0.6
    for fleet, (style, width) in _LINES.items():
        if paths := [
            [points[name] for name in path_of(route)] for route in routes if route.fleet == fleet
        ]:
            ax.add_collection(
                LineCollection(
                    paths,
                    colors=COLOURS[fleet],
                    linestyles=style,
                    linewidths=width * thinning,
                    label=LABELS[fleet],
                )
            )
    _title(ax, f"{result.instance.name}: cost {result.cost:,.2f} ({result.status})")
    if legend:
        _legend(ax)
    return ax


def plot_bounds(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the cost of the best plan and the lower bound against the time spent.

    Parameters
    ----------
    result
        What :func:`lmdloc.solve` returned.
    ax
        Where to draw. A new figure by default.
    """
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


def _new_axes(size: tuple[float, float]) -> Axes:
    return plt.subplots(figsize=size, layout="constrained")[1]


def _is_carried_over(place: Place) -> bool:
    return isinstance(place, Customer) and place.stored_at is not None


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


def _legend(ax: Axes) -> None:
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0.0),
        borderaxespad=4.5,
        ncols=2,
        frameon=False,
        fontsize="small",
    )
