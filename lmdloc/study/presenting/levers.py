"""The chart of what each lever saves. Its values are findings of the levers' own pages."""

from typing import Any, NamedTuple

from matplotlib import pyplot

from lmdloc.model.validation import InputError
from lmdloc.study.presenting import book_findings, display, drawing, prose
from lmdloc.study.presenting.findings import Finding
from lmdloc.study.presenting.measures import PAPER_AREA

__all__ = ["show"]


class Lever(NamedTuple):
    name: str
    page: str
    finding: str
    keys: dict[str, Any]


_DISTANCE = {"costs": "Distance only"}
_WAGES = {"costs": "Wages", "attendance": 1.0}
_THREE_PARCELS = {"compensation": "locker", "coverage": 1.5, "max_deliveries": 3}
_DETOUR_PAY = {"compensation": "detour", "coverage": 1.5}
# Only the levers of one panel share their costs and their instances, and so can be ranked. Where
# two findings give the same area, the first counts.
PANELS = {
    ("One day, at the paper's costs", "the eight of Table 4"): [
        Lever("Couriers", "table-6", "courier_saving", {"coverage": 1.5}),
        Lever("Couriers", "real-costs", "courier_saving", _DISTANCE),
        Lever("A local fleet", "table-7", "local_fleet_saving", {}),
        Lever("A local fleet", "real-costs", "local_fleet_saving", _DISTANCE),
        Lever("Detours of 100%, not 50%", "table-6", "saving_from_widening", {"coverage": 2.0}),
        Lever("Three parcels for a courier", "several-parcels", "further_saving", _THREE_PARCELS),
        Lever("Pay by detour, if none refuses", "several-parcels", "pay_saving", _DETOUR_PAY),
    ],
    ("Choosing sites, at the paper's costs", "the six of Table 8"): [
        Lever("By p-median", "locker-siting", "saving", {"siting": "p-median"}),
        Lever("By routed cost", "locker-siting", "saving", {"siting": "Swaps, way cost 0"}),
    ],
    ("Half of the customers come, at the paper's costs", "the six of Table 8"): [
        Lever(name, "locker-sizing", "saving", {"remedy": remedy})
        for name, remedy in {
            "Two more compartments": "2 more compartments",
            "Better-shared compartments": "Better shared",
            "Three days to collect": "Pick-up limit of 3 days",
            "Planning for no-shows": "No-show policy",
        }.items()
    ],
    ("One day, at assumed wages", "R3, D4 and N4, scaled to a town"): [
        Lever("Couriers", "real-costs", "courier_saving", _WAGES),
        Lever("Cargo bikes", "real-costs", "local_fleet_saving", _WAGES),
    ],
}


def savings(levers: list[Lever]) -> dict[tuple[str, str], Finding]:
    """Return each lever's saving in each area, in the order of that on the paper's instances."""
    table = book_findings.read()
    found: dict[tuple[str, str], Finding] = {}
    for name, page, finding, keys in levers:
        if not (of_areas := book_findings.matching(table, page, finding, keys)):
            missing = book_findings.label(page, finding, keys)
            raise InputError(f"{book_findings.file()} lacks {missing}")
        for one in of_areas:
            found.setdefault((name, one.keys.get("area", PAPER_AREA)), one)
    # The paper's instances come first in every panel, so that each area keeps its mark.
    order = sorted(found, key=lambda key: (-found[key[0], PAPER_AREA].value, key[1] != PAPER_AREA))
    return {key: found[key] for key in order}


def show(file: str | None = None) -> None:
    """Name the largest lever of each kind, and draw them all."""
    panels = {titles: savings(levers) for titles, levers in PANELS.items()}
    display.say("\n".join(_largest(title, found) for (title, _), found in panels.items()))

    rows = [len({name for name, _ in found}) for found in panels.values()]
    size = drawing.WIDTH, 1 + 0.55 * len(rows) + 0.34 * sum(rows)
    figure = pyplot.figure(figsize=size, layout="constrained")
    axes = figure.subplots(len(rows), sharex=True, height_ratios=rows)
    for ax, ((title, instances), found) in zip(axes, panels.items(), strict=True):
        drawing.intervals(ax, found).spines[["top", "right"]].set_visible(False)
        ax.set_title(f"{title}\nThe paper's instances: {instances}", loc="left", size="medium")
    axes[-1].set_xlabel("Saving (% of the delivery cost without the lever)")
    drawing.legend(figure)
    display.figure(
        figure,
        alt="Four charts of levers, each ranked by the share of the delivery cost that they save, "
        "with confidence intervals, on the paper's instances, in Austin and in Seattle.",
        file=file,
    )
    display.say(
        "*Means with 95% confidence intervals. Each lever is set against the same draws without "
        "it, so the savings do not add up. [Sites](locker-siting.ipynb) are set against random "
        "ones. The [remedies for no-shows](locker-sizing.ipynb) are net of what they save when "
        "everyone comes, and count no rent. The [wages](real-costs.ipynb) are assumed. A city's "
        "ten draws all come from the same two real days.*"
    )


def _largest(title: str, found: dict[tuple[str, str], Finding]) -> str:
    """Name the leader, and any lever whose interval reaches its own: luck may have ranked those."""
    lever, *others = dict.fromkeys(name for name, _ in found)
    best = found[lever, PAPER_AREA]
    text = f"- **{title}.** The largest lever on the paper's instances, *{lever.lower()}*, "
    text += f"{best.as_saving}."
    for (name, area), one in found.items():
        if name == lever and area != PAPER_AREA:
            text += f" In {area} it {one.as_saving}."
    if close := [f"*{name.lower()}*" for name in others if found[name, PAPER_AREA].high > best.low]:
        text += f" On the paper's instances its interval overlaps that of {prose.listing(close)}."
    return text
