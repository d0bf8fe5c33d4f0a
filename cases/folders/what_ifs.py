"""Read a file of what-ifs, and check each against its case."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from adequacy import Fuel, InputError, Resource
from adequacy.plumbing import unknown
from auction import AuctionError, Offer
from cases.case import Case, offer_problems
from cases.errors import CaseError, Problems, notices
from cases.folders.fleet import read_fleet, read_offers
from cases.folders.settings import FORMAT, MarketKeys, Reading, read_toml
from cases.folders.sharing import read_fuels
from cases.folders.source import Source
from cases.tables.grid import Grid
from cases.what_if import BASE, WhatIf, changed

WhatIfs = str | os.PathLike[str] | Mapping[str, WhatIf | Mapping[str, Any]]
_ADDED_TABLES = ("resources", "offers", "transitions", "sites", "fuels")


def load_what_ifs(source: WhatIfs, case: Case) -> dict[str, WhatIf]:
    """Read what-ifs from a TOML file, or from a mapping with the same keys, and try each on `case`.

    Raises
    ------
    CaseError
        With the problem of each what-if that has one, naming its table.
    """
    tables: dict[str, Any]
    if isinstance(source, Mapping):
        tables, file, folder = dict(source), "", Path()
    elif not isinstance(source, str | os.PathLike):
        raise InputError('give a TOML file, or a mapping such as {"no-coal": {"retire": ["coal"]}}.', field="what_ifs")
    else:
        path = Path(source).expanduser()
        if not path.is_file():
            raise CaseError(f"{path}: there is no such file. It needs a table, such as [no-coal], for each what-if.")
        tables, file, folder = read_toml(path), f"{path.name}, ", path.parent
        if isinstance(tables.get("format"), int) and tables.pop("format") != FORMAT:
            raise CaseError(f"{file}format: this version of mric reads format {FORMAT}.")
    if not tables:
        raise CaseError(f"{file}there is no what-if. Give each a table, such as [no-coal].")

    what_ifs, problems = {}, Problems()
    for name, table in tables.items():
        try:
            what_ifs[name] = _what_if(name, table, case, folder)
            if changed(case, what_ifs[name]) == case:
                notices.warning("The what-if %s changes nothing.", name)
        except CaseError as error:
            problems.extend(f"{file}[{name}], add: {problem}" for problem in error.problems)
        except (InputError, AuctionError) as error:
            separator = ", " if error.subject or error.field else ": "
            problems.append(f"{file}[{name}]{separator}{error}")
    problems.raise_any()
    return what_ifs


def _what_if(name: object, table: object, case: Case, folder: Path) -> WhatIf:
    if not isinstance(name, str) or not name.strip():
        raise InputError("a what-if needs a name.")
    if name.strip().casefold() == BASE:
        raise InputError(f"{BASE!r} names the case as it stands. Choose another name.")
    if isinstance(table, WhatIf):
        _check_rule_types(table.market)
        return table
    if not isinstance(table, Mapping):
        raise InputError("is not a table. Put each what-if's keys under a heading, such as [no-coal].")
    for key in sorted(set(table) - set(WhatIf.__dataclass_fields__)):
        if key in MarketKeys.model_fields:
            raise InputError(f"{key!r} is a rule of the market. Write market = {{ {key} = ... }}.")
        raise InputError(unknown("key", key, WhatIf.__dataclass_fields__))
    given = dict(table)
    if isinstance(given.get("add"), Mapping):
        given["add"] = _additions(given["add"], case, folder)
    elif isinstance(given.get("add"), str):
        raise InputError(f'write add = {{ resources = "{given["add"]}" }}.', field="add")
    what_if = WhatIf(**given)
    _check_rule_types(what_if.market)
    return what_if


def _check_rule_types(rules: Mapping[str, Any]) -> None:
    """`Market` checks its values, but takes its tables to be tables."""
    for setting in ("zones", "groups", "seasons"):
        if not isinstance(rules.get(setting, {}), Mapping):
            raise InputError(f"{rules[setting]!r} is not a table.", "market", setting)
    try:
        MarketKeys.model_validate({"seasons": dict(rules.get("seasons", {}))}, strict=False)
    except ValidationError:
        raise InputError("each season needs a list of months from 1 to 12.", "market", "seasons") from None


@dataclass(frozen=True)
class _NamedFiles(Source):
    """Only the tables that a what-if names. The folder may well hold the case's own."""

    def grid(self, table: str, known: Any, required: bool = False, any_names: bool = False) -> Grid | None:
        return super().grid(table, known, required, any_names) if table in self.settings.files else None


def _additions(tables: Mapping[str, Any], case: Case, folder: Path) -> list[Resource | Offer | Fuel]:
    """What the tables of `add` hold. Each is a file in the case's own layout or, from Python, a list of objects."""
    for name in sorted(set(tables) - set(_ADDED_TABLES)):
        raise InputError(unknown("table", name, _ADDED_TABLES), field="add")
    paths = {name: os.fspath(value) for name, value in tables.items() if isinstance(value, str | os.PathLike)}
    parts: list[Resource | Offer | Fuel] = []
    for name in (name for name in tables if name not in paths):
        if not isinstance(tables[name], list | tuple):
            raise InputError(f"{tables[name]!r} is not the name of a file.", field=f"add.{name}")
        parts += tables[name]

    system, problems = case.system, Problems()
    source = _NamedFiles(folder, None, Reading(files=paths), problems)
    for name in sorted({"transitions", "sites"} & set(paths) if "resources" not in paths else ()):
        raise InputError("is for new resources, so add.resources is needed too.", field=f"add.{name}")
    with problems.gathering():
        if "resources" in paths:
            fleet = read_fleet(source, system.zones, list(system.named_profiles), list(system.every_fuel))
            parts += [*fleet.resources, *fleet.fuels]
        else:
            parts += filter(None, read_fuels(source, list(system.named_profiles)).values())
    problems.raise_any()
    with problems.gathering():
        offer_table, offers = read_offers(source, {"season": list(case.market.seasons)})
        sizes = dict.fromkeys(system.position, float("inf"))  # They may be resized, so `changed` checks these.
        sizes |= {part.name: part.capacity_mw for part in parts if isinstance(part, Resource)}
        for i, column, problem in offer_problems(list(offers.values()), sizes, list(case.market.seasons)):
            assert offer_table is not None
            offer_table.note([list(offers)[i]], column, problem)
        parts += offers.values()
    problems.raise_any()
    offering = {part.resource for part in parts if isinstance(part, Offer)}
    for part in parts:
        if isinstance(part, Resource) and part.status == "candidate" and part.name not in offering:
            notices.warning("%s is a candidate with no offer, so it enters at $0.", part.name)
    return parts
