"""Risk as a function of capacity, for the system (eqs 10-12) and for a zone. VOLL × `mri_hours` is a demand curve."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np
import pandas as pd

from accreditation.tracing import Point, trace
from accreditation.zone_split import ZoneSplit
from adequacy import InputError, Simulation, System
from adequacy.interface import BASE, Outcome, ScenarioGroups, Simulator, Variant, effort
from adequacy.plumbing import Floats, Sampled, number, progress

NEGLIGIBLE = 1e-3


@dataclass(frozen=True)
class Curve:
    """Risk and MRI at some MW, and the way to `measure` them at any other within `bounds_mw`."""

    measure: Callable[[float], Point]
    points: dict[float, Point]
    bounds_mw: tuple[float, float]
    _stacks: dict[int, Point] = field(default_factory=dict, init=False, repr=False)  # by the number of points

    def stacked(self) -> tuple[Floats, Point]:
        """The points by rising MW, as arrays. Points may be added at any time, but none is ever changed."""
        mw = sorted(self.points)
        if len(mw) not in self._stacks:
            risk, hours = (Sampled.stack([self.points[x][part] for x in mw]) for part in range(2))
            self._stacks.clear()
            self._stacks[len(mw)] = risk, hours
        return np.array(mw), self._stacks[len(mw)]

    def table(self, risk_name: str) -> pd.DataFrame:
        mw, (risk, hours) = self.stacked()
        return pd.DataFrame({"mw": mw, **risk.columns(risk_name), **hours.columns("mri_hours")})


def risk_curve(system: System, simulation: Simulation | None = None, *, top: float = 1.6) -> pd.DataFrame:
    """Return EUE, LOLE and the system's MRI as the whole base mix is scaled, with no interface limits.

    Rows run from where `mri_hours` is `top` times its base value to where it is a thousandth of it. Straight lines
    between them enclose the change in `eue_mwh` within 0.5%. The exact method has `lole_peak_days` but no `lole_days`.
    """
    simulation, total_mw = simulation or Simulation(), float(system.base_mw.sum())
    groups = ScenarioGroups.of(system, simulation)
    base = _run(Simulator(system.pooled(), simulation), BASE, groups)
    base_hours = system_mri(system, base)
    if float(base_hours) <= 0:
        raise InputError("no simulated shortfall depends on the existing resources, so there is no curve.")
    run = _scaled_mix(system, simulation, BASE, groups)
    top_hours, bottom_hours = number(top, None, "top") * float(base_hours), NEGLIGIBLE * float(base_hours)
    curve = _trace_mix(system, run, base, float(base.eue / base_hours), top_hours, bottom_hours, straight=True)

    def ratio(whole: Sampled, part: Sampled) -> Sampled | float:
        return whole / part if float(part) > 0 else 1.0

    to_base = ratio(base_hours, curve.points[total_mw][1])
    points = {mw: (eue * to_base, hours * to_base) for mw, (eue, hours) in curve.points.items()}
    table = replace(curve, points=points).table("eue_mwh")
    for name in (name for name in ("lole_days", "lole_peak_days") if name in base.available):
        shape = Sampled.stack([run(mw).metric(name) for mw in sorted(points)])
        table = table.assign(**(shape * ratio(base.metric(name), run(total_mw).metric(name))).columns(name))
    return table


def system_mri(system: System, outcome: Outcome) -> Sampled:
    """MRI of one more MW of the base mix (eq. 17)."""
    return (outcome.mri.resources * (system.base_mw / float(system.base_mw.sum()))).sum()


def system_curve(
    system: System,
    simulation: Simulation,
    season: Variant,
    base: Outcome | None,
    e_fold_mw: float,
    top_hours: float,
    bottom_hours: float,
    groups: ScenarioGroups | None = None,
) -> Curve:
    """Trace the curve's shape on a part of the samples, as far as it is needed once scaled to pass through `base`."""
    run = _scaled_mix(system, simulation, season, groups)
    return _trace_mix(system, run, base, e_fold_mw, top_hours, bottom_hours, straight=False)


def _run(simulator: Simulator, variant: Variant, groups: ScenarioGroups | None, screen: bool = False) -> Outcome:
    if groups is None:
        return simulator.run(variant, mri=True, screen=screen)
    return groups.run(simulator, variant, mri=True, screen=screen)


def _scaled_mix(
    system: System, simulation: Simulation, season: Variant, groups: ScenarioGroups | None
) -> Callable[[float], Outcome]:
    """Runs of the base mix scaled to some MW. Their MRIs and counts are right, and their MWh are per base mix."""
    simulator, total_mw = Simulator(system.pooled(), effort(simulation, "system curve"), [season]), system.base_mw.sum()

    @cache
    def run(mw: float) -> Outcome:
        # Scaling every resource is the same as scaling load and shared fuels the other way, and then days that are
        # known to be safe can be skipped.
        scale = mw / float(total_mw)
        shift_mw = system.load_shift_mw * (1 - 1 / scale)
        variant = replace(season, load_factor=1 / scale, fuel_factor=1 / scale, perfect_mw=shift_mw)
        return _run(simulator, variant, groups, screen=True)

    return run


def _trace_mix(
    system: System,
    run: Callable[[float], Outcome],
    base: Outcome | None,
    e_fold_mw: float,
    top_hours: float,
    bottom_hours: float,
    straight: bool,
) -> Curve:
    total_mw, anchor = float(system.base_mw.sum()), float(system_mri(system, base)) if base else 0.0
    bounds = (1e-3 * total_mw, 1e3 * total_mw)

    def measure(mw: float) -> Point:
        return run(mw).eue * (mw / total_mw), system_mri(system, run(mw))

    with progress.stage("Tracing the demand curve"):
        first = float(measure(total_mw)[1])
        ratio = anchor / first if first > 0 and anchor > 0 else 1.0
        points = trace(
            measure,
            start=total_mw,
            step=min(float(base.eue) / anchor if base and anchor > 0 else e_fold_mw, 0.2 * total_mw),
            bounds=bounds,
            top=top_hours / ratio,
            usual=bottom_hours / NEGLIGIBLE / ratio,
            bottom=bottom_hours / ratio,
            tolerance=0.004,
            most=300,
            straight=straight,
        )
    return Curve(measure, points, bounds)


def zonal_curve(
    system: System,
    simulation: Simulation,
    season: Variant,
    members: Collection[str],
    importing: bool,
    step_mw: float,
    top_hours: float,
    bottom_hours: float,
    groups: ScenarioGroups | None = None,
) -> Curve:
    """Congestion's EUE, and its fall for each MW moved into a zone from the rest, with total capacity held.

    Only the zone's own boundary is limited, in the direction that its kind names. The same move on the unlimited
    system is subtracted, so that a difference between the two mixes is not taken for congestion.
    """
    split = ZoneSplit.of(system, members, importing)
    return _trace_limit(
        split, Simulator.pooled, simulation, season, importing, step_mw, top_hours, bottom_hours, groups
    )


def fuel_curve(
    limited: System,
    free: System,
    simulation: Simulation,
    season: Variant,
    members: Collection[str],
    fed_mw: float,
    step_mw: float,
    top_hours: float,
    bottom_hours: float,
    groups: ScenarioGroups | None = None,
) -> Curve:
    """An export zone's curve, for the `members` that burn only a fuel of which `limited` has less than `free`.

    Tracing starts at `fed_mw`, about as much as the fuel can feed. Far beyond it, most days are short and slow to run.
    """
    split, lifted = ZoneSplit.around(limited, members), partial(Simulator.refuelled, system=free)
    return _trace_limit(split, lifted, simulation, season, False, step_mw, top_hours, bottom_hours, groups, fed_mw)


def _trace_limit(
    split: ZoneSplit,
    lifted: Callable[[Simulator], Simulator],
    simulation: Simulation,
    season: Variant,
    importing: bool,
    step_mw: float,
    top_hours: float,
    bottom_hours: float,
    groups: ScenarioGroups | None,
    start_mw: float | None = None,
) -> Curve:
    """What a limit adds to EUE as capacity moves across it. `lifted` gives the same histories without the limit."""
    sign = 1 if importing else -1  # Mirrored, an export curve has an import curve's shape.

    def variant(x: float) -> Variant:
        return split.variant(sign * x, season)

    low, high = sorted((0.0, sign * split.most_mw))
    start = sign * (split.inside_mw if start_mw is None else start_mw)
    focus = [variant(start), variant(max(start - step_mw, low))]
    limited = Simulator(split.system, effort(simulation, "zonal curve"), focus)
    limited.pools_identical, unlimited = False, lifted(limited)

    def measure(x: float) -> Point:
        tight, loose = (_run(simulator, variant(x), groups) for simulator in (limited, unlimited))
        return tight.eue - loose.eue, ((tight.mri.resources - loose.mri.resources) * split.mixes).sum() * sign

    points = trace(
        measure,
        start=start,
        step=step_mw,
        bounds=(low, high),
        top=top_hours,
        usual=bottom_hours / NEGLIGIBLE / 3,
        bottom=bottom_hours,
        tolerance=0.02,
        most=32,
    )

    def mirrored(point: Point) -> Point:
        return point[0], point[1] * sign

    in_mw = {sign * x + 0: mirrored(point) for x, point in points.items()}
    return Curve(lambda mw: mirrored(measure(sign * mw)), in_mw, (0.0, split.most_mw))
