"""Capacities, costs and courier rules that replace those of a file or of the paper."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from lmdloc.generator import PAPER_COSTS
from lmdloc.model.instance import Instance
from lmdloc.model.parts import CourierRule, Fleet, checked_field
from lmdloc.model.plan import FLEETS
from lmdloc.model.validation import InputError, amount, flag, settle, suggestion

UNLIMITED = "unlimited"
COURIER_RULE = tuple(field.name for field in fields(CourierRule))


def _setting(description: str, default: object = None, metavar: str | None = None) -> Any:
    return field(default=default, metadata={"help": description, "metavar": metavar})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keywords of :func:`lmdloc.read` that change an instance. None leaves a value as it is.

    The command line's flags and the notebooks' parameters are derived from these fields.
    """

    professional_capacity: float | None = _setting("Of a van from the warehouse.")
    supply_capacity: float | None = _setting("Of a van that supplies lockers.")
    local_capacity: float | None = _setting("Of a vehicle from a locker.")
    locker_capacity: float | str | None = _setting("Of every locker.", metavar="N|unlimited")
    professional_cost: float | None = _setting("Per unit of distance.")
    supply_cost: float | None = _setting("Per unit of distance.")
    local_cost: float | None = _setting("Per unit of distance.")
    max_radius: float | None = _setting("The reach of a local vehicle.")
    coverage: float | None = _setting("A courier's trip over the direct way home, at most.")
    compensation: str | None = _setting("How couriers are paid: fixed, locker or detour.")
    rate: float | None = _setting("A courier's fee per parcel, or per unit of distance.")
    max_deliveries: int | None = _setting("Parcels for one courier, from 1 to 3.")
    couriers: bool = _setting("Whether locker customers may deliver.", True)
    local_fleet: bool = _setting("Whether vehicles leave from lockers.", True)
    # The help describes these together. See :class:`lmdloc.Fleet`.
    professional_fixed_cost: float | None = None
    professional_speed: float | None = None
    professional_stop_minutes: float | None = None
    professional_hourly_cost: float | None = None
    professional_max_hours: float | None = None
    professional_vehicles: int | None = None
    supply_fixed_cost: float | None = None
    supply_speed: float | None = None
    supply_stop_minutes: float | None = None
    supply_hourly_cost: float | None = None
    supply_max_hours: float | None = None
    supply_vehicles: int | None = None
    local_fixed_cost: float | None = None
    local_speed: float | None = None
    local_stop_minutes: float | None = None
    local_hourly_cost: float | None = None
    local_max_hours: float | None = None
    local_vehicles: int | None = None

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> "Settings":
        known = [setting.name for setting in fields(cls)]
        for name in keywords:
            if name not in known:
                raise InputError(f"unknown setting {name!r}{suggestion(name, known)}")
        return cls(**keywords)

    def __post_init__(self) -> None:
        for name in ("compensation", "locker_capacity"):
            if isinstance(word := getattr(self, name), str):
                settle(self, **{name: word.strip().lower()})
        for kind in FLEETS:
            for name, value in self.given(*OF_FLEET[kind]).items():
                checked_field(name.removeprefix(f"{kind}_"), value, name)
        if isinstance(self.locker_capacity, str):
            if self.locker_capacity != UNLIMITED:
                cause = f"a number or {UNLIMITED!r}, not {self.locker_capacity!r}"
                raise InputError(f"locker_capacity must be {cause}")
        elif self.locker_capacity is not None:
            amount(self.locker_capacity, "locker_capacity", may_be_zero=True)
        for switch, names in SWITCHED.items():
            if not flag(getattr(self, switch), switch) and (idle := self.given(*names)):
                raise InputError(f"{', '.join(idle)} cannot apply with {switch} turned off")

    def given(self, *names: str) -> dict[str, Any]:
        """Return those of these settings that have a value."""
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    @property
    def has_capacity(self) -> bool:
        return bool(self.locker_limit or self.given(*(f"{kind}_capacity" for kind in FLEETS)))

    @property
    def locker_limit(self) -> float | None:
        """``locker_capacity`` as a locker stores it, where None is unlimited."""
        return None if isinstance(self.locker_capacity, str) else self.locker_capacity

    def apply(self, instance: Instance) -> Instance:
        """Return the instance with these settings in force."""
        if self.locker_capacity is not None:
            instance = instance.with_locker_capacity(self.locker_limit)
        for kind in FLEETS:
            instance = self._with_fleet(instance, kind)
        if rule := self.given(*COURIER_RULE):
            instance = instance.with_couriers(**rule)
        if not self.couriers:
            instance = instance.without_couriers()
        return instance if self.local_fleet else instance.without_local_fleet()

    def _with_fleet(self, instance: Instance, kind: str) -> Instance:
        given = self.given(*OF_FLEET[kind])
        changes = {name.removeprefix(f"{kind}_"): value for name, value in given.items()}
        if not changes or (kind != "professional" and not instance.lockers):
            return instance
        fleet, lockers = getattr(instance.fleets, kind), instance.lockers
        in_use = [fleet] if fleet else [locker.local for locker in lockers if locker.local]
        if "speed" not in changes and not any(one.speed for one in in_use):
            for name in ("hourly_cost", "max_hours"):
                if changes.get(name):
                    cause = f"needs {kind}_speed, in units of distance an hour"
                    raise InputError(f"{kind}_{name} {cause}")
        if kind == "local":  # A setting holds also at a locker that has a fleet of its own.
            lockers = [replace(k, local=k.local and replace(k.local, **changes)) for k in lockers]
        if fleet:
            fleet = replace(fleet, **changes)
        elif "capacity" in changes:
            fleet = replace(Fleet(changes["capacity"], PAPER_COSTS[kind]), **changes)
        elif not any(locker.local for locker in lockers):
            raise InputError(
                f"the instance has no local fleet: {', '.join(given)} needs local_capacity"
            )
        return replace(instance, lockers=lockers, fleets=replace(instance.fleets, **{kind: fleet}))


_NAMES = [setting.name for setting in fields(Settings) if setting.type is not bool]
OF_FLEET = {kind: [name for name in _NAMES if name.startswith(f"{kind}_")] for kind in FLEETS}
# A field without a fleet's prefix belongs to the local one.
OF_FLEET["local"] += [one.name for one in fields(Fleet) if one.name in _NAMES]
# The settings that mean nothing once a switch is off.
SWITCHED = {"couriers": COURIER_RULE, "local_fleet": OF_FLEET["local"]}
