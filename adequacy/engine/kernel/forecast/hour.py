"""Dispatch one hour: first stores, with any fuel that is to spare as generation, and then stocks."""

from __future__ import annotations

from adequacy.engine.kernel.data import Run
from adequacy.engine.kernel.forecast.data import ANY, BURN, CHARGE, DISCHARGE, GHOSTLY_MW, NONE, SAVE
from adequacy.engine.kernel.forecast.lookahead import margins_suffice
from adequacy.engine.kernel.forecast.number import Number, constant, is_nothing, least, positive_part
from adequacy.engine.kernel.forecast.offers import add_offer, fit_connections, offer_stocks, offer_stores, take_room_out
from adequacy.engine.kernel.forecast.rations import spare_for_stores
from adequacy.engine.kernel.forecast.settle import settle
from adequacy.engine.kernel.forecast.stocks import can_spare, change, stores_are_full, zero_if_rounding
from adequacy.engine.kernel.jit import inline, step

_DISCHARGE_AGAIN = NONE  # in place of a stock: the offer gives up discharge that was saved, and not charging


@step
def dispatch_hour(run: Run, row: int, hour: int, of_day: int) -> Number:
    """Dispatch the hour that has been opened, and return its shortfall."""
    if stores_are_full(run, run.forecast.stocks.energy) and margins_suffice(run):
        return constant(0.0)
    _offer_spare_fuel(run, hour, of_day)
    offer_stores(run, run.forecast.stocks.energy)
    short = settle(run, row, hour, False)
    _move_stores(run, hour)
    if (short.value > 0 or _any_store_is_low(run, of_day)) and _offer_all_stocks(run):
        if run.forecast.tracks.keeping[0]:
            _lift_stores(run, hour, of_day)
        short = settle(run, row, hour, True)
        _burn_stocks(run, hour)
    return short


@step
def _send(run: Run, hour: int, track: int, stock: int, mw: Number, cost: float) -> None:
    """Put `mw`, which may be negative, on the grid. Each MWh takes 1 ÷ `cost` MWh from the stock."""
    forecast = run.forecast
    forecast.offers.margin[run.episode.zone[track]] += mw
    change(run, forecast.stocks.energy, stock, mw / -cost)
    if len(forecast.log.drawn_mw):
        forecast.log.drawn_mw[hour, track] += mw.value


@step
def _offer_spare_fuel(run: Run, hour: int, of_day: int) -> None:
    """Burn what would otherwise be lost, with an offer to save whatever finds no use."""
    stocks, offers = run.forecast.stocks, run.forecast.offers
    any_spare = False
    for stock in range(stocks.used[0]):
        stocks.ledger[stock] = constant(0.0)
        if can_spare(run, stock):
            spare = stocks.energy[stock] - stocks.needed[of_day, stock]
            stocks.ledger[stock] = positive_part(zero_if_rounding(run, stock, spare))
            any_spare |= not is_nothing(stocks.ledger[stock])
    if not any_spare:
        return
    offer_stocks(run, SAVE, 0, 1)  # Units that have no other fuel come first.
    for slot in range(1 + run.forecast.tracks.spares_second[0]):
        offer_stocks(run, SAVE, slot, 2)
    fit_connections(run, 0, SAVE, run.forecast.sites.room_out)
    for k in range(offers.used[0]):
        _send(run, hour, offers.track[k], offers.stock[k], offers.room[k], 1.0)
        take_room_out(run, offers.track[k], offers.room[k])
        stocks.is_drawn[offers.stock[k]] = True


@step
def _move_stores(run: Run, hour: int) -> None:
    tracks, offers = run.forecast.tracks, run.forecast.offers
    for i in range(tracks.store_count[0]):
        tracks.discharged[tracks.stores[i]] = tracks.charge_room[tracks.stores[i]] = constant(0.0)
    for k in range(offers.used[0]):
        j, moved = offers.track[k], offers.moved[k]
        if offers.tier[k] == CHARGE:
            tracks.charge_room[j] = offers.room[k] - moved
        if is_nothing(moved):
            continue
        if offers.tier[k] == DISCHARGE:
            tracks.discharged[j] = moved
            _send(run, hour, j, offers.stock[k], moved, 1.0)
            take_room_out(run, j, moved)
        else:
            _send(run, hour, j, offers.stock[k], moved * -1.0, run.episode.cost[j] if offers.tier[k] == CHARGE else 1.0)


@inline
def _lack(run: Run, track: int, of_day: int) -> Number:
    tracks = run.forecast.tracks
    lack: Number = tracks.keep[of_day, track] - run.forecast.stocks.energy[tracks.stock[track, 0]]
    return lack


@step
def _any_store_is_low(run: Run, of_day: int) -> bool:
    tracks, is_low = run.forecast.tracks, False
    for i in range(tracks.store_count[0] if tracks.keeping[0] else 0):
        is_low |= _lack(run, tracks.stores[i], of_day).value > 0
    return is_low


@step
def _offer_all_stocks(run: Run) -> bool:
    """A dual-fuel unit offers its longer-lasting fuel first, and leaves the other to units that have no choice."""
    stocks, offers = run.forecast.stocks, run.forecast.offers
    offers.used[0] = 0
    for stock in range(stocks.used[0]):
        stocks.ledger[stock] = constant(0.0) if stocks.is_spread[stock] else stocks.energy[stock]
    for slot in range(1, -1, -1):
        offer_stocks(run, BURN, slot, ANY)
    fit_connections(run, 0, BURN, run.forecast.sites.room_out)
    return bool(offers.used[0] > 0)


@inline
def _lift_wanted(run: Run, track: int, lack: Number) -> tuple[Number, Number]:
    """The discharge that a store would take back, and the MW with which it would then charge."""
    tracks = run.forecast.tracks
    saved = least(lack, tracks.discharged[track])
    return saved, least((lack - saved) * run.episode.cost[track], tracks.charge_room[track])


@step
def _parts_afforded(run: Run, of_day: int) -> tuple[Number, Number]:
    """The part of each that stocks can spare. Charging loses energy, so it comes last and needs more to spare."""
    tracks = run.forecast.tracks
    saved = charged = constant(0.0)
    for i in range(tracks.store_count[0]):
        lack = _lack(run, tracks.stores[i], of_day)
        if lack.value > 0:
            own = _lift_wanted(run, tracks.stores[i], lack)
            saved, charged = saved + own[0], charged + own[1]
    for_saving, for_charging = spare_for_stores(run, of_day)
    return _part_of(saved, for_saving), _part_of(charged, positive_part(for_charging - saved))


@inline
def _part_of(wanted: Number, spare: Number) -> Number:
    return spare / wanted if spare.value < wanted.value else constant(1.0)


@step
def _lift_stores(run: Run, hour: int, of_day: int) -> None:
    """Raise each store toward what it must keep: by taking back its discharge, and then by charging.

    Each also offers to give that up again, the fullest first, in case stocks cannot pay for it all.
    """
    tracks, energy = run.forecast.tracks, run.forecast.stocks.energy
    part_saved, part_charged = _parts_afforded(run, of_day)
    for i in range(tracks.store_count[0]):
        j = tracks.stores[i]
        own, cost, lack = tracks.stock[j, 0], run.episode.cost[j], _lack(run, j, of_day)
        if lack.value > 0:
            saved, charged = _lift_wanted(run, j, lack)
            saved, charged = saved * part_saved, charged * part_charged
            _send(run, hour, j, own, saved * -1.0, 1.0)
            add_offer(run, DISCHARGE, j, _DISCHARGE_AGAIN, energy[own] * -1.0, tracks.mw[j], saved)
            _send(run, hour, j, own, charged * -1.0, cost)
            add_offer(run, DISCHARGE, j, own, energy[own] * -cost, tracks.mw[j] * cost, charged)


@step
def _burn_stocks(run: Run, hour: int) -> None:
    """What a ghost could spare for stores is lost in rounding, so while they are being kept it counts as drawn on."""
    offers, keeping = run.forecast.offers, run.forecast.tracks.keeping[0]
    for k in range(offers.used[0]):
        j, stock, moved = offers.track[k], offers.stock[k], offers.moved[k]
        if offers.tier[k] == BURN:
            run.forecast.stocks.is_drawn[stock] |= offers.is_moving[k] or (
                keeping and offers.room[k].value < GHOSTLY_MW
            )
        if is_nothing(moved):
            continue
        if stock == _DISCHARGE_AGAIN:
            _send(run, hour, j, run.forecast.tracks.stock[j, 0], moved, 1.0)
        else:
            _send(run, hour, j, stock, moved, 1.0 if offers.tier[k] == BURN else run.episode.cost[j])
