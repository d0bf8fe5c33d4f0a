"""`mric check`: whether files can be read."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session

if TYPE_CHECKING:
    from cases import Case


def check(case: o.CaseName, json: o.Json = False) -> None:
    """List every problem in a case or an auction folder, without simulating."""
    with session() as notes:
        from cases import CaseError, load_auction, load_case

        try:
            alone = (Path(case) / "auction.toml").exists() and not (Path(case) / "case.toml").exists()
            facts = {"offers": len(load_auction(case).offers)} if alone else sizes_of(load_case(case))
        except CaseError as error:
            for problem in error.problems:
                terminal.say(f"Error: {problem}")
            if json:
                terminal.json({"valid": False, "problems": error.problems, "notes": notes})
            raise typer.Exit(2) from None
    if json:
        return terminal.json({"valid": True, "problems": [], "notes": notes, **facts})
    terminal.line("No problems found.", bold=True)
    for name, value in facts.items():
        terminal.line(f"  {name}: {value:,.10g}" if isinstance(value, int | float) else f"  {name}: {value}")


def sizes_of(case: Case) -> dict[str, object]:
    system = case.system
    return {
        "name": case.name,
        "resources": len(system.resources),
        "existing_mw": float(system.base_mw.sum()),
        "candidate_mw": float((system.native_mw - system.base_mw).sum()),
        "hours": system.hours,
        "scenarios": len(system.scenario_names),
        "zones": len(system.zones),
        "interfaces": len(system.interfaces),
        "peak_mw": float(system.total_load_mw.max()),
        "offers": len(case.offers),
    }
