"""The tables of things in a case: resources, their transitions, interfaces and offers."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, fields, replace
from typing import Any

from adequacy import EnergyLimited, Fuel, InputError, Interface, Intermittent, Perfect, Resource, Storage, Thermal
from adequacy.interface import REFILLS
from adequacy.plumbing import limits, number, unknown
from auction import Offer
from cases.errors import notices
from cases.folders.sharing import gather_sites, read_connections, read_fuels
from cases.folders.source import Source, Spellings, spelled
from cases.tables.table import Table
from cases.tables.vocabulary import suggestion

KINDS: dict[str, type[Resource]] = {
    kind.kind: kind for kind in (Thermal, Intermittent, Storage, EnergyLimited, Perfect)
}
PROFILE_COLUMNS = ("profile", "outage_profile", "inflow_profile")
RESOURCE_TEXTS = ("name", "kind", "class", "zone", "status", *PROFILE_COLUMNS, "refill", "fuel", "site", "owner")
RESOURCE_NUMBERS = (
    "capacity_mw",
    "forced_outage_rate",
    "mttr_hours",
    "energy_mwh",
    "charge_mw",
    "charge_efficiency",
    "discharge_efficiency",
    "initial_charge",
)
TRANSITION_NUMBERS = ("from_fraction", "to_fraction", "probability")
INTERFACE_NUMBERS = ("forward_mw", "backward_mw", "forced_outage_rate", "mttr_hours")


@dataclass(frozen=True)
class Fleet:
    """The finished resources of the good rows, with sites in place of their members, and the fuels."""

    table: Table
    resources: list[Resource]
    fuels: list[Fuel]
    site_of: dict[str, str]  # by the name of a member

    @property
    def sizes_mw(self) -> dict[str, float]:
        """How much may be offered under each name. No limit is known where a row is at fault."""
        names = [self.site_of.get(name, name) for name in self.table.texts("name")]
        return dict.fromkeys(names, float("inf")) | {unit.name: unit.capacity_mw for unit in self.resources}


def read_fleet(
    source: Source, zones: Collection[str] | None, profiles: Collection[str] | None, other_fuels: Collection[str] = ()
) -> Fleet:
    """Read resources, transitions, sites and fuels. `zones` or `profiles` is None if it could not be read.

    `other_fuels` are those that units may name although the fuels table lacks them.
    """
    fuels = connections = None
    with source.problems.gathering():
        fuels = read_fuels(source, profiles)
    with source.problems.gathering():
        connections = read_connections(source)
    needed = ("name", "kind", "capacity_mw")
    table = source.table("resources", RESOURCE_TEXTS + RESOURCE_NUMBERS, needed, required=True)
    assert table is not None
    limits.within(len(table), limits.RESOURCES, "resources")
    names = table.unique_names("resource")
    lists = {
        "zone": _Listed.of("zone", zones, "a column of the load table"),
        "fuel": _Listed.of("fuel", None if fuels is None else [*fuels, *other_fuels], "a row of the fuels table"),
        "site": _Listed.of("site", connections, "a row of the sites table"),
    } | dict.fromkeys(
        PROFILE_COLUMNS, _Listed.of("profile", profiles, "a column of the profiles table, or under [profiles]")
    )
    for column in ("class", "owner"):
        _spell_alike(table, column)
    units, site_of = {}, {}
    for i, row in table.records(RESOURCE_TEXTS, RESOURCE_NUMBERS, needed, source.decimal):
        for column, listed in lists.items():
            if column in row and listed is not None:
                parts = row[column].split(";") if column == "fuel" else [row[column]]
                row[column] = ";".join(listed.find(part.strip(), table, i, column) for part in parts if part.strip())
        if (site := row.pop("site", None)) in (connections or ()):
            site_of[i] = site
        with source.problems.gathering(table.at(i)):
            units[i] = _resource(row)
    with source.problems.gathering():
        add_transitions(source, units, set(names))
    _refuse_total_rows(table, units)
    texts = table.texts("name")
    return Fleet(
        table,
        gather_sites(table, units, site_of, connections or {}),
        [fuel for fuel in (fuels or {}).values() if fuel is not None],
        {texts[i]: site for i, site in site_of.items()},
    )


@dataclass(frozen=True)
class _Listed:
    """The names that a column may hold, because another table lists them."""

    what: str
    names: Spellings
    where: str

    @classmethod
    def of(cls, what: str, names: Collection[str] | None, where: str) -> _Listed | None:
        return None if names is None else cls(what, Spellings(names), where)

    def find(self, name: str, table: Table, i: int, column: str) -> str:
        """Return the listed spelling of `name`, or note that there is none."""
        name = self.names.spelled(name)
        is_label = self.what == "zone" and len(self.names) == 1  # With one pool of load, a zone is only a label.
        if name not in self.names and not is_label:
            table.note([i], column, f"{self.names.unknown(self.what, name)} It must be {self.where}.")
        return name


def _refuse_total_rows(table: Table, units: dict[int, Resource]) -> None:
    for i, unit in units.items():
        if re.fullmatch(r"(grand |sub-?)?(totals?|sum)\W*", unit.name, re.IGNORECASE):
            others_mw = sum(other.capacity_mw for other in units.values()) - unit.capacity_mw
            if len(units) > 2 and math.isclose(unit.capacity_mw, others_mw, rel_tol=0.01):
                table.note([i], "name", f"{unit.name!r} adds up the other rows, but would be a resource. Remove it.")


def _spell_alike(table: Table, column: str) -> None:
    """Give names that differ only in letter case or spacing the spelling of the first."""
    texts, first = table.texts(column), dict[str, str]()
    for i, text in enumerate(texts):
        first.setdefault(" ".join(text.casefold().split()), text)
        if (spelling := first[" ".join(text.casefold().split())]) != text:
            if texts.index(text) == i:
                notices.warning(
                    "%s, %s: %r was read as %r, as it is spelled above.", table.at(i), column, text, spelling
                )
            table.columns[column][i] = spelling


def _resource(row: dict[str, Any]) -> Resource:
    kind = spelled(row.pop("kind"), KINDS)
    if kind not in KINDS:
        raise InputError(suggestion("kind", kind, KINDS), field="kind")
    row["resource_class"] = row.pop("class", "")
    for column, options in (("status", ("existing", "candidate")), ("refill", REFILLS)):
        if column in row:
            row[column] = spelled(row[column], options)
    accepted = {part.name for part in fields(KINDS[kind])}
    for column in sorted(set(row) - accepted):
        if row.pop(column) not in ((0,) if column.endswith(("mw", "mwh")) else (0, 1)):  # Sheets are often filled down.
            raise InputError(f"does not apply to the kind {kind}. Leave it blank, or change the kind.", field=column)
    for column in ("energy_mwh", "refill"):
        if column in accepted and column not in row:
            raise InputError(f"is needed for the kind {kind}.", field=column)
    return KINDS[kind](**row)


def add_transitions(source: Source, resources: dict[int, Resource], names: Collection[str]) -> None:
    """Give multi-state units their moves."""
    columns = ("resource", *TRANSITION_NUMBERS)
    table = source.table("transitions", columns, columns)
    if table is None:
        return
    moves: dict[str, list[tuple[float, ...]]] = {}
    first: dict[str, int] = {}
    for i, row in table.records(["resource"], TRANSITION_NUMBERS, columns, source.settings.decimal):
        with source.problems.gathering(table.at(i)):
            if row["resource"] not in names:
                raise InputError(unknown("resource", row["resource"], names), field="resource")
            first.setdefault(row["resource"], i)
            moves.setdefault(row["resource"], []).append(
                tuple(number(row[c], None, c, 0, 1) for c in TRANSITION_NUMBERS)
            )
    for i, unit in resources.items():
        if unit.name in moves:
            with source.problems.gathering(f"{table.at(first[unit.name])}, {unit.name}"):
                resources[i] = replace(unit, transitions=moves[unit.name])  # type: ignore[arg-type]


def read_interfaces(source: Source, zones: Collection[str] | None) -> list[Interface]:
    needed = ("from", "to", "forward_mw", "backward_mw")
    table = source.table("interfaces", ("from", "to", *INTERFACE_NUMBERS), needed)
    lines = []
    for i, row in table.records(needed[:2], INTERFACE_NUMBERS, needed, source.settings.decimal) if table else ():
        assert table is not None
        with source.problems.gathering(table.at(i)):
            for end in needed[:2]:
                row[f"{end}_zone"] = zone = spelled(row.pop(end), zones or ())
                if zones is not None and zone not in zones:
                    raise InputError(
                        f"{unknown('zone', zone, zones)} It must be a column of the load table.", field=end
                    )
            lines.append(Interface(**row))
    return lines


def read_offers(
    source: Source, extras: dict[str, Collection[str]], required: bool = False
) -> tuple[Table | None, dict[int, Offer]]:
    """Read offers, with the optional text columns `extras`, whose values are spelled as in their collections."""
    needed, numbers = ("resource", "mw", "price"), ("mw", "price", "min_mw")
    table = source.table("offers", ("resource", *numbers, *extras), needed, required)
    offers = {}
    for i, row in table.records(("resource", *extras), numbers, needed, source.settings.decimal) if table else ():
        assert table is not None
        for column in set(extras) & set(row):
            parts = row[column].split(";") if column == "groups" else [row[column]]
            row[column] = ";".join(spelled(part.strip(), extras[column]) for part in parts)
        with source.problems.gathering(table.at(i)):
            offers[i] = Offer(**row)
    return table, offers
