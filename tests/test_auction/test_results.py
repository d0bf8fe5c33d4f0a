import copy
import pickle
from dataclasses import replace

import pandas as pd
import pyomo.environ as pyo
import pytest

from auction import Auction, AuctionError, DemandCurve, Offer, clear
from auction.interface import restore_clearing
from cases import load_auction, write_auction
from tests.auctions import offers_of, random_auction

LINE = DemandCurve(mw=[100, 200], price=[10, 0])
MONEY = ("surplus", "cost", "payments", "make_whole", "load_payment", "congestion_rent", "prices", "totals_mw")


def assert_same(one, other):
    for name in ("awards", "blocks", "rejected"):
        pd.testing.assert_frame_equal(getattr(one, name), getattr(other, name))
    for name in MONEY:
        assert getattr(one, name) == pytest.approx(getattr(other, name), rel=1e-12)


def test_a_clearing_pickles_before_and_after_its_model_is_used():
    clearing = clear(random_auction(3, zones=2, groups=1, lumps=2))
    for _ in range(2):
        for again in (pickle.loads(pickle.dumps(clearing)), copy.deepcopy(clearing)):
            assert_same(again, clearing)
            assert pyo.value(again.model.surplus) == pytest.approx(clearing.surplus)
        assert clearing.model is clearing.model


def test_a_users_constraint_survives_pickling():
    def little_coal(model):
        model.coal = pyo.Constraint(rule=lambda m: m.cleared_mw["coal"] <= 60)

    auction = Auction(offers=offers_of(("coal", 100, 1), ("gas", 200, 5)), demand=LINE)
    model = pickle.loads(pickle.dumps(clear(auction, constrain=little_coal))).model
    assert (pyo.value(model.coal.body), model.coal.ub) == pytest.approx((60, 60))


@pytest.mark.parametrize("pricing", ["lift", "make-whole", "partial"])
def test_a_clearing_is_restored_from_its_blocks(pricing):
    auction = replace(random_auction(5, zones=3, groups=1, lumps=8, rule="mixed"), pricing=pricing)
    clearing = clear(auction)
    saved = {"block_mw": clearing.blocks.cleared_mw, "prices": clearing.prices}
    assert_same(restore_clearing(auction, **saved), clearing)
    restored = restore_clearing(auction, **saved, block_prices=clearing.blocks.price, reasons=clearing.blocks.reason)
    assert_same(restored, clearing)
    with pytest.raises(AuctionError, match="1 entries for 12 offers"):
        restore_clearing(auction, block_mw=[1], prices=clearing.prices)


def test_owners_and_the_floor_are_written_and_read(tmp_path):
    offers = [Offer(resource="a", mw=150, price=1, owner="=Big Co"), Offer(resource="b", mw=100, price=2)]
    auction = Auction(offers=offers, demand=LINE, price_floor=3, pricing="partial")
    write_auction(auction, tmp_path / "a")
    assert load_auction(tmp_path / "a") == auction
    with pytest.raises(AuctionError, match="is owned by '=Big Co'"):
        Auction(offers=[*offers, replace(offers[0], owner="Other")])
