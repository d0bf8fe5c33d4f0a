"""Risk metrics of a system."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from adequacy.engine.runs import BASE, Outcome
from adequacy.engine.simulator import Simulator
from adequacy.engine.workers import run_task
from adequacy.model.effort import effort
from adequacy.model.settings import Simulation, until_precise
from adequacy.model.system import System
from adequacy.plumbing import progress
from adequacy.plumbing.display import html
from adequacy.plumbing.estimate import Estimate, Sampled

_ADDITIVE = ("lole_days", "lole_peak_days", "lolh_hours", "lolf_events", "eue_mwh", "neue_ppm")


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
    """

    metrics: dict[str, Estimate]
    zones: pd.DataFrame = field(repr=False)
    system: System = field(repr=False)
    simulation: Simulation = field(repr=False)

    def __getattr__(self, name: str) -> Estimate:
        metrics: dict[str, Estimate] = self.__dict__.get("metrics", {})
        if name in metrics:
            return metrics[name]
        if name in (*_ADDITIVE, "event_hours", "cvar95_mwh"):
            raise AttributeError(f"The exact method has no {name}, which needs chronology.")
        raise AttributeError(f"An assessment has no {name!r}.")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.metrics]

    def _repr_html_(self) -> str:
        return html("Risk in a year", pd.DataFrame({"estimate": {k: repr(v) for k, v in self.metrics.items()}}))


def assess(system: System, simulation: Simulation | None = None) -> Assessment:
    """Simulate the existing resources of `system`, and return its risk."""

    def attempt(settings: Simulation) -> tuple[Simulator, float]:
        simulator = Simulator(system, settings)
        eue = simulator.run().eue.estimate if simulation and simulation.precision else Estimate(1.0)
        certain = simulator.exact or not simulator.layout.failing
        return simulator, 0.0 if certain else eue.stderr / eue.value if eue.value > 0 else math.inf

    with progress.stage("Assessing"):
        return assess_on(until_precise(simulation or Simulation(), attempt))


def assess_on(simulator: Simulator) -> Assessment:
    """Assess the base case on a simulator's histories."""
    system = simulator.system
    if simulator.exact:
        outcome = simulator.run()
        extra = {"mri_perfect_hours": outcome.metric("lolh_hours").estimate}
    else:
        outcome = simulator.run(mri=True)
        worst = _cvar95(simulator, outcome.eue)
        extra = {"cvar95_mwh": worst.estimate, "mri_perfect_hours": outcome.mri.perfect.estimate}
        if simulator.layout.failing and float(outcome.eue) == 0:
            logging.getLogger(__name__).warning(
                "No history was short. Each 0 means too rare to see in %s samples, and may not be exact.",
                f"{simulator.simulation.samples:,}",
            )
    rows = []
    for zone in system.zones if system.interfaces else ():
        place = simulator.layout.zones.index(zone)
        found = {**metrics_of(outcome, place + 1), "mri_perfect_hours": outcome.mri.zones[place].estimate}
        rows.append({"zone": zone, **flatten(found)})
    zones = pd.DataFrame(rows).set_index("zone") if rows else pd.DataFrame()
    return Assessment(metrics=metrics_of(outcome) | extra, zones=zones, system=system, simulation=simulator.simulation)


def metrics_of(outcome: Outcome, place: int = 0) -> dict[str, Estimate]:
    """Return the metrics that a run gives for the system (0) or a zone."""
    names = [name for name in _ADDITIVE if name in (*outcome.available, "neue_ppm")]
    metrics = {name: outcome.metric(name, place) for name in names}
    if "lolf_events" in metrics:
        events = metrics["lolf_events"]
        metrics["event_hours"] = metrics["lolh_hours"] / events if float(events) > 0 else Sampled.of(0.0)
    return {name: value.estimate for name, value in metrics.items()}


def flatten(estimates: dict[str, Estimate]) -> dict[str, float]:
    """Spell each estimate `x` as `x`, `x_stderr` and `x_weather_stderr`, which is NaN where unknown."""
    flat = {}
    for name, x in estimates.items():
        flat[name], flat[f"{name}_stderr"] = x.value, x.stderr
        flat[f"{name}_weather_stderr"] = math.nan if x.weather_stderr is None else x.weather_stderr
    return flat


def _cvar95(simulator: Simulator, eue: Sampled) -> Sampled:
    """Mean unserved energy of the worst 5% of years. It needs whole years, so it has a plain run of its own."""
    settings = simulator.simulation
    if len(simulator.plan.windows) > len(simulator.system.scenario_names):
        settings = effort(settings, "worst years")
    whole = Simulator(simulator.system, replace(settings, sampling="plain", samples=min(settings.samples, 2_000_000)))
    task = whole.task(BASE)._replace(keep_annual=True)
    weights = np.outer(task.job.scenario_weight, task.grid.level_probability).ravel()
    annual_mwh = run_task(task, whole.simulation).annual_mwh.reshape(whole.rounds, -1)
    rounds, cells = np.nonzero(annual_mwh)
    order = np.argsort(-annual_mwh[rounds, cells], kind="stable")
    inside = np.searchsorted(weights[cells[order]].cumsum() / whole.rounds, 0.05)
    if inside == len(order):  # The worst years hold all unserved energy, which a plain run may be too short to see.
        return eue / 0.05
    threshold_mwh = float(annual_mwh[rounds, cells][order[inside]])
    beyond_mwh = (np.maximum(annual_mwh - threshold_mwh, 0) * weights).sum(axis=1)
    starts = task.job.batch_start
    return Sampled.from_batches(np.add.reduceat(beyond_mwh, starts[:-1]), np.diff(starts)) / 0.05 + threshold_mwh
