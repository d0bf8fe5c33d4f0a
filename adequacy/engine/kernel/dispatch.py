"""Dispatch an episode forward in time, at one load level, by levelling its stores."""

from __future__ import annotations

from adequacy.engine.kernel.areas import IDLE, settle_network
from adequacy.engine.kernel.data import DAILY, NO_REFILL, SHORT_MW, Episode, Run, Span, Trace
from adequacy.engine.kernel.jit import inline, step
from adequacy.engine.kernel.storage import settle_area


@inline
def _refill(run: Run, t: int) -> None:
    for j in range(run.episode.tracks[0]):
        period = run.grid.kinds.refill[run.episode.kind[j]]
        if period != NO_REFILL and run.grid.refills[period, t]:
            run.trace.held[j] = run.episode.full[j]


@inline
def _all_full(episode: Episode, trace: Trace) -> bool:
    full = True
    for j in range(episode.tracks[0]):
        full &= trace.held[j] >= episode.full[j]
    return full


@step
def dispatch(run: Run, span: Span, scale: float, extra_mw: float) -> tuple[float, int]:
    """Serve load × `scale` with `extra_mw` more in each zone.

    Return the unserved energy that counts, and the hour by which the episode had settled, or −1 if it had not.
    It has settled when every store is full, and neither the last hour nor any of the current day was short.
    """
    grid, supply, episode, trace = run.grid, run.supply, run.episode, run.trace
    start, earliest_end, tracks = span.start, span.earliest_end, episode.tracks[0]
    pooled, all_hours = len(supply.line_mw) == 0, len(grid.day_of)
    refilling = hungry = False  # whether any track is refilled by the calendar; whether any would charge
    for j in range(tracks):
        trace.held[j] = grid.kinds.initial[episode.kind[j]] if span.opens_scenario else episode.full[j]
        hungry |= (trace.held[j] < episode.full[j]) & (episode.rate[j] > 0)
        refilling |= grid.kinds.refill[episode.kind[j]] != NO_REFILL
    row, unserved_mwh, last_short, any_tied = 0, 0.0, -2, False
    stop, t = -1, start - 1
    while True:
        t += 1
        if pooled and not (hungry or refilling):  # Most hours are idle: pass over them in a tight loop.
            while t < earliest_end and episode.supply_mw[t - start, 0] - scale * supply.load_mw[t, 0] + extra_mw >= 0:
                t += 1
        if refilling and t < all_hours and grid.refills[DAILY, t]:
            _refill(run, t)
        may_stop = earliest_end <= t < all_hours and not hungry
        if may_stop and last_short < min(t - 1, grid.day_start[grid.day_of[t]]) and _all_full(episode, trace):
            stop = t
        if stop >= 0 or t == span.end:
            break
        hour = trace.hour[row] = t - start
        if pooled:
            margin_mw = episode.supply_mw[hour, 0] - scale * supply.load_mw[t, 0] + extra_mw
            if margin_mw >= 0 and not hungry:
                continue
            short_mw, tied = settle_area(run, row, 0, margin_mw)
            trace.short_mw[row, 0] = short_mw
        else:
            for zone in range(len(run.flows.margin)):
                run.flows.margin[zone] = episode.supply_mw[hour, zone] - scale * supply.load_mw[t, zone] + extra_mw
            short_mw, tied = settle_network(run, row, hungry)
            if short_mw == IDLE:
                continue
        if short_mw > SHORT_MW:
            last_short = t
            if supply.counted[t]:
                unserved_mwh += short_mw
        hungry, any_tied = False, any_tied | tied
        for j in range(tracks):
            trace.before[row, j], trace.held[j] = trace.held[j], trace.after[row, j]
            hungry |= (trace.held[j] < episode.full[j]) & (episode.rate[j] > 0)
        row += 1
    trace.rows[0], trace.last_short[0], trace.tied[0] = row, last_short, any_tied
    return unserved_mwh, stop
