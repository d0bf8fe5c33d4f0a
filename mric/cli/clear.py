"""`mric clear`: one auction, with no adequacy model."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session

_MOST_AWARDS = 60


def clear(
    folder: Annotated[Path, typer.Argument(help="A folder with auction.toml, offers.csv and demand.csv.")],
    solver: o.Solver = "highs",
    gap: Annotated[float, typer.Option(help="With lumpy offers, the relative gap in surplus at which to stop.")] = 1e-6,
    time_limit: o.TimeLimit = 300,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write awards.csv, blocks.csv and clearing.json here.")
    ] = None,
    lp: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the solved model as an LP file.")] = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Clear an auction from its offers and demand curves, with no adequacy model."""
    with session():
        import pandas as pd

        import auction
        from cases import load_auction
        from cases.interface import check_free, dumps, new_file, new_folder, write_csv
        from mric.reporting import records

        for path, is_folder in ((out, True), (lp, False)):
            if path is not None:
                check_free(path, force, is_folder)
        result = auction.clear(load_auction(folder), solver=solver, gap=gap, time_limit_seconds=time_limit)
        if out is not None:
            with new_folder(out, force) as draft:
                write_csv(result.awards, draft / "awards.csv")
                write_csv(result.blocks, draft / "blocks.csv")
                (draft / "clearing.json").write_text(dumps(records.of_clearing(result)) + "\n", "utf-8")
        if lp is not None:
            with new_file(lp, force) as draft:
                result.model.write(str(draft), format="lp", io_options={"symbolic_solver_labels": True})
    if json:
        return terminal.json(records.of_clearing(result))
    awards = result.awards.drop(
        columns=["cost", *["zone"] * (not result.auction.zones), *["make_whole"] * (not result.make_whole)]
    )
    terminal.table(awards.head(_MOST_AWARDS), "Awards", index=False)
    if len(awards) > _MOST_AWARDS:
        terminal.line(f"... and {len(awards) - _MOST_AWARDS:,} more. Use --out or --json for all.")
    if len(result.rejected):
        terminal.table(
            result.rejected[["resource", "offered_mw", "min_mw", "offer_price", "cleared_mw", "price"]].head(
                _MOST_AWARDS
            ),
            "Rejected although in the money",
            index=False,
        )
    terminal.table(pd.DataFrame({"cleared_mw": result.totals_mw, result.auction.price_unit: result.prices}), "Prices")
    terminal.line()
    terminal.line(
        f"Load pays ${result.load_payment:,.0f} a year: ${result.payments:,.0f} to resources "
        f"(${result.make_whole:,.0f} of it make-whole) and ${result.congestion_rent:,.0f} of congestion rent."
    )
    terminal.line(
        f"Surplus is ${result.surplus:,.0f} a year" + f", within a gap of {result.gap:.1g}" * bool(result.gap) + "."
    )
