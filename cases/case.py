"""A case: a system, its offers, and the rules of its market."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path
from typing import Literal, cast

import pandas as pd

from accreditation import ElccRule, UcapRule
from accreditation.interface import season_variants
from adequacy import Criterion, InputError, Simulation, System
from adequacy.plumbing import choice, number, unknown
from auction import Offer
from auction.interface import SYSTEM, PriceUnit, as_offers, dollars_per_mw_year


@dataclass(frozen=True, kw_only=True)
class CapacityZone:
    """Load zones that the market prices together, because their imports or their exports are limited."""

    kind: Literal["import", "export"]
    members: Sequence[str]

    def __post_init__(self) -> None:
        choice(self.kind, ("import", "export"), None, "kind")
        object.__setattr__(self, "members", (self.members,) if isinstance(self.members, str) else tuple(self.members))


@dataclass(frozen=True, kw_only=True)
class Market:
    """The rules that every design shares. Prices are per native MW, in `price_unit`.

    Parameters
    ----------
    net_cone, voll_per_mwh : float, optional
        Give one. VOLL is set so that the curve pays `net_cone` at the base case.
    price_cap : float, optional
        By default 1.6 × the price at the base case.
    demand : {"curve", "requirement"}
        Buy along the demand curve, or buy exactly the base case's capacity (Zhao et al., eqs 31-32).
    pricing : {"lift", "make-whole"}
        For lumpy offers.
    zones : mapping of name to CapacityZone
        They nest as their members do.
    seasons : mapping of name to months
    """

    price_unit: PriceUnit = "$/kW-month"
    net_cone: float | None = None
    voll_per_mwh: float | None = None
    price_cap: float | None = None
    demand: Literal["curve", "requirement"] = "curve"
    pricing: Literal["lift", "make-whole"] = "lift"
    zones: Mapping[str, CapacityZone] = field(default_factory=dict)
    seasons: Mapping[str, Sequence[int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        dollars_per_mw_year(self.price_unit)
        choice(self.demand, ("curve", "requirement"), "market", "demand")
        choice(self.pricing, ("lift", "make-whole"), "market", "pricing")
        for name in ("net_cone", "voll_per_mwh", "price_cap"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, number(getattr(self, name), "market", name, 1e-9))
        if self.net_cone is not None and self.voll_per_mwh is not None:
            raise InputError("give net_cone or voll_per_mwh, not both: each fixes the other.", "market")
        object.__setattr__(self, "zones", dict(self.zones))
        object.__setattr__(self, "seasons", {name: tuple(months) for name, months in self.seasons.items()})
        if SYSTEM in self.zones:
            raise InputError(f"{SYSTEM!r} names the whole market. Choose another name.", "market.zones")
        for (a, one), (b, other) in combinations(self.zones.items(), 2):
            x, y = set(one.members), set(other.members)
            if x & y and not (x < y or y < x):
                raise InputError(f"{a} and {b} overlap, but neither lies strictly inside the other.", "market.zones")

    @property
    def season_shares(self) -> dict[str, float]:
        """Each season's part of the year, by months."""
        return {name: len(months) / sum(map(len, self.seasons.values())) for name, months in self.seasons.items()}

    def innermost_zone(self, load_zones: set[str], besides: str | None = None) -> str:
        """The smallest capacity zone that holds all of `load_zones`."""
        holding = [name for name, zone in self.zones.items() if name != besides and load_zones <= set(zone.members)]
        return min(holding, key=lambda name: len(self.zones[name].members), default=SYSTEM)


@dataclass(frozen=True, kw_only=True, repr=False)
class Case:
    """Everything that a study needs.

    Parameters
    ----------
    offers : sequence of Offer, or DataFrame
        In native MW. A resource with no offer at all offers everything at $0.
    calibrate : {"none", "scale", "shift"}
        How load is moved to meet `criterion`.
    files : tuple of Path
        What `load_case` read. Results are never written over them.
    """

    system: System
    name: str = "Untitled case"
    offers: Sequence[Offer] | pd.DataFrame = ()
    market: Market = field(default_factory=Market)
    calibrate: Literal["none", "scale", "shift"] = "none"
    criterion: Criterion = field(default_factory=Criterion)
    simulation: Simulation = field(default_factory=Simulation)
    ucap: UcapRule = field(default_factory=UcapRule)
    elcc: ElccRule = field(default_factory=ElccRule)
    files: tuple[Path, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "offers", as_offers(self.offers))
        choice(self.calibrate, ("none", "scale", "shift"), None, "calibrate")
        season_variants(self.system, self.market.seasons)
        sizes = {unit.name: unit.capacity_mw for unit in self.system.resources}
        for i, column, problem in offer_problems(self.offer_blocks, sizes, list(self.market.seasons)):
            raise InputError(problem, f"offer {i + 1}", column)
        for name, zone in self.market.zones.items():
            for member in zone.members:
                if member not in self.system.zones:
                    raise InputError(unknown("load zone", member, self.system.zones), f"market.zones.{name}")
            if not 0 < len(set(zone.members)) < len(self.system.zones):
                raise InputError("needs some of the load zones as members, but not all.", f"market.zones.{name}")
        for unit in self.system.resources if self.market.zones else ():
            if unit.zone is None:
                raise InputError("is needed where the market has zones.", unit.name, "zone")

    def __repr__(self) -> str:
        return f"Case({self.name!r}, {self.system!r}, {len(self.offer_blocks)} offer blocks)"

    @property
    def offer_blocks(self) -> tuple[Offer, ...]:
        """`offers`, always as objects."""
        return cast("tuple[Offer, ...]", self.offers)

    def stack(self, season: str | None) -> list[Offer]:
        """One season's offers, each in its capacity zone, with the $0 offers of resources that made none."""
        offering = {offer.resource for offer in self.offer_blocks}
        silent = [
            Offer(resource=u.name, mw=u.capacity_mw, price=0) for u in self.system.resources if u.name not in offering
        ]
        zone = {unit.name: self.market.innermost_zone({str(unit.zone)}) for unit in self.system.resources}
        offers = [offer for offer in (*self.offer_blocks, *silent) if offer.season in (None, season)]
        return [replace(offer, zone=zone[offer.resource], season=None) for offer in offers]


def offer_problems(
    offers: Sequence[Offer], sizes: Mapping[str, float], seasons: list[str]
) -> Iterator[tuple[int, str, str]]:
    """Yield the position, column and cause of each offer that does not fit the case."""
    offered: dict[tuple[str, str | None], float] = defaultdict(float)
    for i, offer in enumerate(offers):
        if offer.resource not in sizes:
            yield i, "resource", unknown("resource", offer.resource, sizes)
        elif offer.season is not None and offer.season not in seasons:
            yield i, "season", unknown("season", offer.season, seasons) + " Seasons are declared in market.seasons."
        elif offer.zone or offer.groups:
            yield i, "zone", "in a case, an offer takes its zone from its resource, and has no groups."
        else:
            keys = [(offer.resource, season) for season in ([offer.season] if offer.season else seasons or [""])]
            for key in keys:
                offered[key] += offer.mw
            total, size = max(offered[key] for key in keys), sizes[offer.resource]
            if total > size * (1 + 1e-9) + 1e-6:
                yield (
                    i,
                    "mw",
                    (
                        f"{offer.resource!r} offers {total:.10g} MW up to here, more than its {size:.10g} MW. "
                        "Each row is one block, not a running total."
                    ),
                )
