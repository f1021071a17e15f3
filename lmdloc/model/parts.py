"""The parts of an instance: places, fleets, the courier rule and the distance matrix."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np
from frozendict import frozendict
from numpy.typing import NDArray

from lmdloc.model.validation import (
    LARGEST_NUMBER,
    InputError,
    amount,
    choice,
    flag,
    integer,
    number,
    refuse_repeats,
    settle,
    text,
)

HOURS_TOLERANCE = 1e-9
# Keeps a wage divided by a speed finite.
LOWEST_SPEED = 1e-9
COMPENSATIONS = ("fixed", "locker", "detour")
MOST_DELIVERIES = 3
COORDINATE_LIMITS = {"x": LARGEST_NUMBER, "y": LARGEST_NUMBER, "lat": 90.0, "lon": 180.0}
# Rows of nines, and the largest integers of 16 and 32 bits.
_USUAL_MARKS = re.compile(r"9{4,}|65535|214748364[78]|429496729[56]")
MOST_DIFFERENT_MARKS = 3


def checked_field(field: str, value: object, name: str) -> Any:
    """Return the value of a fleet's field, if it makes sense. An error calls it ``name``."""
    if field == "capacity":
        return amount(value, name)
    if field == "vehicles":
        return integer(value, name)
    if field in ("speed", "max_hours") and number(value, name, -math.inf) <= 0:
        raise InputError(f"{name} must be above 0, not {value}")
    return number(value, name, LOWEST_SPEED if field == "speed" else 0.0)


@dataclass(frozen=True)
class Fleet:
    """Equal vehicles, each of which drives one route a day.

    Parameters
    ----------
    capacity
        The demand that one vehicle carries.
    cost
        The cost per unit of distance.
    max_radius
        For a local fleet, the greatest distance from its locker to a customer.
    fixed_cost
        The cost of each vehicle that drives.
    speed
        Units of distance an hour.
    stop_minutes
        The time at each stop but the start.
    hourly_cost
        The wage. It needs a speed.
    max_hours
        The longest that a route may take. It needs a speed.
    vehicles
        How many there are; for a local fleet, at each locker. None is any number.
    """

    capacity: float
    cost: float
    max_radius: float | None = None
    _: KW_ONLY
    fixed_cost: float = 0.0
    speed: float | None = None
    stop_minutes: float = 0.0
    hourly_cost: float = 0.0
    max_hours: float | None = None
    vehicles: int | None = None

    def __post_init__(self) -> None:
        optional = {one.name for one in fields(self) if one.default is None}
        for name, value in vars(self).items():
            if value is not None or name not in optional:
                settle(self, **{name: checked_field(name, value, name)})
        for name in ("hourly_cost", "max_hours"):
            if getattr(self, name) and self.speed is None:
                raise InputError(f"{name} needs a speed, in units of distance an hour")

    def hours(self, length: float, stops: int) -> float | None:
        """Return the time for a way with so many stops, or None if there is no speed."""
        return None if self.speed is None else length / self.speed + stops * self.stop_minutes / 60

    def is_within_shift(self, length: float, stops: int) -> bool:
        """Whether such a route keeps to ``max_hours``."""
        longest = (self.max_hours or math.inf) * (1 + HOURS_TOLERANCE)
        return (self.hours(length, stops) or 0.0) <= longest

    def route_cost(self, length: float, stops: int) -> float:
        """Return the cost of a route. A vehicle without a stop stays at home."""
        wage = self.hourly_cost * (self.hours(length, stops) or 0.0)
        return self.fixed_cost + self.cost * length + wage if stops else 0.0


@dataclass(frozen=True)
class LocalFleet:
    """The values in which one locker's local fleet differs from ``Fleets.local``."""

    capacity: float | None = None
    cost: float | None = None
    max_radius: float | None = None
    _: KW_ONLY
    fixed_cost: float | None = None
    speed: float | None = None
    stop_minutes: float | None = None
    hourly_cost: float | None = None
    max_hours: float | None = None
    vehicles: int | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if value is not None:
                settle(self, **{name: checked_field(name, value, name)})


@dataclass(frozen=True)
class Fleets:
    """The vans that serve doors from the warehouse, supply the lockers, and leave from lockers."""

    professional: Fleet
    supply: Fleet | None = None
    local: Fleet | None = None

    def __post_init__(self) -> None:
        for name, fleet in (("professional", self.professional), ("supply", self.supply)):
            if fleet and fleet.max_radius is not None:
                raise InputError(f"only a local fleet has a max_radius, not the {name} fleet")


@dataclass(frozen=True)
class Place:
    """A named point, such as the warehouse, at ``x`` and ``y`` or at ``lat`` and ``lon``.

    ``details`` holds text for the drivers' sheets, such as a street. It plays no part in planning,
    nor in whether two places are equal.
    """

    id: str
    x: float | None = None
    y: float | None = None
    lat: float | None = field(default=None, kw_only=True)
    lon: float | None = field(default=None, kw_only=True)
    details: Mapping[str, str] | None = field(default=None, kw_only=True, compare=False, repr=False)

    def __post_init__(self) -> None:
        settle(self, id=text(self.id, f"{type(self).__name__.lower()} id"))
        for axis, limit in COORDINATE_LIMITS.items():
            if (value := getattr(self, axis)) is not None:
                settle(self, **{axis: number(value, f"{self}: {axis}", -limit, limit)})
        if self.details is not None:
            if not isinstance(self.details, Mapping):
                raise InputError(f"{self}: details must map titles to text")
            for words in (*self.details, *self.details.values()):
                text(words, f"{self}: each title and value of details")
            settle(self, details=frozendict(self.details))

    def __str__(self) -> str:
        return f"{type(self).__name__.lower()} {self.id!r}"


@dataclass(frozen=True, kw_only=True)
class Locker(Place):
    """A parcel locker that holds ``capacity`` units of demand, or any amount if that is None."""

    capacity: float | None
    local: LocalFleet | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.capacity is not None:
            settle(self, capacity=amount(self.capacity, f"{self}: capacity", may_be_zero=True))


@dataclass(frozen=True, kw_only=True)
class Customer(Place):
    """Someone who waits for a parcel, at the door or at a locker.

    Parameters
    ----------
    demand
        The size of the parcel, in any unit, with up to six decimals.
    locker
        Where the customer collects it: a locker or the warehouse. None is a door customer.
    offers
        For a locker customer, the door customers they would serve and the fee for each.
        Without it the instance's courier rule decides.
    vehicle_only
        For a door customer, whether couriers are ruled out.
    stored_at
        The locker that already holds the parcel.
    max_deliveries
        For a locker customer, how many parcels they would deliver, in place of the rule's number.
    """

    demand: float = 1
    locker: str | None = None
    offers: Mapping[str, float] | None = None
    vehicle_only: bool = False
    stored_at: str | None = None
    max_deliveries: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, demand=amount(self.demand, f"{self}: demand"))
        flag(self.vehicle_only, f"{self}: vehicle_only")
        for name in ("locker", "stored_at"):
            if (value := getattr(self, name)) is not None:
                text(value, f"{self}: {name}")
        if self.is_door:
            for name in ("offers", "max_deliveries"):
                if getattr(self, name) is not None:
                    raise InputError(f"{self} has {name} but no locker, so cannot be a courier")
        elif self.vehicle_only:
            raise InputError(f"{self} collects at a locker, so cannot be vehicle_only")
        elif self.stored_at not in (None, self.locker):
            raise InputError(
                f"{self} collects at {self.locker!r}, but has stored_at {self.stored_at!r}"
            )
        if self.max_deliveries is not None:
            name = f"{self}: max_deliveries"
            settle(self, max_deliveries=integer(self.max_deliveries, name, 1, MOST_DELIVERIES))
        if self.offers is not None:
            if not isinstance(self.offers, Mapping):
                raise InputError(f"{self}: offers must map door customers to fees")
            fees = {
                text(door, f"{self}: an id in offers"): number(fee, f"{self}: offer for {door!r}")
                for door, fee in self.offers.items()
            }
            settle(self, offers=frozendict(fees))

    @property
    def is_door(self) -> bool:
        """Whether the parcel goes to the customer's door."""
        return self.locker is None


@dataclass(frozen=True)
class CourierRule:
    """Which deliveries a locker customer accepts, and for what fee.

    Parameters
    ----------
    coverage
        δ: the trip home through the stops is at most this many times the direct way.
    compensation
        ``fixed`` pays ρ a parcel, ``locker`` ρ times each parcel's distance from the locker, and
        ``detour`` ρ times the extra length of the trip.
    rate
        ρ.
    max_deliveries
        The most parcels that one courier delivers, from 1 to 3.
    """

    coverage: float
    compensation: str
    rate: float
    max_deliveries: int = 1

    def __post_init__(self) -> None:
        settle(
            self,
            coverage=number(self.coverage, "coverage"),
            compensation=choice(self.compensation, "compensation", COMPENSATIONS),
            rate=number(self.rate, "rate"),
            max_deliveries=integer(self.max_deliveries, "max_deliveries", 1, MOST_DELIVERIES),
        )


@dataclass(frozen=True, eq=False)
class Distances:
    """A square matrix of distances from row to column, in the order of ``ids``.

    A missing road is given as None or infinity, and stored as infinity.
    """

    ids: Sequence[str]
    rows: NDArray[np.float64]

    def __post_init__(self) -> None:
        if not _is_list(self.ids):
            raise InputError("ids must be a list")
        ids = tuple(text(name, "an id") for name in self.ids)
        refuse_repeats(ids)
        settle(self, ids=ids)
        if not _is_list(self.rows) or len(self.rows) != len(ids):
            raise InputError(f"rows must be a list of {len(ids)} rows, one for each id")
        rows = np.empty((len(ids), len(ids)))
        for index, row in enumerate(self.rows):
            rows[index] = self._checked_row(ids[index], row)
            if rows[index, index] == math.inf:
                rows[index, index] = 0.0  # Staying in a place needs no road.
        rows.setflags(write=False)
        settle(self, rows=rows)

    def _checked_row(self, start: str, row: NDArray[np.float64]) -> NDArray[np.float64]:
        if not _is_list(row) or len(row) != len(self.ids):
            raise InputError(f"the row of {start!r} must be a list of {len(self.ids)} distances")
        cells = row if isinstance(row, np.ndarray) else [math.inf if d is None else d for d in row]
        kinds = {cells.dtype.type} if isinstance(cells, np.ndarray) else set(map(type, cells))
        if kinds <= {int, float, np.int64, np.float64}:
            values = np.asarray(cells)
            is_valid = (values >= 0) & ((values <= LARGEST_NUMBER) | (values == math.inf))
            if values.ndim == 1 and is_valid.all():
                return values
        pairs = zip(self.ids, cells, strict=True)
        return np.array([_distance(cell, start, end) for end, cell in pairs])

    @cached_property
    def no_road_mark(self) -> float:
        """The least entry that looks like a router's mark for "no road", or else infinity."""
        return no_road_mark(self.rows)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Distances)
            and self.ids == other.ids
            and np.array_equal(self.rows, other.rows)
        )

    def __hash__(self) -> int:
        return hash(self.ids)


def no_road_mark(rows: NDArray[np.float64]) -> float:
    """Find the least of the huge numbers that a router writes where it finds no road.

    No size is huge in every unit, so a mark is known by the gap between it and the real distances.
    """
    mark, largest = math.inf, rows.max(where=rows < math.inf, initial=0.0)
    for _ in range(MOST_DIFFERENT_MARKS):
        # Marks may differ a little, as 999999999 and 1e9 do.
        is_smaller = rows < 0.99 * largest
        candidate = float(rows.min(where=~is_smaller, initial=math.inf))
        largest = rows.max(where=is_smaller, initial=0.0)
        if _stands_apart(candidate, float(largest)):
            mark = candidate
    return mark


def _stands_apart(candidate: float, next_largest: float) -> bool:
    digits = f"{candidate:.0f}"
    if _USUAL_MARKS.fullmatch(digits):
        return candidate > 2 * next_largest
    gap = 20 if re.fullmatch("10+", digits) else 1000
    return candidate >= 1e6 and candidate > gap * next_largest > 0


def _distance(cell: object, start: str, end: str) -> float:
    if cell is None or (isinstance(cell, float | np.floating) and cell == math.inf):
        return math.inf
    return number(cell, f"the distance from {start!r} to {end!r}")


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)
