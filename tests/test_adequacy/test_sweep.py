"""The backward sweep against finite differences on the same histories."""

import os
import subprocess
import sys
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from adequacy import Interface, Perfect, Simulation, Storage, System, Thermal, hourly_mri
from adequacy.engine.runs import Variant
from adequacy.engine.simulator import Simulator
from tests.systems import meshed, peaky, stores, with_stores

STEP = 2e-6
PLAIN = Simulation(samples=40, sampling="plain", threads=1)


def assert_sweep_equals_differences(simulator, step=STEP, base=Variant()):  # noqa: B008
    system, outcome = simulator.system, simulator.run(base, mri=True)
    assert float(outcome.eue) > 0

    def slope(**change):
        return (float(outcome.eue) - float(simulator.run(replace(base, **change)).eue)) / step

    assert float(outcome.mri.perfect) == pytest.approx(slope(perfect_mw=step), rel=1e-4, abs=1e-5)
    slopes = [slope(capacity_mw=system.base_mw + step * row) for row in np.eye(len(system.resources))]
    assert outcome.mri.resources.value == pytest.approx(slopes, rel=1e-4, abs=1e-5)
    return outcome


def slope_of(system, changed, step=STEP):
    before, after = (float(Simulator(s, PLAIN).run().eue) for s in (system, changed))
    return (before - after) / step


def assert_interfaces_equal_differences(system, outcome, step=STEP):
    for i, line in enumerate(system.interfaces):
        for way, field in enumerate(("forward_mw", "backward_mw")):
            lines = list(system.interfaces)
            lines[i] = replace(line, **{field: getattr(line, field) + step})
            expected = slope_of(system, replace(system, interfaces=lines), step)
            assert outcome.mri.interfaces.value[i, way] == pytest.approx(expected, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_every_kind_and_candidate_with_several_lossy_stores(seed):
    system = with_stores(seed, days=18, peak=400, refill=["day", "week", "month", "year"][seed % 4])
    system = replace(system, dispatch="levelling" if seed < 4 else "forecast")
    assert_sweep_equals_differences(Simulator(system, PLAIN))


@pytest.mark.parametrize("seed", range(4))
def test_energy_component_is_the_derivative_in_energy_alone(seed):
    system = with_stores(seed, days=8)
    energy = Simulator(system, PLAIN).run(mri=True).mri.energy.value
    for name in ("battery", "slow", "pumped", "tank"):
        i, store = system.position[name], system.resource(name)
        larger = [replace(u, energy_mwh=u.energy_mwh + STEP) if u is store else u for u in system.resources]
        per_mwh = slope_of(system, replace(system, resources=larger))
        assert energy[i] == pytest.approx(per_mwh * store.energy_mwh / store.capacity_mw, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_locational_and_interface_mris_on_a_meshed_network(seed):
    system = replace(meshed(seed), dispatch="levelling" if seed % 2 else "forecast")
    outcome = assert_sweep_equals_differences(Simulator(system, PLAIN))
    assert outcome.mri.interfaces.value.max() > 0
    assert_interfaces_equal_differences(system, outcome)


@pytest.mark.parametrize("seed", range(30))
def test_at_a_kink_mri_is_the_derivative_for_adding_capacity(seed):
    rng = np.random.default_rng(seed)  # Round numbers make limits tie all the time.
    zones = ["a", "b", "c"] if seed % 2 else ["a"]
    units = [
        *(Perfect(name=zone, capacity_mw=20, zone=zone) for zone in zones),
        Thermal(name="unit", capacity_mw=10, forced_outage_rate=0.3, mttr_hours=2, zone="a"),
        Storage(
            name="store",
            capacity_mw=10,
            energy_mwh=10 * rng.integers(1, 4),
            initial_charge=(seed % 3 == 0 and 1.0) or 0.0,
            zone=zones[-1],
        ),
        Storage(name="new", capacity_mw=10, energy_mwh=20, status="candidate", zone="a"),
    ]
    lines = [Interface(from_zone=a, to_zone=b, forward_mw=10, backward_mw=10) for a, b in pairwise(zones)]
    system = System(load_mw={zone: 10.0 * rng.integers(1, 6, 12) for zone in zones}, resources=units, interfaces=lines)
    outcome = assert_sweep_equals_differences(Simulator(system, PLAIN), step=1e-3)
    assert_interfaces_equal_differences(system, outcome, step=1e-3)


def test_focused_sampling_keeps_the_sweep_exact():
    base = peaky()
    system = replace(base, resources=[*base.resources, *stores(np.random.default_rng(1))], load_scale=1.1)
    system = replace(system, dispatch="levelling")
    simulator = Simulator(system, Simulation(samples=128, threads=1))
    assert len(simulator.plan.windows) > 1
    assert_sweep_equals_differences(simulator)


def test_a_seasons_mri_is_the_derivative_of_that_seasons_risk():
    assert_sweep_equals_differences(
        Simulator(with_stores(2, days=70), replace(PLAIN, samples=6)), base=Variant(months=(2,))
    )


def test_hourly_mris_add_up_to_a_profiles_mri():
    system = with_stores(3)
    hourly, impacts = hourly_mri(system, PLAIN), Simulator(system, PLAIN).run(mri=True).mri
    assert hourly.zero_margin_hours.sum() > 0
    assert hourly.mri_hours.sum() == pytest.approx(float(impacts.perfect))
    assert hourly.mri_hours @ system.profiles["wind profile"] == pytest.approx(impacts.resources.value[7])


def test_the_kernel_stays_within_its_arrays_and_equals_its_python_source():
    script = (
        "from tests.systems import *; from adequacy import *; from adequacy.engine.simulator import Simulator\n"
        "from tests.sharing import *; ONE = [LoadLevel(scale=1.1, probability=1)]\n"
        "for s, n in ((replace(meshed(1), dispatch='levelling'), 4),\n"
        "             (replace(with_stores(1, 10, refill='week'), dispatch='levelling'), 4),\n"
        "             (replace(sharing(1, list(PARTS)[:5] + ['battery'], 3, True), load_levels=ONE), 1),\n"
        "             (peaky(days=50), 128)):\n"
        "    print(Simulator(s, Simulation(samples=n, threads=1)).run(mri=True).mri.resources.value.sum())"
    )
    runs = [
        subprocess.run(
            [sys.executable, "-W", "ignore", "-c", script],
            env=os.environ | {"NUMBA_DISABLE_JIT": flag},
            capture_output=True,
            text=True,
            check=True,
        )
        for flag in "01"
    ]
    compiled, interpreted = ([float(x) for x in run.stdout.split()] for run in runs)
    assert compiled == pytest.approx(interpreted, rel=1e-9)
