"""`mric assess`: a case's risk."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session

if TYPE_CHECKING:
    from adequacy import Assessment
    from mric.studies.planning import Planning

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
_PLANNING_MEANINGS = {
    "requirement_mw": "native MW of the existing mix that just meet the criterion",
    "requirement_mric_mw": "the same in MRIC",
    "median_peak_mw": "peak load of the median scenario",
    "reserve_margin": "requirement over that peak, less 1",
}


def assess(
    case: o.CaseName,
    json: o.Json = False,
    planning: Annotated[
        bool, o.flag("--planning", "Also find the capacity requirements, and risk by month, by scenario and by event.")
    ] = False,
    *,
    simulation: o.SimulationOptions,
) -> None:
    """Simulate a case's risk: LOLE, EUE and the other metrics."""
    with session(), simulation.open(case) as loaded:
        from mric import assess_case, plan_case
        from mric.reporting import records

        plan = plan_case(loaded) if planning else None
        result = plan.assessment if plan else assess_case(loaded)
    if loaded.system.interfaces and loaded.calibrate != "none":
        terminal.say("Note: The base case meets the criterion without interface limits. This is the risk with them.")
    terminal.notes((plan or result).notes)
    if json:
        return terminal.json(records.of_planning(plan) if plan else records.of_assessment(result))
    terminal.heading(loaded.name, result.system, result.simulation)
    _show(result)
    if plan:
        _show_planning(plan)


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


def _show_planning(plan: Planning) -> None:
    import pandas as pd

    from adequacy.interface import flatten

    rows = {
        name: flatten({"value": x}) | {"meaning": _PLANNING_MEANINGS[name]} for name, x in plan.requirements.items()
    }
    terminal.table(pd.DataFrame.from_dict(rows, orient="index").rename_axis("figure"), "Requirement", parts=["value"])
    local = {zone: flatten({"local_requirement_mw": mw}) for zone, mw in plan.local_requirement_mw.items() if mw}
    zones = pd.DataFrame.from_dict(local, orient="index").rename_axis("zone")
    terminal.table(zones, "Native MW needed inside each import zone", parts=["local_requirement_mw"])
    risk = "^(lole_days|lolh_hours|eue_mwh)"
    terminal.table(plan.by_month[plan.by_month.eue_mwh != 0].filter(regex=risk), "Months with risk")
    if len(plan.by_scenario) > 1:
        terminal.table(
            plan.by_scenario.filter(regex=f"^probability|^peak_mw|{risk}"), "Each scenario's part of the risk"
        )
    terminal.table(plan.events, "Size of an event, by quantile")
