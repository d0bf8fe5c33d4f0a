"""Simulated numbers, and the arithmetic that carries their two errors: from outage draws, and from weather."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from adequacy.plumbing.arrays import Floats, Ints

_ROUNDING = 1e-11  # A relative difference below this is floating point's, and no error of the estimate.


@dataclass(frozen=True)
class Estimate:
    """A `value` and how far it might be off. It prints its whole error, and only the digits that this supports.

    Attributes
    ----------
    stderr : float
        How far the value moves from seed to seed.
    weather_stderr : float or None
        How far it would move with as many other weather years: the jackknife error over scenarios. None if that is
        unknown, as with one scenario.
    """

    value: float
    stderr: float = 0.0
    weather_stderr: float | None = None

    @property
    def total_stderr(self) -> float:
        """Both errors together, as far as they are known."""
        return math.hypot(self.stderr, self.weather_stderr or 0.0)

    def __float__(self) -> float:
        return self.value

    def __repr__(self) -> str:
        error = self.total_stderr
        if error <= 1e-9 * abs(self.value):
            return f"{self.value:,.0f}" if abs(self.value) >= 1e6 else f"{self.value:,.7g}"
        return f"{to_digits_of(self.value, error)} ± {to_digits_of(error, error)}"


def to_digits_of(value: float, error: float) -> str:
    """Write `value` as far as the second significant digit of `error`."""
    digits = 1 - math.floor(math.log10(error))
    return f"{round(value, digits) + 0:,.{max(digits, 0)}f}"


@dataclass(frozen=True)
class Sampled:
    """An array of means that remembers where its errors come from, so that whatever is made of it has paired errors.

    Attributes
    ----------
    noise : array
        Each batch of histories' share of the error, along a last axis. Arithmetic carries it to first order.
    left_out : array or None
        The value with each group of scenarios left out, along a last axis. Arithmetic carries it exactly. A constant
        has one entry there. None means unknown, and so is anything made of it.
    """

    value: Floats
    noise: Floats
    left_out: Floats | None = None
    __array_ufunc__ = None

    @classmethod
    def from_batches(cls, sums: Floats, counts: Ints) -> Sampled:
        """Average `sums`, which has one row a batch of `counts` independent rounds."""
        total, batches = counts.sum(), len(counts)
        mean = sums.sum(axis=0) / total
        deviations = np.moveaxis(sums, 0, -1) - mean[..., None] * counts
        deviations[np.abs(deviations) <= _ROUNDING * np.abs(mean[..., None]) * counts] = 0
        return cls(mean, deviations * (math.sqrt(batches / max(batches - 1, 1)) / total))

    @classmethod
    def of(cls, value: Sampled | Floats | float) -> Sampled:
        """Treat a plain number or array as a constant, known without error."""
        if isinstance(value, Sampled):
            return value
        array = np.asarray(value, float)
        return cls(array, np.zeros((*array.shape, 1)), array[..., None])

    @classmethod
    def stack(cls, parts: Sequence[Sampled]) -> Sampled:
        """Join results along a new first axis."""
        batches = max((part.noise.shape[-1] for part in parts), default=1)
        known = [part.left_out for part in parts if part.left_out is not None]
        return cls(
            np.array([part.value for part in parts]),
            np.array([_padded(part.noise, batches) for part in parts]),
            np.array(np.broadcast_arrays(*known)) if parts and len(known) == len(parts) else None,
        )

    def with_left_out(self, values: Sequence[Floats | float] | Floats) -> Sampled:
        """Attach what this would be without each group of scenarios, one entry a group. No entries means unknown."""
        return replace(self, left_out=np.moveaxis(np.array(values, float), 0, -1) if len(values) else None)

    def without(self, group: int) -> Floats:
        """The value had one group of scenarios been left out."""
        if self.left_out is None:
            raise RuntimeError("This result was found without its weather error.")
        return self.left_out[..., group if self.left_out.shape[-1] > 1 else 0]

    @property
    def stderr(self) -> Floats:
        errors: Floats = np.sqrt((self.noise**2).sum(axis=-1))
        return errors

    @property
    def weather_stderr(self) -> Floats | None:
        """The jackknife error. It is NaN where some group left out leaves no answer, as in 0 ÷ 0."""
        if self.left_out is None or self.left_out.shape[-1] < 2:
            return None
        answers = np.where(np.isfinite(self.left_out), self.left_out, np.nan)
        errors = answers.std(axis=-1) * math.sqrt(answers.shape[-1] - 1)
        return np.where(errors <= _ROUNDING * np.abs(self.value), 0.0, errors)

    @property
    def estimate(self) -> Estimate:
        weather = self.weather_stderr
        known = None if weather is None or np.isnan(weather) else float(weather)
        return Estimate(float(self.value), float(self.stderr), known)

    def columns(self, name: str, *, weather: bool = True) -> dict[str, Floats]:
        """Return the table columns `name`, `name_stderr` and `name_weather_stderr`, which is NaN where unknown."""
        columns = {name: self.value, f"{name}_stderr": self.stderr}
        if weather:
            errors = self.weather_stderr
            columns[f"{name}_weather_stderr"] = np.full(np.shape(self.value), np.nan) if errors is None else errors
        return columns

    def sum(self) -> Sampled:
        """Sum over the first axis."""
        left_out = None if self.left_out is None else self.left_out.sum(axis=0)
        return Sampled(self.value.sum(axis=0), self.noise.sum(axis=0), left_out)

    def __float__(self) -> float:
        return float(self.value)

    def __getitem__(self, index: Any) -> Sampled:
        left_out = None if self.left_out is None else self.left_out[index]
        return Sampled(np.asarray(self.value[index]), self.noise[index], left_out)

    def __add__(self, other: Sampled | Floats | float) -> Sampled:
        other = Sampled.of(other)
        noise = _summed(self.noise, other.noise)
        return Sampled(np.asarray(self.value + other.value), noise, _paired(np.add, self, other))

    def __sub__(self, other: Sampled | Floats | float) -> Sampled:
        return self + Sampled.of(other) * -1.0

    def __mul__(self, other: Sampled | Floats | float) -> Sampled:
        other = Sampled.of(other)
        noise = _summed(self.noise * other.value[..., None], other.noise * self.value[..., None])
        return Sampled(np.asarray(self.value * other.value), noise, _paired(np.multiply, self, other))

    def __truediv__(self, other: Sampled | Floats | float) -> Sampled:
        other = Sampled.of(other)
        ratio = np.asarray(self.value / other.value)
        noise = _summed(self.noise, other.noise * -ratio[..., None]) / other.value[..., None]
        return Sampled(ratio, noise, _paired(np.divide, self, other))


def _padded(noise: Floats, batches: int) -> Floats:
    missing = batches - noise.shape[-1]
    return np.concatenate([noise, np.zeros((*noise.shape[:-1], missing))], axis=-1) if missing else noise


def _summed(a: Floats, b: Floats) -> Floats:
    """Add two noises. A batch that one of them lacks adds nothing to its error."""
    batches = max(a.shape[-1], b.shape[-1])
    return _padded(a, batches) + _padded(b, batches)


def _paired(operation: Callable[[Floats, Floats], Floats], a: Sampled, b: Sampled) -> Floats | None:
    if a.left_out is None or b.left_out is None:
        return None
    with np.errstate(divide="ignore", invalid="ignore"):
        return operation(a.left_out, b.left_out)
