"""IEEE RTS-79 (Billinton and Allan, 1996, and exact convolution), and the paper's own system."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import mric
from accreditation import ElccRule, accredit
from accreditation.interface import measured
from adequacy import InputError, Intermittent, Simulation, Storage, System, Thermal, assess
from adequacy.interface import metrics_of
from mric.studies import published
from tests.systems import RANDOM, generators, meshed, with_stores, within

EXACT = Simulation(method="exact")
RTS = mric.load_case("rts79").system
RMRI = {"U12-1": 0.97795, "U20-1": 0.88559, "U100-1": 0.92089, "U197-1": 0.82433, "U400-1": 0.22504}


def test_exact_method_gives_rts79_to_five_digits():
    risk, found = assess(RTS, EXACT), accredit(RTS, EXACT)
    assert [risk.lole_peak_days.value, risk.lolh_hours.value, risk.eue_mwh.value] == pytest.approx(
        [1.368863, 9.394175, 1176.298], rel=1e-6
    )
    assert found.resources.rmri[list(RMRI)].to_dict() == pytest.approx(RMRI, abs=5e-6)
    assert found.rmri_system.value == pytest.approx(0.69752, abs=5e-6)
    for scale, days in ((1.1, 6.68051), (0.84, 0.04756)):
        assert assess(replace(RTS, load_scale=scale), EXACT).lole_peak_days.value == pytest.approx(days, abs=5e-6)


@pytest.mark.parametrize("sampling", ["plain", "focused"])
def test_monte_carlo_gives_rts79_within_three_standard_errors(sampling):
    settings = Simulation(samples=30_000, sampling=sampling)
    risk, rows = assess(RTS, settings), accredit(RTS, settings).resources.loc[list(RMRI)]
    assert within(risk.lole_peak_days, 1.368863)
    assert within(risk.lolh_hours, 9.394175)
    assert within(risk.eue_mwh, 1176.298)
    assert (abs(rows.rmri - list(RMRI.values())) <= 3 * rows.rmri_stderr).all()


def test_rts79_with_a_store_agrees_with_an_independent_probe():
    found = accredit(replace(RTS, resources=[*RTS.resources, Storage(name="store", capacity_mw=100, energy_mwh=400)]))
    simulated = [
        float(measured(found).outcome.eue),
        found.hours.short_hours.sum(),
        found.mri_perfect_hours.value,
        found.resources.rmri["store"],
    ]
    assert simulated == pytest.approx([790, 5.4, 6.7, 0.41], rel=0.035)  # Each side has about 1% of sampling error.


def test_a_fourth_random_unit_replaces_what_pras_says():
    units = [
        Thermal(name=name, capacity_mw=10, status="candidate" if name == "d" else "existing", **RANDOM)
        for name in "abcd"
    ]
    firm = Intermittent(name="firm", capacity_mw=8, profile=np.array([5, 6, 7, 8]) / 8)
    system = System(load_mw=[25, 28, 27, 24], resources=[*units, firm])
    exact, sampled = (
        accredit(system, s, methods=["aelcc"], elcc=ElccRule(metric="eue_mwh")).table.loc["d"] for s in (EXACT, None)
    )
    assert exact.aelcc_mw == pytest.approx(8.237647, abs=2e-6)
    assert abs(sampled.aelcc_mw - 8.237647) <= 3 * sampled.aelcc_mw_stderr


@pytest.mark.parametrize("awkward", [1, np.pi / 3])
def test_exact_method_equals_enumeration(awkward):
    system = generators(3, days=2)
    system = replace(system, resources=[unit.scaled(awkward) for unit in system.resources])
    derated = [(1, 2), (0.5, 1 / 3.75), (0, 1 / 15)]  # by balance of flows
    options = []
    for unit in system.resources:
        rate = system.profiles[unit.outage_profile] if unit.outage_profile else unit.forced_outage_rate
        own = [(f, p / (2 + 1 / 3.75 + 1 / 15)) for f, p in derated] if unit.transitions else [(1, 1 - rate), (0, rate)]
        options.append([(f * np.ones(48) * system.profiles.get(unit.profile, 1), p) for f, p in own if np.any(p)])
    eue_mwh, mri_hours = 0, 0
    for combination in product(*options):
        available = np.array([fraction for fraction, _ in combination])
        chance = np.prod([p * np.ones(48) for _, p in combination], axis=0) * np.repeat([0.7, 0.3], 24)
        for level in system.load_levels:
            short_mw = level.scale * system.total_load_mw - system.base_mw @ available
            eue_mwh += level.probability * chance @ short_mw.clip(0)
            mri_hours += level.probability * available @ (chance * (short_mw > 0))
    assert assess(system, EXACT).eue_mwh.value == pytest.approx(eue_mwh, rel=1e-6)
    assert accredit(system, EXACT).resources.mri_hours.to_numpy() == pytest.approx(mri_hours, rel=1e-5)


def test_exact_method_refuses_what_needs_chronology():
    with pytest.raises(InputError, match="storage or energy limits"):
        assess(with_stores(0), EXACT)
    with pytest.raises(InputError, match="interface limits"):
        assess(meshed(0, storage=False), EXACT)
    with pytest.raises(InputError, match="has no lole_days"):
        mric.assess_case(replace(mric.load_case("rts79"), calibrate="scale"), method="exact")
    assert not hasattr(assess(RTS, EXACT), "lole_days")


def test_the_paper_case_matches_the_papers_figures():
    case = mric.load_case("paper")
    found = mric.accredit_case(case, samples=6000)
    table, risk = found.resources, metrics_of(measured(found).outcome)
    misses = {name: abs(table.rmri[name] - row[2] / table.capacity_mw[name]) for name, row in published.TABLE_1.items()}
    assert risk["lole_days"].value == pytest.approx(0.1, rel=2e-3)
    assert risk["event_hours"].value == pytest.approx(4.2, abs=0.5)
    assert max(miss for name, miss in misses.items() if not name.startswith("ES")) <= 0.015
    assert max(misses["ES1"], misses["ES2"]) <= 0.05
    elccs = accredit(found.system, found.simulation, methods=["aelcc"], by={name: [name] for name in ("TH1", "TH7")})
    for name, row in elccs.table.iterrows():
        assert row.aelcc_mw == pytest.approx(published.TABLE_1[name][0], abs=0.03 * row.capacity_mw)
