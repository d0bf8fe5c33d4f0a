"""`mric sweep`: a study repeated while one input moves."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session


def sweep(
    case: o.CaseName,
    over: Annotated[
        str, typer.Option(help="size (MW), load or price (factors on load or offers), net_cone, criterion or seed.")
    ],
    values: Annotated[str, typer.Option(help="Numbers with commas between.")],
    of: Annotated[
        str | None, typer.Option(metavar="NAME", help="The class or resource whose size or offers move.")
    ] = None,
    designs: Annotated[str | None, typer.Option(help=f"{o.DESIGNS} Over size, none by default.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save each finished point in this CSV file. A rerun continues from them."),
    ] = None,
    force: o.Force = False,
    json: o.Json = False,
    *,
    simulation: o.SimulationOptions,
) -> None:
    """Repeat a study while one input moves, and print one row a point."""
    with session(), simulation.open(case) as loaded:
        import mric
        from adequacy import InputError

        try:
            numbers = [float(value) for value in o.listed(values)]
        except ValueError:
            raise InputError(f"{values!r} is not a list of numbers such as 0,500,1000.", field="--values") from None
        axis: Any = over.replace("-", "_")
        table = mric.sweep(
            loaded, axis, numbers, of=of, designs=o.listed(designs) if designs else None, out=out, overwrite=force
        )
    if json:
        return terminal.json({"over": axis, "of": of, "points": table})
    if "voll_per_mwh" not in table:
        shown = "^(rmri|mri_|eue|load_scale|capacity_scale)"
    elif axis == "load":
        shown = "^(rmri$|rmri_(weather_)?stderr)|load_payment|efficiency_loss"
    else:
        shown = "^(rmri|voll)|efficiency_loss"
    terminal.table(table.iloc[:, :1].join(table.filter(regex=shown)), loaded.name, index=False)
