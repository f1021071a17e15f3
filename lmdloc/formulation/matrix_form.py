"""The paper's model once more, as sparse matrices in CVXPY, for any MIP solver.

It shares no constraint with :mod:`.milp`, so each checks the other. All fleets are
stacked into one graph. Its vertices are *visits*: a fleet together with a stop that it may make.
"""

from itertools import pairwise
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from lmdloc.formulation.network import FULL_SHIFT, SUPPLY, WAREHOUSE, Arc, Network, rescaled
from lmdloc.model.couriers import Floats, Ints
from lmdloc.model.plan import Plan

NOWHERE = -1


def incidence(rows: Ints, height: int, values: Any = 1.0) -> sparse.csr_array:
    """Return the matrix whose column j holds ``values[j]`` in row ``rows[j]``, or is empty."""
    columns = np.flatnonzero(rows != NOWHERE)
    entries = np.broadcast_to(values, rows.shape)[columns].astype(float)
    return sparse.csr_array((entries, (rows[columns], columns)), shape=(height, len(rows)))


class MatrixForm:
    """The model of one instance, or its linear relaxation.

    A door fleet has the number of its depot. The supply fleet is -1, so it comes last in every
    array by fleet, and its visits come first among the visits.
    """

    def __init__(self, network: Network, is_relaxed: bool = False) -> None:
        self.network, self.fleets = network, network.fleets
        self.num_lockers = network.num_depots - 1
        depots, doors = np.nonzero(network.may_serve)
        self.visit_fleet = np.r_[np.full(self.num_lockers, SUPPLY), depots]
        self.visit_door = np.r_[np.full(self.num_lockers, NOWHERE), doors]
        self.visit_node = np.r_[1 : network.num_depots, network.num_depots + doors]
        self.list_arcs()
        arc_costs, self.arc_times = np.zeros((2, len(self.tail)))
        for fleet in range(SUPPLY, network.num_depots):
            own = self.arc_fleet == fleet
            legs = network.distance, self.tail_node[own], self.head_node[own]
            arc_costs[own] = self.fleets[fleet].leg_costs(*legs)
            self.arc_times[own] = self.fleets[fleet].arc_times(*legs)
        costs = np.r_[arc_costs, np.zeros(len(self.visit_node)), network.trips.fee]
        self.costs, self.unit = rescaled(costs)
        # One vector (x, z, w) holds every yes-or-no decision.
        self.decisions = cp.Variable(len(costs), boolean=not is_relaxed, bounds=[0, 1])
        constraints = [one for one in (*self.constraints(), *self.limits()) if one.size]
        self.problem = cp.Problem(cp.Minimize(self.costs @ self.decisions), constraints)

    def list_arcs(self) -> None:
        """Join every two visits of a fleet, and each to its depot, which is no visit, by road."""
        arcs = []
        for fleet in range(SUPPLY, self.network.num_depots):
            ends = np.r_[NOWHERE, np.flatnonzero(self.visit_fleet == fleet)]
            nodes = np.r_[max(fleet, WAREHOUSE), self.visit_node[ends[1:]]]
            has_road = np.isfinite(self.network.distance[np.ix_(nodes, nodes)])
            np.fill_diagonal(has_road, False)
            tails, heads = np.nonzero(has_road)
            fleets = np.full(len(tails), fleet)
            arcs.append([fleets, ends[tails], ends[heads], nodes[tails], nodes[heads]])
        self.arc_fleet, self.tail, self.head, self.tail_node, self.head_node = np.hstack(arcs)

    def split(self, decisions: Any) -> tuple[Any, Any, Any]:
        """Return the arcs x, the visits z and the courier trips w."""
        arcs, visits = len(self.tail), len(self.visit_node)
        return decisions[:arcs], decisions[arcs : arcs + visits], decisions[arcs + visits :]

    def constraints(self) -> list[cp.Constraint]:
        network, visits, lockers = self.network, len(self.visit_node), self.num_lockers
        x, z, w = self.split(self.decisions)
        y = cp.Variable(len(self.tail), nonneg=True)
        leaves, enters = incidence(self.tail, visits), incidence(self.head, visits)
        by_vehicle = incidence(self.visit_door, network.num_doors)
        by_courier = sum(incidence(stop, network.num_doors) for stop in network.trips.stops.T)
        couriers = incidence(network.trips.courier, network.num_couriers)
        drop = self.drops(z, w)
        free = (network.base_supply + network.room)[1:]
        capacity = np.array([fleet.capacity for fleet in self.fleets])[self.arc_fleet]
        capacity[self.head == NOWHERE] = 0  # (10), (16), (22)
        # The depots' rows (6), (8), (12), (14), (18) and (20) are sums of these.
        return [
            by_vehicle @ z + by_courier @ w == 1,  # (2)
            couriers @ w <= 1,  # (3)
            drop[:lockers] <= cp.multiply(free, z[:lockers]),  # (4)
            leaves @ x == z,  # (5), (11), (17)
            enters @ x == z,
            (enters - leaves) @ y == drop,  # (7), (13), (19)
            y <= cp.multiply(capacity, x),  # (9), (15), (21)
        ]

    def limits(self) -> list[cp.Constraint]:
        """Return what the paper lacks: the number of vehicles, and the length of a shift."""
        x, _, _ = self.split(self.decisions)
        constraints = []
        for fleet in range(SUPPLY, self.network.num_depots):
            departures = np.flatnonzero((self.arc_fleet == fleet) & (self.tail == NOWHERE))
            if self.fleets[fleet].most_routes < len(departures):
                constraints.append(cp.sum(x[departures]) <= self.fleets[fleet].most_routes)
        has_shift = np.array([fleet.has_shift for fleet in self.fleets])
        if len(timed := np.flatnonzero(has_shift[self.arc_fleet])):
            # Time is used up as a load is: t is the share of the shift left at an arc's end.
            t, spent = cp.Variable(len(timed), nonneg=True), cp.multiply(self.arc_times, x)[timed]
            visits = len(self.visit_node)
            leaves, enters = (incidence(ends[timed], visits) for ends in (self.tail, self.head))
            constraints += [enters @ t == leaves @ (t + spent), t + spent <= FULL_SHIFT * x[timed]]
        return constraints

    def forbid(self, fleet: int, stops: list[int]) -> None:
        """Rule out one fleet's round trip through these nodes."""
        depot, (x, _, _) = self.fleets[fleet].depot, self.split(self.decisions)
        is_used = np.zeros(len(self.tail), bool)
        for tail, head in pairwise([depot, *stops, depot]):
            is_used |= (self.tail_node == tail) & (self.head_node == head)
        is_used &= self.arc_fleet == fleet
        constraints = [*self.problem.constraints, cp.sum(x[is_used]) <= len(stops)]
        self.problem = cp.Problem(self.problem.objective, constraints)

    def drops(self, z: cp.Expression, w: cp.Expression) -> cp.Expression:
        """Return the load left at each visit: a parcel, or all that reaches a locker today."""
        network, visits = self.network, len(self.visit_node)
        parcel = np.r_[network.demand, 0][self.visit_door]
        new_parcel = np.r_[network.new_demand, 0][self.visit_door]
        # Locker l is visit l - 1, which puts the warehouse nowhere.
        for_local_fleet = incidence(np.maximum(self.visit_fleet, WAREHOUSE) - 1, visits, new_parcel)
        for_couriers = incidence(network.trip_depot - 1, visits, network.trip_load)
        own = np.r_[network.base_supply[1:], np.zeros(visits - self.num_lockers)]
        return cp.multiply(parcel, z) + for_local_fleet @ z + for_couriers @ w + own

    def read(self, decisions: Floats) -> Plan:
        """Return the plan that these values of the decisions stand for."""
        x, _, w = self.split(decisions > 0.5)

        def driven(fleet: int) -> list[Arc]:
            used = x & (self.arc_fleet == fleet)
            return list(zip(self.tail_node[used], self.head_node[used], strict=True))

        return self.network.plan_of(driven, np.flatnonzero(w).tolist())
