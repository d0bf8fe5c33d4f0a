from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from auction import Auction, AuctionError, DemandCurve, Group, Offer, Zone, clear
from tests.auctions import awarded, offers_of

LINE = DemandCurve(mw=[100, 200], price=[10, 0])
NEW_ENGLAND = DemandCurve(mw=[30_000, 36_000], price=[12, 0])
IMPORTING = DemandCurve(mw=[9000, 9550], price=[11, 0])
EXPORTING = DemandCurve(mw=[8500, 10_000], price=[0, -4.5])


def cleared(offers, demand=LINE, ration_mw=None, **rules):
    return clear(Auction(offers=offers, demand=demand, price_unit="$/MW-year", **rules), ration_mw=ration_mw)


@pytest.mark.parametrize("place", ["zone", "groups"])
@pytest.mark.parametrize(
    ("outside_mw", "inside_mw", "lump_mw", "adder", "prices"),
    [(25_000, 9000, 500, IMPORTING, (3, 8)), (22_000, 8500, 1000, EXPORTING, (9, 8))],
)
def test_iso_new_englands_prices_for_a_lump_in_a_zone(outside_mw, inside_mw, lump_mw, adder, prices, place):
    inside = offers_of(("old", inside_mw, 0), ("lump", lump_mw, 8, lump_mw), **{place: "z"})
    where = {"zones": {"z": Zone(curve=adder)}} if place == "zone" else {"groups": {"z": Group(curve=adder)}}
    clearing = cleared([*offers_of(("rest", outside_mw, 0)), *inside], NEW_ENGLAND, **where)
    assert awarded(clearing)["lump"] == lump_mw
    assert (clearing.prices["system"], clearing.prices["z"]) == pytest.approx(prices)
    assert clearing.payments == pytest.approx(prices[0] * outside_mw + 8 * (inside_mw + lump_mw))


@pytest.mark.parametrize(("asked", "system", "city"), [(5, 5, 5.2), (5.6, 3, 5.6)])
def test_a_lump_in_an_import_zone_lifts_the_system_only_if_it_did_not_need_the_premium(asked, system, city):
    # The system's curve pays a mean of 5.5 for the lump's 50 MW, and ends at 3.
    offers = [*offers_of(("base", 120, 1)), *offers_of(("lump", 50, asked, 50), zone="city")]
    auction = Auction(offers=offers, demand=LINE, zones={"city": Zone(curve=DemandCurve(mw=[0], price=[0.2]))})
    for constrain in (None, lambda model: None):
        assert clear(auction, constrain=constrain).prices == pytest.approx({"system": system, "city": city})


def test_a_lump_lifts_each_zone_up_to_the_one_whose_premium_it_needed():
    zones = {
        "region": Zone(curve=DemandCurve(mw=[0, 50], price=[6, 0])),
        "city": Zone(parent="region", curve=DemandCurve(mw=[0, 50], price=[1, 0])),
    }
    clearing = cleared([*offers_of(("base", 120, 1)), *offers_of(("lump", 50, 7, 50), zone="city")], zones=zones)
    assert clearing.prices == pytest.approx({"system": 3, "region": 7, "city": 7})


def test_pjm_clears_part_of_a_minimum_and_makes_the_rest_whole():
    offers, curve = offers_of(("old", 1000, 0), ("new", 100, 200, 100)), DemandCurve(mw=[1000, 1100], price=[500, 0])
    clearing = clear(Auction(offers=offers, demand=curve, price_unit="$/MW-day", pricing="partial"))
    assert (clearing.prices["system"], clearing.cleared_mw) == pytest.approx((200, 1060))
    assert (clearing.make_whole / 365, clearing.load_payment / 365) == pytest.approx((8000, 220_000))
    assert clearing.awards.committed_mw.tolist() == [1000, 100]
    assert clearing.awards.reason[1] == "made whole"


@pytest.mark.parametrize("zone", [None, "idle"])
def test_a_tie_cuts_one_minimum_at_most(zone):
    offers = [*offers_of(("a", 100, 5, 100), ("b", 400, 5, 400)), *offers_of(("c", 80, 5, 80), zone=zone)]
    clearing = cleared(offers, pricing="partial", zones={"idle": Zone()})
    assert awarded(clearing) == pytest.approx({"a": 100, "b": 0, "c": 50}, abs=1e-4)
    assert clearing.make_whole == pytest.approx(5 * 30)
    assert cleared([*offers, *offers_of(("d", 60, 5))], pricing="partial", zones={"idle": Zone()}).make_whole == 0


@pytest.mark.parametrize("mw", [1e-12, 1e-9, 1e-7, 1e-5, 1e-4])
def test_a_lump_too_small_to_matter_sets_no_price(mw):
    offers = offers_of(("base", 100, 2), ("crumb", mw, 9, mw), ("mid", 50, 3), ("cheap", mw, 1, mw))
    clearing = cleared(offers, DemandCurve(mw=[110, 130], price=[10, 0]))
    assert (clearing.prices["system"], clearing.cleared_mw) == pytest.approx((3, 124))
    assert awarded(clearing)["crumb"] == 0


@pytest.mark.parametrize("width_mw", [0.1, 3, 16])
def test_a_huge_unit_beside_a_steep_curve(width_mw):
    offers = offers_of(("huge", 1e9, 0), ("a", 200, 3), ("b", 132, 13))
    clearing = cleared(offers, DemandCurve(mw=[1e9 + 300, 1e9 + 300 + width_mw, 1.01e9], price=[15, 9, 0]))
    assert clearing.prices["system"] == pytest.approx(13)
    assert awarded(clearing)["b"] == pytest.approx(100 + width_mw / 3, abs=2)


def test_a_local_zone_behind_a_limit_is_priced_by_the_limit():
    zones = {
        "z0": Zone(rule="local", import_limit_mw=50, limit_mw=30, curve=DemandCurve(mw=[80, 160], price=[12, 0])),
        "z1": Zone(parent="z0", rule="local", import_limit_mw=50, curve=DemandCurve(mw=[90], price=[5])),
        "z2": Zone(parent="z1", curve=DemandCurve(mw=[0, 140], price=[5, 1])),
    }
    clearing = cleared(offers_of(("r1", 60, 9), zone="z2"), zones=zones)
    assert (clearing.cleared_mw, clearing.prices["z2"], clearing.prices["system"]) == pytest.approx((30, 9, 10))


def test_a_local_zone_buys_the_lumps_that_are_best_on_its_own_curve_within_its_limit():
    rng, curve = np.random.default_rng(0), DemandCurve(mw=[50, 250], price=[12, 0])
    for _ in range(10):
        mw, price, limit_mw = rng.uniform(10, 90, 6), rng.uniform(1, 10, 6), rng.uniform(50, 200)
        choices = [np.array(choice) for choice in product((0, 1), repeat=6) if mw @ choice <= limit_mw]
        best = max(choices, key=lambda x: curve.area(20 + mw @ x) - (mw * price) @ x)
        offers = [Offer(resource=f"r{b}", mw=mw[b], min_mw=mw[b], price=price[b], zone="z") for b in range(6)]
        zone = Zone(rule="local", curve=curve, import_limit_mw=20, limit_mw=limit_mw)
        assert cleared(offers, None, zones={"z": zone}).blocks.cleared_mw.to_numpy() == pytest.approx(mw * best)


@pytest.mark.parametrize(
    "demand",
    [
        {"demand": LINE},
        {"demand": None, "requirement_mw": 120},
        {"demand": None, "requirement_mw": 120, "price_cap": 9},
    ],
)
def test_a_floor_buys_every_offer_up_to_it(demand):
    clearing = cleared(offers_of(("a", 150, 1), ("b", 200, 4, 200), ("c", 50, 4.5)), price_floor=4, **demand)
    assert awarded(clearing) == {"a": 150, "b": 200, "c": 0}
    assert (clearing.prices["system"], clearing.payments) == (4, 1400)


def test_adders_stack_on_the_floor_and_only_a_limit_stops_an_offer_under_it():
    zones = {
        "city": Zone(curve=DemandCurve(mw=[0], price=[2])),
        "north": Zone(curve=DemandCurve(mw=[0], price=[-9]), limit_mw=70),
    }
    north = offers_of(("cheap", 40, 1), ("lump", 20, 2, 20), ("dear", 40, 3), zone="north")
    offers = [*offers_of(("a", 300, 1)), *offers_of(("b", 10, 5.5), zone="city"), *north]
    clearing = cleared(offers, zones=zones, price_floor=4)
    assert awarded(clearing) == pytest.approx({"a": 300, "b": 10, "cheap": 40, "lump": 20, "dear": 10})
    assert clearing.prices == {"system": 4, "city": 6, "north": 4}
    assert clearing.awards.reason.iloc[-1] == "constrained"
    with pytest.raises(AuctionError, match="price_floor: 4 is above the price_cap of 3"):
        replace(clearing.auction, price_cap=3)


@pytest.mark.parametrize("zone", [None, "idle"])
@pytest.mark.parametrize(
    ("wanted", "expected"),
    [
        ({"a": 120, "c": 30}, [120, 0, 30]),
        ({"a": 200, "c": 100}, [20 + 130 * 180 / 280, 0, 130 * 100 / 280]),
        ({"a": 100}, [100 + 50 / 3, 50 / 3, 50 / 3]),
        ({"b": 0}, [20 + 130 * 180 / 380, 130 * 100 / 380, 130 * 100 / 380]),
    ],
)
def test_a_tie_is_rationed_as_asked_and_moves_no_price(wanted, expected, zone):
    offers = [*offers_of(("a", 20, 1), ("a", 180, 5), ("b", 100, 5)), *offers_of(("c", 100, 5), zone=zone)]
    clearing = cleared(offers, zones={"idle": Zone()}, ration_mw=wanted)
    assert clearing.awards.cleared_mw.tolist() == pytest.approx(expected, abs=1e-4)
    assert clearing.prices["system"] == 5


@pytest.mark.parametrize("seed", range(4))
def test_many_lumps_clear_as_a_table_of_the_least_cost_of_each_total(seed):
    rng = np.random.default_rng(seed)
    mw, price = rng.choice([2, 3, 170, 230, 310], 70) + rng.integers(9, size=70), rng.uniform(1, 9, 70)
    least_cost = np.append(0.0, np.full(mw.sum(), np.inf))
    for size, asked in zip(mw, price, strict=True):
        least_cost[size:] = np.minimum(least_cost[size:], least_cost[:-size] + size * asked)
    offers = [Offer(resource=f"r{b}", mw=mw[b], min_mw=mw[b], price=price[b]) for b in range(70)]
    middle, totals = mw.sum() // 2, np.arange(len(least_cost))
    assert cleared(offers, None, requirement_mw=middle).cost == pytest.approx(least_cost[middle:].min(), rel=1e-6)

    on_slope = np.clip(totals - middle, 0, 20)
    best = (10 * (np.minimum(totals, middle) + on_slope) - on_slope**2 / 4 - least_cost).max()
    auction = Auction(
        offers=offers, demand=DemandCurve(mw=[middle, middle + 20], price=[10, 0]), price_unit="$/MW-year"
    )
    clearing = clear(auction, solver="appsi_highs" if seed == 0 else "highs")
    assert clearing.gap <= 1e-6
    assert best * (1 - clearing.gap - 1e-12) <= clearing.surplus <= best * (1 + 1e-12)
