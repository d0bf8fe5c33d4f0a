"""What one run of either method is asked, and what it answers."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from adequacy.engine.kernel.data import EVENT_BIN_WIDTH, EVENT_BINS, LEAST_EVENT, METRICS
from adequacy.model.system import System
from adequacy.plumbing.arrays import Bools, Floats
from adequacy.plumbing.errors import InputError
from adequacy.plumbing.estimate import Sampled


@dataclass(frozen=True, kw_only=True)
class Variant:
    """A change to a system that leaves its outage histories as they are.

    Parameters
    ----------
    capacity_mw : array, optional
        The size of each resource, in the system's order. By default, the base case.
    perfect_mw : float
        Perfect capacity added, which may be negative.
    load_factor : float
        Multiplies the load before its shift.
    fuel_factor : float
        Multiplies the shared fuels. With `load_factor`, it can stand for scaling every resource the other way.
    months : tuple of int, optional
        Count shortfall in these months only.
    """

    capacity_mw: Floats | None = None
    perfect_mw: float = 0.0
    load_factor: float = 1.0
    fuel_factor: float = 1.0
    months: tuple[int, ...] | None = None

    def sizes(self, system: System) -> Floats:
        return system.base_mw if self.capacity_mw is None else np.asarray(self.capacity_mw, float)

    def counted(self, system: System) -> Bools:
        return np.ones(system.hours, bool) if self.months is None else np.isin(system.calendar.month, self.months)


BASE = Variant()
EVENT_EDGES = LEAST_EVENT * np.exp(EVENT_BIN_WIDTH * np.arange(EVENT_BINS + 1))


@dataclass(frozen=True, kw_only=True)
class Impacts:
    """Unserved energy saved by one more MW, in hours a year."""

    perfect: Sampled  # spread over the zones as load is
    resources: Sampled
    energy: Sampled  # the part of a resource's MRI that comes from its energy limit
    zones: Sampled
    interfaces: Sampled  # interface, (forward, backward)
    slots: Sampled  # (short, zero-margin), then month × hour of day, or every hour
    parts: Sampled  # site by site, what each member and then the connection adds to the site's MRI
    fuels: Sampled  # of one more MWh in every period, in the order of `System.every_fuel`
    days: Sampled | None = None  # of perfect capacity on each day of the calendar, if asked for


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """Risk of a variant. `table` has a row for the system and, with interfaces, one for each zone in name order."""

    table: Sampled
    energy_mwh: Floats | Sampled
    available: tuple[str, ...] = METRICS
    found: Impacts | None = field(default=None, repr=False)
    events: Sampled | None = field(default=None, repr=False)  # a year, by (hours, MWh, peak MW) and bin of EVENT_EDGES

    def metric(self, name: str, place: int = 0) -> Sampled:
        if name == "neue_ppm":
            return self.metric("eue_mwh", place) * 1e6 / (Sampled.of(self.energy_mwh)[place] + 1e-290)
        if name not in self.available:
            raise InputError(
                f"the exact method has no {name}, which needs chronology. "
                "Use lole_peak_days, lolh_hours or eue_mwh, or the Monte Carlo method."
            )
        return self.table[place, METRICS.index(name)]

    @property
    def eue(self) -> Sampled:
        return self.metric("eue_mwh")

    @property
    def mri(self) -> Impacts:
        if self.found is None:
            raise RuntimeError("This run was not asked for MRIs.")
        return self.found


@dataclass(frozen=True, kw_only=True)
class Split:
    """One run's `whole` outcome, and its `parts` by group of scenarios, which are weighted so that they sum to it."""

    whole: Outcome
    parts: list[Outcome]
