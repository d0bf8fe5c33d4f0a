"""The part of a study's report that says what each resource is worth, and why."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from accreditation import Accreditation
from mric.reporting import charts, rests_on, shared_limits, svg
from mric.reporting.numbers import Line, as_text, show, with_parts
from mric.studies.results import StudyResults

_LARGEST = 25
_WORTH = (
    Line("capacity_mw", "MW"),
    Line("ucap_mw", "UCAP, MW"),
    Line("rmri", "rMRI", places=4),
    Line("mric_mw", "MRIC, MW"),
)
_INTERFACE = (
    Line("forward_mri_hours", "Forward, hours a year", places=4),
    Line("backward_mri_hours", "Backward, hours a year", places=4),
)


@dataclass(frozen=True, kw_only=True)
class AccreditationSection:
    """Tables are text, and empty where the case has no such thing. Pictures are empty where there is none."""

    reference: str
    mri_perfect_hours: str
    rmri_system: str
    zero_margin_share: float
    factors_picture: str
    hours_picture: str
    level_picture: str
    rests_on: str
    days: pd.DataFrame
    scenarios: pd.DataFrame
    classes: pd.DataFrame
    fuels: pd.DataFrame
    sites: pd.DataFrame
    interfaces: pd.DataFrame
    largest: pd.DataFrame
    others: pd.DataFrame


def accreditation_section(study: StudyResults, level: pd.DataFrame | None) -> AccreditationSection | None:
    """None for a reopened study whose tables are no longer there."""
    found = study.accreditation
    if not (len(found.resources) and len(found.classes) and len(found.hours)):
        return None
    resources = as_text(_largest_first(found.resources), (Line("class", "Class"), Line("status", "Status"), *_WORTH))
    listed = len(resources) if len(resources) <= _LARGEST + 10 else _LARGEST
    return AccreditationSection(
        reference=found.reference or "perfect capacity",
        mri_perfect_hours=show(found.mri_perfect_hours, 4),
        rmri_system=show(found.rmri_system, 4),
        zero_margin_share=found.hours.zero_margin_hours.sum() / found.hours.mri_hours.sum(),
        factors_picture=svg.bars(charts.factors(study)),
        hours_picture=svg.months_by_hours(charts.mri_hours(found)),
        level_picture="" if level is None else svg.lines(charts.level_curve(level), width=640, height=320),
        rests_on=rests_on.sentence(found),
        days=rests_on.days(found),
        scenarios=rests_on.scenarios(found),
        classes=_classes(found),
        fuels=shared_limits.fuels(found),
        sites=shared_limits.sites(found),
        interfaces=_interfaces(found.interfaces),
        largest=resources.iloc[:listed],
        others=resources.iloc[listed:],
    )


def _largest_first(table: pd.DataFrame) -> pd.DataFrame:
    return table.sort_values("capacity_mw", ascending=False, kind="stable")


def _classes(found: Accreditation) -> pd.DataFrame:
    """Each class's worth, the parts of its rMRI's error, and its rMRI in each season that has risk to speak of."""
    classes = _largest_first(found.classes)
    parts = with_parts(classes.filter(regex="^rmri"), ["rmri"]).drop(columns="rmri").add_prefix("rMRI ")
    seasons = [
        as_text(part.classes, [Line("rmri", f"rMRI, {name}", places=4)])
        for name, part in shared_limits.ranked_seasons(found).items()
    ]
    return pd.concat([as_text(classes, _WORTH), parts, *seasons], axis=1)


def _interfaces(table: pd.DataFrame) -> pd.DataFrame:
    if not len(table):
        return pd.DataFrame()
    return as_text(table.set_index(table["from"] + " → " + table["to"]), _INTERFACE)
