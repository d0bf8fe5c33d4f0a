from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import mric
from adequacy import InputError, Intermittent, Perfect, Simulation, System, assess
from adequacy.engine.simulator import Simulator
from auction import Offer, clear
from tests.markets import quick_study, small_case


def portfolio(study, design):
    return study.awards[study.awards.design == design].set_index("resource").native_mw


def exact_social_cost(study, native_mw):
    """By building the portfolio as a system of its own."""
    system = study.accreditation.system
    units = [
        replace(u.scaled(native_mw.get(u.name, u.capacity_mw) / u.capacity_mw), status="existing")
        for u in system.resources
    ]
    eue_mwh = assess(replace(system, resources=units), Simulation(method="exact")).eue_mwh.value
    return (
        sum(offer.price * 12_000 * native_mw[offer.resource] for offer in study.case.offers)
        + study.voll_per_mwh.value * eue_mwh
    )


@pytest.fixture(scope="module")
def exact():
    return mric.run_study(small_case(), ["native", "ucap", "mric", "mric-iterated"], method="exact")


def test_social_cost_is_offered_cost_plus_voll_times_eue(exact):
    for design, row in exact.summary.iterrows():
        assert row.social_cost == pytest.approx(exact_social_cost(exact, portfolio(exact, design)))
        assert row.efficiency_loss == pytest.approx(row.social_cost - exact.optimum["social_cost"], abs=1e-3)
        assert row.efficiency_loss == pytest.approx(row.loss_from_cost + row.loss_from_reliability, abs=1e-3)
        assert row.payments == pytest.approx(exact.classes[exact.classes.design == design].payment.sum())
    assert exact.summary.efficiency_loss.min() >= -1e-6


def test_a_sampled_study_agrees_with_the_exact_cost_of_its_own_portfolios():
    study = mric.run_study(small_case(), samples=20_000)
    truth = {design: exact_social_cost(study, portfolio(study, design)) for design in (*study.summary.index, "optimum")}
    for design, row in study.summary.iterrows():
        assert abs(row.social_cost - truth[design]) <= 3.5 * row.social_cost_stderr
        assert abs(row.efficiency_loss - truth[design] + truth["optimum"]) <= 3.5 * row.efficiency_loss_stderr + 1e-6
    assert (study.summary.efficiency_loss_stderr < study.summary.social_cost_stderr).all()  # only if paired
    assert study.optimum["social_cost"] != study.optimum["fitted_social_cost"]  # judged on fresh histories


@pytest.mark.parametrize(("seed", "lumpy"), [(1, False), (2, False), (3, True)])
def test_the_optimum_matches_brute_force_on_the_exact_method(seed, lumpy):
    study = quick_study(small_case(seed, lumpy), ["mric"], method="exact")
    names, sizes = ["shaky", "sun", "new firm"], np.array([40, 50, 30])

    def cost(shares):
        return exact_social_cost(study, dict(zip(names, shares * sizes, strict=True)))

    grid = product((0, 1), np.linspace(0, 1, 21), (0, 1)) if lumpy else product((0, 0.5, 1), repeat=3)
    start = np.array(min(grid, key=cost), float)
    best = (
        cost(start)
        if lumpy
        else minimize(cost, start, method="Powell", bounds=[(0, 1)] * 3, options={"xtol": 1e-2, "ftol": 1e-4}).fun
    )
    assert study.optimum["social_cost"] == pytest.approx(best, rel=1e-3)
    assert study.optimum["lower_bound"] <= best * (1 + 1e-7)
    assert study.optimum["bound_is_proof"]
    for design in ("mric", "optimum") if lumpy else ():
        assert portfolio(study, design)["shaky"] in (0, pytest.approx(40))


def test_no_design_beats_the_optimum_on_the_histories_that_it_was_fitted_to():
    study = quick_study(small_case(4))
    system = study.accreditation.system
    for design, row in study.summary.iterrows():
        units = [
            replace(u.scaled(portfolio(study, design)[u.name] / u.capacity_mw), status="existing")
            for u in system.resources
        ]
        eue_mwh = float(Simulator(replace(system, resources=units), study.accreditation.simulation).run().eue)
        assert row.capacity_cost + study.voll_per_mwh.value * eue_mwh >= study.optimum["fitted_social_cost"] * (
            1 - 1e-12
        )


def test_the_curve_pays_net_cone_at_the_base_case_and_every_design_has_its_area():
    case = small_case()
    native, accredited = (mric.demand_curves(case, design) for design in ("native", "mric"))
    assert native.curves["system"].price_at(190) == pytest.approx(6)
    assert native.curves["system"].price[0] == pytest.approx(1.6 * 6)
    assert accredited.curves["system"].area() == pytest.approx(native.curves["system"].area())
    given = mric.demand_curves(
        replace(case, market=replace(case.market, net_cone=None, voll_per_mwh=native.voll_per_mwh.value))
    )
    assert given.curves["system"].price == pytest.approx(native.curves["system"].price)


@settings(max_examples=5)
@given(st.integers(0, 100), st.sampled_from(["old 0", "shaky", "sun"]), st.booleans())
def test_a_new_reference_moves_no_award_or_payment_even_with_ties(seed, reference, lumpy):
    case = small_case(seed, lumpy)
    twin = replace(case.system.resource("sun"), name="more sun", capacity_mw=35.0)
    tied = Offer(resource="more sun", mw=35, price=case.offers[1].price)
    case = replace(
        case, system=replace(case.system, resources=[*case.system.resources, twin]), offers=[*case.offers, tied]
    )
    a, b = (quick_study(case, ["mric"], reference=name, samples=500, checks=bool(name)) for name in (None, reference))
    assert np.abs(a.awards.native_mw - b.awards.native_mw)[a.awards.design == "mric"].max() <= 1e-3
    assert np.abs(a.awards.payment - b.awards.payment).max() <= 1e-6 * a.summary.payments["mric"]
    assert b.summary.price["mric"] == pytest.approx(a.summary.price["mric"] * a.accreditation.resources.rmri[reference])
    assert portfolio(a, "mric")["sun"] / 50 == pytest.approx(portfolio(a, "mric")["more sun"] / 35)
    assert b.reference_independence["max_native_mw_change"] <= 1e-3


def test_a_cap_that_never_binds_leaves_the_curve_alone():
    usual, high = (mric.demand_curves(small_case(price_cap=cap), method="exact").curves["system"] for cap in (10, 3000))
    assert [high.area(mw) - high.area(190) for mw in (200, 220, 300)] == pytest.approx(
        [usual.area(mw) - usual.area(190) for mw in (200, 220, 300)], rel=0.01
    )


def test_a_system_with_no_outages_has_a_curve_with_a_sharp_step():
    case = small_case(net_cone=None, voll_per_mwh=1e5)
    system = System(
        load_mw=[120],
        resources=[Perfect(name="old", capacity_mw=100), Perfect(name="new firm", capacity_mw=50, status="candidate")],
    )
    study = mric.run_study(
        replace(case, system=system, calibrate="none", offers=[Offer(resource="new firm", mw=50, price=5)])
    )
    assert study.summary.native_mw.tolist() == pytest.approx([120] * 3, abs=1e-3)


def test_a_fixed_requirement_buys_the_base_cases_capacity_in_each_product():
    study = quick_study(small_case(demand="requirement", price_cap=30), ["native", "mric"], method="exact")
    assert study.summary.cleared_mw.tolist() == pytest.approx([190, 190 * study.accreditation.rmri_system.value])


def test_every_method_and_a_users_table_is_a_design(tmp_path):
    (tmp_path / "mine.csv").write_text("name,factor\nthermal,90%\nshaky,0.5\nsun,0\nperfect,1\n")
    study = mric.run_study(small_case(), ["icap", "aelcc", "melcc", tmp_path / "mine.csv"])
    mine = study.awards[study.awards.design == "mine"].set_index("resource")
    assert mine.factor[["old 0", "shaky", "sun"]].tolist() == [0.9, 0.5, 0]
    assert (mine.native_mw["sun"], mine.reason["sun"]) == (0, "nothing to sell")
    assert study.factors.loc["shaky"].is_unique
    with pytest.raises(InputError, match="has no factor for sun"):
        mric.run_study(small_case(), {"mine": {"thermal": 1, "shaky": 1, "perfect": 1}})


def test_a_resource_with_nothing_to_sell_stays_only_if_it_asks_nothing():
    case = small_case()
    dark = [Intermittent(name=name, capacity_mw=9, profile=0.0) for name in ("free", "dear")]
    case = replace(
        case,
        system=replace(case.system, resources=[*case.system.resources, *dark]),
        offers=[*case.offers, Offer(resource="dear", mw=9, price=0.1)],
    )
    assert portfolio(quick_study(case, ["mric"], method="exact"), "mric")[["free", "dear"]].tolist() == [9, 0]


def test_designs_cost_no_less_than_the_optimum_at_equal_reliability(exact):
    assert (exact.summary.equal_reliability_loss >= -1e-4 * exact.optimum["social_cost"]).all()
    market = replace(exact.case.market, demand="requirement", price_cap=99)
    auction = quick_study(replace(exact.case, market=market), ["native"], method="exact").clearings["native"].auction

    costs, risks = [], []
    for mw in np.linspace(150, 220, 36):
        native_mw = clear(replace(auction, requirement_mw=mw)).awards.set_index("resource").cleared_mw
        costs.append(sum(offer.price * 12_000 * native_mw[offer.resource] for offer in exact.case.offers))
        risks.append((exact_social_cost(exact, native_mw) - costs[-1]) / exact.voll_per_mwh.value)
    expected = np.interp(-np.log(exact.optimum["eue_mwh"]), -np.log(risks), costs)
    assert exact.summary.equal_reliability_cost["native"] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("market", [{}, {"net_cone": None, "voll_per_mwh": 1e9, "price_cap": 15}])
def test_the_risk_that_the_curve_implies_is_the_scaled_base_mixs(market):
    exact = quick_study(small_case(**market), ["native"], method="exact")
    system, row = exact.accreditation.system, exact.summary.loc["native"]
    scaled = replace(system, resources=[unit.scaled(row.cleared_mw / 190) for unit in system.resources])
    assert row.implied_eue_mwh == pytest.approx(assess(scaled, Simulation(method="exact")).eue_mwh.value, rel=5e-3)
    assert row.curve_error_mwh == pytest.approx(row.eue_mwh - row.implied_eue_mwh)


def test_one_shot_mric_does_badly_in_a_solar_rush_and_accrediting_again_mends_it():
    study = quick_study(mric.load_case("solar-rush"), ["mric", "mric-iterated"], samples=1000)
    once, again = study.summary.loc["mric"], study.summary.loc["mric-iterated"]
    assert once.eue_mwh > 10 * once.implied_eue_mwh
    assert again.efficiency_loss == 0 < once.efficiency_loss
    assert study.iterations["mric-iterated"]["status"] == "settled"


def test_accrediting_again_settles_at_the_optimum_where_one_offer_is_marginal():
    case = small_case()
    case = replace(case, offers=[Offer(resource="new firm", mw=30, price=5)])
    study = quick_study(case, ["mric", "mric-iterated"], method="exact")
    assert study.iterations["mric-iterated"]["status"] == "settled"
    assert portfolio(study, "mric-iterated")["new firm"] == pytest.approx(
        portfolio(study, "optimum")["new firm"], abs=0.5
    )


def test_row_order_and_threads_change_no_study():
    case = small_case(2)
    turned = replace(case, system=replace(case.system, resources=case.system.resources[::-1]), offers=case.offers[::-1])
    a, b = mric.run_study(case, threads=1), mric.run_study(turned, threads=3)
    one, other = (study.summary.to_numpy(float, na_value=np.nan) for study in (a, b))
    assert one == pytest.approx(other, rel=1e-6, abs=1e-3, nan_ok=True)
    assert a.to_dict() == mric.run_study(case, threads=2).to_dict()


def test_a_study_with_nothing_to_buy_or_no_price_for_risk():
    assert mric.run_study(replace(small_case(), offers=[])).summary.efficiency_loss.abs().max() == pytest.approx(
        0, abs=1e-6
    )
    with pytest.raises(InputError, match="net_cone"):
        mric.run_study(small_case(net_cone=None))


def test_new_england(data):
    study = mric.run_study(mric.load_case(data / "cases" / "new-england"), samples=3000, fairness_checks=False)
    assert study.optimum["gap"] < 5e-4
    assert study.reference_independence["max_native_mw_change"] < 1e-3
    assert study.summary.social_cost["mric"] < study.summary.social_cost["native"]
