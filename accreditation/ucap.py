"""Unforced and qualified capacity: what a resource's own characteristics say it offers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from adequacy import Resource, Site, System
from adequacy.interface import Limited, ScenarioGroups, Variant
from adequacy.plumbing import Floats, Sampled, number

QC_STORAGE_HOURS = 2.0


@dataclass(frozen=True, kw_only=True)
class UcapRule:
    """UCAP is capacity × (1 − the mean forced outage rate), with two further discounts.

    Parameters
    ----------
    peak_hours : int
        A resource with a profile is credited with its mean in this many highest-load hours of each scenario.
    storage_hours : float
        A store or energy-limited resource that lasts less than this is derated in proportion.

    Fuels are ignored. A site gets the sum of its members' UCAP, up to its connection.
    """

    peak_hours: int = 100
    storage_hours: float = 4.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "peak_hours", int(number(self.peak_hours, "ucap", "peak_hours", 1)))
        object.__setattr__(self, "storage_hours", number(self.storage_hours, "ucap", "storage_hours", 1e-6))


class Ratings:
    """Factors that need no simulation, by resource. They are means over weather, so they have a weather error."""

    def __init__(self, system: System, peak_hours: int, season: Variant, groups: ScenarioGroups) -> None:
        self.system, self.groups = system, groups
        counted = season.counted(system)
        counted = counted if counted.any() else ~counted
        self._every_hour = np.repeat(system.scenario_weights, np.diff(system.scenario_start)) * counted
        self._at_peak, load_mw = np.zeros(system.hours), system.total_load_mw
        for start, end in pairwise(system.scenario_start):
            hours = start + np.flatnonzero(counted[start:end])
            highest = hours[np.argsort(-load_mw[hours], kind="stable")[:peak_hours]]
            self._at_peak[highest] = self._every_hour[highest] / max(len(highest), 1)
        self._means: dict[tuple[str, object], Sampled] = {}

    def ucap(self, storage_hours: float) -> Sampled:
        """Availability × rating in the peak hours × the part of `storage_hours` that it lasts."""
        return self._each(lambda unit: self._available(unit) * self._rated(unit) * _lasting(unit, storage_hours))

    def qc(self) -> Sampled:
        """Qualified capacity: as UCAP, but outages do not count and two hours of storage are enough."""
        return self._each(lambda unit: self._rated(unit) * _lasting(unit, QC_STORAGE_HOURS))

    def _each(self, factor_of: Callable[[Resource], Sampled]) -> Sampled:
        """With a value for each group left out, even where all are the same."""
        stacked = Sampled.stack([_within_connection(resource, factor_of) for resource in self.system.resources])
        return stacked.with_left_out([stacked.without(g) for g in range(self.groups.count)] or [stacked.value])

    def _available(self, unit: Resource) -> Sampled:
        if unit.outage_profile is None:
            return Sampled.of(sum(fraction * p for fraction, p in self.system.states(unit)))
        return Sampled.of(1.0) - self._mean("outage", unit.outage_profile, self._every_hour)

    def _rated(self, unit: Resource) -> Sampled:
        return Sampled.of(1.0) if unit.profile is None else self._mean("rating", unit.profile, self._at_peak)

    def _mean(self, use: str, profile: object, weights: Floats) -> Sampled:
        if (use, profile) not in self._means:
            values = self.system.named_profiles[str(profile)]
            mean = Sampled.of(float(np.average(values, weights=weights)))
            if self.groups.count:
                group_of = np.repeat(self.groups.of_scenario, np.diff(self.system.scenario_start))
                sums, totals = (
                    self.groups.others(np.bincount(group_of, x).astype(float)) for x in (values * weights, weights)
                )
                mean = mean.with_left_out(np.divide(sums, totals, out=np.full(len(sums), np.nan), where=totals > 0))
            self._means[use, profile] = mean
        return self._means[use, profile]


def _within_connection(resource: Resource, factor_of: Callable[[Resource], Sampled]) -> Sampled:
    """A site is credited with the sum of its members' MW, up to its connection's."""
    if not isinstance(resource, Site):
        return factor_of(resource)
    shares = [factor_of(unit) * (unit.capacity_mw / (resource.capacity_mw or 1)) for unit in resource.members]
    total = Sampled.stack(shares).sum()
    return total if float(total) < 1 else Sampled.of(1.0)


def _lasting(unit: Resource, hours: float) -> float:
    return min(1.0, unit.duration_hours / hours) if isinstance(unit, Limited) else 1.0
