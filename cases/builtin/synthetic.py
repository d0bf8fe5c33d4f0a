"""Made-up weather, load and offers for the built-in cases.

Draws come from NumPy's `RandomState`, whose streams are frozen, so that a built-in case is the same everywhere.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray

from adequacy import Resource
from adequacy.plumbing import Floats
from auction import Offer

DAY, HOUR = np.divmod(np.arange(8760), 24)
SUMMER = np.cos(2 * np.pi * (np.arange(365) - 203) / 365)  # 1 in late July, −1 in late January


def timestamps() -> NDArray[np.datetime64]:
    return np.datetime64("2030-01-01T00") + np.arange(8760)


@cache
def wander(seed: int, count: int, memory: float) -> Floats:
    """Standard normal values, each correlated with the last by `memory`."""
    values = np.random.RandomState(seed).standard_normal(count)
    for i in range(1, count):
        values[i] = memory * values[i - 1] + np.sqrt(1 - memory**2) * values[i]
    return values


def temperature(seed: int) -> Floats:
    """Daily mean, °C."""
    celsius: Floats = 10 + 13 * SUMMER + (3.8 - 0.8 * SUMMER) * wander(seed, 365, 0.65)
    return celsius


def load_shape(celsius: Floats, *, peak_hours: float = 5.0, convexity: float = 1.0, heating: float = 0.009) -> Floats:
    """Hourly load with a peak of 1: a working day, plus cooling that peaks at 17:00 and heating that peaks twice.

    `peak_hours` is the half-width of the cooling peak, and `convexity` how far the hottest days stand out.
    """

    def hump(centre: float, width: float, power: float = 2.0) -> Floats:
        return np.exp(-((np.abs((HOUR - centre + 12) % 24 - 12) / width) ** power))

    daily = np.interp(DAY + HOUR / 24, np.arange(365) + 0.7, celsius)
    weekend = np.where((DAY + 1) % 7 >= 5, 0.93, 1.0)
    cooling = 0.43 * (np.maximum(daily - 16, 0) / 12) ** convexity * (0.3 + 0.7 * hump(16.7, peak_hours, 2.5))
    warming = heating * np.maximum(12 - daily, 0) * (0.55 + 0.3 * hump(7.5, 2) + 0.45 * hump(18, 2.5))
    load: Floats = weekend * (0.38 + 0.14 * hump(14.5, 7.5, 4) + cooling + warming)
    return load / float(load.max())


def _normal_cdf(x: Floats) -> Floats:
    from scipy.special import ndtr  # Slow to load, and only built-in cases need it.

    shares: Floats = ndtr(x)
    return shares


def solar(seed: int) -> Floats:
    daylight = np.maximum(np.cos(np.pi * np.clip((HOUR + 0.5 - 12.2) / (12.2 + 3 * SUMMER[DAY]), -0.5, 0.5)), 0) ** 1.3
    clear: Floats = (
        daylight * (0.7 + 0.15 * SUMMER[DAY]) * (0.35 + 0.65 * _normal_cdf(0.8 + wander(seed, 365, 0.3)))[DAY]
    )
    return clear


def wind(seed: int) -> Floats:
    breeze: Floats = _normal_cdf(-0.45 - 0.3 * SUMMER[DAY] + 0.7 * wander(seed, 8760, 0.95))
    return breeze


def river(seed: int) -> Floats:
    flow: Floats = _normal_cdf(0.5 - 0.3 * SUMMER + 0.25 * wander(seed, 365, 0.95))[DAY]
    return flow


def stack(unit: Resource, price: float) -> list[Offer]:
    """Two blocks: 70% of the resource at `price`, and the rest at a quarter more."""
    first_mw = round(0.7 * unit.capacity_mw, 6)
    blocks = ((first_mw, price), (round(unit.capacity_mw - first_mw, 6), round(1.25 * price, 6)))
    return [Offer(resource=unit.name, mw=mw, price=asked) for mw, asked in blocks]
