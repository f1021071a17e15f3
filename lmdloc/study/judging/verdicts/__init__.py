"""Every claim of the paper with its verdict, and the control that shows what a verdict is worth."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from pandas import DataFrame

from lmdloc.generator import PAPER_INSTANCES
from lmdloc.simulation.horizon import PAPER_HORIZONS
from lmdloc.study.judging import claims, paper
from lmdloc.study.judging.claims import REPRODUCED, UNDERSPECIFIED, Claim
from lmdloc.study.judging.verdicts import many_days, one_day
from lmdloc.study.judging.verdicts.evidence import (
    OUR_MODEL,
    WRONG_MODELS,
    ControlEvidence,
    Evidence,
    with_lockers_times,
    with_settings,
)
from lmdloc.study.presenting import display, prose
from lmdloc.study.running.experiment import MissingRunsError, Run
from lmdloc.study.running.tally import Tally

__all__ = [
    "OUR_MODEL",
    "SECTIONS",
    "WRONG_MODELS",
    "control",
    "empirical",
    "judge",
    "passed_as_d4",
    "show",
    "summary",
    "with_lockers_times",
    "with_settings",
]

Section = Callable[[Evidence], list[Claim]]
Models = Mapping[str, Callable[[Run], Run]]

# By page: the sections that rest on the model, and those that no wrong model could change.
SECTIONS: dict[str, tuple[list[Section], list[Section]]] = {
    "tables-1-4": ([], [one_day.tables_1_to_4]),
    "table-5": ([one_day.table_5], [one_day.solving_times]),
    "table-6": ([one_day.table_6], []),
    "table-7": ([one_day.table_7], []),
    "figure-3": ([one_day.figure_3], []),
    "table-8": ([], [many_days.table_8]),
    "figures-4-5": ([many_days.figures_4_5], []),
    "figures-6-8": ([many_days.figures_6_8], []),
    "figure-9": ([], [many_days.figure_9]),
    "figure-10": ([many_days.figure_10], []),
    "figures-11-13": ([many_days.figures_11_13], []),
    "conclusions": ([one_day.conclusions, many_days.conclusions], [many_days.pickup_days]),
}
OURS = "Our model"


def judge(pages: Iterable[str] = SECTIONS, **how: Any) -> list[Claim]:
    """Return the claims of these pages with their verdicts. ``how`` is for the experiments."""
    judged = []
    for page in pages:
        of_the_model, others = SECTIONS[page]
        found = [claim for section in of_the_model + others for claim in section(Evidence(how))]
        passes = (control(WRONG_MODELS, [page], **how) == REPRODUCED).to_dict("index")
        for claim in sorted(found, key=lambda claim: list(paper.claims()).index(claim.id)):
            models = frozenset(str(m) for m, does in passes.get(claim.id, {}).items() if does)
            is_weak = claim.verdict == REPRODUCED and models == WRONG_MODELS.keys()
            judged.append(replace(claim, is_weak=is_weak, passing_models=models))
    return judged


def control(models: Models, pages: Iterable[str] = SECTIONS, **how: Any) -> DataFrame:
    """Return the verdict of each model on each empirical claim that the paper specifies."""
    sections = [section for page in pages for section in SECTIONS[page][0]]
    table = {}
    for name, model in models.items():
        evidence = ControlEvidence(how, model=model)
        found = empirical(claim for section in sections for claim in section(evidence))
        table[name] = {c.id: c.verdict for c in found if c.verdict != UNDERSPECIFIED}
    return DataFrame(table)


def passed_as_d4(**how: Any) -> dict[str, int]:
    """Return how many of the paper's four values for D4 our draws of each instance reproduce."""
    horizons = Evidence(how).horizons()
    return {
        name: sum(claim.verdict == REPRODUCED for claim in many_days.final_costs(horizons, name))
        for name in PAPER_HORIZONS
    }


def empirical(judged: Iterable[Claim]) -> list[Claim]:
    """Return the claims that count."""
    return [claim for claim in judged if claim.kind == "empirical"]


def summary(judged: Iterable[Claim], **how: Any) -> str:
    """Say how the empirical claims fare, and how wrong models do under the same rules."""
    counted = empirical(judged)
    ours = (control({OURS: OUR_MODEL}, **how)[OURS] == REPRODUCED).sum()
    wrong = [sum(model in claim.passing_models for claim in counted) for model in WRONG_MODELS]
    text = (
        f"Of the paper's {len(counted)} empirical claims we find {claims.tally(counted)}. In a "
        f"[control](control.ipynb) with shorter runs, our model passes {ours}, while "
        f"{len(WRONG_MODELS)} deliberately wrong models pass {prose.span(wrong, 0, '')}. All of "
        f"those pass {sum(claim.is_weak for claim in counted)} of the claims that we reproduce, "
        "which are therefore weak evidence."
    )
    if max(wrong) >= ours:
        text += " A wrong model does as well as ours, so the tally does not confirm the parameters."
    return text


def show(page: str, parameters: SimpleNamespace, is_comparable: bool = True) -> None:
    """Show a page's verdicts, if it ran the paper's instances. They never cause a long solve."""
    instances = set(getattr(parameters, "instances", PAPER_INSTANCES))
    is_changed = parameters.settings or getattr(parameters, "days", None) or not is_comparable
    if is_changed or instances not in (set(PAPER_INSTANCES), set(PAPER_HORIZONS)):
        display.say("The paper's claims are about its own instances and settings, not these.")
        return
    tallies: list[Tally] = []
    try:
        judged = judge([page], solve_missing=False, report=tallies.append)
    except MissingRunsError:
        display.say("No verdict is shown: the stored runs are incomplete, or from other code.")
        return
    display.say(
        "These rest on the book's stored runs at the default parameters. Brackets hold 95% "
        "intervals: for one more draw where the paper gives a number, and else for our mean. "
        "[The scope page](scope.ipynb) has the rules."
    )
    claims.show(judged)
    if (total := Tally.total(tallies)).unchecked:
        display.tally(total)
