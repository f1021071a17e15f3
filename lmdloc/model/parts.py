"""The parts of an instance: places, fleets, the courier rule and the distance matrix."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from frozendict import frozendict

from lmdloc.model.amounts import amount
from lmdloc.model.distances import Distances as Distances
from lmdloc.model.fleets import Fleet as Fleet
from lmdloc.model.fleets import Fleets as Fleets
from lmdloc.model.fleets import LocalFleet as LocalFleet
from lmdloc.model.validation import (
    LARGEST_NUMBER,
    InputError,
    choice,
    flag,
    integer,
    number,
    settle,
    text,
)

COMPENSATIONS = ("fixed", "locker", "detour")
MOST_DELIVERIES = 3
COORDINATE_LIMITS = {"x": LARGEST_NUMBER, "y": LARGEST_NUMBER, "lat": 90.0, "lon": 180.0}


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
