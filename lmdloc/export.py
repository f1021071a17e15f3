"""Writing an instance, a plan or a result, in the format that the file's name implies."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

from lmdloc.io import json_files
from lmdloc.io.files import PathLike, check_replaceable, write_whole
from lmdloc.io.plan_tables import write_csv, write_xlsx
from lmdloc.model.instance import Instance
from lmdloc.model.plan import Plan
from lmdloc.model.result import Result
from lmdloc.model.timetable import Start
from lmdloc.model.validation import InputError
from lmdloc.plots.web_map import geojson, map_html

PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
MAPS = (".html", ".htm")
MODELS = (".lp", ".mps")
TIMETABLES = {".csv": write_csv, ".xlsx": write_xlsx}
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
        TIMETABLES[suffix](value, path, start)
    elif suffix == ".geojson":
        write_whole(path, geojson(value))
    elif suffix in PICTURES:
        from lmdloc.plots.figures import picture

        write_whole(path, picture(value, suffix[1:]))
    else:
        json_files.write(value.plan, path)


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
