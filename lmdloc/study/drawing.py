"""The panels, marks and legend that the study's figures share."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from pandas import DataFrame, Series

from lmdloc.plots.style import COLOURS as COLOURS
from lmdloc.plots.style import LABELS as LABELS
from lmdloc.plots.style import PLACE_COLOURS as PLACE_COLOURS
from lmdloc.study import require
from lmdloc.study.findings import Finding
from lmdloc.study.measures import PAPER_AREA, Estimate, interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Matplotlib and Seaborn are slow to load, so only the figures that use them import them.
require("seaborn")

GREY = "#777777"
WIDTH = 7.2
PAPER_MARK: dict[str, Any] = {
    "marker": "D",
    "color": "#CC79A7",
    "markeredgecolor": "black",
    "linestyle": "",
}


def panels(
    count: int, height: float, columns: int | None = None, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """Return a figure as wide as a page, and its axes. ``height`` is that of a row, in inches."""
    from matplotlib import pyplot

    columns = min(columns or count, count)
    rows = math.ceil(count / columns)
    figure = pyplot.figure(figsize=(WIDTH, height * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in axes[count:]:
        spare.remove()
    for ax in axes[:count]:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes[:count]


def legend(figure: Figure, marks: Mapping[str, Any] | None = None, columns: int = 4) -> None:
    """Put one legend above the panels. By default it has every label in them, once."""
    if marks is None:
        found = (zip(*ax.get_legend_handles_labels(), strict=True) for ax in figure.axes)
        marks = {label: handle for pairs in found for handle, label in pairs}
    for ax in figure.axes:
        if own := ax.get_legend():
            own.remove()
    box = figure.legend(marks.values(), marks, loc="outside upper center", ncols=columns)
    box.set_frame_on(False)
    for label in box.get_texts():
        label.set_parse_math(False)  # It may be the name of a user's file.


def by_instance(
    rows: DataFrame, xlabel: str, ylabel: str, sharey: bool = False
) -> tuple[Figure, Iterator[tuple[Axes, DataFrame]]]:
    """Return a figure with a titled panel for each instance, and each panel with its rows."""
    groups = dict(iter(rows.groupby("instance", sort=False)))
    figure, axes = panels(len(groups), 2.4 if len(groups) > 2 else 4.2, 2, sharey=sharey)
    figure.supxlabel(xlabel, fontsize="medium")
    figure.supylabel(ylabel, fontsize="medium")
    for ax, name in zip(axes, groups, strict=True):
        ax.set_title(str(name), parse_math=False)
    return figure, zip(axes, groups.values(), strict=True)


def shades(labels: Series) -> dict[str, Any]:
    """Return colours from light to dark, apart from the fleets', in the labels' first order."""
    import seaborn as sns

    order = labels.unique()
    colours = sns.color_palette("flare", as_cmap=True)(np.linspace(0.05, 1, len(order)))
    return dict(zip(order, map(tuple, colours), strict=True))


def area_colours(areas: Series) -> dict[str, str]:
    """Return a colour for each area. The paper's instances are always the dark one."""
    colours = itertools.cycle(["#D55E00", "#56B4E9", "#009E73", "#CC79A7", "#E69F00"])
    return {area: "#222222" if area == PAPER_AREA else next(colours) for area in areas.unique()}


def intervals(ax: Axes, estimates: Mapping[tuple[str, str], Estimate | Finding]) -> Axes:
    """Draw a row for each first key, and in it a mean with its interval for each area."""
    means = {key: e.estimate if isinstance(e, Finding) else e for key, e in estimates.items()}
    labels = list(dict.fromkeys(label for label, _ in estimates))
    colours = area_colours(Series([area for _, area in estimates]))
    offsets = np.linspace(-0.4, 0.4, len(colours) + 2)[1:-1]
    for (area, colour), offset, marker in zip(colours.items(), offsets, itertools.cycle("osD^v")):
        found = {row: means.get((label, area)) for row, label in enumerate(labels)}
        heights = [row + offset for row, estimate in found.items() if estimate]
        mean, low, high = np.array(list(filter(None, found.values()))).T
        ax.hlines(heights, low, high, color=colour, linewidth=1.2)
        ax.plot(mean, heights, marker, color=colour, markersize=5, label=area)
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(len(labels) - 0.5, -0.5)
    for row in range(0, len(labels), 2):
        ax.axhspan(row - 0.5, row + 0.5, color=GREY, alpha=0.08, linewidth=0)
    ax.axvline(0, color=GREY, linewidth=0.8, zorder=0)
    return ax


def confidence(values: Series) -> tuple[float, float]:
    """Return Student's interval. Seaborn's own bootstrap is too narrow on five values."""
    estimate = interval(values)
    return estimate.low, estimate.high


def lines(ax: Axes, rows: DataFrame, x: str, y: str, **style: Any) -> Axes:
    """Draw the mean of each ``line`` with its confidence band, over a grey zero line."""
    import seaborn as sns

    style = {"palette": shades(rows.line), "err_kws": {"alpha": 0.13, "linewidth": 0}} | style
    sns.lineplot(rows, x=x, y=y, hue="line", style="line", errorbar=confidence, ax=ax, **style)
    ax.axhline(0, color=GREY, linewidth=0.8, zorder=0)
    ax.set(xlabel=None, ylabel=None)
    if x == "day":
        ax.locator_params("x", nbins=5, steps=[1, 2, 5, 10], integer=True)
    return ax


def against_attendance(rows: DataFrame, y: str, label: str, **style: Any) -> Figure:
    """Draw each ``line`` as the attendance falls, with a panel for each instance."""
    rows = rows.assign(attendance=100 * rows.attendance)
    figure, parts = by_instance(rows, "Attendance γ (%)", label)
    for ax, part in parts:
        lines(ax, part, "attendance", y, markers=True, **{"palette": shades(rows.line)} | style)
        ax.set_xticks(part.attendance.unique())
        ax.invert_xaxis()
    legend(figure, columns=5)
    return figure


def dots(
    ax: Axes, rows: DataFrame, column: str, colour: str, printed: DataFrame | None = None
) -> Axes:
    """Draw a row for each instance: a dot for each draw, the median, and any printed value."""
    names = list(rows.instance.unique())
    for height, name in enumerate(names):
        values = rows[column][rows.instance == name].dropna().to_numpy(float)
        spread = np.linspace(-0.25, 0.25, len(values) + 2)[1:-1]
        ax.plot(values, height + spread, "o", ms=3.5, mew=0, alpha=0.55, color=colour)
        if len(values):
            ax.plot(np.median(values), height, "k|", ms=16, mew=1.2, label="Our median")
    ax.plot([], [], "o", ms=3.5, color=GREY, label="One of our draws")
    if printed is not None and printed.instance.isin(names).any():
        values = printed.set_index("instance")[column].reindex(names).to_numpy(float)
        ax.plot(values, range(len(names)), label="The paper's draw", **PAPER_MARK)
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.locator_params("x", nbins=5, steps=[1, 2, 5, 10], integer=True)
    ax.grid(axis="x", alpha=0.3)
    return ax


def dot_panels(count: int, rows: DataFrame) -> tuple[Figure, list[Axes]]:
    """Return panels for :func:`dots`, tall enough for the instances of these rows."""
    return panels(count, 1.4 + 0.36 * rows.instance.nunique(), sharex=True, sharey=True)
