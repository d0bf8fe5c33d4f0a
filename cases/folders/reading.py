"""Read a case."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from accreditation import ElccRule, UcapRule
from adequacy import Criterion, InputError, LoadLevel, Resource, Simulation, System
from adequacy.plumbing import unknown
from auction import AuctionError, Offer
from cases.builtin import BUILT_IN
from cases.case import Case, offer_problems
from cases.errors import CaseError, Problems, notices
from cases.folders.fleet import add_transitions, read_interfaces, read_offers, read_resources
from cases.folders.hours import Hours, check_aligned, read_hours
from cases.folders.settings import CaseSettings, read_settings_sheet, read_toml, validated
from cases.folders.source import Source, is_workbook, spelled
from cases.inputs import inputs_so_far, recording_inputs
from cases.market import CapacityZone, Market
from cases.tables.grid import WORKBOOKS, key, read_grid, sheet_names
from cases.tables.table import Table

TABLES = ("resources", "load", "profiles", "offers", "transitions", "interfaces")


@recording_inputs()
def load_case(source: str | os.PathLike[str]) -> Case:
    """Read a case folder or workbook, or build a built-in case: `paper`, `rts79`, `three-zones` or `solar-rush`.

    A folder of the same name as a built-in case is read in its place if it holds a `case.toml`.

    Raises
    ------
    CaseError
        With every problem found, each naming its file, row and cause.
    """
    path = Path(source)
    if isinstance(source, str) and source in BUILT_IN and not (path / "case.toml").exists():
        return BUILT_IN[source]()
    if not path.exists():
        raise CaseError(
            f"{path}: there is no such folder or file, and it is an {unknown('built-in case', str(source), BUILT_IN)}"
        )
    settings, place, folder, workbook = _settings(path)
    problems = Problems()
    files = Source(folder, workbook, settings, problems)

    load = profiles = table = None
    zones = profile_names = None
    resources: dict[int, Resource] = {}
    offers: dict[int, Offer] = {}
    lines = []
    with problems.gathering():
        load = read_hours(files, "load")
        zones = list(load.series) if load else None
    with problems.gathering():
        profiles = read_hours(files, "profiles")
        profile_names = list(profiles.series) if profiles else []
        if load and profiles:
            check_aligned(load, profiles)
    with problems.gathering("resources"):
        table, resources = read_resources(files, zones, profile_names)
        add_transitions(files, resources, table.texts("name"))
    with problems.gathering():
        lines = read_interfaces(files, zones)
    with problems.gathering():
        offer_table, offers = read_offers(files, {"season": list(settings.market.seasons)})
        if offer_table and table:
            sizes = dict.fromkeys(table.texts("name"), float("inf")) | {
                unit.name: unit.capacity_mw for unit in resources.values()
            }
            for i, column, problem in offer_problems(list(offers.values()), sizes, list(settings.market.seasons)):
                offer_table.note([list(offers)[i]], column, problem)
    parts = _parts(settings, place, zones or [], problems)
    problems.raise_any()
    assert load is not None and table is not None

    try:
        system = System(
            load_mw=load.series,
            resources=list(resources.values()),
            profiles=profiles.series if profiles else {},
            timestamps=load.timestamps,
            scenarios=load.scenarios,
            scenario_probabilities=settings.load.scenarios,
            load_levels=parts.pop("levels"),
            interfaces=lines,
            load_scale=settings.load.scale,
            load_shift_mw=settings.load.shift_mw,
            capacity_scale=settings.adequacy.capacity_scale,
        )
        name = settings.name or (workbook.stem if workbook and workbook.stem != "case" else folder.resolve().name)
        case = Case(
            name=name,
            system=system,
            offers=list(offers.values()),
            calibrate=settings.adequacy.calibrate,
            files=inputs_so_far(innermost=True),
            **parts,
        )
    except InputError as error:
        raise CaseError(_located(error, load, table, place)) from None
    _remark(case)
    return case


def _settings(path: Path) -> tuple[CaseSettings, str, Path, Path | None]:
    """The settings, their place, the folder, and the workbook if the tables are in one."""
    if not path.is_dir() and not is_workbook(path) and path.suffix != ".toml":
        raise CaseError(
            f"{path}: is not a case folder or a workbook. `mric import` converts hourly files and .pras files."
        )
    folder, workbook = path if path.is_dir() else path.parent, path if is_workbook(path) else None
    if path.is_dir():
        workbook = next((book for suffix in WORKBOOKS if (book := folder / f"case{suffix}").is_file()), None)
    toml = path if path.suffix == ".toml" and path.is_file() else folder / "case.toml"
    sheet = (
        next((name for name in sheet_names(workbook) if key(name) in ("case", "settings")), None) if workbook else None
    )
    if workbook and sheet:
        grid = read_grid(workbook, sheet)
        if path.is_dir() and toml.exists():
            raise CaseError(f"{toml.name} and {grid.place} both hold settings. Remove one.")
        return validated(CaseSettings, read_settings_sheet(grid), grid.place, TABLES), grid.place, folder, workbook
    if workbook and not toml.exists():
        notices.warning("%s has no sheet named case, so every setting is at its default.", workbook.name)
        return CaseSettings(), workbook.name, folder, workbook
    if not toml.exists():
        raise CaseError(f"{folder}: has no case.toml. `mric init` writes a case to start from.")
    return validated(CaseSettings, read_toml(toml), toml.name, TABLES), toml.name, folder, workbook


def _parts(settings: CaseSettings, place: str, zones: list[str], problems: Problems) -> dict[str, Any]:
    """Turn each section of the settings into its object."""
    adequacy, rules = settings.adequacy, settings.accreditation
    capacity_zones = {
        name: CapacityZone(kind=zone.kind, members=[spelled(member, zones) for member in zone.members])
        for name, zone in settings.market.zones.items()
    }
    sampling = {name: value for name, value in adequacy.given.items() if name in Simulation.__dataclass_fields__}
    market: dict[str, Any] = settings.market.given | {"zones": capacity_zones}
    builders: dict[str, tuple[str, Callable[[], object]]] = {
        "levels": ("load.levels", lambda: [LoadLevel(**level.model_dump()) for level in settings.load.levels]),
        "criterion": ("adequacy.criterion", lambda: Criterion(**adequacy.criterion.given)),
        "simulation": ("adequacy", lambda: Simulation(**sampling)),
        "ucap": ("accreditation.ucap", lambda: UcapRule(**rules.ucap.given)),
        "elcc": ("accreditation.elcc", lambda: ElccRule(**rules.elcc.given)),
        "market": ("market", lambda: Market(**market)),
    }
    parts = {}
    for name, (section, build) in builders.items():
        try:
            parts[name] = build()
        except (InputError, AuctionError) as error:
            problems.append(f"{place}, {'.'.join(filter(None, (section, error.field)))}: {error.problem}")
    return parts


def _located(error: InputError, load: Hours, resources: Table, settings: str) -> str:
    """Say where in the files a fault of the whole system lies."""
    if hourly := re.fullmatch(r"(timestamp|scenario)s\[(\d+)\]", error.field or ""):
        return f"{load.table.at(int(hourly[2]))}, {hourly[1]}: {error.problem}"
    if error.field == "zone" and error.subject in (names := resources.texts("name")):
        return f"{resources.at(names.index(str(error.subject)))}, zone: {error.problem}"
    if not error.subject and not error.field:
        return f"{load.table.place}: {error.problem}"
    message = str(error)
    for name, setting in (("load_levels", "levels"), ("scenario_probabilities", "scenarios"), ("load_scale", "scale")):
        message = message.replace(name, f"load.{setting}")
    return f"{settings}, {message}"


def _remark(case: Case) -> None:
    """Mention what is allowed but often a slip."""
    system, offering = case.system, {offer.resource for offer in case.offer_blocks}
    doubts = {
        "are candidates with no offer, so they enter at $0": [
            u.name for u in system.resources if u.status == "candidate" and u.name not in offering
        ],
        "are of kind perfect but can fail": [u.name for u in system.resources if u.kind == "perfect" and u.can_fail],
        "are thermal but have no outage rate, so they never fail": [
            u.name for u in system.resources if u.kind == "thermal" and not u.can_fail
        ],
        "have an outage_profile, so their forced_outage_rate is not used": [
            u.name for u in system.resources if u.outage_profile and u.forced_outage_rate
        ],
    }
    for season in case.market.seasons:
        absent = offering - {offer.resource for offer in case.offer_blocks if offer.season in (None, season)}
        doubts[f"have offers, but none for {season}, so they cannot clear then"] = sorted(absent)
    for doubt, names in doubts.items():
        if names and (offering or "offer" not in doubt):
            notices.warning(
                "%d resource(s) %s: %s%s", len(names), doubt, ", ".join(names[:5]), ", ..." * (len(names) > 5)
            )
    if system.timestamps is None and case.market.seasons:
        notices.warning("The load has no timestamps, so seasons count each scenario from 1 January.")
    if system.timestamps is not None and max(system.scenario_start[1:] - system.scenario_start[:-1]) > 8784 + 168:
        notices.warning("A scenario is longer than a year, yet counts as one. Add a scenario column to split it.")
