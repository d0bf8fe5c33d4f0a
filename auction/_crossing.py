"""The greatest surplus against sloped curves, from solves that know only steps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from auction._book import SAME_PRICE, Book, Bools
from auction._constraints import Touched
from auction._program import Duties, Program, Solution, block_ranges
from auction._staircase import Staircase
from auction._ties import order_lumpy_ties
from auction.curves import Floats
from auction.errors import AuctionError, SolverError

MOST_ROUNDS = 200
_FIRST_CORE = 24  # lumps
_REMEMBERED = 24  # guesses that stay edges, so that the search cannot go round in a circle


@dataclass(frozen=True)
class Setup:
    """What every stage of one clearing shares. `first_mw` is the part of each block that goes first in a tie."""

    book: Book
    program: Program
    touched: Touched
    gap: float
    first_mw: Floats


@dataclass(frozen=True)
class Best:
    """The lumps accepted, the crossing that follows, its surplus, and a bound on that of any other choice."""

    accepted: Bools
    crossing: Solution
    surplus: float
    bound: float


def find_best(setup: Setup, curves: Sequence[Staircase], duties: Duties, guess_mw: Floats) -> Best:
    """Maximise surplus against one curve for each node. `guess_mw` is where to start looking for their totals."""
    divisible = _given(setup, curves, duties, None, guess_mw)
    if not setup.book.lumpy.any():
        return divisible
    best = _search_near_the_margin(setup, curves, duties, divisible)
    best = _with_small_lumps_tried(setup, curves, duties, best)
    free = (duties.block_mw == 0) & ~setup.touched.blocks
    ordered = order_lumpy_ties(setup.book, best.crossing.mw, best.accepted, free)
    if (ordered == best.accepted).all():
        return best
    return replace(_given(setup, curves, duties, ordered, best.crossing.totals_mw), bound=best.bound)


def surplus_scale(book: Book, surplus: float) -> float:
    """What a relative gap is a share of."""
    return max(abs(surplus), book.mw_unit * book.price_unit)


def _given(setup: Setup, curves: Sequence[Staircase], duties: Duties, accepted: Bools | None, guess_mw: Floats) -> Best:
    """The best awards with lumps as `accepted` or, given None, as if they were divisible."""
    crossing = _find_crossing(setup, curves, duties, accepted, guess_mw)
    benefit = sum(curve.area(mw) for curve, mw in zip(curves, crossing.totals_mw, strict=True))
    surplus = benefit - float(setup.book.price @ crossing.mw)
    return Best(np.zeros_like(setup.book.lumpy) if accepted is None else accepted, crossing, surplus, surplus)


def _find_crossing(
    setup: Setup, curves: Sequence[Staircase], duties: Duties, accepted: Bools | None, guess_mw: Floats
) -> Solution:
    """Move the steps until each node's MW is where its curve pays the step's dual."""
    book, guesses = setup.book, [guess_mw, guess_mw]
    for _ in range(MOST_ROUNDS):
        recent = np.array(guesses[-_REMEMBERED:]).T
        steps = [curve.around(mw[-2], mw[-1], mw) for curve, mw in zip(curves, recent, strict=True)]
        found = setup.program.solve(steps, duties, accepted)
        wanted_mw = found.totals_mw.copy()
        for n, (curve, price) in enumerate(zip(curves, found.margins, strict=True)):
            if curve.is_sloped:
                noise = 1e-9 * book.price_unit + 1e-13 * abs(price)
                least_mw, most_mw = curve.demanded(price + noise, False), curve.demanded(price - noise, True)
                wanted_mw[n] = min(max(wanted_mw[n], float(least_mw)), float(most_mw))
        if (np.abs(wanted_mw - found.totals_mw) <= 2 * book.fine_mw).all():
            return found
        guesses += [found.totals_mw, wanted_mw]
    raise SolverError(f"the solver did not settle on the crossing in {MOST_ROUNDS} rounds.")


def _search_near_the_margin(setup: Setup, curves: Sequence[Staircase], duties: Duties, divisible: Best) -> Best:
    """Search only the lumps nearest the margin, and widen that core until no other could improve on the result.

    To decide a lump against the divisible auction's prices costs at least its `stake` of that auction's surplus.
    """
    book = setup.book
    margin = worth(book, divisible.crossing) - book.price
    stake = np.where(margin > 0, margin * book.mw, -margin * book.min_mw)
    barred = np.zeros_like(book.lumpy) if duties.barred is None else duties.barred
    is_open = book.lumpy & (duties.block_mw == 0) & ~barred
    stakes, size = np.sort(stake[is_open]), _FIRST_CORE
    while size < len(stakes) and not setup.touched.blocks.any():  # A user's constraint has a price that we do not know.
        decided = is_open & (stake > stakes[size - 1] + SAME_PRICE * book.price_unit * book.mw.max())
        core = Duties(
            block_mw=np.where(decided & (margin > 0), book.min_mw, duties.block_mw),
            node_mw=duties.node_mw,
            barred=barred | (decided & (margin < 0)),
        )
        size *= 3
        try:
            best = _search_lumps(setup, curves, core, divisible)
        except AuctionError:  # These lumps alone cannot meet a requirement within the limits.
            continue
        beyond = divisible.surplus - stake[decided].min(initial=math.inf)
        if beyond - best.surplus <= setup.gap * surplus_scale(book, best.surplus):
            return replace(best, bound=max(best.bound, beyond))
        size = min(size, int(np.searchsorted(stakes, divisible.surplus - best.surplus, "right")))
    return _search_lumps(setup, curves, duties, divisible)


def _search_lumps(setup: Setup, curves: Sequence[Staircase], duties: Duties, divisible: Best) -> Best:
    """Outer approximation: a MILP on steps above the curves proposes lumps, and bounds the surplus.

    The steps are then made to touch the curves where that choice clears, so it cannot be overrated again.
    """
    book, centre_mw = setup.book, divisible.crossing.totals_mw
    sloped = max(sum(curve.is_sloped for curve in curves), 1)
    error = 0.4 * setup.gap * surplus_scale(book, divisible.surplus) / sloped
    touching, tried = [centre_mw], set[bytes]()
    best, bound = replace(divisible, surplus=-math.inf), math.inf
    for _ in range(MOST_ROUNDS):
        points = zip(curves, centre_mw, np.array(touching).T, strict=True)
        steps = [curve.above(guess_mw, own_mw, error) for curve, guess_mw, own_mw in points]
        choice = setup.program.choose(steps, duties, setup.gap / 2)
        bound, is_new = min(bound, choice.bound), choice.accepted.tobytes() not in tried
        if is_new:
            tried.add(choice.accepted.tobytes())
            found = _given(setup, curves, duties, choice.accepted, book.totals(choice.mw))
            best = max(best, found, key=lambda each: each.surplus)
            touching += [found.crossing.totals_mw, book.totals(choice.mw)]
            centre_mw = found.crossing.totals_mw
        if not is_new or bound - best.surplus <= setup.gap * surplus_scale(book, best.surplus):
            return replace(best, bound=bound)
    raise SolverError(f"the choice of lumps did not settle in {MOST_ROUNDS} rounds. Allow a wider gap.")


def _with_small_lumps_tried(setup: Setup, curves: Sequence[Staircase], duties: Duties, best: Best) -> Best:
    """A lump whose whole loss is within the gap can be accepted by chance, and would set the price. Try it out."""
    book = setup.book
    loss = (book.price - worth(book, best.crossing)) * best.crossing.mw
    doubtful = (
        best.accepted & (duties.block_mw == 0) & (loss > 0) & ~book.same_price(book.price, worth(book, best.crossing))
    )
    doubtful &= loss <= setup.gap * surplus_scale(book, best.surplus)
    for b in sorted(np.flatnonzero(doubtful), key=lambda b: -book.price[b]):
        accepted = best.accepted.copy()
        accepted[b] = False
        lower, upper = block_ranges(book, duties, accepted)
        if (lower > upper).any():
            continue
        try:
            other = _given(setup, curves, duties, accepted, best.crossing.totals_mw)
        except AuctionError:  # It is needed to meet a requirement.
            continue
        if other.surplus > best.surplus + 1e-3 * loss[b]:
            best = replace(other, bound=best.bound)
    return best


def worth(book: Book, crossing: Solution) -> Floats:
    """What one more MW of each block would add to the benefit."""
    values = crossing.values
    return np.asarray(values[book.pool_zone] + (values * book.is_group) @ book.member)[book.pool]
