"""What to tell a user who gets no plan, and which limits matter, by lifting each in turn."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from lmdloc.formulation.network import Network
from lmdloc.model.instance import Instance
from lmdloc.model.plan import FLEETS
from lmdloc.solvers.methods import Options
from lmdloc.solvers.obstacles import find_obstacle
from lmdloc.solvers.search import OutOfTime, Search

TRIAL_ITERATIONS, TRIAL_SECONDS = 2_000, 1.0

# A kind of fleet, and one of its fields.
Limit = tuple[str, str]


def without_a_plan(search: Search, method: str) -> str:
    """Say what to make of a search without a plan."""
    try:
        limits = _hard_limits(search.instance, partial(_has_plan_soon, search))
    except OutOfTime:
        limits = ""
    if search.is_infeasible:
        return limits and f"The likely cause is {limits}: without that limit there is a plan."
    advice = "another seed" if method in ("auto", "exact", "heuristic") else "the method auto"
    return (
        "No plan was found within the limit, but one may exist. "
        f"Try a longer time limit, or {advice}."
    ) + (limits and f" Failing that, the search finds a plan at once without {limits}.")


def _has_plan_soon(failed: Search, instance: Instance) -> bool:
    """Whether a brief run of the heuristic finds a plan, within twice the failed search's limit."""
    deadline = 2 * (failed.time_limit - failed.set_up)
    if failed.elapsed >= deadline:
        raise OutOfTime
    with failed.clock_stopped():
        from lmdloc.solvers import compiling, heuristic
    network = Network(instance)
    trial = Search(instance, min(TRIAL_SECONDS, deadline - failed.elapsed), clock=failed.clock)
    if not find_obstacle(network):
        with compiling.compiling(failed):
            heuristic.improve(network, trial, Options(TRIAL_ITERATIONS))
    return trial.plan is not None


def _hard_limits(instance: Instance, has_plan: Callable[[Instance], bool]) -> str:
    """Name the limits without which a plan is found, or nothing if they do not seem to matter."""
    limits = [
        (kind, field)
        for kind in FLEETS
        for field in ("vehicles", "max_hours")
        if _is_set(instance, kind, field)
    ]
    if not limits or has_plan(instance) or not has_plan(_without(instance, limits)):
        return ""
    if alone := [limit for limit in limits if has_plan(_without(instance, [limit]))]:
        return " or ".join(map("_".join, alone))
    return f"several of {', '.join(map('_'.join, limits))} together"


def _is_set(instance: Instance, kind: str, field: str) -> bool:
    own = [locker.local for locker in instance.lockers] if kind == "local" else []
    fleets = filter(None, [getattr(instance.fleets, kind), *own])
    return any(getattr(fleet, field) is not None for fleet in fleets)


def _without(instance: Instance, limits: Iterable[Limit]) -> Instance:
    fleets, lockers = instance.fleets, instance.lockers
    for kind, field in limits:
        lifted: dict[str, Any] = {field: None}
        if fleet := getattr(fleets, kind):
            fleets = replace(fleets, **{kind: replace(fleet, **lifted)})
        if kind == "local":
            lockers = [
                replace(one, local=one.local and replace(one.local, **lifted)) for one in lockers
            ]
    return replace(instance, fleets=fleets, lockers=lockers)
