"""Add imported series to an hourly table that exists, leaving all its other cells as they are."""

from __future__ import annotations

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from adequacy.plumbing import Ints
from cases.errors import CaseError, Problems, notices
from cases.folders.hours import LABELS
from cases.folders.output import new_file
from cases.folders.sheets import inert
from cases.tables.clock import show
from cases.tables.grid import Row, key, read_grid
from cases.tables.headers import header_score, hourly_table
from cases.tables.stamps import read_stamps
from cases.tables.table import Table, to_text


def add_columns(frame: pd.DataFrame, path: Path, overwrite: bool) -> None:
    """Give each row of the table at `path` its hour's values from `frame`. `overwrite` may replace a column."""
    grid = read_grid(path, score=lambda cells: header_score(cells, LABELS))
    if grid.delimiter is None or grid.place != path.name:
        raise CaseError(f"{path}: a column can be added only to a CSV file.")
    rows = list(grid.rows)
    table = hourly_table(replace(grid, rows=iter(rows)), LABELS, Problems())
    if not len(table):
        raise CaseError(f"{path}: has no hourly values to add to.")
    table.settle_decimal([name for name in table.columns if key(name) not in LABELS], None)
    mark = table.mark or ("," if grid.delimiter == ";" else ".")
    hours, cells_of = _matching_rows(table, frame), dict(rows)
    header = _header(rows, table)
    for name in (str(name) for name in frame.columns if name not in LABELS):
        position = _position(header, name, path, overwrite)
        for number, value in zip(table.rows.tolist(), frame[name].to_numpy()[hours].tolist(), strict=True):
            cells = cells_of[number]
            cells += [""] * (position + 1 - len(cells))
            cells[position] = repr(value).replace(".", mark)
    encoding = "utf-8" if str(grid.text).isascii() else "utf-8-sig"  # The mark overrules a case's `encoding`.
    with new_file(path, True, updates=True) as draft, draft.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=grid.delimiter, lineterminator="\n").writerows(cells for _, cells in rows)


def _header(rows: list[Row], table: Table) -> list[str]:
    return next(cells for _, cells in rows if set(table.columns) <= set(map(to_text, cells)))


def _position(header: list[str], name: str, path: Path, overwrite: bool) -> int:
    """Where the column goes. A new one is added to `header`."""
    keys = [key(cell) if not cell.startswith(("#", "_")) else None for cell in header]
    if key(name) not in keys:
        header.append(str(inert(name)))
        return len(header) - 1
    if not overwrite:
        raise CaseError(f"{path}: already has a column {name!r}. Give another --name, or replace it with --force.")
    return keys.index(key(name))


def _matching_rows(table: Table, frame: pd.DataFrame) -> Ints:
    """For each row of `table`, the row of `frame` that has its hour."""
    column = next((name for name in table.columns if key(name) == "timestamp"), None)
    if column is None:
        if len(table) != len(frame):
            raise CaseError(
                f"{table.place}: has {len(table):,} rows and no timestamps, but {len(frame):,} hours were read."
            )
        notices.warning("%s has no timestamps, so its rows were matched in order.", table.place)
        return np.arange(len(table))
    stamps = read_stamps(table, column, None)
    minutes = (
        stamps.minutes - (stamps.offset - stamps.standard.min()).astype(np.int64) if stamps.has_zone else stamps.minutes
    )
    ours = frame["timestamp"].to_numpy().astype("M8[m]").astype(np.int64)
    found = pd.Index(ours).get_indexer(pd.Index(minutes)).astype(np.int64)
    for i in np.flatnonzero(found < 0)[:1]:
        raise CaseError(
            f"{table.at(i)}: {show(minutes[i])} is not among the hours that were read, which run from {show(ours[0])} "
            f"to {show(ours[-1])}. Import both files for the same hours, with the same --timezone."
        )
    if spare := len(frame) - len(np.unique(found)):
        notices.warning("%d hour(s) that were read are not in %s, and were left out.", spare, table.place)
    return found
