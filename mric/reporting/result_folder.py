"""A folder of results: a report, one JSON file, a workbook, and each table as CSV."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from adequacy import Simulation, System
from cases import Case
from cases.interface import RESULT_FORMAT, check_free, dumps, fingerprint, new_folder, plain, settings_of, write_csv
from mric.reporting import records, workbook


def record_of(
    case: Case, system: System, simulation: Simulation, finding: str, basis: Mapping[str, str], /, **results: object
) -> dict[str, Any]:
    """A command's JSON: its `results`, between what they say and what they came from."""
    opening = {"format": RESULT_FORMAT, "case": case.name, "finding": finding, "basis": basis}
    origin = {**records.provenance(system, simulation), "settings": settings_of(case), "case_sha256": fingerprint(case)}
    return dict(plain({**opening, "price_unit": case.market.price_unit, **results, **origin}))


@dataclass(frozen=True)
class Contents:
    """`tables` are by name. `about` and `notes` go on the workbook's last sheet."""

    report: str
    record: Mapping[str, object]
    tables: Mapping[str, pd.DataFrame]
    price_unit: str
    about: Mapping[str, str]
    notes: Sequence[str]
    shown: Mapping[str, pd.DataFrame] | None = None  # tables of text, for the workbook alone


@dataclass(frozen=True)
class ResultFolder:
    """What one `command` writes. Tables that are `too_long` for a person to read stay out of the workbook."""

    command: str
    tables: tuple[str, ...]
    too_long: tuple[str, ...] = ()

    def check(self, folder: Path, overwrite: bool, inputs: Collection[Path] = ()) -> None:
        """Refuse, before the work, a place where `write` could not write."""
        names = ["report.html", f"{self.command}.json", "tables.xlsx", *(f"{name}.csv" for name in self.tables)]
        check_free(folder, overwrite, folder=True, names=names, inputs=inputs)

    def write(self, contents: Contents, folder: Path, overwrite: bool, inputs: Collection[Path] = ()) -> None:
        """Write all of it, or nothing."""
        self.check(folder, overwrite, inputs)
        with new_folder(folder, overwrite, inputs=inputs, results_of=self.command) as draft:
            for name in self.tables:
                write_csv(contents.tables[name], draft / f"{name}.csv")
            workbook.write(
                {name: contents.tables[name] for name in self.tables if name not in self.too_long},
                draft / "tables.xlsx",
                price_unit=contents.price_unit,
                shown=contents.shown,
                about={**contents.about, **{f"Note {number}": note for number, note in enumerate(contents.notes, 1)}},
            )
            (draft / f"{self.command}.json").write_text(dumps(contents.record) + "\n", "utf-8")
            (draft / "report.html").write_text(contents.report, "utf-8")
