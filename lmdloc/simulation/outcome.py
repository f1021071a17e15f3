"""What happened on each simulated day, as rows and as files."""

import re
import shutil
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lmdloc.io.files import PathLike, check_replaceable
from lmdloc.io.json_files import write
from lmdloc.model.checker import check
from lmdloc.model.parts import Customer
from lmdloc.model.plan import FLEETS
from lmdloc.model.result import MODES, Result
from lmdloc.model.validation import InputError, counted, rounded, total, warn
from lmdloc.simulation.carry_over import Fetch, doors_of

if TYPE_CHECKING:
    from pandas import DataFrame

DOOR_MODES = ("professional", "local", "courier")
TABLE_FILE = "days.csv"
DAY_FILE = re.compile(r"day-\d{2,}\.(instance|plan)\.json")
# Stocks and the solver's numbers, which make no sense as a sum over the days.
UNSUMMED = ("day", "status", "lower_bound", "gap", "open_", "occupancy_")
FATES = {
    "Door": "{on_time} on time, {late} late, {open_door} still open",
    "Locker": "{collected} collected, {returned} returned, {open_locker} still open; "
    "{redirects} redirected",
}


@dataclass(frozen=True, kw_only=True)
class Day:
    """One simulated day: see :class:`Simulation`."""

    result: Result
    orders: frozenset[str] = frozenset()
    redirected: frozenset[str] = frozenset()
    no_shows: frozenset[str] = frozenset()
    refusals: frozenset[str] = frozenset()
    returned: frozenset[str] = frozenset()
    fetches: tuple[Fetch, ...] = ()
    is_closed: bool = False
    held: tuple[Customer, ...] = ()

    @property
    def open_ids(self) -> set[str]:
        """The customers who still wait in the evening."""
        assert self.result.plan is not None
        stranded = doors_of(self.no_shows | self.refusals, self.result.plan)
        return stranded | {door.id for door in self.held} | (self.no_shows - self.returned)

    def row(self, by_demand: bool = False) -> dict[str, Any]:
        """Return the day's numbers, as described in :meth:`Simulation.table`."""
        result, instance = self.result, self.result.instance
        assert result.plan is not None
        report = check(instance, result.plan)
        size = {c.id: c.demand if by_demand else 1 for c in (*instance.customers, *self.held)}
        collectors = {customer.id for customer in instance.locker_customers}
        held = {at: [c.demand for c in self.held if c.stored_at == at] for at in report.occupancy}

        def count(ids: Iterable[str]) -> float:
            return sum(size[name] for name in ids)

        costs, distances = dict.fromkeys(MODES, 0.0), dict.fromkeys(MODES, 0.0)
        costs["supply"] = fetching = sum((fetch.cost for fetch in self.fetches), 0.0)
        distances["supply"] += sum(fetch.distance for fetch in self.fetches)
        served: dict[str, set[str]] = {mode: set() for mode in MODES}
        unpaid, failed = 0.0, self.no_shows | self.refusals
        for route in report.routes:
            if route.courier in failed:
                unpaid += route.cost
                continue
            costs[route.fleet] += route.cost
            distances[route.fleet] += route.distance
            served[route.fleet].update(route.stops)
        return {
            "door_orders": count(self.orders - collectors),
            "locker_orders": count(self.orders & collectors),
            "planned_cost": result.cost,
            "paid_cost": sum(costs.values()),
            **{f"cost_{fleet}": costs[fleet] for fleet in FLEETS},
            "fees_planned": costs["courier"] + unpaid,
            "fees_paid": costs["courier"],
            **{f"distance_{mode}": distances[mode] for mode in MODES},
            **{f"on_time_{mode}": count(served[mode] & self.orders) for mode in DOOR_MODES},
            **{f"late_{mode}": count(served[mode] - self.orders) for mode in DOOR_MODES},
            "collected": count(collectors - self.no_shows),
            "no_shows": len(self.no_shows),
            "refusals": len(self.refusals),
            "returned": count(self.returned),
            "redirects": count(self.redirected),
            "fetched": count(door for fetch in self.fetches for door in fetch.doors),
            "fetching_cost": fetching,
            "open_door": count(self.open_ids - collectors),
            "open_locker": count(self.open_ids & collectors),
            **{f"occupancy_{at}": total([n, *held[at]]) for at, n in report.occupancy.items()},
            "status": result.status,
            "lower_bound": result.lower_bound,
            "gap": result.gap,
            "seconds": result.seconds,
        }


@dataclass(frozen=True, kw_only=True, repr=False)
class Simulation:
    """The outcome of :func:`lmdloc.simulate`.

    Attributes
    ----------
    days
        The days that were carried out. Each has a ``result``, with its instance and plan, and the
        ids of its new ``orders``, ``no_shows``, ``refusals``, ``redirected`` customers and parcels
        ``returned`` at the pick-up limit. Its ``fetches`` took parcels back to the warehouse. A day
        that ``is_closed`` has no door in its instance: those that wait are ``held``.
    status
        ``complete``; ``infeasible`` if a full locker stopped the run; ``unknown`` if a day had
        no plan within the time limit; or ``interrupted``.
    message
        On which day the run stopped, and why.
    warm_up
        How many of the first days the totals leave out.
    inherited
        With ``clear``, a day that would have delivered what the warm-up left open.
    """

    name: str
    days: tuple[Day, ...]
    status: str = "complete"
    message: str = ""
    warm_up: int = 0
    inherited: Day | None = None

    @cached_property
    def _rows(self) -> list[dict[str, Any]]:
        return [{"day": number} | day.row() for number, day in enumerate(self.days, 1)]

    def table(self) -> "DataFrame":
        """Return one row a day.

        ``planned_cost`` is the plan's, with every courier's fee (``fees_planned``). ``paid_cost``
        is the three ``cost_*`` of the fleets and the fees of those who delivered (``fees_paid``).
        ``fetched`` counts the orders taken back to the warehouse that morning, for the
        ``fetching_cost``, which is part of ``cost_supply``. ``no_shows`` and ``refusals`` count
        people, not parcels.
        ``distance_*`` is what was driven, and for couriers their detour. ``on_time_*`` counts the
        door orders delivered on the day of their order and ``late_*`` those delivered later.
        ``open_*`` counts the orders left in the evening. ``occupancy_*`` is each locker's stock
        once it has been supplied. ``status`` to ``seconds`` are the solver's.
        """
        from pandas import DataFrame

        if not self.days:
            return DataFrame(columns=["day"])
        return DataFrame(self._rows).astype({"lower_bound": float, "gap": float})

    def totals(self) -> dict[str, float]:
        """Return the number of days, the table's sums, and the parcels still open at the end.

        They cover the days after the warm-up, less the ``inherited`` day.
        """
        return self._totals(self._rows[self.warm_up :], by_demand=False)

    def _totals(self, rows: list[dict[str, Any]], by_demand: bool) -> dict[str, float]:
        last = rows[-1] if rows else {}
        summed = [name for name in last if not name.startswith(UNSUMMED)]
        before = self.inherited.row(by_demand) if self.inherited else dict.fromkeys(summed, 0)
        return {
            "days": len(rows),
            **{name: sum(row[name] for row in rows) - before[name] for name in summed},
            **{name: value for name, value in last.items() if name.startswith("open_")},
        }

    def save(self, folder: PathLike) -> None:
        """Write ``days.csv`` and each day's instance and plan, in place of an earlier run's.

        If a write fails, or this run has no day, the earlier run stays whole. If the program is
        killed, the folder holds days of one run only, and ``days.csv`` only if they are all there.
        """
        target, scratch = Path(folder), Path(folder, ".saving")
        days = [path for path in target.glob("day-*") if DAY_FILE.fullmatch(path.name)]
        earlier = [*target.glob(TABLE_FILE), *days]
        if earlier and not self.days:
            warn(f"no day was simulated, so {folder} keeps its earlier run")
            return
        shutil.rmtree(scratch, ignore_errors=True)
        try:
            for path in earlier:
                check_replaceable(path)
            scratch.mkdir(parents=True)
            for number, day in enumerate(self.days, 1):
                assert day.result.plan is not None
                write(day.result.instance, scratch / f"day-{number:02}.instance.json")
                write(day.result.plan, scratch / f"day-{number:02}.plan.json")
            self.table().to_csv(scratch / TABLE_FILE, index=False)
            new = [*scratch.glob("day-*"), scratch / TABLE_FILE]
            moves = [(path, scratch / f"earlier-{path.name}") for path in earlier]
            with ExitStack() as undo:
                for start, end in moves + [(path, target / path.name) for path in new]:
                    undo.callback(start.replace(end).replace, start)
                undo.pop_all()
        except OSError as error:
            raise InputError(f"cannot write to the folder {folder}: {error.strerror}") from error
        finally:
            shutil.rmtree(scratch, ignore_errors=True)

    def __repr__(self) -> str:
        lines = [f"{self.name}: {counted(len(self.days), 'day')} simulated", self.message]
        if self.warm_up:
            lines[0] += f", and the first {self.warm_up} left out of the totals"
        if len(self.days) > self.warm_up:
            rows = [day.row(by_demand=True) for day in self.days[self.warm_up :]]
            sums, parcels = self.totals(), self._totals(rows, by_demand=True)
            lines.append(
                f"Cost: {sums['paid_cost']:,.2f} paid, {sums['planned_cost']:,.2f} planned"
            )
            for where, wording in FATES.items():
                by_order, by_demand = _fates(wording, sums), _fates(wording, parcels)
                if by_order == by_demand:
                    lines.append(f"{where} parcels: {by_order}")
                else:
                    lines.append(f"{where} orders: {by_order}")
                    lines.append(f"{where} parcels, by demand: {by_demand}")
            lines.append(f"Refusals: {sums['refusals']}" if sums["refusals"] else "")
            if sums["fetched"]:
                lines.append(f"Fetched back: {sums['fetched']}, for {sums['fetching_cost']:,.2f}")
        return "\n".join(filter(None, lines))


def _fates(wording: str, sums: dict[str, float]) -> str:
    doors = {when: sum(sums[f"{when}_{m}"] for m in DOOR_MODES) for when in ("on_time", "late")}
    return wording.format(**{name: rounded(value) for name, value in (sums | doors).items()})
