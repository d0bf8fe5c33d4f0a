"""Find the times and the values in an operator's file, whatever its layout."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd

from adequacy.plumbing import Floats, Ints, unknown
from cases.errors import CaseError, Problems
from cases.folders.hours import column_of_totals
from cases.folders.source import spelled
from cases.tables.grid import WORKBOOKS, Grid, Row, key, read_grid, sheet_names
from cases.tables.numbers import is_number
from cases.tables.stamps import Stamps, is_stamp, read_stamps
from cases.tables.table import Table, build_table, is_blank, row_width, to_text

_HOUR_COLUMN = re.compile(
    r"(opr|trading|local)?(hour|hr|he|hb|period|time)(of|day|end|ending|begin|beginning|start|starting|e[sp]t|c[sp]t|p[sp]t)*"
)
_HOUR_CELL = re.compile(r"(?:he|hr|h|hour)?[ _]*(\d{1,2})(?:\.0+|:(\d\d)(?::00)?)? *(x|\*|dst|[ap]m)?", re.IGNORECASE)
_NOT_A_ZONE = re.compile(r"forecast|price|lmp|dayahead|bulb|temp|actual")
_NO_VALUE = ("", "na", "nan", "ne", "null", "none")


@dataclass(frozen=True)
class Readings:
    """Values by row and series, with each row's time. In a long layout, a row has one series."""

    table: Table
    rows: Ints
    stamps: Stamps
    header: str  # of the time column
    ending: bool | None  # None where the file does not show it
    local: Stamps | None  # a local clock beside a UTC one
    series: dict[str, tuple[Ints, Floats]]  # positions among the rows, and values; NaN is a gap


def open_table(path: Path, sheet: str | None, encoding: str | None, notes: list[str]) -> Table:
    """Find the sheet, the header and the rows of data."""
    grid = read_grid(path, _sheet_to_read(path, sheet) if path.suffix.lower() in WORKBOOKS else sheet, encoding)
    rows = [row for row in grid.rows if not all(map(is_blank, row[1])) and not str(row[1][0]).startswith("#")]
    if {"H", "D"} <= {str(cells[0]) for _, cells in rows} <= set("CHDT"):
        return _tagged_table(grid, rows)
    top, first = _header_and_first_row(grid, [cells for _, cells in rows[:201]])
    last = len(rows)
    while _is_closing_remark(rows[last - 1][1]) and len(rows) - last < 10:
        last -= 1
    if last < len(rows):
        notes.append(f"Left out {len(rows) - last} closing row(s) with no date, from row {rows[last][0]}.")
    return build_table(replace(grid, cut_short=False), rows[top], iter(rows[first:last]), Problems())


def _sheet_to_read(path: Path, sheet: str | None) -> str | None:
    """The sheet that was asked for, or else the only one that holds data."""
    names = sheet_names(path)
    if sheet is not None and key(sheet) not in map(key, names):
        raise CaseError(f"{path.name}: {unknown('sheet', sheet, names)}")
    if sheet is not None or len(names) <= 1:
        return sheet
    holding = [name for name in names if any(_is_data(cells) for _, cells in islice(read_grid(path, name).rows, 100))]
    if len(holding) != 1:
        raise CaseError(f"{path.name}: say which sheet to read, with --sheet: {', '.join(holding or names)}.")
    return holding[0]


def _tagged_table(grid: Grid, rows: list[Row]) -> Table:
    """Read rows whose first cell says what they are: Comment, Header, Data or Trailer."""
    data = [(number, cells[1:]) for number, cells in rows if cells[0] == "D"]
    for number, cells in rows:
        count = re.match(r"\d+(?= lines)", str(cells[-1])) if cells[0] == "T" else None
        if count and int(count[0]) != len(data):
            raise CaseError(
                f"{grid.place}, row {number}: announces {count[0]} rows of data, but there are {len(data)}."
            )
    header = next((number, cells[1:]) for number, cells in rows if cells[0] == "H")
    return build_table(grid, header, iter(data), Problems())


def _header_and_first_row(grid: Grid, head: Sequence[Sequence[object]]) -> tuple[int, int]:
    """Data begins with two rows of it together, or with one that ends the file, under a row wider than a title."""
    starts = (i for i in range(1, min(len(head), 200)) if all(map(_is_data, head[i : i + 2])))
    first = next((i for i in starts if row_width(head[i - 1]) > 1), None)
    if first is None or _is_data(head[first - 1]):
        raise CaseError(f"{grid.place}: has no header row followed by rows of dates and numbers.")
    top = first - 1
    while top and not _is_word(head[top][0]):
        top -= 1
    holds_units = any(key(cell) in ("mw", "mwh", "kw") for cell in head[top])
    if top and holds_units and row_width(head[top - 1]) >= max(row_width(head[top]), 3):
        top -= 1
    while top < first - 1 and any(map(is_stamp, head[first - 1])):  # Data with a gap in it is data all the same.
        first -= 1
    return top, first


def _is_word(cell: object) -> bool:
    return isinstance(cell, str) and bool(re.search(r"[^\W\d]", cell)) and not is_stamp(cell)


def _is_closing_remark(cells: Sequence[object]) -> bool:
    return not (any(map(is_stamp, cells)) or is_number(cells[0]) or re.match(r"\s*\d", str(cells[0])))


def _is_data(cells: Sequence[object]) -> bool:
    calendar = len(cells) > 4 and all(map(is_number, cells[:3])) and re.fullmatch(r"(19|20)\d\d", to_text(cells[0]))
    return bool(calendar) or (
        any(map(is_stamp, cells)) and any(is_number(cell) and not is_stamp(cell) for cell in cells)
    )


def _mostly(table: Table, column: str, test: object) -> bool:
    cells = [
        cell for cell in chain(table.columns[column][:200], table.columns[column][-200:]) if key(cell) not in _NO_VALUE
    ]
    return bool(cells) and callable(test) and sum(map(test, cells)) > len(cells) / 2


def find_readings(
    table: Table, columns: Sequence[str], by: str | None, date_order: str | None, decimal: str | None, notes: list[str]
) -> Readings:
    """Read the times, and the series named in `columns` or else all."""
    names = {key(name): name for name in table.columns}
    if {"year", "month", "day"} <= set(names):
        parts = [table.texts(names[part]) for part in ("year", "month", "day")]
        table.columns = {"date": np.array(list(map("-".join, zip(*parts, strict=True))), object)} | {
            name: cells for name, cells in table.columns.items() if key(name) not in ("year", "month", "day", "date")
        }
    dated = [name for name in table.columns if _mostly(table, name, is_stamp)]
    if not dated:
        raise CaseError(f"{table.place}: has no column of dates.")
    ranked = sorted(
        dated, key=lambda name: (not re.search("utc|gmt", key(name)), "local" in key(name), "end" in key(name))
    )
    header, stamps = ranked[0], read_stamps(table, ranked[0], date_order)
    ending = (
        True
        if stamps.late or re.search("end", key(header))
        else False
        if stamps.interval or re.search("begin|start", key(header))
        else None
    )
    local = None
    for other in ranked[1:]:
        if (
            (re.search("utc|gmt", key(header)) or "local" in key(other))
            and not re.search("utc|gmt", key(other))
            and ("end" in key(other)) == ("end" in key(header))
        ):
            local = read_stamps(table, other, date_order)
            local = local if local.timed else None
            if local:
                break

    rest = [name for name in table.columns if name not in dated]
    rows, across = np.arange(len(table)), []
    if not stamps.timed:
        across = [name for name in rest if _HOUR_CELL.fullmatch(name)]
        hour_column = next((name for name in rest if _HOUR_COLUMN.fullmatch(key(name))), None)
        if len(across) >= 24:
            rows, labels, header = np.repeat(rows, len(across)), across * len(table), "the hour columns"
            notes.append("Read one row a day, with the hours across.")
        elif hour_column is not None:
            across, labels, header = [], [_clock_text(cell) for cell in table.columns[hour_column]], hour_column
        else:
            raise CaseError(f"{table.place}: {header} has dates but no times, and no column gives the hour.")
        rest = [name for name in rest if name not in (*across, hour_column)]
        stamps, ending = _with_hours(table, stamps, rows, labels, header)

    numeric = across or [
        name for name in rest if _mostly(table, name, is_number) and name != (by and spelled(by, rest))
    ]
    keys = _key_column(table, [name for name in rest if name not in numeric], by, stamps.minutes, rows)
    key_names = list(dict.fromkeys(keys)) if keys else []
    wanted = [spelled(name, [*numeric, *key_names]) for name in columns]
    for name in wanted:
        if name not in (*numeric, *key_names):
            raise CaseError(f"{table.place}: {unknown('column', name, [*numeric, *key_names])}")
    chosen = across or [name for name in wanted if name in numeric] or numeric
    if not chosen:
        raise CaseError(f"{table.place}: has no column of numbers.")
    for name in chosen:
        table.columns[name] = np.array(["" if key(cell) in _NO_VALUE else cell for cell in table.columns[name]], object)
    table.settle_decimal(chosen, decimal)
    values = {name: table.numbers(name, fraction=True) for name in chosen}
    table.problems.raise_any()
    if across:
        values = {"value": np.column_stack(list(values.values())).ravel()}
    doubtful = bool(keys) or any(_NOT_A_ZONE.search(key(name)) for name in values) or column_of_totals(values)
    if len(values) > 1 and (keys or not wanted) and doubtful:
        raise CaseError(f"{table.place}: say which column to read, with --column: {', '.join(values)}.")
    if not keys:
        series = {name: (np.arange(len(rows)), own) for name, own in values.items()}
    else:
        (only,), owner = values.values(), np.array(keys, object)[rows]
        series = {
            name: (np.flatnonzero(owner == name), only[owner == name])
            for name in [n for n in wanted if n in key_names] or key_names
        }
        notes.append(f"Read a long layout, with one series for each of {', '.join(series)}.")
    return Readings(table, rows, stamps, header, ending, local, series)


def _clock_text(cell: object) -> str:
    if isinstance(cell, dt.timedelta):
        return f"{cell.total_seconds() // 3600:.0f}:{cell.total_seconds() % 3600 // 60:02.0f}"
    return to_text(cell)


def _with_hours(table: Table, dates: Stamps, rows: Ints, labels: list[str], header: str) -> tuple[Stamps, bool | None]:
    """Add hour labels to dates. Labels that run from 1 to 24 mark the ends of hours."""
    found = [_HOUR_CELL.fullmatch(label) for label in labels]
    for i, match in enumerate(found):
        if match is None or int(match[1]) > 24:
            raise CaseError(
                f"{table.at(rows[i])}, {header}: {labels[i]!r} is not an hour from 0 "
                "to 24. Mark a repeated hour as 02X."
            )
    marks = [(match[3] or "").lower() for match in found if match]
    hours = np.array([int(match[1]) for match in found if match])
    hours = np.where(np.isin(marks, ("am", "pm")), hours % 12 + 12 * (np.array(marks) == "pm"), hours)
    clock = 60 * hours + np.array([int(match[2] or 0) for match in found if match])
    ending = None
    if clock.max() == 1440 or re.search("end|^he", key(header) + key(labels[0])) or key(labels[0]).startswith("he"):
        ending = True
    elif clock.min() == 0 or re.search("begin|start|^hb", key(header)):
        ending = False
    again = np.isin(marks, ("x", "*", "dst"))
    return replace(
        dates,
        minutes=dates.minutes[rows] + clock,
        offset=dates.offset[rows],
        standard=dates.standard[rows],
        again=again,
    ), ending


def _key_column(table: Table, texts: list[str], by: str | None, minutes: Ints, rows: Ints) -> list[str] | None:
    """The column that tells series apart in a long layout, where times repeat."""
    if by is not None:
        if spelled(by, table.columns) not in table.columns:
            raise CaseError(f"{table.place}: {unknown('column', by, table.columns)}")
        return table.texts(spelled(by, table.columns), required=True)
    repeats = len(minutes) - len(np.unique(minutes))
    if repeats < 0.3 * len(minutes):
        return None
    for name in texts:
        keys = table.texts(name)
        if (
            pd.MultiIndex.from_arrays([minutes, np.array(keys, object)[rows]]).duplicated().sum()
            <= 0.05 * repeats + len(set(keys)) * (repeats > 40)
            and 1 < len(set(keys)) <= len(keys) / 2
        ):
            return keys
    return None
