"""What the search reads and never changes.

Nodes are numbered as in the network: depots first, then door customers. Fleet ``d`` is that of
depot ``d``, and one more, the last, is the supply fleet.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lmdloc.formulation.network import FULL_SHIFT, WAREHOUSE, Network
from lmdloc.model.couriers import Floats, Ints
from lmdloc.solvers.compiling import bare_kernel

NONE = -1
MOST_DOORS_FOR_FULL_SCAN = 150
NUM_NEIGHBOURS = 100
MOST_DISTRUST = 0.8
# Time is counted in whole ticks, so that no rounding error builds up as stops come and go.
TICKS_PER_SHIFT = 2**43
MOST_TICKS = int(FULL_SHIFT * TICKS_PER_SHIFT)
LONGEST_LEG = 8.0 * TICKS_PER_SHIFT
COSTS = ("rate", "stop_cost", "fixed_cost")
# Distances are cut off this far above a usual one, or rounding errors would swamp small changes.
WIDEST_RANGE = 1e8
# Among missing roads no fleet is quite free, so that each has a reason to keep off them.
LOWEST_RATE = 1e-6
MOST_SAMPLED = 100

Records = NDArray[Any]


def record(**fields: Any) -> np.dtype:
    """Declare a record, whose fields are attributes. None may share a name with one of NumPy's."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


NODE = record(demand=int, new_demand=int, remoteness=float, first_offer=int, end_offer=int)
FLEET = record(
    depot=int,
    capacity=int,
    rate=float,
    room=int,
    base_supply=int,
    stop_cost=float,
    fixed_cost=float,
    most_routes=int,
    ticks_per_distance=float,
    ticks_per_stop=int,
)
OUTLET = record(depot=int, cost=float)
TRIP = record(key=int, fee=float, load=int, courier=np.int32, depot=np.int32, index=int)


class Problem(NamedTuple):
    """The network, arranged for the search.

    Attributes
    ----------
    distance, toward
        ``distance[a, b]`` and ``toward[b, a]`` both lead from ``a`` to ``b``, so that all the
        distances of one node lie together in memory.
    near_doors, near_lockers
        For each node its closest door customers, and for each depot the lockers, closest first.
    outlets
        For each node, the depots that may serve it, by the cost of a route for it alone.
    trips, trip_stops
        The couriers' trips sorted by :func:`trip_key`, and their nodes, padded with 0.
    offers
        The one-stop trips, by customer and then by fee. A node knows its own range.
    has_shifts
        Whether any fleet has a limit on its hours. If not, time is not counted.
    is_large
        Whether a customer is as a rule tried only beside its neighbours.
    full_scan_rate
        The share of iterations that try every place even so. A customer may fit best on the way
        from the depot to a route whose stops are all far off.
    doors
        The customers to serve.
    unit
        A usual demand.
    usual_leg, spacing
        The usual distance from a customer to one nearby, and the cost of driving it.
    forfeit
        The penalty for an unserved customer, above the cost of any way to serve one.
    stand_in
        The length of a leg that stands in for a missing road, or infinity if none is missing.
    distrust
        The share of iterations which allow that one more stop may make a route cheaper.
    """

    num_depots: int
    num_couriers: int
    distance: Floats
    toward: Floats
    near_doors: NDArray[np.int32]
    near_lockers: NDArray[np.int32]
    nodes: Records
    fleets: Records
    may_serve: NDArray[np.bool_]
    outlets: Records
    trips: Records
    trip_stops: Ints
    offers: Ints
    has_long_trips: bool
    has_shifts: bool
    is_large: bool
    full_scan_rate: float
    doors: Ints
    unit: int
    usual_leg: float
    spacing: float
    forfeit: float
    stand_in: float
    distrust: float


def trip_key(num_nodes: int, courier: Any, low: Any, middle: Any, high: Any) -> Any:
    """Number a courier's trip by its sorted, padded stops."""
    return ((courier * num_nodes + low) * num_nodes + middle) * num_nodes + high


def arrange(network: Network) -> Problem:
    """Build the problem of serving all the door customers."""
    num_depots, fleets = network.num_depots, _fleets(network)
    first_stop = fleets["fixed_cost"] + fleets["stop_cost"]
    if network.has_missing_roads:
        distance, fleets["rate"], stand_in = _with_stand_ins(
            network.distance, fleets["rate"], np.append(network.trips.fee, first_stop)
        )
    else:
        distance, stand_in = _capped(network.distance), np.inf
    is_symmetric = network.instance.distances is None or np.array_equal(distance, distance.T)
    toward = distance if is_symmetric else distance.T.copy()
    near_doors = _nearest(distance, toward, len(distance), num_depots, len(distance))
    may_serve = np.vstack([np.zeros((num_depots, num_depots), bool), network.may_serve.T]).copy("C")
    round_trip = distance[:, :num_depots] + toward[:, :num_depots]
    trips, trip_stops = _trips(network)
    nodes = np.zeros(len(distance), NODE)
    nodes["demand"][num_depots:] = network.demand
    nodes["new_demand"][num_depots:] = network.new_demand
    nodes["remoteness"] = round_trip[:, WAREHOUSE]
    offers, nodes["first_offer"], nodes["end_offer"] = _offers(trips, trip_stops, len(nodes))
    doors = np.arange(num_depots, len(nodes))
    steps = distance[doors[:, None], near_doors[doors, 1:6]]
    dearest = fleets["rate"].max() * distance.max() + trips["fee"].max(initial=0.0)
    alone = round_trip * fleets["rate"][:-1] + first_stop[:-1]
    door_rate = max(vehicles.rate for vehicles in network.vehicles)
    return Problem(
        num_depots=num_depots,
        num_couriers=network.num_couriers,
        distance=distance,
        toward=toward,
        near_doors=near_doors,
        near_lockers=_nearest(distance, toward, num_depots, 1, num_depots),
        nodes=nodes,
        fleets=fleets,
        may_serve=may_serve,
        outlets=_outlets(np.where(may_serve, alone, np.inf)),
        trips=trips,
        trip_stops=trip_stops,
        offers=offers,
        has_long_trips=len(offers) < len(trips),
        has_shifts=bool(fleets["ticks_per_distance"].any()),
        is_large=len(doors) > MOST_DOORS_FOR_FULL_SCAN,
        full_scan_rate=_full_scan_rate(network),
        doors=doors,
        unit=max(int(network.demand.sum()) // max(len(doors), 1), 1),
        usual_leg=float(steps.sum() / max(steps.size, 1)),
        spacing=float(door_rate * steps.sum() / max(steps.size, 1)),
        forfeit=float(20 * (dearest + first_stop.max())) or 1.0,
        stand_in=stand_in,
        distrust=_distrust(network),
    )


def with_local_rates(problem: Problem, factor: float) -> Problem:
    """Return the problem with the local fleets dearer by this factor."""
    fleets, costs = problem.fleets.copy(), _costs_alone(problem)
    for cost in COSTS:
        fleets[cost][1:-1] *= factor
    costs[:, 1:] *= factor
    return problem._replace(fleets=fleets, outlets=_outlets(costs))


def with_fixed_costs_spread(problem: Problem) -> Problem:
    """Return the problem with each local vehicle's fixed cost spread over a full load's stops."""
    fleets, costs = problem.fleets.copy(), _costs_alone(problem)
    local = fleets[1:-1]
    share = local["fixed_cost"] / np.maximum(local["capacity"] / problem.unit, 1)
    costs[:, 1:] += share - local["fixed_cost"]
    local["stop_cost"] += share
    local["fixed_cost"] = 0.0
    return problem._replace(fleets=fleets, outlets=_outlets(costs))


def _costs_alone(problem: Problem) -> Floats:
    """Return, by node and depot, the cost of a route for that node alone."""
    costs = np.empty(problem.outlets.shape)
    np.put_along_axis(costs, problem.outlets["depot"], problem.outlets["cost"], axis=1)
    return costs


def _fleets(network: Network) -> Records:
    fleets = np.zeros(network.num_depots + 1, FLEET)
    given = network.fleets
    for field in ("depot", "capacity", *COSTS):
        fleets[field] = [getattr(vehicles, field) for vehicles in given]
    fleets["most_routes"] = [min(one.most_routes, len(given) + network.num_doors) for one in given]
    fleets["ticks_per_distance"] = [one.pace * TICKS_PER_SHIFT for one in given]
    fleets["ticks_per_stop"] = [min(one.stop_time * TICKS_PER_SHIFT, LONGEST_LEG) for one in given]
    fleets["room"][:-1], fleets["base_supply"][:-1] = network.room, network.base_supply
    return fleets


def _outlets(costs: Floats) -> Records:
    outlets = np.empty(costs.shape, OUTLET)
    outlets["depot"] = order = np.argsort(costs, axis=1, kind="stable")
    outlets["cost"] = np.take_along_axis(costs, order, axis=1)
    return outlets


def _trips(network: Network) -> tuple[Records, Ints]:
    given = network.trips
    stops = np.sort(np.where(given.stops == NONE, 0, given.stops + network.num_depots), axis=1)
    trips = np.empty(len(given), TRIP)
    trips["key"] = trip_key(network.num_depots + network.num_doors, given.courier, *stops.T)
    trips["fee"], trips["courier"], trips["index"] = given.fee, given.courier, np.arange(len(given))
    trips["load"], trips["depot"] = network.trip_load, network.trip_depot
    order = np.argsort(trips["key"])
    order = order[(network.trip_load <= network.room[network.trip_depot])[order]]
    return trips[order], stops[order]


def _offers(trips: Records, stops: Ints, num_nodes: int) -> tuple[Ints, Ints, Ints]:
    singles = np.flatnonzero(stops[:, 1] == 0)
    offers = singles[np.lexsort((trips["fee"][singles], stops[singles, 2]))]
    bounds = np.searchsorted(stops[offers, 2], np.arange(num_nodes + 1))
    return offers, bounds[:-1], bounds[1:]


def _nearest(distance: Floats, toward: Floats, rows: int, first: int, end: int) -> NDArray[Any]:
    """List, for each of the first nodes, the closest nodes from ``first`` up to ``end``."""
    nearest = np.empty((rows, min(end - first, NUM_NEIGHBOURS)), np.int32)
    _rank(distance, toward, first, end, nearest, np.empty(nearest.shape[1]))
    return nearest


@bare_kernel
def _rank(
    distance: Floats, toward: Floats, first: int, end: int, nearest: NDArray[Any], gaps: Floats
) -> None:
    # NumPy's partial sort is no substitute: it breaks ties differently on different processors.
    for node in range(len(nearest)):
        for rank in range(len(gaps)):
            gaps[rank] = np.inf
        for other in range(first, end):
            gap = -1.0 if other == node else distance[node, other] + toward[node, other]
            rank = min(other - first, len(gaps) - 1)
            if gap >= gaps[rank]:
                continue
            while rank > 0 and gaps[rank - 1] > gap:
                gaps[rank], nearest[node, rank] = gaps[rank - 1], nearest[node, rank - 1]
                rank -= 1
            gaps[rank], nearest[node, rank] = gap, other


def _capped(distance: Floats) -> Floats:
    """Cut off the distances that dwarf a usual one."""
    sample = distance[:: 1 + len(distance) // 50]
    positive = np.sort(sample[(sample > 0) & (sample < np.inf)])
    longest = WIDEST_RANGE * positive[len(positive) // 10] if positive.size else np.inf
    return distance if distance.max() <= longest else np.minimum(distance, longest)


def _with_stand_ins(distance: Floats, rates: Floats, fees: Floats) -> tuple[Floats, Floats, float]:
    """Replace each missing road by a leg that costs any fleet more than a whole plan.

    A door may be within reach only through others, so a route must be free to grow over such legs.
    Returns the distances, the fleets' rates, and the length of a stand-in.
    """
    is_road, distance = np.isfinite(distance), _capped(distance)
    rates = np.maximum(rates, LOWEST_RATE * (rates.max() or 1.0))
    dearest = rates.max() * distance.max(where=is_road, initial=0.0) + fees.max(initial=0.0)
    most_legs = 2 * len(distance)
    length = float(most_legs * (dearest or 1.0) / rates.min())
    return np.where(is_road, distance, length), rates, length


def _full_scan_rate(network: Network) -> float:
    """Scan more often where there are many routes, since each has two long legs."""
    most_carried = max(vehicles.capacity for vehicles in network.vehicles)
    routes = network.demand.sum() / max(most_carried, 1)
    return float(min(routes**2 / 10, MOST_DOORS_FOR_FULL_SCAN) / max(network.num_doors, 1))


def _distrust(network: Network) -> float:
    """Follow the share of legs that are missing, or twice as long as a way through a third node."""
    if network.instance.distances is None:
        return 0.0  # Between coordinates, only rounding breaks the triangle inequality.
    stride = 1 + len(network.distance) // MOST_SAMPLED
    sample = network.distance[::stride, ::stride]
    through_another = (sample[:, :, None] + sample[None, :, :]).min(axis=1)
    is_bad = np.isinf(sample) | (sample > 2 * through_another)
    return min(2 * float(is_bad.mean()), MOST_DISTRUST)
