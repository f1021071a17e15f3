"""The data of the master problem that no node of the tree changes."""

from collections.abc import Sequence

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from lmdloc.formulation.network import FULL_SHIFT, WAREHOUSE, Network
from lmdloc.model.couriers import Floats, Ints, Mask
from lmdloc.solvers.exact.labeling import Neighbourhoods, Shift

MOST_STEPS = 150
# A vehicle for more than this share of the customers drives nearly a salesman's tour, for which
# links give almost as good a bound. Routes of few stops are cheap in any case.
LARGEST_SHARE, FEW_STOPS = 0.34, 10
NEAREST = 32


class SupplyTours:
    """The supply tours, enumerated by the dynamic program of Held and Karp.

    ``visits`` says, by tour and depot of the :class:`Problem`, whether the tour stops there.
    ``spare`` is the capacity that a tour's own locker customers leave for door parcels.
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

    def deliverable(self, lockers: Mask) -> Ints:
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


class LoadScale:
    """Rounds each parcel down, so that no route that fits is lost. Cuts remove those that do not.

    A parcel of no steps would let a route circle for ever. So it counts one, and every vehicle
    gets one step more for each such parcel.

    ``capacity`` is the steps that one of the depot's vehicles carries, and ``most_steps`` all do.
    """

    def __init__(self, demand: Ints, is_served: Mask, capacity: int, most_load: int) -> None:
        served = demand[is_served]
        unit = max(np.gcd.reduce(served), -(-capacity // MOST_STEPS), 1)
        light = int((served < unit).sum())
        self.is_exact = not (served % unit).any()  # No parcel had to be rounded.
        self.steps = np.maximum(demand // unit, 1)
        self.capacity = int(capacity // unit + light)
        self.most_steps = min(most_load // unit + light, self.steps[is_served].sum())
        self.most_stops = self.capacity // self.steps[is_served].min(initial=MOST_STEPS)


class Problem:
    """A network seen from each depot in turn.

    The door customers are nodes 0 to n - 1, and node n is ``home``: whichever depot a vehicle
    leaves from.

    With ``anchors``, one professional van has a depot to itself, the last, so that its links are
    told from those of the others. It is the van that serves the first anchor that any van serves.
    ``sites`` has, for each depot, the network's depot at which it stands.

    Attributes
    ----------
    cost
        By depot, start and end; infinite for an arc that the depot's vehicles cannot use.
    apart
        By depot, customer and node, the mean of the distances there and back. It is always finite.
    is_short
        By start and end, whether a leg touches home or leads to one of the nearest customers.
    clusters, isolation
        Nested sets of nearby customers, and how far each is from the rest, in typical steps.
    has_routes
        For each depot, whether its columns are whole routes and not single links. The search
        clears this for a depot whose routes take too much work.
    """

    def __init__(self, network: Network, anchors: Sequence[int] = ()) -> None:
        self.network, self.anchors = network, anchors
        self.sites = [*range(network.num_depots), *([WAREHOUSE] if anchors else [])]
        self.home, self.num_depots = network.num_doors, len(self.sites)
        self.depots = range(self.num_depots)
        self.demand = network.demand
        self.vehicles = [network.vehicles[site] for site in self.sites]
        self.may_serve = network.may_serve[self.sites]
        stored = np.array([self.demand[network.stored_at == s].sum() for s in self.sites])
        self.most_load = network.room[self.sites] + stored  # For all of a depot's vehicles.
        self.capacity = np.minimum([one.capacity for one in self.vehicles], self.most_load)
        self.fleets = [depot for depot in self.depots if self.may_serve[depot].any()]
        self.is_symmetric = np.array_equal(network.distance, network.distance.T)
        self.shifts = [self._shift(depot) for depot in self.depots]
        self.cost = np.array([self._arc_costs(depot) for depot in self.depots])
        self.scales = [
            LoadScale(self.demand, self.may_serve[d], self.capacity[d], self.most_load[d])
            for d in self.depots
        ]
        self.has_routes = np.array([self._suits_routes(depot) for depot in self.depots])
        self.supply = SupplyTours(network, self.sites)
        longest = network.distance.max(where=np.isfinite(network.distance), initial=0.0)
        distance = np.minimum(network.distance, 2 * longest + 1)
        apart = (distance + distance.T) / 2
        self.apart = np.array(
            [apart[np.ix_(self._nodes(d)[:-1], self._nodes(d))] for d in self.depots]
        )
        is_near = self.apart[0, :, :-1].argsort(kind="stable").argsort() < NEAREST
        self.is_short = np.pad(is_near | is_near.T, (0, 1), constant_values=True)
        self.neighbourhoods = Neighbourhoods(self.apart[0, :, :-1])
        self.clusters, self.isolation = _clusters(self.apart[0, :, :-1])

    def _nodes(self, depot: int) -> Ints:
        return np.append(self.network.num_depots + np.arange(self.home), self.sites[depot])

    def _shift(self, depot: int) -> Shift:
        network, nodes = self.network, self._nodes(depot)
        vehicles = self.vehicles[depot]
        times, (way_out, way_home) = np.zeros(2 * nodes.shape), np.zeros((2, len(nodes)))
        if vehicles.has_shift:
            times = vehicles.leg_times(network.distance, nodes[:, None], nodes)
            way_out[:-1] = vehicles.times_from_depot(network.distance, nodes[:-1])
            way_home[:-1] = vehicles.times_from_depot(network.distance.T, nodes[:-1])
        return Shift(times, FULL_SHIFT - way_home, FULL_SHIFT - way_out)

    def _arc_costs(self, depot: int) -> Floats:
        nodes, shift = self._nodes(depot), self.shifts[depot]
        distance = self.network.distance[np.ix_(nodes, nodes)]
        is_served, load = np.append(self.may_serve[depot], True), np.append(self.demand, 0)
        is_arc = np.outer(is_served, is_served) & (load[:, None] + load <= self.capacity[depot])
        earliest = FULL_SHIFT - shift.latest_in_reverse
        is_arc &= np.isfinite(distance) & (earliest[:, None] + shift.times <= shift.latest)
        np.fill_diagonal(is_arc, False)
        cost = np.full(distance.shape, np.inf)
        starts, ends = (nodes[side] for side in np.nonzero(is_arc))
        cost[is_arc] = self.vehicles[depot].leg_costs(self.network.distance, starts, ends)
        return cost

    def _suits_routes(self, depot: int) -> bool:
        demand = self.demand[self.may_serve[depot]]
        if not len(demand):
            return False
        if self.vehicles[depot].has_shift:
            return True  # Links know nothing of hours.
        stops = self.capacity[depot] / demand.mean()
        return stops <= max(FEW_STOPS, LARGEST_SHARE * self.home)

    def typical_cost(self) -> float:
        """Return the cost of a short leg to each customer, which no enormous distance distorts."""
        shortest = self.cost.min(axis=(0, 1), where=self.cost > 0, initial=np.inf)
        return float(len(shortest) * np.median(shortest))

    def highest_cost(self) -> float:
        """Return a cost that every plan is below."""
        dearest_arc = self.cost.max(where=np.isfinite(self.cost), initial=0.0)
        per_door = 2 * dearest_arc + self.network.trips.fee.max(initial=0.0)
        per_locker = self.supply.cost.max(initial=0.0)
        return float(2 * (self.home * per_door + self.num_depots * per_locker)) or 1.0


def _clusters(apart: Floats) -> tuple[Mask, Floats]:
    count = len(apart)
    sets, heights = list(np.eye(count, count + 1, dtype=bool)), np.zeros(2 * count)
    if count < 3:
        return np.empty((0, count + 1), bool), np.empty(0)
    merges = linkage(squareform(apart, checks=False), "average")
    for left, right, height, _ in merges:
        sets.append(sets[int(left)] | sets[int(right)])
        heights[[int(left), int(right)]] = height
    return np.array(sets[count:-1]), heights[count:-2] / (np.median(merges[:, 2]) or 1.0)
