"""Find where a risk, which is nearly exponential and may move in steps, meets a target."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache


def crossing(
    risk: Callable[[float], float],
    target: float,
    *,
    start: float,
    e_fold: float,
    bounds: tuple[float, float],
    x_tolerance: float,
    tolerance: float = 0.0,
) -> float | None:
    """Return an x at which the falling `risk` reaches `target`, or None if it does not within `bounds`.

    `e_fold` is a guess at the change in x that divides risk by e. Steps from `start` bracket the target, and Brent's
    method closes the bracket on the logarithm.
    It stops within `x_tolerance`, or when risk is within the relative `tolerance`. Where risk jumps across the
    target, the answer is on the safe side of the jump.
    """
    from scipy.optimize import brentq  # Slow to load, and most commands never come here.

    safe = []

    @cache
    def excess(x: float) -> float:
        gap = math.log((max(risk(x), 0.0) / target + 0.01) / 1.01)
        gap = 0.0 if abs(gap) <= max(tolerance, 1e-12) else gap
        if gap <= 0:
            safe.append(x)
        return gap

    near = far = min(max(start, bounds[0]), bounds[1])
    step = max(min(abs(excess(near)), 1) * e_fold, x_tolerance)
    while excess(far) * excess(near) > 0:
        if far == bounds[int(excess(far) > 0)]:
            return None
        if far != near:  # Overshoot the secant a little, but do not trust it far.
            fall = abs(excess(near)) - abs(excess(far))
            step *= min(max(1.2 * abs(excess(far)) / fall, 0.05), 4) if fall > 0 else 3
        near, far = far, min(max(far + math.copysign(max(step, x_tolerance), excess(far)), bounds[0]), bounds[1])
    if excess(far) == 0:
        return far
    root = brentq(excess, near, far, xtol=x_tolerance, maxiter=500)
    return min(safe, key=lambda x: abs(x - root))
