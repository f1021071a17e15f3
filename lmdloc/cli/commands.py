"""The commands: solve, check, generate and convert for a day, simulate and next-day for several."""

import csv
import re
import signal
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Annotated, Any

import typer

import lmdloc
from lmdloc import InputError, Instance, Result, read_orders
from lmdloc.cli import console
from lmdloc.cli.console import STATUSES, Status, assume, complain, say
from lmdloc.cli.options import DRAW, READING, SETTINGS, Source, argument, option, with_flags
from lmdloc.export import MAPS, MODELS, PICTURES, TIMETABLES, VIEWS, check_outputs, suffix_of
from lmdloc.io.reading import OF_TABLES, instance_document, is_name, sort_keywords
from lmdloc.io.tables.instances import Orders
from lmdloc.io.tables.values import Ids
from lmdloc.model.geometry import coordinates
from lmdloc.model.timetable import minutes_after_midnight
from lmdloc.model.validation import choice, warn
from lmdloc.plots.web_map import check_tiles
from lmdloc.simulation.carry_over import LockerFullError
from lmdloc.simulation.outcome import DAY_FILE, TABLE_FILE
from lmdloc.simulation.run import SimulationInterrupted
from lmdloc.solvers.methods import DEFAULT_SECONDS, METHODS, MOST_CUSTOMERS, refuse_if_too_large

WARM_UP_SHARE, MOST_WARM_UP_SECONDS = 0.1, 2.0
InstanceIn = Annotated[
    str, argument("A CSV, XLSX, JSON or .vrp file, or a name such as att48-3-15-29.", "INSTANCE")
]
InstanceOut = Annotated[Path, option("The instance in JSON, or its model as .lp or .mps.", "FILE")]
PlanFile = Annotated[Path, argument("A plan in JSON.", "PLAN")]
Seconds = Annotated[float | None, option("Stop after this many seconds.", "S")]
Iterations = Annotated[int | None, option("The heuristic's budget; with a seed, it repeats.", "N")]
Method = Annotated[str, option("auto, heuristic, exact, milp or cvxpy.", "NAME", parser=str.lower)]
WhenFull = Annotated[str, option("At a full locker: stop or redirect.", "RULE", parser=str.lower)]
IdList = list[str] | None
_id_list = partial(option, metavar="ID,ID")


@with_flags(DRAW, *READING, *SETTINGS)
def solve(
    name: InstanceIn,
    method: Method = "auto",
    time_limit: Seconds = None,
    iterations: Iterations = None,
    seed: Annotated[int, option("For the heuristic's random choices.", "N")] = 0,
    out: Annotated[
        list[Path] | None,
        option("The plan as .json, .csv, .xlsx or .geojson. May be repeated.", "FILE"),
    ] = None,
    plot: Annotated[Path | None, option("A .png, .svg or .pdf picture.", "FILE")] = None,
    map_: Annotated[Path | None, option("An .html map.", "FILE", "--map")] = None,
    tiles: Annotated[
        str | None, option("The map's street tiles, with {z}, {x} and {y}.", "URL")
    ] = None,
    tiles_credit: Annotated[str | None, option("Who made those tiles.", "TEXT")] = None,
    start: Annotated[
        Path | None, option("When the vans leave, or a plan in JSON to start from.", "HH:MM|FILE")
    ] = None,
    start_time: Annotated[
        str | None, option("When the vans leave, if --start is a plan.", "HH:MM")
    ] = None,
    warm_start: Annotated[
        bool, option("Start milp from the heuristic's plan, not cold.", None, "--warm-start")
    ] = False,
    solver: Annotated[str | None, option("For cvxpy: HIGHS, SCIP, ...", "NAME")] = None,
    threads: Annotated[int | None, option("For the heuristic.", "N")] = None,
    **flags: Any,
) -> None:
    """Plan one day's deliveries. Ctrl-C keeps the best plan so far."""
    source = Source(name, flags)
    choice(method, "--method", METHODS)
    if warm_start and method != "milp":
        raise InputError(f"--warm-start applies to the method milp, not {method}")
    for flag, path, suffixes in (("--plot", plot, PICTURES), ("--map", map_, MAPS)):
        if path:
            choice(suffix_of(path), f"the extension of {flag}", suffixes)
    check_tiles(tiles)
    outputs = [*(out or ()), *filter(None, (plot, map_))]
    _refuse_foreign_formats(outputs, MODELS, "a plan is written as .json, .csv, .xlsx or .geojson")
    start, start_time = _plan_and_time(start, start_time, outputs)
    check_outputs(outputs, [*source.files, start])
    instance = source.read(most_customers=MOST_CUSTOMERS)
    refuse_if_too_large(instance, method)
    if any(suffix_of(path) in (*PICTURES, *MAPS, ".geojson") for path in outputs):
        coordinates(instance)
    how: dict[str, Any] = {"seed": seed, "threads": threads, "iterations": iterations}
    how |= {"time_limit": time_limit, "start": lmdloc.read_plan(start) if start else None}
    result = _search(instance, method, warm_start, solver=solver, **how)
    views = {"start": start_time, "tiles": tiles, "tiles_credit": tiles_credit}
    written = _save(result, outputs, **views) if result.plan else []
    say(result)
    if result.plan is None:
        raise typer.Exit(STATUSES[result.status])
    console.show_plan(instance, lmdloc.check(instance, result.plan))
    if written:
        say(f"\nWrote {', '.join(map(str, written))}")
    if len(written) < len(outputs):
        raise typer.Exit(Status.BAD_INPUT)


def _plan_and_time(start: Path | None, time: str | None, outputs: list[Path]) -> tuple[Any, Any]:
    """``--start`` gives a time of day, unless there is a file of that name."""
    if start and re.fullmatch(r"\d[\d:.h]{0,7} ?([AaPp][Mm])?", str(start)) and not start.exists():
        if time:
            raise InputError("--start and --start-time both give a time; leave out one")
        start, time = None, str(start)
    if time is not None:
        minutes_after_midnight(time)
        if not any(suffix_of(path) in (*TIMETABLES, *MAPS) for path in outputs):
            warn("clock times go only to a workbook, a CSV file or a map; add --out plan.xlsx")
    return start, time


def _search(instance: Instance, method: str, warm_start: bool, **how: Any) -> Result:
    solve: Any = _from_the_heuristic if warm_start else lmdloc.solve
    try:
        with console.progress(f"{method}: starting") as show:
            return solve(instance, method, progress=lambda at: show(console.describe(at)), **how)
    except lmdloc.Interrupted as stop:
        message = f"{stop.result.message}\nInterrupted: this is the best so far."
        return replace(stop.result, message=message.strip())


def _from_the_heuristic(instance: Instance, method: str, **how: Any) -> Result:
    """Spend the first part of the time limit on the heuristic, and the rest on the method."""
    limit = DEFAULT_SECONDS if how["time_limit"] is None else how["time_limit"]
    budget = limit if how["iterations"] else min(WARM_UP_SHARE * limit, MOST_WARM_UP_SECONDS)
    how["time_limit"] = budget
    first = lmdloc.solve(instance, "heuristic", **how)
    if first.status == "infeasible" or first.seconds >= limit:
        return first
    how.update(time_limit=limit - first.seconds, start=first.plan)
    try:
        second = lmdloc.solve(instance, method, **how)
    except lmdloc.Interrupted as stop:
        raise lmdloc.Interrupted(stop.result if stop.result.plan else first) from None
    return replace(second, seconds=first.seconds + second.seconds)


def _save(result: Result, outputs: list[Path], **views: Any) -> list[Path]:
    """Write the plan first, and then each view of it: one that fails costs none of the others."""
    written = []
    with _without_ctrl_c():
        for path in sorted(outputs, key=lambda path: suffix_of(path) in VIEWS):
            try:
                lmdloc.write(result, path, **views)
                written.append(path)
            except Exception as error:
                is_worded = isinstance(error, InputError)
                complain(error if is_worded else f"cannot write {path}: {error}")
    return written


@contextmanager
def _without_ctrl_c() -> Iterator[None]:
    """An impatient second Ctrl-C must not lose the plan that the first one kept."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@with_flags(DRAW, *READING, *SETTINGS)
def check(
    name: InstanceIn,
    plan: PlanFile,
    out: Annotated[Path | None, option("The valid plan in JSON.", "FILE")] = None,
    **flags: Any,
) -> None:
    """Recompute a plan's cost, and list every rule that it breaks.

    The plan may also be a .sol file, with another solver's solution of the model from convert.
    """
    source = Source(name, flags)
    check_outputs([out], [*source.files, plan])
    instance = source.read()
    is_solution = suffix_of(plan) == ".sol"
    given = lmdloc.formulate(instance).read_plan(plan) if is_solution else lmdloc.read_plan(plan)
    report = lmdloc.check(instance, given)
    if not report:
        say("\n  ".join([f"{plan} is not a valid plan for {instance.name}:", *report.faults]))
        raise typer.Exit(Status.CHECK_FAILED)
    say(f"{plan} is a valid plan for {instance.name}, with cost {report.cost:.6f}")
    console.show_plan(instance, report)
    if out:
        lmdloc.write(replace(given, cost=report.cost), out)
        say(f"\nWrote {out}")


@with_flags(*SETTINGS)
def generate(
    name: Annotated[
        str, argument("base-lockers-locker customers-door customers: att48-3-15-29.", "NAME")
    ],
    out: InstanceOut,
    seed: Annotated[int, option("Selects the draw.", "N")] = 0,
    **flags: Any,
) -> None:
    """Draw an instance from TSPLIB points, as the paper does."""
    source = Source(name, flags)
    _check_instance_output(out, source.files)
    _, settings = sort_keywords(assume, **source.keywords)
    _save_instance(settings.apply(lmdloc.generate(name, seed)), out)


@with_flags(DRAW, *READING, *SETTINGS)
def convert(name: InstanceIn, out: InstanceOut, **flags: Any) -> None:
    """Write a table or an instance as JSON, LP or MPS."""
    source = Source(name, flags)
    _check_instance_output(out, source.files)
    _save_instance(source.read(), out)


def _check_instance_output(out: Path, inputs: Sequence[Path | None]) -> None:
    check_outputs([out], inputs)
    _refuse_foreign_formats([out], VIEWS, "an instance is written as .json, .lp or .mps")


def _refuse_foreign_formats(outputs: list[Path], suffixes: Container[str], advice: str) -> None:
    for path in outputs:
        if suffix_of(path) in suffixes or suffix_of(path) in (".xls", ".ods", ".tsv"):
            raise InputError(f"cannot write {path} in that format; {advice}")


def _save_instance(instance: Instance, out: Path) -> None:
    write = lmdloc.write_model if suffix_of(out) in MODELS else lmdloc.write
    write(instance, out)
    pickups = console.count_orders(instance.locker_customers, "locker customers")
    doors = console.count_orders(instance.door_customers, "door customers")
    say(f"{instance.name}: {len(instance.lockers):,} lockers, {pickups}, {doors}\nWrote {out}")


@dataclass
class RunOptions:
    """The options that :func:`lmdloc.simulate` takes as they are."""

    attendance: Annotated[
        str, option("A locker customer's chance to come, or one for each day.", "P[,P]")
    ] = "0.6"
    seed: Annotated[int, option("Selects the places, their days and who comes.", "N")] = 0
    replication: Annotated[int, option("Selects anew who comes.", "N")] = 0
    days: Annotated[int | None, option("Spread the orders over N days.", "N")] = None
    last_day: Annotated[int | None, option("End after this day.", "N")] = None
    warm_up: Annotated[int, option("Leave the first N days out of the totals.", "N")] = 0
    clear: Annotated[
        bool, option("Add a day that delivers what is still open.", None, "--clear")
    ] = False
    deadline: Annotated[int, option("Working days to deliver a door parcel.", "N")] = 2
    pickup_limit: Annotated[int | None, option("Days to collect a parcel.", "N")] = None
    when_full: WhenFull = "redirect"
    method: Method = "heuristic"
    time_limit: Seconds = None
    iterations: Iterations = None


@with_flags(*signature(RunOptions).parameters.values(), *READING, *SETTINGS)
def simulate(
    name: Annotated[
        str, argument("R2, R3, D2, D4, N3, N4, Austin, Seattle, rat195-2-50-140 or a file.", "NAME")
    ],
    out: Annotated[Path, option("Gets days.csv and each day's JSON files.", "DIR")],
    plan_for_no_shows: Annotated[
        bool, option("Price couriers at their expected cost.", None, "--plan-for-no-shows")
    ] = False,
    **flags: Any,
) -> None:
    """Simulate days on which locker customers may not come. Limits hold for each day."""
    source = Source(name, flags)
    _check_folder(out, source.files)
    try:
        with console.progress("day 1") as show:
            run = lmdloc.simulate(
                name,
                policy=lmdloc.NoShowPolicy() if plan_for_no_shows else None,
                progress=lambda day, last: show(f"day {day} of {last} done"),
                on_assumption=assume,
                **source.keywords,
            )
    except SimulationInterrupted as stop:
        run = stop.simulation
    if run.days:
        with _without_ctrl_c():
            run.save(out)
    say(f"{run}\nWrote {out if run.days else 'nothing'}")
    raise typer.Exit(STATUSES.get(run.status, Status.DONE))


def _check_folder(folder: Path, inputs: list[Path]) -> None:
    """Try the first thing that will be made: a file in the folder, or a missing folder above it."""
    first = folder / TABLE_FILE
    while not first.parent.exists():
        first = first.parent
    check_outputs([first], inputs)
    for path in inputs:
        if DAY_FILE.fullmatch(path.name) and path.resolve().parent == folder.resolve():
            raise InputError(f"{path} is an input, and would be replaced; choose another --out")


@with_flags(DRAW, *READING, *SETTINGS)
def next_day(
    name: InstanceIn,
    plan: PlanFile,
    out: InstanceOut,
    no_shows: Annotated[IdList, _id_list("Who did not come to the locker, or was not in.")] = None,
    refusals: Annotated[IdList, _id_list("The couriers who came, and would not deliver.")] = None,
    orders: Annotated[Path | None, option("The new orders.", "TABLE")] = None,
    orders_sheet: Annotated[str | None, option("Their sheet.", "NAME")] = None,
    orders_day: Annotated[str | None, option("Their day, of several.", "DAY")] = None,
    when_full: WhenFull = "stop",
    can_wait: Annotated[IdList, _id_list("Door customers whom a courier may try again.")] = None,
    returned: Annotated[IdList, _id_list("No-shows whose parcel goes back to its sender.")] = None,
    **flags: Any,
) -> None:
    """Build tomorrow's instance from no-shows, refusals and new orders.

    INSTANCE and its options are today's, as given to solve. A matrix in --distances must also hold
    the new orders, and --column holds for them too.
    """
    source = Source(name, flags)
    _check_instance_output(out, [*source.files, plan, orders])
    if (orders_sheet or orders_day) and not orders:
        raise InputError("--orders-sheet and --orders-day need --orders")
    today, new = _read_both_days(source, orders, orders_sheet, orders_day)
    try:
        tomorrow = lmdloc.next_day(
            today,
            lmdloc.read_plan(plan),
            _ids(no_shows, today),
            new.customers,
            refusals=_ids(refusals, today),
            distances=new.distances,
            when_full=when_full,
            can_wait=_ids(can_wait, today),
            returned=_ids(returned, today),
            name=out.stem.encode(errors="replace").decode().strip() or None,
            on_assumption=assume,
        )
    except LockerFullError as error:
        advice = "; --when-full redirect finds another locker" if when_full == "stop" else ""
        complain(f"{error}{advice}")
        raise typer.Exit(Status.INFEASIBLE) from None
    chosen = {order.id: order.locker for order in new.customers}
    left = console.count_orders([one for one in tomorrow.customers if one.id not in chosen])
    say(f"Carried over: {left}. New orders: {console.count_orders(new.customers)}.")
    for customer in tomorrow.locker_customers:
        if chosen.get(customer.id, customer.locker) != customer.locker:
            say(f"Redirected: {customer.id}, from {chosen[customer.id]} to {customer.locker}")
    _save_instance(tomorrow, out)


def _read_both_days(
    source: Source, orders: Path | None, sheet: str | None, day: str | None
) -> tuple[Instance, Orders]:
    given = source.keywords
    document = instance_document(source.name) if orders or "distances" in given else {}
    # A matrix for tomorrow may leave out the customers that today's own matrix served.
    unset = {"distances", "distance_unit"} if document.get("distances") else set()
    if not orders:
        return source.read(**dict.fromkeys(unset)), Orders((), None)
    if is_name(source.name) or document:
        # The orders are the only table, so the options for tables are theirs.
        unset |= {"sheet", "day", "columns", "where", "demand_column", *source.saved} & {*OF_TABLES}
        sheet, day = sheet or given.get("sheet"), day or given.get("day")
    elif orders.resolve() == Path(source.name).resolve() and not sheet:
        sheet = given.get("sheet")
        if given.get("day") and not day:
            raise InputError(f"{orders} holds today's orders too; give tomorrow's --orders-day")
    today = source.read(**dict.fromkeys(unset))
    shared = {name: given[name] for name in given.keys() & signature(read_orders).parameters}
    shared |= {"sheet": sheet, "day": day, "on_assumption": assume}
    return today, read_orders(orders, today, **shared)


def _ids(lists: IdList, today: Instance) -> Iterator[str]:
    """Split lists of ids at commas. An id that holds one is given alone, or in double quotes."""
    known = Ids(today.places)
    for given in lists or ():
        parts = csv.reader(given.splitlines(), skipinitialspace=True)
        names = [given] if known.find(given) else [name for part in parts for name in part]
        yield from (known.find(name) or name for name in names if name.strip())
