"""Sweep back over a levelled dispatch for λ, and for the MRI of each track and line."""

from __future__ import annotations

from adequacy.engine.kernel.credit import NUDGE_MW, STEP_MW, credit_hour
from adequacy.engine.kernel.data import CURTAILING, DISCHARGING, NO_REFILL, SHORT, Entry, Episode, Run, Span, Trace
from adequacy.engine.kernel.dispatch import dispatch
from adequacy.engine.kernel.jit import inline, step
from adequacy.engine.kernel.storage import ramp_of


@step
def find_mris(run: Run, span: Span, scale: float, unserved_mwh: float, entry: Entry) -> None:
    """Sweep the dispatch in `run.trace`, and leave each track's MRI there.

    At a kink, MRI is the derivative for adding capacity. A nudge picks that side for every generator at once. Stores
    and lines can each have a side of their own, so they take a small step one by one.
    """
    episode, trace, tied = run.episode, run.trace, run.trace.tied[0]
    if tied:
        dispatch(run, span, scale, NUDGE_MW)
    _sweep(run, span, entry, not tied)
    if not tied or run.job.short_only:
        return
    for j in range(episode.tracks[0]):
        size_mw = episode.mw[j]
        episode.mw[j] += STEP_MW
        stepped_mwh, _ = dispatch(run, span, scale, 0.0)
        episode.mw[j] = size_mw
        trace.mri[j] = (unserved_mwh - stepped_mwh) / STEP_MW
        trace.energy_mri[j] = min(trace.energy_mri[j], trace.mri[j])
    for line in range(len(episode.extra_mw)):
        for way in range(2):
            episode.extra_mw[line, way] = STEP_MW
            stepped_mwh, _ = dispatch(run, span, scale, 0.0)
            episode.extra_mw[line, way] = 0.0
            run.totals.line_hours[entry.row, line, way] += entry.weight * (unserved_mwh - stepped_mwh) / STEP_MW


@inline
def _sweep(run: Run, span: Span, entry: Entry, credit_lines: bool) -> None:
    """Growing a store is the same as adding a tiny copy that moves as it does, so its MRI is its net output at λ."""
    grid, episode, trace = run.grid, run.episode, run.trace
    start, tracks = span.start, episode.tracks[0]
    for j in range(tracks):
        trace.energy_worth[j] = trace.mri[j] = trace.energy_mri[j] = 0.0
    for row in range(trace.rows[0] - 1, -1, -1):
        hour = trace.hour[row]
        for zone in range(len(trace.price)):
            is_short = trace.mode[row, trace.area[row, zone]] == SHORT
            if is_short:
                price = 1.0 if run.supply.counted[start + hour] else 0.0
            else:
                price = 0.0 if run.job.short_only else _worth_of_marginal_stores(episode, trace, row, zone)
            trace.price[zone] = price
            if price != 0:
                credit_hour(run, start, hour, zone, price, is_short, entry)
        for line in range(len(grid.line_ends) if credit_lines else 0):
            way = trace.bound[row, line]
            if way >= 0:
                rent = trace.price[grid.line_ends[line, 1 - way]] - trace.price[grid.line_ends[line, way]]
                run.totals.line_hours[entry.row, line, way] += entry.weight * rent * episode.line_up[hour, line]
        for j in range(tracks):
            _carry_back(episode, trace, row, j)
        _undo_refills(run, start + (trace.hour[row - 1] if row else 0), start + hour)
    for j in range(tracks):
        held = grid.kinds.initial[episode.kind[j]] if span.opens_scenario else episode.full[j]
        trace.energy_mri[j] = trace.energy_mri[j] * episode.full[j] + trace.energy_worth[j] * held


@inline
def _worth_of_marginal_stores(episode: Episode, trace: Trace, row: int, zone: int) -> float:
    """λ in an hour that is not short: 0 when surplus is spilled, or else the later value of the marginal energy."""
    area = trace.area[row, zone]
    mode, level = trace.mode[row, area], trace.level[row, area]
    saved = spent = 0.0
    for j in range(0 if mode == CURTAILING else episode.tracks[0]):
        if trace.area[row, episode.zone[j]] == area:
            start, room, weight = ramp_of(episode, trace.hour[row], j, trace.before[row, j], mode == DISCHARGING)
            if start < level < start + room:
                saved, spent = saved + episode.mw[j] * trace.energy_worth[j], spent + weight
    return saved / spent if spent > 0 else 0.0


@inline
def _carry_back(episode: Episode, trace: Trace, row: int, j: int) -> None:
    """Credit a track with its net output at λ, and take the value of its energy back to the start of the hour."""
    area, price = trace.area[row, episode.zone[j]], trace.price[episode.zone[j]]
    deficit, level = trace.mode[row, area] >= DISCHARGING, trace.level[row, area]
    before, up = trace.before[row, j], episode.up[trace.hour[row], j]
    start, room, _ = ramp_of(episode, trace.hour[row], j, before, deficit)
    now = price if deficit else price * episode.cost[j]
    trace.mri[j] += now * (before - trace.after[row, j])
    if level >= start + room:
        if deficit and before < up:  # It ran dry.
            trace.energy_worth[j] = now
        elif not deficit and up * episode.rate[j] > room:  # It filled, so more room would have held more.
            trace.energy_mri[j] += trace.energy_worth[j] - now
            trace.energy_worth[j] = now
    elif level > start:
        trace.energy_worth[j] = now


@inline
def _undo_refills(run: Run, since: int, until: int) -> None:
    grid, trace = run.grid, run.trace
    for j in range(run.episode.tracks[0]):
        period = grid.kinds.refill[run.episode.kind[j]]
        if period != NO_REFILL:
            for day in range(grid.day_of[since] + 1, grid.day_of[until] + 1):
                if grid.refills[period, grid.day_start[day]]:
                    trace.energy_mri[j] += trace.energy_worth[j]
                    trace.energy_worth[j] = 0.0
