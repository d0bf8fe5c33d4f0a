"""A saved study opens as it was, without simulating."""

import json
import pickle
import shutil
from dataclasses import fields, replace
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import mric
from adequacy import Estimate, InputError
from cases import CaseError
from cases.builtin import BUILT_IN
from cases.interface import fingerprint, has_made_up_offers
from mric import figures

STORED = Path(__file__).parents[1] / "stored"
FIRST = STORED / "format-1-study"
OF_ANY_STUDY = (figures.accreditation, figures.cleared_mix, figures.efficiency_loss, figures.mri_hours)


@pytest.fixture(scope="module")
def study():
    """Zones, stores, seasons of which one has no risk, and names that look like numbers, blanks and formulas."""
    case = mric.load_case(STORED / "format-1" / "case")
    month = int(case.system.calendar.month[0])
    seasons = {"=cold": [month], "year": [other for other in range(1, 13) if other != month]}
    case = replace(case, market=replace(case.market, seasons=seasons))
    return mric.run_study(case, {"native": "native", "007": "mric"}, samples=100, threads=1)


@pytest.fixture(scope="module")
def folder(study, tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "out"
    study.write(path)
    return path


@pytest.fixture
def no_engine(folder, monkeypatch):
    monkeypatch.setattr("adequacy.engine.simulator.Simulator.__init__", pytest.fail)


def assert_same(one, other):
    for name in (part.name for part in fields(one)):
        mine, theirs = getattr(one, name), getattr(other, name)
        if isinstance(mine, pd.DataFrame) and (len(mine) or len(theirs)):
            pd.testing.assert_frame_equal(mine, theirs, check_exact=True, obj=name)
        elif isinstance(mine, Estimate | float | str | tuple):
            assert mine == theirs, name


def test_every_table_number_and_auction_comes_back_and_writes_the_same_files(study, folder, tmp_path, no_engine):
    again = pickle.loads(pickle.dumps(mric.load_study(folder)))
    assert isinstance(again, mric.Study)
    assert_same(study, again)
    assert_same(study.accreditation, again.accreditation)
    assert_same(study.accreditation.seasons["=cold"], again.accreditation.seasons["=cold"])
    pd.testing.assert_frame_equal(study.factors, again.factors)
    assert (again.case.market, again.basis, again.to_dict()) == (study.case.market, study.basis, study.to_dict())
    for name, clearing in study.clearings.items():
        assert again.clearings[name].auction == clearing.auction
        pd.testing.assert_frame_equal(again.clearings[name].awards, clearing.awards)
    again.write(tmp_path)
    assert [file.name for file in folder.iterdir() if file.read_bytes() != (tmp_path / file.name).read_bytes()] == []


def test_a_study_pickles(study):
    again = pickle.loads(pickle.dumps(study))
    assert again.to_dict() == study.to_dict()
    assert again.accreditation.group_rmri(["steam"]) == study.accreditation.group_rmri(["steam"])


def test_a_folder_of_the_first_release_opens_whole_and_draws_what_it_can(no_engine):
    study, record = mric.load_study(FIRST), json.loads((FIRST / "study.json").read_text("utf-8"))
    assert (study.finding, study.to_dict()) == (record["finding"], record)
    assert {f"{name}.csv" for name in study.tables()} == {file.name for file in FIRST.glob("*.csv")}
    for name, table in study.tables().items():
        assert table.to_csv(index=False, lineterminator="\n") == (FIRST / f"{name}.csv").read_text("utf-8")
    assert fingerprint(mric.load_case(STORED / "format-1" / "case")) == record["case_sha256"]
    assert {"NA", "007"} < set(study.accreditation.resources.index)
    for draw in OF_ANY_STUDY:
        assert draw(study, Figure().add_subplot()).has_data()
    with pytest.raises(KeyError, match="holds no offers"):
        study.clearings["mric"]
    with pytest.raises(InputError, match="does not hold the case's load"):
        len(study.case.system.resources)


def test_study_json_alone_gives_the_comparison_and_names_what_is_missing():
    study, whole = mric.load_study(STORED / "format-1"), mric.load_study(FIRST)
    pd.testing.assert_frame_equal(study.awards, whole.awards)
    assert study.prices.price.tolist() == whole.prices.price.tolist()
    assert "Efficiency loss" in study._repr_html_()
    with pytest.raises(InputError, match=r"needs mri_hours\.csv"):
        figures.mri_hours(study, Figure().add_subplot())


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("study.json", lambda text: text[:100], "cannot be read as JSON"),
        ("study.json", lambda text: "[]", "not the result of a study"),
        ("study.json", lambda text: text.replace('"format": 1', '"format": 2', 1), "Upgrade mric"),
        ("study.json", lambda text: text.replace('"iterations"', '"x"'), "not as mric wrote it"),
        ("awards.csv", lambda text: text.replace("1250.5", "big"), "awards.csv: is not as mric wrote it"),
    ],
)
def test_a_damaged_folder_is_refused_by_name(folder, tmp_path, name, change, message):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text(change((folder / name).read_text("utf-8")), "utf-8")
    with pytest.raises(CaseError, match=message):
        mric.load_study(tmp_path)


def test_an_edited_table_is_remarked_on(folder, tmp_path, caplog):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    (tmp_path / "awards.csv").write_text((folder / "awards.csv").read_text("utf-8").replace("1250.5", "1250"), "utf-8")
    mric.load_study(tmp_path)
    assert "awards.csv was changed" in caplog.text


def test_a_case_and_its_system_show_themselves_with_names_as_text(study):
    case = replace(study.case, name="<b>Towns")
    assert "&lt;b&gt;Towns" in case._repr_html_()
    assert "1,700.5" in case.system._repr_html_()  # the two steam units


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_offers_are_known_to_be_made_up_until_they_are_changed(name):
    case = mric.load_case(name)
    assert has_made_up_offers(case)
    assert not has_made_up_offers(replace(case, offers=case.offers[1:]))
