"""Share a deficit or a surplus among stores by levelling their times to empty (Evans, Tindemans and Angeli, 2019).

Either way, each track moves by clip(level − start, 0, room) hours, at `weight` MW for each hour moved. In a deficit,
start is minus the time to empty, so the longest goes first. In a surplus it is the time to empty itself.
"""

from __future__ import annotations

import math

from adequacy.engine.kernel.data import CHARGING, CURTAILING, DISCHARGING, SHORT, SHORT_MW, Episode, Ramps, Run
from adequacy.engine.kernel.jit import inline

ELSEWHERE = -1.0  # the room of a track in another area


@inline
def ramp_of(episode: Episode, hour: int, track: int, held: float, deficit: bool) -> tuple[float, float, float]:
    """A track's start, room and weight."""
    up = episode.up[hour, track]
    if deficit:
        return -held, min(up, held), episode.mw[track]
    room = min(up * episode.rate[track], episode.full[track] - held)
    return held, room, episode.mw[track] * episode.cost[track]


@inline
def find_level(ramps: Ramps, count: int, wanted_mw: float, low: float, high: float) -> tuple[float, float, bool]:
    """Find the level, between `low` and `high`, at which the ramps move `wanted_mw`.

    Also return the middle of the straight piece that it lies on, and whether it is at an end of that piece.
    """
    level = low
    while low < high:  # Newton's method on a piecewise-linear function: each pass rules out at least one piece.
        moved, slope, left, right = 0.0, 0.0, low, high
        for j in range(count):
            start, room, weight = ramps.start[j], ramps.room[j], ramps.weight[j]
            if room * weight <= 0:
                continue
            if level < start:
                right = min(right, start)
            elif level < start + room:
                moved, slope = moved + weight * (level - start), slope + weight
                left, right = max(left, start), min(right, start + room)
            else:
                moved, left = moved + weight * room, max(left, start + room)
        guess = level + (wanted_mw - moved) / slope if slope > 0 else math.inf
        if left <= guess <= right:
            return guess, 0.5 * (left + right), min(guess - left, right - guess) * slope <= SHORT_MW
        if moved < wanted_mw:
            low = right
        else:
            high = left
        level = guess if low <= guess < high else (low if moved < wanted_mw else 0.5 * (low + high))
        if level >= high:
            level = low
    return low, low, True


@inline
def settle_area(run: Run, row: int, area: int, margin_mw: float) -> tuple[float, bool]:
    """Move the stores of one area as if it were one pool. Return its shortfall, and whether a limit is tied."""
    episode, trace, ramps = run.episode, run.trace, run.ramps
    tracks, deficit, wanted_mw = episode.tracks[0], margin_mw < 0, abs(margin_mw)
    total_mw, low, high = 0.0, math.inf, -math.inf
    for j in range(tracks):
        start, room, weight = ramp_of(episode, trace.hour[row], j, trace.held[j], deficit)
        if trace.area[row, episode.zone[j]] != area:
            room = ELSEWHERE
        ramps.start[j], ramps.room[j], ramps.weight[j] = start, room, weight
        if room * weight > 0:
            total_mw, low, high = total_mw + room * weight, min(low, start), max(high, start + room)
    if wanted_mw >= total_mw:
        mode, level, tied = SHORT if deficit else CURTAILING, math.inf, wanted_mw - total_mw <= SHORT_MW
    else:
        mode = DISCHARGING if deficit else CHARGING
        level, _, tied = find_level(ramps, tracks, wanted_mw, low, high)
    trace.mode[row, area], trace.level[row, area] = mode, level
    for j in range(tracks):
        if ramps.room[j] >= 0:
            moved = min(max(level - ramps.start[j], 0.0), ramps.room[j])
            if deficit:
                trace.after[row, j] = trace.held[j] - moved
            elif moved >= episode.full[j] - trace.held[j]:
                trace.after[row, j] = episode.full[j]
            else:
                trace.after[row, j] = trace.held[j] + moved
    return (wanted_mw - total_mw if mode == SHORT else 0.0), tied
