"""The methods: where each lives, the largest instance that it takes, and its default budget."""

import math
from dataclasses import dataclass

from lmdloc.formulation.network import Network
from lmdloc.model.instance import Instance
from lmdloc.model.validation import InputError, number

DEFAULT_SECONDS = 60.0
DEFAULT_HEURISTIC_SECONDS = 10.0
SMALL_DAY_DOORS, SMALL_DAY_ITERATIONS, ITERATIONS_PER_FURTHER_DOOR = 149, 8_000, 5_000


@dataclass(frozen=True)
class Method:
    """Where a solver lives, and the largest instance that it takes.

    The function takes ``(network, search, options)``. It is imported on first use, because SCIP,
    CVXPY and Numba each take longer to load than a small instance takes to solve.
    """

    function: str
    most_door_customers: int
    most_lockers: int


MOST_CUSTOMERS = 10_000
MOST_EXACT_TRIPS = 100_000
METHODS = {
    "auto": Method("auto:run", MOST_CUSTOMERS, 500),
    "heuristic": Method("auto:persist", MOST_CUSTOMERS, 500),
    "exact": Method("exact:run", 200, 10),
    "milp": Method("scip:run", 150, 10),
    "cvxpy": Method("mip_solvers:run", 150, 10),
}


@dataclass(frozen=True)
class Options:
    """The arguments of :func:`solve` that a method may use."""

    iterations: int | None = None
    seed: int = 0
    threads: int | None = None
    solver: str | None = None


def beyond_exact(network: Network) -> str | None:
    """Name a limit of the exact solver that a network exceeds, if there is one."""
    for what, count, most in (
        ("door customers", network.num_doors, METHODS["exact"].most_door_customers),
        ("lockers", network.num_depots - 1, METHODS["exact"].most_lockers),
        ("possible courier trips", len(network.trips), MOST_EXACT_TRIPS),
    ):
        if count > most:
            return f"{most:,} {what}"
    return None


def refuse_if_too_large(instance: Instance, method: str) -> None:
    """Raise an error if the instance is beyond the method's size limit."""
    limits = METHODS[method]
    for what, count, most in (
        ("customers", len(instance.customers), MOST_CUSTOMERS),
        ("door customers", len(instance.door_customers), limits.most_door_customers),
        ("lockers", len(instance.lockers), limits.most_lockers),
    ):
        if count > most:
            hint = "" if limits.most_door_customers == MOST_CUSTOMERS else "; try the heuristic"
            if what == "lockers":
                hint += "; --lockers-within 1 keeps a table's lockers within 1 km of an order"
            raise InputError(
                f"the method {method} takes at most {most:,} {what}, "
                f"and the instance has {count:,}{hint}"
            )


def default_iterations(instance: Instance) -> int:
    """Return a budget for the heuristic that follows the day's size, and so can be repeated."""
    further_doors = max(len(instance.door_customers) - SMALL_DAY_DOORS, 0)
    return SMALL_DAY_ITERATIONS + ITERATIONS_PER_FURTHER_DOOR * further_doors


def seconds_for(time_limit: float | None, method: str, options: Options) -> float:
    if time_limit is not None:
        return checked_time_limit(time_limit)
    if method != "heuristic":
        return DEFAULT_SECONDS
    return math.inf if options.iterations else DEFAULT_HEURISTIC_SECONDS


def checked_time_limit(time_limit: float) -> float:
    if time_limit != math.inf and number(time_limit, "time_limit") == 0:
        raise InputError("time_limit must be above 0")
    return float(time_limit)
