"""The question that each solve is asked, and its answer. All is in MW and in the auction's prices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from auction._book import Book, Bools
from auction._staircase import Steps
from auction.curves import Floats


@dataclass(frozen=True)
class Duties:
    """The least that must clear, whatever the curves say; and any lumpy blocks that may not."""

    block_mw: Floats
    node_mw: Floats
    barred: Bools | None = None


@dataclass(frozen=True)
class Choice:
    """A MILP's answer: the lumpy blocks that it takes, its awards, and a bound on its surplus in price × MW."""

    accepted: Bools
    mw: Floats
    bound: float


@dataclass(frozen=True)
class Solution:
    """An LP's answer.

    Attributes
    ----------
    mw : by block
    totals_mw, values, margins : by node
        Its MW, the worth of one more, and the part of that worth which its own curve gives.
    """

    mw: Floats
    totals_mw: Floats
    values: Floats
    margins: Floats


class Program(Protocol):
    """One auction's optimisation, as `_model` states it, solved as often as it takes."""

    def choose(self, steps: Sequence[Steps], duties: Duties, gap: float) -> Choice:
        """Decide the lumps."""

    def solve(self, steps: Sequence[Steps], duties: Duties, accepted: Bools | None) -> Solution:
        """Find the awards, with the lumps as `accepted` or, given None, as if they were divisible."""


def block_ranges(book: Book, duties: Duties, accepted: Bools | None) -> tuple[Floats, Floats]:
    """The least and the most that each block may clear, with the lumps as `accepted` or still open."""
    upper = book.mw * book.eligible
    if duties.barred is not None:
        upper[duties.barred] = 0
    if accepted is None:
        return duties.block_mw, upper
    lower, upper = np.maximum(duties.block_mw, book.min_mw * accepted), upper * (accepted | ~book.lumpy)
    for cheaper, dearer in book.precedence:
        if accepted[dearer]:
            lower[cheaper] = upper[cheaper]
        if book.lumpy[cheaper] and not accepted[cheaper]:
            upper[dearer] = 0
    return lower, upper
