"""What the benchmarks share: published values, peak memory, and the tables that they write."""

import csv
import inspect
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

import lmdloc
from lmdloc.study import DATA

RESULTS = DATA / "benchmarks"
# Other people's instances, which this repository may not hold.
SHARED = Path(__file__).resolve().parents[2] / "shared"
BENCHMARK, PUBLIC, CITY = SHARED / "benchmark", SHARED / "cases" / "public", SHARED / "city"
STRESS, SHIFTS, X = (SHARED / "cases" / name for name in ("stress", "shifts", "x"))
# The solvers were tuned on other draws than this one and the next.
FRESH_SEED = 2001

Part = tuple[Callable[..., Any], Callable[[], list[dict]]]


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
        return {Path(row["file"]).stem: float(row[column]) for row in rows}


def town_table(customers: int, lockers: int) -> bytes:
    if not CITY.is_dir():
        sys.exit("this part needs city/town.py, in the folder ../shared")
    sizes = map(str, (customers, lockers, FRESH_SEED))
    return subprocess.check_output([sys.executable, CITY / "town.py", *sizes])


def made_up_town(customers: int, lockers: int, **settings: Any) -> lmdloc.Instance:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "town.csv")
        table.write_bytes(town_table(customers, lockers))
        return lmdloc.read(table, on_assumption=lambda _: None, **settings)


def peak_megabytes() -> int:
    """Return the most memory that this process has held so far."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak // 1024 ** (2 if sys.platform == "darwin" else 1)


def compile_heuristic() -> None:
    """Compile in another process, so that the compiler's memory is not counted."""
    code = "import lmdloc as m; m.solve(m.generate('att48-3-15-29'), 'heuristic', iterations=9)"
    subprocess.run([sys.executable, "-c", code], check=True)


def measure(prefix: str, parts: Mapping[str, Part], names: list[str]) -> None:
    """Make the runs of each part, print their rows, and put them in ``PREFIX-NAME.csv``."""
    if unknown := set(names) - set(parts):
        sys.exit(f"unknown parts {', '.join(sorted(unknown))}; choose from {', '.join(parts)}")
    for name in names or parts:
        function, runs = parts[name]
        rows = []
        for run in runs():
            arguments = inspect.signature(function).bind(**run)
            arguments.apply_defaults()
            found = function(**run)
            for row in found if isinstance(found, list) else [found]:
                rows.append(arguments.arguments | row)
        table = pd.DataFrame(rows).assign(software=f"lmdloc {lmdloc.__version__}")
        print(table.drop(columns=["software", "trace"], errors="ignore").to_string(index=False))
        table.to_csv(RESULTS / f"{prefix}-{name}.csv", index=False, float_format="%.10g")
