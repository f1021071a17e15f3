"""The commands that span days: simulate and next-day."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

import lmdloc
from lmdloc.cli import console
from lmdloc.cli.console import STATUSES, Status, assume, complain, say
from lmdloc.cli.options import (
    FileOptions,
    GivenSettings,
    Iterations,
    Method,
    PlanFile,
    Seconds,
    Source,
    option,
    with_options,
    with_table_options,
)
from lmdloc.cli.planning import InstanceOut, check_instance_output, save_instance, without_ctrl_c
from lmdloc.export import check_outputs
from lmdloc.io.json_files import read_instance
from lmdloc.io.reading import OF_TABLES, is_json, is_name
from lmdloc.io.tables.instances import Orders
from lmdloc.io.tables.values import Ids
from lmdloc.model.instance import Instance
from lmdloc.model.validation import InputError
from lmdloc.simulation.carry_over import LockerFullError
from lmdloc.simulation.outcome import DAY_FILE, TABLE_FILE
from lmdloc.simulation.run import SimulationInterrupted

WhenFull = Annotated[
    str,
    option("At a full locker: stop, or redirect the customer.", metavar="RULE", parser=str.lower),
]
IdList = list[str] | None
INTERRUPTED = 130  # What a shell reports after Ctrl-C.


@dataclass
class RunOptions:
    """The options that :func:`lmdloc.simulate` takes as they are."""

    attendance: Annotated[
        str, option("A locker customer's chance to come, or one for each day.", metavar="P[,P]")
    ] = "0.6"
    seed: Annotated[int, option("Selects the places, their days and who comes.", metavar="N")] = 0
    replication: Annotated[int, option("Selects anew who comes.", metavar="N")] = 0
    days: Annotated[int | None, option("Spread the orders over N days.", metavar="N")] = None
    last_day: Annotated[int | None, option("End after this day.", metavar="N")] = None
    warm_up: Annotated[int, option("Leave the first N days out of the totals.", metavar="N")] = 0
    clear: Annotated[bool, option("Add a day that delivers what is still open.", "--clear")] = False
    deadline: Annotated[int, option("Working days to deliver a door parcel.", metavar="N")] = 2
    pickup_limit: Annotated[int | None, option("Days to collect a parcel.", metavar="N")] = None
    when_full: WhenFull = "redirect"
    method: Method = "heuristic"
    time_limit: Seconds = None
    iterations: Iterations = None


@with_table_options("files", FileOptions)
@with_options("options", RunOptions)
def simulate(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="R2, R3, D2, D4, N3, N4, Austin, Seattle, a name such as rat195-2-50-140, or a "
            "file of orders.",
        ),
    ],
    out: Annotated[Path, option("Gets days.csv and each day's JSON files.", metavar="DIR")],
    files: FileOptions,
    settings: GivenSettings,
    options: RunOptions,
    plan_for_no_shows: Annotated[
        bool, option("Price couriers at their expected cost.", "--plan-for-no-shows")
    ] = False,
) -> None:
    """Simulate days on which locker customers may not come. Limits hold for each day."""
    if settings["locker_capacity"] == "default":
        settings["locker_capacity"] = None
    _check_folder(out, [Path(name), *files.files, *settings.files])
    try:
        with console.progress("day 1") as show:
            run = lmdloc.simulate(
                name,
                policy=lmdloc.NoShowPolicy() if plan_for_no_shows else None,
                progress=lambda day, last: show(f"day {day} of {last} done"),
                on_assumption=assume,
                **vars(options),
                **files.keywords,
                **settings,
            )
    except SimulationInterrupted as stop:
        run = stop.simulation
    if run.days:
        with without_ctrl_c():
            run.save(out)
    say(f"{run}\nWrote {out if run.days else 'nothing'}")
    if run.status == "interrupted":
        raise typer.Exit(INTERRUPTED)
    raise typer.Exit(STATUSES.get(run.status, Status.DONE))


def _check_folder(folder: Path, inputs: list[Path | None]) -> None:
    """Try the first thing that will be made: a file in the folder, or a missing folder above it."""
    first = folder / TABLE_FILE
    while not first.parent.exists():
        first = first.parent
    check_outputs([first], inputs)
    for path in filter(None, inputs):
        if DAY_FILE.fullmatch(path.name) and path.resolve().parent == folder.resolve():
            raise InputError(f"{path} is an input, and would be replaced; choose another --out")


@with_table_options("source", Source)
def next_day(
    source: Source,
    plan: PlanFile,
    out: InstanceOut,
    settings: GivenSettings,
    no_shows: Annotated[
        IdList, option("Who did not come to the locker, or was not in.", metavar="ID,ID")
    ] = None,
    refusals: Annotated[
        IdList, option("The couriers who came, and would not deliver.", metavar="ID,ID")
    ] = None,
    orders: Annotated[Path | None, option("The new orders.", metavar="TABLE")] = None,
    orders_sheet: Annotated[str | None, option("Their sheet.", metavar="NAME")] = None,
    orders_day: Annotated[str | None, option("Their day, of several.", metavar="DAY")] = None,
    when_full: WhenFull = "stop",
    can_wait: Annotated[
        IdList, option("Door customers whom a courier may try again.", metavar="ID,ID")
    ] = None,
    returned: Annotated[
        IdList, option("No-shows whose parcel goes back to its sender.", metavar="ID,ID")
    ] = None,
) -> None:
    """Build tomorrow's instance from no-shows, refusals and new orders.

    INSTANCE and its options are today's, as given to solve. A matrix in --distances must also hold
    the new orders, and --column holds for them too.
    """
    check_instance_output(out, [*source.files, *settings.files, plan, orders])
    if (orders_sheet or orders_day) and not orders:
        raise InputError("--orders-sheet and --orders-day need --orders")
    today, new = _read_both_days(source, settings, orders, orders_sheet, orders_day)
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
    save_instance(tomorrow, out)


def _read_both_days(
    source: Source, settings: GivenSettings, orders: Path | None, sheet: str | None, day: str | None
) -> tuple[Instance, Orders]:
    """Read today's instance, and tomorrow's orders."""
    # A matrix for tomorrow may leave out the customers that today's own matrix served.
    own = replace(source, distances=None, distance_unit=None) if _has_own_matrix(source) else source
    if not orders:
        return own.read(settings), Orders((), None)
    if is_name(source.instance) or is_json(source.instance):
        # The orders are the only table, so the options for tables are theirs.
        theirs = {"sheet", "day", "columns", "where", "demand_column", *settings.reading}
        unset: dict[str, Any] = dict.fromkeys(theirs & set(OF_TABLES))
        own = replace(own, **unset)
        sheet, day = sheet or source.sheet, day or source.day
    elif orders.resolve() == Path(source.instance).resolve() and not sheet:
        sheet = source.sheet
        if source.day and not day:
            raise InputError(f"{orders} holds today's orders too; give tomorrow's --orders-day")
    today = own.read(settings)
    return today, lmdloc.read_orders(
        orders,
        today,
        distances=source.distances,
        distance_unit=source.distance_unit,
        sheet=sheet,
        columns=source.columns,
        where=source.where,
        ignore=source.ignore,
        day=day,
        demand_column=source.demand_column,
        encoding=source.encoding,
        on_assumption=assume,
    )


def _has_own_matrix(source: Source) -> bool:
    return (
        bool(source.distances)
        and is_json(source.instance)
        and bool(read_instance(source.instance).distances)
    )


def _ids(lists: IdList, today: Instance) -> Iterator[str]:
    """Split lists of ids at commas. An id that holds one is given alone, or in double quotes."""
    known = Ids(today.places)
    for given in lists or ():
        parts = (
            [[given]]
            if known.find(given)
            else csv.reader(given.splitlines(), skipinitialspace=True)
        )
        yield from (known.find(name) or name for part in parts for name in part if name.strip())
