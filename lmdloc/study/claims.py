"""The five rules by which a claim of the paper is judged.

The authors drew each instance once, and their draws are not ours. So a value of theirs is not
expected to equal our mean, only to be one that our draws could have given.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

import numpy as np
from pandas import DataFrame, Series

from lmdloc.study import prose
from lmdloc.study.measures import (
    CONFIDENCE,
    PERCENT,
    UNBOUNDED,
    Estimate,
    Limits,
    Samples,
    by_seed,
    interval,
    prediction,
)
from lmdloc.study.paper import claims as stated

VERDICTS = ("reproduced", "partly", "not reproduced", "underspecified")
REPRODUCED, PARTLY, NOT_REPRODUCED, UNDERSPECIFIED = VERDICTS
NO_ESTIMATE = Estimate(math.nan, math.nan, math.nan)
KINDS = {
    "empirical": "Empirical",
    "input": "A check of the inputs",
    "construction": "True by construction",
    "solver": "About CPLEX, which we do not run",
    "vacuous": "A check that cannot fail",
}


@dataclass(frozen=True)
class Claim:
    """One statement of the paper, with its value, ours, and the verdict.

    ``is_late`` says that its rule was set after we had seen our runs. ``is_weak`` says that every
    wrong model of the control passes it too, and ``passing_models`` names those that do.
    ``estimate`` is our value as a number, in ``unit``. A range has none.
    """

    id: str
    source: str
    statement: str
    paper: str
    ours: str
    verdict: str
    note: str = ""
    kind: str = "empirical"
    is_late: bool = False
    is_weak: bool = False
    passing_models: frozenset[str] = frozenset()
    estimate: Estimate = NO_ESTIMATE
    unit: str = ""


def number(id: str, samples: Samples, *, limits: Limits = UNBOUNDED, note: str = "") -> Claim:
    """Judge a number, given the same statistic for each of our draws.

    It is reproduced if, give or take its rounding, it lies in our 95% prediction interval for
    one draw, and partly if it has the sign of our mean and is within a factor of two of it.
    A number without a unit is a count, which is exact. ``limits`` are the values that the
    statistic can take. An interval that holds them all cannot fail, and the claim is not counted.
    """
    return _number(id, stated()[id]["paper"], samples, limits, note)


def span(
    id: str, lows: Samples, highs: Samples, *, limits: Limits = UNBOUNDED, note: str = ""
) -> Claim:
    """Judge a range such as "4 to 20" by its ends, each as a :func:`number`.

    Where the ends get different verdicts, the range is partly reproduced.
    """
    first, last = stated()[id]["paper"].split(" to ")
    low, high = _number(id, first, lows, limits), _number(id, last, highs, limits)
    verdict = low.verdict if low.verdict == high.verdict else PARTLY
    claim = _claim(id, f"{low.ours} to {high.ours}", verdict, note)
    return replace(claim, kind=low.kind) if low.kind == high.kind else claim


def sign(id: str, samples: Samples, *, note: str = "") -> Claim:
    """Judge that an effect is above zero.

    It is reproduced if the 95% confidence interval of our mean is, and partly if only the mean is.
    """
    ours = interval(samples)
    verdict = REPRODUCED if ours.low > 0 else PARTLY if ours.mean > 0 else NOT_REPRODUCED
    return _claim(id, ours.text(2 if abs(ours.mean) < 1 else 1, _unit(id)), verdict, note, ours)


def share(id: str, holds: Iterable[bool], needed: float = 0.9, *, note: str = "") -> Claim:
    """Judge that something holds as a rule.

    It is reproduced if it holds in the ``needed`` share of our cases, and partly in half of them.
    """
    cases = np.fromiter(holds, bool)
    seen = cases.mean() if len(cases) else 0.0
    verdict = REPRODUCED if seen >= needed else PARTLY if seen >= 0.5 else NOT_REPRODUCED
    claim = _claim(id, f"in {cases.sum():,} of {len(cases):,} cases", verdict, note)
    return replace(claim, estimate=interval([100 * seen]), unit="% of the cases")


def joint(id: str, days: DataFrame, printed: DataFrame, column: str) -> Claim:
    """Judge a column of a printed table as a whole, given our draws of each of its instances.

    It is reproduced unless :func:`rank_test` rejects it at 5%.
    """
    values = printed[column].tolist()
    draws = [days[column][days.instance == name].tolist() for name in printed.instance]
    mean = interval([fmean(map(fmean, draws))])
    # Rounded as the paper's values are, so that equal ones tie.
    draws = [np.round(ours, 1).tolist() for ours in draws]
    chance = rank_test(values, draws)
    above = sum(value > np.median(ours) for value, ours in zip(values, draws, strict=True))
    ours = mean.text(1, _unit(id))
    ours += f", p = {chance:.3f}" if chance >= 0.001 else ", p < 0.001"
    note = f"The paper's value is above our median on {above} of {len(printed)} instances."
    verdict = REPRODUCED if chance >= 1 - CONFIDENCE else NOT_REPRODUCED
    return _claim(id, ours, verdict, note, mean)


def span_of(id: str, days: DataFrame, column: str, note: str = "") -> Claim:
    """Judge the :func:`span` of a percentage over the instances. Each seed is one replica."""
    lows, highs = by_seed(days, column, "min"), by_seed(days, column, "max")
    return span(id, lows, highs, limits=PERCENT, note=note)


def count_of(id: str, days: DataFrame, column: str, note: str = "") -> Claim:
    """Judge the :func:`number` of instances on which a column is true."""
    limits = (0, by_seed(days, column, "size").max())
    return number(id, by_seed(days, column, "sum"), limits=limits, note=note)


def rank_test(printed: Sequence[float], draws: Sequence[Sequence[float]]) -> float:
    """Return the chance of ranks as high, or as low, as those of the printed values.

    If the paper's model is ours, its value for an instance is as likely to take any rank among our
    draws as any other. The distribution of the sum of the ranks is then counted exactly.
    """
    observed, chances = 0, np.ones(1)
    for value, ours in zip(printed, draws, strict=True):
        # Equal values share their mean rank, so twice a rank is whole, and can be an index.
        ranks = (2 * Series([value, *Series(ours).dropna()]).rank()).astype(int).to_numpy()
        observed += ranks[0]
        chances = np.convolve(chances, np.bincount(ranks) / len(ranks))
    as_low, as_high = float(chances[: observed + 1].sum()), float(chances[observed:].sum())
    return min(2 * min(as_low, as_high), 1.0)


def printed_range(id: str) -> Limits:
    """Return the two ends of a range that the paper states."""
    low, high = map(float, stated()[id]["paper"].split(" to "))
    return low, high


def _number(id: str, printed: str, samples: Samples, limits: Limits, note: str = "") -> Claim:
    ours, paper = prediction(samples, limits), float(printed)
    decimals = len(printed.partition(".")[2])
    rounding = 0.5 / 10**decimals if _unit(id) else 0.0
    if ours.low - rounding <= paper <= ours.high + rounding:
        verdict = REPRODUCED
    else:
        verdict = PARTLY if ours.mean and 0.5 <= paper / ours.mean <= 2 else NOT_REPRODUCED
    claim = _claim(id, ours.text(1, _unit(id)), verdict, note, ours)
    return replace(claim, kind="vacuous") if (ours.low, ours.high) == limits else claim


def _claim(id: str, ours: str, verdict: str, note: str, estimate: Estimate = NO_ESTIMATE) -> Claim:
    row = stated()[id]
    paper = row["paper"].replace("-", "−") + _unit(id) if row["paper"] else "holds"
    facts = row["source"], row["statement"], paper, ours, verdict, note
    is_late = row["rule_set"] == "after"
    return Claim(id, *facts, row["kind"], is_late, estimate=estimate, unit=row["unit"])


def _unit(id: str) -> str:
    unit = stated()[id]["unit"]
    return f" {unit}" if unit[:1].isalpha() else unit


def tally(claims: Iterable[Claim]) -> str:
    """Return, for example, ``3 reproduced and 1 partly``."""
    counts = Counter(claim.verdict for claim in claims)
    return prose.listing(f"{counts[word]} {word}" for word in VERDICTS if counts[word])


def show(claims: Iterable[Claim]) -> None:
    """Show claims in a notebook."""
    lines = ["| Claim | Verdict |", "|:--|:--|"]  # More columns would not fit a phone.
    for claim in claims:
        remarks = [
            claim.note,
            "" if claim.kind == "empirical" else f"{KINDS[claim.kind]}: not counted.",
            "Rule set after the runs." if claim.is_late else "",
        ]
        remark = " ".join(filter(None, remarks))
        statement = f"**{claim.source}.** {claim.statement}" + (f" *{remark}*" if remark else "")
        verdict = f"**{claim.verdict}**" + (", weak evidence" if claim.is_weak else "")
        printed = "" if claim.paper == "holds" else f"<br>Paper: {claim.paper}"
        lines.append(f"| {statement} | {verdict}{printed}<br>Ours: {claim.ours} |")
    prose.say("\n".join(lines))
