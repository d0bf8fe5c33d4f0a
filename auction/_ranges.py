"""What the awards say about prices: the range that each curve allows, and what the offers in each pool need."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from auction._book import Book, Bools
from auction._stage import Stage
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
    hemmed_in : by node
        Whether it is a local zone inside a full limit, which may keep it from its own crossing.
    mw, rigid : by block
        Its award, and whether a lump stops it from clearing less.
    needed, dearest, cheapest_left : by pool
        The dearest offer that could clear less, the dearest accepted, and the cheapest that could clear more.
    """

    low: Floats
    high: Floats
    at_limit: Bools
    at_least: Bools
    hemmed_in: Bools
    mw: Floats
    rigid: Bools
    needed: Floats
    dearest: Floats
    cheapest_left: Floats


def price_ranges(book: Book, stage: Stage, constrained: Bools, blur_mw: float) -> Ranges:
    """`blur_mw` is how far to either side of its cleared MW each curve is read."""
    mw, totals = stage.mw, book.totals(stage.mw)
    low, high = _curve_ranges(book, totals, blur_mw)
    at_limit = totals >= book.limit_mw - book.tiny_mw
    behind_a_limit = book.within(at_limit)[[node.parent for node in book.nodes]]
    paid = (mw > 0) & ~book.assured
    rigid = paid & (mw <= stage.lower)
    sets_price = paid & ~rigid & (book.rule.lifts_price | ~constrained)
    return Ranges(
        low=low,
        high=high,
        at_limit=at_limit,
        at_least=totals <= stage.duties.node_mw + book.tiny_mw,
        hemmed_in=book.is_local & behind_a_limit,
        mw=mw,
        rigid=rigid,
        needed=greatest_by_pool(book, book.price, sets_price),
        dearest=greatest_by_pool(book, book.price, paid),
        cheapest_left=-greatest_by_pool(book, -book.price, (mw < stage.upper) & ~constrained),
    )


def greatest_by_pool(book: Book, values: Floats, among: Bools) -> Floats:
    greatest = np.full(book.member.shape[1], -math.inf)
    np.maximum.at(greatest, book.pool[among], values[among])
    return greatest


def _curve_ranges(book: Book, totals: Floats, blur_mw: float) -> tuple[Floats, Floats]:
    low, high = np.zeros((2, len(totals)))
    for n, node in enumerate(book.nodes):
        corners = node.curve.outline()[0]
        steps = corners[1:][np.diff(corners) == 0]
        at = next(iter(steps[np.abs(steps - totals[n]) <= book.tiny_mw]), totals[n])
        low[n], high[n] = node.curve.price_at(at + blur_mw), node.curve.price_at(at - blur_mw, "before")
    return low, high
