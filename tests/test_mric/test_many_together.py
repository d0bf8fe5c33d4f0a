"""Stress, evolve and screen where zones, seasons, storage, and a site all meet."""

import numpy as np
import pandas as pd
import pytest

import mric
from adequacy import Criterion, Interface, Intermittent, Simulation, Site, Storage, System, Thermal
from auction import Offer
from cases import CapacityZone, Case, Market
from tests.systems import LEVELS, daily_load


@pytest.fixture(scope="module")
def case():
    rng, sun = np.random.default_rng(0), np.maximum(np.sin((np.arange(96) % 24 - 7) * np.pi / 12), 0)
    outages = {"forced_outage_rate": 0.1, "mttr_hours": 8}
    units = [
        Thermal(name=f"{zone} {i}", capacity_mw=20, zone=zone, owner="ABC"[i], **outages)
        for zone in ("city", "rest")
        for i in range(3)
    ]
    members = [
        Intermittent(name="sun", capacity_mw=20, profile=sun),
        Storage(name="cell", capacity_mw=10, energy_mwh=30),
    ]
    site = Site(name="hybrid", capacity_mw=20, members=members, zone="city", status="candidate", owner="D")
    days = pd.date_range("2030-06-30", periods=48, freq="h")
    return Case(
        system=System(
            load_mw={zone: daily_load(rng, 4, 45) for zone in ("city", "rest")},
            resources=[*units, site],
            load_levels=LEVELS,
            timestamps=days.append(days + pd.DateOffset(years=1)),
            scenarios=np.repeat(["a", "b"], 48),
            interfaces=[Interface(from_zone="rest", to_zone="city", forward_mw=10, backward_mw=50)],
        ),
        offers=[Offer(resource="hybrid", mw=20, price=1, season="late"), Offer(resource="rest 0", mw=20, price=4)],
        market=Market(
            net_cone=6,
            seasons={"early": range(1, 7), "late": range(7, 13)},
            zones={"City": CapacityZone(kind="import", members=["city"])},
        ),
        calibrate="scale",
        criterion=Criterion(metric="eue_mwh", target=20),
        simulation=Simulation(samples=200, threads=1),
    )


@pytest.fixture(autouse=True)
def few_worlds(monkeypatch):
    """The size of the errors is not at stake here."""
    monkeypatch.setattr("mric.studies.doubts._DIRECTIONS", 1)
    monkeypatch.setattr("mric.studies.redraws._DIRECTIONS", 1)


def test_under_shocks_the_seasons_together_average_net_cone(case):
    found = mric.stress(case, "mric", supply_sd_mw=3, draws=200, weather_error=False)
    prices, row = found.prices.set_index(["zone", "season"]).price_mean, found.summary.loc["mric"]
    assert prices["system"].mean() == pytest.approx(6)
    assert (prices["City"] >= prices["system"]).all()
    assert row.eue_mwh_mean_stderr > 0


def test_a_site_is_built_whole_and_offers_only_in_its_season(case):
    found = mric.evolve(case, "mric-iterated", years=2, candidate_supply=0, weather_error=False)
    assert found.changes.resource.tolist() == ["hybrid, year 1"]
    built_mw, second = found.changes.capacity_mw[0], found.years.iloc[1]
    assert second.sunk_cost == pytest.approx(built_mw * 0.7 * 12_000 / 2)
    assert found.classes.query("year == 2 and `class` != 'thermal'").native_mw.sum() == pytest.approx(built_mw / 2)


def test_each_season_and_zone_is_screened(case):
    found = mric.screen(case, "native", withholding=False, weather_error=False)
    hhi = found.summary.set_index(["season", "zone"]).hhi
    assert [hhi["early", "system"], hhi["late", "City"]] == pytest.approx([1e4 / 3, 2500])
    record = found.to_dict()["designs"]["native"]
    assert record["hhi"] == record["seasons"]["early"]["hhi"]
    assert [row["owner"] for row in record["seasons"]["late"]["zones"]["City"]["owners"]] == ["A", "B", "C", "D"]
