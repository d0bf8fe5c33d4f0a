"""One set of outage histories, on which any number of variants of a system can be run."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adequacy.engine.chains import stream_key
from adequacy.engine.kernel.data import GENERATOR, Job, Plan, Supply, Totals
from adequacy.engine.layout import Layout
from adequacy.engine.plan import focused_plan, plain_plan
from adequacy.engine.runs import BASE, Impacts, Outcome, Split, Variant
from adequacy.engine.screening import is_swamped
from adequacy.engine.workers import run_task
from adequacy.engine.workspace import Task
from adequacy.model.settings import Simulation
from adequacy.model.system import System
from adequacy.plumbing.arrays import Bits, Bools, Floats, Ints
from adequacy.plumbing.estimate import Sampled

BATCHES = 256
_SCREENED_HISTORIES = 20_000_000  # Eight bytes each.


class _Asked(NamedTuple):
    """The options of `Simulator.run`."""

    mri: bool
    every_hour: bool
    screen: bool
    by_day: bool
    short_only: bool
    events: bool


def _of_groups(totals: Totals, groups: int, chosen: slice) -> Totals:
    """Sum the chosen groups of scenarios, leaving one row a batch. Days and events are kept for the whole alone."""
    if groups == 1:
        return totals
    summed = {
        name: rows.reshape(len(rows) // groups, groups, *rows.shape[1:])[:, chosen].sum(axis=1)
        for name, rows in totals._asdict().items()
        if name not in ("day_hours", "events", "found", "annual_mwh")
    }
    if chosen != slice(None):
        summed["day_hours"] = totals.day_hours[:0]
    return totals._replace(**summed)


class Simulator:
    """Runs variants of `system` on common histories, or by the exact method.

    Parameters
    ----------
    focus : sequence of Variant
        The variants whose risky days get the sampling effort. Others are still estimated without bias.
    fresh : bool
        Draw histories independent of the ordinary ones, for judging what those were used to choose.
    """

    def __init__(
        self, system: System, simulation: Simulation, focus: Sequence[Variant] = (BASE,), *, fresh: bool = False
    ) -> None:
        self.system, self.simulation, self.layout = system, simulation, Layout(system)
        self.focus, self.fresh = focus, fresh
        self._key = np.array([stream_key(f"{simulation.seed} {fresh}")], np.uint64)
        self._screens: list[tuple[Supply, Bits]] = []
        self.exact = simulation.method == "exact"
        scenarios = len(system.scenario_names)
        self.rounds = max(2, -(-simulation.samples // scenarios)) if self.layout.failing else 2
        focused = simulation.sampling == "focused" and not self.exact
        self.pools_identical = focused
        self.plan: Plan = focused_plan(self.layout, focus, self.rounds) if focused else plain_plan(self.layout)

    def run(
        self,
        variant: Variant = BASE,
        *,
        mri: bool = False,
        every_hour: bool = False,
        screen: bool = False,
        by_day: bool = False,
        short_only: bool = False,
        events: bool = False,
    ) -> Outcome:
        """Return the risk of `variant`.

        Parameters
        ----------
        mri : bool
            Also find every MRI.
        every_hour : bool
            Report λ for each hour, and not by month and hour of day.
        screen : bool
            Remember which windows of which histories were short. A later variant that can be shown to be no worse
            in any hour visits only those, and gets the same answer.
        by_day : bool
            With `mri`, also report λ for each day.
        short_only : bool
            With `mri`, take λ as 1 in short hours and 0 in all others. Each "MRI" is then output per MW, summed over
            short hours.
        events : bool
            Also count events by their hours, energy and peak.
        """
        return self._run(variant, None, _Asked(mri, every_hour, screen, by_day, short_only, events)).whole

    def run_by_group(
        self,
        variant: Variant,
        groups: Ints,
        *,
        mri: bool = False,
        screen: bool = False,
        by_day: bool = False,
        short_only: bool = False,
    ) -> Split:
        """As `run`, with the part that falls in each group of scenarios. `groups` numbers each scenario's, from 0."""
        return self._run(variant, np.asarray(groups, np.int64), _Asked(mri, False, screen, by_day, short_only, False))

    def _run(self, variant: Variant, groups: Ints | None, asked: _Asked) -> Split:
        if self.exact:
            return self._convolved(variant, groups, asked)
        task = self.task(variant, asked.mri, asked.every_hour)
        if len(self.plan.windows) > len(self.system.scenario_names) and is_swamped(self.layout, task.supply):
            return self._whole_years._run(variant, groups, asked._replace(screen=False))
        only = next((found for known, found in self._screens if self._no_worse(task.supply, known)), task.job.only)
        job = task.job._replace(only=only, short_only=asked.short_only)
        if groups is not None:
            job = job._replace(scenario_group=groups, groups=int(groups.max()) + 1)
        task = task._replace(
            job=job,
            keep_found=asked.screen,
            keep_days=asked.by_day,
            keep_events=asked.events,
        )
        totals = run_task(task, self.simulation)
        if asked.screen:
            self._remember(task.supply, totals.found)
        whole = self._outcome(_of_groups(totals, job.groups, slice(None)), job, variant, None)
        if groups is None:
            return Split(whole=whole, parts=[])
        parts = [
            self._outcome(_of_groups(totals, job.groups, slice(group, group + 1)), job, variant, groups == group)
            for group in range(job.groups)
        ]
        return Split(whole=whole, parts=parts)

    def _convolved(self, variant: Variant, groups: Ints | None, asked: _Asked) -> Split:
        from adequacy.engine.exact import convolve

        def part(scenarios: Bools | None) -> Outcome:
            return convolve(self.layout, variant, asked.mri, asked.every_hour, scenarios)

        if groups is None:
            return Split(whole=part(None), parts=[])
        return Split(whole=part(None), parts=[part(groups == group) for group in range(groups.max() + 1)])

    def _remember(self, supply: Supply, found: Bits) -> None:
        self._screens.append((supply, found))
        self._screens.sort(key=lambda kept: np.count_nonzero(kept[1]))
        if len(self._screens) > np.clip(_SCREENED_HISTORIES // len(found), 2, 12):
            del self._screens[1]

    def _outcome(self, totals: Totals, job: Job, variant: Variant, scenarios: Bools | None) -> Outcome:
        counts = np.diff(job.batch_start)
        return Outcome(
            table=Sampled.from_batches(totals.metrics, counts),
            energy_mwh=self.layout.energy_mwh(variant, scenarios),
            found=self._impacts(totals, counts, variant) if job.mri else None,
            events=Sampled.from_batches(totals.events, counts) if len(totals.events) else None,
        )

    def thinned(self, rounds: int) -> Simulator:
        """Return a simulator of only the first `rounds` histories of each scenario."""
        twin = copy(self)
        twin.rounds, twin._screens = min(self.rounds, max(rounds, 2)), []
        twin.__dict__.pop("_whole_years", None)
        return twin

    def moved(self, system: System) -> Simulator:
        """Return a simulator of `system`, which differs only in its calibration. It keeps the screens that hold."""
        twin = Simulator(system, self.simulation, self.focus, fresh=self.fresh)
        if twin.has_histories_of(self):
            twin._screens = list(self._screens)
        return twin

    def has_histories_of(self, other: Simulator) -> bool:
        """Whether `other`, which differs only in its calibration, draws the same histories."""
        return all(map(np.array_equal, self.plan, other.plan))

    @cached_property
    def _whole_years(self) -> Simulator:
        """For a variant that is short most days: windows do not suit it, and few histories pin it down."""
        twin = copy(self)
        twin.plan, twin.rounds, twin._screens = plain_plan(self.layout), min(self.rounds, 2 * BATCHES), []
        return twin

    def pooled(self) -> Simulator:
        """Return a simulator of the same histories without interface limits."""
        twin = Simulator(self.system.pooled(), replace(self.simulation, sampling="plain"))
        twin._key, twin.rounds = self._key, self.rounds
        chains = len(twin.layout.failing)  # The lines' come last.
        twin.plan = self.plan._replace(
            log_odds=self.plan.log_odds[:, :chains].copy(), tilted_hazard=self.plan.tilted_hazard[:, :chains].copy()
        )
        return twin

    def task(self, variant: Variant, mri: bool = False, every_hour: bool = False) -> Task:
        """Describe a run for the workers."""
        layout = self.layout
        batches = min(self.rounds, BATCHES if not every_hour else int(np.clip(1e7 // self.system.hours, 16, 64)))
        job = Job(
            key=self._key,
            batch_start=np.arange(batches + 1) * self.rounds // batches,
            plan=self.plan,
            scenario_weight=self.system.scenario_weights,
            scenario_group=np.zeros(len(self.system.scenario_names), np.int64),
            groups=1,
            only=np.zeros(0, np.uint64),
            mri=mri,
            short_only=False,
            whole=False,
            stop=np.zeros(1, np.int64),
        )
        expected = layout.outages_per_hour.sum() * np.diff(self.system.scenario_start).max() + len(layout.failing)
        supply = layout.supply(variant, mri, every_hour)
        tilted = np.flatnonzero(self.plan.log_odds.any(axis=0))  # These count in every likelihood ratio.
        supply = supply._replace(drawn=np.union1d(supply.drawn, tilted))
        return Task(layout.chains, layout.grid, supply, job, int(2 * expected) + 200)

    def _no_worse(self, supply: Supply, known: Supply) -> bool:
        """Whether, with the same stores, `supply` has at least the margin of `known` in any hour of any history."""
        if not np.array_equal(supply.tracked_mw, known.tracked_mw) or (supply.counted & ~known.counted).any():
            return False
        grid, chains = self.layout.grid, self.layout.chains
        gain_mw = (
            supply.firm_mw - known.firm_mw - grid.level_scale[[0, -1], None, None] * (supply.load_mw - known.load_mw)
        )
        for c in np.flatnonzero((supply.chain_mw > known.chain_mw) & (chains.role == GENERATOR)):
            bundle, extra_mw = chains.owner[c], supply.chain_mw[c] - known.chain_mw[c]
            gain_mw[:, :, grid.bundle_zone[bundle]] -= extra_mw * grid.profiles[grid.bundle_profile[bundle]]
        return bool(gain_mw.min() >= -1e-9)

    def _impacts(self, totals: Totals, counts: Ints, variant: Variant) -> Impacts:
        layout = self.layout
        hours = np.zeros((2, len(counts), len(self.system.resources)))
        hours[0][:, layout.generators] = totals.bundle_hours[:, layout.bundle_of]
        failing = layout.chains.role == GENERATOR
        hours[0][:, layout.chain_resource[failing]] -= totals.chain_hours[:, failing]
        hours[:, :, layout.stores] = np.moveaxis(
            totals.kind_hours[:, layout.grid.kinds.of_unit] + totals.tracked_hours, 2, 0
        )
        hours[np.abs(hours) < 1e-11 * np.abs(totals.zone_hours).sum(axis=1)[:, None]] = (
            0  # What cancels, cancels exactly.
        )
        if self.pools_identical:
            for members in self._identical(variant.sizes(self.system)):
                hours[:, :, members] = hours[:, :, members].mean(axis=2, keepdims=True)
        return Impacts(
            perfect=Sampled.from_batches((totals.zone_hours * layout.grid.load_share).sum(axis=1), counts),
            resources=Sampled.from_batches(hours[0], counts),
            energy=Sampled.from_batches(hours[1], counts),
            zones=Sampled.from_batches(totals.zone_hours, counts),
            interfaces=Sampled.from_batches(totals.line_hours[:, np.argsort(layout.lines).astype(int)], counts),
            slots=Sampled.from_batches(totals.slot_hours, counts),
            days=Sampled.from_batches(totals.day_hours, counts) if len(totals.day_hours) else None,
        )

    @cached_property
    def _likeness(self) -> list[tuple[int, object]]:
        """Each failing resource, with all about it that the simulation can see."""
        resources = self.system.resources
        return [
            (
                i,
                replace(
                    resources[i],
                    name="-",
                    resource_class="-",
                    status="existing",
                    zone=str(self.layout.zone_of(resources[i])),
                ),
            )
            for i in self.layout.chain_resource.tolist()
            if i >= 0
        ]

    def _identical(self, sizes: Floats) -> list[list[int]]:
        """Sets of resources that differ only in their random streams, and so have one MRI."""
        groups: dict[object, list[int]] = {}
        for i, likeness in self._likeness:
            groups.setdefault((likeness, sizes[i]), []).append(i)
        return [members for members in groups.values() if len(members) > 1]
