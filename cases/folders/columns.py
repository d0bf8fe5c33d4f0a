"""`[columns.TABLE]`: a table with someone else's headers, values and units, restated in ours."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import chain, islice
from typing import Any

from pydantic import Field, ValidationError

from adequacy.plumbing import unknown
from cases.errors import CaseError, notices
from cases.folders.settings import Section
from cases.tables.grid import Grid, Row, key
from cases.tables.headers import header_score
from cases.tables.table import is_blank, to_text
from cases.tables.vocabulary import suggestion

Cells = list[Any]
Patterns = dict[str, list[str]]  # by header


class Column(Section):
    """Where one of our columns comes from."""

    header: str | None = Field(None, alias="from")
    value: str | float | None = None
    values: dict[str, str | float] = Field(default_factory=dict)
    where: Patterns = Field(default_factory=dict)
    percent: bool = False
    times: float = Field(1.0, gt=0, lt=1e12)


class Columns(Section):
    """The whole of one `[columns.TABLE]`."""

    ours: dict[str, Column]
    ignore_rest: bool = False
    skip: Patterns = Field(default_factory=dict)

    @classmethod
    def of(cls, table: str, given: object, known: Collection[str] | None) -> Columns:
        """Check a section. `known` lists our columns, unless they may have any names."""
        if not isinstance(given, dict):
            raise CaseError(f"columns.{table}: needs a section, [columns.{table}], of our names and the table's own.")
        options = {name: value for name, value in given.items() if name in ("ignore_rest", "skip")}
        ours = {name: {"from": x} if isinstance(x, str) else x for name, x in given.items() if name not in options}
        for name in ours:
            if known is not None and name not in known:
                hint = 'Our name goes on the left, as in capacity_mw = "PMax MW".'
                raise CaseError(f"columns.{table}: {suggestion('column', name, [*known, 'ignore_rest'])} {hint}")
        try:
            columns = cls.model_validate({"ours": ours, **options})
        except ValidationError as error:
            fault = error.errors()[0]
            path = [str(part) for part in fault["loc"] if part != "ours"]
            cause = f"{fault['input']!r} does not fit. {fault['msg']}."
            if fault["type"] == "extra_forbidden":
                cause = unknown("setting", path[-1], [x.alias or name for name, x in Column.model_fields.items()])
            raise CaseError(f"columns.{table}.{'.'.join(path[:2])}: {cause}") from None
        for name, column in columns.ours.items():
            if (column.header is None) == (column.value is None):
                raise CaseError(f"columns.{table}.{name}: needs either `from`, a header, or `value`, for every row.")
        return columns

    @property
    def headers(self) -> list[str]:
        """The table's own headers that this names."""
        named = [header for column in self.ours.values() for header in (column.header, *column.where) if header]
        return list(dict.fromkeys([*named, *self.skip]))


def restated(grid: Grid, columns: Columns, known: Collection[str]) -> Grid:
    """Return `grid` from its header down, with our columns in place of the table's own."""
    head = list(islice(grid.rows, 100))
    top = max(range(len(head)), key=lambda i: header_score(head[i][1], columns.headers or known), default=0)
    number, header = head[top] if head else (1, [])
    names = [to_text(cell) for cell in header]
    position = {name: _position(name, names, f"{grid.place}, row {number}") for name in columns.headers}
    replaced = set(map(key, columns.ours))
    rest = [i for i, name in enumerate(names) if i not in position.values() and key(name) not in replaced]
    if columns.ignore_rest:
        if passed := [names[i] for i in rest if header_score([names[i]], known)]:
            notices.warning("%s: ignore_rest leaves out %s, which mric could read.", grid.place, ", ".join(passed))
        rest = []
    else:  # A column that is ours already stays, though another is made from it.
        rest += [i for i in set(position.values()) if key(names[i]) not in replaced and header_score([names[i]], known)]
    makers = [_maker(column, position) for column in columns.ours.values()]

    def rows() -> Iterator[Row]:
        yield number, [*columns.ours, *(names[i] for i in rest)]
        skipped = 0
        for row, cells in chain(head[top + 1 :], grid.rows):
            if not all(map(is_blank, cells[len(names) :])):
                raise CaseError(f"{grid.place}, row {row}: has more cells than the header's {len(names)}.")
            cells = cells + [""] * (len(names) - len(cells))
            if any(_matches(cells[position[name]], patterns) for name, patterns in columns.skip.items()):
                skipped += 1
            elif not all(map(is_blank, cells)):
                yield row, [*(make(cells) for make in makers), *(cells[i] for i in rest)]
        if skipped:
            notices.warning("%s: %d row(s) were left out, as `skip` asks.", grid.place, skipped)

    factors = {name: x.times / 100 if x.percent else x.times for name, x in columns.ours.items()}
    return replace(grid, rows=rows(), text=None, factors={name: x for name, x in factors.items() if x != 1})


def _position(wanted: str, names: list[str], place: str) -> int:
    found = [i for i, name in enumerate(names) if name == wanted]
    found = found or [i for i, name in enumerate(names) if key(name) == key(wanted)]
    if len(found) > 1:
        raise CaseError(f"{place}: the column {wanted!r} appears twice.")
    if not found:
        raise CaseError(f"{place}: [columns] names an {unknown('column', wanted, names)}")
    return found[0]


def _matches(cell: object, patterns: Collection[str]) -> bool:
    text = to_text(cell).casefold()
    return any(text == pattern.casefold() or fnmatchcase(text, pattern.casefold()) for pattern in patterns)


def _maker(column: Column, position: Mapping[str, int]) -> Callable[[Cells], object]:
    def make(cells: Cells) -> object:
        if not all(_matches(cells[position[name]], patterns) for name, patterns in column.where.items()):
            return ""
        if column.header is None:
            return column.value
        cell = cells[position[column.header]]
        if column.values and to_text(cell) in column.values:
            return column.values[to_text(cell)]
        return next((ours for theirs, ours in column.values.items() if _matches(cell, [theirs])), cell)

    return make
