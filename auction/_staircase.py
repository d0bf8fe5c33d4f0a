"""A demand curve as steps, which a linear program can buy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from auction._book import Ints
from auction.curves import DemandCurve, Floats

_WIDENING = 0.2  # of its distance from the guess: how wide a step above the curve may be


@dataclass(frozen=True)
class Steps:
    """The width and the price of each step, from 0 MW on."""

    mw: Floats
    price: Floats


class Staircase:
    """The straight pieces of one curve from 0 to `end_mw`, to be cut into steps no narrower than about `fine_mw`."""

    def __init__(self, curve: DemandCurve, end_mw: float, fine_mw: float) -> None:
        xs, ps = curve.outline()
        xs, ps = np.append(xs[xs < end_mw], end_mw), np.append(ps[xs < end_mw], curve.price_at(end_mw, "before"))
        wide = np.diff(xs) > 0
        self.left, self.right, self.high, self.low = xs[:-1][wide], xs[1:][wide], ps[:-1][wide], ps[1:][wide]
        self.end_mw, self.fine_mw, self.sloped = end_mw, fine_mw, self.high > self.low
        self.slope = (self.high - self.low) / (self.right - self.left)
        self.is_sloped = bool(self.sloped.any())
        self.span_mw = self.right[self.sloped][-1] - self.left[self.sloped][0] if self.is_sloped else 0.0
        offsets = fine_mw * 2.0 ** np.arange(min(np.log2(max(self.span_mw, fine_mw) / fine_mw), 40))
        self._offsets, self._near = np.concatenate([-offsets, [0], offsets]), np.array([-fine_mw, 0, fine_mw])

    def around(self, guess_mw: float, other_mw: float, earlier_mw: Sequence[float] | Floats = ()) -> Steps:
        """Steps that each pay the curve's mean over their width, so that the area is exact at every edge.

        They halve toward `guess_mw`, with one fine step on each side of `other_mw`, and an edge at each `earlier_mw`.
        """
        if not self.is_sloped:
            return Steps(self.right - self.left, self.high)
        inner = self._on_slopes(np.concatenate([guess_mw + self._offsets, other_mw + self._near, earlier_mw]))
        edges = np.unique(np.concatenate([[0.0], self.right, inner]))
        piece, middle = np.searchsorted(self.right, edges[1:]), (edges[:-1] + edges[1:]) / 2
        return Steps(np.diff(edges), self._price(piece, middle))

    def above(self, guess_mw: float, touching_mw: Floats, error: float) -> Steps:
        """Steps whose area is nowhere below the curve's, so that a surplus found on them is a bound.

        The area is exact at each `touching_mw`, and within about `error` of it near `guess_mw`.
        """
        if not self.is_sloped:
            return Steps(self.right - self.left, self.high)
        nearest = np.maximum(self.left - guess_mw, guess_mw - self.right)[self.sloped].argmin()
        narrowest_mw = max(np.sqrt(8 * error / self.slope[self.sloped][nearest]), 1e-4 * self.span_mw)
        offsets = [0.0]
        while offsets[-1] < self.end_mw:
            offsets.append(offsets[-1] + max(narrowest_mw, _WIDENING * offsets[-1]))
        inner = self._on_slopes(
            np.concatenate([guess_mw - np.array(offsets), guess_mw + np.array(offsets), touching_mw])
        )

        # Each piece pays its own price at these points and at its ends, as far as half way to the next.
        pieces = np.arange(len(self.left))
        piece = np.concatenate([pieces, np.searchsorted(self.right, inner), pieces])
        at_mw = np.concatenate([self.left, inner, self.right])
        order = np.lexsort((at_mw, piece))
        piece, at_mw = piece[order], at_mw[order]
        edges = np.concatenate([[0.0], (at_mw[:-1] + at_mw[1:]) / 2, [self.end_mw]])
        price = self._price(piece, at_mw)
        first = np.flatnonzero(np.append(True, np.diff(price) != 0))
        return Steps(np.add.reduceat(np.diff(edges), first), price[first])

    def area(self, mw: float) -> float:
        bought = np.clip(mw, self.left, self.right) - self.left
        return float(bought @ (self.high - self.slope * bought / 2))

    def demanded(self, price: Floats | float, inclusive: bool) -> Floats:
        """MW for which the curve pays more than `price` or, if `inclusive`, at least that."""
        price = np.asarray(price)[..., None]
        on_flat = self.high >= price if inclusive else self.high > price
        on_slope = ((self.high - price) / np.where(self.sloped, self.high - self.low, 1)).clip(0, 1)
        mw: Floats = np.where(self.sloped, on_slope, on_flat) @ (self.right - self.left)
        return mw

    def shelf(self, price: float, noise: float) -> tuple[float, float] | None:
        """The flat stretch that pays `price`, if there is one."""
        flat = ~self.sloped & (np.abs(self.high - price) <= noise)
        return (float(self.left[flat].min()), float(self.right[flat].max())) if flat.any() else None

    def _on_slopes(self, mw: Floats) -> Floats:
        mw = mw[(mw > 0) & (mw < self.end_mw)]
        return mw[self.sloped[np.searchsorted(self.right, mw)]]

    def _price(self, piece: Ints, mw: Floats) -> Floats:
        return self.high[piece] - self.slope[piece] * (mw - self.left[piece])
