"""`mric curve`: one design's demand curves."""

from __future__ import annotations

from typing import Annotated

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session


def curve(
    case: o.CaseName,
    design: Annotated[
        str, typer.Option(help="native, ucap, qc, mric, mric-class, dlol, aelcc, melcc, or a table of factors.")
    ] = "native",
    reference: o.Reference = None,
    json: o.Json = False,
    *,
    simulation: o.SimulationOptions,
) -> None:
    """Build the demand curves of one design."""
    with session(), simulation.open(case) as loaded:
        from adequacy.interface import flatten
        from mric import demand_curves
        from mric.reporting import basis, records

        result = demand_curves(loaded, design, reference=reference)
    terminal.notes(result.notes)
    if json:
        record = flatten({"voll_per_mwh": result.voll_per_mwh}) | {
            "design": design,
            "price_unit": loaded.market.price_unit,
            "curves": result.points,
        }
        return terminal.json(record | records.provenance(result.system, result.simulation))
    terminal.heading(loaded.name, result.system, result.simulation)
    terminal.facts({"Value of lost load": basis.voll(result.voll_per_mwh, loaded.market)})
    for name, points in result.points.items():
        terminal.table(points, f"{name}: {design} MW, {loaded.market.price_unit}", index=False, parts=["price"])
