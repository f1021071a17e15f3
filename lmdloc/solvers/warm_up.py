"""Compiles the exact solver's kernels into their cache, without waiting for the heuristic's."""

import gc
import os

from lmdloc.formulation.network import Network
from lmdloc.generator import generate
from lmdloc.solvers.exact.problem import Problem
from lmdloc.solvers.exact.tree import Tree
from lmdloc.solvers.search import Search

# Enough to price, cut and branch.
INSTANCE, WORK = "pr107-3-12-24", 1_000_000


def warm_up() -> None:
    instance = generate(INSTANCE)
    Tree(Problem(Network(instance)), Search(instance)).explore(until=WORK)


if __name__ == "__main__":
    # The user waits for this process, and its memory is freed sooner by ending it.
    gc.disable()
    warm_up()
    os._exit(0)
