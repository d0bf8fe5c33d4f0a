"""Auctions with every rule mixed in, and their shifted forms, built with none of the product's code for shifts."""

from dataclasses import replace

import numpy as np

from auction import DemandCurve, Offer, clear
from tests.auctions import random_auction


def varied_auction(seed, lumps=True):
    """In turn: one zone, adder zones, local zones, both kinds, a group, and a group inside a zone."""
    rng, kind = np.random.default_rng([seed, 1]), seed % 6
    auction = random_auction(
        seed,
        zones=[0, 3, 3, 4, 0, 2][kind],
        groups=int(kind > 3),
        rule={2: "local", 3: "mixed"}.get(kind, "adder"),
        blocks=16,
        lumps=2 * (lumps and seed % 7 == 0),
    )
    offers, changes = auction.offers, {}
    if kind == 3:
        changes["zones"] = {name: replace(zone, limit_mw=None) for name, zone in auction.zones.items()}
    if kind == 5:
        offers = [replace(o, groups=["g0"] if o.zone == "z0" and int(o.resource[1:]) % 2 else []) for o in offers]
    if rng.random() < 0.4:  # Many ties.
        offers = [replace(offer, price=offer.price // 3 * 2) for offer in offers]
    if rng.random() < 0.4:
        changes["price_cap"] = float(rng.integers(4, 10))
    if rng.random() < 0.25:
        changes["price_floor"] = float(rng.integers(1, 4))
    if rng.random() < 0.25:
        changes |= {"demand": None, "requirement_mw": 10.0 * rng.integers(10, 40), "price_cap": 9.0}
    if rng.random() < 0.2:
        changes["pricing"] = "partial"
    return replace(auction, offers=offers, **changes)


def without(offers, mw, which, dearest=False):
    """Take `mw` from the offers that `which` picks, one price at a time and pro rata."""
    offers = list(offers)
    for price in sorted({offer.price for offer in offers if which(offer)}, reverse=dearest):
        tied = [i for i, offer in enumerate(offers) if which(offer) and offer.price == price and offer.mw > 0]
        tied_mw = sum(offers[i].mw for i in tied)
        for i in tied:
            left_mw = offers[i].mw * max(1 - mw / tied_mw, 0)
            offers[i] = replace(offers[i], mw=left_mw, min_mw=min(offers[i].min_mw, left_mw))
        mw = max(mw - tied_mw, 0)
    return offers


def shifted(auction, supply_mw, demand_mw):
    offers = without(auction.offers, max(-supply_mw, 0), lambda offer: True)
    offers.append(Offer(resource="added", mw=max(supply_mw, 0), price=0))
    if auction.demand is None:
        return replace(auction, offers=offers, requirement_mw=max(auction.requirement_mw + demand_mw, 0))
    at_zero = auction.demand.price_at(max(-demand_mw, 0))
    points = zip(np.add(auction.demand.mw, demand_mw), auction.demand.price, strict=True)
    mw, price = zip((0, at_zero), *((mw, price) for mw, price in points if mw > 0), strict=True)
    return replace(auction, offers=offers, demand=DemandCurve(mw=mw, price=np.maximum.accumulate(price[::-1])[::-1]))


def profit(auction, owner, withheld_mw):
    """Of an owner that withholds its dearest MW."""
    offers = without(auction.offers, withheld_mw, lambda offer: offer.owner == owner, dearest=True)
    blocks = clear(replace(auction, offers=offers)).blocks[[offer.owner == owner for offer in offers]]
    return blocks.payment.sum() - blocks.offer_price @ blocks.committed_mw
