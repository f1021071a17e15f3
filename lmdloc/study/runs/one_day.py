"""One day on one instance: the run behind Tables 5 to 7, Fig. 3 and two of our questions."""

import hashlib
import json
import math
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from lmdloc.generator import PAPER_INSTANCES, Recipe
from lmdloc.io.json_files import write
from lmdloc.io.reading import is_name, read
from lmdloc.model.checker import check
from lmdloc.model.instance import Instance
from lmdloc.model.plan import Plan
from lmdloc.model.result import MODES, Result
from lmdloc.model.scenarios import Scenario
from lmdloc.solvers import METHODS, default_iterations, solve
from lmdloc.study.experiment import Experiment, Run
from lmdloc.study.parameters import SETTINGS

if TYPE_CHECKING:
    from pandas import DataFrame

TIME_LIMIT = 600.0
ITERATIONS = 120_000


class Search(NamedTuple):
    method: str
    time_limit: float | None
    iterations: int | None
    seed: int


def solve_draw(
    instance: str,
    seed: int,
    method: str,
    time_limit: float | None = None,
    iterations: int | None = None,
    coverage: float | None = 1.5,
    local_fleet: bool = True,
    compensation: str = "locker",
    max_deliveries: int = 1,
    radius: float | None = None,
    after: str | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Draw or read an instance, put it in a :class:`.Scenario`, solve it, and describe the plan.

    ``after`` lists, in JSON, scenarios with fewer options. The search starts from their best plan.
    """
    scenario = Scenario(coverage, local_fleet, compensation, max_deliveries, radius)
    earlier = tuple(Scenario(*values) for values in json.loads(after or "[]"))
    day = read_quietly(instance, seed, settings)
    if method == "heuristic" and iterations is None and time_limit is None:
        iterations = max(ITERATIONS, default_iterations(day))
    # A file leaves nothing to draw, so the seed goes to the search.
    search = Search(method, time_limit, iterations, 0 if is_name(instance) else seed)
    return describe_day(_solved(day, scenario, earlier, search))


def prove_draw(
    instance: str,
    seed: int,
    time_limit: float,
    method: str = "exact",
    coverage: float | None = 1.5,
    local_fleet: bool = True,
    compensation: str = "locker",
    max_deliveries: int = 1,
    radius: float | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Solve a draw with a proof, and add a digest by which others can recognise the instance."""
    scenario = Scenario(coverage, local_fleet, compensation, max_deliveries, radius)
    day = scenario.apply(read_quietly(instance, seed, settings))
    result = solve(day, method, time_limit=time_limit, threads=1, clock="cpu")
    return describe_day(result) | {"sha256": digest(day)}


def read_quietly(instance: str, seed: int, settings: Mapping[str, Any]) -> Instance:
    """Read as :func:`lmdloc.read` does. The page has printed the assumptions once already."""
    return read(instance, seed=seed, on_assumption=lambda _: None, **settings)


def _solved(day: Instance, one: Scenario, earlier: tuple[Scenario, ...], search: Search) -> Result:
    plans = [_plan(day, other, _with_fewer_options(other, earlier), search) for other in earlier]
    start = min(filter(None, plans), key=lambda plan: plan.cost, default=None)
    return solve(one.apply(day), start=start, threads=1, clock="cpu", **search._asdict())


@lru_cache(maxsize=64)
def _plan(day: Instance, one: Scenario, fewer: tuple[Scenario, ...], search: Search) -> Plan | None:
    return _solved(day, one, fewer, search).plan


def _with_fewer_options(one: Scenario, others: Iterable[Scenario]) -> tuple[Scenario, ...]:
    return tuple(other for other in others if other.allows_less_than(one))


DRAWN = Experiment("single-period-draws", solve_draw)
OPTIMA = Experiment("single-period-optima", prove_draw)
PROOFS = Experiment("local-range-proofs", solve_draw)
MILP = Experiment("single-period-milp", solve_draw)


def results(
    runs: Iterable[Run],
    method: str = "heuristic",
    *,
    iterations: int | None = None,
    time_limit: float = TIME_LIMIT,
    table: str = DRAWN.name,
    **how: Any,
) -> "DataFrame":
    """Return a row for each run, from the store or by solving. ``how`` is for the experiment.

    With the method ``exact``, :func:`prove_draw` takes the drawn instances that are within its
    size limit. All else goes to the heuristic in :func:`solve_draw`, and into ``table``. By
    default its ``iterations`` follow the size of the day.
    """
    import pandas as pd

    runs = _with_courier_rule(runs)
    names = {run["instance"] for run in runs if method == "exact" and is_name(run["instance"])}
    provable = {name for name in names if fits({"instance": name}, method)}
    to_prove = [run for run in runs if run["instance"] in provable]
    to_search = _in_turn([run for run in runs if run["instance"] not in provable])
    parts = []
    if to_prove:
        parts.append(OPTIMA.results([run | {"time_limit": time_limit} for run in to_prove], **how))
    if to_search or not to_prove:
        for run in to_search:
            is_usual = iterations is None and run["instance"] in PAPER_INSTANCES
            run |= {"method": "heuristic", "iterations": ITERATIONS if is_usual else iterations}
        parts.append(replace(DRAWN, name=table).results(to_search, **how))
    return pd.concat(parts, ignore_index=True)


def results_by(experiment: Experiment, runs: Iterable[Run], **how: Any) -> "DataFrame":
    """Return the rows of runs that name their own method, such as those of :data:`MILP`."""
    return experiment.results(_with_courier_rule(runs, is_quiet=True), **how)


def fits(run: Run, method: str) -> bool:
    """Whether a run's instance is within a method's size limit."""
    if is_name(run["instance"]):
        recipe = Recipe.parse(run["instance"])
        doors, lockers = recipe.num_door_customers, recipe.num_lockers
    else:
        day = read_quietly(run["instance"], 0, _settings(run))
        doors, lockers = len(day.door_customers), len(day.lockers)
    return doors <= METHODS[method].most_door_customers and lockers <= METHODS[method].most_lockers


def _settings(run: Run) -> Run:
    return {name: run[name] for name in SETTINGS if name in run and name not in Scenario._fields}


def _with_courier_rule(runs: Iterable[Run], is_quiet: bool = False) -> list[Run]:
    """Read each file once, aloud. Its courier rule stands wherever a run does not change it."""
    rules: dict[str, Run] = {}
    runs = [run if run.get("couriers", True) else run | {"coverage": None} for run in runs]
    for run in runs:
        if (name := run["instance"]) not in rules and not is_name(name):
            own = _settings(run)
            rule = (read_quietly(name, 0, own) if is_quiet else read(name, **own)).couriers
            rules[name] = {n: getattr(rule, n) for n in Scenario._fields if hasattr(rule, n)}
    return [rules.get(run["instance"], {}) | run for run in runs]


def _in_turn(runs: list[Run]) -> list[Run]:
    """Start a file's scenarios from those with fewer options, so that more never costs more.

    On a large file the heuristic's noise can exceed what an option saves.
    """
    scenarios = [Scenario(**{n: run[n] for n in Scenario._fields if n in run}) for run in runs]
    of_file: dict[str, dict[Scenario, None]] = {}
    for run, scenario in zip(runs, scenarios, strict=True):
        if not is_name(run["instance"]):
            of_file.setdefault(run["instance"], {})[scenario] = None
    ordered = []
    for run, scenario in zip(runs, scenarios, strict=True):
        earlier = _with_fewer_options(scenario, of_file.get(run["instance"], ()))
        ordered.append(run | {"after": json.dumps(earlier)} if earlier else run)
    return ordered


def describe_day(result: Result) -> dict[str, Any]:
    """Return the solver's numbers, the instance's size, and the work of each fleet."""
    found = [round(bounds.seconds, 3) for bounds in result.trace if bounds.cost is not None]
    row: dict[str, Any] = {
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "seconds": round(result.seconds, 3),
        "first_plan_seconds": found[0] if found else None,
    }
    row |= _instance_facts(result.instance) | _plan_facts(result)
    if result.plan and result.method != "heuristic":  # Its plans are quickly found again.
        routes = [(route.fleet, route.start, *route.stops) for route in result.plan.routes]
        trips = [("courier", trip.courier, *trip.customers) for trip in result.plan.couriers]
        row["plan"] = "; ".join(" ".join(words) for words in (*routes, *trips))
    return row


def digest(instance: Instance) -> str:
    """Return the SHA-256 of the instance's JSON file, with Unix line ends."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "instance.json")
        write(instance, path)
        return hashlib.sha256(path.read_text(encoding="utf-8").encode()).hexdigest()


def _instance_facts(instance: Instance) -> dict[str, Any]:
    doors, local = [door.id for door in instance.door_customers], instance.fleets.local
    in_range = 0
    if local and local.vehicles != 0:
        reach = instance.distance_matrix([locker.id for locker in instance.lockers], doors)
        radius = math.inf if local.max_radius is None else local.max_radius
        in_range = int(((reach <= radius) & (reach < math.inf)).any(axis=0).sum())
    return {
        "lockers": len(instance.lockers),
        "locker_customers": len(instance.locker_customers),
        "door_customers": len(doors),
        "doors_in_range": in_range,
    }


def _plan_facts(result: Result) -> dict[str, Any]:
    measured = check(result.instance, result.plan).routes if result.plan else ()
    routes = {mode: [route for route in measured if route.fleet == mode] for mode in MODES}
    row: dict[str, Any] = {}
    for mode in MODES:
        row[f"{mode}_routes"] = len(routes[mode])
        row[f"{mode}_stops"] = sum(len(route.stops) for route in routes[mode])
        row[f"{mode}_distance"] = result.distances[mode]
        row[f"{mode}_cost"] = result.costs[mode]
    capacity = result.instance.fleets.professional.capacity
    row["full_professional_routes"] = sum(van.load == capacity for van in routes["professional"])
    row["lockers_with_local_routes"] = len({route.start for route in routes["local"]})
    return row if result.plan else dict.fromkeys(row)
