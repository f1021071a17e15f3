"""The methods ``heuristic`` and ``auto``: each turns to the other solver where its own fails."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from lmdloc.formulation.network import Network
from lmdloc.solvers import heuristic
from lmdloc.solvers.methods import DEFAULT_HEURISTIC_SECONDS, Options, beyond_exact
from lmdloc.solvers.search import Search

MOST_DOORS_OF_A_SMALL_DAY = 50
MOST_EXACT_SECONDS = 10.0


def persist(network: Network, search: Search, options: Options) -> None:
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


def run(network: Network, search: Search, options: Options) -> None:
    """Run the exact solver where it applies, and otherwise, or if it fails, the heuristic."""
    if excess := beyond_exact(network):
        search.message = f"Heuristic only: above {excess}, auto seeks no bound."
        _attempt("The heuristic", search, lambda: persist(network, search, options))
        return
    with search.clock_stopped():
        from lmdloc.solvers import exact
    if not _attempt("The exact solver", search, lambda: exact.run(network, search, options)):
        briefly = partial(heuristic.improve, network, search, options, DEFAULT_HEURISTIC_SECONDS)
        _attempt("The heuristic", search, briefly)


def _attempt(name: str, search: Search, method: Callable[[], None]) -> bool:
    """Run a method, and return whether it ended well. If not, keep the plan and say why."""
    try:
        method()
    except Exception as error:
        if error is search.progress_error:
            raise
        # Each plan has passed the checker, but nothing vouches for a failed method's bound.
        search.lower_bound = None
        search.note(f"{name} failed with {error!r}; any plan given is checked, but has no bound.")
        return False
    return True
