"""Cut a network into areas, each of which can be settled as one pool.

This is Fujishige's decomposition algorithm: settle all zones as one pool; where the network cannot carry that, split at
the tightest cut and repeat. It serves the most load, from generation before storage, and levels stores and shares of
shortfall as far as the limits allow.
"""

from __future__ import annotations

from adequacy.engine.kernel.data import CURTAILING, SETTLE_NETWORK, SHORT_MW, Run
from adequacy.engine.kernel.jit import Program, inline, step
from adequacy.engine.kernel.network import ROUNDING_MW, can_serve, is_tight, max_flow, split, tree_has_room
from adequacy.engine.kernel.storage import settle_area

IDLE = -1.0  # the shortfall of an hour in which nothing needs to move


@inline
def set_limits(run: Run, hour: int) -> None:
    """Put each line's limits in this hour of the episode into `flows`."""
    for line in range(len(run.flows.limit)):
        for way in range(2):
            rated_mw = run.supply.line_mw[line, way] + run.episode.extra_mw[line, way]
            run.flows.limit[line, way] = rated_mw * run.episode.line_up[hour, line]


@inline
def start_as_one_area(run: Run, row: int) -> None:
    for zone in range(len(run.flows.net)):
        run.trace.area[row, zone], run.flows.adjusted[zone] = 0, run.flows.margin[zone]
    for line in range(len(run.flows.limit)):
        run.trace.bound[row, line] = -1


@step
def carry_or_split(run: Run, row: int, area: int, areas: int, short_mw: float, spilling: bool) -> tuple[bool, bool]:
    """Share out an area's shortfall, and try its flows. Return whether it was split, and whether a cut is just full.

    `flows.net` holds what each zone would send or need. Zones bear shortfall in proportion to their own deficits.
    """
    flows, area_of, zone_short_mw = run.flows, run.trace.area[row], run.trace.short_mw[row]
    own_mw, members = 0.0, 0
    for zone in range(len(area_of)):
        if area_of[zone] == area:
            zone_short_mw[zone] = max(flows.adjusted[zone] - flows.margin[zone] - flows.net[zone], 0.0)
            own_mw, members = own_mw + zone_short_mw[zone], members + 1
    share = short_mw / own_mw if own_mw > 0 else 0.0
    for zone in range(len(area_of)):
        if area_of[zone] == area:
            zone_short_mw[zone] *= share
            flows.net[zone] += zone_short_mw[zone]
    if members == 1 or (areas == 1 and tree_has_room(run, spilling)):
        return False, False
    unmet_mw = max_flow(run, area_of, area)
    if unmet_mw > ROUNDING_MW and split(run, row, area, areas):
        return True, unmet_mw <= SHORT_MW
    return False, is_tight(run, area_of, area, spilling)


def _settle_network(run: Run, row: int, hungry: bool) -> tuple[float, bool]:
    """Move the stores, given `flows.margin`. Return the shortfall or `IDLE`, and whether a limit is tied."""
    episode, trace, flows = run.episode, run.trace, run.flows
    zones, area_of = len(flows.net), trace.area[row]
    set_limits(run, trace.hour[row])
    for zone in range(zones):
        flows.net[zone] = flows.margin[zone]
    if not hungry and can_serve(run):
        return IDLE, False
    start_as_one_area(run, row)
    area, areas, total_mw, any_tied = 0, 1, 0.0, False
    while area < areas:
        margin_mw = 0.0
        for zone in range(zones):
            flows.net[zone] = flows.adjusted[zone]
            if area_of[zone] == area:
                margin_mw += flows.adjusted[zone]
        short_mw, tied = settle_area(run, row, area, margin_mw)
        for j in range(episode.tracks[0]):
            if area_of[episode.zone[j]] == area:
                flows.net[episode.zone[j]] += (trace.held[j] - trace.after[row, j]) * run.ramps.weight[j]
        was_split, just_full = carry_or_split(run, row, area, areas, short_mw, trace.mode[row, area] == CURTAILING)
        if was_split:
            areas, any_tied = areas + 1, any_tied or just_full
        else:
            area, total_mw, any_tied = area + 1, total_mw + short_mw, any_tied or tied or just_full
    return total_mw, any_tied


network_hour = Program(_settle_network, SETTLE_NETWORK)
settle_network = network_hour.call
