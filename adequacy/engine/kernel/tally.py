"""Count an episode's risk and MRIs, over all load levels."""

from __future__ import annotations

import math

from adequacy.engine.kernel.data import (
    EUE,
    EVENT_BIN_WIDTH,
    EVENT_BINS,
    LEAST_EVENT,
    LOLE,
    LOLF,
    LOLH,
    PEAK,
    SHORT_MW,
    Chains,
    Draws,
    Episode,
    Flows,
    Grid,
    Supply,
    Totals,
    Trace,
)
from adequacy.engine.kernel.dispatch import dispatch
from adequacy.engine.kernel.jit import spliced, step
from adequacy.engine.kernel.sweep import credit_generators, credit_stores, sweep

NUDGE_MW = 1e-5
STEP_MW = 1e-4


@step
def _count_risk(
    grid: Grid, supply: Supply, start: int, trace: Trace, weight: float, totals: Totals, batch: int
) -> None:
    metrics = totals.metrics[batch]
    for place in range(len(metrics)):
        last_hour, last_day = -2, -1
        for row in range(trace.rows[0]):
            short_mw = 0.0
            for zone in range(len(trace.price)):
                short_mw += trace.short_mw[row, zone]
            if short_mw > SHORT_MW and place > 0:
                short_mw = trace.short_mw[row, place - 1]
            if short_mw > SHORT_MW:
                t = start + trace.hour[row]
                day = grid.day_of[t]
                if supply.counted[t]:
                    metrics[place, EUE] += weight * short_mw
                    metrics[place, LOLH] += weight
                    metrics[place, LOLE] += weight * (day != last_day)
                    metrics[place, PEAK] += weight * (t == grid.peak_hour[place, day])
                    metrics[place, LOLF] += weight * (t != last_hour + 1)
                last_hour, last_day = t, day


@step
def _count_events(supply: Supply, start: int, trace: Trace, weight: float, totals: Totals, batch: int) -> None:
    """Add each run of short hours to the histograms of events' hours, energy and peak."""
    events = totals.events[batch * len(totals.events) // len(totals.metrics)]
    hours = energy_mwh = peak_mw = 0.0
    last_hour = -2
    for row in range(trace.rows[0] + 1):
        short_mw = 0.0
        if row < trace.rows[0] and supply.counted[start + trace.hour[row]]:
            for zone in range(len(trace.price)):
                short_mw += trace.short_mw[row, zone]
        if hours > 0 and (short_mw <= SHORT_MW or trace.hour[row] != last_hour + 1):
            for which, size in enumerate((hours, energy_mwh, peak_mw)):
                events[which, min(int(math.log(size / LEAST_EVENT) / EVENT_BIN_WIDTH), EVENT_BINS - 1)] += weight
            hours = energy_mwh = peak_mw = 0.0
        if short_mw > SHORT_MW:
            hours, energy_mwh, peak_mw = hours + 1, energy_mwh + short_mw, max(peak_mw, short_mw)
            last_hour = trace.hour[row]


@spliced
def tally(
    chains: Chains,
    grid: Grid,
    supply: Supply,
    draws: Draws,
    episode: Episode,
    tracks: int,
    span: tuple[int, int, int, bool],
    unserved_mwh: float,
    trace: Trace,
    flows: Flows,
    weight: float,
    mri: bool,
    totals: Totals,
    batch: int,
    history: int,
) -> None:
    """Tally an episode whose top load level is already in `trace`, with `unserved_mwh`."""
    start, _, end, _ = span
    first, last = trace.hour[0], trace.last_short[0] + 1 - start  # No lower load level has λ outside these hours.
    if mri:
        for zone in range(len(trace.price)):
            for hour in range(end - start):
                episode.worth[hour, zone] = 0.0
    for level in range(len(grid.level_scale)):
        scale, share = grid.level_scale[level], weight * grid.level_probability[level]
        if level > 0:
            unserved_mwh, _ = dispatch(grid, supply, episode, tracks, span, scale, 0.0, trace, flows)
        if unserved_mwh == 0:
            break  # Dispatch is monotone: less load is never shorter.
        _count_risk(grid, supply, start, trace, share, totals, batch)
        if len(totals.events):
            _count_events(supply, start, trace, share, totals, batch)
        if len(totals.annual_mwh):
            totals.annual_mwh[history, level] += unserved_mwh
        if not mri:
            continue
        # At a kink, MRI is the derivative for adding capacity. A nudge picks that side for every generator at
        # once. Stores and lines can each have a side of their own, so they take a small step one by one.
        tied = trace.tied[0]
        if tied:
            dispatch(grid, supply, episode, tracks, span, scale, NUDGE_MW, trace, flows)
            trace.tied[0] = True
        sweep(grid, supply, episode, tracks, span, trace, share, totals, batch)
        for j in range(tracks if tied and not supply.short_only else 0):
            size_mw = episode.mw[j]
            episode.mw[j] += STEP_MW
            stepped_mwh, _ = dispatch(grid, supply, episode, tracks, span, scale, 0.0, trace, flows)
            episode.mw[j] = size_mw
            trace.value[1, j] = (unserved_mwh - stepped_mwh) / STEP_MW
            trace.value[2, j] = min(trace.value[2, j], trace.value[1, j])
        for limit in range(2 * len(supply.line_mw) if tied else 0):
            line, way = limit // 2, limit % 2
            episode.extra_mw[line, way] = STEP_MW
            stepped_mwh, _ = dispatch(grid, supply, episode, tracks, span, scale, 0.0, trace, flows)
            episode.extra_mw[line, way] = 0.0
            totals.line_hours[batch, line, way] += share * (unserved_mwh - stepped_mwh) / STEP_MW
        credit_stores(episode, tracks, len(supply.types), trace, share, totals, batch)
    if mri:
        credit_generators(chains, grid, draws, episode, start, first, last, totals, batch)
