"""Risk as a function of capacity, for each season and zone of a market, in any world."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from accreditation import Accreditation
from accreditation.interface import NEGLIGIBLE, Curve, between, measured, system_curve, system_mri, zonal_curve
from adequacy.interface import Fit, Outcome, ScenarioGroups, Variant
from adequacy.plumbing import Floats, Sampled, progress
from auction.interface import SYSTEM
from cases import Case
from mric.studies.worlds import OWN, Held, World

_RISK, _HOURS = 0, 1  # the parts of a curve's point
_CHORD, _LOW_CHORD = 0.1, 0.3  # e-folds of price that one straight piece of an auction's curve spans, and near zero
_NEAR, _EXACTLY_NEAR = 0.02, 5e-4  # A crossing is this near in price to a simulated point, or becomes one.
_LOOSER = 8  # times as far may do without a group of scenarios, since that moves prices far more


@dataclass(frozen=True)
class Reach:
    """The part of a season's curves that the market needs: where a native MW saves `top_hours` to `bottom_hours`."""

    variant: Variant
    top_hours: float
    bottom_hours: float
    e_fold_mw: float  # native MW that divide risk by e


Outcomes = Mapping[str | None, Outcome]  # of the base case: in the year, under None, and in each season with risk
Tracer = Callable[[str | None, Reach], dict[str, pd.DataFrame]]  # a season's tables of `mw` and `mri_hours`, by place


def outcomes_of(found: Accreditation) -> Outcomes:
    return {None: measured(found).outcome, **{name: measured(own).outcome for name, own in found.seasons.items()}}


@dataclass(frozen=True)
class _Traced:
    """One season's curves by place, and the MW past which the system's pays nothing."""

    reach: Reach
    curves: dict[str, Curve]
    end_mw: float


class Traces:
    """The simulated points of every curve. They are added to as a study learns where its auctions clear.

    All are at the study's own load. More load is the same as less capacity, so another world's curve is its own
    values of these points, stretched by its load.
    """

    def __init__(self, case: Case, outcomes: Outcomes, fit: Fit, held: Held, groups: ScenarioGroups | None) -> None:
        self.case, self.outcomes, self.fit, self.held, self.groups = case, outcomes, fit, held, groups
        self.total_mw = float(case.system.base_mw.sum())
        self._near = _EXACTLY_NEAR if case.simulation.method == "exact" else _NEAR
        self._seasons: dict[str | None, _Traced] = {}

    def tables(self, world: World, season: str | None, reach: Reach) -> dict[str, pd.DataFrame]:
        """A `Tracer`, once given its world. It simulates a season's curves when first asked for them."""
        if season not in self._seasons:
            self._seasons[season] = self._trace(season, reach)
        traced, tables = self._seasons[season], {}
        for place, curve in traced.curves.items():
            ratio = self._ratio(world, season) if place == SYSTEM else 1.0
            known_mw, hours = _seen(curve, _HOURS, world)
            kept = known_mw <= (traced.end_mw if place == SYSTEM else math.inf)
            mw = _rows_mw(known_mw[kept], hours[kept] * ratio, reach.top_hours, extend=place == SYSTEM)
            columns = {
                "mw": mw * self.stretch(world),
                "eue_mwh": between(mw, *_seen(curve, _RISK, world)) * ratio * self.stretch(world),
                "mri_hours": between(mw, known_mw[kept], hours[kept]) * ratio,
            }
            tables[place] = pd.DataFrame(columns)
        return tables

    def refine(self, season: str | None, place: str, mw: float, world: World = OWN) -> bool:
        """Simulate a curve where an auction crossed it, unless that could not change its price. Say if it did."""
        traced, mw = self._seasons[season], mw / self.stretch(world)
        curve, top = traced.curves[place], traced.reach.top_hours
        known_mw, hours = _seen(curve, _HOURS, world)
        if not known_mw[0] < mw < min(known_mw[-1], traced.end_mw if place == SYSTEM else math.inf):
            return False
        right = int(np.searchsorted(known_mw, mw))
        beside, here = hours[right - 1 : right + 1], float(between(np.array([mw]), known_mw, hours)[0])
        noise = float(curve.stacked()[1][_HOURS].stderr[right])
        near = max(self._near * (1 if world is OWN else _LOOSER) * abs(here), noise / 2)
        is_known = np.abs(beside - here).min() <= max(near, 0 if place == SYSTEM else NEGLIGIBLE * top)
        is_capped = np.abs(beside).min() * (self._ratio(world, season) if place == SYSTEM else 1.0) >= top
        if is_known or is_capped or known_mw[right] - known_mw[right - 1] < 1e-5 * traced.reach.e_fold_mw:
            return False
        curve.points[mw] = curve.measure(mw)
        return True

    def measure_risk(self, season: str | None, mw: float) -> None:
        """See that `eue_mwh` rests on a simulated point near `mw`, even where the curve is capped or has ended."""
        traced = self._seasons[season]
        curve, mw = traced.curves[SYSTEM], max(mw, traced.curves[SYSTEM].bounds_mw[0])
        if min(abs(mw - known) for known in curve.points) > self._near * traced.reach.e_fold_mw:
            curve.points[mw] = curve.measure(mw)

    def cover(self, worlds: Sequence[World]) -> None:
        """Trace each of `worlds` at its own base case, and up to half an e-fold above the highest of them."""
        for season, traced in self._seasons.items():
            curve, e_fold_mw = traced.curves[SYSTEM], traced.reach.e_fold_mw
            needed_mw = self.total_mw * min(map(self._base_shift, worlds)) - 0.5 * e_fold_mw
            needed_mw = max(needed_mw, curve.bounds_mw[0])
            first_mw = min(curve.points)
            steps = min(max(round((first_mw - needed_mw) / e_fold_mw + 0.2), 0), 6)
            for mw in np.linspace(needed_mw, first_mw, steps, endpoint=False).tolist():
                curve.points[mw] = curve.measure(mw)
            for world in worlds:
                self.refine(season, SYSTEM, self.total_mw * self._base_shift(world) * self.stretch(world), world)

    def eue_mwh(self, world: World, season: str | None, mw: float) -> float:
        """The risk of the base mix, scaled to `mw`."""
        curve, stretch = self._seasons[season].curves[SYSTEM], self.stretch(world)
        unmoved_mwh = between(np.array([mw / stretch]), *_seen(curve, _RISK, world))[0]
        return float(unmoved_mwh) * stretch * self._ratio(world, season)

    def noises(self, season: str | None, place: str, mw: float) -> list[Floats]:
        """The noise that moves a curve's price near `mw`. The system's is tied down at the base case."""
        curve = self._seasons[season].curves[place]
        hours = curve.points[min(curve.points, key=lambda known: abs(known - mw))][_HOURS]
        if place != SYSTEM:
            return [hours.noise]
        at_base = curve.points[self.total_mw][_HOURS]
        anchors = [system_mri(self.case.system, self.outcomes[season]).noise] if season in self.outcomes else []
        return [(hours / at_base if float(at_base) > 0 else hours).noise, *anchors]

    def stretch(self, world: World) -> float:
        """The factor on capacity that makes up for the load of `world`."""
        relief = float(world.move(self.held.relief_mw)) / self._perfect_mw
        return 1 / (1 / float(world.see(self.held.load_factor)) + relief)

    def mix_factor(self, world: World) -> float:
        """The factor on the base mix in `world`, which is 1 unless calibration scales the mix."""
        scales_mix = self.fit.dial is not None and self.fit.dial.by == "capacity"
        return self._base_shift(world) * self.stretch(world) if scales_mix else 1.0

    @property
    def reliefs(self) -> list[Sampled]:
        """The errors of each calibration that the curves rest on."""
        return [self.fit.relief]

    def required_share(self, world: World, season: str | None) -> float:
        """The part of the base mix that is a season's requirement. It is all of it, but under a fuel curve."""
        return 1.0

    def _base_shift(self, world: World) -> float:
        """The factor on the base mix that meets the criterion in `world`, at the study's own load."""
        dial, relief = self.fit.dial, float(world.move(self.fit.relief))
        if dial is not None and dial.by == "shift":
            return 1 + relief * dial.peak_mw / self._perfect_mw
        return math.exp(relief)

    @cached_property
    def _perfect_mw(self) -> float:
        """The perfect capacity that the base mix is worth."""
        year = self.outcomes[None]
        return self.total_mw * float(system_mri(self.case.system, year)) / float(year.mri.perfect)

    def _ratio(self, world: World, season: str | None) -> float:
        """The factor that takes the system's curve through the base case, which had all the samples."""
        if season not in self.outcomes:
            return 1.0
        base_mw = np.array([self.total_mw * self._base_shift(world)])
        traced = float(between(base_mw, *_seen(self._seasons[season].curves[SYSTEM], _HOURS, world))[0])
        shares = self.case.system.base_mw / self.total_mw
        anchor = float((world.see(self.outcomes[season].mri.resources) * shares).sum())
        return anchor / traced if traced > 0 and anchor > 0 else 1.0

    def _trace(self, season: str | None, reach: Reach) -> _Traced:
        system, simulation, variant = self.case.system, self.case.simulation, reach.variant
        top, bottom, base = reach.top_hours, reach.bottom_hours, self.outcomes.get(season)
        curves = {SYSTEM: system_curve(system, simulation, variant, base, reach.e_fold_mw, top, bottom, self.groups)}
        curves |= self.other_curves(reach, min(reach.e_fold_mw, 0.2 * self.total_mw))
        return _Traced(reach, curves, max(curves[SYSTEM].points))

    def other_curves(self, reach: Reach, step_mw: float) -> dict[str, Curve]:
        """Trace the curves that add to the system's."""
        system, simulation, variant = self.case.system, self.case.simulation, reach.variant
        top, bottom, curves = reach.top_hours, reach.bottom_hours, {}
        for place, zone in self.case.market.zones.items() if system.interfaces else ():
            importing = zone.kind == "import"
            with progress.stage(f"Tracing the curve of {place}"):
                curves[place] = zonal_curve(
                    system, simulation, variant, zone.members, importing, step_mw, top, 3 * bottom, self.groups
                )
        return curves


def _seen(curve: Curve, part: int, world: World) -> tuple[Floats, Floats]:
    """The MW of a curve's points, and their risk or their MRI in `world`."""
    mw, parts = curve.stacked()
    return mw, world.see(parts[part])


def _rows_mw(known_mw: Floats, hours: Floats, top_hours: float, extend: bool) -> Floats:
    """The known MW, and enough between them for chords to follow the curve. It may `extend` up to the top."""
    points = list(zip(known_mw.tolist(), hours.tolist(), strict=True))
    if extend and len(points) > 1 and top_hours > hours[0] > 1.01 * hours[1] > 0:
        e_fold_mw = (known_mw[1] - known_mw[0]) / math.log(hours[0] / hours[1])
        if (top_mw := known_mw[0] - e_fold_mw * math.log(1.01 * top_hours / hours[0])) > 0:
            points.insert(0, (top_mw, 1.01 * top_hours))
    rows = [known_mw[-1:]]
    for (left_mw, a), (right_mw, b) in pairwise(points):
        low, high = sorted((abs(a), abs(b)))
        chord = _CHORD if high > 0.03 * top_hours else _LOW_CHORD
        bends = a * b > 0 and low < top_hours and high > NEGLIGIBLE * top_hours
        pieces = max(math.ceil(math.log(high / low) / chord), 1) if bends else 1
        rows.append(np.linspace(left_mw, right_mw, pieces, endpoint=False))
    return np.sort(np.concatenate(rows))
