"""An auction as a tree of places, each with its own stack of offers: the form in which a merit order is exact."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from auction._book import SAME_PRICE, Book, Bools, Ints, Node
from auction._lines import Lines, count_below, pick
from auction._shifts import Shifts
from auction.curves import DemandCurve, Floats

FAR_MW = 1e18  # Stands for a curve's endless reach. It is only ever at the end of a shelf, so it costs no precision.


@dataclass(frozen=True)
class Place:
    """A node of the book. A group hangs from the one zone that holds its offers, like an adder zone.

    Attributes
    ----------
    demand : Lines
        Its curve, as minus the MW demanded against price, so that it rises.
    blocks : array of int
        Its own blocks that may clear, cheapest first.
    """

    node: Node
    parent: int
    children: tuple[int, ...]
    curve: DemandCurve
    demand: Lines
    blocks: Ints

    @property
    def adds(self) -> bool:
        """Whether its curve adds to its parent's price."""
        return self.node.kind in ("adder", "group")

    def demanded_mw(self, price: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """The least and the most MW at which the curve pays `price`. Within `noise` of a corner's price is at it."""
        price = snapped(price, self.demand.x[0], noise)
        return -self.demand.at(price, top=True), -self.demand.at(price)


@dataclass(frozen=True)
class Stack:
    """A place's own offers in each draw: MW that are sure to clear, and then the blocks that are in doubt."""

    price: Floats  # of each block in doubt
    sure_mw: Floats  # by draw
    before_mw: Floats  # by draw, or one row for all: MW in doubt before each block, and after the last

    def supply(self, sure_mw: Floats | float) -> Lines:
        """MW against price, on top of `sure_mw`."""
        mw = np.repeat(self.before_mw, 2, axis=1) + np.reshape(sure_mw, (-1, 1))
        if not len(self.price):
            return Lines.through(np.zeros(2), mw)
        return Lines.through(np.repeat(self.price, 2), mw[:, 1:-1])

    def offered_mw(self, price: Floats, side: int, noise: Floats) -> Floats:
        """MW offered below `price` if `side` is -1, and up to it if 1."""
        blocks = np.searchsorted(self.price, price + side * noise)
        return self.sure_mw + pick(self.before_mw, blocks[:, None])[:, 0]

    def dearest(self, mw: Floats, noise_mw: float) -> Floats:
        """The price of the dearest block in doubt that clears with `mw`, or minus infinity."""
        touched = count_below(self.before_mw[:, :-1], mw - self.sure_mw - noise_mw)
        return np.append(-math.inf, self.price)[touched]


@dataclass(frozen=True)
class Tree:
    """Places in the book's order, so parents come first. `place` is each block's innermost."""

    book: Book
    places: tuple[Place, ...]
    place: Ints

    def noise(self, price: Floats) -> Floats:
        """How far from `price` another is still tied with it."""
        return SAME_PRICE * (np.abs(price) + 10 * self.book.price_unit)

    def stacks(self, shifts: Shifts, windows: Floats | None = None) -> list[Stack]:
        """Each place's stack. Given a lowest and a highest price for each, only the blocks between are in doubt."""
        book, stacks = self.book, []
        for n, place in enumerate(self.places):
            low, high = (-math.inf, math.inf) if windows is None else windows[n]
            price = book.price[place.blocks]
            is_sure = book.assured[place.blocks] | (price < low - 3 * self.noise(price))
            sure, in_doubt = place.blocks[is_sure], place.blocks[~is_sure & (price <= high + 3 * self.noise(price))]
            sure_mw = book.mw[sure].sum() - shifts.queue.taken_mw(shifts.removed_mw, sure, book.mw[sure])
            if n == 0:
                sure_mw += shifts.added_mw
            shares = shifts.queue.shares_left(shifts.extremes().removed_mw, in_doubt)
            shares = (
                shares[:1] if (shares[0] == shares[1]).all() else shifts.queue.shares_left(shifts.removed_mw, in_doubt)
            )
            before_mw = np.cumsum(np.column_stack([np.zeros(len(shares)), shares * book.mw[in_doubt]]), axis=1)
            stacks.append(Stack(book.price[in_doubt], np.maximum(sure_mw, 0), before_mw))
        return stacks


def tree_of(book: Book) -> Tree | None:
    """The auction as a tree, or None if its rules go beyond what a merit order can do."""
    parents = [node.parent for node in book.nodes]
    pool_place = book.pool_zone.copy()
    for g in np.flatnonzero(book.is_group):
        pools = np.flatnonzero(book.member[g])
        if len(set(book.pool_zone[pools])) > 1 or (pool_place[pools] != book.pool_zone[pools]).any():
            return None  # It spans zones, or overlaps another group.
        pool_place[pools] = g
        parents[g] = int(book.pool_zone[pools[0]]) if len(pools) else 0
    if book.is_local.any() and _upsets_local_zones(book):
        return None
    assured_lumps_limited = book.assured & book.lumpy & book.inside(book.supply_mw > book.limit_mw)
    if assured_lumps_limited.any() or (book.totals(book.mw * book.assured) > book.limit_mw).any():
        return None  # Offers that no price may turn away might have to be rationed.

    place, by_price = pool_place[book.pool], np.argsort(book.price, kind="stable")
    by_price = by_price[(book.eligible & (book.mw > 0))[by_price]]
    places = []
    for n, node in enumerate(book.nodes):
        children = tuple(child for child, parent in enumerate(parents) if parent == n)
        own = Place(node, parents[n], children, node.curve, _demand(node.curve), by_price[place[by_price] == n])
        places.append(own)
    if book.auction.requirement_mw is not None and book.auction.price_cap is None:
        mw, reach = book.auction.requirement_mw, book.price_reach
        at_any_price = DemandCurve(mw=[mw, mw, math.inf], price=[reach, book.floor, book.floor])
        places[0] = replace(places[0], demand=_demand(at_any_price))
    return Tree(book, tuple(places), place)


def lumps_in_doubt(book: Book) -> Bools:
    """The blocks with a minimum that may or may not clear."""
    return np.asarray((book.min_mw > 0) & book.eligible & ~book.assured)


def snapped(values: Floats, marks: Floats, noise: Floats | float) -> Floats:
    """Each value, or the nearest of the rising `marks` if that is within `noise` of it."""
    nearest = marks[np.searchsorted((marks[:-1] + marks[1:]) / 2, values)]
    return np.where(np.abs(nearest - values) <= noise, nearest, values)


def _upsets_local_zones(book: Book) -> bool:
    """Whether something could keep a local zone from buying its own crossing."""
    return bool(book.is_group.any() or np.isfinite(book.limit_mw).any() or (book.lumpy & ~book.assured).any())


def _demand(curve: DemandCurve) -> Lines:
    mw, price = curve.outline()
    mw, price = np.concatenate([[-FAR_MW], mw, [FAR_MW]]), np.concatenate([price[:1], price, price[-1:]])
    return Lines.through(price[::-1], -mw[::-1])
