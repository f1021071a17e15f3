"""The steps in their order: from a table and its lockers to places, and on to an instance."""

import datetime
import math
import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from lmdloc.generator import CUSTOMERS_A_DAY, default_fleets, with_closest_lockers
from lmdloc.io import doubts
from lmdloc.io.files import refuse_if_too_large
from lmdloc.io.geometry import in_space, is_geographic, kind_of
from lmdloc.io.input_file import InputFile
from lmdloc.io.matrices.matching import read_roads
from lmdloc.io.options import ReadOptions, spelled
from lmdloc.io.tables import defaults, rows
from lmdloc.io.tables.fields import Depots, fill_fields
from lmdloc.io.tables.roles import DEGREES, PLANE, Axes, Table
from lmdloc.io.tables.rows import Entry
from lmdloc.io.tables.unread import mention_unread, refuse_unread_columns
from lmdloc.io.tables.values import clean, to_number, two_numbers
from lmdloc.model.instance import PAPER_COURIERS, Instance
from lmdloc.model.parts import COORDINATE_LIMITS, Customer, Distances, Locker, Place
from lmdloc.model.validation import InputError, counted, integer, number, warn
from lmdloc.settings import Settings


@dataclass(frozen=True)
class History:
    """The orders of several days.

    Attributes
    ----------
    instance
        The lockers and fleets, with the customers of all days.
    order_days
        Each customer's day, from 1. None if the source does not say.
    days
        The number of days.
    first_date
        The date of day 1, if the source has dates.
    """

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
    is_day_if_undated: bool = False

    def of(self, instance: Instance, order_days: Mapping[str, int] | None) -> int:
        """Return the span of the orders' days, or else the given number, or else a usual one."""
        days = None if self.days is None else integer(self.days, "days", 1)
        if not order_days:
            usual = max(math.ceil(len(instance.customers) / CUSTOMERS_A_DAY), 1)
            return days or (1 if self.is_day_if_undated else usual)
        if days not in (None, span := max(order_days.values())):
            raise InputError(
                f"days is {days}, but the table's own days span {span:,}; leave it out"
            )
        return span


def read_table(
    source: Any, name: str, options: ReadOptions, settings: Settings, span: Span | None
) -> History:
    """Build an instance from a table: of one day, or with a ``span`` of all its days."""
    notify = options.notify
    entries, first_date = _read_places(source, options, settings, span)
    places = {
        e.id: Place(e.id, **_position_of(e)) for e in entries if options.distances is not None
    }
    warehouse = next(entry for entry in entries if entry.kind == "warehouse")
    roads = read_roads(list(places.values()), warehouse.id, options)
    matrix = _with_repeat_orders(entries, roads and roads.distances, options)
    metric = "matrix" if matrix else "haversine" if "lat" in warehouse.values else "euclidean"
    if not matrix:
        notify(f"distances are straight lines{' in km' if metric == 'haversine' else ''}")
    lockers = {e.id: e.values for e in entries if e.kind == "locker"}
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
    unsized = {key for key, values in lockers.items() if "capacity" not in values}
    instance = defaults.with_default_capacities(
        instance, unsized, settings, days, notify, options.open_lockers
    )
    if span is None or (span.is_day_if_undated and not order_days and days == 1):
        instance = defaults.with_room_for_pickups(instance, unsized, settings, notify)
    instance = settings.apply(instance)
    doubts.refuse(options, doubts.of_places(instance), doubts.of_roads(instance, roads))
    doubts.refuse(options, doubts.of_units(instance, roads, settings, has_own_costs=False))
    doubts.mention_unit(instance, roads, options)
    defaults.mention_fleets(instance, settings, notify)
    defaults.mention_courier_rule(instance, settings, notify)
    defaults.warn_of_oversize_parcels(instance, settings)
    return History(instance, order_days, days, first_date)


def _read_places(
    source: Any, options: ReadOptions, settings: Settings, span: Span | None
) -> tuple[list[Entry], datetime.date | None]:
    """A warehouse and lockers that are given apart come first, and then the table's own rows."""
    is_shared = options.lockers is None or (
        isinstance(source, InputFile)
        and isinstance(options.lockers, str | os.PathLike)
        and os.path.realpath(source.path) == os.path.realpath(options.lockers)
    )
    taken = options.lockers_sheet if is_shared else None
    tables = [Table(source, options, [DEGREES, PLANE], options.distances is None, taken=taken)]
    given = options.warehouse
    is_pair = isinstance(given, Collection) and not isinstance(given, str)
    written = "; ".join(map(clean, given)) if is_pair else clean(given)  # type: ignore[arg-type]
    position = dict(zip(tables[0].axes or DEGREES, two_numbers(written) or (), strict=False))
    entries = rows.places_of(tables[0], "" if position else written)
    if options.has_lockers_apart:
        tables.append(_open_lockers(source if is_shared else options.lockers, tables[0], is_shared))
        entries = [*rows.lockers_of(tables[1], entries), *entries]
    if not position and len(named := Depots(entries).fitting(written)) == 1:
        named[0].kind = "warehouse"
    entries, settled = rows.chosen_by_value(entries, options)
    entries, first_date = rows.chosen_by_day(tables[0], entries, bool(span), span and span.days)
    if (count := sum(entry.is_order for entry in entries)) > options.most_customers:
        raise InputError(
            f"{tables[0].name} has {count:,} orders, and a plan at most {options.most_customers:,}; "
            f"choose some with {spelled('day')} or {spelled('where')}"
        )
    rows.check_ids_and_kinds(entries)
    added = _new_warehouse(tables[0], entries, written, bool(position))
    _fill(tables[::-1], entries, Depots([*added, *entries]), settled, settings)
    if not count and (options.has_lockers_apart or not entries):
        warn(f"{tables[0].name} has a header, but no orders")
    entries = [*added, *entries]
    next(entry for entry in entries if entry.kind == "warehouse").values |= position
    if options.lockers_within is not None:
        entries = _near_the_orders(entries, tables[0].axes, options)
    return entries, first_date


def _fill(
    tables: list[Table], entries: list[Entry], depots: Depots, settled: set, settings: Settings
) -> None:
    for table in tables:
        fill_fields(table, [entry for entry in entries if entry.table is table], depots)
        table.cells.faults.raise_if_any()
        mention_unread(table)
    refuse_unread_columns(entries, settled, depots, settings)


def _open_lockers(source: Any, orders: Table, is_shared: bool) -> Table:
    options, taken = orders.options, orders.cells.sheet.title if is_shared else None
    source = InputFile(source, options) if isinstance(source, str | os.PathLike) else source
    accepted = [orders.axes] if orders.axes else [DEGREES, PLANE]
    table = Table(source, options, accepted, orders.needs_position, orders, taken)
    if table.cells.numbers and table.texts == orders.texts:
        raise InputError(
            f"{table.name} cannot be both the orders and the lockers; give the lockers a file of "
            f"their own, or their {spelled('lockers_sheet')}"
        )
    own, theirs = table.cells.sheet.crs, orders.cells.sheet.crs
    if own and theirs and own != theirs and orders.axes == PLANE:
        raise InputError(
            f"{table.name} is in {own}, but {orders.name} in {theirs}; use one for both"
        )
    return table


def _new_warehouse(
    table: Table, entries: list[Entry], given: str, is_position: bool
) -> list[Entry]:
    """Return the warehouse if no row is one, and add faults if there is not exactly one."""
    found = [entry for entry in entries if entry.kind == "warehouse"]
    for extra in found[1:]:
        extra.table.fault(extra.row, "kind", f"there is one warehouse, and it is {found[0].id!r}")
    if given and not is_position and not Depots(found).fitting(given):
        if table.needs_position or found:
            form = "a position such as 59.91,10.75 or a row's id"
            raise InputError(f"the warehouse must be {form}, not {given!r}")
        return [Entry(given, "warehouse")]  # The distance matrix knows it by this id.
    if not found and not given:
        remedy = spelled("warehouse", "LAT,LON")
        table.cells.faults.add(f"no row has the kind 'warehouse'; add one, or give {remedy}")
    ids = {entry.id for entry in entries}
    return (
        []
        if found
        else [Entry("W" if "W" not in ids else next(rows.numbered("W", ids)), "warehouse")]
    )


def _near_the_orders(entries: list[Entry], axes: Axes | None, options: ReadOptions) -> list[Entry]:
    """Leave out the lockers that no order names, and that no order is near."""
    from scipy.spatial import KDTree

    name = spelled("lockers_within")
    reach = number(to_number(options.lockers_within), name)
    lockers = [entry for entry in entries if entry.kind == "locker"]
    orders = [entry for entry in entries if entry.is_order]
    if not lockers or not orders:
        return entries
    if not axes or any(axes[0] not in entry.values for entry in (*lockers, *orders)):
        raise InputError(f"{name} needs the coordinates of all orders and lockers")
    points = np.array(
        [[entry.values[axis] for axis in axes] for entry in (*lockers, *orders)], float
    )
    points = in_space(*points.T) if axes == DEGREES else points  # In a region, a chord is the arc.
    distances, _ = KDTree(points[len(lockers) :]).query(points[: len(lockers)])
    named = {order.values.get(role) for order in orders for role in ("locker", "stored_at")}
    far = {one.id for one, away in zip(lockers, distances, strict=True) if away > reach} - named
    options.notify(
        f"only {len(lockers) - len(far):,} of {counted(len(lockers), 'locker')}: those that an "
        f"order names, or that are within {reach:g}{' km' if axes == DEGREES else ''} of one"
    )
    return [entry for entry in entries if entry.id not in far]


def _position_of(entry: Entry) -> dict[str, Any]:
    return {axis: entry.values[axis] for axis in COORDINATE_LIMITS if axis in entry.values}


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
        count = counted(len(renamed), "repeat order")
        options.notify(f"a new id, such as {renamed[0]!r}, for {count}")
    if not matrix or not renamed:
        return matrix
    refuse_if_too_large("a history with a distance matrix", columns=len(entries))
    position = {name: index for index, name in enumerate(matrix.ids)}
    kept = [position[name] for name in originals]
    return Distances([entry.id for entry in entries], matrix.rows[np.ix_(kept, kept)])


def _with_customers(instance: Instance, entries: Sequence[Entry], options: ReadOptions) -> Instance:
    """Give an instance these orders. A pickup that names no locker takes the closest."""
    orders = [entry for entry in entries if entry.is_order]
    if count := sum("demand" not in entry.values for entry in orders):
        options.notify(f"demand 1 for {counted(count, 'customer')} (Table 3)")
    undecided = {e.id: e for e in orders if e.kind == "pickup" and not e.values.get("locker")}
    waiting: dict[str, Any] = {"locker": instance.warehouse.id}
    customers = [
        Customer(e.id, **e.values | (waiting if e.id in undecided else {})) for e in orders
    ]
    instance = replace(instance, customers=customers)
    if not undecided:
        return instance
    pickups = counted(len(undecided), "pickup")
    if not instance.lockers:
        options.refuse(
            f"there are no lockers for {pickups}, such as {min(undecided)!r}, so the warehouse would "
            f"serve them at no cost. Give {spelled('lockers')} or {spelled('lockers_sheet')}, or "
            f"make them doors with {spelled('columns', 'kind=')}",
            "no-lockers",
        )
    options.notify(f"the closest locker, or the warehouse, for {pickups} (Table 3)")
    return with_closest_lockers(instance, list(undecided))


def read_new_orders(source: Any, today: Instance, options: ReadOptions) -> Orders:
    """Read orders for the warehouse and the lockers of an instance."""
    matrix = today.distances
    if options.distances is not None and matrix is None:
        raise InputError(f"today's metric is {today.metric}, so tomorrow takes no matrix")
    accepted = [DEGREES if today.metric == "haversine" else PLANE]
    if matrix:
        accepted = [DEGREES, PLANE] if is_geographic(today) else [PLANE, DEGREES]
    table = Table(source, options, accepted, matrix is None)
    entries, settled = rows.chosen_by_value(rows.places_of(table, taken=today.places), options)
    entries, _ = rows.chosen_by_day(table, entries, False, None)
    rows.check_ids_and_kinds(entries)
    depots = Depots(Entry(depot.id, kind_of(depot)) for depot in today.depots)
    for entry in entries:
        if not entry.is_order and entry.kind not in [one.kind for one in depots.fitting(entry.id)]:
            table.fault(entry.row, "id", f"the instance has no {entry.kind} {entry.id!r}")
    orders = [entry for entry in entries if entry.is_order]
    # Only where today's demands were counted is an unread weight a sign of a mistake.
    is_weighed = any(customer.demand != 1 for customer in today.customers)
    capacity = today.fleets.professional.capacity if is_weighed else None
    _fill([table], orders, depots, settled, Settings(professional_capacity=capacity))
    places = [Place(entry.id, **_position_of(entry)) for entry in orders]
    if roads := read_roads([*today.depots, *places], today.warehouse.id, options, today.customers):
        matrix = roads.distances
        doubts.refuse(options, doubts.of_another_unit(today, matrix))
    elif matrix and places:
        _refuse_unmeasured(places, today)
        options.notify("each new order is where today's matrix has its id")
    alone = _with_customers(replace(today, customers=(), distances=matrix), orders, options)
    if alone.customers:
        doubts.refuse(options, doubts.of_places(alone), doubts.of_roads(alone, roads))
    return Orders(alone.customers, matrix)


def _refuse_unmeasured(orders: Sequence[Place], today: Instance) -> None:
    """An id used again at another address must not inherit the old address's distances."""
    measured = set(today.distances.ids if today.distances else ())
    for order in orders:
        earlier = today.places.get(order.id)
        both = [(getattr(order, axis), getattr(earlier, axis, None)) for axis in COORDINATE_LIMITS]
        if order.id not in measured or any(a != b and None not in (a, b) for a, b in both):
            raise InputError(
                f"today's matrix has no distances for the new customer {order.id!r}; give tomorrow's"
            )
