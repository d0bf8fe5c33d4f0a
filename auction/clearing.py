"""Clear an auction: allocate first, price second, then settle and check."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from auction import _settlement as settlement
from auction._allocate import Allocator
from auction._book import Book
from auction._pricing import Pricer
from auction.errors import amount
from auction.market import SYSTEM, Auction
from auction.units import dollars_per_mw_year


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Clearing:
    """The result of an auction. Prices are in the auction's unit, and money is in dollars a year.

    Attributes
    ----------
    prices, totals_mw : dict of str to float
        For the system, each zone and each group.
    awards : DataFrame
        One row a resource: `resource`, `zone`, `offered_mw`, `cleared_mw`, `price`, `cost` (as offered), `payment`
        (with make-whole), `make_whole` and `reason`.
    blocks : DataFrame
        One row a block, in the order given, with its `offer_price`.
    rejected : DataFrame
        The blocks that were not fully accepted although in the money.
    surplus : float
        Area under the system's and adder curves, less `cost`.
    load_payment, payments, make_whole, congestion_rent : float
        `load_payment` = `payments` + `congestion_rent`, and `payments` includes `make_whole`.
    gap : float
        With lumpy offers, a proven bound on the relative surplus that another choice could add. Otherwise 0.
    model : pyomo.environ.ConcreteModel
        The solved model, with its objective in dollars a year. `model.write("auction.lp")` saves it.
    """

    auction: Auction
    prices: dict[str, float]
    totals_mw: dict[str, float]
    awards: pd.DataFrame
    blocks: pd.DataFrame
    rejected: pd.DataFrame
    surplus: float
    cost: float
    payments: float
    make_whole: float
    load_payment: float
    congestion_rent: float
    gap: float
    model: Any

    @property
    def cleared_mw(self) -> float:
        """MW bought in all."""
        return self.totals_mw[SYSTEM]

    def __repr__(self) -> str:
        return (
            f"Clearing({self.cleared_mw:,.1f} MW at {self.prices[SYSTEM]:.6g} "
            f"{self.auction.price_unit}, payments ${self.payments:,.0f} a year)"
        )

    def _repr_html_(self) -> str:
        table = self.awards.to_html(index=False, max_rows=40, border=0, float_format="{:,.2f}".format)
        return f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(repr(self))}</strong></p>{table}</div>'


def clear(
    auction: Auction,
    *,
    solver: str = "highs",
    gap: float = 1e-6,
    time_limit_seconds: float = 300.0,
    constrain: Callable[[Any], None] | None = None,
) -> Clearing:
    """Clear for the greatest surplus.

    Parameters
    ----------
    solver : str
        Any Pyomo solver that gives duals.
    gap : float
        With lumpy offers, the relative gap in surplus at which the search stops.
    time_limit_seconds : float
        For all solves together.
    constrain : callable, optional
        Called with the Pyomo model before it is solved, to add linear constraints on `model.cleared_mw[resource]`
        and `model.total_mw[zone]`.

    Raises
    ------
    SolverError
        If the solver does not finish, or the result fails its checks.
    """
    book = Book(auction)
    limits = amount(gap, None, "gap"), amount(time_limit_seconds, None, "time_limit_seconds", infinite=True)
    allocation = Allocator(book, solver, *limits, constrain).allocate()
    node_price, pool_price = Pricer(book, allocation).prices()
    mw, price, dollars = allocation.mw, pool_price[book.pool], dollars_per_mw_year(auction.price_unit)
    make_whole = settlement.make_whole(book, mw, price)
    load, rent = settlement.load_and_rent(book, mw, node_price, price)
    settlement.check(book, allocation, price, load - rent - float(price @ mw))

    names = np.array([offer.resource for offer in book.offers], object)
    zones = np.array([offer.zone or SYSTEM for offer in book.offers], object)
    codes = np.array(settlement.reasons(book, allocation, price), np.int64)
    money = {
        "cost": book.price * mw * dollars,
        "payment": (price * mw + make_whole) * dollars,
        "make_whole": make_whole * dollars,
    }
    given = np.argsort(book.order).astype(np.int64)
    columns = {
        "resource": names,
        "zone": zones,
        "offered_mw": book.mw,
        "min_mw": book.min_mw,
        "offer_price": book.price,
    }
    columns |= {"cleared_mw": mw, "price": price, **money, "reason": np.array(settlement.REASONS)[codes]}
    blocks = pd.DataFrame({name: values[given] for name, values in columns.items()})

    first = np.array([stack[0] for stack in book.stacks.values()], np.int64)
    summed = {
        name: np.add.reduceat(values, first)
        for name, values in {"offered_mw": book.mw, "cleared_mw": mw, **money}.items()
    }
    columns = {
        name: summed[name] if name in summed else values[first]
        for name, values in columns.items()
        if name not in ("min_mw", "offer_price")
    }
    columns["reason"] = np.array(settlement.REASONS)[np.minimum.reduceat(codes, first)]
    appearance = np.argsort(np.minimum.reduceat(np.array(book.order, np.int64), first))
    places = [SYSTEM, *auction.zones, *auction.groups]
    number = {node.name: n for n, node in enumerate(book.nodes)}
    totals = book.totals(mw)
    return Clearing(
        auction=auction,
        prices={name: float(node_price[number[name]]) for name in places},
        totals_mw={name: float(totals[number[name]]) for name in places},
        awards=pd.DataFrame({name: values[appearance] for name, values in columns.items()}),
        blocks=blocks,
        rejected=blocks[settlement.rejected_in_the_money(book, mw, price)[given]],
        surplus=book.surplus(mw) * dollars,
        cost=float(money["cost"].sum()),
        payments=float(money["payment"].sum()),
        make_whole=float(money["make_whole"].sum()),
        load_payment=(load + float(make_whole.sum())) * dollars,
        congestion_rent=rent * dollars,
        gap=allocation.gap,
        model=allocation.model,
    )
