"""The published results: which code they hold for, and how ``make study`` replaces them."""

import hashlib
import json
import os
import sys
import uuid
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from lmdloc.io.files import write_whole
from lmdloc.model.validation import InputError
from lmdloc.study.store import Key, Row, Runs, Store, Tally, differences, published_folder, write

# Set by `python -m lmdloc.study` alone, to the folder in which the pages leave their rows.
COLLECT = "LMDLOC_COLLECT"
# For each table: today's version, those that a sample has confirmed, its size, and a run's columns.
CONFIRMED = "confirmed.json"
SMALLEST_SAMPLE = 20
LONGEST_SECONDS = 15.0
# Parameters that only select the random numbers, so that one value tests as much as another.
REPEATS = ("seed", "replication", "day")


def confirmed(name: str, version: str) -> list[str]:
    """Return the versions in a published table that were found to give what this one gives."""
    entry = _entries(published_folder()).get(name, {})
    return entry["confirmed"] if entry.get("version") == version else []


def confirm(store: Store, version: str, solve: Callable[[list[Row]], Runs]) -> None:
    """Solve a fixed sample of a published table on new code, and note whether all of it agrees."""
    entries = _entries(published_folder())
    if entries.get(store.name, {}).get("version") == version:
        return
    # Only the code may differ: not the experiment's own version, and no user's file is involved.
    same = version.split("; ")[0] + "; code "
    table = {
        key: rows
        for (key, stored), rows in store.load().items()
        if stored.startswith(same) and "; instance " not in stored and "; files " not in stored
    }
    chosen = sample(table, store.parameters)
    again = solve([table[key][0] for key in chosen]) if chosen else {}
    changes = [change for key in chosen for change in differences(table[key], again.get(key, []))]
    if changes:
        print(f"{store.name} is solved again: in its sample, {changes[0]}.", file=sys.stderr)
    agreeing = {rows[0]["version"] for rows in table.values()} if chosen and not changes else ()
    entry = {"version": version, "confirmed": sorted(agreeing), "sample": len(chosen)}
    _write_entries(published_folder(), entries | {store.name: entry})


def sample(table: Runs, parameters: Collection[str]) -> list[Key]:
    """Return quick runs that have each value of each parameter, and each measure both zero and not.

    They come in the order of a hash, so that nobody chooses them.
    """
    chosen: list[Key] = []
    seen: set[tuple] = set()
    for key in sorted(table, key=lambda key: hashlib.sha256(repr(key).encode()).digest()):
        row = table[key][0]
        is_cut_short = row.get("time_limit") and row.get("status") not in ("optimal", "infeasible")
        if is_cut_short or float(row["run_seconds"]) > LONGEST_SECONDS:
            continue
        traits = {
            (name, cell if name in parameters else cell in ("", "0", "0.0"))
            for name, cell in row.items()
            if name not in REPEATS
        }
        if traits - seen or len(chosen) < SMALLEST_SAMPLE:
            chosen.append(key)
            seen |= traits
    return chosen


def collect(store: Store, version: str, runs: Runs) -> None:
    """Note that a page uses these rows."""
    note = {"name": store.name, "parameters": store.parameters, "version": version}
    text = json.dumps(note | {"runs": list(runs.values())})
    Path(os.environ[COLLECT], f"{uuid.uuid4().hex}.json").write_text(text)


def publish(collected: Path, staged: Path) -> list[Tally]:
    """Make the collected rows the published ones, and return how they compare with those before.

    ``staged`` is the copy of the published results that the pages have read and confirmed.
    """
    notes = [json.loads(path.read_text()) for path in sorted(collected.glob("*.json"))]
    folder, entries, tallies = published_folder(), _entries(staged), {}
    for name in sorted({note["name"] for note in notes}):
        own = [note for note in notes if note["name"] == name]
        if len({note["version"] for note in own}) > 1:
            raise InputError(f"{name} was run by two kinds of code; give each its own name")
        store, tally = Store(folder, name, own[0]["parameters"]), Tally(name)
        new = {store.key(rows[0]): rows for note in own for rows in note["runs"]}
        old = {key: rows for (key, _), rows in store.load().items()}
        was_staged = (staged / store.path.name).exists()
        solved = [key for key in sorted(new) if not was_staged or new[key] != old.get(key)]
        for key in filter(old.__contains__, solved):
            tally.compare(store.label(key), old[key], new[key])
        tally.solved, tally.read = len(solved), len(new) - len(solved)
        write(store.path, new)
        entry = entries[name]
        entry["parameters"] = list(store.parameters)
        others = {rows[0]["version"] for rows in new.values()} & set(entry["confirmed"])
        entry["confirmed"] = sorted(others - {entry["version"]})
        entry["sample"] = entry["sample"] if entry["confirmed"] else 0
        tallies[name] = tally
    _write_entries(folder, {name: entries[name] for name in tallies})
    return list(tallies.values())


def status(paths: Iterable[Path] | None = None) -> pd.DataFrame:
    """Return the runs, time and software of each table, by default the published ones.

    ``sample`` is the number of runs by which other code's rows were confirmed, or 0 if the code of
    the last ``python -m lmdloc.study`` has solved them all.
    """
    found = {}
    for path in sorted(published_folder().glob("*.csv") if paths is None else paths):
        entry = _entries(path.parent).get(path.stem, {})
        rows = pd.read_csv(path, low_memory=False).drop_duplicates(entry.get("parameters"))
        software = ", ".join(sorted(set(rows.software.str.split("; ").explode())))
        found[path.stem] = len(rows), rows.run_seconds.sum() / 60, software, entry.get("sample", 0)
    columns = ["runs", "processor minutes", "software", "sample"]
    return pd.DataFrame.from_dict(found, orient="index", columns=columns)


def _entries(folder: Path) -> dict[str, dict[str, Any]]:
    path = folder / CONFIRMED
    return json.loads(path.read_bytes()) if path.is_file() else {}


def _write_entries(folder: Path, entries: dict[str, dict[str, Any]]) -> None:
    write_whole(folder / CONFIRMED, json.dumps(entries, indent=1, sort_keys=True) + "\n")
