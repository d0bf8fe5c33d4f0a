"""The days and the weather years that hold an answer's MRI hours, as text."""

from __future__ import annotations

import pandas as pd

from accreditation import Accreditation
from adequacy import Assessment
from mric.reporting.numbers import Line, as_text, show

_SHARE = Line("share", "Share of MRI hours, %", per=0.01)
_MOST_SCENARIOS = 20


def sentence(result: Assessment | Accreditation) -> str:
    """How few days the risk rests on. Empty if there is no risk."""
    if result.effective_risk_days is None or result.risk_days.empty:
        return ""
    return (
        f"The risk rests in effect on {show(result.effective_risk_days)} days, and the worst day holds "
        f"{result.risk_days.share.max():.0%} of the MRI hours."
    )


def days(result: Assessment | Accreditation) -> pd.DataFrame:
    """The worst days, by date if they have one. Their scenario is named where there are several."""
    table = result.risk_days
    if table.empty:
        return table
    labels = table["date"] if "date" in table else "day " + table["day"].astype(str)
    if len(result.scenario_shares) > 1:
        pairs = zip(labels, table.scenario, strict=True)
        labels = pd.Series([day if day.startswith(f"{name}-") else f"{day} of {name}" for day, name in pairs])
    return as_text(table.set_index(labels.rename("Day")), [_SHARE])


def scenarios(result: Assessment | Accreditation) -> pd.DataFrame:
    """The scenarios that hold most, beside their probability. Empty with only one."""
    table = result.scenario_shares
    if len(table) < 2:
        return pd.DataFrame()
    largest = table.sort_values("share", ascending=False, kind="stable").head(_MOST_SCENARIOS)
    return as_text(largest.rename_axis("Scenario"), [Line("probability", "Probability, %", per=0.01), _SHARE])
