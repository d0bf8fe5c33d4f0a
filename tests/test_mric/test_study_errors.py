"""A study's errors and checks, against really doing what each stands for."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mric
from adequacy import Criterion, InputError, Intermittent, Simulation, Storage, System, Thermal, assess
from adequacy.interface import Simulator, within
from adequacy.plumbing import Sampled
from auction import Offer, clear
from cases import Case, Market
from mric.studies.designs import BUILT_IN
from mric.studies.options import Options
from mric.studies.ratings import Ratings
from mric.studies.study import compare
from mric.studies.worlds import Draws
from tests.markets import small_case
from tests.systems import LEVELS, daily_load

PLAIN = Options(errors=False, checks=False)
YEARS = ["a", "b", "c", "d"]


def weather_case(calibrate="scale", **market):
    """Four short years, whose sun and load differ. Offers rise in small steps, so that prices and awards move."""
    rng = np.random.default_rng(3)
    load = np.concatenate([daily_load(rng, 2, 1) for _ in YEARS])
    load = load / np.repeat(load.reshape(4, -1).max(axis=1), 48) * np.repeat([600, 590, 605, 585], 48)
    sun = np.maximum(np.sin((np.arange(192) % 24 - 7) * np.pi / 12), 0) * np.repeat([1, 0.6, 0.8, 0.4], 48)
    units = [
        *(
            Thermal(name=f"u{i}", capacity_mw=23 + 4 * i, forced_outage_rate=0.05 + 0.01 * i, mttr_hours=8)
            for i in range(14)
        ),
        Intermittent(name="sun", capacity_mw=150, profile=sun.round(2)),
    ]
    offers = [Offer(resource=f"u{i}", mw=23 + 4 * i, price=9 - 0.6 * i) for i in range(14)]
    offers += [Offer(resource="sun", mw=30, price=price) for price in (0.5, 1.2, 1.9, 2.6, 3.3)]
    return Case(
        system=System(load_mw=load, scenarios=np.repeat(YEARS, 48), resources=units, load_levels=LEVELS),
        offers=offers,
        market=Market(**{"net_cone": 6} | market),
        calibrate=calibrate,
        criterion=Criterion(metric="eue_mwh", target=3),
        simulation=Simulation(method="exact"),
    )


def with_years(case, years):
    chances = {year: (year in years) / len(years) for year in YEARS}
    system = replace(case.system, scenario_probabilities=chances)
    return replace(case, system=system, simulation=replace(case.simulation, weather_error=False))


@pytest.fixture(scope="module")
def whole():
    return compare(weather_case(), ["native", "mric"], Options())


@pytest.mark.parametrize("calibrate", ["scale", "capacity"])
def test_weather_errors_are_those_of_really_leaving_out_each_year(whole, calibrate):
    case = weather_case(calibrate)
    found = whole if calibrate == "scale" else compare(case, ["native", "mric"], Options(checks=False))
    again = [compare(with_years(case, set(YEARS) - {year}), ["native", "mric"], PLAIN).results for year in YEARS]
    for name in ("efficiency_loss", "price", "payments", "cleared_mw", "social_cost_change"):
        real = np.std([study.summary[name] for study in again], axis=0) * 3**0.5
        assert real[1] > 0
        assert found.results.summary[f"{name}_weather_stderr"].to_numpy(float) == pytest.approx(real, rel=0.25)
    volls = [study.voll_per_mwh.value for study in again]
    assert found.results.voll_per_mwh.weather_stderr == pytest.approx(np.std(volls) * 3**0.5, rel=0.25)


def test_the_held_out_loss_is_that_of_factors_from_the_other_years(whole):
    study = whole.results
    case = replace(study.case, system=study.accreditation.system, calibrate="none")
    native, social_costs = study.clearings["native"].auction, []
    for year in YEARS:
        found = mric.accredit_case(with_years(case, set(YEARS) - {year}))
        rmri, mean = found.resources.rmri, found.rmri_system.value
        offers = [offer.scaled(rmri[offer.resource]) for offer in native.offers]
        cleared = clear(
            replace(native, offers=offers, demand=native.demand.scaled(mean), price_cap=native.price_cap / mean)
        )
        mw = cleared.awards.set_index("resource").cleared_mw / rmri
        units = [unit.scaled(mw[unit.name] / unit.capacity_mw) for unit in case.system.resources]
        eue = assess(replace(with_years(case, [year]).system, resources=units), case.simulation).eue_mwh
        social_costs.append(cleared.cost + study.voll_per_mwh.value * eue.value)
    assert study.summary.held_out_loss["mric"] == pytest.approx(np.mean(social_costs) - study.optimum["social_cost"])
    assert study.summary.held_out_loss["mric"] != pytest.approx(study.summary.efficiency_loss["mric"], rel=0.05)
    assert study.summary.held_out_loss["native"] == study.summary.efficiency_loss["native"]


def test_scenarios_simulated_apart_have_the_tallies_that_they_have_together():
    system, groups = weather_case().system, np.arange(4)
    simulator = Simulator(system, Simulation(samples=400, threads=1))
    together = simulator.run_by_group(simulator.focus[0], groups).parts[2].eue
    assert float(within(simulator, groups == 2).run().eue) == pytest.approx(float(together), rel=1e-12)
    assert float(together) > 0


def test_draws_give_a_linear_result_its_exact_error():
    rng = np.random.default_rng(0)
    inputs = Sampled(np.full(5, 100.0), rng.normal(size=(5, 256)) * np.array([[1], [0.1], [1e-3], [2], [0.5]]))
    draws, weights = Draws.spanning(list(inputs.noise), 16), rng.normal(size=5)
    noise = draws.noise(
        np.asarray(inputs.value @ weights), [(inputs.value + w.move(inputs)) @ weights for w in draws.worlds]
    )
    assert noise == pytest.approx(weights @ inputs.noise)


def test_printed_errors_match_the_spread_over_seeds():
    case = replace(weather_case(), simulation=Simulation(samples=2000, weather_error=False, threads=1))
    printed = compare(case, ["mric"], Options(checks=False)).results.summary.loc["mric"]
    runs = [
        compare(replace(case, simulation=replace(case.simulation, seed=seed)), ["mric"], PLAIN).results.summary.loc[
            "mric"
        ]
        for seed in range(1, 11)
    ]
    for name in ("price", "payments", "eue_mwh"):
        assert 0.5 < np.std([run[name] for run in runs], ddof=1) / printed[f"{name}_stderr"] < 2


def test_the_price_is_what_capacity_is_worth_where_the_auction_clears(whole):
    study = whole.results
    system, row = study.accreditation.system, study.summary.loc["native"]
    scaled = replace(
        system, resources=[unit.scaled(row.cleared_mw / system.base_mw.sum()) for unit in system.resources]
    )
    found = mric.accredit_case(replace(study.case, system=scaled, offers=[], calibrate="none"), weather_error=False)
    worth = study.voll_per_mwh.value * found.mri_perfect_hours.value * found.rmri_system.value / 12_000
    assert row.price == pytest.approx(worth, rel=2e-3)
    assert study.optimum["gap_cost"] <= 0.05 * study.summary.efficiency_loss.min()


@pytest.mark.parametrize("market", [{}, {"price_cap": 5}, {"demand": "requirement"}, {"price_floor": 8}])
def test_iterated_factors_are_the_rmris_of_the_mix_that_they_buy(market):
    case = with_years(weather_case(**market), YEARS)
    study = compare(case, ["mric-iterated"], PLAIN).results
    awards = study.awards.query("design == 'mric-iterated'").set_index("resource")
    system = study.accreditation.system
    units = [unit.scaled(max(awards.native_mw[unit.name], 1e-6) / unit.capacity_mw) for unit in system.resources]
    there = mric.accredit_case(replace(case, system=replace(system, resources=units), offers=[], calibrate="none"))
    assert study.iterations["mric-iterated"]["status"] == "settled"
    assert awards.factor.to_numpy(float) == pytest.approx(there.resources.rmri.to_numpy(), abs=0.0101)
    if not market:
        worth = study.voll_per_mwh.value * there.mri_perfect_hours.value / 12_000
        assert study.summary.price.iloc[0] == pytest.approx(worth, rel=1e-3)
        assert study.summary.efficiency_loss.iloc[0] == 0


def test_each_row_of_storage_hours_is_the_study_with_that_setting():
    case = small_case()
    store = Storage(name="store", capacity_mw=20, energy_mwh=40, status="candidate")
    system = replace(case.system, resources=[*case.system.resources, store])
    offers = [*case.offers, *(Offer(resource="store", mw=5, price=price) for price in (2, 3, 4, 5))]
    case = replace(case, system=system, offers=offers, simulation=Simulation(samples=1000, threads=1))
    study = compare(case, ["ucap", "mric"], Options(errors=False)).results
    rows = study.storage_hours.set_index("storage_hours")
    assert rows.efficiency_loss[4] == study.summary.efficiency_loss["ucap"]
    for hours in (2, 8):
        own = compare(
            replace(case, ucap=replace(case.ucap, storage_hours=hours)), ["ucap"], PLAIN
        ).results.summary.iloc[0]
        assert rows.load_payment[hours] == pytest.approx(own.load_payment, rel=5e-3)
        assert abs(rows.efficiency_loss[hours] - own.efficiency_loss) <= 3 * rows.efficiency_loss_stderr[hours]
    assert rows.load_payment[2] != pytest.approx(rows.load_payment[8], rel=0.01)
    assert ("ranking of the designs holds" in study.notes[-1]) == (rows["rank"].nunique() == 1)


def test_rivals_and_a_users_rule_are_designs_with_their_methods_factors():
    case = replace(small_case(), simulation=Simulation(samples=300, threads=1))
    designs = {name: name for name in ("qc", "mric-class", "dlol")}
    designs["mine"] = mric.Design(lambda table: table[["rmri", "ucap"]].min(axis=1)[::-1], methods=["ucap"])
    study = compare(case, designs, PLAIN).results
    table, factors = (
        study.accreditation.resources,
        study.awards.pivot(index="resource", columns="design", values="factor"),
    )
    expected = {"qc": table.qc_mw, "mric-class": table.mric_class_mw, "dlol": table.dlol_mw}
    for name, mw in (expected | {"mine": np.minimum(table.mric_mw, table.ucap_mw)}).items():
        assert factors[name][table.index].to_numpy(float) == pytest.approx((mw / table.capacity_mw).to_numpy())
    with pytest.raises(InputError, match=r"design bad.*sun.*-1 is not a factor"):
        compare(case, {"bad": mric.Design(lambda table: np.where(table.index == "sun", -1, 1))}, PLAIN)
    with pytest.raises(InputError, match="needs a name"):
        mric.run_study(case, [designs["mine"]])


def test_a_resource_whose_mri_is_below_zero_has_nothing_to_sell():
    rmri = {"rmri": Sampled.of(np.array([0.9, -3e-4]))}
    ratings = Ratings(pd.DataFrame(index=["firm", "gas"]), rmri, rmri, Sampled.of(1.0))
    assert ratings.product(BUILT_IN["mric"], "mric").resources.tolist() == [0.9, 0]


def test_an_iterated_design_that_settles_behind_a_pipeline_loses_nothing_in_any_weather():
    study = mric.run_study(mric.load_case("cold-snap"), ["mric-iterated"], samples=100, fairness_checks=False)
    assert study.iterations["mric-iterated"]["status"] == "settled"
    assert study.summary.efficiency_loss_weather_stderr["mric-iterated"] == pytest.approx(0, abs=1)
