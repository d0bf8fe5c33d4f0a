"""Decide where a run spends its effort. Every choice here changes the variance, and none the expectation.

Each risky day is a window of its own, and quiet days are joined into long ones. A history visits a window with some
chance, and is weighted by one over it; chances follow the square root of variance over cost (Neyman allocation).
On a risky day, large units are made likelier to be out in the tightest hour, and the history is weighted back by
the likelihood ratio.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from adequacy.engine.kernel.data import TWO_STATE, Plan
from adequacy.engine.layout import Layout
from adequacy.engine.runs import Variant
from adequacy.engine.screening import is_swamped, outlook, pockets
from adequacy.plumbing.arrays import Bools, Floats, Ints

LEAST_CHANCE = 1 / 256
LEAST_VISITS = 64

# Rough nanoseconds. Only their ratios matter.
_START_NS, _OUTAGE_NS, _DAY_NS, _EPISODE_NS = 8.0, 12.0, 2.0, 1000.0


def plain_plan(layout: Layout) -> Plan:
    """Every history visits all of its scenario, untilted."""
    days = layout.grid.scenario_day
    zeros, untilted = np.zeros(len(days) - 1, np.int64), np.zeros((1, len(layout.failing)))
    return Plan(
        np.arange(len(zeros)), days[:-1], days[1:], np.ones(len(zeros)), zeros, zeros, untilted, untilted, np.zeros(1)
    )


def focused_plan(layout: Layout, focus: Sequence[Variant], rounds: int) -> Plan:
    """Plan for the variants in `focus`, each of which is given the same relative precision."""
    plain, grid, days = plain_plan(layout), layout.grid, len(layout.day_rows)
    least = 2.0 ** np.ceil(np.log2(max(LEAST_CHANCE, LEAST_VISITS / rounds)))
    focus = [variant for variant in focus if not is_swamped(layout, layout.supply(variant))]
    if least >= 1 or days <= 14 or not focus:
        return plain
    weight = layout.hour_weight[grid.day_start[:-1]]
    together = np.diff(np.cumsum(grid.level_probability) ** 2, prepend=0)[:, None]
    views = [outlook(layout, variant) for variant in focus]
    means = np.array([(grid.level_probability[:, None] * view.short).sum(axis=0) * weight for view in views])
    squares = np.array([(together * view.short).sum(axis=0) * weight**2 for view in views])
    totals = means.sum(axis=1, keepdims=True)
    if totals.max() < 1e-9:
        return plain
    totals = np.maximum(totals, 1e-4 * totals.max())
    means, squares = means / totals, squares / totals**2
    lead = means.argmax(axis=0), np.arange(days)
    hour, pocket = np.array([view.hour for view in views])[lead], np.array([view.pocket for view in views])[lead]
    sizes = np.mean([variant.sizes(layout.system) for variant in focus], axis=0)
    log_odds, tilted_hazard, log_normaliser = _tilts(layout, sizes, np.min([view.steepness for view in views], axis=0))

    # Rounding makes the plan, and so the histories, stay put under a small change to the system.
    untilted = _rounded(squares.sum(axis=0), 1e-12)
    tilted = _rounded(np.minimum(squares, 4 * means**2 + 0.01 * squares).sum(axis=0), 1e-12)
    tilted = np.where(log_normaliser[pocket + 1] > 0, tilted, untilted)
    drawn = np.append(sizes, 1.0)[layout.chain_resource] > 0
    start_ns = _rounded(100 + _START_NS * drawn.sum(), 1)
    day_ns = _rounded(_DAY_NS + 24 * _OUTAGE_NS * layout.outages_per_hour[drawn].sum(), 1)
    day_ns = day_ns + _EPISODE_NS * _rounded(np.mean([view.needed for view in views], axis=0), 1e-3)

    cuts = _allowed_cuts(layout, sizes)
    cuts[plain.first_day] = True
    blocks = np.flatnonzero(cuts)
    merit = np.sqrt(_by_window(blocks, untilted, tilted) / (np.add.reduceat(day_ns, blocks) + start_ns + _EPISODE_NS))
    risky = merit >= 4 * LEAST_CHANCE * merit.max()
    starts = np.union1d(blocks[risky | np.append(False, risky[:-1])], plain.first_day)
    ends = np.append(starts[1:], days)
    variance = _by_window(starts, untilted, tilted)
    cost_ns = np.add.reduceat(day_ns, starts) + start_ns + _EPISODE_NS * (ends - starts == 1)
    merit = np.sqrt(variance / cost_ns)
    chance = _rounded(merit / merit.max(), 1e-300)
    while (variance / np.clip(chance, least, 1)).sum() > 1.1 * untilted.sum():  # No less precise than plain sampling.
        chance = chance * 2
    chance = np.clip(chance, least, 1)
    if (variance / chance).sum() * (chance * cost_ns).sum() > 0.7 * untilted.sum() * (day_ns.sum() + start_ns):
        return plain
    scenario = np.searchsorted(plain.first_day, starts, side="right") - 1
    tilt_row = np.where(ends - starts == 1, pocket[starts] + 1, 0)
    return Plan(scenario, starts, ends, chance, hour[starts], tilt_row, log_odds, tilted_hazard, log_normaliser)


def _by_window(starts: Ints, untilted: Floats, tilted: Floats) -> Floats:
    """Second moments. Only a window of one day has one tightest hour to tilt toward."""
    return np.where(np.diff(starts, append=len(tilted)) == 1, tilted[starts], np.add.reduceat(untilted, starts))


def _rounded(values: Floats | float, least: float, steps: int = 1) -> Floats:
    rounded: Floats = 2.0 ** (np.round(steps * np.log2(np.maximum(values, least))) / steps)
    return rounded


def _tilts(layout: Layout, sizes: Floats, steepness: Floats) -> tuple[Floats, Floats, Floats]:
    """For no tilt and then each pocket: each chain's log odds ratio and tilted hazard, and the log normaliser."""
    chains, grid = layout.chains, layout.grid
    rate = -np.expm1(-chains.down_hazard)
    # A state that is soon forgotten says little about the hours around the tightest one.
    memory = np.clip(1 - layout.outages_per_hour / np.maximum(rate * (1 - rate), 1e-300), 0, 1) ** 2
    rows = [np.zeros(len(rate))]
    for inside, theta in zip(pockets(len(layout.zones)), _rounded(steepness, 1e-12, 4), strict=True):
        member = np.append(inside, np.zeros(len(layout.lines) + 1, bool))[layout.chain_row] & (
            chains.model == TWO_STATE
        )
        mw = np.zeros(len(rate))
        mw[member] = (
            sizes[layout.chain_resource[member]] * layout.mean_rating[grid.bundle_profile[chains.owner[member]]]
        )
        odds = np.minimum(theta * mw * memory, np.log(3 * np.maximum(1 / np.maximum(rate, 1e-9) - 1, 1e-9)))
        rows.append(np.round(4 * np.maximum(odds, 0)) / 4)
    log_odds = np.array(rows)
    normaliser = np.log1p(rate * np.expm1(log_odds))
    return log_odds, chains.down_hazard + normaliser, normaliser.sum(axis=1)


def _allowed_cuts(layout: Layout, sizes: Floats) -> Bools:
    """Days on which a window may start: those by which every store is normally full again."""
    grid = layout.grid
    cuts = np.ones(len(layout.day_rows), bool)
    for kind in np.unique(grid.kinds.of_unit[sizes[layout.stores] > 0]):
        if min(grid.kinds.full[kind], 24) > 72 * grid.kinds.rate[kind]:
            cuts &= grid.refills[grid.kinds.refill[kind], grid.day_start[:-1]]
    return cuts
