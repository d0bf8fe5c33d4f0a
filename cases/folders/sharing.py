"""The tables of what resources share: sites and fuels."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from adequacy import Fuel, InputError, Resource, Site
from adequacy.interface import REFILLS
from adequacy.plumbing import number, unknown
from cases.errors import notices
from cases.folders.source import Source, spelled
from cases.tables.table import Table

SITE_COLUMNS = ("name", "limit_mw", "import_mw")
FUEL_COLUMNS = ("name", "energy_mwh", "refill", "profile")
_COLUMN_OF = {"resource_class": "class", "capacity_mw": "limit_mw"}


@dataclass(frozen=True)
class Connection:
    """A row of the sites table, which becomes a `Site` once its members are known."""

    place: str
    limit_mw: float
    import_mw: float | None


def read_fuels(source: Source, profiles: Collection[str] | None) -> dict[str, Fuel | None]:
    """Each fuel by name, or None where its row is at fault."""
    table = source.table("fuels", FUEL_COLUMNS, FUEL_COLUMNS[:3])
    if table is None:
        return {}
    fuels: dict[str, Fuel | None] = dict.fromkeys(table.unique_names("fuel"))
    for i, row in table.records(("name", "refill", "profile"), ["energy_mwh"], FUEL_COLUMNS[:3], source.decimal):
        with source.problems.gathering(table.at(i)):
            row["refill"] = spelled(row["refill"], REFILLS)
            if "profile" in row and profiles is not None:
                row["profile"] = spelled(row["profile"], profiles)
                if row["profile"] not in profiles:
                    raise InputError(unknown("profile", row["profile"], profiles), field="profile")
            fuels[row["name"]] = Fuel(**row)
    return fuels


def read_connections(source: Source) -> dict[str, Connection | None]:
    """Each site's connection by name, or None where its row is at fault."""
    table = source.table("sites", SITE_COLUMNS, SITE_COLUMNS[:2])
    if table is None:
        return {}
    connections: dict[str, Connection | None] = dict.fromkeys(table.unique_names("site"))
    for i, row in table.records(["name"], SITE_COLUMNS[1:], SITE_COLUMNS[:2], source.decimal):
        with source.problems.gathering(table.at(i)):
            limit_mw = number(row["limit_mw"], None, "limit_mw")
            connections[row["name"]] = Connection(table.at(i), limit_mw, row.get("import_mw"))
    return connections


def gather_sites(
    table: Table,
    units: Mapping[int, Resource],
    site_of: Mapping[int, str],
    connections: Mapping[str, Connection | None],
) -> list[Resource]:
    """The resources of `table`, with each site in place of its members, where the first of them stood."""
    members: dict[str, list[int]] = {name: [] for name in connections}
    for i, name in site_of.items():
        members[name].append(i)
    row_of = {unit.name: i for i, unit in units.items()}
    placed = {i: unit for i, unit in units.items() if i not in site_of}
    for name, connection in connections.items():
        rows = members[name]
        if connection is None or not all(i in units for i in rows):
            continue
        if not rows:
            if len(units) == len(table):
                notices.warning("%s: no resource stands behind the site %r, so it is not used.", connection.place, name)
        elif name in row_of:
            placed.pop(row_of[name], None)
            clash = f"{name!r} is also the name of a resource ({table.at(row_of[name])}). Give each its own."
            table.problems.append(f"{connection.place}, name: {clash}")
        else:
            try:
                placed[rows[0]] = Site(
                    name=name,
                    capacity_mw=connection.limit_mw,
                    import_mw=connection.import_mw,
                    members=[units[i] for i in rows],
                )
            except InputError as error:
                place = table.at(row_of[error.subject]) if error.subject in row_of else connection.place
                table.problems.append(f"{place}, {_COLUMN_OF.get(error.field or '', error.field)}: {error.problem}")
    return [placed[i] for i in sorted(placed)]
