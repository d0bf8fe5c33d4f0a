"""What-ifs beside their base."""

import json
import pickle
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

import mric
from adequacy import Simulation, Thermal
from auction import Offer
from cases import CaseError, Market, WhatIf, write_case
from mric.api import comparison as running
from mric.cli import app
from mric.studies.options import Options
from mric.studies.study import compare
from mric.studies.what_ifs import designs_for
from tests.markets import small_case

EXACT = Simulation(method="exact")
FIGURES = ["price", "load_payment", "native_mw", "eue_mwh", "social_cost"]
NEW = Thermal(name="new", capacity_mw=12, forced_outage_rate=0.1, mttr_hours=5)
HOSTILE = "<b>=both</b> $x$"


def two_towns():
    """The small case with two load zones, of which only the north has a daily shape."""
    case = small_case()
    load = case.system.total_load_mw
    system = replace(case.system, load_mw={"north": load - 30, "south": np.full(72, 30.0)})
    return replace(case, system=system, simulation=EXACT)


WHAT_IFS = {
    "retire": {"retire": ["old 3"]},
    "more": {
        "add_load_mw": {"south": 5},
        "load_factor": 1.02,
        "resize_mw": {"shaky": 20},
        "offer_factor": {"new firm": 0.8},
        "add": {"resources": [NEW], "offers": [Offer(resource="new", mw=12, price=1)]},
    },
    HOSTILE: WhatIf(market={"price_floor": 2, "price_cap": 5}),
}


@pytest.fixture(scope="module")
def compared():
    return mric.compare(two_towns(), WHAT_IFS, ["ucap", "mric"])


def by_hand(name, base):
    """The what-if, written out with the base's load and VOLL."""
    case = two_towns()
    loads = {zone: load * base["load_scale"] for zone, load in case.system.zone_loads_mw.items()}
    units, offers, rules = list(case.system.resources), list(case.offers), {}
    if name == "retire":
        del units[3]
    elif name == "more":
        loads = {"north": loads["north"] * 1.02, "south": loads["south"] * 1.02 + 5}
        units[5:6] = [replace(units[5], capacity_mw=20), NEW]
        offers = [replace(offers[0], mw=20), offers[1], replace(offers[2], price=offers[2].price * 0.8)]
        offers.append(Offer(resource="new", mw=12, price=1))
    else:
        rules = {"price_floor": 2, "price_cap": 5}
    system = replace(case.system, load_mw=loads, resources=units)
    market = Market(voll_per_mwh=base["voll_per_mwh"], **rules)
    return replace(case, system=system, offers=offers, market=market, calibrate="capacity")


@pytest.mark.parametrize("name", WHAT_IFS)
def test_a_what_if_equals_a_case_built_by_hand_with_load_and_voll_held(compared, name):
    base = compared.studies["base"]
    study = compare(by_hand(name, base), ["ucap", "mric"], Options(errors=False, checks=False)).results
    rows = compared.summary.set_index(["what_if", "design"])
    for design in ("ucap", "mric"):
        for figure in FIGURES:
            assert rows.loc[(name, design), figure] == pytest.approx(study.summary[figure][design], rel=1e-3)
            change = study.summary[figure][design] - base["designs"][design][figure]
            assert rows.loc[(name, design), f"{figure}_change"] == pytest.approx(
                change, abs=1e-3 * study.summary[figure][design]
            )
    record = compared.to_dict()["what_ifs"][name]
    assert set(base) <= set(record)
    assert set(base["designs"]["mric"]) <= set(record["designs"]["mric"])


def test_a_retirement_raises_social_cost_and_zones_and_classes_sum_to_the_whole(compared):
    rows = compared.summary.query("design != 'optimum'").set_index(["what_if", "design"])
    assert (rows.loc[["retire"]].social_cost_change > 0).all()
    for table, column, whole in (
        (compared.zones, "load_payment", "load_payment"),
        (compared.classes, "payment", "payments"),
    ):
        sums = table.groupby(["what_if", "design"])[column].sum()
        assert sums[rows.index].to_numpy() == pytest.approx(rows[whole].to_numpy())
    system = compared.case_of("more").system
    mean_level = sum(level.scale * level.probability for level in system.load_levels)
    row = rows.loc["more", "mric"]
    assert row.load_payment_per_mwh == pytest.approx(row.load_payment / (system.total_load_mw.sum() * mean_level))
    south = compared.zones.set_index(["what_if", "design", "zone"]).load_payment["more", "mric", "south"]
    assert south / row.load_payment == pytest.approx(
        system.zone_loads_mw["south"][0] * system.load_scale / system.total_load_mw.max()
    )


def test_a_rule_that_cannot_bind_changes_nothing_and_leaves_no_doubt_of_it():
    case, rng = small_case(), np.random.default_rng(3)
    load = np.concatenate([case.system.total_load_mw * rng.uniform(0.97, 1.03, 72) for _ in range(3)])
    profiles = {name: np.tile(values, 3) for name, values in case.system.profiles.items()}
    system = replace(case.system, load_mw=load, profiles=profiles, scenarios=np.repeat(list("abc"), 72))
    found = mric.compare(
        replace(case, system=system), {"idle": {"market": {"price_floor": 0.01}}}, ["mric"], samples=600
    )
    row = found.summary.set_index(["what_if", "design"]).loc["idle", "mric"]
    for figure in ("load_payment", "social_cost"):
        for error in ("_stderr", "_weather_stderr"):
            assert row[figure + error] > 0
            assert row[f"{figure}_change{error}"] <= 1e-3 * row[figure + error]
        assert row[f"{figure}_change"] == pytest.approx(0, abs=1e-6 * row[figure])


def test_a_what_if_of_an_uncalibrated_base_differs_from_it_only_by_its_changes():
    case = replace(two_towns(), calibrate="none")
    found = mric.compare(case, {"same": {"load_factor": 1 + 1e-7}, "dearer": {"market": {"net_cone": 12}}}, ["mric"])
    for figure in FIGURES:
        change = found.change(figure, ("base", "mric"), ("same", "mric"))
        assert abs(change.value) <= 1e-3 * found.studies["base"]["designs"]["mric"][figure]
    base, dearer = found.studies["base"], found.studies["dearer"]
    assert dearer["voll_per_mwh"] == pytest.approx(2 * base["voll_per_mwh"], rel=1e-3)
    row = found.summary.set_index(["what_if", "design"]).loc["dearer", "mric"]
    assert row.social_cost == pytest.approx(row.capacity_cost + base["voll_per_mwh"] * row.eue_mwh)
    assert any("does not hold the base's VOLL" in note for note in found.notes)


def test_a_sweep_over_load_is_a_row_of_what_ifs(compared):
    case = two_towns()
    table = mric.sweep(case, "load", [1.05], designs=["mric"])
    base = compared.studies["base"]
    assert table.voll_per_mwh.tolist() == pytest.approx([base["voll_per_mwh"]])
    assert table.load_scale.tolist() == pytest.approx([1.05 * base["load_scale"]])
    assert table.eue_mwh[0] == pytest.approx(3, rel=1e-3)
    assert table.capacity_scale[0] > 1.04
    assert table.mric_load_payment[0] > base["designs"]["mric"]["load_payment"]
    risk = mric.sweep(case, "load", [1, 1.05], designs=[]).eue_mwh
    assert risk[0] == pytest.approx(3, rel=1e-3)
    assert risk[1] > 1.2 * risk[0]


def test_a_table_of_factors_may_name_what_retires_and_what_is_added():
    system = two_towns().system
    other = replace(system, resources=[*system.resources[1:], NEW])
    factors = {"thermal": 0.9, "old 0": 0.5, "new": 0.7, "shaky": 0.4, "sun": 0.2, "perfect": 1}
    own = designs_for({"mine": factors}, other, [system])["mine"]
    assert (own["new"], own["old 1"], "old 0" in own) == (0.7, 0.9, False)


BAD = {
    'retire = ["old 9"]': "retire: unknown resource or class 'old 9'",
    'retyre = ["sun"]': "unknown key 'retyre'. Did you mean 'retire'?",
    "price_floor = 7": "Write market = { price_floor = ... }",
    'retire = ["thermal", "shaky", "sun"]': "leaves no existing resource",
    "retire = 3": "retire: 3 is not a list of names",
    "market = { price_floor = 11, price_cap = 10 }": "price_floor: 11 is above the price_cap of 10",
    "market = { curve = [[1, 1], [1.1, 2]] }": "curve, point 2: the curve rises",
    "market = { price_flor = 1 }": "Did you mean 'price_floor'?",
    "market = { groups = 3 }": "groups: 3 is not a table",
    'market = { seasons = { a = "May" } }': "each season needs a list of months",
    'market = { price_unit = "$/MW-day" }': "cannot change it",
    "add_load_mw = { east = 1 }": "add_load_mw: unknown load zone 'east'",
    "add_load_mw = { south = -500 }": "negative in some hours",
    "load_factor = 102": "load_factor: 102 is above",
    "load_factor = nan": "load_factor: nan is not a number",
    'resize_mw = { sun = "big" }': "resize_mw.sun: 'big' is not a number",
    "resize_mw = { thermal = 9, 'old 1' = 9 }": "'old 1' is resized twice",
    "offer_factor = { thermal = 2 }": "offers only at $0",
    'add = { resources = "absent.csv" }': "absent.csv",
    'add = { resources = "twin.csv" }': "already has a resource named 'sun'",
    'add = { resources = "bad.csv" }': "bad.csv, row 2, capacity_mw",
    'add = { offers = "stray.csv" }': "stray.csv, row 2, resource: unknown resource 'moon'",
}


def test_every_bad_what_if_is_named_with_its_cause_before_any_simulation(tmp_path, monkeypatch):
    monkeypatch.setattr(running.study, "compare", None)
    (tmp_path / "twin.csv").write_text("name,kind,capacity_mw\nsun,perfect,1\n")
    (tmp_path / "bad.csv").write_text("name,kind,capacity_mw\nx,perfect,-1\n")
    (tmp_path / "stray.csv").write_text("resource,mw,price\nmoon,1,1\n")
    tables = "".join(f"[w{number}]\n{line}\n" for number, line in enumerate(BAD))
    (tmp_path / "w.toml").write_text(f"{tables}[base]\n")
    with pytest.raises(CaseError) as caught:
        mric.compare(two_towns(), tmp_path / "w.toml")
    *problems, last = caught.value.problems
    assert "names the case as it stands" in last
    for number, (problem, cause) in enumerate(zip(problems, BAD.values(), strict=True)):
        assert problem.startswith(f"w.toml, [w{number}]")
        assert cause in problem


def test_the_command_continues_after_a_stop_and_never_replaces_an_input(tmp_path, monkeypatch, compared):
    write_case(two_towns(), tmp_path / "case")
    (tmp_path / "new.csv").write_text("name,kind,capacity_mw,forced_outage_rate,mttr_hours\nnew,thermal,12,0.1,5\n")
    (tmp_path / "w.toml").write_text('[retire]\nretire = ["old 3"]\n[more]\nadd = { resources = "new.csv" }\n')
    command = ["compare", *(str(tmp_path / name) for name in ("case", "w.toml")), "--designs", "ucap,mric", "--json"]
    run, asked = running._run_what_if, []

    def stop_at_the_second(shared, job):
        asked.append(job.name)
        if len(asked) == 2:
            raise KeyboardInterrupt
        return run(shared, job)

    monkeypatch.setattr(running, "_run_what_if", stop_at_the_second)
    out = ["--out", str(tmp_path / "out")]
    assert CliRunner().invoke(app, command + out).exit_code == 130
    assert "holds another comparison" in CliRunner().invoke(app, [*command, *out, "--seed", "1"]).stderr
    record = json.loads(CliRunner().invoke(app, command + out, catch_exceptions=False).stdout)
    assert asked == ["retire", "more", "more"]
    assert record["what_ifs"]["retire"]["changes"] == compared.to_dict()["what_ifs"]["retire"]["changes"]
    assert record == json.loads((tmp_path / "out" / "compare.json").read_text("utf-8"))
    assert "already exists" in CliRunner().invoke(app, command + out).stderr
    (tmp_path / "new.csv").rename(tmp_path / "out" / "zones.csv")
    (tmp_path / "w.toml").write_text('[more]\nadd = { resources = "out/zones.csv" }\n')
    assert "is an input" in CliRunner().invoke(app, [*command, *out, "--force"]).stderr


def test_the_files_keep_a_name_as_text_and_a_comparison_pickles(compared, tmp_path):
    pickle.loads(pickle.dumps(compared)).write(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "<b>" not in page + compared._repr_html_().replace("<li><b>", "")
    assert "&lt;b&gt;=both" in page
    assert "Retires old 3 (15 MW)." in page
    saved = pd.read_csv(tmp_path / "out" / "summary.csv")
    assert saved.load_payment_change.to_numpy() == pytest.approx(compared.summary.load_payment_change, nan_ok=True)
    book = openpyxl.load_workbook(tmp_path / "out" / "tables.xlsx")
    assert {"summary", "classes", "zones", "side by side"} <= set(book.sheetnames)
