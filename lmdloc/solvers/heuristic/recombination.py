"""The best plan that can be put together from the routes of many searches."""

import time

import highspy
import numpy as np

from lmdloc.formulation.network import WAREHOUSE, Network
from lmdloc.model.plan import Plan

SCALED_COST = 1e4
# HiGHS first sees only the columns whose reduced cost is below these shares of the gap.
CORES = (0.25, 0.5, 1.0)


class RoutePool:
    """Routes and courier trips from valid plans, each set of stops in its shortest order seen."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._routes: dict[tuple[int, frozenset[int]], tuple[float, list[int]]] = {}
        self._trips: set[int] = set()
        self._seen: set[tuple[int, ...]] = set()

    def add(self, routes: list[tuple[int, list[int]]], trips: list[int]) -> None:
        network = self.network
        self._trips.update(trips)
        for depot, doors in routes:
            if (depot, *doors) not in self._seen:
                self._seen.add((depot, *doors))
                length = network.tour_length(depot, [network.num_depots + door for door in doors])
                key, route = (depot, frozenset(doors)), (length, doors)
                self._routes[key] = min(self._routes.get(key, route), route)

    def recombined(self, plan: Plan, seconds: float) -> Plan:
        """Return the cheapest plan found with the same supply tours, by set partitioning."""
        network = self.network
        own_routes, tours, own_trips = network.indices(plan)
        self.add(own_routes, own_trips)
        routes = [(depot, doors) for (depot, _), (_, doors) in self._routes.items()]
        trips = sorted(self._trips)
        costs = [network.route_cost(depot, doors) for depot, doors in routes]
        own = {(depot, frozenset(doors)) for depot, doors in own_routes}
        start = [key in own for key in self._routes] + [trip in own_trips for trip in trips]
        matrix, upper = self._constraints(routes, trips, tours)
        scaled = np.append(costs, network.trips.fee[trips]) * SCALED_COST / (plan.cost or 1.0)
        is_chosen = _partition(scaled, matrix, upper, network.num_doors, start, seconds)
        # Checked in integers: with large demands, a slight overload is within HiGHS's tolerance.
        used = matrix @ is_chosen
        if (used > upper).any() or not used[: network.num_doors].all():
            return plan
        return network.plan(
            [route for route, chosen in zip(routes, is_chosen, strict=False) if chosen],
            tours,
            np.array(trips, int)[is_chosen[len(routes) :]].tolist(),
        )

    def _constraints(
        self, routes: list[tuple[int, list[int]]], trips: list[int], tours: list[list[int]]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return rows for the door customers, couriers, depots, tours and fleets, with limits."""
        network = self.network
        jobs = routes + [(network.trip_depot[t], network.trips.customers(t)) for t in trips]
        serves = np.zeros((network.num_doors, len(jobs)), np.int64)
        for column, (_, doors) in enumerate(jobs):
            serves[doors, column] = 1
        couriers = np.append(np.full(len(routes), -1), network.trips.courier[trips])
        employs = np.unique(network.trips.courier[trips])[:, None] == couriers
        depots = np.arange(network.num_depots)
        takes = (depots[:, None] == [depot for depot, _ in jobs]) * (network.new_demand @ serves)
        visits = np.array([np.isin(depots, tour) for tour in tours], bool).reshape(-1, len(depots))
        is_route = np.arange(len(jobs)) < len(routes)
        most_routes = np.array([vehicles.most_routes for vehicles in network.vehicles])
        limited = np.flatnonzero((most_routes > 0) & (most_routes < len(routes)))
        drives = (limited[:, None] == [depot for depot, _ in jobs]) & is_route
        upper = [
            np.ones(len(serves) + len(employs), np.int64),
            network.room * (visits.any(axis=0) | (depots == WAREHOUSE)),
            network.supply.capacity - visits @ network.base_supply,
            most_routes[limited].astype(np.int64),
        ]
        return np.vstack([serves, employs, takes, visits @ takes, drives]), np.concatenate(upper)


def _partition(
    costs: np.ndarray,
    matrix: np.ndarray,
    upper: np.ndarray,
    num_equations: int,
    start: list[bool],
    seconds: float,
) -> np.ndarray:
    highs, count, deadline = highspy.Highs(), len(costs), time.perf_counter() + seconds
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("time_limit", seconds)
    columns = np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, columns, costs)
    for number, (row, limit) in enumerate(zip(matrix, upper.tolist(), strict=True)):
        lower = limit if number < num_equations else -np.inf
        entries = columns[row > 0]
        highs.addRow(lower, limit, len(entries), entries, row[entries])
    highs.run()
    chosen = np.array(start)
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return chosen
    relaxed, reduced_costs = highs.getObjectiveValue(), np.array(highs.getSolution().col_dual)
    highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
    for share in CORES:
        if (remaining := deadline - time.perf_counter()) <= 0:
            break
        is_in_core = chosen | (reduced_costs < share * (costs @ chosen - relaxed))
        highs.changeColsBounds(count, columns, np.zeros(count), 1.0 * is_in_core)
        highs.setSolution(count, columns, 1.0 * chosen)
        highs.setOptionValue("time_limit", remaining)
        highs.run()
        if highs.getSolution().value_valid and highs.getObjectiveValue() < costs @ chosen:
            chosen = np.array(highs.getSolution().col_value) > 0.5
    return chosen
