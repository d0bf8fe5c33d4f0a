"""The memory in which one thread dispatches with a forecast."""

from __future__ import annotations

import numpy as np

from adequacy.engine.kernel.data import Job, Supply
from adequacy.engine.kernel.forecast import data
from adequacy.engine.kernel.forecast.number import ENTRY, numbers

_OPERATIONS = 2**21  # on a tape, at first
_HOURS_A_DAY = 24


def new_forecast(supply: Supply, job: Job, hours: int, zones: int, tracks: int, room: int) -> data.Forecast:
    """Make space for an episode of so many `hours`. `room` multiplies the length of the tape."""
    if not supply.forecasts:
        hours = tracks = room = 0
    sites, stocks = len(supply.site_mw), len(supply.fuel_mwh) + 2 * tracks
    logged = hours if job.whole or job.short_only else 0
    return data.Forecast(
        tape=_tape(supply, tracks, hours * zones + room * job.mri * _OPERATIONS),
        tracks=_tracks(tracks),
        stocks=_stocks(stocks),
        sites=data.Sites(*(numbers(sites) for _ in data.Sites._fields)),
        rations=_rations(tracks, sites, stocks),
        offers=_offers(4 * tracks, zones),
        log=data.Log(*(np.zeros((logged, width)) for width in (tracks, tracks, sites, stocks))),
    )


def _tape(supply: Supply, tracks: int, other_nodes: int) -> data.Tape:
    first_site = 1 + 3 * tracks
    first_fuel = first_site + len(supply.site_mw)
    first_line = first_fuel + len(supply.fuel_mwh)
    first_supply = first_line + 2 * len(supply.line_mw)
    return data.Tape(
        entries=np.empty(ENTRY * (first_supply + other_nodes)),
        gain=np.empty(first_supply + other_nodes),
        bump=np.zeros(first_supply),
        recording=np.zeros(1, bool),
        overflowed=np.zeros(1, bool),
        first_site=first_site,
        first_fuel=first_fuel,
        first_line=first_line,
        first_supply=first_supply,
    )


def _tracks(count: int) -> data.Tracks:
    return data.Tracks(
        store_count=np.zeros(1, np.int64),
        stores=np.zeros(count, np.int64),
        burner_count=np.zeros(1, np.int64),
        burners=np.zeros(count, np.int64),
        mw=numbers(count),
        stock=np.zeros((count, 2), np.int64),
        is_free=np.zeros((2, count), bool),
        steady=numbers(count),
        reach=numbers(2, count),
        keep=numbers(_HOURS_A_DAY, count),
        spares_second=np.zeros(1, bool),
        keeping=np.zeros(1, bool),
        left=numbers(count),
        charge_room=numbers(count),
        discharged=numbers(count),
    )


def _stocks(count: int) -> data.Stocks:
    return data.Stocks(
        used=np.zeros(1, np.int64),
        fuel=np.zeros(count, np.int64),
        track=np.zeros(count, np.int64),
        rated=numbers(count),
        full=numbers(count),
        users_mw=numbers(count),
        energy=numbers(count),
        imagined=numbers(count),
        ledger=numbers(count),
        claimed=numbers(count),
        is_ample=np.zeros(count, bool),
        expires=np.zeros(count, bool),
        is_spread=np.zeros(count, bool),
        is_drawn=np.zeros(count, bool),
        needed=numbers(_HOURS_A_DAY, count),
    )


def _rations(tracks: int, sites: int, stocks: int) -> data.Rations:
    return data.Rations(
        asked=numbers(2, _HOURS_A_DAY),
        unfuelled_part=numbers(2),
        later_of_daily=numbers(_HOURS_A_DAY),
        later_of_all=numbers(_HOURS_A_DAY),
        tomorrow_of_lasting=numbers(1),
        track_mw=numbers(tracks, 3),
        site_mw=numbers(sites, 3),
        daily_users_mw=numbers(stocks),
    )


def _offers(count: int, zones: int) -> data.Offers:
    return data.Offers(
        used=np.zeros(1, np.int64),
        tier=np.zeros(count, np.int64),
        track=np.zeros(count, np.int64),
        stock=np.zeros(count, np.int64),
        offset=numbers(count),
        weight=numbers(count),
        room=numbers(count),
        moved=numbers(count),
        is_moving=np.zeros(count, bool),
        margin=numbers(zones),
        cut_is_full=np.zeros(1, bool),
    )
