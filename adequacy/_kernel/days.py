"""Bound each day's margin, so that only the days that can be short are dispatched."""

from __future__ import annotations

from adequacy._kernel.data import DRAWN, NEAR, RISKY, Draws, Flows, Grid, Supply
from adequacy._kernel.jit import inline, step
from adequacy._kernel.network import can_serve

_FEW_OUTAGES = 1000


@step
def flag_days(grid: Grid, supply: Supply, first: int, last: int, draws: Draws, flows: Flows) -> None:
    """List the days on which generation might not cover load, counting each outage for every day that it touches."""
    lost, zones, lines = draws.lost_kw, supply.floor_kw.shape[1], len(supply.line_mw)
    for row in range(zones + lines + 1):
        for day in range(last - first + 1):
            lost[row, day] = 0
    for k in range(draws.filled[DRAWN]):
        change, kw = lost[supply.chain_row[draws.chain[k]]], supply.chain_kw[draws.chain[k]]
        change[grid.day_of[draws.start[k]] - first] += kw
        change[grid.day_of[draws.end[k] - 1] + 1 - first] -= kw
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
    draws.filled[RISKY], draws.filled[NEAR] = n, -1
    if n > 2 and draws.filled[DRAWN] > _FEW_OUTAGES:
        _shortlist(grid, first, last, draws)


@inline
def _shortlist(grid: Grid, first: int, last: int, draws: Draws) -> None:
    """List the outages that touch a risky day or the two after it, since most episodes need no others."""
    marked, i, until = draws.marked_before, 0, first
    marked[first] = 0
    for day in range(first, last):
        if i < draws.filled[RISKY] and draws.risky[i] == day:
            i, until = i + 1, day + 3
        marked[day + 1] = marked[day] + (day < until)
    n = 0
    for k in range(draws.filled[DRAWN]):
        draws.near[n] = k
        n += marked[grid.day_of[draws.end[k] - 1] + 1] > marked[grid.day_of[draws.start[k]]]
    draws.filled[NEAR] = n
