"""Read the files of NREL's Probabilistic Resource Adequacy Suite as cases."""

from __future__ import annotations

import io
import os
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adequacy import InputError, Interface, Resource, System
from cases.case import Case
from cases.errors import CaseError, Problems, notices
from cases.importers.pras_file import Changes, Entity, PrasFile
from cases.importers.pras_units import Units, steady_outages
from cases.importers.years import year_starts
from cases.tables.grid import read_content
from cases.tables.unpacking import if_damaged

_GROUPS = ("regions", "generators", "storages", "generatorstorages", "demandresponses", "interfaces", "lines")
_WAYS = ("forwardcapacity", "backwardcapacity")
_YEAR_HOURS = 8760


def import_pras(path: str | os.PathLike[str], *, approximate: bool = False, member: str | None = None) -> Case:
    """Read a `.pras` file as a case, with no offers or market. Several years end to end become scenarios.

    Parameters
    ----------
    approximate : bool
        Put the nearest thing in place of what mric cannot model, and log each change. Otherwise it is refused by name.
    member : str, optional
        The file to read, in an archive of several.
    """
    path = Path(os.path.expanduser(path))
    content, changes = read_content(path, member), Changes(approximate)
    try:
        import h5py
    except ImportError:
        raise CaseError(f"{path.name}: .pras files need h5py. Install mric with its `pras` extra.") from None
    if content.kind != "hdf5":
        raise CaseError(f"{content.place}: is not a complete .pras file: it is not HDF5.")
    with if_damaged(content.place, "a complete .pras file"), h5py.File(io.BytesIO(content.data), "r") as file:
        try:
            system = _system(PrasFile(file, content.place, changes))
        except InputError as error:
            raise CaseError(f"{content.place}: {error}") from None
    for change in dict.fromkeys(changes.made):
        notices.warning("Approximated %s", change.lstrip(": "))
    return Case(name=path.stem, system=system)


def is_pras(path: Path, member: str | None) -> bool:
    """By its name or, whatever that is, by its bytes."""
    return path.suffix.lower() == ".pras" or read_content(path.expanduser(), member).kind == "hdf5"


def _system(file: PrasFile) -> System:
    problems, units = Problems(), Units()
    for group in sorted(set(file.groups) - set(_GROUPS)):
        with problems.gathering(file.place):
            file.changes.need(group, f"the group {group!r}", "it is left out")
    loads = {region.core["name"]: region["load"] for region in file.entities("regions")}
    resources = _resources(file, units, problems)
    lines = _interfaces(file, list(loads), problems)
    problems.raise_any()
    for remark, names in units.remarks.items():
        notices.warning("%d unit(s) %s: %s", len(names), remark, ", ".join([*names[:5], "..."][: len(names)]))
    timestamps, scenarios = _weather_years(file.start, file.hours)
    return System(
        load_mw=loads,
        resources=resources,
        profiles=units.profiles,
        timestamps=timestamps,
        scenarios=scenarios,
        interfaces=lines,
    )


def _resources(file: PrasFile, units: Units, problems: Problems) -> list[Resource]:
    builders = {
        "generators": units.generator,
        "storages": units.storage,
        "generatorstorages": units.generator_storage,
        "demandresponses": units.demand_response,
    }
    uses = Counter(core["name"] for group in builders for core in file.cores(group))
    resources = []
    for group, build in builders.items():
        for entity in file.entities(group):
            name = entity.core["name"]
            with problems.gathering(f"{file.place}, {entity.label}"):
                resources.append(
                    build(name if uses[name] == 1 else f"{name} ({group}, {entity.core['region']})", entity)
                )
    return resources


def _interfaces(file: PrasFile, regions: list[str], problems: Problems) -> list[Interface]:
    between: dict[frozenset[str], list[Interface]] = {}
    for line in file.entities("lines"):
        with problems.gathering(f"{file.place}, {line.label}"):
            between.setdefault(_ends(line), []).append(
                Interface(
                    from_zone=line.core["region_from"],
                    to_zone=line.core["region_to"],
                    forward_mw=line.constant("forwardcapacity"),
                    backward_mw=line.constant("backwardcapacity"),
                    **steady_outages(line),
                )
            )
    joined: list[Interface] = []
    for interface in file.entities("interfaces"):
        with problems.gathering(f"{file.place}, {interface.label}"):
            joined += _within_limit(interface, between.pop(_ends(interface), []))
    problems += [f"{file.place}, lines: {own[0].name} belongs to no interface." for own in between.values()]
    if not joined and len(regions) > 1:  # With no interfaces at all, mric would pool the regions.
        return [Interface(from_zone=regions[0], to_zone=regions[1], forward_mw=0, backward_mw=0)]
    return joined


def _ends(entity: Entity) -> frozenset[str]:
    return frozenset((entity.core["region_from"], entity.core["region_to"]))


def _within_limit(interface: Entity, lines: list[Interface]) -> list[Interface]:
    """The limit each way is the lesser of the interface's own and the sum of its available lines."""
    a, b = interface.core["region_from"], interface.core["region_to"]
    sizes = np.array([(x.forward_mw, x.backward_mw)[:: 1 if x.from_zone == a else -1] for x in lines]).reshape(-1, 2)
    sums = sizes.sum(axis=0)
    if all(interface[way].min() >= total for way, total in zip(_WAYS, sums, strict=True)):
        return lines
    capped = interface.having(
        **{way: np.minimum(interface[way], total) for way, total in zip(_WAYS, sums, strict=True)}
    )
    limits_mw = np.array([capped.constant(way) for way in _WAYS])
    if len(lines) == 1 or not any(x.forced_outage_rate for x in lines):
        return [replace(lines[0], from_zone=a, to_zone=b, forward_mw=limits_mw[0], backward_mw=limits_mw[1])]
    interface.needs("a limit below the sum of several lines that can fail", "the lines shrink in proportion to fit it")
    sizes = np.minimum(sizes, np.where(np.isinf(sums), limits_mw, np.inf))
    with np.errstate(invalid="ignore"):
        sizes = np.where(limits_mw < sizes.sum(axis=0), sizes * limits_mw / sizes.sum(axis=0), sizes)
    return [
        replace(line, from_zone=a, to_zone=b, forward_mw=forward, backward_mw=backward)
        for line, (forward, backward) in zip(lines, sizes.tolist(), strict=True)
    ]


def _weather_years(start: pd.Timestamp, hours: int) -> tuple[NDArray[np.datetime64], NDArray[np.str_] | None]:
    """The timestamps and, if there are several years, the scenarios."""
    stamps = pd.date_range(start, periods=hours, freq="h").to_numpy()
    starts = year_starts(stamps)
    if len(starts) == 1:
        return stamps, None
    if hours % _YEAR_HOURS == 0:  # Leap days were dropped, so each year starts on an anniversary.
        starts = list(range(0, hours, _YEAR_HOURS))
        firsts = [start + pd.DateOffset(years=n) for n in range(len(starts))]
        stamps = np.concatenate([pd.date_range(first, periods=_YEAR_HOURS, freq="h") for first in firsts])
    names, lengths = [str(pd.Timestamp(stamps[row]).year) for row in starts], np.diff([*starts, hours])
    notices.warning(
        "Made a scenario of each year: %s. Risk is per year, and stores start each empty.", ", ".join(names)
    )
    if lengths.min() < _YEAR_HOURS - 48:
        notices.warning("Some year is incomplete, yet a case counts each scenario as a whole year. Trim it if you can.")
    return stamps, np.repeat(names, lengths)
