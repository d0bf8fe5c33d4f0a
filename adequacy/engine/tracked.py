"""Lay out the tracked units: those that hold energy, burn a fuel or stand behind a connection."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from adequacy.engine.fleet import Fleet, charging_mw, factor_by_period, period_starts
from adequacy.engine.kernel.data import DAILY, NO_REFILL, Kinds
from adequacy.engine.kernel.forecast.data import BURNER, EVEN_SHARE, NONE, STORE, UNLIMITED, Sharing
from adequacy.model.fuels import REFILLS, Fuel, fuel_name
from adequacy.model.resources import EnergyLimited, Limited, Resource, Storage, fuels_of
from adequacy.model.sites import Site
from adequacy.model.system import System
from adequacy.plumbing.arrays import Bools, Floats, Ints


class _Kind(NamedTuple):
    """All about a tracked unit that its dispatch can see, but for its size and its outages."""

    zone: float
    profile: float
    refill: float = NO_REFILL
    full: float = 0.0
    initial: float = 0.0
    rate: float = 0.0
    cost: float = 1.0
    role: float = UNLIMITED
    site: float = NONE
    inflow: float = 0
    inflow_yield: float = 1.0
    first_fuel: float = NONE
    second_fuel: float = NONE
    first_hours: float = 0.0
    second_hours: float = 0.0


def is_tracked(unit: Resource, site: int) -> bool:
    return isinstance(unit, Limited) or bool(fuels_of(unit)) or site != NONE


def fuels_by_slot(unit: Resource, shared: Mapping[str, Fuel]) -> list[Fuel]:
    """A unit's fuels: the one that is refilled sooner first, and then a shared one before its own."""
    fuels = [shared[fuel] if isinstance(fuel, str) else fuel for fuel in fuels_of(unit)]
    return sorted(fuels, key=lambda fuel: (REFILLS.index(fuel.refill), fuel.name not in shared, fuel_name(fuel)))


class Tracked:
    """The kernel's tables for the tracked units, which are `members` of the fleet."""

    def __init__(
        self, system: System, fleet: Fleet, zone_of: Callable[[Resource], int], profile_row: Callable[[object], int]
    ) -> None:
        self.system, self.fleet = system, fleet
        self.members = np.flatnonzero([is_tracked(*pair) for pair in zip(fleet.units, fleet.site, strict=True)])
        self._shared = {fuel.name: fuel for fuel in fleet.fuels}
        self._fuels = list(fleet.fuels)  # Own fuels follow, one row for each pattern of refills.
        rows = []
        for i in self.members:
            unit = fleet.units[i]
            kind = _Kind(zone_of(unit), profile_row(unit.profile), site=fleet.site[i])
            if isinstance(unit, Limited):
                kind = self._holding(kind, unit)._replace(inflow=profile_row(getattr(unit, "inflow_profile", None)))
            elif fuels_of(unit):
                kind = self._burning(kind, unit)
            rows.append([float(f"{value:.14g}") for value in kind])
        distinct, of_unit = np.unique(np.reshape(rows, (-1, len(_Kind._fields))), axis=0, return_inverse=True)
        table = dict(zip(_Kind._fields, distinct.T.copy(), strict=True))

        def whole(*names: str) -> list[Ints]:
            return [table[name].astype(np.int64) for name in names]

        zone, profile, refill = whole("zone", "profile", "refill")
        energies = {name: table[name] for name in ("full", "initial", "rate", "cost")}
        self.kinds = Kinds(of_unit=of_unit.reshape(-1), zone=zone, profile=profile, refill=refill, **energies)
        sites = [site for site in map(system.resources.__getitem__, fleet.sites) if isinstance(site, Site)]
        role, site, inflow = whole("role", "site", "inflow")
        self.sharing = Sharing(
            role=role,
            site=site,
            inflow=inflow,
            inflow_yield=table["inflow_yield"],
            fuel=np.column_stack(whole("first_fuel", "second_fuel")),
            fuel_hours=np.column_stack([table["first_hours"], table["second_hours"]]),
            fuel_refill=np.array([REFILLS.index(fuel.refill) for fuel in self._fuels], np.int64),
            fuel_factor=self._factors_by_day(),
            hours_left=self._hours_left(),
            site_zone=np.array([zone_of(site) for site in sites], np.int64),
            import_share=np.array([1.0 if x.import_mw is None else x.import_mw / x.capacity_mw for x in sites]),
        )
        self.needs_forecast: Bools = (role != STORE) | (site != NONE) | (inflow != 0)

    @property
    def is_soon_as_new(self) -> bool:
        """Whether every stock is refilled each week, or can recharge within a few days."""
        refills = self.sharing.fuel_refill[self.sharing.fuel]
        is_slow = ((self.sharing.fuel != NONE) & (refills > REFILLS.index("week"))).any(axis=1)
        return not (is_slow & (self.kinds.full >= 72 * self.kinds.rate)).any()

    def sure_share(self, kind_mw: Floats, fuel_mwh: Floats) -> Floats:
        """By kind and day, the part of its power that can run all day without touching tomorrow's energy."""
        sharing, shared = self.sharing, len(fuel_mwh)
        sure = np.zeros((len(kind_mw), sharing.hours_left.shape[1]))
        sure[sharing.role == UNLIMITED] = 1
        for kind in np.flatnonzero((sharing.role == BURNER) & (kind_mw > 0)):
            for fuel, hours in zip(sharing.fuel[kind], sharing.fuel_hours[kind], strict=True):
                if fuel == NONE or sharing.fuel_refill[fuel] != DAILY:
                    continue
                if fuel < shared:
                    hours = fuel_mwh[fuel] / kind_mw[(sharing.fuel == fuel).any(axis=1)].sum()
                part = hours * sharing.fuel_factor[fuel] / sharing.hours_left[DAILY]
                sure[kind] = np.maximum(sure[kind], np.where(part >= 1, 1, EVEN_SHARE * part))
        return sure

    def _holding(self, kind: _Kind, unit: Limited) -> _Kind:
        refill, rate, cost = unit.refill if isinstance(unit, EnergyLimited) else "year", 0.0, 1.0
        if isinstance(unit, Storage):
            cost = 1 / (unit.charge_efficiency * unit.discharge_efficiency)
            rate = (charging_mw(unit) / unit.capacity_mw if unit.capacity_mw else 1) / cost
        return kind._replace(
            refill=REFILLS.index(refill),
            full=unit.duration_hours,
            initial=unit.duration_hours * unit.initial_charge,
            rate=rate,
            cost=cost,
            role=STORE if rate or self.system.dispatch == "levelling" else BURNER,
            inflow_yield=unit.discharge_efficiency if getattr(unit, "inflow_profile", None) is not None else 1.0,
            first_fuel=self._row_of_own(Fuel(name="own", energy_mwh=1, refill=refill)),
            first_hours=unit.duration_hours,
        )

    def _burning(self, kind: _Kind, unit: Resource) -> _Kind:
        slots = [
            (self._fuels.index(fuel), 0.0)
            if fuel.name in self._shared
            else (self._row_of_own(fuel), fuel.energy_mwh / unit.capacity_mw)
            for fuel in fuels_by_slot(unit, self._shared)
        ]
        (first, first_hours), (second, second_hours), *_ = *slots, (NONE, 0.0)
        return kind._replace(
            role=BURNER, first_fuel=first, second_fuel=second, first_hours=first_hours, second_hours=second_hours
        )

    def _row_of_own(self, fuel: Fuel) -> int:
        for row in range(len(self._shared), len(self._fuels)):
            if (self._fuels[row].refill, self._fuels[row].profile) == (fuel.refill, fuel.profile):
                return row
        self._fuels.append(fuel)
        return len(self._fuels) - 1

    def _factors_by_day(self) -> Floats:
        midnights = self.system.calendar.day_start[:-1]
        factors = np.ones((len(self._fuels), len(midnights)))
        for row, fuel in enumerate(self._fuels):
            if fuel.profile is not None:
                period = np.searchsorted(period_starts(self.system, fuel.refill), midnights, side="right") - 1
                factors[row] = factor_by_period(self.system, fuel)[period]
        return factors

    def _hours_left(self) -> Ints:
        midnights, left = self.system.calendar.day_start[:-1], []
        for refill in REFILLS:
            ends = np.append(period_starts(self.system, refill), self.system.hours)
            left.append(ends[np.searchsorted(ends, midnights, side="right")] - midnights)
        return np.array(left)
