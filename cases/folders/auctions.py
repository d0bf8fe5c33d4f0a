"""Read and write an auction that stands alone."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path

import pandas as pd
import tomli_w

from adequacy.plumbing import unknown
from auction import Auction, AuctionError, DemandCurve, Group, Offer, Zone
from auction.interface import SYSTEM, as_offers
from cases.errors import CaseError, Problems
from cases.folders.fleet import read_offers
from cases.folders.output import new_folder
from cases.folders.settings import FORMAT, AuctionSettings, read_toml, validated
from cases.folders.sheets import write_csv
from cases.folders.source import Source, spelled
from cases.folders.writing import offers_table, without_blanks

_SCALARS = ("price_unit", "price_cap", "price_floor", "pricing", "requirement_mw")


def load_auction(folder: str | os.PathLike[str]) -> Auction:
    """Read a folder of `auction.toml`, `offers.csv` and `demand.csv`."""
    folder, problems = Path(folder), Problems()
    settings = validated(AuctionSettings, read_toml(folder / "auction.toml"), "auction.toml", ("offers", "demand"))
    source, curves, table = Source(folder, None, settings, problems), {}, None
    offers: dict[int, Offer] = {}
    with problems.gathering():
        table, offers = read_offers(
            source, {"zone": [SYSTEM, *settings.zones], "groups": list(settings.groups), "owner": ()}, required=True
        )
    with problems.gathering():
        curves = _read_curves(source, settings, {group for offer in offers.values() for group in offer.groups})
    zones, groups = {}, {}
    for name, zone in settings.zones.items():
        with problems.gathering(f"auction.toml, zones.{name}"):
            zones[name] = Zone(curve=curves.get(name), **zone.given)
    for name, group in settings.groups.items():
        with problems.gathering(f"auction.toml, groups.{name}"):
            groups[name] = Group(curve=curves.get(name), **group.given)
    groups |= {
        name: Group(curve=curve)
        for name, curve in curves.items()
        if name not in (SYSTEM, *settings.zones, *settings.groups)
    }
    problems.raise_any()
    if not curves and settings.requirement_mw is None:
        raise CaseError("the demand table has no points. Give a curve, or set requirement_mw in auction.toml.")
    scalars = {name: value for name, value in settings.given.items() if name in _SCALARS}
    try:
        return Auction(offers=list(offers.values()), demand=curves.get(SYSTEM), zones=zones, groups=groups, **scalars)
    except AuctionError as error:
        if table and (offer := re.fullmatch(r"offer (\d+)", error.subject or "")):
            raise CaseError(f"{table.at(int(offer[1]) - 1)}, {error.field}: {error.problem}") from None
        raise CaseError(f"auction.toml, {error}") from None


def _read_curves(source: Source, settings: AuctionSettings, joined: set[str]) -> dict[str, DemandCurve]:
    columns = ("curve", "mw", "price")
    names: Collection[str] = [SYSTEM, *settings.zones, *settings.groups, *sorted(joined)]
    table = source.table("demand", columns, columns, required=settings.requirement_mw is None)
    if table is None:
        return {}
    points: dict[str, list[tuple[int, float, float]]] = {}
    for i, row in table.records(columns[:1], columns[1:], columns, settings.decimal):
        name = spelled(row["curve"], names)
        absolute = name == SYSTEM or (name in settings.zones and settings.zones[name].rule == "local")
        if name not in names:
            table.note([i], "curve", f"{unknown('zone or group', name, names)} Declare it in auction.toml.")
        elif absolute and row["price"] < 0:
            table.note([i], "price", f"{row['price']:g} is negative, which only an adder may be.")
        else:
            points.setdefault(name, []).append((i, row["mw"], row["price"]))
    curves = {}
    for name, own in points.items():
        rows, mw, price = zip(*own, strict=True)
        try:
            curves[name] = DemandCurve(mw=mw, price=price)
        except AuctionError as error:
            table.note([rows[int(str(error.subject).split()[-1]) - 1]], str(error.field), error.problem)
    return curves


def write_auction(auction: Auction, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write `auction` as a folder that `load_auction` and `mric clear` read."""
    _check_names(auction)
    settings = {"format": FORMAT} | without_blanks({name: getattr(auction, name) for name in _SCALARS})
    for section, parts, keys in (
        ("zones", auction.zones, ("parent", "rule", "import_limit_mw", "limit_mw")),
        ("groups", auction.groups, ("limit_mw",)),
    ):
        if parts:
            settings[section] = {
                name: without_blanks({key: getattr(part, key) for key in keys}) for name, part in parts.items()
            }
    curves = {SYSTEM: auction.demand} | {
        name: part.curve for parts in (auction.zones, auction.groups) for name, part in parts.items()
    }
    points = [
        (name, *point) for name, curve in curves.items() if curve for point in zip(curve.mw, curve.price, strict=True)
    ]
    if not points and auction.requirement_mw is None:
        points = [(SYSTEM, 0.0, 0.0)]  # An empty table would be taken for a mistake.
    with new_folder(Path(folder), overwrite) as draft:
        (draft / "auction.toml").write_text(tomli_w.dumps(settings), "utf-8")
        write_csv(offers_table(as_offers(auction.offers)).drop(columns="season", errors="ignore"), draft / "offers.csv")
        write_csv(pd.DataFrame(points, columns=["curve", "mw", "price"]), draft / "demand.csv")


def _check_names(auction: Auction) -> None:
    """Refuse a name that would be read back as another, or not at all."""
    offers = as_offers(auction.offers)
    names = {
        "resource": [offer.resource for offer in offers],
        "owner": [offer.owner for offer in offers if offer.owner is not None],
        "zone": list(auction.zones),
        "group": list(auction.groups),
    }
    for kind, own in names.items():
        for name in dict.fromkeys(own):
            if problem := _unwritable(name, kind):
                raise CaseError(f"The {kind} {name!r} cannot be written to a table, because {problem}. Rename it.")


def _unwritable(name: object, kind: str) -> str | None:
    if not isinstance(name, str) or not name.strip():
        return "it is not a name"
    if name != name.rstrip() or (kind != "resource" and name != name.lstrip()):
        return "spaces around a name are dropped when it is read"
    if any(unicodedata.category(letter) in ("Cc", "Cs") and letter not in "\t\n" for letter in name):
        return "it holds a control character"
    if name != unicodedata.normalize("NFC", name):
        return "its accents are separate characters, which are joined when it is read"
    if kind == "group" and ";" in name:
        return "a semicolon separates an offer's groups"
    return None
