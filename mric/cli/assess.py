"""`mric assess`: a case's risk."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session

if TYPE_CHECKING:
    from adequacy import Assessment

_MOST_DAYS = 5
_MEANINGS = {
    "lole_days": "days a year with any shortfall",
    "lole_peak_days": "days a year short in their peak hour",
    "lolh_hours": "short hours a year",
    "lolf_events": "events a year",
    "eue_mwh": "unserved energy, MWh a year",
    "neue_ppm": "unserved energy, parts per million of load",
    "event_hours": "mean length of an event",
    "cvar95_mwh": "unserved energy in the worst 5% of years",
    "mri_perfect_hours": "MWh saved by one more perfect MW",
}


def assess(
    case: o.CaseName,
    json: o.Json = False,
    *,
    simulation: o.SimulationOptions,
) -> None:
    """Simulate a case's risk: LOLE, EUE and the other metrics."""
    with session(), simulation.open(case) as loaded:
        from mric import assess_case
        from mric.reporting import records

        result = assess_case(loaded)
    if loaded.system.interfaces and loaded.calibrate != "none":
        terminal.say("Note: Load meets the criterion without interface limits. This is the risk with them.")
    terminal.notes(result.notes)
    if json:
        return terminal.json(records.of_assessment(result))
    terminal.heading(loaded.name, result.system, result.simulation)
    _show(result)


def _show(result: Assessment) -> None:
    import pandas as pd

    from adequacy.interface import flatten
    from mric.reporting import rests_on

    rows = {name: flatten({"value": found}) | {"meaning": _MEANINGS[name]} for name, found in result.metrics.items()}
    terminal.table(pd.DataFrame.from_dict(rows, orient="index").rename_axis("metric"), parts=["value"])
    terminal.table(result.zones.filter(regex="^(lole_days|lolh_hours|eue_mwh|mri_perfect_hours)"), "By zone")
    terminal.table(rests_on.days(result).head(_MOST_DAYS), "The days that matter most")
    if sentence := rests_on.sentence(result):
        terminal.line()
        terminal.line(sentence)
