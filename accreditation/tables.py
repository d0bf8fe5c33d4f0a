"""The tables of an accreditation."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from accreditation import mri
from accreditation.elcc import Elcc, UnresolvedError
from accreditation.groups import Groups, group_means, grouping
from accreditation.methods import ELCC_METHODS, column_of
from accreditation.request import Request
from accreditation.result import Measured
from adequacy import Simulation, Site, System
from adequacy.interface import Impacts, Limited, Resampler, Variant, flatten, fuel_name, fuels_of, units_of
from adequacy.plumbing import progress

_ELCC_KINDS = {"aelcc": "average", "melcc": "marginal"}
_FAR_ABOVE_RMRI = 0.2


def accredited(system: System, found: Measured, by: str | Mapping[str, Iterable[str]]) -> pd.DataFrame:
    """One row for each resource, class or group: its MRI, its rMRI, and its accredited MW under each method."""
    groups, native_mw = grouping(system, by), system.native_mw
    size_mw = np.array([native_mw[members].sum() for members in groups.values()])
    columns: dict[str, object] = {}
    if by == "resource":
        columns["kind"] = [unit.kind for unit in system.resources]
        columns["class"] = [unit.resource_class for unit in system.resources]
    if isinstance(by, str):
        columns["status"] = [system.resources[members[0]].status for members in groups.values()]
    columns["capacity_mw"] = size_mw
    columns |= group_means(found.outcome.mri.resources, native_mw, groups).columns("mri_hours")
    for method, factors in found.factors.items():
        if method == "icap":
            columns["icap_mw"] = size_mw
            continue
        factor = group_means(factors, native_mw, groups)
        if method == "mric":
            columns |= factor.columns("rmri")
        columns |= (factor * size_mw).columns(column_of(method))
    return pd.DataFrame(columns, index=pd.Index(list(groups), name="name"))


def add_elccs(
    table: pd.DataFrame, request: Request, variant: Variant, found: Measured, simulation: Simulation
) -> list[str]:
    """Add the columns of the ELCCs that were asked for, and return what should be said of them."""
    methods = [method for method in ELCC_METHODS if method in request.methods]
    if not methods:
        return []
    system, notes = found.fit.system, []
    groups, position = grouping(system, request.by), mri.reference_position(system, request.reference)
    e_fold_mw = float(found.outcome.eue) / float(found.reference_mri)
    elcc = Elcc(found.fit, simulation, request.elcc, position, variant, e_fold_mw)
    for method in methods:
        column, rows = column_of(method), {}
        for (name, members), size_mw, rmri in zip(groups.items(), table.capacity_mw, table.rmri, strict=True):
            try:
                with progress.stage(f"{method.upper()} of {name}"):
                    factor = elcc.average(members, rmri) if method == "aelcc" else elcc.marginal(members)
                rows[name] = flatten({column: (factor * size_mw).estimate})
            except UnresolvedError as cause:
                notes.append(f"The {_ELCC_KINDS[method]} ELCC of {name} cannot be resolved: {cause}.")
        for part in (column, f"{column}_stderr", f"{column}_weather_stderr"):
            values = [rows[name][part] if name in rows else None for name in groups]
            table[part] = pd.array(values, dtype="float64" if len(rows) == len(groups) else "Float64")
    settings = f"ELCCs hold {elcc.metric} equal"
    if "melcc" in methods:
        settings += f", and marginal ELCC takes a step of {elcc.step_mw:.4g} MW"
    return [f"{settings}.", *notes, *_storage_note(system, table, groups, methods, elcc.metric)]


def _storage_note(system: System, table: pd.DataFrame, groups: Groups, methods: list[str], metric: str) -> list[str]:
    """Explain the store whose ELCC on a count of shortfalls is furthest above its rMRI."""
    stores = [
        name for name, members in groups.items() if all(isinstance(system.resources[i], Limited) for i in members)
    ]
    if not stores or metric in ("eue_mwh", "neue_ppm"):
        return []
    rows = table.loc[stores]
    gaps = [
        (factor - rmri, name, method, factor, rmri)
        for method in methods
        for name, factor, rmri in zip(stores, rows[column_of(method)] / rows.capacity_mw, rows.rmri, strict=True)
        if not pd.isna(factor) and factor - rmri > _FAR_ABOVE_RMRI
    ]
    if not gaps:
        return []
    _, name, method, factor, rmri = max(gaps)
    return [
        f"The {_ELCC_KINDS[method]} ELCC of {name} is {factor:.2f} per MW, and its rMRI only {rmri:.2f}. They answer "
        f"different questions. {metric} falls only where a shortfall is removed altogether, and the ones that a "
        "little more capacity removes are brief, so a short store covers them as well as firm capacity does. rMRI "
        "counts unserved energy, most of which lies in long shortfalls that empty the store. "
        "With the ELCC metric eue_mwh, marginal ELCC tends to the rMRI."
    ]


def components(system: System, impacts: Impacts) -> pd.DataFrame:
    """Capacity and energy components of each limited resource (eqs 22-24)."""
    stores = {i: unit for i, unit in enumerate(system.resources) if isinstance(unit, Limited)}
    total, energy = impacts.resources[list(stores)], impacts.energy[list(stores)]
    per_hour = np.array([unit.capacity_mw / (unit.energy_mwh or np.nan) for unit in stores.values()])
    columns = (total - energy).columns("mri_capacity_hours") | energy.columns("mri_energy_hours")
    columns |= (energy * per_hour).columns("mri_energy_per_mwh") | total.columns("mri_hours")
    return pd.DataFrame(columns, index=pd.Index([unit.name for unit in stores.values()], name="name"))


def fuels(system: System, impacts: Impacts) -> pd.DataFrame:
    """What one more MWh of each fuel, in every one of its periods, would save."""
    every_fuel = system.every_fuel
    units = [unit for resource in system.resources for unit in units_of(resource)]
    users = Counter(fuel_name(fuel) for unit in units for fuel in fuels_of(unit))
    columns = {
        "energy_mwh": [fuel.energy_mwh for fuel in every_fuel.values()],
        "refill": [fuel.refill for fuel in every_fuel.values()],
        "units": [users[name] for name in every_fuel],
    }
    table = pd.DataFrame(columns | impacts.fuels.columns("mri_per_mwh"), pd.Index(list(every_fuel), name="name"))
    return table if every_fuel else pd.DataFrame()


def sites(system: System, found: Measured) -> pd.DataFrame:
    """Each part's share of its site's MRIC: its size × the rMRI of growing it alone (eq. 28)."""
    rows, site_mw = [], []
    for site in system.resources:
        if isinstance(site, Site):
            rows += [(site.name, unit.name, unit.kind, unit.capacity_mw) for unit in site.members]
            rows.append((site.name, site.name, "connection", site.capacity_mw))
            site_mw += [site.capacity_mw] * (len(site.members) + 1)
    if not rows:
        return pd.DataFrame()
    table = pd.DataFrame(rows, columns=["site", "part", "kind", "capacity_mw"])
    return table.assign(**(found.outcome.mri.parts / found.reference_mri * np.array(site_mw)).columns("mric_mw"))


def hours(impacts: Impacts) -> pd.DataFrame:
    """MRI hours by month and hour of day."""
    slots = impacts.slots
    columns = slots[0].columns("short_hours") | slots[1].columns("zero_margin_hours") | slots.sum().columns("mri_hours")
    return pd.DataFrame(columns, index=pd.MultiIndex.from_product([range(1, 13), range(24)], names=["month", "hour"]))


def network(
    runs: Resampler | None, variant: Variant, perturbation_mw: float | None
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Locational MRIs of resources, zones and interface limits, all from one run."""
    if runs is None:
        return pd.DataFrame(), pd.DataFrame(), pd.DataFrame()
    system, impacts = runs.simulator.system, mri.find_mris(runs, variant, perturbation_mw).outcome.mri
    names = pd.Index([unit.name for unit in system.resources], name="name")
    places = {"zone": [unit.zone for unit in system.resources]}
    ends = {"from": [x.from_zone for x in system.interfaces], "to": [x.to_zone for x in system.interfaces]}
    lines = impacts.interfaces
    return (
        pd.DataFrame(places | impacts.resources.columns("mri_hours"), names),
        pd.DataFrame(impacts.zones.columns("mri_hours"), pd.Index(runs.simulator.layout.zones, name="zone")),
        pd.DataFrame(ends | lines[:, 0].columns("forward_mri_hours") | lines[:, 1].columns("backward_mri_hours")),
    )
