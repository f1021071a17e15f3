"""What both statements of the model need, on the way from a plan to arcs and back."""

from collections.abc import Callable, Iterable

import numpy as np

from lmdloc.formulation.network import Network
from lmdloc.formulation.vehicles import Vehicles
from lmdloc.model.couriers import Floats, Ints
from lmdloc.model.plan import Plan
from lmdloc.model.validation import InputError

Arc = tuple[int, int]

SUPPLY = -1  # A door fleet has the number of its depot.
LARGEST_COST = 1e12


def rescaled(costs: Floats) -> tuple[Floats, float]:
    """Return the costs in a unit that suits a solver's absolute tolerances, and that unit.

    The unit follows the cheap end, since a file may mark closed roads by huge distances. Capping
    those can only lower a bound, so it stays valid.
    """
    positive = costs[costs > 0]
    unit = float(np.quantile(positive, 0.1, method="lower")) / 10 if len(positive) else 1.0
    return np.minimum(costs, LARGEST_COST * unit) / unit, unit


def arc_times(vehicles: Vehicles, distance: Floats, tails: Ints, heads: Ints) -> Floats:
    """Return shares of a shift. Two rule an arc out as well as any more would, and are safer."""
    return np.minimum(vehicles.leg_times(distance, tails, heads), 2.0)


def tours(arcs: Iterable[Arc], depot: int) -> list[list[int]]:
    """Return the stops of each round trip that these arcs make from the depot.

    A cycle that misses the depot is left out: the load constraints let it deliver nothing.
    """
    arcs = list(arcs)
    following = dict(arcs)
    found = [[head] for tail, head in arcs if tail == depot]
    for stops in found:
        while (stop := following.pop(stops[-1], None)) != depot:
            if stop is None:
                raise InputError("a vehicle does not come back to its depot")
            stops.append(stop)
    return found


def plan_of(network: Network, driven: Callable[[int], Iterable[Arc]], trips: list[int]) -> Plan:
    """Return the plan in which each fleet drives these arcs, and the couriers make these trips."""
    routes = [
        (depot, np.array(stops) - network.num_depots)
        for depot in range(network.num_depots)
        for stops in tours(driven(depot), depot)
    ]
    return network.plan(routes, tours(driven(SUPPLY), network.supply.depot), trips)


def round_trips(network: Network, plan: Plan) -> list[tuple[int, list[int]]]:
    """Return the fleet of each of a plan's vehicles, and the nodes at which it stops."""
    routes, supply_tours, _ = network.indices(plan)
    to_doors = [(depot, [network.num_depots + door for door in doors]) for depot, doors in routes]
    return to_doors + [(SUPPLY, lockers) for lockers in supply_tours]


def late_routes(network: Network, plan: Plan) -> list[tuple[int, list[int]]]:
    """Return those round trips of a plan that outlast their shifts."""
    trips = round_trips(network, plan)
    return [(f, stops) for f, stops in trips if network.is_overtime(network.fleets[f], stops)]
