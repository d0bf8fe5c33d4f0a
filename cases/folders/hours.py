"""The hourly tables of a case: load, and the profiles and weather that must line up with it."""

from __future__ import annotations

import difflib
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adequacy import InputError
from adequacy.plumbing import Floats, Ints, limits, number
from cases.errors import CaseError, notices
from cases.folders.source import Source
from cases.tables.clock import may_be_daylight_time, show, show_offset
from cases.tables.grid import key
from cases.tables.headers import hourly_table
from cases.tables.plain import plain_table
from cases.tables.stamps import read_stamps
from cases.tables.sums import find_totals, is_counter, years_side_by_side
from cases.tables.table import Table

LABELS = ("scenario", "timestamp")
_RANGES = {"load": (0, 1e9), "profiles": (0, 1e6), "weather": (-1e9, 1e9)}
_NOT_ZONES = ("hour", "hourending", "he", "date", "time", "datetime", "index", "year", "month", "day", "period")
_COUNTER_NAMES = ("unnamed0", "timeindex", "timestep", "hourofyear", "hourofday", "dayofyear", "weatheryear")
_LEAVE_OUT = "Start its header with #, or if it is a zone after all, name it as a resource's zone."
_FEWEST_SUMMED_HOURS = 6


@dataclass(frozen=True)
class Hours:
    table: Table
    series: dict[str, Floats]
    scenarios: NDArray[np.str_] | None
    timestamps: NDArray[np.datetime64] | None = None  # in standard time
    utc_minutes: Ints | None = None  # where the timestamps give their offsets


def read_hours(source: Source, name: str) -> Hours | None:
    """Read `load`, `profiles` or `weather`."""
    grid = source.grid(name, LABELS, required=name == "load", any_names=True)
    if grid is None:
        return None
    table = plain_table(grid, LABELS, source.problems) if source.decimal != "," else None
    table = table or hourly_table(grid, LABELS, source.problems)
    labels = {key(column): column for column in table.columns if key(column) in LABELS}
    columns = [column for column in table.columns if key(column) not in LABELS]
    if not len(table) or (not columns and name == "load"):
        raise CaseError(f"{table.place}: has no hourly values.")
    try:
        limits.within(len(table), limits.HOURS, "hours")
        limits.within(len(columns) if name == "load" else 0, limits.ZONES, "zones")
    except InputError as error:
        raise CaseError(f"{table.place}: {error} Each row is an hour, and each column a series.") from None
    if name == "load":
        _check_zone_names(table, columns, labels)
    table.settle_decimal(columns, source.decimal)
    series = {column: _values(table, column, name) for column in columns}
    scenarios = table.labels(labels["scenario"]) if "scenario" in labels else None
    if "timestamp" not in labels:
        return Hours(table, series, scenarios)
    return Hours(table, series, scenarios, *_times(table, labels["timestamp"], source, is_load=name == "load"))


def _values(table: Table, column: str, name: str) -> Floats:
    values, (low, high) = table.numbers(column, required=True, fraction=name != "load"), _RANGES[name]
    outside = np.flatnonzero((values < low) | (values > high))
    try:
        number(float(values[outside[0]]) if len(outside) else 0, None, column, low, high)
    except InputError as error:
        table.note(outside.tolist(), column, error.problem)
    return values


def _times(table: Table, column: str, source: Source, is_load: bool) -> tuple[NDArray[np.datetime64], Ints | None]:
    stamps = read_stamps(table, column, source.settings.date_order)
    if stamps.late:
        raise CaseError(
            f"{table.place}, {column}: 24:00 marks hours by their end, but a case marks their start. Use `mric import`."
        )
    if not stamps.has_zone:
        return stamps.minutes.astype("M8[m]"), None
    utc, standard = stamps.minutes - stamps.offset.astype(np.int64), int(stamps.standard.min())
    if is_load and not stamps.names_zone and may_be_daylight_time(utc, stamps.offset):
        notices.warning(
            "%s: UTC%s is taken as standard time, but may be daylight time.", table.place, show_offset(standard)
        )
    return (utc + standard).astype("M8[m]"), utc


def _check_zone_names(table: Table, columns: list[str], labels: Collection[str]) -> None:
    for column in columns:
        close = difflib.get_close_matches(key(column), set(LABELS) - set(labels), 1, 0.75)
        mend = "Give one `timestamp` column (see `mric import`), or start this header with #."
        if close or key(column) in (*_NOT_ZONES, *_COUNTER_NAMES):
            mend = f"Did you mean {close[0]!r}?" if close else mend
            raise CaseError(f"{table.place}: the column {column!r} would be read as a zone. {mend}")


def check_only_load(load: Hours, zones_in_use: Collection[str]) -> None:
    """Refuse rows and columns that would be added to load, but are not load. A zone that the case names is trusted."""
    place, unused = load.table.place, [name for name in load.series if name not in zones_in_use]
    for name in unused if len(load.series) > 1 else ():
        if is_counter(load.series[name]):
            raise CaseError(
                f"{place}: the column {name!r} counts rows or hours, but would be added to load. {_LEAVE_OUT}"
            )
    if (years := years_side_by_side(load.series)) and set(years) <= set(unused):
        raise CaseError(
            f"{place}: the columns {', '.join(years[:5])} look like years side by side, but would be added up as "
            "zones. Put each year under the last in one column, and name it in a `scenario` column. "
            "If they are zones after all, name one as a resource's zone."
        )
    if total := _column_of_totals(load, unused):
        raise CaseError(
            f"{place}: the column {total!r} is the sum of others, so load would count twice. Start its header with #."
        )
    for row in _rows_of_totals(load)[:1]:
        raise CaseError(f"{load.table.at(row)}: is the sum of other rows, but would be read as an hour. Remove it.")


def _column_of_totals(load: Hours, unused: Collection[str]) -> str | None:
    named = [name for name in load.series if any(word in key(name) for word in ("total", "system", "sum"))]
    first, *others = load.series.values()
    if len(others) == 1 and set(named) & set(unused) and np.allclose(first, others[0], rtol=1e-3):
        return named[0]
    for total in find_totals(load.series, 2e-3) if unused or named else ():
        if total.name in named or (total.name in unused and len(load.table) >= 12 and not total.fixed_shares):
            return total.name
    return None


def _rows_of_totals(load: Hours) -> list[int]:
    """Rows far above the usual, which equal the sum of those back to the last such row, or of all that follow."""
    if load.timestamps is not None:  # Such a row would have no hour of its own.
        return []
    mw = np.sum(list(load.series.values()), axis=0)
    high = np.flatnonzero(mw > (_FEWEST_SUMMED_HOURS - 1) * np.median(mw)) if np.median(mw) > 0 else np.zeros(0, int)
    before = np.concatenate([[0], np.cumsum(mw)])
    starts, ends = np.append(0, high + 1)[:-1], np.append(high, len(mw))[1:]
    above = np.isclose(mw[high], before[high] - before[starts], rtol=1e-3) & (high - starts >= _FEWEST_SUMMED_HOURS)
    below = np.isclose(mw[high], before[ends] - before[high + 1], rtol=1e-3) & (ends - high > _FEWEST_SUMMED_HOURS)
    return [int(row) for row in high[above | (below & (high == 0))]]


def check_aligned(load: Hours, other: Hours) -> None:
    """Refuse a table whose rows are not the load's. Where both give offsets, it is the instants that must agree."""
    if len(load.table) != len(other.table):
        raise CaseError(
            f"{other.table.place}: has {len(other.table):,} rows, but {load.table.place} has "
            f"{len(load.table):,}. They must be the same hours."
        )

    def refuse(i: int, column: str, ours: object, theirs: object) -> CaseError:
        return CaseError(f"{other.table.at(i)}, {column}: {ours} does not line up with {theirs} in {load.table.at(i)}.")

    if other.scenarios is not None and load.scenarios is None and len(set(other.scenarios)) > 1:
        raise CaseError(f"{other.table.place}: has scenarios, but {load.table.place} has none.")
    if other.scenarios is not None and load.scenarios is not None:
        for i in np.flatnonzero(other.scenarios != load.scenarios)[:1]:
            raise refuse(i, "scenario", other.scenarios[i], load.scenarios[i])
    if other.utc_minutes is not None and load.utc_minutes is not None:
        for i in np.flatnonzero(other.utc_minutes != load.utc_minutes)[:1]:
            raise refuse(i, "timestamp", f"{show(other.utc_minutes[i])} UTC", f"{show(load.utc_minutes[i])} UTC")
    elif other.timestamps is not None and load.timestamps is not None:
        for i in np.flatnonzero(other.timestamps != load.timestamps)[:1]:
            raise refuse(i, "timestamp", other.timestamps[i], load.timestamps[i])
        if (other.utc_minutes is None) != (load.utc_minutes is None):
            notices.warning(
                "Only one of %s and %s gives its time zone. The other is taken to be in the same standard time.",
                load.table.place,
                other.table.place,
            )
