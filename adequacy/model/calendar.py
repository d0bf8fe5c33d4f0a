"""Where scenarios, days, weeks and months begin in a system's rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adequacy.plumbing.arrays import Bools, Ints
from adequacy.plumbing.errors import InputError

Stamps = NDArray[np.datetime64]
_HOUR = np.timedelta64(1, "h")
_YEAR_FROM_A_MONDAY = np.datetime64("2001-01-01T00", "h")


@dataclass(frozen=True)
class Calendar:
    """`day_start` and `scenario_day` each end with one entry past the last day or scenario."""

    day_start: Ints
    scenario_day: Ints
    day_of: Ints
    month: Ints
    hour_of_day: Ints
    refills: Bools  # by refill period and row

    @classmethod
    def of(cls, scenario_start: Ints, timestamps: Stamps | None) -> Calendar:
        """Follow the timestamps, or else count 365-day years from Monday 1 January."""
        hours = int(scenario_start[-1])
        elapsed = np.arange(hours) - np.repeat(scenario_start[:-1], np.diff(scenario_start))
        stamps = _YEAR_FROM_A_MONDAY + elapsed % 8760 * _HOUR if timestamps is None else timestamps
        days = elapsed // 24 if timestamps is None else stamps.astype("M8[D]").astype(np.int64) + 3  # 0 is a Monday
        months = stamps.astype("M8[M]").astype(np.int64)
        first = elapsed == 0
        new_day, new_week, new_month = (np.diff(count, prepend=count[0]) != 0 for count in (days, days // 7, months))
        day_start = np.append(np.flatnonzero(new_day | first), hours)
        return cls(
            day_start=day_start,
            scenario_day=np.searchsorted(day_start, scenario_start),
            day_of=np.cumsum(new_day | first) - 1,
            month=months % 12 + 1,
            hour_of_day=stamps.astype(np.int64) % 24,
            refills=np.array([new_day & ~first, new_week & ~first, new_month & ~first, np.zeros(hours, bool)]),
        )

    @property
    def day_rows(self) -> Ints:
        """The rows of each day, 24 across. A short day repeats its last row."""
        rows: Ints = np.minimum(self.day_start[:-1, None] + np.arange(24), self.day_start[1:, None] - 1)
        return rows


def standard_time(timestamps: ArrayLike) -> Stamps:
    """Return whole hours. Stamps that carry a time zone are moved to its standard time."""
    import pandas as pd

    try:
        index = pd.DatetimeIndex(timestamps)  # type: ignore[arg-type]
    except (TypeError, ValueError) as error:
        raise InputError(f"are not dates and times ({error}).", field="timestamps") from None
    if index.tz is not None:
        index = (
            index.tz_convert("UTC").tz_localize(None)
            + (index[0].utcoffset() or pd.Timedelta(0))
            - (index[0].dst() or pd.Timedelta(0))
        )
    stamps: Stamps = index.to_numpy().astype("M8[h]")
    for row in np.flatnonzero(stamps != index.to_numpy())[:1]:
        raise InputError(f"{index[row]} is not the start of an hour.", field=f"timestamps[{row}]")
    stamps.flags.writeable = False
    return stamps


def check_consecutive(stamps: Stamps, scenario_start: Ints) -> None:
    """Refuse missing and repeated hours. A scenario may skip 29 February, or seven or more whole days."""
    for row in np.setdiff1d(np.flatnonzero(np.diff(stamps) != _HOUR) + 1, scenario_start):
        expected = stamps[row - 1] + _HOUR
        skipped = int((stamps[row] - expected) / _HOUR)
        whole_days = skipped % 24 == 0 and str(expected).endswith("T00")
        if not (whole_days and (skipped >= 168 or (skipped == 24 and "-02-29" in str(expected)))):
            found, before = (str(stamps[i]).replace("T", " ") + ":00" for i in (row, row - 1))
            cause = f"{skipped:,} missing hour{'s' * (skipped > 1)}" if skipped > 0 else "a repeated or unsorted hour"
            problem = f"{found} follows {before}: {cause}. Give consecutive hours in standard time (see `mric import`)."
            raise InputError(problem, field=f"timestamps[{row}]")
