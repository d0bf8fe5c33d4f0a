"""Average and marginal effective load carrying capability (eqs 34-38), on common histories."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from accreditation.groups import shares
from adequacy import Estimate, InputError, Simulation, System
from adequacy.interface import CRITERION_METRICS, Simulator, Variant, effort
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


class Elcc:
    """ELCC per MW of groups of resources, against perfect capacity or the resource at position `reference`."""

    def __init__(
        self,
        system: System,
        simulation: Simulation,
        rule: ElccRule,
        reference: int | None,
        base: Variant,
        e_fold_mw: float,
    ) -> None:
        self.count, self.reference, self.e_fold_mw = len(system.resources), reference, e_fold_mw
        if reference is not None:  # What replaces a resource is a new unit like the reference, with its own outages.
            copy = replace(system.resources[reference], name="\0copy", status="candidate")
            system = replace(system, resources=[*system.resources, copy])
        self.system, self.base, self.rule = system, replace(base, capacity_mw=system.base_mw), rule
        self.simulator = Simulator(system, effort(simulation, "ELCC"), [base])
        self.metric = rule.metric or ("lole_peak_days" if self.simulator.exact else "lole_days")
        self.counts = self.metric not in ("eue_mwh", "neue_ppm")
        peak_mw = float(system.total_load_mw.max())
        self.step_mw = rule.step_mw or (0.002 * peak_mw if self.counts else min(1.0, 1e-4 * peak_mw))

    @cached_property
    def _base_risk(self) -> Sampled:
        risk = self.simulator.run(self.base, screen=True).metric(self.metric)
        if float(risk) <= 0:
            raise InputError(
                f"ELCC is undefined: the base case has no {self.metric}. Use more samples or another metric."
            )
        return risk

    def marginal(self, members: list[int]) -> Estimate:
        """The fall in risk for a step more of the group, over that for a step more of the reference (eq. 38)."""
        reference_fall = self._reference_fall  # This settles the step.
        factor = self._fall(members, self.step_mw) / reference_fall
        if not self.counts or members == [self.reference]:
            return factor.estimate
        # Where a count moves in large steps, half the step gives another answer. That is uncertainty too.
        halved = self._fall(members, self.step_mw / 2) / self._reference_half_fall
        doubt = max(abs(float(factor - halved)) - 2 * float((factor - halved).stderr), 0)
        if doubt > 0.25 and self.step_mw <= 0.3 * self.e_fold_mw:  # With a large step it is curvature, not noise.
            raise UnresolvedError(
                f"{self.metric} moves in steps, and {self.step_mw:.4g} MW is too small to resolve it: "
                f"half the step gives a factor of {float(halved):.2f}, not {float(factor):.2f}"
            )
        return Estimate(float(factor), float(np.hypot(factor.stderr, doubt)))

    @cached_property
    def _reference_half_fall(self) -> Sampled:
        fall = self._fall(None if self.reference is None else [self.reference], self.step_mw / 2)
        return fall if float(fall) > 0 else self._reference_fall * 0.5

    def average(self, members: list[int], guess: float) -> Estimate:
        """The reference capacity that replaces the group at equal risk, for each MW of the group (eq. 35)."""
        size_mw = float(self.system.native_mw[members].sum())
        firm = all(
            unit.kind != "storage" and unit.kind != "energy_limited" and not unit.can_fail and unit.profile is None
            for unit in (self.system.resources[i] for i in members)
        )
        if members == [self.reference] or (firm and self.reference is None):
            return Estimate(1.0)
        if not size_mw:
            return Estimate(0.0)
        present, absent = self.system.base_mw, self.system.base_mw
        present[members], absent[members] = self.system.native_mw[members], 0.0
        with_it = replace(self.base, capacity_mw=present)
        simulator = Simulator(
            self.system, self.simulator.simulation, [with_it, self._replaced(absent, guess * size_mw)]
        )
        target = simulator.run(with_it).metric(self.metric)
        if float(target) <= 0:
            raise UnresolvedError(f"with it, no {self.metric} is simulated")

        @cache
        def risk(mw: float) -> Sampled:
            return simulator.run(self._replaced(absent, mw), screen=True).metric(self.metric)

        tolerance_mw = self.rule.tolerance_mw or size_mw * (1e-7 if simulator.exact else 1e-3)
        most_mw = size_mw * (1 if self.reference is None else 100)

        def reaching(level: float, start_mw: float) -> float | None:
            return crossing(
                lambda mw: float(risk(mw)),
                level,
                start=start_mw,
                e_fold=self.e_fold_mw,
                bounds=(0, most_mw),
                x_tolerance=tolerance_mw,
            )

        found_mw = reaching(float(target), guess * size_mw)
        if found_mw is None:
            if float(risk(most_mw)) > float(target) and self.reference is not None:
                raise UnresolvedError("no amount of the reference replaces it")
            found_mw = most_mw if float(risk(most_mw)) > float(target) else 0.0
        width_mw = 0.0
        if self.counts and abs(float(risk(found_mw)) / float(target) - 1) < 1e-11:  # On a flat step: find both ends.
            low, high = (reaching(float(target) * (1 + side * 1e-9), found_mw) for side in (1, -1))
            low, high = low or 0.0, most_mw if high is None else high
            found_mw, width_mw = (low + high) / 2, high - low
            if width_mw > max(0.2 * size_mw, 4 * tolerance_mw):
                raise UnresolvedError(f"{self.metric} is the same for any replacement from {low:.4g} to {high:.4g} MW")
        gap = risk(found_mw) - target
        error_mw = 0.0
        if float(gap.stderr) > 0:
            reach_mw = 0.2 * self.e_fold_mw
            ratio = float(risk(found_mw + reach_mw)) / max(float(risk(found_mw)), 1e-300)
            if ratio >= 1:
                raise UnresolvedError(f"{self.metric} does not fall with {reach_mw:.4g} MW more of the reference")
            slope = float(target) * -np.log(max(ratio, 0.01)) / reach_mw
            error_mw = float(gap.stderr) / slope
        return Estimate(found_mw / size_mw, float(np.hypot(error_mw, width_mw / 12**0.5)) / size_mw)

    def _replaced(self, sizes: Floats, mw: float) -> Variant:
        if self.reference is None:
            return replace(self.base, capacity_mw=sizes, perfect_mw=mw)
        return replace(self.base, capacity_mw=np.append(sizes[: self.count], mw))

    def _fall(self, members: list[int] | None, step_mw: float) -> Sampled:
        sizes = self.system.base_mw
        if members is not None:
            sizes[members] += step_mw * shares(self.system.native_mw, members)
        stepped = replace(self.base, capacity_mw=sizes, perfect_mw=step_mw if members is None else 0.0)
        return self._base_risk - self.simulator.run(stepped).metric(self.metric)

    @cached_property
    def _reference_fall(self) -> Sampled:
        members = None if self.reference is None else [self.reference]
        for doublings in range(6):
            fall = self._fall(members, self.step_mw)
            cause = self._unresolved(members, fall)
            last = self.rule.step_mw is not None or doublings == 5
            # On a flat stretch of LOLE, only rare states respond to the step, and they are not typical.
            expected = -np.expm1(-self.step_mw / self.e_fold_mw) * float(self._base_risk)
            if cause is None and (last or float(fall) > 0.4 * expected):
                return fall
            if last:
                break
            self.step_mw *= 2
        raise InputError(
            f"a step of {self.step_mw:.4g} MW is too small to resolve a change in {self.metric}, which moves in "
            f"steps: {cause}. Use a larger step, more samples, or eue_mwh.",
            "marginal ELCC",
        )

    def _unresolved(self, members: list[int] | None, fall: Sampled) -> str | None:
        value = float(fall)
        if value <= 1e-12 * float(self._base_risk):
            return "it changes nothing"
        if self.counts and float(fall.stderr) > 0.15 * value:
            return f"it changes so few simulated shortfalls that the fall is only {fall.estimate!r}"
        if self.counts and value < 0.3 * float(self._base_risk):
            half = float(self._fall(members, self.step_mw / 2)) / value
            return None if 0.25 <= half <= 0.75 else f"half the step gives {half:.0%} of the fall"
        return None
