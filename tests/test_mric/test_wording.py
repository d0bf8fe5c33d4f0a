"""Numbers and findings say what is known, and no more."""

import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from adequacy import Criterion, Estimate, Simulation
from cases import Market
from mric.reporting import basis, wording, workbook
from mric.reporting.numbers import Line, Money, doubts_side_by_side, plus_minus, side_by_side

M = 1e6


def study_of(doubt=10, **designs):
    """A summary and its differences, from each design's social cost and consumers' bill in $M."""
    summary = pd.DataFrame(designs, ["social_cost", "load_payment"]).T.rename(lambda x: x.replace("_", "-")) * M
    summary["efficiency_loss"] = summary.social_cost - 1000 * M
    pairs = [
        {"design": one, "against": other}
        | {f"{name}_change": summary[name][one] - summary[name][other] for name in ("social_cost", "load_payment")}
        | {"social_cost_change_stderr": 0.6 * doubt * M, "social_cost_change_weather_stderr": 0.8 * doubt * M}
        for one in summary.index
        for other in summary.index
    ]
    return summary, pd.DataFrame(pairs)


def test_digits_follow_the_whole_error_and_its_parts_are_kept():
    shown = plus_minus(0.29341, 0.003, 0.04)
    assert (shown, shown.parts) == ("0.293 ± 0.040", "± 0.0030 from outage draws, and ± 0.040 from weather")
    assert "unknown amount from weather" in plus_minus(0.29341, 0.003, float("nan")).parts
    assert plus_minus(-0.01, 1e-12) == "0.0"
    assert Money.suiting(3e9).words(Estimate(-417.3e6, 9e6, 12e6)) == "−$417M ± 15M"
    columns = {"A": {"x": 417.3, "x_stderr": 9.0, "x_weather_stderr": 12.0}, "B": {"x": 2.0, "x_stderr": 0.5}, "C": {}}
    lines = [Line("x", "X"), Line("absent", "Y")]
    assert side_by_side(columns, lines).to_numpy().tolist() == [["417 ± 15", "2.00 ± 0.50", "–"]]
    assert doubts_side_by_side(columns, lines).to_numpy().tolist() == [["9.0 / 12", "0.50 / unknown", "–"]]


def test_the_finding_gives_both_costs_against_the_first_design_and_the_strongest_rival():
    designs = {"native": (1417, 2000), "ucap": (1015, 2900), "mric": (1002, 2881), "mric_iterated": (1000, 2881)}
    assert wording.finding(*study_of(**designs)).startswith(
        "The Iterated MRIC design costs society $417M ± 10M a year (29.4%) less than the Native design, and consumers "
        "pay $881.0M more. Iterated MRIC and its strongest rival, UCAP, cannot be told apart: their social costs "
        "differ by $15M ± 10M a year, which is within the doubt. Under Iterated MRIC, consumers pay $19.0M less."
    )
    assert "$15.0M ± 2.0M a year (1.5%) less than its strongest rival, UCAP" in wording.finding(*study_of(2, **designs))


def test_a_difference_of_three_errors_counts_with_sixteen_scenarios_but_not_with_three():
    study = study_of(ucap=(1030, 2000), mric=(1000, 2000))  # Student's t at 97.5% is 2.13 and 4.30.
    assert "costs society $30M ± 10M" in wording.finding(*study, 16)
    assert "within the doubt that only 3 weather scenarios leave" in wording.finding(*study, 3)


def test_the_finding_does_not_favour_mric():
    found = wording.finding(*study_of(ucap=(1000, 2000), mric=(1100, 1900), native=(1400, 1000)))
    assert found.startswith(
        "The UCAP design costs society $100M ± 10M a year (9.1%) less than its strongest rival, MRIC, and consumers "
        "pay $100.0M more. Against"
    )


def test_designs_miss_the_criterion_only_beyond_their_whole_error():
    summary = pd.DataFrame(
        {"lole_days": [0.3, 0.13, 0.02], "lole_days_stderr": 0.001, "lole_days_weather_stderr": 0.02},
        ["native", "ucap", "mric"],
    )
    assert basis.against_criterion(summary, Criterion()).endswith(
        "Misses it: Native (0.300 ± 0.020). Within the doubt of it: UCAP (0.130 ± 0.020). "
        "Meets it: MRIC (0.020 ± 0.020)."
    )


def test_voll_and_weather_say_where_they_come_from():
    assert basis.voll(Estimate(30_000), Market(voll_per_mwh=30_000)) == "$30,000 per MWh, as given."
    assert "of GT is worth a Net CONE of 9" in basis.voll(Estimate(1e5), Market(net_cone=9, cone_resource="GT"))
    assert "is unknown" in basis.doubt(Simulation(), 1)
    assert "only 3 weather scenarios" in basis.doubt(Simulation(), 3)
    assert "turned off" in basis.doubt(Simulation(weather_error=False), 16)


def test_a_workbook_holds_every_digit_and_shows_units_and_the_digits_that_errors_support(tmp_path):
    names = ["=1+1", " <a> & _x0041_ é\x01"]
    table = pd.DataFrame(
        {
            "name": names,
            "price": [1 / 3, float("inf")],
            "social_cost": pd.array([2.5e9, None], "Float64"),
            "rmri": [0.123456789, 1e-20],
            "rmri_stderr": 0.0001,
            "rmri_weather_stderr": 0.02,
            "native_mw": [10, 20],
            "settled": [True, False],
            "efficiency_loss": 4e8,
            "efficiency_loss_stderr": 2e6,
        }
    )
    wide = pd.DataFrame([range(30)], columns=[f"c{n}" for n in range(30)])
    workbook.write({"t": table, "wide": wide}, tmp_path / "b.xlsx", price_unit="$/kW-month", about={"Case": "Mine"})
    book = openpyxl.load_workbook(tmp_path / "b.xlsx")
    assert [cell.number_format for cell in book["t"][2]][1:7] == [
        '"$"#,##0.000"/kW-month"',
        '"$"#,##0',
        *["#,##0.000"] * 3,
        '#,##0.0" MW"',
    ]
    assert book["t"]["I2"].number_format == '"$"#,##0.0,,"M"'
    assert (book["t"]["A2"].data_type, book["wide"]["AD2"].value, book["about"]["B2"].value) == ("s", 29, "Mine")
    assert CalamineWorkbook.from_path(tmp_path / "b.xlsx").get_sheet_by_name("t").to_python() == [
        list(table),
        [names[0], 1 / 3, 2.5e9, 0.123456789, 0.0001, 0.02, 10, True, 4e8, 2e6],
        [names[1].replace("\x01", "\ufffd"), "inf", "", pytest.approx(1e-20, abs=0), 0.0001, 0.02, 20, False, 4e8, 2e6],
    ]
