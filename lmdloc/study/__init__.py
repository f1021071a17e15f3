"""All that the study's notebooks use besides :mod:`lmdloc`. Each name loads when first used."""

from importlib.util import find_spec
from pkgutil import resolve_name
from typing import Any

_PLACES = {
    "DATA": "io.files:DATA",
    "Experiment": "study.experiment:Experiment",
    "grid": "study.experiment:grid",
    "stored_tables": "study.publishing:status",
    "Level": "simulation.attendance:Level",
    "read_dates": "io.reading:read_dates",
    "public_log": "io.benchmarks.downloads:log_path",
    "Page": "study.page:Page",
    "diagrams": "plots.figures:",
    **{n: f"study.findings:{n}" for n in ("Finding", "collect", "book_finding", "book_findings")},
    **{n: f"study.runs.{n}:" for n in ("one_day", "many_days", "counts")},
    **{n: f"simulation.{n}:" for n in ("samples", "real_costs")},
    **{n: f"study.{n}:" for n in ("measures", "prose", "drawing", "paper", "claims", "verdicts")},
}

__all__ = list(_PLACES)


def __getattr__(name: str) -> Any:
    if name not in _PLACES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return resolve_name(f"lmdloc.{_PLACES[name]}")


def require(*libraries: str) -> None:
    """Say how to get these libraries, if a plain install has left any out."""
    if missing := [name for name in libraries if not find_spec(name)]:
        raise ModuleNotFoundError(
            f"lmdloc.study needs {', '.join(missing)}. Install lmdloc with its extra 'book': "
            'pip install ".[book]" in its folder',
            name=missing[0],
        )
