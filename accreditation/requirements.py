"""The capacity that a system needs, and the part of it that must stand inside an import zone."""

from __future__ import annotations

import math
from collections.abc import Collection
from functools import cache

import numpy as np

from accreditation.zone_split import ZoneSplit
from adequacy import Criterion, Simulation
from adequacy.interface import Fit, Simulator, effort
from adequacy.plumbing import Floats, Sampled, crossing

CONGESTION_ALLOWED = 0.05  # of the criterion


def median_peak_mw(fit: Fit) -> Sampled:
    """The median scenario's peak load, at load level 1 and with the errors of any calibration of load."""
    system = fit.system
    raw_mw = np.sum(list(system.zone_loads_mw.values()), axis=0)
    peaks_mw, weights = np.maximum.reduceat(raw_mw, system.scenario_start[:-1]), system.scenario_weights
    median_mw = Sampled.of(_median(peaks_mw, weights))
    median_mw = median_mw.with_left_out([_median(peaks_mw, weights * (fit.groups != g)) for g in range(fit.count)])
    by = fit.dial.by if fit.dial else None
    scale = fit.setting if by == "scale" else system.load_scale
    return median_mw * scale + (fit.setting if by == "shift" else system.load_shift_mw)


def _median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    below = weights[order].cumsum() / weights.sum()
    return float(values[order][np.searchsorted(below, [0.5 - 1e-9, 0.5 + 1e-9])].mean())


def local_requirement_mw(
    fit: Fit, simulation: Simulation, criterion: Criterion, members: Collection[str], e_fold_mw: float
) -> Sampled | None:
    """The least native MW of a zone's own mix at which its import limit adds no more than 5% of the criterion.

    The system is at its criterion, and the rest of the mix makes up the difference, so total capacity is held. Only
    this zone's imports are limited. None if no amount is enough.
    """
    split = ZoneSplit.of(fit.system, members, importing=True)
    allowed = CONGESTION_ALLOWED * criterion.target

    def search(settings: Simulation, near_mw: float, step_mw: float) -> tuple[float | None, _Congestion]:
        congestion = _Congestion(split, fit, settings, criterion.metric, near_mw)
        found_mw = crossing(
            congestion.risk,
            allowed,
            start=near_mw,
            e_fold=step_mw,
            bounds=(0.0, split.most_mw),
            x_tolerance=2e-3 * e_fold_mw,
            tolerance=0.02,
        )
        if found_mw is None and congestion.risk(near_mw) <= allowed:
            return 0.0, congestion
        return found_mw, congestion

    rough_mw, _ = search(effort(simulation, "rough local requirement"), split.inside_mw, e_fold_mw)
    if rough_mw is None:
        return None
    found_mw, congestion = search(effort(simulation, "local requirement"), rough_mw, 0.5 * e_fold_mw)
    if not found_mw:
        return None if found_mw is None else fit.constant(0.0)
    return congestion.with_errors(found_mw, allowed, e_fold_mw)


class _Congestion:
    """The risk that a zone's import limit adds, as a function of the MW inside it."""

    def __init__(self, split: ZoneSplit, fit: Fit, simulation: Simulation, metric: str, near_mw: float) -> None:
        self.split, self.metric, self.fit = split, metric, fit.for_every_mix()
        limited = self.fit.on(Simulator(split.system, simulation, [split.variant(near_mw)]))
        self.runs = (limited, limited.pooled())
        self.risk = cache(self._risk)

    def _risk(self, inside_mw: float) -> float:
        tight, loose = (runs.simulator.run(self.split.variant(inside_mw)).metric(self.metric) for runs in self.runs)
        return float(tight - loose)

    def with_errors(self, found_mw: float, allowed: float, e_fold_mw: float) -> Sampled:
        """Turn the errors of the added risk into errors of the MW at which it is `allowed`."""
        tight, loose = (runs.run(self.split.variant(found_mw)).metric(self.metric) for runs in self.runs)
        added, reach_mw = tight - loose, min(0.3 * e_fold_mw, found_mw)
        growth = self.risk(found_mw - reach_mw) / max(float(added), 1e-300)
        own_e_fold_mw = reach_mw / math.log(growth) if 1 < growth < 1e6 else reach_mw
        is_met = abs(float(added) / allowed - 1) < 0.03  # Otherwise risk jumps here.
        value_mw = found_mw + (own_e_fold_mw * math.log(float(added) / allowed) if is_met else 0.0)
        ratio = added / max(float(added), 0.1 * allowed)
        left_out = [own_e_fold_mw * math.log(max(float(ratio.without(g)), 0.05)) for g in range(self.fit.count)]
        change = Sampled(np.asarray(0.0), ratio.noise * own_e_fold_mw).with_left_out(left_out)
        grows_with_mix = self.fit.dial is not None and self.fit.dial.by == "capacity"
        return change + (self.fit.setting / float(self.fit.setting) if grows_with_mix else Sampled.of(1.0)) * value_mw
