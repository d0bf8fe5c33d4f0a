"""PRAS's generators, stores, generator-storages and demand responses, as resources."""

from __future__ import annotations

import hashlib
from dataclasses import replace
from typing import NotRequired, TypedDict

import numpy as np

from adequacy import Intermittent, Perfect, Resource, Site, Storage, Thermal
from adequacy.plumbing import Floats
from cases.importers.pras_file import Entity


class Outages(TypedDict, total=False):
    forced_outage_rate: float
    mttr_hours: float


class _Unit(Outages):
    """The arguments that every kind of resource takes."""

    name: str
    resource_class: str
    zone: str
    capacity_mw: float
    profile: str | None
    outage_profile: NotRequired[str]


def steady_outages(entity: Entity) -> Outages:
    """The outage rate and repair time of chances that do not change."""
    if not entity["failureprobability"].any():
        return {}
    fail, repair = entity.constant("failureprobability"), entity.constant("repairprobability")
    if repair == 0:  # PRAS starts each unit in its long-run state, which for this one is out.
        return {"forced_outage_rate": 1.0, "mttr_hours": 1.0}
    return {"forced_outage_rate": fail / (fail + repair), "mttr_hours": 1 / repair}


def _chance_of_being_out(fail: Floats, repair: Floats) -> Floats:
    chances = [fail[0] / (fail[0] + repair[0]) if fail[0] else 0.0]
    for failing, mending in zip(fail[1:].tolist(), repair[1:].tolist(), strict=True):
        chances.append(chances[-1] * (1 - mending) + (1 - chances[-1]) * failing)
    return np.clip(chances, 0, 1)


class Units:
    """Builds resources, and keeps the profiles that they name and remarks on how they were read."""

    def __init__(self) -> None:
        self.profiles: dict[str, Floats] = {}
        self.remarks: dict[str, list[str]] = {}  # each, and the units that it is about
        self._profile_names: dict[bytes, str] = {}

    def generator(self, name: str, entity: Entity) -> Resource:
        unit = self._unit(name, entity, entity["capacity"])
        return Intermittent(**unit) if unit["profile"] and "mttr_hours" not in unit else Thermal(**unit)

    def storage(self, name: str, entity: Entity) -> Storage:
        charge, discharge = entity["chargecapacity"], entity["dischargecapacity"]
        if (entity["carryoverefficiency"] != 1).any():
            entity.needs("energy that leaks from a store", "it loses nothing", "carryoverefficiency")
        charge_mw = float(charge.max())
        if not np.allclose(charge * discharge.max(), discharge * charge_mw):
            charge_mw = float(charge.mean() * discharge.max() / discharge.mean())
            cause = "a limit that varies apart from the discharge limit"
            entity.needs(cause, "it follows that limit, with the same mean", "chargecapacity")
        return Storage(
            **self._unit(name, entity, discharge),
            energy_mwh=entity.constant("energycapacity") if discharge.any() else 0.0,
            charge_mw=charge_mw,
            charge_efficiency=entity.constant("chargeefficiency"),
            discharge_efficiency=entity.constant("dischargeefficiency"),
            initial_charge=0,
        )

    def generator_storage(self, name: str, entity: Entity) -> Resource:
        """In PRAS, inflow goes to the grid or, within the charging limit and at its efficiency, into the store."""
        inflow, injection = entity["inflow"], entity["gridinjectioncapacity"]
        charge, discharge = entity["chargecapacity"], entity["dischargecapacity"]
        if not (charge.any() and discharge.any() and injection.any() and entity["energycapacity"].any()):
            self._remark("cannot store energy, so each is a generator of its inflow, up to its injection limit", name)
            return self.generator(name, entity.having(capacity=np.minimum(inflow, injection)))
        at_the_grid = entity.having(
            chargecapacity=np.minimum(charge, entity["gridwithdrawalcapacity"]),
            dischargecapacity=np.minimum(discharge, injection),
        )
        if not inflow.any():
            return self.storage(name, at_the_grid)
        is_lossless = (entity["chargeefficiency"] == 1).all() and (entity["dischargeefficiency"] == 1).all()
        takes_all = (inflow + at_the_grid["chargecapacity"] <= charge).all()
        if not (is_lossless and takes_all and (injection <= discharge).all()):
            return self._site(name, entity)
        store = self.storage(name, at_the_grid)
        if store.can_fail:
            self._remark("are reservoirs, whose inflow is stored during an outage too", name)
        return replace(store, inflow_profile=self._profile(f"{name} inflow", inflow / store.capacity_mw))

    def _site(self, name: str, entity: Entity) -> Site:
        """An inflow that passes its store by, or loses energy on the way in, is a generator beside the store."""
        if entity["failureprobability"].any():
            cause = "one outage for both a store and an inflow that can pass it by"
            entity.needs(cause, "they stand behind one connection, and fail apart at the same rate")
        return Site(
            name=name,
            capacity_mw=entity.constant("gridinjectioncapacity"),
            import_mw=entity.constant("gridwithdrawalcapacity"),
            members=[
                self.generator(f"{name} inflow", entity.having(capacity=entity["inflow"])),
                self.storage(f"{name} store", entity),
            ],
        )

    def demand_response(self, name: str, entity: Entity) -> Resource:
        borrow = entity["borrowcapacity"]
        if (entity["borrowedenergyinterest"] == -1).all() or not borrow.any():
            self._remark("never repay the load that they cut, so each is capacity of its borrowing limit", name)
            unit = self._unit(name, entity, np.minimum(borrow, entity["energycapacity"]))
            return Thermal(**unit) if "mttr_hours" in unit else Perfect(**unit)
        cause = "a demand response that borrows load and repays it"
        entity.needs(cause, "it is a store that starts full, and repays from surplus, with no interest or deadline")
        return Storage(
            **self._unit(name, entity, borrow),
            energy_mwh=entity.constant("energycapacity"),
            charge_mw=entity.constant("paybackcapacity"),
        )

    def _unit(self, name: str, entity: Entity, power_mw: Floats) -> _Unit:
        most_mw = float(power_mw.max())
        unit: _Unit = {
            "name": name,
            "resource_class": entity.core["category"],
            "zone": entity.core["region"],
            "capacity_mw": most_mw,
            "profile": self._profile(f"{name} rating", power_mw / most_mw) if power_mw.min() < most_mw else None,
        }
        fail, repair = entity["failureprobability"], entity["repairprobability"]
        if not fail.any() or not (np.ptp(fail) or np.ptp(repair)) or (fail[0] and not repair.any()):
            steady = entity.having(failureprobability=fail[:1], repairprobability=repair[:1])
            unit.update(steady_outages(steady))  # type: ignore[typeddict-item]
            return unit
        if np.ptp(repair) or not repair.any():
            change = "it keeps each hour's chance of being out, with its mean repair time"
            entity.needs("a chance of repair that varies with time, or never comes", change, "repairprobability")
        unit["outage_profile"] = self._profile(f"{name} outages", _chance_of_being_out(fail, repair))
        unit["mttr_hours"] = 1 / float(repair.mean() if np.ptp(repair) else repair[0] or 1 / len(repair))
        return unit

    def _profile(self, name: str, values: Floats) -> str:
        """Keep a profile, or reuse an equal one."""
        name = self._profile_names.setdefault(hashlib.sha256(values.tobytes()).digest(), name)
        self.profiles.setdefault(name, values)
        return name

    def _remark(self, remark: str, name: str) -> None:
        self.remarks.setdefault(remark, []).append(name)
