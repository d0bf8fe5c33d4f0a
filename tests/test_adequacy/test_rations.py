"""Stores that are saved, or filled, for a day on which a daily fuel will run out."""

from dataclasses import replace

import numpy as np
import pytest

from accreditation import accredit
from adequacy import EnergyLimited, Fuel, Perfect, Simulation, Site, Storage, System, Thermal, assess, replay
from tests.foresight import least_unserved_mwh

FIRM = Perfect(name="firm", capacity_mw=100)


def _cold_snap(gas_mwh, initial_charge):
    """Oil has energy for a week but 20 MW. Gas has the power, but on the second day the load needs 480 MWh of it."""
    units = [
        Thermal(name="dual", capacity_mw=20, fuel="pipeline;tank"),
        Thermal(name="gas", capacity_mw=40, fuel="pipeline"),
        Storage(name="store", capacity_mw=20, energy_mwh=100, charge_efficiency=0.8, initial_charge=initial_charge),
    ]
    fuels = [Fuel(name="pipeline", energy_mwh=gas_mwh, refill="day"), Fuel(name="tank", energy_mwh=1200, refill="week")]
    load_mw = np.repeat([110.0, 140, 100, 100], 24)
    load_mw[:24] += 10 * (initial_charge == 1)
    return System(load_mw=load_mw, resources=[FIRM, *units], fuels=fuels)


@pytest.mark.parametrize("initial_charge", [0, 1])
@pytest.mark.parametrize(("gas_mwh", "unserved_mwh"), [(300, 80), (400, 0)])
def test_a_store_is_saved_or_filled_for_a_day_when_the_pipeline_will_run_dry(gas_mwh, unserved_mwh, initial_charge):
    system = _cold_snap(gas_mwh, initial_charge)
    history = replay(system)
    assert least_unserved_mwh(system, history) == pytest.approx(unserved_mwh)
    assert history.shortfall_mw.sum() == pytest.approx(unserved_mwh, abs=1e-6)


def test_a_store_that_spares_a_dry_pipeline_is_accredited_for_all_its_energy():
    found = accredit(_cold_snap(300, 1), Simulation(samples=4))
    assert found.resources.mri_hours["store"] == pytest.approx(100 / 20)


def _with_own(name, mw, energy_mwh, refill, profile=None):
    fuel = Fuel(name=f"{name} fuel", energy_mwh=energy_mwh, refill=refill, profile=profile)
    return Thermal(name=name, capacity_mw=mw, fuel=fuel)


SECOND_DAY = np.repeat([0.0, 1], 24)
OIL = _with_own("oil", 50, 2000, "year")


@pytest.mark.parametrize(
    "lasting",
    [
        [OIL],
        *([OIL, _with_own("small tank", 20, mwh, "year")] for mwh in (10, 20, 240)),
        [OIL, EnergyLimited(name="hydro", capacity_mw=20, energy_mwh=40, refill="month")],
        [OIL, _with_own("tiny", 1, 10_000, "day", SECOND_DAY)],
        [OIL, *(Thermal(name=name, capacity_mw=20, fuel="other", status="candidate") for name in "xy")],
        [Site(name="site", capacity_mw=50, members=[_with_own("oil", 80, 2000, "year")])],
    ],
)
def test_what_cannot_run_all_day_is_not_counted_on_to_spare_the_pipeline(lasting):
    """Tomorrow needs 2,400 MWh: 1,200 of oil, 800 of gas, and 400 that oil must put in the store today."""
    gas = [Thermal(name=name, capacity_mw=50, fuel="pipeline") for name in "ab"]
    store = Storage(name="store", capacity_mw=50, energy_mwh=410, initial_charge=0)
    fuels = [Fuel(name=name, energy_mwh=800, refill="day", profile=SECOND_DAY) for name in ("pipeline", "other")]
    system = System(load_mw=100 + 100 * SECOND_DAY, resources=[FIRM, *gas, store, *lasting], fuels=fuels)
    assert assess(system).eue_mwh.value == 0
    assert assess(replace(system, resources=[FIRM, *gas, *lasting])).eue_mwh.value > 100


def test_a_levelled_energy_limit_keeps_nothing_for_the_day_after_its_refill():
    system = _cold_snap(300, 1)
    daily = EnergyLimited(name="daily", capacity_mw=20, energy_mwh=100, refill="day")
    history = replay(replace(system, resources=[*system.resources[:-1], daily], dispatch="levelling"))
    assert history["stored_mwh:daily"][23] == pytest.approx(0)
    assert history.shortfall_mw.sum() == pytest.approx(80)


def test_a_store_is_not_charged_at_a_loss_from_fuel_that_runs_out_today():
    store = Storage(name="store", capacity_mw=20, energy_mwh=40, charge_efficiency=0.5, initial_charge=0)
    units = [Thermal(name=name, capacity_mw=10, fuel="pipeline") for name in "ab"]
    system = System(
        load_mw=[100.0] * 4 + [115] * 18 + [140] * 2,
        resources=[FIRM, store, *units],
        fuels=[Fuel(name="pipeline", energy_mwh=200, refill="day")],
    )
    assert assess(system).eue_mwh.value == pytest.approx(18 * 15 + 2 * 40 - 200)
