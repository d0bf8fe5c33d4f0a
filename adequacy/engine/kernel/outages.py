"""Draw how long each state of each chain lasts."""

from __future__ import annotations

import math

import numpy as np

from adequacy.engine.kernel.data import HOURLY, TWO_STATE, Chains, Draws, Run
from adequacy.engine.kernel.jit import inline, step
from adequacy.engine.kernel.random import exponential, mix, two_exponentials, uniform
from adequacy.plumbing.arrays import Floats

UNTILTED_SHARE = 0.125  # Some draws are left untilted, which bounds every weight by 8.


@inline
def _record(draws: Draws, n: int, chain: int, start: int, end: int) -> int:
    at = min(n, len(draws.start) - 1)  # On overflow, keep counting so that the caller can tell.
    draws.chain[at], draws.start[at], draws.end[at] = chain, start, end
    return n + 1


@inline
def _two_state(chains: Chains, c: int, state: np.uint64, t: int, horizon: int, draws: Draws, n: int) -> int:
    """Draw outages, of which the first begins at `t`."""
    mean_up, mean_down = chains.mean_up[c], chains.mean_down[c]
    while t < horizon:
        down, up, state = two_exponentials(state)
        end = t + 1 + int(down * mean_down)
        n = _record(draws, n, c, t, min(end, horizon))
        t = end + 1 + int(up * mean_up)
    return n


@inline
def _looking_back(
    chains: Chains, c: int, state: np.uint64, anchor: int, down: bool, start: int, draws: Draws, n: int
) -> int:
    """Draw the outages before `anchor`, given the state then. A two-state chain is the same run backward."""
    first, t = n, 0
    if not down:
        x, state = exponential(state)
        t = 1 + int(x * chains.mean_up[c])
    n = _two_state(chains, c, state, t, anchor - start + 1, draws, n)
    if n < len(draws.start):
        for k in range(first, n):
            draws.start[k], draws.end[k] = anchor + 1 - draws.end[k], anchor + 1 - draws.start[k]
        if down:  # The anchor's own hour belongs to the forward draw.
            draws.end[first] -= 1
            if draws.end[first] == draws.start[first]:
                n -= 1
                draws.start[first], draws.end[first] = draws.start[n], draws.end[n]
    return n


@inline
def _hour_reached(cumulative: Floats, t: int, hazard: float, horizon: int) -> int:
    """The first hour after `t` by which `hazard` has built up, or `horizon`."""
    goal, low, high = cumulative[t] + hazard, t, horizon
    if cumulative[horizon - 1] <= goal:
        return horizon
    while high - low > 1:
        middle = (low + high) // 2
        if cumulative[middle] > goal:
            high = middle
        else:
            low = middle
    return high


@inline
def _hourly(chains: Chains, c: int, state: np.uint64, t: int, horizon: int, draws: Draws, n: int) -> int:
    table = chains.table[c]
    x, state = exponential(state)
    down = x < chains.hazard_of_being_down[table, t]
    while t < horizon:
        x, state = exponential(state)
        end = _hour_reached((chains.hazard_to_repair if down else chains.hazard_to_fail)[table], t, x, horizon)
        if down:
            n = _record(draws, n, c, t, end)
        t, down = end, not down
    return n


@inline
def _multi_state(chains: Chains, c: int, state: np.uint64, t: int, horizon: int, draws: Draws, n: int) -> int:
    first = at = chains.table[c]
    u, state = uniform(state)
    while u >= chains.state_start[at]:
        at += 1
    while t < horizon:
        x, state = exponential(state)
        end = t + 1 + int(x * chains.state_mean[at])
        if chains.state_lost[at] > 0:
            draws.fraction[min(n, len(draws.start) - 1)] = chains.state_lost[at]
            n = _record(draws, n, c, t, min(end, horizon))
        u, state = uniform(state)
        to = 0
        while u >= chains.state_next[at, to]:
            to += 1
        t, at = end, first + to
    return n


@step
def draw(run: Run, window: int, key: np.uint64, start: int, horizon: int) -> float:
    """Draw a window's outages, and return their likelihood ratio, or −1 if `run.draws` is too small.

    Chains are in their stationary state at `start`. A later `horizon` extends the same history.
    """
    chains, supply, plan, draws = run.chains, run.supply, run.job.plan, run.draws
    anchor, tilt = plan.anchor[window], plan.tilt[window]
    tilted, log_odds = tilt > 0, plan.log_odds[tilt]
    tilting = tilted and uniform(mix(key))[0] >= UNTILTED_SHARE
    n, log_ratio = 0, -plan.log_normaliser[tilt]
    for k in range(draws.outages[0] if len(chains.state_lost) else 0):
        draws.fraction[k] = 1.0  # Only multi-state units write theirs.
    for i in range(len(supply.drawn)):
        c = supply.drawn[i]
        state = key ^ chains.key[c]
        if chains.model[c] == TWO_STATE:
            # One exponential gives the state and, since it has no memory, the time to the next failure too.
            x, state = exponential(state)
            t, hazard = start, chains.down_hazard[c]
            if tilted and log_odds[c] > 0:
                t, hazard = anchor, plan.tilted_hazard[tilt, c] if tilting else hazard
                log_ratio += log_odds[c] * (x < hazard)
                n = _looking_back(chains, c, mix(state), anchor, x < hazard, start, draws, n)
            if x >= hazard:
                t += 1 + int((x - hazard) * chains.mean_up[c])
            n = _two_state(chains, c, state, t, horizon, draws, n)
        elif chains.model[c] == HOURLY:
            n = _hourly(chains, c, state, start, horizon, draws, n)
        else:
            n = _multi_state(chains, c, state, start, horizon, draws, n)
    draws.outages[0] = n
    if n >= len(draws.start):
        return -1.0
    return 1 / (UNTILTED_SHARE + (1 - UNTILTED_SHARE) * math.exp(min(log_ratio, 600.0))) if tilted else 1.0
