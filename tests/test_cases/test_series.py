"""Operators' layouts, imitated with made-up numbers: each hour's value is its place in the true sequence."""

import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cases import CaseError, import_series, load_case
from tests.files import write_folder

HOUR = pd.Timedelta(hours=1)


def hours(start, count, zone="America/New_York"):
    """Starts of hours on a local clock, from a midnight in standard time."""
    offset = {"America/New_York": 5, "Europe/Zurich": -1}[zone]
    return (pd.date_range(start, periods=count, freq="h", tz="UTC") + offset * HOUR).tz_convert(zone)


YEAR, SWISS = hours("2032-01-01", 8784), hours("2032-01-01", 8784, "Europe/Zurich")


def read(tmp_path, lines, **options):
    (tmp_path / "file.csv").write_text("\n".join(lines) + "\n", "utf-8")
    return import_series(tmp_path / "file.csv", **options)


def assert_in_sequence(series, count=8784, start="2032-01-01"):
    assert series.table.iloc[:, -1].tolist() == list(range(100, 100 + count))
    assert series.table.timestamp.tolist() == list(pd.date_range(start, periods=count, freq="h"))


def ercot():
    return [
        "HourEnding,Load",
        *(f"{t:%m/%d/%Y} {t.hour + 1:02}:00{' DST' * t.fold},{i}" for i, t in enumerate(YEAR, 100)),
    ]


def iso_new_england():
    def label(t):  # In spring it is hour ending 02 that is missing.
        return f"{t.hour + 1 + ((t + HOUR).hour == 3 and t.hour == 1):02}{'X' * t.fold}"

    rows = [f'"D","{t:%m/%d/%Y}","{label(t)}",{i}' for i, t in enumerate(YEAR, 100)]
    return ['"C","Report"', '"H","Date","Hour Ending","Total Load"', '"H","Date","HE","MWh"', *rows, '"T","8784 lines"']


def pjm():
    stamp = "{0.month}/{0.day}/{0.year} {0:%I:%M:%S %p}".format
    return [
        "datetime_beginning_utc,datetime_beginning_ept,zone,mw,is_verified",
        *(f"{stamp(t.tz_convert('UTC'))},{stamp(t)},RTO,{i},False" for i, t in enumerate(YEAR, 100)),
    ]


def eia():
    ends = YEAR + HOUR
    return [
        '\ufeff"Region","Timestamp (Hour Ending)","Demand (MWh)"',
        *(
            f'NE,"{t.month}/{t.day}/{t.year} {t.hour % 12 or 12} {"ap"[t.hour > 11]}.m. {t:%Z}",{i}'
            for i, t in enumerate(ends, 100)
        ),
    ]


def entso_e():
    rows = [
        f'"{t:%d.%m.%Y %H:%M} - {t.tz_localize(None) + HOUR:%d.%m.%Y %H:%M}","{i}"' for i, t in enumerate(SWISS, 100)
    ]
    spring = next(i for i, row in enumerate(rows) if row.startswith('"28.03.2032 03:00'))
    return ['"Time (CET/CEST)","Load [MW]"', *rows[:spring], '"28.03.2032 02:00 - 28.03.2032 03:00",""', *rows[spring:]]


def ninja():
    return [
        "# Solar PV, made up",
        '# {"units": "kW"}',
        "time,local_time,electricity",
        *(f"{t.tz_convert('UTC'):%Y-%m-%d %H:%M},{t:%Y-%m-%d %H:%M},{i}" for i, t in enumerate(YEAR, 100)),
    ]


def offsets_shuffled():
    rows = [f"{t.isoformat()},{i}" for i, t in enumerate(YEAR, 100)]
    return ["time,load", *np.random.default_rng(0).permutation(rows)]


def newest_first():
    return ["time;load", *[f"{t:%Y-%m-%d %H:%M};{i}" for i, t in enumerate(YEAR, 100)][::-1]]


def ending_on_the_clock():
    return ["Interval End,load", *(f"{t:%Y-%m-%d %H:%M},{i}" for i, t in enumerate(YEAR + HOUR, 100))]


def quarter_hours():
    return [
        "time,load",
        *(f"{t + q * HOUR / 4:%Y-%m-%d %H:%M},{i + (q - 1.5)}" for i, t in enumerate(YEAR, 100) for q in range(4)),
    ]


def hours_across():
    days = pd.date_range("2032-01-01", periods=366)
    return [
        "Daily load",
        "Date," + ",".join(f"HE{h}" for h in range(1, 25)),
        *(f"{day:%d-%b-%Y}," + ",".join(str(100 + 24 * d + h) for h in range(24)) for d, day in enumerate(days)),
        "Source: made up",
    ]


def calendar_columns():
    return [
        "Year,Month,Day,Period,load",
        *(
            f"{t.year},{t.month},{t.day},{t.hour + 1},{i}"
            for i, t in enumerate(pd.date_range("2032-01-01", periods=8784, freq="h"), 100)
        ),
    ]


LAYOUTS = [
    ercot,
    iso_new_england,
    pjm,
    eia,
    entso_e,
    ninja,
    offsets_shuffled,
    newest_first,
    ending_on_the_clock,
    quarter_hours,
    hours_across,
    calendar_columns,
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_leap_year_in_each_layout_comes_out_in_standard_time(tmp_path, layout):
    assert_in_sequence(read(tmp_path, layout()))


def test_a_workbook_with_notes_and_several_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name in ("North", "South"):
        sheet = book.create_sheet(name)
        sheet.append(["Date", "Hr_End", "Price", "Load"])
        for i, t in enumerate(pd.date_range("2032-01-01", periods=48, freq="h"), 100):
            sheet.append([t.date(), f"{t.hour + 1:02}", 30.5, i])
    book.save(tmp_path / "year.xlsx")
    with pytest.raises(CaseError, match="--sheet: North, South"):
        import_series(tmp_path / "year.xlsx")
    with pytest.raises(CaseError, match="--column: Price, Load"):
        import_series(tmp_path / "year.xlsx", sheet="south")
    assert_in_sequence(import_series(tmp_path / "year.xlsx", sheet="south", columns="load"), 48)


def test_long_and_wide_layouts_give_the_same_table(tmp_path):
    long = read(
        tmp_path,
        [
            "time,zone,mw",
            *(f"{t:%Y-%m-%d %H:%M},{zone},{i * k}" for i, t in enumerate(YEAR) for k, zone in enumerate("AB", 1)),
        ],
    )
    wide = read(tmp_path, ["time,A,B", *(f"{t:%Y-%m-%d %H:%M},{i},{2 * i}" for i, t in enumerate(YEAR))])
    assert long.table.equals(wide.table)
    assert (wide.hours, wide.peak) == (8784, 3 * 8783)


def test_summer_data_needs_its_time_zone_and_says_so(tmp_path):
    lines = ["time,load", *(f"{t:%Y-%m-%d %H:%M},{i}" for i, t in enumerate(hours("2032-07-01", 48), 100))]
    assert any("--timezone" in note for note in read(tmp_path, lines).notes)
    assert_in_sequence(read(tmp_path, lines, timezone="America/New_York"), 48, "2032-07-01")
    assert_in_sequence(read(tmp_path, lines, timezone="America/Chicago", utc=True), 48, "2032-06-30 19:00")


@pytest.mark.parametrize("start", ["2031-01-01", "2031-06-01"])
def test_several_years_become_scenarios_of_a_case(tmp_path, start):
    series = read(
        tmp_path, ["time,load", *(f"{t:%Y-%m-%d %H:%M},5" for t in pd.date_range(start, periods=17_544, freq="h"))]
    )
    folder = write_folder(tmp_path / "case", {"resources": [["name", "kind", "capacity_mw"], ["a", "perfect", "5"]]})
    series.write(folder / "load.csv")
    system = load_case(folder).system
    assert system.scenario_names == ("2031", "2032")
    assert sorted(np.diff(system.scenario_start)) == [8760, 8784]


def test_a_gap_is_refused_and_filled_only_on_request(tmp_path):
    lines = ercot()
    del lines[500:502]
    with pytest.raises(CaseError, match=r"2 hour\(s\) are missing, the first at 2032-01-21 19:00.*--fill-gaps"):
        read(tmp_path, lines)
    filled = read(tmp_path, lines, fill_gaps=True)
    assert_in_sequence(filled)
    assert any("Filled 2 missing" in note for note in filled.notes)


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (
            ["time,load", "2032-01-01 00:00,1", "2032-01-01 01:00,1", "2032-01-01 01:00,2"],
            {},
            "row 4: .* repeats row 3",
        ),
        (["time,load", "01/02/2032 00:00,1", "01/02/2032 01:00,1"], {}, "ambiguous.*--date-order"),
        (["time,load", "2032-01-01 00:00,1", "2032-01-01 01:00,oops", "2032-01-01 02:00,1"], {}, "row 3, load: 'oops'"),
        (["date,load", "2032-01-01,1", "2032-01-02,1"], {}, "no column gives the hour"),
        (["time,load", "2032-01-01 00:00,1"], {"columns": "lode"}, "Did you mean 'load'"),
        (["time,load", "2032-01-01 00:00,1"], {"timezone": "Mars/Olympus"}, "unknown time zone"),
        (
            ["time,load", *(f"2032-03-14 0{h}:00,1" for h in range(5))],
            {"timezone": "America/New_York"},
            "does not exist on that clock",
        ),
        (iso_new_england()[:50] + iso_new_england()[-1:], {}, "announces 8784 rows"),
    ],
)
def test_what_cannot_be_read_right_is_refused(tmp_path, lines, options, message):
    with pytest.raises(CaseError, match=message):
        read(tmp_path, lines, **options)


SAMPLES = ["\n".join(layout()[:40]) for layout in (pjm, eia, ninja, hours_across, calendar_columns, newest_first)]


@settings(max_examples=300)
@given(
    st.sampled_from(SAMPLES),
    st.floats(0, 1),
    st.integers(0, 60),
    st.sampled_from(["", "x", ",", '"', "\n", "99", "-", ":", "#"]),
)
def test_a_damaged_file_never_gives_a_traceback(text, where, length, junk):
    at = int(where * len(text))
    with tempfile.TemporaryDirectory() as folder:
        try:
            series = read(Path(folder), [text[:at] + junk + text[at + length :]], date_order="month-first")
        except CaseError as error:
            assert "file.csv" in str(error)
        else:
            assert series.table.notna().all(axis=None)


@pytest.mark.parametrize(
    ("name", "options", "count", "peak", "total_gwh"),
    [
        ("2023_smd_hourly.xlsx", {"sheet": "ISO NE CA", "columns": "System_Load"}, 2880, 19_645, 37_134),
        ("rt_hourlysysload_20181002_20181009.csv", {}, 168, 15_501.58, 2085.5),
        ("hrl_load_metered.csv", {"columns": "mw"}, 8760, 160_154.429, 828_162),
        ("Native_Load_2020.xlsx", {"columns": "ERCOT"}, 8784, 74_327.8, 381_780),
        ("930-data-export.csv", {}, 182, 32_681, None),
        ("entsoe_total_load_CH_2020.csv", {"columns": "Actual Total Load [MW] - BZN|CH"}, 8784, 9874, 62_419),
        ("SPV_NB.csv", {"columns": "electricity"}, 8760, None, 0.1543 * 8.76),
    ],
)
def test_real_files(data, name, options, count, peak, total_gwh):
    series = import_series(data / "files" / name, **options)
    assert series.hours == count
    assert peak is None or series.peak == pytest.approx(peak, abs=0.05)
    assert total_gwh is None or series.total / 1000 == pytest.approx(total_gwh, rel=3e-5 if peak else 4e-4)
