"""One stage of a clearing: the awards against given curves. Decide lumps, find the crossing, then share ties."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from auction._book import SAME_PRICE, Book, Bools
from auction._constraints import Touched
from auction._program import Duties, Program, Solution, block_ranges
from auction._staircase import Staircase
from auction._ties import order_lumpy_ties, share_ties
from auction.curves import Floats
from auction.errors import SolverError

MOST_ROUNDS = 200


@dataclass(frozen=True)
class Setup:
    """What every stage of one clearing shares."""

    book: Book
    program: Program
    touched: Touched
    gap: float
    area_error: float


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
        With lumps, a bound on the surplus.
    """

    mw: Floats
    lower: Floats
    upper: Floats
    duties: Duties
    crossing: Solution
    bound: float


def clear_stage(setup: Setup, curves: Sequence[Staircase], duties: Duties, guess_mw: Floats) -> Stage:
    """Clear against one curve for each node. `guess_mw` is where to start looking for their totals."""
    while True:
        accepted, bound = _decide_lumps(setup, curves, duties)
        crossing = find_crossing(setup, curves, duties, accepted, guess_mw)
        stage = Stage(crossing.mw, *block_ranges(setup.book, duties, accepted), duties, crossing, bound)
        stage = _with_ties_shared(setup, curves, stage)
        more = _with_assured_offers(setup, stage)
        if more is None:
            return stage
        duties, guess_mw = more, crossing.totals_mw


def find_crossing(
    setup: Setup, curves: Sequence[Staircase], duties: Duties, accepted: Bools, guess_mw: Floats
) -> Solution:
    """Move the steps until each node's MW is where its curve pays the step's dual."""
    book, sloped = setup.book, [curve.sloped.any() for curve in curves]
    totals = targets = guess_mw
    for _ in range(MOST_ROUNDS):
        steps = [curve.steps(curve.around(*pair)) for curve, *pair in zip(curves, totals, targets, strict=True)]
        found = setup.program.solve(steps, duties, accepted)
        totals, noise = found.totals_mw, 1e-9 * book.price_unit + 1e-13 * np.abs(found.margins)
        targets = np.array(
            [
                np.clip(mw, curve.demanded(price + slack, False), curve.demanded(price - slack, True))
                for curve, mw, price, slack in zip(curves, totals, found.margins, noise, strict=True)
            ]
        )
        if (np.abs(targets - totals) <= 2 * book.fine_mw)[sloped].all():
            return found
    raise SolverError(f"the solver did not settle on the crossing in {MOST_ROUNDS} rounds.")


def _decide_lumps(setup: Setup, curves: Sequence[Staircase], duties: Duties) -> tuple[Bools, float]:
    """Return the lumpy blocks to accept, and a bound on the surplus."""
    book = setup.book
    if not book.lumpy.any():
        return book.lumpy, 0.0
    edges, errors = zip(*(curve.even(setup.area_error) for curve in curves), strict=True)
    steps = [curve.steps(own) for curve, own in zip(curves, edges, strict=True)]
    choice = setup.program.choose(steps, duties, setup.gap / 2)
    free = (duties.block_mw == 0) & ~setup.touched.blocks
    return order_lumpy_ties(book, choice.mw, choice.accepted, free), choice.bound + sum(errors)


def _with_ties_shared(setup: Setup, curves: Sequence[Staircase], stage: Stage) -> Stage:
    """Share out the blocks that ask just what they are worth, so that the solver's own choice does not decide."""
    book, signature, values = setup.book, setup.touched.signature, stage.crossing.values
    mw = _snapped(book, stage.mw, stage)
    worth = (values[book.pool_zone] + (values * book.is_group) @ book.member)[book.pool]

    # Blocks in a user's constraint have no known worth. They are tied if they are alike and only partly cleared.
    lots = np.where(signature > 0, signature * len(signature) + book.price_ranks, 0)
    partly_cleared = np.isin(lots, np.intersect1d(lots[mw > stage.lower], lots[mw < stage.upper])) & (lots > 0)

    tied = (stage.upper > stage.lower) & (book.same_price(book.price, worth) | partly_cleared)
    ranges = _indifferent_ranges(setup, curves, stage, book.totals(mw))
    shared = share_ties(book, mw, (stage.lower, stage.upper), tied, ranges, lots)
    return replace(stage, mw=_snapped(book, shared, stage))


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


def _with_assured_offers(setup: Setup, stage: Stage) -> Duties | None:
    """A negative adder can make an offer at the floor worth less than it asks. It clears all the same.

    Return duties that hold such offers, as far as limits allow, or None if none was left out.
    """
    book, mw = setup.book, stage.mw
    left_out = book.assured & ~setup.touched.blocks & (stage.upper > stage.lower) & (mw < stage.upper)
    room = np.column_stack([stage.duties.node_mw, book.limit_mw])
    pushed = share_ties(book, mw, (mw, stage.upper), left_out, room, setup.touched.signature)
    if (pushed - mw).sum() <= book.tiny_mw:
        return None
    return replace(stage.duties, block_mw=np.where(pushed > mw, pushed, stage.duties.block_mw))


def _snapped(book: Book, mw: Floats, stage: Stage) -> Floats:
    """Put an award that is within rounding of an end of its range exactly there."""
    noise_mw = book.fine_mw / 50
    at_top = mw >= stage.upper - np.minimum(noise_mw, (stage.upper - stage.lower) / 2)
    return np.where(at_top, stage.upper, np.where(mw <= stage.lower + noise_mw, stage.lower, mw))
