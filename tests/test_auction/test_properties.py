from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from auction import Group, Zone, clear
from tests.auctions import (
    awarded,
    best_surplus,
    broken_rules,
    crowded_auction,
    merit_order,
    random_auction,
    tangled_auction,
)

seeds = st.integers(0, 10**6)


def rescaled(auction, factor):
    def place(part):
        changes = {
            "curve": part.curve and part.curve.scaled(factor),
            "limit_mw": None if part.limit_mw is None else part.limit_mw * factor,
        }
        return replace(
            part, **changes, **({"import_limit_mw": part.import_limit_mw * factor} if hasattr(part, "rule") else {})
        )

    return replace(
        auction,
        offers=[offer.scaled(factor) for offer in auction.offers],
        demand=auction.demand.scaled(factor),
        zones={name: place(zone) for name, zone in auction.zones.items()},
        groups={name: place(group) for name, group in auction.groups.items()},
    )


@given(seeds)
def test_one_zone_clears_as_a_merit_order(seed):
    auction = random_auction(seed, blocks=25)
    clearing, expected = clear(auction), merit_order(auction)
    assert clearing.blocks.cleared_mw.to_numpy() == pytest.approx(expected, abs=1e-5)
    dearest = max([0, *(offer.price for offer, mw in zip(auction.offers, expected, strict=True) if mw > 1e-9)])
    assert clearing.prices["system"] == pytest.approx(
        max(dearest, auction.demand.price_at(expected.sum() + 1e-9)), abs=1e-6
    )


@given(seeds)
def test_local_zones_clear_as_merit_orders_from_the_leaves_upward(seed):
    auction = random_auction(seed, zones=4, rule="local", blocks=20)
    auction = replace(auction, offers=[replace(o, price=o.price + 1e-3 * i) for i, o in enumerate(auction.offers)])
    clearing = clear(auction)
    assert clearing.blocks.cleared_mw.to_numpy() == pytest.approx(merit_order(auction), abs=1e-5)
    for name, zone in auction.zones.items():
        own = zone.curve.price_at(clearing.totals_mw[name] + zone.import_limit_mw + 1e-6)
        assert clearing.prices[name] >= max(own, clearing.prices[zone.parent]) - 1e-5


@settings(max_examples=40)
@given(seeds, st.integers(0, 3), st.integers(0, 2), st.sampled_from([0, 0, 2, 4]))
def test_surplus_is_the_greatest_that_enumeration_finds(seed, zones, groups, lumps):
    auction = random_auction(seed, zones, groups, lumps)
    auction = replace(auction, offers=[replace(o, price=o.price or 0.5) for o in auction.offers])
    (best, error), clearing = best_surplus(auction), clear(auction)
    assert best - 1e-6 * (abs(best) + 1) <= clearing.surplus <= best + error + 1e-6


@settings(max_examples=40)
@given(
    seeds,
    st.integers(0, 4),
    st.integers(0, 2),
    st.sampled_from([0, 0, 3]),
    st.sampled_from(["adder", "local", "mixed"]),
)
def test_no_accepted_offer_is_paid_less_than_it_asked_and_the_money_balances(seed, zones, groups, lumps, rule):
    clearing = clear(random_auction(seed, zones, groups, lumps, rule))
    assert (clearing.blocks.payment >= clearing.blocks.cost * (1 - 1e-9)).all()
    assert clearing.load_payment == pytest.approx(clearing.awards.payment.sum() + clearing.congestion_rent)
    assert min(clearing.prices.values()) >= 0


@settings(max_examples=30)
@given(seeds, st.integers(0, 3), st.integers(0, 2), st.sampled_from([0, 0, 3]), st.floats(0.01, 50))
def test_rescaling_and_reordering_leave_native_awards_and_payments_alone(seed, zones, groups, lumps, factor):
    auction = random_auction(seed, zones, groups, lumps, ["adder", "local"][seed % 3 == 0])
    other = rescaled(auction, factor)
    before, after = clear(auction), clear(replace(other, offers=other.offers[::-1]))
    assert {name: mw / factor for name, mw in awarded(after).items()} == pytest.approx(awarded(before), abs=1e-3)
    payments = [c.awards.set_index("resource").payment.sort_index() for c in (before, after)]
    assert np.abs(payments[0] - payments[1]).max() <= 1e-6 * before.payments + 1e-9


@given(seeds, st.floats(0.01, 50))
def test_scaling_a_curve_keeps_its_area(seed, factor):
    curve = random_auction(seed).demand
    assert curve.scaled(factor).area() == pytest.approx(curve.area())
    assert curve.scaled(factor).area(300 * factor) == pytest.approx(curve.area(300))


def with_few_lumps(auction):
    return replace(auction, offers=[replace(o, min_mw=o.min_mw * (b < 3)) for b, o in enumerate(auction.offers)])


@given(seeds)
def test_auctions_with_every_feature_follow_the_rules(seed):
    assert broken_rules(clear(tangled_auction(seed))) == []


@pytest.mark.parametrize("seed", [334, 360, 413, 561, 737, 747, 1952, 2114, 6538, 8492])
def test_local_zones_behind_a_limit_settle_and_leave_the_system_on_its_curve(seed):
    assert broken_rules(clear(tangled_auction(seed))) == []


def test_no_choice_of_full_groups_adders_takes_a_local_zone_off_its_curve():
    assert broken_rules(clear(crowded_auction(20134))) == []


@settings(max_examples=40)
@given(seeds)
def test_enumeration_finds_nothing_better_that_buys_as_much_in_local_zones(seed):
    auction = with_few_lumps(tangled_auction(seed))
    auction = replace(auction, price_floor=None, offers=[replace(o, price=o.price or 0.5) for o in auction.offers])
    clearing = clear(auction)
    local = {name: clearing.totals_mw[name] for name, zone in auction.zones.items() if zone.rule == "local"}
    best, error = best_surplus(auction, local)
    assert best - 2e-6 * (abs(best) + 10) <= clearing.surplus <= best + error + 1e-5


@settings(max_examples=10)
@given(seeds)
def test_the_pyomo_model_clears_as_the_arrays_do(seed):
    auction = tangled_auction(seed)
    auction = replace(auction, offers=[replace(o, price=o.price + 1e-2 * b**0.5) for b, o in enumerate(auction.offers)])
    arrays, pyomo = clear(auction), clear(auction, constrain=lambda model: None)
    assert awarded(arrays) == pytest.approx(awarded(pyomo), abs=1e-3)
    assert arrays.prices == pytest.approx(pyomo.prices, abs=1e-4)


@settings(max_examples=30)
@given(seeds)
def test_a_zone_a_group_and_a_floor_that_cannot_bind_change_nothing(seed):
    auction = tangled_auction(seed)
    offers = [replace(o, price=o.price + 0.1 + 1e-2 * b**0.5) for b, o in enumerate(auction.offers)]
    auction = replace(auction, offers=offers, price_floor=None)
    before = clear(auction)
    idle = replace(
        auction,
        offers=[replace(o, zone=o.zone or "rest", groups=[*o.groups, "all"]) for o in offers],
        zones={**auction.zones, "rest": Zone(limit_mw=1e4)},
        groups={**auction.groups, "all": Group(limit_mw=1e4)},
        price_floor=0.05 if min(before.prices.values()) > 0.05 else None,
    )
    after = clear(idle)
    assert awarded(after) == pytest.approx(awarded(before), abs=1e-3)
    assert (after.payments, after.load_payment) == pytest.approx((before.payments, before.load_payment), abs=1e-2)
