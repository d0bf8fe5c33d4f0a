"""Resources and the interfaces between zones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self, cast

from numpy.typing import ArrayLike

from adequacy.model.fuels import REFILLS, Fuel, as_fuels, fuel_name
from adequacy.model.markov import stationary_states
from adequacy.plumbing.errors import InputError, choice, number


@dataclass(frozen=True, kw_only=True)
class Resource:
    """What every kind of resource has. Build one of its subclasses.

    Parameters
    ----------
    name : str
        Unique in its system. It keys the resource's random stream.
    capacity_mw : float
        Native capacity, MW.
    resource_class : str
        Technology, for class results. Defaults to the kind.
    zone : str, optional
        A zone of the system's load. Needed only where interfaces or capacity zones exist.
    status : {"existing", "candidate"}
        A candidate is outside the base case.
    forced_outage_rate : float
        Long-run fraction of hours on outage.
    mttr_hours : float, optional
        Mean hours to repair, at least 1. Needed if the resource can fail.
    profile : str, float or array, optional
        Fraction of capacity available each hour, or the name of one of the system's profiles.
    outage_profile : str or array, optional
        Forced outage rate each hour. It takes the place of `forced_outage_rate`.
    transitions : sequence of (from_fraction, to_fraction, probability)
        Hourly moves between available fractions, for a multi-state unit (Zhao et al., eq. 21).
        They take the place of the three outage fields.
    owner : str, optional
        The company that offers it, for screens of market power.
    """

    kind: ClassVar[str] = ""

    name: str
    capacity_mw: float
    resource_class: str = ""
    zone: str | None = None
    status: Literal["existing", "candidate"] = "existing"
    forced_outage_rate: float = 0.0
    mttr_hours: float | None = None
    profile: str | ArrayLike | None = None
    outage_profile: str | ArrayLike | None = None
    transitions: Sequence[tuple[float, float, float]] = ()
    owner: str | None = None

    def __post_init__(self) -> None:
        if not self.kind:
            raise InputError("build a Thermal, Intermittent, Storage, EnergyLimited or Perfect resource.")
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError("a resource needs a name.", field="name")
        choice(self.status, ("existing", "candidate"), self.name, "status")
        if not isinstance(self.owner, str | None):
            raise InputError(f"{self.owner!r} is not a name.", self.name, "owner")
        _keep_number(self, "capacity_mw")
        _keep_outages(self)
        object.__setattr__(self, "resource_class", self.resource_class or self.kind)
        if self.outage_profile is not None and self.mttr_hours is None:
            raise InputError("is needed with an outage_profile.", self.name, "mttr_hours")
        moves = tuple(
            sorted(
                (*(number(part, self.name, "transitions", 0, 1) for part in (a, b, p)),) for a, b, p in self.transitions
            )
        )
        object.__setattr__(self, "transitions", moves)
        if moves:
            if self.forced_outage_rate or self.outage_profile is not None:
                problem = "a unit with transitions takes no forced_outage_rate or outage_profile. Leave them blank."
                raise InputError(problem, self.name, "transitions")
            stationary_states(self.transitions, self.name)

    @property
    def can_fail(self) -> bool:
        """Whether the resource has a Markov chain."""
        return bool(self.forced_outage_rate or self.transitions or self.outage_profile is not None)

    def scaled(self, factor: float) -> Self:
        """Return `factor` times this resource, energy and charging power included."""
        sizes: dict[str, Any] = {
            field: size * factor
            for field in ("capacity_mw", "energy_mwh", "charge_mw")
            if (size := getattr(self, field, None)) is not None
        }
        return replace(self, **sizes)

    def renamed(self, name: str) -> Self:
        """Return a resource like this one that can stand beside it, with outages of its own."""
        return replace(self, name=name)


@dataclass(frozen=True, kw_only=True)
class Thermal(Resource):
    """A generator that is limited by outages and ratings, and perhaps by fuel.

    Parameters
    ----------
    fuel : str, Fuel, or two of them, optional
        What it burns: one of the system's `fuels`, or two for a dual-fuel unit, as in `"pipeline;tank"`. Kept as a
        tuple. In a system, a fuel that no other unit names is held here in full, so that it scales with the unit.
    """

    kind: ClassVar[str] = "thermal"

    fuel: str | Fuel | Sequence[str | Fuel] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "fuel", as_fuels(self.fuel, self.name))

    def scaled(self, factor: float) -> Self:
        """Return `factor` times this unit, its own fuel included."""
        fuels = [
            fuel if isinstance(fuel, str) else replace(fuel, energy_mwh=fuel.energy_mwh * factor)
            for fuel in fuels_of(self)
        ]
        return replace(self, capacity_mw=self.capacity_mw * factor, fuel=fuels)

    def renamed(self, name: str) -> Self:
        """Return a unit like this one that can stand beside it, with outages and a copy of its own fuel."""
        prefix = name.replace(";", ",")
        fuels = [
            fuel if isinstance(fuel, str) else replace(fuel, name=f"{prefix}: {fuel_name(fuel)}")
            for fuel in fuels_of(self)
        ]
        return replace(self, name=name, fuel=fuels)


@dataclass(frozen=True, kw_only=True)
class Intermittent(Resource):
    """A generator that follows its hourly `profile`."""

    kind: ClassVar[str] = "intermittent"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.profile is None:
            raise InputError("an intermittent resource needs a profile.", self.name, "profile")


@dataclass(frozen=True, kw_only=True)
class Perfect(Resource):
    """Capacity that is always there, unless it is given outages or a profile."""

    kind: ClassVar[str] = "perfect"


@dataclass(frozen=True, kw_only=True)
class Limited(Resource):
    """What storage and energy-limited resources share: a stock of energy."""

    energy_mwh: float
    discharge_efficiency: float = 1.0
    initial_charge: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        _keep_number(self, "energy_mwh", 0, 1e12)
        _keep_number(self, "discharge_efficiency", 0.001, 1)
        _keep_number(self, "initial_charge", 0, 1)
        if self.energy_mwh and not self.capacity_mw:
            raise InputError("is 0, so the energy cannot be used. Give a size above 0.", self.name, "capacity_mw")

    @property
    def duration_hours(self) -> float:
        """Hours for which a full stock delivers full power to the grid."""
        return self.energy_mwh * self.discharge_efficiency / self.capacity_mw if self.capacity_mw else 0.0


@dataclass(frozen=True, kw_only=True)
class Storage(Limited):
    """A store that serves what generation cannot, and recharges from surplus.

    Parameters
    ----------
    energy_mwh : float
        Energy held when full, measured inside the store.
    charge_mw : float, optional
        Charging limit at the grid. Defaults to `capacity_mw`.
    charge_efficiency, discharge_efficiency : float
        Fractions.
    initial_charge : float
        Fraction of `energy_mwh` held when a scenario starts.
    inflow_profile : str, float or array, optional
        Energy that flows into the store each hour, as a fraction of `capacity_mw`, which may be above 1. With a
        `charge_mw` of 0, the store is a reservoir.
    """

    kind: ClassVar[str] = "storage"

    charge_mw: float | None = None
    charge_efficiency: float = 1.0
    inflow_profile: str | ArrayLike | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        _keep_number(self, "charge_efficiency", 0.001, 1)
        if self.charge_mw is not None:
            _keep_number(self, "charge_mw")


@dataclass(frozen=True, kw_only=True)
class EnergyLimited(Limited):
    """A resource that never charges, and is full again each `refill` period.

    Parameters
    ----------
    energy_mwh : float
        Energy for one period.
    refill : {"day", "week", "month", "year"}
        Weeks start on Monday. A year is one scenario.
    """

    kind: ClassVar[str] = "energy_limited"

    refill: Literal["day", "week", "month", "year"]

    def __post_init__(self) -> None:
        super().__post_init__()
        choice(self.refill, REFILLS, self.name, "refill")


@dataclass(frozen=True, kw_only=True)
class Interface:
    """A transport limit between two zones, in MW each way. Parallel interfaces add; `inf` is unlimited."""

    from_zone: str
    to_zone: str
    forward_mw: float
    backward_mw: float
    forced_outage_rate: float = 0.0
    mttr_hours: float | None = None

    def __post_init__(self) -> None:
        if self.from_zone == self.to_zone:
            raise InputError("joins a zone to itself.", self.name, "to")
        _keep_number(self, "forward_mw", 0, math.inf)
        _keep_number(self, "backward_mw", 0, math.inf)
        _keep_outages(self)

    @property
    def name(self) -> str:
        """The two zones, as `from -> to`."""
        return f"{self.from_zone} -> {self.to_zone}"


def fuels_of(unit: Resource) -> tuple[str | Fuel, ...]:
    """What a unit burns: in a system, the name of each shared fuel, and each fuel of its own in full."""
    return cast("tuple[str | Fuel, ...]", unit.fuel) if isinstance(unit, Thermal) else ()


def _keep_number(owner: Resource | Interface, field: str, low: float = 0.0, high: float = 1e9) -> None:
    object.__setattr__(owner, field, number(getattr(owner, field), owner.name, field, low, high))


def _keep_outages(owner: Resource | Interface) -> None:
    _keep_number(owner, "forced_outage_rate", 0, 1)
    rate = owner.forced_outage_rate
    if owner.mttr_hours is None:
        if rate:
            raise InputError(
                "is needed with a forced_outage_rate. Give mean hours to repair.", owner.name, "mttr_hours"
            )
        return
    _keep_number(owner, "mttr_hours", 1 if rate or getattr(owner, "outage_profile", None) is not None else 0)
    if rate < 1 and rate / (1 - rate) > owner.mttr_hours * (1 + 1e-9):
        problem = (
            f"{owner.mttr_hours:g} is too short for an outage rate of {rate:g}, even if the unit fails every hour. "
            f"Give at least {rate / (1 - rate):.4g}."
        )
        raise InputError(problem, owner.name, "mttr_hours")
