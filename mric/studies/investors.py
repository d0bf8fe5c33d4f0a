"""The investors' rule: who enters and who leaves after an auction, and the case that the next auction then meets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from adequacy import InputError, Resource, System
from adequacy.plumbing import number
from auction import Offer
from cases import Case, Market
from cases.interface import bound_to, resources_named

_NOISE = 1e-5  # An award below this share of a resource is rounding, and counts as none.


@dataclass(frozen=True, kw_only=True)
class Investors:
    """The arguments of `mric.evolve` that say how load, entry and exit go."""

    load_growth: float = 0.01
    going_forward_share: float = 0.3
    years_to_exit: int = 2
    candidate_supply: float = 1.0

    def __post_init__(self) -> None:
        growth = number(self.load_growth, None, "load_growth", -1e9, 1e9)
        if not -0.5 < growth < 0.5:
            raise InputError(f"{growth:g} is not a yearly rate. Write 0.02 for 2% a year.", field="load_growth")
        if number(self.years_to_exit, None, "years_to_exit", 1, 1000) % 1:
            raise InputError(f"{self.years_to_exit:g} is not a whole number.", field="years_to_exit")
        for name, value in (
            ("load_growth", growth),
            ("going_forward_share", number(self.going_forward_share, None, "going_forward_share", 0, 1)),
            ("years_to_exit", int(self.years_to_exit)),
            ("candidate_supply", number(self.candidate_supply, None, "candidate_supply", 0, 100)),
        ):
            object.__setattr__(self, name, value)

    def load_factor(self, year: int) -> float:
        return float((1 + self.load_growth) ** (year - 1))


@dataclass(frozen=True)
class Plant:
    """A resource of some year's case. `origin` names the one in the first year's case that it is, or is built from.

    Attributes
    ----------
    offers : tuple of Offer
        Never empty, so that none is assumed.
    sunk_price_mw : float
        The part of its first offers that it no longer asks, in price × MW.
    """

    unit: Resource
    origin: str
    offers: tuple[Offer, ...]
    idle_years: int = 0
    sunk_price_mw: float = 0.0


@dataclass(frozen=True)
class Fleet:
    """One design's plants as they go into an auction, and what was `built` and `retired` after the one before.

    `sunk_price_mw` counts every plant built so far, retired or not.
    """

    plants: tuple[Plant, ...]
    built: tuple[Plant, ...] = ()
    retired: tuple[Plant, ...] = ()
    sunk_price_mw: float = 0.0

    @classmethod
    def of(cls, case: Case) -> Fleet:
        offers: dict[str, list[Offer]] = {}
        for offer in case.offer_blocks:
            offers.setdefault(offer.resource, []).append(offer)
        return cls(
            tuple(
                Plant(
                    unit,
                    unit.name,
                    tuple(offers.get(unit.name, [Offer(resource=unit.name, mw=unit.capacity_mw, price=0)])),
                )
                for unit in case.system.resources
            )
        )

    def after(self, year: int, cleared_mw: Mapping[str, float], rule: Investors, market: Market) -> Fleet:
        """The fleet that follows an auction. `cleared_mw` is each resource's native MW in its best season."""
        staying, built, retired = [], [], []
        taken = {name for plant in self.plants for name in (plant.unit.name, plant.unit.resource_class)}
        for plant in self.plants:
            unit = plant.unit
            has_cleared = cleared_mw[unit.name] > _NOISE * unit.capacity_mw
            if unit.status == "candidate":
                staying.append(_resized(plant, rule.candidate_supply) if year == 1 else plant)
                if has_cleared:
                    name = _unused(f"{unit.name}, year {year}", taken)
                    built.append(_built(plant, name, cleared_mw[unit.name], rule, market))
            elif has_cleared or plant.idle_years + 1 < rule.years_to_exit:
                staying.append(replace(plant, idle_years=0 if has_cleared else plant.idle_years + 1))
            else:
                retired.append(plant)
                if unit.name == self._cone_resource(market):  # It is still what prices are stated for.
                    staying.append(_resized(replace(plant, unit=replace(unit, status="candidate")), 0))
        if market.groups:  # They will list their members by name, and no such name may also be a class's.
            classes = {plant.unit.resource_class for plant in self.plants}
            staying = [_renamed(p, _unused(p.unit.name, taken)) if p.unit.name in classes else p for p in staying]
        sunk_price_mw = self.sunk_price_mw + sum(plant.sunk_price_mw for plant in built)
        return Fleet((*staying, *built), tuple(built), tuple(retired), sunk_price_mw)

    def case(self, first: Case, load_factor: float) -> Case:
        """`first` with these plants and more load, to be accredited where their mix meets the criterion."""
        if not any(plant.unit.status == "existing" and plant.unit.capacity_mw for plant in self.plants):
            raise InputError("every existing resource has retired, so there is no mix to accredit.")
        system = replace(
            first.system,
            resources=[plant.unit for plant in self.plants],
            load_scale=first.system.load_scale * load_factor,
            load_shift_mw=first.system.load_shift_mw * load_factor,
            capacity_scale=1.0,
        )
        offers = [offer for plant in self.plants for offer in plant.offers]
        return replace(first, system=system, offers=offers, market=self._market(first, system), calibrate="capacity")

    def _market(self, first: Case, system: System) -> Market:
        """The same rules. A plant is in the groups of the candidate that it was built from."""
        groups = {}
        for name, group in first.market.groups.items():
            origins = set(resources_named(first.system, group.members, name))
            if members := [plant.unit.name for plant in self.plants if plant.origin in origins]:
                groups[name] = replace(group, members=members)
        fuel_curves = [fuel for fuel in first.market.fuel_curves if bound_to(system, fuel)]
        cone_resource = self._cone_resource(first.market)
        return replace(first.market, groups=groups, fuel_curves=fuel_curves, cone_resource=cone_resource)

    def _cone_resource(self, market: Market) -> str | None:
        """What the market's cone resource is now called."""
        names = (plant.unit.name for plant in self.plants if plant.origin == market.cone_resource)
        return next(names, market.cone_resource)


def _renamed(plant: Plant, name: str) -> Plant:
    offers = tuple(replace(offer, resource=name) for offer in plant.offers)
    return replace(plant, unit=replace(plant.unit, name=name), offers=offers)


def _resized(plant: Plant, factor: float) -> Plant:
    """`factor` times as much, at the same prices. At 0 it keeps its size, so that it has an MRI, and offers nothing."""
    offers = tuple(replace(offer, mw=offer.mw * factor, min_mw=offer.min_mw * factor) for offer in plant.offers)
    return replace(plant, unit=plant.unit.scaled(factor or 1), offers=offers)


def _built(candidate: Plant, name: str, mw: float, rule: Investors, market: Market) -> Plant:
    """What cleared of a candidate, as an existing resource that offers the going-forward share of the same blocks."""
    unit = replace(candidate.unit.scaled(mw / candidate.unit.capacity_mw).renamed(name), status="existing")
    shares: Mapping[str | None, float] = {**market.season_shares} or {None: 1.0}  # type: ignore[dict-item]
    offers, sunk_price_mw = [], 0.0
    for season, share in shares.items():
        for offer in _cheapest([offer for offer in candidate.offers if offer.season in (None, season)], mw):
            offers.append(replace(offer, resource=name, season=season, price=offer.price * rule.going_forward_share))
            sunk_price_mw += share * offer.mw * offer.price * (1 - rule.going_forward_share)
    return Plant(unit, candidate.origin, tuple(offers), sunk_price_mw=sunk_price_mw)


def _cheapest(offers: Sequence[Offer], mw: float) -> list[Offer]:
    """The first `mw` of a stack."""
    blocks, left_mw = [], mw
    for offer in sorted(offers, key=lambda offer: (offer.price, -offer.min_mw)):
        own_mw = min(offer.mw, left_mw)
        if own_mw > 1e-9 * mw:
            blocks.append(replace(offer, mw=own_mw, min_mw=min(offer.min_mw, own_mw)))
        left_mw -= own_mw
    return blocks


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "'"
    return name
