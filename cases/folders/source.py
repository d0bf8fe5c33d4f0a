"""Where the tables of a case or an auction are: in a folder, or on the sheets of one workbook."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from adequacy.plumbing import unknown
from cases.errors import CaseError, Problems
from cases.folders.settings import Reading
from cases.tables.grid import SUFFIXES, WORKBOOKS, Grid, key, read_grid, sheet_names
from cases.tables.table import Table, header_score, named_table

_MOST_SUGGESTIONS = 5


@dataclass(frozen=True)
class Source:
    folder: Path
    workbook: Path | None
    settings: Reading
    problems: Problems

    @property
    def decimal(self) -> str | None:
        return self.settings.decimal

    def grid(self, table: str, known: Collection[str], required: bool = False) -> Grid | None:
        """Open a table: the file that the settings name, or else the one file or sheet that has its name."""
        if table in self.settings.files:
            if "\0" in self.settings.files[table]:
                raise CaseError(f"files.{table}: is not a path.")
            found = [self.folder / self.settings.files[table]]
        elif self.workbook is not None:
            found = [self.workbook] * (table in map(key, sheet_names(self.workbook)))
        else:
            found = sorted(
                path for path in self.folder.iterdir() if path.stem.lower() == table and path.suffix.lower() in SUFFIXES
            )
        if len(found) > 1:
            raise CaseError(
                f"{' and '.join(path.name for path in found)} could each be the {table} "
                f"table. Remove one, or set files.{table}."
            )
        if not found and required:
            raise CaseError(
                f"{self.workbook.name}: has no sheet named {table}."
                if self.workbook
                else f"{table}.csv: is missing from {self.folder}."
            )
        return (
            read_grid(found[0], table, self.settings.encoding, lambda cells: header_score(cells, known))
            if found
            else None
        )

    def table(self, name: str, known: Sequence[str], needed: Collection[str], required: bool = False) -> Table | None:
        grid = self.grid(name, known, required)
        return None if grid is None else named_table(grid, known, needed, self.problems)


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
