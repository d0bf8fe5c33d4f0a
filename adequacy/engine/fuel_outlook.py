"""A rough idea of when fuels would run out. It steers sampling effort, and is never a result."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from adequacy.engine.kernel.data import DAILY, NO_REFILL, Grid, Supply
from adequacy.engine.kernel.forecast.data import BURNER, NONE
from adequacy.plumbing.arrays import Bools, Floats, Ints

_AVAILABLE = 0.92  # of burners' power
_STORE_CREDIT = 0.3  # Stores are seldom full by the time that fuel runs out.


class FuelOutlook(NamedTuple):
    """By day."""

    margin_mw: Floats  # how much more load, in every hour, would leave it short of energy
    carries: Bools  # whether a stock that outlasts a day may well be drawn down at its start


class _Stocks(NamedTuple):
    """All the stocks with one refill period."""

    period: int
    power_mw: float
    energy_mwh: Floats  # by day, for that day's period
    inflow_mwh: Floats  # by day
    lacking_mwh: float  # when a scenario opens


def is_fuelled(grid: Grid) -> Bools:
    """The kinds that are best thought of as generators with fuel, and not as stores that fill each night."""
    sharing = grid.sharing
    is_daily_store = (grid.kinds.refill == DAILY) & (sharing.fuel[:, 1] == NONE)
    fuelled: Bools = (sharing.role == BURNER) & ~is_daily_store
    return fuelled


def fuel_outlook(
    grid: Grid, supply: Supply, deficit_mw: Floats, store_mwh: float, shifts_mw: Floats, likely_mw: float
) -> FuelOutlook:
    """Try each of the rising `shifts_mw` on `deficit_mw`: by day and hour, what burners and stores must serve."""
    daily, *longer = (_stocks(grid, supply, period) for period in range(NO_REFILL + 1))
    longer = [stocks for stocks in longer if stocks.power_mw]
    longer_mw = sum(stocks.power_mw for stocks in longer if stocks.energy_mwh.any() or stocks.inflow_mwh.any())
    days = len(deficit_mw)
    margin_mw, carries = np.full(days, 1e12), np.zeros(days, bool)
    tight = np.arange(days)
    for shift_mw in shifts_mw[::-1]:  # From the worst down, so that easy days drop out.
        need_mw = np.maximum(deficit_mw[tight] + shift_mw, 0)
        from_daily = np.minimum(daily.energy_mwh[tight], np.minimum(need_mw, daily.power_mw).sum(axis=1))
        left_mwh, short = np.zeros(days), np.zeros(days, bool)
        left_mwh[tight] = need_mw.sum(axis=1) - from_daily
        short[tight] = np.maximum(need_mw - longer_mw, 0).sum(axis=1) > daily.energy_mwh[tight] + store_mwh
        tight = np.flatnonzero(left_mwh > 0)
        for stocks in longer:
            taken_mwh = np.minimum(left_mwh, 24 * stocks.power_mw)
            lacking_mwh, period = _drawn_down(grid, stocks, taken_mwh)
            left_mwh += np.clip(lacking_mwh - stocks.energy_mwh, 0, taken_mwh) - taken_mwh
            if shift_mw <= likely_mw:
                is_low = np.append(False, lacking_mwh[:-1] > 0)
                if not stocks.inflow_mwh.any():  # Even an unlikely draw matters, if the period is tight later on.
                    is_low = np.bincount(period, lacking_mwh)[period] > 0
                carries |= is_low & (np.diff(period, prepend=-1) == 0)
        margin_mw[short | (left_mwh > _STORE_CREDIT * store_mwh + 1e-6)] = shift_mw
        if not len(tight):
            break
    return FuelOutlook(margin_mw, carries)


def _stocks(grid: Grid, supply: Supply, period: int) -> _Stocks:
    sharing, kinds, shared = grid.sharing, grid.kinds, len(supply.fuel_mwh)
    kind_mw = np.bincount(kinds.of_unit, supply.tracked_mw, len(kinds.zone)) * is_fuelled(grid)
    has_period = (sharing.fuel != NONE) & (sharing.fuel_refill[sharing.fuel] == period)
    fuel_mwh = np.bincount(
        sharing.fuel[has_period], (kind_mw[:, None] * sharing.fuel_hours)[has_period], len(sharing.fuel_refill)
    ).astype(float)
    fuel_mwh[:shared] = supply.fuel_mwh * (sharing.fuel_refill[:shared] == period)
    kind_mw *= has_period.any(axis=1)
    inflow_mw = np.bincount(sharing.inflow, kind_mw * sharing.inflow_yield)
    inflow_mwh = np.zeros(len(grid.day_start) - 1)
    for profile in np.flatnonzero(inflow_mw[1:]) + 1:
        inflow_mwh += inflow_mw[profile] * np.add.reduceat(grid.profiles[profile], grid.day_start[:-1])
    return _Stocks(
        period=period,
        power_mw=_AVAILABLE * float(kind_mw.sum()),
        energy_mwh=(fuel_mwh[:, None] * sharing.fuel_factor).sum(axis=0),
        inflow_mwh=inflow_mwh,
        lacking_mwh=float((kind_mw * (kinds.full - kinds.initial)).sum()),
    )


def _drawn_down(grid: Grid, stocks: _Stocks, taken_mwh: Floats) -> tuple[Floats, Ints]:
    """How far below full the stocks are after each day, if they could go below empty; and each day's period."""
    opens = grid.refills[stocks.period, grid.day_start[:-1]]
    opens[grid.scenario_day[:-1]] = True
    net_mwh = taken_mwh - stocks.inflow_mwh
    net_mwh[grid.scenario_day[:-1]] += stocks.lacking_mwh
    period: Ints = np.cumsum(opens) - 1
    position = np.arange(len(opens)) - np.flatnonzero(opens)[period]
    table = np.zeros((period[-1] + 1, position.max() + 1))
    table[period, position] = net_mwh
    running = table.cumsum(axis=1)
    lacking: Floats = (running - np.minimum.accumulate(np.minimum(running, 0), axis=1))[period, position]
    return lacking, period
