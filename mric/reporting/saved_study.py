"""Read back the folder of a study, as this release or the first one wrote it. Nothing in it is run or simulated."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, fields, replace
from pathlib import Path
from typing import Any, NoReturn, cast

import pandas as pd

from accreditation import Accreditation
from adequacy import Estimate, InputError, System
from adequacy.plumbing import html, unknown
from auction import Clearing
from cases import Case, CaseError
from cases.interface import RESULT_FORMAT, ResultTables, rules_of
from mric.reporting import reopening
from mric.reporting.background import Background, Calibration, CaseFacts
from mric.reporting.numbers import estimate_of
from mric.reporting.reopening import Json
from mric.reporting.study_tables import OF_A_NETWORK, OF_ACCREDITATION, OF_STUDY, year_label
from mric.studies.designs import OPTIMUM
from mric.studies.results import StudyResults

# The first release wrote no `reopen.json`. These are its tables, each with its index.
_FIRST_TABLES = {
    "summary": ["design"],
    **{name: [] for name in ("awards", "classes", "prices", "curves", "zones", "mri_hours", "interfaces")},
    **{name: ["name"] for name in ("accreditation", "class_accreditation", "components", "locational")},
}
_FIRST_KINDS = {
    **dict.fromkeys(("design", "season", "resource", "name", "kind", "class", "status", "zone"), "text"),
    **dict.fromkeys(("curve", "reason", "from", "to"), "text"),
    **dict.fromkeys(("month", "hour"), "int64"),
}
_BLANK_FOR_THE_OPTIMUM = {
    "awards": ("factor", "cleared_mw", "price", "payment"),
    "classes": ("payment", "profit", "profit_change"),
}


class NotSaved:
    """Stands for a part of a study that its folder does not hold, and says so when it is used."""

    def __init__(self, what: str) -> None:
        self.what = what

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        raise self._refusal()

    def __iter__(self) -> NoReturn:
        raise self._refusal()

    def _refusal(self) -> InputError:
        return InputError(f"a saved study does not hold {self.what}. Open the case itself with mric.load_case.")

    def __repr__(self) -> str:
        return f"<{self.what}: not saved>"


class SavedCase(Case):
    """The name and the settings of a saved study's case. Its system and offers are not saved."""

    def __post_init__(self) -> None:
        pass

    def __repr__(self) -> str:
        return f"Case({self.name!r}, settings only)"

    def _repr_html_(self) -> str:
        return html(repr(self), pd.DataFrame())


class SavedClearings(dict[str, Clearing]):
    def __missing__(self, name: str) -> NoReturn:
        if self:
            raise KeyError(unknown("clearing", name, self))
        raise KeyError(f"{name}: this folder holds no offers, so no auction. See `awards`, `prices` and `curves`.")


@dataclass(frozen=True, kw_only=True)
class Saved:
    """All that a folder holds. `record` is its `study.json`."""

    results: StudyResults
    background: Background
    level_curve: pd.DataFrame | None
    record: dict[str, Any]


def read(path: Path) -> Saved:
    """Read a folder, or the folder of a `study.json`. Tables that are no longer there are left empty."""
    file = path if path.is_file() else path / "study.json"
    if not file.is_file():
        raise CaseError(f"{path}: has no study.json. Give a folder that `mric study --out` wrote.")
    record = _json(file)
    if not isinstance(record.get("format"), int) or not {"designs", "optimum"} <= set(record):
        raise CaseError(f"{file}: is not the result of a study.")
    if record["format"] > RESULT_FORMAT:
        raise CaseError(f"{file}: is in format {record['format']}, from mric {record.get('version')}. Upgrade mric.")
    more = _json(file.with_name(reopening.FILE)) if file.with_name(reopening.FILE).exists() else {}
    if more and more.get("study") != reopening.identity(record):
        more = {}  # It is left from another study, which the first release then wrote over.
    try:
        return _saved(file.parent, record, more)
    except CaseError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise CaseError(
            f"{path}: is not as mric wrote it ({type(error).__name__}: {error}). Restore it, or run the study again."
        ) from error


def _json(file: Path) -> dict[str, Any]:
    try:
        record = json.loads(file.read_text("utf-8-sig"))
    except (OSError, ValueError, RecursionError) as error:
        raise CaseError(f"{file}: cannot be read as JSON: {error}.") from None
    if not isinstance(record, dict):
        raise CaseError(f"{file}: is not the result of a study.")
    return record


def _saved(folder: Path, record: dict[str, Any], more: Json) -> Saved:
    system = cast("System", NotSaved("the case's load, profiles and resources"))
    offers = cast("Any", NotSaved("the case's offers"))
    case = SavedCase(name=record["case"], system=system, offers=offers, **rules_of(record["settings"], "study.json"))
    layouts = more.get("tables") or _first_layouts(record)
    tables = _tables(ResultTables(folder, "study"), record, layouts)
    own = {attribute: _indexed(tables[name], layouts[name]) for name, attribute in OF_STUDY.items() if name in tables}
    results = StudyResults(
        case=case,
        optimum={name: _number(value) for name, value in record["optimum"].items() if name != "awards"},
        clearings=SavedClearings({name: reopening.clearing(one) for name, one in more.get("clearings", {}).items()}),
        accreditation=_accreditation(case, record, more, tables, layouts),
        voll_per_mwh=cast("Estimate", estimate_of(record, "voll_per_mwh")),
        reference_independence=record["reference_independence"],
        iterations=record["iterations"],
        notes=tuple(record["notes"]),
        _options=record["options"],
        **_fields_of(StudyResults, own, OF_STUDY),
    )
    background = Background(
        version=record["version"],
        calibration=Calibration(
            **{part.name: record[part.name] for part in fields(Calibration) if part.name in record}
        ),
        facts=CaseFacts(**record["case_facts"]) if "case_facts" in record else None,
        settings=record["settings"],
        case_sha256=record["case_sha256"],
    )
    return Saved(
        results=results,
        background=background,
        level_curve=reopening.level_curve(more.get("level_curve")),
        record=record,
    )


def _first_layouts(record: Json) -> dict[str, Json]:
    """Layouts like those of `reopen.json`. Without zones, a file named as a network's table is someone else's."""
    return {
        name: {
            "rows": bool(record["zones"]) or name not in OF_A_NETWORK,
            "guessed": True,
            "index": index,
            "columns": _FIRST_KINDS | dict.fromkeys(_BLANK_FOR_THE_OPTIMUM.get(name, ()), "Float64"),
        }
        for name, index in _FIRST_TABLES.items()
    }


def _tables(files: ResultTables, record: Json, layouts: Mapping[str, Json]) -> dict[str, pd.DataFrame]:
    """Each table from `study.json` if that has all of it, else from its CSV file, else as much as the JSON has."""
    designs = record["designs"]
    summary = [
        {"design": name} | {key: value for key, value in row.items() if not isinstance(value, dict | list)}
        for name, row in designs.items()
    ]
    whole = {"summary": summary} | {name: record[name] for name in OF_STUDY if isinstance(record.get(name), list)}
    in_part = {"awards": _awards(record), "prices": _prices(record)}
    tables = {}
    for name, layout in layouts.items():
        if name not in whole and layout["rows"] and files.has(name):
            tables[name] = files.read(name, {"season": "text"} | layout["columns"])
        elif rows := whole.get(name) or in_part.get(name):
            tables[name] = files.typed(pd.DataFrame(rows, dtype=object), layout["columns"])
        else:
            columns = layout["index"] if layout.get("guessed") else layout["columns"]
            tables[name] = files.typed(pd.DataFrame(columns=list(columns)), layout["columns"])
    return tables


def _awards(record: Json) -> list[dict[str, Any]]:
    rows = [{"design": name} | row for name, design in record["designs"].items() for row in design["awards"]]
    fleet = {row["resource"]: {key: row[key] for key in ("class", "status", "zone", "capacity_mw")} for row in rows}
    return rows + [{"design": OPTIMUM} | fleet[row["resource"]] | row for row in record["optimum"]["awards"]]


def _prices(record: Json) -> list[dict[str, Any]]:
    seasons, rows = record["settings"].get("market", {}).get("seasons", ()), []
    for name, design in record["designs"].items():
        for label, price in design["prices"].items():
            season = next((season for season in seasons if label.startswith(f"{season}/")), None)
            place = {"season": season, "zone": label.removeprefix(f"{season}/")} if season else {"zone": label}
            rows.append({"design": name, **place, "price": price})
    return rows


def _indexed(table: pd.DataFrame, layout: Json) -> pd.DataFrame:
    return table.set_index(layout["index"]) if layout["index"] else table.reset_index(drop=True)


def _fields_of(
    record: type[StudyResults | Accreditation], found: Mapping[str, pd.DataFrame], saved: Mapping[str, str]
) -> dict[str, Any]:
    """The tables that `record` takes. One that was not saved keeps its default, or else is empty."""
    parts = [part for part in fields(record) if part.name in saved.values()]
    needed = {part.name: pd.DataFrame() for part in parts if part.default is part.default_factory is MISSING}
    return needed | {part.name: found[part.name] for part in parts if part.name in found}


def _accreditation(
    case: Case, record: Json, more: Json, tables: Mapping[str, pd.DataFrame], layouts: Mapping[str, Json]
) -> Accreditation:
    year = year_label(case.market)
    simulation = replace(case.simulation, samples=record["samples"], seed=record["seed"])

    def of(period: str, seasons: dict[str, Accreditation]) -> Accreditation:
        own = {
            attribute: _indexed(_rows_of(tables[name], period), layouts[name])
            for name, attribute in OF_ACCREDITATION.items()
            if name in tables
        }
        if more:
            values = reopening.single_values(more["periods"][period])
        elif period == year:
            values = {name: estimate_of(record, name) for name in ("mri_perfect_hours", "rmri_system")} | {"notes": ()}
        else:
            values = _season_values(own["resources"], own["hours"])
        return Accreditation(
            table=own["resources"],
            reference=record["options"]["reference"],
            seasons=seasons,
            simulation=simulation,
            system=case.system,
            _measured=cast("Any", NotSaved("the run behind its accreditation")),
            **values,
            **_fields_of(Accreditation, own, OF_ACCREDITATION),
        )

    accredited = set(more["periods"] if more else tables["accreditation"].get("season", ()))
    return of(year, {season: of(season, {}) for season in case.market.seasons if season in accredited})


def _rows_of(table: pd.DataFrame, period: str) -> pd.DataFrame:
    return table[table.season == period].drop(columns="season") if "season" in table else table


def _season_values(resources: pd.DataFrame, hours: pd.DataFrame) -> dict[str, Any]:
    """The first release saved a season's tables only. Its two totals follow from them, but their errors do not."""
    existing = resources[resources.status == "existing"]
    return {
        "mri_perfect_hours": Estimate(float(hours.mri_hours.sum()) if len(hours) else math.nan),
        "rmri_system": Estimate(float(existing.mric_mw.sum() / existing.capacity_mw.sum())),
        "notes": ("The errors of this season's mri_perfect_hours and rmri_system were not saved, and are shown as 0.",),
    }


def _number(value: object) -> object:
    return math.nan if value is None else value
