"""A demand curve as steps, each paying the curve's mean over its width, so that the area is exact at every edge."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from auction.curves import DemandCurve, Floats

_REMEMBERED = 24
_MOST_EVEN_STEPS = 3000


@dataclass(frozen=True)
class Steps:
    """The width and the price of each step, from 0 MW on."""

    mw: Floats
    price: Floats


class Staircase:
    """The steps of one curve from 0 to `end_mw`. They halve in width toward a guess, down to `fine_mw`."""

    def __init__(self, curve: DemandCurve, end_mw: float, fine_mw: float) -> None:
        xs, ps = curve.outline()
        xs, ps = np.append(xs[xs < end_mw], end_mw), np.append(ps[xs < end_mw], curve.price_at(end_mw, "before"))
        wide = np.diff(xs) > 0
        self.left, self.right, self.high, self.low = xs[:-1][wide], xs[1:][wide], ps[:-1][wide], ps[1:][wide]
        self.end_mw, self.sloped = end_mw, self.high > self.low
        span_mw = np.ptp(np.append(self.left[self.sloped], self.right[self.sloped])) if self.sloped.any() else 0.0
        offsets = fine_mw * 2.0 ** np.arange(np.clip(np.log2(max(span_mw, fine_mw) / fine_mw), 0, 40))
        self._offsets, self._near = np.concatenate([-offsets, [0], offsets]), np.array([-fine_mw, 0, fine_mw])
        self._guesses: list[float] = []

    def size(self, error: float | None) -> int:
        """The most steps that `even` or `around` will need."""
        moving = (len(self._offsets) + 6 + _REMEMBERED) * bool(self.sloped.any())
        return max(1, len(self.left) + moving, 0 if error is None else int(self._splits(error).sum()))

    def even(self, error: float) -> tuple[Floats, float]:
        """Edges at which the area is nowhere understated by more than about `error`, and the true bound on that."""
        splits = self._splits(error)
        edges = [np.linspace(a, b, n + 1) for a, b, n in zip(self.left, self.right, splits, strict=True)]
        worst = ((self.high - self.low) * (self.right - self.left) / (8 * splits**2)).max(initial=0)
        return np.unique(np.concatenate([[0.0], *edges])), float(worst)

    def around(self, guess_mw: float, other_mw: float) -> Floats:
        """Edges that close in on `guess_mw`, with one fine step on each side of `other_mw` and earlier guesses kept."""
        self._guesses = [*self._guesses, guess_mw, other_mw][-_REMEMBERED:]
        extra = np.concatenate([guess_mw + self._offsets, other_mw + self._near, self._guesses])
        extra = extra[(extra > 0) & (extra < self.end_mw)]
        return np.unique(np.concatenate([[0.0], self.right, extra[self.sloped[np.searchsorted(self.right, extra)]]]))

    def steps(self, edges: Floats) -> Steps:
        middle = (edges[:-1] + edges[1:]) / 2
        at = np.searchsorted(self.right, edges[1:])
        price = self.high[at] + (self.low - self.high)[at] * (middle - self.left[at]) / (self.right - self.left)[at]
        return Steps(np.diff(edges), price)

    def demanded(self, price: Floats | float, inclusive: bool) -> Floats:
        """MW for which the curve pays more than `price` or, if `inclusive`, at least that."""
        price = np.asarray(price)[..., None]
        on_flat = self.high >= price if inclusive else self.high > price
        share = np.where(
            self.sloped, np.clip((self.high - price) / np.where(self.sloped, self.high - self.low, 1), 0, 1), on_flat
        )
        mw: Floats = (share * (self.right - self.left)).sum(axis=-1)
        return mw

    def shelf(self, price: float, noise: float) -> tuple[float, float] | None:
        """The flat stretch that pays `price`, if there is one."""
        flat = ~self.sloped & (np.abs(self.high - price) <= noise)
        return (float(self.left[flat].min()), float(self.right[flat].max())) if flat.any() else None

    def _splits(self, error: float) -> Floats:
        wanted = np.sqrt((self.high - self.low) * (self.right - self.left) / (8 * max(error, 1e-300)))
        splits: Floats = np.maximum(np.ceil(wanted * min(1, _MOST_EVEN_STEPS / max(wanted.sum(), 1))), 1).astype(int)
        return splits
