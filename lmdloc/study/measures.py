"""From rows to means with Student's 95% intervals. Shares and changes are percentages."""

import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pandas import DataFrame, Series

from lmdloc.generator import PAPER_INSTANCES
from lmdloc.model.result import MODES
from lmdloc.simulation.horizon import PAPER_HORIZONS
from lmdloc.study.prose import number
from lmdloc.study.runs.many_days import from_cell as from_cell

DRAW = ["instance", "seed"]
PAPER_AREA = "The paper's instances"
CONFIDENCE = 0.95
UNBOUNDED = (-math.inf, math.inf)
PERCENT = (0.0, 100.0)

Samples = Iterable[float]
Limits = tuple[float, float]


class Estimate(NamedTuple):
    """A mean and an interval around it."""

    mean: float
    low: float
    high: float

    def text(self, digits: int = 1, unit: str = "%") -> str:
        """Return, for example, ``3.1% [2.4, 3.8]``."""
        mean, low, high = (number(value, digits) for value in self)
        return f"{mean}{unit}" if math.isnan(self.low) else f"{mean}{unit} [{low}, {high}]"


def interval(samples: Samples, limits: Limits = UNBOUNDED) -> Estimate:
    """Return the mean with its confidence interval, cut to the ``limits`` of what is possible."""
    return _around_mean(samples, limits, further_draws=0)


def prediction(samples: Samples, limits: Limits = UNBOUNDED) -> Estimate:
    """Return the mean with the interval in which one more draw should fall."""
    return _around_mean(samples, limits, further_draws=1)


def _around_mean(samples: Samples, limits: Limits, further_draws: int) -> Estimate:
    from scipy.special import stdtrit

    values = np.array([value for value in map(float, samples) if not math.isnan(value)])
    if len(values) < 2:
        return Estimate(float(values[0]) if len(values) else math.nan, math.nan, math.nan)
    mean, variance = float(values.mean()), values.var(ddof=1) * (1 / len(values) + further_draws)
    reach = stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2) * math.sqrt(variance)
    low, high = np.clip([mean - reach, mean + reach], *limits).tolist()
    return Estimate(mean, low, high)


def with_solver_error(effect: Estimate, error: float, other_error: float) -> Estimate:
    """Widen an effect's interval, at each end, by the difference between its two arms' errors.

    A heuristic that solves one arm better than the other would make up an effect of that size.
    An error that was not measured is NaN, and leaves the interval as it is.
    """
    margin = float(np.nan_to_num(abs(error - other_error)))
    return Estimate(effect.mean, effect.low - margin, effect.high + margin)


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


def by_seed(rows: DataFrame | Series, column: str = "", statistic: str = "mean") -> Series:
    """Sum up the instances for each seed. One seed is one replica of the paper's whole study."""
    seeds: Any = rows.groupby("seed")
    return (seeds[column] if column else seeds).agg(statistic)


def by_draw(rows: DataFrame, column: str, across: str = "attendance") -> DataFrame:
    """Return a column with a row for each draw, and the values of ``across`` side by side."""
    return rows.pivot(index=DRAW, columns=across, values=column)


def falls(table: DataFrame) -> np.ndarray:
    """Return, for each row and each step up to the next column label, whether the value falls."""
    return (np.diff(table.sort_index(axis=1)) < 0).ravel()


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
