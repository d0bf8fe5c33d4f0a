"""A system as one capacity zone and the rest, between which capacity can be moved."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from adequacy import Interface, Perfect, System
from adequacy.interface import BASE, Variant
from adequacy.plumbing import Bools, Floats


@dataclass(frozen=True)
class ZoneSplit:
    """`system` has two zones, `inside` and `outside`. `mixes` is each resource's gain as one MW moves inside."""

    system: System
    inside_mw: float
    outside_mw: float
    mixes: Floats

    @classmethod
    def of(cls, system: System, members: Collection[str], importing: bool) -> ZoneSplit:
        """Only the zone's own boundary is limited: its imports, or else its exports."""
        halves = _two_zones(system, members, importing)
        inside = np.array([unit.zone == "inside" for unit in halves.resources])
        inside_mw, outside_mw = (float(halves.base_mw[side].sum()) for side in (inside, ~inside))
        mixes = np.where(inside, halves.base_mw / (inside_mw or 1), -halves.base_mw / (outside_mw or 1))
        mixes[-2:] = (not inside_mw), -(not outside_mw)  # A side with no capacity moves perfect capacity.
        return cls(halves, inside_mw, outside_mw, mixes)

    @classmethod
    def around(cls, system: System, names: Collection[str]) -> ZoneSplit:
        """These resources and the rest, with the zones left as they are. It is a fuel that limits them."""
        inside, base_mw = np.isin(list(system.position), list(names)), system.base_mw

        def mix(side: Bools) -> Floats:
            """One MW of a side's existing resources or, if it has none, of its candidates."""
            mw = (base_mw if base_mw[side].any() else system.native_mw) * side
            return mw / (float(mw.sum()) or 1)

        return cls(system, float(base_mw[inside].sum()), float(base_mw[~inside].sum()), mix(inside) - mix(~inside))

    @property
    def most_mw(self) -> float:
        """The most that is ever moved inside."""
        return self.inside_mw + 0.9 * self.outside_mw

    def variant(self, inside_mw: float, season: Variant = BASE) -> Variant:
        """Each side keeps its mix, and the total is held."""
        sizes: Floats = self.system.base_mw + (inside_mw - self.inside_mw) * self.mixes
        return replace(season, capacity_mw=np.maximum(sizes, 0))


def _two_zones(system: System, members: Collection[str], importing: bool) -> System:
    def side(zone: str | None) -> str:
        return "inside" if zone in members else "outside"

    lines = [
        Interface(
            from_zone="outside",
            to_zone="inside",
            forward_mw=0 if importing else np.inf,
            backward_mw=np.inf if importing else 0,
        )
    ]
    for line in system.interfaces:
        if side(line.from_zone) != side(line.to_zone):
            lines.append(replace(line, from_zone=side(line.from_zone), to_zone=side(line.to_zone)))
    loads = {
        name: sum(
            (system.zone_loads_mw[zone] for zone in sorted(system.zones) if side(zone) == name), np.zeros(system.hours)
        )
        for name in ("inside", "outside")
    }
    spare = [Perfect(name=f"\0{name}", capacity_mw=1, status="candidate", zone=name) for name in loads]
    resources = [*(replace(unit, zone=side(unit.zone)) for unit in system.resources), *spare]
    return replace(system, load_mw=loads, resources=resources, interfaces=lines)
