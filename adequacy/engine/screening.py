"""A rough chance of shortfall on each day. It steers sampling effort, and is never a result."""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from adequacy.engine.fuel_outlook import FuelOutlook, fuel_outlook, is_fuelled
from adequacy.engine.kernel.data import LINE, Supply
from adequacy.engine.kernel.forecast.data import UNLIMITED
from adequacy.engine.layout import Layout
from adequacy.engine.runs import Variant
from adequacy.model.resources import Resource
from adequacy.plumbing.arrays import Bools, Floats, Ints

_STORAGE_CREDIT = 0.95  # A day can begin with stores part empty or on outage.
_FORECAST_DAY = 6.0  # what a day with a forecast costs for each kind of tracked unit, in ordinary episodes
_AVERAGED = 0.75  # Outages matter less to the energy of a day or a week than to the power of an hour.
_CELLS, _LARGEST = 400, 24


class Outlook(NamedTuple):
    """Each day's prospects, in the pocket of zones where they are worst."""

    short: Floats  # level, day: chance of a shortfall
    needed: Floats  # the cost of dispatching it, in ordinary episodes
    hour: Ints  # the tightest hour
    pocket: Ints
    steepness: Floats  # by pocket: growth of log risk for each MW more on outage
    carries: Bools  # whether a stock that outlasts a day may well be drawn down at its start


def pockets(zones: int) -> Bools:
    """Sets of zones that might be short together: every set if few, or else all, each, and all but each."""
    if zones <= 5:
        return np.array(list(product((True, False), repeat=zones))[:-1])
    alone = np.eye(zones, dtype=bool)
    return np.vstack([np.ones(zones, bool), alone, ~alone])


class _Place(NamedTuple):
    """What the zones of a pocket have between them."""

    firm_mw: Floats  # hour: with nothing on outage
    load_mw: Floats
    lost_mw: Floats  # hour: the mean of what is on outage
    variance: Floats


def outlook(layout: Layout, variant: Variant, supply: Supply) -> Outlook:
    """Compare each day's tightest margin with the distribution of capacity on outage."""
    grid, rows, sharing, kinds = layout.grid, layout.day_rows, layout.grid.sharing, layout.grid.kinds
    kind_mw = np.bincount(kinds.of_unit, supply.tracked_mw, len(kinds.zone))
    generates = is_fuelled(grid) | (sharing.role == UNLIMITED)
    as_stores = layout.tracked.members[~generates[kinds.of_unit]]
    zone_moments, unit_mw, unit_rate = _outages(layout, variant, as_stores)
    firm_mw = supply.firm_mw
    if (kind_mw * generates).any():
        firm_mw = firm_mw + layout.tracked_output_mw((kind_mw * generates)[:, None], supply.site_mw)
    by_zone = _Place(*(np.ascontiguousarray(part.T) for part in (firm_mw, supply.load_mw)), *zone_moments)
    whole = _Place(*(part.sum(axis=0) for part in by_zone))
    store_mw = kind_mw * ~generates
    store_mwh = store_mw * np.minimum(kinds.full, 24)
    fuels = _fuels(layout, variant, supply, whole, store_mwh.sum()) if (kind_mw * is_fuelled(grid)).any() else None

    counted, sets = supply.counted[grid.day_start[:-1]], pockets(len(layout.zones))
    short, needed = np.zeros((len(grid.level_scale), len(rows))), np.zeros(len(rows))
    hour, pocket, steepness = grid.day_start[:-1].copy(), np.zeros(len(rows), np.int64), np.zeros(len(sets))
    for number, inside in enumerate(sets):
        place = _within(by_zone, whole, inside)
        ends = inside[grid.line_ends]
        import_mw = (ends[:, 0] != ends[:, 1]) * supply.line_mw[np.arange(len(ends)), ends[:, 0].astype(int)]
        import_mw = np.minimum(import_mw, 10 * np.max(place.load_mw))
        mw = unit_mw * np.concatenate([inside, import_mw, [0]])[supply.chain_row]
        lines = np.where(layout.chains.role == LINE, mw, 0)
        spread = np.sqrt(place.variance.clip(0) + (lines**2 * unit_rate * (1 - unit_rate)).sum()) + 1e-3
        net_mw = place.firm_mw + import_mw.sum() - place.lost_mw - (lines * unit_rate).sum()
        headroom = (net_mw - grid.level_scale[0] * place.load_mw)[rows]
        stores = inside[kinds.zone]
        credit = _STORAGE_CREDIT * _peak_shaved(headroom, store_mw[stores].sum(), store_mwh[stores].sum())
        worst = rows[np.arange(len(rows)), (headroom / spread[rows]).argmin(axis=1)]
        margin_mw, sigma = net_mw[worst] - grid.level_scale[:, None] * place.load_mw[worst], spread[worst]
        helped_mw = margin_mw + credit
        if fuels and inside.all():
            relief_mw = (grid.level_scale[0] - grid.level_scale[:, None]) * place.load_mw[rows].mean(axis=1)
            helped_mw = np.minimum(helped_mw, (fuels.margin_mw + relief_mw) / _AVERAGED)
        scores, log_tail = _tail(mw, unit_rate)
        chance, tighter, called = (
            np.exp(np.interp(gap_mw / sigma, scores, log_tail))
            for gap_mw in (helped_mw, helped_mw - sigma / 2, margin_mw)
        )
        chance, tighter = chance * counted, tighter * counted
        risk, more = ((grid.level_probability[:, None] * part).sum(axis=0) for part in (chance, tighter))
        if risk.sum() > 1e-100:
            steepness[number] = np.log(more.sum() / risk.sum()) / (0.5 * np.average(sigma, weights=risk))
        worse = risk > 1.01 * (grid.level_probability[:, None] * short).sum(axis=0)
        short[:, worse], hour[worse], pocket[worse] = chance[:, worse], worst[worse], number
        needed = np.maximum(needed, called.sum(axis=0) * counted)
        if supply.forecasts and inside.all():
            bound_mw = supply.floor_kw.sum(axis=1) / 1000 - place.lost_mw[worst]
            flagged = np.exp(np.interp(bound_mw / sigma, scores, log_tail))
            needed = np.maximum(needed, flagged * (1 + chance.sum(axis=0)) * _FORECAST_DAY * (2 + len(supply.kinds)))
    return Outlook(short, needed, hour, pocket, steepness, fuels.carries if fuels else np.zeros(len(rows), bool))


def _within(by_zone: _Place, whole: _Place, inside: Bools) -> _Place:
    if 2 * inside.sum() <= len(inside):
        return _Place(*(part[inside].sum(axis=0) for part in by_zone))
    return _Place(*(total - part[~inside].sum(axis=0) for total, part in zip(whole, by_zone, strict=True)))


def _fuels(layout: Layout, variant: Variant, supply: Supply, whole: _Place, store_mwh: float) -> FuelOutlook:
    """Pool the zones, and take outages at their mean."""
    grid, kinds = layout.grid, layout.grid.kinds
    site_mw = np.bincount(kinds.of_unit, supply.tracked_mw, len(kinds.zone)) * (grid.sharing.role == UNLIMITED)
    firm_mw = supply.firm_mw + layout.tracked_output_mw(site_mw[:, None], supply.site_mw)
    lost_mw = _outages(layout, variant, layout.tracked.members)[0][0].sum(axis=0)
    deficit_mw = (grid.level_scale[0] * whole.load_mw - firm_mw.sum(axis=1) + lost_mw)[layout.day_rows]
    sigma = max(float(np.sqrt(np.median(whole.variance))), 0.003 * float(whole.load_mw.max()))
    lowest_mw = -2 * sigma - (grid.level_scale[0] - grid.level_scale[-1]) * float(whole.load_mw.max())
    return fuel_outlook(grid, supply, deficit_mw, store_mwh, np.linspace(lowest_mw, 4 * sigma, 24), 1.5 * sigma)


def _outages(layout: Layout, variant: Variant, left_out: Ints) -> tuple[Floats, Floats, Floats]:
    """Mean and variance of generation on outage, by zone and hour; and each chain's typical MW and outage rate."""
    system, sizes = layout.system, layout.fleet.unit_mw(variant.sizes(layout.system))
    unit_mw, unit_rate = np.zeros((2, len(layout.failing)))
    alike: dict[tuple[int, int, object], list[int]] = {}
    counts = ~np.isin(layout.chain_unit, left_out)
    for c, (i, failing) in enumerate(zip(layout.chain_unit.tolist(), layout.failing, strict=True)):
        unit = failing.unit
        if not isinstance(unit, Resource):
            unit_mw[c], unit_rate[c] = 1.0, unit.forced_outage_rate
        elif counts[c]:
            model = (unit.forced_outage_rate, unit.outage_profile, unit.transitions)
            alike.setdefault((layout.unit_zone[i], layout.unit_profile[i], model), []).append(c)
    by_place: dict[tuple[int, int], Floats] = {}
    for (zone, profile, _), members in alike.items():
        states, mw = system.states(layout.failing[members[0]].unit), sizes[layout.chain_unit[members]]
        mean = np.atleast_1d(sum((1 - fraction) * p for fraction, p in states))
        variance = sum((1 - fraction - mean) ** 2 * p for fraction, p in states)
        moments = np.array([mean * mw.sum(), variance * (mw**2).sum()])
        by_place[zone, profile] = by_place.get((zone, profile), np.zeros((2, 1))) + moments
        unit_mw[members], unit_rate[members] = mw * layout.mean_rating[profile], mean.mean()
    zones = np.zeros((2, len(layout.zones), system.hours))
    for (zone, profile), moments in by_place.items():
        rating = layout.grid.profiles[profile]
        zones[:, zone] += moments * np.array([rating, rating * rating]) if profile else moments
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
