"""Lay a system out as the kernel's arrays. Everything is put in name order, so row order changes no result."""

from __future__ import annotations

from collections import Counter
from dataclasses import astuple

import numpy as np

from adequacy.engine.chains import Failing, build_chains
from adequacy.engine.kernel.data import GENERATOR, LINE, NO_REFILL, TRACKED, Grid, Kinds, Supply, Tree
from adequacy.engine.runs import Variant
from adequacy.model.fuels import REFILLS
from adequacy.model.resources import EnergyLimited, Limited, Resource, Storage
from adequacy.model.sites import Site
from adequacy.model.system import System
from adequacy.plumbing.arrays import Bools, Floats, Ints
from adequacy.plumbing.errors import InputError

UNLIMITED_MW = 1e12


class Layout:
    """The fixed arrays of a system, and the way from a variant to its `Supply`."""

    def __init__(self, system: System) -> None:
        self.system = system
        if system.every_fuel or any(
            isinstance(u, Site) or getattr(u, "inflow_profile", None) for u in system.resources
        ):
            raise InputError("the engine does not simulate sites, fuels or inflows.")
        self.zones = sorted(system.zones) if system.interfaces else ["system"]
        loads = np.array([system.zone_loads_mw[zone] for zone in sorted(system.zones)])
        self.load_mw = np.ascontiguousarray(loads.T if system.interfaces else loads.sum(axis=0)[:, None])
        self.hour_weight = np.repeat(system.scenario_weights, np.diff(system.scenario_start))
        weighted_mw = self.load_mw * self.hour_weight[:, None]
        self._energy_mwh = weighted_mw.sum(axis=0)
        self._scenario_mwh = np.add.reduceat(weighted_mw, system.scenario_start[:-1])
        share = self._energy_mwh if self._energy_mwh.any() else np.ones(len(self.zones))
        used = sorted({str(resource.profile) for resource in system.resources if resource.profile is not None})
        self._profile_row = {name: row + 1 for row, name in enumerate(used)}

        order = sorted(range(len(system.resources)), key=lambda i: system.resources[i].name)
        self.generators = np.array([i for i in order if not isinstance(system.resources[i], Limited)], np.int64)
        self.stores = np.array([i for i in order if isinstance(system.resources[i], Limited)], np.int64)
        bundles, self.bundle_of = _distinct([self._place(system.resources[i]) for i in self.generators], 2)
        types, type_of = _distinct([self._store_type(system.resources[i]) for i in self.stores], 7)
        self.lines = sorted(range(len(system.interfaces)), key=lambda i: repr(astuple(system.interfaces[i])))
        lines = [system.interfaces[i] for i in self.lines]
        self.line_mw = np.minimum([(x.forward_mw, x.backward_mw) for x in lines], UNLIMITED_MW).reshape(-1, 2)
        ends = np.array([(self.zones.index(x.from_zone), self.zones.index(x.to_zone)) for x in lines], np.int64)

        levels = sorted(((x.scale, x.probability) for x in system.load_levels if x.probability), reverse=True)
        scales, probabilities = np.array(levels).T.copy()
        calendar = system.calendar
        self.day_rows = calendar.day_rows
        places = [self.load_mw.sum(axis=1), *(self.load_mw.T if lines else ())]
        self.grid = Grid(
            day_start=calendar.day_start,
            day_of=calendar.day_of,
            scenario_day=calendar.scenario_day,
            peak_hour=np.array([calendar.day_start[:-1] + load[self.day_rows].argmax(axis=1) for load in places]),
            refills=calendar.refills,
            level_scale=scales,
            level_probability=probabilities / probabilities.sum(),
            profiles=np.array([np.ones(system.hours), *(system.named_profiles[name] for name in used)]),
            bundle_zone=bundles[:, 0].astype(np.int64),
            bundle_profile=bundles[:, 1].astype(np.int64),
            load_share=share / share.sum(),
            kinds=Kinds(type_of, *types[:, :3].T.astype(np.int64, order="C"), *types[:, 3:].T.copy()),
            line_ends=ends.reshape(-1, 2),
            tree=_spanning_forest(len(self.zones), ends, self.line_mw),
        )
        self.mean_rating = self.grid.profiles.mean(axis=1)
        self._lay_out_chains()

    def zone_of(self, resource: Resource) -> int:
        return self.zones.index(str(resource.zone)) if self.system.interfaces else 0

    def supply(self, variant: Variant, mri: bool = False, every_hour: bool = False) -> Supply:
        """Lay out one portfolio. For MRIs, resources of size zero are drawn and dispatched too."""
        system, grid, sizes = self.system, self.grid, variant.sizes(self.system)
        firm_mw = np.tile(grid.load_share * (variant.perfect_mw - system.load_shift_mw), (system.hours, 1))
        bundle_mw = np.bincount(self.bundle_of, sizes[self.generators], len(grid.bundle_zone))
        for zone, profile, mw in zip(grid.bundle_zone, grid.bundle_profile, bundle_mw, strict=True):
            firm_mw[:, zone] += mw * grid.profiles[profile]
        load_mw = self.load_mw * (system.load_scale * variant.load_factor)
        floor_mw = np.minimum.reduceat(firm_mw - grid.level_scale[0] * load_mw, grid.day_start[:-1]).clip(-1e15, 1e15)
        chain_mw = np.append(sizes, 1.0)[self.chain_resource]
        calendar = system.calendar
        kinds = np.unique(grid.kinds.of_unit[(sizes[self.stores] > 0) | mri])
        kind_track = np.full(len(grid.kinds.zone), -1)
        kind_track[kinds] = np.arange(len(kinds))
        return Supply(
            firm_mw=firm_mw,
            load_mw=load_mw,
            floor_kw=np.floor(1000 * floor_mw).astype(np.int64),
            drawn=np.flatnonzero((chain_mw > 0) | mri),
            chain_mw=chain_mw,
            chain_kw=np.ceil(1000 * chain_mw).astype(np.int64),
            chain_row=self.chain_row,
            tracked_mw=sizes[self.stores],
            kinds=kinds,
            kind_track=kind_track,
            line_mw=self.line_mw,
            counted=variant.counted(system),
            slot=np.arange(system.hours) if every_hour else (calendar.month - 1) * 24 + calendar.hour_of_day,
        )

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

    def _place(self, resource: Resource) -> tuple[float, ...]:
        return self.zone_of(resource), 0 if resource.profile is None else self._profile_row[str(resource.profile)]

    def _store_type(self, store: Resource) -> tuple[float, ...]:
        assert isinstance(store, Limited)
        refill, rate, cost = NO_REFILL, 0.0, 1.0
        if isinstance(store, EnergyLimited):
            refill = REFILLS.index(store.refill)
        if isinstance(store, Storage):
            cost = 1 / (store.charge_efficiency * store.discharge_efficiency)
            rate = (
                1 if store.charge_mw is None or not store.capacity_mw else store.charge_mw / store.capacity_mw
            ) / cost
        hours = (store.duration_hours, store.duration_hours * store.initial_charge, rate, cost)
        return *self._place(store), refill, *(float(f"{value:.14g}") for value in hours)

    def _lay_out_chains(self) -> None:
        resources, failing, owners, rows = self.system.resources, [], [], []
        members = [(i, GENERATOR, bundle) for i, bundle in zip(self.generators, self.bundle_of, strict=True)]
        for i, role, owner in members + [(i, TRACKED, store) for store, i in enumerate(self.stores)]:
            if resources[i].can_fail:
                failing.append(Failing(resources[i].name, resources[i], role, owner))
                owners.append(i)
                rows.append(self.zone_of(resources[i]) if role == GENERATOR else len(self.zones) + len(self.lines))
        seen: Counter[str] = Counter()
        for number, i in enumerate(self.lines):
            line = self.system.interfaces[i]
            if line.forced_outage_rate:
                seen[line.name] += 1
                failing.append(Failing(f"\0{line.name}\0{seen[line.name]}", line, LINE, number))
                owners.append(-1)
                rows.append(len(self.zones) + number)
        self.failing = failing
        self.chains, self.outages_per_hour = build_chains(self.system, failing)
        self.chain_resource, self.chain_row = np.array(owners, np.int64), np.array(rows, np.int64)


def _distinct(rows: list[tuple[float, ...]], width: int) -> tuple[Floats, Ints]:
    """The distinct rows, and which of them each given row is."""
    distinct, which = np.unique(np.array(rows, float).reshape(-1, width), axis=0, return_inverse=True)
    return distinct, which.reshape(-1).astype(np.int64)


def _spanning_forest(zones: int, ends: Ints, line_mw: Floats) -> Tree:
    """Join the zones by their largest lines (Prim's algorithm), listed leaves first."""
    rows: list[tuple[int, int, int, int]] = []
    reached: set[int] = set()
    while len(reached) < zones:
        options = [
            (line_mw[line].sum(), (int(ends[line, way]), int(ends[line, 1 - way]), line, way))
            for line in range(len(line_mw))
            for way in range(2)
            if ends[line, way] not in reached and ends[line, 1 - way] in reached
        ]
        rows.append(max(options)[1] if options else (min(set(range(zones)) - reached), -1, 0, 0))
        reached.add(rows[-1][0])
    return Tree(*np.array(rows[::-1], np.int64).T.copy())
