"""Unforced capacity: what a resource's own characteristics say it offers."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from adequacy import System
from adequacy.interface import BASE, Limited, Variant
from adequacy.plumbing import Floats, number


@dataclass(frozen=True, kw_only=True)
class UcapRule:
    """UCAP is capacity × (1 − the mean forced outage rate), with two further discounts.

    Parameters
    ----------
    peak_hours : int
        A resource with a profile is credited with its mean in this many highest-load hours of each scenario.
    storage_hours : float
        A store or energy-limited resource that lasts less than this is derated in proportion.
    """

    peak_hours: int = 100
    storage_hours: float = 4.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "peak_hours", int(number(self.peak_hours, "ucap", "peak_hours", 1)))
        object.__setattr__(self, "storage_hours", number(self.storage_hours, "ucap", "storage_hours", 1e-6))


def ucap_factors(system: System, rule: UcapRule, season: Variant = BASE) -> Floats:
    """UCAP over capacity, for each resource."""
    counted, load_mw = season.counted(system), system.total_load_mw
    counted = counted if counted.any() else ~counted
    weight, peak = (
        np.repeat(system.scenario_weights, np.diff(system.scenario_start)) * counted,
        np.zeros(system.hours),
    )
    for start, end in pairwise(system.scenario_start):
        hours = start + np.flatnonzero(counted[start:end])
        highest = hours[np.argsort(-load_mw[hours], kind="stable")[: rule.peak_hours]]
        peak[highest] = weight[highest] / max(len(highest), 1)

    def mean(values: Floats | float, weights: Floats) -> float:
        return float(np.average(values, weights=weights) if np.ndim(values) else values)

    return np.array(
        [
            mean(sum(fraction * p for fraction, p in system.states(unit)), weight)
            * mean(system.rating(unit), peak)
            * (min(1.0, unit.duration_hours / rule.storage_hours) if isinstance(unit, Limited) else 1.0)
            for unit in system.resources
        ]
    )
