"""A fleet and its load at a glance."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd

from adequacy.model.resources import Resource
from adequacy.plumbing import Floats, html


def overview_html(title: str, resources: Sequence[Resource], loads_mw: Mapping[str, Floats]) -> str:
    """One table of MW by class, and one of each zone's load as given."""
    units = pd.DataFrame(
        {
            "class": [unit.resource_class for unit in resources],
            "resources": 1,
            "existing_mw": [unit.capacity_mw if unit.status == "existing" else 0.0 for unit in resources],
            "candidate_mw": [unit.capacity_mw if unit.status == "candidate" else 0.0 for unit in resources],
        }
    )
    fleet = units.groupby("class").sum().sort_values("existing_mw", ascending=False)
    zones = pd.DataFrame(
        [(float(load.max()), float(load.mean())) for load in loads_mw.values()], list(loads_mw), ["peak_mw", "mean_mw"]
    )
    return html(title, fleet.round(1)) + html("Load by zone, before any scaling", zones.round(1))
