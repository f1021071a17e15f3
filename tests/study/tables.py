"""The experiment behind each of the package's stored tables."""

from dataclasses import replace

from lmdloc.study.released.single_period import experiments

from lmdloc.study.runs import counts, many_days, one_day, real_costs, siting, sizing

WITH_PLANS = one_day.OPTIMA, one_day.PROOFS, one_day.MILP, experiments.EXACT
_ALL = (
    *WITH_PLANS,
    one_day.DRAWN,
    replace(one_day.DRAWN, name="control-days"),
    replace(one_day.DRAWN, name="control-profiles"),
    replace(one_day.DRAWN, name="other-readings"),
    many_days.HORIZONS,
    replace(many_days.HORIZONS, name="control-horizons"),
    many_days.PROVED_DAYS,
    counts.SIZES,
    counts.PEAKS,
    real_costs.OPTIONS,
    siting.SITES,
    sizing.SIZED,
)
EXPERIMENTS = {experiment.name: experiment for experiment in _ALL}
