"""What the benchmarks share: published values, peak memory, and a store that resumes."""

import csv
import resource
import subprocess
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from lmdloc.io.files import DATA
from lmdloc.study import versions
from lmdloc.study.experiment import Experiment, Run

RESULTS = DATA / "benchmarks"
# Other people's instances, which this repository may not hold.
SHARED = Path(__file__).resolve().parents[2] / "shared"
BENCHMARK, PUBLIC, CITY = SHARED / "benchmark", SHARED / "cases" / "public", SHARED / "city"
STRESS, SHIFTS = SHARED / "cases" / "stress", SHARED / "cases" / "shifts"

Part = tuple[Callable[..., Any], Callable[[], list[Run]]]


def best_known() -> dict[str, float]:
    """Return the best cost known for each of the fixed draws of the paper's sizes."""
    return listed(BENCHMARK / "best_known.csv", "best_cost")


def published() -> dict[str, float]:
    """Return the published value of each public instance."""
    return listed(PUBLIC / "expected.csv", "value")


def listed(path: Path, column: str) -> dict[str, float]:
    if not path.exists():
        sys.exit(f"this part needs {path.name} and its instances, in the folder ../shared")
    with path.open() as file:
        rows = csv.DictReader(file)
        return {row["file"].removesuffix(".json"): float(row[column]) for row in rows}


def peak_megabytes() -> int:
    """Return the most memory that this process has held so far."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak // 1024 ** (2 if sys.platform == "darwin" else 1)


def compile_heuristic() -> None:
    """Compile in another process, so that the compiler's memory is not counted."""
    code = "import lmdloc as m; m.solve(m.generate('att48-3-15-29'), 'heuristic', iterations=9)"
    subprocess.run([sys.executable, "-c", code], check=True)


def measure(prefix: str, parts: Mapping[str, Part], names: list[str]) -> None:
    """Solve what ``PREFIX-NAME.csv`` lacks for today's code, and print the rows."""
    if unknown := set(names) - set(parts):
        sys.exit(f"unknown parts {', '.join(sorted(unknown))}; choose from {', '.join(parts)}")
    for name in names or parts:
        function, runs = parts[name]
        # Code that gives the same answers may take another time, so only its own rows count.
        experiment = Experiment(f"{prefix}-{name}", function, version=int(versions.package(), 16))
        rows = experiment.results(runs(), workers=1, folder=RESULTS)
        shown = rows.drop(columns=["version", "software", "trace"], errors="ignore")
        print(shown.to_string(index=False))
        if "previous_seconds" in rows:
            ratio = rows.seconds.sum() / rows.previous_seconds.sum()
            print(f"In all, {ratio:.3f} of the previous release's time.")
