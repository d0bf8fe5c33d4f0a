from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chisquare

from adequacy import Intermittent, LoadLevel, Perfect, Simulation, Storage, System, Thermal, assess, replay
from adequacy.engine.runs import Variant
from adequacy.engine.simulator import Simulator
from tests.systems import RANDOM, generators, meshed, peaky, stores, with_stores, within

EXACT = Simulation(method="exact")


def test_three_random_units_of_pras():
    units = [Thermal(name=name, capacity_mw=10, **RANDOM) for name in "abc"]
    firm = Intermittent(name="firm", capacity_mw=8, profile=np.array([5, 6, 7, 8]) / 8)
    system = System(load_mw=[25, 28, 27, 24], resources=[*units, firm])
    for result in (assess(system), assess(system, EXACT)):
        assert within(result.lolh_hours, 0.355)
        assert within(result.eue_mwh, 1.59)


def test_random_store_of_pras():
    store = Storage(name="store", capacity_mw=10, energy_mwh=10, initial_charge=0, **RANDOM)
    result = assess(System(load_mw=[8, 9], resources=[Thermal(name="unit", capacity_mw=10, **RANDOM), store]))
    assert within(result.lolh_hours, 0.2)
    assert within(result.eue_mwh, 1.5542)


def test_outages_last_as_long_and_come_as_often_as_the_chain_says():
    unit = Thermal(name="unit", capacity_mw=1, forced_outage_rate=0.2, mttr_hours=25)
    result = assess(System(load_mw=np.ones(1000), resources=[unit]), Simulation(samples=20_000))
    assert within(result.lolh_hours, 200)
    assert within(result.lolf_events, 0.2 + 999 * 0.2 / 25)
    assert within(result.lole_days, 41 * (1 - 0.8 * 0.99**23) + 1 - 0.8 * 0.99**15)


def test_times_between_outages_are_geometric_far_into_the_tail():
    unit = Thermal(name="unit", capacity_mw=1, forced_outage_rate=0.5, mttr_hours=4)
    down = replay(System(load_mw=np.zeros(1_000_000), resources=[unit]))["available_mw:unit"].to_numpy()
    lengths = np.diff(np.flatnonzero(np.diff(down)))
    assert (
        chisquare(
            np.bincount(lengths.clip(1, 36))[1:], len(lengths) * np.append(0.25 * 0.75 ** np.arange(35), 0.75**35)
        ).pvalue
        > 0.001
    )


def test_cvar_is_the_mean_of_the_worst_twentieth_of_years():
    unit = Thermal(name="unit", capacity_mw=10, forced_outage_rate=0.02, mttr_hours=1)
    levels = [LoadLevel(scale=1, probability=0.5), LoadLevel(scale=2, probability=0.5)]
    result = assess(System(load_mw=[6], resources=[unit], load_levels=levels))
    assert within(result.cvar95_mwh, (0.01 * 12 + 0.01 * 6 + 0.03 * 2) / 0.05)


def test_risk_too_rare_for_plain_histories_is_found_or_remarked_on(caplog):
    system = replace(peaky(), load_scale=0.55)
    assert assess(system, EXACT).lolh_hours.value < 1e-4  # So the worst 5% of years hold every shortfall.
    result = assess(system, Simulation(samples=2000))
    assert result.cvar95_mwh.value == pytest.approx(result.eue_mwh.value / 0.05)
    assert result.cvar95_mwh.value > 3 * result.cvar95_mwh.stderr > 0
    assert not caplog.text
    assert assess(system, Simulation(samples=20, sampling="plain")).eue_mwh.value == 0
    assert "too rare to see in 20 samples" in caplog.text


def test_a_cold_snap_takes_units_out_at_that_hours_rate():
    rates = np.array([0.02, 0.02, 0.6, 0.6, 0.05, 1, 0, 0.3])
    unit = Thermal(name="gas", capacity_mw=1, outage_profile=rates, mttr_hours=20)
    slots = Simulator(System(load_mw=np.ones(8), resources=[unit]), Simulation()).run(mri=True).mri.slots[0, :8]
    assert (abs(slots.value - rates) <= 3.5 * slots.stderr + 1e-12).all()


@pytest.mark.parametrize("seed", range(5))
def test_monte_carlo_agrees_with_the_exact_method_on_random_systems(seed):
    system = generators(seed)
    sampled, exact = (Simulator(system, s).run(mri=True) for s in (Simulation(samples=20_000), EXACT))
    for name in ("eue_mwh", "lolh_hours", "lole_peak_days"):
        assert within(sampled.metric(name).estimate, float(exact.metric(name)), 4)
    assert (abs(sampled.mri.resources.value - exact.mri.resources.value) <= 4 * sampled.mri.resources.stderr).all()


@pytest.mark.parametrize(("sampling", "samples"), [("plain", 10_000), ("focused", 3000)])
def test_95_percent_intervals_cover_the_exact_value_over_200_seeds(sampling, samples):
    """Plain sampling needs more histories to see enough shortfalls in which a small unit is out."""
    system = replace(peaky(), load_scale=1.1)
    exact = Simulator(system, EXACT).run(mri=True)
    truth = np.append(exact.eue.value, (exact.mri.resources / exact.mri.perfect).value[[0, 2, 10, -1]])
    covered = []
    for seed in range(200):
        simulator = Simulator(system, Simulation(samples=samples, seed=seed, sampling=sampling, threads=1))
        run = simulator.run(mri=True)
        rmri = (run.mri.resources / run.mri.perfect)[[0, 2, 10, -1]]
        covered.append(
            abs(np.append(run.eue.value, rmri.value) - truth) <= 1.96 * np.append(run.eue.stderr, rmri.stderr)
        )
    assert (len(simulator.plan.windows) > 1) == (sampling == "focused")
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.046)  # three binomial standard errors


@pytest.mark.parametrize("refill", ["day", "week"])
def test_focused_sampling_is_unbiased_when_stores_carry_a_shortage_across_days(refill):
    base = peaky()
    slow = Storage(name="deep", capacity_mw=120, energy_mwh=1500, charge_mw=45)
    system = replace(
        base, resources=[*base.resources, slow, *stores(np.random.default_rng(0), refill)], load_scale=1.25
    )
    system = replace(system, dispatch="levelling")  # test_sharing.py does the same with a forecast.
    focused, plain = (Simulator(system, Simulation(samples=30_000, sampling=s)) for s in ("focused", "plain"))
    assert len(focused.plan.windows) > 1
    a, b = focused.run(mri=True), plain.run(mri=True)
    for x, y in ((a.table, b.table), (a.mri.resources, b.mri.resources), (a.mri.energy, b.mri.energy)):
        assert (abs(x.value - y.value) <= 4 * np.hypot(x.stderr, y.stderr)).all()


def test_risk_is_not_missed_when_a_portfolio_moves_far_from_the_plan():
    system, far = peaky(), Variant(perfect_mw=-420)
    sampled = Simulator(system, Simulation(samples=30_000)).run(far).eue.estimate
    assert within(sampled, float(Simulator(system, EXACT).run(far).eue))


def test_skipping_histories_known_to_be_safe_changes_no_bit():
    system = with_stores(1, days=20, peak=340)
    screened, fresh = (Simulator(system, Simulation(samples=500)) for _ in range(2))
    screened.run(Variant(load_factor=1.02), screen=True)
    smaller = system.base_mw * np.where(np.arange(len(system.resources)) == 0, 0.2, 1)
    for variant in (Variant(), Variant(perfect_mw=9), Variant(load_factor=1.1), Variant(capacity_mw=smaller)):
        assert np.array_equal(screened.run(variant).table.value, fresh.run(variant).table.value)


def test_adding_or_resizing_a_resource_moves_no_other_resources_draws():
    system = generators(0)
    extra = Thermal(name="another", capacity_mw=5, forced_outage_rate=0.3, mttr_hours=4)
    changed = replace(system, resources=[extra, system.resources[0].scaled(2), *system.resources[1:]])
    columns = [f"available_mw:{unit.name}" for unit in system.resources[1:]]
    assert replay(system, 7)[columns].equals(replay(changed, 7)[columns])
    assert not replay(system, 7)[columns].equals(replay(system, 7, seed=1)[columns])


def test_replayed_histories_average_to_the_assessment():
    system = replace(with_stores(2, days=12), load_levels=[LoadLevel(scale=1, probability=1)])
    unserved = [replay(system, sample).shortfall_mw.sum() * (0.7, 0.3)[sample % 2] for sample in range(6)]
    assert assess(system, Simulation(samples=6, sampling="plain")).eue_mwh.value == pytest.approx(sum(unserved) / 3)


@settings(max_examples=10)
@given(seed=st.integers(0, 1000), threads=st.integers(2, 5), build=st.sampled_from([with_stores, meshed, peaky]))
def test_row_order_and_thread_count_change_no_bit(seed, threads, build):
    system = build(seed)
    order = np.random.default_rng(seed).permutation(len(system.resources))
    shuffled = replace(system, resources=[system.resources[i] for i in order])
    a = Simulator(system, Simulation(samples=400, threads=1)).run(mri=True)
    b = Simulator(shuffled, Simulation(samples=400, threads=threads)).run(mri=True)
    assert np.array_equal(a.table.value, b.table.value)
    assert np.array_equal(a.mri.resources.value[order], b.mri.resources.value)


def test_differences_between_scenarios_are_not_sampling_error():
    units = [
        Perfect(name="firm", capacity_mw=10),
        Thermal(name="never", capacity_mw=1, forced_outage_rate=1, mttr_hours=5),
    ]
    eue = assess(System(load_mw=[11, 19], scenarios=["a", "b"], resources=units), Simulation(samples=101)).eue_mwh
    assert (eue.value, eue.stderr) == (5, 0)


def test_precision_adds_samples_until_it_is_met():
    result = assess(generators(1, peak=250), Simulation(samples=100, precision=0.02))
    assert result.simulation.samples > 100
    assert result.eue_mwh.stderr <= 0.02 * result.eue_mwh.value
