"""`mric stress`: a demand curve under shocks."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session

if TYPE_CHECKING:
    from mric.studies.stress import Curve


def stress(
    case: o.CaseName,
    supply_sd: Annotated[
        float | None, typer.Option(metavar="MW", help="Standard deviation of shocks to supply, in MW of the base mix.")
    ] = None,
    demand_sd: Annotated[float | None, typer.Option(metavar="MW", help="The same of shocks to demand.")] = None,
    draws: Annotated[int, typer.Option(metavar="N", help="Auctions to clear for each design.")] = 10_000,
    curve: Annotated[
        str | None,
        typer.Option(
            metavar="POINTS",
            help="In place of the case's curve: mri, or points of requirement:Net CONE such as 0.99:1.75,1.045:0.",
        ),
    ] = None,
    designs: o.Designs = "native,ucap,mric",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write report.html, stress.json and the tables here.")
    ] = None,
    force: o.Force = False,
    solver: o.Solver = "highs",
    time_limit: o.TimeLimit = 300,
    json: o.Json = False,
    *,
    simulation: o.SimulationOptions,
) -> None:
    """Judge a demand curve under shocks: how much prices swing, and how often the criterion is missed."""
    with session(), simulation.open(case) as loaded:
        import mric
        from adequacy import InputError
        from mric.reporting import under_shocks

        if supply_sd is None and demand_sd is None:
            raise InputError("give --supply-sd MW, --demand-sd MW, or both: the sizes of the shocks.")
        if out is not None:
            under_shocks.FOLDER.check(out, force, [*loaded.files, *o.factor_tables(designs)])
        result = mric.stress(
            loaded,
            o.listed(designs),
            supply_sd_mw=supply_sd or 0.0,
            demand_sd_mw=demand_sd or 0.0,
            draws=draws,
            curve=None if curve is None else _curve(curve),
            solver=solver,
            time_limit_seconds=time_limit,
        )
        if out is not None:
            result.write(out, overwrite=force)
    terminal.notes(result.notes)
    if json:
        terminal.json(result.to_dict())
    else:
        terminal.heading(loaded.name, result.system, loaded.simulation, doubt=False)
        terminal.table(under_shocks.comparison(result))
        terminal.table(under_shocks.prices(result), f"Prices by place, {loaded.market.price_unit}")
        terminal.line()
        terminal.facts(under_shocks.facts(result))
        terminal.line()
        terminal.line(result.finding, bold=True)
    if out is not None:
        terminal.say(f"Wrote {out / 'report.html'}, with stress.json and the tables beside it.")


def _curve(text: str) -> Curve:
    from adequacy import InputError

    if text == "mri":
        return "mri"
    try:
        return [
            (float(fraction), float(multiple)) for fraction, multiple in (part.split(":") for part in text.split(","))
        ]
    except ValueError:
        raise InputError(f"{text!r} is neither mri nor points such as 0.99:1.75,1.045:0.", field="--curve") from None
