"""Plans that were made by a user's function, or for a changed copy of the day."""

import reprlib
import time
from collections.abc import Callable
from dataclasses import replace

from lmdloc.model.checker import check
from lmdloc.model.instance import Instance
from lmdloc.model.plan import CourierTrip, Plan, Route
from lmdloc.model.result import Result
from lmdloc.model.validation import InputError, asking

Planner = Callable[[Instance], Plan | Result]


def checked_result(planner: Planner, today: Instance, when: str) -> Result:
    """Ask a user's function for the day's plan, and refuse one that breaks a rule."""
    started = time.perf_counter()
    with asking(f"the plan of {when}"):
        answer = planner(today)
    seconds = time.perf_counter() - started
    plan = answer.plan if isinstance(answer, Result) else answer
    if not (_is_plan(plan) or (plan is None and answer is not None)):
        raise InputError(
            f"on {when}, method returned {reprlib.repr(answer)}; it must return a Result, or a "
            "Plan whose routes are Routes and whose couriers are CourierTrips"
        )
    if isinstance(answer, Plan):
        answer = Result(instance=today, method="own", status="feasible", plan=answer)
    return replace(recosted(answer, today, when), seconds=seconds)


def _is_plan(plan: object) -> bool:
    return (
        isinstance(plan, Plan)
        and all(isinstance(route, Route) for route in plan.routes)
        and all(isinstance(trip, CourierTrip) for trip in plan.couriers)
    )


def recosted(result: Result, today: Instance, when: str) -> Result:
    """Check a result on the day itself. That of a changed copy loses its cost and its bound."""
    if result.instance is not today:
        plan = result.plan and replace(result.plan, cost=None, status="feasible", lower_bound=None)
        status = plan.status if plan else result.status
        result = replace(
            result, instance=today, plan=plan, status=status, lower_bound=None, trace=()
        )
    if result.plan is None:
        return result
    if not (report := check(today, result.plan)):
        raise InputError(f"the plan of {when} is not valid: {'; '.join(report.faults)}")
    cost = report.cost if result.plan.cost is None else result.plan.cost
    return replace(result, plan=replace(result.plan, instance=today.name, cost=cost))
