"""The result of a study, and its files."""

from __future__ import annotations

import os
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from accreditation import Accreditation
from adequacy import Estimate
from adequacy.assessment import flatten
from adequacy.display import html
from auction import Clearing
from cases import Case
from cases.output import new_folder, write_csv, write_workbook
from cases.writing import settings_of
from mric import records, tables, wording
from mric.designs import OPTIMUM

_TABLES = (
    "summary",
    "awards",
    "classes",
    "prices",
    "curves",
    "accreditation",
    "class_accreditation",
    "components",
    "mri_hours",
    "zones",
    "locational",
    "interfaces",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Study:
    """Market designs compared. Money is in dollars a year, and prices are per MW of each design's own product.

    Attributes
    ----------
    summary : DataFrame
        One row a design. The glossary defines its columns.
    optimum : dict
        The same for the optimum, with its `lower_bound` and `gap`.
    clearings : dict of str to auction.Clearing
        By design or, with seasons, by `SEASON/design`.
    awards, prices, curves, classes, zones : DataFrame
        Tidy tables for all designs: by resource, capacity zone, point, class and load zone.
    accreditation : accreditation.Accreditation
        At the base case.
    voll_per_mwh : Estimate
        Its error is how well these samples pin it to Net CONE. Every comparison takes its value as given.
    reference_independence : dict
    iterations : dict
        Whether `mric-iterated` settled or cycles.
    notes : tuple of str
        Anything that a reader of the numbers should know.
    """

    case: Case
    summary: pd.DataFrame
    optimum: dict[str, Any]
    clearings: dict[str, Clearing]
    awards: pd.DataFrame
    prices: pd.DataFrame
    curves: pd.DataFrame
    zones: pd.DataFrame
    accreditation: Accreditation
    voll_per_mwh: Estimate
    reference_independence: dict[str, Any]
    iterations: dict[str, dict[str, object]]
    notes: tuple[str, ...]
    _options: dict[str, Any]

    @property
    def classes(self) -> pd.DataFrame:
        return tables.classes(self.awards, self.case.market._shares)

    @property
    def factors(self) -> pd.DataFrame:
        """Accredited MW per native MW, by class and design. With seasons, their mean."""
        return tables.factors(self.awards, self.case.market._shares, self.case.system)

    @property
    def finding(self) -> str:
        """The result in two sentences."""
        return wording.finding(self.summary)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return every table that `write` saves."""
        found = self.accreditation

        def seasonal(name: str) -> pd.DataFrame:
            parts = {season: getattr(part, name) for season, part in ({"year": found} | found.seasons).items()}
            table: pd.DataFrame = pd.concat(parts, names=["season"]) if self.case.market.seasons else parts["year"]
            return table.droplevel(-1) if table.index.names == ["season", None] else table

        optimum = pd.DataFrame([self.optimum], pd.Index([OPTIMUM], name="design"))
        summary = pd.concat([self.summary, optimum[[name for name in optimum if name in self.summary]]])
        everything = [
            summary,
            self.awards,
            self.classes,
            self.prices,
            self.curves,
            *map(seasonal, ("resources", "classes", "components", "hours")),
            self.zones,
            *map(seasonal, ("locational", "interfaces")),
        ]
        return {
            name: table.reset_index() if any(table.index.names) else table
            for name, table in zip(_TABLES, everything, strict=True)
            if len(table)
        }

    def to_dict(self) -> dict[str, Any]:
        """Return the contents of `study.json`."""
        designs = {}
        for name, row in self.summary.to_dict("index").items():
            prices = self.prices[self.prices.design == name]
            labels = prices.season + "/" + prices.zone if "season" in prices else prices.zone
            awards = self.awards[self.awards.design == name].drop(columns="design")
            designs[name] = {"prices": dict(zip(labels, prices.price, strict=True)), **row, "awards": awards}
        best = self.awards[self.awards.design == OPTIMUM]
        found = self.accreditation
        record = {
            "format": records.FORMAT,
            "case": self.case.name,
            "finding": self.finding,
            "price_unit": self.case.market.price_unit,
            **flatten(
                {
                    "voll_per_mwh": self.voll_per_mwh,
                    "mri_perfect_hours": found.mri_perfect_hours,
                    "rmri_system": found.rmri_system,
                }
            ),
            "designs": designs,
            "optimum": self.optimum
            | {"awards": best[[name for name in ("season", "resource", "native_mw", "cost") if name in best]]},
            "reference_independence": self.reference_independence,
            "iterations": self.iterations,
            "classes": self.classes,
            "zones": self.zones,
            "notes": self.notes,
            **records.provenance(found.system, found.simulation),
            "options": self._options,
            "settings": settings_of(self.case),
            "case_sha256": records.fingerprint(self.case),
        }
        return dict(records.plain(record))

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write `report.html`, `study.json`, `tables.xlsx` and each table as CSV, all or nothing."""
        from mric.report import render

        with new_folder(
            Path(folder),
            overwrite,
            [f"{name}.csv" for name in _TABLES] if (Path(folder) / "study.json").exists() else (),
        ) as draft:
            sheets = self.tables()
            for name, table in sheets.items():
                write_csv(table, draft / f"{name}.csv")
            write_workbook(sheets, draft / "tables.xlsx")
            (draft / "study.json").write_text(records.dumps(self.to_dict()) + "\n", "utf-8")
            (draft / "report.html").write_text(render(self), "utf-8")

    def __repr__(self) -> str:
        return f"Study({self.case.name!r}: {self.finding})"

    def _repr_html_(self) -> str:
        table = html(self.case.name, wording.comparison(self.summary, self.optimum, self.case.market))
        return f'<p class="tex2jax_ignore mathjax_ignore">{escape(self.finding)}</p>{table}'
