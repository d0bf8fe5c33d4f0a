"""Who pays whom, why each block cleared or did not, and the checks that a result must pass."""

from __future__ import annotations

import numpy as np

from auction._allocate import Allocation
from auction._book import Book, Bools
from auction.curves import Floats
from auction.errors import SolverError

# A resource takes the first of these that any of its blocks has.
REASONS = ("rejected as lumpy", "constrained", "made whole", "tied", "marginal", "in the money", "out of the money")


def _margin(book: Book, price: Floats) -> Floats:
    """What each block would earn over its offer, with noise taken as zero."""
    margin = price - book.price
    return np.where(np.abs(margin) <= 1e-6 * (np.abs(price) + book.price_unit), 0.0, margin)


def make_whole(book: Book, mw: Floats, price: Floats) -> Floats:
    """Side payments by block, in price × MW."""
    return np.maximum(-_margin(book, price), 0) * mw


def rejected_in_the_money(book: Book, mw: Floats, price: Floats) -> Bools:
    return np.asarray((_margin(book, price) > 0) & (mw < book.mw - book.tiny_mw))


def reasons(book: Book, allocation: Allocation, price: Floats) -> list[int]:
    """Each block's place in `REASONS`."""
    mw, margin, ranks = allocation.mw, _margin(book, price), book.price_ranks()
    rejected, full = rejected_in_the_money(book, mw, price), mw >= book.mw
    at_margin = (margin == 0) & (book.mw > 0) & ~(full & (book.price == 0))
    tied = np.zeros(len(mw), bool)
    for rank in np.unique(ranks[at_margin & ~full]):
        peers = at_margin & (ranks == rank)
        tied |= peers & (len({book.offers[b].resource for b in np.flatnonzero(peers)}) > 1) & mw[peers].any()
    conditions = [
        (rejected & ~allocation.constrained & book.lumpy.any()) | (at_margin & book.lumpy & (mw == 0)),
        rejected,
        (mw > 0) & (margin < 0),
        tied,
        at_margin & (mw > 0),
        (mw > 0) | (margin > 0),
    ]
    return [int(code) for code in np.select(conditions, range(len(conditions)), len(conditions))]


def load_and_rent(book: Book, mw: Floats, node_price: Floats, price: Floats) -> tuple[float, float]:
    """What load pays before make-whole, and congestion rent, in price × MW.

    Load pays the system price on all that clears. A zone with a higher price than its parent's pays the difference
    on what cleared there and on its imports, and the part on imports is rent. Where a zone or group is paid less
    than its surroundings, load does not see the discount: that too is rent.
    """
    totals = book.totals(mw)
    load, rent = node_price[0] * totals[0], 0.0
    for n, node in enumerate(book.nodes):
        if node.kind in ("adder", "local"):
            premium, imports_mw = node_price[n] - node_price[node.parent], book.auction.zones[node.name].import_limit_mw
            load += max(premium, 0) * (totals[n] + imports_mw)
            rent += max(premium, 0) * imports_mw + max(-premium, 0) * totals[n]
    premiums = (price - node_price[book.pool_zone[book.pool]]) * mw
    return float(load + premiums.clip(0).sum()), float(rent - premiums.clip(None, 0).sum())


def check(book: Book, allocation: Allocation, price: Floats, unbalanced: float) -> None:
    """Raise unless the awards are feasible, the prices fit them, and the money balances."""
    mw, slack_mw, totals = allocation.mw, 10 * book.tiny_mw, book.totals(allocation.mw)
    rigid = book.lumpy.any() or allocation.constrained.any()
    faults = {
        "a number is not finite": not (np.isfinite(mw).all() and np.isfinite(price).all()),
        "a block clears outside its size": ((mw < 0) | (mw > book.mw)).any(),
        "a block clears below its minimum": ((mw > 0) & (mw < book.min_mw - slack_mw)).any(),
        "a block clears before a cheaper one of its resource": any(
            mw[b] > slack_mw and mw[a] < book.mw[a] - slack_mw for a, b in book.precedence()
        ),
        "a limit is exceeded": (totals > book.limit_mw + slack_mw).any(),
        "a zone buys less than it must": (totals < allocation.least_mw - slack_mw).any(),
        "an accepted offer is above its price": make_whole(book, mw, price).any()
        and not (rigid and book.auction.pricing == "make-whole"),
        "an offer in the money is rejected": rejected_in_the_money(book, mw, price).any() and not rigid,
        "the settlement does not balance": abs(unbalanced)
        > 1e-9 * (float(price @ mw) + 1e6 * book.mw_unit * book.price_unit),
    }
    for fault, found in faults.items():
        if found:
            raise SolverError(f"the clearing failed its own check: {fault}. No result is returned.")
