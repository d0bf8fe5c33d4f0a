"""Run batches of histories on threads or on a Dask cluster. Each batch is summed alone, so neither changes a bit."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from adequacy.engine.cluster import on_cluster
from adequacy.engine.kernel.data import (
    EVENT_BINS,
    EVENT_SIZES,
    METRICS,
    Chains,
    Draws,
    Episode,
    Flows,
    Grid,
    Job,
    Supply,
    Totals,
    Trace,
)
from adequacy.model.settings import Simulation
from adequacy.plumbing import progress

Work = tuple[Draws, Episode, Trace, Flows]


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


def run_batches(task: Task, first: int, last: int) -> tuple[Totals, Work]:
    """Simulate batches `first` to `last` − 1."""
    from adequacy.engine.kernel.histories import simulate

    starts = task.job.batch_start[first : last + 1].copy()
    begin, end = starts[[0, -1]] * len(task.job.scenario_weight)
    job, outages = task.job._replace(batch_start=starts, only=task.job.only[begin:end].copy()), task.outages
    while True:
        work, totals = _workspace(task, outages), _totals(task, last - first, end - begin)
        if simulate((task.chains, task.grid, task.supply, job), work, totals):
            return totals, work
        outages *= 4


def _totals_of(task: Task, first: int, last: int) -> Totals:
    return run_batches(task, first, last)[0]


def run_task(task: Task, simulation: Simulation) -> Totals:
    """Simulate every batch, and return their totals in order."""
    batches = len(task.job.batch_start) - 1
    effort = int(task.job.batch_start[-1]) * float(task.job.chance @ (np.diff(task.job.windows[:, 1:3])[:, 0] + 30))
    if simulation.client is not None:
        parts = _on_cluster(task, _chunks(batches, 32), simulation.client)
    else:
        threads = (
            simulation.threads
            or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count())
            or 1
        )
        pieces = threads * int(np.clip(effort * (len(task.supply.drawn) + 10) / 4e8, 1, 16))
        parts = _on_threads(task, _chunks(batches, pieces), threads)
    return Totals(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def _chunks(batches: int, pieces: int) -> list[tuple[int, int]]:
    return list(pairwise(np.unique(np.linspace(0, batches, pieces + 1).astype(int)).tolist()))


def _on_threads(task: Task, chunks: list[tuple[int, int]], threads: int) -> list[Totals]:
    from adequacy.engine.kernel.histories import simulate

    engine: Any = simulate
    pool, announced = ThreadPoolExecutor(threads), bool(getattr(engine, "signatures", True))
    try:
        futures = [pool.submit(_totals_of, task, *chunk) for chunk in chunks]
        while pending := wait(futures, timeout=0.1).not_done:
            if not announced and engine.stats.cache_misses:
                announced = True
                progress.report(0.0, progress.COMPILING)
            progress.report(1 - len(pending) / len(futures))
        return [future.result() for future in futures]
    except BaseException:
        task.job.stop[0] = 1
        raise
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _on_cluster(task: Task, chunks: list[tuple[int, int]], client: Any) -> list[Totals]:
    parts: dict[int, Totals] = {}
    for position, totals in on_cluster(client, _totals_of, task, chunks):
        parts[position] = totals
        progress.report(len(parts) / len(chunks))
    return [parts[position] for position in range(len(chunks))]


def _workspace(task: Task, outages: int) -> Work:
    """Room for an episode as long as a scenario. Pages that are never touched take no memory."""
    grid, windows = task.grid, task.job.windows
    hours = int((grid.day_start[windows[:, 4]] - grid.day_start[windows[:, 3]]).max()) + 1
    days = int((windows[:, 4] - windows[:, 3]).max()) + 1
    zones, lines, stores = len(grid.load_share), len(grid.line_ends), len(grid.store_type)
    tracks = len(grid.type_zone) + stores

    def floats(*shape: int) -> Any:
        return np.empty(shape)

    def ints(*shape: int) -> Any:
        return np.empty(shape, np.int64)

    draws = Draws(
        chain=np.empty(outages, np.int32),
        start=np.empty(outages, np.int32),
        end=np.empty(outages, np.int32),
        fraction=np.ones(outages),
        lost_kw=np.zeros((zones + lines + 1, days), np.int64),
        risky=ints(days),
        touching=ints(outages),
        filled=np.zeros(3, np.int64),
    )
    episode = Episode(
        supply_mw=floats(hours, zones),
        line_up=floats(hours, lines),
        extra_mw=np.zeros((lines, 2)),
        track_up=floats(hours, tracks),
        track_of=ints(stores),
        track_owner=ints(tracks, 2),
        zone=ints(tracks),
        mw=floats(tracks),
        full=floats(tracks),
        rate=floats(tracks),
        cost=floats(tracks),
        worth=np.zeros((hours, zones)),
    )
    trace = Trace(
        hour=np.zeros(hours, np.int64),
        before=floats(hours, tracks),
        after=floats(hours, tracks),
        area=np.zeros((hours, zones), np.int64),
        mode=ints(hours, zones),
        level=floats(hours, zones),
        short_mw=floats(hours, zones),
        bound=ints(hours, lines),
        state=floats(tracks),
        ramp=floats(3, tracks),
        value=floats(3, tracks),
        price=floats(zones),
        rows=ints(1),
        last_short=ints(1),
        tied=np.zeros(1, bool),
    )
    flows = Flows(
        margin=floats(zones),
        adjusted=floats(zones),
        net=floats(zones),
        excess=floats(zones),
        limit=floats(lines, 2),
        spare=floats(lines, 2),
        via=ints(zones),
        everywhere=np.zeros(zones, np.int64),
    )
    return draws, episode, trace, flows


def _totals(task: Task, batches: int, histories: int) -> Totals:
    grid, rows = task.grid, batches * task.job.groups
    detailed = rows if task.job.mri else 0
    return Totals(
        metrics=np.zeros((rows, len(grid.peak_hour), len(METRICS))),
        zone_hours=np.zeros((detailed, len(grid.load_share))),
        lane_hours=np.zeros((detailed, len(grid.lane_zone))),
        chain_hours=np.zeros((detailed, len(task.chains.key))),
        type_hours=np.zeros((detailed, len(grid.type_zone), 2)),
        store_hours=np.zeros((detailed, len(grid.store_type), 2)),
        line_hours=np.zeros((detailed, len(grid.line_ends), 2)),
        slot_hours=np.zeros((detailed, 2, max(288, int(task.supply.slot.max()) + 1))),
        day_hours=np.zeros((batches * task.keep_days, len(grid.day_start) - 1)),
        events=np.zeros((batches * task.keep_events, len(EVENT_SIZES), EVENT_BINS)),
        found=np.zeros(histories * task.keep_found, np.uint64),
        annual_mwh=np.zeros((histories * task.keep_annual, len(grid.level_scale))),
    )
