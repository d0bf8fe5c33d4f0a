"""From a local clock, with its missing and repeated hours, to standard time. Times are minutes since 1970."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from adequacy.plumbing import Bools, Floats, Ints
from cases.errors import CaseError

# One zone for each rule that is tried when the user names none. Only the dates and hours of the changes matter.
RULES = {
    "America/New_York": "North American",
    "Europe/Berlin": "Central European",
    "Europe/London": "Western European",
    "Europe/Helsinki": "Eastern European",
    "Australia/Sydney": "Australian",
    "Pacific/Auckland": "New Zealand",
}
_STANDARD_HOURS = {
    "NST": -3.5,
    "AST": -4,
    "EST": -5,
    "CST": -6,
    "MST": -7,
    "PST": -8,
    "AKST": -9,
    "HST": -10,
    "UTC": 0,
    "Z": 0,
    "GMT": 0,
    "WET": 0,
    "CET": 1,
    "MEZ": 1,
    "EET": 2,
    "JST": 9,
    "AEST": 10,
    "NZST": 12,
}
_DAYLIGHT = {"BST": "GMT", "WEST": "WET", "CEST": "CET", "MESZ": "MEZ", "EEST": "EET"} | {
    name[:-2] + "DT": name for name in _STANDARD_HOURS if name.endswith("ST")
}
# By a zone's letters: its minutes ahead of UTC, and those of its standard time.
ZONE_OFFSETS = {name: (60 * hours, 60 * hours) for name, hours in _STANDARD_HOURS.items()} | {
    name: (60 * _STANDARD_HOURS[winter] + 60, 60 * _STANDARD_HOURS[winter]) for name, winter in _DAYLIGHT.items()
}


def show(minutes: int | np.integer) -> str:
    return str(np.datetime64(int(minutes), "m")).replace("T", " ")


def show_offset(minutes: int) -> str:
    """Such as -05:00."""
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


def may_be_daylight_time(minutes: Ints, offsets: Floats | Ints) -> bool:
    """Whether times have one offset from UTC throughout, and too few seasons to show that it is the standard one."""
    if np.ptp(offsets) or not offsets[0]:
        return False
    months = set((np.unique(minutes // 1440).astype("M8[D]").astype("M8[M]").astype(np.int64) % 12 + 1).tolist())
    northern_winter, southern_winter = months & {12, 1, 2}, months & {5, 6, 7, 8}
    is_northern, is_southern = -540 <= offsets[0] <= 180 and offsets[0] != -180, offsets[0] >= 630
    if offsets[0] == -180:  # Halifax in its summer, or Santiago in its own.
        return not (northern_winter and southern_winter)
    return bool((is_northern and not northern_winter) or (is_southern and not southern_winter))


@dataclass(frozen=True)
class Clock:
    """A time zone over the span of a file."""

    standard: int  # minutes ahead of UTC
    first: int  # daylight saving at the start, in minutes
    changes: list[tuple[int, int, int]]  # standard time, and the saving before and after

    @classmethod
    def of(cls, name: str, minutes: Ints) -> Clock:
        return cls._over(name, int(minutes.min()) // 60, int(minutes.max()) // 60)

    @classmethod
    @lru_cache(maxsize=32)
    def _over(cls, name: str, first_hour: int, last_hour: int) -> Clock:
        try:
            zone = ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise CaseError(f"unknown time zone {name!r}. Give a name such as America/New_York or UTC.") from None
        utc = np.arange(first_hour - 24 * 370, last_hour + 48) * 60
        local = pd.DatetimeIndex(utc.astype("M8[m]").astype("M8[s]"), tz="UTC").tz_convert(zone).tz_localize(None)
        ahead = local.to_numpy().astype("M8[m]").astype(np.int64) - utc
        standard = int(ahead[-24 * 370 :].min())
        saving = ahead - standard
        changes = [
            (int(utc[i]) + standard, int(saving[i - 1]), int(saving[i])) for i in np.flatnonzero(np.diff(saving)) + 1
        ]
        return cls(standard, int(saving[0]), changes)

    def to_standard(self, begin: Ints, second: Bools, filled: Bools, slack: int) -> tuple[Ints, Bools]:
        """Convert the starts of intervals. Also return which rows lie in an hour that the clock skipped.

        A file that labels intervals by their end may put a change one interval, `slack`, earlier.
        """
        saving, skipped = np.full(len(begin), self.first), np.zeros(len(begin), bool)
        for moment, before, after in self.changes:
            low, high = moment + min(before, after), moment + max(before, after)
            usual, early = ((begin >= low - shift) & (begin < high - shift) for shift in (0, slack))
            evidence = filled if after > before else second
            shift = slack * int(np.sign(after - before) * ((usual & evidence).sum() - (early & evidence).sum()) > 0)
            inside = early if shift else usual
            saving[(begin >= high - shift) | (inside & second)] = after
            skipped |= inside & (after > before)
        return begin - saving, skipped
