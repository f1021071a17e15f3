"""Times ``notebooks/compare.ipynb`` on a made-up week of 2,000 orders with 20 sites.

Run it on an idle machine as ``python -m benchmarks.compare [FOLDER]``. The folder keeps the files
and the report. It fails if the page takes more than five minutes.
"""

import resource
import shlex
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import compile_heuristic
from lmdloc.io.files import DATA
from lmdloc.study.notebooks import NOTEBOOKS

ORDERS, SITES, DAYS, DISTRICTS = 2000, 20, 6, 5
TARGET_SECONDS = 300


def write_town(folder: Path) -> None:
    """Scatter orders and sites around the middles of some districts."""
    random = np.random.default_rng(0)
    middles = random.normal([48.54, 12.15], [0.015, 0.022], (DISTRICTS, 2))

    def places(count: int) -> pd.DataFrame:
        points = random.normal(random.choice(middles, count), [0.007, 0.01])
        return pd.DataFrame(points.round(5), columns=["lat", "lon"]).rename_axis("id")

    orders = places(ORDERS).assign(
        parcels=random.choice([1, 2, 3], ORDERS, p=[0.85, 0.1, 0.05]),
        day=random.integers(1, DAYS + 1, ORDERS),
    )
    orders.to_excel(folder / "week.xlsx")
    places(SITES).rename("Site {}".format).to_csv(folder / "sites.csv")


def processor_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def measure(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_town(folder)
    compile_heuristic()
    command = [sys.executable, "-m", "papermill", NOTEBOOKS / "compare.ipynb", "out.ipynb"]
    command += shlex.split("-p orders week.xlsx -p sites sites.csv -p warehouse 48.575,12.21")
    command += ["-f", DATA / "example" / "vans-and-bikes.yaml", "-p", "out", "report"]
    started, used = time.perf_counter(), processor_seconds()
    subprocess.run(command, cwd=folder, check=True)
    seconds, used = time.perf_counter() - started, processor_seconds() - used
    print(pd.read_csv(folder / "report" / "scenarios.csv").round(2).to_string(index=False))
    print(f"{seconds:.0f} s on the clock, and {used:.0f} s of processor time")
    if seconds > TARGET_SECONDS:
        sys.exit(f"the target is {TARGET_SECONDS} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(sys.argv[1] if sys.argv[1:] else scratch))
