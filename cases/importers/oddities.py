"""Remarks on imported values that a case would refuse, or that look like faults of the meter."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from adequacy.plumbing import Bools, Floats


def oddities(name: str, values: Floats, stamps: pd.Series[pd.Timestamp], is_profile: bool) -> Iterator[str]:
    def first(rows: Bools) -> str:
        i = int(rows.argmax())
        return f"the first {values[i]:,.6g} at {stamps.iloc[i]:%Y-%m-%d %H:%M}"

    if (negative := values < 0).any():
        yield (
            f"{negative.sum():,} values of {name} are negative, {first(negative)}. "
            "Load and profiles cannot be: --clip-negative sets them to 0."
        )
    if is_profile and (above := values > 1).any() and np.median(values) <= 1:
        yield f"{above.sum():,} values of {name} are above 1, {first(above)}. A rating cannot be: check --divide-by."
    if (spikes := _spikes(values)).any():
        yield f"{name} has {spikes.sum():,} spike(s) or dip(s), {first(spikes)}. Check that they are real."


def _spikes(values: Floats) -> Bools:
    """Hours that jump away from both neighbours far more than hours do, or that stand far above nearly all others."""
    if len(values) < 12 or not values.any():
        return np.zeros(len(values), bool)
    high = np.percentile(np.abs(values[values != 0]), 85)
    padded = np.pad(values, 1, mode="reflect")
    rise, fall = values - padded[:-2], values - padded[2:]
    jump = np.where(rise * fall > 0, np.minimum(np.abs(rise), np.abs(fall)), 0)
    usual = np.percentile(np.abs(np.diff(values)), 99 if len(values) > 1000 else 85)
    return np.asarray((jump > max(3 * usual, 0.25 * high)) | (values > 3 * high))
