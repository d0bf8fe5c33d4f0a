"""The rival methods, on systems small enough to work by hand."""

import numpy as np
import pytest

from accreditation import UcapRule, accredit, level_curve
from adequacy import Intermittent, Perfect, Simulation, Storage, System, Thermal
from adequacy.interface import Simulator, Variant
from tests.sharing import sharing
from tests.systems import with_stores


def test_qualified_capacity_ignores_outages_and_asks_two_hours_of_a_store():
    resources = [
        Thermal(name="gas", capacity_mw=50, forced_outage_rate=0.2, mttr_hours=5),
        Storage(name="long", capacity_mw=10, energy_mwh=20),
        Storage(name="short", capacity_mw=10, energy_mwh=5),
        Intermittent(name="wind", capacity_mw=20, profile=[1, 0.5, 0.1, 1]),
    ]
    system = System(load_mw=[10, 80, 90, 20], resources=resources)
    table = accredit(system, Simulation(samples=100), methods=["qc"], ucap=UcapRule(peak_hours=2)).table
    assert table.qc_mw.tolist() == pytest.approx([50, 10, 2.5, 6])


def test_a_class_shares_its_mric_by_unforced_capacity():
    units = [
        Thermal(name=name, capacity_mw=mw, forced_outage_rate=rate, mttr_hours=5)
        for name, mw, rate in (("big", 100, 0.1), ("small", 20, 0.2), ("sound", 20, 0.02))
    ]
    table = accredit(System(load_mw=[110], resources=units), Simulation(method="exact"), methods=["mric-class"]).table
    unforced_mw = np.array([90, 16, 19.6])
    assert table.mric_class_mw.to_numpy() == pytest.approx(table.mric_mw.sum() * unforced_mw / unforced_mw.sum())


def test_dlol_counts_output_in_short_hours_alone():
    # The store gives 10 MW in the first hour and its last 15 MWh in the second, which alone is short.
    resources = [
        Perfect(name="firm", capacity_mw=90),
        Intermittent(name="solar", capacity_mw=20, profile=[1, 0.25]),
        Storage(name="store", capacity_mw=50, energy_mwh=25),
    ]
    table = accredit(System(load_mw=[120, 130], resources=resources), methods=["dlol"]).table
    assert table.dlol_mw.tolist() == pytest.approx([90, 5, 15])
    assert table.mric_mw.tolist() == pytest.approx([90, 12.5, 12.5])


def test_an_elcc_far_above_a_stores_rmri_is_explained():
    system, by = with_stores(1, peak=330), {"two hours": ["two hour"]}
    found = accredit(system, Simulation(samples=1500, threads=1, weather_error=False), methods=["aelcc"], by=by)
    assert found.table.aelcc_mw.item() > found.table.mric_mw.item() + 0.2 * 10
    assert any("They answer different questions" in note for note in found.notes)


def test_a_level_curve_with_fuels_keeps_risk_where_it_was():
    system, simulation = sharing(0, ["fuel", "dual fuel", "battery"]), Simulation(samples=8, sampling="plain")
    simulator, curve = Simulator(system, simulation), level_curve(system, "gas 0", "firm", simulation, x_mw=[5, 40])
    assert len(curve) == 3
    for row in curve.itertuples():
        sizes = system.base_mw.copy()
        sizes[[system.position["gas 0"], system.position["firm"]]] = row.x_mw, row.y_mw
        risk = simulator.run(Variant(capacity_mw=sizes)).eue
        assert float(risk) == pytest.approx(float(simulator.run().eue), rel=2e-3)
