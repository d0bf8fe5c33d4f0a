"""What calibration might have found with other outage draws or other weather, and what that does to any run."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from adequacy.answers.dial import Dial
from adequacy.answers.response import Response
from adequacy.answers.scenario_groups import ScenarioGroups, arrays_of, with_arrays
from adequacy.engine.runs import BASE, Outcome, Split, Variant
from adequacy.engine.simulator import Simulator
from adequacy.model.effort import effort
from adequacy.model.settings import Simulation
from adequacy.model.system import System
from adequacy.plumbing.arrays import Floats, Ints
from adequacy.plumbing.estimate import Estimate, Sampled

Asked = Mapping[str, bool]  # options of `Simulator.run`


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A base case's calibration, with its two errors.

    Attributes
    ----------
    system : System
        As calibrated.
    dial : Dial or None
        None if it was not calibrated.
    relief : Sampled
        Zero. Its noise is how far other draws would have turned the dial, and its left-out values are the turns that
        restore the criterion without each group of scenarios.
    probes : two floats
        The reliefs, one below zero and one above, at which light runs show how a result responds to the dial.
    reruns : tuple of int
        The groups without which the case is so different that it is really run again.
    """

    system: System
    scenario_groups: ScenarioGroups
    dial: Dial | None = None
    relief: Sampled = Sampled.of(0.0)  # noqa: RUF009
    probes: tuple[float, float] = (-0.01, 0.01)
    e_fold: float = 0.05
    reruns: tuple[int, ...] = ()

    @classmethod
    def as_given(cls, system: System, simulation: Simulation) -> Fit:
        """For a system that is taken as it is."""
        return cls(system=system, scenario_groups=ScenarioGroups.of(system, simulation))

    @property
    def groups(self) -> Ints:
        """Each scenario's group."""
        return self.scenario_groups.of_scenario

    @property
    def weights(self) -> Floats:
        """Each group's probability."""
        return self.scenario_groups.weights

    @property
    def count(self) -> int:
        """The number of groups, which is 0 if there is no weather error."""
        return self.scenario_groups.count

    @property
    def setting(self) -> Sampled:
        """The `load_scale`, `load_shift_mw` or `capacity_scale` that was found. Without calibration, the first."""
        dial, system = self.dial, self.system
        if dial is None:
            return Sampled.of(system.load_scale)
        value, step = dial.setting(system, 0.0), 1e-6
        found = Sampled(np.asarray(value), self.relief.noise * (dial.setting(system, step) - value) / step)
        return found.with_left_out([dial.setting(system, float(self.relief.without(g))) for g in range(self.count)])

    @property
    def calibrated(self) -> dict[str, Estimate]:
        """The setting that was found, under its name, if there is one."""
        return {self.dial.name: self.setting.estimate} if self.dial else {}

    def variant(self, variant: Variant, group: int) -> Variant:
        """Return `variant` at the calibration that would have been found without one group."""
        relief = float(self.relief.without(group))
        return self.dial.variant(self.system, variant, relief) if self.dial and math.isfinite(relief) else variant

    def leave_out(self, split: Split) -> Outcome:
        """The whole of a run by `groups`, with its leave-one-out answers at the unchanged calibration."""
        return self.scenario_groups.leave_out(split)

    def for_every_mix(self) -> Fit:
        """A fit for variants that rearrange or add to the base mix, and so grow with it where calibration scales it."""
        return replace(self, dial=replace(self.dial, every_mix=True)) if self.dial else self

    def constant(self, value: float) -> Sampled:
        """A number that no draws and no weather would change."""
        return Sampled.of(value).with_left_out([value] * self.count)

    def on(self, simulator: Simulator) -> Resampler:
        """Run variants on `simulator`, whose system has this calibration, with both errors."""
        return Resampler(self, simulator)


@dataclass(frozen=True)
class Run:
    """A variant's `outcome` with every error, and the same as though its calibration had been given, `held`."""

    variant: Variant
    outcome: Outcome
    held: Outcome


class Resampler:
    """A simulator whose outcomes carry the noise that calibration adds, and their leave-one-out answers."""

    def __init__(self, fit: Fit, simulator: Simulator) -> None:
        self.fit, self.simulator = fit, simulator

    def run(self, variant: Variant = BASE, *, screen: bool = False, **asked: bool) -> Outcome:
        """As `Simulator.run`."""
        return self.both(variant, screen=screen, **asked).outcome

    def both(self, variant: Variant = BASE, *, screen: bool = False, **asked: bool) -> Run:
        """Do `run` and `held` for the price of the first."""
        held = self.held(variant, screen=screen, **asked)
        return Run(variant, self.refitted(variant, held, asked), held)

    def held(self, variant: Variant = BASE, **asked: bool) -> Outcome:
        """As `run`, but as though the calibrated setting had been given."""
        return self.fit.scenario_groups.run(self.simulator, variant, **asked)

    def pooled(self) -> Resampler:
        """Return a resampler of the same histories without interface limits."""
        twin = Resampler(self.fit, self.simulator.pooled())
        twin._light = self._light.pooled()
        twin._without = {group: simulator and simulator.pooled() for group, simulator in self._without.items()}
        return twin

    def refitted(self, variant: Variant, held: Outcome, asked: Asked, response: Response | None = None) -> Outcome:
        """Add what calibration does to the errors of an outcome from `held`."""
        fit, outcome = self.fit, held
        if fit.dial and not fit.dial.moves(variant):
            return held
        if fit.dial and (fit.relief.noise.any() or len(fit.reruns) < fit.count):
            outcome = self._moved(variant, response or self.response(variant, held, asked))
        return self._with_reruns(variant, outcome, asked) if fit.reruns else outcome

    def response(self, variant: Variant, held: Outcome, asked: Asked) -> Response:
        """Run `variant` on a part of the histories, at the probes and between them."""
        fit = self.fit

        def probe(relief: float) -> Outcome:
            assert fit.dial is not None
            turned = fit.dial.variant(self.simulator.system, variant, relief)
            return fit.scenario_groups.run(self._light, turned, screen=True, **asked)

        tighter = probe(fit.probes[0])  # First, since it screens for the others.
        needs_own = fit.count and self._light.rounds < self.simulator.rounds and not self.simulator.exact
        return Response(held, tighter, probe(0.0) if needs_own else held, probe(fit.probes[1]), fit.probes, fit.e_fold)

    @cached_property
    def _light(self) -> Simulator:
        step = "response to calibration, with weather" if self.fit.count else "response to calibration"
        samples = effort(self.simulator.simulation, step).samples
        return self.simulator.thinned(-(-samples // len(self.fit.groups)))

    def _moved(self, variant: Variant, response: Response) -> Outcome:
        fit, arrays = self.fit, arrays_of(response.held)
        reliefs = np.array([0.0 if g in fit.reruns else fit.relief.without(g) for g in range(fit.count)])
        for name in arrays.keys() - {"energy_mwh"}:

            def pick(outcome: Outcome, name: str = name) -> Sampled:
                return arrays_of(outcome)[name]

            noisy = arrays[name] + replace(fit.relief, left_out=None) * response.slope(pick)
            has_weather = fit.count and arrays[name].left_out is not None
            arrays[name] = replace(noisy, left_out=response.left_out(pick, reliefs) if has_weather else None)
        energy_mwh = [
            self.simulator.layout.energy_mwh(fit.variant(variant, g), fit.groups != g) / (1 - fit.weights[g])
            for g in range(fit.count)
        ]
        arrays["energy_mwh"] = arrays["energy_mwh"].with_left_out(energy_mwh)
        return with_arrays(response.held, arrays)

    def _with_reruns(self, variant: Variant, outcome: Outcome, asked: Asked) -> Outcome:
        arrays = arrays_of(outcome)
        answers = {name: array.left_out.copy() for name, array in arrays.items() if array.left_out is not None}
        for group, simulator in self._without.items():
            again = arrays_of(simulator.run(self.fit.variant(variant, group), **asked)) if simulator else {}
            for name, left_out in answers.items():
                left_out[..., group] = again[name].value if again else np.nan
        return with_arrays(outcome, {name: replace(arrays[name], left_out=answers.get(name)) for name in arrays})

    @cached_property
    def _without(self) -> dict[int, Simulator | None]:
        """For each rerun, a simulator that spends its effort on the other scenarios. None if they cannot be fitted."""
        fit, whole = self.fit, self.simulator
        simulators: dict[int, Simulator | None] = dict.fromkeys(fit.reruns)
        for group in fit.reruns:
            if np.isfinite(fit.relief.without(group)):
                system = fit.scenario_groups.without(whole.system, group)
                focus = [fit.variant(variant, group) for variant in whole.focus]
                simulators[group] = Simulator(system, effort(whole.simulation, "rerun"), focus, fresh=whole.fresh)
        return simulators
