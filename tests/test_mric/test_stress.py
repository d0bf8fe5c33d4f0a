"""Demand curves under shocks."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.stats import norm
from typer.testing import CliRunner

import mric
from adequacy import InputError, Simulation, assess
from auction import Offer
from cases import write_case
from mric.cli import app
from tests.markets import small_case
from tests.systems import daily_load

CONE, SPREAD_MW = 6, 5.0
SHOCKS = {"supply_sd_mw": 4, "demand_sd_mw": 3}


def exact_case(**market):
    return replace(small_case(**market), simulation=Simulation(method="exact"))


def price_takers(**market):
    """Only the existing resources, all at $0, so that the curve alone sets the price."""
    case = exact_case(**market)
    return replace(case, system=replace(case.system, resources=case.system.resources[:-1]), offers=())


def assert_close(row, name, expected):
    assert row[name] == pytest.approx(expected, abs=4 * row[f"{name}_stderr"] + 1e-9)
    assert row[f"{name}_stderr"] < 0.05 * abs(expected)


@pytest.fixture(scope="module")
def straight():
    """A line from 2 × Net CONE at 85% of 190 MW to 0 at 115%, whose ends no draw reaches."""
    return mric.stress(price_takers(), ["native", "mric"], curve=[(0.85, 2), (1.15, 0)], **SHOCKS)


def test_a_straight_curve_matches_the_closed_form_in_every_design(straight):
    slope = 2 * CONE / (0.3 * 190)
    for _, row in straight.summary.iterrows():
        assert row.price_mean == pytest.approx(CONE, rel=1e-6)
        assert_close(row, "price_sd", slope * SPREAD_MW)
        assert_close(row, "price_p95", CONE + slope * SPREAD_MW * norm.ppf(0.95))
        assert_close(row, "load_payment_mean", 12_000 * (CONE * 190 - slope * 4**2))  # Price falls as supply rises.
        assert row.price_sd_stderr == pytest.approx(slope * SPREAD_MW / np.sqrt(2 * 10_000), rel=0.5)
        assert row.supply_shift_mw == pytest.approx(0, abs=4 * row.supply_shift_mw_stderr)
        assert row.cap_share == 0
        assert_close(row, "criterion_missed_share", 0.5)


def test_mean_risk_matches_quadrature_over_separate_assessments(straight):
    system, (points, weights) = straight.system, np.polynomial.hermite_e.hermegauss(9)
    mixes = ([unit.scaled(1 + SPREAD_MW * z / 190) for unit in system.resources] for z in points)
    eue = [assess(replace(system, resources=mix), Simulation(method="exact")).eue_mwh.value for mix in mixes]
    assert straight.summary.eue_mwh_mean["native"] == pytest.approx(np.average(eue, weights=weights), rel=0.02)


def test_a_capped_line_matches_the_censored_normal():
    row = mric.stress(price_takers(price_cap=7), "native", curve=[(0.85, 2), (1.15, 0)], **SHOCKS).summary.iloc[0]
    spread = 2 * CONE / (0.3 * 190) * SPREAD_MW
    z = brentq(lambda z: 7 - spread * (z * norm.cdf(z) + norm.pdf(z)) - CONE, -5, 5)  # from the centre to the cap
    assert_close(row, "cap_share", norm.sf(z))
    assert row.price_p95 == pytest.approx(7)


def test_with_no_shocks_the_mri_curve_rests_at_the_criterion():
    row = mric.stress(price_takers(), "ucap", draws=100).summary.iloc[0]
    assert (row.price_mean, row.price_sd) == pytest.approx((CONE, 0), abs=1e-4)
    assert row.eue_mwh_mean == pytest.approx(3, rel=0.02)


def test_lumps_are_cleared_on_a_grid_and_the_mean_price_is_still_net_cone():
    case = price_takers(curve=[(0.85, 2), (1.15, 0)])
    lump = Offer(resource="old 4", mw=10, min_mw=10, price=8)
    found = mric.stress(replace(case, offers=[lump]), "native", draws=400, **SHOCKS)
    assert found.summary.price_mean["native"] == pytest.approx(CONE, rel=0.005)
    assert any("rounded to 0.25 MW" in note for note in found.notes)


def test_the_weather_error_is_that_of_really_leaving_each_year_out():
    case, years = price_takers(), [daily_load(np.random.default_rng(year), 3, 120) for year in range(3)]

    def stressed(kept, **settings):
        system = replace(
            case.system,
            load_mw=np.concatenate([years[year] for year in kept]),
            profiles={name: np.tile(profile, len(kept)) for name, profile in case.system.profiles.items()},
            scenarios=np.repeat(list(map(str, kept)), 72),
        )
        return mric.stress(replace(case, system=system), "native", draws=500, **SHOCKS, **settings).summary.iloc[0]

    whole, others = stressed([0, 1, 2]), [stressed(kept, weather_error=False) for kept in ([1, 2], [0, 2], [0, 1])]
    for name in ("supply_shift_mw", "eue_mwh_mean", "lolh_hours_mean"):
        jackknife = np.std([row[name] for row in others]) * np.sqrt(2)
        assert whole[f"{name}_weather_stderr"] == pytest.approx(jackknife, rel=0.25)


@pytest.mark.parametrize(
    ("market", "arguments", "message"),
    [
        ({}, {"supply_sd_mw": -1}, "supply_sd_mw: -1 is negative"),
        ({}, {"draws": 5}, "draws: 5 is below 100"),
        ({"price_cap": 5}, {}, "no price is above 5, so prices that vary can never average a Net CONE of 6"),
        ({"price_floor": 6.5}, {}, "no price is below 6.5"),
        ({}, {"curve": [(1, 0.9), (1.1, 0)]}, "no price is above 5.4"),
        ({}, {"curve": "pjm"}, "neither"),
    ],
)
def test_bad_input_is_refused_before_any_simulation(market, arguments, message, monkeypatch):
    monkeypatch.setattr("mric.studies.stress.prepare", None)
    with pytest.raises(InputError, match=message):
        mric.stress(exact_case(**market), **arguments)


def test_the_command_writes_what_it_prints(tmp_path):
    write_case(replace(exact_case(), name="<b>$x$"), tmp_path / "case")
    line = ["stress", str(tmp_path / "case"), "--designs", "mric", "--draws", "500"]
    assert "give --supply-sd" in CliRunner().invoke(app, line).stderr
    line += ["--demand-sd", "5", "--curve", "0.9:2,1.1:0", "--out", str(tmp_path / "out")]
    record = json.loads(CliRunner().invoke(app, [*line, "--json"]).stdout)
    assert record["designs"]["mric"]["price_mean"] == pytest.approx(CONE)
    assert record == json.loads((tmp_path / "out/stress.json").read_text())
    assert "&lt;b&gt;$x$" in (tmp_path / "out/report.html").read_text()
    assert CliRunner().invoke(app, line).exit_code == 2  # The folder is taken.
