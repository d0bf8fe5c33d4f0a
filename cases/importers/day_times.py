"""The time of day, from times, from hours and minutes, or from the numbers of periods of any length."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adequacy.plumbing import Bools, Ints
from cases.errors import CaseError
from cases.importers.cells import read_label, says_ending, whole_numbers
from cases.importers.time_columns import PERIODS_A_DAY, is_hour_header
from cases.tables.table import to_text

Place = Callable[[int], str]  # names a row
_LATEST_REPEATED_HOUR = 4


@dataclass(frozen=True)
class DayTimes:
    seconds: Ints  # since midnight
    again: Bools  # marked as the second of a repeated hour
    ending: bool | None  # None where nothing shows it
    length_minutes: Ints  # 0 where nothing shows it
    counted: bool = False  # They number the day's periods, so a long day may have more.


def read_day_times(cells: NDArray[Any], header: str, at: Place, step_minutes: int | None) -> DayTimes:
    """Read one column. Numbers from 1 mark the ends of their periods, and numbers from 0 the starts."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    labels = [label for label in map(read_label, distinct) if label is not None]
    if len(labels) < len(distinct):
        i = next(i for i, cell in enumerate(cells) if read_label(cell) is None)
        raise CaseError(
            f"{at(i)}, {header}: {to_text(cells[i])!r} is not a time of day, or the number of an hour or a period. "
            "Mark a repeated hour as 02X."
        )
    ending = says_ending(header)
    ending = says_ending(labels[0].word) if ending is None else ending
    numbers, again = np.array([x.number for x in labels])[codes], np.array([x.again for x in labels])[codes]
    lengths = np.array([x.length_minutes for x in labels])[codes]
    if any(label.seconds is not None for label in labels):
        seconds = np.array([3600 * x.number if x.seconds is None else x.seconds for x in labels])[codes]
    elif numbers.max() > 300 and (numbers % 100 < 60).all():  # 0030, 0100, ...
        seconds = numbers // 100 * 3600 + numbers % 100 * 60
    else:
        return _numbered(numbers, again, ending, _period_minutes(numbers, header, at, step_minutes), header, at)
    for i in np.flatnonzero(seconds > 25 * 3600)[:1]:
        raise CaseError(f"{at(i)}, {header}: {to_text(cells[i])!r} is past the end of a day.")
    ending = False if lengths.any() else True if seconds.max() >= 86_400 else ending
    return DayTimes(seconds, again, ending, lengths, counted=bool(seconds.max() > 86_400))


def _period_minutes(numbers: Ints, header: str, at: Place, step_minutes: int | None) -> int:
    if is_hour_header(header) and (numbers <= 25).mean() > 0.9:
        return 60
    if step_minutes:
        return step_minutes
    count = int(np.percentile(numbers, 99.9, method="higher")) + int(numbers.min() == 0)
    for periods in PERIODS_A_DAY:
        if periods * 23 // 24 <= count <= periods * 25 // 24:
            return 1440 // periods
    raise CaseError(
        f"{at(int(numbers.argmax()))}, {header}: runs from {numbers.min()} to {numbers.max()}, "
        "which is no whole day of periods. Give a period's minutes with --step, or number the rows with --first-hour."
    )


def _numbered(numbers: Ints, again: Bools, ending: bool | None, minutes: int, header: str, at: Place) -> DayTimes:
    for i in np.flatnonzero(numbers * minutes > 1500)[:1]:
        raise CaseError(f"{at(i)}, {header}: {numbers[i]} is past the end of a day of {minutes}-minute periods.")
    if minutes == 60:  # An hour 25 that is listed in the small hours is the repeated one.
        before = pd.Series(numbers).where(numbers != 25).ffill().to_numpy()
        in_order = np.isin(np.diff(numbers), (0, 1)).sum() > 0.7 * len(numbers)
        repeated = (numbers == 25) & (before <= _LATEST_REPEATED_HOUR) & in_order
        numbers, again = np.where(repeated, before, numbers).astype(np.int64), again | repeated
    from_zero = (numbers == 0).sum() > (numbers * minutes == 1440).sum()
    if ending is not True and from_zero:
        ending = False
    elif numbers.max() * minutes >= 1440 or (ending is None and not is_hour_header(header)):
        ending = True
    return DayTimes(numbers * minutes * 60, again, ending, np.zeros(len(numbers), np.int64), counted=True)


def within_hours(hours: DayTimes, cells: NDArray[Any], header: str, at: Place) -> DayTimes:
    """Add a column of minutes, or of periods within each hour, to one of hours."""
    numbers = whole_numbers(cells)
    for i in np.flatnonzero(~(numbers <= 60))[:1]:
        raise CaseError(f"{at(i)}, {header}: {to_text(cells[i])!r} is not a minute, or a period of an hour.")
    minutes, distinct = numbers.astype(np.int64), np.unique(numbers)
    if 1 < len(distinct) <= 12 and (np.diff(distinct) == 1).all() and distinct[0] <= 1:
        minutes = minutes * (60 // len(distinct))
    if not minutes.any():
        return hours
    is_clock = not hours.seconds.min()  # Hours from 0 are read off a clock, and hours from 1 are named for their end.
    first_zero = int(np.argmax(minutes == 0))
    if not is_clock and first_zero and hours.seconds[first_zero] == hours.seconds[0]:
        minutes = np.where(minutes == 0, 60, minutes)  # 15, 30, 45, 00
    starts = hours.seconds - 3600 if hours.ending and not is_clock else hours.seconds
    seconds = starts + 60 * minutes
    if minutes.max() == 60 or (is_clock and (seconds == 86_400).any()) or says_ending(header):
        return replace(hours, seconds=seconds, ending=True)
    return replace(
        hours, seconds=seconds, ending=(hours.ending or None) if is_clock else False if hours.ending else None
    )


def with_true_midnights(within: DayTimes, midnights: Ints) -> DayTimes:
    """A time of 00:00 that follows 23:00 of the same date, day after day, is that date's end."""
    seconds = within.seconds
    after_evening = (seconds[1:] == 0) & (seconds[:-1] >= 23 * 3600)
    if not after_evening.any() or (np.diff(midnights)[after_evening] != 0).any() or not seconds[0]:
        return within
    return replace(within, seconds=np.where(seconds == 0, 86_400, seconds), ending=True)


def with_each_days_periods(within: DayTimes, midnights: Ints, notes: list[str]) -> DayTimes:
    """A day of 24 periods among days of 96 has longer periods, as when a market changes its step."""
    length = int(np.diff(np.unique(within.seconds)).min(initial=3600))
    reach = pd.Series(within.seconds + (0 if within.ending else length)).groupby(midnights).transform("max").to_numpy()
    stretch = np.round(86_400 / np.maximum(reach, 1)).astype(np.int64)
    fits = (
        (stretch > 1)
        & np.isin(stretch * reach, (82_800, 86_400, 90_000))
        & (3600 % np.maximum(stretch * length, 1) == 0)
    )
    is_last = midnights == midnights.max()
    if fits[is_last].any() and not fits[midnights == midnights.max() - 86_400].any():
        notes.append("The last day has few periods, and was taken to be cut short, not to have longer ones.")
        fits &= ~is_last
    if not fits.any():
        return within
    stretch = np.where(fits, stretch, 1)
    return replace(within, seconds=within.seconds * stretch, length_minutes=stretch * length // 60)
