"""One day on one instance: the run behind Tables 5 to 7, Fig. 3 and two of our questions."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from lmdloc.generator import Recipe
from lmdloc.io.reading import is_name, read
from lmdloc.model.instance import Instance
from lmdloc.model.plan import Plan
from lmdloc.solvers import METHODS, solve
from lmdloc.study.running import versions
from lmdloc.study.running.experiment import Experiment, Run, grid
from lmdloc.study.running.parameters import SETTINGS
from lmdloc.study.runs.plan_rows import describe, digest
from lmdloc.study.runs.scenarios import Scenario

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["MILP", "PROOFS", "fits", "results", "results_by", "solve_draw"]

TIME_LIMIT = 600.0
ITERATIONS = 120_000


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
    day = scenario.apply(read_quietly(instance, seed, settings))
    options: dict[str, Any] = {"time_limit": time_limit, "iterations": iterations}
    if not is_name(instance):  # A file leaves nothing to draw, so the seed goes to the search.
        options["seed"] = seed
    start = best_plan_of(after, instance, settings, method, options)
    return describe(solve(day, method, start=start, threads=1, clock="cpu", **options))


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
    return describe(result) | {"sha256": digest(day)}


def read_quietly(instance: str, seed: int, settings: Mapping[str, Any]) -> Instance:
    """Read as :func:`lmdloc.read` does. The page has printed the assumptions once already."""
    return read(instance, seed=seed, on_assumption=lambda _: None, **settings)


def best_plan_of(
    scenarios: str | None, file: str, settings: Run, method: str, options: Run
) -> Plan | None:
    """Return the cheapest plan for a file in these scenarios, each solved as its own run is."""
    if scenarios is None:
        return None
    contents = versions.files([file, *settings.values()])
    task = json.dumps([file, settings, method, options, contents])
    return _best_plan(tuple(Scenario(*values) for values in json.loads(scenarios)), task)


def _best_plan(scenarios: tuple[Scenario, ...], task: str) -> Plan | None:
    plans = [_plan(one, _with_fewer_options(one, scenarios), task) for one in scenarios]
    return min(filter(None, plans), key=lambda plan: plan.cost, default=None)


@lru_cache(maxsize=256)
def _plan(scenario: Scenario, earlier: tuple[Scenario, ...], task: str) -> Plan | None:
    file, settings, method, options, _ = json.loads(task)
    day = scenario.apply(read_quietly(file, 0, settings))
    start = _best_plan(earlier, task)
    return solve(day, method, start=start, threads=1, clock="cpu", **options).plan


def _with_fewer_options(one: Scenario, others: Iterable[Scenario]) -> tuple[Scenario, ...]:
    return tuple(other for other in others if other.allows_less_than(one))


DRAWN = Experiment("single-period-draws", solve_draw)
OPTIMA = Experiment("single-period-optima", prove_draw)
PROOFS = Experiment("local-range-proofs", solve_draw)
# No page shows these runs. They take moments, so they can tell whether an edit has changed the
# model behind the ten-minute ones.
_WITNESSES = grid(
    instance=["att48-2-4-7", "pr76-2-4-7", "eil101-2-4-7"],
    seed=range(2),
    method="milp",
    time_limit=TIME_LIMIT,
)
MILP = Experiment("single-period-milp", solve_draw, runs=_WITNESSES)


def results(
    runs: Iterable[Run],
    method: str = "heuristic",
    *,
    iterations: int = ITERATIONS,
    time_limit: float = TIME_LIMIT,
    table: str = DRAWN.name,
    **how: Any,
) -> "DataFrame":
    """Return a row for each run, from the store or by solving. ``how`` is for the experiment.

    With the method ``exact``, :func:`prove_draw` takes the drawn instances that are within its
    size limit. All else goes to the heuristic in :func:`solve_draw`, and into ``table``.
    """
    import pandas as pd

    runs = _with_own_courier_rule([_with_couriers_switch(run) for run in runs])
    is_proved = [
        method == "exact" and is_name(run["instance"]) and fits(run, method) for run in runs
    ]
    to_prove = [run for run, proved in zip(runs, is_proved, strict=True) if proved]
    to_search = _in_turn([run for run, proved in zip(runs, is_proved, strict=True) if not proved])
    parts = []
    if to_prove:
        parts.append(OPTIMA.results([run | {"time_limit": time_limit} for run in to_prove], **how))
    if to_search or not to_prove:
        budget = {"method": "heuristic", "iterations": iterations}
        parts.append(replace(DRAWN, name=table).results([r | budget for r in to_search], **how))
    return pd.concat(parts, ignore_index=True)


def results_by(experiment: Experiment, runs: Iterable[Run], **how: Any) -> "DataFrame":
    """Return the rows of runs that name their own method, such as those of :data:`MILP`."""
    runs = _with_own_courier_rule([_with_couriers_switch(run) for run in runs], is_quiet=True)
    return experiment.results(runs, **how)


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


def _with_couriers_switch(run: Run) -> Run:
    return run if run.get("couriers", True) else run | {"coverage": None}


def _with_own_courier_rule(runs: list[Run], is_quiet: bool = False) -> list[Run]:
    """Read each file once, aloud. Its courier rule stands wherever a run does not change it."""
    rules: dict[str, Run] = {}
    for run in runs:
        if (name := run["instance"]) not in rules and not is_name(name):
            settings = _settings(run)
            rule = (
                read_quietly(name, 0, settings) if is_quiet else read(name, **settings)
            ).couriers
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
