"""Transport flows between zones, for one hour."""

from __future__ import annotations

from adequacy.engine.kernel.data import SHORT_MW, Flows
from adequacy.engine.kernel.jit import inline, step
from adequacy.plumbing.arrays import Ints

ROUNDING_MW = 1e-8
UNSEEN, ORIGIN = -2, -1


@inline
def tree_has_room(tree: Ints, flows: Flows, spilling: bool) -> bool:
    """Whether a spanning tree carries `flows.net` with room to spare, so that no limit can bind."""
    excess = flows.excess
    for zone in range(len(excess)):
        excess[zone] = flows.net[zone]
    for i in range(len(tree)):
        zone, parent, line, way = tree[i, 0], tree[i, 1], tree[i, 2], tree[i, 3]
        mw = excess[zone]
        if parent < 0:
            if (mw <= SHORT_MW) if spilling else (i < len(tree) - 1):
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


@inline
def _spread(ends: Ints, area: Ints, which: int, flows: Flows, least: float, backward: int) -> None:
    """Mark, in `flows.via`, all that the marked zones reach over spare capacity (or that reaches them)."""
    grew = True
    while grew:
        grew = False
        for line in range(len(ends)):
            if area[ends[line, 0]] == which and area[ends[line, 1]] == which:
                for way in range(2):
                    known, new = ends[line, way], ends[line, 1 - way]
                    reached = flows.via[known] != UNSEEN and flows.via[new] == UNSEEN
                    if reached and flows.spare[line, way ^ backward] > least:
                        flows.via[new] = 2 * line + way
                        grew = True


@step
def max_flow(ends: Ints, area: Ints, which: int, flows: Flows) -> float:
    """Move `flows.net` from surplus to need within one area, by augmenting paths. Return the need left."""
    excess, spare, via = flows.excess, flows.spare, flows.via
    for zone in range(len(excess)):
        excess[zone] = flows.net[zone] if area[zone] == which else 0.0
    for line in range(len(ends)):
        spare[line, 0], spare[line, 1] = flows.limit[line, 0], flows.limit[line, 1]
    while True:
        for zone in range(len(excess)):
            via[zone] = ORIGIN if excess[zone] > 1e-11 else UNSEEN
        _spread(ends, area, which, flows, 1e-11, 0)
        moved = unmet = 0.0
        for sink in range(len(excess)):
            if excess[sink] < -1e-11 and via[sink] != UNSEEN:
                mw, zone = -excess[sink], sink
                while via[zone] != ORIGIN:
                    mw = min(mw, spare[via[zone] // 2, via[zone] % 2])
                    zone = ends[via[zone] // 2, via[zone] % 2]
                mw = min(mw, excess[zone])
                excess[zone] -= mw
                excess[sink] += mw
                moved, zone = moved + mw, sink
                while via[zone] != ORIGIN:
                    line, way = via[zone] // 2, via[zone] % 2
                    spare[line, way] -= mw
                    spare[line, 1 - way] += mw
                    zone = ends[line, way]
            unmet += max(-excess[sink], 0.0)
        if moved == 0 or unmet == 0:
            return unmet


@inline
def can_serve(ends: Ints, tree: Ints, flows: Flows) -> bool:
    """Whether the network meets every need in `flows.net`."""
    if tree_has_room(tree, flows, True):
        return True
    total = 0.0
    for zone in range(len(flows.net)):
        total += flows.net[zone]
    return total >= 0 and max_flow(ends, flows.everywhere, 0, flows) <= ROUNDING_MW


@step
def split(ends: Ints, area: Ints, which: int, new: int, bound: Ints, flows: Flows) -> bool:
    """After `max_flow`, make the zones behind the tightest cut a new area, and fill the lines into it."""
    rest = starved = 0
    for zone in range(len(area)):
        flows.via[zone] = ORIGIN if flows.excess[zone] < -1e-10 else UNSEEN
    _spread(ends, area, which, flows, 1e-11, 1)
    for zone in range(len(area)):
        rest += area[zone] == which and flows.via[zone] == UNSEEN
        starved += flows.via[zone] != UNSEEN
    if rest == 0 or starved == 0:  # The need left is rounding error.
        return False
    for zone in range(len(area)):
        if flows.via[zone] != UNSEEN:
            area[zone] = new
    for line in range(len(ends)):
        for way in range(2):
            source, sink = ends[line, way], ends[line, 1 - way]
            if area[source] == which and area[sink] == new:
                bound[line] = way
                flows.adjusted[source] -= flows.limit[line, way]
                flows.adjusted[sink] += flows.limit[line, way]
    return True


@step
def is_tight(ends: Ints, area: Ints, which: int, spilling: bool, flows: Flows) -> bool:
    """After a `max_flow` that met every need: whether some cut is exactly full."""
    for backward in range(1 if spilling else 2):
        origins = 0
        for zone in range(len(area)):
            origin = area[zone] == which and (flows.excess[zone] > SHORT_MW if spilling else origins == 0)
            flows.via[zone] = ORIGIN if origin else UNSEEN
            origins += origin
        _spread(ends, area, which, flows, SHORT_MW, backward)
        for zone in range(len(area)):
            if area[zone] == which and flows.via[zone] == UNSEEN:
                return True
    return False
