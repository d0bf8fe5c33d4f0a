"""Tables as other people keep them: their own headers, their workbooks, and columns that are not load."""

import gzip
import io
import random
import re
import struct
import zipfile

import openpyxl
import pandas as pd
import pytest

from cases import CaseError, import_series, load_case
from cases.errors import Problems
from cases.tables.grid import read_grid
from cases.tables.headers import hourly_table
from cases.tables.plain import plain_table
from cases.tables.surveys import survey_xlsb
from tests.files import write_folder

FIRM = [["name", "kind", "capacity_mw"], ["firm", "perfect", "700"]]
LOAD = [["mw"], ["5"], ["6"]]
UNITS = """GEN UID,Bus ID,Unit Type,Fuel,PMax MW,FOR,MTTR Hr,Notes,Store GWh
101_CT_1,101,CT,Oil,20,7.2,50,old,NA
201_PV_1,201,PV,Solar,30,0,0,,NA
114_SYNC_1,114,SYNC_COND,,0,0,0,,NA
213_STORE_1,213,STORAGE,Storage,50,0,0,,0.15"""
COLUMNS = """
[columns.resources]
ignore_rest = true
skip = { "Unit Type" = ["SYNC_*"] }
name = "GEN UID"
class = "Fuel"
kind = { from = "Unit Type", values = { PV = "intermittent", STORAGE = "storage", "*" = "thermal" } }
zone = { from = "Bus ID", values = { "1*" = "North", "2*" = "South" } }
capacity_mw = "pmax mw"
forced_outage_rate = { from = "FOR", percent = true }
mttr_hours = "MTTR Hr"
profile = { value = "sun", where = { "Unit Type" = ["PV"] } }
energy_mwh = { from = "Store GWh", times = 1000, values = { NA = "" } }
[columns.load]
North = "z1"
South = { from = "z2", times = 0.001 }
ignore_rest = true
"""


def unit_list(folder, settings):
    rows = {"resources": [line.split(",") for line in UNITS.splitlines()], "profiles": [["sun"], ["0.5"]]}
    return load_case(write_folder(folder, rows | {"load": [["i", "z1", "z2"], ["1", "5", "7000"]]}, settings))


def test_a_unit_list_is_read_through_its_own_headers(tmp_path):
    system = unit_list(tmp_path, COLUMNS).system
    turbine, panels, store = system.resources
    assert (turbine.kind, turbine.resource_class, turbine.zone, turbine.forced_outage_rate) == (
        "thermal",
        "Oil",
        "North",
        0.072,
    )
    assert (turbine.profile, panels.profile, panels.zone, store.energy_mwh) == (None, "sun", "South", 150)
    assert system.total_load_mw.tolist() == [12]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"MTTR Hr"', '"MTR Hr"', "unknown column 'MTR Hr'. Did you mean 'MTTR Hr'"),
        ("forced_outage_rate =", "EFORd =", "Did you mean 'forced_outage_rate'"),
        ("percent = true", "percent = false", "row 2, forced_outage_rate: 7.2 is above 1"),
        ("percent = true", "per_cent = true", "Did you mean 'percent'"),
        ('PV = "intermittent"', 'PV = "solar"', "row 3, kind: unknown kind 'solar'. Did you mean 'intermittent'"),
        ('from = "FOR", ', "", "needs either `from`"),
        ("columns.load", "columns.lode", "unknown table 'lode'"),
    ],
)
def test_a_faulty_mapping_is_named(tmp_path, old, new, message):
    with pytest.raises(CaseError, match=message):
        unit_list(tmp_path, COLUMNS.replace(old, new))


def test_a_row_of_totals_does_not_become_a_resource(tmp_path):
    rows = [*FIRM, ["more", "perfect", "50"], ["Total", "perfect", "750"]]
    with pytest.raises(CaseError, match="row 4, name: 'Total' adds up the other rows"):
        load_case(write_folder(tmp_path, {"resources": rows, "load": LOAD}))


def load_table(**columns):
    frame = pd.DataFrame({"A": [500 + 37 * h % 101 for h in range(48)], "B": [300 + 17 * h % 53 for h in range(48)]})
    return frame.assign(**columns)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (load_table(n=range(1, 49)), "'n' counts rows or hours"),
        (load_table(n=[h % 24 for h in range(48)]), "'n' counts rows or hours"),
        (load_table(X=lambda x: (x.A + x.B).where(x.index != 3, 7)), "'X' is the sum of others"),
        (load_table(C=range(200, 248), X=lambda x: x.B + x.C), "'X' is the sum of others"),
        (load_table().set_axis(["mw_2011", "mw_2012"], axis=1), "years side by side"),
        (pd.concat([load_table(), load_table().sum().to_frame().T]), "row 50: is the sum of other rows"),
    ],
)
def test_what_is_not_load_is_not_added_to_it(tmp_path, frame, message):
    frame.to_csv(write_folder(tmp_path, {"resources": FIRM}) / "load.csv", index=False)
    with pytest.raises(CaseError, match=message):
        load_case(tmp_path)


def test_a_zone_that_the_case_names_is_trusted(tmp_path):
    rows = {"resources": [[*FIRM[0], "zone"], [*FIRM[1], "X"]]}
    load_table(X=lambda x: x.A + x.B).to_csv(write_folder(tmp_path, rows) / "load.csv", index=False)
    assert load_case(tmp_path).system.zones == ("A", "B", "X")


def test_offsets_count_when_tables_are_lined_up(tmp_path):
    def case(profile_time):
        rows = {"load": [["timestamp", "mw"], ["2031-01-05T17:00-07:00", "5"]], "resources": FIRM}
        return load_case(write_folder(tmp_path, rows | {"profiles": [["timestamp", "w"], [profile_time, "1"]]}))

    assert str(case("2031-01-06T00:00Z").system.timestamps[0]) == "2031-01-05T17"
    with pytest.raises(CaseError, match="does not line up"):
        case("2031-01-05T17:00Z")


def test_a_packed_table_is_read_and_a_misnamed_one_is_pointed_out(tmp_path, caplog):
    write_folder(tmp_path, {"resources": FIRM, "Offers (1)": [["resource", "mw", "price"]]})
    (tmp_path / "load.csv.gz").write_bytes(gzip.compress(b"mw\n5\n"))
    assert load_case(tmp_path).system.hours == 1
    assert "everything is offered at $0. If Offers (1).csv is meant" in caplog.text


@pytest.mark.parametrize(
    "cell", ["5", "-0.25", "1e3", ".1", "0.30000000000000004", " 7 ", "1_0", "nan", "1e999", "0x1", ""]
)
def test_the_short_cut_gives_what_the_general_reader_does_or_nothing(tmp_path, cell):
    (tmp_path / "load.csv").write_text(f"scenario,mw\na,1\nb,{cell}\n")
    quick = plain_table(read_grid(tmp_path / "load.csv"), ["scenario"], Problems())
    general = hourly_table(read_grid(tmp_path / "load.csv"), ["scenario"], problems := Problems())
    values = general.numbers("mw", required=True)
    assert (quick is None) == bool(problems)
    assert quick is None or (quick.numbers("mw").tolist(), quick.texts("scenario")) == (values.tolist(), ["a", "b"])


def book(change=lambda sheet: None):
    made = openpyxl.Workbook()
    made.active.append([*FIRM[0], "forced_outage_rate", "mttr_hours"])
    made.active.append(["a", "thermal", 100, 0.1, 24])
    made.active.append(["b", "thermal", 100, None, 24])
    made.create_sheet("lookup").sheet_state = "hidden"
    change(made.active)
    made.save(saved := io.BytesIO())
    return saved.getvalue()


def repacked(data, change, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return packed.getvalue()


def ods(last_cell, spanned=""):
    def row(*cells):
        text = '<table:table-cell office:value-type="string"{}><text:p>{}</text:p></table:table-cell>'
        parts = [x if x[0] == "<" else text.format(spanned if x == "0.1" else "", x) for x in cells]
        return f"<table:table-row>{''.join(parts)}</table:table-row>"

    spaces = " ".join(f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{x}:1.0"' for x in ("office", "table", "text"))
    rows = row(*FIRM[0], "mttr_hours", "forced_outage_rate") + row("a", "thermal", "100", "24", "0.1")
    body = f'<table:table table:name="units">{rows}{row("b", "thermal", "100", "24", last_cell)}</table:table>'
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        content = f"<office:body><office:spreadsheet>{body}</office:spreadsheet></office:body>"
        archive.writestr("content.xml", f"<office:document-content {spaces}>{content}</office:document-content>")
    return packed.getvalue()


def rates(folder, data):
    (write_folder(folder, {"load": LOAD}) / "resources.xlsx").write_bytes(data)
    return [unit.forced_outage_rate for unit in load_case(folder).system.resources]


WITH_ERROR = book(lambda sheet: sheet.cell(3, 4, "#N/A"))


@pytest.mark.parametrize(
    "data",
    [
        repacked(WITH_ERROR, lambda xml: re.sub(rb"<(/?)(?=\w)", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")),
        repacked(WITH_ERROR, lambda xml: re.sub(rb' r="\w+"', b"", xml)),
        ods(
            '<table:table-cell table:formula="of:=NA()" office:value-type="string" office:string-value="">'
            "<text:p>#N/A</text:p></table:table-cell>"
        ),
    ],
    ids=["prefixed", "no references", "ods"],
)
def test_an_error_cell_is_never_a_blank(tmp_path, data):
    with pytest.raises(CaseError, match="row 3, forced_outage_rate: '#N/A' is not a number"):
        rates(tmp_path, data)


def test_the_errors_and_merged_cells_of_a_binary_workbook_are_found():
    def record(number, body):
        return (
            (bytes([number]) if number < 128 else bytes([number & 127 | 128, number >> 7])) + bytes([len(body)]) + body
        )

    def text(word):
        return struct.pack("<I", len(word)) + word.encode("utf-16-le")

    cells = record(0, struct.pack("<I", 2)) + record(3, struct.pack("<IIB", 3, 0, 42))
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("xl/workbook.bin", record(156, bytes(8) + text("rId1") + text("units")))
        archive.writestr("xl/_rels/workbook.bin.rels", '<a><b Id="rId1" Target="one.bin"/></a>')
        archive.writestr("xl/one.bin", cells + record(176, struct.pack("<4I", 1, 2, 4, 4)))
    survey = survey_xlsb(packed.getvalue(), "units")
    assert (survey.errors, survey.merged) == ({(2, 3): "#N/A"}, [((1, 4), (2, 4))])


def test_an_error_in_an_old_workbook_is_refused(data):
    with pytest.raises(CaseError, match="row 3, forced_outage_rate: '#N/A'"):
        load_case(data / "faults" / "inputs" / "workbook-cells" / "xls")


def test_merged_cells_share_their_value_and_hidden_sheets_are_passed_over(tmp_path):
    assert rates(tmp_path, book(lambda sheet: sheet.merge_cells("D2:D3"))) == [0.1, 0.1]
    assert rates(tmp_path, ods("<table:covered-table-cell/>", ' table:number-rows-spanned="2"')) == [0.1, 0.1]


@pytest.mark.parametrize("cell", ["XFD6000", "Z1048576", "H9"])
def test_a_stray_cell_is_named(tmp_path, cell):
    with pytest.raises(CaseError, match=cell):
        rates(tmp_path, book(lambda sheet: sheet.__setitem__(cell, "x")))


def damaged(data, pick):
    data = bytearray(data)
    for _ in range(pick.choice([1, 1, 3])):
        at = pick.randrange(len(data))
        data[at : at + pick.choice([0, 1, 1, 9])] = pick.choice(
            [pick.randbytes(1), b"", b"99999", b"<", b'"', b",", b"\n"]
        )
    return bytes(data)


def fuzz(folder, seeds):
    frame = pd.DataFrame({"t": pd.date_range("2031-01-20", periods=6, freq="h"), "mw": 5.5})
    text, sheet, spreadsheet = frame.to_csv(index=False).encode(), book(), ods("0.2")
    whole = [text, gzip.compress(text), sheet, frame.to_parquet()]
    for pick in map(random.Random, seeds):
        data = pick.choice(
            [
                damaged(pick.choice(whole), pick),
                repacked(sheet, lambda xml, pick=pick: damaged(xml, pick)),
                repacked(spreadsheet, lambda xml, pick=pick: damaged(xml, pick), "content.xml"),
            ]
        )
        for read in (lambda data=data: rates(folder, data), lambda: import_series(folder / "resources.xlsx")):
            try:
                yield bool(read())
            except CaseError as error:
                assert "resources.xlsx" in str(error)
                yield False


def test_damaged_bytes_raise_only_case_errors(tmp_path):
    assert set(fuzz(tmp_path, range(60))) == {True, False}
