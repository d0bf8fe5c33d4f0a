"""The main loop: for each history and window, draw outages, flag risky days, and tally their episodes."""

from __future__ import annotations

import numpy as np

from adequacy.engine.kernel.data import Entry, Job, Run, Span
from adequacy.engine.kernel.days import flag_days
from adequacy.engine.kernel.episode import lay_out
from adequacy.engine.kernel.jit import Program, inline, step
from adequacy.engine.kernel.outages import draw
from adequacy.engine.kernel.random import branch
from adequacy.engine.kernel.tally import serve, tally

OVERFLOW, QUIET, WAS_SHORT = -1, 0, 1


def _simulate(run: Run) -> bool:
    """Add the job's histories to the totals. Return False if the workspace was too small for them."""
    job = run.job
    scenarios = len(job.scenario_weight)
    for batch in range(len(job.batch_start) - 1):
        for turn in range(job.batch_start[batch], job.batch_start[batch + 1]):
            for window in range(len(job.plan.scenario)):
                scenario = job.plan.scenario[window]
                history = (turn - job.batch_start[0]) * scenarios + scenario
                bit = np.uint64(1) << np.uint64(job.plan.first_day[window] % 64)
                if (len(job.only) and not job.only[history] & bit) or not _is_visited(job, window, turn):
                    continue
                if job.stop[0]:
                    return True
                key = branch(branch(job.key[0], turn * scenarios + scenario), job.plan.first_day[window])
                weight = job.scenario_weight[scenario] / job.plan.chance[window]
                row = batch * job.groups + job.scenario_group[scenario]
                result = _visit(run, window, key, Entry(weight, batch, row, history))
                if result == OVERFLOW or run.forecast.tape.overflowed[0]:
                    return False
                if result == WAS_SHORT and len(run.totals.found):
                    run.totals.found[history] |= bit
    return True


simulate = Program(_simulate, slot=-1)


@inline
def _is_visited(job: Job, window: int, turn: int) -> bool:
    """A chance is one in a power of two. One round of each run of that many is picked, at random."""
    within = np.uint64(1 / job.plan.chance[window] - 1)
    picked = branch(branch(~job.key[0], job.plan.first_day[window]), turn | np.int64(within))
    return not (picked ^ np.uint64(turn)) & within


@step
def _visit(run: Run, window: int, key: np.uint64, entry: Entry) -> int:
    """Tally one window of one history: each episode that starts on one of its risky days."""
    grid, job, draws = run.grid, run.job, run.draws
    first, last = job.plan.first_day[window], job.plan.end_day[window]
    opens, closes = grid.scenario_day[job.plan.scenario[window]], grid.scenario_day[job.plan.scenario[window] + 1]
    recharge = int(len(run.supply.kinds) > 0)  # Stores need a day to fill again.
    ahead = int(run.supply.forecasts)  # A forecast sees one day more than is dispatched.
    starts_unfilled = job.whole or (first == opens and _opens_unfilled(run))

    result, ratio, passed = QUIET, 0.0, 0
    day = end = drawn = first  # The episode is laid out from `day` to `end`, and outages are drawn up to `drawn`.
    while True:
        if min(end + ahead, closes) > drawn or drawn == first:
            drawn = min(max(last + recharge, 2 * end - last) + ahead, closes)
            ratio = draw(run, window, key, grid.day_start[first], grid.day_start[drawn])
            if ratio < 0:
                return OVERFLOW
            flag_days(run, first, drawn)
        if end == day:  # The last episode is over: find the next.
            while passed < draws.risky_count[0] and draws.risky[passed] < day:
                passed += 1
            if not (starts_unfilled and day == opens):
                day = draws.risky[passed] if passed < draws.risky_count[0] else last
            if day >= last:
                return result
            end = closes if job.whole else min(day + 1 + recharge, closes)

        start, limit = grid.day_start[day], grid.day_start[end]
        lay_out(run, start, grid.day_start[min(end + ahead, closes)], not job.whole)
        run.trace.settles_by[0] = start
        span = Span(start, limit if job.whole else grid.day_start[day + 1], limit, day == opens)
        unserved_mwh, stop = serve(run, span, grid.level_scale[0])
        if stop < 0 and end < closes:  # It has not settled: try again with twice the days, or more.
            end = min(max(2 * end - day, grid.day_of[max(run.trace.settles_by[0] - 1, start)] + 2), closes)
            continue
        stop = limit if stop < 0 else stop
        if unserved_mwh > 0:
            result = WAS_SHORT
            weighted = Entry(ratio * entry.weight, entry.batch, entry.row, entry.history)
            _charge_to_window(run, Span(start, stop, stop, day == opens), grid.day_start[last], unserved_mwh, weighted)
        if stop >= grid.day_start[last]:
            return result
        day = end = grid.day_of[stop]  # That day has had no shortfall yet, so it can be begun again with full stores.


@inline
def _opens_unfilled(run: Run) -> bool:
    kinds, unfilled = run.grid.kinds, False
    for i in range(len(run.supply.kinds)):
        unfilled |= kinds.initial[run.supply.kinds[i]] < kinds.full[run.supply.kinds[i]]
    return unfilled


@inline
def _charge_to_window(run: Run, span: Span, window_end: int, unserved_mwh: float, entry: Entry) -> None:
    """Tally a short episode, whose top load level has just been dispatched.

    A window is charged with the risk from its first day on, less the risk from the next window's first day on,
    each starting with full stores. These terms telescope to the year's risk. So an episode that runs past the
    window's end is followed until it settles, and what would have happened there anyway is taken off again.
    """
    if run.job.mri and run.episode.has_merged[0]:
        lay_out(run, span.start, run.episode.end[0], False)
        unserved_mwh, _ = serve(run, span, run.grid.level_scale[0])
    overruns = run.trace.last_short[0] >= window_end
    tally(run, span, unserved_mwh, entry)
    if overruns:
        beyond = Span(window_end, span.end, span.end, False)
        lay_out(run, window_end, run.episode.end[0], not run.job.mri)
        unserved_mwh, _ = serve(run, beyond, run.grid.level_scale[0])
        if unserved_mwh > 0:
            tally(run, beyond, unserved_mwh, Entry(-entry.weight, entry.batch, entry.row, entry.history))
