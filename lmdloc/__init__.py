"""Two-echelon last-mile delivery with lockers and occasional couriers."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from lmdloc.export import write as write
from lmdloc.export import write_model as write_model
from lmdloc.generator import generate as generate
from lmdloc.io.json_files import read_plan as read_plan
from lmdloc.io.plan_tables import write_lockers as write_lockers
from lmdloc.io.reading import read as read
from lmdloc.io.reading import read_orders as read_orders
from lmdloc.lockers.siting import choose_lockers as choose_lockers
from lmdloc.lockers.siting import keep_lockers as keep_lockers
from lmdloc.lockers.sizing import overflow_risk as overflow_risk
from lmdloc.lockers.sizing import size_locker as size_locker
from lmdloc.lockers.sizing import size_lockers as size_lockers
from lmdloc.model.checker import Report as Report
from lmdloc.model.checker import check as check
from lmdloc.model.couriers import Offer as Offer
from lmdloc.model.instance import Instance as Instance
from lmdloc.model.parts import CourierRule as CourierRule
from lmdloc.model.parts import Customer as Customer
from lmdloc.model.parts import Distances as Distances
from lmdloc.model.parts import Fleet as Fleet
from lmdloc.model.parts import Fleets as Fleets
from lmdloc.model.parts import LocalFleet as LocalFleet
from lmdloc.model.parts import Locker as Locker
from lmdloc.model.parts import Place as Place
from lmdloc.model.plan import CourierTrip as CourierTrip
from lmdloc.model.plan import Plan as Plan
from lmdloc.model.plan import Route as Route
from lmdloc.model.result import Result as Result
from lmdloc.model.timetable import loading_table as loading_table
from lmdloc.model.timetable import stop_table as stop_table
from lmdloc.model.validation import InputError as InputError
from lmdloc.model.validation import InputWarning as InputWarning
from lmdloc.simulation.attendance import fit_attendance as fit_attendance
from lmdloc.simulation.carry_over import next_day as next_day
from lmdloc.simulation.orders import read_days as read_days
from lmdloc.simulation.outcome import Simulation as Simulation
from lmdloc.simulation.policy import NoShowPolicy as NoShowPolicy
from lmdloc.simulation.run import simulate as simulate
from lmdloc.solvers import Interrupted as Interrupted
from lmdloc.solvers import solve as solve

if TYPE_CHECKING:
    from lmdloc.plots.figures import plot_bounds as plot_bounds
    from lmdloc.plots.figures import plot_instance as plot_instance
    from lmdloc.plots.figures import plot_routes as plot_routes
    from lmdloc.solvers.mip_solvers import relaxation_bound as relaxation_bound
    from lmdloc.solvers.open_model import formulate as formulate

__version__ = "0.3.0"

# These load Matplotlib or a solver, so each waits until it is first used.
_LAZY = {
    "formulate": "solvers.open_model",
    "plot_bounds": "plots.figures",
    "plot_instance": "plots.figures",
    "plot_routes": "plots.figures",
    "relaxation_bound": "solvers.mip_solvers",
}
_LOADED = [n for n, one in vars().items() if getattr(one, "__module__", "").startswith("lmdloc.")]
__all__ = sorted([*_LOADED, *_LAZY])


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return resolve_name(f"{__name__}.{_LAZY[name]}:{name}")


def __dir__() -> list[str]:
    return __all__
