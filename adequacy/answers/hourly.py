"""Hour-by-hour views: expected MRI in each hour, and one history replayed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from adequacy.engine.kernel.data import SHORT_MW, Run
from adequacy.engine.runs import BASE
from adequacy.engine.simulator import Simulator
from adequacy.engine.workers import run_batches
from adequacy.model.resources import Limited
from adequacy.model.settings import Simulation
from adequacy.model.system import LoadLevel, System
from adequacy.plumbing.arrays import Floats
from adequacy.plumbing.errors import InputError, number


def hourly_mri(system: System, simulation: Simulation | None = None) -> pd.DataFrame:
    """Return the unserved energy that one more MW saves in each hour (Zhao et al., eq. 25).

    Values are weighted by the scenario's probability, so `mri_hours` sums to the MRI of perfect capacity, and
    `mri_hours` × a profile sums to the MRI of a resource with that profile and no outages (eq. 26).
    `short_hours` and `zero_margin_hours` are its two parts.
    """
    slots = Simulator(system, simulation or Simulation()).run(mri=True, every_hour=True).mri.slots[:, : system.hours]
    columns = _labels(system, 0, system.hours)
    for name, hours in (("mri_hours", slots.sum()), ("short_hours", slots[0]), ("zero_margin_hours", slots[1])):
        columns |= hours.columns(name, weather=False)  # An hour belongs to one scenario.
    return pd.DataFrame(columns)


def replay(system: System, sample: int = 0, *, seed: int = 0, load_level: float = 1.0) -> pd.DataFrame:
    """Return one history of plain sampling, hour by hour.

    Parameters
    ----------
    sample : int
        The history's number. Scenarios take turns: it belongs to scenario `sample` modulo their count.
    load_level : float
        Multiplies the load.

    Returns
    -------
    DataFrame
        `load_mw`, `generation_mw` (available), `storage_mw` (net output), `shortfall_mw` and `mri_hours` (λ). Then
        `available_mw:NAME` for each resource, and `output_mw:NAME` and `stored_mwh:NAME` (at the hour's end) for each
        store. With interfaces, also `shortfall_mw:ZONE` and `mri_hours:ZONE`.
    """
    if number(sample, None, "sample") != int(sample):
        raise InputError(f"{sample!r} is not a whole number.", field="sample")
    one_level = replace(system, load_levels=[LoadLevel(scale=load_level, probability=1)])
    simulator = Simulator(one_level, Simulation(seed=seed, sampling="plain"))
    layout, task = simulator.layout, simulator.task(BASE, mri=True)
    turn, scenario = divmod(int(sample), len(system.scenario_names))
    plan = task.job.plan
    job = task.job._replace(
        batch_start=np.array([turn, turn + 1]),
        plan=plan._replace(**{name: getattr(plan, name)[[scenario]] for name in plan._fields[:6]}),
        scenario_weight=np.ones(len(system.scenario_names)),
        whole=True,
    )
    start, end = system.scenario_start[scenario : scenario + 2].tolist()
    worth = run_batches(task._replace(job=job), 0, 1).episode.worth[: end - start]
    work = run_batches(task._replace(job=job._replace(mri=False)), 0, 1)
    draws, episode, trace = work.draws, work.episode, work.trace
    hours = trace.hour[: int(trace.rows[0])]
    short_mw = np.zeros_like(worth)
    short_mw[hours] = trace.short_mw[: len(hours)]
    short_mw[short_mw.sum(axis=1) <= SHORT_MW] = 0

    up = np.ones((len(system.resources) + 1, end - start))
    for k in range(draws.outages[0]):
        up[layout.chain_resource[draws.chain[k]], draws.start[k] - start : draws.end[k] - start] -= draws.fraction[k]
    details: dict[str, Floats] = {}
    for i, (unit, mw) in enumerate(zip(system.resources, system.base_mw, strict=True)):
        details[f"available_mw:{unit.name}"] = (
            mw * up[i] * np.broadcast_to(system.rating(unit), system.hours)[start:end]
        )
    storage_mw = np.zeros(end - start)
    for store, i in enumerate(layout.stores):
        unit, mw = system.resources[i], system.base_mw[i]
        assert isinstance(unit, Limited)
        output, stored = _follow(simulator, work, int(episode.track_of[store]), start, end)
        details[f"output_mw:{unit.name}"], details[f"stored_mwh:{unit.name}"] = (
            mw * output,
            mw * stored / unit.discharge_efficiency,
        )
        storage_mw += mw * output
    for place, zone in enumerate(layout.zones if system.interfaces else ()):
        details[f"shortfall_mw:{zone}"], details[f"mri_hours:{zone}"] = short_mw[:, place], worth[:, place]
    totals = {
        "load_mw": load_level * task.supply.load_mw[start:end].sum(axis=1) + system.load_shift_mw,
        "generation_mw": episode.supply_mw[: end - start].sum(axis=1) + system.load_shift_mw,
        "storage_mw": storage_mw,
        "shortfall_mw": short_mw.sum(axis=1),
        "mri_hours": (worth * layout.grid.load_share).sum(axis=1),
    }
    return pd.DataFrame(_labels(system, start, end) | totals | details)


def _follow(simulator: Simulator, work: Run, track: int, start: int, end: int) -> tuple[Floats, Floats]:
    """A track's output, and its time to empty, in every hour: the trace leaves out the idle ones."""
    episode, trace = work.episode, work.trace
    grid, kind, rows = simulator.layout.grid, episode.kind[track], int(trace.rows[0])
    moved, state = np.zeros(end - start), np.full(end - start, np.nan)
    state[0] = grid.kinds.initial[kind]
    state[grid.refills[grid.kinds.refill[kind], start:end]] = episode.full[track]
    state[trace.hour[:rows]] = trace.after[:rows, track]
    moved[trace.hour[:rows]] = trace.before[:rows, track] - trace.after[:rows, track]
    return np.where(moved > 0, moved, moved * episode.cost[track]), pd.Series(state).ffill().to_numpy()


def _labels(system: System, start: int, end: int) -> dict[str, object]:
    lengths = np.diff(system.scenario_start)
    labels: dict[str, object] = {
        "scenario": np.repeat(system.scenario_names, lengths)[start:end],
        "hour": (np.arange(system.hours) - np.repeat(system.scenario_start[:-1], lengths))[start:end],
    }
    if system.timestamps is not None:
        labels["timestamp"] = np.asarray(system.timestamps)[start:end].astype("M8[s]")
    return labels
