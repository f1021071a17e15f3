"""From rows to the quantities that several pages show. Shares and changes are percentages."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from pandas import DataFrame, Series

from lmdloc.generator import PAPER_INSTANCES
from lmdloc.model.result import MODES
from lmdloc.simulation.horizon import PAPER_HORIZONS
from lmdloc.study.presenting.estimates import (
    PERCENT,
    UNBOUNDED,
    Estimate,
    Limits,
    interval,
    prediction,
)
from lmdloc.study.runs.horizon_rows import from_cell

__all__ = [
    "PAPER_AREA",
    "PERCENT",
    "Estimate",
    "areas",
    "baseline",
    "beside_the_paper",
    "change",
    "daily",
    "from_cell",
    "interval",
    "mean",
    "means",
    "prediction",
    "where",
    "with_shares",
]

DRAW = ["instance", "seed"]
PAPER_AREA = "The paper's instances"


def where(rows: DataFrame, **values: Any) -> DataFrame:
    """Return the rows that have these values. None stands for an empty cell."""
    for name, value in values.items():
        rows = rows[rows[name].isna() if value is None else rows[name] == value]
    return rows


def baseline(rows: DataFrame, column: str, on: Sequence[str] = DRAW, **values: Any) -> Series:
    """Return, beside each row, the column of the same draw's run that has these values."""
    base = where(rows, **values).set_index(list(on))[column].rename("base")
    return rows[list(on)].join(base, on=list(on), validate="many_to_one").base


def change(rows: DataFrame, column: str, on: Sequence[str] = DRAW, **values: Any) -> Series:
    """Return how far a column is above its :func:`baseline`."""
    # Stored costs have ten digits, so two equal optima may differ in the last.
    return (100 * (rows[column] / baseline(rows, column, on, **values) - 1)).round(6)


def by_seed(rows: DataFrame, column: str, statistic: str = "mean") -> Series:
    """Sum up the instances for each seed. One seed is one replica of the paper's whole study."""
    return rows.groupby("seed")[column].agg(statistic)


def mean(rows: DataFrame, column: str, limits: Limits = UNBOUNDED) -> Estimate:
    """Return the mean over the instances, with its confidence interval over the seeds."""
    return interval(by_seed(rows, column), limits)


def means(
    rows: DataFrame,
    column: str,
    across: str,
    label: Callable[[Any], str] = str,
    limits: Limits = UNBOUNDED,
    digits: int = 1,
) -> DataFrame:
    """Return a table of means with intervals: each instance, then all, by the values ``across``."""
    table = {}
    for value, part in rows.groupby(across, sort=False):
        groups = dict(iter(part.groupby("instance", sort=False)))
        if len(groups) > 1:
            groups["All"] = part
        table[label(value)] = {
            name: mean(group, column, limits).text(digits, "") for name, group in groups.items()
        }
    return DataFrame(table).rename_axis("Instance")


def areas(rows: DataFrame) -> Series:
    """Return one label for the paper's instances together, and any other instance's own name."""
    short = {name: Path(name).name for name in rows.instance.unique()}
    names = rows.instance.map(short) if len(set(short.values())) == len(short) else rows.instance
    return names.mask(rows.instance.isin([*PAPER_HORIZONS, *PAPER_INSTANCES]), PAPER_AREA)


def with_distances(days: DataFrame) -> DataFrame:
    """Add the total ``distance`` of single days, and the part that the three fleets drive."""
    total = sum(days[f"{mode}_distance"] for mode in MODES)
    return days.assign(distance=total, fleet_distance=total - days.courier_distance)


def with_shares(horizons: DataFrame) -> DataFrame:
    """Add what became of the parcels of simulated horizons."""
    rows = horizons
    late = rows.late_professional + rows.late_local + rows.late_courier
    by_local = rows.on_time_local + rows.late_local
    by_professional = rows.on_time_professional + rows.late_professional
    return rows.assign(
        # A parcel that is open at the end has missed its first day too.
        late=100 * (late + rows.open_door) / rows.door_orders,
        professional_share=100 * by_professional / rows.door_orders,
        courier_share=100 * (rows.on_time_courier + rows.late_courier) / rows.door_orders,
        redirected=100 * rows.redirects / rows.locker_orders,
        sent_back=100 * rows.returned / rows.locker_orders,
        occupancy=100 * rows.mean_stock / rows.capacity,
        local_unit_cost=rows.cost_local / by_local.where(by_local > 0),
    )


def daily(horizons: DataFrame) -> DataFrame:
    """Return a row a day, with the ``daily`` and ``accumulated`` cost above full attendance."""
    stored = {"cost": "daily_cost", "emptiest": "daily_emptiest", "fullest": "daily_fullest"}
    run = [*DRAW, "extra", "attendance", "replication"]
    series = {name: horizons[column].map(from_cell) for name, column in stored.items()}
    days = horizons[[*run, "capacity"]].assign(**series).explode(list(series), ignore_index=True)
    days = days.astype(dict.fromkeys(series, float))
    days = days.assign(
        day=days.groupby(run).cumcount() + 1,
        so_far=days.groupby(run).cost.cumsum(),
        emptiest=100 * days.emptiest / days.capacity,
        fullest=100 * days.fullest / days.capacity,
    )
    on = [*DRAW, "extra", "day"]
    return days.assign(
        daily=change(days, "cost", on, attendance=1, replication=0),
        accumulated=change(days, "so_far", on, attendance=1, replication=0),
    )


def beside_the_paper(rows: DataFrame, printed: DataFrame, column: str, seed: int) -> DataFrame:
    """Return, by instance, our mean, the paper's value, and one draw with its rank from below."""
    values = rows.pivot(index="instance", columns="seed", values=column)
    values = values.reindex(rows.instance.unique())
    table = {
        "mean": values.mean(axis=1),
        "paper": printed.set_index("instance")[column].reindex(values.index).convert_dtypes(),
        f"seed {seed}": values[seed].round(1).convert_dtypes(),
        "its rank": values.rank(axis=1, method="min")[seed].astype("Int64"),
    }
    return DataFrame(table).dropna(axis=1, how="all").rename_axis("Instance")
