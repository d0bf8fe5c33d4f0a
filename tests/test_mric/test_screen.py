"""Screens of a case and of an auction's folder."""

import json
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import mric
from adequacy import InputError, Simulation
from auction import Auction, Offer
from cases import write_auction
from mric.cli import app
from tests.markets import small_case


def test_accreditation_changes_who_is_large(tmp_path):
    case = replace(small_case(), simulation=Simulation(method="exact"))
    with pytest.raises(InputError, match=r"Add an owner column to resources\.csv"):
        mric.screen(case)
    owners = {"sun": "Solar", "new firm": "Firm", "shaky": "Shaky"}
    units = [replace(unit, owner=owners.get(unit.name, "Old")) for unit in case.system.resources]
    case = replace(case, system=replace(case.system, resources=units))
    found = mric.screen(case, ["native", "mric"])
    table, accredited = found.owners.set_index(["design", "owner"]), mric.accredit_case(case).resources.mric_mw
    assert table.share["native", "Solar"] == pytest.approx(50 / 220)
    assert table.share["mric", "Solar"] == pytest.approx(accredited["sun"] / accredited.sum())
    assert table.gain["native", "Old"] > 0

    found.write(tmp_path)
    record = json.loads((tmp_path / "screen.json").read_text())["designs"]["native"]
    assert record["hhi"] == pytest.approx(1e4 * (100**2 + 50**2 + 40**2 + 30**2) / 220**2)
    assert [row["owner"] for row in record["owners"]] == ["Old", "Solar", "Shaky", "Firm"]


def test_the_command_screens_an_auction(tmp_path):
    offers = [Offer(resource="a", mw=1000, price=2, owner="[b]A"), Offer(resource="b", mw=8500, price=1, owner="B")]
    write_auction(Auction(offers=offers, requirement_mw=9000, price_cap=10), tmp_path / "owned")
    line = ["screen", str(tmp_path / "owned")]
    record = json.loads(CliRunner().invoke(app, [*line, "--json"]).stdout)
    own = record["owners"][1]
    assert (own["owner"], own["pivotal"], own["rsi"]) == ("[b]A", True, pytest.approx(8500 / 9000))
    assert own["consumer_cost"] == pytest.approx(9000 * 8 * 12_000, rel=1e-4)
    assert "[b]A" in CliRunner().invoke(app, line).stdout
    assert "no designs" in CliRunner().invoke(app, [*line, "--designs", "mric"]).stderr

    write_auction(Auction(offers=[Offer(resource="a", mw=1, price=1)], requirement_mw=1), tmp_path / "unowned")
    refused = CliRunner().invoke(app, ["screen", str(tmp_path / "unowned")])
    assert refused.exit_code == 2
    assert "Add an owner column to offers.csv" in refused.stderr
