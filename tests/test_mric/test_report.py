import base64
import json
import re
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from matplotlib.figure import Figure

import mric
from accreditation import level_curve
from cases import CaseError
from mric import figures
from mric.reporting import charts, side_by_side, svg
from tests.markets import small_case

HOSTILE = '=1+1 <img src=x onerror="console.error(1)"> $\\frac{$ [bold]'


@pytest.fixture(scope="module")
def study():
    case = small_case()
    units = [replace(u, name=HOSTILE, resource_class=HOSTILE) if u.name == "sun" else u for u in case.system.resources]
    offers = [replace(o, resource=HOSTILE) if o.resource == "sun" else o for o in case.offers]
    return mric.run_study(
        replace(case, name=HOSTILE, system=replace(case.system, resources=units), offers=offers), samples=300
    )


@pytest.fixture(scope="module")
def folder(study, tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "out"
    study.write(path)
    return path


def test_the_report_draws_in_a_browser_with_no_error_and_no_request(folder):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    complaints, requests = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=browser).new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto((folder / "report.html").as_uri())
        widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
        assert page.inner_text("h1") == HOSTILE
    assert len(widths) == 8
    assert min(widths) > 100
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [(folder / "report.html").as_uri()]


def test_the_reports_charts_put_bars_and_results_where_their_axes_say(study):
    def drawn(address, tag):
        image = ElementTree.fromstring(base64.b64decode(address.partition(",")[2]))
        return [part for part in image if part.tag.endswith(tag)]

    def x_axis(address):
        """From pixels to values, by the labels of the ticks."""
        texts = [text for text in drawn(address, "text") if text.get("text-anchor") == "middle"]
        ticks = [
            (float(x.get("x")), float(x.text.replace(",", ""))) for x in texts if re.fullmatch(r"[-\d.,]+", x.text)
        ]
        return np.poly1d(np.polyfit(*zip(*ticks, strict=True), 1))

    values = pd.DataFrame({"a": [120.0, -30.0], "b": [np.nan, 55.0]}, [HOSTILE, "other"])
    picture = svg.bars(charts.Bars(values, "MW"))
    starts, widths = (np.array([float(bar.get(key)) for bar in drawn(picture, "rect")]) for key in ("x", "width"))
    assert x_axis(picture)(starts) == pytest.approx([0, -30, 0], abs=0.1)
    assert x_axis(picture)(starts + widths) == pytest.approx([120, 0, 55], abs=0.1)

    clearing = study.clearings["mric"]
    picture = svg.lines(charts.auction(clearing, charts.window(clearing, 0.2)), 300, 300)
    assert x_axis(picture)(float(drawn(picture, "circle")[0].get("cx"))) == pytest.approx(clearing.cleared_mw, abs=0.1)


def test_who_gains_and_loses_adds_up_to_societys_change(study):
    summary, gains = study.summary, side_by_side.gains(study)["MRIC: change"]
    consumers, *classes, society = (float(cell.split(" ±")[0].replace(",", "")) for cell in gains)
    unserved = (summary.risk_cost["mric"] - summary.risk_cost["native"]) / 1e6
    assert consumers == pytest.approx((summary.load_payment["native"] - summary.load_payment["mric"]) / 1e6, abs=0.05)
    assert consumers + sum(classes) - unserved == pytest.approx(society, abs=0.1)
    assert min(abs(consumers), abs(sum(classes))) > 0.2


def test_names_stay_text_in_tables_and_notebooks(study, folder):
    assert f"'{HOSTILE}" in set(pd.read_csv(folder / "awards.csv").resource)
    cells = [cell for sheet in openpyxl.load_workbook(folder / "tables.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == HOSTILE} == {"s"}
    for result in (study, study.accreditation, study.clearings["mric"]):
        assert "&lt;img" in result._repr_html_()
        assert "<img" not in result._repr_html_()


def test_study_json_has_no_nan_and_reproduces_the_study(study, folder):
    record = json.loads((folder / "study.json").read_text(), parse_constant=pytest.fail)
    again = mric.run_study(study.case, record["options"]["designs"], samples=record["samples"], seed=record["seed"])
    assert again.to_dict() == record
    assert (record["format"], record["version"]) == (1, mric.__version__)
    unknown = set(re.findall(r'"(\w+)": null', json.dumps(record["designs"])))
    assert all(re.search("^held_out_loss|_weather_stderr$|^system$", key) for key in unknown)  # with one scenario


def test_a_study_is_never_overwritten_unasked_or_half_written(study, folder, tmp_path, monkeypatch):
    with pytest.raises(CaseError, match="already exists"):
        study.write(folder)
    before = {path.name: path.read_bytes() for path in folder.iterdir()}
    monkeypatch.setattr("mric.reporting.report.render", lambda *_: 1 / 0)
    for target in (folder, tmp_path / "new"):
        with pytest.raises(ZeroDivisionError):
            study.write(target, overwrite=True)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == before
    assert list(tmp_path.iterdir()) == []


def test_each_figure_draws_its_numbers_on_the_axes_that_it_is_given(study):
    def drawn(function, subject):
        ax = Figure().add_subplot()
        assert function(subject, ax) is ax
        ax.figure.draw_without_rendering()
        return ax

    def bars(ax):
        return [bar.get_width() for bar in ax.patches]

    clearing = study.clearings["mric"]
    assert drawn(figures.supply_and_demand, clearing).lines[-1].get_xydata().tolist() == [
        [clearing.cleared_mw, clearing.prices["system"]]
    ]
    assert sum(bars(drawn(figures.cleared_mix, study))) == pytest.approx(study.awards.native_mw.sum())
    assert bars(drawn(figures.efficiency_loss, study))[:3] == pytest.approx(
        (study.summary.efficiency_loss / 1e6).tolist()
    )
    assert drawn(figures.mri_hours, study).collections[0].get_array().sum() == pytest.approx(100)
    assert bars(drawn(figures.accreditation, study))[4:] == pytest.approx(
        sorted(study.accreditation.classes.rmri, reverse=True)
    )
    assert (
        len(bars(drawn(figures.accreditation, mric.accredit_case(study.case, methods=["ucap", "melcc"], samples=1000))))
        == 3 * 4
    )
    level = level_curve(study.accreditation.system, HOSTILE, "thermal", study.accreditation.simulation)
    assert drawn(figures.level_curve, level).lines[0].get_ydata().tolist() == level.y_mw.tolist()
    swept = mric.sweep(study.case, "size", [10, 50], of=HOSTILE)
    assert drawn(figures.sweep, swept).lines[0].get_ydata().tolist() == swept.rmri.tolist()
