"""How far a study would move with other outage draws, through its calibration, factors, curves and awards.

Each design is really cleared again in a few such worlds. Its portfolio moves so little that its risk there follows
from its MRIs, so nothing is simulated.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from adequacy import System
from adequacy.interface import Outcome
from adequacy.plumbing import Floats, Sampled, progress
from auction.interface import SYSTEM
from mric.studies.basis import Basis
from mric.studies.books import Award, Books, books_of
from mric.studies.buying import Bought, crossings
from mric.studies.designs import OPTIMUM
from mric.studies.options import Options
from mric.studies.purchases import Purchase, buy, margins
from mric.studies.searching import Search
from mric.studies.worlds import Draws, Held, World

_DIRECTIONS = 16


@dataclass(frozen=True)
class Redrawn:
    """By design, and then by world of `draws`: the books, and a factor on each season's risk."""

    draws: Draws
    books: dict[str, list[Books]]
    risk_factors: dict[str, list[Floats]]


def redraw(bought: Bought, awards: dict[str, list[Award]], options: Options) -> Redrawn:
    """Clear again in worlds that span the noise of all that decides the `awards`."""
    draws = Draws.spanning(_noises(bought), _DIRECTIONS)
    redrawn = Redrawn(draws, {name: [] for name in awards}, {name: [] for name in awards})
    with progress.stage("Clearing again for the errors"):
        for done, world in enumerate(draws.worlds):
            progress.report(done / (_DIRECTIONS + 1))
            basis = bought.basis.in_world(world)
            for name, own in awards.items():
                moved = [_moved(bought, basis, world, name, s, award, options) for s, award in enumerate(own)]
                growths = [
                    _risk_growth(search, basis.held, world, before.native_mw, after.native_mw)
                    for search, before, after in zip(bought.searches, own, moved, strict=True)
                ]
                redrawn.books[name].append(books_of(basis, world, moved))
                redrawn.risk_factors[name].append(np.exp(growths))
    return redrawn


def _noises(bought: Bought) -> list[Floats]:
    """What decides the awards: each curve where it is crossed, the base mix's factor, and those at the margin."""
    basis, demand = bought.basis, bought.demand
    noises = basis.noises()
    for name, own in bought.purchases.items():
        for purchase, search in zip(own, bought.searches, strict=True):
            season = purchase.season
            for place, mw in crossings(demand, purchase).items():
                noises += basis.traces.noises(season.name, place, mw)
            factors = [x for x in basis.ratings[season.name].factors.values() if _gave(x, purchase)]
            if name in bought.iterations:
                impacts = search.at(purchase.native_mw).mri
                factors = [impacts.resources / impacts.perfect] if float(impacts.perfect) > 0 else []
            for x in factors[:1]:
                noises += [
                    (x * demand.case.system.base_mw).sum().noise,
                    *x.noise[_nearest_the_margin(search, purchase)],
                ]
    if bought.optima:
        noises += [
            own.at(best.native_mw).mri.perfect.noise for own, best in zip(bought.searches, bought.optima, strict=True)
        ]
    return noises


def _gave(factors: Sampled, purchase: Purchase) -> bool:
    """Whether noisy `factors` are what a purchase was made with, for most resources at least."""
    return bool(factors.noise.any() and np.isclose(factors.value, purchase.product.resources).mean() > 0.3)


def _nearest_the_margin(search: Search, purchase: Purchase) -> list[int]:
    """The few resources whose offers are nearest to what they are paid."""
    position, blocks = search.demand.case.system.position, purchase.clearing.blocks
    distance = ((blocks.offer_price - blocks.price).abs() / blocks.price.clip(lower=1e-12)).round(9)
    nearest = blocks.assign(distance=distance).sort_values(["distance", "resource"]).resource.unique()
    return [position[name] for name in nearest[:4]]


def _moved(bought: Bought, basis: Basis, world: World, name: str, s: int, award: Award, options: Options) -> Award:
    if name != OPTIMUM and name not in bought.iterations:
        season = basis.demand.seasons[s]
        return Award.of(basis.demand, buy(basis.demand, season, basis.product(name, season), options.clear))
    voll_growth = math.log(basis.demand.voll_per_mwh / bought.demand.voll_per_mwh)
    return _refitted(bought.searches[s], basis.held, world, award, voll_growth)


def _refitted(search: Search, held: Held, world: World, award: Award, voll_growth: float) -> Award:
    """An optimum or equilibrium, to first order: partly cleared offers make up for a change in what a MW is worth."""
    demand, outcome = search.demand, search.at(award.native_mw)
    impacts, eue_mwh = outcome.mri, float(outcome.eue)
    if eue_mwh <= 0 or float(impacts.perfect) <= 0:
        return award
    noise_growth = math.log(float(world.see(impacts.perfect)) / float(impacts.perfect))
    worth_growth = voll_growth + noise_growth + _risk_growth(search, held, world, award.native_mw, award.native_mw)
    taken, left = margins(demand, award.season, award.native_mw)
    hours = impacts.resources.value
    partly = (taken == left) & (hours > 0)
    more_mw = partly * (worth_growth * eue_mwh / hours[partly].sum() if partly.any() else 0.0)
    more_cost = more_mw * taken * demand.dollars * award.season.share
    moved = replace(award, native_mw=award.native_mw + more_mw, cost=award.cost + more_cost)
    if not award.prices:
        return moved

    rmri = impacts.resources / impacts.perfect
    factor_ratio = np.divide(world.see(rmri), rmri.value, out=np.ones(len(hours)), where=rmri.value > 0)
    price_ratio = float(1 / factor_ratio[partly].mean()) if partly.any() else math.exp(worth_growth)
    counted_mw = float(rmri.value @ award.native_mw)
    mw_ratio = float(world.see(rmri) @ moved.native_mw) / counted_mw if counted_mw else 1.0
    return replace(
        moved,
        payment=award.payment * price_ratio * factor_ratio + more_cost,
        prices={place: price * price_ratio for place, price in award.prices.items()},
        totals_mw={place: mw * (mw_ratio if place == SYSTEM else 1.0) for place, mw in award.totals_mw.items()},
        load_payment=award.load_payment * price_ratio * mw_ratio,
    )


def _risk_growth(search: Search, held: Held, world: World, own_mw: Floats, moved_mw: Floats) -> float:
    """The logarithm of the factor on a portfolio's risk, from the load of `world` and the move to `moved_mw`."""
    outcome = search.at(own_mw)
    if float(outcome.eue) <= 0:
        return 0.0
    by_load = math.log(float(world.see(held.load_factor))) * _load_slope(search.demand.case.system, outcome, own_mw)
    by_relief = float(world.move(held.relief_mw)) * float(outcome.mri.perfect)
    by_awards = float(outcome.mri.resources.value @ (moved_mw - own_mw))
    return min((by_load - by_relief - by_awards) / float(outcome.eue), 5.0)


def _load_slope(system: System, outcome: Outcome, native_mw: Floats) -> float:
    """The growth of EUE with the logarithm of load. Scaling load and all that serves it scales EUE, which gives it."""
    impacts, slope = outcome.mri, float(outcome.eue)
    if system.interfaces:
        limits_mw = np.array([(line.forward_mw, line.backward_mw) for line in system.interfaces], float)
        slope += float((np.where(np.isfinite(limits_mw), limits_mw, 0) * impacts.interfaces.value).sum())
    slope += sum(float(impacts.fuels[list(system.every_fuel).index(x.name)]) * x.energy_mwh for x in system.fuels)
    shared = {fuel.name for fuel in system.fuels}
    for fuel, per_mwh in zip(system.every_fuel.values(), impacts.fuels.value.tolist(), strict=True):
        slope += fuel.energy_mwh * per_mwh if fuel.name in shared else 0.0
    return slope + float(impacts.resources.value @ native_mw) - system.load_shift_mw * float(impacts.perfect)
