import numpy as np
import pytest

from lmdloc.solvers.exact import cuts
from lmdloc.solvers.exact.arrays import coefficients
from lmdloc.solvers.exact.columns import Solution
from lmdloc.solvers.exact.cuts import supply_cuts, violated_cuts
from lmdloc.solvers.exact.master import join_rows, stack
from tests.exact_cases import all_plans, feasible_seeds, root


@pytest.mark.parametrize("links", [False, True])
@pytest.mark.parametrize("seed", feasible_seeds(8, 4))
def test_every_plan_meets_every_row_and_is_read_back(seed, links):
    relaxation, rng = root(seed, 4, links), np.random.default_rng(seed)
    make, problem = relaxation.make, relaxation.problem
    solution = relaxation.solve(lambda: None)
    parts, rows = [make.model(), relaxation.master.rows], [*supply_cuts(make, solution)]
    for _ in range(10):
        members = make.customers & (rng.random(problem.home + 1) < 0.7) | make.only_node[0]
        lockers = make.lockers & (rng.random(problem.num_depots) < 0.7)
        rows.append(make.supply(lockers))
        if lockers.any() and (new := members & (make.new_demand > 0)).any():
            rows.append(make.cover(new, lockers))
        for depot in problem.fleets:
            kinds = np.array([cuts.SUBTOUR, cuts.CAPACITY, cuts.ROUNDED_CAPACITY])
            depots = make.only_depot[depot] | lockers
            sets = cuts.Shortages(
                np.ones(3), kinds, np.tile(members, (3, 1)), np.tile(depots, (3, 1))
            )
            parts.append(cuts.entry_rows(make, solution, sets))
    rows, plans = join_rows([*parts, stack(rows)]), list(all_plans(problem))
    for plan in plans:
        excess = coefficients(rows, plan).sum(axis=0) - rows.rhs
        assert (np.where(rows.sense == 0, -abs(excess), rows.sense * excess) > -1e-9).all()
    whole = Solution(problem, plans[-1], np.ones(len(plans[-1].kind)))
    assert whole.is_whole
    assert not violated_cuts(make, whole)[0]
    assert whole.plan().cost <= plans[-1].cost.sum() + 1e-9


@pytest.mark.parametrize("seed", range(10))
def test_the_bottleneck_is_the_most_violated_set(seed):
    rng = np.random.default_rng(seed)
    flow = np.triu(rng.random((7, 7)) * (rng.random((7, 7)) < 0.5), 1)
    flow += flow.T
    support, share = cuts.support_of(flow), np.append(2 * rng.random(6), 0.0)
    found, needs = cuts.bottlenecks(support, share, np.arange(0)), 2 * share * support.served
    every = (np.arange(64)[:, None] >> np.arange(7) & 1).astype(bool)
    shortages = [needs @ members - members @ flow @ ~members for members in (*found, *every)]
    assert shortages[0] == pytest.approx(max(shortages))
