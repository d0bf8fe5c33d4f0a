"""Find the sheet, the header and the rows of data in someone else's hourly file."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice, zip_longest
from pathlib import Path
from typing import Literal

from adequacy.plumbing import unknown
from cases.errors import CaseError, Problems
from cases.importers.cells import has_no_value, is_time_of_day
from cases.importers.stated import Stated
from cases.tables.grid import Grid, Row, grid_of, key, read_content, sheet_grid
from cases.tables.headers import build_table
from cases.tables.numbers import is_number
from cases.tables.stamps import is_stamp
from cases.tables.table import Table, is_blank, row_width, to_text
from cases.tables.workbooks import Workbook

Look = Literal["stamp", "clock", "number", "word", "blank"]
_MOST_TITLE_ROWS = 300
_SUMMARIES = {spell(x) for x in ("total", "sum", "average", "mean") for spell in (str.lower, str.title, str.upper)}
_UNITS = ("mw", "mwh", "kw", "kwh", "gw", "gwh", "mwel", "%")


@dataclass(frozen=True)
class _Pattern:
    """What the rows of data look like. `anchor` is the first column of dates, or else of times, or else of numbers."""

    looks: list[Look]
    anchor: int
    width: int
    anchor_is_sparse: bool  # as when only the first row of each day has the date

    @classmethod
    def of(cls, rows: Sequence[Row]) -> _Pattern | None:
        sample = [cells for _, cells in rows[len(rows) // 3 :][:150]]
        sample = [cells for cells in sample if row_width(cells) > 1] or sample
        columns = [Counter(map(_look, column)) for column in islice(zip_longest(*sample, fillvalue=""), 40)]
        blanks = [counts.pop("blank", 0) for counts in columns]
        looks: list[Look] = [max(x, key=lambda look: (x[look], look != "word")) if x else "blank" for x in columns]
        anchor = next((looks.index(look) for look in ("stamp", "clock", "number") if look in looks), None)
        if anchor is None:
            return None
        width = sorted(map(row_width, sample))[len(sample) // 2]
        return cls(looks, anchor, width, blanks[anchor] > len(sample) / 2)

    def fits(self, cells: Sequence[object]) -> bool:
        """Whether a row is data, though perhaps damaged."""
        cell = cells[self.anchor] if self.anchor < len(cells) else ""
        if is_blank(cell):
            return self.anchor_is_sparse and any(_look(other) in ("number", "clock") for other in cells)
        if not isinstance(cell, str) or cell.lstrip()[0].isdigit():
            return True
        return _look(cell) == self.looks[self.anchor]

    def is_summary(self, cells: Sequence[object]) -> bool:
        """Whether a row has a word such as `Total` in place of its hour."""
        return any(
            look in ("number", "clock") and cell in _SUMMARIES for cell, look in zip(cells, self.looks, strict=False)
        )

    def could_be_header(self, cells: Sequence[object]) -> bool:
        is_wide = row_width(cells) >= max(0.6 * self.width, min(self.width, 2) - (not to_text(cells[0])))
        return is_wide and not self.fits(cells) and any(_look(cell) == "word" for cell in cells)


@lru_cache(maxsize=4096, typed=True)
def _look(cell: object) -> Look:
    if has_no_value(cell):
        return "blank"
    if is_stamp(cell):
        return "stamp"
    return "number" if is_number(cell) else "clock" if is_time_of_day(cell) else "word"


def open_table(path: Path, stated: Stated, notes: list[str]) -> Table:
    """Return the rows of data under their header."""
    content = read_content(path, stated.member)
    grid = _sheet(Workbook(content), stated.sheet) if content.is_workbook else grid_of(content, None, stated.encoding)
    rows = [row for row in grid.rows if not all(map(is_blank, row[1]))]
    if stated.header_row is None:
        rows = [
            row for row in rows if not (str(row[1][0]).startswith("#") and not str(row[1][0]).endswith(("!", "/A")))
        ]
        rows = _untagged(grid.place, rows)
    if not rows:
        raise CaseError(f"{grid.place}: is empty.")
    header, body = (
        _stated_header(grid.place, rows, stated.header_row)
        if stated.header_row is not None
        else _found(grid.place, rows)
    )
    if not stated.time_format and (pattern := _Pattern.of(body)):
        header, body = _dated_by_headings(header, body, pattern)
        body = _data_rows(header, body, _Pattern.of(body) or pattern, stated.first_hour is not None, notes)
    if not body:
        raise CaseError(f"{grid.place}: has no rows of data under the header in row {header[0]}.")
    *earlier, last = (len(str(cells[-1])) for _, cells in body[-25:])
    if grid.cut_short and body[-1] is rows[-1] and last < min(earlier, default=0):
        notes.append("The last value is shorter than those above, and ends the file with no line break. Is it whole?")
    return build_table(replace(grid, cut_short=False), _all_named(header, body), iter(body), Problems())


def _sheet(book: Workbook, wanted: str | None) -> Grid:
    """The sheet that was asked for, or else the only one that is shown and holds data."""
    if wanted is not None and key(wanted) not in map(key, book.sheets):
        raise CaseError(f"{book.content.place}: {unknown('sheet', wanted, book.sheets)}")
    if wanted is not None or len(book.shown) <= 1:
        return sheet_grid(book, wanted)
    holding: list[str] = []
    for name in book.shown:
        if len(holding) > 1 or any(
            _has_date_and_number(cells) for _, cells in islice(sheet_grid(book, name).rows, 100)
        ):
            holding.append(name)
    if len(holding) != 1:
        choices = ", ".join(holding or book.shown)
        raise CaseError(f"{book.content.place}: say which sheet to read, with --sheet: {choices}.")
    return sheet_grid(book, holding[0])


def _has_date_and_number(cells: Sequence[object]) -> bool:
    looks = Counter(map(_look, cells))
    return bool(looks["stamp"] and looks["number"]) or looks["number"] > 3


def _untagged(place: str, rows: list[Row]) -> list[Row]:
    """Where each row's first cell says what it is (Comment, Header or Information, Data, Trailer), keep the table."""
    tags = {str(cells[0]) for _, cells in rows}
    if not ("D" in tags and tags & {"H", "I"} and tags <= set("CHIDT")):
        return rows
    data = [(number, cells[1:] or [""]) for number, cells in rows if cells[0] == "D"]
    for number, cells in rows:
        count = re.match(r"\d{1,9}(?= lines)", str(cells[-1])) if cells[0] == "T" else None
        if count and int(count[0]) != len(data):
            raise CaseError(f"{place}, row {number}: announces {count[0]} rows of data, but there are {len(data)}.")
    headers = [(number, cells[1:] or [""]) for number, cells in rows if cells[0] in ("H", "I")]
    for number, cells in headers:
        if number > data[0][0] and cells not in [other for row, other in headers if row < data[0][0]]:
            raise CaseError(f"{place}, row {number}: starts a second table. Keep one table in the file.")
    return [headers[0], *data]


def _stated_header(place: str, rows: list[Row], header_row: int) -> tuple[Row, list[Row]]:
    body = [row for row in rows if row[0] > header_row and not str(row[1][0]).startswith("# ")]
    header = next((cells for number, cells in rows if number == header_row), None)
    if header is None and header_row:
        raise CaseError(f"{place}: row {header_row} is empty, so it cannot be the header.")
    return (header_row, [to_text(header[0]).lstrip("# "), *header[1:]] if header else []), body


def _found(place: str, rows: list[Row]) -> tuple[Row, list[Row]]:
    """The header is the wide row of words nearest above the data, unless that one only gives units."""
    pattern = _Pattern.of(rows)
    if pattern is None:
        raise CaseError(f"{place}: has no rows of dates and numbers. Row {rows[-1][0]} is {_shown(rows[-1][1])}.")
    head = [cells for _, cells in rows[: _MOST_TITLE_ROWS + 4]]
    fits = [pattern.fits(cells) for cells in head]
    wide = [i for i, cells in enumerate(head[:_MOST_TITLE_ROWS]) if pattern.could_be_header(cells)]
    starts = [i for i in range(len(head)) if all(fits[i : i + 2]) and row_width(head[i]) >= min(pattern.width, 2)]
    first = (
        next(iter(starts), None)
        if not wide or starts[:3] == [0, 1, 2]
        else next((i for i in starts if i > wide[0]), None)
    )
    above = [i for i in wide if first is not None and i < first]
    if not above:
        number, cells = rows[first or 0]
        raise CaseError(
            f"{place}: has no header row above its data, which starts at row {number}: {_shown(cells)}. "
            "Use --header-row 0 if there is none, or give the header's row number."
        )
    top = above[-1]
    while top - 1 in above and row_width(head[top - 1]) >= row_width(head[top]) and _is_not_names(head[top], pattern):
        top -= 1
    return rows[top], rows[top + 1 :]


def _is_not_names(cells: Sequence[object], pattern: _Pattern) -> bool:
    """Whether a row has units over the numbers, or is a row of data whose date is damaged."""
    over_numbers = [cell for cell, look in zip(cells, pattern.looks, strict=False) if look == "number"]
    is_data = all(map(is_number, over_numbers)) and re.search(r"\d", str(cells[min(pattern.anchor, len(cells) - 1)]))
    return bool(is_data) or any(key(cell) in _UNITS for cell in over_numbers)


def _shown(cells: Sequence[object]) -> str:
    return repr(", ".join(map(to_text, cells[:6]))[:100])


def _dated_by_headings(header: Row, body: list[Row], pattern: _Pattern) -> tuple[Row, list[Row]]:
    """Where dates stand only in rows of their own, above each day's hours, make a column of them."""
    if "stamp" in pattern.looks or not any(row_width(cells) == 1 and is_stamp(cells[0]) for _, cells in body[:3]):
        return header, body
    dated, date = [], ""
    for number, cells in body:
        if row_width(cells) == 1 and is_stamp(cells[0]):
            date = cells[0]
        elif pattern.fits(cells):
            dated.append((number, [date, *cells]))
    return (header[0], ["date of the heading", *header[1]]), dated


def _data_rows(header: Row, body: list[Row], pattern: _Pattern, by_position: bool, notes: list[str]) -> list[Row]:
    """Leave out headings, units, totals and closing remarks. Had one been an hour, it will show as a gap.

    No gap would show where rows are hours `by_position`, so then any row among the data is kept, to be refused.
    """
    kept, left_out = [], []
    for row in body:
        cells = row[1]
        is_heading = pattern.width > 2 and is_blank(cells[-1] if len(cells) > 1 else "") and row_width(cells) == 1
        if pattern.fits(cells) and (by_position or not is_heading) and not pattern.is_summary(cells):
            kept.append(row)
        elif (
            cells != header[1]
            and not pattern.is_summary(cells)
            and (_is_unexplained(cells) or (by_position and kept and row is not body[-1]))
        ):
            kept.append(row)  # Its time will be refused, by row.
        else:
            left_out.append(row)
    if left_out:
        number, cells = left_out[0]
        notes.append(f"Left out {len(left_out):,} row(s) with no time, the first at row {number}: {_shown(cells)}.")
    return kept


def _is_unexplained(cells: Sequence[object]) -> bool:
    """Whether a row holds numbers, beside a first cell that could be a damaged time."""
    return any(map(is_number, cells[1:])) and bool(re.search(r"\d\d[-/.:]\d|^#", str(cells[0])))


def _all_named(header: Row, body: list[Row]) -> Row:
    """Call a column that has values but no name by its position, and tell apart those with one name."""
    width = len(header[1]) or max(len(cells) for _, cells in body)
    names, seen = [], set()
    for position, cell in zip_longest(range(width), header[1], fillvalue=""):
        assert isinstance(position, int)
        name = to_text(cell)
        if not name and any(position < len(cells) and not is_blank(cells[position]) for _, cells in body[:1000]):
            name = f"column {position + 1}"
        names.append(f"{name} (column {position + 1})" if name and key(name) in seen else name)
        seen.add(key(name))
    return header[0], names
