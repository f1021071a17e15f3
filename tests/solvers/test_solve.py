import math
from dataclasses import replace

import pytest

import lmdloc
from lmdloc import Customer, Fleet, Fleets, InputError, Locker, Plan, Route
from lmdloc.solvers import METHODS, default_iterations
from lmdloc.solvers.search import Search
from tests.cases import example


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "simplex"}, "method must be one of auto"),
        ({"time_limit": 0}, "time_limit must be above 0"),
        ({"time_limit": -1}, "time_limit must be at least 0"),
        ({"time_limit": math.nan}, "time_limit must be a finite number"),
        ({"time_limit": "10"}, "time_limit must be a finite number"),
        ({"iterations": 0}, "iterations must be at least 1"),
        ({"iterations": 1.5}, "iterations must be a whole number"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"threads": 0}, "threads must be at least 1"),
        ({"clock": "sun"}, "clock must be one of wall, cpu"),
        ({"method": "milp", "solver": "HIGHS"}, "solver applies to the method cvxpy"),
        ({"method": "cvxpy", "solver": 3}, "solver must be text"),
        ({"start": Plan(cost=0, routes=[])}, "start plan is not valid: customer 'C1' is served 0"),
    ],
)
def test_a_wrong_argument_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        lmdloc.solve(example(), **arguments)


@pytest.mark.parametrize(
    ("doors", "iterations"), [(0, 8_000), (149, 8_000), (150, 13_000), (525, 1_888_000)]
)
def test_the_default_budget_follows_the_number_of_doors(doors, iterations):
    customers = [Customer(f"C{n}", n, 0) for n in range(doors)]
    customers += [Customer(f"K{n}", n, 0, locker="L1") for n in range(200)]
    assert default_iterations(replace(example(), customers=customers)) == iterations


def test_a_name_is_not_an_instance():
    with pytest.raises(InputError, match="solve takes an Instance"):
        lmdloc.solve("att48-3-15-29")


@pytest.mark.parametrize("method", METHODS)
def test_an_instance_beyond_the_size_limit_is_refused(method):
    limits = METHODS[method]
    doors = [Customer(f"C{n}", n, 0) for n in range(limits.most_door_customers + 1)]
    lockers = [Locker(f"L{n}", n, 0, capacity=1) for n in range(limits.most_lockers + 1)]
    with pytest.raises(InputError, match=f"at most {limits.most_door_customers:,} .*customers"):
        lmdloc.solve(replace(example(), customers=doors), method)
    with pytest.raises(InputError, match=f"at most {limits.most_lockers:,} lockers"):
        lmdloc.solve(replace(example(), lockers=lockers), method)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"lockers": [Locker("L1", 0, 0, capacity=0)]}, "locker 'L1' must hold 1"),
        ({"customers": [Customer("C", 1, 1, demand=9)]}, "customer 'C' (demand 9) fits no vehicle"),
        (
            {
                "customers": [Customer("K", 1, 1, demand=2, locker="L1")],
                "fleets": Fleets(Fleet(1, 1), Fleet(1, 1)),
            },
            "above the capacity of one supply vehicle",
        ),
    ],
)
def test_plain_infeasibility_comes_with_its_reason(changes, reason):
    result = lmdloc.solve(replace(example(), **changes), "milp")
    assert (result.status, result.plan) == ("infeasible", None)
    assert reason in result.message


def test_no_wrong_plan_gets_past_the_search():
    unsupplied = Plan(cost=1, routes=[Route("professional", "W", ["C1"])])
    with pytest.raises(RuntimeError, match="locker 'L1' is not supplied"):
        Search(example()).offer(unsupplied)
