"""A system as one capacity zone and the rest, between which capacity can be moved."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from accreditation.curves import _two_zones
from adequacy import System
from adequacy.interface import BASE, Variant
from adequacy.plumbing import Floats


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

    @property
    def most_mw(self) -> float:
        """The most that is ever moved inside."""
        return self.inside_mw + 0.9 * self.outside_mw

    def variant(self, inside_mw: float, season: Variant = BASE) -> Variant:
        """Each side keeps its mix, and the total is held."""
        sizes: Floats = self.system.base_mw + (inside_mw - self.inside_mw) * self.mixes
        return replace(season, capacity_mw=np.maximum(sizes, 0))
