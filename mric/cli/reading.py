"""`mric check` and `mric import`: whether files can be read, and other people's files as ours."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.session import session


def check(case: o.CaseName, json: o.Json = False) -> None:
    """List every problem in a case or an auction folder, without simulating."""
    with session() as notes:
        from cases import CaseError, load_auction, load_case

        try:
            alone = (Path(case) / "auction.toml").exists() and not (Path(case) / "case.toml").exists()
            facts = {"offers": len(load_auction(case).offers)} if alone else _facts(load_case(case))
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


def _facts(case: Any) -> dict[str, Any]:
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


def import_(
    file: Annotated[Path, typer.Argument(help="An hourly file (CSV, Excel or Parquet), or a .pras file.")],
    out: Annotated[
        Path, typer.Option(metavar="PATH", help="The CSV file to write or, for a .pras file, the case folder.")
    ],
    column: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A column to read. Repeat it for several.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    by: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column that tells series apart in a long layout.")
    ] = None,
    hour: Annotated[str | None, typer.Option(help="Whether a time marks an hour's beginning or ending.")] = None,
    timezone: Annotated[
        str | None, typer.Option(help="Such as America/New_York. The result is in its standard time.")
    ] = None,
    utc: Annotated[bool, o.flag("--utc", "Times with no zone are UTC.")] = False,
    date_order: Annotated[str | None, typer.Option(help="day-first or month-first.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark, a point or a comma.")] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1250.")] = None,
    fill_gaps: Annotated[bool, o.flag("--fill-gaps", "Fill missing hours by straight lines.")] = False,
    divide_by: Annotated[float, typer.Option(help="For a profile, the capacity in the file's unit.")] = 1.0,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Turn an operator's hourly file into a load or profile table, or a .pras file into a case."""
    asked = {name: value for name, value in locals().items() if name not in ("file", "out", "column", "force", "json")}
    with session() as notes:
        from cases import import_pras, import_series, write_case

        if file.suffix.lower() == ".pras":
            case = import_pras(file)
            write_case(case, out, overwrite=force)
            record = _facts(case) | {
                "peak": float(case.system.total_load_mw.max()),
                "total": float(case.system.total_load_mw.sum()),
            }
        else:
            series = import_series(file, columns=column or (), **asked)
            series.write(out, overwrite=force)
            terminal.notes(series.notes)
            notes += series.notes
            stamps = series.table.timestamp
            record = {
                "hours": series.hours,
                "peak": series.peak,
                "total": series.total,
                "first": str(stamps.iloc[0]),
                "last": str(stamps.iloc[-1]),
            }
    if json:
        return terminal.json(record | {"notes": notes})
    terminal.line(
        f"Wrote {out}: {record['hours']:,} hours, peak {record['peak']:,.10g}, total {record['total']:,.10g}."
    )
