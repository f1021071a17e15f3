import json

import pytest

import lmdloc
from lmdloc import InputError
from tests.cases import TINY, example, random_instance
from tests.city import AWKWARD_IDS, planned


def test_instances_come_back_as_they_were_written(tmp_path):
    instances = [lmdloc.read(path) for path in sorted(TINY.glob("*.json"))]
    instances += [random_instance(seed, extensions=True) for seed in range(30)]
    for instance in [*instances, planned(AWKWARD_IDS, geographic=True).instance]:
        lmdloc.write(instance, tmp_path / "day.json")
        assert lmdloc.read(tmp_path / "day.json") == instance


def test_a_plan_has_the_published_fields(tmp_path):
    result = planned()
    lmdloc.write(result, tmp_path / "plan.json")
    document = json.loads((tmp_path / "plan.json").read_text())
    assert (document["format"], document["lower_bound"]) == ("lmdloc-plan/1", None)
    assert document["routes"][0] == {"fleet": "supply", "start": "W", "stops": ["L"]}
    assert document["couriers"] == [{"courier": "K", "customers": ["A"]}]
    assert lmdloc.read_plan(tmp_path / "plan.json") == result.plan


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_does_no_harm(tmp_path, encoding):
    path = tmp_path / "day.txt"
    lmdloc.write(example(), path)
    path.write_text(path.read_text(), encoding=encoding)
    assert lmdloc.read(path) == example()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"demand": 2', '"demand": 2,', "not valid JSON at line 11"),
        (
            '"demand": 2',
            '"demnd": 2',
            "customer 'C1': unknown field 'demnd'; did you mean 'demand'",
        ),
        ('"demand": 2', '"demand": -2', "customer 'C1': demand must be above 0"),
        ('"demand": 2', '"demand": 2, "demand": 3', "'demand' of 'C1' is given twice"),
        ('"x": 52.0', '"x": NaN', "customer 'C1': x must be a finite number"),
        ('"id": "C1"', '"id": "K1"', "duplicate id: 'K1'"),
        ('"locker": "L1"', '"locker": "L2"', "locker 'L2' is not a locker"),
        (', "capacity": 6', "", "locker 'L1': the field 'capacity' is missing"),
        ("lmdloc-instance/1", "lmdloc-plan/1", "format must be 'lmdloc-instance/1'"),
        (
            '"euclidean"',
            '"matrix", "distances": {"ids": ["W", "L1"], "rows": [[0, 1], [1]]}',
            "the row of 'L1' must be a list of 2 distances",
        ),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, cause):
    path = tmp_path / "day.json"
    lmdloc.write(example(), path)
    path.write_text(path.read_text().replace(old, new), encoding="cp1252")
    with pytest.raises(InputError, match=cause):
        lmdloc.read(path)
