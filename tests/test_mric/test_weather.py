"""The two errors of risk and accreditation, and what results say that they rest on."""

from dataclasses import replace

import numpy as np
import pytest

import mric
from accreditation import ElccRule, accredit
from adequacy import Criterion, Estimate, Interface, Intermittent, Perfect, Simulation, System, assess
from adequacy.answers import base_run
from adequacy.plumbing import Sampled
from cases import Case
from cases.interface import plain
from mric.reporting import records
from tests.weather import jackknife, summers

EXACT = Simulation(method="exact")
QUICK = Simulation(samples=1000, threads=1)
ON_EUE = Criterion(metric="eue_mwh", target=20)


def figures(found, suffix=""):
    """Class rMRIs, UCAPs that depend on weather, the MRI of perfect capacity, and what calibration found."""
    estimates = [found.mri_perfect_hours, *found.calibrated.values()]
    scalars = [x.weather_stderr if suffix else x.value for x in estimates]
    return [*found.classes[f"rmri{suffix}"], *found.classes[f"ucap_mw{suffix}"][["wind", "solar"]], *scalars]


def accredited(case):
    return mric.accredit_case(case, methods=["ucap"])


@pytest.mark.parametrize(("how", "shortcut"), [("scale", True), ("shift", True), ("none", True), ("scale", False)])
def test_weather_errors_are_those_of_really_leaving_each_year_out(how, shortcut, monkeypatch):
    if shortcut:
        monkeypatch.setattr(base_run, "_CHEAP_RERUN_HOURS", 0)
    weights = {"2000": 0.1, "2001": 0.2, "2002": 0.3, "2003": 0.4}
    system = replace(summers(6, 4, storage=False), scenario_probabilities=weights)
    case = Case(system=system, calibrate=how, criterion=ON_EUE, simulation=EXACT)
    real = jackknife(case, lambda case: figures(accredited(case)))
    tolerance = 0.25 if shortcut and how != "none" else 1e-3
    assert figures(accredited(case), "_weather_stderr") == pytest.approx(real, rel=tolerance)


def test_a_year_that_holds_nearly_all_the_risk_is_really_left_out():
    system = summers(3, 3)
    system = replace(system, load_mw=system.total_load_mw * np.where(system.scenarios == "2001", 1.25, 1))
    case = Case(system=system, calibrate="capacity", simulation=Simulation(samples=5000, threads=1))

    def measure(found):
        return found.calibrated["capacity_scale"], found.group_rmri(["wind"])

    found = mric.accredit_case(case)
    real = jackknife(case, lambda case: [x.value for x in measure(mric.accredit_case(case))])
    assert [x.weather_stderr for x in measure(found)] == pytest.approx(real, rel=0.25)
    assert any("Scenario 2001 holds" in note for note in found.notes)


def test_errors_from_draws_include_what_calibration_adds():
    case = Case(system=summers(0, 1), calibrate="scale", simulation=QUICK)
    results = [mric.assess_case(case, seed=seed) for seed in range(16)]
    for name in ("eue_mwh", "lolh_hours", "load_scale"):
        found = [(result.metrics | result.calibrated)[name] for result in results]
        assert 0.6 < np.std([x.value for x in found], ddof=1) / np.mean([x.stderr for x in found]) < 1.6
    assert all(abs(r.lole_days.value - 0.1) <= 3 * r.lole_days.stderr < 0.003 for r in results)


def test_copies_of_one_year_have_no_weather_error_and_one_year_has_an_unknown_one():
    one = summers(0, 1, days=10, storage=False)
    copies = replace(
        one,
        load_mw=np.tile(one.total_load_mw, 3),
        profiles={name: np.tile(values, 3) for name, values in one.profiles.items()},
        scenarios=np.repeat(list("abc"), one.hours),
    )
    assert accredit(copies, EXACT).resources.rmri_weather_stderr.max() == 0
    only_first = replace(copies, scenario_probabilities={"a": 1, "b": 0, "c": 0})
    for system in (one, only_first):
        found = accredit(system, EXACT)
        record = plain(records.of_accreditation(found))
        assert record["rmri_system_weather_stderr"] is None and record["resources"][0]["rmri_weather_stderr"] is None
        assert any("one weather scenario" in note for note in found.notes)
    turned_off = assess(copies, replace(EXACT, weather_error=False))
    assert turned_off.eue_mwh.weather_stderr is None and not turned_off.notes


def test_the_weather_error_changes_no_value_and_covers_zones_seasons_and_elccs():
    pool = summers(4, 3, days=40)
    system = replace(
        pool,
        load_mw={"a": 0.58 * pool.total_load_mw, "b": 0.58 * pool.total_load_mw},
        resources=[replace(unit, zone="ab"[i % 2]) for i, unit in enumerate(pool.resources)],
        interfaces=[Interface(from_zone="a", to_zone="b", forward_mw=60, backward_mw=60)],
    )
    asked = {"methods": ["melcc"], "by": {"wind": ["wind"]}, "seasons": {"one": [1], "two": [2]}}
    asked["elcc"] = ElccRule(metric="eue_mwh", step_mw=0.01)
    on, off = (accredit(system, replace(QUICK, weather_error=flag), **asked) for flag in (True, False))
    for a, b in ((on, off), (on.seasons["two"], off.seasons["two"])):
        assert a.resources.rmri.to_numpy() == pytest.approx(b.resources.rmri.to_numpy(), rel=1e-9)
        assert (a.zones.mri_hours_weather_stderr > 0).all() and b.zones.mri_hours_weather_stderr.isna().all()
        assert a.table.melcc_mw_weather_stderr.item() == pytest.approx(a.table.mric_mw_weather_stderr.item(), rel=0.25)


def test_above_twenty_scenarios_groups_give_nearly_the_error_of_a_mean():
    load_mw = np.random.default_rng(0).uniform(100, 120, 60)
    system = System(load_mw=load_mw, resources=[Perfect(name="firm", capacity_mw=100)], scenarios=np.arange(60))
    eue = assess(system, EXACT).eue_mwh
    assert eue.weather_stderr == pytest.approx(load_mw.reshape(20, 3).mean(axis=1).std(ddof=1) / 20**0.5)
    assert eue.weather_stderr == pytest.approx(load_mw.std(ddof=1) / 60**0.5, rel=0.25)


@pytest.mark.parametrize("settings", [EXACT, QUICK])
def test_the_days_and_years_that_hold_the_risk_are_named(settings):
    load_mw = np.full((2, 40, 24), 50.0)
    load_mw[0, 4, :6] = load_mw[0, 9, :2] = load_mw[1, 20, :2] = 110
    stamps = np.concatenate([np.datetime64(f"{year}-07-01T00") + np.arange(960) for year in (2001, 2002)])
    firm = Perfect(name="firm", capacity_mw=100)
    system = System(
        load_mw=load_mw.ravel(), resources=[firm], timestamps=stamps, scenarios=np.repeat([2001, 2002], 960)
    )
    for found in (assess(system, settings), accredit(system, settings)):
        assert found.risk_days.date.tolist() == ["2001-07-05", "2001-07-10", "2002-07-21"]
        assert found.risk_days.share.tolist() == pytest.approx([0.6, 0.2, 0.2])
        assert found.effective_risk_days.value == pytest.approx(1 / 0.44)
        assert found.scenario_shares.share.to_dict() == pytest.approx({"2001": 0.8, "2002": 0.2})
        assert any("rests on few days" in note and "2001-07-05" in note for note in found.notes)


def test_a_ratio_that_one_year_alone_defines_has_an_unknown_weather_error():
    wind = Intermittent(name="wind", capacity_mw=100, profile=[0.5, 0.9])
    found = accredit(System(load_mw=[80, 80], resources=[wind], scenarios=["still", "windy"]), EXACT)
    assert found.rmri_system == Estimate(0.5, 0.0, None)
    assert any("no shortfall is left" in note for note in found.notes)


def test_a_season_with_next_to_no_risk_is_marked():
    system = summers(0, 1, days=59, storage=False)
    system = replace(system, load_mw=system.total_load_mw * np.where(system.calendar.month == 2, 0.75, 1))
    found = accredit(system, EXACT, seasons={"peak": [1], "mild": [2]})
    assert found.negligible_seasons == ("mild",)
    assert any("next to no risk in mild" in note for note in found.notes)


@pytest.mark.parametrize(
    ("scale", "sampling", "thin"), [(0.8, "plain", True), (0.6, "focused", True), (1, "focused", False)]
)
def test_a_result_whose_intervals_may_be_too_narrow_says_so(scale, sampling, thin):
    system, settings = (
        replace(mric.load_case("rts79").system, load_scale=scale),
        Simulation(samples=5000, sampling=sampling, threads=1),
    )
    for found in (assess(system, settings), accredit(system, settings)):
        assert any("too narrow" in note for note in found.notes) == thin


def test_a_number_prints_its_whole_error_and_differences_are_paired():
    assert repr(Estimate(0.28213, 0.003, 0.004)) == "0.2821 ± 0.0050"
    a, b = (Sampled.of(10.0 + shift).with_left_out(np.array([9, 10, 11]) + shift) for shift in (0, 5))
    assert float(a.weather_stderr) == pytest.approx((4 / 3) ** 0.5)
    assert (b - a).estimate == Estimate(5.0, 0.0, 0.0)
    assert (a + Sampled(np.array(1.0), np.ones(4))).estimate == Estimate(11.0, 2.0, None)


def test_weather_errors_of_sixteen_real_years_are_those_of_sixteen_reruns(data):
    case = mric.load_case(data / "cases" / "new-england-16-years")
    errors = mric.accredit_case(case, samples=16_000).classes.rmri_weather_stderr
    rerun = {"wind": 0.036, "solar": 0.017, "battery (candidates)": 0.024, "pumped storage": 0.017}
    assert errors[list(rerun)].to_dict() == pytest.approx(rerun, rel=0.25)
