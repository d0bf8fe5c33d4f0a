"""Calibrate a system, run it once with every error, and keep what later runs need to do the same."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from adequacy.answers.calibration import TOLERANCE, Calibrated, Search
from adequacy.answers.dial import Dial
from adequacy.answers.fit import Asked, Fit, Resampler, Run
from adequacy.answers.response import Response
from adequacy.engine.runs import BASE, Outcome, Variant
from adequacy.engine.simulator import Simulator
from adequacy.model.effort import effort
from adequacy.model.settings import Criterion, Simulation
from adequacy.model.system import System
from adequacy.plumbing import progress
from adequacy.plumbing.arrays import Floats
from adequacy.plumbing.errors import InputError
from adequacy.plumbing.estimate import Sampled

_LEAST_PROBE, _FURTHEST_PROBE = 0.35, 1.3  # in e-folds of risk
_DOMINANT = 0.05  # Less than this share of the risk lies outside such a group, and sampling neglects it.
_MOST_SCREENED = 10_000_000
_CHEAP_RERUN_HOURS = 1_000_000  # Up to this many in all, reruns with no outages to draw are simply made.


@dataclass(frozen=True)
class Calibration:
    """How a base case is reached: `by` is one of a case's `calibrate` settings."""

    by: str = "none"
    criterion: Criterion = Criterion()  # noqa: RUF009


@dataclass(frozen=True)
class BaseRun:
    """The run of a base case, and what made it, which can run its variants."""

    runs: Resampler
    run: Run


def run_base(
    system: System, simulation: Simulation, calibration: Calibration, focus: Sequence[Variant], *, mri: bool
) -> BaseRun:
    """Calibrate and run `system` without its interface limits. The fit's system has them again."""
    given = Fit.as_given(system, simulation)
    asked = {"mri": mri, "by_day": mri}

    def measure(simulator: Simulator) -> Outcome:
        return given.on(simulator).held(BASE, screen=is_worth_screening(simulation), **asked)

    if calibration.by == "none":
        simulator = Simulator(system.pooled(), simulation, focus)
        held = measure(simulator)
        runs = replace(given, reruns=_dominant(simulator, held)).on(simulator)
        return BaseRun(runs, Run(BASE, runs.refitted(BASE, held, asked), held))

    search = Search(Dial.of(system, calibration.by), calibration.criterion, focus)
    with progress.stage("Calibrating"):
        found = search.run(system.pooled(), simulation, measure)
    search.warn_of_jump(found)
    calibrated = replace(found.simulator.system, interfaces=system.interfaces)
    with progress.stage("Finding the errors"):
        fit, response = _fitted(replace(given, system=calibrated), search, found, asked)
        runs = fit.on(found.simulator)
        return BaseRun(runs, Run(BASE, runs.refitted(BASE, found.outcome, asked, response), found.outcome))


def is_worth_screening(simulation: Simulation) -> bool:
    """Whether to remember which histories of a base case were short, for any later runs. Each takes eight bytes."""
    return simulation.samples <= _MOST_SCREENED


def _dominant(simulator: Simulator, held: Outcome) -> tuple[int, ...]:
    left_out = held.eue.left_out
    if left_out is None or simulator.exact or len(simulator.plan.windows) == len(simulator.system.scenario_names):
        return ()
    return tuple(np.flatnonzero(left_out < _DOMINANT * float(held.eue)).tolist())


def _fitted(given: Fit, search: Search, found: Calibrated, asked: Asked) -> tuple[Fit, Response | None]:
    """Find how the dial would have been turned with other draws, and without each group of scenarios."""

    def risk_of(outcome: Outcome) -> Sampled:
        return outcome.metric(search.criterion.metric)

    risk, simulator, miss = risk_of(found.outcome), found.simulator, search.miss(found.outcome)
    is_certain = simulator.exact or not simulator.layout.failing
    # At a jump that no seed would carry the risk across, every seed stops at the same place.
    at_jump = miss > 0.01 and miss * search.criterion.target > 2 * float(risk.stderr)
    is_smooth = not at_jump and float(risk) > 0
    is_cheap = is_certain and simulator.system.hours * given.count <= _CHEAP_RERUN_HOURS

    ratios = np.array([risk.without(g) for g in range(given.count)]) / max(float(risk), 1e-300)
    e_folds = np.log(np.clip(ratios, math.exp(-3), None))  # what each group's absence does to the risk
    near = (np.abs(e_folds) <= _FURTHEST_PROBE) & is_smooth & (not is_cheap)
    probes = (e_folds[near].min(initial=-_LEAST_PROBE), e_folds[near].max(initial=_LEAST_PROBE))
    probes = (float(probes[0]) * found.e_fold, float(probes[1]) * found.e_fold)
    fit = replace(given, dial=search.dial, probes=probes, e_fold=found.e_fold)

    response, noise, reliefs = None, np.zeros(1), np.full(fit.count, np.nan)
    if near.any() or (is_smooth and not is_certain):
        response = fit.on(simulator).response(BASE, found.outcome, asked)
        fall = max(-float(response.slope(risk_of)), 0.1 * float(risk) / found.e_fold)
        noise = (risk.noise + _stopping_noise(risk, miss)) / fall
        if near.any():
            reliefs[near] = response.reliefs_restoring(risk_of)[near]
    reruns = np.flatnonzero(np.isnan(reliefs)).tolist()
    for group in reruns:
        reliefs[group] = _recalibrated(fit, search, simulator, group, e_folds[group] * found.e_fold)
    relief = Sampled(np.asarray(0.0), noise).with_left_out(reliefs)
    return replace(fit, relief=relief, reruns=tuple(reruns)), response


def _stopping_noise(risk: Sampled, miss: float) -> Floats:
    """The search stops anywhere within its tolerance. Alternating signs make that independent of the batches."""
    if not risk.noise.any():
        return risk.noise
    batches = len(risk.noise)
    signs: Floats = np.resize([1.0, -1.0], batches)
    return signs * max(TOLERANCE / 2, miss) * float(risk) / math.sqrt(batches)


def _recalibrated(fit: Fit, search: Search, simulator: Simulator, group: int, guess: float) -> float:
    """The relief that restores the criterion without a group, or NaN if none does."""
    system = fit.scenario_groups.without(simulator.system, group)
    try:
        return search.rerun(system, effort(simulator.simulation, "rerun"), guess, fit.e_fold)
    except InputError:
        return math.nan
