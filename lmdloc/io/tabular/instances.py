"""Instances, order histories and new orders from tables of places."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lmdloc.generator import CUSTOMERS_A_DAY, default_fleets, with_closest_lockers
from lmdloc.io.doubts import warn_of_doubts
from lmdloc.io.matrices import read_distances
from lmdloc.io.matrices.units import check_speeds, warn_of_another_unit
from lmdloc.io.tabular import defaults
from lmdloc.io.tabular.columns import ReadOptions, print_assumption
from lmdloc.io.tabular.entries import Entry
from lmdloc.io.tabular.places import read_new_orders, read_places
from lmdloc.io.tabular.roles import named_columns
from lmdloc.io.tabular.sheets import Notify, OpenTable, Table, refuse_if_too_wide
from lmdloc.model.instance import PAPER_COURIERS, Instance
from lmdloc.model.parts import COORDINATE_LIMITS, Customer, Distances, Locker, Place
from lmdloc.model.validation import InputError, counted, integer, warn
from lmdloc.settings import Settings


class History(NamedTuple):
    """The orders of several days.

    Attributes
    ----------
    instance
        The lockers and fleets, with the customers of all days.
    order_days
        Each customer's day, from 1. None if the source does not say.
    days
        The number of days.
    """

    instance: Instance
    order_days: Mapping[str, int] | None
    days: int


class Orders(NamedTuple):
    """New customers, and a matrix that includes them if distances come from a matrix."""

    customers: Sequence[Customer]
    distances: Distances | None


def read_table(source: OpenTable, name: str, options: ReadOptions, settings: Settings) -> Instance:
    """Build one day's instance from a table of places."""
    entries, notify = read_places(source, options), options.notify
    instance = _instance(name, entries, _matrix(entries, options), notify)
    unsized = _unsized_lockers(entries)
    instance = defaults.with_default_capacities(instance, unsized, settings, 1, notify)
    instance = defaults.with_room_for_pickups(instance, unsized, settings, notify)
    return _with_settings(instance, settings, notify)


def read_table_of_days(
    source: OpenTable, name: str, options: ReadOptions, settings: Settings, days: int | None
) -> History:
    """Build a history from a table of places, with capacities that suit its mean day."""
    entries, notify = read_places(source, options, is_history=True, days=days), options.notify
    matrix = _matrix(entries, options)
    originals = [entry.id for entry in entries]
    _rename_repeated_orders(entries, notify)
    if matrix and len(matrix.ids) < len(entries):
        refuse_if_too_wide("a history with a distance matrix", len(entries))
        position = {name: index for index, name in enumerate(matrix.ids)}
        taken = [position[name] for name in originals]
        matrix = Distances([entry.id for entry in entries], matrix.rows[np.ix_(taken, taken)])
    instance = _instance(name, entries, matrix, notify)
    order_days = {entry.id: entry.day for entry in entries if entry.day} or None
    days = count_days(instance, order_days, days)
    unsized = _unsized_lockers(entries)
    instance = defaults.with_default_capacities(
        instance, unsized, settings, days, notify, options.open_lockers
    )
    return History(_with_settings(instance, settings, notify), order_days, days)


def count_days(instance: Instance, order_days: Mapping[str, int] | None, given: int | None) -> int:
    """Return the span of the orders' days, or else the given number, or else a usual one."""
    days = None if given is None else integer(given, "days", 1)
    if not order_days:
        return days or max(math.ceil(len(instance.customers) / CUSTOMERS_A_DAY), 1)
    span = max(order_days.values())
    if days not in (None, span):
        raise InputError(
            f"days is {days}, but the table's own days span {span:,}; leave out one or the other"
        )
    return span


def _rename_repeated_orders(entries: Sequence[Entry], notify: Notify) -> None:
    """Let the earliest order keep an id that is used on several days."""
    taken: set[str] = set()
    renamed = []
    for entry in sorted(entries, key=lambda entry: entry.day or 0):
        if entry.id in taken and entry.day:
            entry.id = f"{entry.id} (day {entry.day})"
            renamed.append(entry.id)
        taken.add(entry.id)
    if renamed:
        notify(f"a new id, such as {renamed[0]!r}, for {counted(len(renamed), 'repeat order')}")


def _matrix(entries: Sequence[Entry], options: ReadOptions) -> Distances | None:
    places = {
        e.id: Place(e.id, **{a: e.values[a] for a in COORDINATE_LIMITS if a in e.values})
        for e in (entries if options.distances is not None else ())
    }
    warehouse = next(entry.id for entry in entries if entry.kind == "warehouse")
    return read_distances(list(places.values()), warehouse, options)


def _instance(
    name: str, entries: Sequence[Entry], matrix: Distances | None, notify: Notify
) -> Instance:
    """Assemble the places. The fleets, and any capacity left open, are only stand-ins."""
    warehouse = next(Place(e.id, **e.values) for e in entries if e.kind == "warehouse")
    unlimited: dict[str, Any] = {"capacity": None}
    metric = "matrix" if matrix else "euclidean" if warehouse.lat is None else "haversine"
    if not matrix:
        notify(f"distances are straight lines{' in km' if metric == 'haversine' else ''}")
    instance = Instance(
        name=name,
        metric=metric,
        warehouse=warehouse,
        lockers=[Locker(e.id, **unlimited | e.values) for e in entries if e.kind == "locker"],
        customers=_customers(entries, warehouse, notify),
        fleets=default_fleets(1, [1]),
        couriers=PAPER_COURIERS,
        distances=matrix,
    )
    return _send_to_closest(instance, entries, notify)


def _unsized_lockers(entries: Sequence[Entry]) -> set[str]:
    return {e.id for e in entries if e.kind == "locker" and "capacity" not in e.values}


def _with_settings(instance: Instance, settings: Settings, notify: Notify) -> Instance:
    instance = settings.apply(instance)
    check_speeds(instance, may_convert=True)
    defaults.mention_fleets(instance, settings, notify)
    defaults.mention_courier_rule(instance, settings, notify)
    defaults.warn_of_oversize_parcels(instance, settings)
    warn_of_doubts(instance)
    return instance


def read_orders(
    source: Table,
    today: Instance,
    *,
    distances: "Table | None" = None,
    distance_unit: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str | None] | None = None,
    day: int | str | datetime.date | None = None,
    demand_column: str | None = None,
    encoding: str | None = None,
    on_assumption: Notify = print_assumption,
) -> Orders:
    """Read tomorrow's orders, for :func:`lmdloc.next_day`.

    Parameters
    ----------
    source
        A table of ``door`` and ``pickup`` rows. Rows that repeat the warehouse or a locker are
        skipped.
    today
        The instance whose warehouse and lockers will serve them.
    distances
        If today's distances are a matrix: one for the warehouse, the lockers, the new orders and
        the customers still waiting. Without it, today's matrix must hold the new orders.
    distance_unit, sheet, columns, day, demand_column, encoding, on_assumption
        As for :func:`lmdloc.read`.

    Returns
    -------
    Orders
        A pair of ``customers`` and ``distances``.
    """
    matrix = today.distances
    named = named_columns(columns)
    named.pop("capacity", None)  # The same columns may have served for today's lockers.
    options = ReadOptions(
        sheet=sheet,
        columns=named,
        day=day,
        demand_column=demand_column,
        encoding=encoding,
        notify=on_assumption,
    )
    entries = read_new_orders(source, options, today)
    customers = _customers(entries, today.warehouse, on_assumption)
    if distances is not None and matrix is None:
        raise InputError(f"today's metric is {today.metric}, so tomorrow takes no matrix")
    options = replace(options, distances=distances, distance_unit=distance_unit)
    places = [*today.depots, *customers]
    if new := read_distances(places, today.warehouse.id, options, optional=today.customers):
        warn_of_another_unit(today, new)
        matrix = new
    elif matrix is not None and customers:
        _refuse_unmeasured(customers, today)
        on_assumption("each new order is where today's matrix has its id")
    alone = replace(today, customers=customers, distances=matrix)
    warn_of_doubts(alone)
    return Orders(_send_to_closest(alone, entries, on_assumption).customers, matrix)


def _refuse_unmeasured(orders: Sequence[Customer], today: Instance) -> None:
    """An id used again at another address must not inherit the old address's distances."""
    measured = set(today.distances.ids if today.distances else ())
    for order in orders:
        earlier = today.places.get(order.id)
        pairs = [(getattr(order, a), getattr(earlier, a, None)) for a in COORDINATE_LIMITS]
        if order.id not in measured or any(a != b and None not in (a, b) for a, b in pairs):
            raise InputError(
                f"today's matrix has no distances for the new {order}; give tomorrow's"
            )


def _customers(entries: Sequence[Entry], warehouse: Place, notify: Notify) -> list[Customer]:
    """Build the customers. Those who chose no locker wait at the warehouse for now."""
    orders = [entry for entry in entries if entry.kind in ("door", "pickup")]
    if count := sum("demand" not in entry.values for entry in orders):
        notify(f"demand 1 for {counted(count, 'customer')} (Table 3)")
    waiting: dict[str, Any] = {"locker": warehouse.id}
    return [Customer(e.id, **e.values | (waiting if _is_undecided(e) else {})) for e in orders]


def _is_undecided(entry: Entry) -> bool:
    return entry.kind == "pickup" and entry.values.get("locker") is None


def _send_to_closest(instance: Instance, entries: Sequence[Entry], notify: Notify) -> Instance:
    undecided = [entry.id for entry in entries if _is_undecided(entry)]
    if not undecided:
        return instance
    if not instance.lockers:
        warn(
            f"there are no lockers, so the warehouse serves {counted(len(undecided), 'pickup')} at "
            "no cost, and the plan looks cheaper than it is. Give --lockers FILE, or "
            "--lockers-sheet NAME; or make them doors with --column kind="
        )
    notify(
        f"the closest locker, or the warehouse, for {counted(len(undecided), 'pickup')} (Table 3)"
    )
    return with_closest_lockers(instance, undecided)
