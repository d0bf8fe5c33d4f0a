from dataclasses import replace

import numpy as np
import pytest

from adequacy import Interface, Perfect, Simulation, Storage, System, Thermal, assess, replay
from tests.oracles import network_shortfall_mw
from tests.systems import RANDOM, meshed, within


def line(a, b, mw):
    return Interface(from_zone=a, to_zone=b, forward_mw=mw, backward_mw=mw)


def firm(zone, mw):
    return Perfect(name=f"firm {zone}", capacity_mw=mw, zone=zone)


@pytest.mark.parametrize("seed", range(25))
def test_each_hour_serves_what_a_linear_program_can_from_generation_first(seed):
    rng = np.random.default_rng(seed)
    zones = [f"z{i}" for i in range(rng.integers(2, 8))]
    lines = [
        (*rng.choice(len(zones), 2, replace=False), *rng.uniform(0, 25, 2).round(seed % 2 * 6))
        for _ in range(rng.integers(1, 11))
    ]
    loads, power = rng.uniform(0, 100, (len(zones), 12)).round(seed % 2 * 6), rng.uniform(1, 10, len(zones))
    deep = [
        Storage(name=z, zone=z, capacity_mw=p, energy_mwh=p * rng.uniform(20, 22))
        for z, p in zip(zones, power, strict=True)
    ]
    system = System(
        load_mw=dict(zip(zones, loads, strict=True)),
        resources=[*(firm(zone, 50) for zone in zones), *deep],
        interfaces=[
            Interface(from_zone=zones[a], to_zone=zones[b], forward_mw=f, backward_mw=r) for a, b, f, r in lines
        ],
    )
    history = replay(system)
    for hour, row in history.iterrows():
        margins = 50 - loads[:, hour]
        output = np.array([row[f"output_mw:{zone}"] for zone in zones])
        shortfall = np.array([row[f"shortfall_mw:{zone}"] for zone in zones])
        assert row.shortfall_mw == pytest.approx(network_shortfall_mw(margins + power, lines), abs=1e-6)
        assert output.clip(0).sum() + row.shortfall_mw == pytest.approx(network_shortfall_mw(margins, lines), abs=1e-6)
        assert network_shortfall_mw(margins + output + shortfall, lines) == pytest.approx(0, abs=1e-6)


def test_two_zone_system_of_pras():
    system = System(
        load_mw={"a": [8], "b": [9]},
        resources=[Thermal(name=zone, zone=zone, capacity_mw=15, **RANDOM) for zone in "ab"],
        interfaces=[replace(line("a", "b", 8), **RANDOM)],
    )
    result = assess(system)
    assert within(result.lolh_hours, 0.19)
    assert within(result.eue_mwh, 0.647)
    assert result.zones.eue_mwh.sum() == pytest.approx(result.eue_mwh.value)


def test_zones_share_shortfall_in_proportion_to_their_deficits_as_far_as_lines_allow():
    def shares(limit_mw):
        lines = [line("hub", "a", 100), line("hub", "b", limit_mw)]
        system = System(load_mw={"hub": [10], "a": [10], "b": [30]}, resources=[firm("hub", 30)], interfaces=lines)
        return assess(system).zones.eue_mwh.to_dict()

    assert shares(100) == pytest.approx({"hub": 0, "a": 5, "b": 15})
    assert shares(12) == pytest.approx({"hub": 0, "a": 2, "b": 18})


def test_unlimited_interfaces_give_the_one_pool_result():
    system, settings = meshed(3), Simulation(samples=300)
    lines = [replace(x, forward_mw=np.inf, backward_mw=np.inf, forced_outage_rate=0) for x in system.interfaces]
    free, pool = assess(replace(system, interfaces=lines), settings), assess(system.pooled(), settings)
    assert {k: x.value for k, x in free.metrics.items()} == pytest.approx({k: x.value for k, x in pool.metrics.items()})
    assert assess(system, settings).eue_mwh.value > pool.eue_mwh.value


def test_zones_with_no_load_no_resources_or_no_lines():
    loads = {"plant": [0], "hub": [0], "town": [30], "island": [4]}
    system = System(
        load_mw=loads, resources=[firm("plant", 50)], interfaces=[line("plant", "hub", 40), line("hub", "town", 20)]
    )
    zones = assess(system).zones
    assert zones.eue_mwh.to_dict() == pytest.approx({"plant": 0, "hub": 0, "town": 10, "island": 4})
    assert zones.mri_perfect_hours.to_dict() == pytest.approx({"plant": 0, "hub": 0, "town": 1, "island": 1})
    assert zones.drop(columns=zones.filter(like="weather")).notna().all(axis=None)


def test_the_order_of_zones_lines_and_resources_changes_nothing():
    system, settings = meshed(5), Simulation(samples=200)
    turned = replace(
        system,
        load_mw=dict(reversed(system.load_mw.items())),
        resources=system.resources[::-1],
        interfaces=system.interfaces[::-1],
    )
    assert assess(system, settings).zones.sort_index().equals(assess(turned, settings).zones.sort_index())
