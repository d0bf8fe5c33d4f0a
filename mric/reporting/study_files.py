"""The tables, the JSON and the folder of a study."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd

from adequacy.interface import flatten
from cases import Case, CaseError
from cases.interface import (
    RESULT_FORMAT,
    check_free,
    dumps,
    fingerprint,
    new_folder,
    plain,
    real_path,
    settings_of,
    write_csv,
)
from mric.reporting import records, wording, workbook
from mric.studies.designs import OPTIMUM
from mric.studies.results import StudyResults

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
_NETWORK_TABLES = ("zones", "locational", "interfaces")


def tables(study: StudyResults) -> dict[str, pd.DataFrame]:
    """Return every table that `write` saves."""
    found = study.accreditation

    def seasonal(name: str) -> pd.DataFrame:
        parts = {season: getattr(part, name) for season, part in ({"year": found} | found.seasons).items()}
        table: pd.DataFrame = pd.concat(parts, names=["season"]) if study.case.market.seasons else parts["year"]
        return table.droplevel(-1) if table.index.names == ["season", None] else table

    optimum = pd.DataFrame([study.optimum], pd.Index([OPTIMUM], name="design"))
    summary = pd.concat([study.summary, optimum[[name for name in optimum if name in study.summary]]])
    everything = [
        summary,
        study.awards,
        study.classes,
        study.prices,
        study.curves,
        *map(seasonal, ("resources", "classes", "components", "hours")),
        study.zones,
        *map(seasonal, ("locational", "interfaces")),
    ]
    return {
        name: table.reset_index() if any(table.index.names) else table
        for name, table in zip(_TABLES, everything, strict=True)
        if len(table)
    }


def to_dict(study: StudyResults) -> dict[str, Any]:
    """Return the contents of `study.json`."""
    designs = {}
    for name, row in study.summary.to_dict("index").items():
        prices = study.prices[study.prices.design == name]
        labels = prices.season + "/" + prices.zone if "season" in prices else prices.zone
        awards = study.awards[study.awards.design == name].drop(columns="design")
        designs[name] = {"prices": dict(zip(labels, prices.price, strict=True)), **row, "awards": awards}
    best = study.awards[study.awards.design == OPTIMUM]
    found = study.accreditation
    record = {
        "format": RESULT_FORMAT,
        "case": study.case.name,
        "finding": wording.finding(study.summary),
        "price_unit": study.case.market.price_unit,
        **flatten(
            {
                "voll_per_mwh": study.voll_per_mwh,
                "mri_perfect_hours": found.mri_perfect_hours,
                "rmri_system": found.rmri_system,
            }
        ),
        "designs": designs,
        "optimum": study.optimum
        | {"awards": best[[name for name in ("season", "resource", "native_mw", "cost") if name in best]]},
        "reference_independence": study.reference_independence,
        "iterations": study.iterations,
        "classes": study.classes,
        "zones": study.zones,
        "notes": study.notes,
        **records.provenance(found.system, found.simulation),
        "options": study._options,
        "settings": settings_of(study.case),
        "case_sha256": fingerprint(study.case),
    }
    return dict(plain(record))


def check(case: Case, folder: Path, overwrite: bool, inputs: Collection[Path] = ()) -> None:
    """Refuse, before a study of `case` is run, a folder where `write` could not write it."""
    tables = _TABLES if case.system.interfaces else [name for name in _TABLES if name not in _NETWORK_TABLES]
    names = ["report.html", "study.json", "tables.xlsx", *(f"{name}.csv" for name in tables)]
    check_free(folder, overwrite, folder=True, names=names, inputs=(*case.files, *inputs))
    if case.system.interfaces and (real_path(folder) / "case.toml").exists():
        raise CaseError(
            f"{folder}: holds a case, which would read the result interfaces.csv as its own. "
            f"Write somewhere else, such as {folder / 'results'}."
        )


def write(
    study: StudyResults, level: pd.DataFrame | None, folder: Path, overwrite: bool, inputs: Collection[Path]
) -> None:
    """Write the report, which draws the level curve `level`, the JSON, the workbook and each table, all or nothing."""
    from mric.reporting.report import render

    with new_folder(folder, overwrite, inputs=(*study.case.files, *inputs), results_of="study") as draft:
        sheets = tables(study)
        for name, table in sheets.items():
            write_csv(table, draft / f"{name}.csv")
        workbook.write(
            sheets,
            draft / "tables.xlsx",
            price_unit=study.case.market.price_unit,
            about={"Case": study.case.name, "Finding": wording.finding(study.summary)},
        )
        (draft / "study.json").write_text(dumps(to_dict(study)) + "\n", "utf-8")
        (draft / "report.html").write_text(render(study, level), "utf-8")
