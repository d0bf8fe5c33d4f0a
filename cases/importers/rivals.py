"""Whether several series are plainly zones, which a case may add up, or could be something else."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import combinations

import numpy as np

from adequacy.plumbing import Floats
from cases.tables.sums import find_totals, is_counter, sample_rows, years_side_by_side

_OTHER_WORDS = re.compile(
    r"forecast|prognos|price|lmp|ahead|bulb|temperat|actual|total|humid|irradia|generation|interchange|"
    r"\b(sum|system|all|net|gross|da|rt|temp|t2m|dew|speed|cost|loss|losses|imports?|exports?|flows?|id|index|"
    r"min|max|mean|avg|peak|low|high|p\d\d|raw|adjusted|imputed|cleaned|estimated?|scenario|mvar|hz|"
    r"wind|solar|pv|hydro|capacity|outages?)\b"
)
_UNIT = re.compile(r"\b([kmg]wh?|w|deg ?[cf]|usd|eur|gbp)\b|[%$€£°]")
_MOST_SIZE_RATIO = 30
_FEW = 4


def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name).casefold()


def total_among(series: Mapping[str, Floats]) -> str | None:
    """Say which series adds up others, if one does, give or take losses."""
    for total in find_totals(series, 0.04):
        return f"{total.name} is about the sum of {', '.join(total.parts[:8])}"
    return None


def doubt_about(series: Mapping[str, Floats], *, are_columns: bool) -> str | None:
    """Why the series might not be zones, or None if nothing suggests it.

    Unless they `are_columns`, they come from one column of a long layout, and so more likely share a unit.
    """
    names, rows = list(series), sample_rows(series)
    if total := total_among(series):
        return total
    for name in names:
        if _OTHER_WORDS.search(_words(name)):
            return f"{name} may be a total, another measure or another quantity"
    if years := years_side_by_side(names):
        return f"{', '.join(years[:5])} look like years"
    if len({tuple(_UNIT.findall(_words(name))) for name in names}) > 1:
        return "their units differ"
    if len(rows) < 2:
        return "they have too few hours in common to compare"
    if (rows < 0).any():
        return f"{names[int(rows.min(axis=0).argmin())]} has negative values"
    for (i, one), (j, other) in combinations(enumerate(names if are_columns or len(names) <= _FEW else ()), 2):
        apart = np.median(np.abs(rows[:, i] - rows[:, j]) / np.maximum(rows[:, [i, j]].max(axis=1), 1e-12))
        if apart < (0.25 if len(names) == 2 else 0.1 if len(names) <= _FEW else 0.02):
            return f"{one} and {other} are so alike that they may measure one thing"
    return _unlike_quantities(series, rows) if are_columns else None


def _unlike_quantities(series: Mapping[str, Floats], rows: Floats) -> str | None:
    names, means = list(series), rows.mean(axis=0)
    if means.max() > _MOST_SIZE_RATIO * means.min():
        return f"{names[int(means.argmin())]} is far smaller than {names[int(means.argmax())]}"
    all_straight = not np.diff(np.column_stack(list(series.values()))[:100], 2, axis=0).any()
    for name, values in series.items():
        if not all_straight and (is_counter(values) or np.nanmin(values) == np.nanmax(values)):
            return f"{name} only counts, or never changes"
    swings = rows.std(axis=0) / np.maximum(means, 1e-12)
    if swings.max() > max(0.5, 3 * np.median(swings[swings < swings.max()] if np.ptp(swings) else swings)):
        return f"{names[int(swings.argmax())]} swings far more than the rest"
    if len(names) == 2 and swings.all() and np.min(np.corrcoef(rows.T)) < 0.5:
        return "they do not rise and fall together"
    return None
