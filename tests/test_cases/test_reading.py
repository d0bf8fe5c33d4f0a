import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mric
from adequacy import InputError, Simulation, Thermal
from adequacy.plumbing import limits
from cases import Case, CaseError, load_auction, load_case, write_auction, write_case
from cases.builtin import BUILT_IN
from cases.tables import grid
from tests.auctions import random_auction
from tests.files import SETTINGS, changed, tables, write_auction_folder, write_folder
from tests.systems import meshed, with_stores


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (
            ("resources", 1, "capacity_mw", "capcity_mw"),
            "resources.csv, row 1: unknown column 'capcity_mw'. Did you mean 'capacity_mw'?",
        ),
        (("resources", 1, "forced_outage_rate", "EFORd"), "resources.csv, row 1: unknown column 'EFORd'"),
        (("resources", 1, "kind", "#kind"), "resources.csv, row 1: the column 'kind' is missing"),
        (("resources", 3, "capacity_mw", "-5"), "resources.csv, row 3, capacity_mw: -5 is negative"),
        (("resources", 3, "capacity_mw", "NaN"), "resources.csv, row 3, capacity_mw: 'NaN' is not a number"),
        (("resources", 3, "capacity_mw", "inf"), "resources.csv, row 3, capacity_mw: inf is above"),
        (("resources", 3, "capacity_mw", "5%"), "resources.csv, row 3, capacity_mw: '5%' is a percentage"),
        (
            ("resources", 2, "forced_outage_rate", "7.2"),
            "resources.csv, row 2, forced_outage_rate: 7.2 is above 1. Write 0.072 or 7.2%.",
        ),
        (("resources", 2, "mttr_hours", ""), "resources.csv, row 2, mttr_hours: is needed"),
        (("resources", 2, "energy_mwh", "50"), "resources.csv, row 2, energy_mwh: does not apply"),
        (("resources", 6, "name", "Breeze"), "resources.csv, row 6, name: 'Breeze' is a duplicate of row 5"),
        (
            ("resources", 5, "profile", "wnd"),
            "resources.csv, row 5, profile: unknown profile 'wnd'. Did you mean 'wind'?",
        ),
        (("resources", 5, "kind", "intermitent"), "resources.csv, row 5, kind: unknown kind"),
        (("resources", 5, "zone", "North"), "resources.csv, row 5, zone: unknown zone 'North'"),
        (("resources", 5, "zone", ""), "resources.csv, row 5, zone: is needed"),
        (
            ("offers", 3, "mw", "151"),
            "offers.csv, row 3, mw: 'Sévérité' offers 1251.5 MW up to here, more than its 1250.5 MW",
        ),
        (("offers", 4, "resource", "N/A"), "offers.csv, row 4, resource: unknown resource 'N/A'"),
        (("transitions", 2, "probability", "1.5"), "transitions.csv, row 2, probability: 1.5 is above 1"),
        (("interfaces", 2, "to", "Wets"), "interfaces.csv, row 2, to: unknown zone 'Wets'"),
        (("load", 9, "East", ""), "load.csv, row 9, East: is blank"),
        (("load", 9, "East", "-1"), "load.csv, row 9, East: -1 is negative"),
        (("load", 1, "West", "hour"), "load.csv: the column 'hour' would be read as a zone"),
        (("load", 9, "timestamp", "noon"), "load.csv, row 9, timestamp: 'noon' is not a date"),
        (("profiles", 9, "wind", "1.2"), "profiles.csv, row 9, wind: 1.2 is above 1"),
        (
            ("profiles", 9, "timestamp", "2031-01-13 09:00"),
            "profiles.csv, row 9, timestamp: 2031-01-13T09:00 does not line up",
        ),
    ],
)
def test_one_bad_cell_gets_one_message_with_file_row_and_cause(tmp_path, cell, message):
    with pytest.raises(CaseError) as error:
        load_case(write_folder(tmp_path, changed(*cell)))
    assert [problem[: len(message)] for problem in error.value.problems] == [message]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2\nnovelty = true", "format: 2 is newer"),
        ("net_cone", "netcone", "market.netcone: unknown setting 'netcone'. Did you mean 'net_cone'"),
        ("8.5", "nan", "market.net_cone: nan is not a number"),
        ("8.5", "8.5\nvoll_per_mwh = 9000", "not both"),
        ("0.75", "0.7", "load.levels: the probabilities sum to 0.95"),
        ("400", "400_000_000_000", "adequacy.samples: .* limit"),
        ("400", '"many"', "adequacy.samples: 'many' does not fit"),
        ("[market]", "[market", "not valid TOML"),
        ("8.5", "8.5\nseasons = { summer = [6, 7] }", "no season has month 1"),
        ("8.5", '8.5\nzones = { Z = { kind = "import", members = ["Eest"] } }', "unknown load zone 'Eest'"),
        ("8.5", '8.5\n[files]\nload = "."', "not an ordinary file"),
    ],
)
def test_bad_settings_are_named(tmp_path, old, new, message):
    with pytest.raises(CaseError, match=message):
        load_case(write_folder(tmp_path, settings=SETTINGS.replace(old, new)))


def test_a_dropped_hour_is_refused(tmp_path):
    rows = tables()
    del rows["load"][10]
    with pytest.raises(CaseError, match=r"has 48 rows, but load\.csv has 47"):
        load_case(write_folder(tmp_path, rows))
    del rows["profiles"][10]
    with pytest.raises(CaseError, match=r"load.csv, row 11, timestamp: .* 1 missing hour"):
        load_case(write_folder(tmp_path, rows))


def test_all_problems_are_listed_at_once(tmp_path):
    rows = changed("resources", 3, "capacity_mw", "-5")
    rows["resources"][4][1], rows["load"][5][1], rows["offers"][1][2] = "nuclear", "x", "free"
    with pytest.raises(CaseError) as error:
        load_case(write_folder(tmp_path, rows, SETTINGS.replace("8.5", "-1")))
    assert len(error.value.problems) == 5


def test_a_thermal_unit_with_no_outage_rate_is_remarked_on(tmp_path, caplog):
    load_case(write_folder(tmp_path, changed("resources", 2, "forced_outage_rate", "")))
    assert "1 resource(s) are thermal but have no outage rate, so they never fail: Sévérité" in caplog.text


def test_a_group_needs_no_entry_if_it_has_a_curve(tmp_path):
    (write_auction_folder(tmp_path) / "auction.toml").write_text("[zones.North]\n[groups.gas]\n")
    with pytest.raises(CaseError, match="row 3, groups: unknown group 'tie'"):
        load_auction(tmp_path)
    with (tmp_path / "demand.csv").open("a") as file:
        file.write("tie,0,-1\n")
    assert load_auction(tmp_path).groups["tie"].curve.price == (-1,)


def test_a_zone_or_profile_may_have_an_ordinary_word_for_its_name(tmp_path):
    rows = {"resources": [["name", "kind", "capacity_mw", "profile"], ["a", "intermittent", "5", "day"]]}
    rows |= {"load": [["source", "sink"], ["1", "2"]], "profiles": [["day"], ["0.5"]]}
    assert load_case(write_folder(tmp_path, rows)).system.zones == ("source", "sink")


def test_a_rising_demand_curve_names_its_row(tmp_path):
    (write_auction_folder(tmp_path) / "demand.csv").write_text("curve,mw,price\nsystem,10,5\nNorth,0,1\nsystem,20,6\n")
    with pytest.raises(CaseError, match=r"demand\.csv, row 4, price: the curve rises from 5 to 6"):
        load_auction(tmp_path)


@pytest.mark.parametrize(
    ("module", "limit", "value"),
    [
        (grid, "FILE_BYTES", 500),
        (grid, "CELLS", 100),
        (limits, "HOURS", 40),
        (limits, "RESOURCES", 5),
        (limits, "ZONES", 1),
    ],
)
def test_sizes_past_a_limit_are_refused(tmp_path, monkeypatch, module, limit, value):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(CaseError, match="limit"):
        load_case(write_folder(tmp_path))


JUNK = [
    "",
    "-",
    "NaN",
    "1e999",
    "=1+1",
    "__import__('os')",
    "1,234",
    "é",
    "\0",
    '"',
    "\n",
    ";",
    "[",
    "9" * 400,
    "0",
    "#",
]


@settings(max_examples=400)
@given(
    st.sampled_from(["case.toml", *(f"{name}.csv" for name in tables())]),
    st.floats(0, 1),
    st.integers(0, 30),
    st.sampled_from(JUNK),
    st.booleans(),
)
def test_a_damaged_file_gives_a_clear_error_or_a_sound_case(name, where, length, junk, cut):
    with tempfile.TemporaryDirectory() as folder:
        path = write_folder(Path(folder)) / name
        data = path.read_bytes()
        at = int(where * len(data))
        path.write_bytes(data[:at] + junk.encode() + (b"" if cut else data[at + length :]))
        try:
            case = load_case(folder)
        except CaseError as error:
            assert error.problems
            assert all(".csv" in problem or ".toml" in problem for problem in error.problems)
        else:
            assert case.system.hours == 48
            assert np.isfinite([*case.system.total_load_mw, *case.system.native_mw]).all()


@settings(max_examples=150)
@given(
    st.sampled_from(list(tables())),
    st.data(),
    st.sampled_from(["NaN", "abc", "1..2", "-3", "=1+1", "1e999", "12 MW", "#REF!"]),
)
def test_a_damaged_number_is_always_found_at_its_row(table, data, junk):
    rows = tables()
    cells = [
        (i, j)
        for i, row in enumerate(rows[table])
        for j, cell in enumerate(row)
        if j and cell.replace(".", "").isdigit()
    ]
    i, j = data.draw(st.sampled_from(cells))
    rows[table][i][j] = junk
    with (
        tempfile.TemporaryDirectory() as folder,
        pytest.raises(CaseError, match=f"{table}.csv, row {i + 1}, {rows[table][0][j]}"),
    ):
        load_case(write_folder(Path(folder), rows))


@pytest.mark.parametrize("name", BUILT_IN)
def test_built_in_cases_read_back_identical(tmp_path, name):
    write_case(load_case(name), tmp_path / "case")
    assert load_case(tmp_path / "case") == load_case(name)


def test_awkward_names_and_numbers_read_back_identical(tmp_path):
    names = [
        "=1+1",
        "'=quoted",
        "-5",
        "@x",
        'say "hi", twice',
        "two\nlines",
        "1e5",
        "NA",
        "#1",
        "日本",
        "a;b",
        " padded",
    ]
    for i, system in enumerate([meshed(1), with_stores(2)]):
        units = [Thermal(name=name, resource_class=name, capacity_mw=1.234, zone=system.zones[0]) for name in names]
        case = Case(
            system=replace(system, resources=[*system.resources, *units], load_scale=1 / 3),
            simulation=Simulation(seed=5),
        )
        write_case(case, tmp_path / str(i))
        assert load_case(tmp_path / str(i)) == case
        assert "\n=" not in (tmp_path / str(i) / "resources.csv").read_text("utf-8")


def test_an_auction_reads_back_identical(tmp_path):
    auction = random_auction(7, zones=4, groups=2, lumps=3, rule="mixed")
    write_auction(auction, tmp_path / "auction")
    assert load_auction(tmp_path / "auction") == auction


def test_writing_never_overwrites_unasked_or_leaves_half_a_case(tmp_path):
    case = load_case(write_folder(tmp_path / "mine"))
    (tmp_path / "mine" / "notes.txt").write_text("keep")
    with pytest.raises(CaseError, match="already exists"):
        write_case(case, tmp_path / "mine")
    write_case(replace(case, offers=[]), tmp_path / "mine", overwrite=True)
    assert load_case(tmp_path / "mine").offers == ()
    assert (tmp_path / "mine" / "notes.txt").read_text() == "keep"
    unwritable = Case(system=replace(with_stores(0), resources=[Thermal(name="trailing ", capacity_mw=1)]))
    with pytest.raises(CaseError, match="would not read back"):
        write_case(unwritable, tmp_path / "new")
    assert [path.name for path in tmp_path.iterdir()] == ["mine"]


def test_python_input_is_checked_too():
    with pytest.raises(InputError, match=r"load_mw\[1\]: nan is not a number"):
        replace(with_stores(0), load_mw=[1, float("nan")])
    with pytest.raises(InputError, match="has 96 hours, but the load has 2"):
        replace(with_stores(0), load_mw=[1, 2])


def answers(folder, rows):
    case = load_case(write_folder(folder, rows))
    found = mric.accredit_case(case, by="class")
    return [found.table.rmri.to_dict(), found.locational.mri_hours.tolist()]


@pytest.mark.parametrize(
    "cell",
    [
        *(
            ("resources", row, column, value)
            for row, column, value in [
                (5, "class", "other"),
                (5, "zone", "West"),
                (8, "status", "existing"),
                (5, "capacity_mw", "200"),
                (2, "forced_outage_rate", "0.1"),
                (2, "mttr_hours", "3"),
                (5, "profile", "cold"),
                (3, "outage_profile", "wind"),
                (6, "energy_mwh", "200"),
                (6, "charge_mw", "20"),
                (6, "charge_efficiency", "0.5"),
                (6, "discharge_efficiency", "0.7"),
                (6, "initial_charge", "0"),
                (7, "refill", "week"),
            ]
        ),
        ("transitions", 2, "probability", "0.2"),
        *(
            ("interfaces", 2, column, value)
            for column, value in [
                ("forward_mw", "5"),
                ("backward_mw", "5"),
                ("forced_outage_rate", "0.3"),
                ("mttr_hours", "2"),
            ]
        ),
        ("load", 16, "West", "2000"),
        ("profiles", 16, "wind", "1"),
    ],
    ids=lambda cell: f"{cell[0]} {cell[2]}",
)
def test_every_input_column_changes_an_answer(tmp_path, cell):
    assert answers(tmp_path, changed(*cell)) != answers(tmp_path, tables())


def test_new_england_reads_as_described(data):
    system = load_case(data / "cases" / "new-england-zonal").system
    assert (len(system.resources), len(system.zones), len(system.scenario_names)) == (308, 4, 3)
    assert (system.base_mw.sum(), (system.native_mw - system.base_mw).sum()) == pytest.approx((33_281, 5400), abs=0.5)
