"""`reopen.json`: what it takes, besides `study.json` and the tables, to open a saved study as it was.

It holds each table's index and kinds of column, each period's single numbers, the level curve, and each auction.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

import pandas as pd

from accreditation import Accreditation
from adequacy import Estimate
from auction import Auction, Clearing, DemandCurve, Group, Offer, Zone
from auction.interface import as_offers, restore_clearing
from mric.reporting.study_tables import OF_ACCREDITATION, OF_STUDY, periods
from mric.studies.results import StudyResults

FILE = "reopen.json"
Json = Mapping[str, Any]
_TEXTS = ("notes", "negligible_seasons")


def record(study: StudyResults, level: pd.DataFrame | None) -> dict[str, Any]:
    """Return the contents of the file."""
    frames = {name: getattr(study, attribute) for name, attribute in OF_STUDY.items()}
    for name, attribute in OF_ACCREDITATION.items():
        frames[name] = max((getattr(found, attribute) for found in periods(study).values()), key=len)
    return {
        "tables": {name: _layout(table) for name, table in frames.items()},
        "periods": {period: _single_values(found) for period, found in periods(study).items()},
        "level_curve": None if level is None else {"columns": level.to_dict("list"), "attrs": level.attrs},
        "clearings": {name: _of_clearing(clearing) for name, clearing in study.clearings.items()},
    }


def identity(study_json: Json) -> str:
    """What ties the file to one `study.json`."""
    return hashlib.sha256(json.dumps(study_json["designs"]).encode()).hexdigest()


def level_curve(saved: Json | None) -> pd.DataFrame | None:
    if saved is None:
        return None
    table = pd.DataFrame(saved["columns"])
    table.attrs.update(saved["attrs"])
    return table


def single_values(saved: Json) -> dict[str, Any]:
    """The fields of one period's accreditation that are not tables."""
    estimates = {name: Estimate(**parts) for name, parts in saved["estimates"].items()}
    calibrated = {name: Estimate(**parts) for name, parts in saved["calibrated"].items()}
    texts = {name: tuple(saved[name]) for name in _TEXTS}
    return estimates | dict(saved["numbers"]) | texts | {"calibrated": calibrated}


def clearing(saved: Json) -> Clearing:
    """Rebuild one design's auction and its result, without solving."""
    rules, columns = dict(saved["auction"]), saved["offers"]
    rules["offers"] = [Offer(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)]
    rules["demand"] = _curve(rules["demand"])
    for section, kind in (("zones", Zone), ("groups", Group)):
        rules[section] = {
            name: kind(**part | {"curve": _curve(part["curve"])}) for name, part in rules[section].items()
        }
    return restore_clearing(Auction(**rules), **saved["result"])


def _layout(table: pd.DataFrame) -> dict[str, Any]:
    index = [name for name in table.index.names if name]
    flat = table.reset_index() if index else table
    return {
        "rows": len(table),
        "index": index,
        "columns": {name: _kind(column) for name, column in flat.items()},
    }


def _kind(column: pd.Series[Any]) -> str:
    return str(column.dtype) if column.dtype.kind in "bifM" else "text"


def _single_values(found: Accreditation) -> dict[str, Any]:
    values = {part.name: getattr(found, part.name) for part in fields(found)}
    return {
        "estimates": {name: asdict(value) for name, value in values.items() if isinstance(value, Estimate)},
        "numbers": {name: value for name, value in values.items() if isinstance(value, int | float)},
        "calibrated": {name: asdict(value) for name, value in found.calibrated.items()},
        **{name: values[name] for name in _TEXTS},
    }


def _of_clearing(result: Clearing) -> dict[str, Any]:
    auction, offers = result.auction, as_offers(result.auction.offers)
    rules = {part.name: getattr(auction, part.name) for part in fields(auction) if part.name != "offers"}
    rules["demand"] = auction.demand and asdict(auction.demand)
    rules["zones"] = {name: asdict(zone) for name, zone in auction.zones.items()}
    rules["groups"] = {name: asdict(group) for name, group in auction.groups.items()}
    return {
        "auction": rules,
        "offers": {part.name: [getattr(offer, part.name) for offer in offers] for part in fields(Offer)},
        "result": {
            "prices": result.prices,
            "block_mw": result.blocks.cleared_mw.tolist(),
            "block_prices": result.blocks.price.tolist(),
            "reasons": result.blocks.reason.tolist(),
            "gap": result.gap,
        },
    }


def _curve(saved: Json | None) -> DemandCurve | None:
    return None if saved is None else DemandCurve(**saved)
