"""Screen each design's auctions for market power, since accreditation changes who is large."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from adequacy import Estimate, InputError, System
from adequacy.interface import flatten
from adequacy.plumbing import progress
from auction import Auction, Screen, screen
from auction.interface import SYSTEM, as_offers, is_merit_order
from cases import Case
from mric.studies.basis import Basis, prepare
from mric.studies.buying import Purchases, buy_all, clear_designs
from mric.studies.designs import Designs, resolve
from mric.studies.doubts import Doubts
from mric.studies.options import Options
from mric.studies.worlds import World

_MONEY = ("gain", "consumer_cost")
_SIMULATED = ("hhi", "price", "offered_mw", "cleared_mw", "share", "rsi", "rsi3", "withheld_mw", "price_after", *_MONEY)
_Cell = tuple[tuple[object, ...], str]  # a row's labels, and a column


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScreenResults:
    """Each design's auctions, screened. MW and prices are in its own product, and money is for the season.

    Attributes
    ----------
    summary : DataFrame
        One row for each design, season and zone: `hhi`, `price`, `offered_mw`, `cleared_mw` and `pivotal_owners`.
    owners : DataFrame
        One row for each of those and each owner, with the columns of `auction.Screen.owners`.
    system : System
        At its calibration.
    """

    case: Case
    system: System
    summary: pd.DataFrame
    owners: pd.DataFrame
    notes: tuple[str, ...]


def screen_designs(case: Case, designs: Designs, options: Options, withholding: bool) -> ScreenResults:
    """The work of `mric.screen`, which describes the arguments."""
    chosen = resolve(designs, case.system)
    owners = {offer.resource: offer.owner for offer in case.offer_blocks if offer.owner}
    owners |= {unit.name: unit.owner for unit in case.system.resources if unit.owner and unit.owner.strip()}
    if not owners:
        problem = "no resource has one. Add an owner column to resources.csv, or set Resource.owner."
        raise InputError(problem, field="owner")
    bought = buy_all(prepare(case, chosen, options), options, optimum=False)
    screens = _screen_all(bought.purchases, owners, options, withholding)
    summary, by_owner = tabulate(screens)

    # Withholding is searched again in each world only where that is quick. An iterated design has no such worlds.
    auctions = [purchase.clearing.auction for own in bought.purchases.values() for purchase in own]
    is_quick = not case.market.zones and all(map(is_merit_order, auctions))

    def again(world: World, _basis: Basis) -> dict[_Cell, float]:
        _, cleared = clear_designs(bought.basis, options, world)
        purchases = {name: own for name, own in cleared.items() if name not in bought.iterations}
        return _cells(*tabulate(_screen_all(purchases, owners, options, withholding and is_quick)))

    doubts = Doubts.of(bought, [owners.get(name) for name in case.system.position])
    found = doubts.estimates(_cells(summary, by_owner), again)
    notes = (*bought.basis.notes, *bought.notes, *(note for own in screens.values() for note in own.notes))
    return ScreenResults(
        case=case,
        system=bought.demand.case.system,
        summary=_with_errors(summary, found),
        owners=_with_errors(by_owner, found),
        notes=tuple(dict.fromkeys(notes)),
    )


def _screen_all(
    bought: Purchases, owners: Mapping[str, str], options: Options, withholding: bool
) -> dict[tuple[str | None, str | None], Screen]:
    screens: dict[tuple[str | None, str | None], Screen] = {}
    for name, purchases in bought.items():
        for purchase in purchases:
            auction, season = purchase.clearing.auction, purchase.season
            offers = [replace(offer, owner=owners.get(offer.resource)) for offer in as_offers(auction.offers)]
            if not any(offer.owner for offer in offers):
                raise InputError("no resource that has an owner has anything to sell.", season.label(name))
            with progress.stage(f"Screening {season.label(name)}"):
                found = screen_auction(replace(auction, offers=offers), options, withholding)
            screens[name, season.name] = _for_a_share_of_the_year(found, season.share)
    return screens


def _cells(*tables: pd.DataFrame) -> dict[_Cell, float]:
    """Each simulated number in the tables."""
    return {
        (_labels(row), name): row[name]
        for table in tables
        for row in table.to_dict("records")
        for name in _SIMULATED
        if name in row
    }


def _labels(row: Mapping[Hashable, object]) -> tuple[object, ...]:
    return tuple(row.get(name) for name in ("design", "season", "zone", "owner"))


def _with_errors(table: pd.DataFrame, found: Mapping[_Cell, Estimate]) -> pd.DataFrame:
    rows: list[dict[str, object]] = []
    for row in table.to_dict("records"):
        rows.append({})
        for name, value in row.items():
            rows[-1] |= (
                flatten({str(name): found[_labels(row), str(name)]}) if name in _SIMULATED else {str(name): value}
            )
    return pd.DataFrame(rows)


def tabulate(screens: Mapping[tuple[str | None, str | None], Screen]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Screens by design and season as two tables, of places and of owners. A label that none has is left out."""
    places: list[dict[Hashable, object]] = []
    owners: list[dict[Hashable, object]] = []
    for (design, season), found in screens.items():
        for zone, own in {SYSTEM: found, **found.zones}.items():
            given = {"design": design, "season": season, "zone": zone}
            labels: dict[Hashable, object] = {key: label for key, label in given.items() if label is not None}
            figures = {name: getattr(own, name) for name in ("hhi", "price", "offered_mw", "cleared_mw")}
            places.append(labels | figures | {"pivotal_owners": int(own.owners.pivotal.sum())})
            owners += [{**labels, **row} for row in own.owners.to_dict("records")]
    return pd.DataFrame(places), pd.DataFrame(owners)


def screen_auction(auction: Auction, options: Options, withholding: bool) -> Screen:
    return screen(
        auction,
        withholding=withholding,
        solver=options.solver,
        time_limit_seconds=options.time_limit_seconds,
        progress=lambda done, total: progress.report(done / total),
    )


def _for_a_share_of_the_year(found: Screen, share: float) -> Screen:
    owners = found.owners.assign(**{name: found.owners[name] * share for name in _MONEY if name in found.owners})
    zones = {name: _for_a_share_of_the_year(zone, share) for name, zone in found.zones.items()}
    return replace(found, owners=owners, zones=zones)
