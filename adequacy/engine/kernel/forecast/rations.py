"""Whether the day's fuel will last, and what that asks of stores.

In a cold snap, tanks have the energy but not the power, and a pipeline has the power but not the energy. Stores should
then be saved, and filled from idle tanks, for the hours in which they would spare the pipeline. This is a plan and not
a dispatch, so it takes the zones as one pool and all daily fuels as one.
"""

from __future__ import annotations

from adequacy.engine.kernel.data import DAILY, Run
from adequacy.engine.kernel.forecast.data import BURNER, CAUTION, NONE, STORE, TODAY, TOMORROW
from adequacy.engine.kernel.forecast.number import Number, constant, least, positive_part
from adequacy.engine.kernel.forecast.offers import margin_of
from adequacy.engine.kernel.forecast.stocks import full_on, is_of_store, is_refilled, period_of, role_of, site_of
from adequacy.engine.kernel.jit import inline, step


@inline
def _is_daily(run: Run, stock: int) -> bool:
    return bool(period_of(run, stock) == DAILY)


@inline
def _is_in_reserve(run: Run, stock: int) -> bool:
    """Whether it is a stock that burners draw on today only when they are called."""
    stocks = run.forecast.stocks
    return not (stocks.is_ample[stock] or stocks.is_spread[stock] or is_of_store(run, stock))


@step
def plan_rations(run: Run, start: int, day: int, which: int, scale: float, extra_mw: float) -> None:
    """Fill `run.forecast.rations` for `TODAY`, which is `day`, or for `TOMORROW`."""
    rations, stocks = run.forecast.rations, run.forecast.stocks
    midnight, end = run.grid.day_start[day + which], run.grid.day_start[day + which + 1]
    _weigh_tracks(run, day, which)
    of_daily = of_all = constant(0.0)
    for t in range(end - 1, midnight - 1, -1):
        if which == TODAY:
            rations.later_of_daily[t - midnight], rations.later_of_all[t - midnight] = of_daily, of_all
        deficit, lasting_mw, daily_mw = _survey_hour(run, start, t - start, scale, extra_mw)
        rations.unfuelled[which, t - midnight] = least(positive_part(deficit - lasting_mw), daily_mw)
        of_daily += rations.unfuelled[which, t - midnight]
        of_all += least(positive_part(deficit), lasting_mw + daily_mw)
    lacking = of_daily * CAUTION
    for stock in range(stocks.used[0]):
        if _is_daily(run, stock) and not is_of_store(run, stock):
            if which == TOMORROW:
                lacking -= full_on(run, stock, day + 1)
            elif _is_in_reserve(run, stock):
                lacking -= stocks.energy[stock]
    share = lacking / of_daily if lacking.value > 0 else constant(0.0)
    for hour in range(end - midnight):
        rations.unfuelled[which, hour] = rations.unfuelled[which, hour] * share if share.value > 0 else share


@step
def _weigh_tracks(run: Run, day: int, which: int) -> None:
    """Split each track's MW into what is free, what has a lasting stock behind it, and what has only daily fuel."""
    tracks, stocks, rations = run.forecast.tracks, run.forecast.stocks, run.forecast.rations
    for j in range(run.episode.tracks[0]):
        free = lasting = daily = constant(0.0)
        if tracks.is_free[TODAY, j] and (which == TODAY or role_of(run, j) != BURNER):
            free = tracks.mw[j]
        elif role_of(run, j) == BURNER:
            hours, has_daily = constant(0.0), False
            for slot in range(2):
                stock = tracks.stock[j, slot]
                if stock != NONE and _is_daily(run, stock):
                    has_daily |= which == TOMORROW or not stocks.is_spread[stock]
                elif stock != NONE:
                    is_new = which == TOMORROW and is_refilled(run, stock, day + 1)
                    hours += (full_on(run, stock, day + 1) if is_new else stocks.energy[stock]) / stocks.users_mw[stock]
            if which == TODAY:
                free = tracks.mw[j] * tracks.steady[j]
            lasting = (tracks.mw[j] - free) * least(constant(1.0), hours)
            if has_daily:
                daily = tracks.mw[j] - free - lasting
        rations.free_mw[j], rations.lasting_mw[j], rations.daily_mw[j] = free, lasting, daily


@step
def _survey_hour(run: Run, start: int, hour: int, scale: float, extra_mw: float) -> tuple[Number, Number, Number]:
    """The deficit, the power of lasting stocks, and the power that has only daily fuel."""
    rations, sites = run.forecast.rations, run.forecast.sites
    deficit = lasting_mw = daily_mw = constant(0.0)
    for zone in range(len(run.flows.net)):
        deficit -= margin_of(run, start, hour, zone, scale, extra_mw)
    for site in range(len(sites.limit)):
        sites.spilled[site] = constant(0.0)
    for j in range(run.episode.tracks[0]):
        up = run.episode.up[hour, j]
        if role_of(run, j) == STORE or up == 0:
            continue
        lasting_mw += rations.lasting_mw[j] * up
        daily_mw += rations.daily_mw[j] * up
        if site_of(run, j) == NONE:
            deficit -= rations.free_mw[j] * up
        else:
            sites.spilled[site_of(run, j)] += rations.free_mw[j] * up
    for site in range(len(sites.limit)):
        deficit -= least(sites.limit[site], sites.spilled[site])
    return deficit, lasting_mw, daily_mw


@step
def take_from_stores(run: Run, mwh: Number) -> None:
    """Take energy from the stores as they are imagined, the same part of what each has."""
    tracks, imagined = run.forecast.tracks, run.forecast.stocks.imagined
    held = constant(0.0)
    for i in range(tracks.store_count[0]):
        held += imagined[tracks.stock[tracks.stores[i], 0]]
    left = positive_part(held - mwh) / held if held.value > mwh.value else constant(0.0)
    for i in range(tracks.store_count[0]):
        own = tracks.stock[tracks.stores[i], 0]
        imagined[own] = imagined[own] * left


@step
def spare_for_stores(run: Run, of_day: int) -> Number:
    """The MW that the stocks on offer can give stores this hour, and still have the energy for today's deficits."""
    stocks, offers, rations = run.forecast.stocks, run.forecast.offers, run.forecast.rations
    margin = lasting_mw = daily_mwh = all_mwh = constant(0.0)
    for zone in range(len(offers.margin)):
        margin += offers.margin[zone]
    for k in range(offers.used[0]):
        if not _is_daily(run, offers.stock[k]):
            lasting_mw += offers.room[k]
    for stock in range(stocks.used[0]):
        if _is_in_reserve(run, stock):
            all_mwh += stocks.energy[stock]
            if _is_daily(run, stock):
                daily_mwh += stocks.energy[stock]
    spare_daily_mwh = positive_part(daily_mwh - rations.later_of_daily[of_day] * CAUTION)
    spare_mwh = all_mwh - rations.later_of_all[of_day] * CAUTION
    return positive_part(least((margin + lasting_mw + spare_daily_mwh) * CAUTION, margin + spare_mwh))
