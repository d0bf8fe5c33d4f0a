"""Piecewise-linear demand curves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from auction.errors import AuctionError, amount
from auction.units import convert_price

Floats = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class DemandCurve:
    """Price as a function of MW: straight between points, and never rising.

    Parameters
    ----------
    mw, price : sequence of float
        The points, by rising MW. The first price extends left to 0 MW. Two points at one MW make a step.
        The last `mw` may be `inf`.
    adder : bool
        An adder may be negative, and keeps its last price past its last point. Any other curve is 0 there.
    """

    mw: Sequence[float] | Floats
    price: Sequence[float] | Floats
    adder: bool = False

    def __post_init__(self) -> None:
        try:
            mw, price = (tuple(float(x) for x in values) for values in (self.mw, self.price))
        except (TypeError, ValueError):
            raise AuctionError("a demand curve needs numbers for mw and price.") from None
        if not mw or len(mw) != len(price):
            raise AuctionError(f"a demand curve needs one price for each MW, not {len(price)} for {len(mw)}.")
        for i in range(0 if _is_in_order(mw, price) else len(mw)):
            amount(mw[i], f"point {i + 1}", "mw", infinite=True)
            amount(abs(price[i]), f"point {i + 1}", "price")
            if i and mw[i] < mw[i - 1]:
                raise AuctionError(
                    f"{mw[i]:g} follows {mw[i - 1]:g}. List points by rising MW.", f"point {i + 1}", "mw"
                )
            if i and price[i] > price[i - 1]:
                problem = f"the curve rises from {price[i - 1]:g} to {price[i]:g}. A demand curve must not rise."
                raise AuctionError(problem, f"point {i + 1}", "price")
        object.__setattr__(self, "mw", mw)
        object.__setattr__(self, "price", price)

    @classmethod
    def pjm(
        cls,
        *,
        requirement_mw: float,
        net_cone: float,
        gross_cone: float = 0.0,
        shares: tuple[float, float, float] = (0.99, 1.015, 1.045),
        multiples: tuple[float, float] = (1.75, 0.75),
        cap: float | None = None,
        floor: float | None = None,
    ) -> DemandCurve:
        """PJM's three-point curve, with its collar if `cap` or `floor` is given. All values are in UCAP terms.

        The points lie at `shares` of the reliability requirement. The first pays the greater of `gross_cone` and
        `multiples[0]` × `net_cone`, the second `multiples[1]` × `net_cone`, and the third 0. The defaults are those
        of delivery year 2026/27. A floor holds however much clears.
        """
        mw = [amount(requirement_mw, None, "requirement_mw") * share for share in shares]
        net_cone = amount(net_cone, None, "net_cone")
        curve = cls(mw=mw, price=[max(gross_cone, multiples[0] * net_cone), multiples[1] * net_cone, 0.0])
        return curve.clipped(floor=floor, cap=cap)

    @classmethod
    def nyiso(cls, *, requirement_mw: float, reference_price: float, zero_crossing: float, cap: float) -> DemandCurve:
        """NYISO's straight line: `reference_price` at the requirement, 0 at `zero_crossing` times it, up to `cap`."""
        if not amount(zero_crossing, None, "zero_crossing") > 1:
            raise AuctionError(f"{zero_crossing:g} is not above 1. Write 1.12 for 112%.", field="zero_crossing")
        end_mw = amount(requirement_mw, None, "requirement_mw") * zero_crossing
        top = amount(reference_price, None, "reference_price") * zero_crossing / (zero_crossing - 1)
        return cls(mw=[0.0, end_mw], price=[top, 0.0]).clipped(cap=cap)

    def price_at(self, mw: float, side: Literal["before", "beyond"] = "beyond") -> float:
        """Return the price at `mw`. On a step, `side` picks the top or the bottom."""
        xs, ps = self.outline()
        i = int(np.searchsorted(xs, mw, "left" if side == "before" else "right"))
        if i == 0 or i == len(xs):
            return float(ps[min(i, len(xs) - 1)])
        share = (mw - xs[i - 1]) / (xs[i] - xs[i - 1])
        return float(ps[i] if share == 1 else ps[i - 1] + (ps[i] - ps[i - 1]) * share)

    def area(self, mw: float | None = None) -> float:
        """Return the area under the curve from 0 to `mw`, by default its last finite point, in price × MW."""
        xs, ps = self.outline()
        mw = float(xs[-1]) if mw is None else mw
        return float(np.trapezoid(np.append(ps[xs < mw], self.price_at(mw, "before")), np.append(xs[xs < mw], mw)))

    def scaled(self, factor: float) -> DemandCurve:
        """Restate the curve in a product of which one native MW is `factor` MW.

        Quantities stretch and prices shrink alike, so the area is unchanged (Zhao et al., eq. 20).
        """
        if not amount(factor, None, "factor"):
            raise AuctionError("a curve cannot be scaled by 0.", field="factor")
        return replace(self, mw=np.multiply(self.mw, factor), price=np.divide(self.price, factor))

    def converted(self, from_unit: str, to_unit: str) -> DemandCurve:
        """Restate the prices in another unit."""
        return replace(self, price=[convert_price(price, from_unit, to_unit) for price in self.price])

    def clipped(self, *, floor: float | None = None, cap: float | None = None) -> DemandCurve:
        """Hold the price between `floor` and `cap`. A floor above 0 extends without end."""
        low, high = -math.inf if floor is None else floor, math.inf if cap is None else cap
        if not low <= high:
            raise AuctionError(f"the floor of {low:g} is above the cap of {high:g}.")
        given = list(zip(self.mw, self.price, strict=True))
        if low > 0 and not self.adder and given[-1][0] < math.inf:
            given += [(given[-1][0], 0.0), (math.inf, 0.0)]
        points = given[:1]
        for (x0, p0), (x1, p1) in pairwise(given):
            if x1 < math.inf:
                points += [(min(x0 + (x1 - x0) * (p0 - p) / (p0 - p1), x1), p) for p in (high, low) if p1 < p < p0]
            points.append((x1, p1))
        points = list(dict.fromkeys((x, min(max(p, low), high)) for x, p in points))
        kept = [
            point
            for i, point in enumerate(points)
            if i == len(points) - 1 or not (point[1] == points[i + 1][1] == points[max(i - 1, 0)][1])
        ]
        return replace(self, mw=[x for x, _ in kept], price=[p for _, p in kept])

    def outline(self) -> tuple[Floats, Floats]:
        """Finite points from 0 MW on, past the last of which the price stays as it is."""
        xs, ps = np.array([0.0, *self.mw]), np.array([self.price[0], *self.price])
        if xs[-1] < math.inf and not self.adder:
            xs, ps = np.append(xs, xs[-1]), np.append(ps, 0.0)
        return xs[xs < math.inf], ps[xs < math.inf]


def _is_in_order(mw: Sequence[float], price: Sequence[float]) -> bool:
    """Whether ordinary points are all valid. Only the others need looking at one by one, to name the fault."""
    is_ordinary = mw[0] >= 0 and all(abs(x) < 1e9 for x in (*mw, *price))
    return is_ordinary and list(mw) == sorted(mw) and list(price) == sorted(price, reverse=True)
