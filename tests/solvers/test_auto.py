import pytest

import lmdloc
from lmdloc.solvers import heuristic
from lmdloc.solvers.exact.tree import Tree

INSTANCE = lmdloc.generate("eil101-2-5-12")


def fail(*_):
    raise MemoryError("no room")


def test_it_says_when_it_seeks_no_bound():
    instance = lmdloc.generate("rat575-2-10-201")
    result = lmdloc.solve(instance, iterations=200)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert "Heuristic only: above 200 door customers" in result.message


def test_a_failure_of_the_exact_solver_keeps_the_plan_and_drops_the_bound(monkeypatch):
    def fail_with_a_false_proof(tree, until):
        tree.search.raise_bound(tree.search.cost)
        fail()

    monkeypatch.setattr(Tree, "explore", fail_with_a_false_proof)
    result = lmdloc.solve(INSTANCE, iterations=50)
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert lmdloc.check(INSTANCE, result.plan)
    assert "The exact solver failed with MemoryError('no room')" in result.message
    with pytest.raises(MemoryError):
        lmdloc.solve(INSTANCE, "exact")


def test_the_start_plan_survives_when_every_method_fails(monkeypatch):
    start = lmdloc.solve(INSTANCE, "heuristic", iterations=1).plan
    monkeypatch.setattr(heuristic, "improve", fail)
    result = lmdloc.solve(INSTANCE, start=start)
    assert result.cost == pytest.approx(start.cost)
    assert "The heuristic failed" in result.message


def test_an_error_in_the_callers_progress_function_reaches_the_caller():
    with pytest.raises(MemoryError):
        lmdloc.solve(INSTANCE, progress=fail)
