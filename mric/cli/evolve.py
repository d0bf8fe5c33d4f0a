"""`mric evolve`: years of entry and exit under each design."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session


def _of_investors(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Load, entry and exit")


def evolve(
    case: o.CaseName,
    years: Annotated[int, typer.Option(metavar="N", help="Auctions in a row. The first is the case's study.")] = 10,
    designs: o.Designs = "native,ucap,mric",
    load_growth: Annotated[float, _of_investors("RATE", "A year: 0.02 is 2%.")] = 0.01,
    going_forward_share: Annotated[
        float, _of_investors("SHARE", "The part of its first prices that a plant offers once it is built.")
    ] = 0.3,
    years_to_exit: Annotated[int, _of_investors("N", "A resource retires after so many years with no sale.")] = 2,
    candidate_supply: Annotated[
        float,
        _of_investors("TIMES", "Each later year has the case's candidates afresh, at this many times their size."),
    ] = 1.0,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write report.html, evolve.json and the tables here. A rerun continues after a kill."
        ),
    ] = None,
    force: o.Force = False,
    elcc_by: o.ElccBy = "resource",
    solver: o.Solver = "highs",
    time_limit: o.TimeLimit = 300,
    json: o.Json = False,
    *,
    simulation: o.SimulationOptions,
) -> None:
    """Repeat accreditation and auction as load grows, and see what fleet each design builds."""
    with session(), simulation.open(case) as loaded:
        import mric
        from mric.reporting import evolution

        result = mric.evolve(
            loaded,
            o.listed(designs),
            years=years,
            load_growth=load_growth,
            going_forward_share=going_forward_share,
            years_to_exit=years_to_exit,
            candidate_supply=candidate_supply,
            out=out,
            overwrite=force,
            elcc_by=cast(Any, elcc_by),
            solver=solver,
            time_limit_seconds=time_limit,
        )
    terminal.notes(result.notes)
    if json:
        terminal.json(result.to_dict())
    else:
        terminal.heading(loaded.name, result.system, result.simulation, doubt=False)
        for design, table in evolution.by_year(result).items():
            terminal.table(table, design)
        terminal.table(evolution.comparison(result))
        terminal.line()
        terminal.facts(evolution.facts(result))
        terminal.line()
        terminal.line(result.finding, bold=True)
    if out is not None:
        terminal.say(f"Wrote {out / 'report.html'}, with evolve.json and the tables beside it.")
