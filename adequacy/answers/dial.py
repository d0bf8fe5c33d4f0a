"""The three ways to bring a system to its criterion, as one dial."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from adequacy.engine.runs import Variant
from adequacy.model.system import System
from adequacy.plumbing.arrays import Floats
from adequacy.plumbing.errors import InputError, choice

SETTINGS = {"scale": "load_scale", "shift": "load_shift_mw", "capacity": "capacity_scale"}


@dataclass(frozen=True)
class Dial:
    """Turning it by a positive *relief* lowers risk, and two turns add.

    A relief of 0.01 is about 1% less load, 1% of `peak_mw` off the load, or 1% more of the existing mix.
    """

    by: str
    peak_mw: float
    every_mix: bool = False  # whether scaling the existing mix also scales a variant's given sizes

    @classmethod
    def of(cls, system: System, by: str) -> Dial:
        choice(by, SETTINGS, None, "calibrate")
        peak_mw = float(system.total_load_mw.max() - system.load_shift_mw)
        if peak_mw <= 0:
            raise InputError("there is no load to calibrate.")
        if by == "capacity" and not system.base_mw.any():
            raise InputError("there is no existing capacity to scale to the criterion.")
        return cls(by, peak_mw)

    @property
    def name(self) -> str:
        """The field of `System` that the dial sets."""
        return SETTINGS[self.by]

    def setting(self, system: System, relief: float) -> float:
        """The value of that field after a turn."""
        if self.by == "shift":
            return system.load_shift_mw - relief * self.peak_mw
        if self.by == "scale":
            return system.load_scale * math.exp(-relief)
        return system.capacity_scale * math.exp(relief)

    def system(self, system: System, relief: float) -> System:
        return replace(system, **{self.name: self.setting(system, relief)})  # type: ignore[arg-type]

    def moves(self, variant: Variant) -> bool:
        """Scaling the existing mix does nothing to a portfolio of given sizes."""
        return self.by != "capacity" or self.every_mix or variant.capacity_mw is None

    def variant(self, system: System, variant: Variant, relief: float) -> Variant:
        """What `variant` would be in the turned system, on this one's histories."""
        if self.by == "shift":
            return replace(variant, perfect_mw=variant.perfect_mw + relief * self.peak_mw)
        if self.by == "scale":
            return replace(variant, load_factor=variant.load_factor * math.exp(-relief))
        if not self.moves(variant):
            return variant
        if variant.capacity_mw is not None:
            growth = math.exp(relief)
            return replace(variant, capacity_mw=variant.capacity_mw * growth, perfect_mw=variant.perfect_mw * growth)
        sizes: Floats = np.where(system.base_mw > 0, system.native_mw * self.setting(system, relief), 0.0)
        return replace(variant, capacity_mw=sizes)

    def bounds(self, system: System) -> tuple[float, float]:
        """Reliefs beyond which nothing more can happen."""
        reach = 2 * (float(system.base_mw.sum()) + self.peak_mw + abs(system.load_shift_mw)) / self.peak_mw
        if self.by == "shift":
            return -reach, reach
        if self.by == "scale":
            return -math.log1p(10 * reach), math.log(1e9)
        return math.log(1e-6 / system.capacity_scale), math.log(1e6 / system.capacity_scale)

    def guess(self, system: System) -> tuple[float, float]:
        """Before any run: the relief that meets a usual criterion, and the relief that divides risk by e."""
        ratings = [float(np.mean(system.rating(unit))) for unit in system.resources]
        served_mw = 0.8 * float(system.base_mw @ ratings) - system.load_shift_mw
        if self.by == "shift":
            return 1 - served_mw / self.peak_mw, 0.04 * (float(system.base_mw.sum()) / self.peak_mw or 1)
        return -math.log(max(served_mw / self.peak_mw, 1e-3)), 0.05
