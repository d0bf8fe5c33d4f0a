"""Sweep back over a dispatch for λ, the unserved energy that one more MW would save in each hour and zone."""

from __future__ import annotations

from adequacy.engine.kernel.data import (
    CURTAILING,
    DISCHARGING,
    GENERATOR,
    NO_REFILL,
    SHORT,
    TOUCHING,
    Chains,
    Draws,
    Episode,
    Grid,
    Supply,
    Totals,
    Trace,
)
from adequacy.engine.kernel.jit import inline, step
from adequacy.engine.kernel.storage import ramp_of


@inline
def _price(episode: Episode, tracks: int, trace: Trace, row: int, zone: int, counted: bool) -> float:
    """λ: 1 when short, 0 when surplus is spilled, and otherwise the later value of the marginal stores' energy."""
    which = trace.area[row, zone]
    mode, level = trace.mode[row, which], trace.level[row, which]
    if mode == CURTAILING:
        return 0.0
    if mode == SHORT:
        return 1.0 if counted else 0.0
    saved = spent = 0.0
    for j in range(tracks):
        if trace.area[row, episode.zone[j]] == which:
            start, room, weight = ramp_of(episode, trace.hour[row], j, trace.before[row, j], mode == DISCHARGING)
            if start < level < start + room:
                saved, spent = saved + episode.mw[j] * trace.value[0, j], spent + weight
    return saved / spent if spent > 0 else 0.0


@inline
def _carry_back(episode: Episode, trace: Trace, row: int, j: int) -> None:
    """Credit a track with its net output at λ, and take the value of its energy back to the start of the hour."""
    which, price = trace.area[row, episode.zone[j]], trace.price[episode.zone[j]]
    deficit, level = trace.mode[row, which] >= DISCHARGING, trace.level[row, which]
    before, up = trace.before[row, j], episode.track_up[trace.hour[row], j]
    start, room, _ = ramp_of(episode, trace.hour[row], j, before, deficit)
    now = price if deficit else price * episode.cost[j]
    trace.value[1, j] += now * (before - trace.after[row, j])
    if level >= start + room:
        if deficit and before < up:  # It ran dry.
            trace.value[0, j] = now
        elif not deficit and up * episode.rate[j] > room:  # It filled, so more room would have held more.
            trace.value[2, j] += trace.value[0, j] - now
            trace.value[0, j] = now
    elif level > start:
        trace.value[0, j] = now


@inline
def _undo_refills(grid: Grid, episode: Episode, tracks: int, trace: Trace, since: int, until: int) -> None:
    for j in range(tracks):
        period = grid.type_refill[episode.track_owner[j, 0]]
        if period != NO_REFILL:
            for day in range(grid.day_of[since] + 1, grid.day_of[until] + 1):
                if grid.refills[period, grid.day_start[day]]:
                    trace.value[2, j] += trace.value[0, j]
                    trace.value[0, j] = 0.0


@step
def sweep(
    grid: Grid,
    supply: Supply,
    episode: Episode,
    tracks: int,
    span: tuple[int, int, int, bool],
    trace: Trace,
    weight: float,
    totals: Totals,
    batch: int,
) -> None:
    """Add weighted λ to `episode.worth`, and leave each track's MRI and energy component in `trace.value`.

    Growing a store is the same as adding a tiny copy that moves as it does, so its MRI is its net output at λ.
    Lines are credited here unless a limit was tied.
    """
    start, _, _, opening = span
    for j in range(tracks):
        trace.value[0, j] = trace.value[1, j] = trace.value[2, j] = 0.0
    for row in range(trace.rows[0] - 1, -1, -1):
        hour = trace.hour[row]
        for zone in range(len(trace.price)):
            price = trace.price[zone] = _price(episode, tracks, trace, row, zone, supply.counted[start + hour])
            if supply.short_only and trace.mode[row, trace.area[row, zone]] != SHORT:
                price = trace.price[zone] = 0.0
            if price != 0:
                episode.worth[hour, zone] += weight * price
                zero_margin = int(trace.mode[row, trace.area[row, zone]] != SHORT)
                slot = supply.slot[start + hour]
                totals.slot_hours[batch, zero_margin, slot] += weight * price * grid.load_share[zone]
                if len(totals.day_hours):
                    own = batch * len(totals.day_hours) // len(totals.metrics)
                    totals.day_hours[own, grid.day_of[start + hour]] += weight * price * grid.load_share[zone]
        for line in range(len(supply.line_mw)):
            way = trace.bound[row, line]
            if way >= 0 and not trace.tied[0]:
                rent = trace.price[grid.line_ends[line, 1 - way]] - trace.price[grid.line_ends[line, way]]
                totals.line_hours[batch, line, way] += weight * rent * episode.line_up[hour, line]
        for j in range(tracks):
            _carry_back(episode, trace, row, j)
        _undo_refills(grid, episode, tracks, trace, start + (trace.hour[row - 1] if row else 0), start + hour)
    for j in range(tracks):
        held = grid.type_hours[episode.track_owner[j, 0], 1] if opening else episode.full[j]
        trace.value[2, j] = trace.value[2, j] * episode.full[j] + trace.value[0, j] * held


@step
def credit_generators(
    chains: Chains,
    grid: Grid,
    draws: Draws,
    episode: Episode,
    start: int,
    first: int,
    last: int,
    totals: Totals,
    batch: int,
) -> None:
    """Credit each lane with λ × its profile over hours `first` to `last`, and note what each outage missed."""
    for zone in range(len(grid.load_share)):
        total = 0.0
        for hour in range(first, last):
            total += episode.worth[hour, zone]
        totals.zone_hours[batch, zone] += total
    for lane in range(len(grid.lane_zone)):
        totals.lane_hours[batch, lane] += _worth(grid, episode, lane, start, first, last)
    for i in range(draws.filled[TOUCHING]):
        c, k = draws.chain[draws.touching[i]], draws.touching[i]
        if chains.role[c] == GENERATOR:
            since, until = max(draws.start[k] - start, first), min(draws.end[k] - start, last)
            missed = _worth(grid, episode, chains.owner[c], start, since, until)
            totals.chain_hours[batch, c] += missed * draws.fraction[k]


@inline
def _worth(grid: Grid, episode: Episode, lane: int, start: int, first: int, last: int) -> float:
    total, zone, profile = 0.0, grid.lane_zone[lane], grid.profiles[grid.lane_profile[lane]]
    for hour in range(first, last):
        total += episode.worth[hour, zone] * profile[start + hour]
    return total


@inline
def credit_stores(
    episode: Episode, tracks: int, types: int, trace: Trace, weight: float, totals: Totals, batch: int
) -> None:
    """Credit each type of store, and each store that had an outage with its difference from its type."""
    for j in range(tracks):
        kind, store = episode.track_owner[j, 0], episode.track_owner[j, 1]
        for part in range(2):
            if j < types:
                totals.type_hours[batch, kind, part] += weight * trace.value[1 + part, j]
            else:  # MRIs are asked for with every type, so a type's track has the type's number.
                difference = trace.value[1 + part, j] - trace.value[1 + part, kind]
                totals.store_hours[batch, store, part] += weight * difference
