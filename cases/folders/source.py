"""Where the tables of a case or an auction are: in a folder, or on the sheets of one workbook."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path

from adequacy.plumbing import unknown
from cases.errors import CaseError, Problems, notices
from cases.folders.columns import Columns, restated
from cases.folders.settings import Reading
from cases.tables.grid import PACKED_SUFFIXES, SUFFIXES, WORKBOOKS, Grid, key, read_grid, sheet_names
from cases.tables.headers import header_score, named_table
from cases.tables.table import Table

_MOST_SUGGESTIONS = 5
_OTHER_NAMES = {"offers": ("bid", "bids", "prices"), "interfaces": ("lines", "transmission"), "load": ("demand",)}
_WITHOUT = {"offers": ", so everything is offered at $0", "interfaces": ", so the zones are one pool"}


@dataclass(frozen=True)
class Source:
    folder: Path
    workbook: Path | None
    settings: Reading
    problems: Problems

    @property
    def decimal(self) -> str | None:
        return self.settings.decimal

    def grid(self, table: str, known: Collection[str], required: bool = False, any_names: bool = False) -> Grid | None:
        """Open a table, in our own terms. With `any_names`, it may have other columns than those `known`."""
        path = self._path(table)
        if path is None and required:
            where = f"{table}.csv: is missing from {self.folder}."
            where = f"{self.workbook.name}: has no sheet named {table}." if self.workbook else where
            raise CaseError(f"{where} {self._misnamed(table) or ''}".strip())
        if path is None:
            if hint := self._misnamed(table):
                notices.warning("There is no %s table%s. %s", table, _WITHOUT.get(table, ""), hint)
            return None
        if table not in self.settings.columns:
            return read_grid(path, table, self.settings.encoding, lambda cells: header_score(cells, known))
        columns = Columns.of(table, self.settings.columns[table], None if any_names else known)
        grid = read_grid(path, table, self.settings.encoding, lambda cells: header_score(cells, columns.headers))
        return restated(grid, columns, known)

    def table(self, name: str, known: Sequence[str], needed: Collection[str], required: bool = False) -> Table | None:
        grid = self.grid(name, known, required)
        return None if grid is None else named_table(grid, known, needed, self.problems)

    @cached_property
    def _names(self) -> list[str]:
        """The sheets of the workbook, or else the files of the folder."""
        return sheet_names(self.workbook) if self.workbook else sorted(path.name for path in self.folder.iterdir())

    def _path(self, table: str) -> Path | None:
        """The file that the settings name, or else the one file or the workbook that has the table's name."""
        if table in self.settings.files:
            if "\0" in self.settings.files[table]:
                raise CaseError(f"files.{table}: is not a path.")
            return self.folder / self.settings.files[table]
        if self.workbook is not None:
            return self.workbook if table in map(key, self._names) else None
        for suffixes in (SUFFIXES, PACKED_SUFFIXES):
            found = [name for name in self._names if name.lower() in [table + suffix for suffix in suffixes]]
            if len(found) > 1:
                raise CaseError(
                    f"{' and '.join(found)} could each be the {table} table. Remove one, or set files.{table}."
                )
            if found:
                return self.folder / found[0]
        return None

    def _misnamed(self, table: str) -> str | None:
        """Point to a file or a sheet that is not read, and whose name is near that of a missing table."""
        read = {Path(path).name for path in self.settings.files.values()}
        for name in self._names:
            stem = key(name if self.workbook else name.split(".")[0])
            is_near = (
                table[:-1] in stem or stem in _OTHER_NAMES.get(table, ()) or get_close_matches(stem, [table], 1, 0.8)
            )
            if is_near and name not in read and (self.workbook or (self.folder / name).is_file()):
                if self.workbook:
                    return f"If the sheet {name!r} is meant to be it, rename it {table}."
                return f'If {name} is meant to be it, rename it {table}.csv, or set files.{table} = "{name}".'
        return None


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in WORKBOOKS and not path.is_dir()


class Spellings:
    """Known names, in which many others are to be looked up."""

    def __init__(self, known: Collection[str]) -> None:
        self._known = dict.fromkeys(known)
        self._alike: dict[str, list[str]] = {}
        self._suggestions = 0
        for name in self._known:
            self._alike.setdefault(key(name), []).append(name)

    def __contains__(self, name: object) -> bool:
        return name in self._known

    def __len__(self) -> int:
        return len(self._known)

    def spelled(self, name: str) -> str:
        """The one known name that `name` is, letter case and spacing aside. Otherwise `name` itself."""
        alike = self._alike.get(key(name), [])
        return alike[0] if len(alike) == 1 and name not in self._known else name

    def unknown(self, what: str, name: str) -> str:
        """Say that `name` is not known. The nearest name is slow to find, so only the first few messages have it."""
        self._suggestions += 1
        if alike := self._alike.get(key(name)):
            return unknown(what, name, alike)
        return unknown(what, name, self._known if self._suggestions <= _MOST_SUGGESTIONS else ())


def spelled(name: str, known: Collection[str]) -> str:
    """The one of `known` that `name` is, letter case and spacing aside. Otherwise `name` itself."""
    return name if name in known else Spellings(known).spelled(name)
