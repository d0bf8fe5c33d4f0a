"""Count an episode's risk and MRIs, over all load levels."""

from __future__ import annotations

import math

from adequacy.engine.kernel.credit import credit_generators, credit_tracks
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
    Entry,
    Run,
    Span,
    Trace,
)
from adequacy.engine.kernel.dispatch import dispatch
from adequacy.engine.kernel.forecast.program import dispatch_or_sweep
from adequacy.engine.kernel.jit import inline, step
from adequacy.engine.kernel.sweep import find_mris


@step
def serve(run: Run, span: Span, scale: float) -> tuple[float, int]:
    """Dispatch by whichever rule the portfolio needs. Return the unserved energy, and when it settled, or −1."""
    if run.supply.forecasts:
        return dispatch_or_sweep(run, span, scale, 0.0, Entry(0.0, 0, 0, 0))
    return dispatch(run, span, scale, 0.0)


@step
def tally(run: Run, span: Span, unserved_mwh: float, entry: Entry) -> None:
    """Tally an episode whose top load level is already in `run.trace`, with `unserved_mwh`."""
    grid, trace, totals = run.grid, run.trace, run.totals
    first, last = trace.hour[0], trace.last_short[0] + 1 - span.start  # No lower level has λ outside these hours.
    if run.supply.forecasts:
        first, last = 0, run.episode.end[0] - span.start
    for zone in range(len(trace.price) if run.job.mri else 0):
        for hour in range(run.episode.end[0] - span.start):
            run.episode.worth[hour, zone] = 0.0
    for level in range(len(grid.level_scale)):
        scale = grid.level_scale[level]
        share = Entry(entry.weight * grid.level_probability[level], entry.batch, entry.row, entry.history)
        if level > 0:
            unserved_mwh, _ = serve(run, span, scale)
        if unserved_mwh == 0:
            break  # Dispatch is monotone: less load is never shorter.
        _count_risk(run, span.start, share)
        if len(totals.events):
            _count_events(run, span.start, share)
        if len(totals.annual_mwh):
            totals.annual_mwh[entry.history, level] += unserved_mwh
        if run.job.mri:
            if run.supply.forecasts:
                dispatch_or_sweep(run, span, scale, unserved_mwh, share)
            else:
                find_mris(run, span, scale, unserved_mwh, share)
            credit_tracks(run, share)
    if run.job.mri:
        credit_generators(run, span.start, first, last, entry.row)


@inline
def _system_short_mw(trace: Trace, row: int) -> float:
    short_mw = 0.0
    for zone in range(len(trace.price)):
        short_mw += trace.short_mw[row, zone]
    return short_mw


@inline
def _count_risk(run: Run, start: int, entry: Entry) -> None:
    grid, trace, weight, metrics = run.grid, run.trace, entry.weight, run.totals.metrics[entry.row]
    for place in range(len(metrics)):
        last_hour, last_day = -2, -1
        for row in range(trace.rows[0]):
            short_mw = trace.short_mw[row, place - 1] if place else _system_short_mw(trace, row)
            if short_mw > SHORT_MW:
                t = start + trace.hour[row]
                day = grid.day_of[t]
                if run.supply.counted[t]:
                    metrics[place, EUE] += weight * short_mw
                    metrics[place, LOLH] += weight
                    metrics[place, LOLE] += weight * (day != last_day)
                    metrics[place, PEAK] += weight * (t == grid.peak_hour[place, day])
                    metrics[place, LOLF] += weight * (t != last_hour + 1)
                last_hour, last_day = t, day


@inline
def _bin(size: float) -> int:
    return min(int(math.log(size / LEAST_EVENT) / EVENT_BIN_WIDTH), EVENT_BINS - 1)


@step
def _count_events(run: Run, start: int, entry: Entry) -> None:
    """Add each run of short hours to the histograms of events' hours, energy and peak."""
    trace, events = run.trace, run.totals.events[entry.batch]
    hours = energy_mwh = peak_mw = 0.0
    last_hour = -2
    for row in range(trace.rows[0] + 1):
        counts = row < trace.rows[0] and run.supply.counted[start + trace.hour[row]]
        short_mw = _system_short_mw(trace, row) if counts else 0.0
        if hours > 0 and (short_mw <= SHORT_MW or trace.hour[row] != last_hour + 1):
            events[0, _bin(hours)] += entry.weight
            events[1, _bin(energy_mwh)] += entry.weight
            events[2, _bin(peak_mw)] += entry.weight
            hours = energy_mwh = peak_mw = 0.0
        if short_mw > SHORT_MW:
            hours, energy_mwh, peak_mw = hours + 1, energy_mwh + short_mw, max(peak_mw, short_mw)
            last_hour = trace.hour[row]
