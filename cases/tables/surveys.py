"""What the workbook library does not tell of a sheet: its error cells, its merged cells, and how far its cells lie.

The library gives an error as a blank, and takes memory for the whole rectangle that a sheet spans. So each sheet is
surveyed first. Rows and columns count from 0. The formats are ECMA-376 (xlsx), MS-XLSB and OpenDocument.
"""

from __future__ import annotations

import io
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from xml.etree import ElementTree
from xml.parsers import expat

UNCALCULATED = "#UNCALCULATED FORMULA"
ERROR_TEXTS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
Cell = tuple[int, int]

# The numbers of records in an xlsb file.
_ROW, _ERROR, _FORMULA_ERROR, _SHEET, _MERGED = 0, 3, 11, 156, 176
_CELLS_WITH_VALUES = range(2, 12)


@dataclass
class Survey:
    errors: dict[Cell, str] = field(default_factory=dict)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)  # first and last
    filled: int = 0
    lowest: Cell = (0, 0)
    rightmost: Cell = (0, 0)

    def found(self, row: int, column: int, count: int = 1) -> None:
        """Count cells that hold something, of which this is the last."""
        self.filled += count
        if row >= self.lowest[0]:
            self.lowest = (row, column)
        if column >= self.rightmost[1]:
            self.rightmost = (row, column)


def cell_name(row: int, column: int) -> str:
    """Such as B7."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


@lru_cache(maxsize=20_000)
def _column_of(letters: str) -> int:
    return int(sum((ord(letter) - 64) * 26**i for i, letter in enumerate(reversed(letters.upper())))) - 1


def _cell_at(name: str) -> Cell:
    letters = name.rstrip("0123456789")
    return int(name[len(letters) :]) - 1, _column_of(letters)


def _part(archive: zipfile.ZipFile, workbook: str, link: str) -> bytes:
    links = ElementTree.fromstring(archive.read(f"xl/_rels/{workbook}.rels"))
    target = next(entry for entry in links if entry.get("Id") == link).attrib["Target"]
    return archive.read(target[1:] if target.startswith("/") else f"xl/{target}")


class _XlsxSheet:
    """Follows the XML of a sheet. Tags may have any prefix, and a row or a cell need not say where it is."""

    def __init__(self, xml: bytes) -> None:
        self.survey, self.row, self.column, self.type = Survey(), -1, -1, "n"
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._start
        self.parser.Parse(xml, True)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.parser.CharacterDataHandler = None
        if tag == "c":
            self.row, self.column = _cell_at(attributes["r"]) if "r" in attributes else (self.row, self.column + 1)
            self.type = attributes.get("t", "n")
            if self.type == "e":
                self.survey.errors[self.row, self.column] = "#ERROR"
        elif tag in ("v", "is"):
            self.survey.found(self.row, self.column)
            if self.survey.errors and (self.row, self.column) in self.survey.errors:
                self.parser.CharacterDataHandler = self._value
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 2)) - 1, -1
        elif tag == "f" and self.type != "str" and self.column >= 0:
            self.survey.found(self.row, self.column, 0)
            self.survey.errors.setdefault((self.row, self.column), UNCALCULATED)
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.survey.merged.append((_cell_at(first), _cell_at(last or first)))
        elif tag == "extLst":  # Its formulas belong to no cell.
            self.type = "str"

    def _value(self, text: str) -> None:
        if text.strip() and self.type == "e":
            self.survey.errors[self.row, self.column] = text.strip()
        elif text.strip():
            self.survey.errors.pop((self.row, self.column), None)


def survey_xlsx(data: bytes, sheet: str) -> Survey:
    archive = zipfile.ZipFile(io.BytesIO(data))
    entries = ElementTree.fromstring(archive.read("xl/workbook.xml")).iter()
    entry = next(entry for entry in entries if entry.tag.endswith("}sheet") and entry.get("name") == sheet)
    link = next(value for name, value in entry.items() if name.endswith("}id"))
    return _XlsxSheet(_part(archive, "workbook.xml", link)).survey


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record of an xlsb part has a number and a length, both written seven bits to a byte, and then its body."""
    at = 0
    while at < len(data):
        head = []
        for most_bytes in (2, 4):
            value = 0
            for shift in range(0, 7 * most_bytes, 7):
                value, at = value | (data[at] & 0x7F) << shift, at + 1
                if data[at - 1] < 0x80:
                    break
            head.append(value)
        yield head[0], data[at : at + head[1]]
        at += head[1]


def _wide_text(body: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * struct.unpack_from("<I", body, at)[0]
    return body[at + 4 : end].decode("utf-16-le"), end


def survey_xlsb(data: bytes, sheet: str) -> Survey:
    archive, links = zipfile.ZipFile(io.BytesIO(data)), {}
    for number, body in _records(archive.read("xl/workbook.bin")):
        if number == _SHEET:
            link, at = _wide_text(body, 8)
            links[_wide_text(body, at)[0]] = link
    survey, row = Survey(), 0
    for number, body in _records(_part(archive, "workbook.bin", links[sheet])):
        if number == _ROW:
            (row,) = struct.unpack_from("<I", body)
        elif number in _CELLS_WITH_VALUES:
            (column,) = struct.unpack_from("<I", body)
            survey.found(row, column)
            if number in (_ERROR, _FORMULA_ERROR):
                survey.errors[row, column] = ERROR_TEXTS.get(body[8], "#ERROR")
        elif number == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            survey.merged.append(((top, left), (bottom, right)))
    return survey


def _plain_attributes(element: ElementTree.Element) -> dict[str, str]:
    """Without namespaces. Where two share a name, that of an extension, which comes later, is kept."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def survey_ods(data: bytes, sheet: str) -> Survey:
    content = ElementTree.fromstring(zipfile.ZipFile(io.BytesIO(data)).read("content.xml"))
    table = next(x for x in content.iterfind(".//{*}table") if _plain_attributes(x).get("name") == sheet)
    survey, row = Survey(), 0
    for line in table.iterfind(".//{*}table-row"):
        rows, column = int(_plain_attributes(line).get("number-rows-repeated", 1)), 0
        for cell in line:
            facts = _plain_attributes(cell)
            columns = int(facts.get("number-columns-repeated", 1))
            if "value-type" in facts or "formula" in facts:
                survey.found(row + rows - 1, column + columns - 1)
            shown = "".join(cell.itertext()).strip()
            if "error" in cell.attrib.values() or ("formula" in facts and shown.startswith(("#", "Err:"))):
                survey.errors[row, column] = shown or "#ERROR"
            elif "formula" in facts and "value-type" not in facts and not len(cell):
                survey.errors[row, column] = UNCALCULATED
            down, across = (int(facts.get(f"number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * across > 1:
                survey.merged.append(((row, column), (row + down - 1, column + across - 1)))
            column += columns
        row += rows
    return survey
