"""What the awards say about prices: the range that each curve allows, and what the offers in each pool need."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from auction._allocate import Allocation
from auction._book import Book, Bools
from auction.curves import Floats


@dataclass(frozen=True)
class Ranges:
    """Bounds on prices at given awards.

    Attributes
    ----------
    low, high : by node
        Its curve just beyond and just before its cleared MW.
    at_limit, at_least : by node
        Whether it cleared the most that it may, and no more than it must.
    dearest, needed, cheapest_left : by pool
        The dearest offer accepted, the dearest that the price must cover, and the cheapest that could clear more.
    """

    low: Floats
    high: Floats
    at_limit: Bools
    at_least: Bools
    dearest: Floats
    needed: Floats
    cheapest_left: Floats


def price_ranges(book: Book, allocation: Allocation) -> Ranges:
    mw, totals = allocation.mw, book.totals(allocation.mw)
    low, high = _curve_ranges(book, totals)
    at_limit = totals >= book.limit_mw - book.tiny_mw
    paid = (mw > 0) & ~book.assured
    flexible = paid & (mw > allocation.lower) & ~allocation.constrained
    dearest = greatest_by_pool(book, book.price, paid)
    cheapest_left = -greatest_by_pool(book, -book.price, (mw < allocation.upper) & ~allocation.constrained)

    # A local zone that a limit further up keeps from its crossing is priced by that limit, not by its curve.
    behind = book.within(at_limit)
    for n in np.flatnonzero(book.is_local):
        if behind[book.nodes[n].parent] and (cheapest_left[book.member[n] > 0] < low[n]).any():
            low[n] = -book.price_reach
    return Ranges(
        low=low,
        high=high,
        at_limit=at_limit,
        at_least=totals <= allocation.least_mw + book.tiny_mw,
        dearest=dearest,
        needed=dearest if book.rule.lifts_price else greatest_by_pool(book, book.price, flexible),
        cheapest_left=cheapest_left,
    )


def greatest_by_pool(book: Book, values: Floats, among: Bools) -> Floats:
    greatest = np.full(book.member.shape[1], -math.inf)
    np.maximum.at(greatest, book.pool[among], values[among])
    return greatest


def _curve_ranges(book: Book, totals: Floats) -> tuple[Floats, Floats]:
    low, high = np.zeros((2, len(totals)))
    for n, node in enumerate(book.nodes):
        corners = node.curve.outline()[0]
        nearest = corners[np.abs(corners - totals[n]).argmin()]
        at = nearest if abs(nearest - totals[n]) <= book.tiny_mw else totals[n]
        low[n], high[n] = node.curve.price_at(at), node.curve.price_at(at, "before")
    return low, high
