"""Groups' adders. Groups cut across zones, so where one is full or on a step, no pass over the zones can find them."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from auction._book import Book
from auction._highs import Columns, Rows, minimise
from auction._ranges import Ranges
from auction.curves import Floats
from auction.errors import SolverError

# What the LP pays for each unit by which it misses a bound, or raises a price. The costliest gives way last.
_ADDER_CURVE, _SAME_AS_PARENT, _OFFER_LEFT = 1e8, 1e6, 1e5
_SYSTEM, _ABOVE_OWN_CURVE, _ZONE = 1e3, 30.0, 1.0
_UNREACHABLE_CURVE, _ZONE_BEHIND_A_LIMIT, _GROUP = 3e-2, 1e-3, 1e-4


class _Bound(NamedTuple):
    """`weights` · prices ≥ `least`, unless `penalty` is paid on the difference."""

    weights: Floats
    least: float
    penalty: float = math.inf


def group_adders(book: Book, ranges: Ranges) -> Floats:
    """By node, and 0 for zones. Where an adder could be any of a range, an LP finds the lowest prices that fit."""
    if not (book.is_group & (ranges.at_limit | (ranges.high > ranges.low))).any():
        return ranges.low * book.is_group
    bounds = [*_from_curves(book, ranges), *_from_offers(book, ranges)]
    penalties = np.array([bound.penalty for bound in bounds])
    is_soft, count = np.isfinite(penalties), len(book.nodes)
    lowest_first = np.select([book.is_group, book.within(ranges.at_limit)], [_GROUP, _ZONE_BEHIND_A_LIMIT], _ZONE)
    lowest_first[0] = _SYSTEM
    found = minimise(
        Columns(
            cost=np.append(lowest_first, penalties[is_soft]),
            lower=np.append(np.full(count, -math.inf), np.zeros(is_soft.sum())),
            upper=np.full(count + is_soft.sum(), math.inf),
        ),
        Rows.dense(
            np.hstack([[bound.weights for bound in bounds], np.eye(len(bounds))[:, is_soft]]),
            lower=np.array([bound.least for bound in bounds]) / book.price_unit,
            upper=np.full(len(bounds), math.inf),
        ),
        tight=False,
    )
    if found is None:
        raise SolverError("no prices fit the awards.")
    adders: Floats = np.minimum(found.x[:count] * book.price_unit, ranges.high) * book.is_group
    return adders


def _from_curves(book: Book, ranges: Ranges) -> list[_Bound]:
    """The variables are zones' prices and groups' adders. A full limit removes the bottom of a node's range."""
    bounds, eye = [], np.eye(len(book.nodes))
    for n, node in enumerate(book.nodes):
        premium = eye[n] - eye[node.parent] if node.kind in ("adder", "local") else eye[n]
        if ranges.at_limit[n]:
            bounds.append(_Bound(premium, -book.price_reach))
        elif node.kind == "local":
            bounds.append(_Bound(premium, 0.0))
            bounds.append(_Bound(eye[n], ranges.low[n], _UNREACHABLE_CURVE if ranges.hemmed_in[n] else math.inf))
        else:
            bounds.append(_Bound(premium, ranges.low[n]))
        if node.kind in ("adder", "group"):
            bounds.append(_Bound(-premium, -ranges.high[n], _ADDER_CURVE))
        elif node.kind == "local" and not ranges.at_least[n]:
            bounds.append(_Bound(-premium, 0.0, _SAME_AS_PARENT))
        elif node.kind == "local":  # Its parent's price may take it above its curve, but no choice of adders should.
            bounds.append(_Bound(-eye[n], -ranges.high[n], _ABOVE_OWN_CURVE))
    return bounds


def _from_offers(book: Book, ranges: Ranges) -> list[_Bound]:
    """Each pool's price pays its accepted offers, and is no more than those that were left."""
    bounds, eye = [], np.eye(len(book.nodes))
    for pool, zone in enumerate(book.pool_zone):
        price = eye[zone] + book.member[:, pool] * book.is_group
        if math.isfinite(ranges.needed[pool]):
            bounds.append(_Bound(price, ranges.needed[pool]))
        if math.isfinite(ranges.cheapest_left[pool]):
            bounds.append(_Bound(-price, -ranges.cheapest_left[pool], _OFFER_LEFT))
    return bounds
