"""Random auctions, and answers to them that share no code with the product."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
from scipy.optimize import linprog

from auction import Auction, DemandCurve, Group, Offer, Zone


def offers_of(*blocks, **common):
    """Blocks as (resource, mw, price) or (resource, mw, price, min_mw)."""
    return [
        Offer(**dict(zip(("resource", "mw", "price", "min_mw"), block, strict=False)), **common) for block in blocks
    ]


def awarded(clearing):
    return dict(zip(clearing.awards.resource, clearing.awards.cleared_mw, strict=True))


def random_curve(rng, reach_mw, high, low=0.0):
    """With slopes, and often steps and shelves."""
    points = rng.integers(1, 6)
    mw, price = np.sort(rng.uniform(0.1, 1, points) * reach_mw).round(-1), np.sort(rng.uniform(low, high, points))[::-1]
    return DemandCurve(mw=mw, price=price.round(rng.choice([0, 3])) + 0.0)


def random_auction(seed, zones=0, groups=0, lumps=0, rule="adder", blocks=12):
    rng = np.random.default_rng(seed)
    names = [f"z{i}" for i in range(zones)]

    def limit():
        return float(rng.integers(0, 20) * 10) if rng.random() < 0.3 else None

    def zone(i):
        parent, local = (
            ["system", *names[:i]][rng.integers(i + 1)],
            rule == "local" or (rule == "mixed" and rng.random() < 0.5),
        )
        if local:
            return Zone(
                parent=parent,
                rule="local",
                curve=random_curve(rng, 300, 14),
                import_limit_mw=float(rng.integers(0, 80)),
            )
        return Zone(
            parent=parent, curve=random_curve(rng, 250, *((5, 0) if rng.random() < 0.5 else (0, -5))), limit_mw=limit()
        )

    places = [
        (rng.choice(["system", *names]), [f"g{g}" for g in range(groups) if rng.random() < 0.35]) for _ in range(blocks)
    ]
    offers = []
    for b in range(blocks):
        owner, mw = rng.integers(blocks), float(rng.integers(1, 10) * 10)
        offers.append(
            Offer(
                resource=f"r{owner}",
                mw=mw,
                price=round(rng.uniform(0, 10), rng.choice([0, 0, 2])),
                min_mw=mw * rng.choice([0.5, 1]) * (b < lumps),
                zone=str(places[owner][0]),
                groups=places[owner][1],
            )
        )
    return Auction(
        offers=offers,
        demand=random_curve(rng, 60 * blocks, 12),
        zones={name: zone(i) for i, name in enumerate(names)},
        groups={
            f"g{g}": Group(
                curve=random_curve(rng, 200, 1, -4) if rng.random() < 0.5 else None, limit_mw=limit() or 100.0
            )
            for g in range(groups)
        },
        price_unit="$/MW-year",
        pricing=["lift", "make-whole"][seed % 2],
    )


def tangled_auction(seed):
    """Under ten offers, and every feature at once: nested zones of both rules behind limits, groups, lumps, collars."""
    rng = np.random.default_rng([seed, 1])
    blocks, lumps = int(rng.integers(1, 10)), int(rng.choice([0, 0, 0, 1, 3, 9]))
    auction = random_auction(seed, rng.integers(5), rng.integers(3), lumps, rng.choice(["mixed", "local"]), blocks)
    zones = {
        name: replace(zone, limit_mw=float(rng.integers(12) * 10)) if rng.random() < 0.35 else zone
        for name, zone in auction.zones.items()
    }
    cap = float(rng.integers(6, 15)) if rng.random() < 0.3 else None
    demand = {"demand": None, "requirement_mw": float(rng.integers(30) * 10)} if cap and rng.random() < 0.4 else {}
    return replace(
        auction,
        zones=zones,
        price_cap=cap,
        price_floor=float(rng.integers(1, 6)) if rng.random() < 0.2 else None,
        pricing=str(rng.choice(["lift", "make-whole", "partial"])),
        **demand,
    )


def crowded_auction(seed):
    """Forty offers in up to seven zones and four groups, many of which are full."""
    rng = np.random.default_rng(seed)
    auction = random_auction(seed, rng.integers(2, 8), rng.integers(1, 5), rng.choice([0, 0, 0, 6, 40]), "mixed", 40)
    zones = {
        name: replace(zone, limit_mw=float(rng.integers(30) * 10)) if rng.random() < 0.3 else zone
        for name, zone in auction.zones.items()
    }
    return replace(auction, zones=zones, pricing=str(rng.choice(["lift", "make-whole", "partial"])))


def endless_auction():
    """Which of 100 lumps of one price add up closest to a requirement? With no gap, no solver gets to the end."""
    sizes = np.random.default_rng(0).uniform(5, 100, 100)
    offers = [Offer(resource=f"r{b}", mw=mw, min_mw=mw, price=5) for b, mw in enumerate(sizes)]
    return Auction(offers=offers, requirement_mw=sizes.sum() / 2)


def broken_rules(clearing):
    """The manual's rules for awards and prices that a result breaks, worked out from what it publishes."""
    auction, blocks, prices, totals = clearing.auction, clearing.blocks, clearing.prices, clearing.totals_mw
    floor, cap = auction.price_floor or 0, np.inf if auction.price_cap is None else auction.price_cap
    places = {**auction.zones, **auction.groups}
    full = {
        name for name, place in places.items() if place.limit_mw is not None and totals[name] > place.limit_mw - 1e-4
    }
    is_lumpy = auction.pricing != "partial" and any(offer.min_mw for offer in auction.offers)
    broken = [f"{name} exceeds its limit" for name in full if totals[name] > places[name].limit_mw + 1e-4]
    broken += [f"{name} is outside the collar" for name, price in prices.items() if not floor <= price <= cap]
    for offer, mw, price, paid in zip(auction.offers, blocks.cleared_mw, blocks.price, blocks.payment, strict=True):
        is_stopped = full & {*auction._ancestry(offer.zone or "system"), *offer.groups}
        if paid < mw * offer.price * (1 - 1e-5) or (mw and auction.pricing == "lift" and price < offer.price - 1e-5):
            broken.append(f"{offer.resource} is underpaid")
        is_due = offer.price < price - 1e-4 or offer.price <= floor
        if is_due and mw < offer.mw - 1e-4 and not is_lumpy and not (is_stopped and offer.price <= floor):
            broken.append(f"{offer.resource} is left out")
    for name in () if is_lumpy else ("system", *auction.zones):
        curve = auction.curves.get(name, DemandCurve(mw=[0], price=[0]))
        zone = auction.zones.get(name)
        mw = totals[name] + (zone.import_limit_mw if zone else 0)
        low, high = curve.price_at(mw + 1e-4), curve.price_at(mw - 1e-4) if mw > 1e-4 else np.inf
        if zone and zone.rule == "local":
            low, high = max(low, prices[zone.parent]), max(high, prices[zone.parent])
        elif zone and floor < prices[zone.parent] < cap:
            low, high = low + prices[zone.parent], high + prices[zone.parent]
        elif zone:
            continue  # Adders stack on the parent's price as it was before the collar.
        if full & set(auction._ancestry(name)):
            low = floor
        if not min(low, cap) - 1e-4 <= prices[name] <= max(high, floor) + 1e-4:
            broken.append(f"{name} is off its curve")
    return broken


def demanded(curve, price):
    """MW for which a system or local curve pays at least `price`."""
    if price <= 0:
        return np.inf
    mw = curve.mw[0] if curve.price[0] >= price else 0
    for (x0, p0), (x1, p1) in pairwise(zip(curve.mw, curve.price, strict=True)):
        if p0 >= price:
            mw = x1 if p1 >= price else x0 + (x1 - x0) * (p0 - price) / (p0 - p1)
    return mw


def merit_order(auction):
    """Awards by block, for one zone or nested local zones: each zone in turn buys up its stack, pro rata."""
    offers, cleared = auction.offers, np.zeros(len(auction.offers))
    size, price = np.array([o.mw for o in offers]), np.array([o.price for o in offers])
    for name in [*sorted(auction.zones, key=lambda z: -len(auction._ancestry(z))), "system"]:
        curve, imports = (
            (auction.zones[name].curve, auction.zones[name].import_limit_mw)
            if name in auction.zones
            else (auction.demand, 0)
        )
        inside = np.array([name in auction._ancestry(o.zone or "system") for o in offers], bool)
        for level in np.unique(price[inside]):
            tier = inside & (price == level)
            room = (size - cleared)[tier]
            if room.sum():
                cleared[tier] += room * np.clip(
                    (demanded(curve, level) - imports - cleared[inside].sum()) / room.sum(), 0, 1
                )
    return cleared


def best_surplus(auction, least_mw=None, steps=150):
    """Try every choice of lumps, each by an LP on a fixed staircase. Return the best, and that staircase's error.

    A local zone's curve adds nothing. It must clear its `least_mw`.
    """
    offers, places = auction.offers, {"system": Group(), **auction.zones, **auction.groups}
    member = np.array(
        [[name in (*auction._ancestry(o.zone or "system"), *o.groups) for o in offers] for name in places], float
    )
    total, widths, values, owners, error = sum(o.mw for o in offers), [], [], [], 0
    for row, name in enumerate(places):
        curve = auction.curves.get(name, DemandCurve(mw=[0], price=[0]))
        if getattr(places[name], "rule", None) == "local":
            curve = DemandCurve(mw=[0], price=[0])
        points = [(0, curve.price[0]), *zip(curve.mw, curve.price, strict=True)]
        last = curve.price[-1] * (name != "system")
        for (x0, p0), (x1, p1) in [*pairwise(points), ((0, last), (total, last))]:
            n = steps if p0 != p1 and x1 > x0 else 1
            widths, owners = widths + [(x1 - x0) / n] * n, owners + [row] * n
            values += list(p0 + (p1 - p0) * (np.arange(n) + 0.5) / n)
            error += (p0 - p1) * (x1 - x0) / (8 * n * n)
    balance = np.hstack([member, -1.0 * (np.arange(len(places))[:, None] == owners)])
    limits = [1e9 if place.limit_mw is None else place.limit_mw for place in places.values()]
    limits += [1e-7 - (least_mw or {}).get(name, 0) for name in places]
    totals = np.hstack([np.vstack([member, -member]), np.zeros((2 * len(places), len(widths)))])
    cap = np.inf if auction.price_cap is None else auction.price_cap
    lumps, best = [b for b, o in enumerate(offers) if o.min_mw and auction.pricing != "partial"], -np.inf
    for choice in product((0, 1), repeat=len(lumps)):
        bounds = [[0, o.mw * (o.price <= cap)] for o in offers]
        for b, taken in zip(lumps, choice, strict=True):
            bounds[b] = [max(bounds[b][0], offers[b].min_mw * taken), bounds[b][1] * taken]
            for other, offer in enumerate(offers):
                if offer.resource == offers[b].resource and taken and offer.price < offers[b].price:
                    bounds[other][0] = offer.mw
                if offer.resource == offers[b].resource and not taken and offer.price > offers[b].price:
                    bounds[other][1] = 0
        if (
            all(low <= high for low, high in bounds)
            and (member @ [low for low, _ in bounds] <= limits[: len(places)]).all()
        ):
            result = linprog(
                [o.price for o in offers] + [-v for v in values],
                A_ub=totals,
                b_ub=limits,
                A_eq=balance,
                b_eq=np.zeros(len(places)),
                bounds=bounds + [(0, w) for w in widths],
                options={"presolve": False},
            )
            best = max(best, -result.fun if result.status == 0 else -np.inf)
    return best, error
