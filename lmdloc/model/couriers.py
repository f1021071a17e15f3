"""Which trips the locker customers accept, and what each trip is paid (section 4)."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from lmdloc.model.parts import MOST_DELIVERIES, CourierRule, Customer, Distances
from lmdloc.model.validation import InputError, asking, number

COVERAGE_TOLERANCE = 1e-9
MOST_COMBINED_TRIPS = 3_000_000

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


class Day(Protocol):
    """The part of an :class:`Instance` on which the couriers' trips depend."""

    @property
    def couriers(self) -> CourierRule | None: ...
    @property
    def distances(self) -> Distances | None: ...
    @property
    def door_customers(self) -> Sequence[Customer]: ...
    @property
    def locker_customers(self) -> Sequence[Customer]: ...
    def distance_matrix(self, starts: Sequence[str], ends: Sequence[str]) -> Floats: ...
    def path_length(self, ids: Sequence[str]) -> float: ...


@dataclass(frozen=True)
class Trips:
    """Every trip that some courier accepts, sorted by courier and then by number of stops.

    Each stop of a trip is also a trip on its own. A set of stops appears once for a courier,
    in its shortest order.
    """

    courier: Ints  # An index into the instance's locker customers.
    stops: Ints  # Three indices into the instance's door customers, padded with -1.
    fee: Floats

    def __len__(self) -> int:
        return len(self.fee)

    def customers(self, trip: int) -> list[int]:
        """Return the stops of one trip, without the padding."""
        return [stop for stop in self.stops[trip].tolist() if stop >= 0]


def max_deliveries(instance: Day, courier: Customer) -> int:
    return courier.max_deliveries or (instance.couriers.max_deliveries if instance.couriers else 1)


def longest_trip(instance: Day, direct: float) -> float:
    """Return how far the courier rule lets someone travel whose direct way home is ``direct``."""
    if instance.couriers is None:
        return math.inf
    if instance.distances and direct >= instance.distances.no_road_mark:
        return -math.inf  # Against a way home that does not exist, any trip would be a shortcut.
    return instance.couriers.coverage * direct * (1 + COVERAGE_TOLERANCE)


def detour(length: float, direct: float) -> float:
    """Return by how much a trip is longer than the direct way home.

    An offer holds even where the matrix knows no road, and then no detour can be measured.
    """
    return max(length - direct, 0.0) if length < math.inf else 0.0


def fees(rule: CourierRule, from_locker: Floats, detours: Floats) -> Floats:
    """Price trips, given a row of distances from the locker to the stops, and a detour, each."""
    if rule.compensation == "fixed":
        return np.full(len(from_locker), rule.rate * from_locker.shape[1])
    if rule.compensation == "locker":
        return rule.rate * from_locker.sum(axis=1)
    return rule.rate * np.maximum(detours, 0.0)


def accepted_trips(instance: Day) -> Trips:
    """List the trips that the instance's offers and courier rule allow."""
    couriers, stops, paid = [np.empty(0, np.int64)], [np.empty((0, MOST_DELIVERIES), np.int64)], []
    combined = 0
    for index, way in enumerate(ways_home(instance)):
        most = min(max_deliveries(instance, way.courier), len(way.doors))
        for size in range(1, most + 1):
            combined += math.comb(len(way.doors), size) if size > 1 else 0
            if combined > MOST_COMBINED_TRIPS:
                raise InputError(
                    f"max_deliveries gives more than {MOST_COMBINED_TRIPS:,} sets of parcels to "
                    "consider; lower it or the coverage"
                )
            order, trip_fees = trips_on(instance, way, size)
            padded = np.full((len(order), MOST_DELIVERIES), -1)
            padded[:, :size] = way.doors[order]
            couriers.append(np.full(len(order), index))
            stops.append(padded)
            paid.append(trip_fees)
    return Trips(np.concatenate(couriers), np.concatenate(stops), np.concatenate([[], *paid]))


class WayHome(NamedTuple):
    """A locker customer's direct way, the doors that they accept, and the ways to and from each."""

    courier: Customer
    direct: float
    doors: Ints
    ids: list[str]
    out: Floats
    home: Floats


def ways_home(instance: Day) -> Iterator[WayHome]:
    doors = instance.door_customers
    ids = np.array([door.id for door in doors], object)
    position = {name: index for index, name in enumerate(ids)}
    depots = list({str(courier.locker) for courier in instance.locker_customers})
    from_depot = dict(zip(depots, instance.distance_matrix(depots, ids.tolist()), strict=True))
    may_be_carried = np.array([not door.vehicle_only for door in doors], bool)
    stored_at = np.array([door.stored_at or "" for door in doors], str)
    available = {d: may_be_carried & ((stored_at == "") | (stored_at == d)) for d in depots}
    for courier in instance.locker_customers:
        depot = str(courier.locker)
        out, direct = from_depot[depot], instance.path_length([depot, courier.id])
        if courier.offers is not None:
            longest = math.inf
            near = np.array(sorted(position[name] for name in courier.offers), np.int64)
        else:
            longest = longest_trip(instance, direct) if instance.couriers else -math.inf
            near = np.flatnonzero(out <= longest)
        home = instance.distance_matrix(ids[near].tolist(), [courier.id])[:, 0]
        is_accepted = available[depot][near] & (out[near] + home <= longest)
        near, home = near[is_accepted], home[is_accepted]
        yield WayHome(courier, direct, near, ids[near].tolist(), out[near], home)


def trips_on(instance: Day, way: WayHome, size: int) -> tuple[Ints, Floats]:
    """Return the accepted trips to so many of a way's doors, by their positions, and the fees."""
    order, length = np.arange(len(way.doors))[:, None], way.out + way.home
    if size > 1:
        between = instance.distance_matrix(way.ids, way.ids)
        order, length = _shortest_orders(way.out, between, way.home, size)
        is_covered = length <= longest_trip(instance, way.direct)
        order, length = order[is_covered], length[is_covered]
    if instance.couriers and way.courier.offers is None:
        return order, fees(instance.couriers, way.out[order], length - way.direct)
    offers = way.courier.offers or {}
    return order, np.array([offers[name] for name in way.ids])[order].sum(axis=1)


def _shortest_orders(out: Floats, between: Floats, home: Floats, size: int) -> tuple[Ints, Floats]:
    """Return every set of ``size`` stops in its shortest order, and that trip's length."""
    sets = np.array(list(itertools.combinations(range(len(out)), size)))
    best, shortest = sets.copy(), np.full(len(sets), np.inf)
    for permutation in itertools.permutations(range(size)):
        order = sets[:, permutation]
        legs = between[order[:, :-1], order[:, 1:]].sum(axis=1)
        length = out[order[:, 0]] + legs + home[order[:, -1]]
        is_shorter = length < shortest
        best[is_shorter], shortest[is_shorter] = order[is_shorter], length[is_shorter]
    return best, shortest


@dataclass(frozen=True)
class Offer:
    """A trip that a locker customer is asked to make on the way home.

    Attributes
    ----------
    courier
        The locker customer's id.
    doors
        The ids of the door customers, in order.
    fee
        What the trip is paid.
    detour
        How much longer the way home becomes.
    direct
        The length of the direct way from the locker to home.
    """

    courier: str
    doors: tuple[str, ...]
    fee: float
    detour: float
    direct: float

    def __str__(self) -> str:
        return f"the offer to {self.courier!r} for {' and '.join(map(repr, self.doors))}"


PayRule = Callable[[Offer], float | None]


def single_offers(instance: Day) -> Iterator[Offer]:
    """Yield an offer for each pair of a courier and a door that the instance allows."""
    for way in ways_home(instance):
        fees, lengths = trips_on(instance, way, 1)[1].tolist(), (way.out + way.home).tolist()
        for door, fee, length in zip(way.ids, fees, lengths, strict=True):
            yield Offer(way.courier.id, (door,), fee, detour(length, way.direct), way.direct)


def fees_by(rule: PayRule, instance: Day) -> dict[str, dict[str, float]]:
    """Return each locker customer's ``offers`` under a user's rule."""
    fees: dict[str, dict[str, float]] = {courier.id: {} for courier in instance.locker_customers}
    for offer in single_offers(instance):
        with asking(f"the fee of {offer}"):
            fee = rule(offer)
        if fee is not None:
            fees[offer.courier][offer.doors[0]] = number(fee, f"the fee of {offer}")
    return fees
