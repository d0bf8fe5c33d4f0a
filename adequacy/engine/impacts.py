"""From the kernel's sums to the MRI of each resource, each part of a site, and each fuel."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from adequacy.engine.kernel.data import ENERGY, GENERATOR, OWN_FUEL, PARTS, WHOLE, Totals
from adequacy.engine.kernel.forecast.data import NONE
from adequacy.engine.layout import Layout
from adequacy.engine.runs import Impacts
from adequacy.engine.tracked import fuels_by_slot
from adequacy.model.resources import fuels_of
from adequacy.model.sites import Site
from adequacy.plumbing.arrays import Floats, Ints
from adequacy.plumbing.estimate import Sampled


class Crediting:
    """Who gets each of a layout's sums. Arrays here have one row for each batch."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.fleet, self.system = layout, layout.fleet, layout.system

    def impacts(self, totals: Totals, counts: Ints, identical: list[list[int]]) -> Impacts:
        """Average the batches. Each set of `identical` units gets one MRI."""
        layout = self.layout
        hours, own_fuel = self._of_units(totals)
        for members in identical:
            hours[:, :, members] = hours[:, :, members].mean(axis=2, keepdims=True)
        resources, parts = self.of_resources(hours[WHOLE], totals.site_hours)

        def mean(sums: Floats) -> Sampled:
            return Sampled.from_batches(sums, counts)

        return Impacts(
            perfect=mean((totals.zone_hours * layout.grid.load_share).sum(axis=1)),
            resources=mean(resources),
            energy=mean(self.of_resources(hours[ENERGY], 0 * totals.site_hours)[0]),
            zones=mean(totals.zone_hours),
            interfaces=mean(totals.line_hours[:, np.argsort(layout.lines).astype(int)]),
            slots=mean(totals.slot_hours),
            parts=mean(parts),
            fuels=mean(self._of_fuels(totals.fuel_worth, own_fuel)),
            days=mean(totals.day_hours) if len(totals.day_hours) else None,
        )

    def of_resources(self, unit_hours: Floats, connection_hours: Floats) -> tuple[Floats, Floats]:
        """Each resource's MRI; and site by site, what each member and then the connection adds to the site's."""
        fleet, resources = self.fleet, self.system.resources
        shares = unit_hours * fleet.share
        hours = np.zeros((len(unit_hours), len(resources)))
        hours[:, fleet.resource] = shares
        parts = []
        for i, site in enumerate(resources):
            if isinstance(site, Site):
                own = [shares[:, self._unit_number[unit.name]] for unit in site.members]
                own.append(connection_hours[:, fleet.sites.index(i)] if i in fleet.sites else np.zeros(len(hours)))
                hours[:, i] = np.sort(own, axis=0).sum(axis=0)  # sorted, so that members' order changes no bit
                parts += own
        return hours, np.reshape(parts, (len(parts), len(hours))).T

    def identical(self, unit_mw: Floats) -> list[list[int]]:
        """Sets of units that differ only in their random streams, and so have one MRI."""
        groups: dict[object, list[int]] = {}
        for i, likeness in self._likeness:
            groups.setdefault((likeness, unit_mw[i]), []).append(i)
        return [members for members in groups.values() if len(members) > 1]

    def _of_units(self, totals: Totals) -> tuple[Floats, Floats]:
        """By part, batch and unit: MRI and its energy component; and by batch, tracked unit and slot: fuels' worth."""
        layout = self.layout
        hours = np.zeros((OWN_FUEL, len(totals.zone_hours), len(self.fleet.units)))
        hours[WHOLE][:, layout.generators] = totals.bundle_hours[:, layout.bundle_of]
        failing = layout.chains.role == GENERATOR
        hours[WHOLE][:, layout.chain_unit[failing]] -= totals.chain_hours[:, failing]
        tracked = totals.kind_hours[:, layout.grid.kinds.of_unit] + totals.tracked_hours
        hours[:, :, layout.tracked.members] = np.moveaxis(tracked[:, :, :OWN_FUEL], 2, 0)
        rounding = 1e-11 * np.abs(totals.zone_hours).sum(axis=1)[:, None]
        hours[np.abs(hours) < rounding] = 0  # What cancels, cancels exactly.
        return hours, tracked[:, :, OWN_FUEL:PARTS]

    def _of_fuels(self, shared_worth: Floats, own_worth: Floats) -> Floats:
        """A fuel that cannot run out is worth nothing more."""
        column = {name: number for number, name in enumerate(self.system.every_fuel)}
        shared = {fuel.name: fuel for fuel in self.fleet.fuels}
        worth = np.zeros((len(shared_worth), len(column)))
        worth[:, [column[name] for name in shared]] = shared_worth
        for number, i in enumerate(self.layout.tracked.members if column else ()):
            for slot, fuel in enumerate(fuels_by_slot(self.fleet.units[i], shared)):
                if fuel.name not in shared:
                    worth[:, column[fuel.name]] = own_worth[:, number, slot]
        worth[np.abs(worth) < 1e-11 * np.abs(worth).max(initial=1e-9)] = 0
        return worth

    @cached_property
    def _unit_number(self) -> dict[str, int]:
        return {unit.name: number for number, unit in enumerate(self.fleet.units)}

    @cached_property
    def _likeness(self) -> list[tuple[int, object]]:
        """Each failing unit outside sites, with all about it that the simulation can see."""
        found: list[tuple[int, object]] = []
        for i in self.layout.chain_unit.tolist():
            if i != NONE and self.fleet.site[i] == NONE:
                unit = self.fleet.units[i]
                seen = vars(unit) | dict.fromkeys(("name", "resource_class", "status", "owner"))
                seen["zone"] = self.layout.unit_zone[i]
                seen["fuel"] = tuple(x if isinstance(x, str) else replace(x, name="own") for x in fuels_of(unit))
                found.append((i, (unit.kind, *sorted(seen.items()))))
        return found
