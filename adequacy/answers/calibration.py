"""Move the load, or scale the existing mix, until the system just meets its criterion."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from adequacy.answers.dial import Dial
from adequacy.engine.runs import BASE, Outcome, Variant
from adequacy.engine.simulator import Simulator
from adequacy.model.effort import effort
from adequacy.model.settings import Criterion, Simulation
from adequacy.model.system import System
from adequacy.plumbing import progress
from adequacy.plumbing.errors import InputError
from adequacy.plumbing.kinds import instance, or_default
from adequacy.plumbing.roots import crossing

TOLERANCE = 1e-3  # of the risk, relative
_EXACT_TOLERANCE = 1e-9
_NEAR = 0.04  # From this close, one step along the slope usually lands within the tolerance.
_ONE_STEP_MORE = 0.006
_ATTEMPTS = 4


def calibrate(
    system: System,
    criterion: Criterion | None = None,
    simulation: Simulation | None = None,
    *,
    by: Literal["scale", "shift", "capacity"] = "scale",
) -> System:
    """Return `system` with the `load_scale`, `load_shift_mw` or `capacity_scale` at which it meets `criterion`.

    The default criterion is 0.1 days a year. It is met within 0.1% on the simulation's histories, unless the
    metric jumps past it: then calibration stops on the safe side of the jump.
    """
    instance(system, System, "system")
    criterion = or_default(criterion, Criterion, "criterion")
    return calibrate_for(system, criterion, or_default(simulation, Simulation, "simulation"), by, (BASE,))


def calibrate_for(
    system: System, criterion: Criterion, simulation: Simulation, by: str, focus: Sequence[Variant]
) -> System:
    """Calibrate on the histories that a `Simulator` with this `focus` will draw for the result."""
    search = Search(Dial.of(system, by), criterion, focus)
    with progress.stage("Calibrating"):
        found = search.run(system, simulation)
    search.warn_of_jump(found)
    return found.simulator.system


@dataclass(frozen=True)
class Calibrated:
    """A simulator of the calibrated system, and the run of it that showed the criterion to be met."""

    simulator: Simulator
    outcome: Outcome
    relief: float  # from the system that was given
    e_fold: float  # the relief that divides risk by e


@dataclass(frozen=True)
class _Root:
    """Where one search stopped. `closer` goes on from there along the slope, unless the risk jumps there."""

    relief: float
    closer: float
    e_fold: float


def _risk_alone(simulator: Simulator) -> Outcome:
    return simulator.run(screen=True)


@dataclass(frozen=True)
class Search:
    """The search for the relief at which a system meets `criterion`."""

    dial: Dial
    criterion: Criterion
    focus: Sequence[Variant]

    def run(
        self, system: System, simulation: Simulation, measure: Callable[[Simulator], Outcome] = _risk_alone
    ) -> Calibrated:
        """Calibrate. The last check is made with `measure`, so that it can be the run which the caller wants anyway.

        Few histories find the relief roughly, and the slope of the risk. One run of all histories then says how far
        to step, and the check nearly always passes. If it does not, a step more is tried, and then a full search.
        """
        exact = simulation.method == "exact"
        tolerance = _EXACT_TOLERANCE if exact else TOLERANCE
        relief, simulator, root = self._first_root(system, simulation, tolerance if exact else _NEAR, tolerance)
        step, is_searched = (root.relief, True) if exact else (root.closer, root.closer == root.relief)
        for attempt in range(_ATTEMPTS):
            before, turned = simulator, self.dial.system(simulator.system, step)
            simulator = before.moved(turned) if attempt < _ATTEMPTS - 1 else _on_histories_of(before, turned)
            relief, outcome = relief + step, measure(simulator)
            if self.miss(outcome) <= tolerance or (is_searched and simulator.has_histories_of(before)):
                break
            is_searched = attempt > 0 or self.miss(outcome) > _ONE_STEP_MORE
            if is_searched:
                step = self._root(simulator, 0.0, root.e_fold, tolerance, tolerance).relief
            else:
                step = root.e_fold * math.log(float(outcome.metric(self.criterion.metric)) / self.criterion.target)
        return Calibrated(simulator, outcome, relief, root.e_fold)

    def rerun(self, system: System, simulation: Simulation, start: float, e_fold: float) -> float:
        """The relief for a system that is near its criterion, found well enough for an error bar."""
        if simulation.method == "exact":
            return self._root(Simulator(system, simulation), start, e_fold, 1e-5, TOLERANCE).relief
        relief, _, root = self._first_root(system, simulation, TOLERANCE, TOLERANCE)
        return relief + root.relief

    def miss(self, outcome: Outcome) -> float:
        """How far an outcome is from the criterion, as a fraction of it."""
        return abs(float(outcome.metric(self.criterion.metric)) / self.criterion.target - 1)

    def warn_of_jump(self, found: Calibrated) -> None:
        if self.miss(found.outcome) > 0.02:
            logging.getLogger(__name__).warning(
                "%s jumps past %g as %s. The base case stops just short of the jump, at %.4g.",
                self.criterion.metric,
                self.criterion.target,
                "capacity shrinks" if self.dial.by == "capacity" else "load grows",
                float(found.outcome.metric(self.criterion.metric)),
            )

    def _first_root(
        self, system: System, simulation: Simulation, allowed: float, fineness: float
    ) -> tuple[float, Simulator, _Root]:
        """Turn the dial roughly on few histories, then search on all. Return that turn, the simulator and its root."""
        relief = 0.0
        start, e_fold = self.dial.guess(system)
        first = replace(effort(simulation, "first calibration"), sampling="plain")
        # The second search starts a little off the first one's root, so that it sees the slope.
        stages = [(first, 0.2, -0.2), (effort(simulation, "second calibration"), _NEAR, 0.0)]
        for settings, roughly, next_start_e_folds in [] if simulation.method == "exact" else stages:
            with suppress(InputError):  # Too few histories may show no risk at all.
                simulator = Simulator(self.dial.system(system, relief), settings, self.focus)
                root = self._root(simulator, start, e_fold, roughly, TOLERANCE)
                relief, e_fold = relief + root.closer, root.e_fold
                start = next_start_e_folds * e_fold
        simulator = Simulator(self.dial.system(system, relief), simulation, self.focus)
        return relief, simulator, self._root(simulator, start, e_fold, allowed, fineness)

    def _root(self, simulator: Simulator, start: float, e_fold: float, allowed: float, fineness: float) -> _Root:
        """Search on one simulator until risk is within `allowed`, or a jump is pinned to `fineness` thousandths."""
        system, metric, target = simulator.system, self.criterion.metric, self.criterion.target
        risks: dict[float, float] = {}

        def risk(relief: float) -> float:
            risks[relief] = float(simulator.run(self.dial.variant(system, BASE, relief), screen=True).metric(metric))
            return risks[relief]

        bounds = self.dial.bounds(system)
        relief = crossing(
            risk, target, start=start, e_fold=e_fold, bounds=bounds, x_tolerance=1e-3 * fineness, tolerance=allowed
        )
        if relief is None:
            turn = "scaling of the existing mix" if self.dial.by == "capacity" else f"load {self.dial.by}"
            raise InputError(
                f"no {turn} brings {metric} to {target:g}: it stays between "
                f"{min(risks.values()):.4g} and {max(risks.values()):.4g}.",
                "criterion",
            )
        e_fold = _e_fold(risks, relief) or e_fold
        excess = math.log(max(risks[relief] / target, 1e-300))
        at_jump = abs(excess) > 1.02 * allowed
        return _Root(relief, relief if at_jump else relief + excess * e_fold, e_fold)


def _on_histories_of(simulator: Simulator, system: System) -> Simulator:
    """Where sampling is planned one way on each side of the root, the search would go back and forth. This ends it."""
    twin = Simulator(system, simulator.simulation, simulator.focus)
    twin.plan, twin.rounds = simulator.plan, simulator.rounds
    return twin


def _e_fold(risks: dict[float, float], root: float) -> float | None:
    """The relief that divides risk by e, from the furthest try whose risk is within a factor of 3 of the root's."""
    near = [x for x, risk in risks.items() if risks[root] / 3 < risk < risks[root] * 3]
    other = max(near, key=lambda x: abs(x - root), default=root)
    fall = 0.0 if other == root else abs(math.log(risks[other] / risks[root]))
    return abs(other - root) / fall if fall > 0.02 else None
