"""Commands about adequacy and accreditation."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import say, session

if TYPE_CHECKING:
    from adequacy import Simulation, System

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


def heading(name: str, system: System, simulation: Simulation) -> None:
    how = (
        "exact method"
        if simulation.method == "exact"
        else f"{simulation.samples:,} samples, seed {simulation.seed}; ± is one standard error"
    )
    moved = f"load × {system.load_scale:.5f}; " * (
        system.load_scale != 1
    ) + f"load {system.load_shift_mw:+,.1f} MW; " * bool(system.load_shift_mw)
    terminal.line(name, bold=True)
    terminal.line(moved + how)


def assess(
    case: o.CaseName,
    json: o.Json = False,
    samples: o.Samples = None,
    seed: o.Seed = None,
    threads: o.Threads = None,
    method: o.Method = None,
    sampling: o.Sampling = None,
    precision: o.Precision = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Simulate a case's risk: LOLE, EUE and the other metrics."""
    given = locals()
    with session(), o.opened(case, given) as loaded:
        import pandas as pd

        from mric import assess_case
        from mric.reporting import records

        result = assess_case(loaded)
    if loaded.system.interfaces and loaded.calibrate != "none":
        say("Note: Load meets the criterion without interface limits. This is the risk with them.")
    if json:
        return terminal.json(records.of_assessment(result))
    heading(loaded.name, result.system, result.simulation)
    rows = {name: (repr(estimate), _MEANINGS[name]) for name, estimate in result.metrics.items()}
    terminal.table(pd.DataFrame.from_dict(rows, orient="index", columns=["value", "meaning"]).rename_axis("metric"))
    if len(result.zones):
        terminal.table(result.zones.filter(regex="^(lole_days|lolh_hours|eue_mwh|mri_perfect_hours)"), "By zone")


def accredit(
    case: o.CaseName,
    methods: Annotated[
        str, typer.Option(help="Any of mric, icap, ucap, aelcc and melcc, with commas between.")
    ] = "mric",
    by: Annotated[str, typer.Option(help="resource or class.")] = "resource",
    reference: o.Reference = None,
    explain: Annotated[bool, o.flag("--explain", "Also show when MRI hours fall, and storage's components.")] = False,
    elcc_metric: Annotated[
        str | None, typer.Option(help="What ELCCs hold equal, such as lole_days or eue_mwh.")
    ] = None,
    elcc_step_mw: Annotated[float | None, typer.Option(help="The step of marginal ELCC.")] = None,
    perturbation_mw: Annotated[
        float | None, typer.Option(help="Find MRIs as the paper does: one run for each resource, this much larger.")
    ] = None,
    json: o.Json = False,
    samples: o.Samples = None,
    seed: o.Seed = None,
    threads: o.Threads = None,
    method: o.Method = None,
    sampling: o.Sampling = None,
    precision: o.Precision = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Find what each resource is worth: MRI, rMRI, MRIC and their rivals."""
    given = locals()
    with session(), o.opened(case, given) as loaded:
        from mric import accredit_case
        from mric.reporting import records

        rule: dict[str, Any] = {
            name: value for name, value in (("metric", elcc_metric), ("step_mw", elcc_step_mw)) if value is not None
        }
        asked: dict[str, Any] = {
            "methods": o.listed(methods),
            "by": by,
            "reference": reference,
            "perturbation_mw": perturbation_mw,
        }
        result = accredit_case(replace(loaded, elcc=replace(loaded.elcc, **rule)), **asked)
    for note in result.notes:
        say(f"Note: {note}")
    if json:
        return terminal.json(records.of_accreditation(result))
    heading(loaded.name, result.system, result.simulation)
    table = result.table.drop(
        columns=["kind", "mri_hours", "mri_hours_stderr"] if by == "resource" else [], errors="ignore"
    )
    for name, part in result.seasons.items():
        table[[f"rmri {name}", f"rmri {name}_stderr"]] = part.table[["rmri", "rmri_stderr"]]
    terminal.table(table)
    if len(result.zones):
        terminal.table(result.zones, "MRI of perfect capacity in each zone, with interface limits")
        terminal.table(result.interfaces, "MRI of interface limits", index=False)
    if explain:
        hours = result.hours.sort_values("mri_hours", ascending=False).head(15)
        terminal.table(
            hours[hours.mri_hours > 0].reset_index(), "The months and hours of day that matter most", index=False
        )
        if len(result.components):
            terminal.table(result.components, "Capacity and energy components")
    terminal.line()
    terminal.line(
        f"MRI of perfect capacity: {result.mri_perfect_hours!r} hours a year. System rMRI: "
        f"{result.rmri_system!r}, against {result.reference or 'perfect capacity'}."
    )


def paper(
    json: o.Json = False,
    samples: o.Samples = None,
    seed: o.Seed = None,
    threads: o.Threads = None,
    method: o.Method = None,
    sampling: o.Sampling = None,
    precision: o.Precision = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Rerun Tables 1-4 of Zhao, Zheng, Schiro and Wang, beside their published values."""
    given = locals()
    with session(), o.opened("paper", given) as loaded:
        from mric.reporting import records
        from mric.studies import published
        from mric.studies.paper import rerun

        risk, tables, notes = rerun(loaded)
    for note in notes:
        say(f"Note: {note}")
    if json:
        return terminal.json(records.of_assessment(risk) | tables)
    heading(loaded.name, risk.system, risk.simulation)
    terminal.line(
        f"LOLE {risk.lole_days!r} days a year (paper: 0.1). "
        f"Events last {risk.event_hours!r} hours (paper: {published.EVENT_HOURS})."
    )
    titles = (
        "Accredited MW",
        "Factors of 2-hour and 8-hour storage",
        "A group, and the sum of its members",
        "Factors under two references",
    )
    for number, (title, table) in enumerate(zip(titles, tables.values(), strict=True), 1):
        shown = table.assign(fitted=table.fitted.map({True: "fitted", False: ""})).rename(
            columns=lambda name: name.replace("_factor", "").replace("c_mw", "c")
        )
        terminal.table(shown.rename(columns={"fitted": ""}), f"Table {number}. {title}")
    terminal.line()
    terminal.line(
        "The paper's load and profiles are unpublished. Ours are generated, and fitted to its intermittent "
        "MRICs, its event length, and the slope of risk that its thermal MRICs imply."
    )
