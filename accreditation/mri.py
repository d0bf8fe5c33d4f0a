"""MRIs by the backward sweep or by perturbation (eq. 5), and the tables that explain them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from adequacy import InputError, System
from adequacy.interface import Impacts, Limited, Outcome, Simulator, Variant
from adequacy.plumbing import Sampled, progress, unknown


def find_mris(simulator: Simulator, base: Variant, perturbation_mw: float | None) -> Outcome:
    """Run once for all MRIs. With `perturbation_mw`, measure them again as the paper does, one run for each."""
    outcome = simulator.run(base, mri=True, screen=perturbation_mw is not None)
    if perturbation_mw is None or float(outcome.eue) <= 0:
        return outcome

    def slope(variant: Variant) -> Sampled:
        return (outcome.eue - simulator.run(variant).eue) / perturbation_mw

    slopes = []
    for i, unit in enumerate(simulator.system.resources):
        sizes = base.sizes(simulator.system).copy()
        sizes[i] += perturbation_mw
        with progress.stage(f"Perturbing {unit.name}"):
            slopes.append(slope(replace(base, capacity_mw=sizes)))
    perfect = slope(replace(base, perfect_mw=perturbation_mw))
    return replace(outcome, found=replace(outcome.mri, perfect=perfect, resources=Sampled.stack(slopes)))


def reference_position(system: System, reference: str | None) -> int | None:
    """Where the reference is among the resources. None for `perfect`, unless a resource has that name."""
    if reference in system.position:
        return system.position[str(reference)]
    if reference is None or reference == "perfect":
        return None
    raise InputError(unknown("resource", reference, system.position), field="reference")


def reference_mri(system: System, impacts: Impacts, position: int | None) -> Sampled:
    """The constant K of eq. 4."""
    if position is None:
        return impacts.perfect
    if float(impacts.resources[position]) <= 1e-9 * float(impacts.perfect):
        name = system.resources[position].name
        raise InputError(f"{name!r} has an MRI of zero, so nothing can be measured against it.", field="reference")
    return impacts.resources[position]


def components_table(system: System, impacts: Impacts) -> pd.DataFrame:
    """Capacity and energy components of each limited resource (eqs 22-24)."""
    stores = {i: unit for i, unit in enumerate(system.resources) if isinstance(unit, Limited)}
    total, energy = impacts.resources[list(stores)], impacts.energy[list(stores)]
    per_hour = np.array([unit.capacity_mw / unit.energy_mwh if unit.energy_mwh else 0.0 for unit in stores.values()])
    columns = (total - energy).columns("mri_capacity_hours") | energy.columns("mri_energy_hours")
    columns |= (energy * per_hour).columns("mri_energy_per_mwh") | total.columns("mri_hours")
    return pd.DataFrame(columns, index=pd.Index([unit.name for unit in stores.values()], name="name"))


def hours_table(impacts: Impacts) -> pd.DataFrame:
    """MRI hours by month and hour of day."""
    slots = impacts.slots
    columns = slots[0].columns("short_hours") | slots[1].columns("zero_margin_hours") | slots.sum().columns("mri_hours")
    return pd.DataFrame(columns, index=pd.MultiIndex.from_product([range(1, 13), range(24)], names=["month", "hour"]))


def network_tables(
    system: System, simulator: Simulator | None, base: Variant, perturbation_mw: float | None
) -> tuple[pd.DataFrame, ...]:
    """Locational MRIs of resources, zones and interface limits, all from one run."""
    if simulator is None:
        return pd.DataFrame(), pd.DataFrame(), pd.DataFrame()
    impacts = find_mris(simulator, base, perturbation_mw).mri
    names = pd.Index([unit.name for unit in system.resources], name="name")
    ends = {"from": [x.from_zone for x in system.interfaces], "to": [x.to_zone for x in system.interfaces]}
    lines = impacts.interfaces
    return (
        pd.DataFrame(
            {"zone": [unit.zone for unit in system.resources], **impacts.resources.columns("mri_hours")}, names
        ),
        pd.DataFrame(impacts.zones.columns("mri_hours"), pd.Index(simulator.layout.zones, name="zone")),
        pd.DataFrame(ends | lines[:, 0].columns("forward_mri_hours") | lines[:, 1].columns("backward_mri_hours")),
    )
