import math
from dataclasses import replace

import pytest

import lmdloc
from lmdloc import CourierRule, InputError
from lmdloc.generator import PAPER_INSTANCES
from lmdloc.io.benchmarks import tsplib

# N, L, C_L, C_D, Q, Q^L, Q^l and W, from Table 4 of the paper.
TABLE_4 = {
    "rat195-3-10-27": (40, 3, 10, 27, 14, 24, 6, 10),
    "eil101-3-10-27": (40, 3, 10, 27, 14, 24, 6, 10),
    "att48-3-15-29": (47, 3, 15, 29, 15, 29, 8, 12),
    "dsj1000-3-12-35": (50, 3, 12, 35, 18, 32, 8, 13),
    "pr76-4-20-51": (75, 4, 20, 51, 26, 48, 9, 15),
    "eil101-5-20-75": (100, 5, 20, 75, 38, 64, 10, 16),
    "dsj1000-5-20-75": (100, 5, 20, 75, 38, 64, 10, 16),
    "pr107-4-25-77": (106, 4, 25, 77, 39, 68, 13, 21),
}


@pytest.mark.parametrize("name", PAPER_INSTANCES)
def test_every_number_of_table_4(name):
    # dsj1000 is not bundled, and these numbers do not depend on the points.
    instance = lmdloc.generate(name.replace("dsj1000", "rat575"))
    fleets = instance.fleets
    (capacity,) = {locker.capacity for locker in instance.lockers}
    assert TABLE_4[name] == (
        len(instance.places) - 1,
        len(instance.lockers),
        len(instance.locker_customers),
        len(instance.door_customers),
        fleets.professional.capacity,
        fleets.supply.capacity,
        fleets.local.capacity,
        capacity,
    )


def test_a_draw_follows_tables_1_and_3():
    instance, points = lmdloc.generate("pr76-3-15-29", seed=4), tsplib.points("pr76")
    at = {name: (place.x, place.y) for name, place in instance.places.items()}
    assert at["W"] == points[0]
    assert sorted(at.values()) == sorted(points[:48])
    assert [fleet.cost for fleet in vars(instance.fleets).values()] == [1.0, 0.75, 0.85]
    assert instance.couriers == CourierRule(1.5, "locker", 0.5)
    for customer in instance.locker_customers:
        closest = min(math.dist(at[depot.id], at[customer.id]) for depot in instance.depots)
        assert math.dist(at[customer.locker], at[customer.id]) == closest


def test_the_seed_selects_the_draw_and_no_locker_is_overfilled():
    draws = [lmdloc.generate("att48-4-20-5", seed) for seed in range(10)]
    assert len(set(draws)) == 10
    assert lmdloc.generate("att48-4-20-5", 3) == draws[3]
    for draw in draws:
        for locker in draw.lockers:
            assert sum(c.locker == locker.id for c in draw.customers) <= locker.capacity


def test_a_base_may_be_a_file(tmp_path):
    path = tmp_path / "my-town.tsp"
    path.write_bytes(tsplib.locate("att48").read_bytes())
    expected = replace(lmdloc.generate("att48-1-2-3"), name="my-town-1-2-3")
    assert lmdloc.read(f"{path}-1-2-3") == expected


@pytest.mark.parametrize(
    ("name", "cause"), [("att48", "not a name of the form"), ("att48-3-15-30", "needs 49 points")]
)
def test_a_wrong_name_is_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        lmdloc.generate(name)
