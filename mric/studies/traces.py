"""Risk as a function of capacity, for each season and zone of a market."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from accreditation import Accreditation
from accreditation.interface import measured, system_curve, zonal_curve
from adequacy.interface import Outcome, Variant
from adequacy.plumbing import progress
from auction.interface import SYSTEM
from cases import Case


@dataclass(frozen=True)
class Reach:
    """The part of a season's curves that the market needs: where a native MW saves `top_hours` to `bottom_hours`."""

    variant: Variant
    top_hours: float
    bottom_hours: float
    e_fold_mw: float  # native MW that divide risk by e


Outcomes = Mapping[str | None, Outcome]  # of the base case: in the year, under None, and in each season with risk
Tracer = Callable[[str | None, Reach], dict[str, pd.DataFrame]]  # a season's tables of `mw` and `mri_hours`, by place


def outcomes_of(found: Accreditation) -> Outcomes:
    return {None: measured(found).outcome, **{name: measured(own).outcome for name, own in found.seasons.items()}}


def trace_season(case: Case, outcomes: Outcomes, season: str | None, reach: Reach) -> dict[str, pd.DataFrame]:
    """Simulate the system's curve, and each capacity zone's."""
    system, variant, top, bottom = case.system, reach.variant, reach.top_hours, reach.bottom_hours
    traces = {
        SYSTEM: system_curve(system, case.simulation, variant, outcomes.get(season), reach.e_fold_mw, top, bottom)
    }
    step_mw = min(reach.e_fold_mw, 0.2 * float(system.base_mw.sum()))
    for place, zone in case.market.zones.items() if system.interfaces else ():
        with progress.stage(f"Tracing the curve of {place}"):
            traces[place] = zonal_curve(
                system, case.simulation, variant, zone.members, zone.kind == "import", step_mw, top, 3 * bottom
            )
    return traces
