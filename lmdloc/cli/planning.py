"""The commands for a single day: solve, check, generate and convert."""

import re
import signal
from collections.abc import Container, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import lmdloc
from lmdloc.cli import console
from lmdloc.cli.console import STATUSES, Status, complain, say
from lmdloc.cli.options import (
    GivenSettings,
    Iterations,
    Method,
    PlanFile,
    Seconds,
    Source,
    option,
    settings_options,
    with_options,
    with_table_options,
)
from lmdloc.export import MAPS, MODELS, PICTURES, TIMETABLES, VIEWS, check_outputs, suffix_of
from lmdloc.generator import Recipe
from lmdloc.model.geometry import coordinates
from lmdloc.model.instance import Instance
from lmdloc.model.result import Result
from lmdloc.model.timetable import minutes_after_midnight
from lmdloc.model.validation import InputError, choice, warn
from lmdloc.plots.web_map import Tiles
from lmdloc.settings import Settings
from lmdloc.solvers import DEFAULT_SECONDS, METHODS, MOST_CUSTOMERS, refuse_if_too_large

WARM_UP_SHARE, MOST_WARM_UP_SECONDS = 0.1, 2.0
InstanceOut = Annotated[
    Path, option("The instance in JSON, or the paper's model as .lp or .mps.", metavar="FILE")
]


@with_table_options("source", Source)
def solve(
    source: Source,
    settings: GivenSettings,
    method: Method = "auto",
    time_limit: Seconds = None,
    iterations: Iterations = None,
    seed: Annotated[int, option("For the heuristic's random choices.", metavar="N")] = 0,
    out: Annotated[
        list[Path] | None,
        option("The plan as .json, .csv, .xlsx or .geojson. May be repeated.", metavar="FILE"),
    ] = None,
    plot: Annotated[Path | None, option("A .png, .svg or .pdf picture.", metavar="FILE")] = None,
    map_: Annotated[Path | None, option("An .html map.", "--map", metavar="FILE")] = None,
    tiles: Annotated[
        str | None, option("The map's street tiles, with {z}, {x} and {y}.", metavar="URL")
    ] = None,
    tiles_credit: Annotated[str | None, option("Who made those tiles.", metavar="TEXT")] = None,
    start: Annotated[
        Path | None,
        option("When the vans leave, or a plan in JSON to start from.", metavar="HH:MM|FILE"),
    ] = None,
    start_time: Annotated[
        str | None, option("When the vans leave, if --start is a plan.", metavar="HH:MM")
    ] = None,
    warm_start: Annotated[
        bool, option("Start milp from the heuristic's plan, not cold.", "--warm-start")
    ] = False,
    solver: Annotated[str | None, option("For cvxpy: HIGHS, SCIP, ...", metavar="NAME")] = None,
    threads: Annotated[int | None, option("For the heuristic.", metavar="N")] = None,
) -> None:
    """Plan one day's deliveries. Ctrl-C keeps the best plan so far."""
    choice(method, "--method", METHODS)
    if warm_start and method != "milp":
        raise InputError(f"--warm-start applies to the method milp, not {method}")
    for name, path, suffixes in (("--plot", plot, PICTURES), ("--map", map_, MAPS)):
        if path:
            choice(suffix_of(path), f"the extension of {name}", suffixes)
    streets = Tiles(tiles, tiles_credit)
    outputs = [*(out or ()), *filter(None, (plot, map_))]
    _refuse_foreign_formats(outputs, MODELS, "a plan is written as .json, .csv, .xlsx or .geojson")
    if start and _is_a_time(start):
        if start_time:
            raise InputError("--start and --start-time both give a time; leave out one")
        start, start_time = None, str(start)
    _check_start_time(start_time, outputs)
    check_outputs(outputs, [*source.files, *settings.files, start])
    instance = source.read(settings, MOST_CUSTOMERS)
    refuse_if_too_large(instance, method)
    if any(suffix_of(path) in (*PICTURES, *MAPS, ".geojson") for path in outputs):
        coordinates(instance)
    arguments = {
        "time_limit": time_limit,
        "iterations": iterations,
        "seed": seed,
        "threads": threads,
        "solver": solver,
        "start": lmdloc.read_plan(start) if start else None,
    }
    result = _search(instance, method, warm_start, arguments)
    written = _save(result, outputs, streets, start_time) if result.plan else []
    say(result)
    if result.plan is None:
        raise typer.Exit(STATUSES[result.status])
    console.show_plan(instance, lmdloc.check(instance, result.plan))
    if written:
        say(f"\nWrote {', '.join(map(str, written))}")
    if len(written) < len(outputs):
        raise typer.Exit(Status.BAD_INPUT)


def _is_a_time(start: Path) -> bool:
    return bool(re.fullmatch(r"\d[\d:.h]{0,7} ?([AaPp][Mm])?", str(start))) and not start.exists()


def _check_start_time(start_time: str | None, outputs: list[Path]) -> None:
    if start_time is not None:
        minutes_after_midnight(start_time)
        if not any(suffix_of(path) in (*TIMETABLES, *MAPS) for path in outputs):
            warn("clock times go only to a workbook, a CSV file or a map; add --out plan.xlsx")


def _search(instance: Instance, method: str, warm_start: bool, arguments: dict[str, Any]) -> Result:
    try:
        with console.progress(f"{method}: starting") as show:
            arguments["progress"] = lambda bounds: show(console.describe_bounds(bounds))
            if warm_start:
                result = _from_the_heuristic(instance, method, arguments)
            else:
                result = lmdloc.solve(instance, method, **arguments)
    except lmdloc.Interrupted as stop:
        return _with_note(stop.result, "Interrupted: this is the best so far.")
    return result


def _from_the_heuristic(instance: Instance, method: str, arguments: dict[str, Any]) -> Result:
    """Spend the first part of the time limit on the heuristic, and the rest on the method."""
    limit = DEFAULT_SECONDS if arguments["time_limit"] is None else arguments["time_limit"]
    budget = limit if arguments["iterations"] else min(WARM_UP_SHARE * limit, MOST_WARM_UP_SECONDS)
    arguments["time_limit"] = budget
    first = lmdloc.solve(instance, "heuristic", **arguments)
    if first.status == "infeasible" or first.seconds >= limit:
        return first
    arguments.update(time_limit=limit - first.seconds, start=first.plan)
    try:
        second = lmdloc.solve(instance, method, **arguments)
    except lmdloc.Interrupted as stop:
        raise lmdloc.Interrupted(stop.result if stop.result.plan else first) from None
    return replace(second, seconds=first.seconds + second.seconds)


def _with_note(result: Result, note: str) -> Result:
    return replace(result, message=f"{result.message}\n{note}".strip())


def _save(result: Result, outputs: list[Path], tiles: Tiles, start: str | None) -> list[Path]:
    """Write the plan first, and then each view of it: one that fails costs none of the others."""
    written = []
    with without_ctrl_c():
        for path in sorted(outputs, key=lambda path: suffix_of(path) in VIEWS):
            try:
                lmdloc.write(
                    result, path, start=start, tiles=tiles.address, tiles_credit=tiles.credit
                )
                written.append(path)
            except Exception as error:
                complain(
                    error if isinstance(error, InputError) else f"cannot write {path}: {error}"
                )
    return written


@contextmanager
def without_ctrl_c() -> Iterator[None]:
    """An impatient second Ctrl-C must not lose the plan that the first one kept."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@with_table_options("source", Source)
def check(
    source: Source,
    plan: PlanFile,
    settings: GivenSettings,
    out: Annotated[Path | None, option("The valid plan in JSON.", metavar="FILE")] = None,
) -> None:
    """Recompute a plan's cost, and list every rule that it breaks.

    The plan may also be a .sol file, with another solver's solution of the model from convert.
    """
    check_outputs([out], [*source.files, *settings.files, plan])
    instance = source.read(settings)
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


@with_options("settings", settings_options)
def generate(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME", help="base-lockers-locker customers-door customers: att48-3-15-29."
        ),
    ],
    out: InstanceOut,
    settings: GivenSettings,
    seed: Annotated[int, option("Selects the draw.", metavar="N")] = 0,
) -> None:
    """Draw an instance from TSPLIB points, as the paper does."""
    check_instance_output(out, [Path(Recipe.parse(name).base), *settings.files])
    save_instance(Settings.of(settings).apply(lmdloc.generate(name, seed)), out)


@with_table_options("source", Source)
def convert(source: Source, out: InstanceOut, settings: GivenSettings) -> None:
    """Write a table or an instance as JSON, LP or MPS."""
    check_instance_output(out, [*source.files, *settings.files])
    save_instance(source.read(settings), out)


def check_instance_output(out: Path, inputs: list[Path | None]) -> None:
    check_outputs([out], inputs)
    _refuse_foreign_formats([out], VIEWS, "an instance is written as .json, .lp or .mps")


def _refuse_foreign_formats(outputs: list[Path], suffixes: Container[str], advice: str) -> None:
    for path in outputs:
        if suffix_of(path) in suffixes or suffix_of(path) in (".xls", ".ods", ".tsv"):
            raise InputError(f"cannot write {path} in that format; {advice}")


def save_instance(instance: Instance, out: Path) -> None:
    if suffix_of(out) in MODELS:
        lmdloc.write_model(instance, out)
    else:
        lmdloc.write(instance, out)
    say(f"{console.describe_instance(instance)}\nWrote {out}")
