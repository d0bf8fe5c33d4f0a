"""Clearing times."""

import time
from functools import partial

import numpy as np

from auction import Auction, DemandCurve, Offer, SolverError, Zone, clear
from benchmarks.measure import best_of, table
from tests.auctions import broken_rules, tangled_auction


def generated(blocks, zones=0, lumps=0, rule="adder", seed=0):
    """Zones nest as a binary tree, and every curve slopes where the offers cross it."""
    rng, names = np.random.default_rng(seed), ["system", *(f"zone {i}" for i in range(1, zones + 1))]
    mw, inside = rng.uniform(5, 100, blocks), np.ones(zones + 1)
    offers = [
        Offer(
            resource=f"r{i}",
            mw=mw[i],
            price=round(rng.uniform(0, 12), 3),
            min_mw=mw[i] * (i < lumps),
            zone=names[rng.integers(zones + 1)],
        )
        for i in range(blocks)
    ]
    for i in range(zones, 0, -1):
        inside[(i - 1) // 2] += inside[i]
    prices = [4, 1, 0] if rule == "adder" else [14, 8, 0]
    places = {
        names[i]: Zone(
            parent=names[(i - 1) // 2],
            rule=rule,
            curve=DemandCurve(mw=np.array([0.4, 0.6, 0.8]) * mw.sum() * inside[i] / inside[0], price=prices),
        )
        for i in range(1, zones + 1)
    }
    return Auction(
        offers=offers, zones=places, demand=DemandCurve(mw=np.array([0.5, 0.6, 0.7]) * mw.sum(), price=[14, 6, 0])
    )


def section():
    cases = {
        "600 blocks in one zone": generated(600),
        "6,000 blocks in one zone": generated(6000),
        "2,000 blocks in 15 nested adder zones": generated(2000, 15),
        "20,000 blocks in 15 nested adder zones": generated(20_000, 15),
        "2,000 blocks in 15 nested local zones": generated(2000, 15, rule="local"),
        "20,000 blocks in 15 nested local zones": generated(20_000, 15, rule="local"),
        "2,000 blocks, 300 of them lumpy, gap 1e-6": generated(2000, lumps=300),
        "the same in 15 nested adder zones": generated(2000, 15, lumps=300),
        "130 blocks in two zones, all lumpy": generated(130, 2, lumps=130),
        "1,300 blocks in two zones, all lumpy": generated(1300, 2, lumps=1300),
    }
    small = [generated(50, seed=seed) for seed in range(50)]
    times = best_of(
        3,
        {name: partial(clear, auction) for name, auction in cases.items()} | {"loop": lambda: list(map(clear, small))},
    )
    return (
        "## Auctions\n\n"
        + table(("Auction", "Seconds"), [(name, f"{times[name]:.3f}") for name in cases])
        + f"\nA loop clears {len(small) / times['loop']:.0f} auctions of 50 offers a second.\n"
    )


def random_section(count=5000):
    """Clear small auctions that have every feature, and check each against the manual's rules."""
    failed, broken, lumpy_seconds = 0, 0, []
    for seed in range(count):
        auction, started = tangled_auction(seed), time.process_time()
        try:
            clearing = clear(auction)
        except SolverError:
            failed += 1
            continue
        if any(offer.min_mw for offer in auction.offers):
            lumpy_seconds.append(time.process_time() - started)
        broken += bool(broken_rules(clearing))
    rows = [
        ("Auctions", f"{count:,}"),
        ("Ended in a `SolverError`", failed),
        ("Broke a rule, by a check that reads only the published result", broken),
        (f"CPU seconds for the {len(lumpy_seconds):,} with lumps: median", f"{np.median(lumpy_seconds):.3f}"),
        ("the slowest", f"{max(lumpy_seconds):.3f}"),
    ]
    return (
        "## Random auctions\n\n"
        "Each has under ten offers, and up to four nested zones of either rule and two groups, often behind limits. "
        "Lumps, caps, floors, requirements and the pricing rule are drawn too.\n\n" + table(("", "Result"), rows)
    )
