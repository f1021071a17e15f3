"""Where a plan has two vans, a tree that tells them apart races one that does not.

Either may take a hundred times as long as the other, and nothing shows beforehand which.
"""

from lmdloc.formulation.network import WAREHOUSE, Network
from lmdloc.solvers.exact.problem import Problem
from lmdloc.solvers.exact.tree import Tree
from lmdloc.solvers.search import Search

# Telling two vans apart makes an easy proof about three times slower, so it waits for a wide tree.
WIDE_TREE = 32
NUM_ANCHORS = 8


class Race:
    """Each tree covers all plans, so the higher bound holds, and the first to finish ends both."""

    def __init__(self, network: Network, search: Search) -> None:
        self.network, self.search = network, search
        self.trees = [Tree(Problem(network), search)]
        self.charged = [0, 0]

    def explore(self, until: float) -> bool:
        """Solve nodes up to this much work in all. Return whether all is done."""
        while sum(tree.work for tree in self.trees) < until:
            if len(self.trees) == 1 and (anchors := self._anchors()):
                problem = Problem(self.network, anchors)
                problem.has_routes = self.trees[0].problem.has_routes[problem.sites]
                self.trees.append(Tree(problem, self.search))
                self.charged = [0, 0]
            turn = min(range(len(self.trees)), key=self.charged.__getitem__)
            tree, before = self.trees[turn], self.trees[turn].work
            if tree.explore(until=before + 1):
                return True
            # The tree that is behind pays double, which leaves it a third of the work.
            is_behind = any(other.bound > tree.bound for other in self.trees)
            self.charged[turn] += (tree.work - before) * (2 if is_behind else 1)
        return False

    def _anchors(self) -> list[int]:
        """Return customers that mark one of the best plan's two vans, if links mix them up."""
        network, plan, problem = self.network, self.search.plan, self.trees[0].problem
        if not plan or len(self.trees[0].open) < WIDE_TREE or problem.has_routes[WAREHOUSE]:
            return []
        if sum(route.fleet == "professional" for route in plan.routes) != 2:
            return []
        routes, _, _ = network.indices(plan)
        stops = [stop for site, stops in routes if site == WAREHOUSE for stop in stops]
        # A customer marks no van in a plan that leaves it to a courier.
        stops.sort(key=lambda stop: (stop in network.trips.stops, -problem.apart[0, stop, -1]))
        return stops[:NUM_ANCHORS]
