"""What one design buys in one season."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adequacy.plumbing import Floats
from auction import Auction, Clearing
from mric.studies.demand import Demand, Product, Season

Clear = Callable[[Auction], Clearing]


@dataclass(frozen=True)
class Purchase:
    """One season's auction under one design."""

    season: Season
    product: Product
    clearing: Clearing
    native_mw: Floats


def buy(demand: Demand, season: Season, product: Product, clear: Clear) -> Purchase:
    clearing = demand.clear(demand.auction(season, product), product, clear)
    return Purchase(season, product, clearing, demand.portfolio(season, product, clearing))


def margins(demand: Demand, season: Season, native_mw: Floats) -> tuple[Floats, Floats]:
    """For each resource, the dearest price that a portfolio takes (or 0), and the cheapest that it leaves (or ∞)."""
    position, left_mw = demand.case.system.position, native_mw.copy()
    taken, left = np.zeros(len(position)), np.full(len(position), np.inf)
    tiny_mw = 1e-8 * float(demand.case.system.native_mw.sum())
    for offer in sorted(season.offers, key=lambda offer: offer.price):
        i = position[offer.resource]
        if left_mw[i] > tiny_mw:
            taken[i] = offer.price
        if left_mw[i] < offer.mw - tiny_mw:
            left[i] = min(left[i], offer.price)
        left_mw[i] = max(left_mw[i] - offer.mw, 0.0)
    return taken, left
