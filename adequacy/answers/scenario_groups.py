"""Leave each group of scenarios out in turn. Risk and MRIs are sums over scenarios, so one run gives every answer."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from adequacy.engine.runs import Outcome, Split, Variant
from adequacy.engine.simulator import Simulator
from adequacy.model.settings import Simulation
from adequacy.model.system import System
from adequacy.plumbing.arrays import Bools, Floats, Ints
from adequacy.plumbing.estimate import Sampled

MOST_GROUPS = 20


@dataclass(frozen=True)
class ScenarioGroups:
    """Each scenario's group, and each group's probability. There are no groups when there is no weather error."""

    of_scenario: Ints
    weights: Floats

    @classmethod
    def of(cls, system: System, simulation: Simulation) -> ScenarioGroups:
        """One group a scenario, or else runs of neighbours. A scenario that cannot happen is no evidence."""
        weights = system.scenario_weights
        possible = np.flatnonzero(weights > 0)
        of_scenario = np.zeros(len(weights), np.int64)
        if len(possible) < 2 or not simulation.weather_error:
            return cls(of_scenario, np.zeros(0))
        of_scenario[possible] = np.arange(len(possible)) * min(len(possible), MOST_GROUPS) // len(possible)
        return cls(of_scenario, np.bincount(of_scenario, weights).astype(float))

    @property
    def count(self) -> int:
        return len(self.weights)

    def run(self, simulator: Simulator, variant: Variant, **asked: bool) -> Outcome:
        """As `Simulator.run`, with what each number would be without each group, at the same load."""
        if not self.count:
            return simulator.run(variant, **asked)
        return self.leave_out(simulator.run_by_group(variant, self.of_scenario, **asked))

    def leave_out(self, split: Split) -> Outcome:
        """The whole of a run by group, with its leave-one-out answers."""
        if not self.count:
            return split.whole
        parts = [arrays_of(part) for part in split.parts]
        changed = {}
        for name, whole in arrays_of(split.whole).items():
            if name == "days":  # A day belongs to one scenario, so it has no weather error.
                changed[name] = whole.with_left_out([])
            else:
                changed[name] = whole.with_left_out(self.others(np.array([part[name].value for part in parts])))
        return with_arrays(split.whole, changed)

    def others(self, parts: Floats) -> Floats:
        """From each group's weighted part of a mean, on the first axis, find the mean of all the other groups."""
        rest = 1 - np.eye(self.count)
        means: Floats = np.einsum("gh,h...->g...", rest / (rest * self.weights).sum(axis=1, keepdims=True), parts)
        return means

    def without(self, system: System, group: int) -> System:
        """The system in which one group of scenarios cannot happen."""
        weights = np.where(self.of_scenario == group, 0.0, system.scenario_weights)
        probabilities = dict(zip(system.scenario_names, (weights / weights.sum()).tolist(), strict=True))
        return replace(system, scenario_probabilities=probabilities)


def within(simulator: Simulator, scenarios: Bools) -> Simulator:
    """Return a twin of an unscreened simulator that may skip all but `scenarios`. Their tallies stay as they were."""
    twin, plan = copy(simulator), simulator.plan
    kept = scenarios[plan.scenario]
    by_window = ("scenario", "first_day", "end_day", "chance", "anchor", "tilt")
    twin.plan = plan._replace(**{name: getattr(plan, name)[kept] for name in by_window})
    return twin


def arrays_of(outcome: Outcome) -> dict[str, Sampled]:
    """An outcome's risk table, its energy demanded, and each kind of MRI that it has, by the name of the field."""
    arrays = {"table": outcome.table, "energy_mwh": Sampled.of(outcome.energy_mwh)}
    impacts = vars(outcome.found) if outcome.found else {}
    return arrays | {name: values for name, values in impacts.items() if isinstance(values, Sampled)}


def with_arrays(outcome: Outcome, arrays: Mapping[str, Sampled]) -> Outcome:
    """The reverse of `arrays_of`."""
    impacts = {name: values for name, values in arrays.items() if name not in ("table", "energy_mwh")}
    found = replace(outcome.found, **impacts) if outcome.found else None
    return replace(outcome, table=arrays["table"], energy_mwh=arrays["energy_mwh"], found=found)
