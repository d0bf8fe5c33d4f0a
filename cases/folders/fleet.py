"""The tables of things in a case: resources, their transitions, interfaces and offers."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import fields, replace
from typing import Any

from adequacy import EnergyLimited, InputError, Interface, Intermittent, Perfect, Resource, Storage, Thermal
from adequacy.interface import REFILLS
from adequacy.plumbing import limits, number, unknown
from auction import Offer
from cases.folders.source import Source, spelled
from cases.tables.table import Table

KINDS: dict[str, type[Resource]] = {
    kind.kind: kind for kind in (Thermal, Intermittent, Storage, EnergyLimited, Perfect)
}
RESOURCE_TEXTS = ("name", "kind", "class", "zone", "status", "profile", "outage_profile", "refill")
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


def read_resources(
    source: Source, zones: Collection[str] | None, profiles: Collection[str] | None
) -> tuple[Table, dict[int, Resource]]:
    """Return the table, and the resource of each good row. `zones` or `profiles` is None if it could not be read."""
    needed = ("name", "kind", "capacity_mw")
    table = source.table("resources", RESOURCE_TEXTS + RESOURCE_NUMBERS, needed, required=True)
    assert table is not None
    limits.within(len(table), limits.RESOURCES, "resources")
    first: dict[str, int] = {}
    for i, name in enumerate(table.texts("name")):
        if name and first.setdefault(name, i) != i:
            source.problems.append(
                f"{table.at(i)}, name: {name!r} is a duplicate of row "
                f"{table.rows[first[name]]}. Give each resource its own name."
            )
    resources = {}
    for i, row in table.records(RESOURCE_TEXTS, RESOURCE_NUMBERS, needed, source.settings.decimal):
        for column, what, known in (
            ("zone", "zone", zones),
            ("profile", "profile", profiles),
            ("outage_profile", "profile", profiles),
        ):
            if column in row and known is not None:
                row[column] = spelled(row[column], known)
                if row[column] not in known and (what == "profile" or len(known) > 1):
                    where = "profiles" if what == "profile" else "load"
                    table.note(
                        [i], column, f"{unknown(what, row[column], known)} It must be a column of the {where} table."
                    )
        with source.problems.gathering(table.at(i)):
            resources[i] = _resource(row)
    return table, resources


def _resource(row: dict[str, Any]) -> Resource:
    kind = spelled(row.pop("kind"), KINDS)
    if kind not in KINDS:
        raise InputError(unknown("kind", kind, KINDS), field="kind")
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
