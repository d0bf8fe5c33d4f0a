"""One set of outage histories, on which any number of variants of a system can be run."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from adequacy.engine.chains import stream_key
from adequacy.engine.impacts import Crediting
from adequacy.engine.kernel.data import Job, Totals
from adequacy.engine.layout import Layout
from adequacy.engine.plan import LEAST_VISITS, focused_plan, for_season, plain_plan
from adequacy.engine.runs import BASE, Outcome, Split, Variant
from adequacy.engine.screens import Screen, with_screen, worth_visiting
from adequacy.engine.workers import run_task
from adequacy.engine.workspace import Task
from adequacy.model.settings import Simulation
from adequacy.model.system import System
from adequacy.plumbing.arrays import Bools, Ints
from adequacy.plumbing.estimate import Sampled

BATCHES = 256
_THINNED = (
    "Fuels, sites or energy limits make these histories slow to dispatch, so focused sampling simulates only some of "
    "the samples. Standard errors allow for that, and more samples still narrow them."
)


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
        self._screens: list[Screen] = []
        self.exact = simulation.method == "exact"
        scenarios = len(system.scenario_names)
        self.rounds = max(2, -(-simulation.samples // scenarios)) if self.layout.failing else 2
        focused = simulation.sampling == "focused" and not self.exact
        self.pools_identical, self._ghosts_step = focused, True
        self.plan, self._thinning = (
            focused_plan(self.layout, focus, self.rounds) if focused else (plain_plan(self.layout), 1)
        )
        self.rounds = max(self.rounds // self._thinning, min(self.rounds, LEAST_VISITS))
        if self._thinning > 1:
            logging.getLogger(__name__).info(_THINNED)
        self._crediting = Crediting(self.layout)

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
        if not self.layout.fleet.fuels_stay_ample(variant.sizes(self.system), variant.fuel_factor):
            return self._with_every_fuel._run(variant, groups, asked)
        if self.exact:
            return self._convolved(variant, groups, asked)
        task = self.task(variant, asked.mri, asked.every_hour)
        if len(self.plan.windows) > len(self.system.scenario_names) and task.supply.swamped:
            return self._whole_years._run(variant, groups, asked._replace(screen=False))
        histories = self.rounds * len(self.system.scenario_names)
        only = worth_visiting(self.layout, self._screens, task.supply, task.job.plan, histories)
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
            self._screens = with_screen(self._screens, Screen(task.supply, task.job.plan, totals.found))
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

    def _outcome(self, totals: Totals, job: Job, variant: Variant, scenarios: Bools | None) -> Outcome:
        counts, pools = np.diff(job.batch_start), job.mri and self.pools_identical
        identical = self._crediting.identical(self.layout.fleet.unit_mw(variant.sizes(self.system))) if pools else []
        return Outcome(
            table=Sampled.from_batches(totals.metrics, counts),
            energy_mwh=self.layout.energy_mwh(variant, scenarios),
            found=self._crediting.impacts(totals, counts, identical) if job.mri else None,
            events=Sampled.from_batches(totals.events, counts) if len(totals.events) else None,
        )

    def for_planes(self) -> Simulator:
        """Return a simulator whose MRIs are for the cutting planes of a search.

        A plane must touch the risk of these very histories, so identical units are not pooled. At a kink either side's
        slope will do, so a burner that is not bought is spared a dispatch of its own for each short episode.
        """
        twin = self._twin()
        twin.pools_identical = twin._ghosts_step = False
        return twin

    def thinned(self, rounds: int) -> Simulator:
        """Return a simulator of only the first `rounds` histories of each scenario."""
        twin = self._twin()
        twin.rounds, twin._screens = min(self.rounds, max(rounds // self._thinning, min(rounds, 8), 2)), self._screens
        return twin

    def moved(self, system: System) -> Simulator:
        """Return a simulator of `system`, which differs only in its calibration. It keeps the screens that hold."""
        twin = Simulator(system, self.simulation, self.focus, fresh=self.fresh)
        if twin.layout.fleet.fuels == self.layout.fleet.fuels:
            twin._screens = self._screens
        return twin

    def has_histories_of(self, other: Simulator) -> bool:
        """Whether `other`, which differs only in its calibration, draws the same histories."""
        return self.rounds == other.rounds and all(map(np.array_equal, self.plan, other.plan))

    @cached_property
    def _whole_years(self) -> Simulator:
        """For a variant that is short most days: windows do not suit it, and few histories pin it down."""
        twin, most = self._twin(), 2 * BATCHES
        twin.plan, twin.rounds = plain_plan(self.layout), min(self.rounds, most)
        return twin

    @cached_property
    def _with_every_fuel(self) -> Simulator:
        """For a variant so large that a shared fuel could run out, although it could not in the system as given."""
        twin = self._twin()
        twin.layout = Layout(self.system, keep_shared_fuels=True)
        twin._crediting = Crediting(twin.layout)
        return twin

    def _twin(self) -> Simulator:
        """A copy that remembers nothing of earlier runs."""
        twin = copy(self)
        twin._screens = []
        for name in ("_whole_years", "_with_every_fuel"):
            twin.__dict__.pop(name, None)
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

    def refuelled(self, system: System) -> Simulator:
        """Return a simulator of the same histories for `system`, which differs only in having more of some fuels."""
        twin = Simulator(system, replace(self.simulation, sampling="plain"), fresh=self.fresh)
        twin.plan, twin.rounds = self.plan, self.rounds
        return twin

    def task(self, variant: Variant, mri: bool = False, every_hour: bool = False) -> Task:
        """Describe a run for the workers."""
        layout = self.layout
        batches = min(self.rounds, BATCHES if not every_hour else int(np.clip(1e7 // self.system.hours, 16, 64)))
        supply = layout.supply(variant, mri, every_hour)
        job = Job(
            key=self._key,
            batch_start=np.arange(batches + 1) * self.rounds // batches,
            plan=for_season(layout, self.plan, supply.counted),
            scenario_weight=self.system.scenario_weights,
            scenario_group=np.zeros(len(self.system.scenario_names), np.int64),
            groups=1,
            only=np.zeros(0, np.uint64),
            mri=mri,
            short_only=False,
            ghosts_step=self._ghosts_step,
            whole=False,
            stop=np.zeros(1, np.int64),
        )
        expected = layout.outages_per_hour.sum() * np.diff(self.system.scenario_start).max() + len(layout.failing)
        tilted = np.flatnonzero(self.plan.log_odds.any(axis=0))  # These count in every likelihood ratio.
        supply = supply._replace(drawn=np.union1d(supply.drawn, tilted))
        return Task(layout.chains, layout.grid, supply, job, int(2 * expected) + 200)
