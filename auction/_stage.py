"""One stage of a clearing: the awards against given curves. Find the best, share ties, and clear what is assured."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from auction._book import SAME_PRICE, Book, Bools
from auction._crossing import Setup, find_best, worth
from auction._program import Duties, Solution, block_ranges
from auction._staircase import Staircase
from auction._ties import Tie, favouring, keeping_minimums, share_tie
from auction.curves import Floats


@dataclass(frozen=True)
class Stage:
    """A stage's result.

    Attributes
    ----------
    mw, lower, upper : by block
        The awards, and the range in which each was free to move once lumps were decided.
    duties : Duties
        Those given, and any that the stage added.
    crossing : Solution
        The last LP's answer, before ties were shared.
    bound : float
        A bound on the surplus.
    """

    mw: Floats
    lower: Floats
    upper: Floats
    duties: Duties
    crossing: Solution
    bound: float


def clear_stage(
    setup: Setup, curves: Sequence[Staircase], duties: Duties, guess_mw: Floats, assured: Bools | None = None
) -> Stage:
    """Clear against one curve for each node.

    `guess_mw` is where to start looking for their totals. The `assured` blocks, by default all at the floor or below,
    clear unless a limit stops them.
    """
    book = setup.book
    while True:
        best = find_best(setup, curves, duties, guess_mw)
        stage = Stage(best.crossing.mw, *block_ranges(book, duties, best.accepted), duties, best.crossing, best.bound)
        stage = _with_ties_shared(setup, curves, stage)
        more = _with_assured_offers(setup, stage, book.assured if assured is None else assured)
        if more is None:
            return stage
        duties, guess_mw = more, best.crossing.totals_mw


def _with_ties_shared(setup: Setup, curves: Sequence[Staircase], stage: Stage) -> Stage:
    """Share out the blocks that ask just what they are worth, so that the solver's own choice does not decide."""
    book, signature = setup.book, setup.touched.signature
    mw = _snapped(book, stage.mw, stage)
    tied = book.same_price(book.price, worth(book, stage.crossing))
    if signature.any():  # Blocks in a user's constraint have no known worth. Those alike and partly cleared are tied.
        signature = np.where(signature > 0, signature * len(signature) + book.price_ranks, 0)
        partly_cleared = np.intersect1d(signature[mw > stage.lower], signature[mw < stage.upper])
        tied |= np.isin(signature, partly_cleared) & (signature > 0)
    tied &= stage.upper > stage.lower
    if not tied.any():
        return replace(stage, mw=mw)

    tie = Tie(tied, stage.lower, stage.upper, signature, _indifferent_ranges(setup, curves, stage, book.totals(mw)))
    mw = share_tie(book, mw, tie)
    if setup.first_mw[tied].any():
        mw = favouring(book, mw, tie, setup.first_mw)
    if book.rule.cuts_lumps:
        mw = keeping_minimums(book, mw, tie)
    return replace(stage, mw=_snapped(book, mw, stage))


def _indifferent_ranges(setup: Setup, curves: Sequence[Staircase], stage: Stage, totals: Floats) -> Floats:
    """For each node, the least and most MW between which surplus is the same: a shelf of its curve, or one point."""
    book, values, margins = setup.book, stage.crossing.values, stage.crossing.margins
    ranges = np.column_stack([totals, totals])
    for n, (node, curve) in enumerate(zip(book.nodes, curves, strict=True)):
        noise = SAME_PRICE * (abs(margins[n]) + 10 * book.price_unit)
        own_value = values[n] - (values[node.parent] if node.kind in ("adder", "local") else 0)
        is_free = not setup.touched.pinned[n] and abs(own_value - margins[n]) <= noise + SAME_PRICE * abs(values[n])
        if is_free and (shelf := curve.shelf(margins[n], noise)):
            ranges[n] = shelf
    return np.clip(ranges, stage.duties.node_mw[:, None], book.limit_mw[:, None])


def _with_assured_offers(setup: Setup, stage: Stage, assured: Bools) -> Duties | None:
    """A negative adder can make an offer at the floor worth less than it asks. It clears all the same.

    Return duties that hold such offers, cheapest first as far as limits allow, or None if none was left out.
    """
    book, mw = setup.book, stage.mw
    left_out = assured & ~setup.touched.blocks & book.eligible & (mw < book.mw)
    room = np.column_stack([stage.duties.node_mw, book.limit_mw])
    for rank in np.unique(book.price_ranks[left_out]):
        has_room = ~book.inside(book.totals(mw) >= book.limit_mw - book.fine_mw)
        next_in_line = left_out & has_room & (book.price_ranks == rank)
        mw = share_tie(book, mw, Tie(next_in_line & (mw < stage.upper), mw, stage.upper, setup.touched.signature, room))
        mw = _with_lumps_that_fit(book, mw, next_in_line & book.lumpy & (mw == 0))
    if (mw - stage.mw).sum() <= book.tiny_mw:
        return None
    return replace(stage.duties, block_mw=np.where(mw > stage.mw, mw, stage.duties.block_mw))


def _with_lumps_that_fit(book: Book, mw: Floats, lumps: Bools) -> Floats:
    """Accept these in name order, where the limits have room and the resource's cheaper blocks have cleared."""
    mw = mw.copy()
    for b in np.flatnonzero(lumps):
        room_mw = (book.limit_mw - book.totals(mw))[book.member[:, book.pool[b]] > 0].min()
        waits = any(mw[cheaper] < book.mw[cheaper] for cheaper, dearer in book.precedence if dearer == b)
        if room_mw >= book.min_mw[b] and not waits:
            mw[b] = min(book.mw[b], room_mw)
    return mw


def _snapped(book: Book, mw: Floats, stage: Stage) -> Floats:
    """Put an award that is within rounding of an end of its range exactly there."""
    noise_mw = book.fine_mw / 50
    at_top = mw >= stage.upper - np.minimum(noise_mw, (stage.upper - stage.lower) / 2)
    return np.where(at_top, stage.upper, np.where(mw <= stage.lower + noise_mw, stage.lower, mw))
