"""Risk metrics of a system."""

from __future__ import annotations

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from adequacy.answers.base_run import BaseRun, Calibration, is_worth_screening, run_base
from adequacy.answers.fit import Fit
from adequacy.answers.notices import thin_notes, weather_notes
from adequacy.answers.risk_days import risk_days
from adequacy.answers.worst_years import cvar95
from adequacy.engine.runs import BASE, Outcome, Variant
from adequacy.engine.simulator import Simulator
from adequacy.model.settings import Simulation, until_precise
from adequacy.model.system import System
from adequacy.plumbing import progress
from adequacy.plumbing.display import html
from adequacy.plumbing.estimate import Estimate, Sampled
from adequacy.plumbing.kinds import instance, or_default

ADDITIVE = ("lole_days", "lole_peak_days", "lolh_hours", "lolf_events", "eue_mwh", "neue_ppm")


@dataclass(frozen=True, kw_only=True, eq=False)
class Assessment:
    """Risk of a system, each metric an `Estimate` for one year.

    Attributes
    ----------
    metrics : dict of str to Estimate
        Every metric that the method gives. Each is also an attribute: `lole_days`, `lole_peak_days`, `lolh_hours`,
        `lolf_events`, `eue_mwh`, `neue_ppm`, `event_hours`, `cvar95_mwh` and `mri_perfect_hours`.
    zones : DataFrame
        Metrics by zone. Empty without interfaces.
    system, simulation : System, Simulation
        The system and the settings that reproduce this result.
    risk_days : DataFrame
        The ten days with the largest `share` of MRI hours: `scenario`, `day` of it from 1, and `date` if known.
    effective_risk_days : Estimate or None
        1 ÷ Σ (each day's share)². None if there is no risk.
    scenario_shares : DataFrame
        Each scenario's `probability`, and its `share` of MRI hours.
    calibrated : dict of str to Estimate
        The `load_scale`, `load_shift_mw` or `capacity_scale` that calibration found, if there was any.
    notes : tuple of str
        Anything that a reader of the numbers should know.
    """

    metrics: dict[str, Estimate]
    zones: pd.DataFrame = field(repr=False)
    system: System = field(repr=False)
    simulation: Simulation = field(repr=False)
    risk_days: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    effective_risk_days: Estimate | None = field(default=None, repr=False)
    scenario_shares: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    calibrated: dict[str, Estimate] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)

    def __getattr__(self, name: str) -> Estimate:
        metrics: dict[str, Estimate] = self.__dict__.get("metrics", {})
        if name in metrics:
            return metrics[name]
        if name in (*ADDITIVE, "event_hours", "cvar95_mwh"):
            raise AttributeError(f"The exact method has no {name}, which needs chronology.")
        raise AttributeError(f"An assessment has no {name!r}.")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.metrics]

    def _repr_html_(self) -> str:
        rows = {name: flatten({"estimate": estimate}) for name, estimate in self.metrics.items()}
        return html("Risk in a year", pd.DataFrame.from_dict(rows, orient="index"), self.notes)


def assess(system: System, simulation: Simulation | None = None) -> Assessment:
    """Simulate the existing resources of `system`, and return its risk."""
    instance(system, System, "system")
    return assessment_of(run_risk(system, or_default(simulation, Simulation, "simulation"), Calibration(), (BASE,)))


def run_risk(system: System, simulation: Simulation, calibration: Calibration, focus: Sequence[Variant]) -> BaseRun:
    """Calibrate `system` without its interface limits, and run it with them, on as many samples as it takes."""
    mri = simulation.method != "exact"  # The exact method has it for nothing: it is LOLH.

    def attempt(settings: Simulation) -> tuple[BaseRun, float]:
        if not system.interfaces:
            found = run_base(system, settings, calibration, focus, mri=mri)
        else:
            fit = Fit.as_given(system, settings)
            if calibration.by != "none":
                fit = run_base(system, settings, calibration, focus, mri=False).runs.fit
            runs = fit.on(Simulator(fit.system, settings, focus))
            found = BaseRun(runs, runs.both(mri=mri, by_day=mri, screen=is_worth_screening(settings)))
        simulator, eue = found.runs.simulator, found.run.outcome.eue.estimate
        if simulator.exact or not simulator.layout.failing:
            return found, 0.0
        return found, eue.stderr / eue.value if eue.value > 0 else math.inf

    with progress.stage("Assessing"):
        return until_precise(simulation, attempt)


def assessment_of(base: BaseRun) -> Assessment:
    """Turn a run into its tables."""
    fit, simulator, outcome = base.runs.fit, base.runs.simulator, base.run.outcome
    system, metrics = simulator.system, metrics_of(outcome)
    if simulator.exact:
        metrics["mri_perfect_hours"] = metrics["lolh_hours"]
        present = [unit for unit, mw in zip(system.resources, system.base_mw, strict=True) if mw > 0]
        day_hours = Simulator(replace(system, resources=present), simulator.simulation).run(mri=True).mri.days
    else:
        with progress.stage("Assessing the worst years"):
            metrics["cvar95_mwh"] = cvar95(simulator, fit, outcome.eue, base.run.held.eue).estimate
        metrics["mri_perfect_hours"], day_hours = outcome.mri.perfect.estimate, outcome.mri.days
        if simulator.layout.failing and float(outcome.eue) == 0:
            logging.getLogger(__name__).warning(
                "No history was short. Each 0 means too rare to see in %s samples, and may not be exact.",
                f"{simulator.simulation.samples:,}",
            )
    days = risk_days(system, day_hours)
    return Assessment(
        metrics=metrics,
        zones=_zones(simulator, outcome),
        system=system,
        simulation=simulator.simulation,
        risk_days=days.days,
        effective_risk_days=days.effective,
        scenario_shares=days.scenarios,
        calibrated=fit.calibrated,
        notes=(*thin_notes(simulator, base.run.held), *weather_notes(fit, simulator.simulation, outcome), *days.notes),
    )


def _zones(simulator: Simulator, outcome: Outcome) -> pd.DataFrame:
    if not simulator.system.interfaces:
        return pd.DataFrame()
    rows = []
    for zone in simulator.system.zones:
        place = simulator.layout.zones.index(zone)
        found = {**metrics_of(outcome, place + 1), "mri_perfect_hours": outcome.mri.zones[place].estimate}
        rows.append({"zone": zone, **flatten(found)})
    return pd.DataFrame(rows).set_index("zone")


def sampled_metrics(outcome: Outcome, place: int = 0) -> dict[str, Sampled]:
    """Return the metrics that a run gives for the system (0) or a zone."""
    metrics = {name: outcome.metric(name, place) for name in ADDITIVE if name in (*outcome.available, "neue_ppm")}
    if "lolf_events" in metrics:
        events = metrics["lolf_events"]
        metrics["event_hours"] = metrics["lolh_hours"] / events if float(events) > 0 else Sampled.of(0.0)
    return metrics


def metrics_of(outcome: Outcome, place: int = 0) -> dict[str, Estimate]:
    """As `sampled_metrics`, as estimates."""
    return {name: value.estimate for name, value in sampled_metrics(outcome, place).items()}


def flatten(estimates: Mapping[str, Estimate]) -> dict[str, float]:
    """Spell each estimate `x` as `x`, `x_stderr` and `x_weather_stderr`, which is NaN where unknown."""
    flat = {}
    for name, x in estimates.items():
        flat[name], flat[f"{name}_stderr"] = x.value, x.stderr
        flat[f"{name}_weather_stderr"] = math.nan if x.weather_stderr is None else x.weather_stderr
    return flat
