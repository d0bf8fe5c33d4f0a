"""What an auction is made of."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any, Literal, cast

import pandas as pd

from auction.curves import DemandCurve
from auction.errors import AuctionError, amount
from auction.rules import PRICING_RULES, Pricing
from auction.units import PriceUnit, dollars_per_mw_year

SYSTEM = "system"


@dataclass(frozen=True, kw_only=True)
class Offer:
    """One block of a resource's offer stack. A resource's blocks clear cheapest first.

    Parameters
    ----------
    mw, price : float
        The block's own size, not a running total, and its price in the auction's unit.
    min_mw : float
        The block clears 0 or at least this. Equal to `mw`, it is all or nothing.
    zone : str, optional
    groups : sequence of str
    season : str, optional
        In a case with seasons, the one that the block is for. By default, each.
    owner : str, optional
        Who sells the resource. It matters only to screens for market power.
    """

    resource: str
    mw: float
    price: float
    min_mw: float = 0.0
    zone: str | None = None
    groups: Sequence[str] = ()
    season: str | None = None
    owner: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.resource, str) or not self.resource.strip():
            raise AuctionError(f"{self.resource!r} is not a name.", field="resource")
        if self.owner is not None and (not isinstance(self.owner, str) or not self.owner.strip()):
            raise AuctionError(f"{self.owner!r} is not a name.", self.resource, "owner")
        for name in ("mw", "price", "min_mw"):
            object.__setattr__(self, name, amount(getattr(self, name), self.resource, name))
        if self.min_mw > self.mw:
            raise AuctionError(f"{self.min_mw:g} is above the block's {self.mw:g} MW.", self.resource, "min_mw")
        groups = self.groups.split(";") if isinstance(self.groups, str) else self.groups
        object.__setattr__(self, "groups", tuple(sorted({name.strip() for name in groups} - {""})))
        object.__setattr__(self, "zone", None if self.zone == SYSTEM else self.zone)

    def scaled(self, factor: float) -> Offer:
        """Restate the block in a product of which one native MW is `factor` MW. Its cost is unchanged."""
        numbers = {"mw": self.mw * factor, "min_mw": self.min_mw * factor, "price": self.price / factor}
        if not all(0 <= number < 1e9 for number in numbers.values()):
            return replace(self, **numbers)  # type: ignore[arg-type]
        block = object.__new__(type(self))  # A study restates thousands, and these need no second check.
        vars(block).update(vars(self), **{name: float(number) for name, number in numbers.items()})
        return block


@dataclass(frozen=True, kw_only=True)
class Zone:
    """A capacity zone.

    Parameters
    ----------
    parent : str
        The zone that contains it.
    rule : {"adder", "local"}
        An adder zone (ISO-NE) pays its parent's price plus its curve. A local zone (PJM, NYISO) pays the greater
        of its parent's price and its curve.
    curve : DemandCurve, optional
    import_limit_mw : float
        For a local zone: imports that count along its curve.
    limit_mw : float, optional
        The most that may clear there.
    """

    parent: str = SYSTEM
    rule: Literal["adder", "local"] = "adder"
    curve: DemandCurve | None = None
    import_limit_mw: float = 0.0
    limit_mw: float | None = None

    def __post_init__(self) -> None:
        if self.rule not in ("adder", "local"):
            raise AuctionError(f"unknown rule {self.rule!r}. Choose adder or local.", field="rule")
        if amount(self.import_limit_mw, None, "import_limit_mw") and self.rule == "adder":
            raise AuctionError('only a zone with rule = "local" has one.', field="import_limit_mw")
        _settle_curve(self, self.rule == "adder")


@dataclass(frozen=True, kw_only=True)
class Group:
    """Offers, in any zones, that share an adder `curve` or a hard `limit_mw`: a gas pipeline, or an external tie."""

    curve: DemandCurve | None = None
    limit_mw: float | None = None

    def __post_init__(self) -> None:
        _settle_curve(self, True)


@dataclass(frozen=True, kw_only=True, repr=False)
class Auction:
    """Offers, and the demand that they meet.

    Parameters
    ----------
    offers : sequence of Offer, or DataFrame with its fields as columns
    demand : DemandCurve, optional
        The system's curve.
    requirement_mw : float, optional
        In place of a curve, buy this much at any price up to the cap (Zhao et al., eqs 31-32).
    zones, groups : mapping of name to Zone or Group
    price_unit : {"$/kW-month", "$/kW-year", "$/MW-day", "$/MW-year"}
    price_cap : float, optional
        No price is higher, and no dearer offer clears.
    pricing : {"lift", "make-whole", "partial"}
        When the curve does not want all of a lumpy offer: raise the price to it, pay it the difference aside, or
        clear a part and pay the price on the rest of its minimum.
    price_floor : float, optional
        No price is lower, and every offer up to it clears unless a `limit_mw` stops it.
    """

    offers: Sequence[Offer] | pd.DataFrame
    demand: DemandCurve | None = None
    requirement_mw: float | None = None
    zones: Mapping[str, Zone] = field(default_factory=dict)
    groups: Mapping[str, Group] = field(default_factory=dict)
    price_unit: PriceUnit = "$/kW-month"
    price_cap: float | None = None
    pricing: Pricing = "lift"
    price_floor: float | None = None

    def __post_init__(self) -> None:
        for name, value in (
            ("offers", as_offers(self.offers)),
            ("zones", dict(self.zones)),
            ("groups", dict(self.groups)),
        ):
            object.__setattr__(self, name, value)
        dollars_per_mw_year(self.price_unit)
        if self.pricing not in PRICING_RULES:
            raise AuctionError(_unknown("rule", self.pricing, PRICING_RULES), field="pricing")
        for name in ("price_cap", "price_floor", "requirement_mw"):
            if getattr(self, name) is not None:
                amount(getattr(self, name), None, name)
        if self.price_floor is not None and self.price_cap is not None and self.price_floor > self.price_cap:
            problem = f"{self.price_floor:g} is above the price_cap of {self.price_cap:g}. Lower it, or raise the cap."
            raise AuctionError(problem, field="price_floor")
        if self.demand is not None:
            if self.requirement_mw is not None:
                raise AuctionError("give a system curve or a requirement, not both.", field="requirement_mw")
            object.__setattr__(self, "demand", _as(self.demand, False))
        self._check_zones()
        self._check_offers()

    @property
    def curves(self) -> dict[str, DemandCurve]:
        """Every curve by name. The system's is vertical at a capped requirement, and follows the floor without end."""
        system = self.demand
        if self.requirement_mw is not None and self.price_cap is not None:
            system = DemandCurve(mw=[self.requirement_mw], price=[self.price_cap])
        if self.price_floor:
            system = (system or DemandCurve(mw=[math.inf], price=[0])).clipped(floor=self.price_floor)
        parts: dict[str, Zone | Group] = {**self.zones, **self.groups}
        named = {SYSTEM: system} | {name: part.curve for name, part in parts.items()}
        return {
            name: curve if curve.adder or self.price_cap is None else curve.clipped(cap=self.price_cap)
            for name, curve in named.items()
            if curve is not None
        }

    def __repr__(self) -> str:
        return (
            f"Auction({len(self._offers):,} blocks, {len(self.zones)} zone(s), "
            f"{len(self.groups)} group(s), {self.price_unit})"
        )

    @property
    def _offers(self) -> tuple[Offer, ...]:
        return cast("tuple[Offer, ...]", self.offers)

    def _ancestry(self, zone: str) -> list[str]:
        """A zone and each zone that contains it, ending with the system."""
        chain = [zone]
        while chain[-1] != SYSTEM:
            chain.append(self.zones[chain[-1]].parent)
            if chain[-1] in chain[:-1]:
                raise AuctionError(
                    f"zone {chain[-1]!r} is its own ancestor: {' in '.join(chain)}.", f"zones.{zone}", "parent"
                )
        return chain

    def _check_zones(self) -> None:
        for name in sorted({SYSTEM} & {*self.zones, *self.groups} | set(self.zones) & set(self.groups)):
            raise AuctionError(f"the name {name!r} is taken. The system, each zone and each group need their own.")
        for name, zone in self.zones.items():
            if zone.parent != SYSTEM and zone.parent not in self.zones:
                raise AuctionError(_unknown("zone", zone.parent, [SYSTEM, *self.zones]), f"zones.{name}", "parent")
        for name in self.zones:
            self._ancestry(name)

    def _check_offers(self) -> None:
        first: dict[str, Offer] = {}
        owners: dict[str, str] = {}
        for i, offer in enumerate(self._offers):
            if offer.zone is not None and offer.zone not in self.zones:
                raise AuctionError(_unknown("zone", offer.zone, [SYSTEM, *self.zones]), f"offer {i + 1}", "zone")
            for group in offer.groups:
                if group not in self.groups:
                    raise AuctionError(_unknown("group", group, self.groups), f"offer {i + 1}", "groups")
            for name in ("zone", "groups"):
                if getattr(first.setdefault(offer.resource, offer), name) != getattr(offer, name):
                    problem = (
                        f"differs from an earlier block of {offer.resource!r}. Offer each part under its own name."
                    )
                    raise AuctionError(problem, f"offer {i + 1}", name)
            if offer.owner is not None and owners.setdefault(offer.resource, offer.owner) != offer.owner:
                problem = f"an earlier block of {offer.resource!r} is owned by {owners[offer.resource]!r}."
                raise AuctionError(f"{problem} Offer each owner's share under its own name.", f"offer {i + 1}", "owner")
        if len({offer.season for offer in self._offers} - {None}) > 1:
            raise AuctionError("the offers are for different seasons. Clear each season on its own.", field="season")


def as_offers(offers: Iterable[Offer] | pd.DataFrame) -> tuple[Offer, ...]:
    """Accept offers as objects, or as the rows of a table."""
    if not isinstance(offers, pd.DataFrame):
        given = tuple(offers)
        for offer in given:
            if not isinstance(offer, Offer):
                raise AuctionError(f"{offer!r} is not an Offer.", field="offers")
        return given
    required = {part.name: part.default is MISSING for part in fields(Offer)}
    for column in offers.columns:
        if column not in required:
            raise AuctionError(_unknown("column", column, required), field="offers")
    for column in required:
        if required[column] and column not in offers:
            raise AuctionError(f"the column {column!r} is missing.", field="offers")
    rows = cast("list[dict[str, Any]]", offers.astype(object).where(offers.notna(), None).to_dict("records"))
    return tuple(Offer(**{k: v for k, v in row.items() if v is not None or required[k]}) for row in rows)


def _unknown(what: str, name: str, known: Iterable[str]) -> str:
    return f"unknown {what} {name!r}. " + (f"Choose from {', '.join(known)}." if known else "None is declared.")


def _as(curve: DemandCurve, adder: bool) -> DemandCurve:
    if not adder and curve.price[-1] < 0:
        raise AuctionError(
            f"{curve.price[-1]:g} is negative, which only an adder may be.", f"point {len(curve.price)}", "price"
        )
    return replace(curve, adder=adder)


def _settle_curve(part: Zone | Group, adder: bool) -> None:
    if part.curve is not None:
        object.__setattr__(part, "curve", _as(part.curve, adder))
    if part.limit_mw is not None:
        amount(part.limit_mw, None, "limit_mw", infinite=True)
