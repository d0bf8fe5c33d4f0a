"""The `mric-iterated` design: accredit again at the cleared mix, and clear again, until the two agree."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from adequacy.interface import Outcome, Simulator
from adequacy.plumbing import Floats, progress
from auction.interface import SYSTEM
from mric.studies.demand import Demand, Product
from mric.studies.purchases import Clear, Purchase, fitting_settings

_FACTOR_TOLERANCE, _PRICE_TOLERANCE = 0.01, 0.02  # beyond three standard errors
_MOST_ROUNDS = 20


def reaccredit(demand: Demand, first: Purchase, clear: Clear) -> tuple[Purchase, dict[str, object]]:
    """Return the last purchase if it settled, or else the one of least social cost, and how it went.

    The mix that is accredited first moves half of the way to the new clearing: then less after each overshoot, and
    more after each move in the same direction.
    """
    market = _Market(demand, first, clear)
    purchase, mix, damping, last_move = first, demand.case.system.base_mw, 0.5, np.zeros(len(first.native_mw))
    rounds: list[tuple[float, Purchase]] = []
    while len(rounds) < _MOST_ROUNDS:
        with progress.stage(f"Accrediting again, round {len(rounds) + 1}"):
            cleared = market.run(purchase.native_mw)
            cost = float(demand.cost(first.season, purchase.native_mw).sum())
            rounds.append((cost + demand.voll_per_mwh * float(cleared.eue), purchase))
            if market.agrees(purchase, cleared):
                return purchase, {"status": "settled", "rounds": len(rounds)}
            move = purchase.native_mw - mix
            if move @ last_move < 0:
                damping /= 2
            elif last_move.any():
                damping = min(1.3 * damping, 1.0)
            if damping < 0.02:  # It overshoots at every turn.
                break
            mix, last_move = mix + damping * move, move
            purchase = market.clear_at(mix) or purchase
    return min(rounds, key=lambda entry: entry[0])[1], {"status": "cycles", "rounds": len(rounds)}


class _Market:
    """One season's MRIC auction, accredited at any mix. As at the base case, interface limits are left out."""

    def __init__(self, demand: Demand, first: Purchase, clear: Clear) -> None:
        self.demand, self.first, self.season, self.clear = demand, first, first.season, clear
        self.scale = first.product.perfect  # accredited MW in one perfect MW
        self.perfect_per_native = demand.weighted(first.product) / self.scale

    def run(self, native_mw: Floats) -> Outcome:
        variant = self.demand.variant(self.season, native_mw)
        system = self.demand.case.system.pooled()
        return Simulator(system, fitting_settings(self.demand), [variant]).run(variant, mri=True)

    def worth(self, outcome: Outcome) -> float:
        """What one more perfect MW is worth, as a price."""
        return self.demand.voll_per_mwh * float(outcome.mri.perfect) / self.demand.dollars / self.season.share

    def agrees(self, purchase: Purchase, cleared: Outcome) -> bool:
        """Whether the factors and the price that bought a portfolio are those that it has."""
        perfect, auction = cleared.mri.perfect, purchase.clearing.auction
        if float(perfect) <= 0:
            return False
        rmri, worth = cleared.mri.resources / perfect, self.worth(cleared)
        drift = np.abs(rmri.value - purchase.product.resources / self.scale) - 3 * rmri.stderr
        paid, cap = purchase.clearing.prices[SYSTEM] * self.scale, (auction.price_cap or np.inf) * self.scale
        allowed = (_PRICE_TOLERANCE + 3 * float(perfect.stderr) / float(perfect)) * worth
        return drift.max() <= _FACTOR_TOLERANCE and (auction.demand is None or abs(min(worth, cap) - paid) <= allowed)

    def clear_at(self, mix: Floats) -> Purchase | None:
        """Clear with the factors of `mix`, and the curve slid along so that it pays what `mix` is worth."""
        outcome = self.run(mix)
        if float(outcome.mri.perfect) <= 0:
            return None
        factors = (outcome.mri.resources / outcome.mri.perfect).value
        product = Product(np.where(factors > 1e-7, factors, 0) * self.scale, self.scale)
        auction = self.demand.auction(self.season, product)
        if auction.demand is not None:
            curve, worth = self.season.curves[SYSTEM].scaled(self.perfect_per_native), self.worth(outcome)
            nearest = float(np.clip(worth, curve.price[-1] + 1e-12, curve.price[0]))
            beyond_mw = self.season.e_fold_mw * self.perfect_per_native * np.log(nearest / worth)
            paying_mw = np.interp(-nearest, np.negative(curve.price), curve.mw) + beyond_mw
            slid = replace(curve, mw=np.maximum(np.add(curve.mw, factors @ mix - paying_mw), 0))
            auction = replace(auction, demand=slid.scaled(self.scale), price_cap=self.first.clearing.auction.price_cap)
        clearing = self.clear(auction)
        return Purchase(self.season, product, clearing, self.demand.portfolio(self.season, product, clearing))
