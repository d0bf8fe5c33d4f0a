"""Share a deficit or a surplus among stores by levelling their times to empty (Evans, Tindemans and Angeli, 2019).

Either way, each track moves by clip(level − start, 0, room) hours, at `weight` MW for each hour moved. In a deficit,
start is minus the time to empty, so the longest goes first. In a surplus it is the time to empty itself.
"""

from __future__ import annotations

import math

from adequacy.engine.kernel.data import CHARGING, CURTAILING, DISCHARGING, SHORT, SHORT_MW, Episode
from adequacy.engine.kernel.jit import inline
from adequacy.plumbing.arrays import Floats


@inline
def ramp_of(episode: Episode, hour: int, track: int, state: float, deficit: bool) -> tuple[float, float, float]:
    """A track's start, room and weight."""
    up = episode.track_up[hour, track]
    if deficit:
        return -state, min(up, state), episode.mw[track]
    room = min(up * episode.rate[track], episode.full[track] - state)
    return state, room, episode.mw[track] * episode.cost[track]


@inline
def find_level(ramp: Floats, tracks: int, margin_mw: float) -> tuple[int, float, float, bool]:
    """Return the mode, the level, the MW that storage cannot cover or absorb, and whether a limit is tied."""
    wanted, total, low, high = abs(margin_mw), 0.0, math.inf, -math.inf
    for j in range(tracks):
        if ramp[1, j] * ramp[2, j] > 0:
            total += ramp[1, j] * ramp[2, j]
            low, high = min(low, ramp[0, j]), max(high, ramp[0, j] + ramp[1, j])
    if wanted >= total:
        return SHORT if margin_mw < 0 else CURTAILING, math.inf, wanted - total, wanted - total <= SHORT_MW
    mode, level = DISCHARGING if margin_mw < 0 else CHARGING, low
    while low < high:  # Newton's method on a piecewise-linear function: each pass rules out at least one piece.
        moved, slope, left, right = 0.0, 0.0, low, high
        for j in range(tracks):
            start, room, weight = ramp[0, j], ramp[1, j], ramp[2, j]
            if room * weight <= 0:
                continue
            if level < start:
                right = min(right, start)
            elif level < start + room:
                moved, slope = moved + weight * (level - start), slope + weight
                left, right = max(left, start), min(right, start + room)
            else:
                moved, left = moved + weight * room, max(left, start + room)
        guess = level + (wanted - moved) / slope if slope > 0 else math.inf
        if left <= guess <= right:
            return mode, guess, 0.0, min(guess - left, right - guess) * slope <= SHORT_MW
        if moved < wanted:
            low = right
        else:
            high = left
        level = guess if low <= guess < high else (low if moved < wanted else 0.5 * (low + high))
        if level >= high:
            level = low
    return mode, low, 0.0, True
