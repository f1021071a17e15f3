"""The steps in their order: from a table and its lockers to places, and on to an instance."""

import datetime
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lmdloc.generator import CUSTOMERS_A_DAY, default_fleets, with_closest_lockers
from lmdloc.io import doubts
from lmdloc.io.files import refuse_if_too_large
from lmdloc.io.input_file import InputFile, ReadOptions, each
from lmdloc.io.matrices.matching import read_roads
from lmdloc.io.tables import defaults, rows
from lmdloc.io.tables.roles import DEGREES, PLANE, Axes, Table
from lmdloc.io.tables.rows import Depots, Entry, fill_fields
from lmdloc.io.tables.unread import refuse_unread
from lmdloc.io.tables.values import clean, to_number, two_numbers
from lmdloc.model.geometry import in_space, is_geographic, kind_of
from lmdloc.model.instance import PAPER_COURIERS, Instance
from lmdloc.model.parts import COORDINATE_LIMITS, Customer, Distances, Locker, Place
from lmdloc.model.validation import InputError, counted, integer, number, spelled, warn
from lmdloc.settings import Settings


class History(NamedTuple):
    """The customers of all ``days``, and if the source says, each one's day and day 1's date."""

    instance: Instance
    order_days: Mapping[str, int] | None
    days: int
    first_date: datetime.date | None = None


class Orders(NamedTuple):
    """New customers, and a matrix that includes them if distances come from a matrix."""

    customers: Sequence[Customer]
    distances: Distances | None


class Span(NamedTuple):
    """How a history is read: its number of days if given, and whether it is else a single day."""

    days: int | None
    is_day_if_undated: bool

    def of(self, instance: Instance, order_days: Mapping[str, int] | None) -> int:
        """Return the span of the orders' days, or else the given number, or else a usual one."""
        days = None if self.days is None else integer(self.days, "days", 1)
        if not order_days:
            usual = max(math.ceil(len(instance.customers) / CUSTOMERS_A_DAY), 1)
            return days or (1 if self.is_day_if_undated else usual)
        if days not in (None, span := max(order_days.values())):
            raise InputError(f"days is {days}, but the table's own days span {span:,}")
        return span


def read_table(
    source: Any, name: str, options: ReadOptions, settings: Settings, span: Span | None
) -> History:
    """Build an instance from a table: of one day, or with a ``span`` of all its days."""
    notify = options.notify
    entries, first_date = _read_places(source, options, settings, span)
    warehouse = next(entry for entry in entries if entry.kind == "warehouse")
    places = {entry.id: _place(entry) for entry in entries if options.distances is not None}
    roads = read_roads(list(places.values()), warehouse.id, options)
    matrix = _with_repeat_orders(entries, roads.distances if roads else None, options)
    metric = "matrix" if matrix else "haversine" if "lat" in warehouse.values else "euclidean"
    if not matrix:
        notify(f"distances are straight lines{' in km' if metric == 'haversine' else ''}")
    lockers = {entry.id: entry.values for entry in entries if entry.kind == "locker"}
    unsized = {key for key, values in lockers.items() if "capacity" not in values}
    instance = Instance(
        name=name,
        metric=metric,
        warehouse=Place(warehouse.id, **warehouse.values),
        lockers=[Locker(key, **{"capacity": None} | values) for key, values in lockers.items()],
        customers=(),
        fleets=default_fleets(1, [1]),  # A stand-in, until the demand is known.
        couriers=PAPER_COURIERS,
        distances=matrix,
    )
    instance = _with_customers(instance, entries, options)
    order_days = {entry.id: entry.day for entry in entries if entry.day} or None
    days = span.of(instance, order_days) if span else 1
    instance = defaults.with_capacities(instance, unsized, settings, days, options)
    if span is None or (span.is_day_if_undated and not order_days and days == 1):
        instance = defaults.with_room_for_pickups(instance, unsized, settings, notify)
    instance = settings.apply(instance)
    doubts.check(instance, roads, settings, options, is_table=True)
    defaults.mention_fleets(instance, settings, notify)
    defaults.mention_courier_rule(instance, settings, notify)
    return History(instance, order_days, days, first_date)


def _read_places(
    source: Any, options: ReadOptions, settings: Settings, span: Span | None
) -> tuple[list[Entry], datetime.date | None]:
    """A warehouse and lockers that are given apart come first, and then the table's own rows."""
    lockers: Any = options.lockers
    is_shared = lockers is None or (isinstance(source, InputFile) and source.is_at(lockers))
    taken = options.lockers_sheet if is_shared else None
    orders = Table(source, options, [DEGREES, PLANE], options.distances is None, taken=taken)
    given = "; ".join(map(clean, each(options.warehouse)))
    position = dict(zip(orders.axes or DEGREES, two_numbers(given), strict=False))
    entries, tables = rows.places_of(orders, "" if position else given), [orders]
    if options.has_lockers_apart:
        tables.insert(0, _open_lockers(source if is_shared else lockers, orders, is_shared))
        entries = [*rows.lockers_of(tables[0], entries), *entries]
    if not position and len(named := Depots(entries).fitting(given)) == 1:
        named[0].kind = "warehouse"
    entries = rows.chosen_by_value(entries, options)
    entries, first_date = rows.chosen_by_day(orders, entries, bool(span), span.days if span else 1)
    if (count := sum(entry.is_order for entry in entries)) > options.most_customers:
        cause = f"has {count:,} orders, and a plan at most {options.most_customers:,}"
        raise InputError(f"{orders.name} {cause}; choose some with {spelled('where')}")
    if not count:
        warn(f"{orders.name} has no orders")
    everything = _with_warehouse(orders, entries, given, bool(position))
    depots = Depots(everything)
    for table in tables:
        fill_fields(table, entries, depots)
    refuse_unread(entries, depots, settings.has_capacity)
    next(entry for entry in everything if entry.kind == "warehouse").values |= position
    if options.lockers_within is not None:
        everything = _near_the_orders(everything, orders.axes, options)
    return everything, first_date


def _open_lockers(source: Any, orders: Table, is_shared: bool) -> Table:
    options, taken = orders.options, orders.sheet.title if is_shared else None
    source = InputFile(source, options) if isinstance(source, str | os.PathLike) else source
    accepted = [orders.axes] if orders.axes else [DEGREES, PLANE]
    table = Table(source, options, accepted, orders.needs_position, orders, taken)
    if table.numbers and table.texts == orders.texts:
        remedy = f"give the lockers a file of their own, or their {spelled('lockers_sheet')}"
        raise InputError(f"{table.name} cannot be both the orders and the lockers; {remedy}")
    own, theirs = table.sheet.crs, orders.sheet.crs
    if own and theirs and own != theirs and orders.axes == PLANE:
        raise InputError(f"{table.name} is in {own}, but {orders.name} in {theirs}; use only one")
    return table


def _with_warehouse(table: Table, entries: list[Entry], given: str, is_position: bool) -> list:
    """Add the warehouse if no row is one, and add faults if there is not exactly one."""
    found = [entry for entry in entries if entry.kind == "warehouse"]
    for extra in found[1:]:
        extra.table.fault(extra.row, "kind", f"there is one warehouse, and it is {found[0].id!r}")
    if given and not is_position and not Depots(found).fitting(given):
        if table.needs_position or found:
            form = "a position such as 59.91,10.75 or a row's id"
            raise InputError(f"the warehouse must be {form}, not {given!r}")
        return [Entry(given, "warehouse"), *entries]  # The distance matrix knows it by this id.
    if not found and not given:
        remedy = spelled("warehouse", "LAT,LON")
        table.faults.add(f"no row has the kind 'warehouse'; add one, or give {remedy}")
    ids = {entry.id for entry in entries}
    name = "W" if "W" not in ids else next(rows.numbered("W", ids))
    return entries if found else [Entry(name, "warehouse"), *entries]


def _near_the_orders(entries: list[Entry], axes: Axes, options: ReadOptions) -> list[Entry]:
    """Leave out the lockers that no order names, and that no order is near."""
    from scipy.spatial import KDTree

    reach = number(to_number(options.lockers_within), spelled("lockers_within"))
    lockers = [entry for entry in entries if entry.kind == "locker"]
    orders = [entry for entry in entries if entry.is_order]
    points = np.array([[*map(entry.values.get, axes)] for entry in (*lockers, *orders)], float)
    if not points.size or np.isnan(points).any():
        raise InputError(f"{spelled('lockers_within')} needs the coordinates of all places")
    points = in_space(*points.T) if axes == DEGREES else points  # In a region, a chord is the arc.
    distances, _ = KDTree(points[len(lockers) :]).query(points[: len(lockers)])
    named = {order.values.get(role) for order in orders for role in ("locker", "stored_at")}
    far = {one.id for one, away in zip(lockers, distances, strict=True) if away > reach} - named
    kept = f"{len(lockers) - len(far):,} of {counted(len(lockers), 'locker')}"
    options.notify(f"only {kept}: those that an order names, or that are within {reach:g} of one")
    return [entry for entry in entries if entry.id not in far]


def _place(entry: Entry) -> Place:
    return Place(entry.id, **{a: entry.values[a] for a in COORDINATE_LIMITS if a in entry.values})


def _with_repeat_orders(
    entries: Sequence[Entry], matrix: Distances | None, options: ReadOptions
) -> Distances | None:
    """Rename each order whose id an earlier day has, and give it that id's distances."""
    originals, taken, renamed = [entry.id for entry in entries], set(), []
    for entry in sorted(entries, key=lambda entry: entry.day or 0):
        if entry.id in taken and entry.day:
            entry.id = f"{entry.id} (day {entry.day})"
            renamed.append(entry.id)
        taken.add(entry.id)
    if renamed:
        options.notify(f"a new id, such as {renamed[0]!r}, for {counted(len(renamed), 'order')}")
    if not matrix or not renamed:
        return matrix
    refuse_if_too_large("a history with a distance matrix", columns=len(entries))
    kept = [matrix.ids.index(name) for name in originals]
    return Distances([entry.id for entry in entries], matrix.rows[np.ix_(kept, kept)])


def _with_customers(instance: Instance, entries: Sequence[Entry], options: ReadOptions) -> Instance:
    """Give an instance these orders. A pickup that names no locker takes the closest."""
    orders = [entry for entry in entries if entry.is_order]
    if count := sum("demand" not in entry.values for entry in orders):
        options.notify(f"demand 1 for {counted(count, 'customer')} (Table 3)")
    undecided = [order for order in orders if order.kind == "pickup" and not order.values["locker"]]
    for order in undecided:
        order.values["locker"] = instance.warehouse.id
    instance = replace(instance, customers=[Customer(one.id, **one.values) for one in orders])
    if not undecided:
        return instance
    pickups = f"{counted(len(undecided), 'pickup')}, such as {undecided[0].id!r}"
    if not instance.lockers:
        remedy = f"give {spelled('lockers')}, or make them doors with {spelled('columns', 'kind=')}"
        options.refuse(f"there are no lockers for {pickups}; {remedy}", "no-lockers")
    options.notify(f"the closest locker, or the warehouse, for {pickups} (Table 3)")
    return with_closest_lockers(instance, [order.id for order in undecided])


def read_new_orders(source: Any, today: Instance, options: ReadOptions) -> Orders:
    """Read orders for the warehouse and the lockers of an instance."""
    if options.distances is not None and today.distances is None:
        raise InputError(f"today's metric is {today.metric}, so tomorrow takes no matrix")
    accepted: list[Axes] = [DEGREES if today.metric == "haversine" else PLANE]
    if matrix := today.distances:
        accepted = [DEGREES, PLANE] if is_geographic(today) else [PLANE, DEGREES]
    table = Table(source, options, accepted, matrix is None)
    entries = rows.chosen_by_value(rows.places_of(table, taken=today.places), options)
    depots = Depots(Entry(depot.id, kind_of(depot)) for depot in today.depots)
    for entry in entries:
        if not entry.is_order and entry.kind not in [one.kind for one in depots.fitting(entry.id)]:
            table.fault(entry.row, "id", f"the instance has no {entry.kind} {entry.id!r}")
    orders, _ = rows.chosen_by_day(table, [entry for entry in entries if entry.is_order])
    fill_fields(table, orders, depots)
    # Where today's orders were weighed, the capacities are weights.
    refuse_unread(orders, depots, any(customer.demand != 1 for customer in today.customers))
    places = list(map(_place, orders))
    if roads := read_roads([*today.depots, *places], today.warehouse.id, options, today.customers):
        matrix = roads.distances
        doubts.refuse_another_unit(today, matrix, options)
    elif matrix:
        for place in places:  # An id at another address must not inherit the old one's distances.
            earlier = today.places.get(place.id)
            both = [(getattr(place, a), getattr(earlier, a, None)) for a in COORDINATE_LIMITS]
            if place.id not in matrix.ids or any(a != b and None not in (a, b) for a, b in both):
                cause = f"today's matrix has no distances for the new customer {place.id!r}"
                raise InputError(f"{cause}; give tomorrow's")
        options.notify("each new order is where today's matrix has its id")
    alone = _with_customers(replace(today, customers=(), distances=matrix), orders, options)
    doubts.check(alone, roads, Settings(), options, is_table=True)
    return Orders(alone.customers, matrix)
