"""Deliveries as a courier sees them, for a user's own rules of pay and of acceptance."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from lmdloc.model.couriers import Day, detour, trips_on, ways_home
from lmdloc.model.validation import asking, number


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
