"""What the packages above may use of `adequacy`, besides its public names.

A `Simulator` holds one set of outage histories. It runs any `Variant` of its system on them, and answers with an
`Outcome`. It is not public to users, and may change in any release.
"""

from adequacy.answers.assessment import assess_on, flatten, metrics_of
from adequacy.answers.calibration import calibrate_for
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
    "Impacts",
    "Limited",
    "Outcome",
    "Simulator",
    "Split",
    "Variant",
    "assess_on",
    "calibrate_for",
    "effort",
    "flatten",
    "fuel_name",
    "fuels_of",
    "metrics_of",
    "on_cluster",
    "units_of",
    "until_precise",
]
