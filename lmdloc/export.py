"""Writing an instance, its model, a plan or a result, as the file's extension says."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

from lmdloc.io import json_files
from lmdloc.io.files import PathLike, check_replaceable, replacing, write_whole
from lmdloc.io.plan_tables import as_csv, as_workbook
from lmdloc.model.instance import Instance
from lmdloc.model.plan import Plan
from lmdloc.model.result import Result
from lmdloc.model.timetable import Start
from lmdloc.model.validation import InputError, choice
from lmdloc.plots.web_map import geojson, map_html

PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
MAPS = (".html", ".htm")
MODELS = (".lp", ".mps")
TIMETABLES = {".csv": as_csv, ".xlsx": as_workbook}
VIEWS = (*TIMETABLES, ".geojson", *MAPS, *PICTURES)


def suffix_of(path: PathLike) -> str:
    return Path(path).suffix.lower()


def write(
    value: Instance | Plan | Result,
    path: PathLike,
    *,
    start: Start | None = None,
    tiles: str | None = None,
    tiles_credit: str | None = None,
) -> None:
    """Write a file whole, or not at all. The extension selects the format.

    Parameters
    ----------
    value
        An instance or a plan is written as JSON. A result is written as its plan in JSON, as
        stops (``.csv``), as stops, loading lists and a sheet for each route (``.xlsx``), as
        ``.geojson``, as a map (``.html``), or as a picture (``.png``, ``.svg``, ``.pdf``,
        ``.jpg``).
    path
        The file to create or replace.
    start
        For ``.xlsx``, ``.csv`` and a map: when the vans leave, such as ``"08:00"``. Each stop of a
        fleet with a speed then has a clock time.
    tiles, tiles_credit
        For a map: the address of its street tiles, with ``{z}``, ``{x}`` and ``{y}``, and the
        words that credit them. By default both are OpenStreetMap's.
    """
    suffix = suffix_of(path)
    if not isinstance(value, Result):
        if suffix in VIEWS:
            kind = type(value).__name__
            raise InputError(f"{path}: only a Result is written as {suffix}; {kind} goes to .json")
        json_files.write(value, path)
    elif value.plan is None:
        raise InputError(f"there is no plan to write: {value}")
    elif suffix in MAPS:
        write_whole(path, map_html(value, tiles, tiles_credit, start))
    elif suffix in TIMETABLES:
        with replacing(path) as scratch:  # openpyxl has files of its own, which may fill the disk.
            scratch.write_bytes(TIMETABLES[suffix](value, start))
    elif suffix == ".geojson":
        write_whole(path, geojson(value))
    elif suffix in PICTURES:
        from lmdloc.plots.figures import picture

        write_whole(path, picture(value, suffix[1:]))
    else:
        json_files.write(value.plan, path)


def write_model(instance: Instance, path: PathLike) -> None:
    """Write the model of an instance to an ``.lp`` or ``.mps`` file, for any other solver.

    Names hold numbers, never ids: 0 is the warehouse, then come the lockers, then the door
    customers, in the instance's order. ``x_0_i_j`` is an arc of the professional fleet,
    ``x_2_i_j`` one of the second locker's fleet, and ``x_L_i_j`` a supply arc; ``y``, ``z`` and
    the times ``t`` follow suit. ``w_t`` is a courier trip. Costs are in the instance's own unit.

    ``formulate(instance)`` has the same variables by id, each with its ``name``, and its
    ``read_plan`` turns the other solver's solution into a plan.
    """
    from lmdloc.solvers.open_model import formulate

    choice(Path(path).suffix, "the model file's extension", MODELS)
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


def check_outputs(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """Refuse, before any work, a file that cannot be written or that would replace an input."""
    taken = [(Path(path), "an input") for path in inputs if path]
    for path in map(Path, filter(None, outputs)):
        try:
            for other, role in taken:
                if _is_same_file(path, other):
                    raise InputError(f"cannot write {path}: it is also {role}")
            check_replaceable(path)
            if not path.resolve().parent.is_dir():
                raise InputError(f"cannot write {path}: there is no folder {path.parent}")
            tempfile.TemporaryFile(dir=path.resolve().parent).close()
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from error
        taken.append((path, "another output"))


def _is_same_file(one: Path, other: Path) -> bool:
    # samefile also knows hard links, and disks that ignore letter case.
    if one.exists() and other.exists():
        return one.samefile(other)
    return one.resolve() == other.resolve()
