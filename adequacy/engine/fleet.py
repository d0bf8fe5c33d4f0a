"""Take a system's resources apart into the units that are simulated, and drop every limit that cannot bind.

Without its limit a unit is an ordinary generator, so the system is simulated exactly as if it had never had one.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from adequacy.engine.kernel.forecast.data import GHOST_MW, NONE
from adequacy.model.fuels import REFILLS, Fuel
from adequacy.model.resources import EnergyLimited, Limited, Resource, Storage, Thermal, fuels_of
from adequacy.model.sites import Site, units_of
from adequacy.model.system import System
from adequacy.plumbing.arrays import Floats, Ints

_ROUNDING = 1 - 1e-12
_PAST_THE_KINK = 1.0001  # A finite difference must not bring a dropped fuel back.


@dataclass(frozen=True)
class AmpleFuel:
    """A shared fuel that was dropped. It stays ample until one of its `users` is larger than `most_mw`."""

    users: list[int]
    most_mw: Floats


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """The units of a system, in order of name."""

    units: list[Resource]
    resource: Ints  # the position of the resource that each belongs to
    share: Floats  # its MW for each MW of that resource
    site: Ints  # its place in `sites`, or NONE
    sites: list[int]  # the positions of the sites whose connections can bind
    fuels: list[Fuel]  # the shared fuels that can run out
    ample: list[AmpleFuel]

    @classmethod
    def of(cls, system: System, keep_shared_fuels: bool = False) -> Fleet:
        members = [(unit, i) for i, resource in enumerate(system.resources) for unit in units_of(resource)]
        members.sort(key=lambda member: member[0].name)
        sites = [i for i, site in enumerate(system.resources) if isinstance(site, Site) and _can_bind(system, site)]
        sites.sort(key=lambda i: system.resources[i].name)
        units, shares = [], []
        for unit, i in members:
            whole = system.resources[i]
            shares.append(1.0 if unit is whole else unit.capacity_mw / (whole.capacity_mw or 1))
            units.append(_without_idle_limit(system, unit if unit is whole else replace(unit, zone=whole.zone)))
        ample = [] if keep_shared_fuels else _drop_ample_shared_fuels(system, units)
        burnt = {fuel for unit in units for fuel in fuels_of(unit) if isinstance(fuel, str)}
        place = {i: number for number, i in enumerate(sites)}
        return cls(
            units=units,
            resource=np.array([i for _, i in members], np.int64),
            share=np.array(shares),
            site=np.array([place.get(i, NONE) for _, i in members], np.int64),
            sites=sites,
            fuels=[fuel for fuel in system.fuels if fuel.name in burnt],
            ample=ample,
        )

    def unit_mw(self, resource_mw: Floats) -> Floats:
        sizes: Floats = resource_mw[self.resource] * self.share
        return sizes

    def with_ghosts(self, resource_mw: Floats) -> Floats:
        """Give each site of size zero a trace of size, so that its members and connection keep their proportions."""
        sizes = resource_mw.copy()
        sizes[self.sites] = np.maximum(sizes[self.sites], GHOST_MW)
        return sizes

    def fuels_stay_ample(self, resource_mw: Floats, fuel_factor: float) -> bool:
        """Whether the shared fuels that were dropped cannot run out for this portfolio either."""
        unit_mw = self.unit_mw(resource_mw)
        return all((unit_mw[fuel.users] <= _PAST_THE_KINK * fuel_factor * fuel.most_mw).all() for fuel in self.ample)


def period_starts(system: System, refill: str) -> Ints:
    """The first row of each period, in every scenario."""
    return np.union1d(np.flatnonzero(system.calendar.refills[REFILLS.index(refill)]), system.scenario_start[:-1])


def factor_by_period(system: System, fuel: Fuel) -> Floats:
    """The mean of a fuel's profile over each of its periods."""
    starts = period_starts(system, fuel.refill)
    if fuel.profile is None:
        return np.ones(len(starts))
    return np.add.reduceat(system.named_profiles[str(fuel.profile)], starts) / np.diff(starts, append=system.hours)


def charging_mw(store: Storage) -> float:
    return store.capacity_mw if store.charge_mw is None else store.charge_mw


def _hourly_mw(system: System, unit: Resource) -> Floats:
    return np.broadcast_to(unit.capacity_mw * system.rating(unit), system.hours)


def _flat_out_mwh(system: System, unit: Resource, refill: str) -> Floats:
    """What a unit would make in each period if it never stopped."""
    return np.add.reduceat(_hourly_mw(system, unit), period_starts(system, refill))


def _can_bind(system: System, site: Site) -> bool:
    most_mw = np.max(sum(_hourly_mw(system, unit) for unit in site.members))
    drawn_mw = sum(charging_mw(unit) for unit in site.members if isinstance(unit, Storage))
    import_mw = site.capacity_mw if site.import_mw is None else site.import_mw
    return bool(_ROUNDING * most_mw > site.capacity_mw or _ROUNDING * drawn_mw > import_mw)


def _without_idle_limit(system: System, unit: Resource) -> Resource:
    """`unit` as a plain thermal one, if a stock of its own could run it flat out for ever."""
    stocks = [
        (fuel.energy_mwh * factor_by_period(system, fuel), fuel.refill)
        for fuel in fuels_of(unit)
        if isinstance(fuel, Fuel)
    ]
    if isinstance(unit, Limited) and system.dispatch == "forecast" and unit.capacity_mw:
        full_mwh = unit.energy_mwh * unit.discharge_efficiency
        if isinstance(unit, EnergyLimited):
            opening = np.isin(period_starts(system, unit.refill), system.scenario_start)
            stocks.append((full_mwh * np.where(opening, unit.initial_charge, 1), unit.refill))
        elif isinstance(unit, Storage) and not charging_mw(unit):
            stocks.append((np.array([full_mwh * unit.initial_charge]), "year"))
        if isinstance(unit, Storage) and not charging_mw(unit) and unit.inflow_profile is not None:
            inflow = system.named_profiles[str(unit.inflow_profile)] * unit.discharge_efficiency
            if (inflow >= _ROUNDING * system.rating(unit)).all():
                return _as_plain_thermal(unit)
    lasts = any((mwh >= _ROUNDING * _flat_out_mwh(system, unit, refill)).all() for mwh, refill in stocks)
    return _as_plain_thermal(unit) if lasts else unit


def _as_plain_thermal(unit: Resource) -> Thermal:
    return Thermal(**{part.name: getattr(unit, part.name) for part in fields(Resource)})


def _drop_ample_shared_fuels(system: System, units: list[Resource]) -> list[AmpleFuel]:
    """Free the users of each shared fuel that could run them all flat out, candidates included."""
    dropped, growth = [], max(system.capacity_scale, 1.0)
    for fuel in system.fuels:
        users = [i for i, unit in enumerate(units) if fuel.name in fuels_of(unit)]
        if not users:
            continue
        needed_mwh = sum(_flat_out_mwh(system, units[i], fuel.refill) for i in users)
        with np.errstate(divide="ignore", invalid="ignore"):
            times = np.where(needed_mwh > 0, fuel.energy_mwh * factor_by_period(system, fuel) / needed_mwh, 1e30).min()
        if times >= _ROUNDING * growth:
            dropped.append(AmpleFuel(users, times * np.array([units[i].capacity_mw for i in users])))
            for i in users:
                units[i] = _as_plain_thermal(units[i])
    return dropped
