"""Local zones: what each must buy for itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from auction._book import NO_DEMAND, Book, Bools
from auction._program import Duties
from auction._stage import MOST_ROUNDS, Setup, Stage, clear_stage
from auction._staircase import Staircase
from auction.curves import DemandCurve, Floats
from auction.errors import SolverError


def buy_locally(setup: Setup, curves: Sequence[Staircase], duties: Duties, guess_mw: Floats) -> tuple[Duties, Floats]:
    """From the leaves upward, bind each local zone to buy its own crossing. Also return a better guess."""
    book = setup.book
    for buying in _levels(book):
        bidding = buying | ((book.within(buying) | book.is_group) & ~book.is_local)
        stage = clear_stage(setup, only(book, curves, bidding), duties, guess_mw)
        bought_mw = np.minimum(book.totals(stage.mw), book.limit_mw)
        duties = replace(stage.duties, node_mw=np.where(buying, bought_mw, duties.node_mw))
        guess_mw = stage.crossing.totals_mw
    return duties, guess_mw


def only(book: Book, curves: Sequence[Staircase], bidding: Bools) -> list[Staircase]:
    """The curves of the nodes that are `bidding`, and no demand for the others."""
    return [
        curve if bids else Staircase(NO_DEMAND, curve.end_mw, book.fine_mw)
        for curve, bids in zip(curves, bidding, strict=True)
    ]


def rebalance(setup: Setup, curves: Sequence[Staircase], stage: Stage) -> Stage:
    """Clear local zones that compete for a group, so that none can find its crossing alone.

    Each bids the part of its curve above its parent's price, as an adder, until those prices stop moving.
    """
    book, curves = setup.book, list(curves)
    local = np.flatnonzero(book.is_local)
    parents = [book.nodes[n].parent for n in local]
    duties = replace(stage.duties, node_mw=np.where(book.is_local, 0, stage.duties.node_mw))
    deepest = -book.price_reach  # Behind a binding limit, a zone that cannot buy enough would bid without end.
    assumed = np.maximum(stage.crossing.values[parents], deepest)
    last, stride = np.zeros(len(local)), np.ones(len(local))
    for _ in range(MOST_ROUNDS):
        for n, price in zip(local, assumed, strict=True):
            mw, prices = book.nodes[n].curve.outline()
            premium = DemandCurve(mw=mw, price=prices - price, adder=True).clipped(floor=0)
            curves[n] = Staircase(premium, curves[n].end_mw, book.fine_mw)
        stage = clear_stage(setup, curves, duties, stage.crossing.totals_mw)
        duties, values = stage.duties, stage.crossing.values
        move = np.maximum(values[parents], deepest) - assumed
        if np.abs(move).max() <= 1e-6 * book.price_unit:
            bidding = values[local] > values[parents] + 1e-6 * book.price_unit
            node_mw = duties.node_mw.copy()
            node_mw[local] = book.totals(stage.mw)[local] * bidding
            return replace(stage, duties=replace(duties, node_mw=node_mw))
        overshot, creeping = move * last < 0, move * last > 0.8 * last**2
        stride = np.where(overshot, np.maximum(stride / 4, 0.5), np.where(creeping, stride * 2, 1))
        assumed, last = assumed + stride * move, move
    raise SolverError("the prices of local zones that share a group did not settle.")


def _levels(book: Book) -> list[Bools]:
    """Local zones with none inside them, then those that hold only such zones, and so on."""
    height = np.zeros(len(book.nodes), int)
    for n in range(len(book.nodes) - 1, 0, -1):
        height[n] += book.is_local[n]
        height[book.nodes[n].parent] = max(height[book.nodes[n].parent], height[n])
    return [book.is_local & (height == level) for level in range(1, height[0] + 1)]
