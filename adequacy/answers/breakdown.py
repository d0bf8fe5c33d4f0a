"""A base case's risk by month and by scenario, and the sizes of its events."""

from __future__ import annotations

import numpy as np
import pandas as pd

from adequacy.answers.base_run import BaseRun
from adequacy.engine.runs import BASE, EVENT_EDGES, Variant
from adequacy.engine.simulator import Simulator
from adequacy.engine.workers import run_task
from adequacy.model.effort import effort
from adequacy.plumbing.arrays import Bools, Floats
from adequacy.plumbing.estimate import Sampled

QUANTILES = (0.1, 0.25, 0.5, 0.75, 0.9, 0.99)
_SUMMING = ("lole_days", "lole_peak_days", "lolh_hours", "eue_mwh")  # An event can span two months, so LOLF does not.
_SIZES = ("hours", "mwh", "peak_mw")


def by_month(base: BaseRun) -> pd.DataFrame:
    """Each month's part of the year's risk. The rows sum to the whole."""
    rest = base.run.outcome
    names = [name for name in _SUMMING if name in rest.available]
    months = np.unique(base.runs.simulator.system.calendar.month).tolist()
    if rest.found:  # With the riskiest month taken off first, each run visits fewer histories than the last.
        short_hours = rest.mri.slots.value[0].reshape(12, 24).sum(axis=1)
        months.sort(key=lambda month: -short_hours[month - 1])
    risks = {}
    for i, month in enumerate(months):
        before = Sampled.stack([rest.metric(name) for name in names])
        if i + 1 < len(months) and float(rest.eue) != 0:
            rest = base.runs.run(Variant(months=tuple(months[i + 1 :])), screen=True)
            risks[month] = before - Sampled.stack([rest.metric(name) for name in names])
        else:
            risks[month] = before
    columns: dict[str, Floats] = {}
    for i, name in enumerate(names):
        columns |= Sampled.stack([risks[month][i] for month in sorted(risks)]).columns(name)
    return pd.DataFrame(columns, index=pd.Index(sorted(risks), name="month"))


def by_scenario(base: BaseRun) -> pd.DataFrame:
    """Each scenario's part of the risk, which sums to the whole, and as `own_…` its risk were it sure to happen."""
    system, run = base.runs.simulator.system, base.run
    weights = system.scenario_weights
    parts = base.runs.simulator.run_by_group(BASE, np.arange(len(weights))).parts
    columns: dict[str, Floats] = {
        "probability": weights,
        "peak_mw": np.maximum.reduceat(system.total_load_mw, system.scenario_start[:-1]),
    }
    own: dict[str, Floats] = {}
    for name in (name for name in _SUMMING if name in run.outcome.available):
        risks = Sampled.stack([part.metric(name) for part in parts])
        if float(run.held.metric(name)) > 0:  # This ratio is 1, with the noise that calibration adds.
            risks = risks * (run.outcome.metric(name) / run.held.metric(name))
        columns |= risks.columns(name, weather=False)
        own |= (risks / np.where(weights > 0, weights, np.nan)).columns(f"own_{name}", weather=False)
    return pd.DataFrame(columns | own, index=pd.Index(system.scenario_names, name="scenario"))


def events(base: BaseRun) -> pd.DataFrame:
    """Quantiles of the hours, MWh and peak MW of runs of short hours. Empty if there are none, or no chronology."""
    whole, groups = base.runs.simulator, base.runs.fit.scenario_groups
    if whole.exact or float(base.run.outcome.eue) <= 0:
        return pd.DataFrame()
    simulator = whole.thinned(-(-effort(whole.simulation, "events").samples // len(groups.of_scenario)))
    counts, parts = Sampled.of(0.0), []
    for group in range(max(groups.count, 1)):
        part = _event_counts(simulator, groups.of_scenario == group)
        counts = counts + part
        parts.append(part.value)
    if counts.value[0].sum() <= 0:
        return pd.DataFrame()
    left_out = groups.others(np.array(parts)) if groups.count else np.zeros((0, len(_SIZES)))
    columns: dict[str, Floats] = {}
    for i, size in enumerate(_SIZES):
        middles = np.sqrt(EVENT_EDGES[:-1] * EVENT_EDGES[1:])
        sizes = middles.round() if size == "hours" else middles
        found = Sampled.stack([_quantile(counts[i], sizes, level) for level in QUANTILES])
        columns |= found.with_left_out([_sizes_at(rest[i], sizes, np.array(QUANTILES)) for rest in left_out]).columns(
            size
        )
    return pd.DataFrame(columns, index=pd.Index(QUANTILES, name="quantile"))


def _event_counts(simulator: Simulator, scenarios: Bools) -> Sampled:
    """Some scenarios' part of the events in a year, by kind of size and bin."""
    task = simulator.task(BASE)
    visited = np.tile(np.where(scenarios, ~np.uint64(0), np.uint64(0)), simulator.rounds)
    task = task._replace(job=task.job._replace(only=visited), keep_events=True)
    return Sampled.from_batches(run_task(task, simulator.simulation).events, np.diff(task.job.batch_start))


def _sizes_at(counts: Floats, sizes: Floats, levels: Floats) -> Floats:
    """The least size that each share of the events does not exceed."""
    if counts.sum() <= 0:
        return np.full(len(levels), np.nan)
    below = np.maximum.accumulate(counts.cumsum()) / counts.sum()
    return sizes[np.searchsorted(below, np.clip(levels, 1e-9, 1 - 1e-9))]


def _quantile(counts: Sampled, sizes: Floats, level: float) -> Sampled:
    """Its error is that of the share of events below it, read back through the histogram (Woodruff's method)."""
    (size,) = _sizes_at(counts.value, sizes, np.array([level]))
    doubt = float((counts[sizes <= size].sum() / counts.sum()).stderr)
    low, high = _sizes_at(counts.value, sizes, np.array([level - 2 * doubt, level + 2 * doubt]))
    is_whole = size == round(size)
    in_bin = 0.0 if is_whole else size * float(np.log(EVENT_EDGES[1] / EVENT_EDGES[0])) / 12**0.5
    return Sampled(np.asarray(size), np.array([(high - low) / 4, in_bin]))
