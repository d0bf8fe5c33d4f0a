"""The tables that a study saves: every DataFrame that it or its accreditation holds, each under a file's name."""

from __future__ import annotations

from dataclasses import fields

import pandas as pd

from accreditation import Accreditation
from cases import Market
from mric.studies.designs import OPTIMUM
from mric.studies.results import StudyResults


def _frames(record: type[StudyResults | Accreditation], renamed: dict[str, str]) -> dict[str, str]:
    """The attributes of `record` that hold tables, by the name that each is saved under."""
    held = [part.name for part in fields(record) if str(part.type).startswith("pd.DataFrame")]
    return {renamed.get(name, name): name for name in held if name != "table"}


# A result must not be named as a case's table is, nor as another result.
OF_STUDY = {"summary": "summary", "awards": "awards", "classes": "classes"} | _frames(
    StudyResults, {"locational": "zonal_prices"}
)
OF_ACCREDITATION = _frames(
    Accreditation,
    {
        "resources": "accreditation",
        "classes": "class_accreditation",
        "hours": "mri_hours",
        "zones": "zone_mri",
        "fuels": "fuel_mri",
        "sites": "site_parts",
    },
)
OF_A_NETWORK = ("zones", "locational", "interfaces", "zone_mri", "zonal_prices")


def tables(study: StudyResults) -> dict[str, pd.DataFrame]:
    """Every table that has rows, with its index as columns. The summary gains a row for the optimum."""
    optimum = pd.DataFrame([study.optimum], pd.Index([OPTIMUM], name="design"))
    found = {name: getattr(study, attribute) for name, attribute in OF_STUDY.items()}
    found["summary"] = pd.concat([study.summary, optimum[[name for name in optimum if name in study.summary]]])
    flat = {name: _flat(table) for name, table in found.items()}
    flat |= {name: _of_each_period(study, attribute) for name, attribute in OF_ACCREDITATION.items()}
    return {name: table for name, table in flat.items() if len(table)}


def year_label(market: Market) -> str:
    """What the `season` column calls the whole year."""
    label = "year"
    while label in market.seasons:
        label = f"whole {label}"
    return label


def periods(study: StudyResults) -> dict[str, Accreditation]:
    """The accreditation of the year, and of each season that has one."""
    return {year_label(study.case.market): study.accreditation} | study.accreditation.seasons


def _of_each_period(study: StudyResults, attribute: str) -> pd.DataFrame:
    if not study.case.market.seasons:
        return _flat(getattr(study.accreditation, attribute))
    parts = {period: _flat(getattr(found, attribute)) for period, found in periods(study).items()}
    filled = {period: table for period, table in parts.items() if len(table)}
    if not filled:
        return pd.DataFrame()
    return pd.concat(filled, names=["season"]).reset_index("season").reset_index(drop=True)


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index() if any(table.index.names) else table
