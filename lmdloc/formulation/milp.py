"""The paper's mixed-integer model in SCIP. Numbers in brackets are the paper's equations.

One model serves the single day of section 3 and the days with carry-over of section 3.1: a parcel
that already lies in a locker has its place there, and rides no supply vehicle. The limits on
vehicles and hours are our own.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise, permutations

import numpy as np
from pyscipopt import Expr, Model, Variable, quicksum

from lmdloc.formulation.network import FULL_SHIFT, Arc, Network, Vehicles
from lmdloc.model.couriers import Floats
from lmdloc.model.plan import Plan

Choice = Callable[[Variable], bool]  # A solution: whether each binary variable is 1.


class Routing:
    """One fleet's arcs ``x`` and loads ``y``: (5) to (10), (11) to (16), or (17) to (22).

    For each stop, ``visit`` is the variable that sends this fleet there, and ``drop`` the load
    that it then leaves behind. A missing road has no arc.
    """

    def __init__(
        self,
        model: Model,
        name: str,
        vehicles: Vehicles,
        visit: Mapping[int, Variable],
        drop: Mapping[int, Expr],
        distance: Floats,
    ) -> None:
        self.model, self.vehicles, self.depot = model, vehicles, vehicles.depot
        self.visit, self.drop = visit, drop
        self.nodes = [self.depot, *visit]
        arcs = [arc for arc in permutations(self.nodes, 2) if distance[arc] < np.inf]
        self.x = {(i, j): model.addVar(f"x_{name}_{i}_{j}", "B") for i, j in arcs}  # (23)
        self.y = {(i, j): model.addVar(f"y_{name}_{i}_{j}", lb=0) for i, j in arcs}  # (24)
        tails, heads = np.array(arcs, np.int64).reshape(-1, 2).T
        self.costs = vehicles.leg_costs(distance, tails, heads).tolist()
        if visit:
            self.conserve_vehicles()
            self.conserve_loads()
            self.limit_loads()
        if vehicles.most_routes < len(visit):
            self.limit_vehicles()
        if vehicles.has_shift:
            self.limit_hours(vehicles.arc_times(distance, tails, heads).tolist())

    def into(self, flow: Mapping, i: int) -> Expr:
        return quicksum(flow[j, i] for j in self.nodes if (j, i) in flow)

    def out_of(self, flow: Mapping, i: int) -> Expr:
        return quicksum(flow[i, j] for j in self.nodes if (i, j) in flow)

    def conserve_vehicles(self) -> None:
        add, x, o = self.model.addCons, self.x, self.depot
        for i, z in self.visit.items():
            add(self.out_of(x, i) == z)  # (5), (11), (17)
            add(self.into(x, i) == z)
        add(self.out_of(x, o) - self.into(x, o) == 0)  # (6), (12), (18)

    def conserve_loads(self) -> None:
        add, y, o = self.model.addCons, self.y, self.depot
        for i, drop in self.drop.items():
            add(self.into(y, i) - self.out_of(y, i) == drop)  # (7), (13), (19)
        delivered = quicksum(self.drop.values())
        add(self.into(y, o) - self.out_of(y, o) == -delivered)  # (8), (14), (20)

    def limit_loads(self) -> None:
        add, x, y, o = self.model.addCons, self.x, self.y, self.depot
        for arc in x:
            add(y[arc] <= self.vehicles.capacity * x[arc])  # (9), (15), (21)
        for i in self.visit:
            if (i, o) in y:
                add(y[i, o] == 0)  # (10), (16), (22)

    def limit_vehicles(self) -> None:
        self.model.addCons(self.out_of(self.x, self.depot) <= self.vehicles.most_routes)

    def limit_hours(self, times: list[float]) -> None:
        """``t`` is the share of the shift that is gone at the end of an arc."""
        add, x = self.model.addCons, self.x
        t = {arc: self.model.addVar("t" + x[arc].name[1:], lb=0) for arc in x}
        spent = {arc: time * x[arc] for arc, time in zip(x, times, strict=True)}
        for i in self.visit:
            add(self.out_of(t, i) - self.into(t, i) == self.out_of(spent, i))
        for arc in x:
            add(t[arc] >= spent[arc])
            add(t[arc] <= FULL_SHIFT * x[arc])

    def along(self, stops: Sequence[int]) -> list[Variable]:
        """Return the arcs of the round trip through these stops."""
        return [self.x[arc] for arc in pairwise([self.depot, *stops, self.depot])]

    def driven(self, is_chosen: Choice) -> list[Arc]:
        return [arc for arc, x in self.x.items() if is_chosen(x)]


class Formulation:
    """The model of one instance.

    Customers are known by their node. Depot 0 is the warehouse, so ``z[0][c]`` is the paper's
    z_c, and ``z[l][c]`` its z_c^l. ``w`` has a variable for each trip that a courier accepts; at
    one parcel a trip these are the paper's w_ck. A delivery that the carry-over forbids, in
    (2.1) to (2.3), has no variable.
    """

    def __init__(
        self, model: Model, network: Network, check_time: Callable[[], None] = lambda: None
    ) -> None:
        self.model, self.network = model, network
        self.depots, self.lockers = range(network.num_depots), range(1, network.num_depots)
        self.q = dict(enumerate(network.demand.tolist(), network.num_depots))
        self.z = [
            {c: model.addVar(f"z_{d}_{c}", "B") for c, may in zip(self.q, row, strict=True) if may}
            for d, row in enumerate(network.may_serve)
        ]
        self.z_supply = {d: model.addVar(f"z_L_{d}", "B") for d in self.lockers}
        self.w = [model.addVar(f"w_{t}", "B") for t in range(len(network.trips))]
        self.serve_each_customer_once()
        self.use_each_courier_once()
        self.respect_locker_capacities()
        self.supply = self.route_supply()
        self.door_fleets = []
        for depot in self.depots:
            check_time()
            self.door_fleets.append(self.route_to_doors(depot))
        self.fleets = [*self.door_fleets, self.supply]

    def objective(self) -> tuple[list[Variable], list[float]]:
        """Return the variables of (1) and their costs."""
        variables, costs = list(self.w), self.network.trips.fee.tolist()
        for fleet in (self.supply, *self.door_fleets):
            variables += fleet.x.values()
            costs += fleet.costs
        return variables, costs

    def serve_each_customer_once(self) -> None:
        for door, c in enumerate(self.q):
            by_vehicle = quicksum(z[c] for z in self.z if c in z)
            trips = np.flatnonzero((self.network.trips.stops == door).any(axis=1))
            by_courier = quicksum(self.w[t] for t in trips)
            self.model.addCons(by_vehicle + by_courier == 1)  # (2)

    def use_each_courier_once(self) -> None:
        for k in np.unique(self.network.trips.courier):
            trips = np.flatnonzero(self.network.trips.courier == k)
            self.model.addCons(quicksum(self.w[t] for t in trips) <= 1)  # (3)

    def arrivals(self, locker: int) -> Expr:
        """Return the demand that reaches a locker today, without what it stores."""
        network = self.network
        new = dict(zip(self.q, network.new_demand.tolist(), strict=True))
        trips = np.flatnonzero(network.trip_depot == locker)
        for_couriers = quicksum(int(network.trip_load[t]) * self.w[t] for t in trips)
        for_local_fleet = quicksum(new[c] * z for c, z in self.z[locker].items())
        return int(network.base_supply[locker]) + for_couriers + for_local_fleet

    def respect_locker_capacities(self) -> None:
        for locker, is_supplied in self.z_supply.items():
            free = int(self.network.base_supply[locker] + self.network.room[locker])
            self.model.addCons(self.arrivals(locker) <= free * is_supplied)  # (4)

    def route_supply(self) -> Routing:
        drop = {locker: self.arrivals(locker) for locker in self.lockers}
        vehicles, distance = self.network.supply, self.network.distance
        return Routing(self.model, "L", vehicles, self.z_supply, drop, distance)

    def route_to_doors(self, depot: int) -> Routing:
        drop = {c: self.q[c] * z for c, z in self.z[depot].items()}
        vehicles, distance = self.network.vehicles[depot], self.network.distance
        return Routing(self.model, str(depot), vehicles, self.z[depot], drop, distance)

    def minimise(self, variables: Iterable[Variable], costs: Iterable[float]) -> None:
        terms = zip(variables, costs, strict=True)
        self.model.setObjective(quicksum(float(cost) * variable for variable, cost in terms))

    def forbid(self, fleet: int, stops: list[int]) -> None:
        """Rule out one fleet's round trip through these nodes."""
        self.model.freeTransform()
        self.model.addCons(quicksum(self.fleets[fleet].along(stops)) <= len(stops))

    def best(self) -> Choice:
        """Return the best solution that SCIP has found."""
        solution = self.model.getBestSol()
        return lambda variable: self.model.getSolVal(solution, variable) > 0.5

    def read(self, is_chosen: Choice) -> Plan:
        """Return the plan that a solution stands for."""
        trips = [t for t, w in enumerate(self.w) if is_chosen(w)]
        return self.network.plan_of(lambda fleet: self.fleets[fleet].driven(is_chosen), trips)

    def chosen_in(self, plan: Plan) -> set[str]:
        """Return the names of the arcs and the trips that a checked plan uses."""
        chosen = [self.w[trip] for trip in self.network.indices(plan)[2]]
        for fleet, stops in self.network.round_trips(plan):
            chosen += self.fleets[fleet].along(stops)
        return {variable.name for variable in chosen}

    def start_from(self, plan: Plan) -> None:
        """Give SCIP a plan's arcs and trips, from which it completes its first solution."""
        solution, chosen = self.model.createPartialSol(), self.chosen_in(plan)
        for variable in self.objective()[0]:
            self.model.setSolVal(solution, variable, variable.name in chosen)
        self.model.addSol(solution)
