"""A study's first step: calibrate, accredit, and trace the native curves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from accreditation import Accreditation
from accreditation.interface import measured
from adequacy import InputError
from adequacy.interface import Fit
from adequacy.plumbing import Floats, Sampled
from cases import Case
from mric.studies.base_case import accredit_case
from mric.studies.cone import headroom_for
from mric.studies.demand import Demand, Product, Season
from mric.studies.designs import Chosen, Design, design_of
from mric.studies.fuel_curves import TracesWithStandIns, find_stand_ins, fuel_notes
from mric.studies.options import Options
from mric.studies.ratings import ELCCS, Ratings, rate
from mric.studies.traces import Traces, outcomes_of
from mric.studies.worlds import OWN, Held, World


@dataclass(frozen=True)
class Basis:
    """All that is known before any auction is cleared. `held` is what the study was given, or else its own load."""

    demand: Demand
    found: Accreditation
    designs: dict[str, Design]
    ratings: dict[str | None, Ratings]  # by season
    traces: Traces
    held: Held
    notes: tuple[str, ...]

    @property
    def fit(self) -> Fit:
        return measured(self.found).fit

    def product(self, design: str, season: Season) -> Product:
        return self.ratings[season.name].product(self.designs[design], design)

    def retraced(self) -> Basis:
        """With the points that have been added to the curves since."""
        return replace(self, demand=_demand(self.traces, self.ratings, self.designs, OWN))

    def in_world(self, world: World) -> Basis:
        """The VOLL, caps, curves and factors that the same rules would have given in `world`. Nothing is simulated."""
        ratings = {season: own.in_world(world) for season, own in self.ratings.items()}
        return replace(self, ratings=ratings, demand=_demand(self.traces, ratings, self.designs, world))

    def noises(self) -> list[Floats]:
        """The noises that move every curve and portfolio: of calibration, and of VOLL."""
        return [x.noise for x in (*self.traces.reliefs, self.held.load_factor, self.held.relief_mw, self.demand.voll)]

    def weather_worlds(self) -> list[World]:
        """One for each group of scenarios. There are none if leaving one out leaves no base case with risk."""
        worlds, hours = [World(left_out=g) for g in range(self.fit.count)], measured(self.found).reference_mri
        needed = [*self.traces.reliefs, self.held.load_factor, self.held.relief_mw, self.demand.voll, hours]
        if not all(np.isfinite(world.see(x)) and world.see(hours) > 0 for world in worlds for x in needed):
            return []
        if worlds:
            self.traces.cover(worlds)
        return worlds


def prepare(case: Case, chosen: Chosen, options: Options, held: Held | None = None) -> Basis:
    """Calibrate `case` as it asks, accredit it by the methods that the designs read, and trace its native curves."""
    if case.market.net_cone is None and case.market.voll_per_mwh is None and (held is None or held.voll is None):
        raise InputError("demand curves need market.net_cone or market.voll_per_mwh. Set one in case.toml.")
    designs = {name: design_of(choice) for name, choice in chosen.items()}
    methods = dict.fromkeys(["mric", "ucap", *(method for design in designs.values() for method in design.methods)])
    of_one_run = [name for name in methods if name not in ELCCS]
    found = accredit_case(case, methods=of_one_run, reference=options.reference)
    base = replace(case, system=found.system, simulation=found.simulation, calibrate="none")
    ratings, of_ratings = rate(base, found, methods, options.elcc_by)

    fit = measured(found).fit
    held = held or Held.of(fit)
    traces = Traces(base, outcomes_of(found), fit, held, fit.scenario_groups if options.errors else None)
    if stand_ins := find_stand_ins(base, found, of_one_run):
        traces = TracesWithStandIns(traces, stand_ins)
        free = {name: rate(own.case, own.found, methods, options.elcc_by)[0][name] for name, own in stand_ins.items()}
        riskless = [name for name in case.market.seasons if name not in found.seasons]
        ratings |= dict.fromkeys(riskless, next(iter(free.values()))) | free
    demand = _demand(traces, ratings, designs, OWN)
    notes = [*found.notes, *demand.notes, *fuel_notes(base, stand_ins)]
    if len(found.seasons) < len(case.market.seasons):
        notes.append("A season with no simulated shortfall is cleared with the whole year's factors.")
    return Basis(demand, found, designs, ratings, traces, held, (*notes, *of_ratings))


def _demand(traces: Traces, ratings: dict[str | None, Ratings], designs: dict[str, Design], world: World) -> Demand:
    case, outcomes, voll = traces.case, traces.outcomes, traces.held.voll
    if world is not OWN:
        outcomes = {season: world.outcome(outcome) for season, outcome in outcomes.items()}
        voll = None if voll is None else Sampled.of(world.see(voll))
        if (factor := traces.mix_factor(world)) != 1:
            case = replace(case, system=replace(case.system, capacity_scale=case.system.capacity_scale * factor))
    products = (own.product(design, name) for own in ratings.values() for name, design in designs.items())
    demand = Demand.of(case, outcomes, partial(traces.tables, world), voll, headroom=headroom_for(case, products))
    seasons = [replace(own, required_share=traces.required_share(world, own.name)) for own in demand.seasons]
    return replace(demand, seasons=seasons)
