"""Write tables as an Excel workbook, in which text is typed as text, and so is never a formula.

The few parts of the format (ECMA-376) that plain tables need are written directly. A general library spends longer on
a study's awards, cell by cell, than the whole of the rest of its report takes.
"""

from __future__ import annotations

import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from functools import lru_cache
from html import escape
from pathlib import Path

import numpy as np
import pandas as pd

from cases.errors import CaseError

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_READ_AS_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")
_BOOLEANS, _NUMBERS = (bool, np.bool_), (float, int, np.floating, np.integer)
_MOST_ROWS = 1_048_576
_MOST_LETTERS = 32_767
_NUMBER_WIDTH, _MOST_WIDTH, _PROSE_WIDTH = 16, 50, 110

# Places in the list of cell styles. One for each number format follows.
_PLAIN, _HEADER, _PROSE, _FIRST_FORMAT = 0, 1, 2, 3
_FIRST_CUSTOM_FORMAT_ID = 164


def write_workbook(
    sheets: Mapping[str, pd.DataFrame], path: Path, formats: Mapping[str, Mapping[str, str]] | None = None
) -> None:
    """Write one sheet for each table. `formats` gives Excel's number formats, by sheet and column."""
    formats = formats or {}
    codes = sorted({code for columns in formats.values() for code in columns.values()})
    style_of = {code: _FIRST_FORMAT + i for i, code in enumerate(codes)}
    parts = _skeleton(list(sheets)) | {"xl/styles.xml": _styles(codes)}
    for number, (title, table) in enumerate(sheets.items(), 1):
        if len(table) >= _MOST_ROWS:
            raise CaseError(f"{path.name}: the {len(table):,} rows of {title} are more than a sheet can hold.")
        styles = {name: style_of[code] for name, code in formats.get(title, {}).items()}
        parts[f"xl/worksheets/sheet{number}.xml"] = _sheet(table, styles)
    with zipfile.ZipFile(path, "w") as book:
        for name, xml in parts.items():  # An entry with no date, so that the same tables give the same bytes.
            text = f'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n{xml}'
            book.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED, compresslevel=3)


def _sheet(table: pd.DataFrame, styles: Mapping[str, int]) -> str:
    widths, columns = [], []
    for position, (name, values) in enumerate(table.items()):
        letters, cells = _letters(position), values.tolist()
        longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=_NUMBER_WIDTH)
        is_prose = longest > _PROSE_WIDTH
        width = _PROSE_WIDTH if is_prose else min(max(len(str(name)), longest) + 2, _MOST_WIDTH)
        widths.append(f'<col min="{position + 1}" max="{position + 1}" width="{width}" customWidth="1"/>')
        style = _PROSE if is_prose else styles.get(str(name), _PLAIN)
        columns.append([_text(f"{letters}1", str(name), _HEADER), *_cells(letters, cells, style)])
    rows = "".join(f'<row r="{row}">{"".join(cells)}</row>' for row, cells in enumerate(zip(*columns, strict=True), 1))
    frozen = '<pane xSplit="1" ySplit="1" topLeftCell="B2" activePane="bottomRight" state="frozen"/>'
    extent = f"A1:{_letters(max(len(columns) - 1, 0))}{len(table) + 1}"
    layout = f"<cols>{''.join(widths)}</cols>" if widths else ""
    return (
        f'<worksheet xmlns="{_MAIN}"><dimension ref="{extent}"/>'
        f'<sheetViews><sheetView workbookViewId="0">{frozen}</sheetView></sheetViews>'
        f"{layout}<sheetData>{rows}</sheetData></worksheet>"
    )


def _cells(letters: str, values: list[object], style: int) -> Iterator[str]:
    for row, value in enumerate(values, 2):
        if isinstance(value, _BOOLEANS):
            yield f'<c r="{letters}{row}" t="b"><v>{int(value)}</v></c>'
        elif isinstance(value, _NUMBERS) and math.isfinite(value):
            yield f'<c r="{letters}{row}" s="{style}"><v>{value}</v></c>'
        elif value is None or value is pd.NA or value != value:
            yield ""
        else:
            yield _text(f"{letters}{row}", str(value), style)


def _text(place: str, text: str, style: int) -> str:
    return f'<c r="{place}" s="{style}" t="inlineStr"><is><t xml:space="preserve">{_escaped(text)}</t></is></c>'


@lru_cache(maxsize=4096)
def _escaped(text: str) -> str:
    return escape(_READ_AS_AN_ESCAPE.sub("_x005F_", _NOT_IN_XML.sub("\ufffd", text[:_MOST_LETTERS])))


def _letters(position: int) -> str:
    """A, B, ..., Z, AA, ..."""
    before, last = divmod(position, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)


def _styles(codes: list[str]) -> str:
    ids = range(_FIRST_CUSTOM_FORMAT_ID, _FIRST_CUSTOM_FORMAT_ID + len(codes))
    formats = "".join(
        f'<numFmt numFmtId="{i}" formatCode="{escape(code)}"/>' for i, code in zip(ids, codes, strict=True)
    )
    rest = 'fillId="0" borderId="0" xfId="0"'
    cell_styles = [
        f'<xf numFmtId="0" fontId="0" {rest}/>',
        f'<xf numFmtId="0" fontId="1" {rest} applyFont="1"/>',
        f'<xf numFmtId="0" fontId="0" {rest} applyAlignment="1"><alignment vertical="top" wrapText="1"/></xf>',
        *(f'<xf numFmtId="{i}" fontId="0" {rest} applyNumberFormat="1"/>' for i in ids),
    ]
    font = '<sz val="11"/><name val="Calibri"/>'
    return (
        f'<styleSheet xmlns="{_MAIN}">'
        + (f'<numFmts count="{len(codes)}">{formats}</numFmts>' if codes else "")
        + f'<fonts count="2"><font>{font}</font><font><b/>{font}</font></fonts>'
        '<fills count="2"><fill><patternFill patternType="none"/></fill>'
        '<fill><patternFill patternType="gray125"/></fill></fills>'
        '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
        '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
        f'<cellXfs count="{len(cell_styles)}">{"".join(cell_styles)}</cellXfs>'
        '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
    )


def _skeleton(titles: list[str]) -> dict[str, str]:
    """The parts that say which others there are."""
    members = [("worksheet", f"worksheets/sheet{n}.xml") for n in range(1, len(titles) + 1)]
    members.append(("styles", "styles.xml"))
    types = "".join(
        f'<Override PartName="/xl/{name}" ContentType="{_TYPE}.{kind}+xml"/>'
        for kind, name in [("sheet.main", "workbook.xml"), *members]
    )
    sheets = "".join(
        f'<sheet name="{escape(title)}" sheetId="{n}" r:id="rId{n}"/>' for n, title in enumerate(titles, 1)
    )
    return {
        "[Content_Types].xml": (
            f'<Types xmlns="{_PACKAGE}/content-types">'
            '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
            f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>'
        ),
        "_rels/.rels": _relationships([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": (
            f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
            f"<sheets>{sheets}</sheets></workbook>"
        ),
        "xl/_rels/workbook.xml.rels": _relationships(members),
    }


def _relationships(members: list[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATIONS}/{kind}" Target="{name}"/>'
        for n, (kind, name) in enumerate(members, 1)
    )
    return f'<Relationships xmlns="{_PACKAGE}/relationships">{links}</Relationships>'
