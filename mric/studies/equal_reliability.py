"""Compare designs at the optimum's risk, so that only their mixes differ."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from adequacy.interface import Simulator
from adequacy.plumbing import Floats, Sampled, crossing, progress
from auction.interface import as_offers
from mric.studies.buying import Bought
from mric.studies.designs import OPTIMUM
from mric.studies.judging import total
from mric.studies.options import Options
from mric.studies.purchases import Clear, Purchase
from mric.studies.searching import Search, search_settings

Tried = tuple[float, Sampled]  # what a requirement cost, and the EUE that it left


def match_reliability(bought: Bought, options: Options) -> dict[str, Sampled | None]:
    """What each design would cost at the optimum's risk. None if it cannot reach it."""
    matched: dict[str, Sampled | None] = {}
    with progress.stage("Comparing at equal reliability"):
        matchers = [
            EqualReliability(search, target_mw, options.clear)
            for search, target_mw in zip(bought.searches, bought.portfolios[OPTIMUM], strict=True)
        ]
        for name, own in bought.purchases.items():
            costs = [matcher.cost(purchase) for matcher, purchase in zip(matchers, own, strict=True)]
            reached = [cost for cost in costs if cost is not None]
            matched[name] = total(reached) if len(reached) == len(costs) else None
    return matched


class EqualReliability:
    """What each design's stack would cost if it bought just enough to match one portfolio's risk."""

    def __init__(self, search: Search, target_mw: Floats, clear: Clear) -> None:
        demand, season = search.demand, search.season
        self.search, self.demand, self.season, self.clear = search, demand, season, clear
        target = demand.variant(season, target_mw)
        self.simulator = Simulator(demand.case.system, search_settings(demand.case), [target], fresh=True)
        self.target_mw, self.target = target_mw, self.simulator.run(target).eue

    def cost(self, purchase: Purchase) -> Sampled | None:
        """None if the design cannot reach the target. Against a target with no risk, it keeps what it bought."""
        demand, season, product, target = self.demand, self.season, purchase.product, float(self.target)
        auction = replace(purchase.clearing.auction, demand=None, price_cap=None, price_floor=None)
        most_mw = sum(offer.mw for offer in as_offers(auction.offers))
        if any(group.limit_mw is not None for group in auction.groups.values()):
            # A limit may put a requirement out of reach. Under a cap that no offer meets, all that may be sold then is.
            dearest = max((offer.price for offer in as_offers(auction.offers)), default=0.0)
            auction = replace(auction, price_cap=100 * (dearest + (purchase.clearing.auction.price_cap or 0.0)))
        is_target = np.array_equal(purchase.native_mw, self.target_mw)
        if (
            not most_mw
            or is_target
            or (target <= 0 and float(self.simulator.run(demand.variant(season, purchase.native_mw)).eue) <= 0)
        ):
            return Sampled.of(demand.cost(season, purchase.native_mw).sum())
        if target <= 0:
            return None
        tried: dict[float, Tried] = {}

        def risk(mw: float) -> float:
            clearing = demand.clear(replace(auction, requirement_mw=mw), product, self.clear)
            native_mw = demand.portfolio(season, product, clearing)
            tried[mw] = (
                float(demand.cost(season, native_mw).sum()),
                self.simulator.run(demand.variant(season, native_mw)).eue,
            )
            return float(tried[mw][1])

        e_fold_mw = season.e_fold_mw * demand.weighted(product)
        noise = float(self.target.stderr) / target  # There is no use in closing in far within that.
        tolerance = 1e-6 if self.simulator.exact else float(np.clip(noise / 2, 0.03, 0.15))
        found = crossing(
            risk,
            target,
            start=self._first_guess_mw(purchase),
            e_fold=e_fold_mw,
            bounds=(0, most_mw),
            x_tolerance=tolerance * e_fold_mw,
            tolerance=tolerance,
        )
        if found is None:
            return Sampled.of(tried[0][0]) if 0 in tried and float(tried[0][1]) <= target else None
        if len(tried) < 2:
            risk(found - 0.1 * e_fold_mw if found > 0.1 * e_fold_mw else min(found + 0.1 * e_fold_mw, most_mw))
        return _at_target(self.target, tried[found], list(tried.values()))

    def _first_guess_mw(self, purchase: Purchase) -> float:
        """What the design would call the target portfolio, unless it has bought more than that and is still short."""
        factors, search = purchase.product.resources, self.search
        is_short = float(search.at(purchase.native_mw).eue) > float(search.at(self.target_mw).eue)
        return float(max(factors @ self.target_mw, factors @ purchase.native_mw if is_short else 0.0))


def _at_target(target: Sampled, nearest: Tried, tried: list[Tried]) -> Sampled:
    """Close the rest of the way along a secant, which also turns the noise in risk into noise in cost.

    Cost is nearly straight in the logarithm of risk, and is taken so wherever there is any risk.
    """
    cost, eue = nearest

    def distance(other: Tried) -> float:
        """Least for a point a tenth of an e-fold away: nearer is noisy, and further is curved."""
        e_folds = abs(math.log(max(float(other[1]), 1e-300) / max(float(eue), 1e-300)))
        return abs(math.log(e_folds / 0.1)) if e_folds > 1e-9 else math.inf

    other_cost, other_eue = other = min(tried, key=distance)
    if math.isinf(distance(other)):
        return Sampled.of(cost)
    if min(float(eue), float(other_eue)) <= 0:
        return (target - eue) * ((other_cost - cost) / float(other_eue - eue)) + cost
    ratio = target / eue
    e_folds = Sampled(np.log(ratio.value), ratio.noise / float(ratio))
    return e_folds * ((other_cost - cost) / math.log(float(other_eue / eue))) + cost
