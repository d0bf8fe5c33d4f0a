"""Cells from a text file, a workbook or a Parquet file. Nothing here knows what the cells mean."""

from __future__ import annotations

import codecs
import csv
import io
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from cases.errors import CaseError, notices
from cases.inputs import note_input
from cases.tables.unpacking import Content, if_damaged, unpack
from cases.tables.workbooks import Workbook

FILE_BYTES = 1_000_000_000
CELLS = 100_000_000
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOKS, ".parquet")
PACKED_SUFFIXES = (".csv.gz", ".csv.bz2", ".csv.xz", ".csv.zip", ".zip")
_NOT_IN_A_KEY = re.compile(r"[^\w%+]|_")

Row = tuple[int, list[Any]]  # its number as an editor shows it, and its cells: text, or a number or date if typed


@dataclass(frozen=True)
class Grid:
    place: str
    rows: Iterator[Row]
    delimiter: str | None = None  # None where cells carry their own type
    cut_short: bool = False  # The text ends in the middle of a line.
    text: str | None = None  # all of it, if it is a text file
    factors: Mapping[str, float] = field(default_factory=dict)  # what some columns' numbers are to be multiplied by


def key(text: object) -> str:
    """What is left of a name when letter case, spacing and punctuation are ignored."""
    return _NOT_IN_A_KEY.sub("", str(text).casefold())


def check_file(path: Path) -> None:
    """Every file passes here before it is read."""
    note_input(path)
    if not os.path.isfile(path):
        raise CaseError(f"{path}: {'is not an ordinary file' if os.path.exists(path) else 'there is no such file'}.")
    if (size := path.stat().st_size) > FILE_BYTES:
        raise CaseError(f"{path.name}: {size:,} bytes is above the limit of {FILE_BYTES:,}.")


def _read_bytes(path: Path) -> bytes:
    check_file(path)
    try:
        return path.read_bytes()
    except OSError as error:
        raise CaseError(f"{path}: cannot be read: {error.strerror}.") from None


def read_content(path: Path, member: str | None = None) -> Content:
    """Read a file, and unpack it if it is an archive."""
    return unpack(_read_bytes(path), path.name, member, FILE_BYTES)


def read_text(path: Path) -> str:
    return _decoded(_read_bytes(path), path.name, None)


def _decoded(data: bytes, place: str, encoding: str | None) -> str:
    """Decode by the byte-order mark, or as `encoding`, or as UTF-16, UTF-8 or Windows-1252, whichever fits."""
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
        except (ValueError, LookupError):
            continue
        if "\0" in text:
            break
        if name == "cp1252" and not found:
            notices.warning("%s is not UTF-8, and was read as Windows-1252. Set `encoding` if names look wrong.", place)
        return text.lstrip("\ufeff").rstrip("\x1a")
    raise CaseError(
        f"{place}: is not {found or 'UTF-8, UTF-16 or Windows-1252'} text. Save it as UTF-8, or set `encoding`."
    )


def read_grid(
    path: Path, sheet: str | None = None, encoding: str | None = None, score: Callable[[list[Any]], int] | None = None
) -> Grid:
    """Open a table. `score` rates a row as the header, and so settles the delimiter."""
    return grid_of(read_content(path), sheet, encoding, score)


def grid_of(
    content: Content, sheet: str | None, encoding: str | None, score: Callable[[list[Any]], int] | None = None
) -> Grid:
    place = content.place
    if content.is_workbook:
        return sheet_grid(Workbook(content), sheet)
    if content.kind == "parquet":
        return _parquet(content)
    if content.kind == "hdf5":
        raise CaseError(f"{place}: is an HDF5 file, not a table. If it is from PRAS, `mric import` makes a case of it.")
    text = _decoded(content.data, place, encoding)
    declared = re.match(r'"?sep=([^"\r\n ])"?(?=\r|\n)', text)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else _delimiter(text[:100_000], score)
    if len(text) > CELLS and text.count(delimiter) + text.count("\n") > CELLS:
        raise CaseError(f"{place}: has more than the limit of {CELLS:,} cells.")
    return Grid(place, _text_rows(text, delimiter, place), delimiter, not text.endswith(("\n", "\r")), text)


def _text_rows(text: str, delimiter: str, place: str) -> Iterator[Row]:
    lines = (match[0] for match in re.finditer(r"[^\r\n]*(?:\r\r\n|\r\n?|\n)|[^\r\n]+", text))
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > line and any(
                cell.count(delimiter) > 1 for cell in cells if "\n" in cell or "\r" in cell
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

    if not re.search("[\t;|]", sample) and "," in sample.partition("\n")[0]:
        return ","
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
    # One column of numbers with decimal commas, under a header that has none.
    commas = [len(row) > 1 for row in options[","]]
    return ";" if any(commas) and not commas[0] and all(len(row) == 1 for row in options[";"]) else ","


def sheet_names(path: Path) -> list[str]:
    content = read_content(path)
    if not content.is_workbook:
        raise CaseError(f"{content.place}: is not a workbook that can be read.")
    return list(Workbook(content).sheets)


def sheet_grid(book: Workbook, wanted: str | None) -> Grid:
    """The sheet of that name, or else the only one that is shown."""
    names = [name for name in book.sheets if name == wanted]
    names = names or [name for name in book.sheets if key(name) == key(wanted)] or book.shown
    if len(names) != 1:
        raise CaseError(
            f"{book.content.place}: has no sheet named {wanted!r}. Its sheets are {', '.join(book.sheets)}."
        )
    return Grid(f"{book.content.place}, sheet {names[0]}", iter(enumerate(book.rows(names[0], CELLS), 1)))


def _parquet(content: Content) -> Grid:
    place = content.place
    try:
        import pyarrow.parquet
    except ImportError:
        raise CaseError(f"{place}: Parquet needs pyarrow. Install mric with its `parquet` extra.") from None
    with if_damaged(place, "a Parquet file"):
        file = pyarrow.parquet.ParquetFile(io.BytesIO(content.data))
        if file.metadata.num_rows * file.metadata.num_columns > CELLS:
            raise CaseError(f"{place}: has more than the limit of {CELLS:,} cells.")
        schema = file.schema_arrow
        times = [part.name for part in schema if pyarrow.types.is_timestamp(part.type)]
        table = file.read(columns=[x for x in schema.names if not x.startswith("__index_level_") or times == [x]])
        header = ["timestamp" if name.startswith("__index_level_") else name for name in table.column_names]

    def batches() -> Iterator[tuple[Any, ...]]:
        for batch in table.to_batches(10_000):
            with if_damaged(place, "a Parquet file"):
                columns = [column.to_pylist() for column in batch.columns]
            yield from zip(*columns, strict=True)

    def rows() -> Iterator[Row]:
        yield 1, header
        for number, cells in enumerate(batches(), 2):
            yield number, [_parquet_cell(cell) for cell in cells]

    return Grid(place, rows())


def _parquet_cell(cell: object) -> object:
    if cell is None:
        return ""
    return str(cell) if isinstance(cell, list | dict) else cell
