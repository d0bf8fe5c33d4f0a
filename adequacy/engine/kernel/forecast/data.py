"""The arrays of a dispatch with a forecast. Importing this does not load numba.

A *stock* is an amount of deliverable energy: a store's, a reservoir's, a unit's own fuel or a shared fuel. A track has
two *slots*, each of which may name a stock: the one that is refilled sooner comes first.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from numpy.typing import NDArray

from adequacy.plumbing.arrays import Bools, Floats, Ints

Numbers = NDArray[Any]  # of `tape.Number`

STORE, BURNER, UNLIMITED = range(3)  # what a track does: charges and discharges, draws on stocks, or just generates
BURN, DISCHARGE, CHARGE, SAVE = range(4)  # the tiers of offers: two for a deficit in merit order, and two for a surplus
TODAY, TOMORROW = range(2)
FREE, LASTING, ONLY_DAILY = range(3)  # what stands behind a MW
NONE, ANY = -1, 0
EVEN_SHARE = 0.998  # of a daily fuel that is counted when it is spread evenly
CAUTION = 1.001  # Holding exactly what is needed would put every such day on a kink.
GHOST_MW = 1e-30  # Something of size zero is given this much, which changes no sum but has its own derivative.
GHOSTLY_MW = GHOST_MW * 1e12  # Anything less is made of ghosts.


class Sharing(NamedTuple):
    """What each kind of tracked unit shares with others, or draws on."""

    role: Ints  # kind
    site: Ints  # kind
    inflow: Ints  # kind: row of the profiles, or 0 for none
    inflow_yield: Floats  # kind: the part of its inflow that can be delivered
    fuel: Ints  # kind, slot: row of the fuel tables. The shared fuels come first
    fuel_hours: Floats  # kind, slot: a fuel of its own, for each MW
    fuel_refill: Ints  # fuel
    fuel_factor: Floats  # fuel, day: the mean of its profile over that day's period
    hours_left: Ints  # period, day: from that day's start to the next refill, or to the scenario's end
    site_zone: Ints
    import_share: Floats  # site: its limit on charging, over its limit on output


class Tape(NamedTuple):
    """The record of a dispatch's arithmetic. Inputs have the first nodes: three for each track, and then the rest."""

    entries: Floats
    gain: Floats  # node: unserved energy saved by one more unit of it
    bump: Floats  # node: added to an input, for a finite difference
    recording: Bools
    overflowed: Bools
    first_site: int
    first_fuel: int
    first_line: int
    first_supply: int


class Tracks(NamedTuple):
    """By track."""

    store_count: Ints
    stores: Ints  # the tracks that are
    burner_count: Ints
    burners: Ints  # the tracks that draw on a stock today
    mw: Numbers
    stock: Ints  # track, slot
    is_free: Bools  # (today, tomorrow), track: it runs as ordinary generation
    steady: Numbers  # the part of its power that runs as ordinary generation, on a quiet day
    reach: Numbers  # (today, tomorrow), track: the part of its power for which it has fuel
    keep: Numbers  # hour of the day, track: what a store should hold at the end of that hour
    spares_second: Bools  # whether any burner's second fuel expires today
    keeping: Bools  # whether any should hold anything today
    left: Numbers  # This and the rest are for the current hour. Power that is not yet spoken for
    charge_room: Numbers  # grid MW
    discharged: Numbers


class Stocks(NamedTuple):
    """By stock."""

    used: Ints  # how many there are
    fuel: Ints
    track: Ints  # whose own it is, or NONE
    rated: Numbers  # energy for a period, before the fuel's profile
    full: Numbers  # energy for the current period
    users_mw: Numbers
    energy: Numbers
    imagined: Numbers  # energy, while looking ahead
    ledger: Numbers  # energy that has not yet been offered this hour
    claimed: Numbers  # power that wants a share of it
    is_ample: Bools  # It would last until its refill at full power.
    expires: Bools  # It is not ample, and what is left at midnight is lost.
    is_spread: Bools  # It is a daily fuel on a quiet day, and is spread evenly over the hours.
    is_drawn: Bools  # since it was last full
    needed: Numbers  # hour of the day, stock: at that hour's end. An expiring fuel or a reservoir can spare the rest


class Sites(NamedTuple):
    """By site."""

    limit: Numbers
    spilled: Numbers  # This and the rest are for the current hour. What members generate, and then cannot send
    room_out: Numbers
    room_in: Numbers
    claimed: Numbers


class Rations(NamedTuple):
    """How far daily fuels will go. A *lasting* stock is one that is not refilled daily."""

    asked: Numbers  # (today, tomorrow), hour of the day: the deficit that only daily fuels can serve
    unfuelled_part: Numbers  # (today, tomorrow): the part of that for which they lack the energy
    later_of_daily: Numbers  # hour of the day: the energy that the rest of today will ask of daily fuels
    later_of_all: Numbers  # and of all stocks
    tomorrow_of_lasting: Numbers  # the energy that tomorrow will ask of stocks that are not refilled tonight
    track_mw: Numbers  # This and the rest are for the day that is being planned. Track, (free, lasting, only daily)
    site_mw: Numbers  # site, and the same, in one hour
    daily_users_mw: Numbers  # stock


class Offers(NamedTuple):
    """What can move in one hour. At a level, each moves by clip(level × weight − offset, 0, room) MW."""

    used: Ints  # how many there are
    tier: Ints
    track: Ints
    stock: Ints
    offset: Numbers
    weight: Numbers
    room: Numbers
    moved: Numbers
    is_moving: Bools  # It moved, or would be the next to.
    margin: Numbers  # zone: what they are settled against
    cut_is_full: Bools  # whether stocks met a network limit that stores had just filled


class Log(NamedTuple):
    """What happened in each hour, for replays and for output in short hours. Empty if it is not wanted."""

    free_mw: Floats  # hour, track: offered as ordinary generation
    drawn_mw: Floats  # hour, track: net output from stocks
    spilled_mw: Floats  # hour, site
    energy_mwh: Floats  # hour, stock: at the hour's end


class Forecast(NamedTuple):
    tape: Tape
    tracks: Tracks
    stocks: Stocks
    sites: Sites
    rations: Rations
    offers: Offers
    log: Log
