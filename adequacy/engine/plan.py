"""Decide where a run spends its effort. Every choice here changes the variance, and none the expectation.

Each risky day is a window of its own, and quiet days are joined into long ones. A history visits a window with some
chance, and is weighted by one over it; chances follow the square root of variance over cost (Neyman allocation).
On a risky day, large units are made likelier to be out in the tightest hour, and the history is weighted back by
the likelihood ratio.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from adequacy.engine.kernel.data import TWO_STATE, Plan
from adequacy.engine.kernel.forecast.data import STORE
from adequacy.engine.layout import Layout
from adequacy.engine.runs import Variant
from adequacy.engine.screening import Outlook, outlook, pockets
from adequacy.plumbing.arrays import Bools, Floats, Ints

LEAST_CHANCE = 1 / 256
LEAST_VISITS = 64

# Rough nanoseconds. Only their ratios matter.
_START_NS, _OUTAGE_NS, _DAY_NS, _EPISODE_NS = 8.0, 12.0, 2.0, 1000.0
_HISTORY_NS = 50_000.0  # the most that a history may take, on average, where it is dispatched with a forecast
_NO_RISK = 2e-12
_LONG_EPISODE_DAYS = 14


def plain_plan(layout: Layout) -> Plan:
    """Every history visits all of its scenario, untilted."""
    days = layout.grid.scenario_day
    zeros, untilted = np.zeros(len(days) - 1, np.int64), np.zeros((1, len(layout.failing)))
    return Plan(
        np.arange(len(zeros)), days[:-1], days[1:], np.ones(len(zeros)), zeros, zeros, untilted, untilted, np.zeros(1)
    )


class _Days(NamedTuple):
    """What each day adds to a run, by a rough calculation. Rounding makes these stay put under a small change."""

    untilted: Floats  # second moment of its risk, relative to the year's mean
    tilted: Floats
    cost_ns: Floats
    hour: Ints  # the tightest
    pocket: Ints  # where it is tightest
    may_start_window: Bools


def focused_plan(layout: Layout, focus: Sequence[Variant], rounds: int) -> tuple[Plan, int]:
    """Plan for the variants in `focus`, each of which is given the same relative precision.

    Also return the factor by which to cut the rounds, where dispatching with a forecast would make them too slow.
    """
    plain = plain_plan(layout)
    least = 2.0 ** np.ceil(np.log2(max(LEAST_CHANCE, LEAST_VISITS / rounds)))
    if least >= 1 or len(layout.day_rows) <= 14:
        return plain, 1
    supplies = [layout.supply(variant) for variant in focus]
    forecasts = any(supply.forecasts for supply in supplies)
    views = [outlook(layout, *pair) for pair in zip(focus, supplies, strict=True) if forecasts or not pair[1].swamped]
    if not views:
        return plain, 1
    unit_mw = layout.fleet.unit_mw(np.mean([variant.sizes(layout.system) for variant in focus], axis=0))
    log_odds, tilted_hazard, log_normaliser = _tilts(layout, unit_mw, np.min([x.steepness for x in views], axis=0))
    days = _weigh_days(layout, views, unit_mw, log_normaliser)
    start_ns = float(_rounded(100 + _START_NS * (np.append(unit_mw, 1.0)[layout.chain_unit] > 0).sum(), 1))
    plan, cost_ns = plain, days.cost_ns.sum() + start_ns

    if days.untilted.max() > _NO_RISK and not all(supply.swamped for supply in supplies):
        starts = _cut_into_windows(days, plain.first_day, start_ns)
        ends = np.append(starts[1:], len(days.cost_ns))
        variance = _by_window(starts, days.untilted, days.tilted)
        window_ns = np.add.reduceat(days.cost_ns, starts) + start_ns + _EPISODE_NS * (ends - starts == 1)
        chance = _chances(variance, window_ns, least, days.untilted.sum())
        if (variance / chance).sum() * (chance * window_ns).sum() <= 0.7 * days.untilted.sum() * cost_ns:
            scenario = np.searchsorted(plain.first_day, starts, side="right") - 1
            tilt = np.where(ends - starts == 1, days.pocket[starts] + 1, 0)
            plan = Plan(
                scenario, starts, ends, chance, days.hour[starts], tilt, log_odds, tilted_hazard, log_normaliser
            )
            cost_ns = (chance * window_ns).sum()
    excess = cost_ns / (_HISTORY_NS * len(plain.scenario)) if forecasts else 1
    return plan, int(_rounded(excess, 1))


def _weigh_days(layout: Layout, views: Sequence[Outlook], unit_mw: Floats, log_normaliser: Floats) -> _Days:
    grid = layout.grid
    weight = layout.hour_weight[grid.day_start[:-1]]
    together = np.diff(np.cumsum(grid.level_probability) ** 2, prepend=0)[:, None]
    means = np.array([(grid.level_probability[:, None] * view.short).sum(axis=0) * weight for view in views])
    squares = np.array([(together * view.short).sum(axis=0) * weight**2 for view in views])
    totals = means.sum(axis=1, keepdims=True)
    totals = np.maximum(totals, 1e-4 * totals.max()) if totals.max() >= 1e-9 else totals + np.inf
    means, squares = means / totals, squares / totals**2
    lead = means.argmax(axis=0), np.arange(len(weight))
    pocket = np.array([view.pocket for view in views])[lead]
    untilted = _rounded(squares.sum(axis=0), 1e-12)
    tilted = _rounded(np.minimum(squares, 4 * means**2 + 0.01 * squares).sum(axis=0), 1e-12)
    drawn = np.append(unit_mw, 1.0)[layout.chain_unit] > 0
    cost_ns = _rounded(_DAY_NS + 24 * _OUTAGE_NS * layout.outages_per_hour[drawn].sum(), 1)
    cost_ns = cost_ns + _EPISODE_NS * _rounded(np.mean([view.needed for view in views], axis=0), 1e-3)
    return _Days(
        untilted=untilted,
        tilted=np.where(log_normaliser[pocket + 1] > 0, tilted, untilted),
        cost_ns=cost_ns,
        hour=np.array([view.hour for view in views])[lead],
        pocket=pocket,
        may_start_window=_stores_are_full(layout, unit_mw) & ~np.any([view.carries for view in views], axis=0),
    )


def _cut_into_windows(days: _Days, scenario_starts: Ints, start_ns: float) -> Ints:
    """Each risky stretch is a window of its own, and the quiet ones between them are joined."""
    blocks = np.union1d(np.flatnonzero(days.may_start_window), scenario_starts)
    block_ns = np.add.reduceat(days.cost_ns, blocks) + start_ns + _EPISODE_NS
    merit = np.sqrt(_by_window(blocks, days.untilted, days.tilted) / block_ns)
    risky = merit >= 4 * LEAST_CHANCE * merit.max()
    return np.union1d(blocks[risky | np.append(False, risky[:-1])], scenario_starts)


def _chances(variance: Floats, cost_ns: Floats, least: float, plain_variance: float) -> Floats:
    merit = np.sqrt(variance / cost_ns)
    chance = _rounded(merit / merit.max(), 1e-300)
    while (variance / np.clip(chance, least, 1)).sum() > 1.1 * plain_variance:  # No less precise than plain sampling.
        chance = chance * 2
    return np.clip(chance, least, 1)


def _by_window(starts: Ints, untilted: Floats, tilted: Floats) -> Floats:
    """Second moments. Only a window of one day has one tightest hour to tilt toward."""
    return np.where(np.diff(starts, append=len(tilted)) == 1, tilted[starts], np.add.reduceat(untilted, starts))


def _rounded(values: Floats | float, least: float, steps: int = 1) -> Floats:
    rounded: Floats = 2.0 ** (np.round(steps * np.log2(np.maximum(values, least))) / steps)
    return rounded


def _tilts(layout: Layout, unit_mw: Floats, steepness: Floats) -> tuple[Floats, Floats, Floats]:
    """For no tilt and then each pocket: each chain's log odds ratio and tilted hazard, and the log normaliser."""
    chains = layout.chains
    chain_mw = np.append(unit_mw, 0.0)[layout.chain_unit] * layout.chain_rating * (chains.model == TWO_STATE)
    rate = -np.expm1(-chains.down_hazard)
    # A state that is soon forgotten says little about the hours around the tightest one.
    memory = np.clip(1 - layout.outages_per_hour / np.maximum(rate * (1 - rate), 1e-300), 0, 1) ** 2
    rows = [np.zeros(len(rate))]
    for inside, theta in zip(pockets(len(layout.zones)), _rounded(steepness, 1e-12, 4), strict=True):
        mw = chain_mw * np.append(inside, np.zeros(len(layout.lines) + 1, bool))[layout.chain_row]
        odds = np.minimum(theta * mw * memory, np.log(3 * np.maximum(1 / np.maximum(rate, 1e-9) - 1, 1e-9)))
        rows.append(np.round(4 * np.maximum(odds, 0)) / 4)
    log_odds = np.array(rows)
    normaliser = np.log1p(rate * np.expm1(log_odds))
    return log_odds, chains.down_hazard + normaliser, normaliser.sum(axis=1)


def _stores_are_full(layout: Layout, unit_mw: Floats) -> Bools:
    """The days by whose start every store is normally full again."""
    grid = layout.grid
    cuts = np.ones(len(layout.day_rows), bool)
    for kind in np.unique(grid.kinds.of_unit[unit_mw[layout.tracked.members] > 0]):
        if grid.sharing.role[kind] == STORE and min(grid.kinds.full[kind], 24) > 72 * grid.kinds.rate[kind]:
            cuts &= grid.refills[grid.kinds.refill[kind], grid.day_start[:-1]]
    return cuts


def for_season(layout: Layout, plan: Plan, counted: Bools) -> Plan:
    """Visit the windows that are far from any counted hour seldom. Only a very long episode could reach one."""
    if counted.all() or not layout.tracked.is_soon_as_new:
        return plan
    counted_before = np.append(0, counted[layout.grid.day_start[:-1]].cumsum())
    reach = np.minimum(plan.end_day + _LONG_EPISODE_DAYS, layout.grid.scenario_day[plan.scenario + 1])
    is_far = counted_before[reach] == counted_before[plan.first_day]
    return plan._replace(chance=np.where(is_far, np.minimum(plan.chance, LEAST_CHANCE), plan.chance))
