"""Bound each day's margin, so that only the days that can be short are dispatched."""

from __future__ import annotations

import numpy as np

from adequacy.engine.kernel.data import DRAWN, RISKY, Draws, Flows, Grid, Supply
from adequacy.engine.kernel.jit import inline, step
from adequacy.engine.kernel.network import can_serve


@inline
def _days(hours: np.int64) -> np.int64:
    """hours // 24, exact below 2 ** 31, without a division or a table."""
    return (hours * 2863311531) >> 36


@step
def flag_days(grid: Grid, supply: Supply, first: int, last: int, draws: Draws, flows: Flows) -> None:
    """List the days on which generation might not cover load, counting each outage for every day that it touches."""
    lost, zones, lines = draws.lost_kw, supply.floor_kw.shape[1], len(supply.line_mw)
    for row in range(zones + lines):
        for day in range(last - first + 1):
            lost[row, day] = 0
    midnight = grid.day_start[first + 1] - 24  # Only a scenario's first and last days can be short.
    for k in range(draws.filled[DRAWN]):
        change, kw = lost[supply.chain_row[draws.chain[k]]], supply.chain_kw[draws.chain[k]]
        change[_days(np.int64(draws.start[k]) - midnight)] += kw
        change[_days(np.int64(draws.end[k]) + 23 - midnight)] -= kw
    n = out = 0
    for day in range(first, last if lines == 0 else first):
        out += lost[0, day - first]
        if out > supply.floor_kw[day, 0]:
            draws.risky[n], n = day, n + 1
    for day in range(last - first if lines else 0):
        for row in range(zones + lines):
            lost[row, day + 1] += lost[row, day]
        for zone in range(zones):
            flows.net[zone] = (supply.floor_kw[first + day, zone] - lost[zone, day]) / 1000
        for line in range(lines):
            for way in range(2):
                flows.limit[line, way] = 0.0 if lost[zones + line, day] else supply.line_mw[line, way]
        if not can_serve(grid.line_ends, grid.tree, flows):
            draws.risky[n], n = first + day, n + 1
    draws.filled[RISKY] = n
