"""The exact solver where it applies, and otherwise, or if it fails, the heuristic."""

from collections.abc import Callable
from functools import partial

from lmdloc.formulation.network import Network
from lmdloc.solvers import exact, heuristic, persistence
from lmdloc.solvers.methods import DEFAULT_HEURISTIC_SECONDS, Options, beyond_exact
from lmdloc.solvers.search import Search


def run(network: Network, search: Search, options: Options) -> None:
    if excess := beyond_exact(network):
        search.message = f"Heuristic only: above {excess}, auto seeks no bound."
        _attempt("The heuristic", search, lambda: persistence.run(network, search, options))
    elif not _attempt("The exact solver", search, lambda: exact.run(network, search, options)):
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
