"""`mric screen`: who could move the price, in an auction or under each of a case's designs."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session

if TYPE_CHECKING:
    import pandas as pd

_MOST_OWNERS = 15


def screen(
    source: Annotated[
        str, typer.Argument(metavar="FOLDER|CASE", help="An auction's folder, or a case, with a column of owners.")
    ],
    designs: Annotated[
        str | None, typer.Option(help=f"For a case. {o.DESIGNS} By default native, ucap and mric.", show_default=False)
    ] = None,
    no_withholding: Annotated[bool, o.flag("--no-withholding", "Find only shares and pivotal owners.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write report.html, screen.json and the tables here.")
    ] = None,
    force: o.Force = False,
    solver: o.Solver = "highs",
    time_limit: o.TimeLimit = 300,
    json: o.Json = False,
    *,
    simulation: o.SimulationOptions,
) -> None:
    """Screen owners for market power: concentration, pivotal suppliers, and the gain from withholding."""
    folder = Path(source)
    with session():
        import mric
        from adequacy import InputError
        from cases import load_auction
        from mric.reporting import screens
        from mric.studies.options import Options
        from mric.studies.screening import screen_auction

        if (folder / "auction.toml").exists() and not (folder / "case.toml").exists():
            if designs is not None or simulation != o.SimulationOptions():
                raise InputError(
                    f"{source} is an auction, which has no designs and no simulation. Leave those options out."
                )
            auction = load_auction(folder)
            if out is not None:
                screens.FOLDER.check(out, force)
            found = screen_auction(auction, Options(solver=solver, time_limit_seconds=time_limit), not no_withholding)
            if out is not None:
                screens.write_auction(found, folder.resolve().name, auction.price_unit, out, force)
            record, (summary, owners) = screens.of_auction(found, auction.price_unit), screens.tables_of(found)
        else:
            with simulation.open(source) as case:
                chosen = "native,ucap,mric" if designs is None else designs
                if out is not None:
                    screens.FOLDER.check(out, force, [*case.files, *o.factor_tables(chosen)])
                result = mric.screen(
                    case, o.listed(chosen), withholding=not no_withholding, solver=solver, time_limit_seconds=time_limit
                )
            if out is not None:
                result.write(out, overwrite=force)
            record, summary, owners = result.to_dict(), result.summary, result.owners
    terminal.notes(record["notes"])
    if json:
        terminal.json(record)
    else:
        _show(record.get("case", source), summary, owners, record.get("basis", screens.METHOD))
    if out is not None:
        terminal.say(f"Wrote {out / 'report.html'}, with screen.json and the tables beside it.")


def _show(name: str, summary: pd.DataFrame, owners: pd.DataFrame, facts: Mapping[str, str]) -> None:
    from mric.reporting import screens

    terminal.line(name, bold=True)
    for place, table in screens.by_owner(owners).items():
        terminal.table(table.head(_MOST_OWNERS), place)
        if len(table) > _MOST_OWNERS:
            terminal.line(f"... and {len(table) - _MOST_OWNERS:,} smaller. Use --out or --json for all.")
    terminal.table(screens.concentration(summary))
    terminal.line()
    terminal.facts(facts)
    terminal.line()
    terminal.line(screens.finding(summary, owners), bold=True)
