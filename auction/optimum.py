"""The portfolio of least offered cost plus VOLL × EUE, by cutting planes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from auction._book import Book
from auction._model import offer_model
from auction._solver import Solver
from auction.curves import Floats
from auction.errors import amount
from auction.market import Auction, Offer, as_offers
from auction.units import PriceUnit, dollars_per_mw_year

Risk = Callable[[dict[str, float]], tuple[float, Mapping[str, float]]]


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
    book = Book(
        Auction(offers=[replace(offer, zone=None, groups=()) for offer in as_offers(offers)], price_unit=price_unit)
    )
    dollars, voll = dollars_per_mw_year(price_unit), amount(voll_per_mwh, None, "voll_per_mwh")
    names, first = list(book.stacks), np.array([stack[0] for stack in book.stacks.values()], np.int64)
    unit = dollars * book.price_unit * book.mw_unit
    planes, guide = (_Master(book, solver, time_limit_seconds, gap, logarithmic) for logarithmic in (False, True))
    best: tuple[float, float, float, Floats] = (math.inf, 0.0, 0.0, np.zeros(len(names)))
    trials = 0

    def attempt(mw: Floats, cost: float | None) -> bool:
        """Simulate a portfolio and add its planes. It may become the best only if it has a `cost`."""
        nonlocal best, trials
        trials += 1
        eue_mwh, slopes = risk(dict(zip(names, mw.tolist(), strict=True)))
        value, gradient = voll * eue_mwh / unit, -voll / unit * np.array([slopes[name] for name in names])
        planes.cut(value, gradient, mw)
        if value > 0:
            guide.cut(math.log(value), gradient / value, mw)
        if cost is None or cost + voll * eue_mwh >= best[0]:
            return False
        best = (cost + voll * eue_mwh, cost, eue_mwh, mw)
        return True

    def cost_of(mw: Floats) -> float:
        before = np.cumsum(book.mw) - book.mw
        own = np.repeat(np.arange(len(first)), np.diff(first, append=len(book.mw)))
        return dollars * float(book.price @ np.clip(mw[own] - (before - before[first][own]), 0, book.mw))

    portfolios = [np.array([start.get(name, 0.0) for name in names]) for start in starts] or [
        np.add.reduceat(book.mw, first)
    ]
    for mw in portfolios:
        attempt(mw, cost_of(mw))

    # Risk is nearly exponential, so planes under its logarithm find good portfolios quickly. They prove nothing.
    # The ordinary planes give the bound, and are placed between the best portfolio and their own minimum.
    bound, misses = 0.0, 0
    while trials < max_trials:
        corner, lowest = planes.solve()
        stalled, bound = lowest * unit <= bound + 0.02 * (best[0] - bound), max(bound, lowest * unit)
        if best[0] - bound <= gap * best[0]:
            break
        if guide.cuts and misses < 4:
            mw, hoped = guide.solve()
            if best[0] - hoped * unit > 0.2 * gap * best[0]:
                misses = 0 if attempt(mw, cost_of(mw)) else misses + 1
                continue
        mw = corner if stalled and misses >= 4 else best[3] + 0.4 * (corner - best[3])
        misses = 0 if attempt(mw, cost_of(mw) if mw is corner or not book.lumpy.any() else None) else misses + stalled
    social_cost, cost, eue_mwh, mw = best
    return Optimum(
        portfolio_mw=dict(zip(names, mw.tolist(), strict=True)),
        cost=cost,
        eue_mwh=eue_mwh,
        social_cost=social_cost,
        lower_bound=min(bound, social_cost),
        trials=trials,
    )


class _Master:
    """Offered cost plus a piecewise-linear model of the cost of risk, or of its logarithm."""

    def __init__(self, book: Book, solver: str, seconds: float, gap: float, logarithmic: bool) -> None:
        import pyomo.environ as pyo

        self.book, self.cuts = book, 0
        self.gap = gap / 10 if book.lumpy.any() else None
        self.model = model = offer_model(book, "optimum")
        for b in np.flatnonzero(book.price == 0):
            model.block[b].setlb(model.block[b].ub)
        model.planes = pyo.ConstraintList()
        if logarithmic:  # The exponential as short steps, from far below the cost of all offers to far above it.
            edges = math.log(max(float(book.price @ book.mw) / book.price_unit / book.mw_unit, 1.0)) + np.arange(
                -10, 3, 0.05
            )
            slopes = (np.diff(np.exp(edges)) / 0.05).tolist()
            model.step = pyo.Var(range(len(slopes)), bounds=lambda _, k: (0, 0.05 if k < len(slopes) - 1 else None))
            model.level = pyo.Var()
            model.steps = pyo.Constraint(expr=model.level == edges[0] + pyo.quicksum(model.step.values()))
            risk = pyo.quicksum(slope * model.step[k] for k, slope in enumerate(slopes))
        else:
            risk = model.level = pyo.Var(bounds=(0, None))
        model.social_cost = pyo.Objective(expr=model.cost + risk)
        self.solver = Solver(model, solver, seconds, tight=False)

    def cut(self, value: float, gradient: Floats, mw: Floats) -> None:
        import pyomo.environ as pyo

        model, book = self.model, self.book
        slopes = np.repeat(gradient * book.mw_unit, [len(stack) for stack in book.stacks.values()]).tolist()
        plane = value - float(gradient @ mw) + pyo.quicksum(slope * model.block[b] for b, slope in enumerate(slopes))
        self.cuts += 1
        self.solver.changed(constraints=[model.planes.add(model.level >= plane)])

    def solve(self) -> tuple[Floats, float]:
        """Return the portfolio at the minimum, and a bound on the minimum."""
        book = self.book
        self.solver.solve(self.gap)
        mw = np.array(self.solver.values(list(self.model.block.values()))) * book.mw_unit
        mw = np.where(mw < book.tiny_mw, 0, np.minimum(mw, book.mw))
        return np.array([mw[stack].sum() for stack in book.stacks.values()]), self.solver.bound
