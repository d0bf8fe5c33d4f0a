from dataclasses import replace

import numpy as np
import pytest

import mric
from accreditation.curves import zonal_curve
from accreditation.tracing import between
from adequacy import Interface, Perfect, Simulation, System, Thermal, assess
from adequacy.interface import BASE, Simulator, Variant
from cases import CapacityZone
from tests.markets import quick_study, small_case
from tests.systems import daily_load

CASE = mric.load_case("three-zones")


@pytest.fixture(scope="module")
def study():
    return mric.run_study(CASE, ["native", "mric"], samples=400)


def assert_prices_follow_the_zones(study):
    for clearing in study.clearings.values():
        for name, zone in study.case.market.zones.items():
            premium = clearing.prices[name] - clearing.prices[clearing.auction.zones[name].parent]
            assert premium >= 0 if zone.kind == "import" else premium <= 0


def test_each_season_and_zone_has_its_price_and_references_do_not_matter(study):
    assert set(study.to_dict()["designs"]["mric"]["prices"]) == {
        f"{s}/{z}" for s in ("summer", "winter") for z in ("system", "City", "North")
    }
    assert_prices_follow_the_zones(study)
    assert study.reference_independence["max_native_mw_change"] <= 1e-3
    assert study.reference_independence["max_payment_change"] <= 1e-6 * study.summary.payments["mric"]
    assert study.zones.groupby("design").eue_mwh.sum()["mric"] == pytest.approx(study.summary.eue_mwh["mric"])


def test_zonal_curves_keep_their_area_and_use_their_own_zones_factor(study):
    for season, found in study.accreditation.seasons.items():
        native, accredited = (study.clearings[f"{season}/{design}"].auction.curves for design in ("native", "mric"))
        assert [curve.area() for curve in accredited.values()] == pytest.approx(
            [curve.area() for curve in native.values()]
        )
        city = found.resources[found.resources.index.str.startswith("City") & (found.resources.status == "existing")]
        assert accredited["City"].mw[-1] / native["City"].mw[-1] == pytest.approx(
            city.mric_mw.sum() / city.capacity_mw.sum()
        )


def test_seasons_share_one_voll_and_together_pay_net_cone(study):
    total_mw = CASE.system.base_mw.sum()
    prices = [study.clearings[f"{season}/native"].auction.demand.price_at(total_mw) for season in ("summer", "winter")]
    assert min(prices) > 0
    assert np.mean(prices) == pytest.approx(CASE.market.net_cone)


def test_seasonal_offers_are_costed_for_their_months(study):
    gas = study.awards.query("design == 'mric' and resource == 'City gas 1'").set_index("season")
    assert gas.native_mw.tolist() == pytest.approx([250, 250])
    assert gas.cost["winter"] - gas.cost["summer"] == pytest.approx(0.8 * 250 * 1000 * 6)


def test_the_report_shows_zones_and_seasons(study, tmp_path):
    study.write(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert all(text in page for text in ("winter, City", "MRIC, summer", "Unserved energy by zone", "North → Centre"))
    assert "season" in study.tables()["accreditation"]


def test_a_zones_pay_is_shown_beside_its_worth_with_the_limits_in_force(study):
    rows = study.locational.query("design == 'mric' and season == 'summer'").set_index("resource")
    awards = study.awards.query("design == 'mric' and season == 'summer'").set_index("resource")
    assert rows.paid_price.to_numpy() == pytest.approx((awards.price * awards.factor).to_numpy(float))

    system, name = study.accreditation.system, "North gas 1"
    simulator, sizes = Simulator(system, Simulation(samples=1000, seed=1), [summer(awards.native_mw)]), awards.native_mw
    less, more = (simulator.run(summer(sizes + step * (sizes.index == name))).eue for step in (0, 1))
    worth = ((less - more) * study.voll_per_mwh.value / 6000).estimate
    assert abs(rows.worth_price[name] - worth.value) <= 4 * np.hypot(worth.stderr, rows.worth_price_stderr[name])


def summer(native_mw):
    return Variant(capacity_mw=native_mw.to_numpy(float), months=CASE.market.seasons["summer"])


def test_accrediting_again_settles_in_each_season_with_one_price_for_all_zones():
    study = quick_study(CASE, ["mric-iterated"], samples=100)
    assert [own["status"] for own in study.iterations.values()] == ["settled", "settled"]
    assert study.summary.efficiency_loss.iloc[0] == 0
    assert study.prices.groupby("season").price.nunique().tolist() == [1, 1]


@pytest.mark.parametrize("importing", [True, False])
def test_a_zonal_curve_is_the_slope_of_congestion_as_capacity_moves(importing):
    rng, settings = np.random.default_rng(0), Simulation(samples=2000)
    units = [
        Thermal(name=f"{z}{i}", zone=z, capacity_mw=20, forced_outage_rate=0.05 + 0.1 * (z == "a"), mttr_hours=5)
        for z in "ab"
        for i in range(6)
    ]
    line = Interface(
        from_zone="b", to_zone="a", forward_mw=15 if importing else np.inf, backward_mw=np.inf if importing else 15
    )
    system = System(load_mw={z: daily_load(rng, 2, 95) for z in "ab"}, resources=units, interfaces=[line])
    curve = zonal_curve(system, settings, BASE, ["a"], importing, 10, 2, 0.005).table("eue_mwh")

    def congestion_mwh(mw):
        moved = replace(system, resources=[u.scaled((mw if u.zone == "a" else 240 - mw) / 120) for u in units])
        return assess(moved, settings).eue_mwh.value - assess(moved.pooled(), settings).eue_mwh.value

    mw = np.linspace(curve.mw.iloc[0], curve.mw.iloc[-1], 2000)
    assert np.trapezoid(between(mw, curve.mw.to_numpy(), curve.mri_hours.to_numpy()), mw) == pytest.approx(
        congestion_mwh(curve.mw.iloc[0]) - congestion_mwh(curve.mw.iloc[-1]), rel=0.03
    )
    assert (curve.mri_hours * (1 if importing else -1) > -0.01).all()


def test_nested_zones_and_zones_with_no_load_or_no_resources():
    case = small_case()
    load = case.system.total_load_mw
    units = [
        replace(unit, zone="far" if unit.name == "sun" else "near" if unit.name == "shaky" else "main")
        for unit in case.system.resources
    ]
    units.append(Perfect(name="new in town", capacity_mw=5, zone="town", status="candidate"))
    lines = [
        Interface(from_zone=a, to_zone=b, forward_mw=mw, backward_mw=mw)
        for a, b, mw in (("far", "near", 20), ("near", "main", 40), ("main", "town", 9))
    ]
    system = replace(
        case.system,
        load_mw={"main": 0.8 * load, "town": 0.1 * load, "near": 0.1 * load, "far": 0 * load},
        resources=units,
        interfaces=lines,
    )
    zones = {"Town": ("import", ["town"]), "Outer": ("export", ["near", "far"]), "Far": ("export", ["far"])}
    market = replace(
        case.market, zones={name: CapacityZone(kind=kind, members=members) for name, (kind, members) in zones.items()}
    )
    study = mric.run_study(replace(case, system=system, market=market), ["mric"], samples=500)
    assert study.clearings["mric"].auction.zones["Far"].parent == "Outer"
    assert_prices_follow_the_zones(study)


def test_a_season_with_no_risk_is_explained():
    case = small_case()
    stamps = np.datetime64("2030-01-30T00") + np.arange(72)
    system = replace(case.system, timestamps=stamps, load_mw=case.system.total_load_mw * np.repeat([1, 1, 0.01], 24))
    study = mric.run_study(
        replace(case, system=system, market=replace(case.market, seasons={"cold": [1], "mild": [2]})), samples=500
    )
    assert any("No shortfall was simulated in mild" in note for note in study.notes)
    assert np.isfinite(study.summary.social_cost).all()


def test_new_england_in_four_zones(data):
    case = mric.load_case(data / "cases" / "new-england-zonal")
    study = mric.run_study(case, ["mric"], samples=600, weather_error=False, fairness_checks=False)
    assert_prices_follow_the_zones(study)
    assert study.reference_independence["max_native_mw_change"] <= 1e-3
