"""A curve for a tight pipeline, and what-ifs with sites and fuels."""

from dataclasses import replace

import numpy as np
import pytest

import mric
from adequacy import Criterion, Fuel, Intermittent, LoadLevel, Perfect, Simulation, Site, Storage, System, Thermal
from auction import Offer
from cases import Case, CaseError, Market, WhatIf
from cases.interface import changed, load_what_ifs
from mric.studies.options import Options
from mric.studies.study import compare

QUICK = Options(errors=False, checks=False)
LEVELS = 80 + 40 * (np.arange(20) + 0.5) / 20


def gas_case(pipeline_mw=40.0, **market):
    """Flat load from 80 to 120 MW, and units that never fail. Gas is cheap, but only `pipeline_mw` of it can run."""
    units = [
        *(Thermal(name=f"gas {i}", resource_class="gas", capacity_mw=35, fuel="pipeline") for i in range(2)),
        Perfect(name="oil", capacity_mw=70),
        Perfect(name="new", capacity_mw=50, status="candidate"),
    ]
    system = System(
        load_mw=np.ones(24),
        resources=units,
        load_levels=[LoadLevel(scale=mw, probability=1 / len(LEVELS)) for mw in LEVELS],
        fuels=[Fuel(name="pipeline", energy_mwh=24 * pipeline_mw, refill="day")],
    )
    prices = {"gas 0": 1, "gas 1": 1.5, "oil": 3, "new": 6.3}
    return Case(
        system=system,
        offers=[Offer(resource=unit.name, mw=unit.capacity_mw, price=prices[unit.name]) for unit in units],
        market=Market(**{"voll_per_mwh": 12_000, "price_cap": 30, "cone_resource": "perfect"} | market),
        simulation=Simulation(samples=2),
    )


def test_the_curve_buys_as_much_gas_as_the_pipeline_can_feed_where_one_factor_buys_none():
    plain, curved = (compare(gas_case(fuel_curves=fuels), ["mric"], QUICK).results for fuels in ([], ["pipeline"]))

    def gas(study):
        return study.awards.query("design == 'mric' and `class` == 'gas'")

    assert gas(plain).factor.tolist() == [0, 0]
    assert gas(curved).factor.tolist() == pytest.approx([1, 1])
    # At the optimum the pipeline is just full, and the new unit is built until P(short) × 24 h × VOLL is its price.
    assert gas(curved).native_mw.sum() == pytest.approx(40, abs=1)
    assert curved.summary.native_mw["mric"] == pytest.approx(120 - 40 * 6.3 / 24, abs=1.5)
    assert curved.clearings["mric"].prices["pipeline"] == pytest.approx(1.5)
    assert curved.optimum["social_cost"] == pytest.approx(plain.optimum["social_cost"], rel=1e-3)
    assert curved.summary.efficiency_loss["mric"] < 0.05 * plain.summary.efficiency_loss["mric"]


def test_the_requirement_under_a_fuel_curve_leaves_out_the_gas_that_cannot_run():
    case = gas_case(fuel_curves=["pipeline"], curve=[[1, 1], [1.1, 0]])
    assert mric.demand_curves(case, "mric").curves["system"].mw[0] == pytest.approx(110, rel=1e-3)


def test_a_curve_for_a_fuel_that_cannot_run_out_changes_nothing():
    def study(fuels):
        case = gas_case(1000, fuel_curves=fuels)
        case = replace(case, calibrate="scale", criterion=Criterion(metric="eue_mwh", target=30))
        return compare(case, ["mric"], QUICK).results

    plain, curved = study([]), study(["pipeline"])
    assert curved.awards.equals(plain.awards)
    assert any("does not bind" in note for note in curved.notes)


def test_what_ifs_treat_a_site_as_one_resource_and_scale_only_a_unit_s_own_fuel(tmp_path):
    case = gas_case(fuel_curves=["pipeline"])
    members = [Intermittent(name="pv", capacity_mw=20, profile=0.5), Storage(name="cells", capacity_mw=5, energy_mwh=9)]
    more = [
        Site(name="hybrid", capacity_mw=10, members=members),
        Thermal(name="dual", capacity_mw=10, fuel=["pipeline", Fuel(name="tank", energy_mwh=50, refill="week")]),
    ]
    case = changed(case, WhatIf(add=more, market={"groups": {"new": {"members": ["hybrid"], "limit_mw": 5}}}))
    larger = changed(case, WhatIf(resize_mw={"hybrid": 30, "dual": 20, "gas": 140})).system
    assert [unit.capacity_mw for unit in larger.resource("hybrid").members] == [60, 15]
    assert [fuel.energy_mwh for fuel in larger.every_fuel.values()] == [960, 100]
    smaller = changed(case, WhatIf(retire=["hybrid", "gas"]))
    assert (smaller.market.groups, smaller.market.fuel_curves) == ({}, ())
    with pytest.raises(CaseError, match="'cells' is part of the site 'hybrid'"):
        load_what_ifs({"w": {"retire": "cells"}}, case)

    (tmp_path / "fuels.csv").write_text("name,energy_mwh,refill\npipeline,2000,day\n")
    (tmp_path / "s.csv").write_text("name,limit_mw\npark,8\n")
    (tmp_path / "r.csv").write_text("name,kind,capacity_mw,site,fuel\na,thermal,6,park,tank\nb,perfect,6,park,\n")
    (tmp_path / "w.toml").write_text(
        '[pipe]\nadd = { fuels = "fuels.csv" }\n'
        '[park]\nretire = ["dual"]\nadd = { resources = "r.csv", sites = "s.csv" }'
    )
    pipe, park = (changed(case, what_if).system for what_if in load_what_ifs(tmp_path / "w.toml", case).values())
    assert pipe.every_fuel["pipeline"].energy_mwh == 2000
    assert (park.resource("park").capacity_mw, [fuel.energy_mwh for fuel in park.every_fuel.values()]) == (8, [960, 50])
