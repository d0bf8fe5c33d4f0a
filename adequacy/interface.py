"""What the packages above may use of `adequacy`, besides its public names.

A `Simulator` holds one set of outage histories. It runs any `Variant` of its system on them, and answers with an
`Outcome`. A `Fit` is a base case's calibration, and `fit.on(simulator)` gives outcomes that carry its errors and the
weather's. None of this is public to users, and it may change in any release.
"""

from adequacy.answers.assessment import assessment_of, flatten, metrics_of, run_risk, sampled_metrics
from adequacy.answers.base_run import BaseRun, Calibration, run_base
from adequacy.answers.breakdown import by_month, by_scenario, events
from adequacy.answers.calibration import calibrate_for
from adequacy.answers.fit import Fit, Resampler, Run
from adequacy.answers.notices import thin_notes, weather_notes
from adequacy.answers.risk_days import risk_days
from adequacy.answers.scenario_groups import ScenarioGroups, within
from adequacy.engine.cluster import on_cluster
from adequacy.engine.runs import BASE, EVENT_EDGES, Impacts, Outcome, Split, Variant
from adequacy.engine.simulator import Simulator
from adequacy.model.effort import effort
from adequacy.model.fuels import REFILLS, fuel_name
from adequacy.model.resources import Limited, fuels_of
from adequacy.model.settings import CRITERION_METRICS, until_precise
from adequacy.model.sites import units_of

__all__ = [
    "BASE",
    "CRITERION_METRICS",
    "EVENT_EDGES",
    "REFILLS",
    "BaseRun",
    "Calibration",
    "Fit",
    "Impacts",
    "Limited",
    "Outcome",
    "Resampler",
    "Run",
    "ScenarioGroups",
    "Simulator",
    "Split",
    "Variant",
    "assessment_of",
    "by_month",
    "by_scenario",
    "calibrate_for",
    "effort",
    "events",
    "flatten",
    "fuel_name",
    "fuels_of",
    "metrics_of",
    "on_cluster",
    "risk_days",
    "run_base",
    "run_risk",
    "sampled_metrics",
    "thin_notes",
    "units_of",
    "until_precise",
    "weather_notes",
    "within",
]
