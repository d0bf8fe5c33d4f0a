"""Concentration, pivotal suppliers and withholding."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from auction import Auction, AuctionError, DemandCurve, Offer, Zone, clear_many, screen
from tests.auctions import offers_of
from tests.shifted import profit, varied_auction


def owned(*blocks, **common):
    """Blocks as (owner, mw, price), each a resource of its own."""
    return [Offer(resource=f"r{i}", owner=o, mw=mw, price=price, **common) for i, (o, mw, price) in enumerate(blocks)]


def row(found, owner):
    return found.owners.set_index("owner").loc[owner]


@pytest.mark.parametrize(("others_mw", "pivotal"), [(8500, True), (9100, False)])
def test_iso_ne_pivotal_example(others_mw, pivotal):
    auction = Auction(offers=owned(("A", 1000, 2), ("B", others_mw, 1)), requirement_mw=9000, price_cap=10)
    own = row(screen(auction), "A")
    assert own.pivotal == pivotal
    assert own.rsi == pytest.approx(others_mw / 9000)
    # Just over 500 MW withheld takes the price to the cap, on the 500 MW that are left.
    assert own.withheld_mw == pytest.approx(500 * pivotal, abs=0.01)
    assert own.gain == pytest.approx(500 * 8 * 12_000 * pivotal, rel=1e-4)


def test_concentration_by_hand_with_an_unowned_resource():
    auction = Auction(
        offers=owned(("A", 30, 1), ("A", 10, 2), ("B", 20, 3), (None, 30, 4), ("C", 10, 5)), requirement_mw=50
    )
    found = screen(auction, withholding=False)
    assert found.hhi == pytest.approx(40**2 + 30**2 + 20**2 + 10**2)
    assert found.owners.owner.tolist() == ["A", "B", "C"]
    assert found.owners.share.tolist() == pytest.approx([0.4, 0.2, 0.1])
    assert found.owners.rsi.tolist() == pytest.approx([1.2, 1.6, 1.8])
    assert found.owners.rsi3.tolist() == pytest.approx([0.2, 0.2, 0.4])
    assert "No owner is given for 1 of the 5 resources" in found.notes[0]
    assert repr(pickle.loads(pickle.dumps(found))) == "Screen(HHI 3,000, 0 of 3 owners pivotal)"


def test_withholding_on_a_straight_curve_is_the_cournot_response():
    auction = Auction(
        offers=owned(("A", 600, 1), ("B", 200, 0)),
        demand=DemandCurve(mw=[0, 1000], price=[10, 0]),
        price_unit="$/MW-year",
    )
    own = row(screen(auction), "A")  # It maximises q × (8 − q / 100 − 1), at q = 350.
    assert (own.withheld_mw, own.price_after) == pytest.approx((250, 4.5), abs=1e-4)
    assert own.gain == pytest.approx(350 * 3.5 - 600 * 1)
    assert own.consumer_cost == pytest.approx(550 * 4.5 - 800 * 2)
    assert own.exact


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 6])
def test_no_amount_in_a_brute_force_search_beats_the_best_withholding(seed):
    auction = varied_auction(seed, lumps=False)
    offers = [replace(offer, owner="A" if int(offer.resource[1:]) % 2 else None) for offer in auction.offers]
    auction = replace(auction, offers=offers)
    own = row(screen(auction), "A")
    profits = [profit(auction, "A", mw) for mw in np.linspace(0, own.offered_mw, 7)]
    assert own.gain >= max(profits) - profits[0] - 1e-3
    assert own.gain == pytest.approx(profit(auction, "A", own.withheld_mw) - profits[0], abs=1e-3)


def test_the_best_of_many_local_peaks_is_found():
    rivals = offers_of(*((f"rival {i}", 10, 2 + i * 0.25) for i in range(40)))
    auction = Auction(offers=[*owned(("A", 400, 0)), *rivals], requirement_mw=405, price_cap=20, price_unit="$/MW-year")
    withheld_mw = np.arange(0, 400, 0.01)
    prices = clear_many(auction, -withheld_mw).price  # Its MW are the cheapest, so a supply shift withholds them.
    gains = prices * (400 - withheld_mw) - 800
    own = row(screen(auction), "A")
    assert own.withheld_mw == pytest.approx(withheld_mw[gains.argmax()], abs=0.011)
    assert gains.max() <= own.gain <= gains.max() + 0.1


def test_a_small_owner_can_be_pivotal_in_its_zone():
    auction = Auction(
        offers=[*owned(("A", 100, 1), ("B", 100, 1), zone="city"), Offer(resource="far", mw=9000, price=2, owner="C")],
        requirement_mw=5000,
        price_cap=20,
        zones={"city": Zone(rule="local", curve=DemandCurve(mw=[150, 200], price=[12, 0])), "empty": Zone()},
        price_unit="$/MW-year",
    )
    found = screen(auction)
    city = row(found.zones["city"], "A")
    assert city.pivotal and not row(found, "A").pivotal
    assert found.zones["city"].hhi == pytest.approx(5000)
    assert (city.withheld_mw, city.price_after, city.gain) == pytest.approx((50, 12, 50 * 11 - 100), abs=0.01)
    assert found.zones["empty"].owners.empty


def test_lumps_are_searched_on_a_grid_and_say_so():
    offers = [Offer(resource="a", mw=600, price=1, owner="A"), Offer(resource="b", mw=100, min_mw=100, price=4)]
    auction = Auction(offers=offers, demand=DemandCurve(mw=[0, 800], price=[8, 0]), price_unit="$/MW-year")
    found = screen(auction)
    own = row(found, "A")
    assert not own.exact and "grid" in found.notes[-1]
    assert own.gain == pytest.approx(profit(auction, "A", own.withheld_mw) - 600)
    assert own.gain == pytest.approx(350 * 3.5 - 600, rel=0.01)


def test_a_pivotal_owner_with_no_cap_has_no_limit():
    found = screen(Auction(offers=owned(("A", 1000, 2), ("B", 8500, 1)), requirement_mw=9000))
    assert row(found, "A").pivotal and np.isnan(row(found, "A").gain)
    assert "nothing limits" in found.notes[0]


def test_an_auction_without_owners_is_refused():
    with pytest.raises(AuctionError, match="Add an owner column"):
        screen(Auction(offers=offers_of(("a", 1, 1)), requirement_mw=1))
