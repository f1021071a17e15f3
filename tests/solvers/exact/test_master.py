import numpy as np
import pytest
from scipy.optimize import linprog

from lmdloc.solvers.exact import columns
from lmdloc.solvers.exact.arrays import coefficients
from lmdloc.solvers.exact.master import EQUAL, Master
from lmdloc.solvers.search import OutOfTime, Search
from tests.exact_cases import feasible_seeds, root, routes_of


def with_every_column(seed):
    relaxation = root(seed, 5)
    problem = relaxation.problem
    routes = [routes_of(problem, depot) for depot in problem.fleets]
    relaxation.master.add_columns(
        columns.join([relaxation.node.domain.listed, *routes], problem.home)
    )
    relaxation.master.solve()
    return relaxation


@pytest.mark.parametrize("seed", feasible_seeds(10, 5))
def test_the_master_solves_the_program_that_its_rows_and_columns_state(seed):
    master = with_every_column(seed).master
    rows, matrix = master.rows, coefficients(master.rows, master.columns).T
    is_equation = rows.sense == EQUAL
    sign = -rows.sense[~is_equation]
    expected = linprog(
        master.columns.cost,
        sign[:, None] * matrix[~is_equation],
        sign * rows.rhs[~is_equation],
        matrix[is_equation],
        rows.rhs[is_equation],
    )
    assert master.objective == pytest.approx(expected.fun)
    assert master.duals @ rows.rhs == pytest.approx(expected.fun)


@pytest.mark.parametrize("seed", feasible_seeds(5, 5))
def test_a_snapshot_of_the_basis_alone_keeps_the_objective(seed):
    relaxation = with_every_column(seed)
    master = relaxation.master
    snapshot = master.snapshot(0, np.ones(len(master.columns.kind), bool))
    again = Master(master.search, master.home)
    again.load(snapshot, relaxation.cutoff)
    assert again.solve() == 0
    assert again.objective == pytest.approx(master.objective)


def test_the_master_does_not_start_once_the_time_is_up():
    master = root(0, 5).master
    master.search = Search(master.search.instance, time_limit=0.0)
    with pytest.raises(OutOfTime):
        master.solve()
