"""The runs on which claims are judged: the study's own, or those of a model in the control."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from pandas import DataFrame

from lmdloc.generator import PAPER_INSTANCES, Recipe, default_locker_capacity
from lmdloc.simulation.horizon import PAPER_HORIZONS, Horizon
from lmdloc.study.presenting import measures
from lmdloc.study.running.experiment import Run, grid
from lmdloc.study.running.notebooks import defaults
from lmdloc.study.runs import many_days, one_day

# The claims name these.
ATTENDANCES = (1.0, 0.8, 0.6, 0.5, 0.45)


def _seeds(page: str) -> range:
    return range(defaults(page)["draws"])


@dataclass(frozen=True)
class Evidence:
    """The study's own runs, on the draws of its pages. ``how`` is for the experiments."""

    how: dict[str, Any] = field(default_factory=dict)
    comparison_attendances: Sequence[float] = ATTENDANCES

    def days(self, coverage: Sequence[float | None], local_fleet: bool = True) -> DataFrame:
        """Return every draw of the paper's single days, in these scenarios."""
        draws = {"instance": PAPER_INSTANCES, "seed": _seeds("table-6")}
        return self._days(grid(**draws, coverage=coverage, local_fleet=local_fleet))

    def horizons(self, **axes: Any) -> DataFrame:
        """Return the horizons of Figs. 5 to 8, or others as the axes say."""
        usual = {"instance": PAPER_HORIZONS, "seed": _seeds("figures-6-8")}
        runs = grid(**usual | {"attendance": ATTENDANCES} | axes)
        return measures.with_shares(self._horizons(runs))

    def comparison(self, **axes: Any) -> DataFrame:
        """Return horizons of Figs. 10 to 13."""
        usual = {"seed": _seeds("figures-11-13"), "attendance": self.comparison_attendances}
        return self.horizons(**usual | axes)

    def _days(self, runs: list[Run]) -> DataFrame:
        return one_day.results(runs, "exact", **self.how)

    def _horizons(self, runs: list[Run]) -> DataFrame:
        return many_days.results(runs, **self.how)


@dataclass(frozen=True, kw_only=True)
class ControlEvidence(Evidence):
    """The same draws under another model, with a quarter of the heuristic's usual budget.

    ``model`` changes a run, and the rows are labelled as if it had not.
    """

    model: Callable[[Run], Run]
    comparison_attendances: Sequence[float] = (1.0, 0.45)
    day_iterations: int = 30_000
    horizon_iterations: int = 2_000

    def _days(self, runs: list[Run]) -> DataFrame:
        changed = map(self.model, runs)
        budget = self.day_iterations
        rows = one_day.results(changed, iterations=budget, table="control-days", **self.how)
        return rows.assign(coverage=[run["coverage"] or math.nan for run in runs])

    def _horizons(self, runs: list[Run]) -> DataFrame:
        changed, budget = map(self.model, runs), self.horizon_iterations
        return many_days.results(changed, iterations=budget, table="control-horizons", **self.how)


def with_settings(**settings: Any) -> Callable[[Run], Run]:
    """Return the model that has these settings of :func:`lmdloc.read`."""
    return lambda run: settings | run


def _with_half_the_detour(run: Run) -> Run:
    coverage = run.get("coverage", 1.5)
    return run | {"coverage": coverage and 1 + (coverage - 1) / 2}


def with_lockers_times(factor: float) -> Callable[[Run], Run]:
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
