"""Turn an operator's file into an hourly load or profile table."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from adequacy.plumbing import Bools, Floats, Ints, choice, limits, number
from cases.errors import CaseError
from cases.folders.output import new_file
from cases.folders.sheets import write_csv
from cases.importers.layouts import Readings, find_readings, open_table
from cases.tables.clock import RULES, Clock, show
from cases.tables.grid import key

_NEW_SCENARIO_HOURS = 24 * 150


@dataclass(frozen=True, kw_only=True, eq=False)
class HourlySeries:
    """An imported table, and `notes` on what was done to it.

    `table` has `timestamp` (hour beginning, standard time), `scenario` if there are several years, and one column
    a series. `peak` and `total` are of the series summed.
    """

    table: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def hours(self) -> int:
        return len(self.table)

    @property
    def peak(self) -> float:
        return float(self._sum.max())

    @property
    def total(self) -> float:
        return float(self._sum.sum())

    @property
    def _sum(self) -> pd.Series[float]:
        return self.table.drop(columns=["scenario", "timestamp"], errors="ignore").sum(axis=1)

    def write(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the table as CSV, ready to be a case's `load.csv` or `profiles.csv`."""
        if Path(path).suffix.lower() not in (".csv", ".txt", ""):
            raise CaseError(f"{path}: an imported series is written as CSV. Give a name that ends in .csv.")
        with new_file(Path(path), overwrite) as draft:
            write_csv(self.table, draft)

    def __repr__(self) -> str:
        return f"HourlySeries({self.hours:,} hours, peak {self.peak:,.6g}, total {self.total:,.6g})"


def import_series(
    path: str | os.PathLike[str],
    *,
    columns: str | Sequence[str] = (),
    sheet: str | None = None,
    by: str | None = None,
    hour: Literal["beginning", "ending"] | None = None,
    timezone: str | None = None,
    utc: bool = False,
    date_order: Literal["day-first", "month-first"] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    fill_gaps: bool = False,
    divide_by: float = 1.0,
) -> HourlySeries:
    """Read hourly or finer data. Only `columns` and `sheet` are commonly needed: the rest settle what a file does not.

    Parameters
    ----------
    columns : str or sequence of str
        The value columns, or the series of a long layout. By default all, if they look like zones.
    by : str, optional
        The column that tells series apart in a long layout.
    hour : {"beginning", "ending"}, optional
        What a time marks.
    timezone : str, optional
        Such as `America/New_York`. The result is in its standard time, and times with no zone are read on its clock.
    utc : bool
        Times with no zone are UTC.
    fill_gaps : bool
        Fill missing hours by straight lines. Otherwise they are refused.
    divide_by : float
        For a profile, the capacity in the file's unit.
    """
    for name, value, options in (
        ("hour", hour, ("beginning", "ending")),
        ("date_order", date_order, ("day-first", "month-first")),
        ("decimal", decimal, ".,"),
    ):
        if value is not None:
            choice(value, options, None, name)
    number(divide_by, None, "divide_by", 1e-12, 1e12)
    notes: list[str] = []
    table = open_table(Path(path), sheet, encoding, notes)
    found = find_readings(table, [columns] if isinstance(columns, str) else columns, by, date_order, decimal, notes)
    ending = bool(found.ending) if hour is None else hour == "ending"
    assumed = " The file does not say; use --hour ending if that is wrong." * (hour is None and found.ending is None)
    notes.append(f"Read {found.header} as the {'end' if ending else 'start'} of each interval.{assumed}")
    distinct = np.unique(found.stamps.minutes - np.nan_to_num(found.stamps.offset).astype(np.int64))
    gaps, counts = np.unique(np.diff(distinct), return_counts=True)
    step = int(gaps[counts.argmax()]) if len(gaps) else 60
    if 60 % step:
        raise CaseError(f"{table.place}: rows are {step:,} minutes apart. Hourly or finer data is needed.")

    hourly = {}
    for name, (positions, values) in found.series.items():
        minutes, kept = _standard_time(found, positions, values, step, ending, timezone, utc, fill_gaps, notes)
        hourly[name] = _by_hour(found, name, positions[kept], minutes[kept], values[kept], step) / divide_by
    if step < 60:
        energy = " Values are taken as rates: if they are MWh in each interval, scale them with --divide-by." * any(
            "wh" in key(name) for name in hourly
        )
        notes.append(f"Averaged {step}-minute values over each hour.{energy}")
    frame = _with_scenarios(pd.DataFrame(hourly).sort_index(), table.place, fill_gaps, notes)
    return HourlySeries(table=frame, notes=tuple(dict.fromkeys(notes)))


def _standard_time(
    found: Readings,
    positions: Ints,
    values: Floats,
    step: int,
    ending: bool,
    timezone: str | None,
    utc: bool,
    fill_gaps: bool,
    notes: list[str],
) -> tuple[Ints, Bools]:
    """When each row's interval starts, and which rows to keep."""
    stamps, filled = found.stamps, ~np.isnan(values)
    begin, everything = stamps.minutes[positions] - step * ending, np.ones(len(positions), bool)
    limits.within(int(np.ptp(begin)) // 60, limits.HOURS, "hours from the first time to the last")
    if (np.diff(begin) < -60).any():
        notes.append("Sorted the rows by time.")
    if utc or found.local or re.search("utc|gmt", key(found.header)) or not np.isnan(stamps.offset).any():
        offset, ahead = np.nan_to_num(stamps.offset), np.nan_to_num(stamps.standard).min()
        if found.local:
            ahead = (found.local.minutes - stamps.minutes + offset).min()
        standard = Clock.of(timezone, begin).standard if timezone else int(ahead)
        hint = " Give --timezone for another." * (timezone is None)
        notes.append(
            "Times are now "
            f"UTC{standard // 60:+d}{f':{standard % 60}' * bool(standard % 60)}, with "
            f"no clock changes.{hint}"
        )
        return begin - offset[positions].astype(np.int64) + standard, everything

    descending = (np.diff(begin) < 0).mean() > 0.9 if len(begin) > 1 else False
    marked, times = stamps.again[positions], pd.Series(begin)
    second = np.where(times.isin(begin[marked]), marked, times.duplicated("last" if descending else "first"))

    def faults(minutes: Ints, skipped: Bools) -> int:
        kept = minutes[filled & ~skipped]
        return int((filled & skipped).sum() + (np.diff(np.sort(kept)) != step).sum())

    if timezone is None:
        fewest, rule = faults(begin, ~everything), None
        for name in RULES if fewest else ():
            count = faults(*Clock.of(name, begin).to_standard(begin, second, filled, step * ending))
            fewest, rule = (count, name) if count < fewest else (fewest, rule)
        if rule is None:
            notes.append(
                "Found no clock change, so times are taken as standard time. "
                "Give --timezone if they follow daylight saving."
            )
            return begin, everything
        notes.append(f"Found {RULES[rule]} clock changes, and moved daylight-saving hours back to standard time.")
    else:
        notes.append(f"Read times on the clock of {timezone}, and moved them to its standard time.")
    minutes, skipped = Clock.of(timezone or str(rule), begin).to_standard(begin, second, filled, step * ending)
    if (second & ~marked & filled).any():
        notes.append("Took the two rows of a repeated hour in the order of the file.")
    for i in np.flatnonzero(skipped & filled)[:1]:
        if not fill_gaps:
            raise CaseError(
                f"{found.table.at(found.rows[positions[i]])}: "
                f"the hour from {show(begin[i])} does not exist on that clock. If the file is in "
                "standard time, leave out --timezone. If it pads each day to 24 hours, add --fill-gaps."
            )
        notes.append("Left out the values given for an hour that the clock skipped.")
    return minutes, ~skipped & (filled | ~marked)


def _by_hour(found: Readings, name: str, positions: Ints, minutes: Ints, values: Floats, step: int) -> pd.Series[float]:
    """Hourly means, by hours since 1970. An hour with any interval missing is NaN."""
    for i in np.flatnonzero(pd.Series(minutes).duplicated())[:1]:
        other = found.rows[positions[np.flatnonzero(minutes == minutes[i])[0]]]
        raise CaseError(
            f"{found.table.at(found.rows[positions[i]])}: "
            f"{name} at {show(minutes[i])} repeats row {found.table.rows[other]}, and no clock "
            "change explains it. Remove one, or give --timezone, or name the column that tells series apart with --by."
        )
    for i in np.flatnonzero((minutes - minutes[0] % step * (step == 60)) % step)[:1]:
        raise CaseError(
            f"{found.table.at(found.rows[positions[i]])}: {show(minutes[i])} is out of step with the other rows."
        )
    if step == 60 and minutes[0] % 60:
        raise CaseError(
            f"{found.table.at(found.rows[positions[0]])}: hours start at {show(minutes[0])}, not on the hour."
        )
    grouped = pd.Series(values).groupby(minutes // 60)
    return grouped.mean().where(grouped.count() == 60 // step)


def _with_scenarios(frame: pd.DataFrame, place: str, fill_gaps: bool, notes: list[str]) -> pd.DataFrame:
    """Refuse or fill gaps, and make each year a scenario."""
    years = []
    hours = frame.index.to_numpy()
    for run in np.split(hours, np.flatnonzero(np.diff(hours) > _NEW_SCENARIO_HOURS) + 1):
        part = frame.reindex(np.arange(run[0], run[-1] + 1))
        part.index = pd.DatetimeIndex(part.index.to_numpy().astype("M8[h]").astype("M8[s]"), name="timestamp")
        stamps = pd.DatetimeIndex(part.index)
        leap = (stamps.month == 2) & (stamps.day == 29)
        absent = leap & part.isna().all(axis=1).groupby(stamps.normalize()).transform("all").to_numpy()
        if absent.any():
            part = part[~absent]
            notes.append("The file leaves out 29 February, and so does the result.")
        for name in part:
            missing = part.index[part[name].isna()]
            if len(missing) and (not fill_gaps or len(missing) == len(part)):
                raise CaseError(
                    f"{place}: {name} has a gap: {len(missing):,} hour(s) are missing, the first at "
                    f"{missing[0]:%Y-%m-%d %H:%M}. Add them, or use --fill-gaps."
                )
            if len(missing):
                notes.append(
                    f"Filled {len(missing):,} missing hour(s) of {name} by straight lines, the "
                    f"first at {missing[0]:%Y-%m-%d %H:%M}."
                )
        years += _years(part.interpolate(limit_direction="both"), notes)
    if len(years) == 1:
        return years[0].reset_index()
    names = [str((year.index[0] + pd.Timedelta(days=2 * (len(year) > 8000))).year) for year in years]
    names = names if len(set(names)) == len(names) else [f"{year.index[0]:%Y-%m-%d}" for year in years]
    notes.append(f"Made a scenario of each year: {', '.join(names)}.")
    return pd.concat(years, keys=names, names=["scenario"]).reset_index()


def _years(frame: pd.DataFrame, notes: list[str]) -> list[pd.DataFrame]:
    """Cut at anniversaries of the first hour if that gives whole years, and otherwise at each New Year."""
    stamps = pd.DatetimeIndex(frame.index)
    days = (stamps[-1] - stamps[0]) / pd.Timedelta(days=1)
    if days < 368:
        return [frame]
    count = round(days / 365.25)
    if abs(days - 365.25 * count) <= 2:
        cuts = [stamps[0] + pd.DateOffset(years=n) for n in range(1, count)]
    else:
        cuts = [pd.Timestamp(year=year, month=1, day=1) for year in range(stamps[0].year + 1, stamps[-1].year + 1)]
        notes.append(
            "The first or last year is incomplete, yet a case counts each scenario as a whole year. Trim it if you can."
        )
    edges = [0, *stamps.searchsorted(cuts), len(frame)]
    return [frame.iloc[a:b] for a, b in pairwise(edges)]
