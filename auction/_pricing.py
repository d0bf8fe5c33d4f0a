"""Prices for given awards: the lowest that the curves allow and that pay each accepted offer.

First come the prices that fit the offers which were free to move. A rule that lifts prices then raises them to lumps.
Until the last step a price may be below the floor, so that adders stack.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from auction._book import Book
from auction._group_prices import group_adders
from auction._lifts import SurplusAdded, lifts
from auction._ranges import Ranges
from auction.curves import Floats


def find_prices(book: Book, ranges: Ranges, added: SurplusAdded) -> tuple[Floats, Floats]:
    """Return the price of each node and of each pool."""
    adders = group_adders(book, ranges)
    ranges = _without_unreachable_curves(book, ranges, adders @ book.member)
    needs = _passed_up(book, ranges, ranges.needed - adders @ book.member, ranges.high)
    asked = ranges.dearest - np.maximum(adders @ book.member, 0)
    dearest = np.maximum(needs, _passed_up(book, ranges, asked, np.maximum(ranges.high, 0)))
    zones = unlifted = _zone_prices(book, ranges, needs, dearest)
    if book.rule.lifts_price and ranges.rigid.any():
        zones = _zone_prices(book, ranges, np.maximum(needs, lifts(book, ranges, unlifted, added)), dearest)
    adders = _adders_for_lumps(book, ranges, zones, adders, float((zones - unlifted).max()))
    return _published(book, ranges, zones, adders)


def _without_unreachable_curves(book: Book, ranges: Ranges, pool_adders: Floats) -> Ranges:
    """A local zone that a limit further up keeps from its crossing is priced by that limit, not by its curve."""
    if not ranges.hemmed_in.any():
        return ranges
    low, ceilings = ranges.low.copy(), -_greatest_by_zone(book, pool_adders - ranges.cheapest_left)
    for n in np.flatnonzero(~book.is_group)[:0:-1]:
        if ranges.at_limit[n]:
            continue
        if ranges.hemmed_in[n] and ceilings[n] < low[n] - _noise(book, low[n]):
            low[n] = -book.price_reach
        parent = book.nodes[n].parent
        ceilings[parent] = min(ceilings[parent], ceilings[n] - (0 if book.is_local[n] else low[n]))
    return replace(ranges, low=low)


def _passed_up(book: Book, ranges: Ranges, asked: Floats, premiums: Floats) -> Floats:
    """From the leaves upward: the price that each zone needs, if its pools ask this and its zones add `premiums`."""
    needs = _greatest_by_zone(book, asked)
    for n in np.flatnonzero(~book.is_group)[:0:-1]:
        parent = book.nodes[n].parent
        if not book.is_local[n]:
            needs[parent] = max(needs[parent], needs[n] - premiums[n])
        elif not ranges.at_least[n] and needs[n] > ranges.low[n]:
            needs[parent] = max(needs[parent], needs[n])
    return needs


def _zone_prices(book: Book, ranges: Ranges, needs: Floats, dearest: Floats) -> Floats:
    """From the system downward: what the curves give, or what a zone `needs` if that is more."""
    prices = np.zeros(len(needs))
    for n in np.flatnonzero(~book.is_group):
        parent = prices[book.nodes[n].parent]
        if n == 0:
            least = most = ranges.low[n]
        elif book.is_local[n]:
            least = most = max(parent, ranges.low[n])
        else:
            least, most = parent + ranges.low[n], parent + ranges.high[n]
        if ranges.at_limit[n]:
            least = min(most, max(dearest[n], -book.price_reach))
        noise = 0.0 if n and least == parent else _noise(book, least)  # Rounding must not split a zone from its parent.
        prices[n] = needs[n] if needs[n] >= least - noise else least
    return prices


def _adders_for_lumps(book: Book, ranges: Ranges, zones: Floats, adders: Floats, lifted_by: float) -> Floats:
    """Move groups' adders to the dearest offers that cleared in them.

    Behind a full limit that is the price under any rule. Where prices are lifted, a lump also takes back its group's
    discount, and one that cleared only for a group's premium raises that premium.
    """
    adders = adders.copy()

    def paying(g: int) -> float:
        shortfalls = ranges.dearest - zones[book.pool_zone] - adders @ book.member
        return float(adders[g] + shortfalls[book.member[g] > 0].max(initial=-math.inf))

    for g in np.flatnonzero(book.is_group & ranges.at_limit):
        adders[g] = np.clip(paying(int(g)), adders[g] - lifted_by, ranges.high[g])
    if book.rule.lifts_price:
        for groups, most in ((book.is_group, 0.0), (book.is_group & book.pays_premium, math.inf)):
            for g in np.flatnonzero(groups):
                adders[g] = max(adders[g], min(paying(int(g)), most))
    return adders


def _published(book: Book, ranges: Ranges, zones: Floats, adders: Floats) -> tuple[Floats, Floats]:
    """Nodes' and pools' prices between the floor and the cap. One that an offer sets is that offer's, to the digit."""
    pools = zones[book.pool_zone] + adders @ book.member
    pools = np.where(np.abs(pools - ranges.dearest) <= 1e-12 * np.abs(pools), ranges.dearest, pools)
    nodes = np.where(book.is_group, zones[0] + adders, zones)
    for g in np.flatnonzero(book.is_group):
        own = pools[book.member[g] > 0]
        nodes[g] = next(iter(own[np.isclose(own, nodes[g], rtol=1e-12, atol=0)]), nodes[g])
    return np.clip(nodes, book.floor, book.cap) + 0.0, np.clip(pools, book.floor, book.cap) + 0.0


def _greatest_by_zone(book: Book, by_pool: Floats) -> Floats:
    greatest = np.full(len(book.nodes), -math.inf)
    np.maximum.at(greatest, book.pool_zone, by_pool)
    return greatest


def _noise(book: Book, price: float) -> float:
    return 1e-7 * (abs(price) + book.price_unit)
