"""Where a long run of hours is cut into weather years."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray


def year_starts(times: NDArray[np.datetime64]) -> list[int]:
    """The first row of each year: at anniversaries of the first hour if that gives whole years, or else at New Year."""
    stamps = pd.DatetimeIndex(times)
    if not len(stamps):
        return []
    days = (stamps[-1] - stamps[0]) / pd.Timedelta(days=1)
    if days < 368:
        return [0]
    count = round(days / 365.25)
    if abs(days - 365.25 * count) <= 2:
        cuts = [stamps[0] + pd.DateOffset(years=n) for n in range(1, count)]
    else:
        cuts = [pd.Timestamp(year=year, month=1, day=1) for year in range(stamps[0].year + 1, stamps[-1].year + 1)]
    return [0, *(int(stamps.searchsorted(cut)) for cut in cuts)]
