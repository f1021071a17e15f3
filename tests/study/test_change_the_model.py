"""The constraints in the cells of the page "Change the model", against trying every plan."""

from itertools import pairwise

import nbformat
import numpy as np
import pytest
from pyscipopt import quicksum

import lmdloc
from lmdloc.study import collect, notebooks
from tests.cases import random_instance
from tests.enumeration import optimum
from tests.study.cells import defined_on
from tests.study.test_pages import CITY, shown


def solved(instance, change, *arguments):
    milp = lmdloc.formulate(instance)
    defined_on("change-the-model", pairwise=pairwise, quicksum=quicksum)[change](milp, *arguments)
    return milp.solve()


def with_windows(seed):
    """Return a tiny instance, its windows, and whether some stops can be made within them."""
    instance, rng = random_instance(seed, most_doors=5), np.random.default_rng(seed)
    windows = {
        door.id: ((opens := rng.uniform(15, 70)), opens + rng.uniform(0, 30))
        for door in instance.door_customers
    }

    def is_on_time(start, stops):
        now = 0
        for here, there in pairwise([start, *stops]):
            opens, closes = windows.get(there, (0, np.inf))
            now = max(now + instance.path_length([here, there]), opens)
            if now > closes:
                return False
        return True

    return instance, windows, is_on_time


def test_time_windows_agree_with_enumeration():
    outcomes = []
    for seed in range(60):
        instance, windows, is_on_time = with_windows(seed)
        best, result = optimum(instance, is_on_time), solved(instance, "keep_windows", windows)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        assert result.cost == pytest.approx(best), seed
        if best != (free := optimum(instance)):
            outcomes.append("impossible" if best is None else "dearer")
            assert best is None or best > free
    assert outcomes.count("dearer") >= 15 and "impossible" in outcomes


def test_the_cap_holds_the_fees_down():
    day = lmdloc.generate("att48-2-6-8")
    most = lmdloc.formulate(day).solve().costs["courier"] * 0.9
    assert 0 < solved(day, "cap_fees", most).costs["courier"] <= most


def test_two_doors_get_their_parcels_from_one_depot():
    day = lmdloc.generate("att48-2-6-8")
    sources = lmdloc.check(day, lmdloc.formulate(day).solve().plan).sources
    first, *others = [door.id for door in day.door_customers]
    second = next(door for door in others if sources[door] != sources[first])
    sources = lmdloc.check(day, solved(day, "share_depot", first, second).plan).sources
    assert sources[first] == sources[second]


FOURTH_RULE = """
def one_courier(milp):
    milp.model.addCons(quicksum(milp.w.values()) <= 1)


after["one courier"] = solved(one_courier)
"""


def test_the_page_takes_a_users_table_and_a_fourth_rule_and_no_rule_saves(tmp_path, monkeypatch):
    page = nbformat.read(notebooks.NOTEBOOKS / "change-the-model.ipynb", as_version=4)
    (third,) = (cell for cell in page.cells if 'after["time windows"]' in cell.source)
    third.source += FOURTH_RULE
    nbformat.write(page, tmp_path / "change-the-model.ipynb")
    monkeypatch.setattr(notebooks, "NOTEBOOKS", tmp_path)
    text = shown("change-the-model", f"-p instance {CITY} -p doors 5".split(), tmp_path)
    found = collect(tmp_path / "out.ipynb")
    assert "On a day with 5 doors" in text and "SCIP proves each" in text
    assert list(found.change) == ["cap on fees", "shared depot", "time windows", "one courier"]
    assert "the rule *one courier* costs" in text
    assert (found.value > -1e-4).all()
