"""The mean unserved energy of the worst 5% of years. It needs whole years, so it has a plain run of its own."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from adequacy.answers.fit import Fit
from adequacy.engine.runs import BASE, Variant
from adequacy.engine.simulator import Simulator
from adequacy.engine.workers import run_task
from adequacy.model.effort import effort
from adequacy.plumbing.arrays import Floats
from adequacy.plumbing.estimate import Sampled

TAIL = 0.05
_MOST_YEARS = 2_000_000


def cvar95(simulator: Simulator, fit: Fit, eue: Sampled, held_eue: Sampled) -> Sampled:
    """`eue` has the errors that calibration adds, and `held_eue` has not."""
    settings = simulator.simulation
    if len(simulator.plan.windows) > len(simulator.system.scenario_names):
        settings = effort(settings, "worst years")
    whole = Simulator(simulator.system, replace(settings, sampling="plain", samples=min(settings.samples, _MOST_YEARS)))
    annual_mwh, weights = _annual_mwh(whole, BASE), _weights(whole, whole.system.scenario_weights)
    threshold_mwh, beyond_mwh = _tail(annual_mwh, weights)
    if threshold_mwh == 0:  # The worst years hold all unserved energy, which a plain run may be too short to see.
        return eue / TAIL
    starts = whole.task(BASE).job.batch_start
    found = Sampled.from_batches(np.add.reduceat(beyond_mwh, starts[:-1]), np.diff(starts)) / TAIL + threshold_mwh
    others = [fit.scenario_groups.without(whole.system, g).scenario_weights for g in range(fit.count)]
    found = found.with_left_out([_cvar(annual_mwh, _weights(whole, scenarios)) for scenarios in others])
    if fit.dial is None or float(eue) <= 0:
        return found
    return found * _power(eue / held_eue, _elasticity(whole, fit, annual_mwh, weights))


def _elasticity(whole: Simulator, fit: Fit, annual_mwh: Floats, weights: Floats) -> float:
    """The percent by which the worst years' mean grows when calibration adds one percent to EUE."""
    assert fit.dial is not None
    few = whole.thinned(max(whole.rounds // 8, 500 // len(fit.groups)))
    before, after = annual_mwh[: few.rounds], _annual_mwh(few, fit.dial.variant(few.system, BASE, fit.probes[0]))
    before_mwh, after_mwh = float((before * weights).sum()), float((after * weights).sum())
    if not 0 < before_mwh < after_mwh:
        return 1.0
    return math.log(_cvar(after, weights) / _cvar(before, weights)) / math.log(after_mwh / before_mwh)


def _power(near_one: Sampled, exponent: float) -> Sampled:
    left_out = None if near_one.left_out is None else np.abs(near_one.left_out) ** exponent
    return Sampled(near_one.value, near_one.noise * exponent, left_out)


def _annual_mwh(simulator: Simulator, variant: Variant) -> Floats:
    """Unserved energy by round, and by scenario and load level."""
    task = simulator.task(variant)._replace(keep_annual=True)
    return run_task(task, simulator.simulation).annual_mwh.reshape(simulator.rounds, -1)


def _weights(simulator: Simulator, scenario_weights: Floats) -> Floats:
    return np.outer(scenario_weights, simulator.layout.grid.level_probability).ravel()


def _tail(annual_mwh: Floats, weights: Floats) -> tuple[float, Floats]:
    """The energy that the worst years exceed, and each round's mean excess over it."""
    rounds, cells = np.nonzero(annual_mwh)
    short_mwh = annual_mwh[rounds, cells]
    order = np.argsort(-short_mwh, kind="stable")
    inside = np.searchsorted(weights[cells[order]].cumsum() / len(annual_mwh), TAIL)
    threshold_mwh = float(short_mwh[order[inside]]) if inside < len(order) else 0.0
    excess_mwh = np.maximum(short_mwh - threshold_mwh, 0) * weights[cells]
    return threshold_mwh, np.bincount(rounds, excess_mwh, len(annual_mwh)).astype(float)


def _cvar(annual_mwh: Floats, weights: Floats) -> float:
    threshold_mwh, beyond_mwh = _tail(annual_mwh, weights)
    return threshold_mwh + float(beyond_mwh.mean()) / TAIL
