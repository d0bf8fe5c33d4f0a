"""One history, hour by hour, read from the kernel's workspace."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from adequacy.engine.fleet import charging_mw
from adequacy.engine.kernel.data import SHORT_MW, Run
from adequacy.engine.runs import BASE
from adequacy.engine.simulator import Simulator
from adequacy.engine.tracked import fuels_by_slot
from adequacy.engine.workers import run_batches
from adequacy.model.fuels import REFILLS
from adequacy.model.resources import EnergyLimited, Limited, Storage, fuels_of
from adequacy.model.sites import Site, units_of
from adequacy.plumbing.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class History:
    """Hourly series. Dictionaries are by the name of a unit, a site or a fuel."""

    start: int  # its first row in the system
    load_mw: Floats
    generation_mw: Floats  # available without drawing on any stock of energy
    stocks_mw: Floats  # net output of stores, energy-limited resources and units that burn a fuel
    short_mw: Floats  # hour, zone
    worth: Floats  # hour, zone: λ
    available_mw: dict[str, Floats]
    output_mw: dict[str, Floats]
    stored_mwh: dict[str, Floats]
    fuel_mwh: dict[str, Floats]


def history_of(simulator: Simulator, sample: int) -> History:
    """Dispatch every hour of one history. `simulator` must sample plainly, and have one load level."""
    layout, system = simulator.layout, simulator.system
    task, (turn, scenario) = simulator.task(BASE, mri=True), divmod(sample, len(system.scenario_names))
    plan = task.job.plan
    by_window = ("scenario", "first_day", "end_day", "chance", "anchor", "tilt")
    job = task.job._replace(
        batch_start=np.array([turn, turn + 1]),
        plan=plan._replace(**{name: getattr(plan, name)[[scenario]] for name in by_window}),
        scenario_weight=np.ones(len(system.scenario_names)),
        whole=True,
    )
    start, end = system.scenario_start[scenario : scenario + 2].tolist()
    worth = run_batches(task._replace(job=job), 0, 1).episode.worth[: end - start]
    run = run_batches(task._replace(job=job._replace(mri=False)), 0, 1)
    hours = run.trace.hour[: run.trace.rows[0]]
    short_mw = np.zeros_like(worth)
    short_mw[hours] = run.trace.short_mw[: len(hours)]
    short_mw[short_mw.sum(axis=1) <= SHORT_MW] = 0
    load_mw = layout.grid.level_scale[0] * run.supply.load_mw[start:end].sum(axis=1) + system.load_shift_mw
    return _Reader(simulator, run, start, end).history(load_mw, short_mw, worth)


class _Reader:
    """Arrays here have a row for each unit of the fleet."""

    def __init__(self, simulator: Simulator, run: Run, start: int, end: int) -> None:
        self.layout, self.system, self.run, self.rows = simulator.layout, simulator.system, run, slice(start, end)
        self.hours, self.unit_mw = end - start, self.layout.fleet.unit_mw(self.system.base_mw)
        self.number = {unit.name: i for i, unit in enumerate(self.layout.fleet.units)}
        self.units = [unit for resource in self.system.resources for unit in units_of(resource)]

    def history(self, load_mw: Floats, short_mw: Floats, worth: Floats) -> History:
        available_mw = self._available_mw()
        free_mw, drawn_mw, spilled_mw = self._flows_mw(available_mw)
        has_stock = [self.number[unit.name] for unit in self.units if isinstance(unit, Limited) or fuels_of(unit)]
        offered_mw = free_mw[has_stock].sum(axis=0)
        generation_mw = free_mw.sum(axis=0) - offered_mw - sum(spilled_mw.values())
        # Energy that cannot run out is used after other generation, and every unit's in the same proportion.
        used_mw = np.clip(load_mw - short_mw.sum(axis=1) - generation_mw - drawn_mw.sum(axis=0), 0, offered_mw)
        free_mw[has_stock] *= used_mw / np.maximum(offered_mw, 1e-300)
        output_mw = {u.name: (free_mw + drawn_mw)[i] for u in self.units if (i := self.number[u.name]) in has_stock}
        for site in self.system.resources:
            if isinstance(site, Site):
                members = [self.number[unit.name] for unit in site.members]
                output_mw[site.name] = (free_mw + drawn_mw)[members].sum(axis=0) - spilled_mw.get(site.name, 0)
        return History(
            start=self.rows.start,
            load_mw=load_mw,
            generation_mw=generation_mw,
            stocks_mw=used_mw + drawn_mw.sum(axis=0),
            short_mw=short_mw,
            worth=worth,
            available_mw={unit.name: available_mw[self.number[unit.name]] for unit in self.units},
            output_mw=output_mw,
            stored_mwh={u.name: self._stored_mwh(u, output_mw[u.name]) for u in self.units if isinstance(u, Limited)},
            fuel_mwh=self._fuel_mwh(),
        )

    def _fuel_mwh(self) -> dict[str, Floats]:
        """What is left of each fuel that can run out: the shared ones, and then those of the units that are built."""
        run, fleet = self.run, self.layout.fleet
        held_mwh, shared = run.forecast.log.energy_mwh[: self.hours], {fuel.name: fuel for fuel in fleet.fuels}
        left_mwh = {name: held_mwh[:, stock] for stock, name in enumerate(shared)}
        for i, track in zip(self.layout.tracked.members, run.episode.track_of, strict=True):
            for slot, fuel in enumerate(fuels_by_slot(fleet.units[i], shared)):
                if fuel.name not in shared and self.unit_mw[i] > 0:
                    share = self.unit_mw[i] / run.episode.mw[track]
                    left_mwh[fuel.name] = share * held_mwh[:, run.forecast.tracks.stock[track, slot]]
        return left_mwh

    def _available_mw(self) -> Floats:
        layout, draws, start = self.layout, self.run.draws, self.rows.start
        up = np.ones((len(self.unit_mw) + 1, self.hours))  # The last row takes the lines' outages.
        for k in range(draws.outages[0]):
            up[layout.chain_unit[draws.chain[k]], draws.start[k] - start : draws.end[k] - start] -= draws.fraction[k]
        available_mw: Floats = self.unit_mw[:, None] * up[:-1] * layout.grid.profiles[:, self.rows][layout.unit_profile]
        return available_mw

    def _flows_mw(self, available_mw: Floats) -> tuple[Floats, Floats, dict[str, Floats]]:
        """What was offered as ordinary generation, what was drawn from stocks, and what each site spilled."""
        run, log, members = self.run, self.run.forecast.log, self.layout.tracked.members
        free_mw, drawn_mw, track = available_mw.copy(), np.zeros_like(available_mw), run.episode.track_of
        if run.supply.forecasts:
            share = (self.unit_mw[members] / np.maximum(run.episode.mw[track], 1e-300))[:, None]
            free_mw[members] = share * log.free_mw[: self.hours, track].T
            drawn_mw[members] = share * log.drawn_mw[: self.hours, track].T
        else:
            rows = run.trace.rows[0]
            moved = (run.trace.before[:rows, track] - run.trace.after[:rows, track]).T
            free_mw[members] = 0
            drawn_mw[np.ix_(members, run.trace.hour[:rows])] = self.unit_mw[members, None] * np.where(
                moved > 0, moved, moved * run.episode.cost[track, None]
            )
        names = [self.system.resources[i].name for i in self.layout.fleet.sites]
        return free_mw, drawn_mw, {name: log.spilled_mw[: self.hours, site] for site, name in enumerate(names)}

    def _stored_mwh(self, unit: Limited, output_mw: Floats) -> Floats:
        """Follow a store's energy from its output, measured inside it."""
        scale = self.unit_mw[self.number[unit.name]] / (unit.capacity_mw or 1)
        gained_mwh, refilled = -output_mw / unit.discharge_efficiency, np.zeros(self.hours, bool)
        if isinstance(unit, Storage) and charging_mw(unit):
            gained_mwh = np.where(output_mw < 0, -output_mw * unit.charge_efficiency, gained_mwh)
        if isinstance(unit, Storage) and unit.inflow_profile is not None:
            gained_mwh += scale * unit.capacity_mw * self.system.named_profiles[str(unit.inflow_profile)][self.rows]
        if isinstance(unit, EnergyLimited):
            refilled = self.layout.grid.refills[REFILLS.index(unit.refill), self.rows]
        full_mwh = scale * unit.energy_mwh
        held_mwh, levels = full_mwh * unit.initial_charge, []
        for gain_mwh, is_refilled in zip(gained_mwh.tolist(), refilled.tolist(), strict=True):
            held_mwh = min(max((full_mwh if is_refilled else held_mwh) + gain_mwh, 0.0), full_mwh)
            levels.append(held_mwh)
        return np.array(levels)
