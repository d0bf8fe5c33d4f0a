"""Dispatch an episode forward in time, at one load level."""

from __future__ import annotations

from adequacy.engine.kernel.data import CURTAILING, NO_REFILL, SHORT, SHORT_MW, Episode, Flows, Grid, Supply, Trace
from adequacy.engine.kernel.jit import inline, step
from adequacy.engine.kernel.network import ROUNDING_MW, can_serve, is_tight, max_flow, split, tree_has_room
from adequacy.engine.kernel.storage import find_level, ramp_of


@inline
def _settle_area(
    episode: Episode, tracks: int, trace: Trace, row: int, which: int, margin_mw: float
) -> tuple[float, bool]:
    """Move the stores of one area as if it were one pool. Return its shortfall, and whether a limit is tied."""
    hour, ramp, deficit = trace.hour[row], trace.ramp, margin_mw < 0
    for j in range(tracks):
        ramp[0, j], ramp[1, j], ramp[2, j] = ramp_of(episode, hour, j, trace.state[j], deficit)
        if trace.area[row, episode.zone[j]] != which:
            ramp[1, j] = -1.0
    mode, level, left_mw, tied = find_level(ramp, tracks, margin_mw)
    trace.mode[row, which], trace.level[row, which] = mode, level
    for j in range(tracks):
        if ramp[1, j] >= 0:
            moved = min(max(level - ramp[0, j], 0.0), ramp[1, j])
            if deficit:
                trace.after[row, j] = trace.state[j] - moved
            elif moved >= episode.full[j] - trace.state[j]:
                trace.after[row, j] = episode.full[j]
            else:
                trace.after[row, j] = trace.state[j] + moved
    return (left_mw if mode == SHORT else 0.0), tied


@inline
def _place_area(
    episode: Episode, tracks: int, trace: Trace, row: int, which: int, short_mw: float, flows: Flows
) -> None:
    """Find what each zone of an area sends or needs. Zones bear shortfall in proportion to their own deficits."""
    area, zones, own = trace.area[row], len(flows.net), 0.0
    for zone in range(zones):
        flows.net[zone] = flows.adjusted[zone]
    for j in range(tracks):
        if area[episode.zone[j]] == which:
            flows.net[episode.zone[j]] += (trace.state[j] - trace.after[row, j]) * trace.ramp[2, j]
    for zone in range(zones):
        if area[zone] == which:
            trace.short_mw[row, zone] = max(flows.adjusted[zone] - flows.margin[zone] - flows.net[zone], 0.0)
            own += trace.short_mw[row, zone]
    share = short_mw / own if own > 0 else 0.0
    for zone in range(zones):
        if area[zone] == which:
            trace.short_mw[row, zone] *= share
            flows.net[zone] += trace.short_mw[row, zone]


@inline
def _settle_network(
    grid: Grid, episode: Episode, tracks: int, trace: Trace, row: int, flows: Flows
) -> tuple[float, bool]:
    """Settle all zones as one pool; where the network cannot carry that, split at the tightest cut and repeat.

    This is Fujishige's decomposition algorithm. It serves the most load, from generation before storage, and
    levels stores and shares of shortfall as far as the limits allow.
    """
    area, zones = trace.area[row], len(flows.net)
    for zone in range(zones):
        area[zone], flows.adjusted[zone] = 0, flows.margin[zone]
    for line in range(len(flows.limit)):
        trace.bound[row, line] = -1
    which, areas, total_mw, any_tied = 0, 1, 0.0, False
    while which < areas:
        margin_mw, members = 0.0, 0
        for zone in range(zones):
            if area[zone] == which:
                margin_mw, members = margin_mw + flows.adjusted[zone], members + 1
        short_mw, tied = _settle_area(episode, tracks, trace, row, which, margin_mw)
        _place_area(episode, tracks, trace, row, which, short_mw, flows)
        spilling = trace.mode[row, which] == CURTAILING
        if members > 1 and not (areas == 1 and tree_has_room(grid.tree, flows, spilling)):
            unmet_mw = max_flow(grid.line_ends, area, which, flows)
            if unmet_mw > ROUNDING_MW and split(grid.line_ends, area, which, areas, trace.bound[row], flows):
                areas, any_tied = areas + 1, any_tied or unmet_mw <= SHORT_MW
                continue
            tied = tied or is_tight(grid.line_ends, area, which, spilling, flows)
        which, total_mw, any_tied = which + 1, total_mw + short_mw, any_tied or tied
    return total_mw, any_tied


@inline
def _refill(grid: Grid, episode: Episode, tracks: int, trace: Trace, t: int) -> None:
    for j in range(tracks):
        period = grid.type_refill[episode.track_owner[j, 0]]
        if period != NO_REFILL and grid.refills[period, t]:
            trace.state[j] = episode.full[j]


@step
def dispatch(
    grid: Grid,
    supply: Supply,
    episode: Episode,
    tracks: int,
    span: tuple[int, int, int, bool],
    scale: float,
    extra_mw: float,
    trace: Trace,
    flows: Flows,
) -> tuple[float, int]:
    """Serve load × `scale` with `extra_mw` more in each zone.

    `span` is the first hour, the earliest and the latest hour at which to stop, and whether a scenario opens.
    Return the unserved energy that counts, and the hour by which the episode had settled, or −1 if it had not.
    It has settled when every store is full, and neither the last hour nor any of the current day was short.
    """
    start, earliest, end, opening = span
    zones, lines = supply.load_mw.shape[1], len(supply.line_mw)
    refilling = hungry = False
    for j in range(tracks):
        trace.state[j] = grid.type_hours[episode.track_owner[j, 0], 1] if opening else episode.full[j]
        hungry = hungry or (trace.state[j] < episode.full[j] and episode.rate[j] > 0)
        refilling = refilling or grid.type_refill[episode.track_owner[j, 0]] != NO_REFILL
    row, unserved_mwh, last_short, any_tied = 0, 0.0, -2, False
    stop, t = -1, start - 1
    while True:
        t += 1
        if lines == 0 and not (hungry or refilling):  # Most hours are idle: pass over them in a tight loop.
            while t < earliest and episode.supply_mw[t - start, 0] - scale * supply.load_mw[t, 0] + extra_mw >= 0:
                t += 1
        if refilling and t < len(grid.day_of) and grid.refills[0, t]:
            _refill(grid, episode, tracks, trace, t)
        if (
            t >= earliest
            and not hungry
            and t < len(grid.day_of)
            and last_short < min(t - 1, grid.day_start[grid.day_of[t]])
        ):
            stop = t
            for j in range(tracks):
                stop = stop if trace.state[j] >= episode.full[j] else -1
        if stop >= 0 or t == end:
            break
        hour = t - start
        trace.hour[row] = hour
        if lines == 0:
            margin_mw = episode.supply_mw[hour, 0] - scale * supply.load_mw[t, 0] + extra_mw
            if margin_mw >= 0 and not hungry:
                continue
            short_mw, tied = _settle_area(episode, tracks, trace, row, 0, margin_mw)
            trace.short_mw[row, 0] = short_mw
        else:
            for zone in range(zones):
                flows.margin[zone] = flows.net[zone] = (
                    episode.supply_mw[hour, zone] - scale * supply.load_mw[t, zone] + extra_mw
                )
            for line in range(lines):
                for way in range(2):
                    rated_mw = supply.line_mw[line, way] + episode.extra_mw[line, way]
                    flows.limit[line, way] = rated_mw * episode.line_up[hour, line]
            if not hungry and can_serve(grid.line_ends, grid.tree, flows):
                continue
            short_mw, tied = _settle_network(grid, episode, tracks, trace, row, flows)
        if short_mw > SHORT_MW:
            last_short = t
            if supply.counted[t]:
                unserved_mwh += short_mw
        hungry, any_tied = False, any_tied or tied
        for j in range(tracks):
            trace.before[row, j], trace.state[j] = trace.state[j], trace.after[row, j]
            hungry |= (trace.state[j] < episode.full[j]) & (episode.rate[j] > 0)
        row += 1
    trace.rows[0], trace.last_short[0], trace.tied[0] = row, last_short, any_tied
    return unserved_mwh, stop
