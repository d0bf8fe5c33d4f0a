"""`clear_many` gives what `clear` gives."""

from dataclasses import replace

import numpy as np
import pytest

from auction import Auction, AuctionError, DemandCurve, Group, Offer, Zone, clear, clear_many, many
from tests.auctions import offers_of, random_auction
from tests.shifted import shifted, varied_auction


def assert_same_as_clear(auction, supply_mw, demand_mw):
    table = clear_many(auction, supply_mw, demand_mw)
    for (_, row), *shifts in zip(table.iterrows(), supply_mw, demand_mw, strict=True):
        expected = clear(shifted(auction, *shifts))
        for name, price in expected.prices.items():
            prefix = "" if name == "system" else f"{name}/"
            assert row[f"{prefix}price"] == pytest.approx(price, abs=1e-6)
            assert row[f"{prefix}cleared_mw"] == pytest.approx(expected.totals_mw[name], abs=1e-3)
        assert row.payments == pytest.approx(expected.payments, rel=1e-6, abs=0.01)
        assert row.load_payment == pytest.approx(expected.load_payment, rel=1e-6, abs=0.01)


@pytest.mark.parametrize("seed", range(18))
def test_random_auctions_clear_as_they_do_one_at_a_time(seed):
    rng = np.random.default_rng(seed)
    assert_same_as_clear(
        varied_auction(seed), [-10.0 * rng.integers(12), rng.normal(0, 60)], rng.normal(0, 9, 2).round() * 10
    )


def test_a_straight_curve_by_hand():
    auction = Auction(
        offers=offers_of(("base", 100, 0), ("peaker", 50, 6)),
        demand=DemandCurve(mw=[100, 200], price=[10, 0]),
        price_unit="$/MW-year",
    )
    table = clear_many(auction, supply_shift_mw=[0, 60, -30, 0, -1000], demand_shift_mw=[0, 0, 0, 20, 0])
    assert table.price.tolist() == pytest.approx([6, 4, 8, 7, 10])
    assert table.cleared_mw.tolist() == pytest.approx([140, 160, 120, 150, 0])
    assert table.payments.tolist() == pytest.approx([840, 640, 960, 1050, 0])


def test_offers_tied_across_zones_share_as_far_as_a_limit_allows(monkeypatch):
    monkeypatch.setattr(many, "clear", lambda *_, **__: pytest.fail("the solver was needed"))
    auction = Auction(
        offers=[Offer(resource=zone, mw=100, price=5, zone=zone) for zone in ("system", "east", "west")],
        requirement_mw=60,
        zones={"east": Zone(limit_mw=30), "west": Zone()},
        price_unit="$/MW-year",
    )
    table = clear_many(auction, demand_shift_mw=[0, 90])
    assert table["east/cleared_mw"].tolist() == pytest.approx([20, 30])
    assert table["west/cleared_mw"].tolist() == pytest.approx([20, 60])
    assert table["west/payments"].tolist() == pytest.approx([100, 300])


def test_a_draw_does_not_depend_on_the_others_in_its_batch():
    for seed in (1, 2, 3, 5, 8, 9):
        auction = replace(random_auction(seed, zones=3, rule=("adder", "local")[seed % 2], blocks=80), price_cap=9)
        supply_mw, demand_mw = np.random.default_rng(seed).normal(0, 300, (2, 1500))
        if many.is_merit_order(auction):
            together = clear_many(auction, supply_mw, demand_mw)
            for i in (0, 1, 2):
                alone = clear_many(auction, supply_mw[i], demand_mw[i])
                assert alone.iloc[0].to_numpy() == pytest.approx(together.iloc[i].to_numpy(), abs=1e-6)


@pytest.mark.parametrize("pricing", ["lift", "make-whole", "partial"])
def test_only_draws_that_turn_on_a_lump_go_to_the_solver(pricing, monkeypatch):
    auction = Auction(
        offers=offers_of(("base", 1000, 0), ("lump", 100, 5, 100)),
        demand=DemandCurve(mw=[1000, 1100], price=[10, 0]),
        pricing=pricing,
    )
    solved = []
    monkeypatch.setattr(many, "clear", lambda auction, **options: solved.append(1) or clear(auction, **options))
    assert_same_as_clear(auction, [80, -20, -20, -90], [0, 0, 0, 0])
    assert len(solved) == 1


def test_overlapping_groups_are_cleared_by_the_solver():
    auction = Auction(
        offers=[
            Offer(resource="both", mw=100, price=1, groups=["gas", "tie"]),
            Offer(resource="gas", mw=100, price=2, groups=["gas"]),
            Offer(resource="oil", mw=100, price=4),
        ],
        demand=DemandCurve(mw=[100, 300], price=[10, 0]),
        groups={"gas": Group(limit_mw=120), "tie": Group(limit_mw=60)},
    )
    assert not many.is_merit_order(auction)
    assert_same_as_clear(auction, [-50, 30], [0, -150])


def test_progress_counts_every_draw_and_an_interrupt_stops_the_work():
    auction, seen = random_auction(0), []
    clear_many(auction, np.arange(20_000) // 2, progress=lambda *counts: seen.append(counts))
    assert len(seen) > 1
    assert seen[-1] == (20_000, 20_000)

    def interrupt(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        clear_many(auction, [1, 2], progress=interrupt)


def test_no_draws_and_no_offers():
    assert clear_many(random_auction(0), [], []).shape == (0, 4)
    assert_same_as_clear(Auction(offers=[], demand=DemandCurve(mw=[0, 10], price=[4, 0])), [-5, 5], [0, 0])


@pytest.mark.parametrize(
    ("supply_mw", "demand_mw", "message"),
    [
        ([1, 2], [1, 2, 3], "demand_shift_mw: its length is 3, but that of supply_shift_mw is 2"),
        ([1], [1, 2], "its length is 2"),
        ([0, np.nan], 0, "draw 1, supply_shift_mw: nan is not a number of MW"),
        (0, [[1, 2]], "Give a flat array"),
        ("much", 0, "give numbers"),
        ([0, -60], 0, "draw 1, with shifts of -60 and 0 MW: requirement_mw: only 40 MW is offered"),
    ],
)
def test_bad_shifts_are_named(supply_mw, demand_mw, message):
    with pytest.raises(AuctionError, match=message):
        clear_many(Auction(offers=offers_of(("a", 100, 1)), requirement_mw=50), supply_mw, demand_mw)
