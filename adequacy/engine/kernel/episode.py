"""Lay out an episode hour by hour, from the outages that touch it."""

from __future__ import annotations

import numpy as np

from adequacy.engine.kernel.data import DRAWN, GENERATOR, LINE, TOUCHING, Chains, Draws, Episode, Grid, Supply
from adequacy.engine.kernel.jit import inline, step, trailing_zeros


@inline
def _find_touching(draws: Draws, start: int, end: int) -> None:
    """Test outages 64 at a time, which vectorises, and list the few that overlap."""
    n, since, until = 0, np.int32(start), np.int32(end)
    for block in range(0, draws.filled[DRAWN], 64):
        hits = 0
        for i in range(min(64, draws.filled[DRAWN] - block)):
            hits |= (1 if (draws.end[block + i] > since) & (draws.start[block + i] < until) else 0) << i
        while hits:
            draws.touching[n], n, hits = block + trailing_zeros(hits), n + 1, hits & (hits - 1)
    draws.filled[TOUCHING] = n


@inline
def _open_track(grid: Grid, episode: Episode, track: int, kind: int, store: int, start: int, hours: int) -> None:
    episode.track_owner[track, 0], episode.track_owner[track, 1] = kind, store
    episode.zone[track], episode.mw[track] = grid.type_zone[kind], 0.0
    episode.full[track] = grid.type_hours[kind, 0]
    episode.rate[track], episode.cost[track] = grid.type_hours[kind, 2], grid.type_hours[kind, 3]
    profile = grid.profiles[grid.type_profile[kind]]
    for hour in range(hours):
        episode.track_up[hour, track] = profile[start + hour]


@step
def lay_out(chains: Chains, grid: Grid, supply: Supply, draws: Draws, start: int, end: int, episode: Episode) -> int:
    """Fill `episode` for the hours from `start` to `end`. Return the number of tracks."""
    hours, zones = end - start, supply.firm_mw.shape[1]
    _find_touching(draws, start, end)
    for zone in range(zones):
        for hour in range(hours + 1):
            episode.supply_mw[hour, zone] = 0.0
    for line in range(len(supply.line_mw)):
        for hour in range(hours):
            episode.line_up[hour, line] = 1.0
    tracks = len(supply.types)
    for track in range(tracks):
        _open_track(grid, episode, track, supply.types[track], -1, start, hours)
        for store in range(len(supply.store_mw)):
            if grid.store_type[store] == supply.types[track]:
                episode.track_of[store] = track

    # Most outages take a flat amount away: mark where each begins and ends, and sum along the hours.
    for i in range(draws.filled[TOUCHING]):
        c, k = draws.chain[draws.touching[i]], draws.touching[i]
        if chains.role[c] == GENERATOR and grid.lane_profile[chains.owner[c]] == 0:
            zone, mw = grid.lane_zone[chains.owner[c]], supply.chain_mw[c] * draws.fraction[k]
            episode.supply_mw[max(draws.start[k] - start, 0), zone] -= mw
            episode.supply_mw[min(draws.end[k] - start, hours), zone] += mw
    for zone in range(zones):
        out = 0.0
        for hour in range(hours):
            out += episode.supply_mw[hour, zone]
            episode.supply_mw[hour, zone] = supply.firm_mw[start + hour, zone] + out

    for i in range(draws.filled[TOUCHING]):
        c, k = draws.chain[draws.touching[i]], draws.touching[i]
        owner, first, last = chains.owner[c], max(draws.start[k] - start, 0), min(draws.end[k] - start, hours)
        if chains.role[c] == GENERATOR:
            if grid.lane_profile[owner] != 0:
                zone, mw = grid.lane_zone[owner], supply.chain_mw[c] * draws.fraction[k]
                for hour in range(first, last):
                    episode.supply_mw[hour, zone] -= mw * grid.profiles[grid.lane_profile[owner], start + hour]
        elif chains.role[c] == LINE:
            for hour in range(first, last):
                episode.line_up[hour, owner] = 0.0
        else:
            if episode.track_of[owner] < len(supply.types):
                _open_track(grid, episode, tracks, grid.store_type[owner], owner, start, hours)
                episode.track_of[owner], tracks = tracks, tracks + 1
            for hour in range(first, last):
                episode.track_up[hour, episode.track_of[owner]] *= 1 - draws.fraction[k]
    for store in range(len(supply.store_mw)):
        if supply.store_mw[store] > 0:
            episode.mw[episode.track_of[store]] += supply.store_mw[store]
    return tracks
