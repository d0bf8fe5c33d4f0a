"""A check of the paper's claim that the reference resource moves no award and no payment."""

from __future__ import annotations

from typing import Any

import numpy as np

from accreditation.interface import measured
from auction.interface import SYSTEM
from mric.studies.basis import Basis
from mric.studies.demand import Product, Season
from mric.studies.designs import BUILT_IN
from mric.studies.options import Options
from mric.studies.purchases import Purchase, buy


def reference_independence(basis: Basis, options: Options) -> dict[str, Any]:
    """Divide the MRIs by another reference's, clear again, and compare. The MRIs themselves know no reference."""
    demand, found, other = basis.demand, basis.found, _other_reference(basis)

    def beta(season: str | None) -> float:
        """What the other reference counts as."""
        ratings = basis.ratings[season]
        return float(ratings.perfect if other is None else ratings.factors["rmri"][other])

    def both(season: Season) -> list[Purchase]:
        own = basis.ratings[season.name].product(BUILT_IN["mric"], "mric")
        restated = Product(own.resources / beta(season.name), own.perfect / beta(season.name))
        return [buy(demand, season, product, options.clear) for product in (own, restated)]

    pairs, year = [both(season) for season in demand.seasons], measured(found)
    payments = [[p.clearing.awards.set_index("resource").payment * p.season.share for p in pair] for pair in pairs]
    other_hours = year.outcome.mri.perfect if other is None else year.outcome.mri.resources[other]
    return {
        "reference": found.reference or "perfect",
        "other_reference": "perfect" if other is None else demand.case.system.resources[other].name,
        "beta": float(other_hours / year.reference_mri),
        "prices": {a.season.label(SYSTEM): [a.clearing.prices[SYSTEM], b.clearing.prices[SYSTEM]] for a, b in pairs},
        "cleared_mw": {a.season.label(SYSTEM): [a.clearing.cleared_mw, b.clearing.cleared_mw] for a, b in pairs},
        "max_native_mw_change": max(float(np.abs(a.native_mw - b.native_mw).max()) for a, b in pairs),
        "max_payment_change": max(float(a.sub(b, fill_value=0).abs().to_numpy().max(initial=0)) for a, b in payments),
    }


def _other_reference(basis: Basis) -> int | None:
    """Perfect capacity or, if that is the study's own, the large resource that is least like it."""
    found, system = basis.found, basis.demand.case.system
    if found.reference is not None:
        return None
    rmri = np.min([measured(part).rmri.value for part in (found, *found.seasons.values())], axis=0)
    unlike = np.where(rmri > 0.05, system.native_mw * (1.001 - rmri) * rmri, rmri - 1)
    best: int = min(np.flatnonzero(unlike == unlike.max()).tolist(), key=lambda i: system.resources[i].name)
    return best if rmri[best] > 1e-6 else None
