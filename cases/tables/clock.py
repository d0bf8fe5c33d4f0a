"""From a local clock, with its missing and repeated hours, to standard time. Times are minutes since 1970."""

from __future__ import annotations

from dataclasses import dataclass
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from adequacy.plumbing import Bools, Ints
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


def show(minutes: int | np.integer) -> str:
    return str(np.datetime64(int(minutes), "m")).replace("T", " ")


@dataclass(frozen=True)
class Clock:
    """A time zone over the span of a file."""

    standard: int  # minutes ahead of UTC
    first: int  # daylight saving at the start, in minutes
    changes: list[tuple[int, int, int]]  # standard time, and the saving before and after

    @classmethod
    def of(cls, name: str, minutes: Ints) -> Clock:
        try:
            zone = ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise CaseError(f"unknown time zone {name!r}. Give a name such as America/New_York or UTC.") from None
        utc = np.arange(minutes.min() // 60 - 24 * 370, minutes.max() // 60 + 48) * 60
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
