"""A table: columns of raw cells that can be read as text or as numbers, and the rows that they came from."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adequacy.plumbing import Floats, Ints
from cases.errors import Problems
from cases.tables.grid import key
from cases.tables.numbers import decimal_mark, to_number

_REMARK = re.compile(r"notes?|comments?|remarks?|sources?|description", re.IGNORECASE)
_ESCAPED = re.compile(r"'[=+\-@'\s]")
MOST_REPORTED = 20


def to_text(cell: object) -> str:
    """A cell as the text that its author saw. The apostrophe that keeps `=x` from being a formula is dropped."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else str(int(cell)) if cell.is_integer() else repr(cell)
    text = unicodedata.normalize("NFC", cell.decode("latin-1") if isinstance(cell, bytes) else str(cell)).strip()
    return text[1:] if _ESCAPED.match(text) else text


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_remark(name: str) -> bool:
    """Whether a header may be that of a column of remarks."""
    return name.startswith(("#", "_")) or bool(_REMARK.fullmatch(name))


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
    factors: Mapping[str, float] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def at(self, i: int) -> str:
        return f"{self.place}, row {self.rows[i]}"

    def note(self, rows: Iterable[int], column: str, problem: str) -> None:
        """Report a fault in some cells, of which only the first is named."""
        found = list(rows)
        self.faulty.update(found)
        if found:
            others = "1 more row" if len(found) == 2 else f"{len(found) - 1:,} more rows"
            more = f" ({others} like it.)" if len(found) > 1 else ""
            self.problems.append(f"{self.at(found[0])}, {column}: {problem}{more}")

    def settle_decimal(self, numeric: Iterable[str], setting: str | None) -> None:
        written = [
            self.columns[name] for name in numeric if name in self.columns and self.columns[name].dtype == object
        ]
        cells = chain.from_iterable(map(pd.unique, written))
        self.mark = setting or decimal_mark(cells, self.delimiter)

    def texts(self, column: str, required: bool = False) -> list[str]:
        if column not in self.columns:
            return [""] * len(self)
        codes, cells = pd.factorize(self.columns[column], use_na_sentinel=False)
        texts = np.array([to_text(cell) for cell in cells], object)[codes]
        for i in np.flatnonzero(texts == "")[:MOST_REPORTED] if required else ():
            self.note([i], column, "is blank.")
        return list(texts)

    def labels(self, column: str) -> NDArray[np.str_]:
        """The texts of a column that has long runs of each, and no blanks."""
        cells = self.columns[column]
        starts = np.flatnonzero(np.append(True, cells[1:] != cells[:-1]))
        texts = [to_text(cell) for cell in cells[starts]]
        for i in starts[[not text for text in texts]][:MOST_REPORTED]:
            self.note([i], column, "is blank.")
        return np.repeat(texts, np.diff(starts, append=len(cells)))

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
        if self.columns[column].dtype == np.float64:
            return self.columns[column]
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
                    if column in self.factors and not str(cell).rstrip().endswith("%"):
                        values[code] = Decimal(str(values[code])) * Decimal(str(self.factors[column]))
            except ValueError as error:
                reported += 1
                if reported > MOST_REPORTED:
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
