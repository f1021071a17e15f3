"""Branch-cut-and-price, started from the heuristic's plan."""

from contextlib import suppress
from dataclasses import replace

from threadpoolctl import ThreadpoolController

from lmdloc.formulation.network import Network
from lmdloc.model.validation import InputError
from lmdloc.solvers import heuristic
from lmdloc.solvers.compiling import compiling
from lmdloc.solvers.exact.tree import Race
from lmdloc.solvers.methods import DEFAULT_HEURISTIC_SECONDS, Options, beyond_exact
from lmdloc.solvers.search import OutOfTime, Search

ITERATIONS_PER_PAIR_OF_DOORS = 6
# The tree does this much work for each iteration that the heuristic gets when it runs again.
WORK_PER_ITERATION = 120
HEURISTIC_SHARE = 0.3

_LIBRARIES = ThreadpoolController()


def run(network: Network, search: Search, options: Options) -> None:
    """Search until the best plan is proved optimal, or there is none, or the time is up."""
    if excess := beyond_exact(network):
        raise InputError(f"the method exact takes at most {excess}; try the heuristic")
    iterations = 200 + ITERATIONS_PER_PAIR_OF_DOORS * network.num_doors**2
    options = replace(options, iterations=options.iterations or iterations)
    heuristic.improve(network, search, options, HEURISTIC_SHARE * search.remaining)
    heuristic.insist(network, search, options.seed, HEURISTIC_SHARE * search.remaining)
    if search.is_proved:
        return
    # The matrices are small: more threads would only spin.
    with _LIBRARIES.limit(limits=1), compiling(search), suppress(OutOfTime):
        race = Race(network, search)
        while not race.explore(until=WORK_PER_ITERATION * iterations):
            # A long search is often held up by a plan that is not the best. Counting work
            # rather than seconds keeps a proved result the same on every machine.
            options = replace(options, iterations=iterations, seed=options.seed + 1)
            heuristic.improve(network, search, options, HEURISTIC_SHARE * search.remaining)
            iterations *= 3
        if not search.is_proved and any(one.has_shift for one in network.vehicles):
            search.message = "The routes are too long for a proof that keeps to max_hours."
            longer = replace(options, iterations=None, seed=options.seed + 1)
            heuristic.improve(network, search, longer, DEFAULT_HEURISTIC_SECONDS)
