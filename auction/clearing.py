"""Clear an auction: allocate first, price second, then settle and check."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from auction._allocate import allocate
from auction._book import Book
from auction._keeping import Later
from auction._pricing import find_prices
from auction._settlement import REASONS, check, find_reasons, settle
from auction.curves import Floats
from auction.errors import AuctionError, amount
from auction.market import Auction
from auction.results import Clearing, tabulate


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
    allocation = allocate(book, solver, *limits, constrain)
    node_price, pool_price = find_prices(book, allocation)
    settled = settle(book, allocation.mw, node_price, pool_price[book.pool])
    check(book, settled, allocation.least_mw, allocation.constrained)
    reasons = find_reasons(book, settled, allocation.constrained)
    return tabulate(book, settled, reasons, allocation.gap, allocation.model)


def restore_clearing(
    auction: Auction,
    *,
    block_mw: Sequence[float] | Floats,
    prices: Mapping[str, float],
    block_prices: Sequence[float] | Floats | None = None,
    reasons: Sequence[str] | None = None,
    gap: float = 0.0,
) -> Clearing:
    """Rebuild a result from what was saved of it, without solving. Only asking for its `model` clears it again.

    Parameters
    ----------
    block_mw, block_prices, reasons : sequence
        The columns `cleared_mw`, `price` and `reason` of its `blocks`, one entry an offer. By default a block has its
        zone's price plus its groups' adders, and reasons are worked out again.
    prices : mapping
        For the system, each zone and each group.
    """
    book = Book(auction)
    for field, values in (("block_mw", block_mw), ("block_prices", block_prices), ("reasons", reasons)):
        if values is not None and len(values) != len(book.order):
            raise AuctionError(f"has {len(values):,} entries for {len(book.order):,} offers.", field=field)
    for node in book.nodes:
        if node.name not in prices:
            raise AuctionError(f"there is none for {node.name!r}.", field="prices")
    for reason in set(() if reasons is None else reasons) - set(REASONS):
        raise AuctionError(f"unknown reason {reason!r}.", field="reasons")

    node_price = np.array([prices[node.name] for node in book.nodes], float)
    if block_prices is None:
        adders = (node_price - node_price[0]) * book.is_group
        price = np.clip(node_price[book.pool_zone] + adders @ book.member, book.floor, book.cap)[book.pool]
    else:
        price = np.asarray(block_prices, float)[book.order]
    settled = settle(book, np.asarray(block_mw, float)[book.order], node_price, price)
    if reasons is None:
        codes = find_reasons(book, settled, np.zeros(len(price), bool))
    else:
        codes = np.array([REASONS.index(reason) for reason in reasons], np.int64)[book.order]
    return tabulate(book, settled, codes, gap, Later(partial(_model_of, auction)))


def _model_of(auction: Auction) -> Any:
    return clear(auction).model
