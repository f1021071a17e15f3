"""Checks on single values, with messages that name the field at fault, and exact amounts."""

import difflib
import math
import re
import reprlib
import shlex
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from typing import Any

# Keeps sums of loads inside int64, and squares of coordinates inside float64.
LARGEST_INTEGER = 10**12
LARGEST_NUMBER = 1e100
_REAL: Any = (float, int, Real)  # Testing for Real alone is several times slower.
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
ON_COMMAND_LINE = ContextVar("on_command_line", default=False)
DECIMALS = 6  # Of demands and capacities, which may be kilograms and must still add up exactly.


class InputError(ValueError):
    """An instance, a file or a parameter is wrong. The message names the cause."""


class InputWarning(UserWarning):
    """The input can be used, but is probably not what was meant."""


def warn(doubt: str) -> None:
    warnings.warn(doubt, InputWarning, stacklevel=2)


def number(value: Any, name: str, low: float = 0.0, high: float = LARGEST_NUMBER) -> float:
    """Return ``value`` as a float, if it is a finite number from ``low`` to ``high``."""
    # math.isfinite would overflow on an integer of hundreds of digits.
    if isinstance(value, bool) or not isinstance(value, _REAL) or not -math.inf < value < math.inf:
        raise InputError(f"{name} must be a finite number, not {reprlib.repr(value)}")
    if value < low:
        raise InputError(f"{name} must be at least {low:g}, not {reprlib.repr(value)}")
    if not value <= high:
        raise InputError(f"{name} must be at most {high:g}, not {reprlib.repr(value)}")
    return float(value)


def integer(value: object, name: str, low: int = 0, high: int = LARGEST_INTEGER) -> int:
    """Return ``value`` as an int, if it is a whole number from ``low`` to ``high``."""
    checked = number(value, name, low, high)
    if not checked.is_integer():
        raise InputError(f"{name} must be a whole number, not {value!r}")
    return int(checked)


def text(value: object, name: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{name} must be text that is not blank, not {reprlib.repr(value)}")
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"{name} is not valid Unicode: {value!a}")
    return str(value)


def fit_for_xml(words: str) -> str:
    """Replace the characters that would keep a workbook or an SVG picture from opening."""
    return _NOT_IN_XML.sub("\ufffd", words)


def flag(value: object, name: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {reprlib.repr(value)}")
    return value


def choice(value: object, name: str, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} must be one of {', '.join(options)}, not {reprlib.repr(value)}")
    return value


def refuse_repeats(ids: Sequence[str]) -> None:
    if repeated := [name for name, count in Counter(ids).items() if count > 1]:
        raise InputError(f"duplicate id: {', '.join(map(repr, repeated[:10]))}")


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, as in ``1 locker`` or ``1,200 lockers``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a question that offers the known word nearest to ``word``, or nothing."""
    by_lower_case = {option.lower(): option for option in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1, cutoff=0.5)
    return f"; did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""


@contextmanager
def asking(question: str) -> Iterator[None]:
    """Say what a user's function was asked for, if it fails."""
    try:
        yield
    except Exception as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"the function for {question} raised {cause}") from error


def settle(frozen: object, **values: object) -> None:
    """Store checked values on a frozen dataclass while it is being built."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def spelled(name: str, *values: str) -> str:
    """Return an option as its user types it: a flag of a command, or else a keyword."""
    if not ON_COMMAND_LINE.get():
        return f"{name}={', '.join(values)!r}" if values else name
    own = "--column" if name == "columns" else f"--{name.replace('_', '-')}"
    return " ".join(f"{own} {shlex.quote(value)}" for value in values) or own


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
