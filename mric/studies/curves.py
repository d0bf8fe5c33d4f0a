"""One design's demand curves on their own, with the errors of their prices."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from adequacy import Estimate, InputError, Simulation, System
from adequacy.plumbing import Floats, Sampled
from auction import DemandCurve
from cases import Case
from mric.studies.base_case import with_settings
from mric.studies.basis import Basis, prepare
from mric.studies.designs import Design, Factors, design_of, resolve
from mric.studies.options import Options
from mric.studies.worlds import Draws

_DIRECTIONS = 16


@dataclass(frozen=True, kw_only=True, eq=False)
class DemandCurves:
    """One design's curves, named `system` and after each zone; with seasons, `SEASON/system` and so on.

    `curves` are ready for an `auction.Auction`. `points` holds each as a table: `mw`, `price` and its errors.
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
    curves = _curves_of(basis, label)
    prices = _with_errors(basis, label, curves)
    return DemandCurves(
        curves=curves,
        points={
            name: pd.DataFrame({"mw": curve.mw, **prices[name].columns("price")}) for name, curve in curves.items()
        },
        voll_per_mwh=basis.demand.voll.estimate,
        notes=basis.notes,
        system=basis.found.system,
        simulation=basis.found.simulation,
    )


def _curves_of(basis: Basis, design: str) -> dict[str, DemandCurve]:
    return {
        season.label(place): curve
        for season in basis.demand.seasons
        for place, curve in basis.demand.auction(season, basis.product(design, season)).curves.items()
    }


def _with_errors(basis: Basis, design: str, curves: dict[str, DemandCurve]) -> dict[str, Sampled]:
    """How far the price at each point's MW moves when the curves are built again in other worlds."""
    noises = basis.noises()
    for season in basis.demand.seasons:
        for place, table in season.traces.items():
            noises += [noise for mw in table.mw[::5] for noise in basis.traces.noises(season.name, place, mw)]
    draws = Draws.spanning(noises, _DIRECTIONS)
    redrawn, reweathered = (
        [_curves_of(basis.in_world(world), design) for world in worlds]
        for worlds in (draws.worlds, basis.weather_worlds())
    )
    prices = {}
    for name, curve in curves.items():
        value = np.array(curve.price)
        noise = draws.noise(value, [_read(others.get(name, curve), curve) for others in redrawn])
        left_out = [_read(others.get(name, curve), curve) for others in reweathered]
        prices[name] = Sampled(value, noise).with_left_out(left_out)
    return prices


def _read(other: DemandCurve, curve: DemandCurve) -> Floats:
    """The prices of `other` at the MW of `curve`. A step is read at the same end in both."""
    if list(other.mw) == list(curve.mw):
        return np.array(other.price)
    return np.array([other.price_at(mw, "before") for mw in curve.mw])
