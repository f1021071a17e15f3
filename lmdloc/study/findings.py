"""A page's results as data: in an executed notebook, and for the book in ``data/findings.csv``."""

import glob
import json
import math
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas import DataFrame

from lmdloc.io.files import PathLike, read_bytes, replacing
from lmdloc.model.validation import InputError, warn
from lmdloc.study import prose
from lmdloc.study.measures import Estimate, where
from lmdloc.study.store import published_folder

# An output of a type of our own passes through papermill and Jupyter unchanged.
MIME_TYPE = "application/vnd.lmdloc.findings+json"
FILE = "findings.csv"
NUMBERS = ["value", "low", "high", "paper"]
COLUMNS = ["notebook", "finding", "value", "low", "high", "unit", "paper"]


@dataclass(frozen=True)
class Finding:
    """One result of a page. In a sentence it reads as its value, such as ``4.1%``.

    Attributes
    ----------
    value, low, high
        The result and its 95% interval. A count has no interval.
    paper
        The paper's value, or NaN if it has none that compares.
    keys
        What tells it from other findings of this name, such as the coverage.
    digits
        Its decimals in a sentence.
    """

    name: str
    value: float
    low: float = math.nan
    high: float = math.nan
    unit: str = "%"
    paper: float = math.nan
    keys: Mapping[str, Any] = field(default_factory=dict)
    digits: int = 1

    def __str__(self) -> str:
        return self._text(self.value)

    @property
    def estimate(self) -> Estimate:
        """The value with its interval, for a table or a chart."""
        return Estimate(self.value, self.low, self.high)

    @property
    def more_or_less(self) -> str:
        """``4.1% more`` or ``0.3% less``."""
        return prose.more_or_less(self.value, self.digits)

    @property
    def is_clear(self) -> bool:
        """Whether its interval, if it has one, leaves no doubt about its sign."""
        return not self.low < 0 < self.high

    @property
    def as_cost(self) -> str:
        """``adds 8.3% to the cost``, ``takes 1.1% off the cost``, or that no effect is clear."""
        if not self.is_clear:
            return "has no clear effect on the cost"
        size = self._text(abs(self.value))
        return f"adds {size} to the cost" if self.value >= 0 else f"takes {size} off the cost"

    @property
    def as_saving(self) -> str:
        """``saves 4.1%``, ``costs 1.4% more``, or that it has no clear effect."""
        if not self.is_clear:
            return "has no clear effect"
        size = self._text(abs(self.value)) + (" points" if self.unit == "points" else "")
        return f"saves {size}" if self.value >= 0 else f"costs {size} more"

    @property
    def beside_paper(self) -> str:
        """``(the paper: 3.5%)`` after a space, or nothing."""
        return "" if math.isnan(self.paper) else f" (the paper: {self._text(self.paper)})"

    def _text(self, value: float) -> str:
        return prose.number(value, self.digits) + ("%" if self.unit == "%" else "")


def unclear_figures(sentence: str, findings: Iterable[Finding]) -> list[str]:
    """Return the figures that can only stand for findings whose interval includes zero."""
    is_clear: dict[str, bool] = {}
    for one in findings:
        size = one._text(abs(one.value))
        for words in (str(one), one.more_or_less, f"{size} more", f"{size} off"):
            is_clear[words] = is_clear.get(words, False) or one.is_clear
    # A number that is no part of a name or of a condition such as δ = 1.5, and its direction.
    figures = re.findall(r"(?<![\w.−])(?<!= )−?[\d,]+(?:\.\d+%?|%)(?: less| off| more)?", sentence)
    return [figure for figure in dict.fromkeys(figures) if not is_clear.get(figure, True)]


def as_output(findings: Iterable[Finding], parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Return what an executed notebook carries under :data:`MIME_TYPE`."""
    rows = [
        {"finding": one.name, "unit": one.unit, **{n: getattr(one, n) for n in NUMBERS}, **one.keys}
        for one in findings
    ]
    return {"findings": list(map(_as_json, rows)), "parameters": _as_json(parameters)}


def _as_json(values: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no NaN and no infinity. A list becomes text, so that pandas can group by it."""

    def cell(value: Any) -> Any:
        if len(getattr(value, "curve", ())) > 1:
            return str(value)
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return None if math.isnan(value) else str(value)
        if isinstance(value, list | tuple):
            return ", ".join(map(str, value))
        return value if value is None or isinstance(value, int | float) else str(value)

    return {name: cell(value) for name, value in values.items()}


def as_table(outputs: Mapping[str, Mapping[str, Any]]) -> DataFrame:
    """Return a row for each finding of these notebooks. A key goes before a parameter."""
    rows = [
        {"notebook": notebook, **row}
        | {name: value for name, value in output.get("parameters", {}).items() if name not in row}
        for notebook, output in outputs.items()
        for row in output["findings"]
    ]
    keys = [name for one in outputs.values() for row in one["findings"] for name in row]
    columns = dict.fromkeys([*COLUMNS, *keys, *(name for row in rows for name in row)])
    return DataFrame(rows, columns=list(columns)).astype(dict.fromkeys(NUMBERS, float))


def collect(notebooks: PathLike | Iterable[PathLike]) -> DataFrame:
    """Return the findings of executed notebooks as one table.

    Its columns are ``notebook``, ``finding``, ``value``, ``low``, ``high``, ``unit`` and ``paper``,
    then each key and each parameter. A notebook that failed, did not finish or holds no findings
    gives no row, and is named in an :class:`~lmdloc.InputWarning`.
    ``notebooks`` is a pattern such as ``runs/*.ipynb``, a path, a folder, or several of these.
    """
    given = [notebooks] if isinstance(notebooks, str | os.PathLike) else list(notebooks)
    outputs = {}
    for path in (path for pattern in given for path in _matching(os.fspath(pattern))):
        try:
            output = carried(json.loads(read_bytes(path)))[MIME_TYPE]
            as_table({path: output})  # One damaged notebook must not spoil the whole table.
            outputs[path] = output
        except InputError as error:
            warn(f"{path} is left out: {error}")
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            warn(f"{path} is left out: it is not a whole notebook")
    return as_table(outputs)


def _matching(pattern: str) -> list[str]:
    if Path(pattern).is_dir():
        paths = sorted(map(str, Path(pattern).glob("*.ipynb")))
    else:
        found = glob.glob(os.path.expanduser(pattern), recursive=True)  # noqa: PTH111, PTH207
        paths = [pattern] if Path(pattern).exists() else sorted(found)
    if not paths:
        raise InputError(f"no notebook matches {pattern!r} from the folder {Path.cwd()}")
    return paths


def carried(notebook: Mapping[str, Any]) -> Mapping[str, Any]:
    """Return the output that holds a notebook's findings and its answer, or say why not."""
    outputs = [output for cell in notebook["cells"] for output in cell.get("outputs", ())]
    if errors := [output for output in outputs if output["output_type"] == "error"]:
        raise InputError(f"it failed with {errors[0]['ename']}: {errors[0]['evalue']}")
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code" and cell["source"]]
    states = {cell["metadata"].get("papermill", {}).get("status") for cell in code}
    is_whole = all(cell["execution_count"] for cell in code) and states <= {"completed", None}
    if not is_whole:
        raise InputError("it was not executed to its end")
    for data in (output.get("data", {}) for output in outputs):
        if data.get(MIME_TYPE, {}).get("findings"):
            return data
    raise InputError("it holds no findings")


def read_book() -> DataFrame:
    """Return the book's findings. Their file stands beside the folder of its results."""
    if not (file := published_folder().parent / FILE).exists():
        return DataFrame(columns=COLUMNS)
    return pd.read_csv(file, keep_default_na=False, na_values="")  # A key may be "None".


def book_findings(page: str, name: str, /, **keys: Any) -> list[Finding]:
    """Return each of the book's findings that has this page, name and keys."""
    rows = where(read_book(), notebook=page, finding=name).to_dict("records")
    found = map(from_row, rows)
    return [one for one in found if all(as_key(one.keys.get(k)) == as_key(keys[k]) for k in keys)]


def book_finding(page: str, name: str, /, **keys: Any) -> Finding:
    """Return one of the book's findings, without running its page.

    For example, ``book_finding("table-6", "courier_saving", coverage=1.5)``.
    """
    found = book_findings(page, name, **keys)
    if len(found) != 1:
        raise InputError(f"{FILE} has {len(found)} findings for {page}: {name}, with {keys}")
    return found[0]


def refresh(executed: Iterable[Path], is_whole: bool) -> None:
    """Put these pages' findings in the file. Unless they are the whole book, the others stay."""
    old = read_book()
    new = stated(outputs_of(executed))
    is_kept = ~old.notebook.isin(new.notebook) & (not is_whole)
    table = pd.concat([old[is_kept], new]).dropna(axis=1, how="all")
    table = table.reindex(columns=[*COLUMNS, *table.columns.difference(COLUMNS)])
    table = table.astype(dict.fromkeys(NUMBERS, float))
    for name in table.columns.difference(COLUMNS):
        table[name] = table[name].map(as_key, na_action="ignore")
    with replacing(published_folder().parent / FILE) as scratch:
        ordered = table.sort_values("notebook", kind="stable")
        ordered.to_csv(scratch, index=False, float_format="%.6g", lineterminator="\n")


def outputs_of(executed: Iterable[Path]) -> dict[str, Mapping[str, Any]]:
    outputs = {}
    for path in executed:
        with suppress(InputError):  # Some pages state no findings.
            outputs[path.stem] = carried(json.loads(path.read_bytes()))
    return outputs


def stated(outputs: Mapping[str, Mapping[str, Any]]) -> DataFrame:
    """Return the findings without the parameters, which are the defaults."""
    return as_table({page: {"findings": o[MIME_TYPE]["findings"]} for page, o in outputs.items()})


def from_row(row: Mapping[Any, Any]) -> Finding:
    keys = {name: value for name, value in row.items() if name not in COLUMNS and pd.notna(value)}
    numbers = {part: row[part] for part in NUMBERS}
    # Counts are the only whole numbers.
    digits = 0 if math.isnan(row["low"]) and float(row["value"]).is_integer() else 1
    unit = row["unit"] if pd.notna(row["unit"]) else ""
    return Finding(row["finding"], unit=unit, keys=keys, digits=digits, **numbers)


def as_key(value: Any) -> str:
    """Spell a key one way, whether it was read as 2, 2.0 or text."""
    return f"{value:g}" if isinstance(value, float) else str(value)
