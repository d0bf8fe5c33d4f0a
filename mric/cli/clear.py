"""`mric clear`: one auction, with no adequacy model."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session

if TYPE_CHECKING:
    from auction import Clearing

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
        import auction
        from cases import load_auction
        from mric.reporting import clearing_files, records

        loaded = load_auction(folder)
        clearing_files.check(out, lp, force)
        result = auction.clear(loaded, solver=solver, gap=gap, time_limit_seconds=time_limit)
        clearing_files.write(result, out, lp, force)
    if json:
        return terminal.json(records.of_clearing(result))
    _show(result)


def _show(result: Clearing) -> None:
    import pandas as pd

    has_news = {
        "cost": False,
        "zone": bool(result.auction.zones),
        "make_whole": bool(result.make_whole),
        "committed_mw": result.auction.pricing == "partial",
    }
    awards = result.awards[[name for name in result.awards.columns if has_news.get(name, True)]]
    terminal.table(awards.head(_MOST_AWARDS), "Awards", index=False)
    if len(awards) > _MOST_AWARDS:
        terminal.line(f"... and {len(awards) - _MOST_AWARDS:,} more. Use --out or --json for all.")
    if len(result.rejected):
        rejected = result.rejected[["resource", "offered_mw", "min_mw", "offer_price", "cleared_mw", "price"]]
        terminal.table(rejected.head(_MOST_AWARDS), "Rejected although in the money", index=False)
    terminal.table(pd.DataFrame({"cleared_mw": result.totals_mw, result.auction.price_unit: result.prices}), "Prices")
    terminal.line()
    terminal.line(
        f"Load pays ${result.load_payment:,.0f} a year: ${result.payments:,.0f} to resources "
        f"(${result.make_whole:,.0f} of it make-whole) and ${result.congestion_rent:,.0f} of congestion rent."
    )
    within = f", within a gap of {result.gap:.1g}" if result.gap else ""
    terminal.line(f"Surplus is ${result.surplus:,.0f} a year{within}.")
