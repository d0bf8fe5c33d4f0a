"""Years of entry and exit."""

import json
from dataclasses import replace

import pandas as pd
import pytest
from typer.testing import CliRunner

import mric
from adequacy import Criterion, InputError, Perfect, Simulation, Site, Storage, Thermal
from auction import Offer
from cases import CaseError, Market, write_case
from mric.cli import app
from mric.studies import evolution
from mric.studies.investors import Fleet, Investors
from tests.markets import small_case

DESIGNS = ["native", "mric"]
RULE = {"load_growth": 0.1, "going_forward_share": 0.25, "years_to_exit": 1}


@pytest.fixture(scope="module")
def case():
    """The shaky unit is too dear ever to clear, and new firm capacity is cheap."""
    prices = {"shaky": (40, 30), "sun": (50, 0.01), "new firm": (30, 5)}
    offers = [Offer(resource=name, mw=mw, price=price) for name, (mw, price) in prices.items()]
    return replace(small_case(), offers=offers, simulation=Simulation(method="exact"))


@pytest.fixture(scope="module")
def evolved(case):
    return mric.evolve(case, DESIGNS, years=2, **RULE)


def assert_same(row, expected, names):
    assert row[names].to_numpy(float) == pytest.approx(expected[names].to_numpy(float), rel=1e-9, abs=1e-6)


def test_the_first_year_is_the_study(case, evolved):
    first, summary = evolved.years[evolved.years.year == 1].set_index("design"), mric.run_study(case, DESIGNS).summary
    names = [name for name in summary if name in first and "weather" not in name]
    assert {"price", "social_cost", "efficiency_loss", "eue_mwh", "load_payment"} <= set(names)
    assert_same(first, summary, names)


def test_the_second_year_is_a_case_built_by_hand(case, evolved):
    changes = evolved.changes[(evolved.changes.design == "mric") & (evolved.changes.year == 1)].set_index("change")
    assert changes.resource.to_dict() == {"built": "new firm, year 1", "retired": "shaky"}
    built_mw = changes.capacity_mw["built"]
    units = [unit for unit in case.system.resources if unit.name != "shaky"]
    by_hand = replace(
        case,
        system=replace(
            case.system,
            resources=[*units, Perfect(name="built", capacity_mw=built_mw)],
            load_scale=evolved.system.load_scale * 1.1,
        ),
        offers=[*case.offers[1:], Offer(resource="built", mw=built_mw, price=1.25)],
        market=Market(voll_per_mwh=evolved.voll_per_mwh.value, price_cap=1.6 * 6),
        calibrate="capacity",
    )
    years = evolved.years.set_index(["design", "year"])
    second, expected = years.loc["mric", 2], mric.run_study(by_hand, "mric").summary.loc["mric"]
    assert_same(second, expected, ["price", "native_mw", "eue_mwh", "social_cost"])
    assert second.total_cost == pytest.approx(expected.social_cost + built_mw * 3.75 * 12_000)
    assert second.cumulative_loss == pytest.approx(years.efficiency_loss["mric"].sum())
    assert second.social_cost_change == pytest.approx(second.social_cost - years.social_cost["native", 2])
    assert second.fleet_mw == pytest.approx(190 + years.built_mw["mric"].sum() - years.retired_mw["mric"].sum())


def test_a_case_far_from_its_criterion_stands_still_if_nothing_changes(case):
    system = replace(case.system, resources=case.system.resources[:-1], load_scale=1.2)
    still = replace(case, system=system, offers=case.offers[:2], calibrate="none", criterion=Criterion())
    years = mric.evolve(still, "mric", years=2, load_growth=0, years_to_exit=5).years
    for name in ("price", "native_mw", "eue_mwh"):
        assert years[name][1] == pytest.approx(years[name][0], rel=0.005)


def test_a_killed_run_continues_to_the_same_results(case, evolved, tmp_path, monkeypatch):
    study, calls = evolution.compare, []

    def dying(*arguments):
        calls.append(1)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return study(*arguments)

    monkeypatch.setattr(evolution, "compare", dying)
    with pytest.raises(KeyboardInterrupt):
        mric.evolve(case, DESIGNS, years=2, out=tmp_path, **RULE)
    with pytest.raises(CaseError, match="holds another evolution"):
        mric.evolve(case, DESIGNS, years=2, out=tmp_path)
    again = mric.evolve(case, DESIGNS, years=2, out=tmp_path, **RULE)
    assert len(calls) == 4
    pd.testing.assert_frame_equal(again.years, evolved.years, check_exact=True)
    assert json.loads((tmp_path / "evolve.json").read_text()) == evolved.to_dict()
    assert (tmp_path / "report.html").read_text().count("data:image/svg") == 8
    assert not (tmp_path / ".mric-journal").exists()


def test_the_rule_with_sites_lumps_groups_and_a_retiring_cone_resource(case):
    members = [Thermal(name="engine", capacity_mw=20), Storage(name="cell", capacity_mw=10, energy_mwh=40)]
    site = Site(name="hybrid", capacity_mw=20, members=members, status="candidate", resource_class="hybrid")
    blocks = [Offer(resource="hybrid", mw=8, min_mw=8, price=4), Offer(resource="hybrid", mw=12, min_mw=6, price=8)]
    market = Market(net_cone=6, cone_resource="shaky", groups={"few": {"members": ["hybrid"], "limit_mw": 25}})
    system = replace(case.system, resources=[*case.system.resources, site])
    first = replace(case, system=system, offers=[*case.offers, *blocks], market=market)
    rule = Investors(going_forward_share=0.5, years_to_exit=2, candidate_supply=2)

    def after(fleet, year, **idle):
        return fleet.after(year, {p.unit.name: idle.get(p.origin, 15.0) for p in fleet.plants}, rule, market)

    second = after(Fleet.of(first), 1, shaky=0, sun=0)
    later = second.case(first, 1.0)
    assert not second.retired
    assert [(o.mw, o.min_mw, o.price) for o in later.offers if o.resource == "hybrid, year 1"] == [(8, 8, 2), (7, 6, 4)]
    assert [unit.capacity_mw for unit in later.system.resource("hybrid, year 1").members] == [15, 7.5]
    assert later.system.resource("hybrid'").capacity_mw == 40
    assert later.market.groups["few"].members == ("hybrid'", "hybrid, year 1")  # Its own name is now a class's.

    third = after(second, 2, shaky=0)
    assert [plant.origin for plant in third.retired] == ["shaky"]
    assert third.case(first, 1.0).system.resource("hybrid'").capacity_mw == 40
    last = third.case(first, 1.0)
    assert [offer.mw for offer in last.offers if offer.resource == last.market.cone_resource] == [0]
    assert not after(third, 3, sun=0, shaky=0).retired  # Selling in the second year began its count again.


def test_the_command_follows_a_table_of_factors_to_new_plants(case, tmp_path):
    write_case(case, tmp_path / "case")
    (tmp_path / "mine.csv").write_text("resource,factor\nthermal,0.9\nshaky,0.7\nsun,0.3\nnew firm,0.8\n")
    line = ["evolve", str(tmp_path / "case"), "--years", "2", "--designs", str(tmp_path / "mine.csv"), "--json"]
    record = json.loads(CliRunner().invoke(app, [*line, "--candidate-supply", "0"]).stdout)
    assert [(row["design"], row["year"], row["built_mw"] > 0) for row in record["years"]] == [
        ("mine", 1, True),
        ("mine", 2, False),
    ]
    assert [row["factor"] for row in record["classes"] if row["class"] == "perfect"] == pytest.approx([0.8, 0.8])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"years": 0}, "years: 0 is below 1"),
        ({"years": 2.5}, "not a whole number"),
        ({"load_growth": 2}, "Write 0.02 for 2% a year"),
        ({"going_forward_share": 30}, "30 is above 1"),
        ({"years_to_exit": 0}, "years_to_exit: 0 is below 1"),
        ({"candidate_supply": -1}, "candidate_supply: -1 is negative"),
    ],
)
def test_a_bad_rule_is_refused(case, arguments, message):
    with pytest.raises(InputError, match=message):
        mric.evolve(case, **arguments)
