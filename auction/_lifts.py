"""How far lumps lift each zone's price, after ISO-NE's proposed tariff (III.15.4.2.2, 2026).

A zone pays at least the dearest offer cleared in it, leaving out any that cleared only for a premium further in.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from auction._book import Book, Bools
from auction._ranges import Ranges
from auction.curves import Floats

SurplusAdded = Callable[[int], float]  # by a lumpy block. To know it takes another clearing.


def lifts(book: Book, ranges: Ranges, unlifted: Floats, added: SurplusAdded) -> Floats:
    """For each zone, the price of the dearest lump that counts there. Lumps are passed from the leaves upward."""
    zone, counted = book.pool_zone[book.pool], ranges.rigid.copy()
    earned = np.zeros(len(book.mw))  # of the premiums that each block has been passed through
    for g in np.flatnonzero(book.is_group & book.pays_premium).tolist():
        inside = book.member[g, book.pool] > 0
        earned += _premium_earned(book, ranges, g, counted & inside)
        outside = np.array([book.price[counted & ~inside & (zone == n)].max(initial=p) for n, p in enumerate(unlifted)])
        for n in np.unique(zone[counted & inside]):
            here = counted & inside & (zone == n)
            counted[here] = _would_clear_anyway(book, here, earned, outside[n] + max(ranges.low[g], 0), added)[here]

    dearest = np.full(len(book.nodes), -math.inf)
    for n in np.flatnonzero(~book.is_group)[::-1].tolist():
        here, parent = counted & (zone == n), book.nodes[n].parent
        dearest[n] = book.price[here].max(initial=-math.inf)
        if book.is_local[n]:
            here &= ~ranges.at_least[n] & (book.price > ranges.low[n])
        elif book.pays_premium[n]:
            earned += _premium_earned(book, ranges, n, here)
            paid = book.price[counted & (zone == parent)].max(initial=unlifted[parent]) + max(ranges.low[n], 0)
            here = _would_clear_anyway(book, here, earned, paid, added)
        zone = np.where(here, parent, zone)
    return dearest


def _premium_earned(book: Book, ranges: Ranges, n: int, blocks: Bools) -> Floats:
    """What each of these blocks adds to the area under node `n`'s premium, in price × MW."""
    premium, total_mw = book.nodes[n].curve.clipped(floor=0), book.totals(ranges.mw)[n]
    earned, whole = np.zeros(len(blocks)), premium.area(total_mw)
    earned[blocks] = [whole - premium.area(max(total_mw - mw, 0)) for mw in ranges.mw[blocks]]
    return np.where(earned > book.tiny_mw * book.price_unit, earned, 0.0)


def _would_clear_anyway(book: Book, blocks: Bools, earned: Floats, paid: float, added: SurplusAdded) -> Bools:
    """Those of `blocks` that did not need the premium that they `earned`.

    One that asks no more than is `paid` with the premium is there for the premium. A dearer one did not need it if it
    adds more to the surplus than that. Once one has passed this test, no cheaper one can matter.
    """
    anyway = blocks & (earned == 0)
    doubtful = np.flatnonzero(blocks & ~anyway & book.lumpy & (book.price > paid))
    for b in doubtful[np.argsort(-book.price[doubtful], kind="stable")]:
        if added(int(b)) > earned[b]:
            anyway[doubtful] = book.price[doubtful] <= book.price[b]
            break
    return np.asarray(anyway)
