"""Profiles that follow the weather."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from adequacy.plumbing.arrays import Floats
from adequacy.plumbing.errors import InputError, number, unknown

MOST_WEATHER = 1e9


@dataclass(frozen=True, kw_only=True)
class WeatherProfile:
    """A profile that is a piecewise-linear function of one column of a system's `weather`, flat beyond its ends.

    Parameters
    ----------
    of : str
        The column, such as `temperature_c`.
    points : sequence of (x, value)
        With x rising.
    """

    of: str
    points: Sequence[tuple[float, float]]

    def __post_init__(self) -> None:
        if not isinstance(self.of, str):
            raise InputError(f"{self.of!r} is not the name of a weather column.", field="of")
        try:
            pairs = [(x, value) for x, value in self.points]
        except (TypeError, ValueError):
            pairs = []
        if not pairs:
            raise InputError("needs pairs of numbers, such as [[-10, 0.2], [10, 1.0]].", field="points")
        points = tuple((number(x, None, "points", -MOST_WEATHER), number(y, None, "points")) for x, y in pairs)
        for position, ((before, _), (x, _)) in enumerate(pairwise(points), 2):
            if x <= before:
                problem = f"point {position} is at {x:g}, after one at {before:g}. Each must be further right."
                raise InputError(problem, field="points")
        object.__setattr__(self, "points", points)

    def hourly(self, weather: Mapping[str, Floats]) -> Floats:
        """Return the profile's value in each hour of `weather`."""
        if self.of not in weather:
            raise InputError(unknown("weather column", self.of, weather), field="of")
        x, values = np.transpose(self.points)
        return np.interp(weather[self.of], x, values)
