"""The portfolio of least offered cost plus VOLL × EUE, by cutting planes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from auction._book import Book
from auction._planes import Lowest, Plane, Planes
from auction.curves import Floats
from auction.errors import amount
from auction.market import Auction, Offer, as_offers
from auction.units import PriceUnit, dollars_per_mw_year

Risk = Callable[[dict[str, float]], tuple[float, Mapping[str, float]]]

_MOST_MISSES = 4  # guesses in a row that bring nothing
_WORTH_A_TRIAL = 0.4  # of the allowed gap


@dataclass(frozen=True, kw_only=True)
class Optimum:
    """The best portfolio found. Money is in dollars a year.

    Attributes
    ----------
    portfolio_mw : dict of str to float
    cost, eue_mwh, social_cost : float
        Offered cost, risk, and cost + VOLL × risk.
    lower_bound : float
        No portfolio costs less, if risk is convex. Otherwise this is an estimate.
    trials : int
        How many portfolios were simulated.
    """

    portfolio_mw: dict[str, float]
    cost: float
    eue_mwh: float
    social_cost: float
    lower_bound: float
    trials: int

    @property
    def gap(self) -> float:
        """The share of `social_cost` that might still be saved."""
        return (self.social_cost - self.lower_bound) / self.social_cost if self.social_cost else 0.0


def find_optimum(
    offers: Sequence[Offer] | pd.DataFrame,
    risk: Risk,
    *,
    voll_per_mwh: float,
    price_unit: PriceUnit = "$/kW-month",
    starts: Iterable[Mapping[str, float]] = (),
    gap: float = 2e-4,
    max_trials: int = 200,
    solver: str = "highs",
    time_limit_seconds: float = 300.0,
) -> Optimum:
    """Minimise social cost over `offers`.

    Parameters
    ----------
    risk : callable
        Takes MW by resource. Returns EUE in MWh, and each resource's MRI: the MWh saved by one more MW.
    starts : iterable of portfolios
        Tried first, so that none of them beats the result. Each must be one that the offers allow.
    gap : float
        Stop when the lower bound is this close, relatively. After `max_trials`, the result reports the gap reached.
    """
    return search_optimum(
        offers,
        risk,
        voll_per_mwh=voll_per_mwh,
        price_unit=price_unit,
        starts=starts,
        goal=Goal(gap=gap, max_trials=max_trials),
        solver=solver,
        time_limit_seconds=time_limit_seconds,
    )


@dataclass(frozen=True, kw_only=True)
class Goal:
    """When a search stops. Gaps are relative to the least social cost.

    Parameters
    ----------
    share_of_saving, least_gap : float
        Go on past `gap` until what is left is this share of the saving over the best start, or is `least_gap`.
    proof : bool
        Without it, stop as soon as no better portfolio is expected, however far off the bound is.
    """

    gap: float
    max_trials: int = 200
    share_of_saving: float | None = None
    least_gap: float = 0.0
    proof: bool = True

    def allowed(self, best: float, best_start: float) -> float:
        """The dollars that may be left between the best social cost and its bound."""
        if self.share_of_saving is None:
            return self.gap * best
        return min(self.gap * best, max(self.share_of_saving * (best_start - best), self.least_gap * best))


def search_optimum(
    offers: Sequence[Offer] | pd.DataFrame,
    risk: Risk,
    *,
    voll_per_mwh: float,
    price_unit: PriceUnit,
    starts: Iterable[Mapping[str, float]],
    goal: Goal,
    solver: str,
    time_limit_seconds: float,
) -> Optimum:
    """As `find_optimum`, with more say in when to stop."""
    plain = [replace(o, zone=None, groups=()) if o.zone or o.groups else o for o in as_offers(offers)]
    book = Book(Auction(offers=plain, price_unit=price_unit))
    planes = Planes(book, dollars_per_mw_year(price_unit), solver, time_limit_seconds)
    trials = _Trials(planes, risk, amount(voll_per_mwh, None, "voll_per_mwh"), dollars_per_mw_year(price_unit))
    everything = np.bincount(planes.owner, book.mw).astype(float)
    for mw in [np.array([start.get(name, 0.0) for name in book.stacks]) for start in starts] or [everything]:
        trials.attempt(mw)
    bound = _close_in(trials, goal)
    return replace(trials.best, lower_bound=min(bound, trials.best.social_cost), trials=len(planes.found))


class _Trials:
    """Simulates portfolios, adds their planes, and keeps the best."""

    def __init__(self, planes: Planes, risk: Risk, voll_per_mwh: float, dollars: float) -> None:
        self.planes, self.risk, self.voll_per_mwh, self.dollars = planes, risk, voll_per_mwh, dollars
        self.best = Optimum(portfolio_mw={}, cost=0, eue_mwh=0, social_cost=math.inf, lower_bound=0, trials=0)

    @property
    def best_mw(self) -> Floats:
        return np.array(list(self.best.portfolio_mw.values()))

    def attempt(self, mw: Floats, *, allowed: bool = True) -> bool:
        """Return whether `mw` is the new best, which it can be only if the offers allow it."""
        portfolio = dict(zip(self.planes.book.stacks, mw.tolist(), strict=True))
        eue_mwh, slopes = self.risk(portfolio)
        gradient = -self.voll_per_mwh * np.array([slopes[name] for name in portfolio])
        self.planes.found.append(Plane(mw, self.voll_per_mwh * eue_mwh, gradient))
        cost = self._offered_cost(mw)
        social_cost = cost + self.voll_per_mwh * eue_mwh
        if not allowed or social_cost >= self.best.social_cost:
            return False
        self.best = replace(self.best, portfolio_mw=portfolio, cost=cost, eue_mwh=eue_mwh, social_cost=social_cost)
        return True

    def guess(self, gap: float | None) -> Lowest | None:
        """Where the logarithm's planes expect the optimum. None until some risk has been seen."""
        risks = [plane.value for plane in self.planes.found if plane.value > 0]
        return self.planes.under_logarithm(self.voll_per_mwh * self.best.eue_mwh or min(risks), gap) if risks else None

    def _offered_cost(self, mw: Floats) -> float:
        book, owner = self.planes.book, self.planes.owner
        before = np.cumsum(book.mw) - book.mw
        in_cheaper_blocks = before - before[np.searchsorted(owner, owner)]
        return self.dollars * float(book.price @ np.clip(mw[owner] - in_cheaper_blocks, 0, book.mw))


def _close_in(trials: _Trials, goal: Goal) -> float:
    """Try portfolios until the goal is met, and return the lower bound.

    Guesses come first. When they promise nothing more, trials go between the best portfolio and the minimum of the
    ordinary planes, which raises the bound.
    """
    planes, best_start, is_lumpy = trials.planes, trials.best.social_cost, bool(trials.planes.book.lumpy.any())
    if is_lumpy:
        _explore_as_divisible(trials, goal)
    bound, misses = 0.0, 0
    while True:
        best = trials.best.social_cost
        allowed, is_last = goal.allowed(best, best_start), len(planes.found) >= goal.max_trials
        milp_gap = max(0.2 * allowed / best, 1e-9) if best else 0.0
        lowest = planes.under_risk(None)
        if best - max(bound, lowest.bound) <= allowed or (is_last and not goal.proof):
            return max(bound, lowest.bound)
        guess = trials.guess(milp_gap) if misses < _MOST_MISSES and not is_last else None
        if guess and best - guess.bound > _WORTH_A_TRIAL * allowed:
            misses = 0 if trials.attempt(guess.mw) else misses + 1
            continue
        if guess and not goal.proof:
            return max(bound, lowest.bound)

        lowest = planes.under_risk(milp_gap) if is_lumpy else lowest
        is_stalled, bound = lowest.bound <= bound + 0.02 * (best - bound), max(bound, lowest.bound)
        if best - bound <= allowed or is_last:
            return bound
        if is_lumpy or (is_stalled and misses >= _MOST_MISSES):
            is_better = trials.attempt(lowest.mw)
        else:
            is_better = trials.attempt(trials.best_mw + 0.4 * (lowest.mw - trials.best_mw))
        misses = 0 if is_better else misses + is_stalled


def _explore_as_divisible(trials: _Trials, goal: Goal) -> None:
    """Lay planes around the optimum of divisible offers. That takes only LPs, and spares most of the MILPs."""
    hoped = -math.inf
    while len(trials.planes.found) < goal.max_trials // 2 and (guess := trials.guess(None)):
        if guess.bound - hoped <= _WORTH_A_TRIAL * goal.gap * trials.best.social_cost:
            return
        hoped = guess.bound
        trials.attempt(guess.mw, allowed=False)
