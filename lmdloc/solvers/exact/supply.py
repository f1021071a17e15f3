"""Every set of lockers that one supply vehicle could visit, in its cheapest order."""

import numpy as np
from numpy.typing import NDArray

from lmdloc.formulation.network import WAREHOUSE, Network
from lmdloc.model.couriers import Ints


class SupplyTours:
    """The supply tours, enumerated by the dynamic program of Held and Karp.

    Depots are those of a :class:`.Problem`, which stand at these ``sites``.

    Attributes
    ----------
    stops, cost
        The lockers of each tour in driving order, and what it costs.
    visits
        By tour and depot, whether the tour stops there.
    spare
        For each tour, the capacity that its lockers' own customers leave for door parcels.
    """

    def __init__(self, network: Network, sites: list[int]) -> None:
        self._room = network.room[sites]
        supply = network.supply
        self.stops = [
            stops
            for stops in (_shortest_orders(network) if supply.most_routes else ())
            if network.base_supply[list(stops)].sum() <= supply.capacity
            and network.tour_length(WAREHOUSE, stops) < np.inf
            and not network.is_overtime(supply, stops)
        ]
        self.cost = np.array(
            [supply.route_cost(network.tour_length(WAREHOUSE, s), len(s)) for s in self.stops]
        )
        self.visits = np.zeros((len(self.stops), len(sites)), bool)
        for tour, stops in enumerate(self.stops):
            self.visits[tour, list(stops)] = True
        self.spare = supply.capacity - self.visits @ network.base_supply[sites]

    def __len__(self) -> int:
        return len(self.stops)

    def deliverable(self, lockers: NDArray[np.bool_]) -> Ints:
        """Return how much of the door parcels' demand each tour can bring to these lockers."""
        return np.minimum(self.spare, (self._room * lockers) @ self.visits.T)


def _shortest_orders(network: Network) -> list[tuple[int, ...]]:
    distance = network.distance[: network.num_depots, : network.num_depots].tolist()
    lockers = range(1, network.num_depots)
    paths = {(frozenset([end]), end): (distance[WAREHOUSE][end], (end,)) for end in lockers}
    tours: dict[frozenset[int], tuple[float, tuple[int, ...]]] = {}
    while paths:
        longer: dict = {}
        for (visited, end), (length, stops) in paths.items():
            tour = length + distance[end][WAREHOUSE], stops
            tours[visited] = min(tours.get(visited, tour), tour)
            for locker in set(lockers) - visited:
                key = visited | {locker}, locker
                path = length + distance[end][locker], (*stops, locker)
                longer[key] = min(longer.get(key, path), path)
        paths = longer
    return [stops for _, stops in tours.values()]
