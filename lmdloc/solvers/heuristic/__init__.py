"""String removal and greedy reinsertion under simulated annealing."""

import itertools
import math
import os

from lmdloc.formulation.network import Network
from lmdloc.solvers.compiling import compiling
from lmdloc.solvers.heuristic.budget import Budget
from lmdloc.solvers.heuristic.driver import Driver
from lmdloc.solvers.heuristic.problem import arrange
from lmdloc.solvers.methods import Options
from lmdloc.solvers.search import Search

MOST_DOORS_FOR_ONE_CORE = 40
# Among tight limits a search either finds a plan early or is stuck, so many short ones do best.
RESTARTS, FIRST_ITERATIONS_PER_DOOR, GROWTH = 30, 200, 1.1
MOST_RESTART_ITERATIONS = 2_000_000


def improve(network: Network, search: Search, options: Options, seconds: float = math.inf) -> None:
    """Search for at most this many seconds, and no longer than it takes to meet the bound."""
    threads = options.threads or _default_threads(network, search, options)
    deadline = search.elapsed + min(seconds, search.remaining)
    with compiling(search):
        with search.setting_up():
            problem = arrange(network)
        if options.iterations or deadline < math.inf:
            budget = Budget(search, options.iterations, deadline - search.elapsed)
            Driver(network, problem, budget, options.seed, threads).run()
            return
        # Annealing needs an end to cool towards, so without one the runs grow ever longer.
        for number in itertools.takewhile(lambda _: not search.is_proved, itertools.count()):
            budget = Budget(search, None, 2.0**number)
            Driver(network, problem, budget, options.seed + number, threads).run()


def insist(network: Network, search: Search, seed: int, seconds: float) -> None:
    """If there is no plan yet, start afresh until there is one, for at most this many seconds."""
    deadline, done = search.elapsed + min(seconds, search.remaining), 0
    for number in range(RESTARTS):
        if search.plan or search.elapsed >= deadline or done >= MOST_RESTART_ITERATIONS:
            return
        iterations = int(FIRST_ITERATIONS_PER_DOOR * (network.num_doors or 1) * GROWTH**number)
        afresh = Options(iterations, seed + 1 + number, threads=1)
        improve(network, search, afresh, deadline - search.elapsed)
        done += iterations


def _default_threads(network: Network, search: Search, options: Options) -> int:
    # A second core would make plans depend on the machine, or use up processor time twice as fast.
    if options.iterations or search.clock == "cpu" or network.num_doors <= MOST_DOORS_FOR_ONE_CORE:
        return 1
    return min(os.cpu_count() or 1, 2)
