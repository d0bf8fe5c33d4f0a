"""Notices about a case: what is allowed, but is often a slip."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from adequacy import Interface, Resource, System
from adequacy.interface import units_of
from cases.case import Case
from cases.errors import notices
from cases.market import Market

_MOST_NAMED = 5
_LONGEST_YEAR_HOURS = 8784 + 168


def remark_on(case: Case) -> None:
    """Log each notice."""
    system = case.system
    units = [unit for resource in system.resources for unit in units_of(resource)]
    for remark in (*_on_units(units), *_on_offers(case), *_on_zones(case), *_on_unused(system, units), *_on_time(case)):
        notices.warning("%s", remark)


def zones_in_use(resources: Sequence[Resource], lines: Sequence[Interface], market: Market) -> set[str]:
    """The load zones that a resource, an interface or a capacity zone refers to."""
    named = {unit.zone for unit in resources if unit.zone is not None}
    named |= {zone for line in lines for zone in (line.from_zone, line.to_zone)}
    return named | {member for zone in market.zones.values() for member in zone.members}


def _some(names: Sequence[str]) -> str:
    return ", ".join([*names[:_MOST_NAMED], "..."] if len(names) > _MOST_NAMED else names)


def _counted(doubts: dict[str, list[str]]) -> Iterator[str]:
    return (f"{len(names)} resource(s) {doubt}: {_some(names)}" for doubt, names in doubts.items() if names)


def _on_units(units: Sequence[Resource]) -> Iterator[str]:
    classes = {unit.resource_class for unit in units}
    return _counted(
        {
            "are of kind perfect but can fail": [u.name for u in units if u.kind == "perfect" and u.can_fail],
            "are thermal but have no outage rate, so they never fail": [
                u.name for u in units if u.kind == "thermal" and not u.can_fail
            ],
            "have an outage_profile, so their forced_outage_rate is not used": [
                u.name for u in units if u.outage_profile and u.forced_outage_rate
            ],
            "have the name of a class that holds others, so the name could mean either": [
                u.name
                for u in units
                if u.name in classes and any(other.resource_class == u.name and other is not u for other in units)
            ],
        }
    )


def _on_offers(case: Case) -> Iterator[str]:
    offering = {offer.resource for offer in case.offer_blocks}
    silent = [u.name for u in case.system.resources if u.status == "candidate" and u.name not in offering]
    doubts = {"are candidates with no offer, so they enter at $0": silent if offering else []}
    for season in case.market.seasons:
        absent = offering - {offer.resource for offer in case.offer_blocks if offer.season in (None, season)}
        doubts[f"have offers, but none for {season}, so they cannot clear then"] = sorted(absent)
    return _counted(doubts)


def _on_zones(case: Case) -> Iterator[str]:
    system = case.system
    named = zones_in_use(system.resources, system.interfaces, case.market)
    energy = {zone: float(mw.sum()) for zone, mw in system.zone_loads_mw.items()}
    whole = sum(energy.values()) or 1.0
    if len(energy) > 1 and (unnamed := [zone for zone in energy if zone not in named]):
        shares = ", ".join(f"{zone} ({energy[zone] / whole:.1%})" for zone in unnamed)
        yield (
            f"No resource, interface or capacity zone refers to these load columns, which are added to load as zones, "
            f"with these shares of it: {shares}. Start a header with # to leave its column out."
        )
    islands = sorted(_islands(system), key=lambda zones: -sum(energy[zone] for zone in zones))
    if cut_off := [zone for zones in islands[1:] for zone in zones]:
        yield (
            f"The interfaces leave {_some(cut_off)} cut off from {_some(islands[0])}, so neither can help the other. "
            "Once there is one interface, zones are joined only where a row says so: add rows, with inf for no limit."
        )


def _islands(system: System) -> list[list[str]]:
    """The sets of zones between which some power can flow."""
    if not system.interfaces:
        return [list(system.zones)]
    position = {zone: i for i, zone in enumerate(system.zones)}
    island = np.arange(len(position))
    for line in system.interfaces:
        if (line.forward_mw or line.backward_mw) and line.forced_outage_rate < 1:
            island[island == island[position[line.to_zone]]] = island[position[line.from_zone]]
    return [[zone for zone, i in position.items() if island[i] == label] for label in np.unique(island)]


def _on_unused(system: System, units: Sequence[Resource]) -> Iterator[str]:
    holders = [*units, *system.every_fuel.values()]
    used = {getattr(x, column, None) for x in holders for column in ("profile", "outage_profile", "inflow_profile")}
    if idle := [name for name in system.named_profiles if name not in used]:
        yield f"{len(idle)} profile(s) are used by no resource or fuel: {_some(idle)}"
    burned = {fuel for unit in units for fuel in getattr(unit, "fuel", ()) if isinstance(fuel, str)}
    if idle := [fuel.name for fuel in system.fuels if fuel.name not in burned]:
        yield f"{len(idle)} fuel(s) are named by no resource, so they limit nothing: {_some(idle)}"


def _on_time(case: Case) -> Iterator[str]:
    system = case.system
    if system.timestamps is None and case.market.seasons:
        yield "The load has no timestamps, so seasons count each scenario from 1 January."
    if np.diff(system.scenario_start).max() > _LONGEST_YEAR_HOURS:
        yield "A scenario is longer than a year, yet counts as one. Add a scenario column to split it."
