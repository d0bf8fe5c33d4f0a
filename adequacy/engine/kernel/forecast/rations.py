"""Whether the day's fuel will last, and what that asks of stores.

In a cold snap, tanks have the energy but not the power, and a pipeline has the power but not the energy. Stores should
then be saved, and filled from idle tanks, for the hours in which they would spare the pipeline. This is a plan and not
a dispatch, so it takes the zones as one pool. It errs toward saving too much: a stock that is counted on for more than
it has would leave the system worse off than no stock at all.
"""

from __future__ import annotations

from adequacy.engine.kernel.data import DAILY, Run
from adequacy.engine.kernel.forecast.data import (
    BURNER,
    CAUTION,
    FREE,
    LASTING,
    NONE,
    ONLY_DAILY,
    STORE,
    TODAY,
    TOMORROW,
)
from adequacy.engine.kernel.forecast.number import Number, constant, least, positive_part
from adequacy.engine.kernel.forecast.offers import margin_of
from adequacy.engine.kernel.forecast.stocks import full_on, is_of_store, is_refilled, period_of, role_of, site_of
from adequacy.engine.kernel.jit import inline, step

_SLIGHT = 0.01  # of load. An hour with a smaller deficit counts in part, so that a plan never jumps.


@inline
def _is_daily(run: Run, stock: int) -> bool:
    return bool(period_of(run, stock) == DAILY)


@inline
def _opening_mwh(run: Run, stock: int, day: int, which: int) -> Number:
    """What a stock will have at the start of `TODAY`, which is `day`, or at most of `TOMORROW`."""
    is_new = which == TOMORROW and is_refilled(run, stock, day + 1)
    return full_on(run, stock, day + 1) if is_new else run.forecast.stocks.energy[stock]


@step
def plan_rations(run: Run, start: int, day: int, which: int, scale: float, extra_mw: float) -> None:
    """Fill `run.forecast.rations` for `TODAY`, which is `day`, or for `TOMORROW`."""
    rations = run.forecast.rations
    midnight, end = run.grid.day_start[day + which], run.grid.day_start[day + which + 1]
    _weigh_tracks(run, day, which, _tight_hours(run, start, day + which, scale, extra_mw))
    of_daily = of_all = running_hours = constant(0.0)
    for t in range(end - 1, midnight - 1, -1):
        if which == TODAY:
            rations.later_of_daily[t - midnight], rations.later_of_all[t - midnight] = of_daily, of_all
        deficit, lasting_mw, daily_mw = _survey_hour(run, start, t - start, scale, extra_mw)
        asked = rations.asked[which, t - midnight] = least(positive_part(deficit - lasting_mw), daily_mw)
        of_daily, of_all = of_daily + asked, of_all + least(positive_part(deficit), lasting_mw + daily_mw)
        if asked.value > 0:
            running_hours += asked / daily_mw
    rations.tomorrow_of_lasting[0] = _left_to_lasting(run, day, of_all) if which == TOMORROW else constant(0.0)
    lacking = of_daily * CAUTION
    for stock in range(run.forecast.stocks.used[0]):
        if rations.daily_users_mw[stock].value > 0:
            usable_mwh = rations.daily_users_mw[stock] * running_hours * (CAUTION * CAUTION)
            lacking -= least(_opening_mwh(run, stock, day, which), usable_mwh)
    rations.unfuelled_part[which] = lacking / of_daily if lacking.value > 0 else constant(0.0)


@step
def _left_to_lasting(run: Run, day: int, tomorrow_mwh: Number) -> Number:
    """How much of what tomorrow asks of all stocks must come from energy that could also be spent today."""
    stocks, held = run.forecast.stocks, constant(0.0)
    for stock in range(stocks.used[0]):
        if is_of_store(run, stock):
            continue
        if stocks.is_ample[stock] or is_refilled(run, stock, day + 1):
            tomorrow_mwh -= least(_opening_mwh(run, stock, day, TOMORROW), stocks.users_mw[stock] * 24.0)
        else:
            held += stocks.energy[stock]
    return least(positive_part(tomorrow_mwh), held)


@step
def _tight_hours(run: Run, start: int, day: int, scale: float, extra_mw: float) -> Number:
    """The hours of a day in which untracked generation is not enough, and at least one."""
    hours = constant(0.0)
    for t in range(run.grid.day_start[day], run.grid.day_start[day + 1]):
        deficit, slight_mw = constant(0.0), 0.0
        for zone in range(len(run.flows.net)):
            deficit -= margin_of(run, start, t - start, zone, scale, extra_mw)
            slight_mw += _SLIGHT * scale * run.supply.load_mw[t, zone]
        if deficit.value > 0:
            hours += deficit / slight_mw if deficit.value < slight_mw else constant(1.0)
    return hours if hours.value >= 1 else constant(1.0)


@step
def _weigh_tracks(run: Run, day: int, which: int, tight_hours: Number) -> None:
    """Split each track's MW into what is free, what a lasting stock can run in every tight hour, and the rest."""
    tracks, stocks, rations = run.forecast.tracks, run.forecast.stocks, run.forecast.rations
    for stock in range(stocks.used[0]):
        rations.daily_users_mw[stock] = constant(0.0)
    for j in range(run.episode.tracks[0]):
        free = lasting = daily = constant(0.0)
        if tracks.is_free[TODAY, j] and (which == TODAY or role_of(run, j) != BURNER):
            free = tracks.mw[j]
        elif role_of(run, j) == BURNER:
            if which == TODAY:
                free = tracks.mw[j] * tracks.steady[j]
            lasting = (tracks.mw[j] - free) * least(constant(1.0), _lasting_hours(run, j, day, which) / tight_hours)
            for slot in range(2):
                stock = tracks.stock[j, slot]
                if stock != NONE and _is_daily(run, stock) and (which == TOMORROW or not stocks.is_spread[stock]):
                    daily = tracks.mw[j] - free - lasting
                    rations.daily_users_mw[stock] += daily
        rations.track_mw[j, FREE], rations.track_mw[j, LASTING], rations.track_mw[j, ONLY_DAILY] = free, lasting, daily


@inline
def _lasting_hours(run: Run, track: int, day: int, which: int) -> Number:
    hours = constant(0.0)
    for slot in range(2):
        stock = run.forecast.tracks.stock[track, slot]
        if stock != NONE and not _is_daily(run, stock):
            hours += _opening_mwh(run, stock, day, which) / run.forecast.stocks.users_mw[stock]
    return hours


@step
def _survey_hour(run: Run, start: int, hour: int, scale: float, extra_mw: float) -> tuple[Number, Number, Number]:
    """The deficit, the power of lasting stocks, and the power that has only daily fuel."""
    track_mw, site_mw, limit = run.forecast.rations.track_mw, run.forecast.rations.site_mw, run.forecast.sites.limit
    deficit = lasting_mw = daily_mw = constant(0.0)
    for zone in range(len(run.flows.net)):
        deficit -= margin_of(run, start, hour, zone, scale, extra_mw)
    for site in range(len(limit)):
        site_mw[site, FREE] = site_mw[site, LASTING] = site_mw[site, ONLY_DAILY] = constant(0.0)
    for j in range(run.episode.tracks[0]):
        up, site = run.episode.up[hour, j], site_of(run, j)
        if role_of(run, j) == STORE or up == 0:
            continue
        if site == NONE:
            deficit -= track_mw[j, FREE] * up
            lasting_mw, daily_mw = lasting_mw + track_mw[j, LASTING] * up, daily_mw + track_mw[j, ONLY_DAILY] * up
        for part in range(0 if site == NONE else 3):
            site_mw[site, part] += track_mw[j, part] * up
    for site in range(len(limit)):
        free = least(limit[site], site_mw[site, FREE])
        lasting = least(limit[site] - free, site_mw[site, LASTING])
        deficit, lasting_mw = deficit - free, lasting_mw + lasting
        daily_mw += least(limit[site] - free - lasting, site_mw[site, ONLY_DAILY])
    return deficit, lasting_mw, daily_mw


@step
def make_up_from_stores(run: Run, which: int, of_day: int) -> None:
    """Take an hour's part of what daily fuels lack from the imagined stores, the same part of what each has."""
    tracks, rations, imagined = run.forecast.tracks, run.forecast.rations, run.forecast.stocks.imagined
    lacking, held = rations.asked[which, of_day] * rations.unfuelled_part[which], constant(0.0)
    if lacking.value <= 0:
        return
    for i in range(tracks.store_count[0]):
        held += imagined[tracks.stock[tracks.stores[i], 0]]
    part_left = (held - lacking) / held if held.value > lacking.value else constant(0.0)
    for i in range(tracks.store_count[0]):
        own = tracks.stock[tracks.stores[i], 0]
        imagined[own] = imagined[own] * part_left


@step
def spare_for_stores(run: Run, of_day: int) -> tuple[Number, Number]:
    """The MWh that stocks can give stores this hour and still have enough for today; and for tomorrow as well.

    One limit keeps the daily fuels from running out, and the other all stocks together. The first is taken a little
    high, since stores that took exactly the power of the lasting stocks would put the hour on a kink.
    """
    stocks, offers, rations = run.forecast.stocks, run.forecast.offers, run.forecast.rations
    margin = lasting = daily = every = constant(0.0)
    for zone in range(len(offers.margin)):
        margin += offers.margin[zone]
    for k in range(offers.used[0]):
        if not _is_daily(run, offers.stock[k]):
            lasting += offers.room[k]
    for stock in range(stocks.used[0]):
        if not (stocks.is_ample[stock] or stocks.is_spread[stock] or is_of_store(run, stock)):
            every += stocks.energy[stock]
            if _is_daily(run, stock):
                daily += stocks.energy[stock]
    by_daily = margin + lasting + positive_part(daily - rations.later_of_daily[of_day] * CAUTION)
    by_every = margin + every - rations.later_of_all[of_day] * CAUTION
    spare = least(by_daily * CAUTION, by_every)
    return positive_part(spare), positive_part(least(spare, by_every - rations.tomorrow_of_lasting[0]))
