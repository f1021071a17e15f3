"""Two-echelon last-mile delivery with lockers and occasional couriers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from lmdloc.export import write
from lmdloc.generator import generate
from lmdloc.io.json_files import read_plan
from lmdloc.io.plan_tables import write_lockers
from lmdloc.io.reading import read, read_orders
from lmdloc.lockers.sites import keep_lockers
from lmdloc.lockers.siting import choose_lockers
from lmdloc.lockers.sizing import overflow_risk, size_locker, size_lockers
from lmdloc.model.checker import Report, check
from lmdloc.model.instance import Instance
from lmdloc.model.offers import Offer
from lmdloc.model.parts import (
    CourierRule,
    Customer,
    Distances,
    Fleet,
    Fleets,
    LocalFleet,
    Locker,
    Place,
)
from lmdloc.model.plan import CourierTrip, Plan, Route
from lmdloc.model.result import Result
from lmdloc.model.timetable import loading_table, stop_table
from lmdloc.model.validation import InputError, InputWarning
from lmdloc.simulation import NoShowPolicy, Simulation, next_day, simulate
from lmdloc.simulation.attendance import fit_attendance
from lmdloc.simulation.orders import read_days
from lmdloc.solvers import Interrupted, solve

if TYPE_CHECKING:
    from lmdloc.model_file import write_model
    from lmdloc.plots.figures import plot_bounds, plot_instance, plot_routes
    from lmdloc.solvers.mip_solvers import relaxation_bound
    from lmdloc.solvers.open_model import formulate

__version__ = "0.3.0"

# These load Matplotlib or a solver, so each waits until it is first used.
_LAZY = {
    "formulate": "solvers.open_model",
    "plot_bounds": "plots.figures",
    "plot_instance": "plots.figures",
    "plot_routes": "plots.figures",
    "relaxation_bound": "solvers.mip_solvers",
    "write_model": "model_file",
}

__all__ = [
    "CourierRule",
    "CourierTrip",
    "Customer",
    "Distances",
    "Fleet",
    "Fleets",
    "InputError",
    "InputWarning",
    "Instance",
    "Interrupted",
    "LocalFleet",
    "Locker",
    "NoShowPolicy",
    "Offer",
    "Place",
    "Plan",
    "Report",
    "Result",
    "Route",
    "Simulation",
    "check",
    "choose_lockers",
    "fit_attendance",
    "formulate",
    "generate",
    "keep_lockers",
    "loading_table",
    "next_day",
    "overflow_risk",
    "plot_bounds",
    "plot_instance",
    "plot_routes",
    "read",
    "read_days",
    "read_orders",
    "read_plan",
    "relaxation_bound",
    "simulate",
    "size_locker",
    "size_lockers",
    "solve",
    "stop_table",
    "write",
    "write_lockers",
    "write_model",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return __all__
