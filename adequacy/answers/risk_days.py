"""What an answer rests on: the days and the weather years that hold its MRI hours."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from adequacy.model.system import System
from adequacy.plumbing.estimate import Estimate, Sampled

LISTED_DAYS = 10
_FEW_DAYS = 10  # effective days
_SHORT_RECORD_DAYS = 30  # Risk cannot help falling on few days of a record this short.


@dataclass(frozen=True)
class RiskDays:
    """`days` has the largest shares of MRI hours, and `scenarios` each scenario's. With no risk, both are empty."""

    days: pd.DataFrame = field(default_factory=pd.DataFrame)
    effective: Estimate | None = None
    scenarios: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: tuple[str, ...] = ()


def risk_days(system: System, day_hours: Sampled | None) -> RiskDays:
    """Summarise the MRI hours of each day of the calendar, which are weighted by their scenario's probability."""
    if day_hours is None or float(day_hours.value.sum()) <= 0:
        return RiskDays()
    risky = np.flatnonzero(day_hours.value)
    hours = day_hours[risky].with_left_out([])
    shares = hours / hours.sum()
    effective = (Sampled.of(1.0) / (shares * shares).sum()).estimate

    calendar, names = system.calendar, np.array(system.scenario_names)
    scenario = np.searchsorted(calendar.scenario_day, risky, side="right") - 1
    top = np.argsort(-shares.value, kind="stable")[:LISTED_DAYS]
    top = top[shares.value[top] > 0]
    days = pd.DataFrame({"scenario": names[scenario[top]], "day": (risky - calendar.scenario_day[scenario] + 1)[top]})
    if system.timestamps is not None:
        days["date"] = np.asarray(system.timestamps)[calendar.day_start[risky[top]]].astype("M8[D]").astype(str)
    days = days.assign(**shares[top].columns("share", weather=False))

    by_scenario = Sampled.stack([shares[scenario == s].sum() for s in range(len(names))])
    columns = {"probability": system.scenario_weights, **by_scenario.columns("share", weather=False)}
    scenarios = pd.DataFrame(columns, index=pd.Index(names, name="scenario"))
    notes = [*_few_days(system, days, effective), *_one_year(scenarios)]
    return RiskDays(days, effective, scenarios, tuple(notes))


def _few_days(system: System, days: pd.DataFrame, effective: Estimate) -> list[str]:
    if effective.value >= _FEW_DAYS or len(system.calendar.day_start) - 1 <= _SHORT_RECORD_DAYS:
        return []
    worst = days.head(3).sort_values(["scenario", "day"])
    labels = worst.date.tolist() if "date" in worst else [f"day {day}" for day in worst.day]
    if len(system.scenario_names) > 1:
        labels = [x if name in x else f"{x} of {name}" for x, name in zip(labels, worst.scenario, strict=True)]
    named = f"{', '.join(labels[:-1])} and {labels[-1]} hold" if len(labels) > 1 else f"{labels[0]} holds"
    return [
        f"The risk rests on few days, in effect {effective.value:.1f}: {named} {worst.share.sum():.0%} of the MRI "
        "hours. What a resource is worth here is largely what it could give on those days."
    ]


def _one_year(scenarios: pd.DataFrame) -> list[str]:
    name = str(scenarios.share.idxmax())
    share, probability = float(scenarios.share[name]), float(scenarios.probability[name])
    if share <= max(0.5, 1.5 * probability):
        return []
    return [f"Scenario {name} holds {share:.0%} of the MRI hours, with a probability of {probability:.0%}."]
