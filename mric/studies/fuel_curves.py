"""ISO-NE's remedy for a tight pipeline: accredit without the fuel's limit, and price that limit by a curve.

Without the limit, a season in which it binds would have next to no risk, and so no factors. Such a season therefore
has a stand-in: the system with ample fuel, and its mix scaled down until the season's EUE is again the real base
case's. The season's factors and curves are the stand-in's. Load, VOLL, the optimum and judging stay the real system's.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from accreditation import Accreditation
from accreditation.interface import Curve, fuel_curve, measured, season_variants
from adequacy import Criterion, Fuel, System
from adequacy.interface import BASE
from adequacy.plumbing import Floats, Sampled, progress
from cases import Case
from cases.interface import bound_to
from mric.studies.base_case import accredit_case
from mric.studies.traces import Reach, Traces, outcomes_of
from mric.studies.worlds import OWN, World

_BINDS = 1e-3  # A fuel binds if one more MWh in each period is worth this share of one more perfect MW.
_AMPLE_MWH = 1e12


@dataclass(frozen=True)
class StandIn:
    """One season without the fuels' limits: its `case`, calibrated as `found` was, and the `fuels` that bind in it."""

    case: Case
    found: Accreditation
    fuels: list[str]


def find_stand_ins(case: Case, found: Accreditation, methods: Sequence[str]) -> dict[str | None, StandIn]:
    """Accredit a stand-in for each season of the calibrated `case` in which a fuel with a curve binds."""
    system, stand_ins = case.system, {}
    variants = season_variants(system, case.market.seasons)
    parts: list[tuple[str | None, Accreditation]] = [*found.seasons.items()] if variants else [(None, found)]
    for season, part in parts if case.market.fuel_curves else ():
        outcome = measured(part).outcome
        worth = dict(zip(system.every_fuel, outcome.mri.fuels.value / float(outcome.mri.perfect), strict=True))
        if fuels := [fuel for fuel in case.market.fuel_curves if worth[fuel] > _BINDS]:
            in_season = (BASE if season is None else variants[season]).counted(system)
            loads = {zone: load * in_season for zone, load in system.zone_loads_mw.items()}
            free = replace(
                case,
                system=replace(with_ample(system, case.market.fuel_curves), load_mw=loads),
                calibrate="capacity",
                criterion=Criterion(metric="eue_mwh", target=float(outcome.eue)),
            )
            with progress.part(f"Without the limit of {', '.join(fuels)}"):
                own = accredit_case(free, methods=methods, reference=found.reference, precision=None)
            stand_ins[season] = StandIn(replace(free, system=own.system, calibrate="none"), own, fuels)
    return stand_ins


def with_ample(system: System, names: Collection[str]) -> System:
    """Return `system` with more of these fuels than it could ever burn."""
    ample = [Fuel(name=name, energy_mwh=_AMPLE_MWH, refill="day") for name in names]
    return replace(system, fuels=[*(fuel for fuel in system.fuels if fuel.name not in names), *ample])


def fuel_notes(case: Case, stand_ins: dict[str | None, StandIn]) -> list[str]:
    """Say where each fuel curve is in force, and what it rests on."""
    notes = []
    for season, stand_in in stand_ins.items():
        share = stand_in.case.system.capacity_scale / case.system.capacity_scale
        notes.append(
            f"{'In ' + season + ', designs' if season else 'Designs'} accredit without the limit of "
            f"{' and '.join(stand_in.fuels)}, at {share:.1%} of the base mix, where EUE is then the base case's. "
            "Units with no other fuel clear behind a curve. The accreditation tables still count the limit."
        )
    for fuel in case.market.fuel_curves:
        if not any(fuel in stand_in.fuels for stand_in in stand_ins.values()):
            notes.append(f"The limit of {fuel} does not bind at the base case, so it has no curve.")
    return notes


class TracesWithStandIns(Traces):
    """The real system's curves, but for the seasons that have a stand-in."""

    def __init__(self, real: Traces, stand_ins: dict[str | None, StandIn]) -> None:
        super().__init__(real.case, real.outcomes, real.fit, real.held, real.groups)
        self._real = real
        self._others = {season: _StandInTraces(own, real) for season, own in stand_ins.items()}

    def _of(self, season: str | None) -> Traces:
        return self._others.get(season, self._real)

    def tables(self, world: World, season: str | None, reach: Reach) -> dict[str, pd.DataFrame]:
        return self._of(season).tables(world, season, reach)

    def refine(self, season: str | None, place: str, mw: float, world: World = OWN) -> bool:
        return self._of(season).refine(season, place, mw, world)

    def measure_risk(self, season: str | None, mw: float) -> None:
        self._of(season).measure_risk(season, mw)

    def cover(self, worlds: Sequence[World]) -> None:
        for traces in (self._real, *self._others.values()):
            traces.cover(worlds)

    def eue_mwh(self, world: World, season: str | None, mw: float) -> float:
        return self._of(season).eue_mwh(world, season, mw)

    def noises(self, season: str | None, place: str, mw: float) -> list[Floats]:
        return self._of(season).noises(season, place, mw)

    @property
    def reliefs(self) -> list[Sampled]:
        return [traces.fit.relief for traces in (self._real, *self._others.values())]

    def required_share(self, world: World, season: str | None) -> float:
        own = self._of(season)
        return own.total_mw * own.mix_factor(world) / (self.total_mw * self.mix_factor(world))


class _StandInTraces(Traces):
    """A stand-in's curves, with one more for each fuel."""

    def __init__(self, stand_in: StandIn, real: Traces) -> None:
        super().__init__(
            stand_in.case, outcomes_of(stand_in.found), measured(stand_in.found).fit, real.held, real.groups
        )
        self._real_mw = dict(zip(real.case.system.position, real.case.system.base_mw.tolist(), strict=True))
        self._limits = [real.case.system.every_fuel[name] for name in stand_in.fuels]

    def other_curves(self, reach: Reach, step_mw: float) -> dict[str, Curve]:
        curves, free = super().other_curves(reach, step_mw), self.case.system.pooled()
        for fuel in self._limits:
            limited = replace(free, fuels=[*(other for other in free.fuels if other.name != fuel.name), fuel])
            members = bound_to(free, fuel.name)
            unfed_mw = sum(self._real_mw.values()) - self.total_mw  # what ample fuel let the stand-in do without
            fed_mw = max(sum(self._real_mw[name] for name in members) - unfed_mw, 0.0)
            with progress.stage(f"Tracing the curve of {fuel.name}"):
                curves[fuel.name] = fuel_curve(
                    limited,
                    free,
                    self.case.simulation,
                    reach.variant,
                    members,
                    fed_mw,
                    step_mw,
                    reach.top_hours,
                    3 * reach.bottom_hours,
                    self.groups,
                )
        return curves
