"""A study's first step: calibrate, accredit, and trace the native curves."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from accreditation import Accreditation
from adequacy import Estimate, InputError, Simulation, System
from adequacy.plumbing import Bools, Sampled
from auction import Auction, DemandCurve
from auction.interface import SYSTEM
from cases import Case
from mric.studies.base_case import accredit_case, with_settings
from mric.studies.cone import headroom_for
from mric.studies.demand import Demand, Product, Season
from mric.studies.designs import Chosen, Design, Factors, design_of, resolve
from mric.studies.options import Options
from mric.studies.ratings import ELCCS, Ratings, rate
from mric.studies.traces import outcomes_of, trace_season


@dataclass(frozen=True)
class Held:
    """What a what-if keeps of its base, with the base's errors."""

    voll: Sampled


@dataclass(frozen=True)
class Basis:
    """All that is known before any auction is cleared."""

    demand: Demand
    found: Accreditation
    designs: dict[str, Design]
    ratings: dict[str | None, Ratings]  # by season
    held: Held
    notes: tuple[str, ...]

    def product(self, design: str, season: Season) -> Product:
        return self.ratings[season.name].product(self.designs[design], design)


def prepare(case: Case, chosen: Chosen, options: Options, held: Held | None = None) -> Basis:
    """Calibrate `case` as it asks, accredit it by the methods that the designs read, and trace its native curves."""
    if held is None and case.market.net_cone is None and case.market.voll_per_mwh is None:
        raise InputError("demand curves need market.net_cone or market.voll_per_mwh. Set one in case.toml.")
    designs = {name: design_of(choice) for name, choice in chosen.items()}
    methods = dict.fromkeys(["mric", "ucap", *(method for design in designs.values() for method in design.methods)])
    found = accredit_case(case, methods=[name for name in methods if name not in ELCCS], reference=options.reference)
    base = replace(case, system=found.system, simulation=found.simulation, calibrate="none")
    outcomes = outcomes_of(found)
    ratings, of_ratings = rate(base, found, methods, options.elcc_by)
    products = (own.product(design, name) for own in ratings.values() for name, design in designs.items())
    tracer, headroom = partial(trace_season, base, outcomes), headroom_for(base, products)
    demand = Demand.of(base, outcomes, tracer, held.voll if held else None, headroom=headroom)
    notes = [*found.notes, *demand.notes]
    if len(found.seasons) < len(case.market.seasons):
        notes.append("A season with no simulated shortfall is cleared with the whole year's factors.")
    return Basis(demand, found, designs, ratings, held or Held(demand.voll), (*notes, *of_ratings))


@dataclass(frozen=True, kw_only=True, eq=False)
class DemandCurves:
    """One design's curves, named `system` and after each zone; with seasons, `SEASON/system` and so on.

    `curves` are ready for an `auction.Auction`. `points` holds each as a table of `mw`, `price` and `price_stderr`.
    """

    curves: dict[str, DemandCurve]
    points: dict[str, pd.DataFrame] = field(repr=False)
    voll_per_mwh: Estimate
    notes: tuple[str, ...]
    system: System = field(repr=False)
    simulation: Simulation = field(repr=False)


def demand_curves(
    case: Case, design: str | Factors | Design = "native", *, reference: str | None = None, **settings: Any
) -> DemandCurves:
    """Calibrate `case` as it asks, and return the demand curves of one design."""
    case = with_settings(case, settings)
    chosen = resolve([design] if isinstance(design, str) else {"given": design}, case.system)
    (label,) = chosen
    if design_of(chosen[label]).iterated:
        raise InputError(f"the curves of {label} depend on what clears. Run a study, and read its curves.")
    basis = prepare(case, chosen, Options(reference=reference))
    demand, found = basis.demand, basis.found
    curves, points = {}, {}
    for season in demand.seasons:
        product = basis.product(label, season)
        auction = demand.auction(season, product)
        for name, curve in auction.curves.items():
            trace, factor, price = season.traces[name], demand.weighted(product, name), np.array(curve.price)
            hours_stderr = np.interp(np.divide(curve.mw, factor), trace.mw, trace.mri_hours_stderr)
            free = ~_is_set_by_rule(demand, auction, name)
            stderr = free * hours_stderr * demand.voll_per_mwh / demand.dollars / season.share / factor
            curves[season.label(name)] = curve
            points[season.label(name)] = pd.DataFrame({"mw": curve.mw, "price": price, "price_stderr": stderr})
    return DemandCurves(
        curves=curves,
        points=points,
        voll_per_mwh=demand.voll.estimate,
        notes=basis.notes,
        system=found.system,
        simulation=found.simulation,
    )


def _is_set_by_rule(demand: Demand, auction: Auction, name: str) -> Bools:
    """Which points of a curve have a price that comes from the cap, the floor or an administrative curve."""
    price = np.abs(auction.curves[name].price)
    is_capped: Bools = price >= (auction.price_cap or np.inf) * (1 - 1e-9)
    if name != SYSTEM:
        return is_capped
    return is_capped | (price <= (auction.price_floor or -1.0)) | bool(demand.case.market.curve)
