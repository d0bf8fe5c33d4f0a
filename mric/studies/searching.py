"""One season's risk as a function of the portfolio, and the portfolio of least social cost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from adequacy import Simulation
from adequacy.interface import Outcome, Simulator, Variant, effort
from adequacy.plumbing import Floats
from auction.interface import Goal, search_optimum
from cases import Case
from mric.studies.demand import Demand, Season
from mric.studies.options import Options
from mric.studies.worlds import OWN, World

# A study's optimum is proven to within a twentieth of the least loss, unless that is below the least gap.
SAMPLED_GOAL = Goal(gap=4e-4, share_of_saving=0.05, least_gap=5e-6, max_trials=100)
EXACT_GOAL = Goal(gap=1e-5, share_of_saving=0.05, least_gap=1e-7, max_trials=200)


def goal_of(case: Case) -> Goal:
    return EXACT_GOAL if case.simulation.method == "exact" else SAMPLED_GOAL


def search_settings(case: Case) -> Simulation:
    """Settings for the searches that simulate one portfolio after another."""
    return effort(case.simulation, "searching with interfaces" if case.system.interfaces else "searching")


def search_simulator(demand: Demand, season: Season, portfolios: Sequence[Floats]) -> Simulator:
    """The accrediting seed's histories, with the interface limits in force."""
    focus = [season.variant, *(demand.variant(season, mw) for mw in portfolios)]
    return Simulator(demand.case.system, search_settings(demand.case), focus).for_planes()


@dataclass(frozen=True)
class Best:
    """The best portfolio found, and a bound in dollars on its social cost, on the histories that were searched."""

    native_mw: Floats
    lower_bound: float
    trials: int


class Runner(Protocol):
    """Simulates a variant on histories of its own."""

    def __call__(self, variant: Variant, /, *, mri: bool) -> Outcome: ...


class Search:
    """Runs portfolios with their MRIs, each only once. Every search for an optimum starts from all that were run."""

    def __init__(self, demand: Demand, season: Season, run: Runner, options: Options) -> None:
        self.demand, self.season, self.run, self.options = demand, season, run, options
        self.outcomes: dict[bytes, Outcome] = {}
        self._risks: dict[bytes, Outcome] = {}
        self._allowed: dict[bytes, Floats] = {}  # those that the offers allow

    def at(self, native_mw: Floats) -> Outcome:
        if (key := native_mw.tobytes()) not in self.outcomes:
            self.outcomes[key] = self.run(self.demand.variant(self.season, native_mw), mri=True)
        return self.outcomes[key]

    def risk_at(self, native_mw: Floats) -> Outcome:
        """As `at`, but there may be no MRIs. With fuels, those of a very short portfolio take most of its time."""
        if (key := native_mw.tobytes()) not in self.outcomes and key not in self._risks:
            self._risks[key] = self.run(self.demand.variant(self.season, native_mw), mri=False)
        return self.outcomes.get(key) or self._risks[key]

    def social_cost(self, native_mw: Floats) -> float:
        cost = float(self.demand.cost(self.season, native_mw).sum())
        return cost + self.demand.voll_per_mwh * float(self.at(native_mw).eue)

    def optimum(self, starts: Sequence[Floats], goal: Goal, *, voll_factor: float = 1.0, world: World = OWN) -> Best:
        """Minimise social cost, at a multiple of VOLL and with the risk of `world`. `goal` counts new trials."""
        demand, season, names = self.demand, self.season, list(self.demand.case.system.position)
        self._allowed |= {start.tobytes(): start for start in starts}
        is_divisible, tried = not any(offer.min_mw for offer in season.offers), {}

        def sizes(portfolio: dict[str, float]) -> Floats:
            return np.array([portfolio.get(name, 0.0) for name in names])

        def risk(portfolio: dict[str, float]) -> tuple[float, dict[str, float]]:
            native_mw = sizes(portfolio)
            outcome, tried[native_mw.tobytes()] = self.at(native_mw), native_mw
            slopes = world.see(outcome.mri.resources).tolist()
            return float(world.see(outcome.eue)), dict(zip(names, slopes, strict=True))

        share = season.share
        found = search_optimum(
            season.offers if share == 1 else [replace(offer, price=offer.price * share) for offer in season.offers],
            risk,
            voll_per_mwh=demand.voll_per_mwh * voll_factor,
            price_unit=demand.case.market.price_unit,
            starts=[dict(zip(names, start.tolist(), strict=True)) for start in self._allowed.values()],
            goal=replace(goal, max_trials=goal.max_trials + len(self._allowed)),
            solver=self.options.solver,
            time_limit_seconds=self.options.time_limit_seconds,
        )
        best = sizes(found.portfolio_mw)
        self._allowed |= tried if is_divisible else {best.tobytes(): best}
        return Best(best, found.lower_bound, found.trials)
