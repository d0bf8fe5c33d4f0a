"""What generation, stores and stocks can each do in one hour, within their sites' connections."""

from __future__ import annotations

from adequacy.engine.kernel.areas import set_limits
from adequacy.engine.kernel.data import SHORT_MW, Run
from adequacy.engine.kernel.forecast.data import (
    ANY,
    BURN,
    BURNER,
    CHARGE,
    DISCHARGE,
    GHOSTLY_MW,
    NONE,
    STORE,
    TODAY,
    Numbers,
)
from adequacy.engine.kernel.forecast.number import Number, constant, is_nothing, least, positive_part
from adequacy.engine.kernel.forecast.stocks import change, flow_in, has_inflow, role_of, site_of
from adequacy.engine.kernel.forecast.tape import supply_node, taken_in
from adequacy.engine.kernel.jit import inline, step


@inline
def margin_of(run: Run, start: int, hour: int, zone: int, scale: float, extra_mw: float) -> Number:
    """A zone's untracked generation, less its load."""
    margin_mw = run.episode.supply_mw[hour, zone] - scale * run.supply.load_mw[start + hour, zone] + extra_mw
    return taken_in(run.forecast.tape, supply_node(run, hour, zone), margin_mw)


@step
def open_hour(run: Run, start: int, hour: int, scale: float, extra_mw: float, is_imagined: bool, day: int) -> None:
    """Find each zone's margin with all that costs no stock, and the power that each track has left.

    Inflows, and output that a site would spill, go into stocks. An hour that `is_imagined` changes only their imagined
    energy, and counts on no inflow to a reservoir. `day` is `TODAY` or `TOMORROW`.
    """
    episode, forecast, t = run.episode, run.forecast, start + hour
    tracks, sites, margin = forecast.tracks, forecast.sites, forecast.offers.margin
    energy = forecast.stocks.imagined if is_imagined else forecast.stocks.energy
    forecast.offers.used[0] = 0
    set_limits(run, hour)
    for zone in range(len(margin)):
        margin[zone] = margin_of(run, start, hour, zone, scale, extra_mw)
    for site in range(len(sites.limit)):
        sites.spilled[site] = constant(0.0)
    for j in range(episode.tracks[0]):
        power, free = tracks.mw[j] * episode.up[hour, j], constant(0.0)
        if tracks.is_free[day, j]:
            free = power
        elif has_inflow(run, j) and not (is_imagined and role_of(run, j) == BURNER):
            free = least(power, flow_in(run, energy, j, t, t + 1))
        elif day == TODAY and tracks.steady[j].value > 0:
            free = power * tracks.steady[j]
        tracks.left[j] = constant(0.0) if tracks.is_free[day, j] else power - free
        if site_of(run, j) == NONE:
            margin[episode.zone[j]] += free
        else:
            sites.spilled[site_of(run, j)] += free
        if role_of(run, j) == STORE:
            own = tracks.stock[j, 0]
            space = forecast.stocks.full[own] - energy[own]
            tracks.charge_room[j] = least(space, power * episode.rate[j]) * episode.cost[j]
        if len(forecast.log.free_mw):
            forecast.log.free_mw[hour, j], forecast.log.drawn_mw[hour, j] = free.value, 0.0
    if len(sites.limit):
        _send_through_connections(run, hour, energy)


@step
def _send_through_connections(run: Run, hour: int, energy: Numbers) -> None:
    """Send what each site generates, up to its limit. Its stores share the rest, in proportion to their room."""
    sharing, tracks, sites, log = run.grid.sharing, run.forecast.tracks, run.forecast.sites, run.forecast.log
    for site in range(len(sites.limit)):
        sent = least(sites.limit[site], sites.spilled[site])
        run.forecast.offers.margin[sharing.site_zone[site]] += sent
        sites.spilled[site] -= sent
        sites.room_out[site] = sites.limit[site] - sent
        sites.room_in[site] = sent + sites.limit[site] * sharing.import_share[site]
        sites.claimed[site] = constant(0.0)
        if len(log.free_mw):
            log.spilled_mw[hour, site] = sites.spilled[site].value
    for j in range(run.episode.tracks[0]):
        if role_of(run, j) == STORE and site_of(run, j) != NONE:
            sites.claimed[site_of(run, j)] += tracks.charge_room[j]
    for j in range(run.episode.tracks[0]):
        site = site_of(run, j)
        if role_of(run, j) == STORE and site != NONE and min(sites.spilled[site].value, sites.claimed[site].value) > 0:
            taken = tracks.charge_room[j] * least(constant(1.0), sites.spilled[site] / sites.claimed[site])
            tracks.charge_room[j] -= taken
            change(run, energy, tracks.stock[j, 0], taken / run.episode.cost[j])
            if len(log.free_mw):
                log.drawn_mw[hour, j] -= taken.value
                log.spilled_mw[hour, site] -= taken.value


@inline
def add_offer(run: Run, tier: int, track: int, stock: int, offset: Number, weight: Number, room: Number) -> None:
    offers = run.forecast.offers
    if weight.value > 0 and not is_nothing(room):
        k = offers.used[0]
        offers.used[0] += 1
        offers.tier[k], offers.track[k], offers.stock[k] = tier, track, stock
        offers.offset[k], offers.weight[k], offers.room[k] = offset, weight, room


@step
def offer_stores(run: Run, energy: Numbers) -> None:
    """The longest time to empty discharges first, and the shortest charges first."""
    tracks, offers, sites = run.forecast.tracks, run.forecast.offers, run.forecast.sites
    first = offers.used[0]
    for i in range(tracks.store_count[0]):
        j = tracks.stores[i]
        own, cost = tracks.stock[j, 0], run.episode.cost[j]
        add_offer(run, DISCHARGE, j, own, energy[own] * -1.0, tracks.mw[j], least(tracks.left[j], energy[own]))
        add_offer(run, CHARGE, j, own, energy[own] * cost, tracks.mw[j] * cost, tracks.charge_room[j])
    fit_connections(run, first, DISCHARGE, sites.room_out)
    fit_connections(run, first, CHARGE, sites.room_in)


@step
def offer_stocks(run: Run, tier: int, slot: int, fuels: int) -> None:
    """Offer what `stocks.ledger` holds through one slot of each burner, the longest time to empty first.

    Burners that share a stock which cannot run them all for the hour each get the same part of their power. Only
    burners with so many `fuels` are asked, or all if that is `ANY`.
    """
    tracks, stocks = run.forecast.tracks, run.forecast.stocks
    shared = len(run.supply.fuel_mwh)
    for stock in range(shared):
        stocks.claimed[stock] = constant(0.0)
    for i in range(tracks.burner_count[0]):
        j = tracks.burners[i]
        if 0 <= tracks.stock[j, slot] < shared and _can_burn(run, j, slot, fuels):
            stocks.claimed[tracks.stock[j, slot]] += tracks.left[j]
    for i in range(tracks.burner_count[0]):
        j = tracks.burners[i]
        if _can_burn(run, j, slot, fuels):
            stock, power = tracks.stock[j, slot], tracks.left[j]
            share = stocks.ledger[stock]
            if stock < shared:
                share = share * (power / stocks.claimed[stock])
            room = least(power, share)
            add_offer(run, tier, j, stock, share * -1.0 if tier == BURN else share, power, room)
            tracks.left[j] = power - room
    for stock in range(shared):
        if max(stocks.claimed[stock].value, stocks.ledger[stock].value) > GHOSTLY_MW:
            left = stocks.ledger[stock] - stocks.claimed[stock]
            run.trace.tied[0] |= abs(left.value) <= SHORT_MW < stocks.claimed[stock].value
            stocks.ledger[stock] = positive_part(left)


@inline
def _can_burn(run: Run, track: int, slot: int, fuels: int) -> bool:
    tracks, stocks = run.forecast.tracks, run.forecast.stocks
    stock = tracks.stock[track, slot]
    if fuels != ANY and fuels != 1 + (tracks.stock[track, 1] != NONE):
        return False
    return bool(stock != NONE and tracks.left[track].value > 0 and not is_nothing(stocks.ledger[stock]))


@step
def fit_connections(run: Run, first: int, tier: int, limit: Numbers) -> None:
    """Cut one tier's offers from `first` on, in proportion, to what each site's `limit` allows."""
    offers, claimed = run.forecast.offers, run.forecast.sites.claimed
    if len(claimed) == 0:
        return
    for site in range(len(claimed)):
        claimed[site] = constant(0.0)
    last = 0
    for k in range(first, offers.used[0]):
        if offers.tier[k] == tier and site_of(run, offers.track[k]) != NONE:
            claimed[site_of(run, offers.track[k])] += offers.room[k]
            last = k + 1
    for k in range(first, last):
        site = site_of(run, offers.track[k])
        if offers.tier[k] == tier and site != NONE and claimed[site].value > 0:
            empties = offers.room[k].value > SHORT_MW and abs(offers.room[k].value + offers.offset[k].value) <= SHORT_MW
            run.trace.tied[0] |= empties and abs(claimed[site].value - limit[site].value) <= SHORT_MW
            offers.room[k] = offers.room[k] * least(limit[site] / claimed[site], constant(1.0))


@step
def take_room_out(run: Run, track: int, mw: Number) -> None:
    """Note that a track sends `mw` through its site's connection, if it has one."""
    site, sites = site_of(run, track), run.forecast.sites
    if site != NONE:
        sites.room_out[site] = positive_part(sites.room_out[site] - mw)
        sites.room_in[site] += mw
