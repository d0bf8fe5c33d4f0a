"""`mric compare`: what-ifs beside their base."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session


def compare(
    case: o.CaseName,
    what_ifs: Annotated[Path, typer.Argument(metavar="WHAT_IFS.toml", help="A file with a table for each what-if.")],
    designs: o.Designs = "native,ucap,mric",
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Write report.html, compare.json and the tables here. A stopped run continues."
        ),
    ] = None,
    force: o.Force = False,
    reference: o.Reference = None,
    elcc_by: o.ElccBy = "resource",
    solver: o.Solver = "highs",
    time_limit: o.TimeLimit = 300,
    json: o.Json = False,
    *,
    simulation: o.SimulationOptions,
) -> None:
    """Ask what if a unit retires, load grows or a rule changes, with the base's load and VOLL held."""
    with session(), simulation.open(case) as loaded:
        import mric
        from mric.reporting import comparison_tables, comparison_words, wording

        asked: dict[str, Any] = {
            "reference": reference,
            "elcc_by": elcc_by,
            "solver": solver,
            "time_limit_seconds": time_limit,
        }
        result = mric.compare(loaded, what_ifs, o.listed(designs), out=out, overwrite=force, **asked)
    terminal.notes(result.notes)
    if json:
        terminal.json(result.to_dict())
    else:
        terminal.line(loaded.name, bold=True)
        terminal.line(comparison_words.held(result))
        for design in result.designs:
            terminal.table(comparison_tables.headline(result, design), f"Under {wording.title(design)}")
        for name, finding in result.findings.items():
            terminal.line()
            terminal.line(f"{name}. {comparison_words.describe(result.case, result.what_ifs[name])}", bold=True)
            terminal.line(finding)
    if out is not None:
        terminal.say(f"Wrote {out / 'report.html'}, with compare.json and the tables beside it.")
