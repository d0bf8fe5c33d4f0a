"""Lay a system out as the kernel's arrays. Everything is put in name order, so row order changes no result."""

from __future__ import annotations

from collections import Counter
from dataclasses import astuple

import numpy as np

from adequacy.engine.chains import Failing, build_chains
from adequacy.engine.fleet import Fleet
from adequacy.engine.kernel.data import GENERATOR, LINE, TRACKED, Grid, Supply
from adequacy.engine.kernel.forecast.data import NONE, STORE
from adequacy.engine.runs import Variant
from adequacy.engine.topology import arcs_by_zone, spanning_forest
from adequacy.engine.tracked import Tracked
from adequacy.model.resources import Resource
from adequacy.model.system import System
from adequacy.plumbing.arrays import Bools, Floats, Ints

UNLIMITED_MW = 1e12


class Layout:
    """The fixed arrays of a system, and the way from a variant to its `Supply`."""

    def __init__(self, system: System, keep_shared_fuels: bool = False) -> None:
        self.system, self.fleet = system, Fleet.of(system, keep_shared_fuels)
        self.zones = sorted(system.zones) if system.interfaces else ["system"]
        self._zone_number = {zone: number for number, zone in enumerate(self.zones)}
        loads = np.array([system.zone_loads_mw[zone] for zone in sorted(system.zones)])
        self.load_mw = np.ascontiguousarray(loads.T if system.interfaces else loads.sum(axis=0)[:, None])
        self.hour_weight = np.repeat(system.scenario_weights, np.diff(system.scenario_start))
        weighted_mw = self.load_mw * self.hour_weight[:, None]
        self._energy_mwh = weighted_mw.sum(axis=0)
        self._scenario_mwh = np.add.reduceat(weighted_mw, system.scenario_start[:-1])
        self._slot = (system.calendar.month - 1) * 24 + system.calendar.hour_of_day
        self.day_rows = system.calendar.day_rows

        units = self.fleet.units
        named = {getattr(unit, column, None) for unit in units for column in ("profile", "inflow_profile")} - {None}
        self._profile_row = {None: 0} | {name: row for row, name in enumerate(sorted(map(str, named)), 1)}
        self.tracked = Tracked(system, self.fleet, self.zone_of, self._row_of)
        self.unit_zone = np.array([self.zone_of(unit) for unit in units], np.int64)
        self.unit_profile = np.array([self._row_of(unit.profile) for unit in units], np.int64)
        self.generators = np.setdiff1d(np.arange(len(units)), self.tracked.members)
        places = np.column_stack([self.unit_zone, self.unit_profile])[self.generators]
        bundles, bundle_of = np.unique(places, axis=0, return_inverse=True)
        self.bundle_of = bundle_of.reshape(-1)

        self.lines = sorted(range(len(system.interfaces)), key=lambda i: repr(astuple(system.interfaces[i])))
        limits = [(system.interfaces[i].forward_mw, system.interfaces[i].backward_mw) for i in self.lines]
        self.line_mw = np.minimum(limits, UNLIMITED_MW).reshape(-1, 2)
        self.grid = self._grid(bundles)
        self.mean_rating = self.grid.profiles.mean(axis=1)
        self._lay_out_chains()

    def zone_of(self, resource: Resource) -> int:
        return self._zone_number[str(resource.zone)] if self.system.interfaces else 0

    def supply(self, variant: Variant, mri: bool = False, every_hour: bool = False) -> Supply:
        """Lay out one portfolio. For MRIs, resources of size zero are drawn and dispatched too."""
        system, grid, fleet, sizes = self.system, self.grid, self.fleet, variant.sizes(self.system)
        sizes = fleet.with_ghosts(sizes) if mri else sizes
        unit_mw, site_mw = fleet.unit_mw(sizes), sizes[fleet.sites]
        tracked_mw, fuel_mwh = unit_mw[self.tracked.members], np.array([x.energy_mwh for x in fleet.fuels])
        fuel_mwh = fuel_mwh * variant.fuel_factor
        firm_mw = self._firm_mw(unit_mw, variant.perfect_mw - system.load_shift_mw)
        load_mw = self.load_mw * (system.load_scale * variant.load_factor)
        chain_mw = np.append(unit_mw, 1.0)[self.chain_unit]
        kinds = np.unique(grid.kinds.of_unit[(tracked_mw > 0) | mri])
        kind_track = np.full(len(grid.kinds.zone), NONE)
        kind_track[kinds] = np.arange(len(kinds))

        margin_mw = firm_mw - grid.level_scale[0] * load_mw
        floor_mw = usual_mw = np.minimum.reduceat(margin_mw, grid.day_start[:-1])
        kind_mw = np.bincount(grid.kinds.of_unit, tracked_mw, len(kind_track)).astype(float)
        if (generating := kind_mw * (grid.sharing.role != STORE)).any():
            sure_mw = generating[:, None] * self.tracked.sure_share(kind_mw, fuel_mwh)
            floor_mw, usual_mw = (
                np.minimum.reduceat(margin_mw + self.tracked_output_mw(mw, site_mw), grid.day_start[:-1])
                for mw in (sure_mw, generating[:, None])
            )
        return Supply(
            firm_mw=firm_mw,
            load_mw=load_mw,
            floor_kw=np.floor(1000 * floor_mw.clip(-1e15, 1e15)).astype(np.int64),
            drawn=np.flatnonzero((chain_mw > 0) | mri),
            chain_mw=chain_mw,
            chain_kw=np.ceil(1000 * chain_mw - 1e-20).astype(np.int64),
            chain_row=self.chain_row,
            tracked_mw=tracked_mw,
            kinds=kinds,
            kind_track=kind_track,
            site_mw=site_mw,
            fuel_mwh=fuel_mwh,
            forecasts=bool(self.tracked.needs_forecast[kinds].any()),
            swamped=bool((usual_mw.sum(axis=1) < (chain_mw * self._usual_loss).sum()).mean() > 0.25),
            line_mw=self.line_mw,
            counted=variant.counted(system),
            slot=np.arange(system.hours) if every_hour else self._slot,
        )

    def tracked_output_mw(self, kind_mw: Floats, site_mw: Floats) -> Floats:
        """By hour and zone, what reaches the grid from so many MW of each kind: the same on all days, or by day."""
        grid, zones = self.grid, len(self.zones)
        places: dict[tuple[int, int], Floats] = {}
        for kind in np.flatnonzero(kind_mw.any(axis=1)):
            site = grid.sharing.site[kind]
            place = (grid.kinds.zone[kind] if site == NONE else zones + site, grid.kinds.profile[kind])
            places[place] = places.get(place, 0.0) + kind_mw[kind]
        output_mw = np.zeros((zones + len(site_mw), self.system.hours))
        for (row, profile), mw in places.items():
            output_mw[row] += (mw if len(mw) == 1 else mw[grid.day_of]) * grid.profiles[profile]
        for site, zone in enumerate(grid.sharing.site_zone):
            output_mw[zone] += np.minimum(output_mw[zones + site], site_mw[site])
        return output_mw[:zones].T

    def energy_mwh(self, variant: Variant, scenarios: Bools | None = None) -> Floats:
        """Expected energy demanded in a year, or some scenarios' part of it: by the system, then by each zone."""
        grid, system = self.grid, self.system
        scale = system.load_scale * variant.load_factor * float((grid.level_scale * grid.level_probability).sum())
        energy_mwh, hours = self._energy_mwh, self.hour_weight.sum()
        if scenarios is not None:
            energy_mwh = self._scenario_mwh[scenarios].sum(axis=0)
            hours = (system.scenario_weights * np.diff(system.scenario_start))[scenarios].sum()
        zones = energy_mwh * scale + system.load_shift_mw * grid.load_share * hours
        return np.append(zones.sum(), zones)

    def _row_of(self, profile: object) -> int:
        return self._profile_row[None if profile is None else str(profile)]

    def _firm_mw(self, unit_mw: Floats, perfect_mw: float) -> Floats:
        grid = self.grid
        by_zone = np.repeat((grid.load_share * perfect_mw)[:, None], self.system.hours, axis=1)
        bundle_mw = np.bincount(self.bundle_of, unit_mw[self.generators], len(grid.bundle_zone))
        for zone, profile, mw in zip(grid.bundle_zone, grid.bundle_profile, bundle_mw, strict=True):
            by_zone[zone] += mw * grid.profiles[profile] if profile else mw
        return np.ascontiguousarray(by_zone.T)

    def _grid(self, bundles: Ints) -> Grid:
        system, calendar = self.system, self.system.calendar
        levels = sorted(((x.scale, x.probability) for x in system.load_levels if x.probability), reverse=True)
        scales, probabilities = np.array(levels).T.copy()
        share = self._energy_mwh if self._energy_mwh.any() else np.ones(len(self.zones))
        lines = [system.interfaces[i] for i in self.lines]
        ends = np.array([(self._zone_number[x.from_zone], self._zone_number[x.to_zone]) for x in lines], np.int64)
        places = [self.load_mw.sum(axis=1), *(self.load_mw.T if lines else ())]
        profiles = [np.ones(system.hours) if x is None else system.named_profiles[x] for x in self._profile_row]
        return Grid(
            day_start=calendar.day_start,
            day_of=calendar.day_of,
            scenario_day=calendar.scenario_day,
            peak_hour=np.array([calendar.day_start[:-1] + load[self.day_rows].argmax(axis=1) for load in places]),
            refills=calendar.refills,
            level_scale=scales,
            level_probability=probabilities / probabilities.sum(),
            profiles=np.array(profiles),
            bundle_zone=bundles[:, 0].copy(),
            bundle_profile=bundles[:, 1].copy(),
            load_share=share / share.sum(),
            kinds=self.tracked.kinds,
            sharing=self.tracked.sharing,
            line_ends=ends.reshape(-1, 2),
            arcs=arcs_by_zone(len(self.zones), ends.reshape(-1, 2)),
            tree=spanning_forest(len(self.zones), ends.reshape(-1, 2), self.line_mw),
        )

    def _lay_out_chains(self) -> None:
        """Units' chains come first and lines' last. A store's outages take nothing from the bound on a day's margin."""
        units, tracked = self.fleet.units, self.tracked
        places = {int(i): (GENERATOR, int(bundle)) for i, bundle in zip(self.generators, self.bundle_of, strict=True)}
        places |= {int(i): (TRACKED, number) for number, i in enumerate(tracked.members)}
        unit_row = self.unit_zone.copy()
        unit_row[tracked.members[tracked.sharing.role[tracked.kinds.of_unit] == STORE]] = len(self.zones) + len(
            self.lines
        )
        owners = [i for i, unit in enumerate(units) if unit.can_fail]
        failing, rows = [Failing(units[i].name, units[i], *places[i]) for i in owners], unit_row[owners].tolist()
        seen: Counter[str] = Counter()
        for number, i in enumerate(self.lines):
            line = self.system.interfaces[i]
            if line.forced_outage_rate:
                seen[line.name] += 1
                failing.append(Failing(f"\0{line.name}\0{seen[line.name]}", line, LINE, number))
                owners.append(NONE)
                rows.append(len(self.zones) + number)
        self.failing = failing
        self.chains, self.outages_per_hour = build_chains(self.system, failing)
        self.chain_unit, self.chain_row = np.array(owners, np.int64), np.array(rows, np.int64)
        self.chain_rating = np.append(self.mean_rating[self.unit_profile], 0.0)[self.chain_unit]
        self._usual_loss = -np.expm1(-self.chains.down_hazard) * self.chain_rating * (self.chain_row < len(self.zones))
