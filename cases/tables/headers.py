"""Find a table's header among title rows, and gather the rows under it."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cases.errors import CaseError, Problems, notices
from cases.tables.grid import Grid, Row, key
from cases.tables.numbers import is_number
from cases.tables.surveys import cell_name
from cases.tables.table import MOST_REPORTED, Table, is_blank, is_remark, row_width, to_text
from cases.tables.vocabulary import suggestion


def header_score(cells: list[Any], known: Collection[str]) -> int:
    return len({key(cell) for cell in cells} & {key(name) for name in known})


def named_table(grid: Grid, known: Sequence[str], required: Collection[str], problems: Problems) -> Table:
    """Read a table whose columns must all be `known` ones, or remarks."""
    head = list(islice(grid.rows, 100))
    top = max(range(len(head)), key=lambda i: header_score(head[i][1], known), default=0)
    if not head or not header_score(head[top][1], known):
        raise CaseError(
            f"{grid.place}: has no header row with any of its columns. It needs {', '.join(required)}. "
            "To keep your own headers, map them under [columns]."
        )
    table = build_table(grid, head[top], chain(head[top + 1 :], grid.rows), problems)
    spelling, place, present = (
        {key(name): name for name in known},
        f"{grid.place}, row {head[top][0]}",
        set(map(key, table.columns)),
    )
    absent = [option for option in known if key(option) not in present]
    strange = [name for name in table.columns if key(name) not in spelling]
    mend = "To keep a remark, start its header with #. To keep your own headers, map them under [columns]."
    faults = [f"{place}: {suggestion('column', name, absent or known)} {mend}" for name in strange[:MOST_REPORTED]]
    if len(strange) > MOST_REPORTED:
        faults.append(f"{place}: {len(strange) - MOST_REPORTED:,} more columns are unknown.")
    table.columns = {spelling[key(name)]: cells for name, cells in table.columns.items() if key(name) in spelling}
    missing = [name for name in required if name not in table.columns]
    problems += faults + [
        f"{place}: the column {name!r} is missing."
        for name in missing
        if not any(f"mean {name!r}" in fault for fault in faults)
    ]
    if missing:
        raise CaseError()
    table.faulty.update(
        range(len(table))
        if any("Did you mean 'mttr" in fault or "Did you mean 'energy" in fault for fault in faults)
        else ()
    )
    return table


def hourly_table(grid: Grid, labels: Collection[str], problems: Problems) -> Table:
    """Read a table of numbers whose columns have names of the user's own."""
    head = [row for row in islice(grid.rows, 100) if not all(map(is_blank, row[1]))]
    top = next((i for i, (_, cells) in enumerate(head) if header_score(cells, labels)), None)
    if top is None:
        top = _unlabelled_header(grid, [cells for _, cells in head])
    return build_table(grid, head[top], chain(head[top + 1 :], grid.rows), problems)


def _unlabelled_header(grid: Grid, head: Sequence[Sequence[object]]) -> int:
    """With no known column to go by, the header is the widest row above the first row of numbers."""
    first = next((i for i, cells in enumerate(head) if all(is_number(c) or is_blank(c) for c in cells)), None)
    if first == 0 or not head:
        raise CaseError(f"{grid.place}: has no header row. Name each column, with a word and not only a number.")
    widths = [row_width(cells) for cells in head[:first]]
    widest = [i for i, width in enumerate(widths) if width == max(widths)]
    if first is None:
        return widest[0]
    top, text = widest[-1], "".join(map(str, head[widest[-1]]))
    like_data = re.search(r"\d|^nan?$|^n/a$", text, re.IGNORECASE)
    like_names = re.search(r"[^\W\d]{2}.*\d|\d.*[^\W\d]{2}", text)
    if top and len(head[top - 1]) == len(head[top]) and like_data and not like_names:
        return top - 1  # A first row of data with a damaged cell, not a header under a title.
    return top


def build_table(grid: Grid, header: Row, rows: Iterator[Row], problems: Problems) -> Table:
    """Gather the rows under `header`, leaving out empty rows, empty columns and remarks."""
    names = [to_text(cell) for cell in header[1]]
    width = max((i + 1 for i, name in enumerate(names) if name), default=0)
    if not width:
        raise CaseError(f"{grid.place}, row {header[0]}: the header names no column.")
    numbers: list[int] = []
    chunks = [np.zeros((0, width), object)]
    full_rows = _full_rows(grid, rows, width)
    while chunk := list(islice(full_rows, 10_000)):
        numbers += [number for number, _ in chunk]
        shared: dict[str, str] = {}  # Equal cells share one object, which is most of the memory saved.
        kept = [shared.setdefault(x, x) if type(x) is str else _typed(x) for _, cells in chunk for x in cells]
        chunks.append(np.array(kept, object).reshape(len(chunk), width))
    if width == 1 and (gaps := int((np.diff(numbers) > 1).sum())):
        notices.warning(
            "%s: %d empty row(s) were passed over. If they are missing hours, fill them in.", grid.place, gaps
        )
    columns = _named_columns(names[:width], np.concatenate(chunks).T, grid.place, header[0])
    return Table(grid.place, columns, np.array(numbers, np.int64), grid.delimiter, problems, factors=grid.factors)


def _typed(cell: object) -> object:
    return str(cell) if type(cell) is bool else cell  # True would pass for 1.


def _full_rows(grid: Grid, rows: Iterator[Row], width: int) -> Iterator[Row]:
    """The rows that hold something, each cut or padded to `width`."""
    short, last = [], 0
    for number, cells in rows:
        if not cells or (is_blank(cells[0]) and all(map(is_blank, cells))):
            continue
        if len(cells) < width:
            if str(cells[0]).startswith("#") and all(map(is_blank, cells[1:])):
                continue
            short.append(number)
            cells = cells + [""] * (width - len(cells))
        elif len(cells) > width:
            for column in (i for i in range(width, len(cells)) if not is_blank(cells[i])):
                mend = "Put quotes around text or numbers that hold a comma."
                if grid.delimiter is None:
                    mend = f"Clear {cell_name(number - 1, column)}, or give its column a header."
                raise CaseError(f"{grid.place}, row {number}: has more cells than the header's {width}. {mend}")
            cells = cells[:width]
        last = number
        yield number, cells
    if short and short[-1] == last and grid.cut_short:
        raise CaseError(f"{grid.place}, row {last}: the file ends in the middle of this row. Is it complete?")
    if short and grid.delimiter:
        notices.warning(
            "%s: %d row(s), from row %d, have fewer cells than the header. The rest were read as blank.",
            grid.place,
            len(short),
            short[0],
        )


def _named_columns(names: list[str], cells: NDArray[Any], place: str, row: int) -> dict[str, NDArray[Any]]:
    columns, seen = {}, set()
    for position, (name, below) in enumerate(zip(names, cells, strict=True), 1):
        if not name and not all(map(is_blank, below)):
            raise CaseError(f"{place}, row {row}: column {position} has values but no name.")
        if is_remark(name) and (name.startswith(("#", "_")) or not (len(below) and all(map(is_number, below)))):
            notices.warning("%s: the column %r is taken for remarks, and not read.", place, name)
        elif name and key(name) in seen:
            raise CaseError(f"{place}, row {row}: the column {name!r} appears twice.")
        elif name:
            columns[name] = below
            seen.add(key(name))
    return columns
