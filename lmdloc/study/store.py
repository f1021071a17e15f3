"""An experiment's rows: a file that no kill or second runner damages, and how new ones compare."""

import csv
import hashlib
import io
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any

from pandas import DataFrame
from platformdirs import user_cache_path

from lmdloc.io.files import DATA, replacing
from lmdloc.model.validation import InputError, counted

Row = dict[str, str]
Key = tuple[str, ...]
Runs = dict[Key, list[Row]]
# A run's rows by its parameters and its version, so that no rows replace those of other code.
Table = dict[tuple[Key, str], list[Row]]

MOST_LISTED = 20
TOLERANCE = 1e-6
# These differ between two right answers, and so does any column with "seconds" in its name.
NOT_COMPARED = ("version", "software", "lower_bound", "gap")


def published_folder() -> Path:
    """Return the folder of the results that the book shows."""
    return Path(os.environ.get("LMDLOC_RESULTS") or DATA / "results")


def cache_folder() -> Path:
    """Return the folder of the reader's own runs."""
    return Path(os.environ.get("LMDLOC_CACHE") or user_cache_path("lmdloc") / "results")


class Store:
    """The rows of one experiment in one folder, grouped by the parameters of their run.

    A finished run first becomes a small file of its own under ``.pending``, so saving costs the
    same however large the table is. :meth:`merge` moves those into ``NAME.csv``. Every file
    appears by an atomic rename, so a reader needs no lock and never sees half a run.
    ``parameters`` are the columns that identify a run, with their values in a file that lacks them.
    """

    def __init__(self, folder: Path, name: str, parameters: Mapping[str, str]) -> None:
        self.name, self.parameters = name, parameters
        self.path = folder / f"{name}.csv"
        self._pending = folder / ".pending" / name

    def key(self, row: Row) -> Key:
        return tuple(row[name] for name in self.parameters)

    def label(self, key: Key) -> str:
        """Name a run by those of its parameters that are not at their default."""
        pairs = zip(self.parameters.items(), key, strict=True)
        return ", ".join(f"{name}={v or None}" for (name, default), v in pairs if v != default)

    def load(self) -> Table:
        runs: Table = {}
        # Pending files go first: one that a merge removes meanwhile is in the table by then.
        for path in [*self._pending_files(), self.path]:
            with suppress(FileNotFoundError, NotADirectoryError):
                stored = _runs(path.read_bytes(), path, tuple(self.parameters.items()))
                runs.update(stored | runs if path == self.path else stored)
        return runs

    def save(self, rows: list[Row]) -> None:
        """Keep the rows of one run, in place of any of the same version."""
        digest = hashlib.sha256(repr((self.key(rows[0]), rows[0]["version"])).encode()).hexdigest()
        with self._locked():
            write(self._pending / f"run-{digest[:20]}.csv", {digest: rows})

    def merge(self) -> None:
        if not self._pending_files():
            return
        with self._locked():
            write(self.path, self.load())
            for path in self._pending_files():
                path.unlink()

    def prepare(self) -> None:
        """Make sure that runs can be saved, before any time is spent on them."""
        try:
            self._pending.mkdir(parents=True, exist_ok=True)
            (self._pending.parent / ".gitignore").write_text("*\n")
        except OSError as error:
            raise InputError(f"cannot write to {self.path.parent}: {error.strerror}") from error

    def _locked(self) -> Any:
        from filelock import FileLock

        self.prepare()
        return FileLock(self._pending / "lock")

    def _pending_files(self) -> list[Path]:
        return list(self._pending.glob("run-*.csv"))


def write(path: Path, runs: Mapping[Any, list[Row]]) -> None:
    """Write a whole table. It is sorted, so that it does not show which worker finished first."""
    rows = [row for key in sorted(runs) for row in runs[key]]
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        DataFrame(rows).to_csv(file, index=False, lineterminator="\n")
        file.flush()
        os.fsync(file.fileno())


# A page asks for one table many times.
@lru_cache(maxsize=16)
def _runs(content: bytes, path: Path, defaults: tuple[tuple[str, str], ...]) -> Table:
    runs: Table = {}
    reader = csv.reader(io.TextIOWrapper(io.BytesIO(content), "utf-8-sig", newline=""), strict=True)
    try:
        header = next(reader, [])
        if "version" not in header:
            raise ValueError("no column named version")
        for cells in filter(any, reader):
            if len(cells) != len(header):
                raise ValueError(f"{len(cells)} cells under {len(header)} columns")
            row = dict(defaults) | dict(zip(header, cells, strict=True))
            key = tuple(row[name] for name, _ in defaults)
            runs.setdefault((key, row["version"]), []).append(row)
    except (ValueError, csv.Error) as error:
        raise InputError(
            f"{path}, line {reader.line_num or 1}: {error}. The file is not as the runner wrote "
            "it; restore it, or delete it to solve its runs again"
        ) from error
    return runs


@dataclass
class Tally:
    """Counts of runs. Of those solved again, ``differing`` says how each has changed."""

    name: str
    read: int = 0
    solved: int = 0
    agreeing: int = 0
    differing: list[str] = field(default_factory=list)

    def compare(self, run: str, old: list[Row], new: list[Row]) -> None:
        """Count a run that was stored before, and has been solved again."""
        if changes := differences(old, new):
            more = f", and {len(changes) - 2} more" if len(changes) > 2 else ""
            self.differing.append(f"{run}: {', '.join(changes[:2])}{more}")
        else:
            self.agreeing += 1

    def __str__(self) -> str:
        text = f"{self.name}: read {counted(self.read, 'stored run')} and solved {self.solved:,}."
        if compared := self.agreeing + len(self.differing):
            text += f" Of the {compared:,} that were stored before, {self.agreeing:,} agree"
            text += f" and {len(self.differing):,} differ:" if self.differing else "."
        return "\n- ".join([text, *self.differing[:MOST_LISTED]])


def differences(old: list[Row], new: list[Row]) -> list[str]:
    """Return how the rows of one run have changed, as in ``cost 5.0 is now 4.2``."""
    if len(old) != len(new):
        return [f"{len(old)} rows are now {len(new)}"]
    found = []
    for before, after in zip(old, new, strict=True):
        names = [n for n in before | after if n not in NOT_COMPARED and "seconds" not in n]
        is_proved = before.get("status") == after.get("status") == "optimal"
        if is_proved and before.get("plan") != after.get("plan"):
            names = ["cost"]  # Two optimal plans may tie.
        for name in names:
            was, now = before.get(name, ""), after.get(name, "")
            if not _is_same(was, now):
                found.append(f"{name} {was[:20] or 'empty'} is now {now[:20] or 'empty'}")
    return found


def _is_same(first: str, second: str) -> bool:
    try:
        return first == second or math.isclose(float(first), float(second), rel_tol=TOLERANCE)
    except ValueError:
        return False
