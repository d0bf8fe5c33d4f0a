"""Choose the points of a piecewise-linear curve so that its area matches the change in risk."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import pairwise

from adequacy.plumbing import Sampled

Point = tuple[Sampled, Sampled]  # risk, and minus its slope


def trace(
    measure: Callable[[float], Point],
    *,
    start: float,
    step: float,
    bounds: tuple[float, float],
    top: float,
    usual: float,
    bottom: float,
    tolerance: float,
    most: int,
) -> dict[float, Point]:
    """Measure a falling, convex risk from where minus its slope is `top` to where it is `bottom`.

    Segments are halved, the worst first, until their trapezia are within `tolerance` of the true change in risk or
    there are `most` points. That holds for each segment steeper than `usual`, sampling noise aside, and for the
    sum of the rest, so a high `top` costs no accuracy where auctions clear.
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

    @cache
    def error(a: float, b: float) -> tuple[float, float, float]:
        """A segment's area, its error, and how much of that may be noise."""
        if slope(b) >= top or slope(a) <= bottom / 2 or b - a < 1e-6 * step:
            return 0.0, 0.0, 0.0
        trapezium = (points[a][1] + points[b][1]) * ((b - a) / 2)
        miss = trapezium - points[a][0] + points[b][0]
        # A jump in the slope can leave the area right by chance, so a steep segment counts a little in any case.
        least = 0.01 * abs(slope(a) - slope(b)) * (b - a)
        return min(float(trapezium), top * (b - a)), max(abs(float(miss)), least), 2 * float(miss.stderr)

    while len(points) < most:
        every = list(pairwise(sorted(points)))
        steep = [s for s in every if slope(s[0]) >= usual * (1 - 1e-9)]
        worst = [s for s in steep if error(*s)[1] > 1.5 * tolerance * error(*s)[0] + error(*s)[2]]
        for segments, allowed in ((every[len(steep) :], 1.5 * tolerance), (every, tolerance)):
            area, miss = (sum(error(*s)[part] for s in segments) for part in range(2))
            if not worst and miss > allowed * max(area, bottom * step):
                worst = segments
        if not worst:
            break
        middle = sum(max(worst, key=lambda s: error(*s)[1])) / 2
        points[middle] = measure(middle)
    first = min(start, max((x for x in points if slope(x) >= top), default=min(points)))
    return {x: points[x] for x in sorted(points) if x >= first}
