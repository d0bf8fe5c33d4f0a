"""Bound each day's margin, so that only the days that can be short are dispatched."""

from __future__ import annotations

import numpy as np

from adequacy.engine.kernel.data import FLAG_NETWORK, Run
from adequacy.engine.kernel.jit import Program, inline, step
from adequacy.engine.kernel.network import can_serve


@inline
def _days(hours: np.int64) -> np.int64:
    """hours // 24, exact below 2 ** 31, without a division or a table."""
    return (hours * 2863311531) >> 36


def _flag_network_days(run: Run, first: int, last: int) -> int:
    """List the days on which the network might not serve every zone. Return their number."""
    supply, flows, lost = run.supply, run.flows, run.draws.lost_kw
    zones, lines, risky = len(flows.net), len(flows.limit), 0
    for day in range(last - first):
        for row in range(zones + lines):
            lost[row, day + 1] += lost[row, day]
        for zone in range(zones):
            flows.net[zone] = (supply.floor_kw[first + day, zone] - lost[zone, day]) / 1000
        for line in range(lines):
            for way in range(2):
                flows.limit[line, way] = 0.0 if lost[zones + line, day] else supply.line_mw[line, way]
        if not can_serve(run):
            run.draws.risky[risky] = first + day
            risky += 1
    return risky


network_days = Program(_flag_network_days, FLAG_NETWORK)
_call_network_days = network_days.call


@step
def flag_days(run: Run, first: int, last: int) -> None:
    """List the days on which generation might not cover load, counting each outage for every day that it touches."""
    supply, draws, lost = run.supply, run.draws, run.draws.lost_kw
    for row in range(len(lost) - 1):
        for day in range(last - first + 1):
            lost[row, day] = 0
    midnight = run.grid.day_start[first + 1] - 24  # Only a scenario's first and last days can be under 24 hours.
    for k in range(draws.outages[0]):
        change, kw = lost[supply.chain_row[draws.chain[k]]], supply.chain_kw[draws.chain[k]]
        change[_days(np.int64(draws.start[k]) - midnight)] += kw
        change[_days(np.int64(draws.end[k]) + 23 - midnight)] -= kw
    if len(supply.line_mw):
        draws.risky_count[0] = _call_network_days(run, first, last)
        return
    risky = out_kw = 0
    for day in range(first, last):
        out_kw += lost[0, day - first]
        if out_kw > supply.floor_kw[day, 0]:
            draws.risky[risky] = day
            risky += 1
    draws.risky_count[0] = risky
