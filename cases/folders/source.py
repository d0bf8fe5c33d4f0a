"""Where the tables of a case or an auction are: in a folder, or on the sheets of one workbook."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from cases.errors import CaseError, Problems
from cases.folders.settings import Reading
from cases.tables.grid import SUFFIXES, WORKBOOKS, Grid, key, read_grid, sheet_names
from cases.tables.table import Table, header_score, named_table


@dataclass(frozen=True)
class Source:
    folder: Path
    workbook: Path | None
    settings: Reading
    problems: Problems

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


def spelled(name: str, known: Collection[str]) -> str:
    """The one of `known` that `name` is, letter case and spacing aside. Otherwise `name` itself."""
    if name in known:
        return name
    alike = [option for option in known if key(option) == key(name)]
    return alike[0] if len(alike) == 1 else name
