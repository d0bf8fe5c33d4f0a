"""The rules of a case's market."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, Literal, TypeVar

from adequacy import InputError, System
from adequacy.interface import fuel_name, fuels_of, units_of
from adequacy.plumbing import choice, number, unknown
from auction.interface import PRICING_RULES, SYSTEM, PriceUnit, Pricing, dollars_per_mw_year

CAP_MULTIPLE = 1.6  # The default cap is this many times the price at the base case.
PERFECT = "perfect"


@dataclass(frozen=True, kw_only=True)
class CapacityZone:
    """Load zones that the market prices together, because their imports or their exports are limited."""

    kind: Literal["import", "export"]
    members: Sequence[str]

    def __post_init__(self) -> None:
        choice(self.kind, ("import", "export"), None, "kind")
        object.__setattr__(self, "members", as_names(self.members, "members"))


@dataclass(frozen=True, kw_only=True)
class CapacityGroup:
    """Resources or classes that may together sell at most `limit_mw` native MW. A class includes its candidates."""

    members: Sequence[str]
    limit_mw: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "members", as_names(self.members, "members"))
        object.__setattr__(self, "limit_mw", number(self.limit_mw, None, "limit_mw"))
        if not self.members:
            raise InputError("name at least one resource or class.", field="members")


@dataclass(frozen=True, kw_only=True)
class Market:
    """The rules that every design shares. Prices are per native MW, in `price_unit`.

    Parameters
    ----------
    net_cone, voll_per_mwh : float, optional
        Give one. VOLL is set so that one more MW is worth `net_cone` at the base case. With a `curve`, both may be
        given: Net CONE then sets the curve, and VOLL judges what it buys.
    cone_resource : str, optional
        A resource, or `perfect`. Net CONE, the cap and the floor are per native MW of it. By default they are per
        native MW of the base mix, and so depend on how much of that mix is of little use.
    price_cap : float, optional
        One for all seasons. By default 1.6 × the highest season's price at the base case, or the top of a `curve`.
    price_floor : float, optional
        Every offer up to it clears, and no price is lower.
    demand : {"curve", "requirement"}
        Buy along the demand curve, or buy exactly the base case's capacity (Zhao et al., eqs 31-32).
    curve : sequence of (fraction, multiple), optional
        An administrative system curve in place of VOLL × MRI: at each fraction of the requirement, a multiple of Net
        CONE. The requirement is the base case, in the design's product.
    pricing : {"lift", "make-whole", "partial"}
        For lumpy offers.
    zones : mapping of name to CapacityZone
        They nest as their members do.
    groups : mapping of name to CapacityGroup
    seasons : mapping of name to months
    fuel_curves : sequence of str
        Fuels whose limit is left out of accreditation. Units with no other fuel clear behind a curve instead.
    """

    price_unit: PriceUnit = "$/kW-month"
    net_cone: float | None = None
    voll_per_mwh: float | None = None
    cone_resource: str | None = None
    price_cap: float | None = None
    price_floor: float | None = None
    demand: Literal["curve", "requirement"] = "curve"
    curve: Sequence[Sequence[float]] = ()
    pricing: Pricing = "lift"
    zones: Mapping[str, CapacityZone] = field(default_factory=dict)
    groups: Mapping[str, CapacityGroup] = field(default_factory=dict)
    seasons: Mapping[str, Sequence[int]] = field(default_factory=dict)
    fuel_curves: Sequence[str] = ()

    def __post_init__(self) -> None:
        dollars_per_mw_year(self.price_unit)
        choice(self.demand, ("curve", "requirement"), "market", "demand")
        choice(self.pricing, PRICING_RULES, "market", "pricing")
        for name, least in (("net_cone", 1e-9), ("voll_per_mwh", 1e-9), ("price_cap", 1e-9), ("price_floor", 0)):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, number(getattr(self, name), "market", name, least))
        for name, value in (
            ("curve", _as_points(self.curve)),
            ("zones", _as_objects(self.zones, CapacityZone, "zones")),
            ("groups", _as_objects(self.groups, CapacityGroup, "groups")),
            ("seasons", {name: tuple(months) for name, months in self.seasons.items()}),
            ("fuel_curves", tuple(dict.fromkeys(as_names(self.fuel_curves, "fuel_curves")))),
        ):
            object.__setattr__(self, name, value)
        self._check_prices()
        self._check_places()

    @property
    def season_shares(self) -> dict[str, float]:
        """Each season's part of the year, by months."""
        return {name: len(months) / sum(map(len, self.seasons.values())) for name, months in self.seasons.items()}

    def innermost_zone(self, load_zones: set[str], besides: str | None = None) -> str:
        """The smallest capacity zone that holds all of `load_zones`."""
        holding = [name for name, zone in self.zones.items() if name != besides and load_zones <= set(zone.members)]
        return min(holding, key=lambda name: len(self.zones[name].members), default=SYSTEM)

    def _check_prices(self) -> None:
        if self.net_cone is not None and self.voll_per_mwh is not None and not self.curve:
            raise InputError("give net_cone or voll_per_mwh, not both: each fixes the other.", "market")
        if self.curve and self.demand == "requirement":
            raise InputError('is not used where demand = "requirement". Remove one of them.', "market", "curve")
        if not isinstance(self.cone_resource, str | None):
            raise InputError(f"{self.cone_resource!r} is not a name.", "market", "cone_resource")
        floor, multiple = self.price_floor or 0.0, self.curve[0][1] if self.curve else CAP_MULTIPLE
        if self.price_cap is not None and floor > self.price_cap:
            problem = f"{floor:g} is above the price_cap of {self.price_cap:g}. Lower it, or raise the cap."
            raise InputError(problem, "market", "price_floor")
        if self.price_cap is None and self.net_cone is not None and floor > multiple * self.net_cone:
            problem = (
                f"{floor:g} is above the default cap of {multiple:g} × net_cone, {multiple * self.net_cone:g}. "
                "Lower it, or set price_cap."
            )
            raise InputError(problem, "market", "price_floor")

    def _check_places(self) -> None:
        """Zones, groups and fuel curves each get a price, under their own name."""
        taken = {SYSTEM: "the whole market"}
        for setting, what in (("zones", "a zone"), ("groups", "a group"), ("fuel_curves", "a fuel curve")):
            for name in getattr(self, setting):
                if name in taken:
                    raise InputError(f"{name!r} names {taken[name]}. Choose another name.", "market", setting)
                taken[name] = what
        for name in self.groups:
            if not name or ";" in name or name != name.strip():
                raise InputError(f"{name!r} is blank, or has a semicolon or a space at an end.", "market", "groups")
        for (a, one), (b, other) in combinations(self.zones.items(), 2):
            x, y = set(one.members), set(other.members)
            if x & y and not (x < y or y < x):
                raise InputError(f"{a} and {b} overlap, but neither lies strictly inside the other.", "market", "zones")


def check_market(market: Market, system: System) -> None:
    """Refuse a market that names what the system lacks."""
    for name, zone in market.zones.items():
        for member in zone.members:
            if member not in system.zones:
                raise InputError(unknown("load zone", member, system.zones), f"market.zones.{name}")
        if not 0 < len(set(zone.members)) < len(system.zones):
            raise InputError("needs some of the load zones as members, but not all.", f"market.zones.{name}")
    for unit in system.resources if market.zones else ():
        if unit.zone is None:
            raise InputError("is needed where the market has zones.", unit.name, "zone")
    if market.cone_resource not in (None, PERFECT, *system.position):
        raise InputError(unknown("resource", market.cone_resource, [PERFECT, *system.position]), "market.cone_resource")
    for name, group in market.groups.items():
        resources_named(system, group.members, f"market.groups.{name}")
    for fuel in market.fuel_curves:
        if fuel not in system.every_fuel:
            raise InputError(unknown("fuel", fuel, system.every_fuel), "market.fuel_curves")
        if not bound_to(system, fuel):
            problem = f"no resource burns {fuel!r} and nothing else, so there is nothing to clear behind its curve."
            raise InputError(problem, "market.fuel_curves")


def resources_named(system: System, names: Sequence[str], place: str) -> list[str]:
    """The resources that `names` stand for, in the system's order. A class includes its candidates."""
    classes: dict[str, list[str]] = {}
    for unit in system.resources:
        classes.setdefault(unit.resource_class, []).append(unit.name)
        if unit.status == "candidate":
            classes.setdefault(f"{unit.resource_class} (candidates)", []).append(unit.name)
    found: set[str] = set()
    for name in names:
        if name in system.position and classes.get(name, [name]) != [name]:
            raise InputError(f"{name!r} is both a resource and a class. Rename the resource.", place)
        if name not in system.position and name not in classes:
            raise InputError(_no_such_resource(system, name, [*classes, *system.position]), place)
        found.update(classes.get(name, [name]))
    return [name for name in system.position if name in found]


def _no_such_resource(system: System, name: str, known: list[str]) -> str:
    for site in system.resources:
        if any(unit.name == name for unit in units_of(site)):
            return f"{name!r} is part of the site {site.name!r}, which is one resource. Name the site."
    return unknown("resource or class", name, known)


def bound_to(system: System, fuel: str) -> list[str]:
    """The resources that can run on nothing but `fuel`."""
    return [
        resource.name
        for resource in system.resources
        if all([*map(fuel_name, fuels_of(unit))] == [fuel] for unit in units_of(resource))
    ]


def as_names(given: object, field: str) -> tuple[str, ...]:
    """One name, or several."""
    names: Any = (given,) if isinstance(given, str) else given
    if isinstance(names, Mapping) or not hasattr(names, "__iter__"):
        raise InputError(f"{given!r} is not a list of names.", field=field)
    names = tuple(names)
    for name in names:
        if not isinstance(name, str):
            raise InputError(f"{name!r} is not a name. Put it in quotes.", field=field)
    return tuple(names)


def _as_points(curve: Any) -> tuple[tuple[float, float], ...]:
    try:
        pairs = [(fraction, multiple) for fraction, multiple in (() if curve is None else curve)]
    except (TypeError, ValueError):
        problem = "is not a list of points [fraction of the requirement, multiple of Net CONE]."
        raise InputError(problem, "market", "curve") from None
    points: list[tuple[float, float]] = []
    for count, pair in enumerate(pairs, 1):
        place = f"curve, point {count}"
        fraction, multiple = (number(part, "market", place) for part in pair)
        if fraction > 10:
            problem = f"{fraction:g} is not a fraction of the requirement. Write 1.045 for 104.5%."
            raise InputError(problem, "market", place)
        if points and fraction < points[-1][0]:
            problem = f"{fraction:g} follows {points[-1][0]:g}. List points by rising fraction of the requirement."
            raise InputError(problem, "market", place)
        if points and multiple > points[-1][1]:
            problem = f"the curve rises from {points[-1][1]:g} to {multiple:g}. A demand curve must not rise."
            raise InputError(problem, "market", place)
        points.append((fraction, multiple))
    if points and not points[0][1]:
        raise InputError("pays nothing anywhere. Start it above 0.", "market", "curve")
    return tuple(points)


Part = TypeVar("Part", CapacityZone, CapacityGroup)


def _as_objects(given: Mapping[str, Any], kind: type[Part], setting: str) -> dict[str, Part]:
    """Each part as an object, if it was given as a table of its fields."""
    parts, fields = {}, list(kind.__dataclass_fields__)
    for name, part in given.items():
        if not isinstance(part, kind) and not (isinstance(part, Mapping) and set(part) == set(fields)):
            raise InputError(f"needs {' and '.join(fields)}, and nothing else.", "market", f"{setting}.{name}")
        try:
            parts[name] = kind(**part) if isinstance(part, Mapping) else part
        except InputError as error:
            raise InputError(error.problem, "market", f"{setting}.{name}.{error.field}") from None
    return parts
