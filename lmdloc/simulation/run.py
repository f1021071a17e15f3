"""Plans each day, draws who comes, and carries the rest over."""

import math
import reprlib
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import timedelta
from typing import Any

from lmdloc.io.reading import Notify, Table, print_assumption
from lmdloc.model.checker import check
from lmdloc.model.couriers import PayRule
from lmdloc.model.instance import Instance
from lmdloc.model.plan import CourierTrip, Plan, Route
from lmdloc.model.result import Result
from lmdloc.model.validation import InputError, asking, choice, flag, integer, number
from lmdloc.settings import Settings
from lmdloc.simulation.attendance import Curve, as_curve
from lmdloc.simulation.carry_over import WHEN_FULL, LockerFullError
from lmdloc.simulation.horizon import ACCEPTING, COMING, Draw
from lmdloc.simulation.orders import draw_orders
from lmdloc.simulation.outcome import Day, Simulation
from lmdloc.simulation.policy import NoShowPolicy
from lmdloc.simulation.world import Acceptance, Attendance, World
from lmdloc.solvers import Interrupted, default_iterations, solve

Planner = Callable[[Instance], Plan | Result]


class SimulationInterrupted(Interrupted):
    """Ctrl-C ended a simulation. Its ``simulation`` holds the days that were finished."""

    def __init__(self, result: Result, simulation: Simulation) -> None:
        super().__init__(result)
        self.args, self.simulation = (result, simulation), simulation


class _NoPlanError(Exception):
    """A day has no plan. The arguments are the solver's status and the cause."""


def simulate(
    name: "Table | Instance | Draw",
    *,
    attendance: Curve | Attendance = 0.6,
    acceptance: float | Acceptance = 1.0,
    offers: PayRule | None = None,
    seed: int = 0,
    replication: int = 0,
    days: int | None = None,
    last_day: int | None = None,
    warm_up: int = 0,
    clear: bool = False,
    deadline: int = 2,
    couriers: bool = True,
    compensation: str | None = None,
    rate: float | None = None,
    coverage: float | None = None,
    max_deliveries: int | None = None,
    capacity: float | str | Mapping[str, float | None] | None = "default",
    when_full: str = "redirect",
    pickup_limit: int | None = None,
    policy: NoShowPolicy | None = None,
    method: str | Planner = "heuristic",
    iterations: int | None = None,
    time_limit: float | None = None,
    clock: str = "wall",
    progress: Callable[[int, int], None] | None = None,
    on_assumption: Notify = print_assumption,
    **settings: Any,
) -> Simulation:
    """Simulate days of deliveries in which locker customers may not come, or refuse to deliver.

    Parameters
    ----------
    name
        An instance of Table 8 (``R2``, ``R3``, ``D2``, ``D4``, ``N3``, ``N4``); a base with the
        counts of the whole horizon, such as ``rat195-2-50-140``; a real city (``Austin``,
        ``Seattle``); or the orders of all days, as an :class:`Instance` or as a file or DataFrame
        that :func:`lmdloc.read` takes. A table's optional column ``day`` holds numbers or dates.
        With dates, nothing is delivered on a weekday that never has orders.
    attendance
        γ, from 0 to 1: the chance that a waiting locker customer comes on a given day. Or a curve
        of such chances by days waited, whose last goes on: see :func:`fit_attendance`. Or a
        function ``f(customer, days_waited)`` that returns it for a :class:`Customer`, where
        ``days_waited`` is 0 on the day of the order.
    acceptance
        The chance that a courier who comes takes the parcels planned for them, or a function
        ``g(offer)`` that returns it for an :class:`Offer`. One who refuses collects their own
        parcel and is not paid. The others stay behind, as after a no-show.
    offers
        A function from an :class:`Offer` to its fee, or to None to leave the pair out. It is
        applied to each day, as by :meth:`Instance.with_offers`.
    seed
        Selects who comes and accepts, and whatever ``name`` leaves to chance: lockers, customers
        and days. Runs that differ only in chances, fees or policy meet the same luck.
    replication
        Selects anew who comes and accepts, and keeps the rest.
    days
        The days over which the orders are spread at random, if there is no ``day`` column. By
        default it is Table 8's number, 20 for a city, or enough for at most 35 orders a day.
    last_day
        Ends the run early, after this day.
    warm_up
        The first days, which start from empty lockers, are left out of the totals.
    clear
        Adds a day without orders that delivers the parcels still open, so that all are paid for.
        What the warm-up left open is priced in the same way, and taken off the totals.
    deadline
        The working days to deliver a door parcel. On the last, only a vehicle may take it.
    couriers
        Whether locker customers deliver at all.
    compensation, rate, coverage, max_deliveries
        The :class:`~lmdloc.CourierRule`. By default it is the file's own, or the paper's. With
        ``fixed`` and no rate, the fee is half the mean detour-based fee over the allowed pairs.
    capacity
        Of each locker: a number, ``unlimited`` (or None), or these by locker id. ``default`` keeps
        ``locker_capacity``, the file's own, or Table 2 on the mean day. The vehicles keep theirs.
    when_full
        If a locker has no room for a customer who chose it, ``stop`` ends the run, as in the
        paper. ``redirect`` sends them to the nearest locker with room, or to the warehouse.
    pickup_limit
        The days that a locker customer has to collect, counting the day of the order. The parcel
        then goes back to its sender, at no cost. By default it waits for ever.
    policy
        A planner that allows for no-shows. By default, each day is planned as if everyone comes.
    method, iterations, time_limit, clock
        For :func:`lmdloc.solve`, each day. Without a limit, the heuristic's iterations follow the
        day's size, so that the same seed gives the same days. ``method`` may also be your own
        function from a day's :class:`Instance` to a :class:`Plan` or a :class:`Result`.
    progress
        Called after each day, with its number and the number of the last day.
    on_assumption, **settings
        As for :func:`lmdloc.read`, such as ``local_cost=0.5`` or ``distances="roads.csv"``.

    Raises
    ------
    InputError
        If an argument is wrong. If your function fails or breaks a rule, it names the day.
    Interrupted
        On Ctrl-C. Its ``simulation`` holds the days that were finished.
    """
    if not isinstance(policy, NoShowPolicy | None):
        raise InputError(f"policy must be a NoShowPolicy or None, not {policy!r}")
    if offers is not None and not callable(offers):
        raise InputError(f"offers must be a function from an Offer to a fee, not {offers!r}")
    has_limit = iterations is not None or time_limit is not None
    if callable(method) and has_limit:
        raise InputError("iterations and time_limit do not reach your own method; set them in it")
    settings["couriers"] = flag(couriers, "couriers")
    if couriers:
        settings.update(
            compensation=compensation, rate=rate, coverage=coverage, max_deliveries=max_deliveries
        )
    draw = draw_orders(name, seed, days, on_assumption, settings)
    world = World(
        city=_with_capacity(replace(draw.instance, customers=()), capacity),
        draw=draw,
        attendance=attendance if callable(attendance) else as_curve(attendance),
        acceptance=acceptance if callable(acceptance) else number(acceptance, "acceptance", 0, 1),
        luck_to_come=draw.luck(integer(replication, "replication"), COMING),
        luck_to_accept=draw.luck(int(replication), ACCEPTING),
        offers=offers,
        deadline=integer(deadline, "deadline", 1),
        pickup_limit=math.inf if pickup_limit is None else integer(pickup_limit, "pickup_limit", 1),
        when_full=choice(when_full, "when_full", WHEN_FULL),
    )
    last = len(draw.orders)
    if last_day is not None:
        last = min(integer(last_day, "last_day", 1), last)
    if integer(warm_up, "warm_up") >= last:
        raise InputError(f"a warm_up of {warm_up} leaves none of the {last} days to count")
    if draw.first_date and draw.closed_days:
        dates = [draw.first_date + timedelta(day - 1) for day in draw.closed_days if day <= 7]
        weekdays = " or ".join(f"{one:%A}" for one in sorted(dates))
        on_assumption(f"nothing is delivered on a {weekdays}, as no order has such a date")

    def solver(today: Instance, when: str) -> Result:
        if callable(method):
            return checked_result(method, today, when)
        follows_size = method == "heuristic" and not has_limit
        budget = default_iterations(today) if follows_size else iterations
        limits: dict[str, Any] = {"iterations": budget, "time_limit": time_limit, "clock": clock}
        return solve(today, method, seed=seed, threads=1, **limits)

    return _run(world, solver, policy, last, int(warm_up), flag(clear, "clear"), progress)


def _run(
    world: World,
    solver: Callable[[Instance, str], Result],
    policy: NoShowPolicy | None,
    last: int,
    warm_up: int,
    clear: bool,
    progress: Callable[[int, int], None] | None,
) -> Simulation:
    done: list[Day] = []
    inherited: Day | None = None

    def planned(morning: Day, when: str, seen: Instance | None = None) -> Day:
        today = morning.result.instance
        result = recosted(solver(seen or today, when), today, when)
        if result.plan is None:
            raise _NoPlanError(result.status, result.message or "no plan within the time limit")
        return replace(morning, result=result)

    def ended(status: str = "complete", cause: object = "") -> Simulation:
        message = cause and f"Stopped on day {len(done) + 1}: {cause}"
        return Simulation(
            name=world.city.name,
            days=tuple(done),
            status=status,
            message=str(message),
            warm_up=warm_up,
            inherited=inherited,
        )

    try:
        for day in range(1, last + 1):
            today = world.morning(day, done)
            instance, past = today.result.instance, [earlier.result for earlier in done]
            attendance = world.chances(day, instance)
            if not today.is_closed:
                seen = policy.priced(instance, attendance, past) if policy else None
                today = planned(today, f"day {day}", seen)
            done.append(world.evening(day, today, attendance))
            if clear and day == warm_up:
                inherited = planned(world.clearing(done), "the day that clears the warm-up")
            if progress:
                progress(day, last)
        if clear:
            done.append(planned(world.clearing(done), f"day {last + 1}"))
    except LockerFullError as error:
        return ended("infeasible", error)
    except _NoPlanError as error:
        return ended(*error.args)
    except KeyboardInterrupt as interrupt:
        unplanned = Result(instance=world.city, method="", status="unknown", plan=None)
        result = interrupt.result if isinstance(interrupt, Interrupted) else unplanned
        raise SimulationInterrupted(result, ended("interrupted", "Ctrl-C")) from None
    return ended()


def _with_capacity(city: Instance, capacity: object) -> Instance:
    if capacity == "default":
        return city
    if isinstance(capacity, Mapping):
        for name in capacity:
            choice(name, "a locker in capacity", [locker.id for locker in city.lockers])
        lockers = [
            replace(one, capacity=capacity.get(one.id, one.capacity)) for one in city.lockers
        ]
        return replace(city, lockers=lockers)
    if isinstance(capacity, str) and capacity != "unlimited":
        raise InputError(f"capacity must be a number, default or unlimited, not {capacity!r}")
    size = "unlimited" if capacity is None else capacity
    return Settings.of({"locker_capacity": size}).apply(city)


def checked_result(planner: Planner, today: Instance, when: str) -> Result:
    """Ask a user's function for the day's plan, and refuse one that breaks a rule."""
    started = time.perf_counter()
    with asking(f"the plan of {when}"):
        answer = planner(today)
    seconds = time.perf_counter() - started
    plan = answer.plan if isinstance(answer, Result) else answer
    is_plan = (
        isinstance(plan, Plan)
        and all(isinstance(route, Route) for route in plan.routes)
        and all(isinstance(trip, CourierTrip) for trip in plan.couriers)
    )
    if not (is_plan or (plan is None and answer is not None)):
        raise InputError(
            f"on {when}, method returned {reprlib.repr(answer)}; it must return a Result, or a "
            "Plan whose routes are Routes and whose couriers are CourierTrips"
        )
    if isinstance(answer, Plan):
        answer = Result(instance=today, method="own", status="feasible", plan=answer)
    return replace(recosted(answer, today, when), seconds=seconds)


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
