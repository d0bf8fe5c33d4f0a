"""Move the load until the system just meets its criterion."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Literal

import numpy as np

from adequacy.engine.runs import BASE, Variant
from adequacy.engine.simulator import Simulator
from adequacy.model.effort import effort
from adequacy.model.settings import Criterion, Simulation
from adequacy.model.system import System
from adequacy.plumbing import progress
from adequacy.plumbing.errors import InputError, choice
from adequacy.plumbing.roots import crossing


def calibrate(
    system: System,
    criterion: Criterion | None = None,
    simulation: Simulation | None = None,
    *,
    by: Literal["scale", "shift"] = "scale",
) -> System:
    """Return `system` with the `load_scale` or `load_shift_mw` at which it meets `criterion`.

    The default criterion is 0.1 days a year. It is met within 0.1% on the simulation's histories, unless the
    metric jumps past it: then the load stops just short of the jump.
    """
    return calibrate_for(system, criterion or Criterion(), simulation or Simulation(), by, (BASE,))


def calibrate_for(
    system: System, criterion: Criterion, simulation: Simulation, by: str, focus: Sequence[Variant]
) -> System:
    """Calibrate on the histories that a `Simulator` with this `focus` will draw for the result."""
    choice(by, ("scale", "shift"), None, "calibrate")
    peak_mw, capacity_mw = float(system.total_load_mw.max() - system.load_shift_mw), float(system.base_mw.sum())
    if peak_mw <= 0:
        raise InputError("there is no load to calibrate.")
    with progress.stage("Calibrating"):
        # A few histories find the load roughly. That shows which days matter, and all histories then finish the job.
        available_mw = sum(
            mw * float(np.mean(system.rating(unit))) for unit, mw in zip(system.resources, system.base_mw, strict=True)
        )
        exact, start_mw = simulation.method == "exact", peak_mw + system.load_shift_mw - 0.8 * available_mw
        e_fold_mw, tolerance = 0.04 * (capacity_mw or peak_mw), 1e-9 if exact else 1e-3
        rough = [
            (replace(effort(simulation, "first calibration"), sampling="plain"), 0.2),
            (effort(simulation, "second calibration"), 0.01),
        ]
        for settings, allowed in [] if exact else rough:
            with suppress(InputError):  # Too few histories may show no risk at all.
                system, _, e_fold_mw = _meet(
                    Simulator(system, settings, focus), criterion, by, start_mw, e_fold_mw, allowed
                )
                start_mw = 0.0
        for _ in range(3):
            simulator = Simulator(system, simulation, focus)
            system, reached, e_fold_mw = _meet(simulator, criterion, by, start_mw, e_fold_mw, tolerance)
            start_mw = 0.0
            if all(map(np.array_equal, simulator.plan, Simulator(system, simulation, focus).plan)):
                break
    if abs(reached / criterion.target - 1) > 0.02:
        logging.getLogger(__name__).warning(
            "%s jumps past %g as load grows. The base case stops just short of the jump, at %.4g.",
            *(criterion.metric, criterion.target, reached),
        )
    return system


def _meet(
    simulator: Simulator, criterion: Criterion, by: str, start_mw: float, e_fold_mw: float, tolerance: float
) -> tuple[System, float, float]:
    """Search over the MW by which the peak load is relieved. Return the moved system, its risk and a better e-fold."""
    system = simulator.system
    peak_mw = float(system.total_load_mw.max() - system.load_shift_mw)
    reach_mw = 2 * (float(system.base_mw.sum()) + peak_mw + abs(system.load_shift_mw))
    risks: dict[float, float] = {}

    def risk(relief_mw: float) -> float:
        variant = Variant(load_factor=1 - relief_mw / peak_mw) if by == "scale" else Variant(perfect_mw=relief_mw)
        risks[relief_mw] = float(simulator.run(variant, screen=True).metric(criterion.metric))
        return risks[relief_mw]

    bounds = (-10 * reach_mw, peak_mw * (1 - 1e-9)) if by == "scale" else (-reach_mw, reach_mw)
    relief_mw = crossing(
        risk,
        criterion.target,
        start=start_mw,
        e_fold=e_fold_mw,
        bounds=bounds,
        x_tolerance=min(tolerance, 1e-3) * 1e-3 * peak_mw,
        tolerance=tolerance,
    )
    if relief_mw is None:
        raise InputError(
            f"no load {by} brings {criterion.metric} to {criterion.target:g}: it stays between "
            f"{min(risks.values()):.4g} and {max(risks.values()):.4g}.",
            "criterion",
        )
    other = max(risks, key=lambda x: (criterion.target / 3 < risks[x] < criterion.target * 3) * abs(x - relief_mw))
    if min(risks[other], risks[relief_mw]) > 0 and 0.02 < abs(fall := math.log(risks[other] / risks[relief_mw])) < 1.2:
        e_fold_mw = abs((other - relief_mw) / fall)
    if by == "scale":
        system = replace(system, load_scale=system.load_scale * (1 - relief_mw / peak_mw))
    else:
        system = replace(system, load_shift_mw=system.load_shift_mw - relief_mw)
    return system, risks[relief_mw], e_fold_mw
