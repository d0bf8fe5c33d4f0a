"""Rising lines, straight between their points, many at a time. They are the arithmetic of the merit order."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from auction._book import Ints
from auction.curves import Floats


@dataclass(frozen=True)
class Lines:
    """One line a row, or a single row for all. Neither `x` nor `y` falls along a row, and `y` is flat past its ends."""

    x: Floats
    y: Floats

    @classmethod
    def through(cls, x: Floats, y: Floats) -> Lines:
        x, y = np.broadcast_arrays(np.atleast_2d(x), np.atleast_2d(y))
        return cls(x, y)

    @property
    def inverse(self) -> Lines:
        return Lines(self.y, self.x)

    def at(self, x: Floats, *, top: bool = False) -> Floats:
        """Each line's `y` at its own `x`: on a vertical, the bottom or the `top`."""
        return self._between(count_below(self.x, x, inclusive=top)[:, None], x[:, None])[:, 0]

    def clipped(self, low: Floats, high: Floats) -> Lines:
        """The same lines with `y` held between two values that it takes."""
        first, last = self.inverse.at(low), self.inverse.at(high, top=True)
        return Lines(np.clip(self.x, first[:, None], last[:, None]), np.clip(self.y, low[:, None], high[:, None]))

    def beside(self, other: Lines) -> tuple[Floats, Floats, Floats]:
        """The `x` of both lines' points in order, and each line's `y` there."""
        rows, own = max(len(self.x), len(other.x)), self.x.shape[1]
        x = np.hstack([np.broadcast_to(lines.x, (rows, lines.x.shape[1])) for lines in (self, other)])
        order = np.argsort(x, axis=1, kind="stable")
        x, is_own = pick(x, order), order < own
        own_passed = np.cumsum(is_own, axis=1)
        others_passed = np.arange(1, x.shape[1] + 1) - own_passed
        return x, self._between(own_passed, x), other._between(others_passed, x)

    def __add__(self, other: Lines) -> Lines:
        x, own, others = self.beside(other)
        return Lines(x, own + others)

    def _between(self, passed: Ints, x: Floats) -> Floats:
        """`y` at an `x` that comes after `passed` of the points, and before the rest."""
        left, right = np.maximum(passed - 1, 0), np.minimum(passed, self.x.shape[1] - 1)
        x_left, y_left, y_right = pick(self.x, left), pick(self.y, left), pick(self.y, right)
        width = pick(self.x, right) - x_left
        share = np.divide(x - x_left, width, out=np.zeros(width.shape), where=width > 0)
        return np.where(share < 1, np.minimum(y_left + share * (y_right - y_left), y_right), y_right)


def pick(table: Floats, columns: Ints) -> Floats:
    """From each row of `table`, or from its only one, the entries in that row of `columns`."""
    if len(table) > 1:
        columns = columns + np.arange(0, table.size, table.shape[1])[:, None]
    return table.ravel().take(columns)


def count_below(table: Floats, values: Floats, *, inclusive: bool = False) -> Ints:
    """How many entries of each rising row of `table`, or of its only one, are below that row's value."""
    if len(table) == 1:
        return np.searchsorted(table[0], values, "right" if inclusive else "left")
    below = table <= values[:, None] if inclusive else table < values[:, None]
    return np.asarray(np.count_nonzero(below, axis=1))
