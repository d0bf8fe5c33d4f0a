"""What the operator works out each midnight, by running the forecast hours backward.

Run backward from full stores, a dispatch leaves them lacking just what they must hold for the hours still to come. Run
backward from what an expiring fuel has, it burns the fuel as late as it can, and so shows what is to spare before then.
"""

from __future__ import annotations

from adequacy.engine.kernel.areas import set_limits
from adequacy.engine.kernel.data import DAILY, NO_REFILL, Run
from adequacy.engine.kernel.forecast.data import (
    ANY,
    BURN,
    BURNER,
    CAUTION,
    CHARGE,
    DISCHARGE,
    NONE,
    STORE,
    TODAY,
    TOMORROW,
)
from adequacy.engine.kernel.forecast.number import constant, least, positive_part
from adequacy.engine.kernel.forecast.offers import (
    add_offer,
    fit_connections,
    margin_of,
    offer_stocks,
    offer_stores,
    open_hour,
    take_room_out,
)
from adequacy.engine.kernel.forecast.rations import make_up_from_stores, plan_rations
from adequacy.engine.kernel.forecast.settle import settle
from adequacy.engine.kernel.forecast.stocks import (
    can_spare,
    change,
    full_on,
    is_refilled,
    period_of,
    role_of,
    site_of,
    stores_are_full,
)
from adequacy.engine.kernel.jit import inline, step
from adequacy.engine.kernel.network import can_serve


@inline
def needs_nothing(run: Run) -> bool:
    """Whether the zones can be served with `flows.net` as their margins."""
    return can_serve(run) if len(run.flows.limit) else bool(run.flows.net[0] >= 0)


@step
def margins_suffice(run: Run) -> bool:
    for zone in range(len(run.flows.net)):
        run.flows.net[zone] = run.forecast.offers.margin[zone].value
    return needs_nothing(run)


@step
def find_what_fuels_need(run: Run, start: int, day: int, row: int, scale: float, extra_mw: float) -> None:
    """Find what each expiring fuel must have left after each hour, to serve the rest of today's deficits."""
    stocks, offers = run.forecast.stocks, run.forecast.offers
    midnight, hours = run.grid.day_start[day], run.grid.day_start[day + 1] - run.grid.day_start[day]
    has_fuel = False
    for stock in range(stocks.used[0]):
        stocks.imagined[stock], stocks.needed[hours - 1, stock] = stocks.energy[stock], constant(0.0)
        has_fuel |= stocks.expires[stock]
    for k in range(hours - 1 if has_fuel else 0, 0, -1):
        has_fuel = False
        for stock in range(stocks.used[0]):
            stocks.needed[k - 1, stock] = stocks.needed[k, stock]
            has_fuel |= stocks.expires[stock] and stocks.imagined[stock].value > 0
        if not has_fuel:
            continue
        open_hour(run, start, midnight + k - start, scale, extra_mw, True, TODAY)
        if margins_suffice(run):
            continue
        for stock in range(stocks.used[0]):
            stocks.ledger[stock] = stocks.imagined[stock] if stocks.expires[stock] else constant(0.0)
        for slot in range(1 + run.forecast.tracks.spares_second[0]):
            offer_stocks(run, BURN, slot, ANY)
        fit_connections(run, 0, BURN, run.forecast.sites.room_out)
        settle(run, row, midnight + k - start, False)
        for i in range(offers.used[0]):
            change(run, stocks.imagined, offers.stock[i], offers.moved[i] * -1.0)
            stocks.needed[k - 1, offers.stock[i]] += offers.moved[i] * CAUTION


@inline
def _horizon(run: Run, day: int) -> tuple[int, bool]:
    """The end of the forecast, and whether the scenario goes on after it."""
    grid = run.grid
    closes = grid.day_start[day] + grid.sharing.hours_left[NO_REFILL, day]
    horizon = grid.day_start[day + 2] if closes > grid.day_start[day + 1] else closes
    return horizon, horizon < closes


@step
def find_what_reservoirs_need(run: Run, start: int, day: int, scale: float, extra_mw: float) -> None:
    """Find what each reservoir must hold after each hour, to serve every deficit alone and still end up full."""
    episode, tracks, stocks = run.episode, run.forecast.tracks, run.forecast.stocks
    midnight, (horizon, scenario_goes_on) = run.grid.day_start[day], _horizon(run, day)
    for stock in range(stocks.used[0]):
        if stocks.expires[stock] or not can_spare(run, stock):
            continue
        j, needed = stocks.track[stock], stocks.full[stock] if scenario_goes_on else constant(0.0)
        inflow, kept = (
            run.grid.profiles[run.grid.sharing.inflow[episode.kind[j]]],
            run.grid.sharing.inflow_yield[episode.kind[j]],
        )
        for t in range(horizon - 1, midnight - 1, -1):
            if t < run.grid.day_start[day + 1]:
                stocks.needed[t - midnight, stock] = needed
            deficit = constant(0.0)
            for zone in range(len(run.flows.net)):
                deficit -= margin_of(run, start, t - start, zone, scale, extra_mw)
            used = least(positive_part(deficit), tracks.mw[j] * episode.up[t - start, j]) * CAUTION
            needed = least(
                positive_part(needed + used - tracks.mw[j] * (inflow[t] * kept / CAUTION)), stocks.full[stock]
            )


@step
def find_what_stores_keep(run: Run, start: int, day: int, row: int, scale: float, extra_mw: float) -> None:
    """Find what each store must hold after each hour, for the deficits that stocks cannot serve.

    Stocks may lack the power, or daily fuels the energy.
    It counts on recharging from surplus, but not from stocks.
    """
    grid, tracks, stocks = run.grid, run.forecast.tracks, run.forecast.stocks
    midnight, tonight = grid.day_start[day], grid.day_start[day + 1]
    horizon, scenario_goes_on = _horizon(run, day)
    tracks.keeping[0] = False
    if not _weigh_burners(run, day, horizon > tonight):
        return
    for which in range(1 + (horizon > tonight)):
        plan_rations(run, start, day, which, scale, extra_mw)
    _set_final_stores(run, scenario_goes_on)
    for t in range(horizon - 1, midnight - 1, -1):
        if t == tonight - 1 and horizon > tonight:
            _refill_imagined_stores(run, day + 1)
        which, all_full = TODAY if t < tonight else TOMORROW, stores_are_full(run, stocks.imagined)
        tracks.keeping[0] |= which == TODAY and not all_full
        for j in range(run.episode.tracks[0] if which == TODAY else 0):
            tracks.keep[t - midnight, j] = constant(0.0)
            if role_of(run, j) == STORE and not all_full:
                full = stocks.full[tracks.stock[j, 0]]
                tracks.keep[t - midnight, j] = least(full, (full - stocks.imagined[tracks.stock[j, 0]]) * CAUTION)
        if not (all_full and _power_suffices(run, start, t - start, scale, extra_mw, which)):
            open_hour(run, start, t - start, scale, extra_mw, True, which)
            _imagine_hour(run, row, t - start, which)
        make_up_from_stores(run, which, t - grid.day_start[day + which])


@step
def _weigh_burners(run: Run, day: int, has_tomorrow: bool) -> bool:
    """Find how much of its power each burner has fuel for. Return whether there are both stores and such burners.

    A fuel that is refilled tonight is free tomorrow, as far as today's choices go. A daily one must be ample too, or
    stores would count on recharging from it.
    """
    tracks, stocks = run.forecast.tracks, run.forecast.stocks
    any_store = any_burner = False
    for j in range(run.episode.tracks[0]):
        any_store |= role_of(run, j) == STORE
        any_burner |= role_of(run, j) == BURNER and not tracks.is_free[TODAY, j]
        today = tomorrow = constant(0.0)
        tracks.is_free[TOMORROW, j] = tracks.is_free[TODAY, j] and role_of(run, j) != BURNER
        for slot in range(2 if role_of(run, j) == BURNER else 0):
            stock = tracks.stock[j, slot]
            if stock != NONE:
                hours = stocks.energy[stock] / stocks.users_mw[stock]
                today += hours
                is_new = has_tomorrow and is_refilled(run, stock, day + 1)
                if is_new:
                    hours = full_on(run, stock, day + 1) / stocks.users_mw[stock]
                tomorrow += hours
                enough_hours = 24 if period_of(run, stock) == DAILY else 1
                tracks.is_free[TOMORROW, j] |= hours.value >= enough_hours if is_new else stocks.is_ample[stock]
        tracks.reach[TODAY, j], tracks.reach[TOMORROW, j] = least(constant(1.0), today), least(constant(1.0), tomorrow)
    return any_store and any_burner


@step
def _set_final_stores(run: Run, scenario_goes_on: bool) -> None:
    """Beyond the forecast, a store holds on to whatever it has that it could not put back in a day."""
    tracks, stocks = run.forecast.tracks, run.forecast.stocks
    for stock in range(stocks.used[0]):
        stocks.imagined[stock] = stocks.energy[stock]
    for j in range(run.episode.tracks[0]):
        if role_of(run, j) == STORE:
            own = tracks.stock[j, 0]
            stocks.imagined[own] = stocks.full[own]
            if scenario_goes_on and run.episode.full[j] > 24 * run.episode.rate[j]:
                slow = stocks.full[own] - tracks.mw[j] * (24 * run.episode.rate[j])
                stocks.imagined[own] -= least(slow, stocks.energy[own]) / CAUTION


@step
def _refill_imagined_stores(run: Run, day: int) -> None:
    """An energy limit that is run as a store need keep nothing for the time after its refill."""
    tracks, stocks = run.forecast.tracks, run.forecast.stocks
    for i in range(tracks.store_count[0]):
        own = tracks.stock[tracks.stores[i], 0]
        if is_refilled(run, own, day):
            stocks.imagined[own] = stocks.full[own]


@step
def _power_suffices(run: Run, start: int, hour: int, scale: float, extra_mw: float, which: int) -> bool:
    """A quick test, which leaves sites out, of whether generation and burners can serve an hour alone."""
    episode, tracks, net = run.episode, run.forecast.tracks, run.flows.net
    set_limits(run, hour)
    for zone in range(len(net)):
        net[zone] = margin_of(run, start, hour, zone, scale, extra_mw).value
    for j in range(episode.tracks[0]):
        if site_of(run, j) == NONE:
            net[episode.zone[j]] += tracks.mw[j].value * episode.up[hour, j] * tracks.reach[which, j].value
    return needs_nothing(run)


@step
def _imagine_hour(run: Run, row: int, hour: int, which: int) -> None:
    tracks, stocks, offers = run.forecast.tracks, run.forecast.stocks, run.forecast.offers
    for j in range(run.episode.tracks[0]):
        if role_of(run, j) == BURNER:
            power = tracks.left[j] * tracks.reach[which, j]
            add_offer(run, BURN, j, NONE, constant(0.0), power, power)
    fit_connections(run, 0, BURN, run.forecast.sites.room_out)
    for k in range(offers.used[0]):
        take_room_out(run, offers.track[k], offers.room[k])
    offer_stores(run, stocks.imagined)
    settle(run, row, hour, False)
    for k in range(offers.used[0]):
        if offers.tier[k] == DISCHARGE:
            change(run, stocks.imagined, offers.stock[k], offers.moved[k] * -1.0)
        elif offers.tier[k] == CHARGE:
            change(run, stocks.imagined, offers.stock[k], offers.moved[k] / run.episode.cost[offers.track[k]])
