"""A simulated horizon: the run behind Figs. 5 to 13 and two of our questions."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from lmdloc.io.reading import print_assumption
from lmdloc.model.couriers import Floats
from lmdloc.model.instance import Instance
from lmdloc.model.result import Result
from lmdloc.model.validation import InputError, choice, integer
from lmdloc.simulation.attendance import Curve, Level
from lmdloc.simulation.horizon import PAPER_HORIZONS, Draw, Horizon
from lmdloc.simulation.orders import draw_orders, has_recipe, is_city, is_file
from lmdloc.simulation.outcome import Simulation
from lmdloc.simulation.policy import NoShowPolicy
from lmdloc.simulation.run import simulate
from lmdloc.solvers import solve
from lmdloc.solvers.methods import SMALL_DAY_ITERATIONS
from lmdloc.study import versions
from lmdloc.study.experiment import Experiment, Run
from lmdloc.study.parameters import READING, SETTINGS

if TYPE_CHECKING:
    from pandas import DataFrame

LONGEST_WARM_UP = 5
KEPT_TOTALS = ("door_orders", "locker_orders", "returned", "redirects")
KEPT_PREFIXES = ("paid_", "planned_", "cost_", "fees_paid", "on_time_", "late_", "open_")


def simulate_horizon(
    instance: str,
    seed: int,
    attendance: Level,
    capacity: int | float | str | None,
    iterations: int | None,
    method: str = "heuristic",
    replication: int = 0,
    days: int | None = None,
    deadline: int = 2,
    couriers: bool = True,
    compensation: str | None = "locker",
    pickup_limit: int | None = None,
    planner: str = "paper",
    recovery: float = 0.0,
    place: float = 0.0,
    lateness: float = 0.0,
    extra: int = 0,
    accounting: str = "paper",
    **settings: Any,
) -> dict[str, Any]:
    """Simulate one horizon, and return its totals and the daily series that the figures draw.

    No ``capacity`` means unlimited lockers, and ``default`` their own with ``extra`` compartments.
    ``recovery``, ``place`` and ``lateness`` are the weights of the planner ``aware``.
    """
    draw = draw_quietly(instance, seed, days, settings)
    policy = None
    if choice(planner, "planner", ("paper", "aware", "clairvoyant")) == "aware":
        policy = NoShowPolicy(recovery=recovery, place=place, lateness=lateness)
    elif planner == "clairvoyant":
        policy = Clairvoyant(luck=draw.luck(replication))
    lockers = {one.id: one.capacity for one in draw.instance.lockers}
    enlarged = {id: None if size is None else size + extra for id, size in lockers.items()}
    is_unbiased = choice(accounting, "accounting", ("paper", "unbiased")) == "unbiased"
    simulation = simulate(
        instance,
        seed=seed,
        replication=replication,
        attendance=attendance,
        days=days,
        deadline=deadline,
        couriers=couriers,
        compensation=compensation,
        capacity=enlarged if capacity == "default" else capacity,
        pickup_limit=pickup_limit,
        policy=policy,
        warm_up=warm_up_days(len(draw.orders)) if is_unbiased else 0,
        clear=is_unbiased,
        method=method,
        iterations=iterations,
        on_assumption=lambda _: None,
        **settings,
    )
    return describe_horizon(_complete(simulation), has_own_capacities=capacity == "default")


def warm_up_days(horizon: int) -> int:
    """Return the days that the unbiased accounting leaves out: a quarter, and at most five."""
    return min(horizon // 4, LONGEST_WARM_UP)


def draw_quietly(instance: str, seed: int, days: int | None, settings: Mapping[str, Any]) -> Draw:
    """Return a run's lockers and orders. The page has printed the assumptions once already."""
    own = {name: settings[name] for name in (*READING, "locker_capacity") if name in settings}
    return draw_orders(instance, seed, days, lambda _: None, own)


@dataclass(frozen=True, kw_only=True)
class Clairvoyant(NoShowPolicy):
    """A yardstick, not a policy: it knows who will come today, and asks only them to deliver."""

    luck: Mapping[str, Floats] = field(repr=False)

    def priced(self, today: Instance, attendance: Any, past: Sequence[Result]) -> Instance:
        absent = {id for id in attendance if self.luck[id][len(past)] >= attendance[id]}
        customers = [replace(c, offers={}) if c.id in absent else c for c in today.customers]
        return replace(today, customers=customers)


def prove_day(
    instance: str,
    seed: int,
    attendance: Level,
    day: int,
    iterations: int | None,
    time_limit: float,
    method: str = "exact",
    days: int | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Solve again, from nothing, one of the days that the heuristic planned for the figures."""
    read_as = versions.instance(instance, days, settings)
    options = {"seed": seed, "attendance": str(attendance), "iterations": iterations, "days": days}
    planned_days = _heuristic_days(instance, read_as, **options, **settings)
    planned = planned_days[integer(day, "day", 1, len(planned_days)) - 1]
    result = solve(planned.instance, method, time_limit=time_limit, threads=1, clock="cpu")
    return {
        "customers": len(planned.instance.customers),
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "seconds": round(result.seconds, 3),
        "heuristic_cost": planned.cost,
    }


@lru_cache(maxsize=2)
def _heuristic_days(instance: str, read_as: str, **options: Any) -> list[Result]:
    """Return each day's plan. The runs that prove these days share one simulation."""
    simulation = simulate(instance, on_assumption=lambda _: None, **options)
    return [day.result for day in _complete(simulation).days]


HORIZONS = Experiment("multi-period-horizons", simulate_horizon)
PROVED_DAYS = Experiment("multi-period-exact", prove_day)


def results(
    runs: Iterable[Run],
    *,
    iterations: int | None = None,
    table: str = HORIZONS.name,
    **how: Any,
) -> "DataFrame":
    """Return a row for each run, from the store or by solving. ``how`` is for the experiment.

    A run's ``extra`` is the number of compartments added to each locker, or ``math.inf``. Infinity
    also stands for no limit in the columns ``capacity`` and ``pickup_limit``. A run's own
    ``iterations`` go before the argument.
    """
    experiment = replace(HORIZONS, name=table)
    asked = list(runs)
    announce(asked)
    spelt = [_as_stored({"iterations": iterations} | run) for run in asked]
    extras = {experiment.key(s): run.get("extra", 0) for s, run in zip(spelt, asked, strict=True)}
    rows = experiment.results(spelt, **how).assign(extra=list(map(float, extras.values())))
    if "mean_capacity" in rows:
        rows["capacity"] = rows.capacity.mask(rows.capacity == "default", rows.pop("mean_capacity"))
    limits = ["capacity", "pickup_limit"]
    rows[limits] = rows[limits].astype(float).fillna(math.inf)
    return rows


def budget(instance: str, iterations: int | None) -> int | None:
    """Return a run's ``iterations``. None follows the day's size, which the paper's names tell."""
    return SMALL_DAY_ITERATIONS if iterations is None and instance in PAPER_HORIZONS else iterations


def with_full_attendance(attendances: Iterable[Curve]) -> list[float]:
    """Return the attendances from 100% down, since most results are relative to that."""
    levels = {1.0, *map(Level, attendances)}
    if len(levels) == 1:
        raise InputError("an attendance must be below 1, to be compared with full attendance")
    return sorted(levels, reverse=True)


def announce(runs: Iterable[Run], is_aloud: bool = True) -> None:
    """Read each file once, aloud, and refuse an instance on which no-shows can change nothing."""
    for name, run in {run["instance"]: run for run in runs}.items():
        if is_city(name):
            continue  # Its stored rows must open without a download.
        if is_file(name):
            # With all of them, so that nothing is called assumed that was given.
            settings = {n: run[n] for n in SETTINGS if run.get(n) is not None}
            notify = print_assumption if is_aloud else lambda _: None
            whole = draw_orders(name, 0, run.get("days"), notify, settings).instance
            counts = len(whole.lockers), len(whole.locker_customers), len(whole.door_customers)
        else:
            recipe = Horizon.parse(name).recipe
            counts = recipe.num_lockers, recipe.num_locker_customers, recipe.num_door_customers
        if not all(counts):
            raise InputError(f"{name} needs a locker, a locker customer and a door customer")


def _as_stored(run: Run) -> Run:
    """Give a capacity as a number where the name tells it, so that all pages share their runs."""
    stored = {
        "capacity": "default",
        **run,
        "iterations": budget(run["instance"], run["iterations"]),
    }
    extra = stored.pop("extra", 0)
    if is_file(run["instance"]):
        stored.setdefault("compensation", None)  # The file may have its own.
    if extra == math.inf or stored["capacity"] == "unlimited":
        return stored | {"capacity": None}
    if stored["capacity"] != "default":
        return stored
    if not has_recipe(run["instance"]) or run.get("locker_capacity") is not None:
        return stored | {"extra": extra}
    return stored | {"capacity": Horizon.parse(run["instance"], run.get("days")).capacity + extra}


def _complete(simulation: Simulation) -> Simulation:
    if simulation.status != "complete":
        raise InputError(simulation.message)
    return simulation


def describe_horizon(simulation: Simulation, has_own_capacities: bool) -> dict[str, Any]:
    """Return the totals, and each day's cost and stock. The series include every simulated day."""
    table, totals = simulation.table(), simulation.totals()
    held = table.filter(like="occupancy_")
    own: dict[str, Any] = {}
    if has_own_capacities:
        # Lockers may differ in size, so each stock is scaled to a locker of the mean size.
        lockers = simulation.days[0].result.instance.lockers
        sizes = np.array([math.inf if one.capacity is None else one.capacity for one in lockers])
        own["mean_capacity"] = float(sizes.mean())
        if np.isfinite(sizes).all() and sizes.all():
            held = held / sizes * sizes.mean()
    redirected = table.day[table.redirects > 0].tolist()
    return own | {
        "status": simulation.status,
        **{
            name: total if isinstance(total, int) else float(f"{total:.7g}")
            for name, total in totals.items()
            if name in KEPT_TOTALS or name.startswith(KEPT_PREFIXES)
        },
        "first_redirect": redirected[0] if redirected else None,
        "mean_stock": round(float(held.to_numpy().mean()), 3),
        "seconds": round(totals["seconds"], 2),
        "daily_cost": as_cell(float(f"{cost:.5g}") for cost in table.paid_cost),
        "daily_emptiest": as_cell(held.min(axis=1)),
        "daily_fullest": as_cell(held.max(axis=1)),
    }


def as_cell(values: Iterable[float]) -> str:
    return " ".join(f"{value:.10g}" for value in values)


def from_cell(cell: object) -> Floats:
    """Read the numbers that one cell holds."""
    return np.array(str(cell).split(), float)
