"""Screen each design's auctions for market power, since accreditation changes who is large."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace

import pandas as pd

from adequacy import InputError, System
from adequacy.plumbing import progress
from auction import Auction, Screen, screen
from auction.interface import SYSTEM, as_offers
from cases import Case
from mric.studies.basis import prepare
from mric.studies.buying import buy_all
from mric.studies.designs import Designs, resolve
from mric.studies.options import Options

_MONEY = ("gain", "consumer_cost")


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
    screens: dict[tuple[str | None, str | None], Screen] = {}
    notes = [*bought.basis.notes, *bought.notes]
    for name, purchases in bought.purchases.items():
        for purchase in purchases:
            auction, season = purchase.clearing.auction, purchase.season
            offers = [replace(offer, owner=owners.get(offer.resource)) for offer in as_offers(auction.offers)]
            if not any(offer.owner for offer in offers):
                raise InputError("no resource that has an owner has anything to sell.", season.label(name))
            with progress.stage(f"Screening {season.label(name)}"):
                found = screen_auction(replace(auction, offers=offers), options, withholding)
            screens[name, season.name] = _for_a_share_of_the_year(found, season.share)
            notes += found.notes
    summary, by_owner = tabulate(screens)
    return ScreenResults(
        case=case, system=bought.demand.case.system, summary=summary, owners=by_owner, notes=tuple(dict.fromkeys(notes))
    )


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
