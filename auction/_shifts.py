"""Variations on one auction: supply added or taken away, and demand moved."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from auction._book import Book, Bools, Ints
from auction.curves import DemandCurve, Floats
from auction.market import Auction, Offer


@dataclass(frozen=True)
class Queue:
    """The order in which blocks are taken away. Blocks of one price go together, pro rata.

    Attributes
    ----------
    start_mw, lot_mw : array
        For each block: the MW taken before its lot is touched, infinite if it never is, and the size of that lot.
    """

    start_mw: Floats
    lot_mw: Floats

    @classmethod
    def cheapest_first(cls, book: Book) -> Queue:
        return cls._by(book, book.price_ranks, np.ones(len(book.mw), bool))

    @classmethod
    def dearest_first(cls, book: Book, blocks: Bools) -> Queue:
        ranks = book.price_ranks
        return cls._by(book, ranks.max(initial=0) - ranks, blocks)

    @classmethod
    def _by(cls, book: Book, lot: Ints, blocks: Bools) -> Queue:
        blocks = blocks & (book.mw > 0)
        lot_mw = np.bincount(lot, book.mw * blocks)
        start_mw = np.concatenate([[0.0], np.cumsum(lot_mw)])
        return cls(np.where(blocks, start_mw[lot], np.inf), np.where(blocks, lot_mw[lot], 1.0))

    @property
    def edges_mw(self) -> Floats:
        """The MW taken when each lot is first touched, and when the last is gone."""
        queued = np.isfinite(self.start_mw)
        return np.unique(np.append(self.start_mw[queued], (self.start_mw + self.lot_mw)[queued].max(initial=0)))

    def shares_left(self, removed_mw: Floats, blocks: Ints | slice = slice(None)) -> Floats:
        """The share of each block that is still offered, with one row for each `removed_mw`."""
        left = 1 - (removed_mw[:, None] - self.start_mw[blocks]) / self.lot_mw[blocks]
        return np.where(left > 1e-12, np.minimum(left, 1), 0.0)

    def taken_mw(self, removed_mw: Floats, blocks: Ints, sizes_mw: Floats) -> Floats:
        """How much of each `removed_mw` comes from these blocks."""
        edges = self.edges_mw
        by_lot = np.bincount(np.searchsorted(edges, self.start_mw[blocks]), sizes_mw, len(edges) + 1)
        return np.asarray(np.interp(removed_mw, edges, np.concatenate([[0.0], np.cumsum(by_lot[: len(edges) - 1])])))


@dataclass(frozen=True)
class Shifts:
    """Draws: MW added to the system at $0, MW removed along `queue`, and how far the system's curve moves right."""

    queue: Queue
    added_mw: Floats
    removed_mw: Floats
    demand_mw: Floats

    def __len__(self) -> int:
        return len(self.added_mw)

    def __getitem__(self, draws: Ints | slice) -> Shifts:
        return Shifts(self.queue, self.added_mw[draws], self.removed_mw[draws], self.demand_mw[draws])

    def extremes(self) -> Shifts:
        """Two draws: one as slack as any of these, and one as tight. Every draw's prices lie between theirs."""
        return Shifts(
            self.queue,
            np.array([self.added_mw.max(), self.added_mw.min()]),
            np.array([self.removed_mw.min(), self.removed_mw.max()]),
            np.array([self.demand_mw.min(), self.demand_mw.max()]),
        )

    def auction(self, book: Book, draw: int) -> Auction:
        """One draw as an auction of its own, with its offers in the book's order and then the added one."""
        shares = self.queue.shares_left(self.removed_mw[[draw]])[0].tolist()
        offers = [_cut(offer, share) for offer, share in zip(book.offers, shares, strict=True)]
        if self.added_mw[draw] > 0:
            name = "supply shift"
            while name in book.stacks:
                name += "'"
            offers.append(Offer(resource=name, mw=self.added_mw[draw], price=0))
        return with_demand_moved(replace(book.auction, offers=offers), float(self.demand_mw[draw]))


def with_demand_moved(auction: Auction, right_mw: float) -> Auction:
    """The auction with its system curve, or its requirement, moved right."""
    return replace(
        auction,
        demand=None if auction.demand is None else _moved(auction.demand, right_mw),
        requirement_mw=None if auction.requirement_mw is None else max(auction.requirement_mw + right_mw, 0),
    )


def _cut(offer: Offer, share: float) -> Offer:
    if share == 1:
        return offer
    return replace(offer, mw=offer.mw * share, min_mw=min(offer.min_mw, offer.mw * share))


def _moved(curve: DemandCurve, right_mw: float) -> DemandCurve:
    """The curve moved right. What a move to the left takes below 0 MW is lost."""
    points = [(mw + right_mw, price) for mw, price in zip(curve.mw, curve.price, strict=True) if mw + right_mw > 0]
    if len(points) < len(curve.mw):
        highest = points[0][1] if points else 0.0
        points.insert(0, (0.0, max(curve.price_at(-right_mw), highest)))
    return DemandCurve(mw=[mw for mw, _ in points], price=[price for _, price in points])
