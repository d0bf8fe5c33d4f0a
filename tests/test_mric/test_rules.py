"""A floor, an administrative curve, groups, one cap and a cone resource, inside a study."""

from dataclasses import replace

import numpy as np
import pytest

import mric
from adequacy import InputError, Intermittent, Simulation
from auction import Auction, DemandCurve, Group, Offer, Zone, clear
from cases import CapacityGroup, CaseError, load_case, write_case
from mric.studies.basis import prepare
from mric.studies.buying import buy_all
from mric.studies.designs import resolve
from mric.studies.group_limits import clear_within, limit_in_product
from mric.studies.options import Options
from tests.markets import small_case
from tests.surface import two_seasons

DESIGNS = ["native", "ucap", "mric"]
PJM = [[0.99, 1.75], [1.015, 0.75], [1.045, 0]]


def exact(**market):
    return replace(small_case(**market), simulation=Simulation(method="exact"))


def bought(case, designs=DESIGNS):
    """Each design's first season, without the optimum or the judging."""
    options = Options(errors=False, checks=False)
    found = buy_all(prepare(case, resolve(designs, case.system), options), options, optimum=False)
    return {name: own[0] for name, own in found.purchases.items()}


def test_a_resource_that_never_runs_moves_no_price_once_net_cone_is_of_a_resource():
    def price(idle_mw, **market):
        case = exact(**market)
        idle = Intermittent(name="idle", capacity_mw=idle_mw, profile=np.zeros(72))
        case = replace(case, system=replace(case.system, resources=[*case.system.resources, idle]))
        return bought(case, ["mric"])["mric"].clearing.auction.demand.price_at(110)

    assert price(60) == pytest.approx(price(0) * 250 / 190, rel=0.01)
    for name in ("perfect", "old 2"):
        assert price(60, cone_resource=name) == pytest.approx(price(0, cone_resource=name), rel=0.01)


def test_the_cone_resource_earns_net_cone_at_the_base_case_and_its_cap_and_floor_in_every_design():
    case = exact(cone_resource="shaky", price_cap=9, price_floor=2)
    shaky = case.system.position["shaky"]
    for name, purchase in bought(case).items():
        auction, factors = purchase.clearing.auction, purchase.product.resources
        prices = np.array(auction.curves["system"].price) * factors[shaky]
        assert (prices[0], prices[-1]) == pytest.approx((9, 2))
        if name == "mric":
            assert auction.demand.price_at(factors @ case.system.base_mw) * factors[shaky] == pytest.approx(6)


def test_a_floor_buys_every_offer_below_it_and_is_judged_against_the_same_optimum():
    free, floored = (mric.run_study(exact(**rule), ["ucap"]) for rule in ({}, {"price_floor": 9}))
    mix_mw = floored.accreditation.resources.ucap_mw.iloc[:-1].sum()
    assert floored.summary.native_mw["ucap"] == pytest.approx(220)
    assert floored.summary.payments["ucap"] == pytest.approx(9 * 12_000 * (190 + 30 * 190 / mix_mw))
    assert floored.optimum["social_cost"] == pytest.approx(free.optimum["social_cost"], rel=1e-3)
    assert floored.summary.capacity_cost["ucap"] > free.summary.capacity_cost["ucap"]


def test_the_recipes_give_the_operators_curves_in_each_product():
    nyiso = [[1 - 0.12 * 0.5, 1.5], [1.12, 0]]
    for points, build in (
        (PJM, lambda mw, price: DemandCurve.pjm(requirement_mw=mw, net_cone=price)),
        (
            nyiso,
            lambda mw, price: DemandCurve.nyiso(
                requirement_mw=mw, reference_price=price, zero_crossing=1.12, cap=1.5 * price
            ),
        ),
    ):
        case = exact(curve=points, cone_resource="old 0")
        for purchase in bought(case).values():
            factors = purchase.product.resources
            theirs = build(factors @ case.system.base_mw, 6 / factors[0])
            for mw in np.linspace(0.9, 1.15, 26) * (factors @ case.system.base_mw):
                assert purchase.clearing.auction.curves["system"].price_at(mw) == pytest.approx(theirs.price_at(mw))


@pytest.mark.parametrize("lumpy", [False, True])
def test_a_group_sells_its_limit_in_native_mw_whatever_its_members_count_as(lumpy):
    case = exact(lumpy=lumpy, groups={"weak": CapacityGroup(members=["shaky", "sun", "old 4"], limit_mw=35)})
    inside = [case.system.position[name] for name in ("shaky", "sun", "old 4")]
    for purchase in bought(case, ["native", "ucap"]).values():
        assert purchase.native_mw[inside].sum() == pytest.approx(35)
        assert purchase.clearing.prices["weak"] < purchase.clearing.prices["system"]


def test_a_group_that_keeps_the_optimum_out_of_reach_is_judged_against_it_all_the_same():
    study = mric.run_study(
        exact(lumpy=True, groups={"g": {"members": ["new firm", "shaky"], "limit_mw": 20}}), ["mric"]
    )
    assert study.awards.query("design == 'optimum' and resource == 'new firm'").native_mw.item() == 30
    assert study.summary.efficiency_loss["mric"] > 0
    assert "No quantity of mric capacity gives the optimum's reliability." in study.notes


def test_a_limit_holds_in_native_mw_where_a_zone_s_price_upsets_the_order_of_offers():
    factors = {"strong": 1.0, "weak": 0.25}
    offers = [
        Offer(resource="strong", mw=100, price=1, groups=["both"]),
        Offer(resource="weak", mw=25, price=2, groups=["both"], zone="city"),
    ]
    auction = Auction(
        offers=offers,
        demand=DemandCurve(mw=[1000], price=[5]),
        zones={"city": Zone(curve=DemandCurve(mw=[1000], price=[3], adder=True))},
        groups={"both": Group(limit_mw=limit_in_product(offers, [1, 2], factors, 120))},
    )
    assert clear(auction).awards.cleared_mw.tolist() == pytest.approx([80, 25])  # 180 native MW
    assert clear_within(auction, {"both": 120}, factors, clear).awards.cleared_mw.tolist() == pytest.approx([20, 25])


def test_rules_that_cannot_bind_move_nothing():
    idle = exact(price_floor=1e-3, groups={"all": {"members": ["thermal", "sun"], "limit_mw": 1e4}})
    for free, ruled in zip(bought(exact()).values(), bought(idle).values(), strict=True):
        assert ruled.native_mw == pytest.approx(free.native_mw)
        assert ruled.clearing.payments == pytest.approx(free.clearing.payments)


def test_seasons_of_unequal_risk_share_one_cap():
    case = two_seasons()
    load = case.system.total_load_mw * np.repeat([0.85, 1], 24)
    curves = mric.demand_curves(replace(case, system=replace(case.system, load_mw=load))).curves
    assert curves["cold/system"].price[0] == pytest.approx(curves["warm/system"].price[0])
    assert curves["warm/system"].price[0] > 1.6 * 6


def test_net_cone_pinned_far_from_the_criterion_is_warned_of():
    def warned(case):
        return any("far from the criterion" in note for note in mric.demand_curves(case).notes)

    assert warned(replace(exact(), calibrate="none"))
    assert not warned(exact())
    assert not warned(replace(exact(net_cone=None, voll_per_mwh=1e4), calibrate="none"))


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"price_floor": 11, "price_cap": 10}, "price_floor: 11 is above the price_cap of 10"),
        ({"price_floor": 11}, "above the default cap"),
        ({"curve": [[1, 1], [1.1, 1.5]]}, "point 2: the curve rises"),
        ({"curve": [[99, 1.75], [104.5, 0]]}, "Write 1.045 for 104.5%"),
        ({"curve": [1, 2]}, "is not a list of points"),
        ({"curve": PJM, "demand": "requirement"}, "is not used"),
        ({"cone_resource": "shakey"}, "Did you mean 'shaky'"),
        ({"groups": {"g": {"members": ["moon"], "limit_mw": 1}}}, "groups.g: unknown resource or class 'moon'"),
        ({"groups": {"g": {"members": ["sun"], "limit_mw": -1}}}, "groups.g.limit_mw: -1 is negative"),
        ({"groups": {"system": {"members": ["sun"], "limit_mw": 1}}}, "names the whole market"),
        ({"fuel_curves": ["pipe"]}, "unknown fuel 'pipe'"),
    ],
)
def test_a_bad_rule_is_refused_with_its_cause(rules, message):
    with pytest.raises(InputError, match=message):
        small_case(**rules)


def test_rules_are_written_and_read_back_and_a_new_case_points_to_the_cone_resource(tmp_path):
    case = small_case(price_floor=2, curve=PJM, pricing="partial", groups={"g": {"members": "sun", "limit_mw": 5}})
    write_case(case, tmp_path / "case")
    toml = tmp_path / "case" / "case.toml"
    toml.write_text(toml.read_text("utf-8").replace("# cone_resource", "cone_resource"), "utf-8")
    assert load_case(tmp_path / "case").market == replace(case.market, cone_resource="perfect")
    toml.write_text(toml.read_text("utf-8").replace("0.75", "2"), "utf-8")
    with pytest.raises(CaseError, match=r"case\.toml, market\.curve, point 2: the curve rises"):
        load_case(tmp_path / "case")
