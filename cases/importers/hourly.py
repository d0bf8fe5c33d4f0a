"""From intervals to whole hours: averaging, gaps, and a scenario for each year."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adequacy.plumbing import Floats, Ints
from cases.importers.intervals import Intervals, TimingError
from cases.importers.years import year_starts
from cases.tables.clock import show
from cases.tables.grid import key
from cases.tables.table import Table

_NEW_SCENARIO_HOURS = 24 * 150


@dataclass(frozen=True)
class _Hours:
    """The mean of each hour, with what was not given drawn as a straight line, and the minutes that were given."""

    means: Floats
    given_minutes: Floats


def hourly_frame(table: Table, series: Mapping[str, Intervals], fill_gaps: bool, notes: list[str]) -> pd.DataFrame:
    """One column for each series, after `timestamp` and, if there are several years, `scenario`."""
    readings = {name: _readings(table, name, intervals, notes) for name, intervals in series.items()}
    spoken_of = np.unique(np.concatenate([intervals.begin // 60 for intervals in series.values()]))
    years = []
    for run in np.split(spoken_of, np.flatnonzero(np.diff(spoken_of) > _NEW_SCENARIO_HOURS) + 1):
        hours = np.arange(run[0], run[-1] + 1)
        found = {name: _by_hour(intervals, hours) for name, intervals in readings.items()}
        stamps = pd.DatetimeIndex(hours.astype("M8[h]").astype("M8[s]"), name="timestamp")
        given = pd.Series(sum(own.given_minutes for own in found.values()))
        absent = (
            (stamps.month == 2) & (stamps.day == 29) & (given.groupby(hours // 24).transform("sum") == 0).to_numpy()
        )
        if absent.any():
            notes.append("The file leaves out 29 February, and so does the result.")
        for name, own in found.items():
            _check_gaps(table.place, name, stamps[~absent], own.given_minutes[~absent], fill_gaps, notes)
        frame = pd.DataFrame({name: own.means for name, own in found.items()}, stamps)[~absent]
        starts = year_starts(frame.index.to_numpy())
        years += [frame.iloc[first:end] for first, end in zip(starts, [*starts[1:], len(frame)], strict=True)]
    return _with_scenarios(years, notes)


def _readings(table: Table, name: str, intervals: Intervals, notes: list[str]) -> Intervals:
    """The values that were given, in order, none overlapping the next."""
    given = intervals.take(intervals.filled)
    if not len(given.begin):
        raise TimingError(f"{table.place}: {name} has no values.")
    given = given.take(np.lexsort((given.odd_seconds, given.begin)))
    for i in np.flatnonzero((np.diff(given.begin) == 0) & (np.diff(given.odd_seconds) == 0))[:1]:
        raise TimingError(
            f"{table.at(given.rows[i + 1])}: {name} at {show(given.begin[i])} repeats row {table.rows[given.rows[i]]}, "
            "and no clock change explains it."
        )
    _, first, minute = np.unique(given.begin, return_index=True, return_inverse=True)
    if len(first) < len(minute):  # Readings within one minute.
        given = replace(given.take(first), values=np.bincount(minute, given.values) / np.bincount(minute))
    _note_steps(name, given, notes)
    return replace(given, length=np.minimum(given.length, np.diff(given.begin, append=given.begin[-1] + 60)))


def _note_steps(name: str, given: Intervals, notes: list[str]) -> None:
    steps = pd.Series(given.length).value_counts()
    lengths = [str(step) for step in sorted(steps.index[steps >= min(3, steps.max())], reverse=True)]
    if len(lengths) > 1:
        notes.append(
            f"The step changes: values last {' or '.join(lengths)} minutes. Each hour is their mean over time."
        )
    elif lengths != ["60"]:
        notes.append(f"Averaged {lengths[0]}-minute values over each hour.")
    if lengths != ["60"] and "wh" in key(name):
        notes.append("Values are taken as rates: if they are MWh in each interval, scale them with --divide-by.")
    if (np.diff(given.begin) < given.length[:-1]).any():
        notes.append("Some readings lie between the steps. Each counts until the next.")


def _by_hour(given: Intervals, hours: Ints) -> _Hours:
    marks = 60 * np.append(hours, hours[-1] + 1)
    given = given.take((given.begin >= marks[0]) & (given.begin < marks[-1]))
    if not len(given.begin):
        return _Hours(np.zeros(len(hours)), np.zeros(len(hours)))
    ends = np.minimum(given.begin + given.length, marks[-1])
    edges = np.unique(np.concatenate([marks, given.begin, ends]))
    starts, minutes = edges[:-1], np.diff(edges)
    latest = np.searchsorted(given.begin, starts, "right") - 1
    covered = (latest >= 0) & (starts < ends[latest])
    line = np.interp(starts + minutes / 2, (given.begin + ends) / 2, given.values)
    values, firsts = np.where(covered, given.values[latest], line), np.searchsorted(starts, marks[:-1])
    means = np.add.reduceat(values * minutes, firsts) / 60
    exact = np.clip(means, np.minimum.reduceat(values, firsts), np.maximum.reduceat(values, firsts))  # against rounding
    return _Hours(exact, np.add.reduceat(covered * minutes, firsts).astype(float))


def _check_gaps(place: str, name: str, stamps: pd.DatetimeIndex, given: Floats, fill: bool, notes: list[str]) -> None:
    short, partial = given < 60, (given < 60) & (given > 0)
    if not short.any():
        return
    first = f"the first at {stamps[short][0]:%Y-%m-%d %H:%M}"
    in_part = f" ({partial.sum():,} only in part)" if partial.any() else ""
    if not fill or not given.any():
        raise TimingError(f"{place}: {name} has a gap: {short.sum():,} hour(s) are missing{in_part}, {first}.")
    notes.append(f"Filled {short.sum():,} missing hour(s){in_part} of {name} by straight lines, {first}.")


def _with_scenarios(years: list[pd.DataFrame], notes: list[str]) -> pd.DataFrame:
    if len(years) == 1:
        return years[0].reset_index()
    if any(len(year) < 8700 for year in years):
        notes.append("Some year is incomplete, yet a case counts each scenario as a whole year. Trim it if you can.")
    names = [str(year.index[48 if len(year) > 8000 else 0].year) for year in years]
    names = names if len(set(names)) == len(names) else [f"{year.index[0]:%Y-%m-%d}" for year in years]
    notes.append(f"Made a scenario of each year: {', '.join(names)}.")
    return pd.concat(years, keys=names, names=["scenario"]).reset_index()
