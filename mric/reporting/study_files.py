"""The JSON and the folder of a study."""

from __future__ import annotations

import json
from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from adequacy.interface import flatten
from cases import Case, CaseError
from cases.interface import RESULT_FORMAT, check_free, dumps, new_folder, plain, real_path, write_csv
from mric.reporting import basis, records, reopening, side_by_side, workbook
from mric.reporting.background import Background
from mric.reporting.study_tables import OF_A_NETWORK, OF_ACCREDITATION, OF_STUDY, tables
from mric.studies.designs import OPTIMUM
from mric.studies.results import StudyResults

_IN_JSON_TOO = ("classes", "zones", "prices", "differences", "storage_hours")


def to_dict(study: StudyResults, background: Background, finding: str) -> dict[str, Any]:
    """Return the contents of `study.json`."""
    found, best = study.accreditation, study.awards[study.awards.design == OPTIMUM]
    estimates = {
        "voll_per_mwh": study.voll_per_mwh,
        "mri_perfect_hours": found.mri_perfect_hours,
        "rmri_system": found.rmri_system,
    }
    record = {
        "format": RESULT_FORMAT,
        "case": study.case.name,
        "finding": finding,
        "basis": basis.up_front(study, background),
        "price_unit": study.case.market.price_unit,
        **flatten(estimates),
        "designs": {name: _design(study, str(name), row) for name, row in study.summary.to_dict("index").items()},
        "optimum": study.optimum | {"awards": best.filter(["season", "resource", "native_mw", "cost"])},
        "reference_independence": study.reference_independence,
        "iterations": study.iterations,
        **{name: getattr(study, name) for name in _IN_JSON_TOO},
        **records.what_it_rests_on(found),
        **records.shared_limits(found),
        "seasons": {
            name: records.what_it_rests_on(one) | records.shared_limits(one) for name, one in found.seasons.items()
        },
        "notes": study.notes,
        **records.provenance(found.system, found.simulation),
        "options": study._options,
        "settings": background.settings,
        "case_facts": background.facts and asdict(background.facts),
        "case_sha256": background.case_sha256,
    }
    return dict(plain(record))


def _design(study: StudyResults, name: str, row: dict[Any, Any]) -> dict[str, Any]:
    prices = study.prices[study.prices.design == name]
    labels = prices.season + "/" + prices.zone if "season" in prices else prices.zone
    by_place = {
        f"prices{suffix}": dict(zip(labels, prices[f"price{suffix}"], strict=True))
        for suffix in ("", "_stderr", "_weather_stderr")
        if f"price{suffix}" in prices
    }
    return by_place | row | {"awards": study.awards[study.awards.design == name].drop(columns="design")}


def check(case: Case, folder: Path, overwrite: bool, inputs: Collection[Path] = ()) -> None:
    """Refuse, before a study of `case` is run, a folder where `write` could not write it."""
    check_place(folder, overwrite, (*case.files, *inputs), has_network=bool(case.system.interfaces))


def check_place(folder: Path, overwrite: bool, inputs: Collection[Path], *, has_network: bool) -> None:
    saved = [name for name in (*OF_STUDY, *OF_ACCREDITATION) if has_network or name not in OF_A_NETWORK]
    names = ["report.html", "study.json", reopening.FILE, "tables.xlsx", *(f"{name}.csv" for name in saved)]
    check_free(folder, overwrite, folder=True, names=names, inputs=inputs)
    if has_network and (real_path(folder) / "case.toml").exists():
        raise CaseError(
            f"{folder}: holds a case, which would read the result interfaces.csv as its own. "
            f"Write somewhere else, such as {folder / 'results'}."
        )


def write(
    study: StudyResults,
    background: Background,
    record: dict[str, Any],
    level: pd.DataFrame | None,
    folder: Path,
    overwrite: bool,
    inputs: Collection[Path],
) -> None:
    """Write the report with the level curve `level`, `record` as JSON, the workbook and each table, all or nothing."""
    from mric.reporting.report import render

    with new_folder(folder, overwrite, inputs=inputs, results_of="study") as draft:
        sheets = tables(study)
        for name, table in sheets.items():
            write_csv(table, draft / f"{name}.csv")
        about = {"Case": study.case.name, "Finding": record["finding"], **basis.up_front(study, background)}
        workbook.write(
            sheets,
            draft / "tables.xlsx",
            price_unit=study.case.market.price_unit,
            about=about | {f"Note {number}": note for number, note in enumerate(study.notes, 1)},
            shown={"comparison": side_by_side.comparison(study)},
        )
        (draft / "study.json").write_text(dumps(record) + "\n", "utf-8")
        more = {"study": reopening.identity(record)} | reopening.record(study, level)
        (draft / reopening.FILE).write_text(json.dumps(plain(more), allow_nan=False) + "\n", "utf-8")
        (draft / "report.html").write_text(render(study, background, record["finding"], level), "utf-8")
