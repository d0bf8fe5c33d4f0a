"""`mric accredit`: what each resource is worth."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session

if TYPE_CHECKING:
    from accreditation import Accreditation

_MOST_HOURS = 15


def accredit(
    case: o.CaseName,
    methods: Annotated[
        str, typer.Option(help="Any of mric, icap, ucap, qc, mric-class, dlol, aelcc and melcc, with commas between.")
    ] = "mric",
    by: Annotated[str, typer.Option(help="resource or class.")] = "resource",
    reference: o.Reference = None,
    explain: Annotated[
        bool, o.flag("--explain", "Also show the hours, days and years that hold the risk, and storage's components.")
    ] = False,
    elcc_metric: Annotated[
        str | None, typer.Option(help="What ELCCs hold equal, such as lole_days or eue_mwh.")
    ] = None,
    elcc_step_mw: Annotated[float | None, typer.Option(help="The step of marginal ELCC.")] = None,
    perturbation_mw: Annotated[
        float | None, typer.Option(help="Find MRIs as the paper does: one run for each resource, this much larger.")
    ] = None,
    json: o.Json = False,
    *,
    simulation: o.SimulationOptions,
) -> None:
    """Find what each resource is worth: MRI, rMRI, MRIC and their rivals."""
    with session(), simulation.open(case) as loaded:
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
    terminal.notes(result.notes)
    if json:
        return terminal.json(records.of_accreditation(result))
    terminal.heading(loaded.name, result.system, result.simulation)
    _show(result, by, explain)


def _show(result: Accreditation, by: str, explain: bool) -> None:
    from mric.reporting import rests_on, shared_limits

    left_out = ["kind", *result.table.filter(like="mri_hours")] if by == "resource" else []
    table = result.table.drop(columns=left_out, errors="ignore")
    for name, part in shared_limits.ranked_seasons(result).items():
        rmri = part.table.filter(regex="^rmri")
        table = table.join(rmri.set_axis([f"rmri {name}{key.removeprefix('rmri')}" for key in rmri.columns], axis=1))
    terminal.table(table, parts=["rmri"])
    terminal.table(
        result.zones, "MRI of perfect capacity in each zone, with interface limits", parts=list(result.zones.columns)
    )
    terminal.table(result.interfaces, "MRI of interface limits", index=False)
    terminal.table(shared_limits.fuels(result), "What one more MWh of each fuel, in each of its periods, saves")
    terminal.table(shared_limits.sites(result), "Each part's share of its site")
    if explain:
        hours = result.hours[result.hours.mri_hours > 0].sort_values("mri_hours", ascending=False).head(_MOST_HOURS)
        terminal.table(hours.reset_index(), "The months and hours of day that matter most", index=False)
        terminal.table(rests_on.days(result), "The days that matter most")
        terminal.table(rests_on.scenarios(result), "The scenarios that matter most")
        terminal.table(result.components, "Capacity and energy components")
    terminal.line()
    terminal.line(
        f"MRI of perfect capacity: {result.mri_perfect_hours!r} hours a year. System rMRI: "
        f"{result.rmri_system!r}, against {result.reference or 'perfect capacity'}. {rests_on.sentence(result)}"
    )
