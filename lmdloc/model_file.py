"""Writes the paper's model to a file."""

from pathlib import Path

from lmdloc.io.files import PathLike, replacing
from lmdloc.model.instance import Instance
from lmdloc.model.validation import InputError, choice
from lmdloc.solvers.open_model import formulate


def write_model(instance: Instance, path: PathLike) -> None:
    """Write the model of an instance to an ``.lp`` or ``.mps`` file, for any other solver.

    Names hold numbers, never ids: 0 is the warehouse, then come the lockers, then the door
    customers, in the instance's order. ``x_0_i_j`` is an arc of the professional fleet,
    ``x_2_i_j`` one of the second locker's fleet, and ``x_L_i_j`` a supply arc; ``y``, ``z`` and
    the times ``t`` follow suit. ``w_t`` is a courier trip. Costs are in the instance's own unit.

    ``formulate(instance)`` has the same variables by id, each with its ``name``, and its
    ``read_plan`` turns the other solver's solution into a plan.
    """
    choice(Path(path).suffix, "the model file's extension", (".lp", ".mps"))
    milp = formulate(instance)
    try:
        if milp.obstacle:
            raise InputError(f"the instance has no plan: {milp.obstacle}")
        with replacing(path) as scratch:
            scratch.touch()  # Python names the cause of a failure; SCIP does not.
            milp.model.writeProblem(str(scratch), verbose=False)
            # SCIP says nothing of a write that fails, so only the last line shows it.
            if not scratch.read_bytes().rstrip().endswith((b"\nEnd", b"\nENDATA")):
                raise OSError("the file was cut short; is the disk full?")
    finally:
        milp.model.free()
