"""Rules for offers that are tied, so that neither the solver nor the order of rows decides."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from auction._book import Book, Bools, Ints
from auction._highs import Columns, Minimum, Rows, minimise
from auction.curves import Floats
from auction.errors import SolverError

_MOST_SPANS = 2000


@dataclass(frozen=True)
class Tie:
    """Blocks that may trade MW at no loss of surplus.

    Attributes
    ----------
    tied, lower, upper : by block
        Whether it takes part, and the range of its award.
    signature : by block
        Above 0 for a block in a user's constraint, which shares only with those of the same signature.
    ranges : by node
        The least and the most that its total may be.
    """

    tied: Bools
    lower: Floats
    upper: Floats
    signature: Ints
    ranges: Floats


@dataclass(frozen=True)
class _Lots:
    """Tied blocks that are alike to every node, summed. The rest counts `mw_unit`s, as changes from `now`."""

    of_block: Ints
    member: Floats  # node × lot
    now: Floats
    size: Floats
    low: Floats
    high: Floats
    down: Floats  # by node
    up: Floats


def share_tie(book: Book, mw: Floats, tie: Tie, size: Floats | None = None) -> Floats:
    """Clear as much of the tied blocks as the nodes allow, at shares of their `size` as equal as they allow."""
    size = book.mw if size is None else size
    if not tie.tied.any():
        return mw
    blocks, lots = np.flatnonzero(tie.tied), _lots(book, mw, tie, size)
    shared, change = mw.copy(), _fill_evenly(lots)
    for k, amount in enumerate((lots.now + change) * book.mw_unit):
        own = blocks[lots.of_block == k]
        shared[own] = _pro_rata(amount, size[own], tie.lower[own], tie.upper[own])
    return shared


def favouring(book: Book, mw: Floats, tie: Tie, first_mw: Floats) -> Floats:
    """Share again what a tie has cleared: first toward `first_mw`, pro rata, and only then the rest of each block."""
    tie, first_mw = _holding_total(book, mw, tie), np.clip(first_mw, tie.lower, tie.upper)
    mw, has_more = _most_of(book, mw, tie, first_mw)
    mw = share_tie(book, mw, replace(tie, tied=tie.tied & ~has_more & (first_mw > 0), upper=first_mw), first_mw)

    held_mw = np.minimum(first_mw, mw)
    rest = replace(
        tie,
        tied=tie.tied & (mw >= first_mw - book.fine_mw) & (tie.upper > held_mw),
        lower=np.zeros(len(mw)),
        upper=tie.upper - held_mw,
        ranges=tie.ranges - book.totals(held_mw)[:, None],
    )
    return held_mw + share_tie(book, mw - held_mw, rest, rest.upper)


def _most_of(book: Book, mw: Floats, tie: Tie, first_mw: Floats) -> tuple[Floats, Bools]:
    """Awards that hold as much of `first_mw` as the nodes allow, and the blocks whose lots then hold more than that."""
    lots, blocks = _lots(book, mw, tie, book.mw), np.flatnonzero(tie.tied)
    wanted = np.bincount(lots.of_block, first_mw[blocks]) / book.mw_unit - lots.now
    count = len(wanted)
    found = _solved(  # The variables are each lot's change, and the part of that which is wanted.
        Columns(np.repeat([0.0, -1.0], count), np.tile(lots.low, 2), np.append(lots.high, wanted)),
        np.block([[lots.member, np.zeros_like(lots.member)], [np.eye(count), -np.eye(count)]]),
        np.append(lots.down, np.zeros(count)),
        np.append(lots.up, np.full(count, np.inf)),
    )
    mw, has_more = mw.copy(), np.zeros(len(mw), bool)
    for k, amount in enumerate((lots.now + found.x[:count]) * book.mw_unit):
        own = blocks[lots.of_block == k]
        has_more[own] = amount > first_mw[own].sum() + book.fine_mw
        lower, upper = (first_mw, tie.upper) if has_more[own[0]] else (tie.lower, first_mw)
        mw[own] = _pro_rata(amount, book.mw[own], lower[own], upper[own])
    return mw, has_more


def keeping_minimums(book: Book, mw: Floats, tie: Tie) -> Floats:
    """Where lumps may be cut, share a tie so as to cut few: each one cut must be paid for its whole minimum.

    Those that fit are taken in name order. The others are left out, the largest first, as far as the rest can stand in.
    """
    lumps = np.flatnonzero(tie.tied & (book.min_mw > tie.lower))
    if not ((mw[lumps] > 0) & (mw[lumps] < book.min_mw[lumps])).any():
        return mw
    tie, left = _holding_total(book, mw, tie), []
    for b in lumps:
        lower = tie.lower.copy()
        lower[b] = book.min_mw[b]
        if _is_possible(book, mw, taken := replace(tie, lower=lower)):
            tie = taken
        else:
            left.append(b)
    for b in sorted(left, key=lambda b: (-book.min_mw[b], -b)):
        upper = tie.upper.copy()
        upper[b] = tie.lower[b]
        if _is_possible(book, mw, dropped := replace(tie, upper=upper)):
            tie = dropped
    return share_tie(book, mw, tie)


def _holding_total(book: Book, mw: Floats, tie: Tie) -> Tie:
    ranges = tie.ranges.copy()
    ranges[0] = book.totals(mw)[0]
    return replace(tie, ranges=ranges)


def _lots(book: Book, mw: Floats, tie: Tie, size: Floats) -> _Lots:
    blocks, pools, unit = np.flatnonzero(tie.tied), book.member.shape[1], book.mw_unit
    keys, lot = np.unique(book.pool[blocks] + pools * tie.signature[blocks], return_inverse=True)
    now, low, high, size = (np.bincount(lot, values[blocks]) / unit for values in (mw, tie.lower, tie.upper, size))
    low, high, is_constrained, totals = low - now, high - now, keys >= pools, book.totals(mw)
    return _Lots(
        of_block=lot,
        member=book.member[:, keys % pools],
        now=now,
        size=size,
        low=np.where(is_constrained, np.maximum(low, 0), low),
        high=np.where(is_constrained, np.minimum(high, 0), high),
        down=np.minimum(tie.ranges[:, 0] - totals, 0) / unit,
        up=np.maximum(tie.ranges[:, 1] - totals, 0) / unit,
    )


def _is_possible(book: Book, mw: Floats, tie: Tie) -> bool:
    lots = _lots(book, mw, tie, book.mw)
    columns = Columns(np.zeros(len(lots.now)), lots.low, lots.high)
    return minimise(columns, Rows.dense(lots.member, lots.down, lots.up)) is not None


def _fill_evenly(lots: _Lots) -> Floats:
    """The change in each lot: first the greatest total, then the least share as high as it goes, and so on."""
    count, largest = len(lots.size), lots.size.max()
    if count == 1:
        return np.asarray(np.minimum(lots.high, lots.up[lots.member[:, 0] > 0].min()))
    change = _solved(Columns(-np.ones(count), lots.low, lots.high), lots.member, lots.down, lots.up).x
    down = np.append(change.sum(), lots.down[1:])
    low, rising = lots.low.copy(), lots.high > lots.low
    while rising.any():
        # The last variable is the least share of the lots still rising, as MW of the largest.
        found = _solved(
            Columns(np.append(np.zeros(count), -1), np.append(low, 0), np.append(lots.high, largest)),
            np.block(
                [[lots.member, np.zeros((len(down), 1))], [np.eye(count)[rising], -lots.size[rising, None] / largest]]
            ),
            np.append(down, -lots.now[rising]),
            np.append(lots.up, np.full(rising.sum(), np.inf)),
        )
        change, pressed = found.x[:-1], found.duals[len(down) :] > 1e-9
        held = np.flatnonzero(rising)[pressed if pressed.any() else slice(None)]
        low[held], rising[held] = np.clip(change[held], low[held], lots.high[held]), False
    return change


def _solved(columns: Columns, matrix: Floats, lower: Floats, upper: Floats) -> Minimum:
    found = minimise(columns, Rows.dense(matrix, lower, upper), tight=False)
    if found is None:
        raise SolverError("tied offers could not be shared.")
    return found


def _pro_rata(amount: float, size: Floats, low: Floats, high: Floats) -> Floats:
    """One share of each block's size, held within its bounds, that adds up to `amount`."""
    shares = np.unique(np.concatenate([low / size, high / size]))
    totals = [np.clip(share * size, low, high).sum() for share in shares]
    mw: Floats = np.clip(np.interp(amount, totals, shares) * size, low, high)
    return mw


def order_lumpy_ties(book: Book, mw: Floats, accepted: Bools, free: Bools) -> Bools:
    """Among lumpy blocks of one pool and price, accept those first by name that still add up to the same MW."""
    accepted, ranks = accepted.copy(), book.price_ranks
    free = free & book.eligible
    for stack in book.stacks.values():
        if len(stack) > 1 and book.lumpy[stack].any():
            free[stack] = False  # Such a block is bound to its resource's others.
    for pool, rank in {(book.pool[b], ranks[b]) for b in np.flatnonzero(book.lumpy & free)}:
        peers = free & (book.pool == pool) & (ranks == rank)
        lumps, wanted = np.flatnonzero(peers & book.lumpy), mw[peers].sum()
        reachable = [np.array([[0.0, book.mw[peers & ~book.lumpy].sum()]])]  # by the blocks after each lump
        for b in lumps[:0:-1]:
            if len(reachable[0]) <= _MOST_SPANS:
                with_it = reachable[0] + [book.min_mw[b], book.mw[b]]
                reachable.insert(0, _merged(np.vstack([reachable[0], with_it]), book.tiny_mw * 1e-4))
        if len(reachable) < len(lumps):
            continue
        low = high = 0.0
        for b, spans in zip(lumps, reachable, strict=True):
            least, most = spans[:, 0] + low + book.min_mw[b], spans[:, 1] + high + book.mw[b]
            accepted[b] = ((least <= wanted + book.tiny_mw * 1e-4) & (wanted - book.tiny_mw * 1e-2 <= most)).any()
            low, high = low + accepted[b] * book.min_mw[b], high + accepted[b] * book.mw[b]
    return accepted


def _merged(spans: Floats, slack: float) -> Floats:
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    reach = np.maximum.accumulate(spans[:, 1])
    starts = np.flatnonzero(np.append(True, spans[1:, 0] > reach[:-1] + slack))
    return np.column_stack([spans[starts, 0], np.maximum.reduceat(spans[:, 1], starts)])
