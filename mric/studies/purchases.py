"""What each design, and the optimum, buys."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from adequacy import Simulation
from adequacy.interface import Simulator, effort
from adequacy.plumbing import Floats, Sampled, progress
from auction import Auction, Clearing, Optimum, find_optimum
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


def fitting_settings(demand: Demand) -> Simulation:
    """Settings for the searches that simulate one portfolio after another."""
    return effort(demand.case.simulation, "searching with interfaces" if demand.case.system.interfaces else "searching")


def optimise(demand: Demand, season: Season, starts: Sequence[Floats], solver: str) -> tuple[Optimum, Floats, Sampled]:
    """Find a season's optimum on the accrediting seed. Also return its portfolio, and its EUE on those histories."""
    system = demand.case.system
    names, offered = list(system.position), {offer.resource for offer in season.offers}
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
