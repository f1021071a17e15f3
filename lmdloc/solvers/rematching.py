"""Breaks ties between plans: the couriers share their parcels with the least total detour.

Under the paper's fee it costs the same whichever of a locker's customers takes a parcel, so a
solver's choice among them is arbitrary, and so is the distance that they travel.
"""

import math
from dataclasses import replace

import numpy as np

from lmdloc.formulation.network import Network
from lmdloc.model.couriers import Floats, Ints
from lmdloc.model.parts import MOST_DELIVERIES
from lmdloc.model.plan import Plan

TOLERANCE = 1e-9
# In an assignment, the largest fee weighs this many times as much as the longest detour.
FEE_WEIGHT = 1e6
# Regrouping is set partitioning, which is hard. Limits in seconds would not repeat.
MOST_REGROUPED_TRIPS, MOST_NODES = 5_000, 100
NOBODY = -1


def rematch(network: Network, plan: Plan) -> Plan:
    """Shorten the couriers' detours, and keep the cost, the routes and each parcel's locker.

    The total is the least possible unless another matching would be cheaper, as none is in an
    optimal plan, or regrouping the parcels of trips with several stops is beyond its limits.
    A matching that is not improved on stays as it is.
    """
    if not plan.couriers:
        return plan
    choices = _Choices(network, plan)
    chosen = choices.regrouped(choices.given)
    depots = choices.depot[chosen]
    chosen = np.concatenate([choices.reassigned(chosen[depots == d]) for d in np.unique(depots)])
    if set(chosen) == set(choices.given):
        return plan
    return replace(plan, couriers=network.plan((), (), choices.trips[chosen]).couriers)


class _Choices:
    """The trips that take only parcels which a plan gives to the couriers of the same locker.

    A matching is an array of indices into them, and ``given`` is the plan's own.
    """

    def __init__(self, network: Network, plan: Plan) -> None:
        trips, carrier = network.trips, _carriers(network, plan)
        depot = np.where(carrier == NOBODY, NOBODY, network.courier_depot[carrier])
        is_padding = trips.stops < 0
        kept = (is_padding | (depot[trips.stops] == network.trip_depot[:, None])).all(axis=1)
        self.trips = np.flatnonzero(kept)
        self.courier, self.stops, self.fee = trips.courier[kept], trips.stops[kept], trips.fee[kept]
        self.size = (self.stops >= 0).sum(axis=1)
        # The same stops get the same number, whatever their order.
        self.set = np.sort(self.stops + 1) @ (network.num_doors + 1) ** np.arange(MOST_DELIVERIES)
        planned = np.bincount(carrier[carrier != NOBODY], minlength=network.num_couriers)
        own = ((self.stops >= 0) & (carrier[self.stops] == self.courier[:, None])).sum(axis=1)
        self.given = np.flatnonzero((own == self.size) & (own == planned[self.courier]))

        self.detour, self.of_depot = np.empty(len(self.trips)), {}
        self.depot = network.trip_depot[kept]
        for one in np.unique(self.depot):
            self.of_depot[one] = here = np.flatnonzero(self.depot == one)
            self.detour[here] = _detours(network, one, self.courier[here], self.stops[here])
        # A trip without a road has no measured detour. It may stay, but is never moved to.
        self.detour[self.given] = np.nan_to_num(self.detour[self.given], posinf=0.0)

    def reassigned(self, matching: Ints) -> Ints:
        """Give one locker's sets of parcels, each as a whole, to the couriers that suit them."""
        from scipy.optimize import linear_sum_assignment  # It is slow to load.

        here = self.of_depot[self.depot[matching[0]]]
        here = here[np.isfinite(self.detour[here])]
        sets = self.set[here]
        wanted = sets[np.searchsorted(here, matching)]
        matching, is_wanted = matching[np.argsort(wanted)], np.isin(sets, wanted)
        here, row = here[is_wanted], np.searchsorted(np.sort(wanted), sets[is_wanted])
        column = np.unique(self.courier[here], return_inverse=True)[1]

        fee, detour = self.fee[here], self.detour[here]
        rise = (fee - self.fee[matching][row]) / (fee.max() or 1.0)
        cheapest_first = detour + FEE_WEIGHT * detour.max() * rise
        # If the cheapest matching would change the cost, each set keeps its own fee.
        at_the_same_fee = np.where(abs(rise) <= TOLERANCE, detour, np.inf)
        for weights in (cheapest_first, at_the_same_fee):
            matrix = np.full((len(matching), column.max() + 1), np.inf)
            matrix[row, column] = weights
            found = here[linear_sum_assignment(matrix)[1][row] == column]
            if self._costs_the_same(found, matching):
                return found if self._is_shorter(found, matching) else matching
        return matching

    def regrouped(self, matching: Ints) -> Ints:
        """Split and join the sets of parcels too, where couriers take several."""
        usable = np.flatnonzero(np.isfinite(self.detour))
        if self.size.max() == 1 or len(usable) > MOST_REGROUPED_TRIPS:
            return matching
        from scipy.optimize import LinearConstraint, milp
        from scipy.sparse import csr_array

        def incidence(items: Ints, trips: Ints) -> csr_array:
            rows = np.unique(items, return_inverse=True)[1]
            return csr_array((np.ones(len(rows)), (rows, trips)))

        stops, detour = self.stops[usable], self.detour[usable]
        fee = self.fee / (self.fee.max() or 1.0)
        solution = milp(
            detour / (detour.mean() or 1.0),
            integrality=np.ones(len(usable)),
            constraints=[
                LinearConstraint(incidence(stops[stops >= 0], np.nonzero(stops >= 0)[0]), 1, 1),
                LinearConstraint(incidence(self.courier[usable], np.arange(len(usable))), 0, 1),
                LinearConstraint(fee[usable], ub=fee[matching].sum() * (1 + TOLERANCE)),
            ],
            options={"node_limit": MOST_NODES, "mip_rel_gap": 0},
        )
        found = matching if solution.x is None else usable[solution.x > 0.5]
        is_better = self._costs_the_same(found, matching) and self._is_shorter(found, matching)
        return found if is_better else matching

    def _costs_the_same(self, one: Ints, other: Ints) -> bool:
        return math.isclose(self.fee[one].sum(), self.fee[other].sum(), rel_tol=TOLERANCE)

    def _is_shorter(self, one: Ints, other: Ints) -> bool:
        return bool(self.detour[one].sum() < self.detour[other].sum() * (1 - TOLERANCE))


def _carriers(network: Network, plan: Plan) -> Ints:
    """Return, for each door customer, the courier that the plan sends there, or ``NOBODY``."""
    index = {courier.id: k for k, courier in enumerate(network.instance.locker_customers)}
    carrier = {door: index[trip.courier] for trip in plan.couriers for door in trip.customers}
    return np.array([carrier.get(door, NOBODY) for door in network.door_ids])


def _detours(network: Network, depot: int, couriers: Ints, stops: Ints) -> Floats:
    """Return the detours of trips from one depot, with infinity where a road is missing."""
    instance = network.instance
    homes, home = np.unique(couriers, return_inverse=True)
    doors = np.unique(stops[stops >= 0])
    places = [network.depot_ids[depot], *(network.door_ids[door] for door in doors)]
    to_home = instance.distance_matrix(places, [instance.locker_customers[k].id for k in homes])
    between = instance.distance_matrix(places, places)
    length, last = np.zeros(len(stops)), np.zeros(len(stops), np.int64)
    for stop in stops.T:
        going = np.flatnonzero(stop >= 0)
        place = 1 + np.searchsorted(doors, stop[going])
        length[going] += between[last[going], place]
        last[going] = place
    length += to_home[last, home]
    direct = np.where(np.isfinite(length), to_home[0, home], 0.0)
    return np.maximum(length - direct, 0.0)
