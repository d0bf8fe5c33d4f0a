"""Many auctions: the speed of `clear_many`, its agreement with `clear`, and the checks of what is built on it."""

import json
import tempfile
from dataclasses import replace
from functools import partial

import numpy as np

import mric
from adequacy import Simulation
from auction import AuctionError, clear, clear_many, screen
from benchmarks.auctions import generated
from benchmarks.measure import best_of, in_process, real_case, table
from tests.auctions import tangled_auction
from tests.shifted import profit, shifted, varied_auction

MEMORY = """
import numpy as np
from auction import clear_many
from benchmarks.auctions import generated
clear_many(generated(600, {zones}), *np.random.default_rng(0).normal(0, 800, (2, {draws})))
"""


def speed_rows():
    supply_mw, demand_mw = np.random.default_rng(0).normal(0, 800, (2, 2000))
    for name, zones in (("One zone", 0), ("3 nested adder zones", 3), ("15 nested adder zones", 15)):
        auction = generated(600, zones)
        alone = [shifted(auction, *pair) for pair in zip(supply_mw[:10], demand_mw[:10], strict=True)]
        works = {"loop": partial(clear_each, alone), "many": partial(clear_many, auction, supply_mw, demand_mw)}
        times = best_of(3, works)
        loop, many = len(alone) / times["loop"], len(supply_mw) / times["many"]
        peak_mb = in_process("-c", MEMORY.format(zones=zones, draws=100_000))[1]
        yield name, f"{loop:,.0f}", f"{many:,.0f}", f"{many / loop:,.0f}", f"{peak_mb:.0f}"


def clear_each(auctions):
    return [clear(auction) for auction in auctions]


def disagreement(count):
    """The draws compared, and the largest differences from `clear` in MW and in price."""
    draws, worst_mw, worst_price = 0, 0.0, 0.0
    for seed in range(count):
        auction = (varied_auction, tangled_auction)[seed % 2](seed // 2)
        shifts = np.random.default_rng(seed).normal(0, 60, (2, 2))
        shifts[:, 0] = shifts[:, 0].round(-1)  # Round shifts land on steps and ties.
        try:
            alone = [clear(shifted(auction, *pair)) for pair in shifts.T]
        except AuctionError:
            continue
        for (_, row), expected in zip(clear_many(auction, *shifts).iterrows(), alone, strict=True):
            draws += 1
            for name, price in expected.prices.items():
                prefix = "" if name == "system" else f"{name}/"
                worst_price = max(worst_price, abs(row[f"{prefix}price"] - price))
                worst_mw = max(worst_mw, abs(row[f"{prefix}cleared_mw"] - expected.totals_mw[name]))
    return draws, worst_mw, worst_price


def withholding_shortfall(count, points):
    """The most by which a grid of separate clearings beats the exact search, as a share of what load pays."""
    worst = 0.0
    for seed in range(count):
        auction = varied_auction(seed, lumps=False)
        offers = [replace(offer, owner="A" if int(offer.resource[1:]) % 2 else None) for offer in auction.offers]
        auction = replace(auction, offers=offers)
        found = screen(auction).owners.iloc[0]
        profits = [profit(auction, "A", mw) for mw in np.linspace(0, found.offered_mw, points)]
        worst = max(worst, (max(profits) - profits[0] - found.gain) / max(clear(auction).load_payment, 1))
    return worst


def straight_curve():
    """RTS-79 offering at $0 against a line: the closed form's spread of price, and the row that `stress` finds."""
    case = replace(mric.load_case("rts79"), offers=(), simulation=Simulation(method="exact"))
    found = mric.stress(case, "native", supply_sd_mw=80, demand_sd_mw=60, curve=[(0.85, 2), (1.15, 0)])
    return 2 * found.net_cone / (0.3 * 3405) * 100, found.net_cone, found.summary.iloc[0]


def section():
    rows = list(speed_rows())
    draws, worst_mw, worst_price = disagreement(400)
    shortfall, (spread, net_cone, found) = withholding_shortfall(12, 41), straight_curve()
    header = ("600 divisible offers", "`clear`, a second", "`clear_many`, a second", "Ratio", "100,000 draws, peak MB")
    return (
        "## Many auctions\n\n"
        "Supply and demand each shift with a standard deviation of 800 MW. `clear_many` takes 2,000 draws, and the "
        "loop of `clear` has its auctions built beforehand.\n\n"
        + table(header, rows)
        + f"\n- On {draws:,} draws of random auctions with ties, steps, collars, zones, groups and lumps, `clear_many` "
        f"is within {worst_mw:.0e} MW and {worst_price:.0e} in price of `clear`.\n"
        f"- On 12 random auctions, the best of 41 amounts, each cleared apart, beats the exact withholding by at most "
        f"{shortfall:.0e} of what load pays.\n"
        f"- Against a straight curve, `stress` finds a spread in price of {found.price_sd:.3f} ± "
        f"{found.price_sd_stderr:.3f}; the closed form gives {spread:.3f}. Its mean price is {found.price_mean:.4f}, "
        f"for a Net CONE of {net_cone:g}.\n"
    )


def evolution_section():
    if not (case := real_case("new-england")):
        return None
    with tempfile.TemporaryDirectory() as folder:
        seconds, peak_mb, output = in_process("-m", "mric", "evolve", case, "--years", 10, "--out", folder, "--json")
    return (
        "## Years of entry and exit\n\n"
        f"`mric evolve` on New England, for ten years of three designs with its report, takes {seconds:.0f} s and "
        f"{peak_mb:.0f} MB at the defaults. Its offers and candidates are assumed. {json.loads(output)['finding']}\n"
    )
