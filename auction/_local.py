"""Local zones: what each must buy for itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from auction._book import NO_DEMAND, Book, Bools
from auction._crossing import MOST_ROUNDS, Setup
from auction._program import Duties
from auction._stage import Stage, clear_stage
from auction._staircase import Staircase
from auction.curves import DemandCurve, Floats
from auction.errors import SolverError


def buy_locally(
    setup: Setup, curves: Sequence[Staircase], duties: Duties, guess_mw: Floats
) -> tuple[Duties, list[Stage]]:
    """From the leaves upward, bind each local zone to buy its own crossing. Also return the stages that took."""
    book, stages = setup.book, []
    for buying in _levels(book):
        bidding = buying | ((book.within(buying) | book.is_group) & ~book.is_local)
        stage = clear_stage(setup, only(book, curves, bidding), duties, guess_mw, book.assured & book.inside(buying))
        bought_mw = np.minimum(book.totals(stage.mw), book.limit_mw)
        duties = replace(stage.duties, node_mw=np.where(buying, bought_mw, duties.node_mw))
        guess_mw = stage.crossing.totals_mw
        stages.append(stage)
    return duties, stages


def only(book: Book, curves: Sequence[Staircase], bidding: Bools) -> list[Staircase]:
    """The curves of the nodes that are `bidding`, and no demand for the others."""
    return [
        curve if bids else Staircase(NO_DEMAND, curve.end_mw, book.fine_mw)
        for curve, bids in zip(curves, bidding, strict=True)
    ]


def share_a_group(book: Book, stages: Sequence[Stage]) -> bool:
    """Whether what a local zone pays for a group's offers may have changed since it found its crossing alone."""
    most_mw = np.max([book.totals(stage.mw) for stage in stages], axis=0)
    has_slope = np.array([node.curve.price[0] > node.curve.price[-1] for node in book.nodes])
    varying = book.is_group & (has_slope | (most_mw >= book.limit_mw - book.tiny_mw))
    return bool((book.inside(varying) & book.inside(book.is_local)).any())


def rebalance(setup: Setup, curves: Sequence[Staircase], stage: Stage) -> Stage:
    """Clear local zones that compete for a group, so that none can find its crossing alone.

    Each bids the part of its curve above its parent's price, as an adder, until those prices stop moving. Behind a
    full limit, a zone that cannot buy enough would push its parent's price down without end, so that has a bottom.
    """
    book, curves = setup.book, list(curves)
    local = np.flatnonzero(book.is_local)
    parents = [book.nodes[n].parent for n in local]
    duties = replace(stage.duties, node_mw=np.where(book.is_local, 0, stage.duties.node_mw))
    bottom, noise = -book.price_reach, 1e-6 * book.price_unit
    assumed = np.maximum(stage.crossing.values[parents], bottom)
    last_move, stride = np.zeros(len(local)), np.ones(len(local))
    for _ in range(MOST_ROUNDS):
        for n, price in zip(local, assumed, strict=True):
            curves[n] = Staircase(_premium(book.nodes[n].curve, price), curves[n].end_mw, book.fine_mw)
        stage = clear_stage(setup, curves, duties, stage.crossing.totals_mw)
        duties, values = stage.duties, stage.crossing.values
        move = np.maximum(values[parents], bottom) - assumed
        if np.abs(move).max() <= noise:
            node_mw, totals = duties.node_mw.copy(), book.totals(stage.mw)
            for n in local:  # A zone bought for itself if its own curve pays what its last MW was worth.
                if book.nodes[n].curve.price_at(totals[n] - book.tiny_mw) >= values[n] - 10 * noise:
                    node_mw[n] = totals[n]
            return replace(stage, duties=replace(duties, node_mw=node_mw))
        stride = _next_stride(stride, move, last_move)
        assumed, last_move = np.maximum(assumed + stride * move, bottom), move
    raise SolverError("the prices of local zones that share a group did not settle.")


def _premium(curve: DemandCurve, parent_price: float) -> DemandCurve:
    mw, price = curve.outline()
    return DemandCurve(mw=mw, price=price - parent_price, adder=True).clipped(floor=0)


def _next_stride(stride: Floats, move: Floats, last_move: Floats) -> Floats:
    """How many times its move each price takes: more while it creeps, and less after it overshoots."""
    overshot, creeping = move * last_move < 0, move * last_move > 0.8 * last_move**2
    return np.where(overshot, np.clip(stride / 4, 0.5, 1), np.where(creeping, stride * 2, 1))


def _levels(book: Book) -> list[Bools]:
    """Local zones with none inside them, then those that hold only such zones, and so on."""
    height = np.zeros(len(book.nodes), int)
    for n in range(len(book.nodes) - 1, 0, -1):
        height[n] += book.is_local[n]
        height[book.nodes[n].parent] = max(height[book.nodes[n].parent], height[n])
    return [book.is_local & (height == level) for level in range(1, height[0] + 1)]
