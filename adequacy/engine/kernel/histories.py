"""The main loop: for each history and window, draw outages, flag risky days, and tally their episodes."""

from __future__ import annotations

import numpy as np

from adequacy.engine.kernel.data import RISKY, Chains, Draws, Episode, Flows, Grid, Job, Supply, Totals, Trace
from adequacy.engine.kernel.days import flag_days
from adequacy.engine.kernel.dispatch import dispatch
from adequacy.engine.kernel.episode import lay_out
from adequacy.engine.kernel.jit import entry, spliced, step
from adequacy.engine.kernel.outages import draw
from adequacy.engine.kernel.random import branch
from adequacy.engine.kernel.reference import by_reference
from adequacy.engine.kernel.tally import tally

OVERFLOW, QUIET, WAS_SHORT = -1, 0, 1
Model = tuple[Chains, Grid, Supply, Job]
Work = tuple[Draws, Episode, Trace, Flows]


@spliced
def _visit(model: Model, work: Work, window: int, key: np.uint64, totals: Totals, batch: int, history: int) -> int:
    """Tally one window of one history.

    A window is charged with the risk from its first day on, less the risk from the next window's first day on,
    each starting with full stores. These terms telescope to the year's risk. So an episode that runs past the
    window's end is followed until it settles, and what would have happened there anyway is taken off again.
    """
    chains, grid, supply, job = model
    draws, episode, trace, flows = work
    row = job.windows[window]
    scenario, first, last, opens, closes = row[0], row[1], row[2], row[3], row[4]
    recharge = int(len(supply.types) > 0)
    unfilled = job.whole
    for i in range(len(supply.types)):
        unfilled = unfilled or grid.type_hours[supply.types[i], 1] < grid.type_hours[supply.types[i], 0]

    result, weight, passed, day, end, drawn = QUIET, 0.0, 0, first, first, first
    while True:
        if end > drawn or drawn == first:
            drawn = min(max(last + recharge, 2 * end - last), closes)
            weight = draw(chains, supply, job, window, key, grid.day_start[first], grid.day_start[drawn], draws)
            if weight < 0:
                return OVERFLOW
            weight *= job.scenario_weight[scenario] / job.chance[window]
            flag_days(grid, supply, first, drawn, draws, flows)
        if end == day:
            while passed < draws.filled[RISKY] and draws.risky[passed] < day:
                passed += 1
            if not (unfilled and day == opens):
                day = draws.risky[passed] if passed < draws.filled[RISKY] else last
            if day >= last:
                return result
            end = closes if job.whole else min(day + 1 + recharge, closes)

        start, limit = grid.day_start[day], grid.day_start[end]
        tracks = lay_out(chains, grid, supply, draws, start, limit, episode)
        span = (start, limit if job.whole else grid.day_start[day + 1], limit, day == opens)
        unserved_mwh, stop = dispatch(grid, supply, episode, tracks, span, grid.level_scale[0], 0.0, trace, flows)
        if stop < 0 and end < closes:
            end = min(2 * end - day, closes)
            continue
        stop = limit if stop < 0 else stop
        span, signed = (start, stop, stop, day == opens), weight
        while unserved_mwh > 0:
            result, overruns = WAS_SHORT, trace.last_short[0] >= grid.day_start[last]
            tally(
                chains,
                grid,
                supply,
                draws,
                episode,
                tracks,
                span,
                unserved_mwh,
                trace,
                flows,
                signed,
                job.mri,
                totals,
                batch,
                history,
            )
            if signed < 0 or not overruns:
                break
            span, signed = (grid.day_start[last], stop, stop, False), -weight
            tracks = lay_out(chains, grid, supply, draws, span[0], stop, episode)
            unserved_mwh, _ = dispatch(grid, supply, episode, tracks, span, grid.level_scale[0], 0.0, trace, flows)
        if stop >= grid.day_start[last]:
            return result
        day = end = grid.day_of[stop]  # That day has had no shortfall yet, so it can be begun again with full stores.


@step
def _visit_all(model: Model, work: Work, totals: Totals) -> bool:
    job = model[3]
    scenarios = len(job.scenario_weight)
    for batch in range(len(job.batch_start) - 1):
        for turn in range(job.batch_start[batch], job.batch_start[batch + 1]):
            for window in range(len(job.windows)):
                scenario = job.windows[window, 0]
                history = (turn - job.batch_start[0]) * scenarios + scenario
                bit = np.uint64(1) << np.uint64(window % 64)
                if len(job.only) and not job.only[history] & bit:
                    continue
                # A chance is one in a power of two. One round of each run of that many is picked, at random.
                within, day = np.uint64(1 / job.chance[window] - 1), job.windows[window, 1]
                if (branch(branch(~job.key[0], day), turn | np.int64(within)) ^ np.uint64(turn)) & within:
                    continue
                key = branch(branch(job.key[0], turn * scenarios + scenario), day)
                if job.stop[0]:
                    return True
                result = _visit(
                    model, work, window, key, totals, batch * job.groups + job.scenario_group[scenario], history
                )
                if result == OVERFLOW:
                    return False
                if result == WAS_SHORT and len(totals.found):
                    totals.found[history] |= bit
    return True


@entry
def simulate(model: Model, work: Work, totals: Totals) -> bool:
    """Add the job's histories to `totals`. Return False if `Draws` was too small to hold their outages."""
    return _visit_all(
        (by_reference(model[0]), by_reference(model[1]), by_reference(model[2]), by_reference(model[3])),
        (by_reference(work[0]), by_reference(work[1]), by_reference(work[2]), by_reference(work[3])),
        by_reference(totals),
    )
