"""What the commands show: results on standard output, progress and errors on standard error."""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from lmdloc.model.checker import Report
from lmdloc.model.instance import Instance
from lmdloc.model.parts import Customer
from lmdloc.model.result import MODES, Bounds
from lmdloc.model.timetable import overlong_route
from lmdloc.model.validation import total
from lmdloc.plots.style import LABELS

MOST_LISTED_LOCKERS = 20


class Status(IntEnum):
    DONE = 0
    CHECK_FAILED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    NO_PLAN = 4
    INTERNAL_ERROR = 70


# The last is what a shell reports after Ctrl-C.
STATUSES = {"infeasible": Status.INFEASIBLE, "unknown": Status.NO_PLAN, "interrupted": 130}


class _Plain(Console):
    """Prints users' text as it is, and carries on if the reader has gone, as ``head`` does."""

    def __init__(self, stderr: bool = False) -> None:
        super().__init__(stderr=stderr, markup=False, highlight=False, emoji=False)

    def on_broken_pipe(self) -> None:
        self.quiet = True
        os.dup2(os.open(os.devnull, os.O_WRONLY), self.file.fileno())


def say(text: object = "") -> None:
    _Plain().print(str(text), soft_wrap=True)


def assume(assumption: str) -> None:
    say(f"Assumed: {assumption}")


def complain(error: object) -> None:
    _Plain(stderr=True).print(f"Error: {error}", soft_wrap=True)


def warn(message: object, *_: object, **__: object) -> None:
    """Show a library's warning, such as a letter missing from a font, without its source line."""
    _Plain(stderr=True).print(f"Warning: {message}", soft_wrap=True)


@contextmanager
def progress(first: str) -> Iterator[Callable[[str], None]]:
    """Give a function that updates one line of progress. Only a terminal shows it."""
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    console, is_hidden = _Plain(stderr=True), not sys.stderr.isatty()
    with Progress(*columns, console=console, transient=True, disable=is_hidden) as line:
        task = line.add_task(first)
        yield lambda text: line.update(task, description=text)


def describe(bounds: Bounds) -> str:
    facts = ["no plan yet" if bounds.cost is None else f"best cost {bounds.cost:,.2f}"]
    if bounds.lower_bound is not None:
        facts.append(f"lower bound {bounds.lower_bound:,.2f}")
    return f"{', '.join(facts)} (Ctrl-C keeps the best plan)"


def count_orders(customers: Sequence[Customer], noun: str = "") -> str:
    """Return a number of orders, and that of their parcels if it is another."""
    demand = total(customer.demand for customer in customers)
    count = f"{len(customers):,} {noun}".strip()
    if demand == len(customers):
        return count
    is_whole = all(isinstance(customer.demand, int) for customer in customers)
    return f"{count} ({demand:,} {'parcels, by demand' if is_whole else 'of demand'})"


def show_plan(instance: Instance, report: Report) -> None:
    """Print the totals of each fleet, and how full each locker is."""
    fleets = []
    for mode in MODES:
        routes = [route for route in report.routes if route.fleet == mode]
        hours = report.hours(mode)
        label = LABELS[mode] + (" (detours)" if mode == "courier" else "")
        counts = [len(routes), sum(len(route.stops) for route in routes)]
        sums = [sum(route.distance for route in routes), sum(route.cost for route in routes)]
        sums += [sum(hours), max(hours)] if hours else []
        fleets.append([label, *(f"{n:,}" for n in counts), *(f"{one:,.2f}" for one in sums)])
    if instance.keeps_hours:
        _show(["Fleet", "Vehicles", "Stops", "Distance", "Cost", "Hours", "Longest (h)"], fleets)
    else:
        _show(["Fleet", "Routes", "Stops", "Distance", "Cost"], fleets)
    if any(customer.demand != 1 for customer in instance.customers):
        doors = count_orders(instance.door_customers, "to doors")
        say(f"\nOrders: {doors}, {count_orders(instance.locker_customers, 'to collect')}")
    if note := overlong_route(instance, report):
        say(f"\n{note}")
    if len(instance.lockers) > MOST_LISTED_LOCKERS:
        used = [one for one in instance.lockers if report.occupancy[one.id]]
        full = sum(report.occupancy[one.id] == one.capacity for one in used)
        say(f"\n{len(used)} of {len(instance.lockers)} lockers are used, and {full} are full.")
    elif instance.lockers:
        lockers = []
        for one in instance.lockers:
            capacity = "unlimited" if one.capacity is None else f"{one.capacity:,}"
            lockers.append([one.id, f"{report.occupancy[one.id]:,}", capacity])
        _show(["Locker", "Holds", "Capacity"], lockers)


def _show(titles: list[str], rows: list[list[str]]) -> None:
    table = Table(box=None, pad_edge=False)
    for at, title in enumerate(titles):
        table.add_column(title, justify="right" if at else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    say()
    _Plain().print(table)
