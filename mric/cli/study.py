"""`mric study`: market designs beside the optimum."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session


def study(
    case: o.CaseName,
    designs: Annotated[str, typer.Option(help=o.DESIGNS)] = "native,ucap,mric",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write report.html, study.json and the tables here.")
    ] = None,
    force: o.Force = False,
    reference: o.Reference = None,
    elcc_by: Annotated[str, typer.Option(help="Whether ELCC designs accredit each resource or class.")] = "resource",
    solver: o.Solver = "highs",
    time_limit: o.TimeLimit = 300,
    json: o.Json = False,
    *,
    simulation: o.SimulationOptions,
) -> None:
    """Clear each market design, and compare their cost and reliability with the optimum's."""
    with session(), simulation.open(case) as loaded:
        from mric import run_study
        from mric.reporting import study_files, wording

        if out is not None:
            study_files.check(
                loaded, out, force, inputs=[Path(name) for name in o.listed(designs) if Path(name).suffix]
            )
        asked: dict[str, Any] = {
            "reference": reference,
            "elcc_by": elcc_by,
            "solver": solver,
            "time_limit_seconds": time_limit,
        }
        result = run_study(loaded, o.listed(designs), **asked)
        if out is not None:
            result.write(out, overwrite=force)
    terminal.notes(result.notes)
    if json:
        terminal.json(result.to_dict())
    else:
        terminal.heading(loaded.name, result.accreditation.system, result.accreditation.simulation)
        terminal.table(wording.comparison(result.summary, result.optimum, loaded.market))
        if len(result.prices) > len(result.summary):
            terminal.table(wording.prices(result.prices), f"Prices, {loaded.market.price_unit}")
        terminal.line()
        terminal.line(result.finding, bold=True)
        terminal.line()
        terminal.line(f"VOLL is ${result.voll_per_mwh!r} per MWh. {wording.bound(result.optimum)}")
        terminal.line(wording.independence(result.reference_independence))
    if out is not None:
        terminal.say(f"Wrote {out / 'report.html'}, with study.json and the tables beside it.")
