"""Choose the points of a piecewise-linear curve so that its area matches the change in risk."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

from adequacy.estimate import Sampled

Point = tuple[Sampled, Sampled]  # risk, and minus its slope


def trace(
    measure: Callable[[float], Point],
    *,
    start: float,
    step: float,
    bounds: tuple[float, float],
    top: float,
    bottom: float,
    tolerance: float,
    most: int,
) -> dict[float, Point]:
    """Measure a falling, convex risk from where minus its slope is `top` to where it is `bottom`.

    The segment whose trapezium is furthest from the true change in risk is halved, until the errors sum to no more
    than `tolerance` of the whole change, or there are `most` points.
    """
    points = {start: measure(start)}

    def slope(x: float) -> float:
        return float(points[x][1])

    for direction, edge in zip((-1, 1), bounds, strict=True):
        x, stride = start, step * (0.5 if direction < 0 else 1)
        while x != edge and (slope(x) < top if direction < 0 else slope(x) > bottom):
            last, x = x, min(max(x + direction * stride, bounds[0]), bounds[1])
            points[x] = measure(x)
            stride *= 1.1 if direction < 0 and slope(x) > max(top / 4, 1.2 * slope(last)) else 1.5

    def error(a: float, b: float) -> float:
        if slope(b) >= top or slope(a) <= bottom / 2 or b - a < 1e-7 * step:
            return 0.0
        # A jump in the slope can leave the area right by chance, so steep segments count a little in any case.
        trapezium = (slope(a) + slope(b)) / 2 * (b - a)
        return max(
            abs(trapezium - float(points[a][0]) + float(points[b][0])), 0.01 * abs(slope(a) - slope(b)) * (b - a)
        )

    while len(points) < most:
        segments = list(pairwise(sorted(points)))
        area = sum(min(top, (slope(a) + slope(b)) / 2) * (b - a) for a, b in segments if slope(b) < top)
        if sum(error(a, b) for a, b in segments) <= tolerance * max(area, bottom * step):
            break
        middle = sum(max(segments, key=lambda segment: error(*segment))) / 2
        points[middle] = measure(middle)
    first = min(start, max((x for x in points if slope(x) >= top), default=min(points)))
    return {x: points[x] for x in sorted(points) if x >= first}
