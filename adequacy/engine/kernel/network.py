"""Transport flows between zones, for one hour."""

from __future__ import annotations

from adequacy.engine.kernel.data import SHORT_MW, Run
from adequacy.engine.kernel.jit import inline, step
from adequacy.plumbing.arrays import Ints

ROUNDING_MW = 1e-8
UNSEEN, ORIGIN = -2, -1


@step
def tree_has_room(run: Run, spilling: bool) -> bool:
    """Whether a spanning tree carries `flows.net` with room to spare, so that no limit can bind."""
    tree, flows, excess = run.grid.tree, run.flows, run.flows.excess
    for zone in range(len(excess)):
        excess[zone] = flows.net[zone]
    for i in range(len(excess)):
        zone, parent, line, way = tree.zone[i], tree.parent[i], tree.line[i], tree.way[i]
        mw = excess[zone]
        if parent < 0:
            if (mw <= SHORT_MW) if spilling else (i < len(excess) - 1):
                return False
        elif -mw >= flows.limit[line, 1 - way] - SHORT_MW:
            return False
        elif mw < flows.limit[line, way] - SHORT_MW:
            excess[parent] += mw
        elif spilling and (mw > flows.limit[line, way] + SHORT_MW):
            excess[parent] += flows.limit[line, way]
        else:
            return False
    return True


@step
def _spread(run: Run, area_of: Ints, area: int, least: float, backward: int) -> None:
    """Mark, in `flows.via`, all that the marked zones reach over spare capacity, or that reaches them."""
    arcs, via, queue, spare = run.grid.arcs, run.flows.via, run.flows.queue, run.flows.spare
    waiting = 0
    for zone in range(len(via)):
        queue[waiting] = zone
        waiting += via[zone] != UNSEEN and area_of[zone] == area
    done = 0
    while done < waiting:
        known = queue[done]
        done += 1
        for i in range(arcs.first[known], arcs.first[known + 1]):
            new, line, way = arcs.target[i], arcs.line[i], arcs.way[i]
            if via[new] == UNSEEN and area_of[new] == area and spare[line, way ^ backward] > least:
                via[new], queue[waiting] = 2 * line + way, new
                waiting += 1


@step
def max_flow(run: Run, area_of: Ints, area: int) -> float:
    """Move `flows.net` from surplus to need within one area, by augmenting paths. Return the need left."""
    ends, flows = run.grid.line_ends, run.flows
    excess, spare, via = flows.excess, flows.spare, flows.via
    for zone in range(len(excess)):
        excess[zone] = flows.net[zone] if area_of[zone] == area else 0.0
    for line in range(len(ends)):
        spare[line, 0], spare[line, 1] = flows.limit[line, 0], flows.limit[line, 1]
    while True:
        for zone in range(len(excess)):
            via[zone] = ORIGIN if excess[zone] > 1e-11 else UNSEEN
        _spread(run, area_of, area, 1e-11, 0)
        moved = unmet = 0.0
        for sink in range(len(excess)):
            if excess[sink] < -1e-11 and via[sink] != UNSEEN:
                mw, zone = -excess[sink], sink
                while via[zone] != ORIGIN:
                    mw = min(mw, spare[via[zone] >> 1, via[zone] & 1])
                    zone = ends[via[zone] >> 1, via[zone] & 1]
                mw = min(mw, excess[zone])
                excess[zone] -= mw
                excess[sink] += mw
                moved, zone = moved + mw, sink
                while via[zone] != ORIGIN:
                    line, way = via[zone] >> 1, via[zone] & 1
                    spare[line, way] -= mw
                    spare[line, 1 - way] += mw
                    zone = ends[line, way]
            unmet += max(-excess[sink], 0.0)
        if moved == 0 or unmet == 0:
            return unmet


@inline
def can_serve(run: Run) -> bool:
    """Whether the network meets every need in `flows.net`."""
    flows = run.flows
    if tree_has_room(run, True):
        return True
    total = 0.0
    for zone in range(len(flows.net)):
        total += flows.net[zone]
    return total >= 0 and max_flow(run, flows.everywhere, 0) <= ROUNDING_MW


@step
def split(run: Run, row: int, area: int, new: int) -> bool:
    """After `max_flow`, make the zones behind the tightest cut a new area, and fill the lines into it."""
    ends, flows, area_of, bound = run.grid.line_ends, run.flows, run.trace.area[row], run.trace.bound[row]
    rest = starved = 0
    for zone in range(len(area_of)):
        flows.via[zone] = ORIGIN if flows.excess[zone] < -1e-10 else UNSEEN
    _spread(run, area_of, area, 1e-11, 1)
    for zone in range(len(area_of)):
        rest += area_of[zone] == area and flows.via[zone] == UNSEEN
        starved += flows.via[zone] != UNSEEN
    if rest == 0 or starved == 0:  # The need left is rounding error.
        return False
    for zone in range(len(area_of)):
        if flows.via[zone] != UNSEEN:
            area_of[zone] = new
    for line in range(len(ends)):
        for way in range(2):
            source, sink = ends[line, way], ends[line, 1 - way]
            if area_of[source] == area and area_of[sink] == new:
                bound[line] = way
                flows.adjusted[source] -= flows.limit[line, way]
                flows.adjusted[sink] += flows.limit[line, way]
    return True


@step
def is_tight(run: Run, area_of: Ints, area: int, spilling: bool) -> bool:
    """After a `max_flow` that met every need: whether some cut is exactly full."""
    flows = run.flows
    for backward in range(1 if spilling else 2):
        origins = 0
        for zone in range(len(area_of)):
            origin = area_of[zone] == area and (flows.excess[zone] > SHORT_MW if spilling else origins == 0)
            flows.via[zone] = ORIGIN if origin else UNSEEN
            origins += origin
        _spread(run, area_of, area, SHORT_MW, backward)
        for zone in range(len(area_of)):
            if area_of[zone] == area and flows.via[zone] == UNSEEN:
                return True
    return False
