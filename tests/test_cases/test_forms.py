"""Every way of saving a table gives the same result as a clean file."""

import datetime as dt
import re

import openpyxl
import pandas as pd
import pytest

from cases import CaseError, load_auction, load_case
from tests.files import AUCTION, SETTINGS, as_text, changed, tables, write_auction_folder, write_folder

NAMES = ("name", "resource")
FRACTIONS = re.compile("rate|efficiency|initial|fraction|probability|wind|cold")


def numbers(rows, write, only=""):
    def cell(header, text):
        return (
            write(text) if header not in NAMES and re.search(only, header) and re.fullmatch(r"-?[\d.]+", text) else text
        )

    return [rows[0], *([cell(*pair) for pair in zip(rows[0], row, strict=True)] for row in rows[1:])]


def typed(rows):
    def cell(text):
        return (
            dt.datetime.fromisoformat(text)
            if isinstance(text, str) and text.startswith("2031")
            else None
            if text == ""
            else text
        )

    return [[cell(text) for text in row] for row in numbers(rows, float)]


def text(transform=lambda rows: rows, suffix=".csv", encoding="utf-8", **dialect):
    return lambda path, rows: path.with_suffix(suffix).write_bytes(as_text(transform(rows), **dialect).encode(encoding))


def excel(path, rows):
    book = openpyxl.Workbook()
    for row in [["A title"], [], *typed(rows)]:
        book.active.append([None, *row])
    book.save(path.with_suffix(".xlsx"))


def parquet(path, rows):
    header, *body = typed(rows)
    frame = pd.DataFrame(body, columns=header)
    frame.to_parquet(path.with_suffix(".parquet"))


def shouted(rows):
    kinds = [i for i, name in enumerate(rows[0]) if name in ("kind", "status", "refill")]
    body = [
        [f" {cell.replace('_', ' ').title()} " if i in kinds else cell for i, cell in enumerate(row)]
        for row in rows[1:]
    ]
    return [
        [
            name if name in ("East", "West", "wind", "cold") else f" {name.replace('_', ' ').upper()}"
            for name in rows[0]
        ],
        *body,
    ]


FORMS = {
    "tsv": text(suffix=".tsv", delimiter="\t"),
    "excel": excel,
    "parquet": parquet,
    "byte-order mark": text(encoding="utf-8-sig", newline="\r\n"),
    "utf-16": text(encoding="utf-16", delimiter="\t"),
    "utf-16 without a mark": text(encoding="utf-16-be"),
    "windows-1252": text(encoding="cp1252"),
    "decimal commas": text(lambda rows: numbers(rows, lambda x: x.replace(".", ",")), delimiter=";"),
    "thousands": text(lambda rows: numbers(rows, lambda x: f"{float(x):,}")),
    "european thousands": text(
        lambda rows: numbers(rows, lambda x: f"{float(x):,}".translate(str.maketrans(",.", ".,"))), delimiter=";"
    ),
    "spaced thousands": text(lambda rows: numbers(rows, lambda x: f"{float(x):,}".replace(",", "\u00a0"))),
    "percent": text(lambda rows: numbers(rows, lambda x: f"{100 * float(x):.6g}%", FRACTIONS.pattern)),
    "dollars": text(lambda rows: numbers(rows, lambda x: f"${float(x):.2f}".replace("$-", "-$"), "price")),
    "case and spacing": text(shouted),
    "title rows": text(lambda rows: [["Fleet, load and offers"], ["Prepared in 2031", "draft"], [], *rows]),
    "empty rows and columns": text(
        lambda rows: [[*row, "", ""] for row in [rows[0], [""] * len(rows[0]), *rows[1:], [], []]]
    ),
    "remarks": text(lambda rows: [[*row, "see memo, page 2" if i else "Notes"] for i, row in enumerate(rows)]),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("table", tables())
def test_each_form_of_each_case_table(tmp_path, table, form):
    clean = load_case(write_folder(tmp_path))
    (tmp_path / f"{table}.csv").unlink()
    FORMS[form](tmp_path / table, tables()[table])
    assert load_case(tmp_path) == clean
    assert [unit.name for unit in clean.system.resources[:3]] == ["Sévérité", "NA", "007"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("table", ["offers", "demand"])
def test_each_form_of_each_auction_table(tmp_path, table, form):
    clean = load_auction(write_auction_folder(tmp_path))
    (tmp_path / f"{table}.csv").unlink()
    FORMS[form](tmp_path / table, AUCTION[table])
    assert load_auction(tmp_path) == clean


def workbook(path, rows):
    book = openpyxl.Workbook()
    book.active.title = "Case"
    levels = "[{ scale = 1.0, probability = 0.75 }, { scale = 1.1, probability = 0.25 }]"
    for row in [
        ("key", "value"),
        ("format", 1),
        ("name", "Two towns"),
        ("load.levels", levels),
        ("adequacy.samples", 400),
        ("market.net_cone", 8.5),
    ]:
        book.active.append(row)
    for name, table in rows.items():
        sheet = book.create_sheet(name.title())
        for row in typed(table):
            sheet.append(row)
    book.save(path)
    return path


def test_a_whole_case_in_one_workbook(tmp_path):
    assert load_case(workbook(tmp_path / "towns.xlsx", tables())) == load_case(write_folder(tmp_path / "folder"))


@pytest.mark.parametrize("cell", ["#N/A", "=1/20"])
def test_an_error_or_an_uncalculated_formula_is_not_taken_for_a_blank(tmp_path, cell):
    with pytest.raises(CaseError, match=r"sheet Resources, row 2, forced_outage_rate: '#.* is not a number"):
        load_case(workbook(tmp_path / "towns.xlsx", changed("resources", 2, "forced_outage_rate", cell)))


def test_names_of_zones_and_profiles_match_their_headers_in_any_case(tmp_path):
    rows = tables()
    for name in ("load", "profiles"):
        rows[name][0] = [header.upper() for header in rows[name][0]]
    breeze = load_case(write_folder(tmp_path, rows)).system.resource("Breeze")
    assert (breeze.zone, breeze.profile) == ("EAST", "WIND")


def test_a_lone_comma_number_is_ambiguous_until_a_setting_settles_it(tmp_path):
    rows = tables() | {"interfaces": [["from", "to", "forward_mw", "backward_mw"], ["East", "West", "1,234", "90"]]}
    with pytest.raises(CaseError, match=r"interfaces.csv, row 2, forward_mw: '1,234' is ambiguous.*decimal ="):
        load_case(write_folder(tmp_path, rows))
    case = load_case(write_folder(tmp_path, rows, 'decimal = "."\n' + SETTINGS))
    assert case.system.interfaces[0].forward_mw == 1234


def test_dates_that_fit_both_orders_are_ambiguous_until_a_setting_settles_it(tmp_path):
    rows = tables()
    for name in ("load", "profiles"):
        for row in rows[name][1:]:
            row[0] = row[0].replace("2031-01-13", "03/04/2031").replace("2031-01-14", "04/04/2031")
    assert (
        str(load_case(write_folder(tmp_path, rows)).system.timestamps[0]) == "2031-04-03T00"
    )  # Only so do days follow.
    rows |= {name: rows[name][:25] for name in ("load", "profiles")}
    with pytest.raises(CaseError, match=r"load.csv, row 2, timestamp: '03/04/2031' is ambiguous.*date_order"):
        load_case(write_folder(tmp_path, rows))
    case = load_case(write_folder(tmp_path, rows, 'date_order = "day-first"\n' + SETTINGS))
    assert str(case.system.timestamps[0]) == "2031-04-03T00"


def test_another_code_page_by_name(tmp_path):
    write_folder(tmp_path, settings='encoding = "cp1250"\n' + SETTINGS)
    for name, rows in changed("resources", 5, "name", "Łódź").items():
        (tmp_path / f"{name}.csv").write_text(as_text(rows), "cp1250")
    assert load_case(tmp_path).system.resources[3].name == "Łódź"


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("Load 2031\nMW\n5\n6.5\n", [5, 6.5]),
        ("load\n5,25\n6\n", [5.25, 6]),
        ('load\n"1,100"\n"1,200"\n"1,300"\n950\n', [1100, 1200, 1300, 950]),
    ],
)
def test_a_load_of_one_column(tmp_path, written, expected):
    write_folder(tmp_path, {"resources": [["name", "kind", "capacity_mw"], ["a", "perfect", "5"]]})
    (tmp_path / "load.csv").write_text(written)
    assert load_case(tmp_path).system.total_load_mw.tolist() == expected
