"""Average and marginal effective load carrying capability (eqs 34-38), on common histories."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from accreditation.groups import shares
from adequacy import InputError, Resource, Simulation
from adequacy.interface import CRITERION_METRICS, Fit, Outcome, Simulator, Variant, effort, fuels_of
from adequacy.plumbing import Floats, Sampled, choice, crossing, number


@dataclass(frozen=True, kw_only=True)
class ElccRule:
    """How ELCCs are measured.

    Parameters
    ----------
    metric : str, optional
        The risk held equal. By default `lole_days`, or `lole_peak_days` with the exact method.
    step_mw : float, optional
        The step of marginal ELCC. By default, for a count such as LOLE, 0.2% of peak load, doubled until the
        count resolves it; for energy, 1 MW or 0.01% of peak load, whichever is less.
    tolerance_mw : float, optional
        The search for average ELCC stops within this. By default 0.1% of the resource's size, or a ten-millionth
        of it with the exact method.
    """

    metric: str | None = None
    step_mw: float | None = None
    tolerance_mw: float | None = None

    def __post_init__(self) -> None:
        if self.metric is not None:
            choice(self.metric, CRITERION_METRICS, "elcc", "metric")
        for name in ("step_mw", "tolerance_mw"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, number(getattr(self, name), "elcc", name, 1e-9))


class UnresolvedError(InputError):
    """The metric cannot tell this resource's ELCC."""


@dataclass(frozen=True)
class _Step:
    """A step more of something, and the fall in risk that it brings, with calibration held."""

    variant: Variant
    outcome: Outcome
    fall: Sampled


class Elcc:
    """ELCC per MW of groups of resources, against perfect capacity or the resource at position `reference`."""

    def __init__(
        self, fit: Fit, simulation: Simulation, rule: ElccRule, reference: int | None, base: Variant, e_fold_mw: float
    ) -> None:
        system = fit.system.pooled()
        self.fit, self.count = fit.for_every_mix(), len(system.resources)
        self.reference, self.e_fold_mw = reference, e_fold_mw
        if reference is not None:  # What replaces a resource is a new unit like the reference, with its own outages.
            copy = replace(system.resources[reference].renamed("\0copy"), status="candidate")
            system = replace(system, resources=[*system.resources, copy])
        self.system, self.base, self.rule = system, replace(base, capacity_mw=system.base_mw), rule
        self.simulation = effort(simulation, "ELCC")
        self.runs = self.fit.on(Simulator(system, self.simulation, [base]))
        self.exact = self.runs.simulator.exact
        self.metric = rule.metric or ("lole_peak_days" if self.exact else "lole_days")
        self.counts = self.metric not in ("eue_mwh", "neue_ppm")
        peak_mw = float(system.total_load_mw.max())
        self.step_mw = rule.step_mw or (0.002 * peak_mw if self.counts else min(1.0, 1e-4 * peak_mw))

    def marginal(self, members: list[int]) -> Sampled:
        """The fall in risk for a step more of the group, over that for a step more of the reference (eq. 38)."""
        reference_fall = self._reference_fall  # This settles the step.
        step = self._step(members, self.step_mw)
        factor = self._refitted_fall(step) / reference_fall
        if not self.counts or members == [self.reference]:
            return factor
        # Where a count moves in large steps, half the step gives another answer. That is uncertainty too.
        halved = self._step(members, self.step_mw / 2).fall / self._reference_half_fall
        doubt = max(abs(float(factor - halved)) - 2 * float((factor - halved).stderr), 0)
        if doubt > 0.25 and self.step_mw <= 0.3 * self.e_fold_mw:  # With a large step it is curvature, not noise.
            raise UnresolvedError(
                f"{self.metric} moves in steps, and {self.step_mw:.4g} MW is too small to resolve it: "
                f"half the step gives a factor of {float(halved):.2f}, not {float(factor):.2f}"
            )
        return _doubted(factor, doubt)

    def average(self, members: list[int], guess: float) -> Sampled:
        """The reference capacity that replaces the group at equal risk, for each MW of the group (eq. 35)."""
        present, absent = self.system.base_mw, self.system.base_mw
        present[members] = np.where(present > 0, present, self.system.native_mw)[members]
        absent[members] = 0.0
        size_mw = float(present[members].sum())
        is_firm = all(_is_firm(self.system.resources[i]) for i in members)
        if members == [self.reference] or (is_firm and self.reference is None):
            return self.fit.constant(1.0)
        if not size_mw:
            return self.fit.constant(0.0)
        with_it = replace(self.base, capacity_mw=present)
        simulator = Simulator(self.system, self.simulation, [with_it, self._replaced(absent, guess * size_mw)])
        runs = self.fit.on(simulator)
        target = runs.run(with_it).metric(self.metric)
        if float(target) <= 0:
            raise UnresolvedError(f"with it, no {self.metric} is simulated")

        @cache
        def outcome(mw: float) -> Outcome:
            return runs.held(self._replaced(absent, mw), screen=True)

        def risk(mw: float) -> float:
            return float(outcome(mw).metric(self.metric))

        found_mw, width_mw = self._replacement(risk, float(target), size_mw, guess * size_mw)
        matched = runs.refitted(self._replaced(absent, found_mw), outcome(found_mw), {}).metric(self.metric)
        found = self._errors_of(found_mw, matched / target, risk)
        return _doubted(found, width_mw / 12**0.5) / size_mw

    def _replacement(
        self, risk: Callable[[float], float], target: float, size_mw: float, start_mw: float
    ) -> tuple[float, float]:
        """The reference MW at which risk is on target, and the width of the flat step, if it lies on one."""
        tolerance_mw = self.rule.tolerance_mw or size_mw * (1e-7 if self.exact else 1e-3)
        most_mw = size_mw * (1 if self.reference is None else 100)

        def reaching(level: float, start: float) -> float | None:
            bounds = (0, most_mw)
            return crossing(risk, level, start=start, e_fold=self.e_fold_mw, bounds=bounds, x_tolerance=tolerance_mw)

        found_mw = reaching(target, start_mw)
        if found_mw is None:
            if risk(most_mw) > target and self.reference is not None:
                raise UnresolvedError("no amount of the reference replaces it")
            found_mw = most_mw if risk(most_mw) > target else 0.0
        if not self.counts or abs(risk(found_mw) / target - 1) >= 1e-11:
            return found_mw, 0.0
        low, high = (reaching(target * (1 + side * 1e-9), found_mw) for side in (1, -1))
        low, high = low or 0.0, most_mw if high is None else high
        if high - low > max(0.2 * size_mw, 4 * tolerance_mw):
            raise UnresolvedError(f"{self.metric} is the same for any replacement from {low:.4g} to {high:.4g} MW")
        return (low + high) / 2, high - low

    def _errors_of(self, found_mw: float, ratio: Sampled, risk: Callable[[float], float]) -> Sampled:
        """Turn the errors of the ratio of two risks, which should be 1, into errors of the MW that make it so."""
        is_noisy = float(ratio.stderr) > 1e-12
        if not is_noisy and not self.fit.count:
            return self.fit.constant(found_mw)
        reach_mw = 0.2 * self.e_fold_mw
        fall = risk(found_mw + reach_mw) / max(risk(found_mw), 1e-300)
        if fall >= 1 and is_noisy:
            raise UnresolvedError(f"{self.metric} does not fall with {reach_mw:.4g} MW more of the reference")
        e_fold_mw = self.e_fold_mw if fall >= 1 else reach_mw / -float(np.log(max(fall, 0.01)))
        with np.errstate(divide="ignore", invalid="ignore"):
            left_out = [found_mw + e_fold_mw * np.log(ratio.without(g)) for g in range(self.fit.count)]
        return Sampled(np.asarray(found_mw), ratio.noise * e_fold_mw).with_left_out(left_out)

    def _replaced(self, sizes: Floats, mw: float) -> Variant:
        if self.reference is None:
            return replace(self.base, capacity_mw=sizes, perfect_mw=mw)
        return replace(self.base, capacity_mw=np.append(sizes[: self.count], mw))

    @cached_property
    def _base_outcome(self) -> Outcome:
        outcome = self.runs.held(self.base, screen=True)
        if float(outcome.metric(self.metric)) <= 0:
            raise InputError(
                f"ELCC is undefined: the base case has no {self.metric}. Use more samples or another metric."
            )
        return outcome

    @cached_property
    def _refitted_base_risk(self) -> Sampled:
        return self.runs.refitted(self.base, self._base_outcome, {}).metric(self.metric)

    def _step(self, members: list[int] | None, step_mw: float) -> _Step:
        """Add to a group or, with None, to perfect capacity."""
        base_risk, sizes = self._base_outcome.metric(self.metric), self.system.base_mw
        if members is not None:
            sizes[members] += step_mw * shares(self.system.native_mw, members)
        variant = replace(self.base, capacity_mw=sizes, perfect_mw=step_mw if members is None else 0.0)
        outcome = self.runs.held(variant)
        return _Step(variant, outcome, base_risk - outcome.metric(self.metric))

    def _refitted_fall(self, step: _Step) -> Sampled:
        return self._refitted_base_risk - self.runs.refitted(step.variant, step.outcome, {}).metric(self.metric)

    @property
    def _reference_members(self) -> list[int] | None:
        return None if self.reference is None else [self.reference]

    @cached_property
    def _reference_half_fall(self) -> Sampled:
        fall = self._step(self._reference_members, self.step_mw / 2).fall
        return fall if float(fall) > 0 else self._reference_fall * 0.5

    @cached_property
    def _reference_fall(self) -> Sampled:
        base_risk = float(self._base_outcome.metric(self.metric))
        for doublings in range(6):
            step = self._step(self._reference_members, self.step_mw)
            cause = self._unresolved(step.fall, base_risk)
            last = self.rule.step_mw is not None or doublings == 5
            # On a flat stretch of LOLE, only rare states respond to the step, and they are not typical.
            expected = -np.expm1(-self.step_mw / self.e_fold_mw) * base_risk
            if cause is None and (last or float(step.fall) > 0.4 * expected):
                return self._refitted_fall(step)
            if last:
                break
            self.step_mw *= 2
        raise InputError(
            f"a step of {self.step_mw:.4g} MW is too small to resolve a change in {self.metric}, which moves in "
            f"steps: {cause}. Use a larger step, more samples, or eue_mwh.",
            "marginal ELCC",
        )

    def _unresolved(self, fall: Sampled, base_risk: float) -> str | None:
        value = float(fall)
        if value <= 1e-12 * base_risk:
            return "it changes nothing"
        if self.counts and float(fall.stderr) > 0.15 * value:
            drawn = fall.with_left_out([]).estimate
            return f"it changes so few simulated shortfalls that the fall is only {drawn!r}"
        if self.counts and value < 0.3 * base_risk:
            half = float(self._step(self._reference_members, self.step_mw / 2).fall) / value
            return None if 0.25 <= half <= 0.75 else f"half the step gives {half:.0%} of the fall"
        return None


def _is_firm(unit: Resource) -> bool:
    """Whether all of it is there in every hour."""
    is_plain = unit.kind in ("perfect", "thermal", "intermittent") and not fuels_of(unit)
    return is_plain and not unit.can_fail and unit.profile is None


def _doubted(number: Sampled, doubt: float) -> Sampled:
    """Add an error that is independent of the draws."""
    return replace(number, noise=np.append(number.noise, doubt))
