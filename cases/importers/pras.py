"""Read the HDF5 files of NREL's Probabilistic Resource Adequacy Suite, versions 0.5 to 0.8."""

from __future__ import annotations

import os
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from adequacy import InputError, Interface, Intermittent, Resource, Storage, System, Thermal
from adequacy.plumbing import Floats, limits
from cases.case import Case
from cases.errors import CaseError, Problems, notices
from cases.tables.grid import check_file

_PREFIXES = {"k": 1e-3, "M": 1.0, "G": 1e3, "T": 1e6}
_UNLIMITED = 4294967295
_GROUPS = ("regions", "generators", "storages", "generatorstorages", "demandresponses", "interfaces", "lines")


def import_pras(path: str | os.PathLike[str]) -> Case:
    """Read a `.pras` file as a case, with no offers or market. What mric cannot model is refused by name."""
    path = Path(path)
    check_file(path)
    try:
        import h5py
    except ImportError:
        raise CaseError(f"{path.name}: .pras files need h5py. Install mric with its `pras` extra.") from None
    try:
        with h5py.File(path, "r") as file:
            return Case(name=path.stem, system=_Reader(file, path.name).system())
    except CaseError:
        raise
    except InputError as error:
        raise CaseError(f"{path.name}: {error}") from None
    except (OSError, KeyError, ValueError, TypeError, IndexError) as error:
        raise CaseError(f"{path.name}: is not a complete .pras file ({error}).") from None


def _text(value: object) -> str:
    return value.decode().strip("\0 ") if isinstance(value, bytes) else str(value)


class _Reader:
    def __init__(self, file: Any, place: str) -> None:
        self.file, self.place, self.problems = file, place, Problems()
        attributes = {name: _text(np.ravel(value)[0]) for name, value in file.attrs.items()}
        if not attributes["pras_dataversion"].startswith(("v0.5.", "v0.6.", "v0.7.", "v0.8.")):
            raise CaseError(f"{place}: is version {attributes['pras_dataversion']}, but mric reads v0.5 to v0.8.")
        length, unit = int(attributes["timestep_length"]), attributes["timestep_unit"]
        if (length, unit) not in ((1, "h"), (60, "min")):
            raise CaseError(f"{place}: has a timestep of {length} {unit}, but mric models hourly steps only.")
        self.hours = int(attributes["timestep_count"])
        limits.within(self.hours, limits.HOURS, "hours")
        self.mw, self.mwh = _PREFIXES[attributes["power_unit"][0]], _PREFIXES[attributes["energy_unit"][0]]
        self.start = pd.Timestamp(attributes["start_timestamp"]).tz_localize(None)
        self.profiles: dict[str, Floats] = {}

    def system(self) -> System:
        for group in sorted(set(self.file) - set(_GROUPS)):
            self.problems.append(f"{self.place}: the group {group!r} is not one that mric can model.")
        loads = {core["name"]: data["load"] * self.mw for core, data in self._entities("regions")}
        builders = {
            "generators": self._generator,
            "storages": self._storage,
            "generatorstorages": self._hybrid,
            "demandresponses": self._demand_response,
        }
        uses = Counter(core["name"] for group in builders for core in self._cores(group))
        resources = []
        for group, build in builders.items():
            for core, data in self._entities(group):
                name = core["name"] if uses[core["name"]] == 1 else f"{core['name']} ({group}, {core['region']})"
                with self.problems.gathering(f"{self.place}, {group} {core['name']!r}"):
                    resources.append(
                        build({"name": name, "resource_class": core["category"], "zone": core["region"]}, data)
                    )
        lines = self._lines(list(loads))
        self.problems.raise_any()
        stamps = pd.date_range(self.start, periods=self.hours, freq="h")
        return System(load_mw=loads, resources=resources, profiles=self.profiles, timestamps=stamps, interfaces=lines)

    def _cores(self, group: str) -> list[dict[str, str]]:
        if group not in self.file:
            return []
        core = self.file[group]["_core"]
        limits.within(core.size, limits.RESOURCES, group)
        return [{name: _text(row[name]) for name in core.dtype.names} for row in core[:]]

    def _entities(self, group: str) -> list[tuple[dict[str, str], dict[str, Floats]]]:
        cores = self._cores(group)
        limits.within(len(cores) * self.hours, limits.HOURLY_VALUES, f"hourly values in {group}")
        data = {}
        for name, dataset in self.file[group].items() if cores else ():
            if name != "_core":
                if dataset.shape != (self.hours, len(cores)):
                    raise CaseError(
                        f"{self.place}: {group}/{name} has the shape {dataset.shape}, not {(self.hours, len(cores))}."
                    )
                data[name] = np.asarray(dataset, float)
        return [(core, {name: values[:, i] for name, values in data.items()}) for i, core in enumerate(cores)]

    def _profile(self, name: str, values: Floats) -> str:
        """Keep a profile, or reuse an equal one."""
        for known, other in self.profiles.items():
            if np.array_equal(other, values):
                return known
        self.profiles[name] = values
        return name

    def _rated(self, common: dict[str, Any], power: Floats) -> dict[str, Any]:
        profile = self._profile(f"{common['name']} rating", power / power.max()) if np.ptp(power) else None
        return common | {"capacity_mw": float(power.max()) * self.mw, "profile": profile}

    def _outages(self, data: dict[str, Floats], name: str | None) -> dict[str, Any]:
        fail = data["failureprobability"]
        if not fail.any():
            return {}
        repair = _constant(data, "repairprobability")
        if repair <= 0:
            raise InputError("it can fail but is never repaired.", field="repairprobability")
        rate = np.full(self.hours, fail[0] / (fail[0] + repair))
        if name is None or not np.ptp(fail):
            return {
                "forced_outage_rate": _constant(data, "failureprobability") / (fail[0] + repair),
                "mttr_hours": 1 / repair,
            }
        for t in range(1, self.hours):  # The same chain, told by its chance of being out in each hour.
            rate[t] = rate[t - 1] * (1 - repair) + (1 - rate[t - 1]) * fail[t]
        return {"outage_profile": self._profile(f"{name} outages", rate), "mttr_hours": 1 / repair}

    def _generator(self, common: dict[str, Any], data: dict[str, Floats]) -> Resource:
        outages = self._outages(data, common["name"])
        kind = Intermittent if np.ptp(data["capacity"]) and not outages else Thermal
        return kind(**self._rated(common, data["capacity"]), **outages)

    def _storage(self, common: dict[str, Any], data: dict[str, Floats]) -> Resource:
        if _constant(data, "carryoverefficiency") != 1:
            raise InputError("mric cannot model energy that leaks from a store.", field="carryoverefficiency")
        charge, discharge = data["chargecapacity"], data["dischargecapacity"]
        if not np.allclose(charge * discharge.max(), discharge * charge.max()):
            raise InputError(
                "mric cannot model a limit that varies apart from the discharge limit.", field="chargecapacity"
            )
        return Storage(
            **self._rated(common, discharge),
            **self._outages(data, common["name"]),
            energy_mwh=_constant(data, "energycapacity") * self.mwh * bool(discharge.any()),
            charge_mw=float(charge.max()) * self.mw,
            charge_efficiency=_constant(data, "chargeefficiency"),
            discharge_efficiency=_constant(data, "dischargeefficiency"),
            initial_charge=0,
        )

    def _hybrid(self, common: dict[str, Any], data: dict[str, Floats]) -> Resource:
        if not data["chargecapacity"].any() or not data["energycapacity"].any():
            notices.warning(
                "%s cannot store energy, so it is a generator of its inflow, up to its injection limit.", common["name"]
            )
            return self._generator(
                common, data | {"capacity": np.minimum(data["inflow"], data["gridinjectioncapacity"])}
            )
        if data["inflow"].any():
            raise InputError("mric cannot model a generator-storage that both stores energy and has an inflow.")
        limited = {
            "chargecapacity": np.minimum(data["chargecapacity"], data["gridwithdrawalcapacity"]),
            "dischargecapacity": np.minimum(data["dischargecapacity"], data["gridinjectioncapacity"]),
        }
        return self._storage(common, data | limited)

    def _demand_response(self, common: dict[str, Any], data: dict[str, Floats]) -> Resource:
        raise InputError("mric cannot model a demand response that borrows load and repays it.")

    def _lines(self, regions: list[str]) -> list[Interface]:
        lines = []
        for core, data in self._entities("lines"):
            with self.problems.gathering(f"{self.place}, lines {core['name']!r}"):
                forward, backward = (self._limit(_constant(data, f"{way}capacity")) for way in ("forward", "backward"))
                lines.append(
                    Interface(
                        from_zone=core["region_from"],
                        to_zone=core["region_to"],
                        forward_mw=forward,
                        backward_mw=backward,
                        **self._outages(data, None),
                    )
                )
        joined: list[Interface] = []
        for core, data in self._entities("interfaces"):
            a, b = core["region_from"], core["region_to"]
            own = [x for x in lines if {x.from_zone, x.to_zone} == {a, b}]
            lines = [x for x in lines if {x.from_zone, x.to_zone} != {a, b}]
            sums = np.sum(
                [(x.forward_mw, x.backward_mw)[:: 1 if x.from_zone == a else -1] for x in own] or [(0, 0)], axis=0
            )
            with self.problems.gathering(f"{self.place}, interfaces {a!r} to {b!r}"):
                ways = ("forwardcapacity", "backwardcapacity")
                if any(self._limit(data[way].min()) < total for way, total in zip(ways, sums, strict=True)):
                    if len(own) > 1 and any(x.forced_outage_rate for x in own):
                        raise InputError("mric cannot model a limit below the sum of several lines that can fail.")
                    forward, backward = np.minimum([self._limit(_constant(data, way)) for way in ways], sums)
                    outages = {"forced_outage_rate": own[0].forced_outage_rate, "mttr_hours": own[0].mttr_hours}
                    own = [Interface(from_zone=a, to_zone=b, forward_mw=forward, backward_mw=backward, **outages)]  # type: ignore[arg-type]
                joined += own
        self.problems += [f"{self.place}, lines: {x.name} belongs to no interface." for x in lines]
        if not joined and len(regions) > 1:  # With no interfaces at all, mric would pool the regions.
            return [Interface(from_zone=regions[0], to_zone=regions[1], forward_mw=0, backward_mw=0)]
        return joined

    def _limit(self, value: float) -> float:
        return np.inf if value >= _UNLIMITED else value * self.mw


def _constant(data: dict[str, Floats], name: str) -> float:
    if np.ptp(data[name]):
        raise InputError("varies with time, which mric cannot model.", field=name)
    return float(data[name][0])
