"""What a zonal auction pays a resource, beside what it is worth where it stands.

A zonal price times an rMRI is the design's own approximation of VOLL times the MRI with interface limits in force.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from mric.studies.buying import Bought

_FAR = 0.2  # of the system's price


def locational_table(bought: Bought) -> pd.DataFrame:
    """One row a design, season and resource, at the design's own portfolio. Prices are per native MW."""
    demand, system, parts = bought.demand, bought.demand.case.system, []
    if not system.interfaces:
        return pd.DataFrame()
    fleet = {
        "zone": [unit.zone for unit in system.resources],
        "resource": list(system.position),
        "class": [unit.resource_class for unit in system.resources],
        "capacity_mw": system.native_mw,
    }
    for design, own in bought.purchases.items():
        for purchase, search in zip(own, bought.searches, strict=True):
            sold, season = purchase.clearing.awards, purchase.season
            price = np.zeros(len(system.resources))
            price[[system.position[name] for name in sold.resource]] = sold.price
            worth = search.at(purchase.native_mw).mri.resources * (demand.voll_per_mwh / demand.dollars / season.share)
            columns = {"paid_price": price * purchase.product.resources, **worth.columns("worth_price", weather=False)}
            parts.append(pd.DataFrame({"design": design, "season": season.name, **fleet, **columns}))
    table = pd.concat(parts, ignore_index=True)
    return table if demand.case.market.seasons else table.drop(columns="season")


def locational_notes(table: pd.DataFrame, price_unit: str) -> list[str]:
    """Name the zone in which MRIC's pay is furthest from its worth, if that is far."""
    if table.empty or not (table.design == "mric").any():
        return []
    rows = table[(table.design == "mric") & (table.capacity_mw > 0)]
    keys = [rows[name] for name in ("zone", "season") if name in rows]
    sums = rows[["paid_price", "worth_price"]].mul(rows.capacity_mw, axis=0).groupby(keys).sum()
    means = sums.div(rows.capacity_mw.groupby(keys).sum(), axis=0)
    misses = (means.paid_price - means.worth_price).abs().to_numpy()
    if not len(misses) or misses.max() <= _FAR * means.paid_price.mean():
        return []
    place, (paid, worth) = means.index[int(misses.argmax())], means.to_numpy()[misses.argmax()]
    return [
        f"A zone's price times an rMRI only approximates what a resource is worth there. Under mric, a native MW in "
        f"{' in '.join(place) if isinstance(place, tuple) else place} is paid {paid:.3g} on average and is worth "
        f"{worth:.3g} {price_unit}, with the interface limits in force."
    ]
