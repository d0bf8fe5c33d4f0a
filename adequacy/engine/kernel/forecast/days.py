"""Dispatch an episode with a forecast, a day at a time, at one load level."""

from __future__ import annotations

from adequacy.engine.kernel.data import NO_REFILL, SHORT_MW, Run, Span
from adequacy.engine.kernel.forecast.data import TODAY
from adequacy.engine.kernel.forecast.hour import dispatch_hour
from adequacy.engine.kernel.forecast.lookahead import (
    find_what_fuels_need,
    find_what_reservoirs_need,
    find_what_stores_keep,
)
from adequacy.engine.kernel.forecast.number import Number, constant
from adequacy.engine.kernel.forecast.offers import open_hour
from adequacy.engine.kernel.forecast.stocks import (
    begin_day,
    flow_in,
    has_inflow,
    is_as_new,
    note_refilled_by_inflow,
    open_stocks,
    period_of,
    spread_daily_fuels,
    stores_are_full,
)
from adequacy.engine.kernel.jit import step


@step
def dispatch_days(run: Run, span: Span, scale: float, extra_mw: float) -> tuple[Number, int]:
    """Serve load × `scale` with `extra_mw` more in each zone. The trace gets a row for each short hour.

    Return the unserved energy that counts, and the midnight by which the episode had settled, or −1 if it had not.
    """
    grid, trace, draws = run.grid, run.trace, run.draws
    day = grid.day_of[span.start]
    closes = span.start + grid.sharing.hours_left[NO_REFILL, day]
    trace.rows[0], trace.last_short[0], trace.tied[0] = 0, -2, False
    run.forecast.offers.cut_is_full[0] = False
    open_stocks(run, day, span.opens_scenario)
    unserved, passed = constant(0.0), 0
    while grid.day_start[day] < closes:
        midnight = grid.day_start[day]
        begin_day(run, day, midnight == span.start)
        if midnight >= span.earliest_end and trace.last_short[0] < midnight - 1 and is_as_new(run):
            return unserved, midnight
        if span.earliest_end < span.end < closes:
            trace.settles_by[0] = _when_drawn_stocks_refill(run, day)
        if midnight == span.end or (span.earliest_end < span.end < min(closes, trace.settles_by[0])):
            break
        while passed < draws.risky_count[0] and draws.risky[passed] < day:
            passed += 1
        is_quiet = passed == draws.risky_count[0] or draws.risky[passed] > day
        if is_quiet:
            spread_daily_fuels(run, day)
        if run.job.whole or not (is_quiet and stores_are_full(run, run.forecast.stocks.energy)):
            unserved += _dispatch_day(run, span.start, day, scale, extra_mw)
        else:
            for j in range(run.episode.tracks[0]):
                if has_inflow(run, j) and not run.forecast.tracks.is_free[TODAY, j]:
                    flow_in(run, run.forecast.stocks.energy, j, midnight, grid.day_start[day + 1])
        note_refilled_by_inflow(run)
        day += 1
    return unserved, -1


@step
def _dispatch_day(run: Run, start: int, day: int, scale: float, extra_mw: float) -> Number:
    trace, stocks, log = run.trace, run.forecast.stocks, run.forecast.log
    find_what_fuels_need(run, start, day, trace.rows[0], scale, extra_mw)
    find_what_reservoirs_need(run, start, day, scale, extra_mw)
    find_what_stores_keep(run, start, day, trace.rows[0], scale, extra_mw)
    unserved, midnight = constant(0.0), run.grid.day_start[day]
    for t in range(midnight, run.grid.day_start[day + 1]):
        open_hour(run, start, t - start, scale, extra_mw, False, TODAY)
        short = dispatch_hour(run, trace.rows[0], t - start, t - midnight)
        if short.value > SHORT_MW:
            trace.hour[trace.rows[0]], trace.last_short[0] = t - start, t
            trace.rows[0] += 1
            if run.supply.counted[t]:
                unserved += short
        for stock in range(stocks.used[0] if len(log.energy_mwh) else 0):
            log.energy_mwh[t - start, stock] = stocks.energy[stock].value
    return unserved


@step
def _when_drawn_stocks_refill(run: Run, day: int) -> int:
    """The hour by which the calendar will have refilled them. The episode is unlikely to settle before then."""
    stocks, hours = run.forecast.stocks, 0
    for stock in range(stocks.used[0]):
        if stocks.is_drawn[stock] and not stocks.is_ample[stock] and not has_inflow(run, stocks.track[stock]):
            hours = max(hours, run.grid.sharing.hours_left[period_of(run, stock), day])
    return int(run.grid.day_start[day] + hours)
