"""Columns of numbers that are not series of their own: totals of others, counters, and years side by side."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from adequacy.plumbing import Floats

_SAMPLE_ROWS = 2000
_FEWEST_COUNTED = 12
_YEAR = re.compile(r"(?<!\d)(19|20)\d\d(?!\d)")


@dataclass(frozen=True)
class Total:
    """A column that is the sum of others. Zones made as fixed shares of one shape can be so by chance."""

    name: str
    parts: list[str]
    fixed_shares: bool


def sample_rows(series: Mapping[str, Floats]) -> Floats:
    """Some rows in which every series has a value, by row and series."""
    count = len(next(iter(series.values())))
    taken = np.unique(np.linspace(0, count - 1, min(count, _SAMPLE_ROWS)).astype(int))
    rows = np.column_stack([values[taken] for values in series.values()])
    return np.asarray(rows[np.isfinite(rows).all(axis=1)])


def find_totals(series: Mapping[str, Floats], tolerance: float) -> list[Total]:
    """The columns that are the sum of two or more others, within a relative `tolerance`, in four rows of five."""
    names, rows = list(series), sample_rows(series)
    if len(names) < 3 or not len(rows):
        return []
    means, totals = rows.mean(axis=0), []
    # Column j of an inverse Gram matrix, scaled, holds the regression of column j on all the others.
    gram = (rows / (np.abs(rows).max() or 1)).T @ (rows / (np.abs(rows).max() or 1))
    inverse = np.linalg.pinv(gram + 1e-11 * np.trace(gram) * np.eye(len(names)), hermitian=True, rcond=0)
    for j in np.flatnonzero(means > 0):
        smaller = (means < means[j]) & (means != 0)
        for parts in (smaller, smaller & (np.abs(inverse[j] / inverse[j, j] + 1) < 0.45)):
            if parts.sum() < 2 or abs(means[parts].sum() - means[j]) > 0.5 * means[j]:
                continue
            if np.mean(np.abs(rows[:, parts].sum(axis=1) - rows[:, j]) <= tolerance * np.abs(rows[:, j])) >= 0.8:
                shares = rows[:, parts] / np.maximum(rows[:, [j]], 1e-9)
                spread = np.subtract(*np.percentile(shares, [85, 15], axis=0)).max()
                totals.append(Total(names[j], [names[i] for i in np.flatnonzero(parts)], bool(spread < 4e-3)))
                break
    return totals


def is_counter(values: Floats) -> bool:
    """Whether the values count up by one from 0 or 1, perhaps starting again, or pausing, as hours and days do."""
    if len(values) < _FEWEST_COUNTED or values.min() not in (0, 1) or values.max() < _FEWEST_COUNTED - 1:
        return False
    steps = np.diff(values)
    return bool(((steps == 1) | (steps == 0) | (values[1:] == values.min())).all() and (values % 1 == 0).all())


def years_side_by_side(names: Collection[str]) -> list[str]:
    """The names that differ only in a year, such as `2011` and `2012`, or `load_2011` and `load_2012`."""
    by_stem: dict[str, list[str]] = {}
    for name in names:
        if _YEAR.search(name):
            by_stem.setdefault(_YEAR.sub("", name), []).append(name)
    return next((alike for alike in by_stem.values() if len(alike) > 1), [])
