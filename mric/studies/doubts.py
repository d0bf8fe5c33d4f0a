"""Errors for figures that are worked out from a basis by any means: work them out again in other worlds."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from adequacy import Estimate
from adequacy.plumbing import Floats, Sampled, progress
from mric.studies.basis import Basis
from mric.studies.buying import Bought, crossings
from mric.studies.worlds import Draws, World

Key = TypeVar("Key", bound=Hashable)
_DIRECTIONS, _NOISIEST_PARTS = 8, 4


@dataclass(frozen=True)
class Doubts:
    """Worlds of other outage draws and then of less weather, each with the basis that it would have given."""

    draws: Draws
    bases: list[tuple[World, Basis]]

    @classmethod
    def of(cls, bought: Bought, parts: Sequence[Hashable]) -> Doubts:
        """`parts` labels each resource, as by class or owner. The worlds span the noise in the parts' rMRIs."""
        draws = Draws.spanning(_noises(bought, parts), _DIRECTIONS)
        worlds = [*draws.worlds, *bought.basis.weather_worlds()]
        return cls(draws, [(world, bought.basis.in_world(world)) for world in worlds])

    def estimates(
        self, values: Mapping[Key, float], again: Callable[[World, Basis], Mapping[Key, float]]
    ) -> dict[Key, Estimate]:
        """`values` with their errors, which are NaN for any that some world lacks.

        Only the differences between worlds count, so `again` may take short cuts as long as it takes them in all.
        """
        results = []
        for done, (world, basis) in enumerate(self.bases):
            with progress.part(f"Finding the errors, {done + 1} of {len(self.bases)}"):
                found = again(world, basis)
            results.append(np.array([found.get(key, np.nan) for key in values], float))
        value, count = np.array(list(values.values()), float), len(self.draws.worlds)
        sampled = Sampled(value, self.draws.noise(value, results[:count])).with_left_out(results[count:])
        return {key: sampled[i].estimate for i, key in enumerate(values)}


def _noises(bought: Bought, parts: Sequence[Hashable]) -> list[Floats]:
    """What moves a whole auction: calibration, VOLL, each curve where it is crossed, and rMRIs."""
    basis, noises = bought.basis, bought.basis.noises()
    for purchase in next(iter(bought.purchases.values())):
        season, system = purchase.season.name, basis.demand.case.system
        for place, mw in crossings(basis.demand, purchase).items():
            noises += basis.traces.noises(season, place, mw)
        rmri = basis.ratings[season].factors["rmri"]
        by_part = [(rmri * (system.native_mw * [own == part for own in parts])).sum() for part in dict.fromkeys(parts)]
        noisiest = sorted(by_part, key=lambda mw: -float(mw.stderr))[:_NOISIEST_PARTS]
        noises += [mw.noise for mw in ((rmri * system.base_mw).sum(), *noisiest)]
    return noises
