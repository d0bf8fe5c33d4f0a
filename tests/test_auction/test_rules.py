import csv
import math
import subprocess
import sys
from dataclasses import replace

import highspy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

from auction import Auction, AuctionError, DemandCurve, Group, Offer, SolverError, Zone, _pricing, clear, convert_price
from tests.auctions import awarded, offers_of, random_auction

LINE = DemandCurve(mw=[100, 200], price=[10, 0])
STEP = DemandCurve(mw=[100, 100, 200], price=[10, 3, 3])


def cleared(blocks, demand=LINE, **rules):
    return clear(Auction(offers=offers_of(*blocks), demand=demand, price_unit="$/MW-year", **rules))


def reasons(clearing):
    return dict(zip(clearing.awards.resource, clearing.awards.reason, strict=True))


@pytest.mark.parametrize(
    ("blocks", "demand", "awards", "price"),
    [
        pytest.param([], LINE, {}, 10, id="no offers"),
        pytest.param([("a", 50, 0), ("b", 50, 1)], None, {"a": 50, "b": 0}, 0, id="no demand"),
        pytest.param([("a", 50, 1)], LINE, {"a": 50}, 10, id="too little supply"),
        pytest.param([("a", 300, 4)], LINE, {"a": 160}, 4, id="an offer sets the price"),
        pytest.param([("a", 130, 1), ("b", 50, 9)], LINE, {"a": 130, "b": 0}, 7, id="the curve sets the price"),
        pytest.param([("a", 150, 5)], STEP, {"a": 100}, 5, id="an offer crosses a step"),
        pytest.param([("a", 100, 1), ("b", 50, 5)], STEP, {"a": 100, "b": 0}, 3, id="a stack ends on a step"),
        pytest.param([("a", 200, 3), ("b", 200, 3)], STEP, {"a": 100, "b": 100}, 3, id="tied with a shelf"),
        pytest.param([("a", 100, 5), ("b", 200, 5 + 1e-12)], LINE, {"a": 50, "b": 100}, 5, id="everything tied"),
        pytest.param([("a", 500, 0)], LINE, {"a": 500}, 0, id="$0 beyond the curve"),
        pytest.param([("a", 1e9, 4), ("b", 0.001, 1)], LINE, {"a": 159.999, "b": 0.001}, 4, id="sizes far apart"),
        pytest.param(
            [("a", 300, 4), ("b", 5, 1e9), ("c", 0, 1)], LINE, {"a": 160, "b": 0, "c": 0}, 4, id="prices far apart"
        ),
    ],
)
def test_edge_cases_give_the_right_answer(blocks, demand, awards, price):
    clearing = cleared(blocks, demand)
    assert awarded(clearing) == pytest.approx(awards, abs=1e-4)
    assert clearing.prices["system"] == pytest.approx(price)


def test_money_is_dollars_a_year_in_every_unit():
    for unit, dollars in {"$/kW-month": 12_000, "$/kW-year": 1000, "$/MW-day": 365, "$/MW-year": 1}.items():
        clearing = clear(Auction(offers=offers_of(("a", 130, 1)), demand=LINE, price_unit=unit))
        assert (clearing.payments, clearing.surplus) == pytest.approx((910 * dollars, (1255 - 130) * dollars))
    assert convert_price(365, "$/kW-year", "$/MW-day") == pytest.approx(1000)
    assert LINE.converted("$/kW-month", "$/kW-year").price == (120, 0)


@pytest.mark.parametrize(
    ("mw", "cap", "bought", "price"),
    [(70, 9, 70, 4), (50, 9, 50, 2), (200, 9, 100, 9), (70, 3, 50, 3), (70, None, 70, 4)],
)
def test_a_fixed_requirement(mw, cap, bought, price):
    clearing = cleared([("a", 50, 2), ("b", 50, 4)], None, requirement_mw=mw, price_cap=cap)
    assert (clearing.cleared_mw, clearing.prices["system"]) == pytest.approx((bought, price))


@pytest.mark.parametrize(("limit_mw", "system", "gas"), [(100, 7, 3), (300, 6, 4)])
def test_iso_new_england_gas_limit_example(limit_mw, system, gas):
    other = offers_of(("other", 400, 2), ("other", 200, 5), ("other", 300, 6), ("other", 200, 7), ("firm gas", 200, 8))
    non_firm = offers_of(("non-firm", 200, 3), ("non-firm", 200, 4), groups=["gas"])
    clearing = clear(
        Auction(offers=other + non_firm, requirement_mw=1100, price_cap=20, groups={"gas": Group(limit_mw=limit_mw)})
    )
    assert clearing.prices == pytest.approx({"system": system, "gas": gas})
    assert clearing.congestion_rent == pytest.approx((system - gas) * limit_mw * 12_000)


def test_iso_new_england_auction_11():
    curve = DemandCurve(mw=[34_718, 35_437, 37_053], price=[7.03, 7.03, 0])
    assert cleared([("all", 35_835, 0)], curve).prices["system"] == pytest.approx(5.2986, abs=5e-5)


def test_all_80_published_pjm_prices(data):
    with (data / "reference" / "pjm-auctions.csv").open() as file:
        rows = list(csv.DictReader(file))
    misses = []
    for year in {row["delivery_year"] for row in rows}:
        areas = {row["lda"].replace("RTO", "system"): row for row in rows if row["delivery_year"] == year}
        zones, offers = {}, []
        for name, row in areas.items():
            mw, price = zip(*(map(float, point.split(":")) for point in row["curve"].split(";")), strict=True)
            parent = row["parent"].replace("RTO", "system")
            zones[name] = Zone(
                parent=parent,
                rule="local",
                curve=DemandCurve(mw=mw, price=price),
                import_limit_mw=float(row["cetl_mw"]),
            )
            inner_mw = sum(float(child["cleared_mw"]) for child in areas.values() if child["parent"] == row["lda"])
            offers.append(Offer(resource=name, mw=float(row["cleared_mw"]) - inner_mw, price=0, zone=name))
        prices = clear(
            Auction(offers=offers, demand=zones.pop("system").curve, zones=zones, price_unit="$/MW-day")
        ).prices
        misses += [abs(prices[name] - float(row["published_price"])) for name, row in areas.items()]
    assert len(misses) == 80
    assert max(misses) <= 0.03


def test_nested_adders_stack_and_never_take_a_price_below_zero():
    zones = {
        "city": Zone(curve=DemandCurve(mw=[0, 40], price=[4, 0])),
        "north": Zone(curve=DemandCurve(mw=[0, 100], price=[0, -2])),
        "far": Zone(parent="north", curve=DemandCurve(mw=[0, 10], price=[0, -50])),
    }
    offers = [
        Offer(resource=zone, mw=mw, price=0, zone=zone)
        for zone, mw in (("system", 70), ("city", 30), ("north", 30), ("far", 20))
    ]
    clearing = clear(Auction(offers=offers, demand=LINE, zones=zones))
    assert clearing.prices == pytest.approx({"system": 5, "city": 6, "north": 4, "far": 0})
    assert clearing.cleared_mw == 150


def test_two_sloped_curves_meet_an_offer_exactly():
    zones = {"city": Zone(curve=DemandCurve(mw=[0, 70], price=[3, 0]))}
    clearing = clear(
        Auction(offers=[*offers_of(("a", 120, 1)), *offers_of(("b", 90, 6), zone="city")], demand=LINE, zones=zones)
    )
    assert awarded(clearing)["b"] == pytest.approx(5 / (0.1 + 3 / 70), abs=1e-5)
    assert clearing.prices["city"] == 6


def test_a_local_zone_pays_the_greater_price_and_its_imports_earn_rent():
    zones = {"city": Zone(rule="local", curve=DemandCurve(mw=[40, 80], price=[12, 0]), import_limit_mw=20)}
    offers = [*offers_of(("a", 130, 1)), *offers_of(("b", 90, 9), zone="city")]
    clearing = clear(Auction(offers=offers, demand=LINE, zones=zones, price_unit="$/MW-year"))
    assert awarded(clearing) == pytest.approx({"a": 130, "b": 30})
    assert clearing.prices == pytest.approx({"system": 4, "city": 9})
    assert (clearing.congestion_rent, clearing.load_payment) == pytest.approx((100, 4 * 160 + 5 * 50))


def test_ties_across_zones_are_pro_rata_up_to_a_limit():
    offers = [*offers_of(("a", 100, 5), ("b", 200, 5)), *offers_of(("c", 300, 5), zone="north")]
    for limit_mw, expected in ((None, [25, 50, 75]), (30, [40, 80, 30])):
        clearing = clear(Auction(offers=offers, demand=LINE, zones={"north": Zone(limit_mw=limit_mw)}))
        assert clearing.awards.cleared_mw.tolist() == pytest.approx(expected)


def test_only_a_limit_stops_an_offer_at_zero():
    group = Group(curve=DemandCurve(mw=[0], price=[-20]), limit_mw=60)
    offers = offers_of(("a", 40, 0), ("b", 80, 0), groups="tie")
    assert awarded(clear(Auction(offers=offers, demand=LINE, groups={"tie": group}))) == pytest.approx(
        {"a": 20, "b": 40}
    )


LUMPY = [("base", 120, 1), ("lump", 50, 5, 50), ("small", 5, 4)]


def test_lift_raises_the_price_to_an_accepted_lump_and_lists_who_it_displaced():
    clearing = cleared(LUMPY)
    assert awarded(clearing) == {"base": 120, "lump": 50, "small": 0}
    assert clearing.prices["system"] == 5
    assert clearing.rejected.resource.tolist() == ["small"]
    assert 0 <= clearing.gap <= 1e-6


def test_make_whole_keeps_the_curves_price_and_pays_aside():
    clearing = cleared(LUMPY, pricing="make-whole")
    assert (clearing.prices["system"], clearing.make_whole, clearing.load_payment) == pytest.approx((3, 100, 610))
    assert reasons(clearing) == {"base": "in the money", "lump": "made whole", "small": "out of the money"}


def test_each_award_says_why():
    assert reasons(cleared([("a", 120, 1), ("b", 200, 5, 200), ("c", 50, 6), ("d", 9, 7)])) == {
        "a": "in the money",
        "b": "rejected as lumpy",
        "c": "marginal",
        "d": "out of the money",
    }
    assert set(reasons(cleared([("a", 100, 5), ("b", 200, 5)])).values()) == {"tied"}


def test_a_dearer_block_waits_for_its_resources_lumpy_cheaper_one():
    assert awarded(cleared([("a", 900, 2, 900), ("a", 50, 3), ("b", 100, 4)])) == {"a": 0, "b": 100}


def test_tied_lumps_are_taken_in_name_order():
    blocks = [(name, 75, 4, 75) for name in "dbca"]
    assert awarded(cleared(blocks)) == awarded(cleared(blocks[::-1])) == {"a": 75, "b": 75, "c": 0, "d": 0}


def test_pjm_and_nyiso_curves_from_their_parameters():
    pjm = DemandCurve.pjm(requirement_mw=1000, net_cone=200, gross_cone=400)
    assert np.array([pjm.mw, pjm.price]) == pytest.approx(np.array([[990, 1015, 1045], [400, 150, 0]]))
    collared = DemandCurve.pjm(requirement_mw=1000, net_cone=200, gross_cone=400, cap=300, floor=100)
    assert [collared.price_at(mw) for mw in (0, 1000, 1005, 1025, 5000)] == pytest.approx([300, 300, 250, 100, 100])
    nyiso = DemandCurve.nyiso(requirement_mw=1000, reference_price=6, zero_crossing=1.12, cap=15)
    assert [nyiso.price_at(mw) for mw in (0, 820, 1000, 1120, 2000)] == pytest.approx([15, 15, 6, 0, 0])
    assert DemandCurve(mw=[10, math.inf], price=[2, 2]).area(50) == 100


def test_a_user_can_add_a_constraint():
    def little_coal(model):
        model.coal = pyo.Constraint(expr=model.cleared_mw["coal 1"] + model.cleared_mw["coal 2"] <= 60)

    auction = Auction(offers=offers_of(("coal 1", 100, 1), ("coal 2", 200, 1), ("gas", 200, 5)), demand=LINE)
    clearing = clear(auction, constrain=little_coal)
    assert awarded(clearing) == pytest.approx({"coal 1": 20, "coal 2": 40, "gas": 90})
    assert reasons(clearing)["coal 1"] == "constrained"
    with pytest.raises(AuctionError, match="no set of offers"):
        clear(auction, constrain=lambda m: m.add_component("much", pyo.Constraint(expr=m.total_mw["system"] >= 9999)))


def test_the_lp_file_solves_to_the_same_surplus(tmp_path):
    clearing, highs = cleared([("a", 130, 1), ("b", 90, 6, 5)]), highspy.Highs()
    clearing.model.write(str(tmp_path / "auction.lp"))
    highs.silent()
    highs.readModel(str(tmp_path / "auction.lp"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(clearing.surplus)
    assert pyo.value(clearing.model.surplus) == pytest.approx(clearing.surplus)


@pytest.mark.parametrize("lumps", [0, 2])
def test_another_solver_by_name(lumps):
    auction = random_auction(4, zones=2, lumps=lumps)
    assert awarded(clear(auction, solver="appsi_highs")) == pytest.approx(awarded(clear(auction)), abs=1e-3)


def test_a_solver_that_is_missing_or_does_not_finish_is_an_error():
    with pytest.raises(AuctionError, match="no solver named 'nonesuch'"):
        clear(random_auction(0), solver="nonesuch")
    with pytest.raises(SolverError, match="time limit"):
        clear(random_auction(0, zones=3, lumps=60, blocks=200), time_limit_seconds=1e-4)


def test_a_wrong_price_is_raised_and_not_returned(monkeypatch):
    monkeypatch.setattr("auction.clearing.find_prices", lambda *given: [p / 2 for p in _pricing.find_prices(*given)])
    with pytest.raises(SolverError, match="above its price"):
        cleared([("a", 300, 4)])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Auction(offers=[], zones={"a": Zone(parent="b"), "b": Zone(parent="a")}), "its own ancestor"),
        (lambda: Auction(offers=offers_of(("a", 1, 1), zone="x")), "unknown zone 'x'"),
        (lambda: Auction(offers=offers_of(("a", 1, 1), groups="x")), "unknown group 'x'"),
        (lambda: DemandCurve(mw=[1, 2], price=[1, 2]), "must not rise"),
        (lambda: DemandCurve(mw=[2, 1], price=[2, 1]), "rising MW"),
        (lambda: Auction(offers=[], demand=DemandCurve(mw=[1], price=[-1])), "only an adder"),
        (lambda: Offer(resource="a", mw=-1, price=1), "negative"),
        (lambda: Offer(resource="a", mw=1, price=math.nan), "not a number"),
        (lambda: Offer(resource="a", mw=1, price=1, min_mw=2), "above the block"),
        (lambda: Auction(offers=[], price_unit="$/kW"), "unknown unit"),
        (lambda: Auction(offers=pd.DataFrame({"resource": ["a"], "mw": [1]})), "'price' is missing"),
        (lambda: clear(Auction(offers=[], requirement_mw=5)), "price_cap"),
    ],
)
def test_bad_input_gets_a_clear_error(build, message):
    with pytest.raises(AuctionError, match=message):
        build()


def test_offers_may_be_a_table_and_results_show_names_as_text():
    table = pd.DataFrame({"resource": ["<b>a</b>", "b"], "mw": [130, 50], "price": [1, 9], "min_mw": [None, 50]})
    clearing = clear(replace(Auction(offers=table), demand=LINE))
    assert repr(clearing) == "Clearing(130.0 MW at 7 $/kW-month, payments $10,920,000 a year)"
    assert "&lt;b&gt;a" in clearing._repr_html_()


def test_an_auction_script_loads_no_adequacy_model():
    script = (
        "import sys, auction; auction.clear(auction.Auction(offers=[])); "
        "print({'numba', 'adequacy'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "set()\n"
    )
