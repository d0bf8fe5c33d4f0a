"""How a study shows itself in Jupyter."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape

from adequacy.plumbing import html
from mric.reporting import side_by_side
from mric.studies.results import StudyResults


def of_study(study: StudyResults, finding: str, basis: Mapping[str, str]) -> str:
    """The finding, the designs side by side, the parts of their errors, and what they rest on. All text is escaped."""
    tables = html(study.case.name, side_by_side.comparison(study))
    if len(doubts := side_by_side.doubts(study)):
        tables += html("Each ± in its two parts: outage draws / weather", doubts)
    points = [f"<b>{escape(topic)}.</b> {escape(text)}" for topic, text in basis.items()]
    points += [f"<b>Note.</b> {escape(note)}" for note in study.notes]
    listed = "".join(f"<li>{point}</li>" for point in points)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(finding)}</p>{tables}<ul>{listed}</ul></div>'
