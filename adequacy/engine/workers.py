"""Run batches of histories on threads or on a Dask cluster. Each batch is summed alone, so neither changes a bit."""

from __future__ import annotations

import os
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import pairwise
from typing import Any

import numpy as np

from adequacy.engine.cluster import on_cluster
from adequacy.engine.kernel.data import Run, Totals
from adequacy.engine.workspace import Task, new_run
from adequacy.model.settings import Simulation
from adequacy.plumbing import progress


def run_batches(task: Task, first: int, last: int) -> Run:
    """Simulate batches `first` to `last` − 1."""
    from adequacy.engine.kernel import areas, days, histories
    from adequacy.engine.kernel.forecast.program import with_forecast

    starts = task.job.batch_start[first : last + 1]
    begin, end = starts[[0, -1]] * len(task.job.scenario_weight)
    task, room = task._replace(job=task.job._replace(batch_start=starts, only=task.job.only[begin:end])), 1
    programs: list[Any] = [days.network_days, areas.network_hour] if len(task.supply.line_mw) else []
    if task.supply.forecasts:
        programs.append(with_forecast)
    while True:
        run = new_run(task, room)
        for program in programs:
            run.code[program.slot] = program.address(run)
        if histories.simulate(run):
            return run
        room *= 4


def _totals_of(task: Task, first: int, last: int) -> Totals:
    return run_batches(task, first, last).totals


def run_task(task: Task, simulation: Simulation) -> Totals:
    """Simulate every batch, and return their totals in order."""
    batches = len(task.job.batch_start) - 1
    plan = task.job.plan
    effort = int(task.job.batch_start[-1]) * float(plan.chance @ (plan.end_day - plan.first_day + 30))
    if simulation.client is not None:
        parts = _on_cluster(task, _chunks(batches, 32), simulation.client)
    else:
        threads = (
            simulation.threads
            or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count())
            or 1
        )
        pieces = threads * int(np.clip(effort * (len(task.supply.drawn) + 10) / 4e8, 1, 16))
        if task.supply.forecasts and effort > 1e4:  # A few histories take most of the time, so halves are uneven.
            pieces = max(pieces, 4 * threads)
        parts = _on_threads(task, _chunks(batches, pieces), threads)
    return Totals(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def _chunks(batches: int, pieces: int) -> list[tuple[int, int]]:
    return list(pairwise(np.unique(np.linspace(0, batches, pieces + 1).astype(int)).tolist()))


def _on_threads(task: Task, chunks: list[tuple[int, int]], threads: int) -> list[Totals]:
    from adequacy.engine.kernel.jit import compiling

    pool, announced = ThreadPoolExecutor(threads), compiling.is_set()
    try:
        futures = [pool.submit(_totals_of, task, *chunk) for chunk in chunks]
        while pending := wait(futures, timeout=0.1).not_done:
            if not announced and compiling.is_set():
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
