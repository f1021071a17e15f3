"""Numbers and names as a page's sentences need them."""

import math
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from lmdloc.model.checker import check
from lmdloc.model.result import Result
from lmdloc.model.timetable import overlong_route
from lmdloc.model.validation import counted as counted

if TYPE_CHECKING:
    from pandas import DataFrame

MISSING = "–"
# MathJax leaves the inside of these classes alone, so a dollar sign stays one.
NO_MATH = "tex2jax_ignore mathjax_ignore"


def say(markdown: str) -> None:
    """Show prose in a notebook."""
    from IPython.display import Markdown, display

    display(Markdown(markdown))


def plain(text: object) -> str:
    """Return text that Markdown shows as it is."""
    one_line = " ".join(str(text).split())
    escaped = re.sub(r"[\\`*_{}\[\]<>&$|~#!]", lambda found: f"&#{ord(found[0])};", one_line)
    return f'<span class="{NO_MATH}">{escaped}</span>' if "$" in one_line else escaped


def number(value: float, digits: int = 1) -> str:
    """Return a number for prose, with a true minus sign and never a negative zero."""
    return MISSING if math.isnan(value) else f"{value:z,.{digits}f}".replace("-", "−")


def more_or_less(percent: float, digits: int = 1) -> str:
    """Return ``4.1% more`` or ``0.3% less``, so that a sentence is true whichever way runs fall."""
    return f"{number(abs(percent), digits)}% {'less' if round(percent, digits) < 0 else 'more'}"


def gamma(attendance: float) -> str:
    """Return ``γ = 50%``."""
    return f"γ = {100 * attendance:.4g}%"


def capacity(extra: float) -> str:
    """Name a locker capacity by the compartments that it adds to the default, W."""
    return "Unlimited" if extra == math.inf else f"W + {extra:g}" if extra else "W"


def place(area: str) -> str:
    """Return ``in Austin``, or ``on the paper's instances``."""
    name = plain(area)
    return name.replace("The", "on the", 1) if name.startswith("The paper's") else f"in {name}"


def sample(rows: "DataFrame") -> str:
    """Name the draws, as in ``20 draws of each of 8 instances``."""
    names = rows.instance.unique()
    which = plain(names[0]) if len(names) == 1 else f"each of {len(names)} instances"
    return f"{counted(rows.seed.nunique(), 'draw')} of {which}"


def proofs(rows: "DataFrame") -> str:
    """Say how many of these runs are proved optimal, and what the others lack."""
    sentences = [f"Proved optimal: {(rows.status == 'optimal').sum():,} of {len(rows):,} plans."]
    unproved = rows[rows.status == "feasible"]
    if len(bounded := unproved.dropna(subset="gap")):
        gaps = span(100 * bounded.gap, 2)
        sentences.append(f"The time limit leaves a gap of {gaps} on {len(bounded):,}.")
    if unbounded := len(unproved) - len(bounded):
        sentences.append(f"There is no bound for {unbounded:,}, as the heuristic gives none.")
    for status, words in (("unknown", "was found in time"), ("infeasible", "exists")):
        if count := (rows.status == status).sum():
            sentences.append(f"No plan {words} for {counted(count, 'run')}.")
    return " ".join(sentences)


def overlong(result: Result) -> str:
    """Say that a plan's longest route would not fit a working day, or nothing."""
    report = check(result.instance, result.plan) if result.plan else None
    return (report and overlong_route(result.instance, report)) or ""


def span(values: Iterable[float], digits: int = 1, unit: str = "%") -> str:
    """Return the range of the values that are not missing, such as ``2.1 to 7.6%``."""
    known = [value for value in values if not math.isnan(value)]
    if not known:
        return MISSING
    ends = dict.fromkeys(number(end, digits) for end in (min(known), max(known)))
    return " to ".join(ends) + unit


def listing(names: Iterable[object]) -> str:
    """Return ``a, b and c``, or ``none``."""
    *others, last = [str(name) for name in names] or ["none"]
    return f"{', '.join(others)} and {last}" if others else last
