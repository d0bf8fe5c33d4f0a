"""The `mric-iterated` design: factors and a price that are those of the very mix that they buy.

At the optimum, each partly cleared offer asks just what its MRI is worth, each cleared one no more and each other no
less. So accrediting there, with the interface limits in force, makes the optimum clear, provided that the tie among
the partly cleared offers is rationed as the optimum rations it. Iterating from the base case would not find this,
since the least change in the factors throws that tie to one side.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from adequacy.plumbing import Floats, progress
from auction import Auction, DemandCurve
from auction.interface import SYSTEM, Goal, as_offers
from mric.studies.demand import Product
from mric.studies.designs import NO_FACTOR
from mric.studies.purchases import Purchase, margins
from mric.studies.searching import Search

_FACTOR_TOLERANCE, _PRICE_TOLERANCE = 0.01, 0.02  # beyond three standard errors
_TIED = 0.008  # An offer this near the cap or the floor, relatively, is taken to be on it.
MOST_ROUNDS = 10


@dataclass(frozen=True)
class Iteration:
    """How it went. `drift` is the most by which a factor differs from the rMRI at the mix that it bought."""

    purchase: Purchase
    status: Literal["settled", "cycles"]
    rounds: int
    drift: float


def reaccredit(
    search: Search, first: Purchase, starts: Sequence[Floats], goal: Goal, most_rounds: int, *, trusting: bool = False
) -> Iteration:
    """Return the purchase that settled, or else the one of least social cost. `first` was accredited at the base case.

    A cap, a floor, a requirement or an administrative curve may hold the price away from what capacity is worth. The
    mix that then clears is the optimum for another VOLL, which the rounds look for. Lumps and groups' limits may leave
    no equilibrium at all, and then the rounds accredit half way to what last cleared.

    `trusting` takes the search's best mix for the optimum, and moves the factors and the price as far as it takes to
    clear that mix. It is for rough reruns of a design that is known to settle, whose MRIs are too noisy to show it.
    """
    market, voll_factor, mix = _Market(search, first, trusting), 1.0, first.native_mw
    purchases: list[Purchase] = []
    optima: set[bytes] = set()
    excesses: dict[float, float] = {}  # by VOLL factor: the price that its optimum asks, over what the rules pay
    while len(purchases) < most_rounds:
        with progress.stage(f"Accrediting again, round {len(purchases) + 1}"):
            optimum = search.optimum(starts, goal, voll_factor=voll_factor).native_mw
            mix = (mix + purchases[-1].native_mw) / 2 if optimum.tobytes() in optima else optimum
            optima.add(optimum.tobytes())
            asked = market.tie_price(mix, voll_factor)
            purchase = market.clear_at(mix, asked, asked / voll_factor) if asked > 0 else first
            paid, is_held = market.paid(purchase), market.is_held_by_rule(purchase)
            if is_held and market.follows_mri and not market.agrees(purchase) and abs(asked - paid) <= _TIED * paid:
                purchase = market.clear_at(mix, paid, paid, on_bound=True)
            purchases.append(purchase)
            if market.agrees(purchase):
                return Iteration(purchase, "settled", len(purchases), market.drift(purchase))
            if is_held and min(asked, paid, market.worth(purchase.native_mw)) > 0:
                excesses[voll_factor] = asked / paid
                voll_factor = _between(excesses) or paid / market.worth(purchase.native_mw)
    best = min([*purchases, first], key=lambda purchase: search.social_cost(purchase.native_mw))
    return Iteration(best, "cycles", len(purchases), market.drift(best))


def _between(excesses: dict[float, float]) -> float | None:
    """The VOLL factor at which the excess is 1, once it has been on both sides of that."""
    low = max((factor for factor, excess in excesses.items() if excess < 1), default=None)
    high = min((factor for factor, excess in excesses.items() if excess >= 1), default=None)
    if low is None or high is None:
        return None
    share = math.log(excesses[low]) / math.log(excesses[low] / excesses[high])
    return float(low * (high / low) ** min(max(share, 0.1), 0.9))


class _Market:
    """One season's MRIC auction, accredited at any mix. Prices here are per MW of perfect capacity."""

    def __init__(self, search: Search, first: Purchase, trusting: bool) -> None:
        self.search, self.demand, self.season, self.trusting = search, search.demand, search.season, trusting
        self._cleared_as_asked: set[bytes] = set()
        self.scale = first.product.perfect  # accredited MW in one perfect MW
        market = self.demand.case.market
        self.follows_mri = market.demand == "curve" and not market.curve

    def worth(self, mix: Floats) -> float:
        hours = float(self.search.at(mix).mri.perfect)
        return self.demand.voll_per_mwh * hours / self.demand.dollars / self.season.share

    def paid(self, purchase: Purchase) -> float:
        return purchase.clearing.prices[SYSTEM] * self.scale

    def is_held_by_rule(self, purchase: Purchase) -> bool:
        auction, price = purchase.clearing.auction, purchase.clearing.prices[SYSTEM]
        bounds = [bound for bound in (auction.price_cap, auction.price_floor) if bound]
        return not self.follows_mri or any(math.isclose(price, bound, rel_tol=1e-6) for bound in bounds)

    def drift(self, purchase: Purchase) -> float:
        if self.worth(purchase.native_mw) <= 0:
            return 0.0
        return float(np.abs(self._rmri(purchase.native_mw)[0] - purchase.product.resources / self.scale).max())

    def agrees(self, purchase: Purchase) -> bool:
        """Whether the factors and the price that bought a portfolio are those that it has."""
        auction, worth = purchase.clearing.auction, self.worth(purchase.native_mw)
        cap, floor = (auction.price_cap or math.inf) * self.scale, (auction.price_floor or 0.0) * self.scale
        if worth <= 0:  # Without risk there are no factors to disagree with, and nothing is worth paying for.
            return self.paid(purchase) <= floor
        if self.trusting and purchase.native_mw.tobytes() in self._cleared_as_asked:
            return True
        rmri, tolerance = self._rmri(purchase.native_mw)
        if (np.abs(rmri - purchase.product.resources / self.scale) > tolerance * (1 + 1e-6)).any():
            return False
        allowed = self._price_tolerance(purchase.native_mw) * worth
        return not self.follows_mri or abs(min(max(worth, floor), cap) - self.paid(purchase)) <= allowed

    def tie_price(self, mix: Floats, voll_factor: float) -> float:
        """What `mix` is worth, moved within its tolerance to what its partly cleared offers ask."""
        worth = voll_factor * self.worth(mix)
        if worth <= 0:
            return 0.0
        rmri, tolerance = self._rmri(mix)
        taken, left = margins(self.demand, self.season, mix)
        allowed = 0.99 * self._price_tolerance(mix) * worth
        is_near = np.abs(taken - rmri * worth) <= rmri * allowed + tolerance * worth
        tied = (taken == left) & (rmri > 0) & (is_near | self.trusting)
        if not tied.any():
            return worth
        asked = np.average(taken[tied] / rmri[tied], weights=(rmri[tied] / tolerance[tied]) ** 2)
        return float(asked if self.trusting else np.clip(asked, max(worth - allowed, worth / 2), worth + allowed))

    def clear_at(self, mix: Floats, asked: float, offered: float, *, on_bound: bool = False) -> Purchase:
        """Clear with the factors of `mix`, whose partly cleared offers ask one price, and ration that tie toward it.

        The curve pays `offered` at `mix`. A cap or a floor would take all of an offer that is exactly `on_bound`,
        although its seller gains nothing by it, so that tie is rationed too.
        """
        demand, season = self.demand, self.season
        product = Product(self._factors(mix, asked) * self.scale, self.scale)
        auction = self._auction(mix, product, offered)
        if on_bound:
            cap, floor = auction.price_cap, auction.price_floor
            is_cap = self.worth(mix) > asked
            auction = replace(
                auction,
                price_cap=asked / self.scale if is_cap else cap,
                price_floor=floor if is_cap else asked / self.scale * (1 - 1e-7),
            )
        sold_mw = dict(zip(demand.case.system.position, (product.resources * mix).tolist(), strict=True))
        ration_mw = {offer.resource: sold_mw[offer.resource] for offer in as_offers(auction.offers)}
        clearing = demand.clear(auction, product, partial(self.search.options.clear, ration_mw=ration_mw))
        native_mw = demand.portfolio(season, product, clearing)
        is_the_mix = np.abs(native_mw - mix).max() <= 1e-7 * mix.sum()
        if is_the_mix:
            self._cleared_as_asked.add(mix.tobytes())
        return Purchase(season, product, clearing, mix if is_the_mix else native_mw)

    def _price_tolerance(self, mix: Floats) -> float:
        perfect = self.search.at(mix).mri.perfect
        return _PRICE_TOLERANCE + 3 * float(perfect.stderr) / float(perfect)

    def _rmri(self, mix: Floats) -> tuple[Floats, Floats]:
        """Each resource's rMRI at `mix`, and how far from it a factor may be."""
        impacts = self.search.at(mix).mri
        rmri = impacts.resources / impacts.perfect
        return np.maximum(rmri.value, 0.0), _FACTOR_TOLERANCE + 3 * rmri.stderr

    def _factors(self, mix: Floats, price: float) -> Floats:
        """The rMRIs, each moved within its tolerance until the offers that are tied at `mix` are so exactly."""
        rmri, tolerance = self._rmri(mix)
        taken, left = margins(self.demand, self.season, mix)
        tied = np.clip(rmri, taken / price, left / price) if price > 0 else rmri
        factors = np.where(self.trusting | (np.abs(tied - rmri) <= tolerance), tied, rmri)
        return np.where(factors > NO_FACTOR, factors, 0.0)

    def _auction(self, mix: Floats, product: Product, price: float) -> Auction:
        """The factors already hold what zones and fuels are worth, so no curve but the system's is left."""
        auction = self.demand.auction(self.season, product)
        return replace(
            auction,
            demand=self._curve(mix, product, price / self.scale, auction.price_cap)
            if self.follows_mri
            else auction.demand,
            zones={name: replace(zone, curve=None) for name, zone in auction.zones.items()},
            groups={name: replace(group, curve=None) for name, group in auction.groups.items()},
        )

    def _curve(self, mix: Floats, product: Product, price: float, cap: float | None) -> DemandCurve:
        """The exponential curve that pays `price` at the MW of `mix`, and falls as its risk does."""
        outcome = self.search.at(mix)
        e_fold_mw, at_cap = float(outcome.eue / outcome.mri.perfect) * self.scale, math.log(price / (cap or price))
        e_folds = np.arange(min(math.floor(10 * at_cap), 0), max(10 * at_cap, 0) + 70) / 10
        mw = np.maximum(float(product.resources @ mix) + e_fold_mw * e_folds, 0)
        return DemandCurve(mw=mw, price=price * np.exp(-e_folds))
