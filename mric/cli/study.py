"""`mric study`: market designs beside the optimum."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session

if TYPE_CHECKING:
    from mric import Study


def study(
    case: o.CaseName,
    designs: o.Designs = "native,ucap,mric",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write report.html, study.json and the tables here.")
    ] = None,
    force: o.Force = False,
    reference: o.Reference = None,
    elcc_by: o.ElccBy = "resource",
    solver: o.Solver = "highs",
    time_limit: o.TimeLimit = 300,
    fairness_checks: Annotated[
        bool, typer.Option(help="Judge each design out of sample, and try UCAP with other storage hours.")
    ] = True,
    json: o.Json = False,
    *,
    simulation: o.SimulationOptions,
) -> None:
    """Clear each market design, and compare their cost and reliability with the optimum's."""
    with session(), simulation.open(case) as loaded:
        from mric import run_study
        from mric.reporting import study_files

        if out is not None:
            study_files.check(loaded, out, force, inputs=o.factor_tables(designs))
        result = run_study(
            loaded,
            o.listed(designs),
            reference=reference,
            elcc_by=cast(Any, elcc_by),
            solver=solver,
            time_limit_seconds=time_limit,
            fairness_checks=fairness_checks,
        )
        if out is not None:
            result.write(out, overwrite=force)
    terminal.notes(result.notes)
    if json:
        terminal.json(result.to_dict())
    else:
        _show(result)
    if out is not None:
        terminal.say(f"Wrote {out / 'report.html'}, with study.json and the tables beside it.")


def _show(result: Study) -> None:
    from mric.reporting import side_by_side, wording

    terminal.heading(result.case.name, result.accreditation.system, result.accreditation.simulation, doubt=False)
    terminal.table(side_by_side.comparison(result))
    terminal.table(side_by_side.doubts(result), "Each ± in its two parts: outage draws / weather")
    terminal.table(side_by_side.prices(result), f"Prices, {result.case.market.price_unit}")
    terminal.table(
        side_by_side.pay_and_worth(result), "What a zone's mean native MW is paid, and is worth (± of draws only)"
    )
    terminal.table(side_by_side.storage_hours(result), "UCAP, by the hours that a store must last")
    terminal.line()
    terminal.facts(result.basis | {"Optimum": wording.bound(result.optimum)})
    if result.reference_independence:
        terminal.facts({"Reference": wording.independence(result.reference_independence)})
    terminal.line()
    terminal.line(result.finding, bold=True)
