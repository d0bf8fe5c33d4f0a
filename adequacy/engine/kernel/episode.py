"""Lay out an episode hour by hour, from the outages that touch it."""

from __future__ import annotations

import numpy as np

from adequacy.engine.kernel.data import GENERATOR, LINE, TRACKED, Draws, Run
from adequacy.engine.kernel.forecast.data import GHOST_MW
from adequacy.engine.kernel.jit import inline, step, trailing_zeros


@step
def lay_out(run: Run, start: int, end: int, merge: bool) -> None:
    """Fill `run.episode` for the hours from `start` to `end`. `merge` saves tracks, but loses units' own MRIs."""
    run.episode.end[0] = end
    _find_touching(run.draws, start, end)
    _lay_out_generation(run, start, end - start)
    _lay_out_tracks_and_lines(run, start, end - start, merge)


@inline
def _find_touching(draws: Draws, start: int, end: int) -> None:
    """Test outages 64 at a time, which vectorises, and list the few that overlap."""
    found, since, until = 0, np.int32(start), np.int32(end)
    for block in range(0, draws.outages[0], 64):
        hits = 0
        for i in range(min(64, draws.outages[0] - block)):
            hits |= (1 if (draws.end[block + i] > since) & (draws.start[block + i] < until) else 0) << i
        while hits:
            draws.touching[found] = block + trailing_zeros(hits)
            found, hits = found + 1, hits & (hits - 1)
    draws.touching_count[0] = found


@inline
def _lay_out_generation(run: Run, start: int, hours: int) -> None:
    chains, grid, supply, draws, supply_mw = run.chains, run.grid, run.supply, run.draws, run.episode.supply_mw
    zones = len(grid.load_share)
    for zone in range(zones):
        for hour in range(hours + 1):
            supply_mw[hour, zone] = 0.0
    # Most outages take a flat amount away: mark where each begins and ends, and sum along the hours.
    shaped = False
    for i in range(draws.touching_count[0]):
        k = draws.touching[i]
        c = draws.chain[k]
        if chains.role[c] == GENERATOR:
            if grid.bundle_profile[chains.owner[c]] == 0:
                zone, mw = grid.bundle_zone[chains.owner[c]], supply.chain_mw[c] * draws.fraction[k]
                supply_mw[max(draws.start[k] - start, 0), zone] -= mw
                supply_mw[min(draws.end[k] - start, hours), zone] += mw
            else:
                shaped = True
    for zone in range(zones):
        change_mw = 0.0
        for hour in range(hours):
            change_mw += supply_mw[hour, zone]
            supply_mw[hour, zone] = supply.firm_mw[start + hour, zone] + change_mw
    for i in range(draws.touching_count[0] if shaped else 0):
        k = draws.touching[i]
        c = draws.chain[k]
        if chains.role[c] == GENERATOR and grid.bundle_profile[chains.owner[c]] != 0:
            zone, mw = grid.bundle_zone[chains.owner[c]], supply.chain_mw[c] * draws.fraction[k]
            profile = grid.profiles[grid.bundle_profile[chains.owner[c]]]
            for hour in range(max(draws.start[k] - start, 0), min(draws.end[k] - start, hours)):
                supply_mw[hour, zone] -= mw * profile[start + hour]


@inline
def _lay_out_tracks_and_lines(run: Run, start: int, hours: int, merge: bool) -> None:
    chains, supply, draws, episode = run.chains, run.supply, run.draws, run.episode
    kind_of, tracks = run.grid.kinds.of_unit, len(supply.kinds)
    episode.tracks[0], episode.has_merged[0] = 0, False
    if tracks + len(supply.line_mw) == 0:
        return
    for line in range(len(supply.line_mw)):
        for hour in range(hours):
            episode.line_up[hour, line] = 1.0
    for track in range(tracks):
        _open_track(run, track, supply.kinds[track], -1, start, hours)
    for unit in range(len(kind_of)):
        episode.track_of[unit] = supply.kind_track[kind_of[unit]]
    for i in range(draws.touching_count[0]):
        k = draws.touching[i]
        role, owner = chains.role[draws.chain[k]], chains.owner[draws.chain[k]]
        first, last = max(draws.start[k] - start, 0), min(draws.end[k] - start, hours)
        if role == LINE:
            for hour in range(first, last):
                episode.line_up[hour, owner] = 0.0
        elif role == TRACKED and merge and _has_no_stock_of_its_own(run, kind_of[owner]):
            episode.has_merged[0] |= episode.track_of[owner] >= 0
        elif role == TRACKED and episode.track_of[owner] >= 0:
            if episode.track_of[owner] < len(supply.kinds):
                _open_track(run, tracks, kind_of[owner], owner, start, hours)
                episode.track_of[owner] = tracks
                tracks += 1
            for hour in range(first, last):
                episode.up[hour, episode.track_of[owner]] *= 1 - draws.fraction[k]
    for unit in range(len(kind_of)):
        if episode.track_of[unit] >= 0:
            episode.mw[episode.track_of[unit]] += supply.tracked_mw[unit]
    episode.tracks[0] = tracks
    if episode.has_merged[0]:
        _derate_merged_tracks(run, start, hours)


@inline
def _has_no_stock_of_its_own(run: Run, kind: int) -> bool:
    """Such units all run at the same part of their power, whichever of them are out."""
    fuel = run.grid.sharing.fuel[kind]
    return bool(max(fuel[0], fuel[1]) < len(run.supply.fuel_mwh))


@step
def _derate_merged_tracks(run: Run, start: int, hours: int) -> None:
    """A trace of power is always left, so that a member of size zero still marks the fuels that it would draw on."""
    chains, draws, episode = run.chains, run.draws, run.episode
    for i in range(draws.touching_count[0]):
        k = draws.touching[i]
        unit = chains.owner[draws.chain[k]]
        if chains.role[draws.chain[k]] != TRACKED or run.supply.tracked_mw[unit] == 0:
            continue
        track = episode.track_of[unit]
        if episode.unit[track] < 0:
            profile = run.grid.profiles[run.grid.kinds.profile[episode.kind[track]]]
            lost = draws.fraction[k] * run.supply.tracked_mw[unit] / episode.mw[track]
            for hour in range(max(draws.start[k] - start, 0), min(draws.end[k] - start, hours)):
                rating = profile[start + hour]
                episode.up[hour, track] = max(episode.up[hour, track] - lost * rating, GHOST_MW * rating)


@step
def _open_track(run: Run, track: int, kind: int, unit: int, start: int, hours: int) -> None:
    episode, kinds = run.episode, run.grid.kinds
    episode.kind[track], episode.unit[track] = kind, unit
    episode.zone[track], episode.mw[track] = kinds.zone[kind], 0.0
    episode.full[track], episode.rate[track], episode.cost[track] = kinds.full[kind], kinds.rate[kind], kinds.cost[kind]
    profile = run.grid.profiles[kinds.profile[kind]]
    for hour in range(hours):
        episode.up[hour, track] = profile[start + hour]
