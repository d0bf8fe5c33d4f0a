from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from adequacy import EnergyLimited, Perfect, Storage, System, assess, replay
from tests.oracles import least_unserved_mwh, levelled_shortfall_mw
from tests.systems import generators, stores, with_stores

FIRM = Perfect(name="firm", capacity_mw=100)


def test_hour_served_by_storage_is_an_mri_hour_when_storage_later_runs_dry():
    assessment = assess(
        System(load_mw=[110, 130], resources=[FIRM, Storage(name="store", capacity_mw=50, energy_mwh=25)])
    )
    assert assessment.lolh_hours.value == 1
    assert assessment.mri_perfect_hours.value == 2


def test_every_metric_of_a_year_worked_by_hand():
    load = np.full(72, 50.0)
    load[[10, 22, 23, 24, 30]] = 130, 110, 110, 105, 100.0000005  # The last is below the threshold.
    found = {name: x.value for name, x in assess(System(load_mw=load, resources=[FIRM])).metrics.items()}
    expected = {"lole_days": 2, "lole_peak_days": 2, "lolh_hours": 4, "lolf_events": 2, "eue_mwh": 55, "event_hours": 2}
    assert found == pytest.approx(expected | {"neue_ppm": 55e6 / load.sum(), "cvar95_mwh": 55, "mri_perfect_hours": 4})


def test_days_follow_the_timestamps():
    stamps = pd.date_range("2030-01-01 23:00", periods=2, freq="h")
    assert assess(System(load_mw=[110, 110], resources=[FIRM])).lole_days.value == 1
    assert assess(System(load_mw=[110, 110], resources=[FIRM], timestamps=stamps)).lole_days.value == 2


def test_energy_is_measured_inside_the_store_and_power_at_the_grid():
    store = Storage(
        name="s",
        capacity_mw=50,
        energy_mwh=40,
        charge_mw=10,
        charge_efficiency=0.8,
        discharge_efficiency=0.5,
        initial_charge=0,
    )
    history = replay(System(load_mw=[0, 0, 130], resources=[FIRM, store]))
    assert history["stored_mwh:s"].tolist() == pytest.approx([8, 16, 0])
    assert history.storage_mw.tolist() == pytest.approx([-10, -10, 8])
    assert history.shortfall_mw.tolist() == pytest.approx([0, 0, 22])


@pytest.mark.parametrize(("refill", "periods"), [("day", 61), ("week", 10), ("month", 2), ("year", 1)])
def test_an_energy_limited_resource_is_full_again_each_period(refill, periods):
    stamps = pd.date_range("2029-12-01", periods=61 * 24, freq="h")  # from a Saturday, across a new year
    tank = EnergyLimited(name="tank", capacity_mw=10, energy_mwh=30, refill=refill)
    system = System(load_mw=np.tile([110] * 12 + [0] * 12, 61), resources=[FIRM, tank], timestamps=stamps)
    assert assess(system).eue_mwh.value == pytest.approx(61 * 120 - 30 * periods)


@pytest.mark.parametrize("seed", range(4))
def test_dispatch_follows_the_levelling_rule(seed):
    system = replace(with_stores(seed, days=8, peak=600), dispatch="levelling")
    history = replay(system, seed)
    assert history.shortfall_mw.sum() > 0
    assert history.shortfall_mw.to_numpy() == pytest.approx(levelled_shortfall_mw(system, history), abs=1e-6)
    available = history.filter(like="available_mw:").iloc[:, :10].sum(axis=1)
    assert history.generation_mw.to_numpy() == pytest.approx(available)


@pytest.mark.parametrize("which", range(3))
def test_one_store_leaves_no_more_unserved_than_perfect_foresight(which):
    base = generators(which, days=6, peak=480)
    system = replace(base, resources=[*base.resources, stores(np.random.default_rng(which))[which]])
    histories = [replay(system, sample) for sample in range(4)]
    assert sum(history.shortfall_mw.sum() for history in histories) > 0
    for history in histories:
        assert history.shortfall_mw.sum() == pytest.approx(least_unserved_mwh(system, history), abs=1e-5)


def test_several_lossy_stores_stay_close_to_perfect_foresight():
    ours = best = 0
    for seed in range(6):
        base = generators(seed, days=6, peak=480)
        system = replace(base, resources=[*base.resources, *stores(np.random.default_rng(seed))[:5]])
        history = replay(system, seed)
        ours, best = ours + history.shortfall_mw.sum(), best + least_unserved_mwh(system, history)
    assert best - 1e-5 <= ours <= 1.01 * best
