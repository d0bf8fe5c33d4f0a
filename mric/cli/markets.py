"""Commands about auctions and studies."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import say, session
from mric.cli.simulating import heading

_DESIGNS = (
    "Any of native, icap, ucap, mric, aelcc, melcc and mric-iterated, or a table of factors, with commas between."
)
_MOST_AWARDS = 60


def study(
    case: o.CaseName,
    designs: Annotated[str, typer.Option(help=_DESIGNS)] = "native,ucap,mric",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write report.html, study.json and the tables here.")
    ] = None,
    force: o.Force = False,
    reference: o.Reference = None,
    elcc_by: Annotated[str, typer.Option(help="Whether ELCC designs accredit each resource or class.")] = "resource",
    solver: o.Solver = "highs",
    time_limit: o.TimeLimit = 300,
    json: o.Json = False,
    samples: o.Samples = None,
    seed: o.Seed = None,
    threads: o.Threads = None,
    method: o.Method = None,
    sampling: o.Sampling = None,
    precision: o.Precision = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Clear each market design, and compare their cost and reliability with the optimum's."""
    given = locals()
    with session(), o.opened(case, given) as loaded:
        from cases.interface import check_free
        from mric import run_study
        from mric.reporting import wording

        if out is not None:
            check_free(out, force, folder=True)
        asked: dict[str, Any] = {
            "reference": reference,
            "elcc_by": elcc_by,
            "solver": solver,
            "time_limit_seconds": time_limit,
        }
        result = run_study(loaded, o.listed(designs), **asked)
        if out is not None:
            result.write(out, overwrite=force)
    for note in result.notes:
        say(f"Note: {note}")
    if json:
        terminal.json(result.to_dict())
    else:
        heading(loaded.name, result.accreditation.system, result.accreditation.simulation)
        terminal.table(wording.comparison(result.summary, result.optimum, loaded.market))
        if len(result.prices) > len(result.summary):
            terminal.table(wording.prices(result.prices), f"Prices, {loaded.market.price_unit}")
        terminal.line()
        terminal.line(result.finding, bold=True)
        terminal.line()
        terminal.line(f"VOLL is ${result.voll_per_mwh!r} per MWh. {wording.bound(result.optimum)}")
        terminal.line(wording.independence(result.reference_independence))
    if out is not None:
        say(f"Wrote {out / 'report.html'}, with study.json and the tables beside it.")


def curve(
    case: o.CaseName,
    design: Annotated[str, typer.Option(help="native, ucap, mric, aelcc, melcc, or a table of factors.")] = "native",
    reference: o.Reference = None,
    json: o.Json = False,
    samples: o.Samples = None,
    seed: o.Seed = None,
    threads: o.Threads = None,
    method: o.Method = None,
    sampling: o.Sampling = None,
    precision: o.Precision = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Build the demand curves of one design."""
    given = locals()
    with session(), o.opened(case, given) as loaded:
        from adequacy.interface import flatten
        from mric import demand_curves
        from mric.reporting import records

        result = demand_curves(loaded, design, reference=reference)
    for note in result.notes:
        say(f"Note: {note}")
    if json:
        record = flatten({"voll_per_mwh": result.voll_per_mwh}) | {
            "design": design,
            "price_unit": loaded.market.price_unit,
            "curves": result.points,
        }
        return terminal.json(record | records.provenance(result.system, result.simulation))
    heading(loaded.name, result.system, result.simulation)
    terminal.line(f"VOLL is ${result.voll_per_mwh!r} per MWh.")
    for name, points in result.points.items():
        terminal.table(points, f"{name}: {design} MW, {loaded.market.price_unit}", index=False)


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


def sweep(
    case: o.CaseName,
    over: Annotated[str, typer.Option(help="size (MW), price (a factor on offers), net_cone, criterion or seed.")],
    values: Annotated[str, typer.Option(help="Numbers with commas between.")],
    of: Annotated[
        str | None, typer.Option(metavar="NAME", help="The class or resource whose size or offers move.")
    ] = None,
    designs: Annotated[str | None, typer.Option(help=f"{_DESIGNS} Over size, none by default.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save each finished point in this CSV file. A rerun continues from them."),
    ] = None,
    force: o.Force = False,
    json: o.Json = False,
    samples: o.Samples = None,
    seed: o.Seed = None,
    threads: o.Threads = None,
    method: o.Method = None,
    sampling: o.Sampling = None,
    precision: o.Precision = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Repeat a study while one input moves, and print one row a point."""
    given = locals()
    with session(), o.opened(case, given) as loaded:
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
    main = table.filter(
        regex="^(rmri|voll)|efficiency_loss" + "|^mri_|^eue|^load_scale" * ("voll_per_mwh" not in table)
    )
    terminal.table(table.iloc[:, :1].join(main), loaded.name, index=False)
