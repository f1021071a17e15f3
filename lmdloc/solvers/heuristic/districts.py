"""Cut a large plan into districts that share nothing, so that each core can improve one."""

import numpy as np

from lmdloc.formulation.network import WAREHOUSE
from lmdloc.model.couriers import Ints
from lmdloc.solvers.heuristic.problem import COSTS, Problem
from lmdloc.solvers.heuristic.walker import Layout

# Small enough that floats share it out exactly.
MOST_SHARED = 2**40


def split(
    problem: Problem, layout: Layout, count: int, rng: np.random.Generator
) -> list[tuple[Problem, Layout]]:
    """Deal whole routes and couriers to bands of the map, which run in a random direction.

    The first district plans the supply. The others have a fixed quota at each locker, and their
    tours are free, so any valid plans of the districts add up to a valid plan.
    """
    supply = problem.num_depots
    tours = [route for route in layout.routes if route[0] == supply]
    routes = [route for route in layout.routes if route[0] != supply]
    groups = [nodes for _, nodes in routes]
    groups += [stops[stops > 0].tolist() for stops in problem.trip_stops[layout.trips]]
    depots = np.array([f for f, _ in routes] + problem.trips["depot"][layout.trips].tolist())
    bands = _bands(problem, groups, count, rng)
    sizes = [len(group) for group in groups]
    doors, door_band = np.concatenate(groups), np.repeat(bands, sizes)
    loads = np.zeros((count, supply), np.int64)
    np.add.at(loads, (door_band, np.repeat(depots, sizes)), problem.nodes["new_demand"][doors])
    quotas = loads + _spare_room(problem, tours, loads)
    quotas[:, WAREHOUSE] = 0
    trip_band = _trip_bands(problem, layout, doors, door_band)
    vehicles = _vehicles(problem, bands[: len(routes)], depots[: len(routes)], count)
    districts = []
    for band in range(count):
        fleets = problem.fleets.copy()
        if band == 0:
            fleets["room"][:-1] -= quotas[1:].sum(axis=0)
            fleets["base_supply"][:-1] += quotas[1:].sum(axis=0)
        else:
            fleets["room"][:-1] = quotas[band]
            fleets["capacity"][supply] = np.iinfo(np.int64).max
            for cost in COSTS:
                fleets[cost][supply] = 0.0
        fleets["most_routes"][:-1] = vehicles[band]
        is_offered = trip_band[problem.offers] == band
        nodes, kept = problem.nodes.copy(), np.append(0, is_offered.cumsum())
        for bound in ("first_offer", "end_offer"):
            nodes[bound] = kept[nodes[bound]]
        part = problem._replace(
            doors=doors[door_band == band],
            fleets=fleets,
            nodes=nodes,
            offers=problem.offers[is_offered],
        )
        own_routes = [routes[index] for index in np.flatnonzero(bands[: len(routes)] == band)]
        own_trips = [trip for trip in layout.trips if trip_band[trip] == band]
        districts.append((part, Layout(np.inf, tours + own_routes, own_trips)))
    return districts


def join(problem: Problem, parts: list[Layout]) -> Layout:
    """Add up the plans of the districts."""
    others = [route for part in parts[1:] for route in part.routes]
    return Layout(
        sum(part.cost for part in parts),
        parts[0].routes + [route for route in others if route[0] != problem.num_depots],
        [trip for part in parts for trip in part.trips],
    )


def _bands(problem: Problem, groups: list[list[int]], count: int, rng: np.random.Generator) -> Ints:
    """Give each group of customers a band, so that the bands hold about as many customers."""
    one, other = rng.choice(problem.doors, 2, replace=False)
    position = problem.distance[one] - problem.distance[other]
    sizes = np.array([len(group) for group in groups])
    centres = np.add.reduceat(position[np.concatenate(groups)], sizes.cumsum() - sizes) / sizes
    order, bands = np.argsort(centres, kind="stable"), np.empty(len(groups), np.int64)
    bands[order] = (sizes[order].cumsum() - (sizes[order] + 1) // 2) * count // sizes.sum()
    return bands


def _spare_room(problem: Problem, tours: list[tuple[int, list[int]]], loads: Ints) -> Ints:
    """Share the room left in each locker and supply vehicle, by the districts' use of it."""
    total, spare = loads.sum(axis=0), np.zeros(problem.num_depots, np.int64)
    for _, lockers in tours:
        carried = (problem.fleets["base_supply"][lockers] + total[lockers]).sum()
        free = np.minimum(problem.fleets["room"][lockers] - total[lockers], MOST_SHARED)
        share = (problem.fleets["capacity"][-1] - carried) / max(free.sum(), 1)
        spare[lockers] = free * min(share, 1.0)
    return (spare * (loads / np.maximum(total, 1))).astype(np.int64)


def _vehicles(problem: Problem, bands: Ints, depots: Ints, count: int) -> Ints:
    """Give each district the vehicles of its routes, and deal out the idle ones."""
    in_use = np.zeros((count, problem.num_depots), np.int64)
    np.add.at(in_use, (bands, depots), 1)
    idle = problem.fleets["most_routes"][:-1] - in_use.sum(axis=0)
    return in_use + (idle + np.arange(count)[:, None]) // count


def _trip_bands(problem: Problem, layout: Layout, doors: Ints, door_band: Ints) -> Ints:
    """Give each courier, with all their trips, to the band of a customer whom they could serve."""
    node_band = np.zeros(len(problem.nodes), np.int64)
    node_band[doors] = door_band
    couriers, bands = problem.trips["courier"], node_band[problem.trip_stops[:, 2]]
    known, first = np.unique(couriers, return_index=True)
    courier_band = np.zeros(couriers.max(initial=0) + 1, np.int64)
    courier_band[known] = bands[first]
    courier_band[couriers[layout.trips]] = bands[layout.trips]
    return courier_band[couriers]
