"""A study's second step: clear each design, and find the optimum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from adequacy.interface import Simulator
from adequacy.plumbing import Floats, progress
from auction.interface import SYSTEM, Goal
from mric.studies.basis import Basis
from mric.studies.demand import Demand
from mric.studies.designs import OPTIMUM
from mric.studies.options import Options
from mric.studies.purchases import Purchase, buy
from mric.studies.reaccreditation import MOST_ROUNDS, Iteration, reaccredit
from mric.studies.searching import Best, Search, goal_of, search_simulator
from mric.studies.worlds import OWN, World

_MOST_REFINEMENTS = 12

Purchases = dict[str, list[Purchase]]  # by design, and then season


@dataclass(frozen=True)
class Bought:
    """What each design buys, and the optimum. Every list has one entry a season, or none if nothing was searched."""

    basis: Basis
    purchases: Purchases
    optima: list[Best]
    iterations: dict[str, list[Iteration]]
    searches: list[Search]
    simulators: list[Simulator]  # behind the searches

    @property
    def demand(self) -> Demand:
        return self.basis.demand

    @property
    def portfolios(self) -> dict[str, list[Floats]]:
        """Native MW of each resource, by design and then for the optimum."""
        portfolios = {name: [purchase.native_mw for purchase in own] for name, own in self.purchases.items()}
        if self.optima:
            portfolios[OPTIMUM] = [best.native_mw for best in self.optima]
        return portfolios

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(
            f"{how.purchase.season.label(name)} cycles: it had not settled after {how.rounds} rounds, "
            "so its round of least social cost is shown."
            for name, own in self.iterations.items()
            for how in own
            if how.status != "settled"
        )


def buy_all(basis: Basis, options: Options, *, optimum: bool = True) -> Bought:
    """Clear every design in every season and, if that or an iterated design is asked for, find the optimum."""
    basis, purchases = clear_designs(basis, options)
    demand, iterates = basis.demand, any(design.iterated for design in basis.designs.values())
    if not (optimum or iterates):
        return Bought(basis, purchases, [], {}, [], [])
    simulators, searches = [], []
    for s, season in enumerate(demand.seasons):
        simulator = search_simulator(demand, season, [own[s].native_mw for own in purchases.values()])
        # An iterated design's held-out loss needs these runs again without each group of scenarios.
        run = partial(basis.fit.scenario_groups.run, simulator) if iterates else simulator.run
        simulators.append(simulator)
        searches.append(Search(demand, season, run, options))
    return optimised(Bought(basis, purchases, [], {}, searches, simulators), goal_of(demand.case), MOST_ROUNDS)


def clear_designs(own: Basis, options: Options, world: World = OWN) -> tuple[Basis, Purchases]:
    """Clear each design with the factors of the base case, and return the basis as it is in `world` too.

    Each curve is simulated where a design crosses it, and all clear again, until every price rests on such a point.
    """
    market = own.demand.case.market
    follows_mri = market.demand == "curve" and not market.curve
    basis = own if world is OWN else own.in_world(world)
    with progress.stage("Clearing"):
        for rounds_left in reversed(range(_MOST_REFINEMENTS)):
            demand = basis.demand
            purchases = {
                name: [buy(demand, season, basis.product(name, season), options.clear) for season in demand.seasons]
                for name in basis.designs
            }
            added = [
                basis.traces.refine(purchase.season.name, place, mw, world)
                for seasons in purchases.values()
                for purchase in seasons
                for place, mw in crossings(demand, purchase).items()
                if rounds_left and (follows_mri or place != SYSTEM)
            ]
            if not any(added):
                break
            basis = own.retraced() if world is OWN else own.in_world(world)
    return basis, purchases


def optimised(bought: Bought, goal: Goal, most_rounds: int, first: Sequence[list[Floats]] = ()) -> Bought:
    """Add each season's optimum, and take iterated designs to their equilibrium.

    Each season's search starts from its portfolios in `first`, or else from what the designs bought. In a rerun,
    `bought.iterations` are the study's own, and a design that settled there is trusted to settle again.
    """
    purchases = {name: list(own) for name, own in bought.purchases.items()}
    iterations: dict[str, list[Iteration]] = {name: [] for name, own in bought.basis.designs.items() if own.iterated}
    if iterations:  # An equilibrium shows only once the search has gone as far as it can.
        goal = replace(goal, gap=goal.least_gap)
    optima = []
    for s, search in enumerate(bought.searches):
        starts = first[s] if first else [own[s].native_mw for own in purchases.values()]
        with progress.stage("Finding the optimum"):
            best = search.optimum(starts, goal)
        for name, own in iterations.items():
            settled = name in bought.iterations and bought.iterations[name][s].status == "settled"
            own.append(reaccredit(search, purchases[name][s], starts, goal, most_rounds, trusting=settled))
            purchases[name][s] = own[-1].purchase
            # The equilibrium is the better account of the optimum, if the search cannot tell their costs apart.
            settled_mw, tied = own[-1].purchase.native_mw, search.social_cost(best.native_mw) * (1 + goal.least_gap)
            if search.social_cost(settled_mw) <= min(tied, *map(search.social_cost, starts)):
                best = replace(best, native_mw=settled_mw)
        optima.append(best)
    return replace(bought, purchases=purchases, optima=optima, iterations=iterations)


def crossings(demand: Demand, purchase: Purchase) -> dict[str, float]:
    """Where an auction cleared along each of the native curves, in their own MW."""
    factors = {place: demand.weighted(purchase.product, place) for place in purchase.season.traces}
    return {place: purchase.clearing.totals_mw[place] / factor for place, factor in factors.items() if factor > 0}
