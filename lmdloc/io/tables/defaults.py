"""The capacities and costs that a table leaves open, from the paper's Tables 1 to 3."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from lmdloc.generator import default_fleets, default_locker_capacity
from lmdloc.io.input_file import Notify, ReadOptions
from lmdloc.model.instance import Instance
from lmdloc.model.parts import Customer, Fleets, LocalFleet
from lmdloc.model.plan import FLEETS
from lmdloc.model.validation import counted, rounded, spelled, total
from lmdloc.settings import Settings


def with_capacities(
    instance: Instance, unsized: set[str], settings: Settings, days: int, options: ReadOptions
) -> Instance:
    """Size the vehicles and the ``unsized`` lockers by Table 2, for the mean of ``days`` days.

    Demand takes the place of the paper's customer counts. It is counted in the instance's whole
    units, so that capacities of a few cubic metres are not rounded up to the next one.
    """

    def daily(customers: Iterable[Customer]) -> Fraction:
        return Fraction(sum(instance.whole_units(c.demand) for c in customers), days)

    def in_users_unit(units: float) -> float:
        return rounded(units / instance.demand_scale)

    count = options.open_lockers or max(len(instance.lockers), 1)
    usual = default_locker_capacity(daily(instance.customers), count)
    if settings.locker_capacity is not None:
        instance = instance.with_locker_capacity(settings.locker_limit)
    elif unsized:
        which, remedy = counted(len(unsized), "locker"), spelled("locker_capacity")
        options.notify(f"capacity {in_users_unit(usual)} for {which} (Table 2); see {remedy}")
    # An unlimited locker still needs vehicles of some size.
    sizes = [
        usual if one.capacity is None else instance.whole_units(one.capacity)
        for one in instance.lockers
    ]
    fleets = default_fleets(daily(instance.door_customers), sorted(sizes)[-count:])
    lockers = []
    for locker, size in zip(instance.lockers, sizes, strict=True):
        if settings.locker_capacity is None and locker.id in unsized:
            locker = replace(locker, capacity=in_users_unit(usual))
        own = default_fleets(0, [size]).local
        if settings.local_capacity is None and own and own != fleets.local:
            locker = replace(locker, local=LocalFleet(in_users_unit(own.capacity)))
        lockers.append(locker)
    converted = {
        kind: replace(fleet, capacity=in_users_unit(fleet.capacity))
        for kind, fleet in vars(fleets).items()
        if fleet
    }
    return replace(instance, lockers=lockers, fleets=Fleets(**converted))


def with_room_for_pickups(
    instance: Instance, unsized: set[str], settings: Settings, notify: Notify
) -> Instance:
    """Raise each assumed capacity that leaves no plan, as a locker's own parcels exceed it."""
    own = defaultdict(list)
    for customer in instance.customers:
        own[customer.locker or customer.stored_at].append(customer)
    lockers, raised, supplies = [], [], [0.0]
    for locker in instance.lockers:
        stock = total(customer.demand for customer in own[locker.id])
        supplies.append(total(c.demand for c in own[locker.id] if not c.stored_at))
        is_assumed = locker.id in unsized and settings.locker_capacity is None
        if is_assumed and stock > (locker.capacity or 0):
            locker = replace(locker, capacity=stock)
            raised.append(stock)
        lockers.append(locker)
    if raised:
        notify(
            f"a larger capacity, up to {max(raised)}, for {counted(len(raised), 'locker')} whose "
            f"own customers need it; see {spelled('locker_capacity')}"
        )
    fleets, busiest = instance.fleets, max(supplies)
    if fleets.supply and settings.supply_capacity is None and busiest > fleets.supply.capacity:
        fleets = replace(fleets, supply=replace(fleets.supply, capacity=busiest))
        notify("a supply vehicle carries what the busiest locker's own customers need")
    return replace(instance, lockers=lockers, fleets=fleets)


def mention_fleets(instance: Instance, settings: Settings, notify: Notify) -> None:
    """Tell ``notify`` the capacities and costs of the vehicles that come from the paper."""
    capacities, flags, costs = [], [], []
    for kind in FLEETS:
        starts = instance.lockers if kind == "local" else [instance.warehouse]
        if fleets := list(filter(None, (instance.fleet(kind, start.id) for start in starts))):
            low, high = min(f.capacity for f in fleets), max(f.capacity for f in fleets)
            if not settings.given(f"{kind}_capacity"):
                capacities.append(f"{kind} {low}" + ("" if low == high else f" to {high}"))
                flags.append(spelled(f"{kind}_capacity"))
            if not settings.given(f"{kind}_cost"):
                costs.append(f"{kind} {fleets[0].cost:g}")
    if capacities:
        notify(f"vehicle capacity: {', '.join(capacities)} (Table 2); see {', '.join(flags)}")
    if costs:
        notify(f"cost per unit of distance: {', '.join(costs)} (Table 1)")


def mention_courier_rule(instance: Instance, settings: Settings, notify: Notify) -> None:
    """Tell ``notify`` the parts of the courier rule that come from the paper."""
    names = [name for name in ("coverage", "compensation", "rate") if not settings.given(name)]
    if instance.couriers and names:
        parts = ", ".join(f"{name} {getattr(instance.couriers, name)}" for name in names)
        notify(f"couriers: {parts} (Tables 1 and 3)")
