"""The paper's claims about MRIC and its rivals."""

from dataclasses import replace

import numpy as np
import pytest

import mric
from accreditation import ElccRule, UcapRule, accredit, level_curve, risk_curve
from accreditation.interface import measured
from adequacy import (
    Criterion,
    InputError,
    Intermittent,
    Perfect,
    Simulation,
    Storage,
    System,
    Thermal,
    assess,
    calibrate,
)
from adequacy.engine.runs import Variant
from adequacy.engine.simulator import Simulator
from tests.systems import generators, meshed, peaky, with_stores
from tests.weather import summers

EXACT, QUICK = Simulation(method="exact"), Simulation(samples=2000)
RTS = mric.load_case("rts79").system
ON_EUE = ElccRule(metric="eue_mwh")


def test_mric_is_additive_and_sums_to_the_systems():
    system, names = with_stores(1), ["unit 0", "wind", "battery", "tank"]
    found, simulator = accredit(system, QUICK, by={"group": names}), Simulator(system, QUICK)
    in_group = np.isin(list(system.position), names)

    def mric_by_differences(members):
        grown = simulator.run(Variant(capacity_mw=system.base_mw * (1 + 1e-7 * members)))
        return float(simulator.run().eue - grown.eue) / 1e-7 / found.mri_perfect_hours.value

    assert found.resources.mric_mw[names].sum() == pytest.approx(mric_by_differences(in_group), rel=1e-4)
    assert found.table.mric_mw["group"] == pytest.approx(
        found.group_rmri(names).value * found.table.capacity_mw["group"]
    )
    existing = found.resources[found.resources.status == "existing"]
    assert existing.mric_mw.sum() == pytest.approx(mric_by_differences(1), rel=1e-4)
    assert existing.mric_mw.sum() == pytest.approx(found.rmri_system.value * existing.capacity_mw.sum())
    assert found.classes.mric_mw[found.classes.status == "existing"].sum() == pytest.approx(existing.mric_mw.sum())


@pytest.mark.parametrize("settings", [EXACT, QUICK])
def test_mric_is_homogeneous_and_identical_units_get_one_number(settings):
    found = accredit(RTS, settings, by={"all five": [f"U12-{n}" for n in range(1, 6)]})
    assert found.table.mric_mw["all five"] == pytest.approx(5 * found.resources.mric_mw["U12-3"])


@pytest.mark.parametrize("system", [RTS, peaky()])
def test_thermal_mric_is_at_most_ucap(system):
    thermal = accredit(system, EXACT, methods=["ucap"]).resources.query("kind == 'thermal'")
    assert (thermal.mric_mw <= thermal.ucap_mw).all()


@pytest.mark.parametrize("name", ["solar", "ES1"])
def test_more_of_a_class_lowers_its_rmri(name):
    table = mric.sweep(mric.load_case("paper"), "size", [0, 4000, 12_000], of=name, samples=1500)
    assert table.rmri[0] > table.rmri[1] > table.rmri[2]


def test_marginal_elcc_on_eue_tends_to_mric():
    system = generators(2)
    tables = [
        accredit(system, EXACT, methods=["melcc"], elcc=ElccRule(metric="eue_mwh", step_mw=mw)).table
        for mw in (10, 1, 0.1)
    ]
    errors = [abs(table.melcc_mw / table.mric_mw - 1).max() for table in tables]
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 2e-3


def test_average_elcc_is_not_additive():
    groups = {"one": ["U400-1"], "other": ["U400-2"], "both": ["nuclear"]}
    aelcc_mw = accredit(RTS, EXACT, methods=["aelcc"], by=groups, elcc=ON_EUE).table.aelcc_mw
    assert abs(aelcc_mw.both - aelcc_mw.one - aelcc_mw.other) > 5


def test_average_elcc_depends_on_the_reference_and_mric_does_not():
    groups = {name: [name] for name in ("U12-1", "U155-1", "U197-1")}
    perfect, other = (
        accredit(RTS, EXACT, methods=["aelcc"], by=groups, elcc=ON_EUE, reference=r).table for r in (None, "U197-1")
    )
    assert np.ptp(other.mric_mw / perfect.mric_mw) < 1e-12
    assert np.ptp(other.aelcc_mw / perfect.aelcc_mw) > 0.02
    assert other.aelcc_mw["U197-1"] == other.mric_mw["U197-1"] == 197


def test_average_elcc_replaces_a_class_at_equal_risk():
    system = peaky()
    found_mw = accredit(system, EXACT, methods=["aelcc"], by="class", elcc=ON_EUE).table.aelcc_mw["large"]
    rest = [unit for unit in system.resources if unit.resource_class != "large"]
    replaced = replace(system, resources=[*rest, Perfect(name="firm", capacity_mw=found_mw)])
    assert assess(replaced, EXACT).eue_mwh.value == pytest.approx(assess(system, EXACT).eue_mwh.value, rel=1e-5)


def test_elcc_errors_match_their_scatter_around_the_exact_value():
    system, rule = replace(peaky(days=60), load_scale=1.1), ElccRule(metric="lolh_hours", step_mw=10)
    asked = {"methods": ["aelcc", "melcc"], "by": {"unit": ["unit 1"]}, "elcc": rule}
    exact = accredit(system, EXACT, **asked).table.iloc[0]
    rows = [
        accredit(system, Simulation(samples=2000, seed=seed, threads=1), **asked).table.iloc[0] for seed in range(25)
    ]
    for column in ("aelcc_mw", "melcc_mw"):
        scores = [(row[column] - exact[column]) / row[f"{column}_stderr"] for row in rows]
        assert 0.6 < np.sqrt(np.mean(np.square(scores))) < 1.45


@pytest.mark.parametrize("settings", [EXACT, QUICK])
def test_a_step_too_small_for_lole_is_said_to_be(settings):
    with pytest.raises(InputError, match="too small to resolve"):
        accredit(RTS, settings, methods=["melcc"], elcc=ElccRule(step_mw=1e-4))


def test_an_average_elcc_that_lole_cannot_tell_is_missing_and_explained():
    units = [
        Thermal(name=name, capacity_mw=mw, forced_outage_rate=0.1, mttr_hours=5)
        for name, mw in (("big", 100), ("tiny", 1))
    ]
    found = accredit(System(load_mw=[50], resources=units), EXACT, methods=["aelcc"])
    assert found.table.aelcc_mw.isna()["tiny"]
    assert any("tiny cannot be resolved" in note for note in found.notes)


def test_the_ucap_rule():
    units = [
        Thermal(name="unit", capacity_mw=100, forced_outage_rate=0.1, mttr_hours=5),
        Intermittent(name="sun", capacity_mw=10, profile=[0, 0.4, 0.8]),
        Storage(name="store", capacity_mw=10, energy_mwh=20),
    ]
    system = System(load_mw=[50, 60, 70], resources=units)
    assert accredit(system, QUICK, methods=["ucap", "icap"]).table.ucap_mw.tolist() == pytest.approx([90, 4, 5])
    assert accredit(
        system, QUICK, methods=["ucap"], ucap=UcapRule(peak_hours=2, storage_hours=2)
    ).table.ucap_mw.tolist() == pytest.approx([90, 6, 10])


def test_the_papers_perturbation_method_agrees_with_the_sweep():
    system = with_stores(2)
    swept, perturbed = (accredit(system, QUICK, perturbation_mw=mw).resources.rmri for mw in (None, 1e-4))
    assert perturbed.to_numpy() == pytest.approx(swept.to_numpy(), abs=1e-4)


def test_components_and_hours_add_up():
    found = accredit(with_stores(2), QUICK)
    parts = found.components
    assert (parts.mri_capacity_hours + parts.mri_energy_hours).to_dict() == pytest.approx(
        found.resources.mri_hours[parts.index].to_dict()
    )
    assert parts.mri_energy_per_mwh["two hour"] * 2 == pytest.approx(parts.mri_energy_hours["two hour"])
    assert found.hours.mri_hours.sum() == pytest.approx(found.mri_perfect_hours.value)
    assert found.hours.short_hours.sum() == pytest.approx(float(measured(found).outcome.metric("lolh_hours")))


def test_market_accreditation_ignores_interface_limits():
    system = meshed(1)
    found = accredit(system, QUICK)
    assert found.resources.equals(accredit(system.pooled(), QUICK).resources)
    assert found.locational.mri_hours["firm"] == pytest.approx(found.zones.mri_hours[system.resource("firm").zone])


def test_seasonal_mris_sum_to_the_annual_ones_and_a_quiet_season_is_explained():
    system = with_stores(1, days=130, peak=360)
    system = replace(system, load_mw=np.where(system.calendar.month == 3, 0, system.total_load_mw))
    found = accredit(system, Simulation(samples=200), seasons={"first": [1], "second": [2], "quiet": [3]})
    total = sum(season.resources.mri_hours for season in found.seasons.values())
    assert total.to_numpy() == pytest.approx(found.resources.mri_hours.to_numpy())
    assert list(found.seasons) == ["first", "second"]
    assert any("No shortfall was simulated in quiet" in note for note in found.notes)


def test_rmri_is_refused_where_it_is_undefined():
    firm, dark = Perfect(name="firm", capacity_mw=10), Intermittent(name="dark", capacity_mw=1, profile=0.0)
    with pytest.raises(InputError, match="no shortfall was simulated"):
        accredit(System(load_mw=[5], resources=[firm]))
    with pytest.raises(InputError, match="MRI of zero"):
        accredit(System(load_mw=[15], resources=[firm, dark]), reference="dark")


def test_shortfall_that_more_capacity_would_not_lessen_is_not_called_none(monkeypatch):
    monkeypatch.setattr("accreditation.mri.has_risk", lambda run: False)
    with pytest.raises(InputError, match="there is shortfall, but"):
        accredit(System(load_mw=[15], resources=[Perfect(name="firm", capacity_mw=10)]))


def test_precision_bounds_every_rmris_error():
    assert accredit(generators(1), Simulation(samples=50, precision=0.01)).resources.rmri_stderr.max() <= 0.01


@pytest.mark.parametrize("by", ["scale", "shift", "capacity"])
@pytest.mark.parametrize(
    ("system", "settings", "metric", "target"),
    [(RTS, EXACT, "eue_mwh", 50), (summers(0, 2), Simulation(samples=8000), "lole_days", 0.1)],
)
def test_calibration_meets_the_criterion(by, system, settings, metric, target):
    system = calibrate(system, Criterion(metric=metric, target=target), settings, by=by)
    assert assess(system, settings).metrics[metric].value == pytest.approx(target, rel=1.1e-3)
    assert (system.load_scale == 1) == (by != "scale")


def test_calibration_stops_just_short_of_a_jump_in_lole(caplog):
    unit = Thermal(name="unit", capacity_mw=100, forced_outage_rate=0.05, mttr_hours=1)
    system = calibrate(System(load_mw=[50], resources=[unit]), simulation=QUICK)
    assert system.load_scale == pytest.approx(2, rel=1e-5)
    assert assess(system, QUICK).lole_days.value < 0.1
    assert "jumps past 0.1" in caplog.text


def test_a_criterion_out_of_reach_is_refused():
    with pytest.raises(InputError, match="no load scale brings lole_days to 50"):
        calibrate(generators(0), Criterion(target=50), QUICK)


@pytest.mark.parametrize(
    ("system", "settings"), [(replace(RTS, load_shift_mw=-300), EXACT), (with_stores(1, peak=340), QUICK)]
)
def test_the_area_under_the_curve_is_the_change_in_risk(system, settings):
    curve, total_mw = risk_curve(system, settings), system.base_mw.sum()
    scaled = [
        replace(system, resources=[u.scaled(mw / total_mw) for u in system.resources]) for mw in curve.mw.iloc[[0, -1]]
    ]
    first, last = (assess(s, settings).eue_mwh.value for s in scaled)
    assert np.trapezoid(curve.mri_hours, curve.mw) == pytest.approx(first - last, rel=0.005)
    assert curve.mri_hours.iloc[-1] <= 1e-3 * curve.mri_hours.iloc[0]


def test_the_mric_line_is_tangent_to_the_true_level_curve_and_the_native_line_is_not():
    table = level_curve(RTS, "nuclear", "oil steam", EXACT, x_mw=[500, 780, 820, 1100]).set_index("x_mw")
    slope = (table.loc[820] - table.loc[780].astype(float)).astype(float) / 40
    assert slope.y_mw == pytest.approx(slope.mric_y_mw, rel=0.01)
    assert slope.native_y_mw == -1 < slope.y_mw - 0.5
    assert (table.y_mw >= table.mric_y_mw - 1e-3).all()
    assert table.y_mw[500] > table.mric_y_mw[500] + 10
