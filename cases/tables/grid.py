"""Cells from a text file, a workbook or a Parquet file. Nothing here knows what the cells mean."""

from __future__ import annotations

import codecs
import csv
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from cases.errors import CaseError, notices
from cases.inputs import note_input

FILE_BYTES = 1_000_000_000
CELLS = 100_000_000
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOKS, ".parquet")

Row = tuple[int, list[Any]]  # its number as an editor shows it, and its cells: text, or a number or date if typed


@dataclass(frozen=True)
class Grid:
    place: str
    rows: Iterator[Row]
    delimiter: str | None = None  # None where cells carry their own type
    cut_short: bool = False  # The text ends in the middle of a line.


def key(text: object) -> str:
    """What is left of a name when letter case, spacing and punctuation are ignored."""
    return re.sub(r"[^\w%+]|_", "", str(text).casefold())


def check_file(path: Path) -> None:
    """Every file passes here before it is read."""
    note_input(path)
    if not path.is_file():
        raise CaseError(f"{path}: {'is not an ordinary file' if path.exists() else 'there is no such file'}.")
    if (size := path.stat().st_size) > FILE_BYTES:
        raise CaseError(f"{path.name}: {size:,} bytes is above the limit of {FILE_BYTES:,}.")


def read_text(path: Path, encoding: str | None = None) -> str:
    """Decode by the byte-order mark, or as `encoding`, or as UTF-16, UTF-8 or Windows-1252, whichever fits."""
    check_file(path)
    try:
        data = path.read_bytes()
    except OSError as error:
        raise CaseError(f"{path}: cannot be read: {error.strerror}.") from None
    marks = {
        codecs.BOM_UTF32_LE: "utf-32",
        codecs.BOM_UTF32_BE: "utf-32",
        codecs.BOM_UTF16_LE: "utf-16",
        codecs.BOM_UTF16_BE: "utf-16",
        codecs.BOM_UTF8: "utf-8-sig",
    }
    found = next((name for mark, name in marks.items() if data.startswith(mark)), encoding)
    if found is None and data[:200].count(0) > len(data[:200]) / 3:
        found = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    for name in [found] if found else ["utf-8", "cp1252"]:
        try:
            text = data.decode(name)
        except (UnicodeError, LookupError):
            continue
        if "\0" in text:
            break
        if name == "cp1252" and not found:
            notices.warning(
                "%s is not UTF-8, and was read as Windows-1252. Set `encoding` if names look wrong.", path.name
            )
        return text.lstrip("\ufeff").rstrip("\x1a")
    raise CaseError(
        f"{path.name}: is not {found or 'UTF-8, UTF-16 or Windows-1252'} text. Save it as UTF-8, or set `encoding`."
    )


def read_grid(
    path: Path, sheet: str | None = None, encoding: str | None = None, score: Callable[[list[Any]], int] | None = None
) -> Grid:
    """Open a table. `score` rates a row as the header, and so settles the delimiter."""
    if path.suffix.lower() in WORKBOOKS:
        return _sheet(path, sheet)
    if path.suffix.lower() == ".parquet":
        return _parquet(path)
    text = read_text(path, encoding)
    declared = re.match(r'"?sep=(.)"?(?=\r|\n)', text)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else _delimiter(text[:100_000], score)
    if text.count(delimiter) + text.count("\n") > CELLS:
        raise CaseError(f"{path.name}: has more than the limit of {CELLS:,} cells.")
    return Grid(path.name, _text_rows(text, delimiter, path.name), delimiter, not text.endswith(("\n", "\r")))


def _text_rows(text: str, delimiter: str, place: str) -> Iterator[Row]:
    lines = (match[0] for match in re.finditer(r"[^\r\n]*(?:\r\r\n|\r\n?|\n)|[^\r\n]+", text))
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if (
                reader.line_num > line
                and max(cell.count(delimiter) for cell in cells if "\n" in cell or "\r" in cell) > 1
            ):
                raise csv.Error("a quotation mark is not closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise CaseError(f"{place}, row {line}: cannot be split into cells: {error}.") from None


def _delimiter(sample: str, score: Callable[[list[Any]], int] | None) -> str:
    def rows(delimiter: str) -> list[list[str]]:
        lines = islice((line for line in sample.splitlines() if line.strip() and not line.startswith("#")), 200)
        return [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines]

    options = {delimiter: rows(delimiter) for delimiter in "\t;|,"}
    if score is not None:
        best = {delimiter: max(map(score, found), default=0) for delimiter, found in options.items()}
        if max(best.values()) > 1:
            return max(best, key=best.__getitem__)
    for delimiter, found in options.items():
        width, count = next(iter(Counter(map(len, found[len(found) // 2 :])).most_common(1)), (0, 0))
        headed = any(len(row) > 1 and re.search(r"[^\W\d]", "".join(row)) for row in found)
        if width > 1 and count >= 0.3 * len(found) and headed:
            return delimiter
    return (
        ";"
        if any(len(row) > 1 for row in options[","])
        and all(len(row) == 1 for row in options[";"])
        and len(options[","][0]) == 1
        else ","
    )


def sheet_names(path: Path) -> list[str]:
    return list(_workbook(path).sheet_names)


def _workbook(path: Path) -> Any:
    from python_calamine import CalamineError, CalamineWorkbook

    check_file(path)
    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(member.file_size for member in archive.infolist()) > FILE_BYTES:
                    raise CaseError(f"{path.name}: unpacks to more than the limit of {FILE_BYTES:,} bytes.")
        return CalamineWorkbook.from_path(path)
    except (CalamineError, OSError, zipfile.BadZipFile) as error:
        raise CaseError(f"{path.name}: is not a workbook that can be read ({error}).") from None


def _sheet(path: Path, wanted: str | None) -> Grid:
    from python_calamine import CalamineError

    book = _workbook(path)
    names = [name for name in book.sheet_names if key(name) == key(wanted)] or book.sheet_names
    if len(names) != 1:
        raise CaseError(f"{path.name}: has no sheet named {wanted!r}. Its sheets are {', '.join(book.sheet_names)}.")
    place = f"{path.name}, sheet {names[0]}"
    try:
        faults = _faulty_cells(path, names[0], place) if path.suffix.lower() in (".xlsx", ".xlsm") else {}
        rows = book.get_sheet_by_name(names[0]).to_python(skip_empty_area=False)
    except (CalamineError, OSError, KeyError, StopIteration, zipfile.BadZipFile, ElementTree.ParseError) as error:
        raise CaseError(f"{place}: cannot be read ({error}).") from None
    for (row, column), text in faults.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    return Grid(place, iter(enumerate(rows, 1)))


def _faulty_cells(path: Path, sheet: str, place: str) -> dict[tuple[int, int], str]:
    """Cells with an error or an uncalculated formula, which the workbook library would give as blank."""
    with zipfile.ZipFile(path) as archive:
        entry = next(
            s
            for s in ElementTree.fromstring(archive.read("xl/workbook.xml")).iter()
            if s.tag.endswith("}sheet") and s.get("name") == sheet
        )
        link = next(value for name, value in entry.items() if name.endswith("}id"))
        target = next(
            r for r in ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels")) if r.get("Id") == link
        ).attrib["Target"]
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")

    def column_of(letters: bytes) -> int:
        return int(sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters))))

    last = re.search(rb'\br="(\d+)"', xml[xml.rfind(b"<row ") :][:200])
    width = max(map(column_of, set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>', xml))), default=26)
    if last and int(last[1]) * width > CELLS:
        raise CaseError(
            f"{place}: spans more than the limit of {CELLS:,} cells. Clear any stray cell far from the table."
        )
    faults = {}
    if b't="e"' in xml or b"<f>" in xml or b"<f " in xml:
        for letters, row, attributes, body in re.findall(rb'<c r="([A-Z]+)(\d+)"([^>/]*)>(.*?)</c>', xml):
            value = re.search(rb"<v>([^<]+)</v>", body)
            if b't="e"' in attributes or (b"<f" in body and not value and b't="str"' not in attributes):
                faults[int(row) - 1, column_of(letters) - 1] = value[1].decode() if value else "#UNCALCULATED FORMULA"
    return faults


def _parquet(path: Path) -> Grid:
    check_file(path)
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise CaseError(f"{path.name}: Parquet needs pyarrow. Install mric with its `parquet` extra.") from None
    try:
        file = pyarrow.parquet.ParquetFile(path)
        if file.metadata.num_rows * file.metadata.num_columns > CELLS:
            raise CaseError(f"{path.name}: has more than the limit of {CELLS:,} cells.")
        table = file.read(columns=[name for name in file.schema_arrow.names if not name.startswith("__index_level_")])
    except (pyarrow.ArrowException, OSError) as error:
        raise CaseError(f"{path.name}: is not a Parquet file that can be read ({error}).") from None

    def rows() -> Iterator[Row]:
        yield 1, table.column_names
        batches = (
            zip(*(column.to_pylist() for column in batch.columns), strict=True) for batch in table.to_batches(10_000)
        )
        for number, cells in enumerate((cells for batch in batches for cells in batch), 2):
            yield (
                number,
                ["" if cell is None else cell if not isinstance(cell, list | dict) else str(cell) for cell in cells],
            )

    return Grid(path.name, rows())
