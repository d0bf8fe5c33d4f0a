"""An episode's stocks of energy: opening them, refilling them, and telling which of them matter today."""

from __future__ import annotations

from adequacy.engine.kernel.data import DAILY, NO_REFILL, Run
from adequacy.engine.kernel.forecast.data import BURNER, EVEN_SHARE, GHOST_MW, NONE, STORE, TODAY, UNLIMITED, Numbers
from adequacy.engine.kernel.forecast.number import Number, constant, least, rounded_to
from adequacy.engine.kernel.forecast.tape import SIZE, taken_in, track_node
from adequacy.engine.kernel.jit import inline, step

_ROUNDING = 1e-12


@inline
def role_of(run: Run, track: int) -> int:
    role: int = run.grid.sharing.role[run.episode.kind[track]]
    return role


@inline
def site_of(run: Run, track: int) -> int:
    site: int = run.grid.sharing.site[run.episode.kind[track]]
    return site


@inline
def period_of(run: Run, stock: int) -> int:
    period: int = run.grid.sharing.fuel_refill[run.forecast.stocks.fuel[stock]]
    return period


@inline
def is_of_store(run: Run, stock: int) -> bool:
    track = run.forecast.stocks.track[stock]
    return bool(track != NONE and role_of(run, track) == STORE)


@inline
def full_on(run: Run, stock: int, day: int) -> Number:
    stocks = run.forecast.stocks
    full: Number = stocks.rated[stock] * run.grid.sharing.fuel_factor[stocks.fuel[stock], day]
    return full


@inline
def is_refilled(run: Run, stock: int, day: int) -> bool:
    """Whether a stock is full again at the start of `day`."""
    period = period_of(run, stock)
    return bool(period != NO_REFILL and run.grid.refills[period, run.grid.day_start[day]])


@inline
def change(run: Run, energy: Numbers, stock: int, gained: Number) -> None:
    """Add to a stock. One that is empty or full but for rounding error is made exactly so."""
    full_mwh, after = run.forecast.stocks.full[stock].value, energy[stock] + gained
    if after.value <= _ROUNDING * full_mwh:
        after = rounded_to(after, 0.0)
    elif after.value >= (1 - _ROUNDING) * full_mwh:
        after = rounded_to(after, full_mwh)
    energy[stock] = after


@inline
def zero_if_rounding(run: Run, stock: int, mwh: Number) -> Number:
    """Rounding error in an amount of a stock would be enough to run a ghost at full power."""
    return rounded_to(mwh, 0.0) if abs(mwh.value) <= _ROUNDING * run.forecast.stocks.full[stock].value else mwh


@step
def open_stocks(run: Run, day: int, opens_scenario: bool) -> None:
    """Take in the size of each site, fuel and track, and fill every stock."""
    episode, sharing, forecast = run.episode, run.grid.sharing, run.forecast
    tape, tracks, stocks = forecast.tape, forecast.tracks, forecast.stocks
    for site in range(len(run.supply.site_mw)):
        forecast.sites.limit[site] = taken_in(tape, tape.first_site + site, run.supply.site_mw[site])
    shared = len(run.supply.fuel_mwh)
    stocks.used[0] = 0
    for fuel in range(shared):
        _add_stock(run, fuel, NONE, taken_in(tape, tape.first_fuel + fuel, run.supply.fuel_mwh[fuel]), day)
    for j in range(episode.tracks[0]):
        kind = episode.kind[j]
        tracks.mw[j] = taken_in(tape, track_node(j, SIZE), max(episode.mw[j], GHOST_MW * GHOST_MW))
        for slot in range(2):
            stock = fuel = sharing.fuel[kind, slot]
            if fuel >= shared:
                hours = taken_in(tape, track_node(j, slot), sharing.fuel_hours[kind, slot])
                stock = _add_stock(run, fuel, j, tracks.mw[j] * hours, day)
            if stock != NONE:
                stocks.users_mw[stock] += tracks.mw[j]
            tracks.stock[j, slot] = stock
        if opens_scenario and run.grid.kinds.initial[kind] < episode.full[j]:
            own = tracks.stock[j, 0]
            stocks.energy[own] = stocks.full[own] * (run.grid.kinds.initial[kind] / episode.full[j])
            stocks.is_drawn[own] = True


@step
def _add_stock(run: Run, fuel: int, track: int, rated: Number, day: int) -> int:
    stocks = run.forecast.stocks
    stock: int = stocks.used[0]
    stocks.used[0] += 1
    stocks.fuel[stock], stocks.track[stock], stocks.rated[stock] = fuel, track, rated
    stocks.users_mw[stock] = constant(0.0)
    _fill(run, stock, day)
    return stock


@step
def _fill(run: Run, stock: int, day: int) -> None:
    stocks = run.forecast.stocks
    stocks.energy[stock] = stocks.full[stock] = full_on(run, stock, day)
    stocks.is_drawn[stock] = False


@inline
def _would_last(run: Run, stock: int, energy_mwh: float, day: int) -> bool:
    hours = run.grid.sharing.hours_left[period_of(run, stock), day]
    return bool(energy_mwh >= (1 - _ROUNDING) * hours * run.forecast.stocks.users_mw[stock].value)


@step
def begin_day(run: Run, day: int, is_first: bool) -> None:
    """Refill what is due. A unit with a fuel that cannot run out before its refill is ordinary generation today."""
    tracks, stocks = run.forecast.tracks, run.forecast.stocks
    hours = run.grid.day_start[day + 1] - run.grid.day_start[day]
    for stock in range(stocks.used[0]):
        if not is_first and is_refilled(run, stock, day):
            _fill(run, stock, day)
        elif stocks.full[stock].value == 0:
            stocks.is_drawn[stock] = True  # A first MWh would have to last until the refill.
        is_fuel, stocks.is_spread[stock] = not is_of_store(run, stock), False
        stocks.is_ample[stock] = is_fuel and _would_last(run, stock, stocks.energy[stock].value, day)
        is_last_day = run.grid.sharing.hours_left[period_of(run, stock), day] <= hours
        stocks.expires[stock] = is_fuel and is_last_day and not stocks.is_ample[stock]
    tracks.store_count[0], tracks.burner_count[0], tracks.spares_second[0] = 0, 0, False
    for j in range(run.episode.tracks[0]):
        tracks.is_free[TODAY, j], tracks.steady[j] = role_of(run, j) == UNLIMITED, constant(0.0)
        for slot in range(2 if role_of(run, j) == BURNER else 0):
            if tracks.stock[j, slot] != NONE and stocks.is_ample[tracks.stock[j, slot]]:
                tracks.is_free[TODAY, j] = True
        if role_of(run, j) == STORE:
            tracks.stores[tracks.store_count[0]] = j
            tracks.store_count[0] += 1
        elif not tracks.is_free[TODAY, j]:
            tracks.burners[tracks.burner_count[0]] = j
            tracks.burner_count[0] += 1
            tracks.spares_second[0] |= tracks.stock[j, 1] != NONE and stocks.expires[tracks.stock[j, 1]]


@step
def stores_are_full(run: Run, energy: Numbers) -> bool:
    tracks = run.forecast.tracks
    for i in range(tracks.store_count[0]):
        own = tracks.stock[tracks.stores[i], 0]
        if energy[own].value < run.forecast.stocks.full[own].value:
            return False
    return True


@step
def is_as_new(run: Run) -> bool:
    """Whether the rest of the scenario would go the same if every stock were filled now."""
    stocks = run.forecast.stocks
    for stock in range(stocks.used[0]):
        if stocks.is_drawn[stock] and not stocks.is_ample[stock] and not is_of_store(run, stock):
            return False
    return stores_are_full(run, stocks.energy)


@step
def spread_daily_fuels(run: Run, day: int) -> None:
    """On a quiet day, which the bound has shown can be served so, each daily fuel is spread evenly over the hours."""
    tracks, stocks = run.forecast.tracks, run.forecast.stocks
    for j in range(run.episode.tracks[0]):
        for slot in range(2 if role_of(run, j) == BURNER else 0):
            stock = tracks.stock[j, slot]
            if stock != NONE and period_of(run, stock) == DAILY and not stocks.is_ample[stock]:
                stocks.is_spread[stock], stocks.expires[stock] = True, False
                hours = stocks.full[stock] / stocks.users_mw[stock]
                share = hours * (EVEN_SHARE / run.grid.sharing.hours_left[DAILY, day])
                if share.value > tracks.steady[j].value:
                    tracks.steady[j] = share


@inline
def has_inflow(run: Run, track: int) -> bool:
    return bool(track != NONE and run.grid.sharing.inflow[run.episode.kind[track]] > 0)


@inline
def can_spare(run: Run, stock: int) -> bool:
    """Whether energy that is not used today might be lost: by expiring, or by overflowing a reservoir."""
    stocks, track = run.forecast.stocks, run.forecast.stocks.track[stock]
    is_reservoir = has_inflow(run, track) and role_of(run, track) == BURNER and not stocks.is_ample[stock]
    return bool(stocks.expires[stock] or is_reservoir)


@step
def flow_in(run: Run, energy: Numbers, track: int, start: int, end: int) -> Number:
    """Add a track's inflow over some hours to its stock, and return what overflows."""
    stocks, kind = run.forecast.stocks, run.episode.kind[track]
    own, inflow_hours = run.forecast.tracks.stock[track, 0], 0.0
    for t in range(start, end):
        inflow_hours += run.grid.profiles[run.grid.sharing.inflow[kind], t]
    after = energy[own] + run.forecast.tracks.mw[track] * (inflow_hours * run.grid.sharing.inflow_yield[kind])
    energy[own] = least(stocks.full[own], after)
    overflow: Number = after - energy[own]
    return overflow


@step
def note_refilled_by_inflow(run: Run) -> None:
    stocks = run.forecast.stocks
    for j in range(run.episode.tracks[0]):
        own = run.forecast.tracks.stock[j, 0]
        if has_inflow(run, j) and stocks.energy[own].value >= stocks.full[own].value:
            stocks.is_drawn[own] = False
