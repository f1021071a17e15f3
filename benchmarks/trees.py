"""Runs today's package, or that of an earlier commit, in a process of its own."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import lmdloc
from lmdloc.study.store import cache_folder
from lmdloc.study.workers import ONE_THREAD

REPOSITORY = Path(__file__).resolve().parents[1]
PREVIOUS = "f188391"

# An instance, and the other arguments.
Call = tuple[lmdloc.Instance, dict]


def tree_at(commit: str) -> Path:
    """Return a folder with the files of a commit of this repository."""
    folder = cache_folder() / commit
    if not folder.is_dir():
        archive = subprocess.check_output(["git", "archive", commit], cwd=REPOSITORY)
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(folder.with_suffix(".part"), filter="data")
        folder.with_suffix(".part").rename(folder)
    return folder


def both_trees() -> dict[str, Path]:
    """Return today's folder and the previous release's, by the prefix of their columns."""
    return {"": REPOSITORY, "previous_": tree_at(PREVIOUS)}


def called_in(tree: Path, function: str, calls: list[Call]) -> list[dict]:
    """Make these calls with the package in this folder. See :mod:`benchmarks.timing`."""
    with tempfile.TemporaryDirectory() as folder:
        lines = []
        for number, (instance, arguments) in enumerate(calls):
            path = Path(folder, f"{number}.json")
            lmdloc.write(instance, path)
            lines.append(json.dumps([str(path), arguments]))
        output = subprocess.check_output(
            [sys.executable, Path(__file__).with_name("timing.py"), function],
            input="\n".join(lines),
            env=os.environ | ONE_THREAD | {"PYTHONPATH": str(tree)},
            text=True,
        )
    return [json.loads(line) for line in output.splitlines()]
