"""Read back what mric saved among its results: tables, and the settings of the case."""

from __future__ import annotations

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cases.errors import CaseError, Problems, notices
from cases.folders.output import digest, written_files
from cases.folders.reading import TABLES, read_sections
from cases.folders.settings import CaseSettings, validated


def rules_of(settings: dict[str, Any], place: str) -> dict[str, Any]:
    """The arguments of `Case` that follow from the contents of a `case.toml` alone."""
    checked, problems = validated(CaseSettings, settings, place, TABLES), Problems()
    parts = read_sections(checked, place, [], problems)
    problems.raise_any()
    taken = {name: getattr(parts, name) for name in ("criterion", "simulation", "ucap", "elcc", "market")}
    return taken | {"calibrate": checked.adequacy.calibrate}


class ResultTables:
    """The CSV files that one command wrote in a folder. A column's kind is `text` or a dtype, by default a float."""

    def __init__(self, folder: Path, results_of: str) -> None:
        self.folder, self.written = folder, written_files(folder, results_of)

    def has(self, name: str) -> bool:
        """Whether the table is there. If it should be and is not, a notice says so."""
        file = self.folder / f"{name}.csv"
        if file.name in self.written and not file.is_file():
            notices.warning("%s is missing, so what it held is left out.", file)
        return file.is_file()

    def read(self, name: str, kinds: Mapping[str, str]) -> pd.DataFrame:
        """Undo `write_csv`, to the last bit of each number."""
        file = self.folder / f"{name}.csv"
        try:
            if file.name in self.written and digest(file) != self.written[file.name]:
                notices.warning("%s was changed after mric wrote it, and is read as it is now.", file)
            with file.open(encoding="utf-8-sig", newline="") as text:
                header, *rows = ([cell.removeprefix("'") if cell else None for cell in row] for row in csv.reader(text))
            return self.typed(pd.DataFrame([row for row in rows if row], columns=header, dtype=object), kinds)
        except (OSError, ValueError, TypeError, csv.Error) as error:
            raise CaseError(f"{file}: is not as mric wrote it: {error}. Restore it, or remove it.") from None

    @staticmethod
    def typed(table: pd.DataFrame, kinds: Mapping[str, str]) -> pd.DataFrame:
        """Give each column its kind. Cells are text or JSON's values, with None for a blank."""
        columns = {name: _column(cells.tolist(), kinds.get(str(name), "float64")) for name, cells in table.items()}
        return pd.DataFrame(columns)


def _column(cells: list[Any], kind: str) -> pd.Series[Any]:
    if kind == "text":
        return pd.Series(cells, dtype=None if cells else object)
    if kind.lower().startswith("bool"):
        return pd.Series([None if cell is None else cell in (True, "True") for cell in cells], dtype=kind)
    if kind.startswith("datetime"):
        return pd.Series(pd.to_datetime(cells), dtype=kind)
    return pd.Series(np.array([np.nan if cell is None else float(cell) for cell in cells], float), dtype=kind)
