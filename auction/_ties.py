"""Rules for offers that are tied, so that neither the solver nor the order of rows decides."""

from __future__ import annotations

import numpy as np

from auction._book import Book, Bools, Ints
from auction.curves import Floats
from auction.errors import SolverError

_MOST_SPANS = 2000


def share_ties(
    book: Book, mw: Floats, bounds: tuple[Floats, Floats], tied: Bools, ranges: Floats, signature: Ints
) -> Floats:
    """Clear as much of the `tied` blocks as the nodes' `ranges` allow, at shares as equal as they allow.

    Blocks with a `signature` are in a user's constraint. They share only with blocks of the same signature.
    """
    blocks = np.flatnonzero(tied)
    if not len(blocks):
        return mw
    keys, lot = np.unique(np.column_stack([book.pool[blocks], signature[blocks]]), axis=0, return_inverse=True)
    lot = lot.reshape(-1)
    now, low, high, size = (np.bincount(lot, values[blocks]) for values in (mw, *bounds, book.mw))
    low, high = np.where(keys[:, 1] > 0, now, low), np.where(keys[:, 1] > 0, now, high)
    member, totals = book.member[:, keys[:, 0]], book.totals(mw)
    down, up = np.minimum(ranges[:, 0] - totals, 0), np.maximum(ranges[:, 1] - totals, 0)
    if len(keys) == 1:
        amounts = np.minimum(high, now + up[member[:, 0] > 0].min())
    else:
        unit = book.mw_unit
        amounts = now + unit * _fill_evenly(
            member, down / unit, up / unit, *(x / unit for x in (low - now, high - now, now, size))
        )
    shared = mw.copy()
    for k, amount in enumerate(amounts):
        own = blocks[lot == k]
        shared[own] = _pro_rata(amount, book.mw[own], bounds[0][own], bounds[1][own])
    return shared


def _fill_evenly(
    member: Floats, down: Floats, up: Floats, low: Floats, high: Floats, now: Floats, size: Floats
) -> Floats:
    """The change in each lot: first the greatest total, then the least share as high as it goes, and so on."""
    from scipy.optimize import linprog

    lots = len(size)
    rows, room = np.vstack([member, -member, -np.ones(lots)]), np.concatenate([np.minimum(up, 1e15), -down, [0.0]])

    def solve(cost: Floats, matrix: Floats, limits: Floats, bounds: list[tuple[float, float]]) -> tuple[Floats, Floats]:
        result = linprog(cost, A_ub=matrix, b_ub=limits, bounds=bounds, options={"presolve": False})
        if result.x is None:
            raise SolverError(f"tied offers could not be shared: {result.message}")
        return result.x, result.ineqlin.marginals

    change, _ = solve(-np.ones(lots), rows, room, list(zip(low, high, strict=True)))
    room[-1], low, rising = -change.sum(), low.copy(), high > low
    while rising.any():
        matrix = np.block([[rows, np.zeros((len(rows), 1))], [-np.eye(lots)[rising], size[rising, None] / size.max()]])
        bounds = [*zip(low, high, strict=True), (0.0, float(size.max()))]
        found, duals = solve(np.append(np.zeros(lots), -1), matrix, np.append(room, now[rising]), bounds)
        change, pressed = found[:-1], duals[len(rows) :] < -1e-9
        held = np.flatnonzero(rising)[pressed if pressed.any() else slice(None)]
        low[held], rising[held] = np.clip(change[held], low[held], high[held]), False
    return np.asarray(change)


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
