"""Simulated numbers, and the arithmetic that carries their sampling error."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from adequacy.plumbing.arrays import Floats, Ints


@dataclass(frozen=True)
class Estimate:
    """A `value` and its standard error, `stderr`. It prints only the digits that the error supports."""

    value: float
    stderr: float = 0.0

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        if self.stderr <= 1e-9 * abs(self.value):
            return f"{self.value:,.0f}" if abs(self.value) >= 1e6 else f"{self.value:,.7g}"
        digits = 1 - math.floor(math.log10(self.stderr))
        places = max(digits, 0)
        return f"{round(self.value, digits) + 0:,.{places}f} ± {round(self.stderr, digits):,.{places}f}"


@dataclass(frozen=True)
class Sampled:
    """An array of means, with each batch of histories' share of their error along the last axis of `noise`.

    Arithmetic carries `noise` to first order, so a ratio or a difference of two results from the same histories
    gets its paired standard error.
    """

    value: Floats
    noise: Floats
    __array_ufunc__ = None

    @classmethod
    def from_batches(cls, sums: Floats, counts: Ints) -> Sampled:
        """Average `sums`, which has one row a batch of `counts` independent rounds."""
        total, batches = counts.sum(), len(counts)
        mean = sums.sum(axis=0) / total
        deviations = np.moveaxis(sums, 0, -1) - mean[..., None] * counts
        deviations[np.abs(deviations) <= 1e-11 * np.abs(mean[..., None]) * counts] = 0
        return cls(mean, deviations * (math.sqrt(batches / max(batches - 1, 1)) / total))

    @classmethod
    def of(cls, value: Sampled | Floats | float) -> Sampled:
        """Treat a plain number or array as known without error."""
        if isinstance(value, Sampled):
            return value
        array = np.asarray(value, float)
        return cls(array, np.zeros((*array.shape, 1)))

    @classmethod
    def stack(cls, parts: list[Sampled]) -> Sampled:
        """Join results along a new first axis."""
        return cls(np.array([part.value for part in parts]), np.array(np.broadcast_arrays(*(p.noise for p in parts))))

    @property
    def stderr(self) -> Floats:
        errors: Floats = np.sqrt((self.noise**2).sum(axis=-1))
        return errors

    @property
    def estimate(self) -> Estimate:
        return Estimate(float(self.value), float(self.stderr))

    def columns(self, name: str) -> dict[str, Floats]:
        """Return the table columns `name` and `name_stderr`."""
        return {name: self.value, f"{name}_stderr": self.stderr}

    def sum(self) -> Sampled:
        """Sum over the first axis."""
        return Sampled(self.value.sum(axis=0), self.noise.sum(axis=0))

    def __float__(self) -> float:
        return float(self.value)

    def __getitem__(self, index: Any) -> Sampled:
        return Sampled(np.asarray(self.value[index]), self.noise[index])

    def __add__(self, other: Sampled | Floats | float) -> Sampled:
        other = Sampled.of(other)
        return Sampled(np.asarray(self.value + other.value), self.noise + other.noise)

    def __sub__(self, other: Sampled | Floats | float) -> Sampled:
        return self + Sampled.of(other) * -1.0

    def __mul__(self, other: Sampled | Floats | float) -> Sampled:
        other = Sampled.of(other)
        noise = self.noise * other.value[..., None] + other.noise * self.value[..., None]
        return Sampled(np.asarray(self.value * other.value), noise)

    def __truediv__(self, other: Sampled | Floats | float) -> Sampled:
        other = Sampled.of(other)
        ratio = np.asarray(self.value / other.value)
        return Sampled(ratio, (self.noise - other.noise * ratio[..., None]) / other.value[..., None])
