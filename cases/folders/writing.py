"""Write a case."""

from __future__ import annotations

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import MISSING, asdict, fields
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from adequacy import Resource, Site
from adequacy.interface import fuel_name, fuels_of, units_of
from auction import Offer
from cases.case import Case
from cases.errors import CaseError
from cases.folders.fleet import INTERFACE_NUMBERS, RESOURCE_NUMBERS, RESOURCE_TEXTS, TRANSITION_NUMBERS
from cases.folders.output import new_folder
from cases.folders.reading import TABLES, load_case
from cases.folders.settings import FORMAT
from cases.folders.sharing import FUEL_COLUMNS, SITE_COLUMNS
from cases.folders.sheets import write_csv
from cases.tables.grid import PACKED_SUFFIXES, SUFFIXES, WORKBOOKS

_SPREAD_POINT = re.compile(r"\[\n +([-+.\de]+),\n +([-+.\de]+),\n +\]")  # two numbers on four lines, inside a list


def write_case(case: Case, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write `case` as a folder of `case.toml` and CSV tables, which `load_case` reads back identical.

    With `overwrite`, tables in the folder that `case` lacks, or has in another format, move to `set-aside` there.
    """
    read_along = [name + suffix for name in TABLES for suffix in (*SUFFIXES, *PACKED_SUFFIXES)] + [
        f"case{suffix}" for suffix in WORKBOOKS
    ]
    with new_folder(folder, overwrite, in_the_way=read_along) as draft:
        (draft / "case.toml").write_text(_settings_text(case), "utf-8")
        for name, table in tables_of(case).items():
            write_csv(table, draft / f"{name}.csv")
        if load_case(draft) != case:
            raise CaseError(
                f"{folder}: this case would not read back the same. "
                "Check its names for spaces at the end, a leading # or _, or two that differ only in letter case."
            )


def _settings_text(case: Case) -> str:
    text = _SPREAD_POINT.sub(r"[\1, \2]", tomli_w.dumps(settings_of(case)))
    if case.market.net_cone is None or case.market.cone_resource is not None:
        return text
    advice = (
        "# Net CONE and the cap are per MW of the whole existing mix, so a MW that never runs would raise prices.\n"
        "# Better, name the resource that your Net CONE was worked out for, or perfect capacity:\n"
        '# cone_resource = "perfect"\n'
    )
    return text.replace("\n[market]\n", f"\n[market]\n{advice}", 1)


def without_blanks(values: Any) -> Any:
    """Drop None and empty tables and lists, which TOML cannot or need not say."""
    if isinstance(values, dict):
        kept = {name: without_blanks(value) for name, value in values.items()}
        return {name: value for name, value in kept.items() if value is not None and value not in ({}, [])}
    if isinstance(values, np.generic):
        return values.item()
    return list(values) if isinstance(values, tuple) else values


def settings_of(case: Case) -> dict[str, Any]:
    """The contents of `case.toml`, with every default written out."""
    system, simulation = case.system, case.simulation
    settings = {
        "format": FORMAT,
        "name": case.name,
        "load": {
            "levels": [asdict(level) for level in system.load_levels],
            "scale": system.load_scale if system.load_scale != 1 else None,
            "shift_mw": system.load_shift_mw or None,
            "scenarios": system.scenario_probabilities,
        },
        "adequacy": {
            "calibrate": case.calibrate,
            "capacity_scale": system.capacity_scale if system.capacity_scale != 1 else None,
            "dispatch": system.dispatch if system.dispatch != "forecast" else None,
            **{part.name: getattr(simulation, part.name) for part in fields(simulation) if part.compare},
            "criterion": asdict(case.criterion),
        },
        "accreditation": {"ucap": asdict(case.ucap), "elcc": asdict(case.elcc)},
        "market": asdict(case.market),
        "profiles": {name: asdict(rule) for name, rule in system.weather_profiles.items()},
    }
    return dict(without_blanks(settings))


def tables_of(case: Case) -> dict[str, pd.DataFrame]:
    """The tables that `case` needs."""
    system = case.system
    labels: dict[str, Any] = {}
    if system.scenarios is not None:
        labels["scenario"] = system.scenarios
    if system.timestamps is not None:
        labels["timestamp"] = np.asarray(system.timestamps).astype("M8[s]")
    order = dict.fromkeys(
        ("name", "kind", "class", "zone", "status", *RESOURCE_NUMBERS[:3], *RESOURCE_TEXTS, *RESOURCE_NUMBERS)
    )
    lines = [(x.from_zone, x.to_zone, *(getattr(x, name) for name in INTERFACE_NUMBERS)) for x in system.interfaces]
    units = [(unit, resource) for resource in system.resources for unit in units_of(resource)]
    moves = [(unit.name, *move) for unit, _ in units for move in unit.transitions]
    resources = pd.DataFrame([_resource_row(*pair) for pair in units], columns=list(order))
    sites = [(x.name, x.capacity_mw, x.import_mw) for x in system.resources if isinstance(x, Site)]
    profiles = {name: x for name, x in system.named_profiles.items() if name not in system.weather_profiles}
    tables = {
        "resources": resources.dropna(axis=1, how="all") if len(resources) else resources,
        "load": pd.DataFrame(labels | system.zone_loads_mw),
        "profiles": pd.DataFrame(labels | profiles if profiles else {}),
        "offers": offers_table(case.offer_blocks),
        "transitions": pd.DataFrame(moves, columns=["resource", *TRANSITION_NUMBERS]),
        "interfaces": pd.DataFrame(lines, columns=["from", "to", *INTERFACE_NUMBERS]),
        "sites": pd.DataFrame(sites, columns=list(SITE_COLUMNS)),
        "fuels": pd.DataFrame(list(map(asdict, system.every_fuel.values())), columns=list(FUEL_COLUMNS)),
        "weather": pd.DataFrame(labels | dict(system.weather) if len(system.weather) else {}),
    }
    return {name: table for name, table in tables.items() if len(table) or name == "resources"}


def offers_table(offers: Iterable[Offer]) -> pd.DataFrame:
    rows = [
        asdict(offer) | {"min_mw": offer.min_mw or None, "groups": ";".join(offer.groups) or None} for offer in offers
    ]
    return pd.DataFrame(rows).dropna(axis=1, how="all") if rows else pd.DataFrame(columns=["resource", "mw", "price"])


def _resource_row(unit: Resource, whole: Resource) -> dict[str, Any]:
    """The row of one machine. `whole` is its site, or else the machine itself."""

    def changed() -> Iterator[tuple[str, Any]]:
        for part in fields(unit):
            if part.default is MISSING or getattr(unit, part.name) != part.default:
                yield part.name, getattr(unit, part.name)

    return dict(changed()) | {
        "kind": unit.kind,
        "class": None if whole.resource_class == Site.kind and whole is not unit else whole.resource_class,
        "zone": whole.zone,
        "status": whole.status,
        "owner": whole.owner,
        "site": None if whole is unit else whole.name,
        "fuel": ";".join(map(fuel_name, fuels_of(unit))) or None,
    }


def fingerprint(case: Case) -> str:
    """A digest of everything in a case that can change a result."""
    settings: dict[str, Any] = settings_of(case) | {"name": ""}
    if case.simulation.weather_error:  # A default that came later must not change the digests in saved results.
        del settings["adequacy"]["weather_error"]
    digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode())
    for table in tables_of(case).values():
        for name in table:
            column = table[name].to_numpy()
            digest.update(
                str(name).encode()
                + (column.tobytes() if column.dtype.kind in "fM" else "\0".join(map(str, column)).encode())
            )
    return digest.hexdigest()
