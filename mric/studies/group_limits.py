"""A group's limit is in native MW, but an auction sells a design's product. This restates one in the other."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import count, groupby

import numpy as np

from auction import Auction, Clearing, Group, Offer
from auction.interface import as_offers

_REORDERINGS, _TIGHTENINGS = 3, 12  # the attempts until which a limit may also loosen, and may tighten by steps
_ROUNDING = 1e-7


def limit_in_product(
    offers: Sequence[Offer], ranks: Sequence[float], factors: Mapping[str, float], limit_mw: float
) -> float | None:
    """What the first `limit_mw` native MW of `offers` count as. None if that is all of them.

    `offers` are in the product. They are taken by rising rank, and ties pro rata, as an auction takes them.
    """
    left_mw, product_mw = limit_mw, 0.0
    for _, tie in groupby(np.argsort(ranks).tolist(), key=lambda i: f"{ranks[i]:.9g}"):
        tied = [offers[i] for i in tie]
        sold_mw, native_mw = sum(o.mw for o in tied), sum(o.mw / factors[o.resource] for o in tied)
        if native_mw > left_mw * (1 + 1e-12):
            return product_mw + sold_mw * left_mw / native_mw
        left_mw, product_mw = max(left_mw - native_mw, 0.0), product_mw + sold_mw
    return None


def clear_within(
    auction: Auction,
    limits_mw: Mapping[str, float],
    factors: Mapping[str, float],
    clear: Callable[[Auction], Clearing],
) -> Clearing:
    """Clear so that no group sells more native MW than its limit.

    The auction's own limits assume that a group's cheapest offers clear first. Zones' prices, lumps and other groups
    can upset that order, and the limits are then restated in the order that the clearing shows.
    """
    for attempt in count():
        clearing = clear(auction)
        groups = dict(auction.groups)
        for name, limit_mw in limits_mw.items():
            if groups[name].limit_mw is not None:
                groups[name] = Group(limit_mw=_restated(clearing, name, limit_mw, factors, attempt))
        if groups == auction.groups or attempt > _TIGHTENINGS + len(limits_mw):
            break
        auction = replace(auction, groups=groups)
    return clearing


def _restated(clearing: Clearing, name: str, limit_mw: float, factors: Mapping[str, float], attempt: int) -> float:
    """A group's limit in the product, in the light of one clearing."""
    every, present = as_offers(clearing.auction.offers), clearing.auction.groups[name].limit_mw or 0.0
    inside = [i for i, offer in enumerate(every) if name in offer.groups]
    offers, blocks = [every[i] for i in inside], clearing.blocks.iloc[inside]
    ranks = (blocks.offer_price - blocks.price).tolist()
    sold = [replace(offer, mw=mw, min_mw=0) for offer, mw in zip(offers, blocks.cleared_mw, strict=True)]
    excess_mw = sum(offer.mw / factors[offer.resource] for offer in sold) - limit_mw
    is_over, is_full = excess_mw > _ROUNDING * limit_mw, blocks.cleared_mw.sum() >= present * (1 - _ROUNDING)
    if attempt < _REORDERINGS and is_full and abs(excess_mw) > _ROUNDING * limit_mw:
        reordered = limit_in_product(offers, ranks, factors, limit_mw)
        if reordered is not None and not math.isclose(reordered, present, rel_tol=_ROUNDING):
            return reordered
    if not is_over:
        return present
    if attempt < _TIGHTENINGS:
        return min(present, limit_in_product(sold, ranks, factors, limit_mw) or 0.0)
    return limit_mw * min(factors[offer.resource] for offer in offers)  # No choice of offers can pass this.
