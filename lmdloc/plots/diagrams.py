"""The drawing of the delivery network, which two pages show."""

from itertools import pairwise

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from lmdloc.plots.style import COLOURS, LABELS, PLACE_COLOURS, PLACE_LABELS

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
    "warehouse": ([_WAREHOUSE], "D", 260),
    "locker": ([_NORTH, _SOUTH], "s", 260),
    "door": ([*_VAN_DOORS, *_BIKE_DOORS, _COURIER_DOOR], "o", 110),
    "pickup": ([_COURIER_HOME, _OTHER_HOME], "o", 110),
}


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
    for kind, (points, marker, size) in _PLACES.items():
        colour = PLACE_COLOURS[kind]
        fill = "white" if kind == "pickup" else colour
        xs, ys = zip(*points, strict=True)
        ax.scatter(xs, ys, size, fill, marker=marker, edgecolors=colour, label=PLACE_LABELS[kind])
    ax.set(xlim=(0, 10), ylim=(-0.2, 5.3), aspect="equal")
    ax.set_axis_off()
    figure.legend(loc="outside lower center", ncols=4, frameon=False, markerscale=0.7)
    return figure
