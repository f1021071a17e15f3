"""All that the study's notebooks use besides :mod:`lmdloc`. Each name loads when first used."""

from pkgutil import resolve_name
from typing import Any

_PLACES = {
    "Experiment": "running.experiment:Experiment",
    "grid": "running.experiment:grid",
    "stored_tables": "running.publishing:status",
    "one_day": "runs.one_day",
    "many_days": "runs.many_days",
    "counts": "runs.counts",
    "real_costs": "runs.real_costs",
    "siting": "runs.siting",
    "sizing": "runs.sizing",
    "Page": "presenting.page:Page",
    "Finding": "presenting.findings:Finding",
    "collect": "presenting.findings:collect",
    "book_finding": "presenting.book_findings:book_finding",
    "book_findings": "presenting.book_findings:book_findings",
    "measures": "presenting.measures",
    "prose": "presenting.prose",
    "drawing": "presenting.drawing",
    "diagrams": "presenting.diagrams",
    "levers": "presenting.levers",
    "DATA": "running.store:DATA",
    "paper": "judging.paper",
    "inputs": "judging.inputs",
    "claims": "judging.claims",
    "verdicts": "judging.verdicts",
}

__all__ = list(_PLACES)


def __getattr__(name: str) -> Any:
    if name not in _PLACES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module, _, member = _PLACES[name].partition(":")
    return resolve_name(f"{__name__}.{module}:{member}")


def __dir__() -> list[str]:
    return __all__
