"""How a run's numbers would change if calibration had turned its dial a little differently."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from adequacy.engine.runs import Outcome
from adequacy.plumbing.arrays import Floats
from adequacy.plumbing.estimate import Sampled

Pick = Callable[[Outcome], Sampled]


@dataclass(frozen=True)
class Response:
    """A run at the calibrated setting, `held`, and three on fewer histories: at less relief, the same, and more.

    Each number is taken as EUE, which is exponential in the relief, times its ratio to EUE, which is linear. The
    light runs give only the changes in these two, so most of their noise cancels. Numbers that add up still do.
    """

    held: Outcome
    tighter: Outcome
    same: Outcome
    looser: Outcome
    reliefs: tuple[float, float]  # of `tighter` and `looser`
    e_fold: float  # stands in where the light runs see no risk

    def slope(self, pick: Pick) -> Floats:
        """The derivative of a number with respect to the relief."""
        tighter_mwh, looser_mwh = float(self.tighter.eue), float(self.looser.eue)
        value = pick(self.held).value
        if min(tighter_mwh, looser_mwh) <= 0:
            return -value / self.e_fold
        ratio_change = pick(self.looser).value / looser_mwh - pick(self.tighter).value / tighter_mwh
        change: Floats = value * np.log(looser_mwh / tighter_mwh) + float(self.held.eue) * ratio_change
        return change / (self.reliefs[1] - self.reliefs[0])

    def left_out(self, pick: Pick, reliefs: Floats) -> Floats:
        """A number without each group of scenarios, at that group's own relief. Groups lie along the last axis."""
        is_tighter = reliefs < 0

        def at_end(number: Pick) -> Floats:
            return np.where(is_tighter, _left_out(number(self.tighter)), _left_out(number(self.looser)))

        start_mwh, end_mwh = _left_out(self.same.eue), at_end(_eue)
        seen = (start_mwh > 0) & (end_mwh > 0)
        start_mwh, end_mwh = np.where(seen, start_mwh, 1.0), np.where(seen, end_mwh, 1.0)
        way = reliefs / np.where(is_tighter, *self.reliefs)
        growth = np.where(seen, (end_mwh / start_mwh) ** way, np.exp(-reliefs / self.e_fold))
        ratio_change = seen * way * (at_end(pick) / end_mwh - _left_out(pick(self.same)) / start_mwh)
        moved: Floats = growth * (_left_out(pick(self.held)) + _left_out(self.held.eue) * ratio_change)
        return moved

    def reliefs_restoring(self, pick: Pick) -> Floats:
        """For each group, the relief at which a risk is as high without it as it is with it. NaN if that is far."""
        target, groups = float(pick(self.held)), _left_out(self.held.eue).shape
        low, high = (np.full(groups, 2 * relief) for relief in self.reliefs)
        within_reach = (self.left_out(pick, low) > target) & (self.left_out(pick, high) < target)
        for _ in range(50):
            middle = (low + high) / 2
            too_risky = self.left_out(pick, middle) > target
            low, high = np.where(too_risky, middle, low), np.where(too_risky, high, middle)
        return np.where(within_reach, high, np.nan)


def _eue(outcome: Outcome) -> Sampled:
    return outcome.eue


def _left_out(number: Sampled) -> Floats:
    assert number.left_out is not None
    return number.left_out
