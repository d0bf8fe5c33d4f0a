"""Who pays whom, why each block cleared or did not, and the checks that a result must pass."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from auction._book import Book, Bools, Ints
from auction.curves import Floats
from auction.errors import SolverError

# A resource takes the first of these that any of its blocks has.
REASONS = ("rejected as lumpy", "constrained", "made whole", "tied", "marginal", "in the money", "out of the money")


@dataclass(frozen=True)
class Settlement:
    """Awards and money, by block unless named otherwise. Money is in price × MW."""

    mw: Floats
    committed_mw: Floats
    price: Floats
    node_price: Floats
    make_whole: Floats
    load: float  # before make-whole
    rent: float


def settle(book: Book, mw: Floats, node_price: Floats, price: Floats) -> Settlement:
    """Work out the payments. Make-whole covers an offer above its price, and the uncleared part of a minimum."""
    is_cut = book.rule.cuts_lumps & (mw > book.tiny_mw) & (mw < book.min_mw - book.tiny_mw)
    committed_mw = np.where(is_cut, book.min_mw, mw)
    make_whole = np.maximum(-_margin(book, price), 0) * committed_mw + price * (committed_mw - mw)
    return Settlement(mw, committed_mw, price, node_price, make_whole, *_load_and_rent(book, mw, node_price, price))


def rejected_in_the_money(book: Book, mw: Floats, price: Floats) -> Bools:
    return np.asarray((_margin(book, price) > 0) & (mw < book.mw - book.tiny_mw))


def find_reasons(book: Book, settled: Settlement, constrained: Bools) -> Ints:
    """Each block's place in `REASONS`."""
    mw, margin, ranks = settled.mw, _margin(book, settled.price), book.price_ranks
    rejected, full = rejected_in_the_money(book, mw, settled.price), mw >= book.mw
    at_margin = (margin == 0) & (book.mw > 0) & ~(full & (book.price == 0))
    tied = np.zeros(len(mw), bool)
    for rank in np.unique(ranks[at_margin & ~full]):
        peers = at_margin & (ranks == rank)
        tied |= peers & (len({book.offers[b].resource for b in np.flatnonzero(peers)}) > 1) & mw[peers].any()
    kept_out = constrained | _stopped_by_a_limit(book, mw)
    conditions = [
        (rejected & ~kept_out & book.lumpy.any()) | (at_margin & book.lumpy & (mw == 0)),
        rejected,
        ((mw > 0) & (margin < 0)) | (settled.committed_mw > mw),
        tied,
        at_margin & (mw > 0),
        (mw > 0) | (margin > 0),
    ]
    return np.select(conditions, range(len(conditions)), len(conditions)).astype(np.int64)


def find_fault(book: Book, settled: Settlement, least_mw: Floats, constrained: Bools) -> str | None:
    """None if the awards are feasible, the prices fit them, and the money balances."""
    mw, price, slack_mw, totals = settled.mw, settled.price, 10 * book.tiny_mw, book.totals(settled.mw)
    rigid = book.lumpy.any() or constrained.any()
    underpaid = (mw > 0) & (_margin(book, price) < 0)
    passed_over = rejected_in_the_money(book, mw, price) & ~_stopped_by_a_limit(book, mw)
    paid = float(price @ mw)
    faults = {
        "a number is not finite": not (np.isfinite(mw).all() and np.isfinite(price).all()),
        "a block clears outside its size": ((mw < 0) | (mw > book.mw)).any(),
        "a block clears below its minimum": (book.lumpy & (mw > 0) & (mw < book.min_mw - slack_mw)).any(),
        "a block clears before a cheaper one of its resource": any(
            mw[b] > slack_mw and mw[a] < book.mw[a] - slack_mw for a, b in book.precedence
        ),
        "a limit is exceeded": (totals > book.limit_mw + slack_mw).any(),
        "a zone buys less than it must": (totals < least_mw - slack_mw).any(),
        "an accepted offer is above its price": underpaid.any() and (book.rule.lifts_price or not rigid),
        "an offer in the money is rejected": passed_over.any() and not rigid,
        "the settlement does not balance": abs(settled.load - settled.rent - paid)
        > 1e-9 * (paid + 1e6 * book.mw_unit * book.price_unit),
    }
    return next((fault for fault, found in faults.items() if found), None)


def failed_check(book: Book, fault: str) -> SolverError:
    message, largest = f"the clearing failed its own check: {fault}. No result is returned.", int(book.mw.argmax())
    if book.mw[largest] > 1e4 * (book.mw.sum() - book.mw[largest]) > 0:
        name, mw = book.offers[largest].resource, book.mw[largest]
        message += f" Beside the {mw:g} MW of {name!r}, the other offers are too small to tell apart. Check its size."
    return SolverError(message)


def _margin(book: Book, price: Floats) -> Floats:
    """What each block would earn over its offer, with noise taken as zero."""
    margin = price - book.price
    return np.where(np.abs(margin) <= 1e-6 * (np.abs(price) + book.price_unit), 0.0, margin)


def _stopped_by_a_limit(book: Book, mw: Floats) -> Bools:
    """Blocks under the floor that are behind a full limit, where no price may fall to turn them away."""
    behind_a_full_limit = book.inside(book.totals(mw) >= book.limit_mw - book.tiny_mw)
    return np.asarray(book.assured & behind_a_full_limit & (book.floor > 0))


def _load_and_rent(book: Book, mw: Floats, node_price: Floats, price: Floats) -> tuple[float, float]:
    """What load pays before make-whole, and congestion rent.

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
