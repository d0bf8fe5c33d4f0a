"""What each design, and the optimum, buys."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from adequacy import progress
from adequacy._arrays import Floats
from adequacy.estimate import Sampled
from adequacy.settings import Simulation, lighter
from adequacy.simulator import Simulator
from auction import Auction, Clearing, Optimum, find_optimum
from auction.market import SYSTEM
from mric.demand import Demand, Product, Season

Clear = Callable[[Auction], Clearing]

_DAMPING = 0.5
_SETTLED = 0.01  # in rMRI, and in the logarithm of the price
_MOST_ROUNDS = 20


@dataclass(frozen=True)
class Purchase:
    """One season's auction under one design."""

    season: Season
    product: Product
    clearing: Clearing
    native_mw: Floats


def buy(demand: Demand, season: Season, product: Product, clear: Clear) -> Purchase:
    clearing = clear(demand.auction(season, product))
    return Purchase(season, product, clearing, demand.portfolio(season, product, clearing))


def fitting_settings(demand: Demand) -> Simulation:
    """Settings for the searches that simulate one portfolio after another."""
    return lighter(
        demand.case.simulation,
        32 if demand.case.system.interfaces else 12,
        3000 if demand.case.system.interfaces else 8000,
    )


def optimise(demand: Demand, season: Season, starts: Sequence[Floats], solver: str) -> tuple[Optimum, Floats, Sampled]:
    """Find a season's optimum on the accrediting seed. Also return its portfolio, and its EUE on those histories."""
    system = demand.case.system
    names, offered = list(system._position), {offer.resource for offer in season.offers}
    simulator = Simulator(
        system, fitting_settings(demand), [season.variant, *(demand.variant(season, mw) for mw in starts)]
    )
    simulator.pools_identical = False  # A plane must touch the risk of these very histories.

    def sizes(portfolio: dict[str, float]) -> Floats:
        return np.array([portfolio.get(name, 0.0) for name in names])

    def risk(portfolio: dict[str, float]) -> tuple[float, dict[str, float]]:
        outcome = simulator.run(demand.variant(season, sizes(portfolio)), mri=True)
        return float(outcome.eue), dict(zip(names, outcome.mri.resources.value.tolist(), strict=True))

    with progress.stage("Finding the optimum"):
        found = find_optimum(
            [replace(offer, price=offer.price * season.share) for offer in season.offers],
            risk,
            voll_per_mwh=demand.voll_per_mwh,
            price_unit=demand.case.market.price_unit,
            starts=[
                {name: mw for name, mw in zip(names, start.tolist(), strict=True) if name in offered}
                for start in starts
            ],
            gap=1e-5 if simulator.exact else 4e-4,
            solver=solver,
        )
        native_mw = sizes(found.portfolio_mw)
        return found, native_mw, simulator.run(demand.variant(season, native_mw)).eue


def reaccredit(demand: Demand, first: Purchase, clear: Clear) -> tuple[Purchase, dict[str, object]]:
    """Accredit again at the cleared mix, and clear again, until the two agree.

    Each round also slides the curve so that it pays the cleared mix's own marginal value. The mix that is accredited
    moves only part of the way to each new clearing, and less after each overshoot. If that never settles, the round
    with the least social cost is kept.
    """
    season, system = first.season, demand.case.system.pooled()
    curve, scale = season.curves[SYSTEM], first.product.perfect
    base = curve.scaled(demand.weighted(first.product) / scale)  # in perfect MW
    settings, e_fold_mw = fitting_settings(demand), season.e_fold_mw * demand.weighted(first.product) / scale
    purchase, mix, damping, last_move = first, system._base_mw, _DAMPING, np.zeros(len(system.resources))
    rounds: list[tuple[float, Purchase]] = []
    status = "cycles"
    for turn in range(_MOST_ROUNDS):
        with progress.stage(f"Accrediting again, round {turn + 1}"):
            cleared = demand.variant(season, purchase.native_mw)
            at = Simulator(system, settings, [cleared]).run(cleared, mri=True)
            cost = demand.cost(season, purchase.native_mw).sum() + demand.voll_per_mwh * float(at.eue)
            rounds.append((float(cost), purchase))
            if float(at.mri.perfect) > 0:
                rmri = at.mri.resources / at.mri.perfect
                worth = demand.voll_per_mwh * float(at.mri.perfect) / demand.dollars / season.share
                paid = purchase.clearing.prices[SYSTEM] * scale
                capped = worth > paid >= 0.999 * float(purchase.clearing.auction.price_cap or 0) * scale
                drift = np.abs(rmri.value - purchase.product.resources / scale) - 3 * rmri.stderr
                fixed = demand.case.market.demand == "requirement"
                if drift.max() <= _SETTLED and (
                    fixed
                    or capped
                    or abs(worth - paid)
                    <= (5 * _SETTLED + 3 * float(at.mri.perfect.stderr / at.mri.perfect.value)) * worth
                ):
                    status = "settled"
                    break
            move = purchase.native_mw - mix
            damping *= 0.6 if move @ last_move < 0 else 1
            mix, last_move = mix + damping * move, move
            trial = demand.variant(season, mix)
            at = Simulator(system, settings, [trial]).run(trial, mri=True)
            if float(at.mri.perfect) <= 0:
                continue
            factors = np.maximum((at.mri.resources / at.mri.perfect).value, 0)
            product = Product(np.where(factors > 1e-7, factors, 0) * scale, scale)
            worth = demand.voll_per_mwh * float(at.mri.perfect) / demand.dollars / season.share
            inside = float(np.clip(worth, base.price[-1] + 1e-12, base.price[0]))
            paying_mw = np.interp(-inside, np.negative(base.price), base.mw) - e_fold_mw * np.log(worth / inside)
            slid = replace(base, mw=np.maximum(np.add(base.mw, factors @ mix - paying_mw), 0)).scaled(scale)
            auction = demand.auction(season, product)
            if auction.demand is not None:
                auction = replace(auction, demand=slid, price_cap=first.clearing.auction.price_cap)
            clearing = clear(auction)
            purchase = Purchase(season, product, clearing, demand.portfolio(season, product, clearing))
    kept = purchase if status == "settled" else min(rounds, key=lambda entry: entry[0])[1]
    return kept, {"status": status, "rounds": len(rounds)}
