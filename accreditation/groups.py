"""Sets of resources that are accredited together, and the seasons of a year."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from adequacy import InputError, System
from adequacy.interface import BASE, Variant
from adequacy.plumbing import Floats, Sampled, choice, unknown

Groups = dict[str, list[int]]
Seasons = Mapping[str, Sequence[int]]


def grouping(system: System, by: str | Mapping[str, Iterable[str]]) -> Groups:
    """Positions of each group's members. Candidates are a class apart from the existing resources of their kind."""
    if not isinstance(by, str):
        return {name: members_of(system, names) for name, names in by.items()}
    choice(by, ("resource", "class"), None, "by")
    existing = {unit.resource_class for unit in system.resources if unit.status == "existing"}
    groups: Groups = {}
    for i, unit in enumerate(system.resources):
        apart = unit.status == "candidate" and unit.resource_class in existing
        class_name = f"{unit.resource_class} (candidates)" if apart else unit.resource_class
        groups.setdefault(unit.name if by == "resource" else class_name, []).append(i)
    return groups


def members_of(system: System, names: str | Iterable[str]) -> list[int]:
    """Positions of the named resources. A name that no resource has may be a class's."""
    known = grouping(system, "class") | grouping(system, "resource")
    members: set[int] = set()
    for name in [names] if isinstance(names, str) else names:
        if name not in known:
            raise InputError(unknown("resource or class", name, known))
        members.update(known[name])
    if not members:
        raise InputError("a group needs at least one resource.")
    return sorted(members)


def shares(native_mw: Floats, members: list[int]) -> Floats:
    """Each member's part of one more MW of its group (eq. 29)."""
    mw = native_mw[members]
    return mw / float(mw.sum()) if mw.any() else np.full(len(members), 1 / len(members))


def group_means(values: Sampled, native_mw: Floats, groups: Groups) -> Sampled:
    """Capacity-weighted mean of `values` in each group."""
    return Sampled.stack([(values[members] * shares(native_mw, members)).sum() for members in groups.values()])


def season_variants(system: System, seasons: Seasons | None) -> dict[str, Variant]:
    """The base case with only each season's shortfall counted. Every month with load must be in exactly one."""
    owner: dict[int, str] = {}
    for name, months in (seasons or {}).items():
        for month in months:
            if month not in range(1, 13):
                raise InputError(f"{month!r} is not a month from 1 to 12.", f"season {name}")
            if month in owner:
                raise InputError(f"month {month} is already in {owner[month]}.", f"season {name}")
            owner[month] = name
        if not months:
            raise InputError("has no months.", f"season {name}")
    if seasons and (missing := sorted(set(np.unique(system.calendar.month).tolist()) - set(owner))):
        raise InputError(
            f"no season has month {', '.join(map(str, missing))}, whose risk would go unpriced.", "seasons"
        )
    return {name: Variant(months=tuple(months)) for name, months in (seasons or {}).items()}


def focus_of(system: System, seasons: Seasons | None) -> list[Variant]:
    """What sampling should be precise for: each season, or the year."""
    return list(season_variants(system, seasons).values()) or [BASE]
