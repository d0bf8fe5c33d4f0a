"""What a design buys, costs and pays in a year, as plain numbers. A study keeps these books in each of its worlds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from adequacy import System
from adequacy.plumbing import Floats
from auction.interface import SYSTEM
from mric.studies.basis import Basis
from mric.studies.buying import Bought, crossings
from mric.studies.demand import Demand, Season
from mric.studies.designs import OPTIMUM
from mric.studies.purchases import Purchase
from mric.studies.worlds import World

Books = dict[str, Floats]  # by the name of a figure. `class_` ones are by class, and `place_` ones by season and place.


@dataclass(frozen=True)
class Award:
    """One season's result. Arrays are by resource, and money is for the season. The optimum has no prices."""

    season: Season
    native_mw: Floats
    cost: Floats
    payment: Floats
    prices: dict[str, float] = field(default_factory=dict)
    totals_mw: dict[str, float] = field(default_factory=dict)
    load_payment: float = 0.0
    surplus: float = 0.0
    base_mix_mw: float = 0.0  # of the base mix, that count as much as was bought

    @classmethod
    def of_portfolio(cls, demand: Demand, season: Season, native_mw: Floats) -> Award:
        return cls(season, native_mw, demand.cost(season, native_mw), np.zeros(len(native_mw)))

    @classmethod
    def of(cls, demand: Demand, purchase: Purchase) -> Award:
        season, clearing, position = purchase.season, purchase.clearing, demand.case.system.position
        payment = np.zeros(len(position))
        payment[[position[name] for name in clearing.awards.resource]] = clearing.awards.payment * season.share
        return cls(
            season=season,
            native_mw=purchase.native_mw,
            cost=demand.cost(season, purchase.native_mw),
            payment=payment,
            prices=clearing.prices,
            totals_mw=clearing.totals_mw,
            load_payment=clearing.load_payment * season.share,
            surplus=clearing.surplus * season.share,
            base_mix_mw=crossings(demand, purchase)[SYSTEM],
        )


def awards_of(bought: Bought) -> dict[str, list[Award]]:
    """By design and then for the optimum, one a season."""
    demand = bought.demand
    awards = {name: [Award.of(demand, purchase) for purchase in own] for name, own in bought.purchases.items()}
    if bought.optima:
        pairs = zip(demand.seasons, bought.optima, strict=True)
        awards[OPTIMUM] = [Award.of_portfolio(demand, season, best.native_mw) for season, best in pairs]
    return awards


def classes_of(system: System) -> list[str]:
    return list(dict.fromkeys(unit.resource_class for unit in system.resources))


def books_of(basis: Basis, world: World, awards: Sequence[Award]) -> Books:
    """Sum one design's seasons. MW and prices are means over the year."""
    system = basis.demand.case.system
    number = {name: i for i, name in enumerate(classes_of(system))}
    class_of = [number[unit.resource_class] for unit in system.resources]

    def by_class(seasons: Sequence[Floats]) -> Floats:
        return np.bincount(class_of, np.sum(seasons, axis=0)).astype(float)

    books = {
        "class_native_mw": by_class([award.native_mw * award.season.share for award in awards]),
        "class_cost": by_class([award.cost for award in awards]),
    }
    totals = {"native_mw": books["class_native_mw"].sum(), "capacity_cost": books["class_cost"].sum()}
    if awards[0].prices:
        books |= {
            "class_payment": by_class([award.payment for award in awards]),
            "place_price": np.array([price for award in awards for price in award.prices.values()]),
            "place_mw": np.array([mw for award in awards for mw in award.totals_mw.values()]),
        }
        totals |= {
            "price": sum(award.prices[SYSTEM] * award.season.share for award in awards),
            "cleared_mw": sum(award.totals_mw[SYSTEM] * award.season.share for award in awards),
            "payments": books["class_payment"].sum(),
            "load_payment": sum(award.load_payment for award in awards),
            "surplus": sum(award.surplus for award in awards),
            "implied_eue_mwh": sum(basis.traces.eue_mwh(world, a.season.name, a.base_mix_mw) for a in awards),
        }
    return books | {name: np.asarray(value, float) for name, value in totals.items()}
