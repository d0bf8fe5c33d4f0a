"""From the times of one series to the intervals that its values cover, in standard time. Times are in minutes."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from adequacy.plumbing import Bools, Floats, Ints, limits
from cases.errors import CaseError
from cases.importers.stated import Stated
from cases.importers.times import Times
from cases.importers.values import Series
from cases.tables.clock import RULES, Clock, may_be_daylight_time, show, show_offset
from cases.tables.table import Table

_SHORTEST_RUN = 3  # of equal gaps, for them to be a step of their own


class TimingError(CaseError):
    """Times that do not make whole hours. The options that would mend them are found by trying each."""


@dataclass(frozen=True)
class Intervals:
    """A value of NaN stands for a row that is there, but blank."""

    rows: Ints
    begin: Ints
    length: Ints
    values: Floats
    odd_seconds: Ints  # what rounding to the minute took away

    @property
    def filled(self) -> Bools:
        return ~np.isnan(self.values)

    def take(self, kept: Bools | Ints) -> Intervals:
        return Intervals(
            self.rows[kept], self.begin[kept], self.length[kept], self.values[kept], self.odd_seconds[kept]
        )


def intervals_of(table: Table, times: Times, series: Series, stated: Stated, notes: list[str]) -> Intervals:
    ending = times.ending if stated.hour is None else stated.hour == "ending"
    if ending is None:
        ending, reason = _likely_ending(table, times, series, stated)
        mend = f"use --hour {'beginning' if ending else 'ending'} if that is wrong"
        reason = f" The file does not say{reason}; {mend}."
    else:
        reason = ""
    notes.append(f"Read {times.source} as the {'end' if ending else 'start'} of each interval.{reason}")
    own = _on_own_clock(table, times, series, ending, stated)
    if (np.diff(own.begin) < -60).any():
        notes.append("Sorted the rows by time.")
    if stated.utc or times.is_utc or times.stamps.has_zone:
        standard = _by_offsets(table, own, times, series, stated.timezone, notes)
    elif times.is_standard:
        standard = own
    else:
        standard = _by_clock_rule(table, _LocalClock.of(own, times, series, ending), stated, notes)
    return _on_the_step(standard, ending, notes)


def _likely_ending(table: Table, times: Times, series: Series, stated: Stated) -> tuple[bool, str]:
    """Times begin their intervals, unless only as ends do they make whole days, or fit a change of the clock."""
    as_starts = _on_own_clock(table, times, series, False, stated)
    first, last = as_starts.begin.argmin(), as_starts.begin.argmax()
    local = as_starts.begin if times.local_ahead is None else as_starts.begin + times.local_ahead[series.positions]
    in_utc = stated.utc or times.is_utc or (times.stamps.has_zone and not times.stamps.offset.any())
    # Whole days of standard time also run from 01:00 to 00:00 on a summer's clock.
    in_winter = any(show(local[end])[5:7] in ("12", "01", "02") for end in (first, last))
    could_be_summer = as_starts.length[first] == 60 and not in_winter and not as_starts.filled.sum() % 24
    if not (in_utc or could_be_summer) and local[first] % 1440 == as_starts.length[first] and not local[last] % 1440:
        return True, ", but its times run from one step after a midnight to a midnight"
    if not (in_utc or times.stamps.has_zone or times.is_standard):
        starts = _LocalClock.of(as_starts, times, series, False).best(stated.timezone)
        if starts.faults:
            as_ends = _on_own_clock(table, times, series, True, stated)
            if not _LocalClock.of(as_ends, times, series, True).best(stated.timezone).faults:
                return True, ", but only so does its repeated or missing hour fit a change of the clock"
    return False, ""


def _on_own_clock(table: Table, times: Times, series: Series, ending: bool, stated: Stated) -> Intervals:
    stamps, filled = times.stamps.take(series.positions), ~np.isnan(series.values)
    limits.within(int(np.ptp(stamps.minutes)) // 60, limits.HOURS, "hours from the first time to the last")
    # Counted backward where times are ends, so that each interval lies after its time.
    instants = (stamps.minutes - np.nan_to_num(stamps.offset).astype(np.int64)) * (-1 if ending else 1)
    given = times.length_minutes[series.positions]
    if stated.step_minutes:
        length = np.full(len(instants), stated.step_minutes)
    else:
        usual = _usual_step(table.place, instants)
        length = _steps(instants, usual)
        if filled.any() and not filled.all():
            length[filled] = np.maximum(length[filled], _steps(instants[filled], usual))
        length = np.where(filled & (given <= 60), np.maximum(length, given), length)
    if ending:  # A reading between two steps shortens the interval of the next.
        distinct = np.unique(instants[filled])
        following = np.append(distinct, instants.max() + 60)[np.searchsorted(distinct, instants, "right")]
        length = np.minimum(length, following - instants)
    begin = stamps.minutes - length if ending else stamps.minutes
    return Intervals(times.rows[series.positions], begin, length, series.values, stamps.seconds - 60 * stamps.minutes)


def _usual_step(place: str, instants: Ints) -> int:
    gaps, counts = np.unique(np.diff(np.unique(instants)), return_counts=True)
    step = int(gaps[counts.argmax()]) if len(gaps) else 60
    if 60 % step:
        raise CaseError(
            f"{place}: rows are {step:,} minutes apart. Hourly data is needed, or steps that divide an hour."
        )
    return step


def _steps(instants: Ints, usual: int) -> Ints:
    """The step in force at each time: that of the latest run of equal gaps, or the first such, or else `usual`."""
    distinct, position = np.unique(instants, return_inverse=True)
    gaps = pd.Series(np.diff(distinct, append=distinct[-1] + 10_000))
    run = gaps.groupby((gaps != gaps.shift()).cumsum()).transform("size")
    regular = (run >= _SHORTEST_RUN) & (run * gaps >= 45) & (60 % gaps == 0)
    return np.asarray(gaps.where(regular).ffill().bfill().fillna(usual), np.int64)[position]


def _by_offsets(
    table: Table, own: Intervals, times: Times, series: Series, zone: str | None, notes: list[str]
) -> Intervals:
    """Go through UTC, to the standard time of `zone`, or else to that which the file shows."""
    stamps = times.stamps
    offset = np.nan_to_num(stamps.offset).astype(np.int64)
    ahead = np.nan_to_num(stamps.standard) if times.local_ahead is None else times.local_ahead + offset
    utc = own.begin - offset[series.positions]
    standard = Clock.of(zone, utc).standard if zone else int(ahead.min())
    if not (utc % own.length).any() and (standard % own.length).any():
        raise TimingError(
            f"{table.place}: its hours start on the hours of UTC, and so between those of UTC{show_offset(standard)}."
        )
    advice = "" if zone else " Give --timezone for another."
    if not zone and not (stamps.names_zone and times.local_ahead is None) and may_be_daylight_time(utc, ahead):
        advice = " That is the file's only offset, and may be daylight time: if so, give --timezone."
    notes.append(f"Times are now UTC{show_offset(standard)}, with no clock changes.{advice}")
    return replace(own, begin=utc + standard)


@dataclass(frozen=True)
class _Fit:
    """Intervals moved to standard time by one zone's rule, or by none, and how badly they then join up."""

    zone: str | None
    begin: Ints
    skipped: Bools  # in an hour that the clock skipped
    faults: int


@dataclass(frozen=True)
class _LocalClock:
    """Intervals on a clock that may change for daylight saving."""

    own: Intervals
    marked: Bools  # as the second of a repeated hour
    second: Bools  # so marked, or else by the order of the rows
    counted: Bools  # on a day of 23 or 25 hours that are counted from midnight, and not read off the clock
    midnight: Ints
    slack: int

    @classmethod
    def of(cls, own: Intervals, times: Times, series: Series, ending: bool) -> _LocalClock:
        marked, counted, midnight = times.stamps.again[series.positions], np.zeros(len(own.begin), bool), own.begin
        if times.midnight is not None:
            midnight = times.midnight[series.positions]
            reach = pd.Series(np.where(own.filled, own.begin + own.length - midnight, 0))
            counted = reach.groupby(midnight).transform("max").isin((1380, 1500)).to_numpy()
        descending = len(own.begin) > 1 and (np.diff(own.begin) < 0).mean() > 0.9
        exact = pd.Series(60 * own.begin + own.odd_seconds)
        by_order = exact.duplicated("last" if descending else "first")
        second = np.where(exact.isin(exact[marked]), marked, by_order)
        return cls(own, marked, second, counted, midnight, int(np.median(own.length)) if ending else 0)

    def fit(self, zone: str | None) -> _Fit:
        own = self.own
        begin, skipped = own.begin, np.zeros(len(own.begin), bool)
        if zone is not None:
            clock = Clock.of(zone, own.begin)
            begin, skipped = clock.to_standard(own.begin, self.second & ~self.counted, own.filled, self.slack)
            midnight, _ = clock.to_standard(self.midnight, np.zeros_like(skipped), np.zeros_like(skipped), 0)
            begin, skipped = (
                np.where(self.counted, midnight + own.begin - self.midnight, begin),
                skipped & ~self.counted,
            )
        kept = own.filled & ~skipped
        order = np.lexsort((own.odd_seconds[kept], begin[kept]))
        gaps, length = np.diff(begin[kept][order]), own.length[kept][order][:-1]
        repeats = (gaps == 0) & (np.diff(own.odd_seconds[kept][order]) == 0)
        return _Fit(zone, begin, skipped, int((own.filled & skipped).sum() + (gaps > length).sum() + repeats.sum()))

    def best(self, zone: str | None) -> _Fit:
        """The fit of `zone` or, if it is None, of the rule that leaves the fewest faults."""
        plain = self.fit(zone)
        return plain if zone or not plain.faults else min(plain, *map(self.fit, RULES), key=lambda fit: fit.faults)


def _by_clock_rule(table: Table, local: _LocalClock, stated: Stated, notes: list[str]) -> Intervals:
    own, fit = local.own, local.best(stated.timezone)
    if fit.zone is None:
        notes.append(
            "Found no clock change, so times are taken as standard time. "
            "Give --timezone if they follow daylight saving."
        )
    elif stated.timezone:
        notes.append(f"Read times on the clock of {fit.zone}, and moved them to its standard time.")
    else:
        notes.append(f"Found {RULES[fit.zone]} clock changes, and moved daylight-saving hours back to standard time.")
    if fit.zone and (local.counted & (own.begin - local.midnight >= 1440)).any():
        notes.append("Took the hours of a 25-hour day to be numbered in the order in which they passed.")
    elif fit.zone and (local.second & ~local.marked & own.filled).any():
        notes.append("Took the two rows of a repeated hour in the order of the file.")
    for i in np.flatnonzero(fit.skipped & own.filled)[:1]:
        if not stated.fill_gaps:
            raise TimingError(
                f"{table.at(own.rows[i])}: the hour from {show(own.begin[i])} does not exist on that clock. "
                "The file may be in standard time, or may pad each day to 24 hours."
            )
        notes.append("Left out the values given for an hour that the clock skipped.")
    spare = local.marked | (own.begin - local.midnight >= 1440)  # places kept for the extra hour of a long day
    return replace(own, begin=fit.begin).take(~fit.skipped & (own.filled | ~spare))


def _on_the_step(intervals: Intervals, ending: bool, notes: list[str]) -> Intervals:
    """Times that all lie the same way past their step, such as 00:10, 01:10, are samples or middles of it."""
    past = intervals.begin % intervals.length
    if not len(past) or not past[0] or np.ptp(past):
        return intervals
    which = "that holds most of its interval" if ending else "in which its time falls"
    notes.append(f"Every time is {past[0]} minutes past its step. Each value was given to the step {which}.")
    later = ending & (2 * past > intervals.length)
    return replace(intervals, begin=intervals.begin - past + later * intervals.length)
