"""All that happens between two plans: orders arrive, and customers come, refuse or stay away."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lmdloc.model.checker import check
from lmdloc.model.couriers import Floats, Offer, PayRule
from lmdloc.model.instance import Instance
from lmdloc.model.parts import Customer
from lmdloc.model.plan import Plan
from lmdloc.model.result import Result
from lmdloc.model.validation import InputError, asking, number
from lmdloc.simulation.attendance import chance_after
from lmdloc.simulation.carry_over import admit, carried_over, left_over
from lmdloc.simulation.horizon import Draw
from lmdloc.simulation.outcome import Day

Attendance = Callable[[Customer, int], float]
Acceptance = Callable[[Offer], float]


@dataclass(frozen=True, kw_only=True)
class World:
    """All that the planner does not decide, and may not see: the orders to come, and the luck."""

    city: Instance
    draw: Draw
    attendance: tuple[float, ...] | Attendance
    acceptance: float | Acceptance
    luck_to_come: Mapping[str, Floats]
    luck_to_accept: Mapping[str, Floats]
    offers: PayRule | None
    deadline: int
    pickup_limit: float
    when_full: str

    def morning(self, day: int, done: Sequence[Day]) -> Day:
        """Return the day with its instance, and a plan in which nothing is done yet."""
        name = f"{self.city.name}-day-{day:02}"
        instance, plan, ids = self._open_after(done)
        if day in self.draw.closed_days:
            left = left_over(instance, plan, ids)
            waiting = [replace(one, offers=None) for one in left if not one.is_door]
            idle = _idle(replace(self.city, name=name, customers=waiting))
            return Day(result=idle, is_closed=True, held=tuple(c for c in left if c.is_door))
        waited = {one: set(range(self.draw.order_days[one], day + 1)) for one in ids}
        can_wait = {one for one in ids if len(waited[one] - self.draw.closed_days) < self.deadline}
        left, fetches = carried_over(instance, plan, ids, can_wait)
        orders = self.draw.orders[day - 1]
        if self.deadline == 1:
            orders = tuple(replace(order, vehicle_only=order.is_door) for order in orders)
        today = replace(self.city, name=name, customers=self._with_own_offers([*left, *orders]))
        today = admit(today, self.when_full)
        try:
            today = today if self.offers is None else today.with_offers(self.offers)
        except InputError as error:
            raise InputError(f"on day {day}, {error}") from error.__cause__
        return Day(result=_idle(today), fetches=fetches)

    def clearing(self, done: Sequence[Day]) -> Day:
        """Return a morning with no new order, on which vehicles deliver what is left."""
        left, fetches = carried_over(*self._open_after(done), can_wait=())
        today = replace(self.city, name=f"{self.city.name}-clearing", customers=left)
        return Day(result=_idle(today), fetches=fetches)

    def chances(self, day: int, today: Instance) -> dict[str, float]:
        """Return the chance that today's locker customers come, which a planner may know."""
        rule = self.attendance
        waiting = [(one, day - self.draw.order_days[one.id]) for one in today.locker_customers]
        if callable(rule):
            return {
                one.id: _ask(f"the attendance of {one} on day {day}", rule, one, waited)
                for one, waited in waiting
            }
        return {one.id: chance_after(waited, rule) for one, waited in waiting}

    def evening(self, day: int, planned: Day, chance: Mapping[str, float]) -> Day:
        chosen = {order.id: order.locker for order in self.draw.orders[day - 1]}
        waiting = {one.id: one.locker for one in planned.result.instance.locker_customers}
        absent = frozenset(k for k in waiting if self.luck_to_come[k][day - 1] >= chance[k])
        ordered = self.draw.order_days
        return replace(
            planned,
            orders=frozenset(chosen),
            redirected=frozenset(k for k in waiting if chosen.get(k, waiting[k]) != waiting[k]),
            no_shows=absent,
            refusals=frozenset(self._refusals(day, planned.result, absent)),
            returned=frozenset(k for k in absent if day - ordered[k] + 1 >= self.pickup_limit),
        )

    def _refusals(self, day: int, result: Result, absent: Collection[str]) -> Iterator[str]:
        """Ask each of the plan's couriers who has come."""
        assert result.plan is not None
        for trip in check(result.instance, result.plan).routes if self.acceptance != 1 else ():
            if trip.courier is None or trip.courier in absent:
                continue
            direct = result.instance.path_length([trip.start, trip.courier])
            offer = Offer(trip.courier, trip.stops, trip.cost, trip.distance, direct)
            chance = self.acceptance
            if callable(chance):
                chance = _ask(f"the acceptance of {offer} on day {day}", chance, offer)
            if self.luck_to_accept[trip.courier][day - 1] >= chance:
                yield trip.courier

    def _open_after(self, done: Sequence[Day]) -> tuple[Instance, Plan, Collection[str]]:
        """Return the last working day and its plan, with those of its customers who still wait."""
        worked = next((day.result for day in reversed(done) if not day.is_closed), _idle(self.city))
        assert worked.plan is not None
        return worked.instance, worked.plan, done[-1].open_ids if done else ()

    def _with_own_offers(self, customers: list[Customer]) -> list[Customer]:
        """Give each courier the terms of their order, in place of yesterday's fees."""
        doors = {customer.id for customer in customers if customer.is_door}
        for index, customer in enumerate(customers):
            if customer.offers is not None:
                own = self.draw.offers.get(customer.id)
                valid = own and {door: fee for door, fee in own.items() if door in doors}
                customers[index] = replace(customer, offers=valid)
        return customers


def _ask(question: str, function: Callable[..., float], *arguments: object) -> float:
    with asking(question):
        answer = function(*arguments)
    # A yes or a no counts as 1 or 0.
    return number(float(answer) if isinstance(answer, bool | np.bool_) else answer, question, 0, 1)


def _idle(today: Instance) -> Result:
    plan = Plan(instance=today.name, cost=0, routes=[])
    return Result(instance=today, method="none", status=plan.status, plan=plan)
