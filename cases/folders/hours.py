"""The hourly tables of a case: load, and the profiles that must line up with it."""

from __future__ import annotations

import difflib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adequacy.plumbing import Floats, limits, number
from cases.errors import CaseError
from cases.folders.source import Source
from cases.tables.grid import key
from cases.tables.stamps import read_stamps
from cases.tables.table import Table, hourly_table

LABELS = ("scenario", "timestamp")
_RANGES = {"load": (0, 1e9), "profiles": (0, 1e6), "weather": (-1e9, 1e9)}
_NOT_SERIES = (
    "hour",
    "hourending",
    "he",
    "date",
    "time",
    "datetime",
    "index",
    "year",
    "month",
    "day",
    "period",
    "unnamed0",
)


@dataclass(frozen=True)
class Hours:
    table: Table
    series: dict[str, Floats]
    scenarios: NDArray[np.str_] | None
    timestamps: NDArray[np.datetime64] | None


def read_hours(source: Source, name: str) -> Hours | None:
    """Read `load` or `profiles`."""
    grid = source.grid(name, LABELS, required=name == "load")
    if grid is None:
        return None
    table = hourly_table(grid, LABELS, source.problems)
    low, high = _RANGES[name]
    with source.problems.gathering(table.place):
        limits.within(len(table), limits.HOURS, "hours")
    labels = {key(column): column for column in table.columns if key(column) in LABELS}
    columns = [column for column in table.columns if key(column) not in LABELS]
    if not len(table) or (not columns and name == "load") or len(table) > limits.HOURS:
        raise CaseError(*[f"{table.place}: has no hourly values."] * (len(table) <= limits.HOURS))
    for column in columns if name == "load" else ():  # As a profile, such a column would be far above 1.
        close = difflib.get_close_matches(key(column), set(LABELS) - set(labels), 1, 0.75)
        if close or key(column) in _NOT_SERIES:
            mend = (
                f"Did you mean {close[0]!r}?"
                if close
                else "Give one `timestamp` column (see `mric import`), or start this header with #."
            )
            raise CaseError(f"{table.place}: the column {column!r} would be read as a zone. {mend}")
    table.settle_decimal(columns, source.settings.decimal)
    series = {column: table.numbers(column, required=True, fraction=name != "load") for column in columns}
    for column, values in series.items():
        outside = np.flatnonzero((values < low) | (values > high))
        try:
            number(float(values[outside[0]]) if len(outside) else 0, None, column, low, high)
        except ValueError as error:
            table.note(outside.tolist(), column, str(error).removeprefix(f"{column}: "))
    if name == "load" and (total := column_of_totals(series)):
        raise CaseError(
            f"{table.place}: the column {total!r} is the sum of the others, so load "
            "would count twice. Start its header with #."
        )
    scenarios = np.array(table.texts(labels["scenario"], required=True)) if "scenario" in labels else None
    return Hours(
        table, series, scenarios, _timestamps(table, labels["timestamp"], source) if "timestamp" in labels else None
    )


def column_of_totals(series: dict[str, Floats]) -> str | None:
    """The column that sums two or more others, unless all of them could be round numbers chosen so."""
    everything = np.sum(list(series.values()), axis=0)
    for name, values in series.items():
        named = any(word in key(name) for word in ("total", "system", "sum"))
        if len(series) > 2 and values.any() and np.allclose(2 * values, everything, rtol=1e-3, equal_nan=True):
            shares = np.array([other / np.maximum(values, 1e-9) for other in series.values()])
            if named or (len(values) > 48 and np.nanmax(np.nanstd(shares, axis=1)) > 2e-3):
                return name
    return None


def _timestamps(table: Table, column: str, source: Source) -> NDArray[np.datetime64]:
    stamps = read_stamps(table, column, source.settings.date_order)
    if stamps.late:
        raise CaseError(
            f"{table.place}, {column}: 24:00 marks hours by their end, but a case marks their start. Use `mric import`."
        )
    minutes = stamps.minutes
    if not np.isnan(stamps.offset).any():
        minutes = minutes - (stamps.offset - stamps.standard.min()).astype(np.int64)
    return minutes.astype("M8[m]")


def check_aligned(load: Hours, profiles: Hours) -> None:
    """Refuse profiles whose rows are not the load's."""
    if len(load.table) != len(profiles.table):
        raise CaseError(
            f"{profiles.table.place}: has {len(profiles.table):,} rows, but {load.table.place} has "
            f"{len(load.table):,}. They must be the same hours."
        )
    for column, ours, theirs in (
        ("scenario", profiles.scenarios, load.scenarios),
        ("timestamp", profiles.timestamps, load.timestamps),
    ):
        if ours is not None and theirs is None and (column == "scenario" and len(set(ours)) > 1):
            raise CaseError(f"{profiles.table.place}: has scenarios, but {load.table.place} has none.")
        if ours is not None and theirs is not None:
            for i in np.flatnonzero(ours != theirs)[:1]:
                raise CaseError(
                    f"{profiles.table.at(i)}, {column}: "
                    f"{ours[i]} does not line up with {theirs[i]} in {load.table.at(i)}."
                )
