"""The capacity that a locker needs for customers who take days to come, and parcels in transit."""

import math
from collections.abc import Iterable, Sequence
from itertools import count

import numpy as np

from lmdloc.model.result import Result
from lmdloc.model.validation import InputError, integer, number
from lmdloc.simulation.attendance import Curve, as_curve, steady_chance

Arrivals = float | Iterable[float]
SMALLEST_RISK = 1e-12


def size_locker(arrivals: Arrivals, attendance: Curve, risk: float = 0.05) -> int:
    """Return the fewest compartments with which a locker overflows on at most this share of days.

    Only the parcels of the locker's own customers count, at one compartment each. Door parcels
    that pass through to a local fleet or a courier need more: see :func:`size_lockers`.

    Parameters
    ----------
    arrivals
        The locker's new parcels on each of some past days. A single number is their daily mean,
        and arrivals are then taken to be Poisson. Real ones vary more, so give the days if you can.
    attendance
        γ, above 0: the chance that a waiting customer comes on a given day. Or a curve of such
        chances by days waited, whose last goes on: see :func:`fit_attendance`.
    risk
        The accepted chance that the locker is too small on a given day.
    """
    number(risk, "risk", SMALLEST_RISK, 1.0)
    mean, variance = stock_moments(arrivals, attendance)
    # Cantelli's inequality puts the answer above this, whatever the distribution.
    lowest = max(math.floor(mean - math.sqrt(variance * risk / (1 - risk))), 0) if risk < 1 else 0
    return next(size for size in count(lowest) if _chance_above(size, mean, variance) <= risk)


def size_lockers(days: Sequence[Result], attendance: Curve, risk: float = 0.05) -> dict[str, int]:
    """Return each locker's size, with room for the door parcels that pass through it.

    It is the larger of :func:`size_locker` for the daily demand of the locker's own new customers,
    and the occupancy that the plans exceed on at most the share ``risk`` of the days. A few days
    may be alike by chance, so arrivals are never taken to vary less than Poisson's.

    Parameters
    ----------
    days
        The results of some days with the same lockers. Plan them with unlimited lockers, since a
        plan never puts more into a locker than it holds.
    attendance, risk
        As for :func:`size_locker`.
    """
    if not days or not all(isinstance(day, Result) and day.plan for day in days):
        raise InputError("days must be a list of results with plans; see lmdloc.solve")
    occupancies = [day.occupancy for day in days]
    if any(held.keys() != occupancies[0].keys() for held in occupancies):
        raise InputError("all days must have the same lockers")
    new = [[c for c in day.instance.locker_customers if not c.stored_at] for day in days]
    sizes, curve = {}, as_curve(attendance)
    for locker in occupancies[0]:
        daily = [sum(c.demand for c in orders if c.locker == locker) for orders in new]
        for_its_own = size_locker(sum(daily) / len(days), curve, risk)
        if len(days) > 1:
            for_its_own = max(for_its_own, size_locker(daily, curve, risk))
        busy = np.quantile([held[locker] for held in occupancies], 1 - risk, method="inverted_cdf")
        sizes[locker] = max(for_its_own, math.ceil(busy))
    return sizes


def overflow_risk(capacity: int, arrivals: Arrivals, attendance: Curve) -> float:
    """Return the chance that a locker is too small on a given day. See :func:`size_locker`."""
    return _chance_above(integer(capacity, "capacity"), *stock_moments(arrivals, attendance))


def stock_moments(arrivals: Arrivals, attendance: Curve) -> tuple[float, float]:
    """Return the mean and the variance of the parcels in a locker, just after the delivery."""
    curve = as_curve(attendance)
    if curve[-1] == 0:
        raise InputError("attendance must end above 0: if nobody comes, no locker is large enough")
    turnover = steady_chance(curve)
    if isinstance(arrivals, str) or not isinstance(arrivals, Iterable):
        stock = number(arrivals, "arrivals") / turnover
        return stock, stock
    days = np.array([number(parcels, "arrivals") for parcels in arrivals])
    if len(days) < 2:
        raise InputError("arrivals needs at least two days, or else their mean as one number")
    mean, variance = days.mean(), days.var(ddof=1)
    # Two parcels of one day share the locker until the first of them is collected.
    of_pairs = steady_chance([1 - (1 - chance) ** 2 for chance in curve])
    of_the_stock = mean / turnover + (variance - mean) / of_pairs
    of_the_estimate = variance / len(days) / turnover**2
    return float(mean / turnover), float(max(of_the_stock + of_the_estimate, 0))


def _chance_above(size: int, mean: float, variance: float) -> float:
    """Use the Poisson, binomial or negative binomial distribution that has these two moments."""
    from scipy.special import betainc, gammainc

    if math.isclose(mean, variance, rel_tol=1e-6):
        return float(gammainc(size + 1, mean))
    # The beta function gives both tails, also for a number of trials that is not whole.
    if variance > mean:
        return float(betainc(size + 1, mean**2 / (variance - mean), 1 - mean / variance))
    trials = mean**2 / (mean - variance)
    return float(betainc(size + 1, trials - size, 1 - variance / mean)) if size < trials else 0.0
