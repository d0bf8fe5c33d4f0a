"""One seller's best withholding: its dearest MW first, with its offers as its costs and its rivals' unchanged."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from auction._book import Book, Bools
from auction._merit import clear_by_merit, is_exact
from auction._shifts import Queue, Shifts
from auction._tree import Tree, lumps_in_doubt
from auction.curves import Floats
from auction.errors import AuctionError
from auction.market import Auction
from auction.results import Clearing
from auction.units import dollars_per_mw_year

# Where a span is cut. The cuts are uneven, so that a regular staircase of prices cannot pass for a straight line.
_CUTS = np.concatenate([[0.0], (np.arange(1, 8) + np.sqrt([2, 3, 5, 7, 11, 13, 17]) % 1 / 2 - 0.25) / 8, [1.0]])
_GRID_POINTS, _GRID_REFINEMENTS = 12, 4


@dataclass(frozen=True)
class Withholding:
    """`mw` is the least that gives the greatest gain, and NaN if nothing limits the gain."""

    mw: float
    exact: bool


@dataclass(frozen=True)
class Seller:
    """An owner's blocks in a book, and the queue of those that it may withhold."""

    book: Book
    tree: Tree | None
    blocks: Bools
    queue: Queue
    clear: Callable[[Auction], Clearing]

    def shifts(self, withheld_mw: Floats) -> Shifts:
        none = np.zeros(len(withheld_mw))
        return Shifts(self.queue, none, withheld_mw, none)

    def clearing(self, withheld_mw: float) -> Clearing:
        """The auction without that much, with its blocks in the book's order."""
        return self.clear(self.shifts(np.array([withheld_mw])).auction(self.book, 0))

    def profit(self, blocks: pd.DataFrame) -> float:
        """Payments less offered cost, in dollars a year, from a clearing's `blocks` in the book's order."""
        own = blocks[self.blocks]
        cost = own.offer_price @ own.committed_mw * dollars_per_mw_year(self.book.auction.price_unit)
        return float(own.payment.sum() - cost)

    def prices(self, withheld_mw: Floats) -> tuple[Floats, Bools]:
        """By merit order, for each amount: the price of each of its blocks, and whether those prices are exact."""
        if self.tree is None:
            return np.zeros((len(withheld_mw), self.blocks.sum())), np.zeros(len(withheld_mw), bool)
        shifts = self.shifts(withheld_mw)
        merit = clear_by_merit(self.tree, shifts)
        prices = np.clip(merit.price[self.tree.place[self.blocks]].T, self.book.floor, self.book.cap)
        return prices, is_exact(self.tree, shifts, merit)

    def profit_at(self, withheld_mw: Floats, prices: Floats) -> Floats:
        """Profit at given prices. Ties play no part in it, since a tied block earns nothing."""
        book, own = self.book, np.flatnonzero(self.blocks)
        margins = np.maximum(prices - book.price[own], 0) * dollars_per_mw_year(book.auction.price_unit)
        return np.asarray((margins * self.queue.shares_left(withheld_mw, own)) @ book.mw[own])

    def profits(self, withheld_mw: Floats) -> Floats:
        prices, exact = self.prices(withheld_mw)
        profits = self.profit_at(withheld_mw, prices)
        profits[~exact] = [self.profit(self.clearing(mw).blocks) for mw in withheld_mw[~exact]]
        return profits

    @property
    def noise(self) -> float:
        """Dollars a year by which two profits may differ through rounding alone."""
        book = self.book
        return (
            1e-11 * book.price_reach * float(book.mw[self.blocks].sum()) * dollars_per_mw_year(book.auction.price_unit)
        )


def best_withholding(seller: Seller, cleared_mw: Floats) -> Withholding:
    """Search exactly where a merit order allows, or else on a grid. `cleared_mw` is by block, with none withheld."""
    book, most_mw = seller.book, float(seller.queue.edges_mw[-1])
    at_stake_mw = float(cleared_mw[np.isfinite(seller.queue.start_mw)].sum())
    is_divisible = not lumps_in_doubt(book).any()
    if book.auction.requirement_mw is not None and book.auction.price_cap is None:
        try:
            seller.clearing(most_mw)
        except AuctionError:
            return Withholding(math.nan, exact=True)
    if at_stake_mw <= 0:
        return Withholding(0.0, exact=is_divisible)
    if is_divisible and (mw := _exactly(seller)) is not None:
        return Withholding(mw, exact=True)
    return Withholding(_on_a_grid(seller, most_mw - at_stake_mw, most_mw), exact=False)


def _exactly(seller: Seller) -> float | None:
    """Branch and bound. None if the merit order fails on the way.

    Withholding never lowers a price, so no point of a span earns more than its first MW at its last prices. Where
    prices are straight across a span, profit is a parabola, whose top is known. Any other span is cut and tried again.
    """
    edges = seller.queue.edges_mw
    start, end = edges[:-1], edges[1:]
    tried_mw, profits, tops_mw = np.zeros(0), np.zeros(0), [np.zeros(1)]
    while len(start):
        mw = start[:, None] + (end - start)[:, None] * _CUTS
        flat_prices, exact = seller.prices(mw.ravel())
        if not exact.all():
            return None
        prices = flat_prices.reshape(*mw.shape, -1)
        profit = seller.profit_at(mw.ravel(), flat_prices).reshape(mw.shape)
        tried_mw, profits = np.append(tried_mw, mw), np.append(profits, profit)

        chord = prices[:, :1] + (prices[:, -1:] - prices[:, :1]) * _CUTS[:, None]
        straight = (np.abs(prices - chord) <= 1e-12 * seller.book.price_reach).all(axis=(1, 2))
        tops_mw.append((start + (end - start) * _top_of_parabola(profit))[straight])
        start, end = mw[~straight, :-1].ravel(), mw[~straight, 1:].ravel()
        bound = seller.profit_at(start, prices[~straight, 1:].reshape(len(start), prices.shape[2]))
        worth_trying = (bound >= profits.max() - seller.noise) & (end - start > seller.book.fine_mw / 10)
        start, end = start[worth_trying], end[worth_trying]
    tops = np.concatenate(tops_mw)
    best_mw = _least_of_the_best(seller, np.append(tried_mw, tops), np.append(profits, seller.profits(tops)))
    return _clear_of_a_jump(seller, best_mw)


def _top_of_parabola(profit: Floats) -> Floats:
    """For each row of profits at the cuts, the share of the span at which a parabola through them is highest."""
    bend, slope, _ = np.polyfit(_CUTS, profit.T, 2)
    return np.asarray(np.clip(np.divide(-slope, 2 * bend, out=np.zeros(len(bend)), where=bend < 0), 0, 1))


def _clear_of_a_jump(seller: Seller, mw: float) -> float:
    """Where the best is just past a jump in price, go far enough past it that no solver's tolerance undoes it."""
    step_mw = 5 * seller.book.tiny_mw
    (before, at), _ = seller.prices(np.array([max(mw - step_mw, 0), mw]))
    if (at - before).max() > 1e-5 * seller.book.price_reach:
        return min(mw + step_mw, float(seller.queue.edges_mw[-1]))
    return mw


def _on_a_grid(seller: Seller, idle_mw: float, most_mw: float) -> float:
    """Try whole blocks and even steps, and then halve the gaps on both sides of the best."""
    edges = seller.queue.edges_mw
    edges = edges[edges > idle_mw][: 2 * _GRID_POINTS]
    tried_mw = np.unique(np.concatenate([[0.0], edges, np.linspace(idle_mw, most_mw, _GRID_POINTS + 1)]))
    profits = seller.profits(tried_mw)
    for _ in range(_GRID_REFINEMENTS):
        best_mw = max(_least_of_the_best(seller, tried_mw, profits), idle_mw)
        below, above = (
            tried_mw[tried_mw < best_mw].max(initial=idle_mw),
            tried_mw[tried_mw > best_mw].min(initial=most_mw),
        )
        more_mw = np.setdiff1d([(below + best_mw) / 2, (best_mw + above) / 2], tried_mw)
        if len(more_mw):
            tried_mw, profits = np.append(tried_mw, more_mw), np.append(profits, seller.profits(more_mw))
    return _least_of_the_best(seller, tried_mw, profits)


def _least_of_the_best(seller: Seller, mw: Floats, profits: Floats) -> float:
    return float(mw[profits >= profits.max() - seller.noise].min())
