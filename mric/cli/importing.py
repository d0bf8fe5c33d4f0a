"""`mric import`: other people's files as ours."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mric.cli import options as o
from mric.cli import terminal
from mric.cli.check import sizes_of
from mric.cli.session import session

if TYPE_CHECKING:
    from cases import Case, HourlySeries

_VALUES, _TIME, _FILE = "Which values", "The time, where the file does not show it", "The file"


def _option(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def import_(
    file: Annotated[
        Path, typer.Argument(help="An hourly file (CSV, Excel or Parquet) or a .pras file, packed or not.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="PATH", help="The CSV file to write or, for a .pras file, the case folder.")
    ],
    add: Annotated[bool, o.flag("--add", "Add the series to the table at --out, and keep its columns.")] = False,
    approximate: Annotated[
        bool, o.flag("--approximate", "For a .pras file: replace what cannot be modelled, and list each change.")
    ] = False,
    column: Annotated[
        list[str] | None, _option(_VALUES, "A column to read. Repeat it for several.", metavar="NAME")
    ] = None,
    all_columns: Annotated[bool, _option(_VALUES, "Read every column of numbers.", "--all-columns")] = False,
    name: Annotated[list[str] | None, _option(_VALUES, "A new name for each series.", metavar="TEXT")] = None,
    by: Annotated[
        str | None, _option(_VALUES, "The column that tells series apart in a long layout.", metavar="NAME")
    ] = None,
    where: Annotated[list[str] | None, _option(_VALUES, "Read only such rows.", metavar="NAME=VALUE")] = None,
    divide_by: Annotated[float, _option(_VALUES, "For a profile, the capacity in the file's unit.")] = 1.0,
    clip_negative: Annotated[bool, _option(_VALUES, "Set negative hours to 0.", "--clip-negative")] = False,
    fill_gaps: Annotated[bool, _option(_VALUES, "Fill what is missing by straight lines.", "--fill-gaps")] = False,
    time_column: Annotated[
        list[str] | None, _option(_TIME, "A column of the time. Repeat it for several.", metavar="NAME")
    ] = None,
    time_format: Annotated[
        str | None, _option(_TIME, "Such as '%d/%m/%Y %H.%M', for the time columns joined by spaces.")
    ] = None,
    date_order: Annotated[str | None, _option(_TIME, "day-first or month-first.")] = None,
    year: Annotated[int | None, _option(_TIME, "For dates that have none.")] = None,
    first_hour: Annotated[
        str | None, _option(_TIME, "Such as '2031-01-01 00:00'. Rows are then consecutive steps from it.")
    ] = None,
    step: Annotated[int | None, _option(_TIME, "How long each value lasts.", metavar="MINUTES")] = None,
    hour: Annotated[str | None, _option(_TIME, "Whether a time marks an hour's beginning or ending.")] = None,
    timezone: Annotated[
        str | None, _option(_TIME, "Such as America/New_York. The result is in its standard time.")
    ] = None,
    utc: Annotated[bool, _option(_TIME, "Times with no zone are UTC.", "--utc")] = False,
    member: Annotated[str | None, _option(_FILE, "The file to read, in an archive.", metavar="NAME")] = None,
    sheet: Annotated[str | None, _option(_FILE, "The sheet of a workbook.", metavar="NAME")] = None,
    header_row: Annotated[int | None, _option(_FILE, "Counted from 1, or 0 for none.")] = None,
    decimal: Annotated[str | None, _option(_FILE, "The decimal mark, a point or a comma.")] = None,
    encoding: Annotated[str | None, _option(_FILE, "Such as cp1250.")] = None,
    force: o.Force = False,
    json: o.Json = False,
) -> None:
    """Turn an operator's hourly file into a load, profile or weather table, or a .pras file into a case."""
    with session() as notes:
        from cases import import_pras, import_series, write_case
        from cases.interface import check_free, is_pras

        if is_pras(file, member):
            check_free(out, force, folder=True)
            case = import_pras(file, approximate=approximate, member=member)
            write_case(case, out, overwrite=force)
            record = _of_case(case)
        else:
            check_free(out, force or add, folder=False, inputs=[file])
            series = import_series(
                file,
                columns=column or (),
                all_columns=all_columns,
                names=name or (),
                by=by,
                where={text.partition("=")[0]: text.partition("=")[2] for text in where or ()},
                divide_by=divide_by,
                clip_negative=clip_negative,
                fill_gaps=fill_gaps,
                time_columns=time_column or (),
                time_format=time_format,
                date_order=date_order,  # type: ignore[arg-type]
                year=year,
                first_hour=first_hour,
                step_minutes=step,
                hour=hour,  # type: ignore[arg-type]
                timezone=timezone,
                utc=utc,
                member=member,
                sheet=sheet,
                header_row=header_row,
                decimal=decimal,  # type: ignore[arg-type]
                encoding=encoding,
            )
            series.write(out, overwrite=force, add=add)
            terminal.notes(series.notes)
            notes += series.notes
            record = _of_series(series)
    if json:
        return terminal.json(record | {"notes": notes})
    peak = f"peak {record['peak']:,.10g} at {str(record['peak_at'])[:16]}"
    terminal.line(f"Wrote {out}: {record['hours']:,} hours, {peak}, total {record['total']:,.10g}.")


def _of_series(series: HourlySeries) -> dict[str, object]:
    stamps = series.table["timestamp"]
    return {
        "hours": series.hours,
        "columns": series.columns,
        "peak": series.peak,
        "peak_at": str(series.peak_at),
        "total": series.total,
        "first": str(stamps.iloc[0]),
        "last": str(stamps.iloc[-1]),
    }


def _of_case(case: Case) -> dict[str, object]:
    import pandas as pd

    load_mw = case.system.total_load_mw
    peak_at = pd.DatetimeIndex(case.system.timestamps)[int(load_mw.argmax())]  # type: ignore[arg-type]
    return sizes_of(case) | {"peak": float(load_mw.max()), "peak_at": str(peak_at), "total": float(load_mw.sum())}
