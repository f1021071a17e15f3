"""One day's delivery problem."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from frozendict import frozendict
from numpy.typing import NDArray

from lmdloc.model.couriers import PayRule, fees_by
from lmdloc.model.parts import CourierRule, Customer, Distances, Fleet, Fleets, Locker, Place
from lmdloc.model.validation import (
    DECIMALS,
    InputError,
    choice,
    refuse_repeats,
    settle,
    suggestion,
    text,
)

METRICS = ("euclidean", "euclidean-rounded", "haversine", "matrix")
LARGEST_DECIMAL_TOTAL = 10**9  # Beyond it a float no longer holds all six decimals.
EARTH_RADIUS_KM = 6371.0088
PAPER_COURIERS = CourierRule(coverage=1.5, compensation="locker", rate=0.5)


def great_circle_km(lat: NDArray, lon: NDArray, to_lat: NDArray, to_lon: NDArray) -> NDArray:
    """Return the distances between points in radians, by the haversine formula."""
    north = np.sin((to_lat - lat) / 2) ** 2
    east = np.cos(lat) * np.cos(to_lat) * np.sin((to_lon - lon) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(north + east, 1.0)))


@dataclass(frozen=True, kw_only=True, repr=False)
class Instance:
    """A warehouse, lockers, customers, fleets and a courier rule, for one day.

    An instance never changes. The ``with_*`` and ``without_*`` methods give the usual
    variations, and :func:`dataclasses.replace` any other.
    """

    name: str = "instance"
    metric: str = "euclidean"
    warehouse: Place
    lockers: Sequence[Locker] = ()
    customers: Sequence[Customer]
    fleets: Fleets
    couriers: CourierRule | None = None
    distances: Distances | None = None

    def __post_init__(self) -> None:
        text(self.name, "name")
        choice(self.metric, "metric", METRICS)
        settle(self, lockers=tuple(self.lockers), customers=tuple(self.customers))
        refuse_repeats([place.id for place in (*self.depots, *self.customers)])
        self._check_geometry()
        self._check_references()
        if self.lockers and self.fleets.supply is None:
            raise InputError("fleets: an instance with lockers needs a supply fleet")
        for locker in self.lockers:
            self.fleet("local", locker.id)
        if self.demand_scale > 1 and sum(c.demand for c in self.customers) > LARGEST_DECIMAL_TOTAL:
            raise InputError(
                f"demands with decimals may add up to {LARGEST_DECIMAL_TOTAL:,} at most; "
                "round them, or use a larger unit"
            )

    def _check_geometry(self) -> None:
        if (self.metric == "matrix") != (self.distances is not None):
            raise InputError("distances are given with the metric 'matrix', and only with it")
        first, second = ("lat", "lon") if self.metric == "haversine" else ("x", "y")
        for place in self.places.values():
            if self.distances is not None:
                if place.id not in self._positions:
                    raise InputError(f"distances: {place} has no row")
            elif getattr(place, first) is None or getattr(place, second) is None:
                raise InputError(f"{place} needs {first} and {second} for the metric {self.metric}")

    def _check_references(self) -> None:
        depots = {depot.id for depot in self.depots}
        doors = {customer.id for customer in self.door_customers}
        for customer in self.customers:
            for field, name in (("locker", customer.locker), ("stored_at", customer.stored_at)):
                if name is not None and name not in depots:
                    hint = suggestion(name, sorted(depots))
                    raise InputError(f"{customer}: {field} {name!r} is not a locker{hint}")
            for name in customer.offers or ():
                if name not in doors:
                    raise InputError(f"{customer}: offers name {name!r}, not a door customer")

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {len(self.lockers)} lockers, "
            f"{len(self.locker_customers)} locker customers, "
            f"{len(self.door_customers)} door customers>"
        )

    @property
    def depots(self) -> tuple[Place, ...]:
        """The warehouse, then the lockers."""
        return (self.warehouse, *self.lockers)

    @cached_property
    def places(self) -> Mapping[str, Place]:
        """The warehouse, the lockers and the customers, by id."""
        return frozendict({place.id: place for place in (*self.depots, *self.customers)})

    @cached_property
    def door_customers(self) -> tuple[Customer, ...]:
        """The customers served at their door."""
        return tuple(customer for customer in self.customers if customer.is_door)

    @cached_property
    def locker_customers(self) -> tuple[Customer, ...]:
        """The customers who collect their parcel, and may be couriers."""
        return tuple(customer for customer in self.customers if not customer.is_door)

    @property
    def has_coordinates(self) -> bool:
        """Whether it can be drawn. An instance with a distance matrix may have no coordinates."""
        places = self.places.values()
        on_globe = all(None not in (place.lat, place.lon) for place in places)
        return on_globe or all(None not in (place.x, place.y) for place in places)

    @cached_property
    def demand_scale(self) -> int:
        """The least factor that makes every demand a whole number. It is 1 if all are whole."""
        millionths = (round(customer.demand * 10**DECIMALS) for customer in self.customers)
        return 10**DECIMALS // math.gcd(10**DECIMALS, *millionths)

    def whole_units(self, amount: float) -> int:
        """Return a demand or a capacity times :attr:`demand_scale`, as the solvers count it.

        A capacity is rounded down, which loses nothing, as every load is whole.
        """
        return round(amount * 10**DECIMALS) * self.demand_scale // 10**DECIMALS

    def fleet(self, kind: str, start: str) -> Fleet | None:
        """Return the vehicles of this kind that leave from ``start``, if there are any."""
        depot, fleet = self.places.get(start), None
        if kind == "local" and isinstance(depot, Locker):
            fleet = self._local_fleet(depot)
        elif kind in ("professional", "supply") and depot is self.warehouse:
            fleet = getattr(self.fleets, kind)
        return fleet if fleet and fleet.vehicles != 0 else None

    def _local_fleet(self, locker: Locker) -> Fleet | None:
        own = vars(locker.local) if locker.local else {}
        own = {name: value for name, value in own.items() if value is not None}
        if not own:
            return self.fleets.local
        if not self.fleets.local and not {"capacity", "cost"} <= own.keys():
            raise InputError(f"{locker}: local needs a capacity and a cost, as fleets has no local")
        try:
            return replace(self.fleets.local, **own) if self.fleets.local else Fleet(**own)
        except InputError as error:
            raise InputError(f"{locker}: local: {error}") from None

    @cached_property
    def keeps_hours(self) -> bool:
        """Whether any fleet has a speed, so that its routes take a known time."""
        fleets = [*vars(self.fleets).values(), *(locker.local for locker in self.lockers)]
        return any(fleet and fleet.speed for fleet in fleets)

    def distance_matrix(self, starts: Sequence[str], ends: Sequence[str]) -> NDArray[np.float64]:
        """Return the distance from each of ``starts`` to each of ``ends``.

        It is infinite where a road is missing.
        """
        rows, columns = self._locate(starts), self._locate(ends)
        matrix = np.empty((len(rows), len(columns)))
        block = 1 + 2**16 // (1 + len(columns))  # The temporary arrays then stay in the cache.
        for top in range(0, len(rows), block):
            matrix[top : top + block] = self._between(rows[top : top + block, None], columns)
        return matrix

    def path_length(self, ids: Sequence[str]) -> float:
        """Return the length of the way through these places, in order."""
        positions = self._locate(ids)
        return float(self._between(positions[:-1], positions[1:]).sum())

    @cached_property
    def _positions(self) -> dict[str, int]:
        ids = self.distances.ids if self.distances else self.places
        return {name: position for position, name in enumerate(ids)}

    @cached_property
    def _coordinates(self) -> NDArray[np.float64]:
        if self.metric == "haversine":
            return np.radians(np.array([(p.lat, p.lon) for p in self.places.values()], float)).T
        return np.array([(p.x, p.y) for p in self.places.values()], float).T

    def _locate(self, ids: Sequence[str]) -> NDArray[np.int64]:
        return np.array([self._positions[name] for name in ids], np.int64)

    def _between(self, start: NDArray[np.int64], end: NDArray[np.int64]) -> NDArray[np.float64]:
        if self.distances:
            return self.distances.rows[start, end]
        if self.metric == "haversine":
            lat, lon = self._coordinates
            return great_circle_km(lat[start], lon[start], lat[end], lon[end])
        x, y = self._coordinates
        straight = np.hypot(x[end] - x[start], y[end] - y[start])
        return np.floor(straight + 0.5) if self.metric == "euclidean-rounded" else straight

    def with_couriers(
        self,
        *,
        coverage: float | None = None,
        compensation: str | None = None,
        rate: float | None = None,
        max_deliveries: int | None = None,
    ) -> "Instance":
        """Return a copy with these values in its courier rule, or in the paper's if it has none."""
        values = coverage, compensation, rate, max_deliveries
        given = zip(fields(CourierRule), values, strict=True)
        changes: dict = {field.name: value for field, value in given if value is not None}
        return replace(self, couriers=replace(self.couriers or PAPER_COURIERS, **changes))

    def with_offers(self, fee: PayRule) -> "Instance":
        """Return a copy whose couriers are paid by a function of your own.

        ``fee`` gets an :class:`Offer` for each pair of a courier and a door that this instance
        allows, at its present fee. It returns the new fee, or None to leave the pair out. The
        answers become the customers' ``offers``, so a trip to several doors is paid their sum.
        """
        if not callable(fee):
            raise InputError(f"with_offers takes a function from an Offer to a fee, not {fee!r}")
        fees = fees_by(fee, self)
        customers = [c if c.is_door else replace(c, offers=fees[c.id]) for c in self.customers]
        return replace(self, customers=customers)

    def without_couriers(self) -> "Instance":
        """Return a copy in which no locker customer delivers."""
        customers = [replace(c, offers=None) if c.offers else c for c in self.customers]
        return replace(self, customers=customers, couriers=None)

    def without_local_fleet(self) -> "Instance":
        """Return a copy in which no vehicle leaves from a locker."""
        lockers = [replace(locker, local=None) for locker in self.lockers]
        return replace(self, lockers=lockers, fleets=replace(self.fleets, local=None))

    def with_local_radius(self, max_radius: float | None) -> "Instance":
        """Return a copy whose local fleet keeps within this distance of its locker."""
        if self.fleets.local is None:
            raise InputError("max_radius needs a local fleet, and the instance has none")
        local = replace(self.fleets.local, max_radius=max_radius)
        return replace(self, fleets=replace(self.fleets, local=local))

    def with_locker_capacity(self, capacity: float | None) -> "Instance":
        """Return a copy whose lockers all have this capacity. None is unlimited."""
        return replace(self, lockers=[replace(one, capacity=capacity) for one in self.lockers])
