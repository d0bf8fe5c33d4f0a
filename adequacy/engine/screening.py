"""A rough chance of shortfall on each day. It steers sampling effort, and is never a result."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from adequacy.engine.kernel.data import GENERATOR, LINE, Supply
from adequacy.engine.layout import Layout
from adequacy.engine.runs import Variant
from adequacy.model.resources import Resource
from adequacy.plumbing.arrays import Bools, Floats, Ints

_STORAGE_CREDIT = 0.95  # A day can begin with stores part empty or on outage.
_CELLS, _LARGEST = 400, 24


class Outlook(NamedTuple):
    """Each day's prospects, in the pocket of zones where they are worst."""

    short: Floats  # level, day: chance of a shortfall
    needed: Floats  # chance that storage is called, summed over levels
    hour: Ints  # the tightest hour
    pocket: Ints
    steepness: Floats  # by pocket: growth of log risk for each MW more on outage


def pockets(zones: int) -> Bools:
    """Sets of zones that might be short together: every set if few, or else all, each, and all but each."""
    if zones <= 5:
        return np.array(list(product((True, False), repeat=zones))[:-1])
    alone = np.eye(zones, dtype=bool)
    return np.vstack([np.ones(zones, bool), alone, ~alone])


def outlook(layout: Layout, variant: Variant) -> Outlook:
    """Compare each day's tightest margin with the distribution of capacity on outage."""
    grid, supply, rows = layout.grid, layout.supply(variant), layout.day_rows
    zone_moments, unit_mw, unit_rate = _outages(layout, variant)
    store_zone = grid.kinds.zone[grid.kinds.of_unit]
    store_mwh = supply.tracked_mw * np.minimum(grid.kinds.full[grid.kinds.of_unit], 24)
    counted, sets = supply.counted[grid.day_start[:-1]], pockets(len(layout.zones))
    short, needed = np.zeros((len(grid.level_scale), len(rows))), np.zeros(len(rows))
    hour, pocket, steepness = grid.day_start[:-1].copy(), np.zeros(len(rows), np.int64), np.zeros(len(sets))
    for number, inside in enumerate(sets):
        lost, firm_mw, load_mw = (
            part[..., inside].sum(axis=-1) for part in (zone_moments, supply.firm_mw, supply.load_mw)
        )
        ends = inside[grid.line_ends]
        import_mw = (ends[:, 0] != ends[:, 1]) * supply.line_mw[np.arange(len(ends)), ends[:, 0].astype(int)]
        import_mw = np.minimum(import_mw, 10 * np.max(load_mw))
        mw = unit_mw * np.concatenate([inside, import_mw, [0]])[supply.chain_row]
        lines = np.where(layout.chains.role == LINE, mw, 0)
        spread = np.sqrt(lost[1] + (lines**2 * unit_rate * (1 - unit_rate)).sum()) + 1e-3
        net_mw = firm_mw + import_mw.sum() - lost[0] - (lines * unit_rate).sum()
        headroom = net_mw - grid.level_scale[0] * load_mw
        stores = inside[store_zone]
        credit = _STORAGE_CREDIT * _peak_shaved(
            headroom[rows], supply.tracked_mw[stores].sum(), store_mwh[stores].sum()
        )
        worst = rows[np.arange(len(rows)), (headroom / spread)[rows].argmin(axis=1)]
        margin_mw, sigma = net_mw[worst] - grid.level_scale[:, None] * load_mw[worst], spread[worst]
        scores, log_tail = _tail(mw, unit_rate)
        chance, tighter, called = (
            np.exp(np.interp(gap_mw / sigma, scores, log_tail)) * counted
            for gap_mw in (margin_mw + credit, margin_mw + credit - 0.5 * sigma, margin_mw)
        )
        risk, more = ((grid.level_probability[:, None] * part).sum(axis=0) for part in (chance, tighter))
        if risk.sum() > 1e-100:
            steepness[number] = np.log(more.sum() / risk.sum()) / (0.5 * np.average(sigma, weights=risk))
        worse = risk > 1.01 * (grid.level_probability[:, None] * short).sum(axis=0)
        short[:, worse], hour[worse], pocket[worse] = chance[:, worse], worst[worse], number
        needed = np.maximum(needed, called.sum(axis=0))
    return Outlook(short, needed, hour, pocket, steepness)


def is_swamped(layout: Layout, supply: Supply) -> bool:
    """Whether deficits are so common, even with average outages, that there are no quiet days to skip."""
    generators = layout.chains.role == GENERATOR
    rate = -np.expm1(-layout.chains.down_hazard[generators])
    rating = layout.mean_rating[layout.grid.bundle_profile[layout.chains.owner[generators]]]
    margin_mw = supply.floor_kw.sum(axis=1) / 1000 - (supply.chain_mw[generators] * rate * rating).sum()
    return bool((margin_mw < 0).mean() > 0.25)


def _outages(layout: Layout, variant: Variant) -> tuple[Floats, Floats, Floats]:
    """Mean and variance of generation on outage, by hour and zone; and each chain's typical MW and outage rate."""
    system, grid, sizes = layout.system, layout.grid, variant.sizes(layout.system)
    unit_mw, unit_rate = np.zeros((2, len(layout.failing)))
    alike: dict[tuple[object, ...], list[int]] = {}
    for c, (_, unit, role, owner) in enumerate(layout.failing):
        if role == GENERATOR and isinstance(unit, Resource):
            alike.setdefault((owner, unit.forced_outage_rate, unit.outage_profile, unit.transitions), []).append(c)
        elif role == LINE:
            unit_mw[c], unit_rate[c] = 1.0, unit.forced_outage_rate
    by_bundle: dict[int, Floats] = {}
    for members in alike.values():
        _, unit, _, bundle = layout.failing[members[0]]
        states, mw = system.states(unit), sizes[layout.chain_resource[members]]
        mean = np.atleast_1d(sum((1 - fraction) * p for fraction, p in states))
        variance = sum((1 - fraction - mean) ** 2 * p for fraction, p in states)
        by_bundle[bundle] = by_bundle.get(bundle, np.zeros((2, 1))) + np.array(
            [mean * mw.sum(), variance * (mw**2).sum()]
        )
        unit_mw[members], unit_rate[members] = mw, mean.mean()
    zones = np.zeros((2, system.hours, len(layout.zones)))
    for bundle, moments in by_bundle.items():
        rating = grid.profiles[grid.bundle_profile[bundle]]
        zones[:, :, grid.bundle_zone[bundle]] += moments * np.array([rating, rating * rating])
        unit_mw[(layout.chains.role == GENERATOR) & (layout.chains.owner == bundle)] *= rating.mean()
    return zones, unit_mw, unit_rate


def _tail(mw: Floats, rate: Floats) -> tuple[Floats, Floats]:
    """Standard scores of capacity on outage, and the log chance of exceeding each. Small units are taken as normal."""
    variance = mw**2 * rate * (1 - rate)
    sigma, largest = np.sqrt(variance.sum()), np.argsort(-variance, kind="stable")[:_LARGEST]
    if sigma < 1e-9:
        return np.array([-1.0, 1.0]), np.array([0.0, -700.0])
    blur = np.sqrt(max(variance.sum() - variance[largest].sum(), 0) + (0.2 * sigma) ** 2)
    points = np.linspace(-8 * blur, mw[largest].sum() + 8 * blur, _CELLS)
    density = np.exp(-0.5 * (points / max(blur, points[1] - points[0])) ** 2)
    for i in largest:
        density = (1 - rate[i]) * density + rate[i] * np.interp(points - mw[i], points, density, left=0)
    tail = density[::-1].cumsum()[::-1]
    return (points - (mw * rate)[largest].sum()) / sigma, np.log(np.maximum(tail / tail[0], 1e-300))


def _peak_shaved(headroom_mw: Floats, power_mw: float, energy_mwh: float) -> Floats | float:
    """How far one store of this size could lift each day's least headroom."""
    if not power_mw:
        return 0.0
    rising = np.sort(headroom_mw, axis=1)
    level = ((rising.cumsum(axis=1) + energy_mwh) / np.arange(1, 25)).min(axis=1)
    shaved: Floats = np.minimum(level - rising[:, 0], power_mw)
    return shaved
