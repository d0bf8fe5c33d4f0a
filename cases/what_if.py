"""A change to a case: its fleet, its load, its offers or its rules."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from adequacy import Fuel, InputError, Resource, System
from adequacy.interface import fuel_name, fuels_of, units_of
from adequacy.plumbing import number, unknown
from auction import Offer
from cases.case import Case
from cases.market import Market, as_names, bound_to, resources_named

BASE = "base"
_CHANGEABLE_RULES = [part.name for part in fields(Market) if part.name != "price_unit"]


@dataclass(frozen=True, kw_only=True)
class WhatIf:
    """Changes to a case, which are made in the order below.

    Parameters
    ----------
    retire : sequence of str
        Resources or classes, which leave with their offers. A class means its existing resources, if it has any.
    resize_mw : mapping of resource or class to MW
        Its members, as for `retire`, grow or shrink in proportion. So do their energy, own fuel and offered MW.
    offer_factor : mapping of resource or class to float
        Multiplies offer prices, those of the class's candidates too.
    add : sequence of Resource, Offer or Fuel
    load_factor : float
        Multiplies the base's calibrated load.
    add_load_mw : mapping of load zone to MW, or MW
        The same in every hour. A plain number is shared among the zones as their energy is.
    market : mapping
        Fields of `Market`, each of which takes the place of the base's.
    """

    retire: Sequence[str] = ()
    resize_mw: Mapping[str, float] = field(default_factory=dict)
    offer_factor: Mapping[str, float] = field(default_factory=dict)
    add: Sequence[Resource | Offer | Fuel] = ()
    load_factor: float = 1.0
    add_load_mw: Mapping[str, float] | float = field(default_factory=dict)
    market: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        given = self.add_load_mw
        is_by_zone = isinstance(given, Mapping)
        for name, value in (
            ("retire", as_names(self.retire, "retire")),
            ("resize_mw", _numbers(self.resize_mw, "resize_mw")),
            ("offer_factor", _numbers(self.offer_factor, "offer_factor")),
            ("add", tuple(self.add) if isinstance(self.add, list | tuple) else (self.add,)),
            ("load_factor", number(self.load_factor, None, "load_factor", 0.01, 100)),
            (
                "add_load_mw",
                _numbers(given, "add_load_mw", -1e9) if is_by_zone else number(given, None, "add_load_mw", -1e9),
            ),
        ):
            object.__setattr__(self, name, value)
        for part in self.add:
            if not isinstance(part, Resource | Offer | Fuel):
                raise InputError(f"{part!r} is not a resource, an offer or a fuel.", field="add")
        if not isinstance(self.market, Mapping):
            raise InputError(f"{self.market!r} is not a table, such as {{ price_floor = 7 }}.", field="market")
        object.__setattr__(self, "market", dict(self.market))
        if "price_unit" in self.market:
            raise InputError("is the unit of every offer, so a what-if cannot change it.", field="market.price_unit")
        for name in sorted(set(self.market) - set(_CHANGEABLE_RULES)):
            raise InputError(unknown("setting", name, _CHANGEABLE_RULES), field="market")


def _numbers(given: object, setting: str, low: float = 0.0) -> dict[str, float]:
    if not isinstance(given, Mapping):
        raise InputError(f"{given!r} is not a table of names and numbers, such as {{ battery = 2 }}.", field=setting)
    return {str(name): number(value, None, f"{setting}.{name}", low) for name, value in given.items()}


def changed(case: Case, what_if: WhatIf) -> Case:
    """Return `case` with the changes made. Its load is taken as it stands, so calibrate it first."""
    system = case.system
    gone = set(fleet_named(system, what_if.retire, "retire"))
    sizes = _size_factors(system, what_if.resize_mw, gone)
    prices = _price_factors(case, what_if.offer_factor)
    gone |= {name for name, factor in sizes.items() if factor == 0}

    kept = [unit for unit in system.resources if unit.name not in gone]
    units = [unit.scaled(sizes[unit.name]) if unit.name in sizes else unit for unit in kept]
    offers = [
        replace(offer.scaled(sizes.get(offer.resource, 1.0)), price=offer.price * prices.get(offer.resource, 1.0))
        for offer in case.offer_blocks
        if offer.resource not in gone
    ]
    new_units = [part for part in what_if.add if isinstance(part, Resource)]
    new_offers = [part for part in what_if.add if isinstance(part, Offer)]
    new_fuels = {part.name: part for part in what_if.add if isinstance(part, Fuel)}
    for name in sorted({unit.name for unit in new_units} & {unit.name for unit in kept}):
        raise InputError(f"the case already has a resource named {name!r}. Rename it, or retire the old one.", "add")

    burned = {fuel_name(fuel) for new in new_units for unit in units_of(new) for fuel in fuels_of(unit)}
    inherited = [fuel for fuel in _own_fuels(system, gone) if fuel.name in burned]
    fuels = [*({fuel.name: fuel for fuel in (*system.fuels, *inherited)} | new_fuels).values()]
    after = replace(_with_load(system, what_if), resources=[*units, *new_units], fuels=fuels)
    if not after.base_mw.any():
        raise InputError("leaves no existing resource, so there is no fleet to accredit. Keep or add some.", "retire")
    market = _with_rules(_without_the_retired(case.market, after), what_if.market)
    if market.cone_resource in gone and market.cone_resource not in after.position:
        problem = f"{market.cone_resource!r} is the market's cone_resource. Give this what-if another in its market."
        raise InputError(problem, "retire")
    offers = [*_without_replaced(offers, new_offers), *new_offers]
    return replace(case, system=after, offers=offers, market=market)


def fleet_named(system: System, names: Sequence[str], setting: str) -> list[str]:
    """The resources that `names` stand for. A class means its existing resources, if it has any."""
    found: dict[str, None] = {}
    for name in names:
        members = resources_named(system, [name], setting)
        found |= dict.fromkeys([unit for unit in members if system.resource(unit).status == "existing"] or members)
    return list(found)


def reprices_risk(market: Market, what_if: WhatIf) -> bool:
    """Whether a what-if sets VOLL anew, by name or through Net CONE, in a case with this `market`."""
    rules = what_if.market
    if rules.get("voll_per_mwh") is not None:
        return True
    if rules.get("curve", market.curve):  # Net CONE then moves the curve itself.
        return False
    return rules.get("net_cone") is not None or ("cone_resource" in rules and market.voll_per_mwh is None)


def _size_factors(system: System, resize_mw: Mapping[str, float], gone: set[str]) -> dict[str, float]:
    factors: dict[str, float] = {}
    for name, mw in resize_mw.items():
        members = [unit for unit in fleet_named(system, [name], "resize_mw") if unit not in gone]
        size_mw = sum(system.resource(unit).capacity_mw for unit in members)
        if not size_mw:
            raise InputError(f"{name!r} is retired or has 0 MW, so there is nothing to scale. Use add.", "resize_mw")
        for unit in (unit for unit in members if unit in factors):
            raise InputError(f"{unit!r} is resized twice, by its name and by its class.", "resize_mw")
        factors |= dict.fromkeys(members, mw / size_mw)
    return factors


def _price_factors(case: Case, offer_factor: Mapping[str, float]) -> dict[str, float]:
    factors: dict[str, float] = {}
    priced = {offer.resource for offer in case.offer_blocks if offer.price}
    for name, factor in offer_factor.items():
        members = resources_named(case.system, [name], "offer_factor")
        if not priced.intersection(members):
            raise InputError(f"{name!r} offers only at $0, which no factor changes. Use add.offers.", "offer_factor")
        for unit in (unit for unit in members if unit in factors):
            raise InputError(f"{unit!r} has two factors, by its name and by its class.", "offer_factor")
        factors |= dict.fromkeys(members, factor)
    return factors


def _own_fuels(system: System, names: set[str]) -> list[Fuel]:
    """The fuels that these resources alone burn."""
    units = (unit for name in sorted(names) for unit in units_of(system.resource(name)))
    return [fuel for unit in units for fuel in fuels_of(unit) if isinstance(fuel, Fuel)]


def _without_replaced(offers: Sequence[Offer], new_offers: Sequence[Offer]) -> list[Offer]:
    """A resource that makes new offers withdraws its old ones."""
    offering = {offer.resource for offer in new_offers}
    return [offer for offer in offers if offer.resource not in offering]


def _with_load(system: System, what_if: WhatIf) -> System:
    scale, loads = system.load_scale * what_if.load_factor, dict(system.zone_loads_mw)
    if isinstance(what_if.add_load_mw, Mapping):
        added_mw = what_if.add_load_mw
    else:
        total_mwh = float(np.sum(list(loads.values())))
        added_mw = {zone: what_if.add_load_mw * float(load.sum()) / total_mwh for zone, load in loads.items()}
    for zone, mw in added_mw.items():
        if zone not in loads:
            raise InputError(unknown("load zone", zone, loads), "add_load_mw")
        loads[zone] = loads[zone] + mw / scale
        if loads[zone].min() < 0:
            raise InputError(f"{mw:g} MW would make the load of {zone} negative in some hours.", "add_load_mw")
    return replace(system, load_mw=loads, load_scale=scale, load_shift_mw=system.load_shift_mw * what_if.load_factor)


def _without_the_retired(market: Market, after: System) -> Market:
    """Groups lose the members that have left, and a group that has none left goes."""
    left = {*after.position, *(unit.resource_class for unit in after.resources)}
    left |= {f"{unit.resource_class} (candidates)" for unit in after.resources if unit.status == "candidate"}
    groups = {
        name: replace(group, members=members)
        for name, group in market.groups.items()
        if (members := [member for member in group.members if member in left])
    }
    return replace(market, groups=groups, fuel_curves=[fuel for fuel in market.fuel_curves if bound_to(after, fuel)])


def _with_rules(market: Market, rules: Mapping[str, Any]) -> Market:
    """Without an administrative curve Net CONE and VOLL fix each other, so the one that is set displaces the other."""
    displaced: dict[str, Any] = {}
    if not rules.get("curve", market.curve):
        if rules.get("net_cone") is not None:
            displaced["voll_per_mwh"] = None
        elif rules.get("voll_per_mwh", market.voll_per_mwh) is not None:
            displaced["net_cone"] = None
    return replace(market, **displaced | dict(rules))
