"""The paper's claims on single days. Where one sums up the instances, each seed is a replica."""

import pandas as pd
from pandas import DataFrame

from lmdloc.generator import PAPER_INSTANCES, generate
from lmdloc.study.judging import claims, inputs, paper
from lmdloc.study.judging.claims import Claim, share, sign
from lmdloc.study.judging.verdicts.evidence import Evidence
from lmdloc.study.presenting.estimates import PERCENT
from lmdloc.study.presenting.measures import baseline, by_seed, change, where, with_distances
from lmdloc.study.running.experiment import grid
from lmdloc.study.running.notebooks import defaults
from lmdloc.study.runs import one_day

COVERAGES = {"narrow": 1.25, "default": 1.5, "wide": 2.0}
NARROW, DEFAULT, WIDE = COVERAGES.values()
SMALL_INSTANCES = PAPER_INSTANCES[:4]
# Fig. 3 gives whole percentages.
ROUNDING = 0.5


def tables_1_to_4(_: Evidence) -> list[Claim]:
    values = inputs.defaults(generate(PAPER_INSTANCES[0]))
    sizes = inputs.matches(inputs.sizes(PAPER_INSTANCES), paper.table("table-4"))
    return [
        share("default-values", values.ours == values.paper, needed=1),
        share("sizes", sizes, needed=1),
    ]


def solving_times(evidence: Evidence) -> list[Claim]:
    limit = defaults("table-5")["time_limit"]
    runs = grid(instance=PAPER_INSTANCES, seed=0, method="milp", time_limit=limit)
    milp = one_day.MILP.results(runs, **evidence.how)
    exact = where(evidence.days(list(COVERAGES.values())), seed=0)
    best = where(exact, coverage=DEFAULT).set_index("instance")
    is_small = milp.instance.isin(SMALL_INSTANCES)
    small, large = milp[is_small], milp[~is_small].assign(gap=100 * milp.gap.fillna(1))
    unfinished = where(milp, status="feasible").set_index("instance")
    has_more_routes = unfinished.local_routes > best.local_routes[unfinished.index]
    hard = exact[~exact.instance.isin(SMALL_INSTANCES)]
    easiest = hard.sort_values("seconds").groupby("instance").head(1)
    note = "One draw, in SCIP."
    return [
        share("milp-small", small.status == "optimal", needed=1, note=note),
        share("milp-large", large.status != "optimal", needed=1, note=note),
        _range("milp-gaps", large, "gap", note=f"{note} No plan counts as 100%."),
        share("milp-local-routes", has_more_routes, note=note),
        share("middle-is-easiest", easiest.coverage == DEFAULT, note="One draw, in our solver."),
    ]


def table_5(evidence: Evidence) -> list[Claim]:
    days, printed = _with_courier_share(evidence.days([DEFAULT])), paper.best_runs("table-5")
    days["has_full_van"] = days.full_professional_routes > 0
    as_few = by_seed(days, "has_full_van", "sum") <= paper.value("full-vehicles")
    note = (
        "The paper's best plans all have one professional route; "
        f"{(days.professional_routes > 1).sum()} of our {len(days)} have more, and count if any "
        f"is full. Seeds with as few as the paper: {as_few.sum()} of {len(as_few)}."
    )
    return [
        _count("full-vehicles", days, "has_full_van", note),
        _range("courier-range", days, "courier_share"),
        share("idle-local-fleet", days.lockers_with_local_routes < days.lockers),
        *(
            _joint(f"joint-{mode}-stops", days, printed, f"{mode}_stops")
            for mode in ("courier", "professional", "local")
        ),
    ]


def table_6(evidence: Evidence) -> list[Claim]:
    days = _with_courier_share(evidence.days([None, *COVERAGES.values()]))
    days["saving"] = -change(days, "cost", coverage=None)
    printed, found = paper.best_runs("table-6"), []
    for name, coverage in COVERAGES.items():
        ours = where(days, coverage=coverage)
        found += [
            claims.number(f"couriers-{name}", by_seed(ours, "courier_share"), limits=PERCENT),
            _range(f"saving-{name}", ours, "saving"),
            _joint(f"joint-saving-{name}", ours, where(printed, coverage=coverage), "saving"),
        ]
    days["gain"] = days.saving - baseline(days, "saving", coverage=NARROW)
    large = days[days.coverage.notna() & ~days.instance.isin(SMALL_INSTANCES)]
    return [
        *found,
        sign("saving-grows", by_seed(where(days, coverage=WIDE), "gain")),
        share("no-negative-saving", large.saving >= 0, needed=1),
    ]


def table_7(evidence: Evidence) -> list[Claim]:
    days = _with_and_without_local_fleet(evidence)
    no_couriers = _increases(where(days, local_fleet=True), ["instance", "seed"], coverage=NARROW)
    no_couriers = where(no_couriers, coverage=None)
    no_couriers["needs_route"] = (
        no_couriers[["professional_routes", "local_routes"]].max(axis=1) > 0
    )
    on = ["instance", "seed", "coverage"]
    no_local = where(
        _increases(days.dropna(subset="coverage"), on, local_fleet=True), local_fleet=0
    )
    no_local["gain"] = baseline(no_local, "cost", coverage=NARROW) - no_local.cost
    no_local = where(no_local, coverage=WIDE)
    more, fewer = (no_local.courier_routes > 0).sum(), (no_local.courier_routes < 0).sum()
    note = f"Their number rises on {more} of our draws, and falls on {fewer}."
    return [
        share("no-couriers-dearer", no_couriers.cost > 0),
        claims.number("no-couriers-most", by_seed(no_couriers, "cost", "max"), limits=PERCENT),
        _count("no-couriers-routes", no_couriers, "needs_route"),
        _range("no-local-range", no_local, "cost"),
        _joint("joint-no-local", no_local, where(paper.table("table-7"), missing="local"), "cost"),
        share("no-local-routes", no_local.professional_routes > 0),
        sign("no-local-couriers", by_seed(no_local, "courier_routes"), note=note),
        sign("no-local-narrow", by_seed(no_local, "gain")),
    ]


def figure_3(evidence: Evidence) -> list[Claim]:
    days = with_distances(evidence.days([None, DEFAULT, WIDE]))
    days = days.assign(
        supply=100 * days.supply_distance / days.distance,
        local=100 * days.local_distance / days.distance,
        cut=-change(days, "distance", coverage=None),
        fleet_cut=-change(days, "fleet_distance", coverage=None),
    )
    days["rises"] = days.cut < -ROUNDING
    days["lead"] = days.cut - baseline(days, "cut", coverage=DEFAULT)
    without, helped = where(days, coverage=None), days.dropna(subset="coverage")
    elsewhere = helped[~helped.instance.str.startswith("dsj1000")]
    lead = where(days, coverage=WIDE).groupby("seed").lead
    most_wins = lead.agg(lambda leads: max((leads > 0).sum(), (leads < 0).sum()))
    return [
        _range("supply-distance", without, "supply"),
        _range("local-distance", without, "local"),
        claims.number("distance-most", by_seed(helped, "cut", "max"), limits=PERCENT),
        _count("distance-rises", helped, "rises"),
        share("rises-only-on-dsj", ~by_seed(elsewhere, "rises", "any"), note="A case is a seed."),
        share(
            "distance-no-relation", most_wins < 7, note="A case is a seed; nearly all is 7 of 8."
        ),
        share("fleets-drive-less", helped.fleet_cut > 0),
    ]


def conclusions(evidence: Evidence) -> list[Claim]:
    days = with_distances(evidence.days([None, NARROW, DEFAULT]))
    days["saving"] = -change(days, "cost", coverage=None)
    days["cut"] = -change(days, "fleet_distance", coverage=None)
    wide = where(_with_and_without_local_fleet(evidence), coverage=WIDE)
    wide["saving"] = -change(wide, "cost", local_fleet=False)
    return [
        sign("couriers-pay", by_seed(where(days, coverage=NARROW), "saving")),
        sign(
            "couriers-cut-driving", by_seed(where(days, coverage=DEFAULT), "cut"), note="δ = 1.5."
        ),
        sign("local-fleet-pays", by_seed(where(wide, local_fleet=True), "saving"), note="δ = 2."),
    ]


def _with_courier_share(days: DataFrame) -> DataFrame:
    return days.assign(courier_share=100 * days.courier_routes / days.locker_customers)


def _with_and_without_local_fleet(evidence: Evidence) -> DataFrame:
    parts = evidence.days([None, NARROW, WIDE]), evidence.days([NARROW, WIDE], local_fleet=False)
    return pd.concat(parts, ignore_index=True)


def _increases(days: DataFrame, on: list[str], **base: object) -> DataFrame:
    """Replace the cost and the counts of routes by how far they are above the base run's."""
    counts = days.filter(regex="^(professional|local|courier)_routes$")
    more = {name: days[name] - baseline(days, name, on, **base) for name in map(str, counts)}
    return days.assign(cost=change(days, "cost", on, **base), **more)


def _range(id: str, days: DataFrame, column: str, note: str = "") -> Claim:
    lows, highs = by_seed(days, column, "min"), by_seed(days, column, "max")
    return claims.span(id, lows, highs, limits=PERCENT, note=note)


def _count(id: str, days: DataFrame, column: str, note: str = "") -> Claim:
    limits = (0, by_seed(days, column, "size").max())
    return claims.number(id, by_seed(days, column, "sum"), limits=limits, note=note)


def _joint(id: str, days: DataFrame, printed: DataFrame, column: str) -> Claim:
    draws = [where(days, instance=name)[column].tolist() for name in printed.instance]
    return claims.joint(id, printed[column].tolist(), draws)
