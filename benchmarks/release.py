"""Solves with release 0.2.0, from this repository's history, so that a ratio is from one run."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import lmdloc

ROOT = Path(__file__).resolve().parents[1]
COMMIT = "a9b1627"
FOLDER = ROOT / "_build" / COMMIT  # It keeps the compiled kernels.
PROGRAM = """
import json, sys, lmdloc
calls = json.load(sys.stdin)
lmdloc.solve(lmdloc.generate("rat195-3-10-27"), calls[0][1]["method"], iterations=5000)
results = [lmdloc.solve(lmdloc.read(path), **arguments) for path, arguments in calls]
print(json.dumps([{"status": r.status, "cost": r.cost, "seconds": r.seconds} for r in results]))
"""


def released_solves(calls: list[tuple[lmdloc.Instance, dict]]) -> list[dict]:
    """Solve each instance with its arguments, once a first solve has loaded the libraries."""
    if not FOLDER.is_dir():
        archive = subprocess.check_output(["git", "archive", COMMIT, "lmdloc", "data"], cwd=ROOT)
        FOLDER.mkdir(parents=True)
        subprocess.run(["tar", "x"], input=archive, cwd=FOLDER, check=True)
    with tempfile.TemporaryDirectory() as folder:
        asked = []
        for number, (instance, arguments) in enumerate(calls):
            lmdloc.write(instance, path := f"{folder}/{number}.json")
            asked.append((path, arguments))
        answer = subprocess.check_output(
            [sys.executable, "-c", PROGRAM],
            input=json.dumps(asked).encode(),
            cwd=FOLDER,
            env=os.environ | {"PYTHONPATH": str(FOLDER), "OMP_NUM_THREADS": "1"},
        )
    return [{f"release_{name}": value for name, value in row.items()} for row in json.loads(answer)]
