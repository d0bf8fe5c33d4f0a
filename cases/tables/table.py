"""A table: a header found among title rows, and columns that can be read as text or as numbers."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adequacy.plumbing import Floats, Ints, unknown
from cases.errors import CaseError, Problems, notices
from cases.tables.grid import Grid, Row, key
from cases.tables.numbers import decimal_mark, is_number, to_number

_REMARK = re.compile(r"notes?|comments?|remarks?|sources?|description", re.IGNORECASE)
_ESCAPED = re.compile(r"'[=+\-@'\s]")
_MOST_REPORTED = 20


def to_text(cell: object) -> str:
    """A cell as the text that its author saw. The apostrophe that keeps `=x` from being a formula is dropped."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(int(cell)) if cell.is_integer() else repr(cell)
    text = unicodedata.normalize("NFC", str(cell)).strip()
    return text[1:] if _ESCAPED.match(text) else text


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()


def row_width(cells: Sequence[object]) -> int:
    return sum(not is_blank(cell) for cell in cells)


@dataclass
class Table:
    """Columns of raw cells. Reading one notes each bad cell in `problems`."""

    place: str
    columns: dict[str, NDArray[Any]]
    rows: Ints
    delimiter: str | None
    problems: Problems
    mark: str | None = None
    faulty: set[int] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.rows)

    def at(self, i: int) -> str:
        return f"{self.place}, row {self.rows[i]}"

    def note(self, rows: Iterable[int], column: str, problem: str) -> None:
        """Report a fault in some cells, of which only the first is named."""
        found = list(rows)
        self.faulty.update(found)
        if found:
            more = f" ({len(found) - 1:,} more row{'s' * (len(found) > 2)} like it.)" * (len(found) > 1)
            self.problems.append(f"{self.at(found[0])}, {column}: {problem}{more}")

    def settle_decimal(self, numeric: Iterable[str], setting: str | None) -> None:
        cells = chain.from_iterable(pd.unique(self.columns[name]) for name in numeric if name in self.columns)
        self.mark = setting or decimal_mark(cells, self.delimiter)

    def texts(self, column: str, required: bool = False) -> list[str]:
        if column not in self.columns:
            return [""] * len(self)
        codes, cells = pd.factorize(self.columns[column], use_na_sentinel=False)
        texts = np.array([to_text(cell) for cell in cells], object)[codes]
        for i in np.flatnonzero(texts == "")[:_MOST_REPORTED] if required else ():
            self.note([i], column, "is blank.")
        return list(texts)

    def unique_names(self, what: str) -> list[str]:
        """The names in the column `name`, of which a second use is noted."""
        first: dict[str, int] = {}
        for i, name in enumerate(self.texts("name")):
            if name and first.setdefault(name, i) != i:
                self.problems.append(
                    f"{self.at(i)}, name: {name!r} is a duplicate of row {self.rows[first[name]]}. "
                    f"Give each {what} its own name."
                )
        return list(first)

    def numbers(self, column: str, *, required: bool = False, fraction: bool = False, infinite: bool = False) -> Floats:
        """Blank and bad cells come out as NaN."""
        if column not in self.columns:
            return np.full(len(self), math.nan)
        codes, cells = pd.factorize(self.columns[column], use_na_sentinel=False)
        values, reported = np.full(len(cells), math.nan), 0
        for code, cell in enumerate(cells):
            try:
                if is_blank(cell):
                    if required:
                        raise ValueError("is blank.")
                elif infinite and key(cell) in ("inf", "+inf", "infinity") and "-" not in str(cell):
                    values[code] = math.inf
                else:
                    values[code] = to_number(cell, self.mark, fraction)
            except ValueError as error:
                reported += 1
                if reported > _MOST_REPORTED:
                    self.faulty.update(np.flatnonzero(np.isnan(values[codes])).tolist())
                    self.problems.append(f"{self.place}, {column}: later rows were not checked.")
                    break
                self.note(np.flatnonzero(codes == code).tolist(), column, str(error))
        return values[codes]

    def records(
        self, texts: Sequence[str], numbers: Sequence[str], required: Collection[str], decimal: str | None
    ) -> Iterator[tuple[int, dict[str, Any]]]:
        """Yield each row that has no bad cell, without its blank ones."""
        self.settle_decimal(numbers, decimal)
        columns: dict[str, Sequence[Any]] = {name: self.texts(name, name in required) for name in texts}
        for name in numbers:
            fraction = bool(re.search("rate|efficiency|initial|fraction|probability|factor", name))
            columns[name] = self.numbers(
                name, required=name in required, fraction=fraction, infinite=name.endswith("mw")
            ).tolist()
        for i in range(len(self)):
            if i not in self.faulty:
                yield i, {name: cells[i] for name, cells in columns.items() if cells[i] != "" and cells[i] == cells[i]}


def header_score(cells: list[Any], known: Collection[str]) -> int:
    return len({key(cell) for cell in cells} & {key(name) for name in known})


def named_table(grid: Grid, known: Sequence[str], required: Collection[str], problems: Problems) -> Table:
    """Read a table whose columns must all be `known` ones, or remarks."""
    head = list(islice(grid.rows, 100))
    top = max(range(len(head)), key=lambda i: header_score(head[i][1], known), default=0)
    if not head or not header_score(head[top][1], known):
        raise CaseError(f"{grid.place}: has no header row. It needs the columns {', '.join(required)}.")
    table = build_table(grid, head[top], chain(head[top + 1 :], grid.rows), problems)
    spelling, place, faults = {key(name): name for name in known}, f"{grid.place}, row {head[top][0]}", []
    for name in table.columns:
        if key(name) not in spelling:
            absent = [option for option in known if key(option) not in map(key, table.columns)]
            faults.append(
                f"{place}: {unknown('column', name, absent or known)} To keep a remark, start its header with #."
            )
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
    width = max(i + 1 for i, name in enumerate(names) if name)
    parts: list[list[NDArray[Any]]] = [[np.zeros(0, object)] for _ in range(width)]
    numbers: list[int] = []
    short, gaps, last_short = [], 0, False
    while chunk := list(islice(rows, 10_000)):
        kept = []
        for number, cells in chunk:
            if not cells or (is_blank(cells[0]) and all(map(is_blank, cells))):
                continue
            last_short = len(cells) < width
            if last_short:
                if str(cells[0]).startswith("#") and all(map(is_blank, cells[1:])):
                    continue
                short.append(number)
                cells = cells + [""] * (width - len(cells))
            elif len(cells) > width and not all(map(is_blank, cells[width:])):
                raise CaseError(
                    f"{grid.place}, row {number}: has more cells than the header's {width}. "
                    "Put quotes around text or numbers that hold a comma."
                )
            gaps += bool(numbers) and number > numbers[-1] + 1
            numbers.append(number)
            kept.append(cells)
        for part, column in zip(parts, zip(*kept, strict=False), strict=False):
            shared: dict[Any, Any] = {}  # Equal cells share one object, which is most of the memory saved.
            part.append(
                np.array(
                    [
                        shared.setdefault(cell, cell)
                        if type(cell) is str
                        else str(cell)
                        if type(cell) is bool
                        else cell
                        for cell in column
                    ],
                    object,
                )
            )
    if last_short and grid.cut_short:
        raise CaseError(f"{grid.place}, row {numbers[-1]}: the file ends in the middle of this row. Is it complete?")
    if short and grid.delimiter:
        notices.warning(
            "%s: %d row(s), from row %d, have fewer cells than the header. The rest were read as blank.",
            grid.place,
            len(short),
            short[0],
        )
    if gaps and width == 1:
        notices.warning(
            "%s: %d empty row(s) were passed over. If they are missing hours, fill them in.", grid.place, gaps
        )

    columns: dict[str, NDArray[Any]] = {}
    for position, (name, part) in enumerate(zip(names, parts, strict=False), 1):
        cells_below = np.concatenate(part)
        if not name and not all(map(is_blank, cells_below)):
            raise CaseError(f"{grid.place}, row {header[0]}: column {position} has values but no name.")
        if name.startswith(("#", "_")) or (
            _REMARK.fullmatch(name) and not (len(cells_below) and all(map(is_number, cells_below)))
        ):
            notices.warning("%s: the column %r is taken for remarks, and not read.", grid.place, name)
        elif name and key(name) in map(key, columns):
            raise CaseError(f"{grid.place}, row {header[0]}: the column {name!r} appears twice.")
        elif name:
            columns[name] = cells_below
    return Table(grid.place, columns, np.array(numbers, np.int64), grid.delimiter, problems)
