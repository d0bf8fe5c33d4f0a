"""Tie a system's resources to the profiles and fuels that they name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from adequacy.model.fuels import Fuel, fuel_name
from adequacy.model.resources import Resource, Thermal, fuels_of
from adequacy.model.sites import Site, units_of
from adequacy.plumbing.arrays import Floats, series
from adequacy.plumbing.errors import InputError, unknown

MOST_FLOW = 1e6  # An inflow or a fuel's profile may be above 1. A rating or an outage rate may not.
Holder = TypeVar("Holder", Resource, Fuel)


def with_each_unit(resource: Resource, change: Callable[[Resource], Resource]) -> Resource:
    """Apply `change` to a resource or, if it is a site, to each of its members."""
    if isinstance(resource, Site):
        return replace(resource, members=[change(unit) for unit in resource.members])
    return change(resource)


class ProfileShelf:
    """A system's profiles. Numbers that were given in place of a name are put here under a new one."""

    def __init__(self, profiles: dict[str, Floats], hours: int) -> None:
        self.profiles, self.hours = profiles, hours
        self._fractions: set[str] = set()

    def resource(self, resource: Resource) -> Resource:
        """Return `resource` with every profile as a name on the shelf."""
        if not isinstance(resource, Resource):
            raise InputError(f"{resource!r} is not a resource.", field="resources")
        return with_each_unit(resource, self._unit)

    def fuel(self, fuel: Fuel) -> Fuel:
        """Return `fuel` with its profile as a name on the shelf."""
        if not isinstance(fuel, Fuel):
            raise InputError(f"{fuel!r} is not a Fuel.", field="fuels")
        return self._named(fuel, "profile", MOST_FLOW)

    def _unit(self, unit: Resource) -> Resource:
        for column, high in (("profile", 1), ("outage_profile", 1), ("inflow_profile", MOST_FLOW)):
            unit = self._named(unit, column, high)
        if isinstance(unit, Thermal) and unit.fuel:
            return replace(unit, fuel=[fuel if isinstance(fuel, str) else self.fuel(fuel) for fuel in fuels_of(unit)])
        return unit

    def _named(self, holder: Holder, column: str, high: float) -> Holder:
        values = getattr(holder, column, None)
        if values is None:
            return holder
        if isinstance(values, str):
            if values not in self.profiles:
                raise InputError(unknown("profile", values, self.profiles), holder.name, column)
            if high == 1 and values not in self._fractions:
                series(self.profiles[values], values, "profile", 1)
                self._fractions.add(values)
            return holder
        name = f"{holder.name} {column}"
        while name in self.profiles:
            name += "+"
        hourly: Any = [values] * self.hours if np.isscalar(values) else values
        self.profiles[name] = series(hourly, holder.name, column, high)
        named: dict[str, Any] = {column: name}
        return replace(holder, **named)


def share_out_fuels(
    resources: Sequence[Resource], fuels: Sequence[Fuel]
) -> tuple[tuple[Resource, ...], tuple[Fuel, ...]]:
    """Put each fuel that only one unit names into that unit. Return the resources, and the fuels that are left."""
    burners = [unit for resource in resources for unit in units_of(resource) if fuels_of(unit)]
    known = _fuels_by_name(burners, fuels)
    users = Counter(fuel_name(fuel) for unit in burners for fuel in fuels_of(unit))
    own = {name for unit in burners if unit.capacity_mw for name in map(fuel_name, fuels_of(unit)) if users[name] == 1}

    def settled(unit: Resource) -> Resource:
        if not (isinstance(unit, Thermal) and unit.fuel):
            return unit
        names = [fuel_name(fuel) for fuel in fuels_of(unit)]
        return replace(unit, fuel=[known[name] if name in own else name for name in names])

    if burners:
        resources = [with_each_unit(resource, settled) for resource in resources]
    return tuple(resources), tuple(known[name] for name in sorted(known) if name not in own)


def _fuels_by_name(burners: Sequence[Resource], fuels: Sequence[Fuel]) -> dict[str, Fuel]:
    """Every fuel. One that the system lists takes the place of one of the same name that a unit holds."""
    for name, count in Counter(fuel.name for fuel in fuels).items():
        if count > 1:
            raise InputError(f"{count} fuels have this name. Give each its own.", name, "name")
    listed = {fuel.name: fuel for fuel in fuels}
    held: dict[str, Fuel] = {}
    for unit in burners:
        for fuel in fuels_of(unit):
            if isinstance(fuel, Fuel) and fuel.name not in listed and held.setdefault(fuel.name, fuel) != fuel:
                raise InputError(f"another unit has a different fuel named {fuel.name!r}.", unit.name, "fuel")
    known = held | listed
    for unit in burners:
        for name in map(fuel_name, fuels_of(unit)):
            if name not in known:
                raise InputError(unknown("fuel", name, known), unit.name, "fuel")
    return known
