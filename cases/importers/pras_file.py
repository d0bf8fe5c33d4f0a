"""The contents of a `.pras` file (HDF5, versions 0.5 to 0.8), in MW, MWh and hours."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from adequacy import InputError
from adequacy.plumbing import Floats, limits
from cases.errors import CaseError

UNLIMITED = 4294967295
_PREFIXES = {"k": 1e-3, "M": 1.0, "G": 1e3, "T": 1e6}
_MINUTES = {"min": 1, "h": 60, "d": 1440}
_BLOCK_VALUES = 4_000_000


@dataclass
class Changes:
    """What mric cannot model. Each is refused or, if approximations are `allowed`, listed."""

    allowed: bool
    made: list[str] = field(default_factory=list)

    def need(self, subject: str, cause: str, change: str, column: str | None = None) -> None:
        if not self.allowed:
            raise InputError(f"mric cannot model {cause}. With --approximate, {change}.", field=column)
        self.made.append(f"{', '.join(filter(None, (subject, column)))}: mric cannot model {cause}, so {change}.")


@dataclass(frozen=True)
class Entity:
    """One region, unit or line: its row of `_core`, and a value each hour from each dataset."""

    label: str
    core: Mapping[str, str]
    hourly: Mapping[str, Floats]
    changes: Changes

    def __getitem__(self, dataset: str) -> Floats:
        return self.hourly[dataset]

    def having(self, **datasets: Floats) -> Entity:
        return Entity(self.label, self.core, {**self.hourly, **datasets}, self.changes)

    def needs(self, cause: str, change: str, dataset: str | None = None) -> None:
        self.changes.need(self.label, cause, change, dataset)

    def constant(self, dataset: str) -> float:
        values = self[dataset]
        if values.min() == values.max():
            return float(values[0])
        self.needs("one that varies with time", f"its mean of {values.mean():.6g} is used", dataset)
        return float(values.mean())


def _text(value: object) -> str:
    return value.decode().strip("\0 ") if isinstance(value, bytes) else str(value)


class PrasFile:
    def __init__(self, file: Any, place: str, changes: Changes) -> None:
        self._file, self.place, self.changes = file, place, changes
        attributes = {name: _text(np.ravel(value)[0]) for name, value in file.attrs.items()}
        if not attributes["pras_dataversion"].startswith(("v0.5.", "v0.6.", "v0.7.", "v0.8.")):
            raise CaseError(f"{place}: is version {attributes['pras_dataversion']}, but mric reads v0.5 to v0.8.")
        length, unit = int(attributes["timestep_length"]), attributes["timestep_unit"]
        self._steps, self._steps_an_hour = int(attributes["timestep_count"]), 60 // (length * _MINUTES[unit])
        if self._steps_an_hour * length * _MINUTES[unit] != 60 or self._steps < self._steps_an_hour:
            raise CaseError(f"{place}: has a timestep of {length} {unit}, but mric models whole hours only.")
        if self._steps_an_hour > 1:
            changes.need("", f"a timestep of {length} {unit}", "each whole hour's steps are averaged")
        self.hours = self._steps // self._steps_an_hour
        limits.within(self.hours, limits.HOURS, "hours")
        self._mw, self._mwh = _PREFIXES[attributes["power_unit"][0]], _PREFIXES[attributes["energy_unit"][0]]
        self.start = pd.Timestamp(attributes["start_timestamp"]).tz_localize(None)
        self.groups: list[str] = list(file)

    def cores(self, group: str) -> list[dict[str, str]]:
        if group not in self.groups:
            return []
        core = self._file[group]["_core"]
        limits.within(core.size, limits.RESOURCES, group)
        return [{name: _text(row[name]) for name in core.dtype.names} for row in core[:]]

    def entities(self, group: str) -> list[Entity]:
        cores = self.cores(group)
        names = [name for name in self._file[group] if name != "_core"] if cores else []
        columns = {name: self._columns(group, name, len(cores)) for name in names}
        entities = []
        for i, core in enumerate(cores):
            label = repr(core["name"]) if "name" in core else f"{core['region_from']!r} to {core['region_to']!r}"
            hourly = {name: columns[name][i] for name in names}
            if self._steps_an_hour > 1 and "failureprobability" in hourly:
                hourly |= self._hourly_chances(hourly["failureprobability"], hourly["repairprobability"])
            entities.append(Entity(f"{group} {label}", core, hourly, self.changes))
        return entities

    def _hourly_chances(self, fail: Floats, repair: Floats) -> dict[str, Floats]:
        """The same outage rate and, where that is an hour or more, the same time to repair."""
        factor = 1 / np.maximum(np.maximum(fail, repair), 1 / self._steps_an_hour)
        return {"failureprobability": fail * factor, "repairprobability": repair * factor}

    def _columns(self, group: str, name: str, count: int) -> list[Floats]:
        """A dataset by entity. Most are constant, and take no memory, so it is read in blocks to find which."""
        dataset = self._file[group][name]
        if dataset.shape != (self._steps, count):
            raise CaseError(f"{self.place}: {group}/{name} has the shape {dataset.shape}, not {(self._steps, count)}.")
        limits.within(dataset.size, 10 * limits.HOURLY_VALUES, f"values in {group}/{name}")
        rows = max(_BLOCK_VALUES // count, 1)
        blocks = [slice(first, first + rows) for first in range(0, self._steps, rows)]
        first_row, varies = dataset[0], np.zeros(count, bool)
        for block in blocks:
            varies |= (dataset[block] != first_row).any(axis=0)
        limits.within(int(varies.sum()) * self._steps, limits.HOURLY_VALUES, f"hourly values in {group}/{name}")
        columns = [np.broadcast_to(value, self.hours) for value in self._in_our_units(name, first_row)]
        if varies.any():
            steps = np.concatenate([dataset[block][:, varies] for block in blocks])[: self.hours * self._steps_an_hour]
            hourly = self._in_our_units(name, steps).reshape(self.hours, self._steps_an_hour, -1).mean(axis=1)
            for i, values in zip(np.flatnonzero(varies), hourly.T, strict=True):
                columns[i] = values
        return columns

    def _in_our_units(self, name: str, raw: Any) -> Floats:
        values: Floats = np.asarray(raw, float)
        if name in ("forwardcapacity", "backwardcapacity"):
            return np.where(values >= UNLIMITED, np.inf, values * self._mw)
        if name == "energycapacity":
            return values * self._mwh
        return values * self._mw if name.endswith("capacity") or name in ("load", "inflow") else values
