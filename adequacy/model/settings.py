"""How a system is simulated, and the standard that it is held to."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any, Literal, TypeVar

from adequacy.plumbing import limits
from adequacy.plumbing.errors import InputError, choice, number

T = TypeVar("T")
CRITERION_METRICS = ("lole_days", "lole_peak_days", "lolh_hours", "lolf_events", "eue_mwh", "neue_ppm")


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """How risk is computed.

    Parameters
    ----------
    samples : int
        Outage histories. Rounded up so that every scenario gets the same number, and at least two.
    seed : int
        With the sample and a resource's name, it fixes that resource's outages.
    method : {"monte-carlo", "exact"}
        The exact method needs a system without storage, energy limits or interfaces.
    sampling : {"focused", "plain"}
        Focused sampling visits quiet stretches of the year in only some histories, and pools identical
        units. It is unbiased. Plain sampling simulates every hour, and is the check on it.
    precision : float, optional
        Add samples until every rMRI has at most this standard error; in `assess`, until EUE has at
        most this relative standard error.
    weather_error : bool
        Treat the scenarios as a sample of weather years, and say how far each result would move with another.
    threads : int, optional
        All cores by default. It changes no result.
    client : dask.distributed.Client, optional
        Run on this cluster. It changes no result.
    """

    samples: int = 100_000
    seed: int = 0
    method: Literal["monte-carlo", "exact"] = "monte-carlo"
    sampling: Literal["focused", "plain"] = "focused"
    precision: float | None = None
    weather_error: bool = True
    threads: int | None = field(default=None, compare=False)
    client: Any = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        choice(self.method, ("monte-carlo", "exact"), None, "method")
        choice(self.sampling, ("focused", "plain"), None, "sampling")
        for name, low, high in (("samples", 1, limits.SAMPLES), ("seed", 0, 2**63 - 1), ("threads", 1, 1024)):
            value = getattr(self, name)
            if name == "threads" and value is None:
                continue
            if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
                raise InputError(f"{value!r} is not a whole number from {low} to the limit of {high:,}.", field=name)
            object.__setattr__(self, name, int(value))
        if not isinstance(self.weather_error, bool):
            raise InputError(f"{self.weather_error!r} is not true or false.", field="weather_error")
        if self.precision is not None:
            number(self.precision, None, "precision", 1e-6, 1)


@dataclass(frozen=True, kw_only=True)
class Criterion:
    """A reliability standard: the `target` value, a year, of a risk `metric`."""

    metric: str = "lole_days"
    target: float = 0.1

    def __post_init__(self) -> None:
        choice(self.metric, CRITERION_METRICS, "criterion", "metric")
        object.__setattr__(self, "target", number(self.target, "criterion", "target", 1e-9))


def until_precise(simulation: Simulation, attempt: Callable[[Simulation], tuple[T, float]]) -> T:
    """Repeat `attempt`, which returns a result and its error, with more samples until `precision` is met."""
    if simulation.precision is None:
        return attempt(simulation)[0]
    trial = replace(simulation, samples=min(simulation.samples, 20_000), precision=None)
    while True:
        result, error = attempt(trial)
        if error <= simulation.precision:
            return result
        growth = 10 if math.isinf(error) else 1.15 * (error / simulation.precision) ** 2
        needed = math.ceil(trial.samples * growth)
        if needed > limits.SAMPLES or (math.isinf(error) and trial.samples >= 1_000_000):
            cause = "no shortfall was simulated" if math.isinf(error) else f"it needs about {needed:,} samples"
            raise InputError(f"{simulation.precision:g} is out of reach: {cause}.", field="precision")
        trial = replace(trial, samples=needed)
