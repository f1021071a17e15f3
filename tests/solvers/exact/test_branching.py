import numpy as np
import pytest

from lmdloc.solvers.exact import columns
from lmdloc.solvers.exact.arrays import coefficients
from lmdloc.solvers.exact.branching import Brancher, Probes, families
from lmdloc.solvers.exact.columns import Solution, is_fractional
from lmdloc.solvers.exact.master import stack
from tests.awkward import awkward_instance
from tests.exact_cases import all_plans, feasible_seeds, root, root_of


def left_sides(solution, rows):
    return solution.values @ coefficients(rows, solution.columns)


@pytest.mark.parametrize("links", [False, True])
@pytest.mark.parametrize("seed", feasible_seeds(4, 4))
def test_each_count_is_what_its_row_measures(seed, links):
    relaxation = root(seed, 4, links)
    plans = list(all_plans(relaxation.problem))
    mixed = columns.join([plans[0], plans[-1]], relaxation.problem.home)
    shares = np.repeat([0.3, 0.7], [len(plans[0].kind), len(plans[-1].kind)])
    solution = Solution(relaxation.problem, mixed, shares)
    for family in families(relaxation.make, solution):
        for position in map(tuple, np.argwhere(family.values)):
            measured = left_sides(solution, stack([family.row(*position)]))
            assert measured == pytest.approx([family.values[position]]), family.name


def test_a_split_cuts_off_the_solution_and_keeps_each_plan_on_one_side():
    splits = 0
    for seed in feasible_seeds(40, 4):
        relaxation = root(seed, 4, links=True)
        solution = relaxation.solve(lambda: None)
        if solution.is_whole or splits == 3:
            continue
        splits += 1
        node = relaxation.node
        gap = relaxation.cutoff - node.bound
        rows = stack(Brancher(relaxation.make).split(node.snapshot, solution, gap))
        assert (rows.sense * (left_sides(solution, rows) - rows.rhs) < 0).all()
        for plan in all_plans(relaxation.problem):
            slack = rows.sense * (coefficients(rows, plan).sum(axis=0) - rows.rhs)
            assert (slack > -1e-9).sum() == 1
    assert splits == 3


def test_a_probe_rises_as_far_as_the_master_does():
    compared = 0
    for seed in range(4):
        relaxation = root_of(awkward_instance("plain", seed, doors=10), links=True)
        solution, make, master = relaxation.solve(lambda: None), relaxation.make, relaxation.master
        snapshot, objective = relaxation.node.snapshot, master.objective
        for depot, door in np.argwhere(is_fractional(solution.driven)):
            row = stack(
                [make.visits(make.only_node[door], make.only_depot[depot])._replace(rhs=1.0)]
            )
            master.load(snapshot, relaxation.cutoff)
            master.add_rows(row)
            master.solve()
            if master.values[0] == 0:  # Probes leave the phantom out.
                probes = Probes(snapshot, row, relaxation.cutoff)
                rise = probes.rise(0, 1 - solution.driven[depot, door], pivots=100)
                expected = (master.objective - objective) / relaxation.cutoff
                assert rise == pytest.approx(expected, abs=1e-5)
                compared += 1
    assert compared >= 5
