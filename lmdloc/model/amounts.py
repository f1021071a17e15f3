"""Demands and capacities, which may be decimals such as kilograms and must still add up exactly."""

import math
from collections.abc import Iterable

from lmdloc.model.validation import LARGEST_INTEGER, InputError, number

DECIMALS = 6
LARGEST_DECIMAL_TOTAL = 10**9  # Beyond it a float no longer holds all six decimals.


def amount(value: object, name: str, *, may_be_zero: bool = False) -> float:
    """Return a demand or a capacity, :func:`rounded`, if it is a positive number."""
    checked = rounded(number(value, name, -math.inf, LARGEST_INTEGER))
    if checked < 0 or (checked == 0 and not may_be_zero):
        raise InputError(f"{name} must be {'at least' if may_be_zero else 'above'} 0, not {value}")
    return checked


def rounded(value: float) -> float:
    """Remove the noise of binary arithmetic, so that 0.1 + 0.2 is 0.3. A whole number is an int."""
    value = round(value, DECIMALS)
    return int(value) if float(value).is_integer() else value


def total(amounts: Iterable[float]) -> float:
    """Add demands exactly."""
    amounts = list(amounts)
    is_whole = all(isinstance(one, int) for one in amounts)
    return sum(amounts) if is_whole else rounded(math.fsum(amounts))
