"""Every claim of the paper with its verdict, and the control that shows what a verdict is worth."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

from pandas import DataFrame

from lmdloc.generator import PAPER_INSTANCES, Recipe, default_locker_capacity
from lmdloc.simulation.horizon import PAPER_HORIZONS, Horizon
from lmdloc.study import claims, measures, paper, prose
from lmdloc.study.claims import REPRODUCED, UNDERSPECIFIED, Claim
from lmdloc.study.experiment import MissingRunsError, Run, grid
from lmdloc.study.notebooks import claim_tests, defaults
from lmdloc.study.runs import many_days, one_day

Model = Callable[[Run], Run]
Models = Mapping[str, Model]

# The claims name these.
ATTENDANCES = (1.0, 0.8, 0.6, 0.5, 0.45)
# Each part of the paper, and the notebook whose cell `claims` tests what it says. The cell's
# `model_claims` rest on the model, and its `other_claims` are those that no wrong model can change.
SECTIONS = {
    page: page
    for page in (
        *("tables-1-4", "table-5", "table-6", "table-7", "figure-3", "table-8", "figures-4-5"),
        *("figures-6-8", "figure-9", "figure-10", "figures-11-13"),
    )
} | {"conclusions": "scope"}


@dataclass(frozen=True)
class Evidence:
    """The study's own runs, on the draws of its pages. ``how`` is for the experiments.

    A ``model`` of the control changes each run, and gets a quarter of the heuristic's usual budget.
    Its rows are labelled as if it had changed nothing.
    """

    how: dict[str, Any]
    model: Model | None = None

    def days(self, coverage: Sequence[float | None], local_fleet: bool = True) -> DataFrame:
        """Return every draw of the paper's single days, in these scenarios."""
        draws = {"instance": PAPER_INSTANCES, "seed": range(defaults("table-6")["draws"])}
        runs = grid(**draws, coverage=coverage, local_fleet=local_fleet)
        if self.model:
            quickly = {"iterations": 30_000, "table": "control-days", **self.how}
            rows = one_day.results(map(self.model, runs), **quickly)
            rows["coverage"] = [run["coverage"] or math.nan for run in runs]
        else:
            rows = one_day.results(runs, "exact", **self.how)
        return rows.assign(courier_share=100 * rows.courier_routes / rows.locker_customers)

    def horizons(self, **axes: Any) -> DataFrame:
        """Return the horizons of Figs. 5 to 8, or others as the axes say."""
        usual = {"instance": PAPER_HORIZONS, "seed": range(defaults("figures-6-8")["draws"])}
        runs = map(self.model or dict, grid(**usual | {"attendance": ATTENDANCES} | axes))
        quickly: Run = {"iterations": 2_000, "table": "control-horizons"} if self.model else {}
        return measures.with_shares(many_days.results(runs, **quickly | self.how))

    def comparison(self, **axes: Any) -> DataFrame:
        """Return horizons of Figs. 10 to 13. The control has only the two extreme attendances."""
        seeds, levels = range(defaults("figures-11-13")["draws"]), ATTENDANCES
        usual = {"seed": seeds, "attendance": (levels[0], levels[-1]) if self.model else levels}
        return self.horizons(**usual | axes)


def with_settings(**settings: Any) -> Model:
    """Return the model that has these settings of :func:`lmdloc.read`."""
    return lambda run: settings | run


def _with_half_the_detour(run: Run) -> Run:
    coverage = run.get("coverage", 1.5)
    return run | {"coverage": coverage and 1 + (coverage - 1) / 2}


def with_lockers_times(factor: float) -> Model:
    """Return the model whose lockers are so many times as large as Table 2's, rounded up."""
    return lambda run: run | {"locker_capacity": math.ceil(factor * _usual_capacity(run))}


def _usual_capacity(run: Run) -> int:
    if run["instance"] in PAPER_HORIZONS:
        return Horizon.parse(run["instance"]).capacity
    recipe = Recipe.parse(run["instance"])
    return default_locker_capacity(recipe.num_customers, recipe.num_lockers)


OUR_MODEL = with_settings()
# One for each kind of input. All five were chosen before any of them was run in full.
WRONG_MODELS = {
    "Local cost 0.65": with_settings(local_cost=0.65),
    "Professional cost 1.5": with_settings(professional_cost=1.5),
    "Fees doubled": with_settings(rate=1.0),
    "Detours halved": _with_half_the_detour,
    "Lockers 50% larger": with_lockers_times(1.5),
}


def judge(pages: Iterable[str] = SECTIONS, **how: Any) -> list[Claim]:
    """Return the claims of these pages with their verdicts. ``how`` is for the experiments."""
    return [claim for page in pages for claim in _judge(claim_tests(SECTIONS[page]), how)]


def control(models: Models, pages: Iterable[str] = SECTIONS, **how: Any) -> DataFrame:
    """Return each model's verdict on each claim that is specified, and counts for the first."""
    rules = [claim_tests(SECTIONS[page]) for page in pages]
    found = [_under(model, rules, how) for model in models.values()]
    counted = [c.id for c in empirical(found[0].values()) if c.verdict != UNDERSPECIFIED]
    return DataFrame([[one[id].verdict for one in found] for id in counted], counted, list(models))


def _judge(rules: Mapping[str, Any], how: dict[str, Any]) -> list[Claim]:
    tests = [rules[name] for name in ("model_claims", "other_claims") if name in rules]
    found = {claim.id: claim for test in tests for claim in test(Evidence(how))}
    wrong = {name: _under(model, [rules], how) for name, model in WRONG_MODELS.items()}
    for claim in empirical(found.values()):
        theirs = {name: one[claim.id].verdict for name, one in wrong.items() if claim.id in one}
        models = frozenset(name for name in theirs if theirs[name] == REPRODUCED)
        is_weak = claim.verdict == REPRODUCED and models == WRONG_MODELS.keys()
        found[claim.id] = replace(claim, is_weak=is_weak, passing_models=models)
    return [found[id] for id in paper.claims() if id in found]


def _under(model: Model, rules: Sequence[Mapping], how: dict[str, Any]) -> dict[str, Claim]:
    tests = [one["model_claims"] for one in rules if "model_claims" in one]
    return {claim.id: claim for test in tests for claim in test(Evidence(how, model))}


def as_d4(horizons: DataFrame, instance: str) -> list[Claim]:
    """Judge the four costs of no-shows that the paper gives for D4, on our draws of an instance."""
    rows = measures.where(horizons, instance=instance)
    cost = measures.change(rows, "paid_cost", attendance=1)
    return [claims.number(f"d4-{100 * a:.0f}", cost[rows.attendance == a]) for a in ATTENDANCES[1:]]


def passed_as_d4(**how: Any) -> dict[str, int]:
    """Return how many of the paper's four values for D4 our draws of each instance reproduce."""
    rows = Evidence(how).horizons()
    return {n: sum(c.verdict == REPRODUCED for c in as_d4(rows, n)) for n in PAPER_HORIZONS}


def empirical(judged: Iterable[Claim]) -> list[Claim]:
    """Return the claims that count."""
    return [claim for claim in judged if claim.kind == "empirical"]


def show(
    page: str,
    parameters: SimpleNamespace,
    is_comparable: bool = True,
    rules: Mapping[str, Any] | None = None,
) -> None:
    """Show a page's verdicts, if it ran the paper's instances. They never cause a long solve.

    With the notebook's ``globals()`` as ``rules``, an edit to its tests counts before it is saved.
    """
    instances = set(getattr(parameters, "instances", PAPER_INSTANCES))
    is_changed = parameters.settings or getattr(parameters, "days", None) or not is_comparable
    if is_changed or instances not in (set(PAPER_INSTANCES), set(PAPER_HORIZONS)):
        prose.say("The paper's claims are about its own instances and settings, not these.")
        return
    try:
        judged = _judge(rules or claim_tests(SECTIONS[page]), {"solve_missing": False})
    except MissingRunsError:
        prose.say("No verdict is shown: the stored runs are incomplete, or from other code.")
        return
    prose.say("From the stored runs at the default parameters, by [these rules](scope.ipynb).")
    prose.say("Brackets hold 95% intervals: for one more draw beside a number, else for our mean.")
    claims.show(judged)
