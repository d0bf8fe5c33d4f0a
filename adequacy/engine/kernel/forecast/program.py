"""The way into a dispatch with a forecast, and its MRIs."""

from __future__ import annotations

from adequacy.engine.kernel.credit import NUDGE_MW, STEP_MW, credit_hour
from adequacy.engine.kernel.data import FORECAST, SHORT, Entry, Run, Span
from adequacy.engine.kernel.forecast.data import BURNER, GHOSTLY_MW, NONE
from adequacy.engine.kernel.forecast.days import dispatch_days
from adequacy.engine.kernel.forecast.stocks import role_of, site_of
from adequacy.engine.kernel.forecast.tape import SIZE, start_recording, supply_node, sweep_back, track_node
from adequacy.engine.kernel.jit import Program, inline, step


def _dispatch_or_sweep(run: Run, span: Span, scale: float, unserved_mwh: float, entry: Entry) -> tuple[float, int]:
    """Dispatch as `dispatch_days` does or, given the `unserved_mwh` of the dispatch just done, find its MRIs."""
    if unserved_mwh == 0:
        unserved, stop = dispatch_days(run, span, scale, 0.0)
        return unserved.value, stop
    tape, tied = run.forecast.tape, run.trace.tied[0]
    inputs = supply_node(run, run.episode.end[0] - span.start, 0)
    start_recording(tape, inputs)
    sweep_back(tape, inputs, dispatch_days(run, span, scale, NUDGE_MW if tied else 0.0)[0])
    if run.job.short_only:
        _gain_output_in_short_hours(run, span.start, inputs)
    _credit_hours(run, span.start, entry)
    if not run.job.short_only:
        _take_steps(run, span, scale, unserved_mwh, tied, run.forecast.offers.cut_is_full[0])
    _credit_sizes(run, entry)
    return unserved_mwh, -1


with_forecast = Program(_dispatch_or_sweep, FORECAST)
dispatch_or_sweep = with_forecast.call


@step
def _gain_output_in_short_hours(run: Run, start: int, inputs: int) -> None:
    trace, tape, log, sites = run.trace, run.forecast.tape, run.forecast.log, run.forecast.sites
    for node in range(inputs):
        tape.gain[node] = 0.0
    for row in range(trace.rows[0]):
        hour = trace.hour[row]
        for zone in range(len(trace.price) if run.supply.counted[start + hour] else 0):
            tape.gain[supply_node(run, hour, zone)] = trace.mode[row, trace.area[row, zone]] == SHORT
        for j in range(run.episode.tracks[0]):
            output = (log.free_mw[hour, j] + log.drawn_mw[hour, j]) / run.forecast.tracks.mw[j].value
            tape.gain[track_node(j, SIZE)] += output * tape.gain[supply_node(run, hour, run.episode.zone[j])]
        for site in range(len(sites.limit)):
            is_short = tape.gain[supply_node(run, hour, run.grid.sharing.site_zone[site])]
            tape.gain[tape.first_site + site] -= is_short * log.spilled_mw[hour, site] / sites.limit[site].value


@step
def _credit_hours(run: Run, start: int, entry: Entry) -> None:
    trace, row = run.trace, 0
    for hour in range(run.episode.end[0] - start):
        if row < trace.rows[0] and trace.hour[row] < hour:
            row += 1
        for zone in range(len(trace.price)):
            price = run.forecast.tape.gain[supply_node(run, hour, zone)]
            has_row = row < trace.rows[0] and trace.hour[row] == hour and run.supply.counted[start + hour]
            if has_row and trace.mode[row, trace.area[row, zone]] == SHORT:
                credit_hour(run, start, hour, zone, 1.0, True, entry)
                price -= 1  # The rest is what more supply in this hour does to the operator's plans for others.
            if abs(price) > 1e-12:
                credit_hour(run, start, hour, zone, price, False, entry)


@step
def _slope(run: Run, span: Span, scale: float, unserved_mwh: float, node: int) -> float:
    """The gain for a small step in one input, and in any others that have been bumped."""
    run.forecast.tape.bump[node] = STEP_MW
    stepped_mwh = dispatch_days(run, span, scale, 0.0)[0].value
    for other in range(len(run.forecast.tape.bump)):
        run.forecast.tape.bump[other] = 0.0
    return (unserved_mwh - stepped_mwh) / STEP_MW


@step
def _has_units(run: Run, track: int) -> bool:
    """A kind's own track has none if each of them has an outage."""
    found = False
    for unit in range(len(run.episode.track_of)):
        found |= run.episode.track_of[unit] == track
    return found


@inline
def _may_tip_stores(run: Run, ghost: int) -> bool:
    return bool(run.job.ghosts_step and role_of(run, ghost) == BURNER)


@step
def _site_may_tip_stores(run: Run, site: int) -> bool:
    found = False
    for j in range(run.episode.tracks[0]):
        found |= site_of(run, j) == site and _may_tip_stores(run, j)
    return found


@step
def _take_steps(run: Run, span: Span, scale: float, unserved_mwh: float, tied: bool, cut_is_full: bool) -> None:
    """At a kink, each thing can have a side of its own, so each takes a small step. MRI is the gain from adding.

    Without a tie, the sweep was right for everything of some size. A ghost cannot tell on which side of a full cut
    it stands, nor a ghost's fuel which way it tips stores that are held exactly at what they must keep.
    """
    episode, tape = run.episode, run.forecast.tape
    for j in range(episode.tracks[0]):
        is_in_doubt = tied
        if episode.mw[j] < GHOSTLY_MW:
            is_in_doubt = site_of(run, j) == NONE and (tied or cut_is_full or _may_tip_stores(run, j))
        if is_in_doubt and _has_units(run, j):
            tape.gain[track_node(j, SIZE)] = _slope(run, span, scale, unserved_mwh, track_node(j, SIZE))
    for site in range(len(run.supply.site_mw)):
        if tied or (run.supply.site_mw[site] < GHOSTLY_MW and (cut_is_full or _site_may_tip_stores(run, site))):
            of_members = 0.0
            for j in range(episode.tracks[0]):
                share = episode.mw[j] / run.supply.site_mw[site] if site_of(run, j) == site else 0.0
                tape.bump[track_node(j, SIZE)] = share * STEP_MW
                of_members += share * tape.gain[track_node(j, SIZE)]
            node = tape.first_site + site
            tape.gain[node] = _slope(run, span, scale, unserved_mwh, node) - of_members
    for node in range(tape.first_fuel, tape.first_line if tied else 0):
        tape.gain[node] = _slope(run, span, scale, unserved_mwh, node)
    for limit in range(2 * len(episode.extra_mw) if tied else 0):
        episode.extra_mw[limit // 2, limit % 2] = STEP_MW
        tape.gain[tape.first_line + limit] = _slope(run, span, scale, unserved_mwh, 0)
        episode.extra_mw[limit // 2, limit % 2] = 0.0


@inline
def _credit_sizes(run: Run, entry: Entry) -> None:
    trace, totals, tape, gain = run.trace, run.totals, run.forecast.tape, run.forecast.tape.gain
    for j in range(run.episode.tracks[0]):
        trace.mri[j] = gain[track_node(j, SIZE)]
        for slot in range(2):
            trace.fuel_mri[j, slot] = gain[track_node(j, slot)] / run.forecast.tracks.mw[j].value
        trace.energy_mri[j] = trace.fuel_mri[j, 0] * run.episode.full[j]
    for site in range(len(run.supply.site_mw)):
        totals.site_hours[entry.row, site] += entry.weight * gain[tape.first_site + site]
    for fuel in range(len(run.supply.fuel_mwh)):
        totals.fuel_worth[entry.row, fuel] += entry.weight * gain[tape.first_fuel + fuel]
    for limit in range(2 * len(run.supply.line_mw)):
        totals.line_hours[entry.row, limit // 2, limit % 2] += entry.weight * gain[tape.first_line + limit]
