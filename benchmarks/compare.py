"""Times ``notebooks/compare.ipynb`` on two made-up weeks, and sees whether its advice is stable.

Each week has about 400 orders a day and 25 sites. One is in a dense town, and the other in the
country. Run it on an idle machine as ``python -m benchmarks.compare [FOLDER] [--seeds N]``. The
folder keeps the files and the reports. It fails if a run takes more than two minutes, if the seeds
give a week different verdicts, or if their numbers of lockers differ by more than two.
"""

import argparse
import re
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

ORDERS, SITES, DAYS, DISTRICTS = 2400, 25, 6, 5
WIDTHS = {"town": 1, "country": 4}
TARGET_SECONDS, TARGET_SPREAD = 120, 2


def write_week(folder: Path, width: float) -> None:
    """Scatter orders and sites around the middles of some districts."""
    random = np.random.default_rng(0)
    middles = random.normal([48.54, 12.15], width * np.array([0.015, 0.022]), (DISTRICTS, 2))

    def places(count: int) -> pd.DataFrame:
        points = random.normal(random.choice(middles, count), width * np.array([0.007, 0.01]))
        return pd.DataFrame(points.round(5), columns=["lat", "lon"]).rename_axis("id")

    orders = places(ORDERS).assign(
        parcels=random.choice([1, 2, 3], ORDERS, p=[0.85, 0.1, 0.05]),
        day=random.integers(1, DAYS + 1, ORDERS),
    )
    sites = places(SITES).assign(
        capacity=random.choice([40, 80, 120], SITES), rent=random.integers(3, 10, SITES)
    )
    folder.mkdir(parents=True, exist_ok=True)
    orders.to_excel(folder / "week.xlsx")
    sites.rename("Site {}".format).to_csv(folder / "sites.csv")


def processor_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def advice(folder: Path, seed: int) -> dict:
    """Run the page on the week in this folder."""
    report = folder / f"report-{seed}"
    command = [sys.executable, "-m", "papermill", NOTEBOOKS / "compare.ipynb", f"out-{seed}.ipynb"]
    command += shlex.split("-p orders week.xlsx -p sites sites.csv -p warehouse 48.575,12.21")
    command += ["-f", DATA / "example" / "vans-and-bikes.yaml", "--log-level", "ERROR"]
    command += ["-p", "out", report.name, "-p", "seed", str(seed), "--no-progress-bar"]
    started, used = time.perf_counter(), processor_seconds()
    subprocess.run(command, cwd=folder, check=True)
    seconds, used = time.perf_counter() - started, processor_seconds() - used
    (headline,) = re.findall('"headline">([^,.]*)', (report / "report.html").read_text("utf-8"))
    return {
        "verdict": re.sub(r"\d+ lockers?", "lockers", headline),
        "lockers": len(pd.read_csv(report / "lockers.csv")),
        "best saving (%)": pd.read_csv(report / "scenarios.csv").saving.max(),
        "seconds": seconds,
        "processor seconds": used,
    }


def measure(folder: Path, seeds: int) -> None:
    compile_heuristic()
    misses = []
    for name, width in WIDTHS.items():
        write_week(folder / name, width)
        runs = pd.DataFrame(advice(folder / name, seed) for seed in range(seeds))
        print(name, runs.rename_axis("seed").round(1).to_string(), sep="\n", flush=True)
        if runs.seconds.max() > TARGET_SECONDS:
            misses.append(f"{name}: the target is {TARGET_SECONDS} s")
        if runs.verdict.nunique() > 1 or np.ptp(runs.lockers) > TARGET_SPREAD:
            misses.append(f"{name}: the advice depends on the seed")
    sys.exit("\n".join(misses) or None)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?")
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(arguments.folder or scratch), arguments.seeds)
