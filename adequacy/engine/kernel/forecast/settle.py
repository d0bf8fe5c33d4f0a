"""Settle one hour's offers against the zones' margins: tier by tier, and within a tier by levelling.

An offer of size zero, a *ghost*, must move as a small real one would. It follows the level that the real offers set.
When stocks are called after the stores have settled, it is usual that no real offer is needed, or that none is there.
The level is then anywhere along a flat stretch, and a ghost trades only with real offers.
"""

from __future__ import annotations

import math

from adequacy.engine.kernel.areas import carry_or_split, start_as_one_area
from adequacy.engine.kernel.data import CHARGING, CURTAILING, DISCHARGING, SHORT, SHORT_MW, Run
from adequacy.engine.kernel.forecast.data import BURN, CHARGE, DISCHARGE
from adequacy.engine.kernel.forecast.number import Number, constant
from adequacy.engine.kernel.forecast.tape import taken_in
from adequacy.engine.kernel.jit import inline, step
from adequacy.engine.kernel.network import ROUNDING_MW
from adequacy.engine.kernel.storage import find_level

_REAL_MW = 1e-9


@step
def settle(run: Run, row: int, hour: int, after_stores: bool) -> Number:
    """Set each offer's `moved`, and each zone's shortfall in `row` of the trace. Return the shortfall."""
    offers, trace, flows = run.forecast.offers, run.trace, run.flows
    if len(flows.limit) == 0:
        short = _settle_area(run, row, 0, offers.margin[0], after_stores)
        trace.short_mw[row, 0] = short.value
        return short
    for zone in range(len(flows.net)):
        flows.margin[zone] = offers.margin[zone].value
    start_as_one_area(run, row)
    area, areas, total = 0, 1, constant(0.0)
    while area < areas:
        short = _settle_area(run, row, area, _margin_of_area(run, row, hour, area), after_stores)
        for zone in range(len(flows.net)):
            flows.net[zone] = flows.adjusted[zone]
        for k in range(offers.used[0]):
            if _is_in(run, row, area, k):
                sign = 1.0 if offers.tier[k] <= DISCHARGE else -1.0
                flows.net[run.episode.zone[offers.track[k]]] += sign * offers.moved[k].value
        was_split, just_full = carry_or_split(run, row, area, areas, short.value, trace.mode[row, area] == CURTAILING)
        if after_stores:
            offers.cut_is_full[0] |= just_full
        else:
            trace.tied[0] |= just_full
        if was_split:
            areas += 1
        else:
            area, total = area + 1, total + short
    return total


@step
def _margin_of_area(run: Run, row: int, hour: int, area: int) -> Number:
    """The margins of its zones, with the flows on the full lines into it and out of it."""
    area_of, ends, tape = run.trace.area[row], run.grid.line_ends, run.forecast.tape
    margin = constant(0.0)
    for zone in range(len(area_of)):
        if area_of[zone] == area:
            margin += run.forecast.offers.margin[zone]
    for line in range(len(ends)):
        way = run.trace.bound[row, line]
        sign = int(area_of[ends[line, 1 - way]] == area) - int(area_of[ends[line, way]] == area) if way >= 0 else 0
        if sign:
            rated_mw = run.supply.line_mw[line, way] + run.episode.extra_mw[line, way]
            margin += taken_in(tape, tape.first_line + 2 * line + way, rated_mw) * (
                sign * run.episode.line_up[hour, line]
            )
    return margin


@inline
def _is_in(run: Run, row: int, area: int, offer: int) -> bool:
    return bool(
        len(run.flows.limit) == 0 or run.trace.area[row, run.episode.zone[run.forecast.offers.track[offer]]] == area
    )


@step
def _settle_area(run: Run, row: int, area: int, margin: Number, after_stores: bool) -> Number:
    offers, trace = run.forecast.offers, run.trace
    deficit = margin.value < (ROUNDING_MW if after_stores else 0.0)
    wanted = margin * -1.0 if deficit else margin
    for k in range(offers.used[0]):
        if _is_in(run, row, area, k):
            offers.moved[k], offers.is_moving[k] = constant(0.0), False
    trace.mode[row, area] = DISCHARGING if deficit else CHARGING
    first_tier = BURN if deficit else CHARGE
    for tier in range(first_tier, first_tier + 2):
        total_mw, low, high = _gather_real_offers(run, row, area, tier)
        needs_none = after_stores and tier == BURN and wanted.value <= ROUNDING_MW
        needs_all = after_stores and tier == DISCHARGE and abs(wanted.value - total_mw) <= ROUNDING_MW
        if total_mw > 0 and (wanted.value < total_mw or needs_all):
            inset_mw = min(ROUNDING_MW, total_mw / 2)
            sought_mw = inset_mw if needs_none else total_mw - inset_mw if needs_all else wanted.value
            level, piece, tied = find_level(run.ramps, offers.used[0], sought_mw, low, high)
            trace.tied[0] |= tied and not (needs_none or needs_all)
            _move_to_level(
                run, row, area, tier, wanted, piece, -math.inf if needs_none else math.inf if needs_all else level
            )
            return constant(0.0)
        if not needs_none:
            wanted = _move_all(run, row, area, tier, wanted)
            trace.tied[0] |= wanted.value <= SHORT_MW and (total_mw > 0 or not after_stores)
    if not deficit:
        trace.mode[row, area] = CURTAILING
    elif wanted.value > ROUNDING_MW:
        trace.mode[row, area] = SHORT
        return wanted
    return constant(0.0)


@step
def _gather_real_offers(run: Run, row: int, area: int, tier: int) -> tuple[float, float, float]:
    """Put them in `run.ramps`. Return their MW, and the levels between which they move."""
    offers, ramps = run.forecast.offers, run.ramps
    total_mw, low, high = 0.0, math.inf, -math.inf
    for k in range(offers.used[0]):
        ramps.weight[k] = ramps.room[k] = 0.0
        if offers.tier[k] == tier and offers.room[k].value > _REAL_MW and _is_in(run, row, area, k):
            weight = ramps.weight[k] = offers.weight[k].value
            ramps.start[k], ramps.room[k] = offers.offset[k].value / weight, offers.room[k].value / weight
            total_mw += offers.room[k].value
            low, high = min(low, ramps.start[k]), max(high, ramps.start[k] + ramps.room[k])
    return total_mw, low, high


@step
def _move_all(run: Run, row: int, area: int, tier: int, wanted: Number) -> Number:
    """Move a whole tier, and return what is still wanted."""
    offers = run.forecast.offers
    for k in range(offers.used[0]):
        if offers.tier[k] == tier and _is_in(run, row, area, k):
            offers.moved[k], offers.is_moving[k] = offers.room[k], offers.room[k].value > 0
            wanted -= offers.room[k]
    return wanted


@step
def _move_to_level(run: Run, row: int, area: int, tier: int, wanted: Number, piece: float, ghosts: float) -> None:
    """Move a tier by `wanted`. Real offers are placed by the middle of the level's `piece`, and ghosts by `ghosts`."""
    offers, ramps = run.forecast.offers, run.ramps
    slope = constant(0.0)
    for k in range(offers.used[0]):
        is_real, ramps.weight[k] = ramps.weight[k] > 0, 0.0  # From here on, a weight marks a marginal offer.
        if offers.tier[k] == tier and _is_in(run, row, area, k):
            moved_mw = (piece if is_real else ghosts) * offers.weight[k].value - offers.offset[k].value
            if moved_mw >= offers.room[k].value:
                offers.moved[k], offers.is_moving[k] = offers.room[k], offers.room[k].value > 0
                wanted -= offers.room[k]
            elif moved_mw > 0:
                ramps.weight[k], offers.is_moving[k] = 1.0, True
                wanted, slope = wanted + offers.offset[k], slope + offers.weight[k]
    level = wanted / slope if slope.value > _REAL_MW else constant(piece)
    for k in range(offers.used[0]):
        if ramps.weight[k] > 0:
            offers.moved[k] = level * offers.weight[k] - offers.offset[k]
