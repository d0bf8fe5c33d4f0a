"""Choose the points of a curve so that its area matches the change in risk, and read between them."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np

from adequacy.plumbing import Floats, Sampled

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
    straight: bool = False,
) -> dict[float, Point]:
    """Measure a falling, convex risk from where minus its slope is `top` to where it is `bottom`.

    Segments are halved, the worst first, until their areas are within `tolerance` of the true change in risk or
    there are `most` points. That holds for each segment steeper than `usual`, sampling noise aside, and for the
    sum of the rest, so a high `top` costs no accuracy where auctions clear. Segments are exponential, as
    `between` reads them, or else `straight`.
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
        sag = 1.0 if straight else _sag(slope(a), slope(b))
        area = (points[a][1] + points[b][1]) * (sag * (b - a) / 2)
        miss = area - points[a][0] + points[b][0]
        # A jump in the slope can leave the area right by chance, so a steep segment counts a little in any case.
        least = (0.01 if sag == 1 else 0.002) * abs(slope(a) - slope(b)) * (b - a)
        return min(float(area), top * (b - a)), max(abs(float(miss)), least), 2 * float(miss.stderr)

    def to_mend(segment: tuple[float, float]) -> float:
        """Straight lines promise the area of these very histories. Otherwise no point is spent on following noise."""
        _, miss, noise = error(*segment)
        return miss if straight else max(miss - noise, 0.0)

    while len(points) < most:
        every = list(pairwise(sorted(points)))
        steep = [s for s in every if slope(s[0]) >= usual * (1 - 1e-9)]
        worst = [s for s in steep if error(*s)[1] > 1.5 * tolerance * error(*s)[0] + error(*s)[2]]
        for segments, allowed in ((every[len(steep) :], 1.5 * tolerance), (every, tolerance)):
            area, miss = sum(error(*s)[0] for s in segments), sum(map(to_mend, segments))
            if not worst and miss > allowed * max(area, bottom * step):
                worst = segments
        if not worst:
            break
        middle = sum(max(worst, key=to_mend)) / 2
        points[middle] = measure(middle)
    first = min(start, max((x for x in points if slope(x) >= top), default=min(points)))
    return {x: points[x] for x in sorted(points) if x >= first}


def _sag(a: float, b: float) -> float:
    """The area under an exponential from `a` to `b`, over the area under its chord."""
    if a * b <= 0 or math.isclose(a, b, rel_tol=1e-6):
        return 1.0
    return (a - b) / math.log(a / b) / ((a + b) / 2)


def between(mw: Floats, known_mw: Floats, values: Floats) -> Floats:
    """Read a curve off exponential segments, which are straight where they touch zero. The end ones run on."""
    if len(known_mw) < 2:
        return np.full(len(mw), values[0])
    left = np.clip(np.searchsorted(known_mw, mw, side="right") - 1, 0, len(known_mw) - 2)
    a, b, share = values[left], values[left + 1], (mw - known_mw[left]) / np.diff(known_mw)[left]
    bends = a * b > 0
    growth = np.log(np.divide(b, a, out=np.ones(len(mw)), where=bends))
    read: Floats = np.where(bends, a * np.exp(np.minimum(growth * share, 50)), a + (b - a) * np.clip(share, 0, 1))
    return read
