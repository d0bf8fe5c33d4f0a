"""A task for the kernel, and the memory in which one thread works on it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from adequacy.engine.kernel import data
from adequacy.engine.kernel.data import Chains, Grid, Job, Run, Supply, Totals
from adequacy.plumbing.arrays import Floats, Ints


class Task(NamedTuple):
    """A run, and which per-history records it keeps."""

    chains: Chains
    grid: Grid
    supply: Supply
    job: Job
    outages: int  # a generous guess at the outages in one history
    keep_found: bool = False
    keep_annual: bool = False
    keep_days: bool = False
    keep_events: bool = False


def new_run(task: Task, room: int) -> Run:
    """Make space for an episode as long as a scenario. Pages that are never touched take no memory.

    `room` multiplies the guess at what cannot be known beforehand.
    """
    from adequacy.engine.kernel.forecast.workspace import new_forecast

    grid = task.grid
    hours = int(np.diff(grid.day_start[grid.scenario_day]).max()) + 1
    days = int(np.diff(grid.scenario_day).max()) + 1
    zones, lines, units = len(grid.load_share), len(grid.line_ends), len(grid.kinds.of_unit)
    tracks = len(grid.kinds.zone) + int((task.chains.role == data.TRACKED).sum())
    return Run(
        chains=task.chains,
        grid=grid,
        supply=task.supply,
        job=task.job,
        totals=_totals(task),
        draws=_draws(room * task.outages, zones + lines + 1, days),
        episode=_episode(hours, zones, lines, tracks, units),
        trace=_trace(hours, zones, lines, tracks),
        ramps=data.Ramps(start=_floats(4 * tracks), room=_floats(4 * tracks), weight=_floats(4 * tracks)),
        flows=_flows(zones, lines),
        forecast=new_forecast(task.supply, task.job, hours, zones, tracks, room),
        code=_ints(data.PROGRAMS),
    )


def _floats(*shape: int) -> Floats:
    """Not set to anything: the kernel writes before it reads."""
    return np.empty(shape)


def _ints(*shape: int) -> Ints:
    return np.zeros(shape, np.int64)


def _draws(outages: int, rows: int, days: int) -> data.Draws:
    return data.Draws(
        outages=_ints(1),
        chain=np.empty(outages, np.int32),
        start=np.empty(outages, np.int32),
        end=np.empty(outages, np.int32),
        fraction=np.ones(outages),
        lost_kw=_ints(rows, days),
        risky_count=_ints(1),
        risky=_ints(days),
        touching_count=_ints(1),
        touching=_ints(outages),
    )


def _episode(hours: int, zones: int, lines: int, tracks: int, units: int) -> data.Episode:
    return data.Episode(
        end=_ints(1),
        supply_mw=_floats(hours, zones),
        line_up=_floats(hours, lines),
        extra_mw=np.zeros((lines, 2)),
        worth=np.zeros((hours, zones)),
        tracks=_ints(1),
        has_merged=np.zeros(1, bool),
        track_of=_ints(units),
        up=_floats(hours, tracks),
        kind=_ints(tracks),
        unit=_ints(tracks),
        zone=_ints(tracks),
        mw=_floats(tracks),
        full=_floats(tracks),
        rate=_floats(tracks),
        cost=_floats(tracks),
    )


def _trace(hours: int, zones: int, lines: int, tracks: int) -> data.Trace:
    return data.Trace(
        rows=_ints(1),
        last_short=_ints(1),
        settles_by=_ints(1),
        tied=np.zeros(1, bool),
        hour=_ints(hours),
        before=_floats(hours, tracks),
        after=_floats(hours, tracks),
        area=_ints(hours, zones),
        mode=_ints(hours, zones),
        level=_floats(hours, zones),
        short_mw=_floats(hours, zones),
        bound=_ints(hours, lines),
        held=_floats(tracks),
        energy_worth=_floats(tracks),
        mri=_floats(tracks),
        energy_mri=_floats(tracks),
        fuel_mri=np.zeros((tracks, 2)),
        price=_floats(zones),
    )


def _flows(zones: int, lines: int) -> data.Flows:
    return data.Flows(
        margin=_floats(zones),
        adjusted=_floats(zones),
        net=_floats(zones),
        excess=_floats(zones),
        limit=_floats(lines, 2),
        spare=_floats(lines, 2),
        via=_ints(zones),
        queue=_ints(zones + 1),
        everywhere=_ints(zones),
    )


def _totals(task: Task) -> Totals:
    grid, job = task.grid, task.job
    batches = len(job.batch_start) - 1
    histories = int(job.batch_start[-1] - job.batch_start[0]) * len(job.scenario_weight)
    rows = batches * job.groups
    detailed = rows if job.mri else 0
    return Totals(
        metrics=np.zeros((rows, len(grid.peak_hour), len(data.METRICS))),
        zone_hours=np.zeros((detailed, len(grid.load_share))),
        bundle_hours=np.zeros((detailed, len(grid.bundle_zone))),
        chain_hours=np.zeros((detailed, len(task.chains.key))),
        kind_hours=np.zeros((detailed, len(grid.kinds.zone), data.PARTS)),
        tracked_hours=np.zeros((detailed, len(grid.kinds.of_unit), data.PARTS)),
        site_hours=np.zeros((detailed, len(task.supply.site_mw))),
        fuel_worth=np.zeros((detailed, len(task.supply.fuel_mwh))),
        line_hours=np.zeros((detailed, len(grid.line_ends), 2)),
        slot_hours=np.zeros((detailed, 2, max(288, int(task.supply.slot.max()) + 1))),
        day_hours=np.zeros((batches if task.keep_days else 0, len(grid.day_start) - 1)),
        events=np.zeros((batches if task.keep_events else 0, len(data.EVENT_SIZES), data.EVENT_BINS)),
        found=np.zeros(histories if task.keep_found else 0, np.uint64),
        annual_mwh=np.zeros((histories if task.keep_annual else 0, len(grid.level_scale))),
    )
