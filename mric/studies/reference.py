"""A check of the paper's claim that the reference resource moves no award and no payment."""

from __future__ import annotations

from typing import Any

import numpy as np

from accreditation import accredit
from accreditation.interface import measured
from auction.interface import SYSTEM
from mric.studies.basis import Basis
from mric.studies.designs import BUILT_IN
from mric.studies.options import Options
from mric.studies.purchases import buy
from mric.studies.ratings import rate


def reference_independence(basis: Basis, options: Options) -> dict[str, Any]:
    """Accredit again from the outages up under another reference, clear again, and compare."""
    demand, found, case, other_name = basis.demand, basis.found, basis.demand.case, None
    if found.reference is None:
        rmri = np.min([measured(part).rmri.value for part in (found, *found.seasons.values())], axis=0)
        unlike = np.where(rmri > 0.05, case.system.native_mw * (1.001 - rmri) * rmri, rmri - 1)
        best = min(np.flatnonzero(unlike == unlike.max()).tolist(), key=lambda i: case.system.resources[i].name)
        other_name = case.system.resources[best].name if rmri[best] > 1e-6 else None
    other = accredit(case.system.pooled(), case.simulation, reference=other_name, seasons=case.market.seasons)
    ratings = [rate(case, result, (), "resource")[0] for result in (found, other)]
    pairs = [
        [buy(demand, season, own[season.name].product(BUILT_IN["mric"], "mric"), options.clear) for own in ratings]
        for season in demand.seasons
    ]
    payments = [[p.clearing.awards.set_index("resource").payment * p.season.share for p in pair] for pair in pairs]
    return {
        "reference": found.reference or "perfect",
        "other_reference": other_name or "perfect",
        "beta": float(measured(other).reference_mri / measured(found).reference_mri),
        "prices": {a.season.label(SYSTEM): [a.clearing.prices[SYSTEM], b.clearing.prices[SYSTEM]] for a, b in pairs},
        "cleared_mw": {a.season.label(SYSTEM): [a.clearing.cleared_mw, b.clearing.cleared_mw] for a, b in pairs},
        "max_native_mw_change": max(float(np.abs(a.native_mw - b.native_mw).max()) for a, b in pairs),
        "max_payment_change": max(float(a.sub(b, fill_value=0).abs().to_numpy().max(initial=0)) for a, b in payments),
    }
