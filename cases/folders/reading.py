"""Read a case."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from accreditation import ElccRule, UcapRule
from adequacy import Criterion, InputError, Interface, LoadLevel, Simulation, System, WeatherProfile
from adequacy.interface import units_of
from adequacy.plumbing import unknown
from auction import AuctionError, Offer
from cases.builtin import BUILT_IN
from cases.case import Case, offer_problems
from cases.errors import CaseError, Problems, notices
from cases.folders.fleet import Fleet, read_fleet, read_interfaces, read_offers
from cases.folders.hours import Hours, check_aligned, check_only_load, read_hours
from cases.folders.remarks import remark_on, zones_in_use
from cases.folders.settings import CaseSettings, read_settings_sheet, read_toml, validated
from cases.folders.source import Source, Spellings, is_workbook, spelled
from cases.inputs import inputs_so_far, recording_inputs
from cases.market import CapacityZone, Market
from cases.tables.grid import WORKBOOKS, key, read_grid, sheet_names

TABLES = ("resources", "load", "profiles", "offers", "transitions", "interfaces", "sites", "fuels", "weather")
T = TypeVar("T")


@dataclass(frozen=True)
class _Hourly:
    """The hourly tables and the profiles that follow the weather. What could not be read is None."""

    load: Hours | None
    profiles: Hours | None
    weather: Hours | None
    rules: dict[str, WeatherProfile]
    profile_names: list[str] | None

    @property
    def zones(self) -> list[str] | None:
        return list(self.load.series) if self.load else None


@dataclass(frozen=True)
class Sections:
    """The sections of the settings, as objects."""

    levels: list[LoadLevel]
    criterion: Criterion
    simulation: Simulation
    ucap: UcapRule
    elcc: ElccRule
    market: Market


@recording_inputs()
def load_case(source: str | os.PathLike[str]) -> Case:
    """Read a case folder or workbook, or build `paper`, `rts79`, `three-zones`, `solar-rush` or `cold-snap`.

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

    hourly = _read_hourly(files, settings, place)
    fleet, lines, offers = None, list[Interface](), list[Offer]()
    with problems.gathering("resources"):
        fleet = read_fleet(files, hourly.zones, hourly.profile_names)
        _check_fractions(fleet, hourly, place)
    with problems.gathering():
        lines = read_interfaces(files, hourly.zones)
    with problems.gathering():
        offers = _read_offers(files, fleet, list(settings.market.seasons))
    sections = read_sections(settings, place, hourly.zones or [], problems)
    problems.raise_any()
    assert hourly.load is not None and fleet is not None
    check_only_load(hourly.load, zones_in_use(fleet.resources, lines, sections.market))

    try:
        system = System(
            load_mw=hourly.load.series,
            resources=fleet.resources,
            profiles=hourly.profiles.series if hourly.profiles else {},
            timestamps=hourly.load.timestamps,
            scenarios=hourly.load.scenarios,
            scenario_probabilities=settings.load.scenarios,
            load_levels=sections.levels,
            interfaces=lines,
            load_scale=settings.load.scale,
            load_shift_mw=settings.load.shift_mw,
            capacity_scale=settings.adequacy.capacity_scale,
            fuels=fleet.fuels,
            weather=hourly.weather.series if hourly.weather else {},
            weather_profiles=hourly.rules,
            dispatch=settings.adequacy.dispatch,
        )
        case = Case(
            name=settings.name or (workbook.stem if workbook and workbook.stem != "case" else folder.resolve().name),
            system=system,
            offers=offers,
            market=sections.market,
            calibrate=settings.adequacy.calibrate,
            criterion=sections.criterion,
            simulation=sections.simulation,
            ucap=sections.ucap,
            elcc=sections.elcc,
            files=inputs_so_far(innermost=True),
        )
    except InputError as error:
        raise CaseError(_located(error, hourly.load, fleet, place)) from None
    remark_on(case)
    return case


def _read_hourly(files: Source, settings: CaseSettings, place: str) -> _Hourly:
    tables: dict[str, Hours | None] = {}
    for name in ("load", "profiles", "weather"):
        with files.problems.gathering():
            tables[name] = table = read_hours(files, name)
            if table and name != "load" and (load := tables.get("load")):
                check_aligned(load, table)
    profiles, weather = tables.get("profiles"), tables.get("weather")
    given, measured = list(profiles.series) if profiles else [], list(weather.series) if weather else []
    rules = {}
    for name, rule in settings.profiles.items():
        try:
            column = spelled(rule.of, measured)
            rules[name] = WeatherProfile(of=column, points=rule.points)  # type: ignore[arg-type]
            if column not in measured and "weather" in tables:
                problem = f"{unknown('column', column, measured)} It must be a column of the weather table."
                raise InputError(problem, field="of")
            if profiles and name in given:
                files.problems.append(
                    f"{place}, profiles.{name}: is also a column of {profiles.table.place}. Keep one."
                )
        except InputError as error:
            files.problems.append(f"{place}, profiles.{name}.{error.field}: {error.problem}")
    names = [*given, *settings.profiles] if "profiles" in tables else None
    return _Hourly(tables.get("load"), profiles, weather, rules, names)


def _check_fractions(fleet: Fleet, hourly: _Hourly, place: str) -> None:
    """A profile that rates a resource, or is its outage rate, stays within 1. An inflow's or a fuel's need not."""
    units = [unit for resource in fleet.resources for unit in units_of(resource)]
    ratings = {str(unit.profile) for unit in units if unit.profile is not None}
    rates = {str(unit.outage_profile) for unit in units if unit.outage_profile is not None}
    for name, values in hourly.profiles.series.items() if hourly.profiles else ():
        above = np.flatnonzero(values > 1)
        if hourly.profiles and name in ratings | rates and len(above):
            mend = "If these are percentages, divide by 100 or write % after each."
            if name in ratings:
                mend = f"If these are MW, divide them by the capacity (`mric import --divide-by`). {mend}"
            problem = f"{values[above[0]]:g} is above 1, and the column reaches {np.nanmax(values):g}. {mend}"
            hourly.profiles.table.note(above.tolist(), name, problem)
    for name, rule in hourly.rules.items():
        highest = max(value for _, value in rule.points)
        if name in ratings | rates and highest > 1:
            problem = f"{highest:g} is above 1, but a rating or an outage rate is a fraction."
            fleet.table.problems.append(f"{place}, profiles.{name}.points: {problem}")


def _read_offers(files: Source, fleet: Fleet | None, seasons: list[str]) -> list[Offer]:
    table, offers = read_offers(files, {"season": seasons})
    if table is None or fleet is None:
        return list(offers.values())
    sizes = fleet.sizes_mw
    names, rows = Spellings(sizes), []
    for i, offer in offers.items():
        if site := fleet.site_of.get(offer.resource):
            problem = f"{offer.resource!r} stands behind the site {site!r}, which offers as one. Name the site."
            table.note([i], "resource", problem)
        elif offer.resource not in sizes:
            table.note([i], "resource", names.unknown("resource", offer.resource))
        else:
            rows.append(i)
    for position, column, problem in offer_problems([offers[i] for i in rows], sizes, seasons):
        table.note([rows[position]], column, problem)
    return list(offers.values())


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


def read_sections(settings: CaseSettings, place: str, zones: Collection[str], problems: Problems) -> Sections:
    """Turn each section of the settings into its object. One that is at fault is noted, and left at its default."""

    def built(section: str, build: Callable[[], T], default: Callable[[], T]) -> T:
        try:
            return build()
        except (InputError, AuctionError) as error:
            problems.append(f"{place}, {'.'.join(filter(None, (section, error.field)))}: {error.problem}")
            return default()

    def market() -> Market:
        capacity_zones = {
            name: CapacityZone(kind=zone.kind, members=[spelled(member, zones) for member in zone.members])
            for name, zone in settings.market.zones.items()
        }
        keys: dict[str, Any] = settings.market.given | {"zones": capacity_zones}
        return Market(**keys)

    adequacy, rules = settings.adequacy, settings.accreditation
    sampling = {name: value for name, value in adequacy.given.items() if name in Simulation.__dataclass_fields__}
    return Sections(
        levels=built("load.levels", lambda: [LoadLevel(**level.given) for level in settings.load.levels], list),
        criterion=built("adequacy.criterion", lambda: Criterion(**adequacy.criterion.given), Criterion),
        simulation=built("adequacy", lambda: Simulation(**sampling), Simulation),
        ucap=built("accreditation.ucap", lambda: UcapRule(**rules.ucap.given), UcapRule),
        elcc=built("accreditation.elcc", lambda: ElccRule(**rules.elcc.given), ElccRule),
        market=built("market", market, Market),
    )


def _located(error: InputError, load: Hours, fleet: Fleet, settings: str) -> str:
    """Say where in the files a fault of the whole system lies."""
    if hourly := re.fullmatch(r"(timestamp|scenario)s\[(\d+)\]", error.field or ""):
        return f"{load.table.at(int(hourly[2]))}, {hourly[1]}: {error.problem}"
    names = [fleet.site_of.get(name, name) for name in fleet.table.texts("name")]
    if error.field == "zone" and error.subject in names:
        return f"{fleet.table.at(names.index(str(error.subject)))}, zone: {error.problem}"
    if not error.subject and not error.field:
        return f"{load.table.place}: {error.problem}"
    message = str(error)
    for name, setting in (("load_levels", "levels"), ("scenario_probabilities", "scenarios"), ("load_scale", "scale")):
        message = message.replace(name, f"load.{setting}")
    return f"{settings}, {message}"
