"""Judge portfolios on histories that had no part in choosing them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add

import numpy as np

from adequacy.interface import Outcome, Simulator, effort
from adequacy.plumbing import Floats, Sampled, crossing, progress
from auction.interface import as_offers
from mric.studies.buying import Bought
from mric.studies.demand import Demand, Season
from mric.studies.designs import OPTIMUM
from mric.studies.options import Options
from mric.studies.purchases import Clear, Purchase, fitting_settings


def total(parts: Sequence[Sampled]) -> Sampled:
    return reduce(add, parts)


@dataclass(frozen=True)
class Verdict:
    """A year's risk under each design and the optimum, and the load zones that it is split by."""

    risks: dict[str, Outcome]
    zones: Sequence[str]


def judge_all(bought: Bought) -> Verdict:
    """Simulate every portfolio on the same fresh histories, with the interface limits in force."""
    demand, system = bought.demand, bought.demand.case.system
    variants = {
        name: [demand.variant(season, mw) for season, mw in zip(demand.seasons, own, strict=True)]
        for name, own in bought.portfolios.items()
    }
    settings = effort(demand.case.simulation, "judging with interfaces" if system.interfaces else "judging")
    risks = {}
    with progress.stage("Judging on fresh histories"):
        simulator = Simulator(system, settings, [each for own in variants.values() for each in own], fresh=True)
        for name, own in variants.items():
            parts = [simulator.run(variant) for variant in own]
            risks[name] = replace(parts[0], table=total([part.table for part in parts]))
    return Verdict(risks, simulator.layout.zones if system.interfaces else [])


def match_reliability(bought: Bought, options: Options) -> dict[str, Sampled | None]:
    """What each design would cost at the optimum's risk. None if it cannot reach it."""
    matched: dict[str, Sampled | None] = {}
    with progress.stage("Comparing at equal reliability"):
        matchers = [
            EqualReliability(bought.demand, season, target_mw, options.clear)
            for season, target_mw in zip(bought.demand.seasons, bought.portfolios[OPTIMUM], strict=True)
        ]
        for name, own in bought.purchases.items():
            costs = [matcher.cost(purchase) for matcher, purchase in zip(matchers, own, strict=True)]
            reached = [cost for cost in costs if cost is not None]
            matched[name] = total(reached) if len(reached) == len(costs) else None
    return matched


def implied_eue(purchase: Purchase, demand: Demand) -> Sampled:
    """The risk that the demand curve takes the cleared MW to give: that of the base mix, scaled to as much product."""
    trace = purchase.season.traces["system"]
    mw = purchase.clearing.cleared_mw / demand.weighted(purchase.product)
    i, season = int(np.searchsorted(trace.mw, mw)), purchase.season
    if 0 < i < len(trace) and season.curves["system"].price_at(trace.mw.iloc[i]) < season.price_cap:
        hours = np.interp(mw, trace.mw, trace.mri_hours)
        eue_mwh = trace.eue_mwh.iloc[i] + (hours + trace.mri_hours.iloc[i]) / 2 * (trace.mw.iloc[i] - mw)
        return Sampled(np.asarray(eue_mwh), np.array([np.interp(mw, trace.mw, trace.eue_mwh_stderr)]))
    system = demand.case.system.pooled()
    variant = demand.variant(purchase.season, system.base_mw * mw / system.base_mw.sum())
    eue = Simulator(system, fitting_settings(demand), [variant]).run(variant).eue
    return Sampled(eue.value, eue.stderr[None])


class EqualReliability:
    """What each design's stack would cost if it bought just enough to match one portfolio's risk."""

    def __init__(self, demand: Demand, season: Season, target_mw: Floats, clear: Clear) -> None:
        self.demand, self.season, self.clear = demand, season, clear
        target = demand.variant(season, target_mw)
        self.simulator = Simulator(demand.case.system, fitting_settings(demand), [target], fresh=True)
        self.target_mw, self.target = target_mw, self.simulator.run(target).eue

    def cost(self, purchase: Purchase) -> Sampled | None:
        """None if the design cannot reach the target. Against a target with no risk, it keeps what it bought."""
        demand, season, product, target = self.demand, self.season, purchase.product, float(self.target)
        auction = purchase.clearing.auction
        most_mw = sum(offer.mw for offer in as_offers(auction.offers))
        if not most_mw or (
            target <= 0 and float(self.simulator.run(demand.variant(season, purchase.native_mw)).eue) <= 0
        ):
            return Sampled.of(demand.cost(season, purchase.native_mw).sum())
        if target <= 0:
            return None
        tried: dict[float, tuple[float, Sampled]] = {}

        def risk(mw: float) -> float:
            clearing = self.clear(replace(auction, demand=None, requirement_mw=mw, price_cap=None, price_floor=None))
            native_mw = demand.portfolio(season, product, clearing)
            tried[mw] = (
                float(demand.cost(season, native_mw).sum()),
                self.simulator.run(demand.variant(season, native_mw)).eue,
            )
            return float(tried[mw][1])

        e_fold_mw = season.e_fold_mw * demand.weighted(product)
        start_mw = float(product.resources @ self.target_mw)
        tolerance = 1e-6 if self.simulator.exact else 0.03
        found = crossing(
            risk,
            target,
            start=start_mw,
            e_fold=e_fold_mw,
            bounds=(0, most_mw),
            x_tolerance=tolerance * e_fold_mw,
            tolerance=tolerance,
        )
        if found is None:
            return Sampled.of(tried[0][0]) if 0 in tried and float(tried[0][1]) <= target else None
        cost, eue = tried[found]
        if len(tried) < 2:
            risk(found - 0.1 * e_fold_mw if found > 0.1 * e_fold_mw else min(found + 0.1 * e_fold_mw, most_mw))

        # Close the rest of the way along the secant, which also turns the noise in risk into noise in cost.
        def distance(mw: float) -> float:
            ratio = abs(math.log(max(float(tried[mw][1]), 1e-300) / max(float(eue), 1e-300)))
            return abs(math.log(ratio / 0.1)) if ratio > 1e-9 else math.inf

        other = min(tried, key=distance)
        if math.isinf(distance(other)):
            return Sampled.of(cost)
        slope = (tried[other][0] - cost) / (float(tried[other][1]) - float(eue))
        return (self.target - eue) * slope + cost
