"""The values that the paper prints, from ``data/paper``."""

import csv
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from lmdloc.generator import PAPER_INSTANCES
from lmdloc.io.files import DATA
from lmdloc.simulation.horizon import PAPER_HORIZONS

FOLDER = DATA / "paper"
INSTANCES, HORIZONS = PAPER_INSTANCES, PAPER_HORIZONS


def table(name: str, settings: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """Return a table such as ``table-6``. With ``settings`` nothing compares, so it is empty."""
    values = pd.read_csv(FOLDER / f"{name}.csv")
    return values.head(0) if settings else values


def best_runs(name: str, settings: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """Return Table 5 or 6, with only the longer of the two runs of each large instance."""
    values = table(name, settings)
    return values.drop_duplicates(list(values.filter(["instance", "coverage"])), keep="last")


def mean(printed: pd.DataFrame, rows: pd.DataFrame, column: str) -> float:
    """Return its mean over the instances of these rows, or NaN unless it has them all."""
    return printed.set_index("instance")[column].reindex(rows.instance.unique()).mean(skipna=False)


def matches(ours: pd.DataFrame, printed: pd.DataFrame) -> np.ndarray:
    """Return, for each printed number of an instance that we have too, whether ours equals it."""
    ours, printed = ours.set_index("instance").align(printed.set_index("instance"), join="inner")
    return (ours == printed).to_numpy(bool).ravel()


def value(claim: str) -> float:
    """Return the number that a claim states."""
    return float(claims()[claim]["paper"])


@cache
def claims() -> dict[str, dict[str, str]]:
    """Return the paper's claims by id."""
    rows: list[dict[str, str]] = []
    for path in sorted(FOLDER.glob("*-claims.csv")):
        rows += csv.DictReader(path.read_text(encoding="utf-8").splitlines())
    return {row["id"]: row for row in rows}
