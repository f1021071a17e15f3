"""The heuristic as a method: where its budget ends without a plan, it goes on."""

import math
from dataclasses import replace

from lmdloc.formulation.network import Network
from lmdloc.solvers import heuristic
from lmdloc.solvers.methods import Options, beyond_exact
from lmdloc.solvers.search import Search

MOST_DOORS_OF_A_SMALL_DAY = 50
MOST_EXACT_SECONDS = 10.0


def run(network: Network, search: Search, options: Options) -> None:
    """Spend the iterations, then restart, then ask the exact solver, then use up the time.

    A timed run would leave nothing for the steps between, so on a small day they come first.
    """
    is_small = network.num_doors <= MOST_DOORS_OF_A_SMALL_DAY and not beyond_exact(network)
    if options.iterations:
        heuristic.improve(network, search, options)
    if options.iterations or is_small:
        heuristic.insist(network, search, options.seed, search.remaining / 2)
    if is_small and search.plan is None and search.remaining:
        with search.clock_stopped():
            from lmdloc.solvers import exact  # Most runs never load it.
        with search.limited_to(min(search.remaining / 2, MOST_EXACT_SECONDS)):
            exact.run(network, search, Options(seed=options.seed + heuristic.RESTARTS, threads=1))
        if search.plan and not search.is_proved:
            search.note("The first plan was hard to find, so the result depends on the clock.")
    may_go_on = search.plan is None and 0 < search.remaining < math.inf
    if not search.is_proved and (may_go_on or not options.iterations):
        heuristic.improve(network, search, replace(options, iterations=None))
